"""Under every analysis, a key changes the result or is named, and never both."""

import json
import math
import re

import numpy as np
import pandas as pd
import pytest

import slcoe
from slcoe.analyses import specs
from tests.analyses import keys
from tests.studies import leaves

TABLES = {"technologies", "prices", "finance", "correlations", "weather", "mix"}
QUICK = [name for name in specs() if name not in ("joint", "expansion", "robust")]
CASES = [
    *(pytest.param(x, lambda kinds: kinds[1:2] or kinds, id=f"{x}, on one kind") for x in QUICK),
    *(pytest.param(x, list, id=f"{x}, on every kind", marks=pytest.mark.slow) for x in specs()),
]


def changes(name, owners_of):
    """The key, its new value, and the setting for the change, by dotted keys."""

    def within(table, key, value, setting=None):
        whole = {
            each if each.split(".")[0] in TABLES else f"{table}.{each}": item
            for each, item in (setting or {}).items()
        }
        return f"{table}.{key}", value, whole

    for key, (owners, *change) in keys.TECHNOLOGY.items():
        oil = [{"prices.oil": {"price": 50, "unit": "MWh"}}] * (key == "fuel")
        yield from (
            within(f"technologies.{owner}", key, *change, *oil) for owner in owners_of(owners)
        )
    tables = {"prices.gas": keys.PRICE, "finance": keys.FINANCE, name: keys.SETTINGS[name]}
    for table, own in tables.items():
        yield from (within(table, key, *change) for key, change in own.items())
    yield "correlations", [{"between": ["gas", "co2"], "value": -0.5}], {}
    yield "weather.load_scale", 1.3, {}
    yield "weather.years", [2002], {}


@pytest.fixture(scope="module")
def folder(tmp_path_factory):
    folder = tmp_path_factory.mktemp("keys")
    for days in (2, 365):
        keys.hours(days).to_parquet(folder / f"{days}.parquet")
    prices = 30 * np.exp(np.random.default_rng(0).normal(0, 0.3, 30).cumsum())
    pd.DataFrame({"year": range(1995, 2025), "price": prices}).to_csv(
        folder / "history.csv", index=False
    )
    return folder


def study(name, values):
    weather = {"file": f"{365 if name == 'robust' else 2}.parquet", "keep_part_years": True}
    own = {each: keys.OWN[each] for each in (specs()[name].builds_on, name) if each}
    document = json.loads(json.dumps(keys.SHARED | own | {"weather": weather}))
    for key, value in values.items():
        *above, last = key.split(".")
        table = document
        for part in above:
            table = table[part]
        table.pop(last, None) if value is None else table.update({last: value})
    return document


def answer(name, values):
    """The numbers and labels of a result, and all that it says in words."""
    results = slcoe.run(study(name, values))
    found = getattr(results, name).to_dict()
    return dict(leaves(found | {"not_modelled": 0})), [*results.warnings, *found["not_modelled"]]


def differ(first, second, echo):
    def same(old, new):
        numbers = all(isinstance(each, float | int) for each in (old, new))
        return math.isclose(old, new, rel_tol=1e-9, abs_tol=1e-9) if numbers else old == new

    return not all(same(first.get(at), second.get(at)) for at in first | second if at != (echo,))


def faults(name, owners_of):
    known = {}
    for key, value, setting in changes(name, owners_of):
        *table, word = key.split(".")
        try:
            after, said = answer(name, setting | {key: value})
        except slcoe.InputError as error:
            if word not in str(error):
                yield f"{key} is refused, and not named: {error}"
            else:
                print("REFUSED", key, error)
            continue
        if (label := json.dumps(setting)) not in known:
            known[label] = answer(name, setting)[0]
        unused = [line.partition(": ")[0] for line in said if line.startswith("No analysis")]
        own = re.compile(rf"\b{keys.STANDS_FOR.get(word, word)}\b")
        is_named = any(own.search(line) and ".".join(table) in line for line in unused)
        if specs()[name].builds_on:  # which may use a table that this one leaves out whole
            is_named |= any(line.startswith(f"{'.'.join(table)}: ") for line in said)
        if differ(known[label], after, word) == is_named:
            yield f"{key} " + ("is said to be unused, and is not" if is_named else "is ignored")


@pytest.mark.parametrize(("name", "owners_of"), CASES)
def test_a_key_changes_the_result_or_is_named(name, owners_of, folder, monkeypatch):
    monkeypatch.chdir(folder)
    assert not (found := list(faults(name, owners_of))), "\n".join(found)


def test_no_key_is_left_out_of_that_test():
    tables = [
        (slcoe.Technology, keys.TECHNOLOGY),
        (slcoe.Price, keys.PRICE),
        (slcoe.Finance, keys.FINANCE),
        *((spec.settings, keys.SETTINGS[name]) for name, spec in specs().items()),
    ]
    untested = {key for table, tested in tables for key in table.model_fields if key not in tested}
    assert untested == set(keys.EXCEPTIONS)
