"""Where the dispatch interpolates, or has several stores, against where it does not."""

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st

import slcoe
from slcoe.dispatch.orders import ranked
from slcoe.dispatch.years.levels import Loads
from slcoe.dispatch.years.ranking import Ranking
from slcoe.system.system import Rates
from tests.plans import reference
from tests.plans.conftest import FAILING, MARKET, RISKY

PUMPED = {"kind": "storage", "existing_mw": 10, "duration_hours": 8, "round_trip_efficiency": 0.7}
CREDIT = {"technologies.wind.production_tax_credit_per_mwh": 15}
CREDIT |= {"technologies.wind.production_tax_credit_years": 2}


def many_plants(count):
    """In place of most of the coal and gas, with unlike efficiencies but for one pair of twins."""
    plants = {"technologies.coal.existing_mw": 10, "technologies.ccgt.existing_mw": 10}
    for at in range(count):
        fuel, efficiency = ("coal", 0.33) if at % 2 else ("gas", 0.45)
        efficiency *= 1 + 0.3 * max(at, 2) / count
        plants[f"technologies.unit_{at}"] = {
            **{"existing_mw": 100 / count, "unit_mw": 100 / count, "forced_outage_rate": 0.08},
            **{"fuel": fuel, "efficiency": efficiency, "co2_t_per_mwh": 0.3 / efficiency},
        }
    return plants | {"plans.candidates.green.retire": {}}


@pytest.mark.parametrize(
    "changes",
    [
        {"plans.load_volatility": 0.03},
        MARKET | CREDIT,
        pytest.param({"plans.value_of_lost_load": 110}, marks=pytest.mark.slow),
        pytest.param({"technologies.pumped": PUMPED | {"inflow_mw": 2}}, marks=pytest.mark.slow),
    ],
    ids=["an uncertain load", "a market and a credit", "shedding before plants", "two stores"],
)
def test_interpolating_gives_what_listing_every_set_does(small, monkeypatch, changes):
    study = small(RISKY, many_plants(10), {"plans.paths": 256, "plans.horizon_years": 4}, changes)
    monkeypatch.setattr(Ranking, "most_listed", 10**4)
    exact = slcoe.run(study).plans
    monkeypatch.setattr(Ranking, "most_listed", 1)
    rough = slcoe.run(study).plans
    errors = exact.to_dict()["interpolation_error"], rough.to_dict()["interpolation_error"]
    assert errors[0] is None and 0 < errors[1] < 0.005
    assert rough.mean.tolist() == pytest.approx(exact.mean.tolist(), rel=6e-4)
    assert rough.samples.to_numpy() == pytest.approx(exact.samples.to_numpy(), rel=3e-3)
    assert rough.breakdown.to_numpy() == pytest.approx(exact.breakdown, abs=1e-3 * exact.mean.max())
    # Only while some plant is dearer than lost load are the shortfalls interpolated too.
    hours, energy = (0.3, 0.03) if "plans.value_of_lost_load" in changes else (1e-9, 1e-9)
    for key, tolerance in (("lole_hours", hours), ("eue_mwh", energy), ("co2_t", 3e-3)):
        assert rough.by_year[key].tolist() == pytest.approx(exact.by_year[key].tolist(), tolerance)
    outputs = rough.fleet["output_mwh"].to_numpy(), exact.fleet["output_mwh"].to_numpy()
    assert outputs[0] == pytest.approx(outputs[1], abs=3e-3 * exact.by_year["load_mwh"].max())


def test_more_routes_than_a_byte_can_name_are_still_exact_at_certain_prices(small):
    study = small(many_plants(140), {"plans.horizon_years": 4})
    for each in study["technologies"].values():
        each.pop("unit_mw", None)
    found = slcoe.run(study).plans.by_year.loc["green", "mean"]
    assert found.to_numpy() == pytest.approx(reference.yearly_costs(study, "green"), rel=1e-8)


def test_two_stores_are_close_to_the_programme_and_the_result_says_how_close(small):
    study = small({"technologies.pumped": PUMPED})
    found, theirs = slcoe.run(study).plans, reference.yearly_costs(study, "green")
    ours = found.by_year.loc["green", "mean"].to_numpy()
    assert ours[:2] == pytest.approx(theirs[:2], rel=1e-8)  # before the battery
    assert ours == pytest.approx(theirs, rel=3e-3)
    assert abs(found.to_dict()["storage_check"]) < 0.01
    assert slcoe.run(small()).plans.to_dict()["storage_check"] is None


@pytest.mark.parametrize("inflow", [0, 3])
def test_a_store_that_never_fills_or_empties_is_joints_too(small, inflow):
    store = PUMPED | {"duration_hours": 500, "inflow_mw": inflow, "max_mw": 10}
    settings = {"horizon_years": 1, "value_of_lost_load": 3000, "paths": 64}
    joint = settings | {"dispatch": "merit_order", "points": 0, "capacity_mw": {}}
    changes = {"technologies.pumped": store, "technologies.coal.max_mw": 60, "joint": joint}
    results = slcoe.run(
        small(FAILING, changes, {"plans": settings | {"candidates": {"as is": {}}}})
    )
    assert results.plans.mean["as is"] * 1.06 == pytest.approx(results.joint.mean, rel=1e-7)


def test_what_is_given_and_bought_is_what_is_used_sold_and_lost_in_stores(small):
    found = slcoe.run(small(RISKY, FAILING, MARKET, CREDIT, many_plants(4))).plans
    output, years = found.fleet["output_mwh"].unstack(sort=False), found.by_year
    given = output.sum(axis=1) - output["battery"] / 0.85 + years["purchases_mwh"]
    used = years["load_mwh"] + years["sales_mwh"] - years["eue_mwh"]
    assert given[used.index].to_numpy() == pytest.approx(used.to_numpy(), rel=1e-9)
    assert output["unit_0"].to_numpy() == pytest.approx(output["unit_2"].to_numpy())
    assert (output["battery"]["green"].loc[2028:] > 0).all()


@given(st.floats(1e-4, 1.0), st.lists(st.floats(-7, 7), min_size=1, max_size=9))
def test_levels_of_load_give_a_cubic_within_them_and_a_line_beyond(log_std, normals):
    loads, factors = Loads.of(1.0, 0.0, log_std), np.exp(log_std * np.array(normals))
    first, weights = loads.between(factors)
    nodes = loads.levels[first[:, None] + np.arange(4)]
    is_within = (loads.levels[0] <= factors) & (factors <= loads.levels[-1])
    assert (weights * nodes).sum(axis=1) == pytest.approx(factors, rel=1e-7)
    assert (weights * nodes**3).sum(axis=1)[is_within] == pytest.approx(factors[is_within] ** 3)


@given(st.sampled_from([3, 33, 300]), st.integers(0, 99))
def test_an_order_is_a_stable_sort_of_the_costs(count, seed):
    generator = np.random.default_rng(seed)
    cost = Rates(*(1.0 * generator.integers(-2, 3, shape) for shape in (count, (count, 2))))
    prices = 1.0 * generator.integers(0, 4, (2, 600))
    assert (ranked(cost, prices) == cost.at(prices.T).argsort(kind="stable").T).all()
