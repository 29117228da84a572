"""The portfolios that are allowed: limits modelled in cvxpy, and compiled once to matrices."""

from __future__ import annotations

from collections.abc import Collection, Iterator, Sequence
from dataclasses import dataclass

import cvxpy as cp
import numpy as np

from slcoe.analyses.frontier.settings import Limits
from slcoe.core.arrays import Floats
from slcoe.core.errors import InfeasibleError, SolverError, dotted, listed
from slcoe.optim.solver import LinearProgram

TOLERANCE = 1e-7
"""The most by which a returned portfolio may break a limit, as a share of output."""


@dataclass(frozen=True, eq=False)
class Limit:
    """`lower ≤ coefficients · weights ≤ upper`, with the words that name it to a user."""

    name: str
    coefficients: Floats
    lower: float | None = None
    upper: float | None = None

    def constraints(self, weights: cp.Variable) -> Iterator[cp.Constraint]:
        scale = np.abs(self.coefficients).max() or 1.0
        total = (self.coefficients / scale) @ weights
        if self.lower is not None and self.lower == self.upper:
            yield total == self.lower / scale
            return
        if self.lower is not None:
            yield total >= self.lower / scale
        if self.upper is not None:
            yield total <= self.upper / scale


def members(names: Sequence[str], chosen: Collection[str]) -> Floats:
    return np.array([float(name in chosen) for name in names])


def stated_limits(settings: Limits, names: Sequence[str], emissions: Floats) -> Iterator[Limit]:
    """The limits that `settings` states, each named by its key."""
    for key, side in (("min_share", "lower"), ("max_share", "upper")):
        for name, share in getattr(settings, key).items():
            label = f"{dotted((key, name))} = {share:g}"
            yield Limit(label, members(names, [name]), **{side: share})
        for name, group in settings.groups.items():
            if (share := getattr(group, key)) is not None:
                label = f"{dotted(('groups', name, key))} = {share:g}"
                yield Limit(label, members(names, group.technologies), **{side: share})
    if (cap := settings.max_co2_t_per_mwh) is not None:
        yield Limit(f"max_co2_t_per_mwh = {cap:g}", emissions, upper=cap)


class FeasibleSet:
    """Weights that sum to 1, are not negative, and meet every limit.

    Compiled, that is `matrix @ weights ≤ bound`, with equality in the first `equalities` rows.
    """

    def __init__(self, size: int, limits: Sequence[Limit]) -> None:
        self.size, self.limits = size, list(limits)
        problem = cp.Problem(cp.Minimize(0), self.constraints(cp.Variable(size)))
        data = problem.get_problem_data(cp.CLARABEL)[0]
        self.matrix: Floats = data["A"].toarray()
        self.bound: Floats = data["b"]
        self.equalities: int = data["dims"].zero

    @classmethod
    def checked(cls, size: int, limits: Sequence[Limit]) -> FeasibleSet:
        """The set, or an error that names limits of which none can be spared from the conflict."""
        whole = cls(size, limits)
        if whole.cheapest(np.zeros(size)) is not None:
            return whole
        conflict = list(limits)
        for limit in limits:
            rest = [other for other in conflict if other is not limit]
            if cls(size, rest).cheapest(np.zeros(size)) is None:
                conflict = rest
        names = listed([limit.name for limit in conflict], most=30)
        remedy = "Relax one of them." if len(conflict) > 1 else "Relax it."
        raise InfeasibleError(f"No portfolio with shares that sum to 1 meets {names}. {remedy}")

    def constraints(self, weights: cp.Variable) -> list[cp.Constraint]:
        stated = [each for limit in self.limits for each in limit.constraints(weights)]
        return [cp.sum(weights) == 1, weights >= 0, *stated]

    def cheapest(
        self, means: Floats, held: tuple[Floats, Floats] | None = None, slack: float = 0.0
    ) -> Floats | None:
        """The weights of least mean, if any. `held` adds `rows @ weights = values ± slack`."""
        rows, values = held or (np.empty((0, self.size)), np.empty(0))
        lower = np.where(np.arange(len(self.bound)) < self.equalities, self.bound, -np.inf)
        ends = np.append(lower, values - slack), np.append(self.bound, values + slack)
        programme = LinearProgram(*ends, "the cheapest portfolio")
        programme.add_columns(np.vstack([self.matrix, rows]).T, means, 0.0, 1.0)
        return programme.values if programme.solve() else None

    def verified(self, weights: Floats) -> Floats:
        """The weights without a solver's rounding dust, once they are seen to meet the limits."""
        weights = np.where(weights < 1e-9, 0.0, weights)
        weights /= weights.sum() or 1.0
        excess = self.matrix @ weights - self.bound
        excess[: self.equalities] = np.abs(excess[: self.equalities])
        if not excess.max() <= TOLERANCE:
            raise SolverError(f"The solver's portfolio breaks a limit by {excess.max():.2g}.")
        return weights
