"""From the members of the fleet to the supply that is assessed, and the tables that describe it."""

import math
from collections.abc import Iterator, Mapping
from dataclasses import replace

import numpy as np
import pandas as pd

from slcoe.analyses.adequacy.members import Member
from slcoe.analyses.adequacy.settings import AdequacySettings
from slcoe.core.arrays import Floats
from slcoe.core.errors import InputError, dotted, listed
from slcoe.core.units import HOURS_PER_WEEK
from slcoe.dispatch.reliability.maintenance import with_maintenance
from slcoe.dispatch.reliability.supply import Energy, Resource, Supply
from slcoe.dispatch.reliability.timeline import Timeline
from slcoe.system.assumptions import Assumptions
from slcoe.system.chosen import ChosenFleet
from slcoe.system.conditions import Hourly, hourly_share
from slcoe.system.stores import Sizes, with_parts
from slcoe.system.system import System
from slcoe.weather.years import Weather

_MOST_UNITS = 20_000


def supply_of(
    fleet: Mapping[str, Member], settings: AdequacySettings, given: Assumptions
) -> Supply:
    weather, chosen, resources = given.weather, given.chosen or ChosenFleet({}), []
    for name, each in fleet.items():
        asset, energy = each.asset, None
        output = _share(asset.hourly_availability, 1.0, weather)
        if asset.profile:
            output = output * weather.profiles[asset.profile].to_numpy(dtype=float)
        if asset.kind == "storage":
            energy = _store(name, each, chosen, weather)
        elif each.is_limited:
            limits = settings.demand_response[name]
            in_a_year = limits.hours_per_year or math.inf
            energy = Energy(limits.hours_per_day, is_daily=True, hours_a_year=in_a_year)
        has_units = each.fails_in_units or asset.maintenance_weeks
        if has_units and each.capacity_mw > _MOST_UNITS * (asset.unit_mw or math.inf):
            fault = f"cuts {each.capacity_mw:,.0f} MW into over {_MOST_UNITS:,} units"
            remedy = "So many average out: remove it, and the capacity is derated."
            raise InputError(f"{dotted((*each.key, 'unit_mw'))} {fault}. {remedy}")
        resource = Resource(
            name=name,
            capacity_mw=each.capacity_mw,
            output=output,
            outage_rate=_share(
                asset.hourly_outage_rate, round(1 - asset.availability, 15), weather
            ),
            unit_mw=asset.unit_mw if has_units else None,
            fails_in_units=each.fails_in_units,
            mean_repair_hours=asset.mean_repair_hours,
            maintenance_hours=round(HOURS_PER_WEEK * asset.maintenance_weeks),
            energy=energy,
        )
        resources.append(resource)
    load = chosen.load_scale * weather.load.to_numpy(dtype=float)
    return with_maintenance(Supply(Timeline.of(weather), load, resources))


def _share(hourly: Hourly | None, otherwise: float, weather: Weather) -> Floats | float:
    if hourly is None:
        return otherwise
    shares = hourly_share(hourly, weather)
    return shares if np.ptp(shares) else float(shares[0])


def _store(name: str, member: Member, chosen: ChosenFleet, weather: Weather) -> Energy:
    """Its hours and its ratio of charging are those that were chosen, at whatever MW it has."""
    store, chosen_mw = member.asset.store, chosen.capacity_mw.get(name)
    if chosen_mw and name in chosen.energy_mwh and not store.duration_hours:
        store = replace(store, duration_hours=chosen.energy_mwh[name] / chosen_mw or 1e-12)
    if not store.duration_hours and member.capacity_mw:
        why = "The fleet's analysis gave this store no size in MWh. Add it, such as 4."
        raise InputError(f"{dotted((*member.key, 'duration_hours'))} is missing. {why}")
    system = with_parts(System({name: replace(member.asset, store=store)}))
    usable = Sizes.of(system).usable(system)
    ratio = store.can_charge * (store.charge_ratio or 1.0)
    if chosen_mw and name in chosen.charge_mw:
        ratio = chosen.charge_mw[name] / chosen_mw
    return Energy(
        hours=float(usable.energy_mwh[0, 0]) if store.duration_hours else math.nan,
        charge_ratio=ratio,
        round_trip_efficiency=store.round_trip_efficiency,
        inflow_mw=store.one_way * system.inflows(weather)[0],
    )


def fleet_table(fleet: Mapping[str, Member], supply: Supply) -> pd.DataFrame:
    rows = {}
    for each in supply.resources:
        member = fleet[each.name]
        outages = "by unit" if each.fails_in_units else "derated" if member.can_fail else "none"
        rows[each.name] = {
            "technology": member.asset.technology,
            "capacity_mw": each.capacity_mw,
            "usable_mwh": each.capacity_mw * each.energy.hours if each.energy else math.nan,
            "outages": outages,
            "units": len(each.units_mw) if each.unit_mw else math.nan,
        }
    return pd.DataFrame.from_dict(rows, orient="index").rename_axis("name")


def maintenance_table(supply: Supply) -> pd.DataFrame:
    """`first_day` is counted from 1, at the start of the weather year."""
    rows = [
        (each.name, unit, mw, start // 24 + 1, each.maintenance_hours)
        for each in supply.resources
        for unit, (mw, start) in enumerate(zip(each.units_mw, each.shut_from, strict=False), 1)
    ]
    columns = ["name", "unit", "unit_mw", "first_day", "hours"]
    return pd.DataFrame(rows, columns=columns).set_index(columns[:2])


def cautions(supply: Supply, weather: Weather) -> Iterator[str]:
    if seasonal := [x.name for x in supply.limited if x.energy and x.energy.hours > HOURS_PER_WEEK]:
        yield (
            f"adequacy starts each year with {listed(seasonal)} full, and keeps all of it for "
            "shortfalls. That flatters a store of over a week. Start the year when it is full, "
            "with weather.year_start_month, or raise its min_state_of_charge."
        )
    if weather.is_part_year.any() and any(each.shut_from for each in supply.resources):
        yield "adequacy sees no risk in the hours that part years lack, so maintenance goes there."
