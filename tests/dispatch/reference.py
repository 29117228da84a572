"""The hourly programme with stores, written from the study's keys alone."""

import cvxpy as cp
import numpy as np
import pandas as pd

import slcoe

LOST_LOAD = 2000.0


def hourly(load, profiles, technologies, capacity, costs=None):
    """A year's running cost in each case, its rules, and its flows as cases × hours.

    `capacity` has MW, or variables, by name. `costs` has some running costs, one for each case.
    """
    shape = len(next(iter(costs.values()))) if costs else 1, len(load)
    supply, rules, cost, flows = 0, [], 0, {}

    def series(column):
        return np.broadcast_to(profiles[column] if isinstance(column, str) else column, shape)

    for name, keys in technologies.items():
        available = 1 - keys.get("forced_outage_rate", 0)
        given = flows[name] = cp.Variable(shape, nonneg=True)
        rules.append(given <= available * capacity[name] * series(keys.get("profiles", 1)))
        supply += given
        rate = (costs or {}).get(name, keys.get("variable_om_per_mwh", 0))
        cost += cp.multiply(rate, cp.sum(given, axis=1))
        if keys.get("kind") != "storage":
            continue
        taken, level, spilt = (cp.Variable(shape, nonneg=True) for _ in range(3))
        way, inflow = keys["round_trip_efficiency"] ** 0.5, series(keys.get("inflow_mw", 0))
        size = capacity.get((name, "energy"), keys.get("duration_hours", 1e5) * capacity[name])
        intake = capacity.get((name, "charge"), keys.get("charge_ratio", 1) * capacity[name])
        before = level[:, np.arange(len(load)) - 1]
        rules += [
            level == before + way * taken - given / way + inflow - spilt,
            spilt <= inflow,
            level <= size,
            level >= keys.get("min_state_of_charge", 0) * size,
            taken <= available * keys.get("can_charge", True) * intake,
        ]
        supply -= taken
    shed = flows["unserved"] = cp.Variable(shape, nonneg=True)
    rules.append(supply + shed == series(load))
    return (cost + LOST_LOAD * cp.sum(shed, axis=1)) * 8760 / len(load), rules, flows


def sized(technologies):
    """A variable for each size, the yearly fixed cost, and the limits."""
    capacity, fixed, rules = {}, 0, []
    for name, keys in technologies.items():
        mw = capacity[name] = cp.Variable()
        rules += [mw >= keys.get("existing_mw", 0), mw <= keys.get("max_mw", 1e6)]
        fixed += keys.get("annual_cost_per_kw", 0) * (mw - keys.get("existing_mw", 0))
        for part, key in (
            ("energy", "annual_cost_per_kwh"),
            ("charge", "annual_cost_per_charge_kw"),
        ):
            if key in keys:
                capacity[name, part] = cp.Variable(nonneg=True)
                fixed += keys[key] * capacity[name, part]
    return capacity, 1000 * fixed, rules


def least(objective, rules):
    problem = cp.Problem(cp.Minimize(objective / 1e4), rules)
    problem.solve(cp.HIGHS, canon_backend="SCIPY")
    assert problem.status == cp.OPTIMAL
    return 1e4 * problem.value


def optimum(load, profiles, technologies):
    """The least yearly cost on one weather year, and its sizes."""
    capacity, fixed, limits = sized(technologies)
    running, rules, _ = hourly(load, profiles, technologies, capacity)
    return least(fixed + running[0], limits + rules), {
        key: float(x.value) for key, x in capacity.items()
    }


def running(load, profiles, technologies):
    """The running cost of what exists, and each technology's yearly MWh."""
    capacity = {name: keys["existing_mw"] for name, keys in technologies.items()}
    cost, rules, flows = hourly(load, profiles, technologies, capacity)
    return least(cost[0], rules), {name: 8760 * x.value.mean() for name, x in flows.items()}


def weather(hours=240, seed=0, years=1):
    """Load of about 100 MW, with days of sun and spells of wind and of rain."""
    generator = np.random.default_rng(seed)
    spans = [
        pd.date_range(str(2001 + at), periods=hours, freq="h", tz="UTC") for at in range(years)
    ]
    time = spans[0].append(spans[1:])
    day = np.sin((time.hour.to_numpy() - 6) * np.pi / 12)
    spells = [
        np.convolve(generator.normal(size=len(time) + 19), np.ones(20), "valid") for _ in "ab"
    ]
    profiles = {
        "wind": 1 / (1 + np.exp(0.7 - spells[0] / 3)),
        "pv": np.maximum(day, 0) * generator.uniform(0.5, 1, len(time)),
        "rain": np.maximum(spells[1], 0) * 4,
    }
    load = 100 + 25 * np.roll(day, 5) + generator.uniform(-15, 15, len(time))
    return pd.Series(load, time), pd.DataFrame(profiles, time)


def joint(load, profiles, technologies, prices=None, **keys):
    usual = {"paths": 64, "horizon_years": 1, "points": 0, "risk_weight": 0}
    keys = usual | {"value_of_lost_load": LOST_LOAD} | keys
    return slcoe.joint_risk(
        load, profiles, technologies, prices, finance={"wacc_nominal": 0.05},
        dispatch="merit_order", keep_part_years=True, **keys,
    )  # fmt: skip


def assessed(load, profiles, technologies, **keys):
    """`joint` on what exists, which has no fixed cost."""
    full = {name: each | {"max_mw": each["existing_mw"]} for name, each in technologies.items()}
    return joint(load, profiles, full, capacity_mw={}, **keys)
