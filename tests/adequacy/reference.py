"""Adequacy the slow way: every state of every unit, and every hour of every year."""

import itertools

import numpy as np
import pandas as pd
from scipy.linalg import expm

import slcoe

MEASURES = ("lole_hours", "eue_mwh", "lole_days", "events_per_year")


def series(values, start="2001"):
    time = pd.date_range(start, periods=len(values), freq="h", tz="UTC")
    return pd.Series(np.asarray(values, dtype=float), time, name="load")


def wavy(hours, mean=100.0, seed=0):
    """A load with a daily peak."""
    noise = np.random.default_rng(seed).uniform(-0.1, 0.1, hours)
    return series(mean * (1 + 0.3 * np.sin(np.arange(hours) * np.pi / 12) + noise))


def plant(count, unit_mw, rate, repair_hours=10):
    keys = {"unit_mw": unit_mw, "forced_outage_rate": rate, "mean_repair_hours": repair_hours}
    return keys | {"existing_mw": count * unit_mw}


def store(mw, hours, efficiency=0.81, **more):
    keys = {"existing_mw": mw, "duration_hours": hours, "round_trip_efficiency": efficiency}
    return keys | {"kind": "storage"} | more


def assess(load, technologies, columns=None, **keys):
    profiles = pd.DataFrame(columns or {}, load.index)
    return slcoe.resource_adequacy(load, profiles, technologies, keep_part_years=True, **keys)


def units_of(plants):
    """Each unit's MW, outage rate and hours of repair."""
    return [
        (mw, keys["forced_outage_rate"], keys["mean_repair_hours"])
        for keys in plants.values()
        for count, rest in [divmod(keys["existing_mw"], keys["unit_mw"])]
        for mw in [keys["unit_mw"]] * int(count) + [rest] * (rest > 1e-9)
    ]


def enumerated(load, units):
    """A year's hours short and MWh unserved. A unit's MW and rate may be by hour."""
    load, found = np.asarray(load, dtype=float), np.zeros(2)
    for are_up in itertools.product([0, 1], repeat=len(units)):
        pairs = list(zip(units, are_up, strict=True))
        chance = np.prod(
            [np.broadcast_to(1 - x[1] if up else x[1], len(load)) for x, up in pairs], 0
        )
        short = load - sum(up * x[0] for x, up in pairs)
        found += (chance * (short > 1e-9)).sum(), (chance * np.maximum(short, 0)).sum()
    return found * 8760 / len(load)


def turning(rate, repair_hours):
    """The chances of failure and of repair in an hour, from the chain in continuous time."""
    repair = 1 / repair_hours
    failure = repair * rate / (1 - rate)
    step = expm(np.array([[-failure, failure], [repair, -repair]]))
    return step[0, 1], step[1, 0]


def chain(load, units, mw, mwh):
    """The four measures with one lossless store, exactly, if all sizes are whole numbers."""
    moves, chances, available = np.ones((1, 1)), np.ones(1), np.zeros(1)
    for size, rate, repair_hours in units:
        fails, mends = turning(rate, repair_hours)
        moves = np.kron(moves, [[1 - fails, fails], [mends, 1 - mends]])
        chances, available = np.kron(chances, [1 - rate, rate]), np.add.outer(available, [size, 0])
        available = available.ravel()
    # By the units' state, the MWh held, whether the last hour was short, and whether the day was.
    now, found = np.zeros((len(chances), mwh + 1, 2, 2)), np.zeros(4)
    now[:, mwh, 0, 0] = chances
    for hour, need in enumerate(load):
        after = np.zeros_like(now)
        for state, held in np.ndindex(now.shape[:2]):
            here, gap = now[state, held], int(need - available[state])
            flow = min(gap, mw, held) if gap > 0 else -min(-gap, mw, mwh - held)
            earlier = here.sum(axis=0) if hour % 24 else np.array([here.sum(), 0])
            if gap > flow and gap > 0:
                found += here.sum(), here.sum() * (gap - flow), earlier[0], here[0].sum()
                after[state, held - flow, 1, 1] += here.sum()
            else:
                after[state, held - flow, 0] += earlier
        now = np.einsum("s...,st->t...", after, moves)
    return dict(zip(MEASURES, found * 8760 / len(load), strict=True))


def simulated(load, units, stores, years, *, responses=()):
    """Years × measures, with a number drawn for each unit in each hour.

    `responses` are MW, hours a day and hours a year. A store may have `units` of its own.
    """
    generator, load = np.random.default_rng(99), np.asarray(load)
    own = [(at, unit) for at, keys in enumerate(stores) for unit in keys.get("units", ())]
    every = [*units, *(unit for _, unit in own)]
    mw, rates = (np.reshape([each[at] for each in every], (-1, 1)) for at in (0, 1))
    fails, mends = np.reshape([turning(*each[1:]) for each in every], (-1, 2)).T[..., None]
    is_up = generator.random((len(every), years)) > rates

    def column(key, default, of_responses):
        return np.reshape([*(x.get(key, default) for x in stores), *of_responses], (-1, 1)) * 1.0

    none = [0] * len(responses)
    power = column("existing_mw", 0, [each[0] for each in responses])
    way = column("round_trip_efficiency", 1, [1] * len(responses)) ** 0.5
    full = power * column("duration_hours", 0, [each[1] for each in responses])
    floor, inflow = full * column("min_state_of_charge", 0, none), column("inflow_mw", 0, none)
    charging = column("charge_ratio", 1, none) * column("can_charge", 1, none)
    budget = power * np.reshape([np.inf] * len(stores) + [x[2] for x in responses], (-1, 1))
    held, budget = np.tile(full, years), np.tile(budget, years)
    unserved = np.zeros((len(load), years))
    for hour, need in enumerate(load):
        if hour % 24 == 0:
            held[len(stores) :] = np.minimum(full, budget)[len(stores) :]
        gap, now = need - (mw * is_up)[: len(units)].sum(axis=0), np.tile(power, years)
        for (at, unit), up in zip(own, is_up[len(units) :], strict=True):
            now[at] -= unit[0] * ~up
        held += inflow
        left = (held - floor) * way / power
        most, given, taken = np.minimum(now, left * power), *np.zeros((2, *held.shape))
        for turn in (np.isinf(budget[:, 0]), np.isfinite(budget[:, 0])):
            wanted = np.maximum(gap - given.sum(axis=0), 0)
            given[turn] = _levelled(left[turn], power[turn], most[turn], wanted)
        room = np.minimum(now * charging, np.maximum(full - held, 0) / way)
        for turn in way[:, 0] == np.unique(way)[::-1, None]:
            wanted = np.maximum(-gap - taken.sum(axis=0), 0)
            taken[turn] = _levelled(-left[turn], power[turn], room[turn], wanted)
        held, budget = np.minimum(held - given / way + taken * way, full), budget - given
        unserved[hour] = np.maximum(gap - given.sum(axis=0), 0)
        is_up = is_up ^ (generator.random(is_up.shape) < np.where(is_up, fails, mends))
    is_short = unserved > 1e-6
    days = is_short.reshape(-1, 24, years).any(axis=1)
    starts = np.diff(1 * is_short, axis=0, prepend=0) > 0
    totals = [each.sum(axis=0) for each in (is_short, unserved, days, starts)]
    return pd.DataFrame(np.transpose(totals) * 8760 / len(load), columns=MEASURES)


def _levelled(hours, weights, most, wanted):
    """Flows that come first from where there are the most hours, by bisection."""
    flows, (partly,) = most * (wanted > 0), np.nonzero((wanted > 0) & (most.sum(axis=0) > wanted))
    hours, most, wanted = hours[:, partly], most[:, partly], wanted[partly]
    low, high = np.full(len(partly), -64.0), np.full(len(partly), 64.0)
    for _ in range(40 if len(partly) else 0):
        middle = (low + high) / 2
        flows[:, partly] = own = np.clip((hours - middle) * weights, 0, most)
        is_enough = own.sum(axis=0) >= wanted
        low, high = np.where(is_enough, middle, low), np.where(is_enough, high, middle)
    return flows
