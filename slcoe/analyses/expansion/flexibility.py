"""How well a schedule can follow the net load: IRRE and EFS (Abdin & Zio 2018, section 2.4)."""

import math
from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np
from numpy.typing import ArrayLike

from slcoe.core.arrays import Floats
from slcoe.core.errors import InputError
from slcoe.dispatch.commitment.weeks import Grid, Schedule, charge_ratio
from slcoe.risk.measures import Measure, finite_numbers, tail_size


@dataclass(frozen=True)
class Shortfall:
    """In one direction. `irre` is a share of the `ramps`, and `irre_count` a number of them."""

    ramps: float
    irre_count: float
    irre: float
    efs_mw: float


@dataclass(frozen=True)
class Flexibility:
    """`down` is None if no downward flexibility was given."""

    up: Shortfall
    down: Shortfall | None


def flexibility(
    net_load: ArrayLike,
    up: ArrayLike,
    down: ArrayLike | None = None,
    *,
    confidence: float = 0.95,
    weights: ArrayLike | None = None,
) -> Flexibility:
    """The insufficient ramping resource expectation, and the expected flexibility shortfall.

    `net_load` is MW by hour, or weeks × hours. `up` and `down` are the MW by which output could
    rise or fall from each hour to the next; the last hour's may be left out. IRRE sums, over the
    ramps, the share of all hours with too little flexibility for that ramp. EFS is the mean of the
    largest `1 - confidence` of the hourly shortfalls, zeros included. `weights` are the times
    for which the weeks stand, if those differ.
    """
    confidence = Measure.checked("cvar", confidence).confidence
    net = np.atleast_2d(finite_numbers(net_load, "net_load"))
    if net.ndim > 2 or net.shape[1] < 2 or not net.size:
        remedy = "Give two or more hours, or weeks × hours."
        raise InputError(f"net_load has the shape {np.shape(net_load)}. {remedy}")
    ramps = np.diff(net)
    shares = finite_numbers(np.ones(len(net)) if weights is None else weights, "weights")
    if shares.shape != (len(net),) or shares.min() <= 0:
        raise InputError(f"weights must be {len(net)} numbers above 0: one for each week.")
    counts = np.repeat(shares / shares.mean(), ramps.shape[1])

    def measured(name: str, values: ArrayLike, sign: int) -> Shortfall:
        room = np.atleast_2d(finite_numbers(values, name))
        if room.shape not in (net.shape, ramps.shape):
            remedy = "Give that of net_load, or one hour fewer."
            raise InputError(f"{name} has the shape {np.shape(values)}. {remedy}")
        if (room < 0).any():
            remedy = "Give MW of flexibility as 0 or more, in either direction."
            raise InputError(f"{name} has negative values. {remedy}")
        room = room[:, : ramps.shape[1]].ravel()
        return _shortfall(sign * ramps.ravel(), room, counts, confidence)

    return Flexibility(measured("up", up, 1), None if down is None else measured("down", down, -1))


def _shortfall(ramps: Floats, room: Floats, counts: Floats, confidence: float) -> Shortfall:
    order, is_rise = np.argsort(room), ramps > 0
    below = np.append(0, np.cumsum(counts[order])) / len(room)
    count = float(counts[is_rise] @ below[np.searchsorted(room[order], ramps[is_rise])])
    rises = float(counts[is_rise].sum())
    losses, size = np.maximum(ramps - room, 0), math.ceil(tail_size(len(room), confidence))
    order = np.argsort(-losses)
    in_tail = np.diff(np.minimum(np.cumsum(counts[order]), size), prepend=0)
    return Shortfall(rises, count, count / (rises or 1), float(in_tail @ losses[order] / size))


def room_to_move(system: Grid, fleet: Floats, schedule: Schedule) -> Sequence[Floats]:
    """The net load, and the MW by which output could rise and fall within each next hour.

    An idle unit counts if it is quick, with at most one hour up, and has had its time down.
    """
    _, plants, stores, _ = system.split(fleet)
    up, down = np.zeros((2, schedule.week.hours))
    operated = zip(system.plants.values(), plants, schedule.units_on, schedule.output, strict=True)
    for plant, built, on, output in operated:
        running, most = on * (plant.unit_mw or 1.0), plant.availability
        least, ramp = plant.min_output_share, plant.ramp_share_per_hour
        up += np.minimum(ramp * running, most * running - output)
        down += np.minimum(ramp * running, output - least * running)
        if plant.min_up_hours <= 1:
            stops = np.maximum(np.roll(running, 1) - running, 0)
            rests = range(min(plant.min_down_hours, len(on)) - 1)
            resting = sum(np.roll(stops, back) for back in rests)
            up += (built - running - resting) * min(max(least, ramp), most)
    for place, (asset, power) in enumerate(zip(system.stores.values(), stores, strict=True)):
        net, stored = schedule.discharge[place] - schedule.charge[place], schedule.stored[place]
        store, energy = asset.store, power * (asset.store.duration_hours or 0.0)
        power = power * asset.availability
        usable = store.one_way * (stored - store.min_state_of_charge * energy)
        up += np.maximum(np.minimum(power, usable) - net, 0)
        charging_power = store.can_charge * charge_ratio(asset) * power
        room = np.minimum(charging_power, (energy - stored) / store.one_way)
        down += np.maximum(net + room, 0)
    net_load = schedule.week.load.sum(axis=0) - schedule.renewables.sum(axis=0)
    # Rounded, so that a solver's last digits make no ramp and no shortfall.
    grain = 1e-8 * system.peak_mw
    up, down = np.maximum([up, down], 0) + 3 * grain
    return np.round(net_load / grain) * grain, up, down
