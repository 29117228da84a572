"""The fixed part of one plant's LCOE, when its cost and its output are uncertain.

The overnight cost is lognormal around its stated mean. The capacity factor is logit-normal
with its stated mean and std: it stays between 0 and 1, and its reciprocal, which is what
scales the cost, is 1 plus a lognormal, whose moments are exact. Each is drawn once a path.
A store's output is what it discharges, and its cycles fix its capacity factor.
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
from slcoe.system import costs, cycling
from slcoe.system.assets import Asset
from slcoe.system.technology import Technology

SOURCES = ("overnight cost", "capacity factor")


@dataclass(frozen=True)
class Plant:
    """Costs that do not depend on prices. The first four are per MWh at full output, after
    degradation; the two std are of logs, and None where the study sets no uncertainty."""

    capital: float
    certain_capital: float  # of a store's sizes that have an annual cost, which cannot overrun
    credit: float
    fixed_om: float
    variable_om: float
    production_credit: float
    charging: float  # at a price that is a number
    idle_ratio: float  # the mean of 1 / capacity factor - 1
    overrun_std: float | None
    idle_std: float | None

    @classmethod
    def of(cls, technology: Technology, finance: Finance) -> Plant:
        """Of a plant whose building ends in `start_year`."""
        technology = costs.as_built(technology, finance)
        yearly, certain_capital = _yearly_cost(technology, finance)
        mwh_per_kw = HOURS_PER_YEAR / 1000 * costs.levelised_output(technology, finance)
        idle_ratio, idle_std = _idle_ratio(technology)
        overrun = technology.overnight_cost_relative_std
        return cls(
            capital=yearly.capital / mwh_per_kw,
            certain_capital=certain_capital / mwh_per_kw,
            credit=yearly.investment_credit / mwh_per_kw,
            fixed_om=yearly.fixed_om / mwh_per_kw,
            variable_om=technology.variable_om_per_mwh,
            production_credit=costs.production_credit_per_mwh(technology, finance, degrades=True),
            charging=cycling.fixed_charging_cost(technology),
            idle_ratio=idle_ratio,
            overrun_std=None if overrun is None else costs.overrun_log_std(overrun),
            idle_std=idle_std,
        )

    @property
    def draws(self) -> int:
        """Normals needed on each path. A std of 0 still takes one, so sweeps stay aligned."""
        return (self.overrun_std is not None) + (self.idle_std is not None)

    @property
    def fixed_part(self) -> float:
        """The expected cost per MWh that remains when the plant's output is displaced."""
        yearly = self.capital + self.certain_capital + self.credit + self.fixed_om
        return yearly * (1 + self.idle_ratio)

    @property
    def running_part(self) -> float:
        """The cost per MWh that follows the output, but no price."""
        return self.variable_om + self.charging - self.production_credit

    @property
    def breakdown(self) -> dict[str, float]:
        return {
            "capital": (self.capital + self.certain_capital) * (1 + self.idle_ratio),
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


def _yearly_cost(technology: Technology, finance: Finance) -> tuple[costs.FixedCost, float]:
    """Of a kW, with a store's other sizes; and apart from it, the capital that cannot overrun."""
    if technology.kind != "storage":
        return costs.fixed_cost(technology, finance), 0.0
    store = Asset.of("", technology, finance, {})
    repaid, credit = store.overnight_cost_per_mw * store.annuity, store.investment_credit_per_mw
    yearly = costs.FixedCost((repaid - credit) / 1000, store.fixed_om_per_mw / 1000, credit / 1000)
    return yearly, store.annual_cost_per_mw / 1000 - yearly.total


def _idle_ratio(technology: Technology) -> tuple[float, float | None]:
    """The mean and log std of 1 / capacity factor - 1, in the first year."""
    if cycles := technology.cycles_per_year:
        return HOURS_PER_YEAR / (cycles * cycling.discharged_per_cycle(technology)) - 1, None
    factor, std = technology.capacity_factor, technology.capacity_factor_std
    assert factor, "lcoe's problems report this"
    return _fit_idle_ratio(factor, std) if std else (1 / factor - 1, std)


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
