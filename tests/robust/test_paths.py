import itertools

import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

import slcoe
from slcoe.analyses.robust.ambiguity import Ambiguity
from slcoe.analyses.robust.states import Clusters
from slcoe.robust import extreme_path

GOALS = ["highest", "lowest", "most_variable"]


def score(path, goal, cyclic=False):
    changes = np.abs(np.diff([*path, *path[:cyclic]])).sum()
    return {"highest": sum(path), "lowest": -sum(path), "most_variable": changes}[goal]


@settings(max_examples=10 * settings().max_examples)
@given(
    st.integers(0, 10**6),
    st.integers(1, 5),
    st.integers(1, 4),
    st.sampled_from(GOALS),
    st.none() | st.integers(0, 4),
    st.booleans(),
)
def test_extreme_paths_equal_brute_force(seed, hours, width, goal, budget, cyclic):
    generator, steps = np.random.default_rng(seed), hours - 1 + cyclic
    levels = np.sort(generator.integers(0, 9, (hours, width)))
    low = generator.integers(-6, 2, (steps, width))
    high, allowed = low + generator.integers(0, 11, low.shape), []
    for columns in itertools.product(range(width), repeat=hours):
        path = levels[range(hours), columns]
        changes, at = (
            (np.roll(path, -1) - path)[:steps],
            (np.arange(steps), np.array(columns[:steps], dtype=int)),
        )
        spent = sum(int(abs(each - (width - 1) / 2)) for each in columns)
        if ((low[at] <= changes) & (changes <= high[at])).all() and (
            budget is None or spent <= budget
        ):
            allowed.append(path.tolist())
    if not allowed:
        with pytest.raises(slcoe.InfeasibleError, match="No path fits"):
            extreme_path(levels, low, high, goal, budget=budget, cyclic=cyclic)
        return
    found = extreme_path(levels, low, high, goal, budget=budget, cyclic=cyclic).tolist()
    assert found in allowed
    assert score(found, goal, cyclic) == max(score(each, goal, cyclic) for each in allowed)


def test_the_cases_that_the_papers_greedy_methods_miss():
    levels, low, high = (
        np.array([[0, 1], [0, 1], [0, 2]]),
        np.array([[1, -1], [0, -1]]),
        np.array([[1, 0], [2, -1]]),
    )
    assert extreme_path(levels, low, high).tolist() == [1, 0, 2]
    assert extreme_path(2 - levels, -high, -low, goal="lowest").sum() == 3
    levels = [[0, 3], [0, 1], [2, 3], [0, 3]]
    assert [extreme_path(levels, -2, 2, goal).tolist() for goal in GOALS] == [
        [3, 1, 3, 3],
        [0, 0, 2, 0],
        [3, 1, 2, 0],
    ]


def test_a_set_with_no_path_or_the_wrong_shape_says_where():
    with pytest.raises(slcoe.InfeasibleError, match="past row 1 of levels"):
        extreme_path([[0], [1], [5]], -1, 1)
    with pytest.raises(slcoe.InputError, match=r"Give \(2, 1\)"):
        extreme_path([[0], [1], [2]], [[0], [0], [0]], 1)
    assert extreme_path([[0.1], [0.3]], 0.2, 0.2).tolist() == [0.1, 0.3]


def days_of(column):
    return np.lib.stride_tricks.sliding_window_view(slcoe.synthetic_weather(1)[column], 25)[::24]


@pytest.mark.parametrize("column", ["load_mw", "wind_west", "pv_east"])
def test_the_ambiguity_set_holds_every_observed_step_and_the_mean(column):
    days = days_of(column)
    tight, wide = (
        Ambiguity.of(days, quantiles=9, level_radius=each, step_radius=each) for each in (0, 0.1)
    )
    columns = np.abs(days[:, :, None] - tight.levels[np.arange(25) % 24]).argmin(axis=2)
    changes, at = (
        np.diff(tight.levels[np.arange(25) % 24, columns]),
        (np.arange(24), columns[:, :24]),
    )
    assert ((tight.min_step[at] <= changes) & (changes <= tight.max_step[at])).all()
    means = days[:, :24].mean(axis=0)
    assert (
        np.diff([wide.mean_low, tight.mean_low, means, tight.mean_high, wide.mean_high], axis=0)
        >= 0
    ).all()
    sums = [
        tight.path("highest", 48, 0.3).sum(),
        tight.path("highest", 48).sum(),
        wide.path("highest", 48).sum(),
    ]
    assert 2 * means.sum() < sums[0] < sums[1] < sums[2]
    assert not wide.path("most_variable", 24)[days[:, :24].max(axis=0) == 0].any()


def test_clusters_find_planted_kinds_of_day_and_the_worst_that_was_seen():
    kinds = np.array([[0, 0], [1, 0], [1, 1], [2, 2]]).repeat(30, axis=0).T
    noise = np.random.default_rng(0).normal(0, 0.01, (2, 120, 24))
    days = (1 + kinds[:, :, None]) * (2 + np.sin(np.arange(24))) + noise
    clusters = Clusters.of(days, 3, 0)
    np.testing.assert_array_equal(clusters.labels, kinds)
    assert clusters.worst("highest", observed=False).tolist() == [2, 0]
    assert clusters.worst("highest", observed=True).tolist() == [1, 0]
    assert clusters.worst("lowest", observed=False).tolist() == [0, 2]
    assert clusters.worst("most_variable", observed=True).tolist() == [2, 2]
    assert clusters.meta_clusters[0] != clusters.meta_clusters[-1]
    assert not np.ptp(clusters.meta_clusters.reshape(4, 30), axis=1).any()
