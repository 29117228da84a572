import copy
import tomllib

import pytest

from slcoe.study.document import with_values
from tests.analyses.keys import hours

GAS = {"fuel": "gas", "fixed_om_per_kw_year": 20, "variable_om_per_mwh": 3}
STUDY = {
    "finance": {"base_year": 2025, "wacc_nominal": 0.06},
    "prices": {
        "gas": {"price": 25, "unit": "MWh", "escalation": 0.02},
        "coal": {"price": 11, "unit": "MWh"},
        "co2": {"price": 30, "unit": "t", "escalation": 0.1},
    },
    "technologies": {
        "coal": {"existing_mw": 60, "remaining_years": 3, "fixed_om_per_kw_year": 40}
        | {"fuel": "coal", "efficiency": 0.38, "co2_t_per_mwh": 0.9},
        "ccgt": GAS
        | {"existing_mw": 60, "overnight_cost_per_kw": 1000, "life_years": 25}
        | {"efficiency": 0.56, "co2_t_per_mwh": 0.36},
        "peaker": GAS
        | {"existing_mw": 40, "overnight_cost_per_kw": 600, "life_years": 3}
        | {"efficiency": 0.37, "co2_t_per_mwh": 0.54},
        "wind": {"kind": "renewable", "profiles": "wind_west", "existing_mw": 20}
        | {"overnight_cost_per_kw": 1700, "life_years": 20, "cost_escalation": -0.03},
        "battery": {"kind": "storage", "duration_hours": 3, "round_trip_efficiency": 0.85}
        | {"overnight_cost_per_kw": 700, "life_years": 12},
    },
    "plans": {
        "horizon_years": 5,
        "value_of_lost_load": 3000,
        "load_growth": 0.02,
        "paths": 64,
        "candidates": {
            "gas": {"build": {"ccgt": {"2029": 60}, "peaker": {"2027": 20}}},
            "green": {
                "build": {"wind": {"2027": 60, "2029": 90}, "battery": {"2028": 25}}
                | {"peaker": {"2029": 40}},
                "retire": {"coal": {"2028": 20}},
            },
        },
    },
}
RISKY = {
    "prices.gas.volatility": 0.25,
    "prices.coal.volatility": 0.15,
    "prices.co2.volatility": 0.2,
    "correlations": [{"between": ["gas", "coal"], "value": 0.4}],
}
FAILING = {
    f"technologies.{name}.{key}": value
    for name in ("coal", "ccgt", "peaker")
    for key, value in {"unit_mw": 20, "forced_outage_rate": 0.07}.items()
}
NO_BATTERY = {"plans.candidates.green.build.battery": {}}
OPTIMISE = {"plans.optimise": {"build_years": [2026, 2029], "points": 0}}
REVIEW = {"plans.optimise.review_years": [2028]}
MARKET = {
    "prices.power": {"price": 70, "unit": "MWh"},
    "plans.market": {"price": "power", "max_purchase_mw": 15, "max_sale_mw": 25, "fee_per_mwh": 4},
}


def utility(data):
    path = data.parent / "studies" / "utility_plans.toml"
    study = tomllib.loads(path.read_text(encoding="utf-8"))
    study["weather"]["file"] = str(path.parent / study["weather"]["file"])
    return study


@pytest.fixture(scope="session")
def small(tmp_path_factory):
    """Makes a study of two plans over five years, on two weather years of three days."""
    path = tmp_path_factory.mktemp("plans") / "hours.parquet"
    hours(3).to_parquet(path)

    def study(*changes):
        found = copy.deepcopy(STUDY) | {"weather": {"file": str(path), "keep_part_years": True}}
        for each in changes:
            found = with_values(found, copy.deepcopy(each))
        return found

    return study
