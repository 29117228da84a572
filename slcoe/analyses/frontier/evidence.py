"""Sampling errors of chosen portfolios, their risk on fresh paths, and where it comes from."""

from __future__ import annotations

from collections.abc import Callable
from dataclasses import dataclass, replace
from functools import cached_property

import numpy as np
import pandas as pd

from slcoe.analyses.frontier.curve import Costs, Curve
from slcoe.analyses.frontier.efficient import Frontier, frontier_of
from slcoe.analyses.frontier.limits import FeasibleSet
from slcoe.analyses.lcoe.model import LcoeModel
from slcoe.core.arrays import Floats
from slcoe.core.parallel import spread
from slcoe.prices.simulate import Sampler
from slcoe.risk.measures import Measure, deviations
from slcoe.risk.sampling import BATCHES, batch_error, standard_error

Choice = Callable[[Curve], pd.DataFrame]
"""A rule that picks labelled portfolios from a curve."""


@dataclass(frozen=True, eq=False)
class Paths:
    """One cost model on the study's paths, with what is needed to draw more."""

    model: LcoeModel
    sampler: Sampler
    spreads: Floats
    shared_fresh: Callable[[], Floats] | None = None

    def under(self, model: LcoeModel) -> Paths:
        """The same paths, with the fixed costs borne otherwise."""
        if not model.has_uncertain_plant:
            return Paths(model, self.sampler, self.spreads, lambda: self.fresh)
        return Paths(model, self.sampler, deviations(model.sample(self.sampler, self.count)))

    @property
    def count(self) -> int:
        return int(self.spreads.shape[1])

    @cached_property
    def costs(self) -> Costs:
        return Costs(self.model.expected, self.spreads, self.model.covariance)

    @cached_property
    def fresh(self) -> Floats:
        if self.shared_fresh:
            return self.shared_fresh()
        unseen = replace(self.sampler, stream=self.sampler.stream + 1)
        return deviations(self.model.sample(unseen, self.count, label="Drawing fresh paths"))

    def portfolios(
        self, measure: Measure, allowed: FeasibleSet, choose: Choice, emissions: Floats
    ) -> Frontier:
        """The chosen portfolios, with their errors.

        A risk's error follows from its influence function. Weights have none in closed form,
        so the choice is repeated on each batch of paths.
        """
        curve = Curve(self.costs, measure, allowed)
        found = frontier_of(curve, choose(curve), emissions)
        weights = found.weights
        weight_errors = weights * 0.0
        measured = np.outer(found.risk, [0.0, 1.0, 0.0])
        if not self.costs.is_exact(measure):

            def again(batch: int) -> Floats:
                part = Curve(self.costs.on(self.spreads[:, batch::BATCHES]), measure, allowed)
                return np.asarray(choose(part).loc[weights.index])

            repeats = np.array(spread(again, range(BATCHES), label="Measuring frontier errors"))
            weight_errors[:] = batch_error(repeats)
            distinct, places = np.unique(weights.to_numpy(), axis=0, return_inverse=True)
            fresh = self.costs.on(self.fresh)
            measured = np.array(spread(lambda w: self._remeasure(w, measure, fresh), [*distinct]))
            measured = measured[places.ravel()]
        errors = pd.concat({"weights": weight_errors}, axis=1)
        errors["risk", ""] = measured[:, 0]
        fresh_risk = pd.DataFrame(measured[:, 1:], weights.index, ["risk", "standard_error"])
        return replace(found, standard_error=errors, fresh_risk=fresh_risk)

    def contributions(self, weights: Floats, measure: Measure) -> pd.DataFrame:
        """Euler contributions by technology and by source; each set sums to the risk."""
        model = self.model
        if self.costs.is_exact(measure):
            variances = weights * (model.covariance @ weights), model.variance_by_source(weights)
            values = np.concatenate(variances) / (self.costs.risk(weights, measure) or np.inf)
            errors: Floats = np.zeros(len(values))
        else:
            by_source = deviations(model.sample_by_source(self.sampler, self.count, weights))
            parts = np.vstack([weights[:, None] * self.spreads, by_source])
            total = weights @ self.spreads
            values = parts @ measure.gradient(total)
            batches = (slice(batch, None, BATCHES) for batch in range(BATCHES))
            repeats = [deviations(parts[:, at]) @ measure.gradient(total[at]) for at in batches]
            errors = batch_error(np.array(repeats))
        labels = [("technology", name) for name in model.technologies]
        labels += [("source", name) for name in model.sources]
        if measure.name == "cvar":
            values[: len(weights)] += weights * model.expected
            values, errors = np.append(values, weights @ model.expected), np.append(errors, 0.0)
            labels.append(("source", "expected cost"))
        index = pd.MultiIndex.from_tuples(labels, names=["by", "name"])
        return pd.DataFrame({"contribution": values + 0.0, "standard_error": errors}, index)

    def _remeasure(self, weights: Floats, measure: Measure, fresh: Costs) -> list[float]:
        # The mean is known exactly, so CVaR errs only as CVaRD does.
        sampled = replace(measure, name="cvard") if measure.on_tail else measure
        errors = [
            standard_error(sampled.influence(weights @ spreads), self.sampler.replicates)
            for spreads in (self.spreads, fresh.spreads)
        ]
        return [errors[0], fresh.risk(weights, measure), errors[1]]
