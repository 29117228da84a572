"""Every result is entered in the same way, and calls the same quantity by the same name.

These are beside the promises because they share the run of the released study.
"""

import json

import griffe
import matplotlib.pyplot as plt
import numpy as np
import pandas as pd
import pytest

import slcoe
from slcoe.analyses import NAMES
from slcoe.core.errors import dotted
from slcoe.report.changes import main_results
from tests.compatibility.released import every_result, study_results
from tests.studies import leaves

PLANS = ("ExpansionPlan", "RobustPlan")
CHOSEN_FLEETS = ("mix", "joint", "equilibrium", *PLANS)
DRAWN = (*NAMES, *PLANS, "Frontier")
EVERY = (*DRAWN, "Calibration", "Flexibility")


@pytest.fixture(scope="module")
def found():
    return {getattr(each, "analysis", type(each).__name__): each for each in every_result()}


@pytest.mark.parametrize("name", EVERY)
def test_every_result_gives_tables_a_main_table_and_plain_data(found, name):
    result = found[name]
    tables, data = result.tables(), result.to_dict()
    assert all(isinstance(each, pd.DataFrame) for each in tables.values())
    assert len(result.to_frame())
    pd.testing.assert_frame_equal(result.to_frame(), next(iter(tables.values())))
    assert json.loads(json.dumps(data, allow_nan=False)) == data


@pytest.mark.parametrize("name", DRAWN)
def test_every_result_with_a_figure_draws_on_the_axes_that_it_is_given(found, name):
    figure, ax = plt.subplots()
    assert found[name].plot(ax) is ax
    assert ax.has_data()
    is_synthetic = name in PLANS or getattr(found[name], "synthetic", False)
    assert (ax.get_title("right") == "Synthetic weather") == is_synthetic
    plt.close(figure)


@pytest.mark.parametrize("name", NAMES)
def test_an_analysiss_headlines_are_in_its_data_and_have_units(found, name):
    result = found[name]
    table, values = result.headlines(), {dotted(x): y for x, y in leaves(result.to_dict())}
    assert list(table) == ["value", "unit", "margin", "weather_margin", "is_gap"]
    assert len(table)
    assert table["value"].tolist() == [values[key] for key in table.index]
    assert all(unit and "¤" not in unit for unit in table["unit"])
    assert isinstance(result.warnings, tuple)


def test_a_studys_headlines_are_those_that_compare_judges():
    results = study_results()
    wanted = dict(main_results(results.to_dict(), results.inputs.get("currency")))
    table = results.headlines()
    assert table["unit"].to_dict() == {key: each.unit for key, each in wanted.items()}
    for column in ("value", "margin", "weather_margin", "is_gap"):
        own = np.array([getattr(each, column) for each in wanted.values()], dtype=float)
        np.testing.assert_array_equal(table[column], own)


def test_headlines_are_in_the_studys_currency():
    wind = {"kind": "renewable", "annual_cost_per_kw": 87.6, "capacity_factor": 0.25}
    results = slcoe.run({"currency": "EUR", "technologies": {"wind": wind}, "lcoe": {"paths": 64}})
    row = results.headlines().loc["lcoe.technologies.wind.expected"]
    assert row.tolist() == [pytest.approx(40), "EUR/MWh", 0, 0, False]


@pytest.mark.parametrize("name", [*CHOSEN_FLEETS, "adequacy"])
def test_every_fleet_has_the_same_names(found, name):
    result = found[name]
    summed = result.fleet.groupby("technology")["capacity_mw"].sum()
    assert summed.to_dict() == pytest.approx(result.technology_mw.to_dict())
    if name in CHOSEN_FLEETS:
        data = result.to_dict()
        assert result.total_cost == data["mean" if name == "joint" else "total_cost"]
        assert result.renewable_share == data["renewable_share"]


def test_common_names_agree_with_the_released_ones(found):
    assert found["equilibrium"].lole_hours == found["equilibrium"].shedding_hours
    assert found["robust"].years == found["mix"].years
    assert (found["plans"].years, found["plans"].synthetic) == ((2001,), True)


@pytest.mark.parametrize("name", ["expansion", "robust"])
def test_a_plans_data_is_its_part_of_the_whole(found, name):
    result = found[name]
    compared = set(getattr(result, "against_nominal", ()))
    for title, plan in result.plans.items():
        part = result.to_dict()[title]
        assert plan.to_dict() == {key: part[key] for key in part.keys() - compared}


def test_a_calibrations_table_has_the_keys_of_the_chosen_model():
    steps = np.random.default_rng(0).normal(0, 0.2, (30, 2))
    histories = pd.DataFrame(np.exp(steps), range(1990, 2020), ["gas", "coal"])
    for model in ("gbm", "mean_reversion"):
        fitted = slcoe.calibrate(histories, model=model)
        keys, row = fitted.prices["gas"].keys, fitted.to_frame().loc["gas"]
        assert row[["volatility", "mean_reversion_per_year"]].to_dict() == (
            {"mean_reversion_per_year": 0} | keys
        )
        assert row["volatility_low"] < row["volatility"] < row["volatility_high"]
    [pair] = json.loads(json.dumps(fitted.to_dict()))["correlations"]
    assert (pair["between"], pair["years"]) == (["gas", "coal"], 30)
    np.testing.assert_allclose(fitted.tables()["calibration_history"], histories)


def test_a_results_docstring_lists_its_attributes(found):
    others = study_results(), found["Flexibility"].up, found["Calibration"].prices["gas"]
    for result in (*found.values(), *others):
        sections = griffe.Docstring(type(result).__doc__).parse("numpy")
        listed = {x.name for each in sections if each.kind == "attributes" for x in each.value}
        public = {x for x in dir(result) if x[0] != "_" and not callable(getattr(result, x))}
        shared = {"analysis", "warnings", "not_modelled"} if hasattr(result, "analysis") else set()
        assert listed == public - shared, f"Mend Attributes in {type(result).__name__}'s docstring."
