"""Powers of two, logarithms and normal deviates, on lanes.

The C library works on one number at a time, so these are polynomials with no branches and
no tables. They are good to a few units in the last place. Random normals are made in single
precision, which is twice as quick and far finer than any sample can tell; all that is
computed from them is in double.
"""

import math
from collections.abc import Callable
from fractions import Fraction
from typing import Any

import numpy as np

from slcoe.core.compiling import inlined
from slcoe.prices.lanes import (
    Lanes,
    as_bits,
    as_float,
    multiply_add,
    polynomial,
    sqrt,
    to_double,
    to_single,
    where,
)

U64, U32, F32 = np.uint64, np.uint32, np.float32
HALF_WORD, LOW_HALF = U64(32), U64(2**32 - 1)


def _economised(taylor: Callable[[int], Fraction], low: str, high: str, degree: int) -> Any:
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
    return polynomial([float(term) for term in series])


_LN2 = Fraction("0.693147180559945309417232121458176568")


def _atanh_term(k: int) -> Fraction:
    return Fraction(2, 2 * k + 1)


_exp2_near_zero = _economised(lambda k: _LN2**k / math.factorial(k), "-0.5", "0.5", 10)
_atanh_ratio = _economised(_atanh_term, "0", "0.0295", 7)
_single_atanh_ratio = _economised(lambda k: -2 * _atanh_term(k), "0", "0.0295", 3)
_sine_ratio = _economised(lambda k: Fraction((-1) ** k, math.factorial(2 * k + 1)), "0", "0.617", 3)
_cosine = _economised(lambda k: Fraction((-1) ** k, math.factorial(2 * k)), "0", "0.617", 3)

_LOG_TWO = float(_LN2)
_ROUNDER = 1.5 * 2.0**52 + 1023  # adding it leaves the nearest integer, as an exponent's bits
_TWO_52_BITS = np.float64(2.0**52).view(U64)
_ONE_BITS = np.float64(1.0).view(U64)
_ROOT_HALF_BITS = np.float64(math.sqrt(0.5)).view(U64)
_MANTISSA = U64(2**52 - 1)
_SINGLE_ROOT_HALF_BITS = F32(math.sqrt(0.5)).view(U32)
_SINGLE_SHIFT = F32(1.0).view(U32) - _SINGLE_ROOT_HALF_BITS


@inlined
def to_float(whole: Lanes) -> Lanes:
    """An integer below 2**52 as a float; before AVX-512 no vector instruction does this."""
    return as_float(whole | _TWO_52_BITS) - 2.0**52


@inlined
def exp2(x: Lanes) -> Lanes:
    """2 to the `x`: 0 below -1022.5, infinite above 1023.5, and NaN for NaN."""
    x = where(x < -1023.0, -1023.0, x)
    x = where(x > 1024.0, 1024.0, x)
    rounded = x + _ROUNDER
    return _exp2_near_zero(x - (rounded - _ROUNDER)) * as_float(as_bits(rounded) << U64(52))


@inlined
def log(x: Lanes) -> Lanes:
    """The natural logarithm of a positive, finite float that is not subnormal."""
    bits = as_bits(x) + (_ONE_BITS - _ROOT_HALF_BITS)
    twos = to_float(bits >> U64(52)) - 1023.0
    near_one = as_float((bits & _MANTISSA) + _ROOT_HALF_BITS)
    ratio = (near_one - 1.0) / (near_one + 1.0)
    return multiply_add(twos, _LOG_TWO, ratio * _atanh_ratio(ratio * ratio))


@inlined
def radius(first: Lanes, second: Lanes) -> Lanes:
    """The length of a pair of normals (Box & Muller 1958): the root of -2 log(uniform).

    The uniform takes the top 31 bits of `first` and 8 of `second`, and so reaches 7.4 sigma.
    """
    finest = multiply_add(to_single(second >> U32(24)), F32(2.0**-39), F32(2.0**-40))
    bits = as_bits(multiply_add(to_single(first >> U32(1)), F32(2.0**-31), finest)) + _SINGLE_SHIFT
    halvings = to_single(U32(127) - (bits >> U32(23)))
    near_one = as_float((bits & U32(2**23 - 1)) + _SINGLE_ROOT_HALF_BITS)
    ratio = (near_one - F32(1)) / (near_one + F32(1))
    rest = ratio * _single_atanh_ratio(ratio * ratio)
    return sqrt(multiply_add(halvings, F32(2 * _LOG_TWO), rest))


@inlined
def at_angle(length: Lanes, word: Lanes) -> tuple[Lanes, Lanes]:
    """A point on a circle: two low bits pick a quarter, and the next 22 an angle in it."""
    angle = (to_single(word & U32(2**24 - 4)) - F32(2**23 - 2)) * F32(math.pi / 2**25)
    square = angle * angle
    length = as_float(as_bits(length) ^ (word << U32(31)))
    across, up = length * _cosine(square), length * angle * _sine_ratio(square)
    level = (word & U32(2)) == U32(0)
    return to_double(where(level, across, up)), to_double(where(level, up, across))


# The rational approximations of Wichura (1988), algorithm AS 241, lowest power first.
# fmt: off
_centre_above = polynomial([
    3.3871328727963666080e0, 1.3314166789178437745e2, 1.9715909503065514427e3,
    1.3731693765509461125e4, 4.5921953931549871457e4, 6.7265770927008700853e4,
    3.3430575583588128105e4, 2.5090809287301226727e3,
])
_centre_below = polynomial([
    1.0, 4.2313330701600911252e1, 6.8718700749205790830e2, 5.3941960214247511077e3,
    2.1213794301586595867e4, 3.9307895800092710610e4, 2.8729085735721942674e4,
    5.2264952788528545610e3,
])
_tail_above = polynomial([
    1.42343711074968357734e0, 4.63033784615654529590e0, 5.76949722146069140550e0,
    3.64784832476320460504e0, 1.27045825245236838258e0, 2.41780725177450611770e-1,
    2.27238449892691845833e-2, 7.74545014278341407640e-4,
])
_tail_below = polynomial([
    1.0, 2.05319162663775882187e0, 1.67638483018380384940e0, 6.89767334985100004550e-1,
    1.48103976427480074590e-1, 1.51986665636164571966e-2, 5.47593808499534494600e-4,
    1.05075007164441684324e-9,
])
# fmt: on


@inlined
def normal_quantile(probability: Lanes) -> Lanes:
    """The standard normal quantile, for a probability at least 2e-11 from 0 and from 1."""
    offset = probability - 0.5
    inner = 0.180625 - offset * offset
    lower, in_tail = offset < 0.0, inner < 0.0
    outer = sqrt(0.0 - log(where(lower, probability, 1.0 - probability))) - 1.6
    tail, centre = where(lower, -1.0, 1.0) * _tail_above(outer), offset * _centre_above(inner)
    return where(in_tail, tail, centre) / where(in_tail, _tail_below(outer), _centre_below(inner))
