import cvxpy as cp
import numpy as np
import pandas as pd
import pytest
from hypothesis import given
from hypothesis import strategies as st

import slcoe
from slcoe.risk.measures import MEASURES


def full_programme(costs, measure, confidence, limits, max_mean=None):
    """Rockafellar & Uryasev's programme, with a variable for every sample. None if infeasible."""
    weights, means = cp.Variable(costs.shape[1], nonneg=True), costs.mean().to_numpy()
    spread, share = (costs - means).to_numpy() @ weights, dict(zip(costs, weights, strict=False))
    edge = cp.Variable()
    cvard = edge + cp.sum(cp.pos(spread - edge)) / ((1 - confidence) * len(costs))
    risk = {
        "std": cp.norm(spread) / (len(costs) - 1) ** 0.5,
        "semi_deviation": cp.norm(cp.pos(spread)) / (len(costs) - 1) ** 0.5,
        "cvard": cvard,
        "cvar": cvard + means @ weights,
    }[measure]
    rules = [cp.sum(weights) == 1]
    if max_mean is not None:  # on the excess, or the solver's slack in that sum would buy less risk
        rules.append((means - max_mean) @ weights <= 0)
    rules += [share[name] >= least for name, least in limits.get("min_share", {}).items()]
    rules += [share[name] <= most for name, most in limits.get("max_share", {}).items()]
    for group in limits.get("groups", {}).values():
        rules.append(sum(share[name] for name in group["technologies"]) <= group["max_share"])
    if "max_co2_t_per_mwh" in limits:
        emitted = sum(share[name] * rate for name, rate in limits["co2_t_per_mwh"].items())
        rules.append(emitted <= limits["max_co2_t_per_mwh"])
    least_cost = cp.Problem(cp.Minimize(means @ weights), rules).solve(cp.HIGHS)
    if not np.isfinite(least_cost):
        return None
    solver = cp.HIGHS if measure.startswith("cvar") else cp.CLARABEL
    return cp.Problem(cp.Minimize(risk), rules).solve(solver), least_cost


def sampled(size, count, seed=0):
    generator = np.random.default_rng(seed)
    loadings = generator.uniform(0, 15, (4, size)) * (generator.random((4, size)) < 0.7)
    costs = generator.lognormal(0, 0.6, (count, 4)) @ loadings + generator.uniform(20, 80, size)
    return pd.DataFrame(costs, columns=list("abcdefgh"[:size]))


@st.composite
def problems(draw):
    costs = sampled(draw(st.integers(1, 6)), draw(st.integers(20, 400)), draw(st.integers(0, 999)))
    for oddity in draw(st.sets(st.sampled_from(["riskless", "twin", "dearer twin"]))):
        costs[oddity] = {"riskless": 85.0, "twin": costs["a"], "dearer twin": costs["a"] + 3}[
            oddity
        ]
    names, shares = st.sampled_from(list(costs)), st.integers(0, 20).map(lambda n: n / 20)
    limits = {
        "min_share": draw(st.dictionaries(names, shares.map(lambda x: x / 2), max_size=2)),
        "max_share": draw(st.dictionaries(names, shares, max_size=3)),
    }
    if draw(st.booleans()):
        group = {"technologies": draw(st.lists(names, min_size=1, max_size=2, unique=True))}
        limits["groups"] = {"some": group | {"max_share": draw(shares)}}
    if draw(st.booleans()):
        limits["co2_t_per_mwh"] = {name: draw(shares) for name in costs}
        limits["max_co2_t_per_mwh"] = draw(shares)
    return costs, limits


@pytest.mark.parametrize("measure", MEASURES)
@given(problem=problems(), confidence=st.sampled_from([0.5, 0.9, 0.953, 0.999]))
def test_frontiers_equal_the_full_programme(measure, problem, confidence):
    costs, limits = problem
    keys = {"measure": measure, "confidence": confidence, "points": 4, **limits}
    if (best := full_programme(costs, measure, confidence, limits)) is None:
        with pytest.raises(slcoe.InfeasibleError):
            slcoe.efficient_frontier(costs, **keys)
        return
    found = slcoe.efficient_frontier(costs, **keys)
    assert (found.risk[0], found.mean[3]) == pytest.approx(best, abs=2e-5)
    for point in (1, 3):
        budget = max(found.mean[point], best[1]) + 1e-9
        least, _ = full_programme(costs, measure, confidence, limits, budget)
        assert found.risk[point] == pytest.approx(least, rel=1e-5, abs=1e-5)
    assert (np.diff(found.mean) <= 1e-5).all()
    np.testing.assert_allclose(found.weights.sum(axis=1), 1)
    np.testing.assert_allclose(found.weights @ costs.mean(), found.mean)


@pytest.mark.parametrize("measure", MEASURES)
def test_of_twins_the_cheaper_is_taken_where_limits_leave_no_room(measure):
    own = sampled(1, 150, seed=505)["a"]
    costs = pd.DataFrame({"a": own, "riskless": 85.0, "twin": own, "dearer twin": own + 3})
    barred = {"some": {"technologies": ["a", "riskless"], "max_share": 0.0}}
    found = slcoe.efficient_frontier(
        costs, measure=measure, points=4, max_share={"a": 0.0, "twin": 0.25}, groups=barred
    )
    np.testing.assert_allclose(found.weights["twin"], 0.25, atol=1e-6)


def test_a_sample_large_enough_for_every_short_cut_is_still_exact():
    costs = sampled(5, 12_000, seed=3)
    found = slcoe.efficient_frontier(costs, points=5)
    for point in (0, 2):
        least, _ = full_programme(costs, "cvard", 0.95, {}, found.mean[point] + 1e-9)
        assert slcoe.cvar_deviation(costs @ found.weights.loc[point]) == pytest.approx(
            least, rel=1e-6
        )


@pytest.mark.parametrize("measure", MEASURES)
@pytest.mark.parametrize("scale", [1e-6, 1e9])
def test_the_unit_of_money_does_not_move_the_weights(measure, scale):
    costs = sampled(4, 500)
    plain, scaled = (
        slcoe.efficient_frontier(costs * by, measure=measure, points=5) for by in (1, scale)
    )
    np.testing.assert_allclose(scaled.weights, plain.weights, atol=1e-5)


@pytest.mark.parametrize("measure", MEASURES)
def test_a_riskless_fleet_has_one_point_the_cheapest(measure):
    found = slcoe.efficient_frontier(pd.DataFrame({"a": [70.1] * 9, "b": 50.3}), measure=measure)
    assert found.weights.drop_duplicates().to_numpy().tolist() == [[0, 1]]


def test_only_the_limits_in_conflict_are_named():
    limits = {"min_share": {"a": 0.6, "c": 0.1}, "max_share": {"b": 0.9}}
    groups = {"fossil": {"technologies": ["a", "b"], "max_share": 0.5}}
    with pytest.raises(slcoe.InfeasibleError) as refusal:
        slcoe.efficient_frontier(sampled(3, 50), groups=groups, **limits)
    assert "meets min_share.a = 0.6 and groups.fossil.max_share = 0.5." in str(refusal.value)


@pytest.mark.parametrize(
    ("costs", "keys", "words"),
    [
        (pd.DataFrame({"a": [1, 2], "b": [1, np.nan]}), {}, "position 1, column 'b'"),
        (pd.DataFrame({"a": ["x", "y"]}), {}, "only numbers"),
        (sampled(2, 9), {"measure": "cvrd"}, "Did you mean 'cvard'"),
        (sampled(2, 9), {"max_share": {"z": 0.5}}, "'z' is not a technology"),
        (sampled(2, 9), {"max_share": {"a": 50}}, "write 50% as 0.5"),
    ],
)
def test_bad_arguments_are_named(costs, keys, words):
    with pytest.raises(slcoe.InputError, match=words):
        slcoe.efficient_frontier(costs, **keys)
