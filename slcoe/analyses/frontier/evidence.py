"""Sampling errors of chosen portfolios, their risk on fresh paths, and where it comes from."""

from __future__ import annotations

from collections.abc import Callable
from dataclasses import dataclass, field, replace
from functools import cached_property
from typing import Any

import numpy as np
import pandas as pd

from slcoe.analyses.frontier.costs import Costs
from slcoe.analyses.frontier.curve import Curve
from slcoe.analyses.frontier.efficient import Frontier, frontier_of
from slcoe.analyses.frontier.limits import FeasibleSet
from slcoe.analyses.lcoe.model import LcoeModel
from slcoe.core.arrays import Floats
from slcoe.core.parallel import spread, using
from slcoe.prices.simulate import Sampler
from slcoe.risk.measures import Measure, is_thin
from slcoe.risk.sampling import BATCHES, STUDENT, batch_error, lane_means, standard_error
from slcoe.risk.summary import control_for

_FEW_PATHS = 2**18  # whose batches are solved mostly in Python, which threads would only slow

Choice = Callable[[Curve], pd.DataFrame]
"""A rule that picks labelled portfolios from a curve."""


@dataclass(frozen=True, eq=False)
class Paths:
    """One cost model on the study's paths, with what is needed to draw more."""

    model: LcoeModel
    sampler: Sampler
    confidence: float
    spreads: Floats
    shared_fresh: Callable[[], Floats] | None = None
    _curves: dict[int | None, tuple[object, Curve]] = field(default_factory=dict, init=False)

    @classmethod
    def of(cls, model: LcoeModel, sampler: Sampler, confidence: float, samples: Floats) -> Paths:
        return cls(model, sampler, confidence, _spreads(model, samples))

    def under(self, model: LcoeModel) -> Paths:
        """The same paths, with the fixed costs borne otherwise."""
        if not model.has_uncertain_plant:
            return replace(self, model=model, shared_fresh=lambda: self.fresh)
        return self.of(model, self.sampler, self.confidence, model.sample(self.sampler, self.count))

    @property
    def count(self) -> int:
        return int(self.spreads.shape[1])

    @property
    def doubtful(self) -> bool:
        """Whether a risk in the tail may be off by more than its error."""
        return is_thin(self.count, self.confidence) and bool(self.spreads.any())

    @cached_property
    def costs(self) -> Costs:
        controls = [
            control_for(row, replace(known, mean=0.0), self.confidence, self.sampler.replicates)
            for row, known in zip(self.spreads, self.model.known(self.count), strict=True)
        ]
        return Costs(self.model.expected, self.spreads, np.array(controls), self.model.covariance)

    @cached_property
    def fresh(self) -> Floats:
        if self.shared_fresh:
            return self.shared_fresh()
        unseen = replace(self.sampler, stream=self.sampler.stream + 1)
        drawn = self.model.sample(unseen, self.count, label="Drawing fresh paths")
        return _spreads(self.model, drawn)

    def portfolios(
        self, measure: Measure, allowed: FeasibleSet, choose: Choice, emissions: Floats
    ) -> Frontier:
        """The chosen portfolios, with their errors.

        A risk's error follows from its influence function. Weights have none in closed form,
        so the choice is repeated on each batch of paths.
        """
        curve = self._curve(measure, allowed, None)
        found = frontier_of(curve, choose(curve), emissions)
        weights = found.weights
        weight_errors = weights * 0.0
        measured = np.outer(found.risk, [0.0, 1.0, 0.0])
        replicates: list[dict[str, Any]] = [{}] * len(weights)
        if not self.costs.is_exact(measure):

            def again(batch: int) -> Floats:
                return np.asarray(choose(self._curve(measure, allowed, batch)).loc[weights.index])

            with using(None if self.count > _FEW_PATHS else 1):
                repeats = np.array(spread(again, range(BATCHES), label="Measuring frontier errors"))
            weight_errors[:] = batch_error(repeats)
            distinct, places = np.unique(weights.to_numpy(), axis=0, return_inverse=True)
            fresh = self.costs.on(self.fresh)
            measured = np.array(spread(lambda w: self._remeasure(w, measure, fresh), [*distinct]))
            measured = measured[places.ravel()]
            replicates = [
                {"risk": row[3:], "weights": dict(zip(weights.columns, batches.T, strict=True))}
                for row, batches in zip(measured, repeats.swapaxes(0, 1), strict=True)
            ]
        errors = pd.concat({"weights": weight_errors}, axis=1)
        errors["risk", ""] = measured[:, 0]
        fresh_risk = pd.DataFrame(measured[:, 1:3], weights.index, ["risk", "standard_error"])
        kept = pd.Series(replicates, weights.index)
        return replace(found, standard_error=errors, fresh_risk=fresh_risk, _replicates=kept)

    def contributions(self, weights: Floats, measure: Measure) -> pd.DataFrame:
        """Euler contributions by technology and by source; each set sums to the risk."""
        model, costs = self.model, self.costs
        variances = weights * (model.covariance @ weights), model.variance_by_source(weights)
        exact = np.concatenate(variances)
        if costs.is_exact(measure):
            values = exact / (costs.risk(weights, measure) or np.inf)
            errors: Floats = np.zeros(len(values))
        else:
            both = np.array([weights, weights * costs.controls])
            by_source = model.sample_by_source(self.sampler, self.count, both)
            parts = np.concatenate([both[:, :, None] * self.spreads, by_source], axis=1)

            def shares(at: slice) -> Floats:
                own, controlled = parts[:, :, at]
                return costs.on(self.spreads[:, at]).shares(
                    weights, measure, own, controlled, exact
                )

            values = shares(slice(None))
            batches = (slice(batch, None, BATCHES) for batch in range(BATCHES))
            errors = batch_error(np.array([shares(at) for at in batches]))
        labels = [("technology", name) for name in model.technologies]
        labels += [("source", name) for name in model.sources]
        if measure.name == "cvar":
            values[: len(weights)] += weights * model.expected
            values, errors = np.append(values, weights @ model.expected), np.append(errors, 0.0)
            labels.append(("source", "expected cost"))
        index = pd.MultiIndex.from_tuples(labels, names=["by", "name"])
        return pd.DataFrame({"contribution": values + 0.0, "standard_error": errors}, index)

    def _curve(self, measure: Measure, allowed: FeasibleSet, batch: int | None) -> Curve:
        """A curve keeps its two ends, which the trace and the named portfolios both need."""
        if (known := self._curves.get(batch)) and known[0] == (measure, allowed):
            return known[1]
        costs = self.costs if batch is None else self.costs.on(self.spreads[:, batch::BATCHES])
        curve = Curve(costs, measure, allowed)
        if self.count <= _FEW_PATHS:  # it holds a copy of them
            self._curves[batch] = (measure, allowed), curve
        return curve

    def _remeasure(self, weights: Floats, measure: Measure, fresh: Costs) -> list[float]:
        """The risk's error, the fresh risk and its error, and then the risk in each lane."""
        seen, unseen = (each.influence(weights, measure) for each in (self.costs, fresh))
        replicates = self.sampler.replicates
        widening = STUDENT if replicates and measure.on_tail else 1.0
        errors = [widening * standard_error(each, replicates) for each in (seen, unseen)]
        lanes = lane_means(seen)
        lanes += self.costs.risk(weights, measure) - lanes.mean()
        return [errors[0], fresh.risk(weights, measure), errors[1], *lanes]


def _spreads(model: LcoeModel, samples: Floats) -> Floats:
    """Deviations from the expected cost; exactly 0 where the cost never varies."""
    spreads = samples - model.expected[:, None]
    spreads[np.diag(model.covariance) <= 0] = 0.0
    return spreads
