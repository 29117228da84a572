"""What renewables cost a system: equations 7 and 12 to 19 of Lucheroni & Mari (2018).

Renewable output displaces dispatchable output, but the idled plant must still be paid for,
less whatever the renewables' capacity value allows to be retired.
"""

from collections.abc import Iterator, Mapping
from dataclasses import dataclass, replace
from functools import cached_property

import numpy as np

from slcoe.analyses.frontier.limits import Limit, members
from slcoe.analyses.frontier.settings import SUM_TOLERANCE, FrontierSettings
from slcoe.analyses.lcoe.model import LcoeModel
from slcoe.core.arrays import Flags, Floats
from slcoe.core.errors import dotted, listed

STRATEGIES = ("cheapest_integration", "least_risk_integration")


@dataclass(frozen=True, eq=False)
class Integration:
    """A study's technologies as parts of one system, with fixed shares of renewables."""

    bare: LcoeModel
    settings: FrontierSettings

    @property
    def names(self) -> list[str]:
        return list(self.bare.technologies)

    @property
    def is_renewable(self) -> Flags:
        return np.array([each.kind == "renewable" for each in self.bare.technologies.values()])

    @property
    def emissions(self) -> Floats:
        return np.array([each.co2_t_per_mwh for each in self.bare.technologies.values()])

    @property
    def renewable_shares(self) -> Floats:
        shares = self._vector(self.settings.renewable_share)
        return shares / max(shares.sum(), 1.0)

    @property
    def penetration(self) -> float:
        return float(self.renewable_shares.sum())

    @property
    def present(self) -> Floats | None:
        shares = self._vector(self.settings.present or {})
        return shares / shares.sum() if shares.any() else None

    @cached_property
    def displacement(self) -> Floats:
        """Whose output is displaced. For given final shares, the least fixed part is cheapest."""
        if self.settings.displacement is not None:
            return self._vector(self.settings.displacement)
        barred = [name for name, share in self.settings.max_share.items() if share == 0]
        candidates = np.flatnonzero(~self.is_renewable & (members(self.names, barred) == 0))
        shares = np.zeros(len(self.names))
        if len(candidates):
            shares[candidates[self.bare.fixed_parts[candidates].argmin()]] = 1.0
        return shares

    @cached_property
    def model(self) -> LcoeModel:
        """The LCOE of each technology, with the renewables bearing the idled plant (15)."""
        idled = self.displacement - self._retired / (self.penetration or np.inf)
        borne = np.eye(len(self.names)) + np.outer(self.is_renewable, idled)
        return replace(self.bare, fixed_shares=borne)

    @property
    def renewable_lcoe(self) -> float | None:
        """The expected LCOE of the bundle of renewables, integration included (15, 16)."""
        if not self.penetration:
            return None
        return float(self.renewable_shares @ self.model.expected / self.penetration)

    def limits(self) -> Iterator[Limit]:
        """Each renewable's share is fixed, at 0 unless the study gives one."""
        for place in np.flatnonzero(self.is_renewable):
            name, share = self.names[place], self.renewable_shares[place]
            stated = "" if name in self.settings.renewable_share else " (not set)"
            label = f"{dotted(('renewable_share', name))} = {share:g}{stated}"
            yield Limit(label, members(self.names, [name]), share, share)

    def warnings(self) -> Iterator[str]:
        kept = self.displacement * self.penetration - self._retired
        beyond = [name for name, idle in zip(self.names, kept, strict=True) if idle < -1e-12]
        if beyond and self.penetration:
            yield (
                f"frontier.capacity_value retires more {listed(beyond)} than the renewables "
                "displace, so the plant that remains is taken to run harder at no extra cost."
            )

    @property
    def added_share(self) -> float:
        """The renewable output to be added to the present portfolio; 0 if any would be removed."""
        if self.present is None:
            return 0.0
        added = (self.renewable_shares - self.present)[self.is_renewable]
        return float(added.sum()) if added.sum() > SUM_TOLERANCE and added.min() >= 0 else 0.0

    def transition(self) -> tuple[LcoeModel, list[Limit]]:
        """The choice of whose output to displace, given the present fleet.

        That fleet's fixed cost stays whatever is displaced, so it is moved to the renewables,
        whose share is fixed. Dispatchable output then costs only its variable part.
        """
        assert self.present is not None
        firm = np.where(self.is_renewable, 0.0, self.present)
        fleet = firm + (1 - firm.sum()) * self.displacement - self._retired
        borne = np.diag(1.0 * self.is_renewable)
        borne += np.outer(self.is_renewable, fleet / self.penetration)
        caps = [
            Limit(f"the present share of {name}", members(self.names, [name]), upper=share)
            for name, share, renewable in zip(self.names, firm, self.is_renewable, strict=True)
            if not renewable
        ]
        return replace(self.bare, fixed_shares=borne), [*self.limits(), *caps]

    @property
    def _retired(self) -> Floats:
        return self._vector(self.settings.capacity_value)

    def _vector(self, by_name: Mapping[str, float]) -> Floats:
        return np.array([by_name.get(name, 0.0) for name in self.names])


def two_fuel_displacement(present: Floats, safest: float, added: float) -> Floats:
    """The displacement of least risk from two fuels' present shares (equation 19).

    `safest` is the first fuel's share in the two fuels' mix of least risk. What remains after
    displacement should be in that proportion, as nearly as no negative share allows.
    """
    first = (present[0] - safest * (present.sum() - added)) / added
    first = np.clip(first, max(0.0, 1 - present[1] / added), min(1.0, present[0] / added))
    return np.array([first, 1 - first])


def two_fuel_least_variance(covariance: Floats) -> float:
    """The first fuel's share in the mix of least variance."""
    difference = covariance[0, 0] + covariance[1, 1] - 2 * covariance[0, 1]
    return float(np.clip((covariance[1, 1] - covariance[0, 1]) / difference, 0, 1))
