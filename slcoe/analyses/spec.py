"""All that the rest of slcoe knows of an analysis."""

import importlib
from collections.abc import Callable, Collection, Iterable, Iterator, Sequence
from dataclasses import dataclass, replace
from typing import Any

from slcoe.analyses.content import Data, Figure, Section, Style
from slcoe.core.errors import Problem
from slcoe.core.parallel import using
from slcoe.core.tables import Table
from slcoe.core.units import Estimate, Units
from slcoe.system import checks
from slcoe.system.assumptions import Assumptions
from slcoe.system.technology import KINDS


def later(path: str) -> Callable[..., Any]:
    """A function within `analyses`, loaded on use: no study waits for what it does not run."""
    module, _, name = f"{__package__}.{path}".rpartition(".")
    return lambda *arguments: getattr(importlib.import_module(module), name)(*arguments)


def _nothing(*_: Any) -> tuple[()]:
    return ()


@dataclass(frozen=True, eq=False, kw_only=True)
class Spec:
    """Where a function takes `Any`, that is the analysis's own table of settings."""

    name: str
    question: str
    settings: type[Table]
    analyse: Callable[[Any, Any], Any]  # of the assumptions, or the result that it builds on

    # What it needs.
    builds_on: str | None = None
    needs_weather: bool = True
    needs_prices: bool = True
    kinds: Callable[[Any], Collection[str]] = lambda _: KINDS
    problems: Callable[[Any, Assumptions], Iterable[Problem]] = _nothing
    weather_problems: Callable[[Any, Assumptions], Iterable[Problem]] = _nothing
    load_columns: Callable[[Any], Sequence[str]] = _nothing  # of the weather, beside the load
    numbers_kept: Callable[[Any, Assumptions], int] = lambda *_: 0  # in a result, if they are many

    # What it shows. These take its part of results.json, so that saved results redraw.
    units: Units
    headlines: Callable[[Data], Iterable[Estimate]]
    section: Callable[[Data, Style], Section]
    plot: Callable[[Any, Data, Style], None]
    coloured: Callable[[Data], Iterable[str]] = _nothing  # the names in its figures
    terms: Sequence[str] = ()  # sentences that explain its words
    swept_tables: Sequence[str] = ()  # beside the one that has its name
    sweep_figures: Callable[[Sequence[Data], Style], Iterable[Figure]] = _nothing

    def input_problems(self, settings: Any, given: Assumptions) -> Iterator[Problem]:
        """All that can be found wrong before the weather is read."""
        if self.needs_weather:
            yield from checks.fleet_problems(given, self.kinds(settings))
        if self.needs_prices:
            yield from checks.forecast_problems(given.prices, given.finance)
        yield from self.problems(settings, given)

    def answer(self, settings: Any, given: Assumptions, earlier: Any = None) -> Any:
        """The result, from inputs that have been checked."""
        with using():
            found = self.analyse(earlier if self.builds_on else given, settings)
        warnings = [*given.weather.warnings] if self.needs_weather else []
        if self.needs_prices:
            warnings += checks.carbon_warnings(given.of_kind(*self.kinds(settings)), given.prices)
        return replace(found, warnings=(*warnings, *found.warnings))
