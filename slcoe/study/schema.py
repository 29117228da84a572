"""The study file: its tables, and the checks that span them."""

from __future__ import annotations

from collections.abc import Callable, Iterator
from typing import Any

from pydantic import Field

from slcoe.analyses.equilibrium.settings import EquilibriumSettings, equilibrium_problems
from slcoe.analyses.expansion.settings import ExpansionSettings, expansion_problems
from slcoe.analyses.frontier.settings import FrontierSettings, frontier_problems
from slcoe.analyses.joint.settings import JointSettings, joint_problems
from slcoe.analyses.lcoe.settings import LcoeSettings, lcoe_problems
from slcoe.analyses.mix.settings import MixSettings
from slcoe.analyses.robust.settings import RobustSettings, robust_problems
from slcoe.core.errors import Problem, listed
from slcoe.core.tables import Table, Whole
from slcoe.finance.terms import Finance
from slcoe.prices.price import Correlation
from slcoe.study.sources import CostSource, StudyPrice, WeatherSettings
from slcoe.system.checks import price_problems
from slcoe.system.sites import renewable_problems
from slcoe.system.technology import Technology

ANALYSES = ("lcoe", "frontier", "mix", "joint", "equilibrium", "expansion", "robust")
ON_WEATHER = ANALYSES[2:]
_ON_PRICES_AND_WEATHER: dict[str, Callable[..., Iterator[Problem]]] = {
    "joint": joint_problems,
    "equilibrium": equilibrium_problems,
    "expansion": expansion_problems,
    "robust": robust_problems,
}


class StudyFile(Table):
    """Technologies, prices and weather, described once, and the analyses to run on them."""

    format: Whole = Field(1, ge=1, description="The version of the study format.")
    name: str = Field("Untitled study", description="The report's title.")
    currency: str | None = Field(
        None,
        description='The money that costs are in, such as "EUR". It is checked against cost '
        "tables.",
    )
    seed: Whole = Field(
        0,
        ge=0,
        description="The same seed gives the same digits, on any count of threads or workers.",
    )

    finance: Finance = Field(
        default_factory=Finance, description="The dates, discounting and tax of all technologies."
    )
    prices: dict[str, StudyPrice] = Field(
        default_factory=dict, description="Fuels and carbon, by name. Without co2, carbon is free."
    )
    correlations: list[Correlation] = Field(
        default_factory=list, description="Of the prices' log returns; 0 for pairs left out."
    )
    technologies: dict[str, Technology] = Field(
        default_factory=dict, max_length=500, description="Plants, renewables and stores, by name."
    )
    cost_tables: list[CostSource] = Field(
        default_factory=list, description="Files that fill in technologies."
    )
    weather: WeatherSettings | None = Field(None, description="Hourly load and capacity factors.")

    lcoe: LcoeSettings | None = Field(
        None, description="What does each technology cost, and how uncertain is that?"
    )
    frontier: FrontierSettings | None = Field(
        None, description="Which portfolios trade cost against risk best?"
    )
    mix: MixSettings | None = Field(None, description="How much wind and solar, and where?")
    joint: JointSettings | None = Field(
        None, description="Which system holds up when prices and weather both vary?"
    )
    equilibrium: EquilibriumSettings | None = Field(
        None, description="What would a market build, and does each plant recover its cost?"
    )
    expansion: ExpansionSettings | None = Field(
        None, description="Can the planned fleet follow the load hour by hour?"
    )
    robust: RobustSettings | None = Field(
        None, description="Does it survive the worst credible weeks?"
    )

    sweep: dict[str, Any] = Field(
        default_factory=dict, description="Lists of values by key: every combination is run."
    )

    @property
    def analyses(self) -> list[str]:
        """Those whose table is present, and `lcoe` if `frontier` needs it."""
        asked = {name for name in ANALYSES if getattr(self, name) is not None}
        asked |= {"lcoe"} if self.frontier else set()
        return [name for name in ANALYSES if name in asked]

    @property
    def needs_weather(self) -> bool:
        return any(name in ON_WEATHER for name in self.analyses)

    def problems(self) -> Iterator[Problem]:
        for name in type(self).model_fields:
            value = getattr(self, name)
            if isinstance(value, Table):
                yield from (problem.under(name) for problem in value.problems())
            elif isinstance(value, dict | list) and name != "sweep":
                for key, table in value.items() if isinstance(value, dict) else enumerate(value):
                    yield from (problem.under(name, key) for problem in table.problems())
        yield from price_problems(self.technologies, self.prices, self.correlations)
        if not self.analyses:
            tables = listed(f"[{name}]" for name in ANALYSES)
            yield Problem((), f"The study asks for no analysis. Add one of the tables {tables}.")
        if self.needs_weather and self.weather is None:
            yield Problem(("weather",), "is missing. Add it, with the file of hourly data.")
        if "lcoe" in self.analyses:
            settings = self.lcoe or LcoeSettings()
            yield from lcoe_problems(settings, self.technologies, self.prices, self.finance)
        if self.frontier:
            yield from frontier_problems(self.frontier, self.technologies)
        if self.mix:
            yield from renewable_problems(self.technologies, self.finance)
        for name, check in _ON_PRICES_AND_WEATHER.items():
            if table := getattr(self, name):
                yield from check(table, self.technologies, self.prices, self.finance)
