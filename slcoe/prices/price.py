"""The tables that describe a price, and how two prices move together."""

from collections.abc import Iterator
from typing import Annotated, ClassVar, Literal

import numpy as np
from pydantic import Field

from slcoe.core.arrays import Floats, Integers
from slcoe.core.errors import Problem
from slcoe.core.from_file import YearsFromFile
from slcoe.core.tables import Amount, AmountsByYear, Table, Year, any_case

CARBON = "co2"
MWH_PER_UNIT = {"MWh": 1.0, "GJ": 1 / 3.6, "MMBtu": 1.05505585262 / 3.6}

Unit = Literal["MMBtu", "GJ", "MWh", "t"]
Model = Literal["best", "gbm", "mean_reversion"]
YearlyValues = Literal["averages", "snapshots"]
RealForecast = Annotated[AmountsByYear, YearsFromFile(None, money="real")]
NominalForecast = Annotated[AmountsByYear, YearsFromFile(None, money="nominal")]


class Jumps(Table):
    """Sudden moves of a price, in a Poisson count each year (Merton 1976)."""

    rate_per_year: float = Field(ge=0, le=5, examples=[0.0], description="Jumps a year.")
    log_mean: float = Field(0.0, ge=-2, le=2, description="Mean of a jump in the log price.")
    log_std: float = Field(0.0, ge=0, le=1, description="Standard deviation of that jump.")


class Fit(Table):
    """How a process is fitted to a history."""

    model: Annotated[Model, any_case(Model)] = Field(
        "best", description='"best" keeps GBM unless it is rejected at 5%.'
    )
    first_year: Year | None = Field(None, description="Ignore earlier prices.")
    last_year: Year | None = Field(None, description="Ignore later prices.")
    yearly_values: Annotated[YearlyValues, any_case(YearlyValues)] = Field(
        "averages", description='"snapshots", if a yearly history holds the price on one day.'
    )


class Price(Table):
    """A fuel or carbon price: its expected path, and how it strays from that path."""

    _is_public: ClassVar[bool] = True

    price: Amount | None = Field(None, description="The real price in the base year.")
    unit: Annotated[Unit, any_case(Unit)] = Field(
        examples=["MWh"], description='"MMBtu", "GJ" or "MWh" for a fuel, and "t" for co2.'
    )
    escalation: float = Field(
        0.0,
        ge=-0.5,
        le=0.5,
        description="Real growth a year, from the base year or beyond a forecast's last year.",
    )
    forecast: RealForecast | None = Field(
        None,
        description="Expected real prices, as { 2030 = 4.1, 2040 = 4.8 }, joined by straight "
        "lines.",
    )
    forecast_nominal: NominalForecast | None = Field(
        None, description="The same in money of the day."
    )
    volatility: float = Field(0.0, ge=0, le=2, description="Of the log price, over a year.")
    mean_reversion_per_year: float = Field(
        0.0,
        ge=0,
        le=20,
        description="The log price is an Ornstein-Uhlenbeck process, stepped exactly. 0 gives GBM.",
    )
    jumps: Jumps | None = Field(
        None,
        description="A Poisson count of normal jumps in the log price, at each yearly step. "
        "They revert as other moves do.",
    )

    def problems(self) -> Iterator[Problem]:
        if self.price is None and not (self.forecast or self.forecast_nominal):
            yield Problem(("price",), "is missing. Add the base year's price, or a forecast.")
        if self.forecast and self.forecast_nominal:
            yield Problem(("forecast_nominal",), "repeats forecast. Keep one of the two.")

    def known_years(self, *, base_year: int, inflation: float) -> dict[int, float]:
        """The expected real price in each year for which the study states one, in order."""
        known = {} if self.price is None else {base_year: self.price}
        known |= {int(year): value for year, value in (self.forecast or {}).items()}
        for year, value in (self.forecast_nominal or {}).items():
            known[int(year)] = value / (1 + inflation) ** (int(year) - base_year)
        return dict(sorted(known.items()))

    def expected(self, years: Integers, *, base_year: int, inflation: float) -> Floats:
        """Expected real prices: on straight lines in the forecast's own money, then escalating."""
        known = self.known_years(base_year=base_year, inflation=inflation)
        stated, within = np.array(list(known)), np.clip(years, min(known), max(known))
        growth = 1.0 + (inflation if self.forecast_nominal else 0.0)
        own_money = list(known.values()) * growth ** (stated - base_year)
        real = np.interp(within, stated, own_money) / growth ** (within - base_year)
        return np.asarray(real * (1 + self.escalation) ** (years - within))


class Correlation(Table):
    """The correlation of two prices' log returns."""

    _is_public: ClassVar[bool] = True

    between: list[str] = Field(
        min_length=2, max_length=2, examples=[["", ""]], description="Two names from [prices]."
    )
    value: float = Field(ge=-1, le=1, examples=[0.0], description="From -1 to 1.")
