"""How a store gains and loses energy, for every programme that follows it hour by hour."""

import numpy as np
from numpy.typing import ArrayLike

from slcoe.core.arrays import Floats, Integers
from slcoe.optim.programme import Programme, Term
from slcoe.system.assets import Store

Flows = tuple[Integers, Integers, Integers]
"""Each hour's variables: what is charged, what is discharged, and what is then stored."""


def add_energy_balance(
    programme: Programme,
    store: Store,
    flows: Flows,
    *,
    inflow: Floats | float = 0.0,
    drain: Floats | float = 0.0,
) -> Integers:
    """A row for each hour, of which the last leads into the first. Inflow may be spilt."""
    charge, discharge, stored = flows
    gain: list[Term] = [(1, stored), (-1, np.roll(stored, 1))]
    gain += [(-store.one_way, charge), (1 / store.one_way, discharge)]
    least = np.zeros(len(stored)) - drain
    return programme.rows(least, gain, least + inflow)


def add_size(
    programme: Programme, store: Store, *, stored: Integers, size: ArrayLike, hours: float
) -> list[tuple[float, Integers]]:
    """Keep the charge within `hours` × `size`. Returns the rows, with their slopes in `size`."""
    zeros, least = np.zeros(len(stored)), store.min_state_of_charge * hours
    rows = [(hours, programme.rows(zeros, [(hours, size), (-1, stored)]))]
    if least:
        rows.append((-least, programme.rows(zeros, [(1, stored), (-least, size)])))
    return rows
