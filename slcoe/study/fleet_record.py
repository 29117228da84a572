"""What a study says of a list of units: a few lines, however many units it has."""

from __future__ import annotations

from collections import defaultdict
from collections.abc import Collection, Iterator, Mapping, Sequence
from typing import Any

from slcoe.core.errors import Remark, counted, listed, suggest
from slcoe.io.fleet_labels import DISPATCHABLE
from slcoe.io.fleet_options import as_list
from slcoe.io.fleets import ASKED, EMPTY, UnitList
from slcoe.study.fleet_source import FleetSource
from slcoe.study.fleet_units import Keys, Plant
from slcoe.system.service import DATES

LeftOut = Mapping[str, Sequence[str]]
"""The names of rows, by the reason."""


def record(
    source: FleetSource,
    found: UnitList,
    plants: Sequence[Plant],
    technologies: Mapping[str, Keys],
    left_out: LeftOut,
) -> dict[str, Any]:
    """`left_out` has every name in results.json, where the text has only the first few."""
    detected = dict(found.reading.found)
    by_kind: dict[str, list[Plant]] = {}
    for plant in plants:
        by_kind.setdefault(str(technologies[plant.name]["kind"]).casefold(), []).append(plant)
    for kind, own in by_kind.items():
        units, mw = [unit for each in own for unit in each.units], defaultdict[str, float](float)
        for unit in units:
            mw[unit.type or "no type"] += float(unit.keys["existing_mw"])
        types = listed((f"{x} {_mw(mw[x])}" for x in sorted(mw, key=lambda x: -mw[x])), most=12)
        detected[kind] = f"{counted(len(units), 'row')}, {_mw(sum(mw.values()))} MW: {types}"
    most = 30 if source.group_by else 6
    detected["technologies"] = f"{len(plants):,}: {listed((x.name for x in plants), most=most)}"
    for reason, names in left_out.items():
        detected[f"left out {reason}"] = f"{counted(len(names), 'row')}: {listed(names)}"
    about = {"file": source.file, "sha256": found.reading.sha256, "detected": detected}
    return about | {"columns": {}, "left_out": dict(left_out)}


def rows_left_out(left_out: LeftOut) -> Iterator[str]:
    for reason, names in left_out.items():
        if reason != ASKED:
            words = f"{counted(len(names), 'row')} left out {reason}: {listed(names, most=5)}."
            yield Remark(words) if reason == EMPTY else words


def gaps(plants: Sequence[Plant], technologies: Mapping[str, Keys], *, pays: bool) -> Iterator[str]:
    """What a dispatchable plant lacks, and would otherwise have as 0 in silence."""
    firm = [x for x in plants if str(technologies[x.name]["kind"]).casefold() == DISPATCHABLE]

    def lacking(*keys: str) -> list[Plant]:
        return [each for each in firm if not technologies[each.name].keys() & set(keys)]

    if unknown := [each for each in lacking("fuel") if not each.is_kind_known]:
        yield (
            f"nothing shows what kind of plant {_some(unknown)} is, so it is taken as "
            "dispatchable. If it is not, or to confirm, set its kind in defaults."
        )
    if sound := lacking("forced_outage_rate", "hourly_outage_rate"):
        yield f"{_some(sound)} has no forced_outage_rate, and never fails. Give one in defaults."
    if pays and (free := lacking("fuel", "variable_om_per_mwh")):
        yield (
            f"{_some(free)} has no fuel and no variable_om_per_mwh, and runs at no cost. Give one "
            "in defaults, even 0."
        )
    for key in (
        "maintenance_weeks",
        "variable_om_per_mwh",
        "fixed_om_per_kw_year",
        "co2_t_per_mwh",
    ):
        has_column = any(
            x.startswith(key) for each in firm for unit in each.units for x in unit.keys
        )
        if has_column and (blank := lacking(key)) and (pays or key == "maintenance_weeks"):
            yield f"{_some(blank)} has no {key}, which is taken as 0. Give one in defaults."


def idle_settings(
    plants: Sequence[Plant], filled: Mapping[str, Keys], found: UnitList, source: FleetSource
) -> Iterator[str]:
    """Entries of `defaults` and `leave_out` that fit no unit, and keys that reach none."""
    known = sorted({label for unit in found.rows for label in unit.labels if label})
    known = known or [unit.name for unit in found.rows]
    for key, patterns in (("defaults", source.defaults), ("leave_out", as_list(source.leave_out))):
        if idle := [each for each in patterns if not found.ranks(each)]:
            yield f"no unit fits {listed(map(repr, idle))} of {key}. {suggest(idle[0], known)}"
    used = {
        (pattern, key)
        for plant in plants
        for key, patterns in plant.supplied.items()
        if key in filled[plant.name] or plant.keys.get(key) == ""
        for pattern in patterns
    }
    unused = {
        pattern: keys
        for pattern, each in source.defaults.items()
        if found.ranks(pattern)
        and (keys := [x for x in each.model_fields_set - {*DATES} if (pattern, x) not in used])
    }
    if unused:
        clauses = (f"{listed(sorted(keys))} for {pattern!r}" for pattern, keys in unused.items())
        yield (
            f"these defaults change nothing: {'; '.join(clauses)}. The list or a closer entry "
            "gives the key, or it does not apply here."
        )


def split_groups(plants: Sequence[Plant], typed: Collection[str]) -> Iterator[str]:
    """A table of the study that has a group's name reaches only the part with that very name."""
    for base in dict.fromkeys(" ".join(filter(None, x.units[0].group)) for x in plants):
        parts = [x.name for x in plants if " ".join(filter(None, x.units[0].group)) == base]
        if base in typed and (others := [name for name in parts if name != base]):
            yield (
                f"the keys of technologies.{base} do not reach {listed(others, most=4)}, which "
                "differ from it. To set a key for all of them, use defaults."
            )


def _some(plants: Sequence[Plant]) -> str:
    """One by its name, and more by their count and types."""
    units = [unit for each in plants for unit in each.units]
    if len(units) == 1:
        return units[0].name
    types = dict.fromkeys(unit.type or unit.name for unit in units)
    return f"each of {len(units):,} rows ({listed(types, most=6)})"


def _mw(mw: float) -> str:
    return f"{mw:,.1f}".removesuffix(".0")
