"""One year of a fleet as a single programme, written from the keys alone. In GW and millions."""

from dataclasses import dataclass

import cvxpy as cp
import numpy as np
import pandas as pd
from hypothesis import strategies as st

LOST_LOAD, CARBON, GAS = 900, 40, 30
PRICES = {"co2": {"price": CARBON, "unit": "t"}, "gas": {"price": GAS, "unit": "MWh"}}
HOURS = 48


def weather(seed):
    generator = np.random.default_rng(seed)
    time = pd.date_range("2001", periods=HOURS, freq="h", tz="UTC")
    sun = np.maximum(np.sin((time.hour.to_numpy() - 6) * np.pi / 12), 0)
    profiles = {
        "wind": generator.beta(1.2, 2, HOURS),
        "sun": sun * generator.uniform(0.5, 1, HOURS),
    }
    return pd.Series(generator.uniform(3e3, 7e3, HOURS), time), pd.DataFrame(profiles, time)


def maybe(**choices):
    """Any of these keys, each with one of its values."""
    optional = {key: st.sampled_from(values) for key, values in choices.items()}
    return st.fixed_dictionaries({}, optional=optional)


@st.composite
def renewables(draw):
    """Running costs never tie with a plant's, so that the emissions of a fleet are unique."""
    extras = maybe(
        variable_om_per_mwh=[3.1, 80.3],
        production_tax_credit_per_mwh=[12.7],
        co2_t_per_mwh=[0.02],
        forced_outage_rate=[0.1],
        max_mw=[9e3],
    )
    site = {"kind": "renewable", "life_years": 20}
    found = {
        "wind": site | {"profiles": "wind", "annual_cost_per_kw": 116} | draw(extras),
        "pv": site | {"profiles": "sun", "annual_cost_per_kw": 40} | draw(extras),
    }
    if draw(st.booleans()):
        old = {"existing_mw": 8e3, "max_mw": 8e3, "fixed_om_per_kw_year": 30}
        found["old_wind"] = found["wind"] | draw(extras) | old
    for each in found.values():
        if "production_tax_credit_per_mwh" in each:
            each["production_tax_credit_years"] = 20
    return found


@st.composite
def plants(draw):
    extras = maybe(forced_outage_rate=[0.3], existing_mw=[1e3], fixed_om_per_kw_year=[10])
    gas = {"fuel": "gas", "efficiency": 0.5, "co2_t_per_mwh": 0.4, "annual_cost_per_kw": 50}
    base = {"variable_om_per_mwh": 9, "co2_t_per_mwh": 0.9, "annual_cost_per_kw": 250}
    found = {"gas": gas | draw(extras), "base": base | draw(extras)}
    if running := draw(st.sampled_from([0, 21, 111])):
        captured = {"variable_om_per_mwh": running, "co2_t_per_mwh": -0.8, "max_mw": 1.5e3}
        found["beccs"] = captured | {"annual_cost_per_kw": 300} | draw(extras)
    return found


@dataclass
class Year:
    total_cost: float
    co2_t: float
    renewable_share: float


def least_cost(load, profiles, technologies, *, alpha=None, fleet=None, quota=0, cap=None):
    """With `alpha`, the rest of the load costs alpha × q²; else it is shed. `cap` is in t/MWh."""
    weight, demand = 8760 / len(load), load.to_numpy() / 1e3
    cost = supply = 0
    emitted, green, rules = cp.Constant(0), cp.Constant(0), []
    for name, keys in technologies.items():
        old = keys.get("existing_mw", 0) / 1e3
        size = cp.Variable(bounds=[old, keys.get("max_mw", 1e9) / 1e3])
        rules += [] if fleet is None else [size == fleet[name] / 1e3]
        cost += (
            keys["annual_cost_per_kw"] * (size - old) + keys.get("fixed_om_per_kw_year", 0) * old
        )
        output = cp.Variable(len(load), nonneg=True)
        most = size * (1 - keys.get("forced_outage_rate", 0))
        running = keys.get("variable_om_per_mwh", 0) - keys.get("production_tax_credit_per_mwh", 0)
        running += CARBON * keys.get("co2_t_per_mwh", 0) + GAS / keys.get("efficiency", np.inf)
        cost += running / 1e3 * weight * cp.sum(output)
        emitted += keys.get("co2_t_per_mwh", 0) * weight * cp.sum(output)
        supply += output
        if keys.get("kind") == "renewable":
            most, green = most * profiles[keys["profiles"]].to_numpy(), green + cp.sum(output)
        rules.append(output <= most)
        if keys.get("kind") == "storage":
            charge, state = cp.Variable((2, len(load)), nonneg=True)
            kept, full = keys["round_trip_efficiency"] ** 0.5, keys["duration_hours"] * size
            gain = kept * charge - output / kept + keys.get("inflow_mw", 0) / 1e3
            spill = cp.Variable(len(load), bounds=[0, keys.get("inflow_mw", 0) / 1e3])
            rules += [state == state[np.arange(len(load)) - 1] + gain - spill, state <= full]
            rules += [state >= keys.get("min_state_of_charge", 0) * full]
            rules += [charge <= most * keys.get("can_charge", True) * keys.get("charge_ratio", 1)]
            cost += (
                keys.get("annual_cost_per_charge_kw", 0)
                * keys.get("charge_ratio", 1)
                * (size - old)
            )
            supply, green = supply - charge, green + cp.sum(output - charge)
    rest = cp.Variable(len(load), nonneg=True)
    cost += weight * (alpha * cp.sum_squares(rest) if alpha else LOST_LOAD / 1e3 * cp.sum(rest))
    rules += [supply + rest == demand] + [green >= quota * demand.sum()] * (quota > 0)
    rules += [] if cap is None else [emitted <= cap * weight * demand.sum()]
    least = cp.Problem(cp.Minimize(cost), rules).solve(cp.CLARABEL if alpha else cp.HIGHS)
    return Year(1e6 * least, 1e3 * emitted.value, green.value / demand.sum())
