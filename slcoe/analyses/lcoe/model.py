"""Each technology's LCOE as a linear function of the price factors, with its exact moments."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass, replace
from functools import cached_property

import numpy as np
import pandas as pd

from slcoe.analyses.lcoe.plant import SOURCES, Plant
from slcoe.core.arrays import Floats
from slcoe.finance.terms import Finance
from slcoe.prices.outlook import Outlook
from slcoe.prices.price import CARBON, Correlation, Price
from slcoe.prices.process import PriceProcess
from slcoe.prices.simulate import Sampler, simulate
from slcoe.risk.measures import Known
from slcoe.system.costs import year_weights
from slcoe.system.cycling import purchases_with_charging
from slcoe.system.technology import Technology

PARTS = ("capital", "fixed_om", "variable_om", "fuel", "co2", "tax_credits")


@dataclass(frozen=True, eq=False)
class LcoeModel:
    """Equation 11 of Lucheroni & Mari (2018), for any technologies and prices.

    Each technology bears its own plant's fixed cost, unless `fixed_shares` says otherwise:
    a MWh of technology `i` then bears `fixed_shares[i, j]` times the fixed part of `j`'s LCOE.
    """

    technologies: Mapping[str, Technology]
    prices: Mapping[str, Price]
    finance: Finance
    correlations: Sequence[Correlation]
    fixed_shares: Floats | None = None

    @cached_property
    def plants(self) -> list[Plant]:
        return [Plant.of(technology, self.finance) for technology in self.technologies.values()]

    @property
    def stores(self) -> list[str]:
        """The technologies whose cost is that of a MWh discharged."""
        return [name for name, each in self.technologies.items() if each.kind == "storage"]

    def without_stores(self) -> "LcoeModel":
        kept = {name: each for name, each in self.technologies.items() if name not in self.stores}
        return replace(self, technologies=kept) if self.stores else self

    @property
    def fixed_parts(self) -> Floats:
        return np.array([plant.fixed_part for plant in self.plants])

    @property
    def has_uncertain_plant(self) -> bool:
        return any(plant.variances.any() for plant in self.plants)

    @cached_property
    def outlook(self) -> Outlook:
        paying = [each for each in self.technologies.values() if self._bought(each)]
        longest = max((technology.life_years or 1 for technology in paying), default=1)
        return Outlook(self.prices, self.correlations, self.finance, longest)

    @property
    def process(self) -> PriceProcess:
        return self.outlook.process

    @cached_property
    def weights(self) -> Floats:
        """What each price in each year adds to the expected LCOE: technologies × prices × years."""
        weights = np.zeros((len(self.technologies), *self.outlook.expected.shape))
        for row, technology in zip(weights, self.technologies.values(), strict=True):
            if bought := self._bought(technology):
                shares = year_weights(technology, self.finance, degrades=True)
                first = self.outlook.early_years
                use = [bought.get(name, 0.0) for name in self.prices]
                row[:, first : first + len(shares)] = np.outer(use, shares)
        return weights * self.outlook.expected

    @cached_property
    def breakdown(self) -> pd.DataFrame:
        """Technologies × `PARTS`, and any store's charging; each row sums to the expected LCOE."""
        by_price = self.weights.sum(axis=2)
        carbon = np.array([name == CARBON for name in self.prices], dtype=bool)
        parts = []
        for name, plant, costs in zip(self.technologies, self.plants, by_price, strict=True):
            bought = {"fuel": 0.0, "co2": costs[carbon].sum(), "charging": plant.charging}
            bought["charging" if name in self.stores else "fuel"] += costs[~carbon].sum()
            parts.append(plant.breakdown | bought)
        columns = [*PARTS, "charging"] if self.stores else list(PARTS)
        return pd.DataFrame(parts, index=list(self.technologies), columns=columns) + 0.0

    @cached_property
    def expected(self) -> Floats:
        return self._unpriced + self.weights.sum(axis=(1, 2))

    @cached_property
    def covariance(self) -> Floats:
        own = [plant.variances.sum() for plant in self.plants]
        return self.process.covariance(self.weights) + (self._borne * own) @ self._borne.T

    def known(self, paths: int) -> list[Known]:
        """Each technology's exact moments, and how much of them so many paths would miss."""
        moments = zip(self.weights, self.expected, np.diag(self.covariance), strict=True)
        return [self.outlook.known(*each, paths) for each in moments]

    @property
    def sources(self) -> list[str]:
        """What can make a cost stray: each price, then the plants' own uncertainties."""
        return [*self.prices, *(SOURCES if self._draws else ())]

    def variance_by_source(self, portfolio: Floats) -> Floats:
        """Each source's covariance with the portfolio's LCOE; they sum to its variance."""
        by_price = self.process.covariance(self._by_price(portfolio)).sum(axis=1)
        own = (portfolio @ self._borne) ** 2 @ [plant.variances for plant in self.plants]
        return np.append(by_price, own)[: len(self.sources)]

    def sample(
        self, sampler: Sampler, paths: int, *, first_path: int = 0, label: str | None = None
    ) -> Floats:
        """LCOE on each path: technologies × paths."""
        payoff = self.process, sampler, self.weights, self._unpriced
        drawn = simulate(
            *payoff, paths=paths, first_path=first_path, one_offs=self._draws, label=label
        )
        costs, normals = drawn[: len(self.plants)], iter(drawn[len(self.plants) :])
        for shares, plant in zip(self._borne.T, self.plants, strict=True):
            surprise = sum(plant.surprises(normals))
            for bearer in np.flatnonzero(shares * plant.draws):
                costs[bearer] += shares[bearer] * surprise
        return costs.copy() if self._draws else costs

    def sample_by_source(self, sampler: Sampler, paths: int, portfolios: Floats) -> Floats:
        """How far each source moves each portfolio's LCOE: portfolios × sources × paths."""
        weights = np.concatenate([self._by_price(each) for each in portfolios])
        offset = -weights.sum(axis=(1, 2))
        drawn = simulate(self.process, sampler, weights, offset, paths=paths, one_offs=self._draws)
        by_price = drawn[: len(weights)].reshape(len(portfolios), len(self.prices), paths)
        if not self._draws:
            return by_price
        own, normals = np.zeros((len(portfolios), len(SOURCES), paths)), iter(drawn[len(weights) :])
        for shares, plant in zip((portfolios @ self._borne).T, self.plants, strict=True):
            for source, surprise in enumerate(plant.surprises(normals) if plant.draws else ()):
                own[:, source] += shares[:, None] * surprise
        return np.concatenate([by_price, own], axis=1)

    def price_paths(self, sampler: Sampler, paths: int, name: str) -> Floats:
        """One real price, on the paths that `sample` uses: years × paths."""
        place, years = list(self.prices).index(name), self.process.years
        weights = np.zeros((years, *self.outlook.expected.shape))
        weights[:, place] = np.diag(self.outlook.expected[place])
        zeros = np.zeros(years)
        drawn = simulate(self.process, sampler, weights, zeros, paths=paths, one_offs=self._draws)
        return drawn[:years]

    @property
    def _draws(self) -> int:
        return sum(plant.draws for plant in self.plants)

    @property
    def _unpriced(self) -> Floats:
        return self._borne @ self.fixed_parts + [plant.running_part for plant in self.plants]

    @property
    def _borne(self) -> Floats:
        return np.eye(len(self.plants)) if self.fixed_shares is None else self.fixed_shares

    def _bought(self, technology: Technology) -> dict[str, float]:
        return purchases_with_charging(technology, self.prices)

    def _by_price(self, portfolio: Floats) -> Floats:
        """The portfolio's weights, split into one row for each price."""
        return np.eye(len(self.prices))[:, :, None] * np.tensordot(portfolio, self.weights, 1)
