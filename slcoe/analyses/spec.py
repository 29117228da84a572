"""All that the rest of slcoe knows of an analysis."""

import importlib
from collections.abc import Callable, Collection, Iterable, Iterator, Mapping, Sequence
from dataclasses import dataclass, replace
from typing import Any

from slcoe.analyses import keys
from slcoe.analyses.content import Data, Figure, Section, Style
from slcoe.analyses.dated_keys import absent
from slcoe.core.errors import Key, Problem
from slcoe.core.parallel import ongoing, using
from slcoe.core.tables import Table
from slcoe.core.units import Estimate, Units
from slcoe.system import checks
from slcoe.system.assumptions import Assumptions
from slcoe.system.chosen import ChosenFleet
from slcoe.system.conditions import Hourly
from slcoe.system.inflows import inflow_columns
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
    # Each "ANALYSIS[.PLAN]" whose fleet it takes, by the key of its own table that says so.
    draws_on: Callable[[Any], Mapping[Key, str | None]] = lambda _: {}
    dates_fleets: bool = False  # it runs them over its own years and load
    needs_weather: bool = True
    kinds: Callable[[Any], Collection[str]] = lambda _: KINDS
    problems: Callable[[Any, Assumptions], Iterable[Problem]] = _nothing
    weather_problems: Callable[[Any, Assumptions], Iterable[Problem]] = _nothing
    may_build_all: bool = True  # if not, its `problems` ask for the costs that it needs
    load_columns: Callable[[Any], Sequence[str]] = _nothing  # of the weather, beside the load
    conditions: Callable[[Any, Assumptions], Mapping[Key, Hourly]] = lambda *_: {}  # it follows
    numbers_kept: Callable[[Any, Assumptions], int] = lambda *_: 0  # in a result, if they are many

    # Which keys of the shared tables count. Any other that a study sets is named to the user.
    honours: Collection[str]
    also_paid: Callable[[Any, Assumptions], Collection[str]] = _nothing  # prices, by no technology
    unused: Callable[[Any, Assumptions], Iterable[tuple[Key, str]]] = _nothing  # in these settings
    cautions: Callable[[Any, Assumptions], Iterable[str]] = _nothing  # known before the run

    # What it offers to one that draws on it. `fleet` takes its part of results.json; or, if that
    # lists "plans", one plan's part.
    fleet: Callable[[Data], ChosenFleet] | None = None
    plans: Callable[[Any], Sequence[str]] = _nothing  # with the most thorough last

    # What it shows. These take its part of results.json, so that saved results redraw.
    units: Units
    headlines: Callable[[Data], Iterable[Estimate]]
    section: Callable[[Data, Style], Section]
    plot: Callable[[Any, Data, Style], None]
    coloured: Callable[[Data], Iterable[str]] = _nothing  # the names in its figures
    precedence: int = 0  # of a study's analyses, the highest gives the report's first screen
    verdict: Callable[[Data], str] = lambda _: ""  # a clause; a sweep warns if its cases differ
    swept_tables: Sequence[str] = ()  # beside the one that has its name
    sweep_figures: Callable[[Sequence[Data], Style], Iterable[Figure]] = _nothing

    @property
    def needs_prices(self) -> bool:
        return "price" in self.honours

    @property
    def needs_costs(self) -> bool:
        return "annual_cost_per_kw" in self.honours

    def fleets_named(self, settings: Any) -> dict[Key, str]:
        """By the key in the study, each fleet that it draws on."""
        named = self.draws_on(settings).items()
        return {(self.name, *key): fleet for key, fleet in named if fleet is not None}

    def inflows(self, settings: Any, given: Assumptions) -> dict[str, str]:
        """By store, the columns of inflow that it needs of the weather."""
        return inflow_columns(given.of_kind(*self.kinds(settings))) if self.needs_weather else {}

    def input_problems(self, settings: Any, given: Assumptions) -> Iterator[Problem]:
        """All that can be found wrong before the weather is read."""
        if self.needs_weather:
            builds = self.needs_costs and self.may_build_all
            yield from checks.fleet_problems(given, self.kinds(settings), builds=builds)
        if self.needs_prices:
            yield from checks.forecast_problems(given.prices, given.finance)
        yield from self.problems(settings, given)

    def left_out(self, settings: Any, given: Assumptions) -> dict[Key, str]:
        """Each key that is set and changes nothing here, with what follows."""
        shared = keys.unused(
            given, self.honours, self.kinds(settings), self.also_paid(settings, given)
        )
        own = dict(self.unused(settings, given))
        return {
            key: why for key, why in (own | dict(shared)).items() if own.get(key) != keys.COUNTS
        }

    def input_warnings(self, settings: Any, given: Assumptions) -> Iterator[str]:
        if self.needs_weather:
            yield from given.weather.warnings
        if self.needs_prices:
            yield from checks.carbon_warnings(given.of_kind(*self.kinds(settings)), given.prices)
        holds_one_fleet = "first_year" in self.honours and "remaining_years" not in self.honours
        if holds_one_fleet and not self.fleets_named(settings):
            yield from absent(self.name, given.of_kind(*self.kinds(settings)), given.finance, 1)
        yield from self.cautions(settings, given)

    def answer(
        self,
        settings: Any,
        given: Assumptions,
        earlier: Any = None,
        *,
        warnings: Sequence[str] = (),
        not_modelled: Sequence[str] = (),
    ) -> Any:
        """The result, from inputs that have been checked."""
        with using(), ongoing(f"Running {self.name}"):
            found = self.analyse(earlier if self.builds_on else given, settings)
        told = (fleet.told(over_time=self.dates_fleets) for fleet in given.fleets.values())
        notes = dict.fromkeys(note for each in told for note in each)
        warnings = *self.input_warnings(settings, given), *warnings, *found.warnings
        warnings = *warnings, *(note for note in notes if note not in warnings)
        return replace(found, warnings=warnings, not_modelled=tuple(not_modelled))
