import json
import os
import platform
import subprocess
import sys

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st
from scipy import special, stats

import slcoe
from slcoe.core.parallel import using
from slcoe.prices.process import PriceProcess
from slcoe.prices.simulate import Sampler, simulate
from slcoe.prices.sobol import SCRAMBLINGS, direction_numbers, principal_components
from tests.studies import coal_gas_wind

both_samplers = pytest.mark.parametrize("kind", ["random", "sobol"])


def process(years, *keys, correlation=0.0):
    prices = {str(at): slcoe.Price(price=1, unit="MWh", **each) for at, each in enumerate(keys)}
    pairs = [slcoe.Correlation(between=["0", "1"], value=correlation)] if correlation else []
    return PriceProcess.of(prices, pairs, years)


def each_factor(law):
    count = len(law.reversion) * law.years
    return np.eye(count).reshape(count, -1, law.years)


def factors(law, kind, paths, seed=0, **options):
    weights = each_factor(law)
    sampler, constant = Sampler(kind, seed), np.zeros(len(weights))
    return simulate(law, sampler, weights, constant, paths=paths, **options)


@both_samplers
def test_log_prices_have_the_covariance_of_brownian_motion(kind):
    law = process(6, {"volatility": 0.1}, {"volatility": 0.3}, correlation=-0.6)
    logs = np.log(factors(law, kind, 2**17))
    shared = np.minimum.outer(np.arange(1, 7), np.arange(1, 7))
    expected = np.kron([[0.01, -0.018], [-0.018, 0.09]], shared)
    np.testing.assert_allclose(np.cov(logs), expected, rtol=0.04)
    np.testing.assert_allclose(law.covariance(each_factor(law)), np.expm1(expected), rtol=1e-12)


@both_samplers
def test_mean_reversion_is_the_exact_ornstein_uhlenbeck_process(kind):
    logs = np.log(
        factors(process(5, {"volatility": 0.3, "mean_reversion_per_year": 0.7}), kind, 2**17)
    )
    s, t = np.meshgrid(np.arange(1, 6), np.arange(1, 6))
    expected = 0.09 / 1.4 * (np.exp(-0.7 * abs(s - t)) - np.exp(-0.7 * (s + t)))
    np.testing.assert_allclose(np.cov(logs), expected, atol=8e-4)


def test_jumps_match_a_plain_simulation():
    jumps = {"rate_per_year": 0.8, "log_mean": 0.3, "log_std": 0.2}
    found = np.log(factors(process(3, {"volatility": 0.1, "jumps": jumps}), "random", 50_000)[-1])
    generator = np.random.default_rng(0)
    count = generator.poisson(3 * 0.8, 50_000)
    plain = generator.normal(0.3 * count, np.sqrt(3 * 0.01 + 0.04 * count))
    drift = 3 * (0.005 + 0.8 * np.expm1(0.3 + 0.02))
    assert stats.ks_2samp(found + drift, plain).pvalue > 0.01


behaviours = st.fixed_dictionaries(
    {
        "volatility": st.sampled_from([0, 0.05, 0.2]),
        "mean_reversion_per_year": st.sampled_from([0, 0.1, 3]),
        "jumps": st.sampled_from([None, {"rate_per_year": 0.4, "log_mean": -0.2, "log_std": 0.15}]),
    }
)


@both_samplers
@given(first=behaviours, second=behaviours, correlation=st.sampled_from([-1, 0, 0.5, 1]))
def test_samples_agree_with_the_closed_form_moments(kind, first, second, correlation):
    law, paths = process(4, first, second, correlation=correlation), 2**15
    drawn, exact = factors(law, kind, paths), law.covariance(each_factor(law))
    std = np.sqrt(np.diag(exact))
    assert (np.abs(drawn.mean(axis=1) - 1) <= 4.5 * std / paths**0.5).all()
    assert (np.abs(np.cov(drawn) - exact) <= 0.06 * np.outer(std, std)).all()


@both_samplers
def test_a_path_depends_only_on_its_number(kind):
    law = process(7, {"volatility": 0.2, "jumps": {"rate_per_year": 1, "log_std": 0.1}})
    with using(1):
        whole = factors(law, kind, 40_001, one_offs=2)
    with using(3):
        np.testing.assert_equal(factors(law, kind, 40_001, one_offs=2), whole)
    np.testing.assert_equal(
        factors(law, kind, 77, one_offs=2, first_path=9984), whole[:, 9984:10061]
    )
    assert not np.isin(factors(law, kind, 64, seed=1), whole).any()


def test_each_sobol_scrambling_fills_every_stratum_once():
    normals = factors(process(1, {"volatility": 0.1}), "sobol", 256 * SCRAMBLINGS, one_offs=9)[1:]
    strata = (special.ndtr(normals) * 256).astype(int).reshape(9, 256, SCRAMBLINGS)
    assert (np.sort(strata, axis=1) == np.arange(256)[:, None]).all()
    assert len({tuple(each) for each in strata[0].T}) == SCRAMBLINGS


def test_the_direction_numbers_give_scipys_sequence():
    backwards = direction_numbers(3000)
    numbers = sum((backwards >> bit & 1) * 2.0 ** -(bit + 1) for bit in range(32))
    for bit in (0, 1, 5, 13, 17):  # in Gray-code order, point 2**(bit + 1) - 1 is that number
        engine = stats.qmc.Sobol(3000, scramble=False, bits=32).fast_forward(2 ** (bit + 1) - 1)
        np.testing.assert_equal(numbers[:, bit], engine.random(1)[0])


def test_the_rotation_gives_a_random_walks_principal_components():
    paths = np.cumsum(principal_components(9), axis=0)
    values = np.linalg.eigvalsh(np.minimum.outer(np.arange(1, 10), np.arange(1, 10)))
    np.testing.assert_allclose(paths.T @ paths, np.diag(values[::-1]), atol=1e-12)


@pytest.mark.skipif(platform.machine() not in ("x86_64", "AMD64"), reason="needs an x86 processor")
@pytest.mark.slow
@pytest.mark.parametrize(("cpu", "features"), [("x86-64", "+sse2"), ("haswell", "+avx2,+fma")])
def test_the_kernel_runs_without_avx512(cpu, features, tmp_path):
    studies = [
        coal_gas_wind({"lcoe": {"paths": 256, "sampler": kind}}) for kind in ("random", "sobol")
    ]
    code = f"import slcoe; print([slcoe.run(s).lcoe.samples.values.tolist() for s in {studies}])"
    older = {
        "NUMBA_CPU_NAME": cpu,
        "NUMBA_CPU_FEATURES": features,
        "NUMBA_CACHE_DIR": str(tmp_path),
    }
    printed = subprocess.check_output([sys.executable, "-c", code], env=os.environ | older)
    here = [slcoe.run(study).lcoe.samples for study in studies]
    np.testing.assert_allclose(json.loads(printed), here, rtol=3e-6)
