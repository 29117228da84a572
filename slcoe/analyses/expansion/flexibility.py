"""How well a schedule can follow the net load: IRRE and EFS (Abdin & Zio 2018, section 2.4)."""

import math
from collections.abc import Sequence
from dataclasses import asdict, dataclass
from typing import Any

import numpy as np
import pandas as pd
from numpy.typing import ArrayLike

from slcoe.core.arrays import Floats
from slcoe.core.errors import InputError
from slcoe.core.tabular import Tabular
from slcoe.dispatch.commitment.weeks import Grid, Schedule, charge_ratio
from slcoe.risk.measures import Measure, finite_numbers, tail_size


@dataclass(frozen=True)
class Shortfall:
    """The lack of flexibility in one direction.

    Attributes
    ----------
    ramps : float
        How many ramps there are that way, by their weight.
    irre_count : float
        How many of them are expected to find too little flexibility.
    irre : float
        That as a fraction of the ramps.
    efs_mw : float
        The mean of the largest hourly shortfalls, in MW.
    """

    ramps: float
    irre_count: float
    irre: float
    efs_mw: float


@dataclass(frozen=True)
class Flexibility(Tabular):
    """How well a schedule can follow its net load.

    Attributes
    ----------
    up : Shortfall
        For the rises of the net load.
    down : Shortfall or None
        For its falls. None if no downward flexibility was given.
    """

    up: Shortfall
    down: Shortfall | None

    def tables(self) -> dict[str, pd.DataFrame]:
        """Its one table, with a row for each direction that was measured."""
        rows = {name: each for name, each in self.to_dict().items() if each}
        return {"flexibility": pd.DataFrame.from_dict(rows, "index").rename_axis("direction")}

    def to_dict(self) -> dict[str, Any]:
        """The measures, under "up" and "down"."""
        return asdict(self)


def flexibility(
    net_load: ArrayLike,
    up: ArrayLike,
    down: ArrayLike | None = None,
    *,
    confidence: float = 0.95,
    weights: ArrayLike | None = None,
) -> Flexibility:
    """How well a schedule can follow the ramps of the net load: its IRRE and EFS.

    Parameters
    ----------
    net_load
        MW by hour, or weeks × hours.
    up
        The MW by which output could rise from each hour to the next, in the shape of `net_load`.
        The last hour's may be left out.
    down
        The MW by which it could fall, as 0 or more.
    confidence
        Where EFS's tail begins: 0.95 makes it the worst 5% of the hours.
    weights
        The times for which the weeks stand, if those differ.

    Returns
    -------
    Flexibility
        The measures upwards, and downwards if `down` was given.

    Notes
    -----
    In each direction, the insufficient ramping resource expectation and the expected flexibility
    shortfall are

        IRRE = mean over the ramps of the share of all hours whose flexibility is below that ramp
        EFS  = mean of the largest 1 − confidence of max(rampₜ − flexibilityₜ, 0)

    EFS counts the hours with no shortfall too, and its tail is rounded up to whole hours.

    References
    ----------
    Abdin & Zio (2018), "An integrated framework for operational flexibility assessment in
    multi-period power system planning with renewable energy production", section 2.4.

    Examples
    --------
    The net load rises by 30, 50 and 10 MW. Of the five hours, 3, 4 and 0 have less room than
    that, so IRRE is 7 / 15. The worst shortfall is 50 − 30 MW.

    >>> import slcoe
    >>> net_load, room_to_rise = [100, 130, 120, 170, 180, 160], [25, 20, 30, 60, 10]
    >>> up = slcoe.flexibility(net_load, room_to_rise, confidence=0.8).up
    >>> round(up.irre, 3), up.efs_mw
    (0.467, 20.0)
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
