"""The compiled kernel: from random numbers to pay-offs, one block of paths at a time.

An argument that is None takes its code with it, so a study compiles only what it uses.
"""

from typing import NamedTuple

import numpy as np

from slcoe.core.arrays import Flags, Floats, Integers
from slcoe.core.compiling import compiled, internal
from slcoe.core.lanes import (
    DOUBLES,
    WIDTH,
    Lanes,
    aligned,
    every_lane,
    load,
    multiply_add,
    store,
    traced,
)
from slcoe.prices.philox import random_normals
from slcoe.prices.sobol import Sobol, move_point, rotate, sobol_normals
from slcoe.prices.vector_math import exp2

# Each price has three channels of random numbers, so no setting shifts another's draws.
_STEPS, _JUMP_COUNTS, _JUMP_SIZES, _CHANNELS = 0, 1, 2, 3
_ONE_OFF_CHANNEL = 2**32 - 1


class Process(NamedTuple):
    """The yearly step of the log prices. Logs are to base 2, whose powers are the quickest."""

    moves: Flags  # prices: whether the price's own normals are needed
    persistence: Floats  # prices
    mixing: Floats  # prices × prices, lower triangular
    drift: Floats  # prices × years: added to the log, so that the mean is 1


class Jumps(NamedTuple):
    key: Integers
    thresholds: Floats  # prices × counts: a normal above k of them means k jumps
    mean: Floats
    std: Floats


class Payoff(NamedTuple):
    """Weighted sums of the prices. A term is one price, in one row, over a run of years."""

    constant: Floats  # rows
    starts: Integers  # prices + 1: each price's first term
    terms: Integers  # terms × (row, first year, year after the last)
    weights: Floats  # terms × years


class Scratch(NamedTuple):
    """Rows of lanes. Normals are singles, with a few spare rows after each series."""

    normals: Floats  # prices × years
    spare: Floats
    logs: Floats  # years: the shocks, then the log price, and then its factor
    totals: Floats
    point: Integers  # of Sobol's sequence

    @classmethod
    def of(cls, prices: int, years: int, rows: int, one_offs: int) -> "Scratch":
        return cls(
            aligned((prices, years + 3, WIDTH), np.float32),
            aligned((2 * (max(years, one_offs) + 3), WIDTH), np.float32),
            aligned((years, WIDTH)),
            aligned((rows, WIDTH)),
            np.zeros(prices * years + one_offs, np.uint32),
        )


@compiled
def run(
    key: Integers | None,
    sobol: Sobol | None,
    jumps: Jumps | None,
    process: Process,
    payoff: Payoff,
    scratch: Scratch,
    first: int,
    start: int,
    stop: int,
    out: Floats,
) -> None:
    """Fill columns `start` to `stop` of `out`, whose column 0 is path `first`: all whole blocks.

    Normals come from `key` or from `sobol`. Rows beyond the pay-off's receive plain ones, for
    quantities that are drawn once.
    """
    normals, spare, logs, totals, point = scratch
    prices, years = process.drift.shape
    rows, span, index = len(payoff.constant), years + 3, 0
    one_offs = len(out) - rows
    for column in range(start, stop, WIDTH):
        path = first + column
        if sobol is not None:
            move_point(sobol.numbers, index ^ path // WIDTH, point)
            index = path // WIDTH
        for row in range(rows):
            store(totals, row, every_lane(payoff.constant[row]))
        for price in range(prices):
            if process.moves[price]:
                if sobol is not None:
                    sobol_normals(sobol.seeds, point, price * years, years, spare)
                    rotate(sobol.rotation, spare, normals, price * span)
                if key is not None:
                    channel = price * _CHANNELS + _STEPS
                    random_normals(key, channel, path, years, normals, price * span)
            if payoff.starts[price] == payoff.starts[price + 1]:
                continue
            shocked = False
            if jumps is not None and jumps.thresholds[price, 0] < np.inf:
                shocked = _draw_jumps(jumps, price, path, spare, logs)
            _walk(process, price, normals, shocked, logs)
            _pay(payoff, price, logs, totals)
        if one_offs:
            if sobol is not None:
                sobol_normals(sobol.seeds, point, prices * years, one_offs, spare)
            if key is not None:
                random_normals(key, _ONE_OFF_CHANNEL, path, one_offs, spare, 0)
        for row in range(len(out)):
            value = load(totals, row) if row < rows else _double(load(spare, row - rows))
            store(out, (row * out.shape[1] + column) // WIDTH, value)


@traced
def _double(normal: Lanes) -> Lanes:
    return normal.to(DOUBLES)


@traced
def _factor(level: Lanes, drift: Lanes) -> Lanes:
    return exp2(level + drift)


@traced
def _counted(count: Lanes, chance: Lanes, threshold: Lanes) -> Lanes:
    return count.unless(chance.to(DOUBLES) > threshold, count + 1.0)


@traced
def _sum_of_jumps(count: Lanes, normal: Lanes, mean: Lanes, std: Lanes) -> Lanes:
    return count.times_plus(mean, count.sqrt() * std * normal.to(DOUBLES))


@internal
def _draw_jumps(jumps: Jumps, price: int, path: int, normals: Floats, shocks: Floats) -> bool:
    """Write each year's sum of jumps to `shocks`."""
    years = len(shocks)
    random_normals(jumps.key, price * _CHANNELS + _JUMP_COUNTS, path, years, normals, 0)
    random_normals(jumps.key, price * _CHANNELS + _JUMP_SIZES, path, years, normals, years + 3)
    for year in range(years):
        count, size = every_lane(0.0), load(normals, years + 3 + year)
        for step in range(jumps.thresholds.shape[1]):
            count = _counted(count, load(normals, year), jumps.thresholds[price, step])
        store(shocks, year, _sum_of_jumps(count, size, jumps.mean[price], jumps.std[price]))
    return True


@internal
def _walk(process: Process, price: int, normals: Floats, shocked: bool, logs: Floats) -> None:
    """Write the price's factor in each year to `logs`, which hold its jumps if it is `shocked`."""
    span, zero = normals.shape[1], every_lane(0.0)
    for other in range(price):  # the steps that it shares with earlier prices
        loading = process.mixing[price, other]
        if loading != 0:
            for year in range(len(logs)):
                step = _double(load(normals, other * span + year))
                before = load(logs, year) if shocked else zero
                store(logs, year, multiply_add(step, loading, before))
            shocked = True
    level, own, kept = zero, process.mixing[price, price], process.persistence[price]
    for year in range(len(logs)):
        if shocked or kept != 1:
            level = multiply_add(level, kept, load(logs, year) if shocked else zero)
        level = multiply_add(_double(load(normals, price * span + year)), own, level)
        store(logs, year, _factor(level, process.drift[price, year]))


@internal
def _pay(payoff: Payoff, price: int, factors: Floats, totals: Floats) -> None:
    for term in range(payoff.starts[price], payoff.starts[price + 1]):
        row = payoff.terms[term, 0]
        total = load(totals, row)
        for year in range(payoff.terms[term, 1], payoff.terms[term, 2]):
            weight = payoff.weights[np.uint64(term), np.uint64(year)]
            total = multiply_add(load(factors, year), weight, total)
        store(totals, row, total)
