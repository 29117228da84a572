import numba
import numpy as np
import pytest
from scipy import special, stats

from slcoe.core.lanes import DOUBLES, WIDTH, load, store, traced
from slcoe.prices import vector_math
from slcoe.prices.philox import philox, philox_key, random_normals


def on_lanes(function, *arrays, outputs=1, kind=float):
    """Apply a function of four rows of lanes, which returns a tuple of rows, to flat arrays."""
    function = traced(function)

    @numba.njit
    def apply(a, b, c, d, out):
        for row in range(len(a)):
            found = function(load(a, row), load(b, row), load(c, row), load(d, row))
            for at in range(len(found)):
                store(out[at], row, found[at])

    count = len(arrays[0])
    rows = [np.resize(array, (count // WIDTH + 1, WIDTH)) for array in (arrays * 4)[:4]]
    out = np.empty((outputs, *rows[0].shape), dtype=kind)
    apply(*rows, out)
    return out.reshape(outputs, -1)[:, :count]


def of_one(function, values):
    return on_lanes(lambda x, b, c, d: (function(x),), np.asarray(values))[0]


def test_exp2_matches_numpy_to_the_ends_of_its_range():
    x = np.concatenate([np.linspace(-1022, 1023.4, 200_001), np.linspace(-1, 1, 50_001), [1e-300]])
    extremes = [-np.inf, -1e300, -1100, 1024, 1e300, np.inf, np.nan]
    found = of_one(vector_math.exp2, [*x, *extremes])
    np.testing.assert_allclose(found[: len(x)], np.exp2(x), rtol=7e-16)
    np.testing.assert_equal(found[len(x) :], [0, 0, 0, np.inf, np.inf, np.inf, np.nan])


def test_the_normal_quantile_matches_scipy_in_both_tails():
    low = np.concatenate([np.geomspace(1, 2**31, 50_000), np.linspace(1, 2**31, 50_000)]) - 1
    words = np.concatenate([low, 2**32 - 1 - low]).astype(np.uint32)
    depth, quantile = vector_math.quantile_depth, vector_math.normal_quantile
    found = of_one(lambda word: quantile(*depth(word)).to(DOUBLES), words)
    np.testing.assert_allclose(found, special.ndtri((words + 0.5) / 2**32), rtol=5e-7, atol=1e-7)


def test_normal_pairs_are_those_of_box_and_muller():
    radius, at_angle = vector_math.radius, vector_math.at_angle

    def pair(a, b, c, d):
        return tuple(each.to(DOUBLES) for each in (radius(a, b), *at_angle(radius(a, b), b)))

    first, second = np.random.default_rng(0).integers(2**32, size=(2, 200_000), dtype=np.uint32)
    first >>= np.arange(len(first), dtype=np.uint32) % 32  # far into the tail
    first[:2] = second[:2] = 0, 2**32 - 1
    length, across, up = on_lanes(pair, first, second, outputs=3)
    uniform = ((first >> 1) * 256.0 + (second >> 24) + 0.5) / 2**39
    np.testing.assert_allclose(length**2, -2 * np.log(uniform), rtol=4e-7, atol=2e-7)
    assert length.max() == pytest.approx(7.447, abs=1e-3)
    angle = (((second >> 2) & (2**22 - 1)) + 0.5) / 2**22 * np.pi / 2 - np.pi / 4
    angle = np.where(second & 2, np.pi / 2 - angle, angle) + np.pi * (second & 1)
    assert np.abs(across + 1j * up - length * np.exp(1j * angle)).max() < 2e-6


def test_philox_gives_its_published_vectors():
    """The known answers of Random123 (Salmon et al. 2011), for Philox4x32-10."""
    cases = [
        ("0 0 0 0", "0 0", "6627e8d5 e169c58d bc57ac4c 9b00dbd8"),
        ("ffffffff " * 4, "ffffffff " * 2, "408f276d 41c83b0e a20bc7c6 6d5451fd"),
        (
            "243f6a88 85a308d3 13198a2e 03707344",
            "a4093822 299f31d0",
            "d16cfe09 94fdcceb 5001e420 24126ea1",
        ),
    ]
    for case in cases:
        counter, key, expected = (np.array([int(w, 16) for w in each.split()]) for each in case)
        block = lambda a, b, c, d: philox((a, b, c, d), [*map(a.like, key)])  # noqa: B023, E731
        words = on_lanes(block, *counter.astype(np.uint64)[:, None], outputs=4, kind=np.uint32)
        assert words.ravel().tolist() == expected.tolist()


def test_random_normals_are_normal_and_independent():
    blocks = np.empty((4096, 32, WIDTH), np.float32)
    draw = numba.njit(lambda key, first, out: random_normals(key, 0, first, 32, out, 0))
    for place, block in enumerate(blocks):
        draw(philox_key(0, 0), place * WIDTH, block)
    normals = blocks.ravel()
    assert stats.kstest(normals[:500_000], "norm").pvalue > 0.01
    edges = [-np.inf, -4.25, -4, -3.5, -3, -2, 0, 2, 3, 3.5, 4, 4.25, np.inf]
    expected = len(normals) * np.diff(special.ndtr(edges))
    assert stats.chisquare(np.histogram(normals, edges)[0], expected).pvalue > 0.01
    for axis in (1, 2):  # between years, and between neighbouring paths
        series = np.moveaxis(blocks, axis, 0).reshape(32, -1)
        for values in (series, series**2):
            assert np.abs(np.corrcoef(values) - np.eye(32)).max() < 4.5 / series.shape[1] ** 0.5
