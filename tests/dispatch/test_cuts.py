"""The compiled search for the best cut, against plain dynamic programming from every start."""

import itertools

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st
from scipy.optimize import linprog

from slcoe.core.lanes import WIDTH
from slcoe.dispatch import cut_slopes as rows
from slcoe.dispatch.cuts import Levels, Scratch, Year

HOURS = 9


def case(seed, energy):
    generator = np.random.default_rng(seed)
    efficiency = np.sort(generator.uniform(0.3, 1, 2))[::-1]
    sizes = [*generator.uniform(0, 30, (2, 2)), energy, efficiency]
    firm = generator.uniform(60, 130, WIDTH) - np.pad(
        generator.uniform(0, 25, (2, WIDTH)), [(1, 0), (0, 0)]
    )
    flags = 1.0 * generator.integers(0, 2, (2, 2, WIDTH))
    year = generator.uniform(50, 150, (HOURS, 1)), generator.uniform(0, 3, (HOURS, 2))
    return year, np.array(sizes, dtype=float), Levels(firm, np.zeros((3, 0, WIDTH)), *flags)


def falls(year, sizes, levels, seasonal=0):
    found = np.zeros((rows.FIRST_STORE + 2 * rows.OF_STORE, WIDTH))
    sites = rows.Sites(np.zeros((0, HOURS)), 0, np.zeros(0, int))
    given = Year(*year, *map(tuple, sizes), seasonal)
    rows.add_falls(given, levels, sites, Scratch.of(2, HOURS), rows.Tape.of(2, 1), found)
    return found


def best_cut(year, sizes, levels, lane):
    (load, inflow), (power, charging, energy, efficiency) = year, sizes
    states = np.array([*itertools.product([0, 1], repeat=2)])
    turns = np.maximum(states[None] - states[:, None], 0) @ energy

    def score(hour, high):
        given, over = (1 - high) @ power, load[hour, 0] - levels.firm[:, lane]
        spare = np.maximum(given * levels.from_stores[:, lane] - over[1:], 0)
        bounds = [(0, each) for each in high * np.minimum(charging, spare)]
        taken = linprog(-efficiency, [[1, 1]], [spare.max()], bounds=bounds).fun
        return max(over[0] - given, 0) + taken - high @ (levels.fed[:, lane] * inflow[hour])

    totals = np.where(np.eye(4), 0, -np.inf)
    for hour in range(HOURS):
        totals = (totals[:, :, None] - turns).max(axis=1) + [score(hour, x) for x in states]
    return totals.diagonal().max()


energies = st.lists(st.sampled_from([0, 7, 40, 1e4]), min_size=2, max_size=2)


@given(st.integers(0, 10**6), energies, st.integers(0, 3))
def test_the_best_cycle_is_found_whichever_stores_are_pinned(seed, energy, seasonal):
    given = case(seed, energy)
    found = falls(*given, seasonal)[rows.UNMET]
    assert found == pytest.approx(falls(*given, 3)[rows.UNMET], abs=1e-8)
    assert found[seed % WIDTH] == pytest.approx(best_cut(*given, seed % WIDTH), abs=1e-8)


def test_the_falls_are_the_slopes_of_what_is_unmet():
    assert np.any([checked_falls(*case(seed, [11.0, 23.0])) for seed in range(20)], (0, 2)).all()


def checked_falls(year, sizes, levels, step=1e-6):
    found = falls(year, sizes, levels)

    def fall(sizes=sizes, firm=levels.firm):
        moved = falls(year, sizes, levels._replace(firm=firm))
        return (found - moved)[rows.UNMET] / step

    assert found[rows.SHORT] == pytest.approx(
        fall(firm=levels.firm + step * np.eye(3)[:, :1]), abs=1e-5
    )
    for store in range(2):
        own = found[rows.FIRST_STORE + rows.OF_STORE * store :]
        more = levels.firm + step * np.eye(3)[:, 1 + store, None]
        assert own[rows.SPARE] == pytest.approx(fall(firm=more), abs=1e-5)
        for size, row in enumerate([rows.POWER, rows.CHARGING, rows.ENERGY]):
            larger = sizes + step * np.outer(np.eye(4)[size], np.eye(2)[store])
            assert own[row] == pytest.approx(fall(larger), abs=1e-5)
    return found
