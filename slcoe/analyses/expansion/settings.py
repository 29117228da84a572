"""The `[expansion]` table, and what the analysis needs from the rest of a study."""

from collections.abc import Iterator
from typing import Annotated, Literal, get_args

from pydantic import Field

from slcoe.analyses.expansion import dates
from slcoe.analyses.keys import Unused
from slcoe.core.errors import Problem, counted, listed, unless_known
from slcoe.core.tables import Amount, AmountByYear, Share, ShareByYear, Whole, any_case
from slcoe.dispatch.commitment.settings import Commitment, commitment_problems, inflow_cautions
from slcoe.finance.terms import year_zero
from slcoe.prices.settings import Sampling
from slcoe.system.assumptions import Assumptions
from slcoe.system.costs import as_built

PlanName = Literal["screening", "commitment"]
Capital = Literal["annuity", "overnight"]
WeekSelection = Literal["load", "load_and_renewables"]

_BY_YEAR = ("load_scale", "min_renewable_share", "max_co2_t", "budget")
_ANNUAL_COSTS = ("annual_cost_per_kw", "annual_cost_per_kwh", "annual_cost_per_charge_kw")


class ExpansionSettings(Commitment, Sampling):
    """The planners, the limits on them, and how each year is reduced."""

    plans: list[Annotated[PlanName, any_case(PlanName)]] = Field(
        ["screening", "commitment"], min_length=1, description="The planners to run."
    )
    capital: Annotated[Capital, any_case(Capital)] = Field(
        "annuity",
        description='"annuity" is paid in each year of service. "overnight" is paid in full '
        "while building, with no tax and no salvage.",
    )
    weeks: Whole = Field(4, ge=1, le=400, description="Representative weeks of each year.")
    week_selection: Annotated[WeekSelection, any_case(WeekSelection)] = Field(
        "load",
        description='"load_and_renewables" also matches each renewable and the net load, and '
        "forces in the peak week.",
    )
    load_steps: Whole = Field(12, ge=1, le=1000, description="Of each year, for screening.")
    load_scale: AmountByYear = Field(
        1.0, description="Multiplies the load: one number, or one for each year."
    )
    min_renewable_share: ShareByYear = Field(
        0.0,
        description="Of the load, after curtailment and losses in storage: one number, or one "
        "for each year.",
    )
    max_co2_t: AmountByYear | None = Field(
        None,
        description="Tonnes a year, net of any captured: one number, or one for each year.",
    )
    budget: AmountByYear | None = Field(
        None,
        description="On the overnight cost of a year's orders: one number, or one for each year.",
    )
    max_new_mw: dict[str, Amount] = Field(
        default_factory=dict, description="By technology, over the whole horizon."
    )
    reserve_margin: Annotated[float, Field(ge=0, le=2)] | None = Field(
        None, description="Capacity must exceed each year's true peak by this share."
    )
    capacity_credit: dict[str, Share] = Field(
        default_factory=dict,
        description="By technology, towards that margin. It is 1 if not given, even for wind "
        "and solar, and a warning says when a plan meets the margin only for that reason.",
    )
    out_of_sample: bool = Field(
        True, description="Also operate each plan on every whole week of every year."
    )
    paths: Whole = Field(
        16_384, ge=64, le=2**24, description="Price paths, for the distribution of cost."
    )

    @property
    def plan_names(self) -> list[str]:
        """With the most thorough last."""
        return [name for name in get_args(PlanName) if name in self.plans]

    def in_year(self, key: str, year: int) -> float:
        """A key that is one number or one for each year; infinite if it is a limit left unset."""
        value = getattr(self, key)
        return float("inf") if value is None else value[year] if isinstance(value, list) else value

    def limits(self, year: int) -> tuple[float, float]:
        """That year's least renewable share, and its cap on CO₂."""
        return self.in_year("min_renewable_share", year), self.in_year("max_co2_t", year)

    def problems(self) -> Iterator[Problem]:
        if 0 in (self.load_scale if isinstance(self.load_scale, list) else [self.load_scale]):
            yield Problem(("load_scale",), "must be above 0.")
        if self.weeks == 1 and self.week_selection == "load_and_renewables":
            remedy = "Give 2 or more."
            yield Problem(("weeks",), f"leaves only the peak week to stand for the year. {remedy}")
        if self.capacity_credit and self.reserve_margin is None:
            yield Problem(("reserve_margin",), "is missing. Add it, or remove capacity_credit.")


def problems(settings: ExpansionSettings, given: Assumptions) -> Iterator[Problem]:
    technologies = given.technologies
    yield from commitment_problems(settings, given)
    for key in ("max_new_mw", "capacity_credit"):
        for name in getattr(settings, key):
            yield from unless_known(("expansion", key, name), name, technologies, "a technology")
    for name, each in technologies.items() if settings.budget is not None else ():
        for annual in (key for key in _ANNUAL_COSTS if getattr(each, key)):
            remedy = f"is missing. A budget needs overnight costs: give it in place of {annual}."
            yield Problem(("technologies", name, annual.replace("annual", "overnight")), remedy)


def horizon_problems(settings: ExpansionSettings, given: Assumptions) -> Iterator[Problem]:
    """Lists and weeks that do not fit the weather's years."""
    weather, years = given.weather, len(given.weather.years)
    for key in _BY_YEAR:
        if isinstance(values := getattr(settings, key), list) and len(values) != years:
            fault = f"has {counted(len(values), 'value')} for {counted(years, 'weather year')}."
            yield Problem(("expansion", key), f"{fault} Give one for each, or one number for all.")
    if (most := weather.hours_per_year.min() // settings.week_hours) < settings.weeks:
        remedy = f"Give at most {most}, or lower week_hours."
        yield Problem(("expansion", "weeks"), f"is more than a weather year holds. {remedy}")
    if years > 100:
        yield Problem(("weather", "years"), "gives expansion over 100 planning years. Pick fewer.")


def unused(settings: ExpansionSettings, given: Assumptions) -> Unused:
    yield from dates.unused(given)
    if settings.capital == "annuity":
        return
    why = 'capital = "overnight" is paid in full, with no tax'
    plants = {name: as_built(each, given.finance) for name, each in given.technologies.items()}
    credited = [name for name in plants if plants[name].production_tax_credit_per_mwh]
    for key in given.finance.changed(["depreciation", *["tax_rate"] * (not credited)]):
        yield ("finance", key), why
    for name, each in given.technologies.items():
        for key in each.changed(["depreciation", *["wacc_nominal"] * (name not in credited)]):
            yield ("technologies", name, key), why


def cautions(settings: ExpansionSettings, given: Assumptions) -> Iterator[str]:
    yield from inflow_cautions("expansion", given)
    yield from dates.cautions(given)
    years, finance = given.weather.years, given.finance
    if years[-1] - years[0] >= len(years):
        first = year_zero(finance) + 1
        yield (
            f"expansion plans {len(years)} consecutive years, from year {first}. The weather years "
            f"{listed(years)} are only the weather that they get, and their labels: no time passes "
            "in the gaps. To plan the years between, give them weather too."
        )
