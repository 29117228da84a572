"""The engine at one set of prices, with every plant derated: a fleet's cost, and the cheapest."""

from __future__ import annotations

from dataclasses import dataclass

import numpy as np

from slcoe.core.arrays import Floats
from slcoe.dispatch.engine import Engine
from slcoe.dispatch.hours import Hours, Sums
from slcoe.dispatch.routes import Routes
from slcoe.dispatch.stored import Terms
from slcoe.optim import bundle
from slcoe.prices.outlook import Outlook
from slcoe.system.system import System


@dataclass(frozen=True, eq=False)
class Certain:
    """A year's running cost is its terms times the `steps` in cost between routes."""

    system: System
    hours: Hours
    engine: Engine
    terms: Terms
    steps: Floats

    @classmethod
    def of(cls, system: System, hours: Hours, outlook: Outlook, *, lost_load: float) -> Certain:
        """At the expected prices, levelised. The system must be `with_parts`."""
        routes = Routes.of(system, list(outlook.prices))
        rates = routes.costs(system.running_costs(list(outlook.prices)), outlook.levelised)
        costs = np.append(rates.at(outlook.levelised), lost_load)
        places = costs.argsort(kind="stable").argsort()
        terms = routes.terms(places[:-1] < np.arange(places[-1] + 1)[:, None])
        steps = np.diff(np.sort(costs), prepend=0)[: len(terms)]
        return cls(system, hours, Engine(routes.storage, None), terms, steps)

    def sums(self, fleet: Floats) -> Sums:
        """The last term is what is unserved."""
        return self.engine.unmet(self.hours, fleet, self.terms)

    def cheapest(self) -> Floats:
        """The fleet of least mean cost."""
        system, hours, unit = self.system, self.hours, self.hours.mean_load
        weights = np.tile(self.steps / hours.years, (hours.years, 1))
        money = unit * max(np.abs(system.annual_cost_per_mw).max(), self.steps.sum())
        least = min(self.steps[0], 0) * hours.load_mwh.mean()

        def trial(point: Floats) -> bundle.Trial:
            fleet = point * unit
            found = self.sums(fleet)
            running, gradient = (np.tensordot(weights, x, 2) for x in (found.values, found.slopes))
            heights = system.fixed_costs(fleet).sum() + np.array([least, running])
            slopes = system.annual_cost_per_mw + np.outer([0, 1], gradient)

            def curvature() -> Floats:
                bent = self.engine.curvature(hours, fleet, self.terms, found, weights)
                return bent * unit**2 / money + 1e-3 * np.eye(len(fleet))

            return bundle.Trial(point, heights / money, slopes * unit / money, curvature)

        lower, upper = system.existing_mw / unit, system.max_mw / unit
        return bundle.minimise(trial, lower, lower, upper).best.point * unit
