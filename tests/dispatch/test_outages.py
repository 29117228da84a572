"""Outages in `joint`, against every state of the units, and against a simulation of them."""

import itertools
import tomllib

import numpy as np
import pandas as pd
import pytest
from hypothesis import given
from hypothesis import strategies as st

from tests.dispatch import reference, sequential
from tests.dispatch.reference import LOST_LOAD, assessed, joint, weather

WIND = {"kind": "renewable", "profiles": "wind", "annual_cost_per_kw": 130, "existing_mw": 60}
BATTERY = {"kind": "storage", "existing_mw": 20, "duration_hours": 3, "round_trip_efficiency": 0.8}


def states(plants):
    """Each plant's available MW, with the chance of that, for every state of every unit."""
    units = [
        (name, mw, keys["forced_outage_rate"])
        for name, keys in plants.items()
        for count, rest in [divmod(keys["existing_mw"], keys["unit_mw"])]
        for mw in [keys["unit_mw"]] * int(count) + [rest] * (rest > 0)
    ]
    found = {}
    for are_up in itertools.product([0, 1], repeat=len(units)):
        pairs = list(zip(units, are_up, strict=True))
        mw = tuple(sum(up * x[1] for x, up in pairs if x[0] == name) for name in plants)
        found[mw] = found.get(mw, 0) + np.prod([1 - x[2] if up else x[2] for x, up in pairs])
    return np.array(list(found), dtype=float), np.array(list(found.values()))


def expected(net_load, plants):
    """A year's running cost, unserved MWh and hours short. Plants are in order of cost."""
    mw, chances = states(plants)
    left = net_load.to_numpy() - np.pad(mw.cumsum(axis=1), [(0, 0), (1, 0)])[:, :, None]
    unmet = 8760 * chances @ np.maximum(left, 0).mean(axis=2)
    costs = [*(each["variable_om_per_mwh"] for each in plants.values()), LOST_LOAD]
    return np.diff(costs, prepend=0) @ unmet, unmet[-1], 8760 * chances @ (left[:, -1] > 0).mean(1)


def plant(mw, unit_mw, rate, cost):
    keys = "existing_mw", "unit_mw", "forced_outage_rate", "variable_om_per_mwh"
    return dict(zip(keys, (mw, unit_mw, rate, cost), strict=True))


@given(
    st.lists(
        st.tuples(
            st.sampled_from([0, 30, 50, 75, 90]),
            st.sampled_from([25, 30, 45, 100]),
            st.sampled_from([0.02, 0.3]),
        ),
        min_size=1,
        max_size=3,
    ),
    st.integers(0, 99),
)
def test_it_equals_the_sum_over_every_state_of_the_units(sizes, seed):
    load, profiles = weather(48, seed)
    load, profiles = load.round(-1), profiles.round(0)
    plants = {f"p{at}": plant(*each, 20 + 30 * at) for at, each in enumerate(sizes)}
    found = assessed(load, profiles, {"wind": WIND} | plants)
    figures = found.mean, found.summary["mean"]["unserved_mwh"], found.point["lole_hours"]
    exact = expected(load - 60 * profiles["wind"], plants)
    assert figures == pytest.approx(exact, rel=1e-9)


def test_sizes_with_no_common_measure_are_close_and_so_are_the_slopes():
    load, profiles = weather(500)
    plants = {"a": plant(100, 10 * np.pi, 0.1, 20), "b": plant(50, 10 * np.e, 0.2, 90)}
    net_load, found = (
        load - 60 * profiles["wind"],
        assessed(load, profiles, {"wind": WIND} | plants),
    )
    assert found.mean == pytest.approx(expected(net_load, plants)[0], rel=1e-5)
    for name, keys in plants.items():
        near = (
            plants | {name: keys | {"existing_mw": keys["existing_mw"] + x}} for x in (-0.01, 0.01)
        )
        less, more = (expected(net_load, each)[0] for each in near)
        slope = found.marginal_effects["mean_per_mw"][name]
        assert slope == pytest.approx((more - less) / 0.02, rel=1e-2)


def test_the_chosen_fleet_is_the_best_on_a_grid_and_large_units_count_against_a_plant():
    load, profiles = weather(120)
    kinds = {
        "large": plant(0, 60, 0.1, 50) | {"annual_cost_per_kw": 120},
        "small": plant(0, 25, 0.1, 110) | {"annual_cost_per_kw": 60},
    }
    found = joint(load, profiles, kinds)

    def cost(large, small):
        sizes = zip(kinds.items(), (large, small), strict=True)
        plants = {name: keys | {"existing_mw": mw} for (name, keys), mw in sizes}
        return 1000 * (120 * large + 60 * small) + expected(load, plants)[0]

    assert found.gap < 1e-6 and found.mean == pytest.approx(cost(*found.technology_mw), rel=1e-5)
    grid = itertools.product(range(90, 200, 10), range(0, 100, 10))
    assert found.mean <= min(cost(*each) for each in grid)
    derated = joint(load, profiles, {name: x | {"unit_mw": None} for name, x in kinds.items()})
    assert found.technology_mw.sum() > derated.technology_mw.sum() + 20


def test_with_a_store_it_is_the_mean_of_the_programmes_for_each_state():
    load, profiles = weather(96)
    plants = {"a": plant(90, 45, 0.1, 20), "b": plant(40, 20, 0.2, 90)}
    others, total = {"wind": WIND, "battery": BATTERY}, 0
    for mw, chance in zip(*states(plants), strict=True):
        firm = {
            name: plant(x, None, 0, keys["variable_om_per_mwh"])
            for (name, keys), x in zip(plants.items(), mw, strict=True)
        }
        total += chance * reference.running(load, profiles, others | firm)[0]
    assert assessed(load, profiles, others | plants).mean == pytest.approx(total, rel=1e-6)


@pytest.fixture(scope="module")
def ieee(data):
    study = tomllib.loads((data.parent / "studies/ieee_rts.toml").read_text(encoding="utf-8"))
    load = pd.read_csv(data / "clean/ieee_rts79_load.csv")["load [MW]"]
    load.index = pd.date_range("2001", periods=8760, freq="h", tz="UTC")
    return load, pd.DataFrame(index=load.index), study["technologies"]


def test_the_ieee_test_system_gives_its_published_figures(ieee):
    found = assessed(*ieee)
    assert found.summary["mean"]["unserved_mwh"] == pytest.approx(1176.3, abs=0.05)
    assert found.point["lole_hours"] == pytest.approx(9.394175, abs=1e-6)


@pytest.mark.slow
@pytest.mark.parametrize(("mw", "hours"), [(200, 1), (200, 4), (500, 4), (200, 20)])
def test_with_a_store_it_is_near_a_sequential_simulation(ieee, mw, hours):
    load, profiles, plants = ieee
    store = BATTERY | {"existing_mw": mw, "duration_hours": hours}
    found = assessed(load, profiles, plants | {"store": store}).summary["mean"]["unserved_mwh"]
    simulated, error = sequential.unserved_mwh(load, plants, store, years=100_000)
    print(mw, hours, found, simulated, error)
    assert 0.97 * simulated - 3 * error < found < 1.25 * simulated + 3 * error


def test_with_a_store_a_plants_last_unit_fails_too():
    (load, profiles), others = weather(96), {"battery": BATTERY | {"max_mw": 20}}
    whole, nearly = (
        assessed(load, profiles, others | {"a": plant(mw, 90, 0.1, 20)}).mean
        for mw in (180, 179.99)
    )
    assert whole < nearly < 1.001 * whole
    chosen = {"a": plant(0, 200, 0.1, 20) | {"annual_cost_per_kw": 3000}}
    found = joint(load, profiles, others | chosen)
    size = found.technology_mw["a"]

    def cost(mw):
        firm = (others | {"a": plant(each, None, 0, 20)} for each in (mw, 0))
        return 3e6 * mw + np.dot(
            [0.9, 0.1], [reference.running(load, profiles, x)[0] for x in firm]
        )

    assert found.mean == pytest.approx(cost(size), rel=1e-6) and found.gap < 1e-6
    assert cost(size) < min(cost(size - 0.5), cost(size + 0.5))
