"""From a study's document to the checked inputs of its analyses, with every file read."""

import contextlib
import copy
import itertools
from collections.abc import Collection, Iterator
from dataclasses import dataclass, field, replace
from functools import cached_property
from typing import Any

from slcoe.core.errors import InputError, Key, Problem
from slcoe.io.series import idle_in_all
from slcoe.io.sums import names_in
from slcoe.study.cost_gaps import gap_warnings
from slcoe.study.cost_input import merge_costs
from slcoe.study.document import parse_key
from slcoe.study.file_input import fill_from_files
from slcoe.study.files import Files, as_written
from slcoe.study.fleet_input import merge_fleet
from slcoe.study.fleet_origins import Origins
from slcoe.study.notes import Notes
from slcoe.study.schema import StudyFile
from slcoe.study.validation import Findings, salvage
from slcoe.study.weather_input import WeatherInput
from slcoe.system.assumptions import Assumptions
from slcoe.system.condition_columns import site_columns
from slcoe.system.conditions import Hourly
from slcoe.system.inflows import inflow_columns, inflow_key
from slcoe.system.sites import renewables, site_problems
from slcoe.weather.years import Weather

_TABLES = ("fleet_tables", "cost_tables")


@dataclass(eq=False)
class Inputs:
    """A study with what its files hold resolved into plain keys, and its weather."""

    study: StudyFile
    weather: Weather | None = None
    files: list[dict[str, Any]] = field(default_factory=list)
    warnings: list[str] = field(default_factory=list)
    problems: list[Problem] = field(default_factory=list)
    origins: Origins = field(default_factory=Origins)

    @property
    def assumptions(self) -> Assumptions:
        return self.study.assumptions(self.weather)

    @cached_property
    def notes(self) -> Notes:
        return Notes.of(self.study, self.assumptions, self.origins)

    def early_warnings(self) -> list[str]:
        """Those of a run that need no run."""
        analyses = self.study.analyses.items()
        each = (spec.input_warnings(own, self.assumptions) for spec, own in analyses)
        return list(dict.fromkeys([*self.warnings, *self.notes.warnings, *itertools.chain(*each)]))

    def digests(self, tables: Collection[str]) -> list[str]:
        """Of the files, but for those that were read for a key outside these tables."""
        return [
            record["sha256"]
            for record in self.files
            if "key" not in record or parse_key(record["key"])[0] in tables
        ]

    def to_dict(self) -> dict[str, Any]:
        return self.study.model_dump(exclude_none=True) | {"files": copy.deepcopy(self.files)}


def resolve(document: dict[str, Any], files: Files) -> Inputs:
    """Check everything that can be checked. The caller must look at `problems`."""
    document, findings = copy.deepcopy(document), Findings()
    read = fill_from_files(document, files)
    inputs = Inputs(salvage(document, findings), files=read.records, warnings=read.warnings)
    if inputs.study.cost_tables or inputs.study.fleet_tables:
        findings = _add_tables(document, inputs, files, findings)
    findings.problems[:0] = read.findings.problems
    findings.doubtful += read.findings.doubtful
    findings.add(inputs.study.problems())
    _add_histories(inputs, files, findings)
    if inputs.study.needs_weather and not findings.touches(("weather",)):
        _add_weather(inputs, files, findings)
    inputs.problems = [read.with_origin(problem) for problem in findings.problems]
    inputs.problems = list(inputs.origins.explained(inputs.problems))
    return inputs


@contextlib.contextmanager
def _noting(findings: Findings, *key: str | int) -> Iterator[None]:
    """A file's fault joins the study's other problems."""
    try:
        yield
    except InputError as error:
        findings.problems.append(Problem(key, str(error).replace("\n", "\n  ")))


def _add_tables(
    document: dict[str, Any], inputs: Inputs, files: Files, before: Findings
) -> Findings:
    """The tables may supply what was missing, so the checks start afresh.

    Lists of units come first: what they say of a plant is closer than a table's typical costs.
    """
    faults, study, merged = Findings(), inputs.study, []
    dates = [("finance", "base_year"), *([("finance", "start_year")] if study.fleet_tables else [])]
    unread = any(map(before.touches, [*((each,) for each in _TABLES), *dates]))
    groups = (key[0] for key in before.doubtful if 0 < len(key) < 3)
    misshapen = any(each in ("technologies", "prices") for each in groups)
    for table in () if unread or misshapen else _TABLES:
        for place, source in enumerate(getattr(study, table)):
            with _noting(faults, table, place):
                faults.add(problem.under(table, place) for problem in source.problems())
                if faults.touches((table, place)):
                    continue
                if table == "fleet_tables":
                    found, warnings = merge_fleet(document, study, place, files, inputs.origins)
                else:
                    merged.append(merge_costs(document, study, source, files))
                    found, warnings = merged[-1].record, merged[-1].warnings
                inputs.files.append(found)
                inputs.warnings += warnings
    inputs.warnings += gap_warnings(document, merged)
    if unread or misshapen or faults.problems:
        # With a table unread, what it would have supplied cannot be called missing.
        faults.problems += [each for each in before.problems if not each.is_missing]
        faults.problems += [each for each in before.problems if each.key[0] in _TABLES]
        faults.doubtful.append(())
        return faults
    inputs.origins.cap(document)
    inputs.study = salvage(document, faults)
    return faults


def _add_histories(inputs: Inputs, files: Files, findings: Findings) -> None:
    study, series = inputs.study, {}
    for name, price in study.prices.items():
        key: Key = ("prices", name, "history")
        if (history := price.history) is None or findings.touches(key):
            continue
        with _noting(findings, *key):
            file = files.times(files.path(history.file), history, names_in(history.column))
            if isinstance(history.column, list):
                file, (place,) = file.picked(history.column)
            else:
                place = file.column(history.column)
            series[name] = values, _ = file.frame([place])[place], history
            described = {name: file.describe(place, values)}
            inputs.files.append(file.table.record(history.file, described))
            inputs.warnings += as_written(file.table.warnings, history.file, file.table.source)
            inputs.warnings += idle_in_all([file], history, history.file)
    if not series:
        return
    from slcoe.prices.calibration import calibrate_each

    with _noting(findings, "prices"):
        histories = {name: history for name, (_, history) in series.items()}
        fitted = files.once(histories, lambda: calibrate_each(series))
        document = study.model_dump(exclude_unset=True)
        for name, fit in fitted.prices.items():
            del document["prices"][name]["history"]
            document["prices"][name] |= fit.keys
            years = fit.averages.index
            values = " and ".join(f"{key} = {value:.3g}" for key, value in fit.keys.items())
            inputs.warnings.append(
                f"prices.{name} has {values}, fitted to {len(years)} years from {years[0]} to "
                f"{years[-1]}. The error of that fit is not in the error bars: see slcoe calibrate."
            )
        given = [set(pair.between) for pair in study.correlations]
        document["correlations"] = document.get("correlations", []) + [
            {"between": list(pair), "value": float(value)}
            for pair, value in fitted.correlations["value"].items()
            if set(pair) not in given
        ]
        inputs.warnings += fitted.warnings
        if not findings.problems:
            inputs.study = salvage(document, findings)
            findings.add(inputs.study.problems())


def _add_weather(inputs: Inputs, files: Files, findings: Findings) -> None:
    study, settings = inputs.study, inputs.study.weather
    assert settings is not None
    sited = renewables(study.technologies)
    patterns = {name: each.profiles for name, each in sited.items() if each.profiles}
    loads, inflows = study.load_columns, list(inflow_columns(study.technologies).values())
    key = (settings, patterns, loads, inflows, study.seed if settings.synthetic_years else None)
    with _noting(findings, "weather"):
        found = files.once(
            key, lambda: WeatherInput.found(settings, patterns, loads, inflows, study.seed, files)
        )
        conditions = study.conditions
        sites, warnings = site_columns(
            study.technologies,
            found.columns,
            conditions,
            could_be_site=lambda name: files.once((key, name), lambda: found.is_profile(name)),
            names_of=found.names_of,
        )
        study, shared = inputs.origins.shared_among(study, sites)
        inputs.study, inputs.warnings = study, inputs.warnings + shared
        findings.add(site_problems(study.technologies, sites, found.columns))
        findings.add(found.inflow_problems(_sound_inflows(study.inflows, findings)))
        findings.add(found.condition_problems(_sound_conditions(conditions, findings)))
        usable = _sound_inflows(study.inflows, findings), _sound_conditions(conditions, findings)
        weather, records = files.once(
            (key, sites, usable), lambda: found.weather(patterns, sites, *usable)
        )
        if warnings:
            weather = replace(weather, warnings=(*weather.warnings, *warnings))
        inputs.weather = weather
        inputs.files += records
        # With an inflow or a condition unread there is no system to check.
        for spec, own in study.analyses.items() if usable == (study.inflows, conditions) else ():
            findings.add(spec.weather_problems(own, inputs.assumptions))


def _sound_inflows(inflows: dict[str, str], findings: Findings) -> dict[str, str]:
    return {name: each for name, each in inflows.items() if not findings.touches(inflow_key(name))}


def _sound_conditions(conditions: dict[Key, Hourly], findings: Findings) -> dict[Key, Hourly]:
    return {key: each for key, each in conditions.items() if not findings.touches(key)}
