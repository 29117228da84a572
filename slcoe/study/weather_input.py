"""Assemble a study's weather from its files: load and inflow in MW, and capacity factors."""

from __future__ import annotations

import re
from collections import Counter
from collections.abc import Collection, Iterator, Mapping, Sequence
from dataclasses import dataclass, field, replace
from pathlib import PurePath
from typing import Any

import numpy as np
import pandas as pd

from slcoe.core.arrays import Floats
from slcoe.core.errors import InputError, Problem, counted, dotted, listed, similar, suggest
from slcoe.io import hourly
from slcoe.io.names import fold
from slcoe.io.options import SeriesOptions
from slcoe.io.series import TimeTable
from slcoe.io.stamps import DAY, HOUR
from slcoe.study.files import Files, as_written
from slcoe.study.sources import SeriesSource, WeatherSettings
from slcoe.system.inflows import inflow_key, inflow_problems
from slcoe.system.sites import matching
from slcoe.weather.years import Weather, cut_inflow, cut_into_years, cut_loads, stamp

# Units of a heading that must not pass for MW: water, and energy for each day or week.
_NOT_POWER = re.compile(r"(?i)m\^?[3³]|ft\^?[3³]|cumec|cusec|cfs\b|acre|\bm?l/|\bmm\b|[kmgt]wh")


@dataclass(frozen=True, eq=False)
class _Piece:
    """One column of one file."""

    written: str
    file: TimeTable
    place: int
    source: SeriesSource

    @property
    def label(self) -> str:
        return f"{self.file.table.headings[self.place].name!r} in {self.written}"


@dataclass(eq=False)
class WeatherInput:
    """The columns on offer, found before any is converted, so that names can be checked first."""

    settings: WeatherSettings
    loads: Sequence[str]  # the system's, and then any regions'
    inflows: Sequence[str]  # of every store, modelled or not: none of them is a site
    pieces: dict[str, list[_Piece]] = field(default_factory=dict)
    synthetic: pd.DataFrame | None = None
    records: list[dict[str, Any]] = field(default_factory=list)

    @classmethod
    def found(
        cls,
        settings: WeatherSettings,
        patterns: Mapping[str, str],
        other_loads: Sequence[str],
        inflows: Sequence[str],
        seed: int,
        files: Files,
    ) -> WeatherInput:
        loads = [settings.load, *other_loads]
        if settings.synthetic_years:
            from slcoe.weather.synthetic import synthetic_weather  # it loads the compiler

            synthetic = synthetic_weather(settings.synthetic_years, seed=seed)
            return cls(settings, loads, inflows, synthetic=synthetic)
        found = cls(settings, loads, inflows)
        whole = _whole_files(settings, loads, inflows, list(patterns.values()), files)
        for name, piece in _without_restated([*whole], [*_series(settings, files)], inflows):
            found.pieces.setdefault(name, []).append(piece)
        return found

    @property
    def _names(self) -> list[str]:
        return list(self.pieces if self.synthetic is None else self.synthetic)

    def _spelt(self, wanted: str) -> str:
        """The name under which a column is on offer; `wanted` itself if it is not."""
        same = [name for name in self._names if fold(name) == fold(wanted)]
        return same[0] if same and wanted not in same else wanted

    def _files(self, names: Collection[str]) -> str:
        return listed(dict.fromkeys(each.written for name in names for each in self.pieces[name]))

    def _load_column(self, wanted: str) -> str:
        names = self._names
        if (name := self._spelt(wanted)) in names:
            return name
        near = similar(wanted, names)
        remedy = f"The nearest are {listed(map(repr, near))}." if near else suggest(wanted, names)
        files = self._files(self.pieces) or "The weather"
        raise InputError(f"{files} has no column {wanted!r} for the load. {remedy}")

    @property
    def columns(self) -> list[str]:
        """What a technology's `profiles` can match."""
        not_sites = {fold(name) for name in (*self.loads, *self.inflows)}
        return [name for name in self._names if fold(name) not in not_sites]

    def inflow_problems(self, inflows: Mapping[str, str]) -> Iterator[Problem]:
        """`inflows` are columns by store."""
        if self.synthetic is not None:
            for store, column in inflows.items():
                yield Problem(
                    inflow_key(store),
                    f"names the column {column!r}, but synthetic weather has no inflow. Give a "
                    "number or twelve by month, or set weather.file in place of synthetic_years.",
                )
            return
        # A load may be on offer under a second name, such as its heading with the unit.
        cells = {name: {(at.file, at.place) for at in own} for name, own in self.pieces.items()}
        of_loads = {cell for name in self.loads for cell in cells.get(self._spelt(name), ())}
        loads = [name for name in cells if cells[name] & of_loads]
        spelt = {store: self._spelt(column) for store, column in inflows.items()}
        yield from inflow_problems(spelt, self._names, loads, self._files(self.pieces))

    def weather(self, patterns: Mapping[str, str], inflows: Mapping[str, str]) -> Weather:
        """`inflows` are columns by store, which must have passed `inflow_problems`."""
        settings, loads = self.settings, [self._load_column(name) for name in self.loads]
        load_name = loads[0]
        owners = {at: name for name in patterns for at in matching(patterns[name], self.columns)}
        notes: list[str] = []
        if self.synthetic is None:
            table = self._assemble(loads, [*map(self._spelt, inflows.values())], owners, notes)
            source = listed(dict.fromkeys(each["file"] for each in self.records), most=3)
        else:
            table, source = self.synthetic, "The synthetic weather"
        weather = cut_into_years(table[load_name], table[list(owners)], settings, source=source)
        scale = np.full(len(weather.years), settings.load_scale)
        if (year := settings.load_reference_year) is not None:
            only = settings.model_copy(update={"years": [year]})
            level = cut_into_years(table[load_name], table[[]], only, source=source).load.mean()
            scale *= level / weather.yearly_means(weather.load.to_numpy())
        scale = np.repeat(scale, weather.hours_per_year)
        pairs = zip(self.loads[1:], loads[1:], strict=True)
        others = pd.DataFrame({name: table[column] for name, column in pairs})
        cut = cut_loads(others, settings, source=source)
        scaled = {name: each * scale for name, each in cut.items()}
        weather = replace(weather, inflows=self._cut_inflows(inflows, table, weather))
        warnings = *dict.fromkeys(notes), *weather.warnings
        return replace(weather, load=weather.load * scale, other_loads=scaled, warnings=warnings)

    def _cut_inflows(
        self, inflows: Mapping[str, str], table: pd.DataFrame, weather: Weather
    ) -> dict[str, Floats]:
        cut = {}
        for store, column in inflows.items():
            name = self._spelt(column)
            source = f"{dotted(inflow_key(store))}, from {self._files([name])},"
            cut[column] = cut_inflow(table[name], weather, source=source)
        return cut

    def _assemble(
        self,
        loads: Sequence[str],
        inflows: Sequence[str],
        owners: Mapping[str, str],
        notes: list[str],
    ) -> pd.DataFrame:
        used = {name: self.pieces[name] for name in (*loads, *inflows, *owners)}
        frames, records = {}, {}
        for file in dict.fromkeys(piece.file for pieces in used.values() for piece in pieces):
            own = [piece for pieces in used.values() for piece in pieces if piece.file is file]
            names = [each.source.installed_column for each in own]
            capacities = [file.table.find(name) for name in names if name]
            frames[file] = file.frame(sorted({*(piece.place for piece in own), *capacities}))
            records[file] = file.table.record(own[0].written, {})
            notes += as_written(file.table.warnings, own[0].written, file.table)
        self.records = list(records.values())
        series = {}
        filled_by_name: dict[str, int] = {}
        for name, pieces in used.items():
            parts = [
                _inflow(each, frames[each.file][each.place], notes)
                if name in inflows
                else _converted(each, frames[each.file], name in loads, notes)
                for each in pieces
            ]
            joined = _joined(parts, pieces)
            series[name], filled = hourly.fill_gaps(joined, self.settings.max_gap_hours)
            filled_by_name |= {name: filled} if filled else {}
            for piece in pieces:
                about = piece.file.describe(piece.place, frames[piece.file][piece.place])
                records[piece.file]["columns"][name] = about | {"hours_filled": filled}
        if filled_by_name:
            counts = listed(f"{counted(n, 'hour')} of {name}" for name, n in filled_by_name.items())
            longest = counted(self.settings.max_gap_hours, "hour")
            notes.append(f"Gaps of up to {longest} are filled with straight lines: {counts}.")
        table = _overlap(series, notes)
        zones = [piece.file.times.zone for piece in used[loads[0]]]
        solar = [name for name, owner in owners.items() if hourly.is_solar(name, owner)]
        clocks = {name: _named([used[name][0].file.times.zone, *zones]) for name in solar}
        load = table[loads[0]]
        if nocturnal := [at for at in solar if hourly.shines_at_night(table[at], load, clocks[at])]:
            notes.append(
                f"Solar output falls at night in {listed(nocturnal)}, which points to a wrong time "
                "zone. Check the timezone of that file and of the load's."
            )
        return table


def _named(zones: list[str | None]) -> str | None:
    return next((zone for zone in zones if zone not in (None, "UTC")), None)


def _whole_files(
    settings: WeatherSettings,
    loads: list[str],
    inflows: Sequence[str],
    patterns: list[str],
    files: Files,
) -> Iterator[tuple[str, _Piece]]:
    wanted = [*loads, *patterns]
    options = {key: getattr(settings, key) for key in SeriesOptions.model_fields}
    for written, path in files.matching(settings.file).items() if settings.file else ():
        file = files.times(path, settings, [] if settings.series else wanted)
        names = {place: file.table.headings[place].name for place in file.value_columns}
        for pattern in wanted:
            found = file.table.matching(pattern)
            names |= {at: name for at, name in found.items() if at not in file.times.columns}
        repeated = [name for name, count in Counter(names.values()).items() if count > 1]
        for name in (name for pattern in wanted for name in matching(pattern, repeated)):
            raise InputError(f"{path} has two columns named {name!r}. Rename one.")
        source = SeriesSource.model_construct(file=written, **options)
        # An inflow keeps the name that its store gives it, whichever glob also matches it.
        flows = {each for name in inflows for each in _named_columns(file, name)}
        for place in {place for place, _ in flows} & set(names):
            if fold(names[place]) not in map(fold, loads):
                del names[place]
        for place, name in sorted({*names.items(), *flows}):
            is_load = fold(name) in map(fold, loads)
            own = source.model_copy(update={"unit": settings.load_unit}) if is_load else source
            yield name, _Piece(written, file, place, own)


def _without_restated(
    whole: list[tuple[str, _Piece]], series: list[tuple[str, _Piece]], inflows: Sequence[str]
) -> list[tuple[str, _Piece]]:
    """Only a series can state an inflow's unit, so it replaces that column of `weather.file`."""
    restated = {(fold(name), at.file.table.source) for name, at in series}
    restated = {each for each in restated if each[0] in map(fold, inflows)}
    kept = [(name, at) for name, at in whole if (fold(name), at.file.table.source) not in restated]
    return [*kept, *series]


def _named_columns(file: TimeTable, name: str) -> list[tuple[int, str]]:
    """The place of the column of values with this name, if there is one, and that name."""
    places = [file.table.find(name)] if file.table.named(name) else []
    return [(place, name) for place in places if place not in file.times.columns]


def _series(settings: WeatherSettings, files: Files) -> Iterator[tuple[str, _Piece]]:
    for source in settings.series:
        for written, path in files.matching(source.file).items():
            file = files.times(path, source, [source.column] if source.column else [])
            found = file.table.matching(source.column) if source.column else {}
            found = {at: name for at, name in found.items() if at not in file.times.columns}
            if not found:
                place = file.column(source.column)
                found = {place: file.table.headings[place].name}
            is_glob = any(sign in (source.column or "") for sign in "*?")
            if len(found) > 1 and "*" not in (source.name or "*"):
                fault = (
                    f"{source.column!r} matches {len(found)} columns, and name gives them one name."
                )
                raise InputError(f'{path}: {fault} Write name = "{source.name}_*".')
            for place, column in found.items():
                stem = PurePath(written).name.partition(".")[0]
                own = column if is_glob or not source.name else stem
                yield (source.name or "*").replace("*", own), _Piece(written, file, place, source)


def _converted(piece: _Piece, frame: pd.DataFrame, is_load: bool, notes: list[str]) -> pd.Series:
    source, table, label = piece.source, piece.file.table, piece.label
    if piece.file.times.is_daily:
        raise InputError(f"{label} has dates but no hours. Weather must be hourly or finer.")
    unit = source.unit or table.unit(piece.place)
    has_capacity = source.installed_mw or source.installed_column
    if (is_load or source.installed_mw) and unit is None:
        unit = table.shared_unit()
        if unit is None:
            remedy = "To confirm, set unit, or load_unit for weather.file."
            notes.append(f"{label} states no unit, and is taken as MW. {remedy}")
    if is_load:
        if unit in ("%", "fraction") or has_capacity:
            raise InputError(f"{label} is a share of capacity, and cannot be the load.")
        load = hourly.hourly(frame[piece.place], unit, label, notes)
        notes += hourly.load_oddities(load, label)
        return load
    if not has_capacity:
        # Output for one unit of capacity is its own capacity factor, whatever that unit is.
        per_unit = "MWh" if unit and unit.endswith("h") else None
        factors = hourly.hourly(frame[piece.place], per_unit, label, notes)
        if unit == "%" and source.unit is None and 0 < factors.max() <= 1.05:
            notes.append(f"{label} never exceeds 1, so it is taken as fractions in spite of its %.")
            unit = None
        if unit not in (None, "%", "fraction") and factors.max() <= 1.05:
            one = f"one {unit.rstrip('h')} of capacity"
            notes.append(f"{label} is in {unit}, and is taken as the output of {one}.")
        return hourly.within_range(factors / 100 if unit == "%" else factors, label, notes)
    output = hourly.hourly(frame[piece.place], unit, label, notes)
    if source.installed_column:
        place = table.find(source.installed_column)
        power = table.unit(place) or (unit and unit.rstrip("h"))
        installed = hourly.hourly(frame[place], power, label, [])
        capacity = installed.where(installed > 0).reindex(output.index)
    else:
        capacity = hourly.installed_at(output.index, source.installed_mw or {})
    return hourly.within_range(output / capacity, label, notes)


def _inflow(piece: _Piece, values: pd.Series, notes: list[str]) -> pd.Series:
    """In MW. Rivers are often gauged by the day or the week, so longer steps are held level."""
    unit, step = _inflow_unit(piece, notes), hourly.step_of(values)
    if step <= HOUR:
        return hourly.hourly(values, unit, piece.label, notes)
    if step > DAY and piece.source.stamps == "end":
        values = values.shift(freq=pd.Timedelta(seconds=DAY - step))  # a date is a step's last day
    elif step > DAY and piece.source.stamps is None:
        notes.append(
            f"{piece.label} has a value every {step / DAY:g} days, and each date is taken as the "
            'first of those. Set stamps to "start" or "end".'
        )
    return hourly.held_level(values, unit, piece.label)


def _inflow_unit(piece: _Piece, notes: list[str]) -> str | None:
    source, table, label = piece.source, piece.file.table, piece.label
    heading, unit = table.headings[piece.place], source.unit or table.unit(piece.place)
    if unit in ("%", "fraction") or source.installed_mw or source.installed_column:
        remedy = "Give it as power or energy, with no installed capacity."
        raise InputError(f"{label} is a share of capacity, and cannot be inflow_mw. {remedy}")
    remedy = "Write its unit in the heading, as (MW) or (GWh), or set unit in [[weather.series]]."
    if unit is None and _NOT_POWER.search(f"{heading.name} {heading.unit}".replace("_", " ")):
        fault = "is not in a unit of inflow_mw, which is power, or the energy in each step."
        raise InputError(f"{label} {fault} Convert it if need be. {remedy}")
    if (unit := unit or table.shared_unit()) is None:
        notes.append(f"{label} states no unit, and is taken as MW. {remedy}")
    return unit


def _joined(parts: list[pd.Series], pieces: list[_Piece]) -> pd.Series:
    """One name from several files, such as one a year. Where they overlap they must agree."""
    if len(parts) == 1:
        return parts[0]
    by_time = pd.concat([part.dropna() for part in parts]).groupby(level=0)
    spread = by_time.max() - by_time.min()
    if len(clashes := spread.index[spread > 1e-9 * by_time.max()]):
        labels = [pieces[at].label for at, part in enumerate(parts) if clashes[0] in part.index]
        raise InputError(
            f"{listed(labels)} have one name and different values at {stamp(clashes[0])}. If they "
            "are different sites, put a * in name; if not, remove the overlap."
        )
    return by_time.first().asfreq("h")


def _overlap(series: Mapping[str, pd.Series], notes: list[str]) -> pd.DataFrame:
    first = max(each.index[0] for each in series.values())
    last = min(each.index[-1] for each in series.values())
    spans = {
        f"{stamp(each.index[0])} to {stamp(each.index[-1])}": name
        for name, each in reversed(list(series.items()))
    }
    told = listed(f"{name} runs from {span}" for span, name in spans.items())
    if first > last:
        remedy = "For a file with no stamps, set year."
        raise InputError(f"The weather's series share no hours: {told}. {remedy}")
    if len(spans) > 1:
        notes.append(f"Only the hours that all series share are used: {told}.")
    columns = {name: each[first:last] for name, each in series.items()}
    index = next(iter(columns.values())).index
    arrays = {name: each.to_numpy() for name, each in columns.items()}
    return pd.DataFrame(arrays, index, copy=False)
