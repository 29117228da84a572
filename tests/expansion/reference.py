"""Abdin & Zio's model with its corrections, symbol by symbol, and by brute force."""

import itertools

import cvxpy as cp
import numpy as np
import pandas as pd

import slcoe

LOST_LOAD = 500


def weather(loads, winds=None):
    """Part years, from lists of hours."""
    index = [
        pd.date_range(f"{2001 + year}", periods=len(load), freq="h", tz="UTC")
        for year, load in enumerate(loads)
    ]
    index = index[0].append(index[1:])
    profiles = pd.DataFrame({} if winds is None else {"wind": np.concatenate(winds)}, index)
    return pd.Series(np.concatenate(loads), index, dtype=float), profiles


def plan(loads, winds, technologies, prices=None, **keys):
    """Each year is one short week, repeated until it is long enough to count as a year."""
    hours = len(loads[0])
    years = [
        None if each is None else [np.tile(year, 26 // hours + 1) for year in each]
        for each in (loads, winds)
    ]
    keys = {
        "value_of_lost_load": LOST_LOAD,
        "gap": 0,
        "paths": 64,
        "out_of_sample": False,
        "plans": ["commitment"],
        "weeks": 1,
    } | keys
    return slcoe.expansion_plan(
        *weather(*years), technologies, prices, week_hours=hours, keep_part_years=True, **keys
    )


def whole_milp(
    loads,
    winds,
    technologies,
    rate=0.0,
    share=0.0,
    co2=None,
    margin=None,
    reserve=(0, 0),
    steps=False,
):
    """With overnight capital. With `steps`, each hour is a load step of the screening model."""
    years, hours, cost, rules = len(loads), len(loads[0]), 0, []
    before, weight = np.arange(hours) - 1, 8760 / hours
    q = {name: cp.Variable(years, integer=True, bounds=[0, 50]) for name in technologies}
    for y, load in enumerate(map(np.array, loads)):
        supply = emitted = nameplate = yearly = primary = upward = downward = 0
        renewable = cp.Constant(np.zeros(hours))
        for name, keys in technologies.items():
            size, lag = keys["unit_mw"], keys.get("construction_years", 1) - 1
            x = cp.Constant(
                keys.get("existing_mw", 0) / size * (y < keys.get("remaining_years", 99))
            )
            x += sum(
                q[name][at] for at in range(years) if y - lag - keys["life_years"] < at <= y - lag
            )
            paid = np.mean([(1 + rate) ** -(y + late) for late in range(lag + 1)])
            cost += 1000 * size * keys["overnight_cost_per_kw"] * q[name][y] * paid
            yearly += 1000 * size * keys.get("fixed_om_per_kw_year", 0) * x
            p = cp.Variable(hours, nonneg=True)
            supply, nameplate = supply + p, nameplate + size * x
            if name == "wind":
                renewable, rules = p, [*rules, p <= size * x * np.array(winds[y])]
                continue
            emitted += weight * keys.get("co2_t_per_mwh", 0) * cp.sum(p)
            yearly += weight * keys["variable_om_per_mwh"] * cp.sum(p)
            most = size * (1 - keys.get("forced_outage_rate", 0))
            if steps:
                rules.append(p <= most * x)
                continue
            u, z, v = (cp.Variable(hours, integer=True, bounds=[0, 200]) for _ in range(3))
            pr, up, down = (cp.Variable(hours, nonneg=True) for _ in range(3))
            least, ramp = (
                size * keys.get("min_output_share", 0),
                size * keys.get("ramp_share_per_hour", 1),
            )
            yearly += weight * keys.get("start_cost", 0) * cp.sum(z)
            rules += [
                u - u[before] == z - v,
                u >= sum(z[before + 1 - back] for back in range(keys.get("min_up_hours", 1))),
                x - u >= sum(v[before + 1 - back] for back in range(keys.get("min_down_hours", 1))),
                p - p[before] <= (u - z) * ramp + z * max(least, ramp) - v * least,
                p[before] - p <= (u - z) * ramp + v * max(least, ramp) - z * least,
                p + pr + up <= most * u,
                p >= least * u + down,
            ]
            primary, upward, downward = primary + pr, upward + up, downward + down
        shed, short = cp.Variable(hours, nonneg=True), cp.Variable((3, hours), nonneg=True)
        yearly += weight * LOST_LOAD * (cp.sum(shed) + 2 * cp.sum(short))
        rules += [supply + shed == load, cp.sum(renewable) >= share * load.sum()]
        if not steps:
            secondary = reserve[0] * load + reserve[1] * renewable
            rules += [
                primary + short[0] >= reserve[0] * load,
                upward + short[1] >= secondary,
                downward + short[2] >= secondary,
            ]
        rules += [] if co2 is None else [emitted <= co2]
        rules += [] if margin is None else [nameplate >= (1 + margin) * load.max()]
        cost += yearly / (1 + rate) ** (y + 1)
    return 1e6 * cp.Problem(cp.Minimize(cost / 1e6), rules).solve(cp.HIGHS, mip_rel_gap=0)


def can_follow(counts, units, keys):
    """Switch single units, always the one that has waited longest, as the week repeats."""
    running, idle = [-99] * counts[0], [-99] * (units - counts[0])
    for hour, count in enumerate(counts * 6):
        while len(running) != count:
            source, target, key = (
                (running, idle, "min_up_hours")
                if len(running) > count
                else (idle, running, "min_down_hours")
            )
            if hour - source.pop(0) < keys[key]:
                return False
            target.append(hour)
    return True


def brute_force(load, technologies, most_units):
    """One year: every fleet and every count of units on in each hour, dispatched in merit order."""
    hours, least = len(load), np.inf
    plants = sorted(
        zip(technologies.values(), most_units, strict=True),
        key=lambda pair: pair[0]["variable_om_per_mwh"],
    )
    choices = [
        [
            (keys, units, np.array(on))
            for units in range(most + 1)
            for on in itertools.product(range(units + 1), repeat=hours)
            if can_follow(on, units, keys)
        ]
        for keys, most in plants
    ]
    for fleet in itertools.product(*choices):
        left, cost = (
            load - sum(keys["min_output_share"] * keys["unit_mw"] * on for keys, _, on in fleet),
            0,
        )
        if left.min() < 0:
            continue
        for keys, units, on in fleet:
            floor = keys["min_output_share"] * keys["unit_mw"] * on
            more = np.minimum(left, keys["unit_mw"] * on - floor)
            hourly = keys["variable_om_per_mwh"] * (floor + more) + keys["start_cost"] * np.maximum(
                on - np.roll(on, 1), 0
            )
            left, cost = (
                left - more,
                cost
                + 1000 * keys["unit_mw"] * units * keys["annual_cost_per_kw"]
                + 8760 * hourly.mean(),
            )
        least = min(least, cost + 8760 * LOST_LOAD * left.mean())
    return least
