"""Correlation matrices: building, checking, repairing and factoring them."""

from collections.abc import Iterator, Sequence
from itertools import combinations

import numpy as np

from slcoe.core.arrays import Floats
from slcoe.core.errors import Problem, unless_known
from slcoe.prices.price import Correlation

_ROUNDING = 1e-10


def correlation_matrix(names: Sequence[str], pairs: Sequence[Correlation]) -> Floats:
    """The matrix over `names`; pairs that are not given are uncorrelated."""
    matrix = np.eye(len(names))
    for pair in pairs:
        first, second = map(names.index, pair.between)
        matrix[first, second] = matrix[second, first] = pair.value
    return matrix


def correlation_problems(names: Sequence[str], pairs: Sequence[Correlation]) -> Iterator[Problem]:
    """Unknown or repeated pairs, and values that no set of prices can have together."""
    sound: dict[frozenset[str], Correlation] = {}
    for place, pair in enumerate(pairs):
        key = ("correlations", place, "between")
        if unknown := [name for name in pair.between if name not in names]:
            yield from unless_known(key, unknown[0], names, "in [prices]")
        elif len(set(pair.between)) == 1:
            yield Problem(key, "names one price twice. Name two different prices.")
        elif frozenset(pair.between) in sound:
            yield Problem(key, "repeats an earlier pair. Keep one of the two.")
        else:
            sound[frozenset(pair.between)] = pair
    matrix = correlation_matrix(names, list(sound.values()))
    if len(names) and not is_valid(matrix):
        valid = nearest_valid(matrix)
        values = "; ".join(
            f"{names[first]} and {names[second]} {valid[first, second]:.3f}"
            for first, second in combinations(range(len(names)), 2)
            if valid[first, second] or matrix[first, second]
        )
        yield Problem(
            ("correlations",),
            "cannot all hold at once (the matrix is not positive semi-definite; pairs left out "
            f"count as 0). The nearest valid values are: {values}.",
        )


def is_valid(matrix: Floats) -> bool:
    return bool(np.linalg.eigvalsh(matrix)[0] >= -_ROUNDING)


def nearest_valid(matrix: Floats) -> Floats:
    """The nearest correlation matrix (Higham 2002), still valid when cut to three decimals."""
    current, correction = matrix.copy(), np.zeros_like(matrix)
    for _ in range(1000):
        target = current - correction
        values, vectors = np.linalg.eigh(target)
        projected = (vectors * np.maximum(values, 0)) @ vectors.T
        correction = projected - target
        current = projected.copy()
        np.fill_diagonal(current, 1.0)
        if np.abs(current - projected).max() < _ROUNDING:
            break
    identity = np.eye(len(matrix))
    shrunk = (np.round((1 - by) * current + by * identity, 3) for by in np.linspace(0, 1, 2001))
    return next(filter(is_valid, shrunk)) + 0.0


def lower_root(covariance: Floats) -> Floats:
    """Cholesky's factor, allowing for prices that never move or that move as one."""
    root = np.zeros_like(covariance)
    for column in range(len(covariance)):
        rest = covariance[column:, column] - root[column:, :column] @ root[column, :column]
        if rest[0] > _ROUNDING * covariance[column, column]:
            root[column:, column] = rest / np.sqrt(rest[0])
    return root
