"""Units that fail and are repaired over time, and a store that only ever averts a shortfall."""

import numba
import numpy as np


def unserved_mwh(load, plants, store, years):
    """The yearly mean, and its standard error. The same years without the store are its control."""
    units = [
        (keys["unit_mw"], keys["forced_outage_rate"], keys["mean_repair_hours"])
        for keys in plants.values()
        for _ in range(round(keys["existing_mw"] / keys["unit_mw"]))
    ]
    power, way = store["existing_mw"], store["round_trip_efficiency"] ** 0.5
    sizes = float(power), float(power * store["duration_hours"]), way
    found = _simulate(load.to_numpy(dtype=float), np.array(units), *sizes, years)
    chances = np.ones(1)
    for mw, rate, _ in units:
        chances = np.convolve(chances, [rate, *[0] * (mw - 1), 1 - rate])
    exact = sum(chances @ np.maximum(each - np.arange(len(chances)), 0) for each in load)
    controlled = found[0] - np.polyfit(found[1], found[0], 1)[0] * (found[1] - exact)
    return controlled.mean(), controlled.std() / years**0.5


@numba.njit
def _simulate(load, units, power, energy, way, years):
    np.random.seed(0)  # noqa: NPY002
    found, stored = np.zeros((2, years)), energy
    for year in range(years):
        changes = np.zeros(len(load) + 1)
        for mw, rate, repair in units:
            hour, is_up = 0, np.random.random() > rate  # noqa: NPY002
            while hour < len(load):
                turning = rate / (1 - rate) / repair if is_up else 1 / repair
                end = min(hour + np.random.geometric(turning), len(load))  # noqa: NPY002
                changes[hour] += mw * is_up
                changes[end] -= mw * is_up
                hour, is_up = end, not is_up
        for short in load - np.cumsum(changes[:-1]):
            if short > 0:
                given = min(short, power, stored * way)
                stored -= given / way
                found[0, year] += short - given
                found[1, year] += short
            else:
                stored = min(stored + way * min(-short, power), energy)
    return found
