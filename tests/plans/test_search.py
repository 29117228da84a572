"""The parts of the search: its quick dispatch, its planes, and the whole on a real utility."""

from dataclasses import replace
from itertools import product

import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

import slcoe
from slcoe.analyses.plans import analysis
from slcoe.analyses.plans.optimise.master import Plane
from slcoe.analyses.plans.optimise.policies import policy_of
from slcoe.dispatch.engine import Engine
from slcoe.dispatch.years.fleet_year import FleetYear
from tests.plans.conftest import FAILING, OPTIMISE, REVIEW, RISKY, utility
from tests.plans.programme import searched

SEEDED = settings(max_examples=25, deadline=None, derandomize=True)
NO_STORE = {"plans.optimise.max_new_mw": {"battery": 0}, "plans.candidates": {}}


@pytest.fixture(scope="module")
def failing(small):
    return searched(small(OPTIMISE, RISKY, FAILING, NO_STORE))[1].sample.years[-1].pool


@pytest.fixture(scope="module")
def adaptive(small):
    return searched(small(OPTIMISE, RISKY, REVIEW, {"plans.paths": 256}))[1].adaptive


@SEEDED
@given(st.floats(0, 300), st.integers(0, 8), st.integers(0, 8))
def test_in_whole_units_the_smooth_outages_are_the_exact_ones(failing, wind, ccgt, peaker):
    year, fleet = failing.year, failing.whole(np.array([wind, 20 * ccgt, 20 * peaker]))
    exact = FleetYear(Engine(year.storage, year.outages.exact), year.hours, fleet, year.loads)
    expected = exact.unmet(year.terms)[0].swapaxes(1, 2)
    assert year.unmet(fleet).values == pytest.approx(expected, rel=1e-6, abs=0.01)


@SEEDED
@given(st.floats(1, 300), st.integers(0, 6), st.floats(0.1, 0.9))
def test_between_whole_units_their_slopes_are_their_differences(failing, wind, units, part):
    fleet = np.array([wind, 20 * (units + part), 47.0])
    table = failing.worked_out(fleet)
    for slopes, step in zip(table[1:-1], 1e-5 * np.eye(3), strict=True):
        change = failing.worked_out(fleet + step)[0] - failing.worked_out(fleet - step)[0]
        assert slopes == pytest.approx(change / 2e-5, rel=0.05, abs=2.0)


@SEEDED
@given(st.integers(0, 2**32))
def test_no_orders_are_below_any_plane_or_the_bound(adaptive, seed):
    objective, generator = adaptive.divided.objective, np.random.default_rng(seed)
    points = generator.exponential(30, (2, len(objective.layout.choice)))
    here, there = (objective.evaluate(each, objective.means) for each in points)
    plane = Plane.of(objective, here, objective.weights(here.tail))
    assert plane.height == pytest.approx(here.value, rel=1e-9)
    assert plane.height + plane.slopes @ (there.mw - here.mw) <= there.value * (1 + 1e-9)
    assert adaptive.proof.bound <= there.value


def test_each_branch_costs_what_its_plan_would_as_a_candidate(small):
    study = small(OPTIMISE, RISKY, FAILING, REVIEW, {"plans.paths": 256, "plans.candidates": {}})
    found = slcoe.run(study).plans
    branches = found.to_dict()["candidates"]["adaptive"]["branches"]
    plans = {str(at): {"build": each["build"]} for at, each in enumerate(branches)}
    study["plans"] |= {"candidates": plans}
    del study["plans"]["optimise"]
    own = slcoe.run(study).plans.samples.to_numpy()
    is_taken = np.isclose(own, found.samples[["adaptive"]].to_numpy(), rtol=1e-9)
    assert len(branches) > 1
    assert (is_taken.sum(axis=1) == 1).all()
    assert is_taken.mean(axis=0) == pytest.approx([x["probability"] for x in branches], abs=0.03)


@pytest.mark.slow
def test_no_candidate_and_no_unit_more_or_fewer_beats_the_french_utilitys_plans(data):
    study = utility(data)
    study["plans"]["optimise"] = {"build_years": [2029, 2033, 2037, 2041], "review_years": [2032]}
    found, planned = searched(study)
    assert (found.optimised["gap"] < 1e-3).all()
    assert list(found.scorecard["objective"].nsmallest(2).index) == ["adaptive", "optimal"]
    given, costing = planned.sample.choices.vintages.given, found._costing
    for name, best in planned.plans.items():
        whole, policies = best.whole, []
        units = whole.objective.layout.vector([each.unit_mw for each in planned.sample.choices])
        for move, sign in product(np.diag(units)[units > 0], (1, -1)):
            if (mw := whole.trial.mw + sign * move).min() >= 0:
                policies.append(policy_of(name, replace(whole, trial=replace(whole.trial, mw=mw))))
        others = {at + 1.0: each for at, each in enumerate([policy_of(name, whole), *policies])}
        scores = analysis._along(others, costing.world, costing.settings, given)
        own, *rest = (score.objective(0.5) for _, score in scores.values())
        lead = max((own - each for each in rest), key=lambda each: each.value)
        print(f"{name}: the best of {len(rest)} moves gains {lead.value:.3g} ± {lead.error:.2g}")
        assert lead.value < 3 * lead.error
