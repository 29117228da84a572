"""The `[plans]` table."""

from collections.abc import Iterator
from typing import Annotated

from pydantic import Field

from slcoe.analyses.plans.optimise.settings import NAMES, Optimise
from slcoe.core.errors import Problem
from slcoe.core.from_file import PlansFromFile, YearsFromFile
from slcoe.core.tables import Amount, ByYear, Positive, Share, Table, Whole, YearKey
from slcoe.io.options import PlanFile
from slcoe.prices.settings import Sampling

MAX_CANDIDATES = 100

MwByYear = dict[YearKey, Amount]


class Candidate(Table):
    """One dated plan. With no keys, it is to keep what stands and build nothing."""

    build: dict[str, MwByYear] = Field(
        default_factory=dict,
        description="By technology or site, MW by the first year of service, as wind = { 2030 = "
        "500 }. A technology's MW are shared evenly among its sites.",
    )
    retire: dict[str, MwByYear] = Field(
        default_factory=dict,
        description="The same, by the first year without them. The oldest go first.",
    )
    fleet: str | None = Field(
        None,
        description='Another analysis of the study, whose answer this plan follows: "joint", or '
        '"expansion.screening". build and retire come on top.',
    )


class Market(Table):
    """Trade with neighbours at a yearly price, in any hour, up to a limit."""

    price: str = Field(examples=[""], description='A name from [prices], with the unit "MWh".')
    max_purchase_mw: Amount = Field(0.0, description="It is there in every hour.")
    max_sale_mw: Amount = Field(0.0, description="The load is served first.")
    fee_per_mwh: Amount = Field(0.0, description="Paid on purchases and on sales.")
    co2_t_per_mwh: Annotated[float, Field(ge=0, le=5)] = Field(
        0.0, description="Of purchases. It counts in emissions, and its cost is in the price."
    )

    def problems(self) -> Iterator[Problem]:
        if not (self.max_purchase_mw or self.max_sale_mw):
            yield Problem(("max_purchase_mw",), "is missing. Add it, or max_sale_mw, or both.")


class PlansSettings(Sampling):
    """The plans to compare, and the futures to compare them on."""

    candidates: dict[str, Candidate] = Field(
        default_factory=dict, max_length=MAX_CANDIDATES, description="By name."
    )
    candidates_file: Annotated[PlanFile, PlansFromFile("candidates")] | None = Field(
        None, description="A spreadsheet of more candidates."
    )
    optimise: Optimise | None = Field(None, description="Also find the best plan.")
    horizon_years: Whole = Field(20, ge=1, le=100, description="From the year after start_year.")
    value_of_lost_load: Positive = Field(
        examples=[10_000.0], description="The cost of a MWh that is not served, such as 10000."
    )
    risk_weight: Share = Field(
        0.5, description="The leader is the plan of least mean + risk_weight × CVaRD."
    )
    target_lole_hours: Annotated[float, Field(gt=0, le=8000)] = Field(
        2.4, description="The standard: a year that expects more hours short is flagged."
    )

    load_growth: float = Field(
        0.0,
        ge=-0.5,
        le=0.5,
        description="A year, from start_year or beyond a forecast's last year.",
    )
    load_forecast_mwh: Annotated[ByYear, YearsFromFile("MWh")] | None = Field(
        None,
        description="The expected load in a year, as { 2030 = 5.1e7 }, joined by straight lines. "
        "It scales every hour of the weather's load, which is that of start_year.",
    )
    new_load_mw: Annotated[MwByYear, YearsFromFile("MW")] = Field(
        default_factory=dict,
        description="Flat load that is added, such as a data centre: MW by its first year.",
    )
    load_volatility: float = Field(
        0.0,
        ge=0,
        le=0.2,
        description="The std of each year's growth. Surprises last, and leave out new_load_mw.",
    )
    load_correlations: dict[str, Annotated[float, Field(ge=-1, le=1)]] = Field(
        default_factory=dict, description="Of those surprises with the steps of prices, by name."
    )
    carbon_start: dict[YearKey, Share] | None = Field(
        None,
        description="The chance that prices.co2 is first paid in each year, as { 2032 = 0.6 }. "
        "With the chance that is left, it never is.",
    )
    market: Market | None = Field(None, description="Purchases and sales.")
    levelise_credits: bool = Field(
        False,
        description="Spread production credits over life_years, as joint does. Otherwise they end "
        "after production_tax_credit_years.",
    )

    def problems(self) -> Iterator[Problem]:
        if not (self.candidates or self.optimise):
            remedy = "Add a table such as [plans.candidates.NAME.build], or candidates_file."
            yield Problem(
                ("candidates",), f"has no plan. {remedy} To find one, add [plans.optimise]."
            )
        if self.optimise:
            yield from (problem.under("optimise") for problem in self.optimise.problems())
            for name in NAMES[: 1 + bool(self.optimise.review_years)]:
                if name in self.candidates:
                    fault = "has the name of a plan that [plans.optimise] adds. Rename it."
                    yield Problem(("candidates", name), fault)
        if self.market:
            yield from (problem.under("market") for problem in self.market.problems())
        if (total := sum((self.carbon_start or {}).values())) > 1 + 1e-9:
            yield Problem(("carbon_start",), f"has chances that sum to {total:g}. Keep them to 1.")
        if self.load_correlations and not self.load_volatility:
            yield Problem(("load_volatility",), "is missing. Add it, or remove load_correlations.")
