"""A study that has passed its checks, with the cases of its sweep."""

import itertools
import math
import os
from collections.abc import Iterator, Mapping
from pathlib import Path
from typing import Any

from slcoe.core.errors import InputError, Problem, describe_case, dotted, nearest, refuse
from slcoe.core.parallel import using
from slcoe.core.tables import plain
from slcoe.core.version import STUDY_FORMAT, __version__
from slcoe.prices.settings import MAX_SAMPLES
from slcoe.study.document import check_depth, parse_key, read_document, with_values
from slcoe.study.files import Files
from slcoe.study.inputs import Inputs, resolve

MAX_CASES = 1000

Source = str | os.PathLike[str] | Mapping[str, Any]


class Study:
    """A study, checked and with its files read, for `run`.

    Parameters
    ----------
    source
        The path of a TOML file, or a dictionary of the same shape whose paths are relative to the
        working folder.
    overrides
        Values by dotted key, as `{"lcoe.paths": 4096}`, which take the place of the study's own as
        `--set` does.

    Raises
    ------
    InputError
        With every problem in the study and in the cases of its sweep.

    Examples
    --------
    >>> import slcoe
    >>> wind = {"kind": "renewable", "annual_cost_per_kw": 87.6, "capacity_factor": 0.25}
    >>> study = {"technologies": {"wind": wind}, "lcoe": {"paths": 1024}}
    >>> windier = slcoe.Study(study, {"technologies.wind.capacity_factor": 0.5})
    >>> if lcoe := slcoe.run(windier).lcoe:
    ...     lcoe.expected.round(2).to_dict()
    {'wind': 20.0}
    """

    def __init__(self, source: Source, overrides: Mapping[str, Any] | None = None) -> None:
        if isinstance(source, Mapping):
            document, label, folder = source, "The study", Path()
            notes: list[str] = []
        elif isinstance(source, str | os.PathLike):
            document, notes = read_document(Path(source))
            label, folder = str(source), Path(source).parent
        else:
            raise InputError(f"A study is a path or a dictionary, not a {type(source).__name__}.")
        if overrides and not isinstance(overrides, Mapping):
            raise InputError('Give overrides as a dictionary, such as {"lcoe.paths": 4096}.')
        for given in (document, overrides or {}):
            check_depth(given, label)
        written = plain(document)
        document = with_values(written, plain(overrides or {}))
        if isinstance(version := document.get("format"), int) and version > STUDY_FORMAT:
            raise InputError(
                f"{label} has format = {version}, and slcoe {__version__} reads formats up to "
                f"{STUDY_FORMAT}. Install a newer slcoe."
            )
        files = Files(folder)
        with using():
            self._inputs = resolve(document, files)
            grid = dict(_flattened(self._inputs.study.sweep))
            problems = list(_grid_problems(grid, self._inputs))
            combinations = itertools.product(*grid.values()) if grid and not problems else ()
            values = [dict(zip(grid, each, strict=True)) for each in combinations]
            self._cases = [(each, resolve(with_values(document, each), files)) for each in values]
        if self._cases and self._inputs.problems and not self._cases[0][1].problems:
            self._inputs = self._cases[0][1]  # a key that only the sweep gives
        problems = [*self._inputs.problems, *problems, *self._case_problems()]
        refuse([*_slips(written, document, problems), *problems], label)
        self._inputs.warnings += notes

    def to_dict(self) -> dict[str, Any]:
        """The resolved study, with its defaults and with a record of each file."""
        return self._inputs.to_dict()

    def __repr__(self) -> str:
        names = [spec.name for spec in self._inputs.study.analyses]
        return f"Study({self._inputs.study.name!r}, analyses={names})"

    def _case_problems(self) -> Iterator[Problem]:
        seen = set(self._inputs.problems)
        for values, inputs in self._cases:
            for problem in inputs.problems:
                if problem not in seen:
                    seen.add(problem)
                    yield Problem(("sweep",), f"with {describe_case(values)}, {problem}")


def _slips(
    written: Mapping[str, Any], overridden: Mapping[str, Any], problems: list[Problem]
) -> Iterator[Problem]:
    """A misspelt name in an override makes a new table, which then lacks its other keys."""
    for group, name in dict.fromkeys(each.key[:2] for each in problems if len(each.key) > 1):
        known = written.get(str(group))
        if (
            group in ("prices", "technologies")
            and isinstance(known, dict)
            and name not in known
            and name in overridden[str(group)]
            and (match := nearest(str(name), known))
        ):
            yield Problem((group, name), f"is not in the study. Did you mean {match!r}?")


def _flattened(sweep: Mapping[str, Any], *above: str | int) -> Iterator[tuple[str, Any]]:
    """Without its quotes, TOML reads a dotted key as tables within tables."""
    for text, values in sweep.items():
        key = (*above, text) if above else parse_key(text)
        if isinstance(values, dict):
            yield from _flattened(values, *key)
        else:
            yield dotted(key), values


def _grid_problems(grid: Mapping[str, Any], inputs: Inputs) -> Iterator[Problem]:
    lists = {key: values for key, values in grid.items() if isinstance(values, list) and values}
    for key in grid:
        if key not in lists:
            yield Problem(("sweep", key), "must be a list of values, as in [0.1, 0.2].")
        if parse_key(key)[0] in ("sweep", "format"):
            yield Problem(("sweep", key), "cannot be swept. Remove it.")
    cases, study = math.prod(map(len, lists.values())), inputs.study
    if cases > MAX_CASES:
        fault = f"has {cases:,} cases, over the limit of {MAX_CASES:,}. Split it."
        yield Problem(("sweep",), fault)
        return
    for spec, settings in study.analyses.items():
        if grid and cases * spec.numbers_kept(settings, inputs.assumptions) > 2 * MAX_SAMPLES:
            remedy = f"Use fewer cases, or fewer {spec.name}.paths."
            yield Problem(("sweep",), f"would not fit in memory. {remedy}")
