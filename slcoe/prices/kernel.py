"""The compiled kernel: from random numbers to pay-offs, one block of paths at a time."""

from typing import NamedTuple

import numpy as np

from slcoe.core.arrays import Flags, Floats, Integers
from slcoe.core.compiling import compiled, inlined
from slcoe.prices.lanes import WIDTH, every_lane, load, multiply_add, sqrt, store, where, zero_rows
from slcoe.prices.philox import random_normals
from slcoe.prices.sobol import rotate, sobol_normals
from slcoe.prices.vector_math import exp2

# Each price has three channels of random numbers, so no setting shifts another's draws.
_STEPS, _JUMP_COUNTS, _JUMP_SIZES, _CHANNELS = 0, 1, 2, 3
_ONE_OFF_CHANNEL = np.int64(2**32 - 1)


class Source(NamedTuple):
    """Where the normals come from. The Sobol arrays are empty for the random sampler."""

    key: Integers
    dimensions: Integers  # prices × principal components
    one_off_dimensions: Integers
    numbers: Integers
    seeds: Integers
    rotation: Floats


class Process(NamedTuple):
    """The yearly step of the log prices. Logs are to base 2, whose powers are the quickest."""

    moves: Flags  # prices: whether the price's own normals are needed
    persistence: Floats  # prices
    mixing: Floats  # prices × prices, lower triangular
    offset: Floats  # prices × years: taken from the log, so that the mean is 1
    jump_thresholds: Floats  # prices × counts: a normal above k of them means k jumps
    jump_mean: Floats
    jump_std: Floats


class Payoff(NamedTuple):
    """Weighted sums of the prices. A term is one price, in one row, over a run of years."""

    constant: Floats  # rows
    starts: Integers  # prices + 1: each price's first term
    terms: Integers  # terms × (row, first year, year after the last)
    weights: Floats  # terms × years


@compiled
def run(
    source: Source, process: Process, payoff: Payoff, first: int, start: int, stop: int, out: Floats
) -> None:
    """Fill columns `start` to `stop` of `out`, whose column 0 is path `first`.

    Rows beyond the pay-off's receive plain normals, for quantities that are drawn once.
    """
    prices, years = process.offset.shape
    rows = len(payoff.constant)
    one_offs = len(out) - rows
    span = (years + 3) // 4 * 4  # rows set aside for one series of years
    normals, scratch, factors = zero_rows(prices * span), zero_rows(2 * span), zero_rows(years)
    totals, once = zero_rows(rows), zero_rows(one_offs + 3)
    sobol = len(source.numbers) > 0
    for column in range(start, stop, WIDTH):
        path = first + column
        for row in range(rows):
            store(totals, row, every_lane(payoff.constant[row]))
        for price in range(prices):
            if process.moves[price] and sobol:
                sobol_normals(source.numbers, source.seeds, path, source.dimensions[price], scratch)
                rotate(source.rotation, scratch, normals, price * span)
            elif process.moves[price]:
                channel = price * _CHANNELS + _STEPS
                random_normals(source.key, channel, path, years, normals, price * span)
            if payoff.starts[price] == payoff.starts[price + 1]:
                continue
            jumps = process.jump_thresholds[price, 0] < np.inf
            if jumps:
                _draw_jumps(source.key, process, price, path, span, scratch)
            shocked = _add_shared_steps(process, price, normals, span, jumps, scratch)
            _walk(process, price, normals, price * span, shocked, scratch, factors)
            _pay(payoff, price, factors, totals)
        if one_offs and sobol:
            sobol_normals(source.numbers, source.seeds, path, source.one_off_dimensions, once)
        elif one_offs:
            random_normals(source.key, _ONE_OFF_CHANNEL, path, one_offs, once, np.int64(0))
        for row in range(len(out)):
            for lane in range(min(WIDTH, stop - column)):
                value = totals[row, lane] if row < rows else once[row - rows, lane]
                out[row, np.uint64(column + lane)] = value


@inlined
def _draw_jumps(
    key: Integers, process: Process, price: int, path: int, span: int, out: Floats
) -> None:
    """Write each year's sum of jumps to the first rows of `out`."""
    years = process.offset.shape[1]
    random_normals(key, price * _CHANNELS + _JUMP_COUNTS, path, years, out, np.int64(0))
    random_normals(key, price * _CHANNELS + _JUMP_SIZES, path, years, out, span)
    for year in range(years):
        chance, count = load(out, year), every_lane(0.0)
        for step in range(process.jump_thresholds.shape[1]):
            count += where(chance > process.jump_thresholds[price, step], 1.0, 0.0)
        spread = sqrt(count) * process.jump_std[price] * load(out, span + year)
        store(out, year, multiply_add(count, process.jump_mean[price], spread))


@inlined
def _add_shared_steps(
    process: Process, price: int, normals: Floats, span: int, filled: bool, shocks: Floats
) -> bool:
    """Add the steps that this price shares with earlier ones. Tells if `shocks` holds any."""
    for other in range(price):
        loading = process.mixing[price, other]
        if loading != 0:
            for year in range(process.offset.shape[1]):
                before = load(shocks, year) if filled else every_lane(0.0)
                store(
                    shocks, year, multiply_add(loading, load(normals, other * span + year), before)
                )
            filled = True
    return filled


@inlined
def _walk(
    process: Process,
    price: int,
    normals: Floats,
    first_row: int,
    shocked: bool,
    shocks: Floats,
    out: Floats,
) -> None:
    """Write the price's factor in each year to `out`."""
    level, own, kept = every_lane(0.0), process.mixing[price, price], process.persistence[price]
    for year in range(len(out)):
        if kept != 1:
            level = kept * level
        if shocked:
            level += load(shocks, year)
        level = multiply_add(own, load(normals, first_row + year), level)
        store(out, year, level - process.offset[price, year])
    for year in range(len(out)):
        store(out, year, exp2(load(out, year)))


@inlined
def _pay(payoff: Payoff, price: int, factors: Floats, totals: Floats) -> None:
    for term in range(payoff.starts[price], payoff.starts[price + 1]):
        row = payoff.terms[term, 0]
        total = load(totals, row)
        for year in range(payoff.terms[term, 1], payoff.terms[term, 2]):
            weight = payoff.weights[np.uint64(term), np.uint64(year)]
            total = multiply_add(weight, load(factors, year), total)
        store(totals, row, total)
