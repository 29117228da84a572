"""Solve a large programme from a guess at the few variables that tie all its rows together.

With those held, the rest is sparse and quick to solve. They are then let go in widening boxes,
since the dual simplex method can go on from where it is only while they have both bounds.
"""

import numpy as np

from slcoe.core.arrays import Floats, Integers
from slcoe.core.errors import SolverError
from slcoe.optim.programme import Optimum, Programme

_WIDTHS = (0.0, 0.03, 0.3, 3.0, np.inf)  # of the guess
_SMALLEST = 0.1  # a guess of 0 needs room too


def solve_near(
    programme: Programme,
    purpose: str,
    *,
    variables: Integers,
    guess: Floats,
    bounds: tuple[Floats, Floats],
) -> Optimum | None:
    """The optimum, whatever the guess; or None if a solve on the way to it fails."""
    loaded, guess = programme.loaded(purpose, {"presolve": "on"}), np.clip(guess, *bounds)
    try:
        for width in _WIDTHS:
            room = width * np.maximum(np.abs(guess), _SMALLEST)
            loaded.set_bounds(variables, *np.clip([guess - room, guess + room], *bounds))
            loaded.require_optimum()
    except SolverError:
        return None
    return Optimum(loaded.values, loaded.duals, loaded.least_cost)
