"""Outages for a search, in which a count of units need not be whole.

A plant of n units is taken as N, the next whole number, each out with n / N of its own chance.
That is exact where n is whole, and smooth between. The hours are summed into bands once, and the
chances of each capacity come from a Fourier transform, so more sets of plants cost little.
"""

from __future__ import annotations

from dataclasses import dataclass
from functools import lru_cache

import numpy as np
from scipy import fft

from slcoe.core.arrays import Floats, ratio
from slcoe.dispatch.convolution import grid_step
from slcoe.dispatch.hours import Hours, Sums
from slcoe.dispatch.outages import Outages
from slcoe.dispatch.stored import States
from slcoe.weather.resampling import distinct_rows

_STEPS_TO_THE_PEAK, _STEPS_IN_A_UNIT = 512, 32
_BELOW_NOTHING = 32  # steps, which sizes that are shared between two of them can reach
_ROUNDING, _LEAST_DIVISOR = 1e-9, 1e-6


@dataclass(frozen=True, eq=False)
class SmoothOutages:
    """Each plant keeps one smaller unit of `rests_mw`, as it has in the fleet that stands."""

    exact: Outages
    rests_mw: Floats
    step_mw: float

    @classmethod
    def of(cls, exact: Outages, standing: Floats, *, peak_mw: float) -> SmoothOutages:
        sizes = exact.unit_mw
        rests = np.maximum(standing[exact.places] - exact.units(standing)[0] * sizes, 0) % sizes
        finest = peak_mw / _STEPS_TO_THE_PEAK
        step = grid_step(sizes, rests, finest=finest, steps_in_a_unit=_STEPS_IN_A_UNIT)
        return cls(exact, rests, step)

    def unmet(self, hours: Hours, fleet: Floats, sets: Floats) -> Sums:
        """As `Outages.unmet`. Between two steps of capacity, it follows a straight line."""
        places, sites, step = self.exact.places, hours.sites, self.step_mw
        are_in, rated = 1.0 * (sets[:, places] > 0), sets.copy()
        rated[:, places] = are_in
        firm = rated[:, sites:] @ fleet[sites:] / step
        top = int(firm.max()) + 1  # the grid runs down from here
        size = fft.next_fast_len(top + _BELOW_NOTHING, real=True)
        logs, gains = self._transforms(fleet, size)
        first, part = np.divmod(top - firm - _ROUNDING, 1)
        chances = fft.irfft(np.exp(are_in @ logs) * _moves(first, size), size)
        moved = np.roll(chances, 1, axis=1) - chances
        chances += (part[:, None] + _ROUNDING) * moved
        slopes = np.empty((hours.years, *sets.shape))
        values, short = np.empty((2, hours.years, len(sets)))
        sited, of_set = distinct_rows(sets[:, :sites])
        for rows in (np.flatnonzero(of_set == group) for group in range(len(sited))):
            bands = np.clip(top + 2 - hours.left(fleet, sets[rows[0]]) / step, 1, size + 1)
            sums = hours.by_band(None, bands.astype(np.int32), size + 2)[:, 1:-1].cumsum(axis=1)
            capacities = step * (top - np.arange(size))
            curve = sums @ hours.signs(fleet, sets[rows[0]]) - capacities * sums[:, :, -1]
            values[:, rows], short[:, rows] = curve @ chances[rows].T, curve @ moved[rows].T / step
            own = -rated[rows] * short[:, rows, None]
            own[:, :, :sites] = -sets[rows, :sites] * (chances[rows] @ sums[:, :, :sites])
            more_out = fft.irfft(fft.rfft(curve)[:, None] * gains.conj(), size)
            own[:, :, places] += are_in[rows] * (chances[rows] @ more_out.swapaxes(1, 2))
            slopes[:, rows] = own
        return Sums(values, slopes, short).scaled(hours.scale)

    def shape(self, fleet: Floats, most: int) -> tuple[Floats, Floats]:
        """Of at most so many of this fleet's states: the chance of each, and by how many standard
        deviations it has more MW out than is usual."""
        states, places = self.exact.states(fleet).merged(most), self.exact.places
        out_mw = states.out[:, places] @ (1 - self.exact.rates)
        return states.chances, ratio(out_mw, np.sqrt(self._variances @ fleet[places]))

    def states(self, fleet: Floats, chances: Floats, deviations: Floats) -> States:
        """Those of a `shape`, which follow the fleet smoothly. `out` is a share of each asset."""
        places, out = self.exact.places, np.zeros((len(chances), len(fleet)))
        std = max(float(np.sqrt(self._variances @ fleet[places])), self.step_mw)
        out[:, places] = np.outer(deviations, self._variances / std / (1 - self.exact.rates))
        return States(chances, out, 1 - out / 2)

    @property
    def _variances(self) -> Floats:
        """Of the MW out, for each MW."""
        return self.exact.unit_mw * self.exact.rates * (1 - self.exact.rates)

    def _transforms(self, fleet: Floats, size: int) -> tuple[np.ndarray, np.ndarray]:
        """Plants × frequencies: the log of that of the steps out, and its slope in their MW."""
        own, sizes, rates = fleet[self.exact.places], self.exact.unit_mw, self.exact.rates[:, None]
        rests = np.minimum(self.rests_mw, own)
        counts = ((own - rests) / sizes)[:, None]
        whole = np.maximum(np.ceil(counts - _ROUNDING), 1)
        changes = rates * (_moves(sizes / self.step_mw, size) - 1)
        logs, has_rest = _log(each := _divisor(1 + counts / whole * changes)) * whole, rests > 0
        of_rests = 1 + rates[has_rest] * (_moves(rests[has_rest] / self.step_mw, size) - 1)
        logs[has_rest] += _log(_divisor(of_rests))
        return logs, changes / each / sizes[:, None]


@lru_cache(16)
def _roots(size: int) -> np.ndarray:
    return np.exp(-2j * np.pi * np.arange(size) / size)


def _moves(steps: Floats, size: int) -> np.ndarray:
    """For each, the transform of a move by so many steps, shared between its two neighbours."""
    (below, part), frequencies = np.divmod(steps[:, None], 1), np.arange(size // 2 + 1)
    whole = _roots(size)[below.astype(int) * frequencies % size]
    return np.asarray(whole * (1 - part + part * _roots(size)[frequencies]))


def _divisor(values: np.ndarray) -> np.ndarray:
    return np.where(np.abs(values) < _LEAST_DIVISOR, _LEAST_DIVISOR, values)


def _log(values: np.ndarray) -> np.ndarray:
    """Several times quicker than NumPy's own for complex numbers."""
    return np.asarray(np.log(np.abs(values)) + 1j * np.angle(values))
