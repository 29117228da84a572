"""A study's prices over a span of operating years: their calendar, expected paths and law."""

from collections.abc import Collection, Iterator, Mapping, Sequence
from dataclasses import dataclass, field, replace
from functools import cached_property
from statistics import NormalDist

import numpy as np

from slcoe.core.arrays import Floats, Integers
from slcoe.core.errors import InputError
from slcoe.finance.terms import Finance, discount_factors, year_zero
from slcoe.prices.price import Correlation, Price
from slcoe.prices.process import PriceProcess
from slcoe.risk.measures import Known

_UNSEEN_VARIANCE = 0.2


@dataclass(frozen=True, eq=False)
class Outlook:
    """The process steps through any `early_years`, and then the `operating_years`."""

    prices: Mapping[str, Price]
    correlations: Sequence[Correlation]
    finance: Finance
    operating_years: int
    _beyond: dict[tuple[int, int], Floats] = field(default_factory=dict, init=False, repr=False)

    def among(self, names: Collection[str | None]) -> "Outlook":
        """Of these prices alone, so that no other is drawn."""
        prices = {name: each for name, each in self.prices.items() if name in names}
        pairs = [pair for pair in self.correlations if set(pair.between) <= set(prices)]
        return replace(self, prices=prices, correlations=pairs)

    @property
    def early_years(self) -> int:
        """Years in which prices wander before the first year of output."""
        return self.finance.lead_years if self.finance.volatility_from == "base_year" else 0

    @cached_property
    def process(self) -> PriceProcess:
        years = self.early_years + self.operating_years
        return PriceProcess.of(self.prices, self.correlations, years)

    @property
    def calendar(self) -> Integers:
        """The year of each step of the process; counted from 1 if the study has no dates."""
        first = year_zero(self.finance) - self.early_years + 1
        return first + np.arange(self.process.years)

    @cached_property
    def expected(self) -> Floats:
        """Prices × steps, in real terms."""
        return self.expected_in(self.calendar)

    def expected_in(self, years: Integers) -> Floats:
        base_year, inflation = self.finance.base_year or 0, self.finance.inflation
        prices = self.prices.values()
        paths = [each.expected(years, base_year=base_year, inflation=inflation) for each in prices]
        return np.reshape(paths, (len(self.prices), len(years)))

    @cached_property
    def discount(self) -> Floats:
        """Each operating year's weight in a levelised sum. With no WACC, all count the same."""
        factors = discount_factors(self.operating_years, rate=self.finance.real_rate)
        return factors / factors.sum()

    @property
    def levelised(self) -> Floats:
        """Each expected price, levelised over the operating years."""
        return np.asarray(self.expected[:, self.early_years :] @ self.discount)

    @property
    def each_price(self) -> Floats:
        """The weights on the factors that give each operating year's prices, one to a row."""
        weights = np.zeros((self.operating_years, len(self.prices), *self.expected.shape))
        for year, step in enumerate(range(self.early_years, self.process.years)):
            weights[year, :, :, step] = np.diag(self.expected[:, step])
        return weights.reshape(self.operating_years * len(self.prices), *self.expected.shape)

    def weights(self, bought: Floats) -> Floats:
        """On the factors, for a cost that buys these discounted amounts: prices × years."""
        weights = np.zeros_like(self.expected)
        weights[:, self.early_years :] = bought
        return weights * self.expected

    def refuse_overflow(self) -> None:
        # Fourth moments of the samples must stay finite too, hence the low bar.
        for name, exponent in zip(self.prices, self._log_variance, strict=True):
            if not exponent.max() < 100:
                raise InputError(
                    f"prices.{name} is too wild to simulate over {self.process.years} years: its "
                    "variance overflows. Lower its volatility or jumps, or add "
                    "mean_reversion_per_year."
                )

    def unseen(self, weights: Floats, paths: int, power: int = 2) -> Floats:
        """By price, the share of a cost's variance that lies in paths too rare to be drawn.

        The cost is given as weights on the factors, and a `power` of 1 asks the same of its mean. A
        lognormal with log std `s` has the share Φ(power × s - z) of that moment beyond `z` standard
        deviations. Here `z` is what one path in `paths` reaches.
        """
        if (paths, power) not in self._beyond:
            normal, stds = NormalDist(), np.sqrt(np.maximum(self._log_variance, 0))
            reach = (power * stds + normal.inv_cdf(1 / paths)).ravel().tolist()
            self._beyond[paths, power] = np.reshape([*map(normal.cdf, reach)], stds.shape)
        parts = weights**2 * np.expm1(self._log_variance) if power == 2 else np.abs(weights)
        return np.asarray((parts * self._beyond[paths, power]).sum(axis=1) / (parts.sum() or 1.0))

    def known(self, weights: Floats, mean: float, variance: float, paths: int) -> Known:
        return Known(float(mean), float(variance), float(self.unseen(weights, paths).sum()))

    def heavy_tail(self, cost: str, weights: Floats, paths: int) -> Iterator[str]:
        """Warn of a cost whose samples would mislead anyone who worked on from them."""
        if (unseen := self.unseen(weights, paths)).sum() > _UNSEEN_VARIANCE:
            yield (
                f"The tail of {cost} is too heavy for {paths:,} paths to show: about "
                f"{unseen.sum():.0%} of its variance comes from "
                f"{list(self.prices)[unseen.argmax()]} prices too rare to be drawn. The reported "
                "mean, CVaR and CVaRD allow for that, but statistics taken from the samples will "
                "not. Check that price's volatility and mean reversion."
            )

    @cached_property
    def _log_variance(self) -> Floats:
        return self.process.log_variance_ratio()
