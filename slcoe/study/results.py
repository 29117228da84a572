"""Everything that one run found."""

from __future__ import annotations

import functools
import json
import os
import platform
from collections.abc import Mapping
from dataclasses import dataclass, field
from importlib import metadata
from pathlib import Path
from typing import TYPE_CHECKING, Any, cast

import pandas as pd

from slcoe.analyses import specs
from slcoe.analyses.notebook import summary_html
from slcoe.analyses.result import Result, headline_table, jsonable
from slcoe.core.errors import Remark
from slcoe.core.processes import Helpers
from slcoe.core.version import RESULTS_FORMAT, __version__
from slcoe.report import PAINTER
from slcoe.report.changes import from_first_case

if TYPE_CHECKING:
    from slcoe.analyses.adequacy.result import AdequacyResult
    from slcoe.analyses.equilibrium.result import EquilibriumResult
    from slcoe.analyses.expansion.result import ExpansionResult
    from slcoe.analyses.frontier.result import FrontierResult
    from slcoe.analyses.joint.result import JointResult
    from slcoe.analyses.lcoe.result import LcoeResult
    from slcoe.analyses.mix.result import MixResult
    from slcoe.analyses.plans.result import CandidatesResult
    from slcoe.analyses.robust.result import RobustResult

_LIBRARIES = ("numpy", "numba", "scipy", "pandas", "cvxpy", "clarabel", "highspy")


@dataclass(frozen=True, eq=False)
class Case:
    """One combination of a sweep's values, with its results or the reason it has none.

    Attributes
    ----------
    values : Mapping
        The swept values, by dotted key.
    results : Results or None
        None if the case failed.
    error : str or None
        Why it failed.
    """

    values: Mapping[str, Any]
    results: Results | None
    error: str | None


@dataclass(frozen=True, eq=False, repr=False)
class Results:
    """What `run` found: the result of each analysis, or None for one that the study lacks.

    Attributes
    ----------
    lcoe : LcoeResult or None
        What each technology costs, and how uncertain that is.
    frontier : FrontierResult or None
        The shares of output that trade cost against risk best.
    mix : MixResult or None
        How much wind and solar, and where.
    joint : JointResult or None
        The fleet that holds up when prices and weather both vary.
    equilibrium : EquilibriumResult or None
        What a market would build.
    expansion : ExpansionResult or None
        What to build in each year, with and without unit commitment.
    robust : RobustResult or None
        The fleet that survives the worst credible weeks.
    adequacy : AdequacyResult or None
        How often a fleet is short.
    plans : CandidatesResult or None
        Dated plans, compared in the same futures.
    sweep : tuple of Case
        Each case of the study's sweep. The results above are of the study as written.
    inputs : Mapping
        The resolved study, with its defaults and a record of each file.
    warnings : tuple of str
        Those of the study, of each analysis and of each case.

    Examples
    --------
    >>> import slcoe
    >>> wind = {"kind": "renewable", "annual_cost_per_kw": 87.6, "capacity_factor": 0.25}
    >>> study = {"technologies": {"wind": wind}, "lcoe": {"paths": 1024}}
    >>> results = slcoe.run(study)
    >>> results.headlines().loc["lcoe.technologies.wind.expected", "unit"]
    'money/MWh'
    >>> list(results.tables())[:2], results.mix
    (['lcoe', 'lcoe_breakdown'], None)
    """

    inputs: Mapping[str, Any]
    warnings: tuple[str, ...]
    lcoe: LcoeResult | None = None
    frontier: FrontierResult | None = None
    mix: MixResult | None = None
    joint: JointResult | None = None
    equilibrium: EquilibriumResult | None = None
    expansion: ExpansionResult | None = None
    robust: RobustResult | None = None
    sweep: tuple[Case, ...] = ()
    # The fields above are the released constructor. Any other analysis needs none of its own.
    _others: Mapping[str, Result] = field(default_factory=dict)

    @property
    def adequacy(self) -> AdequacyResult | None:
        return cast("AdequacyResult | None", self._others.get("adequacy"))

    @property
    def plans(self) -> CandidatesResult | None:
        return cast("CandidatesResult | None", self._others.get("plans"))

    def __getattr__(self, name: str) -> Any:
        if name not in specs():
            raise AttributeError(f"'Results' object has no attribute {name!r}")
        return self._others.get(name)

    def to_dict(self) -> dict[str, Any]:
        """What `results.json` holds."""
        described = {
            "format": RESULTS_FORMAT,
            "slcoe_version": __version__,
            "versions": dict(_versions()),
            "warnings": list(map(str, self.warnings)),
            "remarks": [str(each) for each in self.warnings if isinstance(each, Remark)],
            "inputs": jsonable(self.inputs),
            **self._described(),
        }
        return described | ({"sweep": self._cases()} if self.sweep else {})

    def tables(self) -> dict[str, pd.DataFrame]:
        """The tables that `save` writes as CSV, by file name."""
        tables = {}
        for name, result in self._analyses().items():
            synthetic = specs()[name].needs_weather and "synthetic_years" in self.inputs["weather"]
            for title, table in result.tables().items():
                tables[title] = table.assign(weather="synthetic") if synthetic else table
        tables |= _sweep_tables(self.sweep)
        changes = [
            {"case": number, **_labels(case), "result": key, **change}
            for number, (case, data) in enumerate(zip(self.sweep, self._cases(), strict=True), 1)
            for key, change in data["changes"].items()
        ]
        if changes:
            labels = ["case", *self.sweep[0].values, "result"]
            tables["sweep_changes"] = pd.DataFrame(changes).set_index(labels)
        return tables

    def headlines(self) -> pd.DataFrame:
        """The `headlines()` of every analysis in one table, in the study's currency.

        Each key starts with the name of its analysis, as in `slcoe compare`.
        """
        currency = self.inputs.get("currency")
        tables = [
            headline_table(name, result._described, currency).add_prefix(f"{name}.", axis="index")
            for name, result in self._analyses().items()
        ]
        return pd.concat(tables) if tables else pd.DataFrame()

    def save(self, folder: str | os.PathLike[str]) -> Path:
        """Write the report, results, workbook, tables and figures; returns the report's path.

        If anything fails, earlier results stay whole. Other files in the folder are not touched.
        """
        with Helpers(PAINTER) as helpers:
            return self._save(Path(folder), helpers)

    def _save(self, folder: Path, helpers: Helpers) -> Path:
        from slcoe.report.output import output_files
        from slcoe.study.saving import replace_files

        replace_files(folder, output_files(self.to_dict(), self.tables(), helpers))
        return folder / "report.html"

    def _cases(self) -> list[dict[str, Any]]:
        cases = [
            {"values": jsonable(case.values), "error": case.error}
            | (case.results._described() if case.results else {})
            for case in self.sweep
        ]
        changes = from_first_case(cases, self.inputs.get("currency")) if cases else []
        return [case | {"changes": own} for case, own in zip(cases, changes, strict=True)]

    def _analyses(self) -> dict[str, Result]:
        return {name: getattr(self, name) for name in specs() if getattr(self, name) is not None}

    def _described(self) -> dict[str, Any]:
        return {name: result.to_dict() for name, result in self._analyses().items()}

    def _repr_html_(self) -> str | None:
        from slcoe.report.sections import sections, summary_of

        if not self._analyses():
            return None
        parts = sections(found := self.to_dict())
        return summary_html(self.inputs["name"], summary_of(found, parts), parts)

    def __repr__(self) -> str:
        heading = f"Results of {self.inputs['name']!r}"
        return "\n\n".join([heading, *map(repr, self._analyses().values())])


@functools.cache
def _versions() -> tuple[tuple[str, str], ...]:
    installed = {name: next(iter(metadata.distributions(name=name)), None) for name in _LIBRARIES}
    found = [(name, each.version) for name, each in installed.items() if each]
    return (("Python", platform.python_version()), *found)


def is_swept(table: str) -> bool:
    return any(table in (name, *spec.swept_tables) for name, spec in specs().items())


def _labels(case: Case) -> dict[str, Any]:
    return {
        key: value if isinstance(value, str | float | int) else json.dumps(value)
        for key, value in case.values.items()
    }


def _sweep_tables(cases: tuple[Case, ...]) -> dict[str, pd.DataFrame]:
    """Each analysis's main tables, with the cases one below the other."""
    swept: dict[str, list[pd.DataFrame]] = {}
    for number, case in enumerate(cases, 1):
        values = _labels(case)
        for title, table in case.results.tables().items() if case.results else ():
            if is_swept(title):
                rows = table.reset_index().assign(case=number, **values)
                swept.setdefault(f"sweep_{title}", []).append(rows.set_index(["case", *values]))
    return {title: pd.concat(parts) for title, parts in swept.items()}
