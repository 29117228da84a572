"""Measures of the risk in a sample of costs. High costs are the bad ones."""

from __future__ import annotations

import math
from dataclasses import dataclass
from numbers import Real
from typing import Any, Literal, get_args

import numpy as np
from numpy.typing import ArrayLike

from slcoe.core.arrays import Floats, Integers
from slcoe.core.calls import warn_caller
from slcoe.core.errors import InputError, suggest

MeasureName = Literal["std", "cvard", "cvar", "semi_deviation"]
MEASURES: tuple[MeasureName, ...] = get_args(MeasureName)
FEWEST_IN_TAIL = 50


def cvar_deviation(samples: ArrayLike, *, confidence: float = 0.95) -> float:
    """Mean of the worst `1 - confidence` of the costs, less the mean of all.

    Parameters
    ----------
    samples
        One column of equally likely costs, in any unit. High costs are the bad ones.
    confidence
        Where the tail begins: 0.95 makes it the worst 5%.

    Returns
    -------
    float
        The CVaRD, in the unit of the samples.

    Notes
    -----
    With c the confidence and VaR the cost at the tail's edge,

        CVaRD = VaR + mean(max(cost − VaR, 0)) / (1 − c) − mean(cost)

    The sample on the edge counts in part, so the result is continuous in `confidence`.

    References
    ----------
    Rockafellar & Uryasev (2002), "Conditional value-at-risk for general loss distributions".

    Examples
    --------
    Of the costs 1 to 100, the worst five average 98, and all of them 50.5.

    >>> import slcoe
    >>> slcoe.cvar_deviation(range(1, 101))
    47.5
    """
    costs = finite_numbers(samples, "samples")
    if costs.ndim != 1 or not len(costs):
        raise InputError(f"samples has the shape {costs.shape}. Give one column of costs.")
    return sample_cvar(deviations(costs), Measure.checked("cvard", confidence).confidence)


def finite_numbers(values: ArrayLike, name: str) -> Floats:
    """`values` as floats, or an error that points to the first that is not finite."""
    try:
        numbers = np.asarray(values, dtype=float)
    except (TypeError, ValueError) as error:
        raise InputError(f"{name} must hold only numbers ({error}).") from None
    if not (finite := np.isfinite(np.atleast_1d(numbers))).all():
        row, *column = np.argwhere(~finite)[0]
        labels = getattr(values, "columns", range(numbers.size))
        where = f", column {labels[column[0]]!r}" if column else ""
        raise InputError(
            f"{name} has {(~finite).sum():,} missing or infinite values, the first at position "
            f"{row}{where}. Remove or fill them."
        )
    return numbers


def tail_size(count: int, confidence: float) -> float:
    """How many of `count` samples are in the tail. 5% of 100 is 5, not 5.000000000000004."""
    size = (1 - confidence) * count
    return float(round(size)) if math.isclose(size, round(size), rel_tol=1e-11) else size


def is_thin(count: int, confidence: float) -> bool:
    """Whether too few samples lie in the tail to trust its mean, or that mean's error."""
    return tail_size(count, confidence) < FEWEST_IN_TAIL


def quantile_rank(count: int, level: float) -> int:
    """The place, from 0, of the least sample with a share `level` at or below it."""
    return max(count - 1 - math.floor(tail_size(count, level)), 0)


def value_at_risk(costs: Floats, confidence: float) -> float:
    rank = quantile_rank(len(costs), confidence)
    return float(np.partition(costs, rank)[rank])


def tail_mean(threshold: float, excess: Any, tail: float) -> Any:
    """The one estimator of CVaR: the value at risk, and the excess spread over the tail."""
    return threshold + excess / tail


def sample_cvar(costs: Floats, confidence: float) -> float:
    threshold = value_at_risk(costs, confidence)
    excess = (costs[costs > threshold] - threshold).sum()
    return float(tail_mean(threshold, excess, tail_size(len(costs), confidence)))


def tail_values(costs: Floats, confidence: float, edge: Any = None) -> Floats:
    """A value for each cost, whose mean is the CVaR and errs as the CVaR does.

    `edge` is the value at risk, if these costs are only a part of the sample.
    """
    edge = value_at_risk(costs.ravel(), confidence) if edge is None else edge
    return np.asarray(tail_mean(edge, np.maximum(costs - edge, 0), 1 - confidence))


def tail_weights(costs: Floats, confidence: float) -> tuple[Integers, Floats]:
    """The places of the samples in the tail, and the weights that average them to the CVaR."""
    threshold, size = value_at_risk(costs, confidence), tail_size(len(costs), confidence)
    places = np.flatnonzero(costs >= threshold)
    above = costs[places] > threshold
    return places, np.where(above, 1.0, (size - above.sum()) / (~above).sum()) / size


def deviations(costs: Floats) -> Floats:
    """Costs less their mean, along the last axis; exactly 0 where the cost never varies."""
    shifted = costs - costs[..., :1]
    shifted -= shifted.mean(axis=-1, keepdims=True)
    return shifted


@dataclass(frozen=True)
class Known:
    """A cost's exact moments. `unseen` is the share of the variance in paths too rare to draw."""

    mean: float
    variance: float
    unseen: float = 0.0


@dataclass(frozen=True)
class Measure:
    """One way to measure risk. All four double when the costs double."""

    name: MeasureName
    confidence: float = 0.95

    @classmethod
    def checked(cls, name: str, confidence: float) -> Measure:
        """A measure from a caller's arguments."""
        if name not in MEASURES:
            raise InputError(f"measure {name!r} is unknown. {suggest(str(name), MEASURES)}")
        if not (isinstance(confidence, Real) and 0 < confidence < 1):
            remedy = "Give a fraction between 0 and 1, such as 0.95."
            raise InputError(f"confidence is {confidence!r}. {remedy}")
        if confidence < 0.5:
            warn_caller(
                f"confidence {confidence:g} averages the worst {1 - confidence:.0%} of costs. For "
                f"the worst {confidence:.0%}, pass {1 - confidence:g}."
            )
        return cls(name, float(confidence))  # type: ignore[arg-type]

    @property
    def on_tail(self) -> bool:
        return self.name in ("cvard", "cvar")
