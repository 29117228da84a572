"""The hourly work for each fleet that has been tried. It serves every search, branch and future."""

from __future__ import annotations

from collections.abc import Sequence
from itertools import starmap

import numpy as np

from slcoe.core.arrays import Floats, Integers
from slcoe.core.parallel import spread
from slcoe.dispatch.years.sloped import SlopedYear

_MOST_NUMBERS, _FEWEST_FLEETS, _MOST_FLEETS = 2**25, 32, 512  # the first over all years
_HOURS_FOR_THREADS = 2000  # with fewer, they only wait for each other


class Pool:
    """One year's. A fleet is the MW of the assets that may change, and the least used one goes.

    Its table is (the terms, their slope in each of those assets, their hours short) × (weather
    years × levels × terms).
    """

    def __init__(self, year: SlopedYear, standing: Floats, assets: Integers, years: int) -> None:
        self.year, self.standing, self.assets = year, standing, assets
        self.shape = year.hours.years, len(year.loads.levels), len(year.terms)
        rows, size = 2 + len(assets), int(np.prod(self.shape))
        most = int(np.clip(_MOST_NUMBERS // (years * rows * size), _FEWEST_FLEETS, _MOST_FLEETS))
        self._fleets, self._tables = np.empty((most, len(assets))), np.empty((most, rows, size))
        self._slots: dict[bytes, int] = {}
        self.changes = 0

    @property
    def fleets(self) -> Floats:
        return self._fleets[: len(self._slots)]

    @property
    def tables(self) -> Floats:
        return self._tables[: len(self._slots)]

    def whole(self, fleet: Floats) -> Floats:
        """With every asset."""
        found = self.standing.copy()
        found[self.assets] = np.maximum(fleet, 0)
        return found

    def known(self, fleet: Floats) -> Floats | None:
        if (slot := self._slots.pop(key := _key(fleet), None)) is None:
            return None
        self._slots[key] = slot
        return np.array(self._tables[slot])

    def worked_out(self, fleet: Floats) -> Floats:
        found = self.year.unmet(self.whole(fleet))
        slopes = np.moveaxis(found.slopes[..., self.assets], -1, 0)
        return np.array([found.values, *slopes, found.short]).reshape(self._tables.shape[1:])

    def keep(self, fleet: Floats, table: Floats) -> None:
        is_full = len(self._slots) == len(self._fleets)
        slot = self._slots.pop(next(iter(self._slots))) if is_full else len(self._slots)
        self._slots[_key(fleet)], self._fleets[slot], self._tables[slot] = slot, fleet, table
        self.changes += 1


def tables_of(fleets: Sequence[tuple[Pool, Floats]]) -> list[Floats]:
    keys = [(id(pool), _key(fleet)) for pool, fleet in fleets]
    distinct = dict(zip(keys, fleets, strict=True))
    found = {key: pool.known(fleet) for key, (pool, fleet) in distinct.items()}
    new = [key for key, table in found.items() if table is None]
    tasks = [distinct[key] for key in new]
    is_brief = all(pool.year.hours.bounds[-1] < _HOURS_FOR_THREADS for pool, _ in tasks)
    tables = (
        starmap(Pool.worked_out, tasks)
        if is_brief
        else spread(lambda x: Pool.worked_out(*x), tasks)
    )
    for key, table in zip(new, tables, strict=True):
        Pool.keep(*distinct[key], table)
        found[key] = table
    return [np.asarray(found[key]) for key in keys]


def _key(fleet: Floats) -> bytes:
    return (fleet.round(8) + 0.0).tobytes()
