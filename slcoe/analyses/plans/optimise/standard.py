"""A standard of hours short, held by a cap on the energy unserved that is fitted to it."""

from __future__ import annotations

from dataclasses import dataclass, replace

import numpy as np

from slcoe.analyses.plans.optimise.limits import UNSERVED
from slcoe.analyses.plans.optimise.objective import Objective, Trial
from slcoe.core.arrays import Flags, Floats, ratio
from slcoe.core.parallel import spread
from slcoe.dispatch.engine import Engine
from slcoe.dispatch.years.fleet_year import FleetYear

_MORE_LOAD = 0.005  # of the peak
_AIM, _TOO_SAFE, _WORTH_COUNTING = 0.99, 0.96, 1.5  # of the standard
_USUAL_POWER, _MOST_LOOSENED = 1.5, 3.0


@dataclass(frozen=True, eq=False)
class Standard:
    """By year. The hours are counted as the scorecard counts them.

    Near this fleet, the energy unserved goes as the hours short to a `power`.
    """

    most_hours: Floats
    hours: Floats
    mwh: Floats
    power: Floats

    @classmethod
    def of(cls, objective: Objective, trial: Trial) -> Standard:
        most, layout = objective.limits.stated[:, UNSERVED], objective.layout
        pairs = zip(layout.cells, objective.means.cells, strict=True)
        cells = [(cell, weights) for cell, weights in pairs if most[cell.place] > 0]

        def shortfalls(at: int) -> Floats:
            """(As it is, and with more load) × (MWh, hours)."""
            (cell, weights), pool = cells[at], cells[at][0].year.pool
            year, weights = pool.year, weights[0, 1 + UNSERVED].reshape(pool.shape)
            terms = np.flatnonzero(weights.any(axis=(0, 1)))
            engine, found = Engine(year.storage, year.outages.exact if year.outages else None), []
            for more in (0.0, _MORE_LOAD * layout.sample.peak_mw):
                loads = layout.sample.loads[cell.place]
                loads = replace(loads, flat_mw=loads.flat_mw + more)
                run = FleetYear(engine, year.hours, pool.whole(cell.fleet(trial.mw)), loads)
                found.append(
                    np.einsum("xwtl,wlt->x", run.unmet(year.terms.of(terms)), weights[..., terms])
                )
            return np.array(found)

        sums = np.zeros((len(most), 2, 2))
        for (cell, _), found in zip(cells, spread(shortfalls, range(len(cells))), strict=True):
            sums[cell.place] += found
        with np.errstate(all="ignore"):
            power = np.divide(*np.log(sums[:, 1] / sums[:, 0]).T)
        power = np.where(np.isfinite(power), power.clip(1, 3), _USUAL_POWER)
        return cls(most, sums[:, 0, 1], trial.amounts[:, UNSERVED], power)

    @property
    def is_missed(self) -> Flags:
        return self.hours > self.most_hours

    @property
    def mwh_per_hour(self) -> Floats:
        return self.power * self.mwh / np.where(self.hours > 0, self.hours, self.most_hours)

    def may_hold(self, mwh: Floats) -> bool:
        """Whether another fleet, with so much unserved, is worth counting the hours of."""
        hours = self.hours * ratio(mwh.clip(0), self.mwh) ** (1 / self.power)
        return not (hours > _WORTH_COUNTING * self.most_hours).any()

    def caps(self, before: Floats, binds: Flags) -> Floats:
        """Lower where the standard is missed, and higher where one that `binds` is too safe."""
        factors = (_AIM * self.most_hours / np.maximum(self.hours, 1e-30)) ** self.power
        fitted = np.minimum(self.mwh, before).clip(0) * np.minimum(factors, _MOST_LOOSENED)
        is_too_safe = binds & (self.hours < _TOO_SAFE * self.most_hours) & (fitted > before)
        return np.where(self.is_missed | is_too_safe, fitted, before)
