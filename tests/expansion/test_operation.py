from dataclasses import replace

import numpy as np
import pandas as pd
import pytest
from hypothesis import given
from hypothesis import strategies as st

import slcoe
from slcoe.analyses.expansion.flexibility import room_to_move
from slcoe.dispatch.commitment.checks import verify
from slcoe.dispatch.commitment.operation import Operation
from slcoe.dispatch.commitment.rounding import keeping_times
from slcoe.dispatch.commitment.settings import Reserve
from slcoe.dispatch.commitment.weeks import Block, Grid, Week
from slcoe.system.assets import Asset
from tests.studies import FRENCH_WEATHER, example

PLANT = slcoe.Technology(
    unit_mw=100, min_output_share=0.4, ramp_share_per_hour=0.5, min_up_hours=2, min_down_hours=2
)


def operated(load, units, plant=PLANT):
    gas = Asset.of("gas", plant, slcoe.Finance(), {})
    system, fleet = (
        Grid({"gas": gas}, lost_load=1000, reserve=Reserve(), peak_mw=300),
        np.array([100.0 * units]),
    )
    block = Block(
        (Week(np.array([load], dtype=float), np.zeros((0, len(load))), np.array([10.0]), 1.0),)
    )
    return system, fleet, block, Operation(system, block).searched(fleet, gap=0).schedules[0]


def test_the_worked_example_of_irre_and_efs():
    net_load, room = [100, 130, 120, 170, 180, 160], [25, 20, 30, 60, 10]
    found = slcoe.flexibility(net_load, room, confidence=0.8)
    assert (found.up.irre_count, found.up.irre, found.up.efs_mw) == pytest.approx(
        (1.4, 1.4 / 3, 20)
    )
    assert slcoe.flexibility(net_load, [*room, 0], confidence=0.6).up.efs_mw == 12.5
    assert slcoe.flexibility(np.negative(net_load), room, room, confidence=0.8).down == found.up


def test_efs_counts_a_whole_tail_and_no_step_between_weeks():
    weeks = np.cumsum(np.tile(np.arange(168), (40, 1)), axis=1)
    found = slcoe.flexibility(weeks, np.zeros(weeks.shape), np.zeros(weeks.shape))
    assert found.up.efs_mw == pytest.approx(np.arange(168).repeat(40)[-334:].mean())
    assert found.down.ramps == 0
    with pytest.raises(slcoe.InputError, match="one hour fewer"):
        slcoe.flexibility([1, 2, 3], [1])


def test_a_week_with_a_weight_counts_as_that_many_weeks():
    net_load, room = np.random.default_rng(0).uniform(0, 50, (2, 2, 21))
    weighted = slcoe.flexibility(net_load, room, confidence=0.8, weights=[3, 1]).up
    repeated = slcoe.flexibility(net_load[[0, 0, 0, 1]], room[[0, 0, 0, 1]], confidence=0.8).up
    assert (weighted.irre, weighted.efs_mw) == pytest.approx((repeated.irre, repeated.efs_mw))


def test_flexibility_is_what_running_and_quick_units_can_add():
    quick = PLANT.model_copy(update={"min_up_hours": 1})
    system, fleet, _, schedule = operated([60] * 4, 3, quick)
    schedule = replace(
        schedule, units_on=np.array([[2.0, 1, 1, 2]]), output=np.array([[90.0, 45, 95, 130]])
    )
    _, up, down = room_to_move(system, fleet, schedule)
    np.testing.assert_allclose(up, [100 + 50, 50 + 50, 5 + 100, 70 + 50], atol=1e-4)
    np.testing.assert_allclose(down, [10, 5, 50, 50], atol=1e-4)


@pytest.mark.parametrize(
    ("on", "output", "rule"),
    [
        ([1, 1, 1, 1], [30, 60, 60, 60], "least output"),
        ([0, 1, 0, 0], [0, 40, 0, 0], "time up"),
        ([2, 1, 2, 2], [80, 60, 80, 80], "time down"),
        ([1, 1, 1, 1], [40, 95, 60, 60], "ramp up"),
        ([1.5, 1.5, 1.5, 1.5], [60, 60, 60, 60], "whole units"),
        ([1, 1, 1, 1], [60, 60, 60, 61], "balance"),
    ],
)
def test_the_check_catches_a_schedule_that_breaks_a_rule(on, output, rule):
    system, fleet, block, schedule = operated([60] * 4, 2)
    verify(system, fleet, block, [schedule])
    with pytest.raises(slcoe.SolverError, match=rule):
        verify(
            system,
            fleet,
            block,
            [replace(schedule, units_on=np.array([on]), output=np.array([output]))],
        )


@given(st.lists(st.integers(0, 4), min_size=2, max_size=12), st.integers(0, 14), st.integers(0, 14))
def test_rounded_commitments_only_rise_and_keep_their_times(on, up, down):
    plant = slcoe.Technology(unit_mw=1, min_up_hours=up, min_down_hours=down)
    [found] = keeping_times(np.array([on], dtype=float), plant, 4)
    assert (on <= found).all()
    for hour in range(len(on)):
        changes = [
            found[hour - back] - found[hour - back - 1 + len(on) * (hour < back)]
            for back in range(len(on))
        ]
        assert sum(max(each, 0) for each in changes[:up]) <= found[hour]
        assert sum(max(-each, 0) for each in changes[:down]) <= 4 - found[hour]


@pytest.fixture(scope="module")
def france(data):
    study = example(
        "expansion",
        {
            "technologies.wind.profiles": "wind_grand_est",
            "technologies.pv.profiles": "pv_nouvelle_aquitaine",
        },
    )
    study["weather"] = {"file": str(data / FRENCH_WEATHER), "years": [2015]}
    study["expansion"] |= {
        "min_renewable_share": 0.35,
        "week_selection": "load",
        "weeks": 2,
    }
    return study


@pytest.mark.slow
def test_a_french_year_reaches_its_gap_and_its_tables_add_up(france):
    results = slcoe.run(france)
    found, tables = results.expansion["commitment"], results.tables()
    schedule, hours = (tables[f"expansion_{name}"].reset_index() for name in ("schedule", "hours"))
    assert list(schedule) == [
        "plan",
        "year",
        "week",
        "hour",
        "technology",
        "units_built",
        "units_on",
        "output_mw",
    ]
    supplied = schedule.groupby(["plan", "year", "week", "hour"], sort=False)["output_mw"].sum()
    np.testing.assert_allclose(
        supplied + hours["unserved_mw"].to_numpy(), hours["load_mw"], atol=1e-3
    )
    output, plants = found.schedule["output_mw"].unstack(), pd.DataFrame(france["technologies"]).T
    running = (plants["variable_om_per_mwh"] + 10 * plants["co2_t_per_mwh"].fillna(0)).fillna(0)
    assert 8760 * output.mean() @ running / 1.03 == pytest.approx(found.outcomes["running_cost"])
    assert output[["wind", "pv"]].to_numpy().sum() >= 0.35 * found.hours["load_mw"].sum() * (
        1 - 1e-7
    )
    assert found.gap <= 0.005
    assert found.total_cost < results.expansion["screening"].total_cost


@pytest.mark.slow
def test_a_time_limit_gives_a_plan_and_its_true_gap(france):
    keys = {"gap": 0, "time_limit_seconds": 0.01, "plans": ["commitment"], "weeks": 2}
    results = slcoe.run(france | {"expansion": france["expansion"] | keys})
    outcomes = results.expansion["commitment"].outcomes
    assert outcomes["gap"] == pytest.approx(1 - outcomes["lower_bound"] / outcomes["total_cost"])
    assert outcomes["unserved_share"] < 0.05
    assert any("Raise expansion.time_limit_seconds" in each for each in results.warnings)
