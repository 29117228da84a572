"""The clustered unit-commitment model: Abdin & Zio (2018), A.13 to A.26, as corrected.

Storage, vehicles and lines are those of Cayet & Farnoosh (2021). A plant's output is its minimum
times the units on, plus an excess. Stops are starts less the rise in units on. Starts need not be
whole: starting one unit while stopping another eases no constraint, so the fewest starts are best.
"""

from __future__ import annotations

from dataclasses import dataclass

import numpy as np

from slcoe.core.arrays import Floats, Integers
from slcoe.dispatch.commitment.weeks import (
    RESERVE_PENALTY,
    Block,
    Grid,
    Schedule,
    Week,
    charge_ratio,
)
from slcoe.dispatch.storage import add_energy_balance, add_size
from slcoe.optim.programme import Programme, Term
from slcoe.system.assets import Asset


@dataclass(frozen=True, eq=False)
class WeekModel:
    """The variables of one week, as rows × hours, and how to read a schedule from them."""

    system: Grid
    week: Week
    on: Integers
    starts: Integers
    excess: Integers
    renewables: Integers
    charge: Integers
    discharge: Integers
    stored: Integers
    flows: Integers
    shed: Integers
    reserve_short: Integers

    @classmethod
    def add(
        cls, programme: Programme, system: Grid, week: Week, fleet: Integers, discount: float
    ) -> WeekModel:
        """`fleet` holds the variables for the capacities."""
        plants, power = list(system.plants.values()), system.power
        money = discount * week.weight / system.money
        sizes, least = _sizes(system)[:, None], _least(system)[:, None]
        offers = system.rates(system.offers(week.running_costs))
        for_pools, running, wear = (money * power * each[:, None] for each in offers)
        ones = np.ones(week.hours)
        start_costs = money * np.array([each.start_cost for each in plants])[:, None]
        whole = np.array([bool(each.unit_mw) for each in plants])[:, None]
        idle = np.zeros((len(system.holders), week.hours))
        lost, most_shed = money * power * system.lost_load, week.load / power
        for cars in system.vehicles.values():
            most_shed[system.region_of(cars)] += cars.count * cars.charger_kw / 1000 / power
        model = cls(
            system,
            week,
            on=programme.variables(running * sizes * least * ones, whole=whole),
            starts=programme.variables(start_costs * ones),
            excess=programme.variables(running * ones),
            renewables=programme.variables(for_pools * ones),
            charge=programme.variables(idle),
            discharge=programme.variables(wear * ones),
            stored=programme.variables(idle),
            flows=programme.variables(np.zeros((len(system.lines), week.hours)), -np.inf),
            shed=programme.variables(lost, 0, most_shed),
            reserve_short=programme.variables(RESERVE_PENALTY * lost * np.ones((2, week.hours))),
        )
        sites, built, stores, lines = system.split(fleet)
        for place, plant in enumerate(plants):
            model._add_plant(programme, place, plant, built[place])
        for place, store in enumerate(system.stores.values()):
            model._add_store(programme, place, store, stores[place])
        model._add_vehicles(programme)
        model._add_network(programme, sites, lines)
        model._add_reserves(programme)
        return model

    def output(self, rates: Floats) -> list[Term]:
        """For each hour, the sum over the plants of output times a rate."""
        at_minimum = rates * _sizes(self.system) * _least(self.system)
        return [(at_minimum[None], self.on.T), (rates[None], self.excess.T)]

    def schedule(self, values: Floats) -> Schedule:
        system, power = self.system, self.system.power
        on = np.maximum(values[self.on], 0) * (_sizes(system) * power)[:, None]
        whole = [bool(each.unit_mw) for each in system.plants.values()]
        units = on / np.array([each.unit_mw or 1.0 for each in system.plants.values()])[:, None]
        units[whole] = np.round(units[whole])

        def megawatts(variables: Integers) -> Floats:
            return np.where(values[variables] > 1e-9, values[variables] * power, 0.0)

        names = ("renewables", "charge", "discharge", "stored", "shed", "reserve_short")
        return Schedule(
            week=self.week,
            units_on=units,
            output=on * _least(system)[:, None] + megawatts(self.excess),
            flows=values[self.flows] * power,
            **{name: megawatts(getattr(self, name)) for name in names},
        )

    def _add_plant(self, programme: Programme, place: int, plant: Asset, capacity: int) -> None:
        on, starts, excess = self.on[place], self.starts[place], self.excess[place]
        size, zeros, before = _sizes(self.system)[place], np.zeros(len(on)), np.roll(on, 1)
        least, most, ramp = plant.min_output_share, plant.availability, plant.ramp_share_per_hour
        up, down = stretches(plant, len(on))

        def recent(hours: int) -> Integers:
            return np.asarray(starts[np.arange(len(on))[:, None] - np.arange(hours)])

        programme.rows(zeros, [(size * (most - least), on), (-1, excess)])
        programme.rows(zeros, [(1, starts), (-1, on), (1, before)])
        if up > 1:
            programme.rows(zeros, [(1, on), (-1, recent(up))])
        programme.rows(zeros, [(1 / size, capacity), (-1, np.roll(on, down)), (-1, recent(down))])
        if ramp < most:
            # The excess moves by the ramp of units that stay on, and by what a unit that starts
            # or stops can give above its minimum.
            leap, rise = size * (max(least, ramp) - least), [(1, excess), (-1, np.roll(excess, 1))]
            staying: list[Term] = [(size * ramp, on), (leap - size * ramp, starts)]
            programme.rows(zeros, [*staying, *((-sign, each) for sign, each in rise)])
            programme.rows(zeros, [*staying, (-leap, on), (leap, before), *rise])

    def _add_store(self, programme: Programme, place: int, store: Asset, capacity: int) -> None:
        zeros, inflow = np.zeros(self.week.hours), self.week.inflow_mw(store) / self.system.power
        charge, discharge, stored = self.charge[place], self.discharge[place], self.stored[place]
        add_energy_balance(programme, store.store, (charge, discharge, stored), inflow=inflow)
        # The two ways share the hour, which is the tightest linear form of going one way in it.
        used: list[Term] = [(-1 / charge_ratio(store), charge), (-1, discharge)]
        programme.rows(zeros, [(store.availability, capacity), *used])
        hours = store.store.duration_hours or 0
        add_size(programme, store.store, stored=stored, size=capacity, hours=hours)
        if not store.store.can_charge:
            programme.rows(zeros, [(-1, charge)])

    def _add_vehicles(self, programme: Programme) -> None:
        zeros = np.zeros(self.week.hours)
        for place, cars in enumerate(self.system.vehicles.values(), len(self.system.stores)):
            each = cars.count / 1000 / self.system.power
            drain = self.week.drain_mwh(cars) / self.system.power
            flows = self.charge[place], self.discharge[place], self.stored[place]
            add_energy_balance(programme, cars.store, flows, drain=drain)
            floor = each * cars.battery_kwh * cars.min_state_of_charge + np.roll(drain, -1)
            programme.rows(floor, [(1, self.stored[place])], each * cars.battery_kwh)
            programme.rows(zeros, [(1, flows[0]), (1, flows[1])], each * cars.charger_kw)
            if not cars.feeds_grid:
                programme.rows(zeros, [(-1, self.discharge[place])])

    def keep_one_way(self, programme: Programme, fleet: Floats) -> Integers:
        """Whole variables, 1 where a holder may charge and 0 where it may discharge.

        No store is larger than in `fleet`. They are for a search, and add nothing to a bound.
        """
        system = self.system
        cars = [each.count * each.charger_kw / 1000 for each in system.vehicles.values()]
        most = np.repeat([*system.split(fleet)[2], *cars], self.week.hours) / system.power
        ratios = [*map(charge_ratio, system.stores.values()), *np.ones(len(cars))]
        most_drawn = most * np.repeat(ratios, self.week.hours)
        charging = programme.variables(0 * most, 0, 1, True)
        programme.rows(0 * most, [(most_drawn, charging), (-1, self.charge.ravel())])
        programme.rows(-most, [(-most, charging), (-1, self.discharge.ravel())])
        return charging

    def _add_network(self, programme: Programme, sites: Integers, lines: Integers) -> None:
        system, zeros = self.system, np.zeros(self.week.hours)
        for flow, capacity in zip(self.flows, lines, strict=True):
            for sign in (1, -1):
                programme.rows(zeros, [(1, capacity), (sign, flow)])
        plants = np.array([system.region_of(each) for each in system.plants.values()])
        holders = np.array([system.region_of(each) for each in system.holders.values()])
        pools = np.arange(len(self.renewables)).reshape(len(system.regions), -1)
        for region, name in enumerate(system.regions):
            for pool in pools[region]:
                available = (self.week.profiles.T * system.local_pools[pool], sites)
                programme.rows(zeros, [available, (-1, self.renewables[pool])])
            ends = [each.between for each in system.lines.values()]
            inwards = np.array([(end == name) - (start == name) for start, end in ends])
            here, load = 1.0 * (holders == region)[None], self.week.load[region] / system.power
            supply = [
                *self.output(1.0 * (plants == region)),
                (1, self.renewables[pools[region]].T),
                (1, self.shed[region]),
                (here, self.discharge.T),
                (-here, self.charge.T),
                (inwards[None], self.flows.T),
            ]
            programme.rows(load, supply, load)

    def _add_reserves(self, programme: Programme) -> None:
        """Primary and secondary reserve upwards, and secondary downwards, for the whole system."""
        system, reserve = self.system, self.system.reserve
        if not (reserve.load_share or reserve.renewable_share):
            return
        for_load = reserve.load_share * self.week.load.sum(axis=0) / system.power
        for_renewables = (-reserve.renewable_share, self.renewables.T)
        most = np.array([each.availability for each in system.plants.values()])
        room = (_sizes(system) * (most - _least(system)))[None]
        upwards = [(room, self.on.T), (-1, self.excess.T), (1, self.reserve_short[0])]
        programme.rows(2 * for_load, [*upwards, for_renewables])
        programme.rows(for_load, [(1, self.excess.T), (1, self.reserve_short[1]), for_renewables])


def add_block(
    programme: Programme, system: Grid, block: Block, fleet: Integers, discount: float = 1.0
) -> tuple[list[WeekModel], Integers]:
    """The block's weeks, and the variables by which it breaches its limits.

    Those are in hours of a week at the programme's unit of power, and the caller prices or
    bounds them. Those of the quota and the cap come last.
    """
    models = [WeekModel.add(programme, system, week, fleet, discount) for week in block.weeks]
    breaches = [model.shed.ravel() for model in models if model.week.must_serve]
    breaches += [model.reserve_short.ravel() for model in models if block.firm_reserve]
    mean = np.mean([week.weight for week in block.weeks]) or 1.0

    def limit(terms: list[list[Term]], floor: float) -> None:
        breaches.append(programme.variables([0.0]))
        summed: list[Term] = []
        for model, own in zip(models, terms, strict=True):
            for rates, variables in own:
                row = np.broadcast_to(rates, np.shape(variables)).reshape(1, -1)
                summed.append((model.week.weight / mean * row, np.ravel(variables)))
        programme.rows(floor / mean / system.power, [*summed, (1, breaches[-1])])

    if block.min_renewable_mwh:
        taken, given = system.renewable_rates[:, :, None]
        flows = [
            [(1.0, each.renewables), (taken, each.charge), (given, each.discharge)]
            for each in models
        ]
        limit(flows, block.min_renewable_mwh)  # type: ignore[arg-type]
    if np.isfinite(block.max_co2_t):
        pools, plants, holders = system.rates(-system.each("co2_t_per_mwh"))
        others = ([(pools, each.renewables.T), (holders, each.discharge.T)] for each in models)
        emitted = [[*each.output(plants), *more] for each, more in zip(models, others, strict=True)]
        limit(emitted, -block.max_co2_t)
    return models, np.concatenate([np.zeros(0, dtype=int), *breaches])


def stretches(plant: Asset, hours: int) -> tuple[int, int]:
    """The least hours up and down. None can be longer than the week, which repeats."""
    up, down = np.clip([plant.min_up_hours, plant.min_down_hours], 1, hours).tolist()
    return up, down


def _sizes(system: Grid) -> Floats:
    """What one of `on` stands for, in the programme's unit of power."""
    sizes = [each.unit_mw or system.power for each in system.plants.values()]
    return np.array(sizes) / system.power


def _least(system: Grid) -> Floats:
    return np.array([each.min_output_share for each in system.plants.values()])
