"""The financial terms that all technologies share."""

from collections.abc import Iterator
from typing import Annotated, ClassVar, Literal

import numpy as np
from pydantic import Field

from slcoe.core.arrays import Floats
from slcoe.core.errors import Problem
from slcoe.core.tables import Table, Whole, Year, any_case, typed_keys
from slcoe.finance.depreciation import Depreciation

VolatilityFrom = Literal["start_year", "base_year"]
Wacc = Annotated[float, Field(ge=-0.1, lt=1)]
ConstructionYears = Annotated[Whole, Field(ge=1, le=30)]

MAX_LEAD_YEARS = 100
NO_WACC = Problem(("finance", "wacc_nominal"), "is missing. Add the discount rate, such as 0.07.")


def discount_factors(years: int, *, rate: float) -> Floats:
    """The worth in year 0 of one unit paid in each of years 1 to `years`."""
    return (1 + rate) ** -np.arange(1.0, years + 1)


@typed_keys
class Finance(Table):
    """Dates, discounting and tax.

    Parameters
    ----------
    base_year
        Money is real, in this year's terms.
    start_year
        Year 0: building ends, and output starts the year after. If None, `base_year`.
    wacc_nominal
        The nominal discount rate after tax, as a fraction a year.
    inflation
        A fraction a year.
    tax_rate
        On income, as a fraction.
    depreciation
        "straight-line" over the plant's life; or "straight-line-N" over N years, "macrs-5",
        "macrs-7", "macrs-15", "macrs-20" or "none".
    construction_years
        The overnight cost is spread evenly over these years, up to year 0.
    volatility_from
        Prices start to wander in the "start_year"; or in the "base_year", while plants are built.

    Notes
    -----
    Real money is discounted at

        real rate = (1 + wacc_nominal) / (1 + inflation) − 1

    Outlays are inflated from the base year, carried to year 0 at the nominal WACC, and depreciated
    from year 1. Tax losses and credits are used at once.

    References
    ----------
    Lucheroni & Mari (2018), "Optimal Integration of Intermittent Renewables: A System LCOE
    Stochastic Approach", Appendix A.

    Examples
    --------
    >>> import slcoe
    >>> finance = slcoe.Finance(base_year=2025, wacc_nominal=0.071, inflation=0.02)
    >>> round(finance.real_rate, 4)
    0.05
    """

    _is_public: ClassVar[bool] = True

    base_year: Year | None = Field(default=None, description="Money is real, in this year's terms.")
    start_year: Year | None = Field(
        default=None,
        description="Year 0: building ends, and output starts the year after. base_year if unset.",
    )
    wacc_nominal: Wacc | None = Field(
        default=None, description="The nominal discount rate, after tax."
    )
    inflation: float = Field(default=0.0, ge=-0.1, le=0.5, description="A year.")
    tax_rate: float = Field(default=0.0, ge=0, lt=1, description="On income.")
    depreciation: Depreciation = Field(
        default="straight-line",
        description='Over the plant\'s life; or "straight-line-N", "macrs-5", "macrs-7", '
        '"macrs-15", "macrs-20" or "none".',
    )
    construction_years: ConstructionYears = Field(
        default=1, description="The overnight cost is spread evenly over these years, up to year 0."
    )
    volatility_from: Annotated[VolatilityFrom, any_case(VolatilityFrom)] = Field(
        default="start_year", description='"base_year" lets prices wander while plants are built.'
    )

    @property
    def lead_years(self) -> int:
        """Years from the base year to year 0."""
        return self.start_year - self.base_year if self.start_year and self.base_year else 0

    @property
    def real_rate(self) -> float:
        """The real discount rate; 0 with no WACC."""
        wacc = self.wacc_nominal
        return 0.0 if wacc is None else (1 + wacc) / (1 + self.inflation) - 1

    def problems(self) -> Iterator[Problem]:
        if self.start_year and not self.base_year:
            yield Problem(("base_year",), "is missing. Add the year that costs are stated in.")
        if abs(self.lead_years) > MAX_LEAD_YEARS:
            yield Problem(("start_year",), f"must be within {MAX_LEAD_YEARS} years of base_year.")
        if self.lead_years < 0 and self.volatility_from == "base_year":
            fault = 'cannot be "base_year" when start_year comes before it. Write "start_year".'
            yield Problem(("volatility_from",), fault)


def year_zero(finance: Finance) -> int:
    """The calendar year in which building ends; 0 if the study has no dates."""
    return (finance.base_year or 0) + finance.lead_years
