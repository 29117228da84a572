import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st
from scipy import stats

import slcoe
from slcoe.risk.ranks import at_ranks
from slcoe.risk.summary import summarise

samples = st.lists(st.integers(-50, 50).map(float) | st.floats(-1e3, 1e3), min_size=2, max_size=80)


@given(samples, st.floats(0.5, 0.999))
def test_cvar_is_the_least_value_of_rockafellar_and_uryasevs_function(costs, confidence):
    costs = np.array(costs)
    least = min(edge + np.maximum(costs - edge, 0).mean() / (1 - confidence) for edge in costs)
    found = slcoe.cvar_deviation(costs, confidence=confidence)
    assert found == pytest.approx(least - costs.mean(), abs=1e-9)


def test_the_sample_on_the_edge_counts_in_part():
    assert slcoe.cvar_deviation(range(10), confidence=0.75) == pytest.approx(
        (9 + 8 + 3.5) / 2.5 - 4.5
    )
    assert slcoe.cvar_deviation(range(100)) == 97 - 49.5
    assert slcoe.cvar_deviation([0.1] * 7) == 0


def test_a_tail_size_given_for_the_confidence_draws_a_warning():
    with pytest.warns(UserWarning, match="pass 0.95"):
        slcoe.cvar_deviation(range(100), confidence=0.05)


@pytest.mark.parametrize(
    ("costs", "confidence", "words"),
    [([1, np.nan], 0.9, "position 1"), ([], 0.9, "one column"), ([1, 2], 95, "such as 0.95")],
)
def test_bad_arguments_are_named(costs, confidence, words):
    with pytest.raises(slcoe.InputError, match=words):
        slcoe.cvar_deviation(costs, confidence=confidence)


@given(samples, st.integers(1, 200), st.sampled_from([1e-200, 1, 1e200]))
def test_order_statistics_are_those_of_a_sort(values, copies, scale):
    values = scale * np.tile(values, copies)
    values[::3] *= np.linspace(1, 2, len(values[::3]))
    ranks = {*range(0, len(values), 7), len(values) - 1}
    assert at_ranks(values, ranks) == {rank: np.sort(values)[rank] for rank in ranks}


def test_each_standard_error_is_the_spread_of_its_statistic():
    draws = np.random.default_rng(1).lognormal(0, 0.4, (600, 8000))
    found = [summarise(costs, confidence=0.95) for costs in draws]
    law = stats.lognorm(0.4)
    cvar = law.expect(lb=law.ppf(0.95), conditional=True)
    truths = {"mean": law.mean(), "std": law.std(), "cvar": cvar, "cvard": cvar - law.mean()}
    truths |= {"value_at_risk": law.ppf(0.95), 1: law.ppf(0.01), 50: 1, 90: law.ppf(0.9)}
    for key, truth in truths.items():
        values, error = (
            [each.value[key] for each in found],
            np.mean([each.error[key] for each in found]),
        )
        assert np.std(values) == pytest.approx(error, rel=0.1), key
        assert np.mean(values) == pytest.approx(truth, abs=0.25 * error), key
