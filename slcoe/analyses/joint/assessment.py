"""What a given fleet costs over the scenarios, and why that varies."""

from dataclasses import dataclass, field
from functools import cached_property

import numpy as np
import pandas as pd

from slcoe.analyses.joint.problem import Exposure, mean_weights
from slcoe.core.arrays import Floats
from slcoe.dispatch.hours import Hours, Sums
from slcoe.dispatch.linear import Dispatch
from slcoe.risk.measures import tail_values
from slcoe.risk.sampling import BATCHES, batch_error, standard_error
from slcoe.risk.summary import PERCENTILES, STATISTICS, summarise
from slcoe.system.system import System

SOURCES = ("prices", "weather", "interaction")


@dataclass(frozen=True, eq=False)
class Amounts:
    """Some amount on each path: with the weather that was drawn, and averaged over all years."""

    drawn: Floats
    averaged: Floats
    confidence: float
    replicates: int | None

    @cached_property
    def influences(self) -> dict[str, Floats]:
        """For the mean, CVaR and CVaRD, values on each path whose mean is that estimate."""
        cvar = tail_values(self.drawn, self.confidence)
        return {"mean": self.averaged, "cvar": cvar, "cvard": cvar - self.averaged}

    def estimate(self, name: str) -> tuple[float, float]:
        """The value and its standard error."""
        values = self.influences[name]
        if np.ptp(self.drawn) == 0 and name == "cvard":
            return 0.0, 0.0
        return float(values.mean()), standard_error(values, self.replicates)

    def summary(self) -> dict[str, float]:
        found = summarise(self.drawn, confidence=self.confidence, replicates=self.replicates)
        for name in self.influences:
            found.value[name], found.error[name] = self.estimate(name)
        names = {key: key for key in STATISTICS} | {key: f"percentile_{key}" for key in PERCENTILES}
        errors = {f"{name}_standard_error": found.error[key] for key, name in names.items()}
        return {name: found.value[key] for key, name in names.items()} | errors


@dataclass(frozen=True, eq=False)
class Assessor:
    """One way to run the plants, on one set of paths."""

    system: System
    hours: Hours
    dispatch: Dispatch
    confidence: float
    _known: dict[bytes, Sums] = field(default_factory=dict, init=False, repr=False)

    @cached_property
    def exposure(self) -> Exposure:
        return Exposure.of(self.dispatch, self.dispatch.cost, self.hours.years)

    def cost(self, fleet: Floats) -> Amounts:
        """The levelised yearly cost."""
        return self._amounts(self.exposure, fleet, self.system.fixed_costs(fleet).sum())

    def levelised(self, rates: Floats, fleet: Floats) -> Amounts:
        exposure = Exposure.of(self.dispatch, self.dispatch.cost.fixed(rates), self.hours.years)
        return self._amounts(exposure, fleet, 0.0)

    def expected(self, rates: Floats, fleet: Floats) -> float:
        amount = float(mean_weights(self.dispatch, rates) @ self._sums(fleet).values.mean(axis=0))
        return max(amount, 0.0) if rates.min() >= 0 else amount

    def in_year(self, fleet: Floats, year: int) -> tuple[Amounts, Floats]:
        """One year's cost, and the same in each weather year: paths × weather years."""
        scenarios = self.dispatch.scenarios
        alone = np.eye(len(scenarios.discount))[year]
        weights = self.dispatch.weigh(self.dispatch.cost, alone, scenarios.weather(1), 1)[:, 0]
        costs = self.system.fixed_costs(fleet).sum() + weights @ self._sums(fleet).values.T
        drawn = costs[np.arange(len(costs)), scenarios.weather(self.hours.years)[:, year]]
        return Amounts(drawn, costs.mean(axis=1), self.confidence, scenarios.replicates), costs

    def by_year(self, fleet: Floats) -> tuple[pd.DataFrame, dict[str, float]]:
        """Each year's statistics and split of the variance, and the lifetime's split.

        Weather is drawn afresh each year, so its variances add up with the squared discount
        weights. `prices` is the variance of the cost averaged over the weather, `weather` that
        of the cost averaged over prices, and `interaction` the rest (Sobol' 1993).
        """
        rows, lifetime = [], np.zeros((1 + BATCHES, 2))
        for year, weight in enumerate(self.dispatch.scenarios.discount):
            amounts, costs = self.in_year(fleet, year)
            from_weather = _weather_variances(costs)
            lifetime += weight**2 * from_weather
            rows.append(amounts.summary() | _split(amounts.averaged, from_weather))
        return pd.DataFrame(rows), _split(self.cost(fleet).averaged, lifetime)

    def marginal_effects(self, fleet: Floats) -> pd.DataFrame:
        """What one more MW adds to the mean and the CVaRD: a row for each technology.

        It is shared among a technology's sites as their capacity is, or evenly if they have none.
        """
        found, owners = self._sums(fleet), self.system.owners
        names = list(dict.fromkeys(owners))
        owned = np.array([owners == name for name in names], dtype=float)
        shares = np.where((owned @ fleet)[:, None] > 0, owned * fleet, owned)
        shares /= shares.sum(axis=1, keepdims=True)
        effects = []
        for paths in _groups():
            part = Exposure(np.ascontiguousarray(self.exposure.drawn[paths]))
            excess = part.tail(found.values, self.confidence) - part.mean_weights
            mean, cvard = (
                np.tensordot(each, found.slopes, 2) for each in (part.mean_weights, excess)
            )
            effects.append(shares @ np.column_stack([self.system.annual_cost_per_mw + mean, cvard]))
        columns = ["mean_per_mw", "cvard_per_mw"]
        errors = pd.DataFrame(batch_error(np.array(effects[1:])), names, columns)
        table = pd.DataFrame(effects[0], names, columns).join(errors.add_suffix("_standard_error"))
        return table.rename_axis("technology")

    def _sums(self, fleet: Floats) -> Sums:
        if (key := fleet.tobytes()) not in self._known:
            self._known[key] = self.dispatch.sums(self.hours, fleet)
        return self._known[key]

    def _amounts(self, exposure: Exposure, fleet: Floats, fixed: float) -> Amounts:
        values = self._sums(fleet).values
        drawn, averaged = exposure.samples(values), exposure.by_path @ values.mean(axis=0)
        replicates = self.dispatch.scenarios.replicates
        return Amounts(fixed + drawn, fixed + averaged, self.confidence, replicates)


def _groups() -> list[slice]:
    """All paths, and then each batch of them."""
    return [slice(None), *(slice(batch, None, BATCHES) for batch in range(BATCHES))]


def _weather_variances(costs: Floats) -> Floats:
    """For each group of paths: the variance from the weather alone, and from its interaction."""
    spread = costs - costs.mean(axis=1, keepdims=True)
    alone = [np.square(spread[paths].mean(axis=0)).mean() for paths in _groups()]
    both = [np.square(spread[paths]).mean() for paths in _groups()]
    return np.column_stack([alone, np.maximum(np.subtract(both, alone), 0)])


def _split(averaged: Floats, from_weather: Floats) -> dict[str, float]:
    parts = np.column_stack([[averaged[paths].var() for paths in _groups()], from_weather])
    parts[parts < (1e-7 * averaged.mean()) ** 2] = 0.0  # rounding, in a cost that does not vary
    shares = parts / np.maximum(parts.sum(axis=1, keepdims=True), 1e-300)
    names = [f"{source}_share" for source in SOURCES]
    labels = [*names, *(f"{name}_standard_error" for name in names), "weather_std"]
    values = [*shares[0], *batch_error(shares[1:]), float(np.sqrt(parts[0, 1]))]
    return dict(zip(labels, values, strict=True))
