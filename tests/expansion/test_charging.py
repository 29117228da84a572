"""A store's own charging power, under unit commitment."""

from dataclasses import replace

import numpy as np
import pytest

import slcoe
from slcoe.analyses.expansion.flexibility import room_to_move
from slcoe.dispatch.commitment.checks import verify
from slcoe.dispatch.commitment.operation import Operation
from slcoe.dispatch.commitment.settings import Reserve
from slcoe.dispatch.commitment.weeks import Block, Grid, Week
from slcoe.system.assets import Asset
from tests.expansion.reference import plan
from tests.system import reference

STORE = {
    "kind": "storage",
    "annual_cost_per_kw": 10,
    "duration_hours": 8,
    "round_trip_efficiency": 0.64,
    "forced_outage_rate": 0.1,
}
PLANTS = {
    "pv": {"kind": "renewable", "profiles": "sun", "annual_cost_per_kw": 40},
    "gas": {"annual_cost_per_kw": 50, "variable_om_per_mwh": 120},
}


def planned(store, **keys):
    return slcoe.expansion_plan(
        *reference.weather(0),
        PLANTS | {"store": STORE | store},
        value_of_lost_load=reference.LOST_LOAD,
        plans=["commitment"],
        weeks=1,
        week_hours=reference.HOURS,
        gap=1e-6,
        paths=64,
        keep_part_years=True,
        finance={"wacc_nominal": 0.0},
        **keys,
    ).plans["commitment"]


@pytest.mark.parametrize("ratio", [0.2, 3])
def test_the_plan_costs_what_a_programme_written_from_the_keys_does(ratio):
    store = {"charge_ratio": ratio, "annual_cost_per_charge_kw": 15}
    least = reference.least_cost(*reference.weather(0), PLANTS | {"store": STORE | store})
    without = reference.least_cost(*reference.weather(0), PLANTS)
    assert least.total_cost < 0.99 * without.total_cost
    assert planned(store).outcomes["total_cost"] == pytest.approx(least.total_cost, rel=1e-5)


def test_a_store_that_charges_slowly_may_be_far_larger_than_the_peak():
    """One sunny hour must put by 100 MWh, which takes 100 / 0.02 MW of store."""
    store = {"annual_cost_per_kw": 0.01, "round_trip_efficiency": 1, "forced_outage_rate": 0}
    technologies = {
        "wind": {"kind": "renewable", "profiles": "wind", "annual_cost_per_kw": 1},
        "store": STORE | store | {"charge_ratio": 0.02},
    }
    found = plan([[100, 100]], [[1.0, 0.0]], technologies).plans["commitment"]
    assert found.build_out["store"].iloc[-1] == pytest.approx(5000)


def operated(ratio):
    """A store of 10 MW fills in the first hour, for a load that 100 MW of gas cannot meet."""
    keys = STORE | {"charge_ratio": ratio, "round_trip_efficiency": 1, "forced_outage_rate": 0}
    assets = {
        name: Asset.of(name, slcoe.Technology(**own), slcoe.Finance(), {})
        for name, own in {"gas": {}, "store": keys}.items()
    }
    system = Grid(assets, lost_load=1000, reserve=Reserve(), peak_mw=110)
    week = Week(np.array([[0.0, 110, 110, 110]]), np.zeros((0, 4)), np.array([10.0, 0]), 1.0)
    fleet, block = np.array([100.0, 10]), Block((week,))
    return system, fleet, block, Operation(system, block).searched(fleet, gap=0).schedules[0]


@pytest.mark.parametrize("ratio", [0.5, 2.5])
def test_a_store_draws_up_to_its_charging_power_and_the_check_holds_it_there(ratio):
    system, fleet, block, schedule = operated(ratio)
    assert schedule.charge[0] == pytest.approx([10 * ratio, 0, 0, 0])
    verify(system, fleet, block, [schedule])
    with pytest.raises(slcoe.SolverError, match="the charging power of store"):
        verify(operated(0.9 * ratio)[0], fleet, block, [schedule])


@pytest.mark.parametrize("ratio", [0.5, 2.5])
def test_an_idle_store_can_go_down_by_its_charging_power_and_up_by_its_own(ratio):
    system, fleet, _, schedule = operated(ratio)
    none = np.zeros((1, 4))
    idle = replace(schedule, units_on=none, output=none, charge=none, discharge=none)
    _, up, down = room_to_move(system, fleet * [0, 1], replace(idle, stored=none + 40))
    np.testing.assert_allclose([up, down], [[10] * 4, [10 * ratio] * 4], atol=1e-4)


@pytest.mark.parametrize("function", ["expansion_plan", "robust_plan"])
@pytest.mark.parametrize("cost", ["annual_cost_per_charge_kw", "overnight_cost_per_charge_kw"])
def test_a_charging_cost_needs_a_ratio(function, cost):
    technologies = PLANTS | {"store": STORE | {cost: 15}}
    with pytest.raises(slcoe.InputError, match=r"store\.charge_ratio: is missing\. Charging has"):
        getattr(slcoe, function)(*reference.weather(0), technologies, value_of_lost_load=900)


def test_a_budget_needs_the_overnight_cost_of_charging():
    with pytest.raises(slcoe.InputError, match="in place of annual_cost_per_charge_kw"):
        planned({"charge_ratio": 1, "annual_cost_per_charge_kw": 15}, budget=1e9)
