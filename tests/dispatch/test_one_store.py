import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st
from scipy.optimize import linprog

from slcoe.dispatch.one_store import schedule

LOST_LOAD = 100.0


def least_cost(load, available, offers, keys):
    """Each hour's output, shed load, charge, discharge, spill and state are variables."""
    hours, loss = len(load), keys["round_trip_efficiency"] ** 0.5
    one, none = np.eye(hours), np.zeros((hours, hours))
    balance = [*[one] * (len(offers) + 1), -one, one, none, none]
    state = [*[none] * (len(offers) + 1), -loss * one, one / loss, one, one - np.roll(one, 1, 0)]
    costs = np.repeat([*offers, LOST_LOAD, 0, keys["running_cost_per_mwh"], 0, 0], hours)
    sizes = (np.inf, keys["charge_mw"], keys["power_mw"], keys["inflow_mw"], keys["energy_mwh"])
    most = np.concatenate([available.T.ravel(), *(np.broadcast_to(at, hours) for at in sizes)])
    totals, bounds = np.append(load, keys["inflow_mw"]), np.column_stack([0 * costs, most])
    return linprog(costs, A_eq=np.block([balance, state]), b_eq=totals, bounds=bounds).fun


@st.composite
def fleets(draw):
    """Whole numbers, so that much is tied."""
    generator, hours = np.random.default_rng(draw(st.integers(0, 999))), draw(st.integers(1, 40))
    offers = draw(st.lists(st.sampled_from([0, 10, 20, 40, 100, 150]), max_size=4))
    keys = {
        "power_mw": draw(st.sampled_from([2, 0, 20])),
        "charge_mw": draw(st.sampled_from([2, 0, 20])),
        "energy_mwh": draw(st.sampled_from([4, 0, 15, 1e4])),
        "round_trip_efficiency": draw(st.sampled_from([0.81, 0.25, 1])),
        "running_cost_per_mwh": draw(st.sampled_from([0, 10, 200])),
        "inflow_mw": draw(st.sampled_from([0, 1, 5])) * generator.integers(0, 3, hours),
    }
    available = generator.integers(0, 7, (hours, len(offers)))
    return generator.integers(0, 10, hours), available, np.array(offers), keys


@given(fleet=fleets())
def test_the_schedule_is_cyclic_within_its_limits_and_of_least_cost(fleet):
    load, available, offers, keys = fleet
    found = schedule(load, available, offers, value_of_lost_load=LOST_LOAD, **keys)
    limits = {"charge": "charge_mw", "discharge": "power_mw", "stored": "energy_mwh"}
    for name, key in limits.items():
        assert 0 <= getattr(found, name).min() <= getattr(found, name).max() <= keys[key] + 1e-9
    loss = keys["round_trip_efficiency"] ** 0.5
    gain = keys["inflow_mw"] + loss * found.charge - found.discharge / loss
    spill = gain - found.stored + np.roll(found.stored, 1)
    assert (spill > -1e-8).all()
    assert (spill < keys["inflow_mw"] + 1e-8).all()
    assert np.minimum(found.charge, np.maximum(spill, found.discharge)).max() < 1e-8
    left = load + found.charge - found.discharge
    assert left.min() > -1e-9
    cost = keys["running_cost_per_mwh"] * found.discharge.sum()
    for source in np.argsort(offers):
        output = np.minimum(left, available[:, source]) * (offers[source] < LOST_LOAD)
        cost, left = cost + offers[source] * output.sum(), left - output
    assert cost + LOST_LOAD * left.sum() == pytest.approx(least_cost(*fleet), abs=1e-6)
