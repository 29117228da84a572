"""The fixed part of one plant's LCOE, when its cost and its output are uncertain.

The overnight cost is lognormal around its stated mean. The capacity factor is logit-normal
with its stated mean and std: it stays between 0 and 1, and its reciprocal, which is what
scales the cost, is 1 plus a lognormal, whose moments are exact. Each is drawn once a path.
"""

from __future__ import annotations

import functools
import math
from collections.abc import Iterator
from dataclasses import dataclass

import numpy as np

from slcoe.core.arrays import Floats
from slcoe.core.errors import SolverError
from slcoe.core.units import HOURS_PER_YEAR
from slcoe.finance.terms import Finance
from slcoe.system.costs import fixed_cost, production_credit_per_mwh
from slcoe.system.technology import Technology

SOURCES = ("overnight cost", "capacity factor")


@dataclass(frozen=True)
class Plant:
    """Costs that do not depend on prices. `capital`, `credit` and `fixed_om` are per MWh at
    full output; the two std are of logs, and None where the study sets no uncertainty."""

    capital: float
    credit: float
    fixed_om: float
    variable_om: float
    production_credit: float
    idle_ratio: float  # the mean of 1 / capacity factor - 1
    overrun_std: float | None
    idle_std: float | None

    @classmethod
    def of(cls, technology: Technology, finance: Finance) -> Plant:
        assert technology.capacity_factor, "lcoe_problems reports this"
        yearly, mwh_per_kw = fixed_cost(technology, finance), HOURS_PER_YEAR / 1000
        idle_ratio, idle_std = 1 / technology.capacity_factor - 1, technology.capacity_factor_std
        if idle_std:
            idle_ratio, idle_std = _fit_idle_ratio(technology.capacity_factor, idle_std)
        overrun = technology.overnight_cost_relative_std
        return cls(
            capital=yearly.capital / mwh_per_kw,
            credit=yearly.investment_credit / mwh_per_kw,
            fixed_om=yearly.fixed_om / mwh_per_kw,
            variable_om=technology.variable_om_per_mwh,
            production_credit=production_credit_per_mwh(technology, finance),
            idle_ratio=idle_ratio,
            overrun_std=None if overrun is None else math.sqrt(math.log1p(overrun**2)),
            idle_std=idle_std,
        )

    @property
    def draws(self) -> int:
        """Normals needed on each path. A std of 0 still takes one, so sweeps stay aligned."""
        return (self.overrun_std is not None) + (self.idle_std is not None)

    @property
    def fixed_part(self) -> float:
        """The expected cost per MWh that remains when the plant's output is displaced."""
        return (self.capital + self.credit + self.fixed_om) * (1 + self.idle_ratio)

    @property
    def breakdown(self) -> dict[str, float]:
        return {
            "capital": self.capital * (1 + self.idle_ratio),
            "fixed_om": self.fixed_om * (1 + self.idle_ratio),
            "variable_om": self.variable_om,
            "tax_credits": self.credit * (1 + self.idle_ratio) - self.production_credit,
        }

    @property
    def variances(self) -> Floats:
        """The variance of each of `SOURCES`. The two are uncorrelated."""
        built = self.capital + self.credit
        idle = self.idle_ratio**2 * math.expm1((self.idle_std or 0) ** 2)
        overrun = math.expm1((self.overrun_std or 0) ** 2) * ((1 + self.idle_ratio) ** 2 + idle)
        return np.array([built**2 * overrun, (built + self.fixed_om) ** 2 * idle])

    def surprises(self, normals: Iterator[Floats]) -> tuple[Floats | float, Floats | float]:
        """What each of `SOURCES` adds to the expected cost, taking `draws` rows of normals."""
        overrun, idle = (
            0.0 if std is None else np.expm1(std * next(normals) - std**2 / 2)
            for std in (self.overrun_std, self.idle_std)
        )
        built = self.capital + self.credit
        return (
            built * overrun * (1 + self.idle_ratio * (1 + idle)),
            (built + self.fixed_om) * self.idle_ratio * idle,
        )


@functools.lru_cache(maxsize=256)
def _fit_idle_ratio(mean: float, std: float) -> tuple[float, float]:
    """The mean and log std of 1 / capacity factor - 1, from the factor's mean and std."""
    from scipy.optimize import brentq

    nodes, weights = np.polynomial.hermite_e.hermegauss(201)
    weights /= weights.sum()

    def factors(centre: float, width: float) -> Floats:
        return 1 / (1 + np.exp(centre + width * nodes))

    def centre_for(width: float) -> float:
        return float(brentq(lambda at: weights @ factors(at, width) - mean, -80, 80, xtol=1e-14))

    def excess_std(width: float) -> float:
        return math.sqrt(weights @ (factors(centre_for(width), width) - mean) ** 2) - std

    try:
        width = float(brentq(excess_std, 0, 12, xtol=1e-14)) if excess_std(0) < 0 else 0.0
    except ValueError:
        raise SolverError(f"No capacity factor has a mean of {mean} and a std of {std}.") from None
    return math.exp(centre_for(width) + width**2 / 2), width
