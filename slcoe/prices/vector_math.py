"""Powers of two and normal deviates, on lanes.

The C library works on one number at a time, so these are polynomials with no branches and
no tables. They are good to a few units in the last place. Normals are made in single
precision, which is twice as quick and far finer than any sample can tell; prices are in double.
"""

import functools
import math
from collections.abc import Callable
from fractions import Fraction
from statistics import NormalDist

import numpy as np

from slcoe.core.lanes import DOUBLES, HALVES, SINGLES, WORDS, Lanes

_LN2 = Fraction("0.693147180559945309417232121458176568")
_ROUNDER = 1.5 * 2.0**52 + 1023  # adding it leaves the nearest integer, as an exponent's bits
_ROOT_HALF_BITS = int(np.float32(math.sqrt(0.5)).view(np.uint32))
_ONE_BITS = int(np.float32(1.0).view(np.uint32))


def exp2(x: Lanes) -> Lanes:
    """2 to the `x`: 0 below -1022.5, infinite above 1023.5, and NaN for NaN."""
    x = x.unless(x < -1023.0, -1023.0)
    x = x.unless(x > 1024.0, 1024.0)
    rounded = x + _ROUNDER
    near_zero = (x - (rounded - _ROUNDER)).polynomial(_economised(_exp2_term, "-0.5", "0.5", 10))
    return near_zero * (rounded.bits_as(WORDS) << 52).bits_as(DOUBLES)


def _twice_minus_log(x: Lanes) -> Lanes:
    """Of singles above 0, and at most 1."""
    bits = x.bits_as(HALVES) + (_ONE_BITS - _ROOT_HALF_BITS)
    halvings = (127 - (bits >> 23)).to(SINGLES)
    near_one = ((bits & 2**23 - 1) + _ROOT_HALF_BITS).bits_as(SINGLES)
    ratio = (near_one - 1.0) / (near_one + 1.0)
    rest = ratio * (ratio * ratio).polynomial(_economised(_log_term, "0", "0.0295", 3))
    return halvings.times_plus(float(2 * _LN2), rest)


def radius(first: Lanes, second: Lanes) -> Lanes:
    """The length of a pair of normals (Box & Muller 1958): the root of -2 log(uniform).

    The uniform takes the top 31 bits of `first` and 8 of `second`, and so reaches 7.4 sigma.
    """
    finest = (second >> 24).to(SINGLES).times_plus(2.0**-39, 2.0**-40)
    return _twice_minus_log((first >> 1).to(SINGLES).times_plus(2.0**-31, finest)).sqrt()


def exponential(word: Lanes) -> Lanes:
    """With a mean of 1, from the top 31 bits."""
    return _twice_minus_log((word >> 1).to(SINGLES).times_plus(2.0**-31, 2.0**-32)) * 0.5


def at_angle(length: Lanes, word: Lanes) -> tuple[Lanes, Lanes]:
    """A point on a circle: two low bits pick a quarter, and the next 22 an angle in it."""
    angle = ((word & 2**24 - 4).to(SINGLES) - (2.0**23 - 2)) * (math.pi / 2**25)
    square = angle * angle
    length = (length.bits_as(HALVES) ^ (word << 31)).bits_as(SINGLES)
    across = length * square.polynomial(_economised(_cosine_term, "0", "0.617", 3))
    up = length * angle * square.polynomial(_economised(_sine_term, "0", "0.617", 3))
    is_turned = (word & 2) > 0
    return across.unless(is_turned, up), up.unless(is_turned, across)


def quantile_depth(word: Lanes) -> tuple[Lanes, Lanes]:
    """2p - 1 and -2 log(4p(1 - p)), for p = (`word` + 1/2) / 2**32."""
    is_low = word < 2**31
    twice = (word ^ 2**32 - 1).unless(is_low, word).to(SINGLES).times_plus(2.0**-31, 2.0**-32)
    return (1.0 - twice).unless(is_low, twice - 1.0), _twice_minus_log(twice * (2.0 - twice))


def normal_quantile(offset: Lanes, depth: Lanes) -> Lanes:
    """The standard normal quantile, from what `quantile_depth` gives."""
    centre = (depth - 5.0).polynomial(_quantile_terms(False))
    return offset * centre.unless_rarely(
        depth > 10.0, lambda: (depth.sqrt() - 4.875).polynomial(_quantile_terms(True))
    )


@functools.cache
def _quantile_terms(in_tail: bool) -> list[float]:
    """The quantile over 2p - 1: in depth - 5 up to a depth of 10, and then in √depth - 4.875."""

    def ratio(offset: float) -> float:
        product = math.exp(-((offset + 4.875) ** 2 if in_tail else offset + 5) / 2)
        width = math.sqrt(1 - product)
        return -NormalDist().inv_cdf(product / (2 + 2 * width)) / width

    reach = 1.72 if in_tail else 5.0
    fit = np.polynomial.Chebyshev.interpolate(np.vectorize(ratio), 9, [-reach, reach])
    return list(fit.convert(kind=np.polynomial.Polynomial).coef)


def _exp2_term(power: int) -> Fraction:
    return _LN2**power / math.factorial(power)


def _log_term(power: int) -> Fraction:
    return Fraction(-4, 2 * power + 1)


def _sine_term(power: int) -> Fraction:
    return Fraction((-1) ** power, math.factorial(2 * power + 1))


def _cosine_term(power: int) -> Fraction:
    return Fraction((-1) ** power, math.factorial(2 * power))


@functools.cache
def _economised(taylor: Callable[[int], Fraction], low: str, high: str, degree: int) -> list[float]:
    """A near-minimax polynomial on [low, high].

    Trades the high powers of a Taylor series for Chebyshev polynomials (Lanczos's
    economisation), in exact arithmetic.
    """
    top, zero = degree + 4, Fraction(0)
    slope = 2 / (Fraction(high) - Fraction(low))
    shift = -1 - slope * Fraction(low)
    chebyshev = [[Fraction(1)], [shift, slope]]
    while len(chebyshev) <= top:
        last, before = chebyshev[-1], chebyshev[-2]
        terms = zip([*last, zero], [zero, *last], [*before, zero, zero], strict=True)
        chebyshev.append([2 * (shift * same + slope * lower) - old for same, lower, old in terms])
    series = [taylor(power) for power in range(top + 1)]
    for power in range(top, degree, -1):
        scale = series[power] / chebyshev[power][power]
        series = [a - scale * b for a, b in zip(series[:power], chebyshev[power], strict=False)]
    return [float(term) for term in series]
