"""Put what a study's files of plans and of forecasts hold where the study names them."""

from dataclasses import dataclass, field, replace
from typing import Any, TypeVar

from pydantic import ValidationError

from slcoe.core.errors import InputError, Key, Problem, dotted
from slcoe.core.from_file import PlansFromFile, YearsFromFile
from slcoe.core.tables import explain
from slcoe.io.forecast_units import Wanted
from slcoe.io.forecasts import read_forecast
from slcoe.io.options import PlanFile, YearFile
from slcoe.io.plans import read_plans
from slcoe.io.yearly import Reading
from slcoe.prices.price import MWH_PER_UNIT
from slcoe.study.file_keys import named_files
from slcoe.study.files import Files, as_written
from slcoe.study.validation import Findings

Source = TypeVar("Source", PlanFile, YearFile)

_PRICE_UNITS = {unit.casefold(): unit for unit in (*MWH_PER_UNIT, "t")}


@dataclass(eq=False)
class Filled:
    """`origins` has the file and row behind each key that was filled."""

    findings: Findings = field(default_factory=Findings)
    records: list[dict[str, Any]] = field(default_factory=list)
    warnings: list[str] = field(default_factory=list)
    origins: dict[Key, str] = field(default_factory=dict)

    def with_origin(self, problem: Problem) -> Problem:
        for end in range(len(problem.key), 0, -1):
            if (origin := self.origins.get(problem.key[:end])) is not None:
                return replace(problem, message=f"{problem.message} {origin}".rstrip())
        return problem

    def note(self, key: Key, filled: Key, written: str, reading: Reading) -> None:
        """Results should not depend on where the study lies, so they name a file as it does."""
        detected = {"read for": dotted(key), **reading.found}
        about = {"file": written, "sha256": reading.sha256, "detected": detected, "columns": {}}
        self.records.append(about | {"key": dotted(key)})
        self.warnings += as_written(reading.warnings, written, reading.source)
        for below, place in reading.places.items():
            self.origins[(*filled, *below)] = f"It is from {place}."


def fill_from_files(document: dict[str, Any], files: Files) -> Filled:
    """A key whose file cannot be read is removed, and its fault is among the findings."""
    filled = Filled()
    for key, holder, mark in list(named_files(document)):
        written = holder.pop(str(key[-1]))
        written = {"file": written} if isinstance(written, str) else written
        try:
            if isinstance(mark, YearsFromFile):
                _fill_years(key, holder, written, mark, document, files, filled)
            elif isinstance(mark, PlansFromFile):
                _fill_plans(key, holder, written, mark, document, files, filled)
        except InputError as error:
            filled.findings.problems.append(Problem(key, str(error)))
        if isinstance(mark, YearsFromFile) and key[-1] not in holder:
            filled.findings.doubt(key)
        elif isinstance(mark, PlansFromFile) and not holder.get(mark.fills):
            filled.findings.doubt((*key[:-1], mark.fills))
    return filled


def _fill_years(
    key: Key,
    holder: dict[str, Any],
    written: dict[str, Any],
    mark: YearsFromFile,
    document: dict[str, Any],
    files: Files,
    filled: Filled,
) -> None:
    """Years that are typed beside the file take precedence."""
    typed = {name: value for name, value in written.items() if name.isdigit()}
    options = {name: value for name, value in written.items() if name not in typed}
    source = _checked(YearFile, options, key, filled)
    unit = mark.unit or _PRICE_UNITS.get(str(holder.get("unit")).strip().casefold())
    if unit is None:
        raise InputError(f"needs {dotted((*key[:-1], 'unit'))}, to convert its file to. Set that.")
    if source is None:
        return
    finance, currency = document.get("finance"), document.get("currency")
    year = finance.get("base_year") if isinstance(finance, dict) else None
    wanted = Wanted(
        unit,
        mark.money,
        currency=currency if isinstance(currency, str) else None,
        year=int(year) if isinstance(year, int | float) and 0 < year < 9999 else None,
    )
    path = files.path(source.file)
    values, reading = files.once((source, wanted), lambda: read_forecast(path, source, wanted))
    holder[str(key[-1])] = dict(sorted((values | typed).items()))
    filled.note(key, key, source.file, reading)
    filled.origins |= {(*key, year): "" for year in typed}


def _fill_plans(
    key: Key,
    holder: dict[str, Any],
    written: Any,
    mark: PlansFromFile,
    document: dict[str, Any],
    files: Files,
    filled: Filled,
) -> None:
    if (source := _checked(PlanFile, written, key, filled)) is None:
        return
    technologies = document.get("technologies")
    names = list(technologies) if isinstance(technologies, dict) else []
    path, target = files.path(source.file), (*key[:-1], mark.fills)
    plans, reading = files.once((source, names), lambda: read_plans(path, source, names))
    if not isinstance(typed := holder.get(mark.fills, {}), dict):
        return  # the table's own checks refuse that
    for name in (each for each in plans if each in typed):
        fault = f"is also in {reading.places[name,]}. Rename one of the two, or remove one."
        filled.findings.problems.append(Problem((*target, name), fault))
    holder[mark.fills] = typed | {name: plans[name] for name in plans if name not in typed}
    places = {below: at for below, at in reading.places.items() if below[0] not in typed}
    filled.note(key, target, source.file, replace(reading, places=places))


def _checked(kind: type[Source], written: Any, key: Key, filled: Filled) -> Source | None:
    try:
        return kind.model_validate(written)
    except ValidationError as error:
        filled.findings.problems += [each.under(*key) for each in explain(error, kind)]
        return None
