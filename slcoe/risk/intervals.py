"""95% intervals for anything estimated from a handful of weather years."""

import math
from statistics import NormalDist
from typing import Any

import numpy as np

from slcoe.core.arrays import Floats

LEVEL = 0.95
_UPPER = (1 + LEVEL) / 2
_FEW_YEARS, _MOST_YEARS = 5, 100_000


def student(samples: Any, level: float = _UPPER) -> Any:
    from scipy.special import stdtrit  # slow to load, and a process that only draws seldom needs it

    found = stdtrit(samples - 1, level)
    return found if np.ndim(found) else float(found)


def interval(estimate: Floats, jackknife: Floats, bootstrap: Floats) -> tuple[Floats, Floats]:
    """The low and high ends for each column, from leave-one-out and bootstrap re-estimates.

    Each end is the further of two that fail in different ways. The jackknife's, with Student's
    t and Johnson's (1978) allowance for skew, misses kinks where a site meets its bound. The
    bootstrap's percentiles see those, but are too narrow unless stretched to Student's t, and
    are short on the side of a skew. Neither is shifted for bias, which lowered the coverage.
    """
    years, normal = len(jackknife), NormalDist().inv_cdf(_UPPER)
    influence = (years - 1) * (jackknife.mean(axis=0) - jackknife)
    std = influence.std(axis=0, ddof=1)
    skew = ((influence / np.where(std > 0, std, np.inf)) ** 3).sum(axis=0)
    skew *= years / ((years - 1) * (years - 2)) if years > 2 else 0.0
    lean = skew * (2 * normal**2 + 1) / (6 * math.sqrt(years))
    error = std / math.sqrt(years)
    stretch = math.sqrt(years / (years - 1)) * student(years) / normal
    low, high = np.quantile(bootstrap, [1 - _UPPER, _UPPER], axis=0)
    below = np.maximum(error * (student(years) + np.maximum(-lean, 0)), stretch * (estimate - low))
    above = np.maximum(error * (student(years) + np.maximum(lean, 0)), stretch * (high - estimate))
    return estimate - below, estimate + above


def years_needed(half_width: float, years: int, wanted: float) -> int | None:
    """The fewest years that would narrow an interval to `wanted`, if they are like these."""
    counts = np.unique(np.append(np.arange(2, 200), np.geomspace(200, _MOST_YEARS, 600)).round())
    widths = half_width * student(counts) / student(years) * np.sqrt(years / counts)
    enough = counts[widths <= wanted]
    return int(enough[0]) if len(enough) else None


def few_years(subject: str, years: int) -> list[str]:
    """A warning, if there are too few years for intervals whose coverage is known."""
    if years == 1:
        return [f"The {subject} has no intervals: one weather year cannot show how years differ."]
    known = f"Their coverage is known from {_FEW_YEARS} years up."
    warning = f"The {subject}'s intervals rest on only {years} weather years. {known}"
    return [warning] if years < _FEW_YEARS else []
