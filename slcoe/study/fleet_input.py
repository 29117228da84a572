"""Bring a list of units into a study, as technologies that exist."""

from __future__ import annotations

import math
from collections.abc import Iterator, Mapping, Sequence
from dataclasses import replace
from typing import Any

from slcoe.core.errors import InputError, Remark, counted, listed, reworded
from slcoe.finance.terms import year_zero
from slcoe.io.fleet_labels import DISPATCHABLE, RENEWABLE, STORAGE
from slcoe.io.fleet_options import FleetFile
from slcoe.io.fleet_sheets import read_tables
from slcoe.io.fleets import UnitList, read_units
from slcoe.io.forecast_units import Wanted
from slcoe.study import fleet_record
from slcoe.study.files import Files, as_written
from slcoe.study.fleet_fuels import OF_FUEL, Fuels
from slcoe.study.fleet_groups import grouped, uniquely_named
from slcoe.study.fleet_origins import Listed, Origins
from slcoe.study.fleet_source import FleetSource
from slcoe.study.fleet_units import Keys, Plant, fails_in_units, plants_of, under
from slcoe.study.schema import MAX_TECHNOLOGIES, StudyFile
from slcoe.system.service import DATES
from slcoe.system.technology_checks import OF_COMMITMENT, OF_CYCLING, OF_STORAGE

_OF_PLANTS = (*OF_FUEL, *OF_COMMITMENT.split())
_OF_STORES = (*OF_STORAGE.split(), *OF_CYCLING.split())
_FOREIGN = {
    DISPATCHABLE: _OF_STORES,
    RENEWABLE: (*_OF_PLANTS, *_OF_STORES),
    STORAGE: (*_OF_PLANTS, "profiles"),
}


def merge_fleet(
    document: dict[str, Any], study: StudyFile, place: int, files: Files, origins: Origins
) -> tuple[dict[str, Any], list[str]]:
    """Fill in technologies and fuel prices. Returns the file's record, and warnings."""
    source = study.fleet_tables[place]
    found = _read(source, study, files)
    technologies = document.setdefault("technologies", {})
    first_year = year_zero(study.finance) + 1 if study.finance.base_year else None
    left_out = {reason: list(names) for reason, names in found.left_out.items()}
    plants = list(_in_time(found, source, first_year, technologies, left_out))
    if not plants:
        reasons = listed(f"{len(names):,} {why}" for why, names in left_out.items())
        raise InputError(f"{found.reading.source} has no unit that is not left out: {reasons}.")
    notes: list[str] = []
    if source.group_by:
        plants, notes = grouped(plants, by_size=found.by_size)
    plants, renamed = uniquely_named(plants, origins.listed)
    if renamed:
        notes.append(Remark(f"names that repeat are numbered: {listed(renamed)}."))
    _check_count(plants, technologies, found)
    fuels = Fuels(document.setdefault("prices", {}), any(x.needs_prices for x in study.analyses))
    named = {*technologies} - {*origins.listed}
    typed = {each.name: technologies.get(each.name, {}) for each in plants}
    plants = [_as_typed(each, typed[each.name]) for each in plants]
    filled = {each.name: _keys(each, typed[each.name], fuels) for each in plants}
    notes += [f"it {note}" for note in fuels.fill(found.price_unit)]
    for plant in plants:
        keys, own = filled[plant.name], typed[plant.name]
        technologies[plant.name] = keys | own
        origins.listed[plant.name] = Listed(place, source.file, plant, {*keys}, {*own})
    origins.is_dated |= any(unit.keys.keys() & set(DATES) for unit in found.units)
    merged = {plant.name: technologies[plant.name] for plant in plants}
    notes += fleet_record.gaps(plants, merged, pays=fuels.pays)
    notes += fleet_record.idle_settings(plants, filled, found, source)
    notes += fleet_record.split_groups(plants, named) if source.group_by else ()
    notes += fleet_record.rows_left_out(left_out)
    warnings = as_written(found.reading.warnings, source.file, found.reading.source)
    record = fleet_record.record(source, found, plants, merged, left_out)
    return record, [*warnings, *(reworded(each, f"{source.file}: {each}") for each in notes)]


def _read(source: FleetSource, study: StudyFile, files: Files) -> UnitList:
    path, options = files.path(source.file), source.part(FleetFile)
    reading = path, source.sheet, source.encoding, source.decimal, source.headings
    tables = files.once(("units", reading), lambda: read_tables(path, options))
    money = Wanted("MWh", "real", study.currency, study.finance.base_year)
    return files.once((options, money), lambda: read_units(tables, options, money))


def _in_time(
    found: UnitList,
    source: FleetSource,
    first_year: int | None,
    technologies: Mapping[str, Any],
    left_out: dict[str, list[str]],
) -> Iterator[Plant]:
    """A unit that has retired stays only if the study has a table for it, as to extend its life."""
    for plant in plants_of(found, source, first_year):
        if first_year is None and plant.keys.keys() & set(DATES):
            raise InputError(
                f"{plant.units[0].place}: {plant.name} has a date, and finance.base_year is "
                "missing. Add it: the fleet is that of the year after. To take every unit, set "
                'columns = { first_year = "", last_year = "" }.'
            )
        is_named = plant.name in technologies and not source.group_by
        if first_year and plant.keys.get("last_year", first_year) < first_year and not is_named:
            left_out.setdefault(f"as retired before {first_year}", []).append(plant.name)
        else:
            yield plant


def _check_count(plants: Sequence[Plant], technologies: Mapping[str, Any], found: UnitList) -> None:
    if (count := len({*technologies, *(each.name for each in plants)})) > MAX_TECHNOLOGIES:
        remedy = 'Group its units, as with group_by = "type", or pick fewer rows with where.'
        if found.by_size:
            remedy = "Take the size out of group_by, or pick fewer rows with where."
        raise InputError(
            f"{found.reading.source} has {counted(len(found.units), 'unit')}, which would make "
            f"{count:,} technologies. A study holds {MAX_TECHNOLOGIES}. {remedy}"
        )


def _as_typed(plant: Plant, own: Mapping[str, Any]) -> Plant:
    """The study's `own` table may show its kind, where the list does not."""
    if plant.is_kind_known or not own.keys() & {"kind", "profiles"}:
        return plant
    return replace(plant, keys=plant.keys | {"kind": RENEWABLE}, is_kind_known=True)


def _keys(plant: Plant, own: Mapping[str, Any], fuels: Fuels) -> Keys:
    """Those that suit its kind, and that the study's `own` table does not give."""
    keys = under(own, plant.keys)
    kind = str(own.get("kind", keys.get("kind"))).strip().casefold()
    keys = {key: value for key, value in keys.items() if key not in _FOREIGN.get(kind, ())}
    if kind == DISPATCHABLE:
        if "profiles" in plant.supplied:  # by defaults, and not by the list
            keys.pop("profiles", None)
        fuels.settle(plant, keys, own)
    if not fails_in_units(keys | dict(own) | {"kind": kind}):
        keys.pop("unit_mw", None)
    for key in keys.keys() & {"min_up_hours", "min_down_hours"}:
        keys[key] = math.ceil(keys[key] - 1e-9)
    if keys.get("ramp_share_per_hour", 0) > 1:
        keys["ramp_share_per_hour"] = 1.0
    rate = own.get("forced_outage_rate", keys.get("forced_outage_rate", 0))
    if "min_output_share" in keys and isinstance(rate, int | float) and 0 <= rate < 1:
        # Unit commitment derates a unit, and its least output cannot be above what is left.
        keys["min_output_share"] = min(keys["min_output_share"], 1 - rate)
    return keys
