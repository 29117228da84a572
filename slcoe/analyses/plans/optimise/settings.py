"""The `[plans.optimise]` table."""

from collections.abc import Iterator
from typing import TYPE_CHECKING, Annotated

from pydantic import Field

from slcoe.core.errors import Problem
from slcoe.core.tables import Amount, Share, Table, Whole, Year, YearKey, one_or_table

NAMES = OPTIMAL, ADAPTIVE = "optimal", "adaptive"
YEARLY_LIMITS = ("max_co2_t", "min_renewable_share", "max_lole_hours")
BY_TECHNOLOGY = ("max_new_mw", "max_build_mw_per_year")
MAX_BRANCHES = 64
_YEARS_APART = 5
_BY_YEAR = (
    "One number, or a table such as {{ 2030 = {}, 2040 = {} }}, which is joined by straight lines, "
    "holds after its last year, and sets no limit before its first."
)

if TYPE_CHECKING:
    Tonnes = float | dict[str, float]
    Shares = Tonnes
    HoursShort = Tonnes
    Retiring = bool | list[str]
else:
    Tonnes, Shares, HoursShort = (
        one_or_table(each, Annotated[dict[YearKey, each], Field(min_length=1)])
        for each in (Amount, Share, Annotated[float, Field(gt=0, le=8000)])
    )
    Retiring = one_or_table(bool, list[str], list)


class Optimise(Table):
    """What the best plan may do, and the limits that it must meet."""

    build_years: list[Year] | None = Field(
        None,
        description="In which new capacity may first serve, or old first be gone. Without it: the "
        "horizon's first year, and every fifth after.",
    )
    review_years: list[Year] = Field(
        default_factory=list,
        max_length=6,
        description="Adds the plan adaptive, whose orders follow these years' prices and load.",
    )
    branches: Whole | None = Field(
        None,
        ge=2,
        le=MAX_BRANCHES,
        description="The most cases that a review tells apart, within each of the last review's. "
        "Without it: 4 for one review, 3 for two, and 2 for more.",
    )
    may_retire: Retiring = Field(
        False, description="Whether what stands may close early: true, or a list of technologies."
    )
    max_new_mw: dict[str, Amount] = Field(
        default_factory=dict, description="By technology, over all years. 0 leaves it out."
    )
    max_build_mw_per_year: dict[str, Amount] = Field(
        default_factory=dict,
        description="By technology. A build year takes that of each year since the one before.",
    )
    max_co2_t: Tonnes | None = Field(
        None, description="A year's expected emissions. " + _BY_YEAR.format("9e6", "2e6")
    )
    min_renewable_share: Shares | None = Field(
        None, description="Of a year's expected energy. It is written as max_co2_t is."
    )
    max_lole_hours: HoursShort | None = Field(
        None, description="A year's expected hours short. It is written as max_co2_t is."
    )
    points: Whole = Field(
        5, ge=0, le=21, description="On the frontier, at even risk weights from 0 to 1. 0 skips it."
    )
    gap: float = Field(
        1e-4, ge=1e-6, le=0.01, description="The share of the objective that may be left to gain."
    )

    def problems(self) -> Iterator[Problem]:
        for key in ("build_years", "review_years"):
            years = getattr(self, key) or []
            for year in {each for each in years if years.count(each) > 1}:
                yield Problem((key,), f"has {year} twice. Give each year once.")
        if self.build_years == []:
            yield Problem(("build_years",), "is empty. Give at least one year, or remove it.")
        if self.points == 1:
            yield Problem(("points",), "is 1. A frontier needs 2 or more; 0 skips it.")
        if (count := self.most_branches ** len(self.review_years)) > MAX_BRANCHES:
            fault = f"gives {count:,} branches over all reviews. Keep them to {MAX_BRANCHES}."
            yield Problem(("branches",), fault)

    @property
    def most_branches(self) -> int:
        return self.branches or max(5 - len(self.review_years), 2)

    def dates(self, zero: int, horizon: int) -> list[int]:
        """The build years within the horizon, counted from 1."""
        given = sorted(year - zero for year in self.build_years or ())
        return [x for x in given or range(1, horizon + 1, _YEARS_APART) if 1 <= x <= horizon]
