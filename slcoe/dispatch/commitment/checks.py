"""Check finished schedules against the physics, in MW, with none of the programme's code."""

from collections.abc import Iterator, Sequence

import numpy as np

from slcoe.core.arrays import Floats
from slcoe.core.errors import SolverError
from slcoe.dispatch.commitment.weeks import Block, Grid, Schedule, charge_ratio

_TOLERANCE = 1e-6  # of the peak load

Excess = tuple[str, Floats | float]
"""A rule, and the MW by which it is broken."""


def verify(system: Grid, fleet: Floats, block: Block, schedules: Sequence[Schedule]) -> None:
    found = [each for schedule in schedules for each in _excesses(system, fleet, schedule)]
    hours = sum(each.week.weight * each.week.hours for each in schedules) or 1.0
    renewable = sum(each.week.weight * each.renewable_mwh(system) for each in schedules)
    emitted = sum(each.week.weight * each.co2_t(system) for each in schedules)
    if block.min_renewable_mwh:
        found.append(("the renewable quota", (block.min_renewable_mwh - renewable) / hours))
    found.append(("the cap on CO₂", (emitted - block.max_co2_t) / hours))
    if block.firm_reserve:
        found += [("the operating reserve", each.reserve_short) for each in schedules]
    for rule, excess in found:
        if not (worst := np.max(excess, initial=0.0)) <= _TOLERANCE * system.peak_mw:
            raise SolverError(f"A schedule from the solver breaks {rule}, by {worst:.3g} MW.")


def _excesses(system: Grid, fleet: Floats, schedule: Schedule) -> Iterator[Excess]:
    sites, plants, stores, lines = system.split(fleet)
    week, reserve = schedule.week, system.reserve
    by_region = schedule.renewables.reshape(len(system.regions), -1, week.hours).sum(axis=1)
    supply, room_up, room_down = by_region + schedule.shed, *schedule.reserve_short
    operated = zip(system.plants.items(), plants, schedule.units_on, schedule.output, strict=True)
    for (name, plant), built, on, output in operated:
        size, hours = plant.unit_mw or 1.0, range(week.hours)
        least, most = plant.min_output_share * size, plant.availability * size
        ramp, change = plant.ramp_share_per_hour * size, on - np.roll(on, 1)
        starts, stops = np.maximum(change, 0), np.maximum(-change, 0)
        rise = output - np.roll(output, 1)
        started = sum(np.roll(starts, back) for back in hours[: plant.min_up_hours])
        stopped = sum(np.roll(stops, back) for back in hours[: plant.min_down_hours])
        yield f"the whole units of {name}", np.abs(on - np.round(on)) * (plant.unit_mw or 0.0)
        yield f"the least output of {name}", least * on - output
        yield f"the most output of {name}", output - most * on
        yield f"the time up of {name}", (started - on) * size
        yield f"the capacity or time down of {name}", (on + stopped) * size - built
        staying, leap = (on - starts) * ramp, max(least, ramp)
        yield f"the ramp up of {name}", rise - staying - starts * leap + stops * least
        yield f"the ramp down of {name}", -rise - staying - stops * leap + starts * least
        supply[system.region_of(plant)] += output
        room_up, room_down = room_up + most * on - output, room_down + output - least * on
    yield from _storage_excesses(system, stores, schedule)
    nets = schedule.discharge - schedule.charge
    for holder, net in zip(system.holders.values(), nets, strict=True):
        supply[system.region_of(holder)] += net
    for (name, line), capacity, flow in zip(
        system.lines.items(), lines, schedule.flows, strict=True
    ):
        yield f"the capacity of {name}", np.abs(flow) - capacity
        supply[system.regions.index(line.between[0])] -= flow
        supply[system.regions.index(line.between[1])] += flow
    yield "the balance of supply and load", np.abs(supply - week.load)
    available = system.local_pools @ (sites[:, None] * week.profiles)
    yield "the renewables' availability", schedule.renewables - available
    for_load = reserve.load_share * week.load.sum(axis=0)
    for_renewables = reserve.renewable_share * schedule.renewables.sum(axis=0)
    yield "the upward reserve", 2 * for_load + for_renewables - room_up
    yield "the downward reserve", for_load + for_renewables - room_down
    if week.must_serve:
        yield "the duty to serve a stress week", schedule.shed


def _storage_excesses(system: Grid, capacities: Floats, schedule: Schedule) -> Iterator[Excess]:
    week = schedule.week
    none: Floats = np.zeros(week.hours)
    for place, (name, holder) in enumerate(system.holders.items()):
        charge, discharge = schedule.charge[place], schedule.discharge[place]
        stored, inflow, drain = schedule.stored[place], 0.0, none
        if store := system.stores.get(name):
            power = capacities[place] * store.availability
            charging_power = power * charge_ratio(store)
            energy = capacities[place] * (store.store.duration_hours or 0.0)
            inflow, barred = week.inflow_mw(store), none if store.store.can_charge else charge
        else:
            cars = system.vehicles[name]
            power = charging_power = cars.count * cars.charger_kw / 1000
            energy = cars.count * cars.battery_kwh / 1000
            drain, barred = week.drain_mwh(cars), none if cars.feeds_grid else discharge
        yield f"the rule that {name} goes one way in an hour", np.minimum(charge, discharge)
        one_way = holder.store.one_way
        gained = stored - np.roll(stored, 1) - one_way * charge + discharge / one_way + drain
        yield f"the energy balance of {name}", np.maximum(gained - inflow, -gained)
        yield f"the power of {name}", np.maximum(discharge - power, barred)
        yield f"the charging power of {name}", charge - charging_power
        yield f"the size of {name}", stored - energy
        least = holder.store.min_state_of_charge * energy + np.roll(drain, -1)
        yield f"the least charge of {name}", least - stored
