"""The limits of `[plans.optimise]`, what is said of its keys, and its part of the report."""

import json
from itertools import product

import numpy as np
import pandas as pd
import pytest

import slcoe
from slcoe.analyses.content import Doubt, Listing, Style
from slcoe.analyses.plans.keys import UNITS
from slcoe.analyses.plans.section import section
from slcoe.core.errors import InfeasibleError, InputError
from slcoe.core.units import unit_of
from tests.plans.conftest import FAILING, MARKET, OPTIMISE, REVIEW, RISKY
from tests.plans.programme import Futures, Programme

KEY = "plans.optimise."
ALONE = OPTIMISE | {"plans.candidates": {}}


def run(small, *changes):
    return slcoe.run(small(ALONE, *changes)).plans


def test_caps_rates_and_lead_times_hold_in_every_branch(small):
    limits = {
        KEY + "max_new_mw": {"ccgt": 30},
        KEY + "max_build_mw_per_year": {"wind": 10},
        KEY + "build_years": [2026, 2027, 2029],
        "technologies.battery.max_mw": 5,
        "technologies.peaker.construction_years": 3,
    }
    found = run(small, RISKY, FAILING, REVIEW, limits)
    for plan in found.to_dict()["candidates"]["adaptive"]["branches"]:
        build = plan["build"]
        assert sum(build["ccgt"].values()) == 20
        assert build["wind"] == {"2026": 10, "2027": 10, "2029": 20}
        assert sum(build.get("battery", {}).values()) <= 5
        assert set(build["peaker"]) == {"2029"}
    keys = found.shadow_prices.loc["adaptive"].index.get_level_values("key")
    assert list(keys).count("technologies.peaker.construction_years") == 2


def test_a_lead_times_shadow_price_is_what_a_mw_that_came_sooner_would_save(small):
    slow = {"technologies.wind.construction_years": 2, KEY + "gap": 1e-6, "plans.risk_weight": 0}
    found = run(small, slow)
    price = found.shadow_prices["present_value"].item()
    early = {"build": found.build["optimal"]}
    early["build"] = early["build"] | {"wind": early["build"]["wind"] | {"2026": 0.01}}
    saved = found.mean["optimal"] - run(small, slow, {"plans.candidates": {"a": early}}).mean["a"]
    assert price == pytest.approx(saved / 0.01, rel=0.05)


@pytest.mark.parametrize("changes", [{}, RISKY | MARKET | REVIEW, RISKY | FAILING])
def test_emissions_and_the_renewable_share_are_met_on_fresh_futures(small, changes):
    limits = {KEY + "max_co2_t": {"2028": 1.2e5, "2030": 6e4}, KEY + "min_renewable_share": 0.65}
    found = slcoe.run(small(OPTIMISE, limits, changes, {"plans.paths": 1024})).plans
    for name in found.optimised.index:
        years = found.by_year.loc[name]
        assert (years["co2_t"].loc[2028:] <= 1.005 * np.array([1.2e5, 9e4, 6e4])).all()
        assert (years["renewable_share"] > 0.648).all()
    past = [each.split()[1] for each in found.warnings if "past the limits" in each]
    assert past == ["gas", "green"]


@pytest.mark.parametrize(
    "changes",
    [
        FAILING,
        pytest.param(FAILING | RISKY | REVIEW, marks=pytest.mark.slow),
        pytest.param(FAILING | {"plans.load_volatility": 0.02}, marks=pytest.mark.slow),
    ],
)
def test_the_reliability_standard_is_met(small, changes):
    free = run(small, changes).by_year["lole_hours"].max()
    found = run(small, changes, {KEY + "max_lole_hours": 2, "plans.paths": 1024})
    worst = found.scorecard["worst_lole_hours"]
    assert free > 4
    assert (worst < 2.05).all()


@pytest.mark.parametrize("hours", [0.3, 1, 3, 10])
def test_it_is_the_best_of_every_plan_in_whole_units_that_meets_the_standard(small, hours):
    every = {
        str((x, y)): {"build": {"ccgt": {"2029": 20 * x}, "peaker": {"2029": 20 * y}}}
        for x, y in product(range(4, 12), range(6))
    }
    limits = {
        KEY + "max_lole_hours": {"2029": hours},
        KEY + "max_new_mw": {"wind": 0, "battery": 0},
    }
    plans = {KEY + "build_years": [2029], "plans.candidates": every, "plans.risk_weight": 0}
    found = run(small, FAILING, limits, plans)
    worst = found.by_year["lole_hours"].unstack()[[2029, 2030]].max(axis=1)
    meeting = found.mean[worst <= hours]
    assert meeting["optimal"] == pytest.approx(meeting.drop("optimal").min(), rel=1e-12)


def coal_to_gas(optimise, volatility=0.0, co2_t_per_mwh=0.4):
    """A flat 1,000 MW on coal at 20 a MWh, and gas at 50 that costs 90 a kW-year to build."""
    load = pd.Series(1000.0, pd.date_range("2001", periods=48, freq="h", tz="UTC"))
    gas = {"annual_cost_per_kw": 90, "fuel": "gas", "efficiency": 0.5}
    return slcoe.compare_plans(
        load,
        None,
        {
            "coal": {"existing_mw": 1000, "variable_om_per_mwh": 20, "co2_t_per_mwh": 1},
            "gas": gas | {"co2_t_per_mwh": co2_t_per_mwh},
        },
        {"gas": {"price": 25, "unit": "MWh", "volatility": volatility}},
        finance={"base_year": 2025, "wacc_nominal": 0.05},
        value_of_lost_load=10_000,
        horizon_years=4,
        optimise={"build_years": [2026], "points": 0} | optimise,
        paths=512,
        keep_part_years=True,
    )


@pytest.mark.parametrize(("cap", "rate"), [(6e6, 0.4), (8.5e6, 0.4), (0, 0)])
def test_a_dearer_plant_that_starts_from_nothing_is_built_and_run_for_a_cap(cap, rate):
    """A cap of 0 has many duals, of which only the least is what giving way would gain."""
    found = coal_to_gas({"max_co2_t": cap}, co2_t_per_mwh=rate)
    mw, per_t = (8.76e6 - cap) / 8760 / (1 - rate), (30 + 90 / 8.76) / (1 - rate)
    assert found.build["optimal"]["gas"]["2026"] == pytest.approx(mw, rel=5e-3)
    expected = per_t * (1.05 ** -np.arange(1.0, 5)).sum()
    assert found.shadow_prices["present_value"].sum() == pytest.approx(expected, rel=1e-3)


def test_the_gap_closes_where_running_for_a_cap_moves_the_tail():
    """Spare gas lets a plan emit its share in the futures where gas is dear."""
    found = coal_to_gas({"max_co2_t": 5.5e6}, volatility=0.4)
    assert found.optimised["gap"].item() <= 1e-4
    assert found.build["optimal"]["gas"]["2026"] > 1.05 * (8.76e6 - 5.5e6) / 8760 / 0.6
    assert found.by_year["co2_t"].to_numpy() == pytest.approx(5.5e6, rel=0.01)


def test_a_candidate_that_passes_a_limit_is_not_called_the_best(small):
    limit = {KEY + "min_renewable_share": {"2029": 0.95}}
    free = {"plans.candidates": {"free": {"build": run(small).build["optimal"]}}}
    data = run(small, limit, free).to_dict()
    assert data["optimise"]["past_limits"]["free"] == {"min_renewable_share": [2029, 2030]}
    first, second = section(data, Style("EUR")).findings[:2]
    assert "free" not in first
    assert second.endswith("leads only as it is not held to the renewable quota.")


def test_the_best_plan_is_said_to_keep_what_every_candidate_closes(small):
    old = next(name for name, each in small()["technologies"].items() if each.get("existing_mw"))
    closing = {"one": {"retire": {old: {"2027": 1}}}, "two": {"retire": {old: {"2028": 1}}}}
    for candidates, is_said in ((closing, True), (closing | {"none": {}}, False)):
        said = section(run(small, {"plans.candidates": candidates}).to_dict(), Style()).findings
        doubts = " ".join(each for each in said if isinstance(each, Doubt))
        assert (f"keeps {old}, which every candidate retires" in doubts) == is_said


def test_the_standards_shadow_price_is_the_slope_of_the_objective(small):
    divisible = {
        f"technologies.{x}.{y}": z
        for x in ("coal", "ccgt", "peaker")
        for y, z in (("unit_mw", 4), ("forced_outage_rate", 0.1))
    }
    found = [run(small, divisible, {KEY + "max_lole_hours": x}) for x in (4, 6, 9)]
    bounds = [each.optimised["lower_bound"].item() for each in found]
    slope = (bounds[0] - bounds[2]) / 5
    assert found[1].shadow_prices["present_value"].sum() == pytest.approx(slope, rel=0.3)


@pytest.mark.parametrize(
    ("changes", "named"),
    [
        (
            {KEY + "min_renewable_share": {"2030": 0.8}, KEY + "max_new_mw": {"wind": 50}},
            ["min_renewable_share in 2030", "max_new_mw.wind"],
        ),
        (
            {KEY + "min_renewable_share": {"2029": 0.7}}
            | {KEY + "max_build_mw_per_year": {"wind": 9}},
            ["min_renewable_share in 2029 to 2030", "max_build_mw_per_year.wind in 2026 and 2029"],
        ),
        (
            {KEY + "min_renewable_share": 0.5, "technologies.wind.construction_years": 3},
            ["min_renewable_share in 2026 to 2028", "technologies.wind.construction_years in 2026"],
        ),
        (
            {KEY + "min_renewable_share": 0.5, KEY + "build_years": [2029]},
            ["Nothing can be built or retired before 2029"],
        ),
        (
            {KEY + "max_co2_t": {"2030": 1e5}, "technologies.wind.max_mw": 30},
            ["max_co2_t in 2030", "technologies.wind.max_mw"],
        ),
        (
            FAILING | {KEY + "max_lole_hours": 1, "technologies.wind.max_mw": 20}
            | {KEY + "max_new_mw": {"ccgt": 20, "peaker": 0, "battery": 0}},
            ["max_lole_hours in", "max_new_mw.ccgt"],
        ),
    ],
)  # fmt: skip
def test_limits_that_conflict_are_named(small, changes, named):
    with pytest.raises(InfeasibleError) as raised:
        run(small, changes)
    assert [each for each in named if each not in str(raised.value)] == []
    assert raised.value.exit_code == 3


def test_a_limit_is_refused_only_if_the_programme_has_no_plan_either(small):
    capped = {KEY + "max_new_mw": {"wind": 100}, "weather.years": [2001]}
    found = []
    for share in (0.3, 0.38, 0.4, 0.42, 0.5):
        study = small(ALONE, capped, {KEY + "min_renewable_share": {"2030": share}})
        best = Programme(study, Futures.certain(study)).solve()
        found.append(np.isfinite(best))
        if found[-1]:
            assert slcoe.run(study).plans.mean["optimal"] == pytest.approx(best, rel=2e-4)
        else:
            with pytest.raises(InfeasibleError):
                slcoe.run(study)
    assert found[0] > found[-1]


@pytest.mark.parametrize(
    ("changes", "message"),
    [
        ({KEY + "build_years": [2040]}, "build_years: has 2040, which is outside the horizon"),
        ({KEY + "review_years": [2020]}, "review_years: has 2020.*Lower start_year"),
        ({KEY + "build_years": [2027, 2027]}, "has 2027 twice"),
        ({KEY + "build_years": []}, "is empty"),
        ({KEY + "max_new_mw": {"wnid": 5}}, "max_new_mw.wnid.*wind"),
        ({KEY + "may_retire": ["col"]}, "may_retire.*coal"),
        ({KEY + "min_renewable_share": 60}, "min_renewable_share"),
        ({KEY + "review_years": [2026, 2027], KEY + "branches": 9}, "81 branches"),
        ({"plans.candidates": {"optimal": {}}}, "candidates.optimal: has the name"),
        (
            {KEY + "max_new_mw": dict.fromkeys(["ccgt", "peaker", "wind", "battery"], 0)},
            "nothing to choose",
        ),
        (
            {"finance.construction_years": 6},
            "finance.construction_years, nothing can serve before 2031",
        ),
        (
            {
                "technologies.battery.duration_hours": None,
                "technologies.battery.overnight_cost_per_kwh": 200,
            },
            "battery.duration_hours: is missing.*max_new_mw.battery = 0",
        ),
    ],
)
def test_bad_keys_are_named_with_a_remedy(small, changes, message):
    with pytest.raises(InputError, match=message):
        run(small, changes)


@pytest.mark.parametrize(
    ("changes", "key"),
    [
        ({KEY + "review_years": [2029]}, "review_years"),
        ({KEY + "branches": 3}, "branches"),
        ({KEY + "max_new_mw": {"coal": 10}}, "max_new_mw.coal"),
        ({KEY + "may_retire": ["battery"]}, "may_retire"),
        ({KEY + "max_co2_t": {"2040": 0}}, "max_co2_t"),
        ({KEY + "points": 4, "weather.years": [2001]}, "points"),
    ],
)
def test_a_key_that_changes_nothing_is_named(small, changes, key):
    results = slcoe.run(small(ALONE, changes))
    assert any(key in each for each in results.warnings)
    same = run(small, {x: y for x, y in changes.items() if not x.startswith(KEY)})
    assert results.plans.build["optimal"] == same.build["optimal"]


def test_a_candidate_that_does_what_the_search_may_not_is_explained(small):
    better = {"build": run(small).build["optimal"]}
    found = run(small, {KEY + "build_years": [2030], "plans.candidates": {"sooner": better}})
    assert any(each.startswith("Plan sooner beats optimal by") for each in found.warnings)


def test_the_report_gives_the_rules_as_a_planner_would(small, tmp_path):
    limits = {KEY + "max_new_mw": {"battery": 3}, KEY + "points": 3, KEY + "branches": 2}
    results = slcoe.run(small(OPTIMISE, RISKY, FAILING, REVIEW, limits, {"plans.paths": 512}))
    data = json.loads(json.dumps(results.plans.to_dict()))
    low, high = data["candidates"]["adaptive"]["branches"]
    [seen] = high["when"]
    assert low["when"] == [seen | {"above": None, "at_most": seen["above"]}]
    assert low["probability"] + high["probability"] == pytest.approx(1)
    shown = section(data, Style("EUR"))
    rule = f"If gas is above {seen['above']:g} EUR/MWh in 2028, order "
    assert any(rule in each and "Otherwise, order" in each for each in shown.findings)
    assert any("the limit on new battery" in each for each in shown.findings)
    tables = shown.every(Listing)
    assert any({"When chosen", "On fresh futures"} <= set(each.columns) for each in tables)
    for title, table in results.tables().items():
        assert all(unit_of(UNITS, title, x) is not None for x in table.select_dtypes("number"))
    results.save(tmp_path)
    names = "optimised shadow_prices frontier above_frontier branches"
    assert all(any(tmp_path.rglob(f"plans_{name}.csv")) for name in names.split())
    assert any(tmp_path.rglob("plans_frontier.png"))
