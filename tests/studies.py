"""Studies that several tests start from."""

import tomllib

import pytest

import slcoe.examples
from slcoe.study.document import with_values

FRENCH_WEATHER = "clean/fr_load_regional_cf_2012_2020.parquet"
SAMPLERS_ON_MANY_SEEDS = ["sobol", pytest.param("random", marks=pytest.mark.slow)]


def example(name, changes=None, without=()):
    study = tomllib.loads(slcoe.examples.path(name).read_text(encoding="utf-8"))
    return with_values({key: study[key] for key in study if key not in without}, changes or {})


def coal_gas_wind(changes=None, *, frontier=None):
    """Table A1 of Lucheroni & Mari (2018), with these keys for `[frontier]` if it is to run."""
    study = example("frontier", changes, without=("sweep", "frontier"))
    return study if frontier is None else study | {"frontier": frontier}


def wind_and_solar(wind=None, pv=None):
    """The yearly costs of Tantet & Drobinski (2021)."""
    return {
        "wind": {"kind": "renewable", "annual_cost_per_kw": 116, "profiles": "wind*"}
        | (wind or {}),
        "pv": {"kind": "renewable", "annual_cost_per_kw": 39.9, "profiles": "pv*"} | (pv or {}),
    }


def france(data, **analyses):
    return {
        "weather": {"file": str(data / FRENCH_WEATHER)},
        "technologies": wind_and_solar({"max_mw": 10_000}, {"max_mw": 18_000}),
        **analyses,
    }


def leaves(value, *key):
    """Every number and text in nested results, with the keys that lead to it."""
    if isinstance(value, dict | list):
        for part, item in value.items() if isinstance(value, dict) else enumerate(value):
            yield from leaves(item, *key, part)
    else:
        yield key, value
