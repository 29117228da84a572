import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st

import slcoe
from slcoe.analyses.lcoe import sampling
from slcoe.risk import rounds, stream
from slcoe.risk.summary import STATISTICS, summarise
from tests.studies import coal_gas_wind


@pytest.fixture
def streaming(monkeypatch):
    """Call it, and runs stream from a few thousand paths up."""

    def start():
        monkeypatch.setattr(sampling, "MOST_KEPT", 2**14)
        monkeypatch.setattr(rounds, "_TASKS_PER_ROUND", 3)

    return start


@pytest.mark.parametrize("reach", [stream.REACH, 0.01], ids=["one pass", "replayed"])
@pytest.mark.parametrize("sampler", ["sobol", "random"])
def test_a_stream_gives_what_the_kept_paths_give(sampler, reach, streaming, monkeypatch):
    study = coal_gas_wind(
        {"lcoe": {"paths": 100_003, "sampler": sampler}, "prices.co2.volatility": 0.2},
        frontier={"points": 2},
    )
    kept = slcoe.run(study).lcoe
    streaming()
    monkeypatch.setattr(stream, "REACH", reach)
    results = slcoe.run(study, threads=3)
    found = results.lcoe
    assert found.percentiles.equals(kept.percentiles)
    assert found.probability_cheaper.equals(kept.probability_cheaper)
    np.testing.assert_allclose(found.summary, kept.summary, rtol=1e-12)
    of_sums = [name for name in STATISTICS if name != "value_at_risk"]
    np.testing.assert_allclose(
        found.standard_error[of_sums], kept.standard_error[of_sums], rtol=1e-8
    )
    np.testing.assert_allclose(found.standard_error, kept.standard_error, rtol=0.5)
    assert "The frontier uses the first 4,096 of the 100,003 paths." in results.warnings
    assert slcoe.run(study, threads=1).to_dict() == results.to_dict()
    with pytest.raises(slcoe.InputError, match="streamed"):
        _ = found.samples


def test_a_target_error_goes_on_into_a_stream(streaming):
    study = coal_gas_wind({"lcoe": {"paths": 1024, "target_error": 0.001}})
    kept = slcoe.run(study).lcoe
    streaming()
    found = slcoe.run(study).lcoe
    assert found.paths == kept.paths > 2**14
    np.testing.assert_allclose(found.summary, kept.summary, rtol=1e-12)


@given(st.integers(0, 999), st.sampled_from([3, 40, 10**6]), st.sampled_from([0.5, 0.95, 0.9999]))
def test_costs_that_tie_are_exact_and_take_no_room(seed, kinds, confidence):
    costs = np.random.default_rng(seed).integers(0, kinds, 2**16).astype(float)
    found = stream.Stream.begun(costs[:1024], confidence, 6)
    for first in 2 ** np.arange(10, 16):
        found = found.extended(
            [stream.Stream.of(costs[first : 2 * first], found.centre, found.ends)], 6
        )
    summary = found.summary(costs[:1024], confidence, by_lane=False)
    assert summary.value == pytest.approx(summarise(costs, confidence=confidence).value, rel=1e-12)
    assert max(len(each.costs) for each in found.brackets.values()) < 4000
