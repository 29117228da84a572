"""Listed units as technologies: one for each row or group, each with a name of its own."""

from __future__ import annotations

import math
from collections import Counter
from collections.abc import Collection, Iterator, Sequence
from dataclasses import replace

from slcoe.core.errors import Remark, counted, listed
from slcoe.io.cost_units import FUEL_CO2, FUEL_PRICE
from slcoe.io.fleet_labels import DISPATCHABLE
from slcoe.io.fleet_measures import HEAT_RATE
from slcoe.io.yearly import rounded
from slcoe.study.fleet_units import Keys, Plant, fails_in_units

# Means by MW. Units that differ in any other key, such as a date or a profile, stay apart.
_AVERAGED = (
    *(HEAT_RATE, "efficiency", "forced_outage_rate", "mean_repair_hours", "maintenance_weeks"),
    *("variable_om_per_mwh", "fixed_om_per_kw_year", "co2_t_per_mwh", FUEL_CO2, FUEL_PRICE),
    *("min_output_share", "ramp_share_per_hour", "min_up_hours", "min_down_hours", "start_cost"),
    *("duration_hours", "round_trip_efficiency", "unit_mw"),
)
_AS_KEY = {FUEL_CO2: "co2_t_per_mwh", FUEL_PRICE: "the price of fuel"}


def grouped(plants: Sequence[Plant], *, by_size: bool) -> tuple[list[Plant], list[str]]:
    """The groups, and a warning of whatever they blur."""
    groups: dict[str, list[Plant]] = {}
    for plant in plants:
        groups.setdefault(repr(_identity(plant, by_size=by_size)), []).append(plant)
    merged = [_merged(each) for each in groups.values()]
    bases = [" ".join(filter(None, x.units[0].group)) or x.units[0].type or "units" for x in merged]
    alike: dict[str, list[Plant]] = {}
    for base, plant in zip(bases, merged, strict=True):
        alike.setdefault(base, []).append(plant)
    named = [
        replace(plant, name=_name(base, plant, alike[base], by_size=by_size))
        for base, plant in zip(bases, merged, strict=True)
    ]
    named = uniquely_named(named, ())[0]
    warnings = list(_blurred(named, list(groups.values())))
    return sorted(named, key=lambda each: each.name.casefold()), warnings


def uniquely_named(
    plants: Sequence[Plant], taken: Collection[str]
) -> tuple[list[Plant], list[str]]:
    """With a number after each name that came before, and those new names."""
    used, counts = {*taken}, Counter[str]()
    written, found, renamed = {plant.name for plant in plants}, [], []
    for plant in plants:
        name = plant.name
        while name in used or (name != plant.name and name in written):
            counts[plant.name] += 1
            name = f"{plant.name} ({counts[plant.name] + 1})"
        used.add(name)
        found.append(replace(plant, name=name))
        if name != plant.name:
            renamed.append(name)
    return found, renamed


def _identity(plant: Plant, *, by_size: bool) -> tuple[object, ...]:
    keys = {key: None if key in _AVERAGED else value for key, value in plant.keys.items()}
    keys |= {"existing_mw": None, "fuel": _fuel(plant).casefold()}
    if by_size and fails_in_units(plant.keys):
        keys["unit_mw"] = plant.keys.get("unit_mw")
    labels = [each.casefold() for each in plant.units[0].group]
    return labels, plant.is_kind_known, sorted(keys.items())


def _fuel(plant: Plant) -> str:
    is_burnt = plant.keys["kind"] == DISPATCHABLE
    return str(plant.keys.get("fuel", plant.fuel_label)) if is_burnt else ""


def _merged(plants: Sequence[Plant]) -> Plant:
    sizes = [each.keys["existing_mw"] for each in plants]
    total, keys = rounded(math.fsum(sizes)), dict(plants[0].keys)
    for key in _varied(plants):
        # Fuel is what adds up, so efficiencies have a harmonic mean.
        power = -1 if key == "efficiency" else 1
        parts = (mw * each.keys[key] ** power for mw, each in zip(sizes, plants, strict=True))
        keys[key] = rounded((math.fsum(parts) / total) ** power)
    if "unit_mw" in _varied(plants):
        # Units of that mean size have the variance of outages that these have. Make them whole.
        keys["unit_mw"] = total / max(round(total / keys["unit_mw"]), 1)
    supplied: dict[str, set[str]] = {}
    for key, patterns in (pair for each in plants for pair in each.supplied.items()):
        supplied.setdefault(key, set()).update(patterns)
    units = tuple(unit for each in plants for unit in each.units)
    return replace(plants[0], units=units, keys=keys | {"existing_mw": total}, supplied=supplied)


def _varied(plants: Sequence[Plant]) -> list[str]:
    return [key for key in _AVERAGED if len({each.keys.get(key) for each in plants}) > 1]


def _name(base: str, plant: Plant, parts: Sequence[Plant], *, by_size: bool) -> str:
    """The group's labels, with what tells this part of it from the others."""
    own, every = _marks(plant, by_size=by_size), [_marks(x, by_size=by_size) for x in parts]
    telling = (mark for at, mark in enumerate(own) if any(each[at] != mark for each in every))
    return " ".join(filter(None, [base, *telling]))


def _marks(plant: Plant, *, by_size: bool) -> list[str]:
    keys: Keys = plant.keys
    has_size = by_size and fails_in_units(keys) and "unit_mw" in keys
    return [
        _fuel(plant) or ("" if keys["kind"] == DISPATCHABLE else keys["kind"]),
        str(keys.get("profiles", "")),
        f"{keys['unit_mw']:g} MW" if has_size else "",
        f"from {keys['first_year']:.0f}" if "first_year" in keys else "",
        f"to {keys['last_year']:.0f}" if "last_year" in keys else "",
    ]


def _blurred(merged: Sequence[Plant], groups: Sequence[Sequence[Plant]]) -> Iterator[str]:
    varied = {each.name: _varied(own) for each, own in zip(merged, groups, strict=True)}
    sized = [x.name for x in merged if "unit_mw" in varied[x.name] and fails_in_units(x.keys)]
    if sized:
        yield (
            f"group_by gives units of unlike sizes one size, in {listed(sized, most=4)}. That "
            "keeps the mean and about the variance of their outages, but not the rare large ones, "
            'so hours short tend to be too few. To keep sizes apart, add "unit_mw" to group_by.'
        )
    means = {name: [key for key in own if key != "unit_mw"] for name, own in varied.items()}
    if keys := dict.fromkeys(_AS_KEY.get(key, key) for own in means.values() for key in own):
        names = [name for name, own in means.items() if own]
        yield Remark(
            f"group_by takes the mean by MW of {listed(keys, most=20)}, which differ within "
            f"{counted(len(names), 'group')}: {listed(names, most=4)}."
        )
