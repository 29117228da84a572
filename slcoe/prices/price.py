"""The tables that describe a price, and how two prices move together."""

from collections.abc import Iterator, Sequence
from typing import TYPE_CHECKING, Annotated, ClassVar, Literal

import numpy as np
from pydantic import Field

from slcoe.core.arrays import Floats, Integers
from slcoe.core.calls import Keys, Yearly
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
    """A fuel or carbon price: its expected path, and how it strays from that path.

    Parameters
    ----------
    price
        The real price in the base year, in money per `unit`. Give this, a forecast or both.
    unit
        "MMBtu", "GJ" or "MWh" for a fuel, and "t" for the price named "co2".
    escalation
        Real growth, as a fraction a year, from the base year or beyond a forecast's last year.
    forecast
        Expected real prices by year, as `{2030: 4.1, 2040: 4.8}`, joined by straight lines.
    forecast_nominal
        In place of that, the same in money of the day.
    volatility
        The std of the log price's move over a year.
    mean_reversion_per_year
        The rate at which the log price returns to its path. 0 gives geometric Brownian motion.
    jumps
        Sudden moves of the log price, with the keys `rate_per_year`, `log_mean` and `log_std`.
        Their count in each year is Poisson, their size is normal, and they revert as other moves
        do.

    Notes
    -----
    A price is its expected path times a random factor whose mean is 1, so volatility, reversion and
    jumps change the risk and never the expected cost. With volatility σ alone, and a Brownian
    motion W,

        priceₙ = expectedₙ × exp(σ Wₙ − σ² n / 2)

    With reversion, the log price is an Ornstein-Uhlenbeck process, stepped exactly. Each step is a
    year, and stands for that year's average price.

    References
    ----------
    Merton (1976), "Option pricing when underlying stock returns are discontinuous", for the jumps.

    Examples
    --------
    >>> import slcoe
    >>> gas = slcoe.Price(price=30, unit="MWh", forecast={2035: 40}, volatility=0.2)
    >>> gas.price, gas.forecast
    (30.0, {'2035': 40.0})
    """

    _is_public: ClassVar[bool] = True

    price: Amount | None = Field(default=None, description="The real price in the base year.")
    unit: Annotated[Unit, any_case(Unit)] = Field(
        examples=["MWh"], description='"MMBtu", "GJ" or "MWh" for a fuel, and "t" for co2.'
    )
    escalation: float = Field(
        default=0.0,
        ge=-0.5,
        le=0.5,
        description="Real growth a year, from the base year or beyond a forecast's last year.",
    )
    forecast: RealForecast | None = Field(
        default=None,
        description="Expected real prices, as { 2030 = 4.1, 2040 = 4.8 }, joined by straight "
        "lines.",
    )
    forecast_nominal: NominalForecast | None = Field(
        default=None, description="The same in money of the day."
    )
    volatility: float = Field(default=0.0, ge=0, le=2, description="Of the log price, over a year.")
    mean_reversion_per_year: float = Field(
        default=0.0,
        ge=0,
        le=20,
        description="The log price is an Ornstein-Uhlenbeck process, stepped exactly. 0 gives GBM.",
    )
    jumps: Jumps | None = Field(
        default=None,
        description="A Poisson count of normal jumps in the log price, at each yearly step. "
        "They revert as other moves do.",
    )

    if TYPE_CHECKING:  # it takes more than it holds: years as numbers, and jumps as a dictionary

        def __init__(
            self,
            *,
            price: float | None = None,
            unit: Unit,
            escalation: float = 0.0,
            forecast: Yearly | None = None,
            forecast_nominal: Yearly | None = None,
            volatility: float = 0.0,
            mean_reversion_per_year: float = 0.0,
            jumps: Jumps | Keys | None = None,
        ) -> None: ...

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
    """The correlation of two prices' log returns.

    Parameters
    ----------
    between
        The names of two prices.
    value
        From -1 to 1.

    Notes
    -----
    A pair that is left out has 0. Correlations that cannot hold together are refused, with the
    nearest that can. Jumps are independent between prices.

    Examples
    --------
    >>> import slcoe
    >>> slcoe.Correlation(between=["gas", "co2"], value=0.3)
    Correlation(between=['gas', 'co2'], value=0.3)
    """

    _is_public: ClassVar[bool] = True

    between: list[str] = Field(
        min_length=2, max_length=2, examples=[["", ""]], description="Two names from [prices]."
    )
    value: float = Field(ge=-1, le=1, examples=[0.0], description="From -1 to 1.")

    if TYPE_CHECKING:  # it takes a tuple too

        def __init__(self, *, between: Sequence[str], value: float) -> None: ...
