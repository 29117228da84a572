"""The best plans, against the full programme, brute force and Black's formula."""

import itertools

import numpy as np
import pandas as pd
import pytest
from scipy.stats import norm

import slcoe
from slcoe.analyses.plans.conduct import paths_in
from slcoe.analyses.plans.optimise.policies import policy_of
from slcoe.study.document import with_values
from tests.analyses.keys import hours
from tests.plans.conftest import FAILING, MARKET, OPTIMISE, REVIEW, RISKY
from tests.plans.programme import Futures, Programme, searched

SLOW = pytest.mark.slow
EXACT = {"plans.optimise.gap": 1e-6}
ONE_YEAR = {"weather.years": [2001]}
FEW = {"plans.confidence": 0.875, "prices.gas.volatility": 0.5}
RETIRING = {
    "plans.optimise.may_retire": ["coal", "ccgt"],
    "technologies.coal.fixed_om_per_kw_year": 250,
}
CAPPED = {
    "plans.optimise.max_new_mw": {"ccgt": 12},
    "plans.optimise.max_build_mw_per_year": {"wind": 15},
    "technologies.battery.max_mw": 8,
    "plans.candidates": {},
}
CLEAN = {"plans.optimise.max_co2_t": {"2027": 2.0e5, "2030": 0.6e5}}
GREEN = {"plans.optimise.min_renewable_share": {"2028": 0.6, "2030": 0.85}}


@pytest.fixture
def brief(tmp_path, monkeypatch):
    """32 futures and 25 hours a year, so that the programme can have a copy of each in each."""
    monkeypatch.setattr("slcoe.analyses.plans.optimise.sample._MOST_PATHS", 32)
    path = tmp_path / "hours.parquet"
    hours(2)[23:73].to_parquet(path)
    return {"weather.file": str(path)}


@pytest.mark.parametrize(
    "changes",
    [
        {},
        RETIRING,
        CAPPED,
        MARKET,
        CLEAN,
        GREEN,
        CLEAN | GREEN | CAPPED | {"plans.optimise.max_build_mw_per_year": {}},
        {"technologies.wind.degradation_per_year": 0.03, "plans.new_load_mw": {"2028": 30}},
    ],
)
def test_at_certain_prices_it_is_the_hourly_programmes_optimum(small, changes):
    study = small(OPTIMISE, EXACT, {"plans.risk_weight": 0}, changes)
    found = slcoe.run(study).plans
    best = Programme(study, Futures.certain(study)).solve()
    assert found.mean["optimal"] == pytest.approx(best, rel=2e-5)
    assert found.optimised["lower_bound"]["optimal"] <= best * (1 + 1e-5)
    assert found.optimised["gap"]["optimal"] <= 1e-6


@pytest.mark.parametrize(
    ("changes", "tolerance"),
    [
        pytest.param({"technologies.wind.overnight_cost_relative_std": 0.4}, 2e-6, marks=SLOW),
        (
            ONE_YEAR
            | RETIRING
            | {"plans.carbon_start": {"2028": 0.5}, "plans.optimise.max_new_mw": {"ccgt": 12}},
            2e-6,
        ),
        pytest.param(
            ONE_YEAR | MARKET | {"plans.risk_weight": 1, "prices.power.volatility": 0.3},
            2e-6,
            marks=SLOW,
        ),
        (
            ONE_YEAR
            | {"plans.optimise.review_years": [2026, 2028], "plans.optimise.branches": 2}
            | {"plans.optimise.build_years": [2026, 2027, 2029]},
            2e-6,
        ),
        pytest.param(
            ONE_YEAR | {"plans.load_volatility": 0.04}, 1e-3, marks=SLOW
        ),  # levels of load are interpolated
        pytest.param(ONE_YEAR | CLEAN, 1e-3, marks=SLOW),  # the charges on emissions are a ladder
    ],
)
def test_risky_cases_are_the_full_programmes_with_and_without_a_review(
    small, brief, changes, tolerance
):
    study = small(OPTIMISE, REVIEW, EXACT, RISKY, FEW, brief, changes)
    planned = searched(study)[1]
    assert planned.adaptive is not planned.optimal
    for best in planned.plans.values():
        full = Programme(study, Futures.behind(best)).solve("CLARABEL")
        assert best.divided.trial.objective == pytest.approx(full, rel=tolerance)
        assert best.proof.bound <= full * (1 + tolerance / 2)
        assert best.whole.trial.objective == pytest.approx(full, rel=2 * tolerance)


def test_perfect_foresight_is_between_its_bounds(small, brief):
    study = small(OPTIMISE, REVIEW, RISKY, FEW, brief, ONE_YEAR)
    result, planned = searched(study)
    futures = Futures.behind(planned.optimal)
    futures.groups = {0: np.arange(32)}
    value = planned.optimal.whole.trial.objective - Programme(study, futures).solve("CLARABEL")
    bounds = result.to_dict()["optimise"]["value_of_foresight"]
    assert 0.95 * value < bounds["at_least"] <= value * 1.0001
    assert value - 2 * planned.foresight.errors[1] <= bounds["at_most"] < 1.1 * value


def test_shadow_prices_are_the_programmes_duals(small):
    study = small(OPTIMISE, EXACT, ONE_YEAR, CAPPED)
    green = small(OPTIMISE, EXACT, ONE_YEAR, GREEN)
    clean = small(OPTIMISE, EXACT, ONE_YEAR, CLEAN)
    binding = set()
    for each in (study, green, clean):
        prices = slcoe.run(each).plans.shadow_prices.loc["optimal"]
        (full := Programme(each, Futures.certain(each))).solve()
        for (key, year, _), row in prices.iterrows():
            keys = (*key.removeprefix("plans.optimise.").split("."), *[year] * bool(year))
            own = (
                [x for x in full.limits if x[:2] == ("max_mw", "battery")]
                if "max_mw" in keys
                else [keys]
            )
            dual = sum(full.shadow_price(*x) for x in own)
            assert row["present_value"] == pytest.approx(dual, rel=0.02, abs=0.01), key
            if row["in_year"] > 0:
                assert row["in_year"] == pytest.approx(row["present_value"] * 1.06 ** (year - 2025))
            binding |= {key} if dual > 0.01 else set()
    assert len(binding) == 5


def with_units(plan, name, year, mw):
    build = {key: dict(own) for key, own in plan["build"].items()}
    build.setdefault(name, {})[year] = build.get(name, {}).get(year, 0) + mw
    return {"build": build, "retire": plan["retire"]} if build[name][year] >= 0 else None


@pytest.mark.parametrize("changes", [{}, {"plans.load_volatility": 0.03}, RETIRING])
def test_no_unit_more_or_fewer_does_better_and_the_plan_can_be_pasted_back(small, changes):
    study = small(OPTIMISE, RISKY, FAILING, {"plans.paths": 4096}, changes)
    found = slcoe.run(study).plans
    plan = found.to_dict()["candidates"]["optimal"]
    assert found.leader == "optimal"
    assert all(mw % 20 == 0 for x in ("ccgt", "peaker") for mw in plan["build"].get(x, {}).values())
    moves = itertools.product(("ccgt", "peaker", "wind", "battery"), ("2026", "2029"), (20, -20))
    others = {str(move): each for move in moves if (each := with_units(plan, *move))}
    others["same"] = {key: plan[key] for key in ("build", "retire")}
    again = slcoe.run(
        with_values(study, {"plans.optimise": None, "plans.candidates": others})
    ).plans
    assert again.leader == "same"
    assert again.scorecard["objective"]["same"] == pytest.approx(plan["objective"], rel=1e-9)


def test_in_whole_units_with_outages_it_is_the_best_of_every_plan(small):
    barred = {"plans.optimise.max_new_mw": {"wind": 0, "battery": 0}, "plans.paths": 1024}
    study = small(OPTIMISE, RISKY, FAILING, barred, {"plans.optimise.build_years": [2029]})
    study["plans"]["candidates"] = {
        str((x, y)): {"build": {"ccgt": {"2029": 20 * x}, "peaker": {"2029": 20 * y}}}
        for x, y in itertools.product(range(7), repeat=2)
    }
    found = slcoe.run(study).plans
    objectives = found.scorecard["objective"]
    assert objectives["optimal"] == pytest.approx(objectives.drop("optimal").min(), rel=1e-12)
    assert found.optimised["rounding_cost"]["optimal"] > 0


def test_lost_load_emits_nothing_and_yet_the_bound_holds_under_a_cap(small):
    """More of a plant that fails adds emissions, so planes of those alone are not valid."""
    limits = CLEAN | {"plans.optimise.may_retire": True, "plans.optimise.build_years": [2027, 2029]}
    cheap = {"plans.value_of_lost_load": 20_000, "technologies.peaker.unit_mw": 2}
    study = small(OPTIMISE, FAILING, ONE_YEAR, limits, cheap)
    found = slcoe.run(study).plans.optimised.loc["optimal"]
    fewer = with_values(study, {"plans.optimise.may_retire": False})
    assert found["lower_bound"] <= found["objective"]
    assert found["lower_bound"] <= slcoe.run(fewer).plans.mean["optimal"]


def switching(volatility, cost):
    """100 MW on gas, which a plant of certain cost a MWh could serve from 2031."""
    load = pd.Series(100.0, pd.date_range("2001", periods=48, freq="h", tz="UTC"))
    return slcoe.compare_plans(
        load,
        None,
        {
            "gas": {"existing_mw": 100, "fuel": "gas", "efficiency": 0.5},
            "sure": {"annual_cost_per_kw": cost * 8.76},
        },
        {"gas": {"price": 25, "unit": "MWh", "volatility": volatility}},
        finance={"base_year": 2025, "wacc_nominal": 0.05},
        value_of_lost_load=1e5,
        horizon_years=10,
        risk_weight=0,
        optimise={"build_years": [2031], "review_years": [2030], "points": 0},
        paths=2**14,
        keep_part_years=True,
    )


@pytest.mark.parametrize(("volatility", "cost"), [(0.2, 55), (0.3, 45), (0.1, 50.5)])
def test_the_value_of_waiting_is_blacks(volatility, cost):
    """Fixed today, the plant is built if it is cheaper than gas's 50. Waiting adds an option."""
    found, std = switching(volatility, cost), volatility * 5**0.5
    above = np.log(50 / cost) / std + std / 2
    option = 50 * norm.cdf(above) - cost * norm.cdf(above - std) - max(50 - cost, 0)
    expected = option * 876_000 * (1.05 ** -np.arange(6.0, 11)).sum()
    data = found.to_dict()
    assert found.value_of_waiting == data["value_of_waiting"] == pytest.approx(expected, rel=0.01)
    assert abs(found.value_of_waiting - expected) < 4 * data["standard_error"]["value_of_waiting"]
    assert data["optimise"]["value_of_foresight"]["at_least"] > found.value_of_waiting
    keep, switch = data["candidates"]["adaptive"]["branches"]
    assert switch["when"][0]["above"] == pytest.approx(cost / 2, rel=0.03)
    assert (keep["build"], switch["build"]) == ({}, {"sure": {"2031": 100}})


def test_with_no_volatility_waiting_is_worth_nothing():
    found = switching(0, 45)
    assert found.value_of_waiting == 0
    assert found.build["adaptive"] == found.build["optimal"] == {"sure": {"2031": 100}}
    assert found.to_dict()["optimise"]["value_of_foresight"]["at_most"] == pytest.approx(0, abs=1)


def test_changing_a_future_after_a_review_changes_no_order_placed_at_it(small):
    reviews = {"plans.optimise.review_years": [2026, 2028], "plans.paths": 2048}
    dates = {
        "plans.optimise.build_years": [2026, 2027, 2028, 2029, 2030],
        "prices.gas.volatility": 0.5,
    }
    slow = {"technologies.wind.construction_years": 2}
    planned = searched(small(OPTIMISE, RISKY, ONE_YEAR, reviews, dates, slow))[1]
    policy, seen = policy_of("adaptive", planned.adaptive.whole), planned.sample.conditions

    def placed_by(year, conditions):
        """On each path. Wind is ordered two years before it serves, and the rest one."""
        found = np.empty(2048, object)
        for branch, plan in zip(policy.conduct.branches, policy.plans, strict=True):
            found[paths_in(branch, conditions)] = str(
                [
                    (name, at, mw)
                    for name, own in plan.build.items()
                    for at, mw in own.items()
                    if int(at) - 1 - (name == "wind") <= year
                ]
            )
        return found

    others = np.random.default_rng(0).permutation(2048)
    for year in range(2025, 2030):
        first = year - 2025
        changed = type(seen)(*(np.concatenate([x[:first], x[first:][..., others]]) for x in seen))
        assert (placed_by(year, changed) == placed_by(year, seen)).all()
        if year in (2025, 2027):
            assert (placed_by(year + 1, changed) != placed_by(year + 1, seen)).any()


@pytest.mark.slow
@pytest.mark.parametrize("changes", [FAILING, CLEAN | MARKET])
def test_fresh_futures_are_others_and_agree_with_those_that_chose(small, changes):
    study = small(
        OPTIMISE, REVIEW, RISKY, {"plans.paths": 4096, "plans.optimise.points": 3}, changes
    )
    found, planned = searched(study)
    fresh = found._costing.world.conditions(found._costing.world.futures.block(0)).prices
    assert not np.isin(fresh[-1, 0], planned.sample.conditions.prices[-1, 0]).any()
    for table in (found.optimised, found.frontier):
        apart = (table["objective"] - table["objective_when_chosen"]).abs()
        assert (apart > 0).all()
        assert (apart < 6 * table["objective_standard_error"] + 1e-3 * table["objective"]).all()
    objectives = found.scorecard["objective"]
    assert found.value_of_waiting == pytest.approx(objectives["optimal"] - objectives["adaptive"])
    assert found.value_of_waiting > 0


def test_the_frontier_is_each_weights_own_optimum_and_candidates_lie_above_it(small):
    study = small(OPTIMISE, RISKY, {"plans.paths": 2048, "plans.optimise.points": 5})
    found = slcoe.run(study).plans
    frontier = found.frontier
    assert list(frontier.index) == [0, 0.25, 0.5, 0.75, 1]
    assert frontier["mean"].is_monotonic_increasing
    assert frontier["cvard"].is_monotonic_decreasing
    for weight in (0, 1):
        alone = with_values(study, {"plans.risk_weight": weight, "plans.optimise.points": 0})
        best = slcoe.run(alone).plans.scorecard["objective"]["optimal"]
        assert frontier["objective"][weight] == pytest.approx(best, rel=1e-3)
    weights = np.linspace(0, 1, 10_001)[:, None]
    least = (frontier["mean"].to_numpy() + weights * frontier["cvard"].to_numpy()).min(axis=1)
    for name, excess in found.above_frontier["excess"].items():
        own = found.mean[name] + weights[:, 0] * found.cvard[name]
        assert 0 < excess == pytest.approx((own - least).min(), rel=1e-3)
