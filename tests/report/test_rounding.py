import math

import pytest
from hypothesis import given
from hypothesis import strategies as st

from slcoe.analyses.content import Style
from slcoe.analyses.key_figures import estimated
from slcoe.analyses.wording import (
    fleet_in_words,
    key_in_words,
    number,
    roughly,
    rounded,
    with_error,
)
from slcoe.core.units import MONEY


def read(text):
    return float(text.replace(",", "").replace("−", "-"))


def test_figures_keep_the_digits_that_their_error_supports():
    assert with_error(39.3612, 0.0712) == "39.36 ± 0.07"
    assert with_error(1234.56, 12.3) == "1,235 ± 12"
    assert with_error(41_873, 26_100) == "40,000 ± 30,000"
    assert with_error(39.3612, 0.0001) == "39.36 ± <0.01"
    assert [roughly(x) for x in (25_047, 0.8312, 100, None)] == ["25,000", "0.83", "100", "–"]
    assert (number(-0.012345), number(123456.7), number(None)) == ("−0.01235", "123,457", "–")


@given(st.floats(1e-3, 1e9), st.floats(1e-3, 3), st.sampled_from([-1, 1]))
def test_rounding_costs_little_beside_the_error_and_keeps_no_idle_digit(size, share, sign):
    value, error = sign * size, share * size
    shown, spread = with_error(value, error).split(" ± ")
    assert shown == rounded(value, error)
    assert abs(read(shown) - value) <= error / 1.99
    assert len(shown.partition(".")[2]) == len(spread.partition(".")[2])
    assert len(spread.replace(",", "").replace(".", "").strip("0")) <= 2
    assert 2 / 3 <= read(spread) / error <= 2


@pytest.mark.parametrize(
    ("paths", "weather", "value", "basis"),
    [
        (0.0, 0.0, "12.35", "exact"),
        (4e8, 3e8, "12.3 ± 0.5", "sampling error"),
        (3e8, 4e8, "12.3 ± 0.5", "error mostly from few weather years"),
        (3e8, None, "12.3 ± 0.3", "sampling error, on this weather"),
        (0.0, None, "12.3", "on this weather only"),
        (None, 0.0, "12.3", "no sampling error is estimated"),
    ],
)
def test_a_key_figure_says_what_its_error_covers(paths, weather, value, basis):
    found = estimated("Cost", math.pi * 3.93e9, MONEY, Style("EUR"), paths=paths, weather=weather)
    assert (found.value, found.unit, found.basis) == (value, "billion EUR", basis)


def test_fleets_and_keys_are_put_in_plain_words():
    assert fleet_in_words({"a": 6400, "b": 6.5, "c": 0}) == "6.40 GW of a and 6.50 MW of b"
    assert key_in_words("prices.co2.volatility") == "CO₂ volatility"
