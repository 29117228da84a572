"""The yearly limits, as caps on three expected amounts: see `Accounts.limited`.

Going past a cap is priced, at a penalty that is raised until it no longer pays. Hours short are not
convex in the fleet, so their standard is held by a cap on the energy unserved: see `standard`.
"""

from __future__ import annotations

from collections.abc import Mapping
from dataclasses import dataclass, replace

import numpy as np

from slcoe.analyses.plans.optimise.settings import YEARLY_LIMITS, Optimise
from slcoe.core.arrays import Flags, Floats, Integers

CO2, NON_RENEWABLE, UNSERVED = range(3)
_SIZES = np.array([1.0, 1.0, 1e-4])  # for each MWh of load
_LEAST_MARGIN, _ROUNDING = 1e-5, 1e-7  # of a cap, and of a size


def stated_limits(settings: Optimise, calendar: Integers) -> Floats:
    """Years × `YEARLY_LIMITS`, with NaN where there is none."""
    found = np.full((len(calendar), len(YEARLY_LIMITS)), np.nan)
    for column, given in zip(found.T, (getattr(settings, x) for x in YEARLY_LIMITS), strict=True):
        if isinstance(given, Mapping):
            years = sorted(given)
            column[:] = np.interp(calendar, [*map(int, years)], [given[x] for x in years], np.nan)
        elif given is not None:
            column[:] = given
    return found


@dataclass(frozen=True, eq=False)
class Limits:
    """Each is years × amounts. A cap is infinite where there is none, or none is needed yet."""

    stated: Floats
    caps: Floats
    sizes: Floats
    penalties: Floats  # in present value, for each unit past a cap
    margin: float  # the share by which a cap is within its limit, as no search is exact

    @classmethod
    def of(
        cls, stated: Floats, load_mwh: Floats, lost_load: Floats, dirtiest: float, gap: float
    ) -> Limits:
        """`lost_load` is the present value of a MWh in each year, and `dirtiest` is in t/MWh."""
        caps, sizes = np.full(stated.shape, np.inf), np.outer(load_mwh, _SIZES)
        caps[:, CO2], caps[:, NON_RENEWABLE] = stated[:, CO2], load_mwh * (1 - stated[:, 1])
        caps = np.where(np.isnan(caps), np.inf, caps * (1 - (margin := max(gap, _LEAST_MARGIN))))
        penalties = np.outer(lost_load, [0.1 / max(dirtiest, 0.1), 0.1, 10.0])
        return cls(stated, caps, sizes, penalties, margin)

    @property
    def are_any(self) -> bool:
        return bool(np.isfinite(self.caps).any())

    def none(self) -> Limits:
        return replace(self, stated=np.nan * self.stated, caps=np.inf + self.caps)

    def with_unserved(self, mwh: Floats | float) -> Limits:
        """With these caps on each year's energy unserved."""
        caps = self.caps.copy()
        caps[:, UNSERVED] = mwh
        return replace(self, caps=caps)

    def worth(self, prices: Floats) -> float:
        """Of the caps, at these prices."""
        return float((prices * np.where(prices > 0, self.caps, 0)).sum())

    def excess(self, amounts: Floats) -> Floats:
        return np.maximum(amounts - self.caps, 0)

    def penalty(self, amounts: Floats) -> float:
        return float((self.penalties * self.excess(amounts)).sum())

    def are_passed(self, excess: Floats) -> Flags:
        return excess > self.margin * self.caps + _ROUNDING * self.sizes
