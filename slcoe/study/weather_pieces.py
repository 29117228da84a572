"""Find the columns that a study's weather files offer, and the names that they go by."""

from collections import Counter
from collections.abc import Iterator, Mapping, Sequence
from dataclasses import dataclass
from pathlib import PurePath

from slcoe.core.errors import InputError, Remark
from slcoe.io.names import fold
from slcoe.io.options import SeriesOptions
from slcoe.io.series import TimeTable, idle_in_all
from slcoe.io.sums import names_in
from slcoe.io.units import megawatts
from slcoe.study.files import Files
from slcoe.study.sources import SeriesSource, WeatherSettings
from slcoe.system.sites import matching


@dataclass(frozen=True, eq=False)
class Piece:
    """One column of one file."""

    written: str
    file: TimeTable
    place: int
    source: SeriesSource
    is_whole: bool = False  # whether it is of `weather.file`

    @property
    def label(self) -> str:
        return f"{self.file.table.headings[self.place].name!r} in {self.written}"


@dataclass(frozen=True, eq=False)
class Offer:
    """All the columns of a study's files."""

    settings: WeatherSettings
    whole: Mapping[str, TimeTable]  # the files of `weather.file`, as written
    series: Sequence[tuple[str, Piece]]
    pieces: Mapping[str, list[Piece]]  # of both, by name

    @classmethod
    def found(
        cls,
        settings: WeatherSettings,
        loads: Sequence[str],
        inflows: Sequence[str],
        patterns: Sequence[str],
        files: Files,
    ) -> "Offer":
        wanted = [*loads] if settings.series else [*loads, *patterns]
        paths = files.matching(settings.file) if settings.file else {}
        whole = {written: files.times(path, settings, wanted) for written, path in paths.items()}
        of_whole = [*_whole_files(settings, whole, loads, inflows, patterns)]
        series = [each for source in settings.series for each in _series(source, files)]
        pieces: dict[str, list[Piece]] = {}
        for name, piece in _without_restated(of_whole, series, inflows):
            pieces.setdefault(name, []).append(piece)
        return cls(settings, whole, series, pieces)

    def setting_warnings(self, load: str) -> Iterator[str]:
        """Of the settings that change nothing in their files, or that overrule a heading."""
        if self.whole:
            yield from idle_in_all([*self.whole.values()], self.settings, self.settings.file or "")
        for source in self.settings.series:
            files = [piece.file for _, piece in self.series if piece.source is source]
            yield from idle_in_all(files, source, source.file)
        for piece in (each for own in self.pieces.values() for each in own if each.source.unit):
            stated = piece.file.table.unit(piece.place)
            if megawatts(stated) and megawatts(stated) != megawatts(piece.source.unit):
                yield f"{piece.label} says {stated}, but is read as {piece.source.unit}, as set."
        if self.settings.load_unit and not any(each.is_whole for each in self.pieces[load]):
            yield Remark(
                "load_unit has no effect: the load is a [[weather.series]]. Set unit there."
            )

    def pieces_of(self, column: str) -> list[Piece]:
        """Those that a name picks, whatever else they serve as, and under whichever name."""
        of_whole = [
            (
                column,
                Piece(written, file, place, _whole_source(self.settings, written), is_whole=True),
            )
            for written, file in self.whole.items()
            for place, _ in _named_columns(file, column)
        ]
        name = spelt(column, [name for name, _ in self.series])
        series = [each for each in self.series if each[0] == name]
        return [piece for _, piece in _without_restated(of_whole, series, [column])]

    def names_of(self, column: str) -> list[str]:
        """Its names in `pieces`, such as its heading with the unit."""
        cells = {(file, at) for file in self.whole.values() for at in file.table.named(column)}
        name = spelt(column, list(self.pieces))
        return [
            each
            for each, own in self.pieces.items()
            if each == name or any((at.file, at.place) in cells and at.is_whole for at in own)
        ]


def spelt(wanted: str, names: Sequence[str]) -> str:
    """The one of `names` that is meant; `wanted` itself if none is."""
    same = [name for name in names if fold(name) == fold(wanted)]
    return same[0] if same and wanted not in same else wanted


def _whole_source(settings: WeatherSettings, written: str) -> SeriesSource:
    options = {key: getattr(settings, key) for key in SeriesOptions.model_fields}
    return SeriesSource.model_construct(file=written, **options)


def _whole_files(
    settings: WeatherSettings,
    whole: Mapping[str, TimeTable],
    loads: Sequence[str],
    inflows: Sequence[str],
    patterns: Sequence[str],
) -> Iterator[tuple[str, Piece]]:
    wanted = [*loads, *patterns]
    for written, file in whole.items():
        names = {place: file.table.headings[place].name for place in file.value_columns}
        for pattern in wanted:
            found = file.table.matching(pattern)
            names |= {at: name for at, name in found.items() if at not in file.times.columns}
        repeated = [name for name, count in Counter(names.values()).items() if count > 1]
        for name in (name for pattern in wanted for name in matching(pattern, repeated)):
            raise InputError(f"{file.table.source} has two columns named {name!r}. Rename one.")
        source = _whole_source(settings, written)
        # An inflow keeps the name that its store gives it, whichever glob also matches it.
        flows = {each for name in inflows for each in _named_columns(file, name)}
        for place in {place for place, _ in flows} & set(names):
            if fold(names[place]) not in map(fold, loads):
                del names[place]
        for place, name in sorted({*names.items(), *flows}):
            is_load = fold(name) in map(fold, loads)
            own = source.model_copy(update={"unit": settings.load_unit}) if is_load else source
            yield name, Piece(written, file, place, own, is_whole=True)


def _without_restated(
    whole: list[tuple[str, Piece]], series: list[tuple[str, Piece]], names: Sequence[str]
) -> list[tuple[str, Piece]]:
    """Only a series can state the unit of these columns, so it replaces that of `weather.file`."""
    restated = {(fold(name), at.file.table.source) for name, at in series}
    restated = {each for each in restated if each[0] in map(fold, names)}
    kept = [(name, at) for name, at in whole if (fold(name), at.file.table.source) not in restated]
    return [*kept, *series]


def _named_columns(file: TimeTable, name: str) -> list[tuple[int, str]]:
    """The place of the column of values with this name, if there is one, and that name."""
    places = [file.table.find(name)] if file.table.named(name) else []
    return [(place, name) for place in places if place not in file.times.columns]


def _series(source: SeriesSource, files: Files) -> Iterator[tuple[str, Piece]]:
    for written, path in files.matching(source.file).items():
        file = files.times(path, source, names_in(source.column))
        file, found = file.picked(source.column, source.unit)
        is_glob = isinstance(source.column, str) and any(sign in source.column for sign in "*?")
        if len(found) > 1 and "*" not in (source.name or "*"):
            fault = f"{source.column!r} matches {len(found)} columns, and name gives them one name."
            remedy = (
                f'Write name = "{source.name}_*", or to sum them, column = ["{source.column}"].'
            )
            raise InputError(f"{path}: {fault} {remedy}")
        for place, column in found.items():
            stem = PurePath(written).name.partition(".")[0]
            own = column if is_glob or not source.name else stem
            yield (source.name or "*").replace("*", own), Piece(written, file, place, source)
