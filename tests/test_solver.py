from concurrent.futures import ThreadPoolExecutor

import cvxpy as cp
import highspy
import numpy as np
import pytest

import slcoe
from slcoe.analyses.frontier.limits import FeasibleSet, Limit
from slcoe.optim import solver
from slcoe.optim.programme import Programme
from slcoe.optim.solver import LinearProgram

STALLS = ("CLARABEL", {"max_iter": 1})


def problem(most):
    x = cp.Variable(2)
    return cp.Problem(cp.Minimize(cp.norm(x - 3)), [x >= 0, cp.sum(x) <= most])


def test_infeasibility_is_no_failure():
    assert solver.solve(problem(-1), "it") is False


@pytest.mark.filterwarnings("error")
def test_a_stalled_solver_is_followed_by_another(monkeypatch):
    monkeypatch.setattr(solver, "_CONIC_ATTEMPTS", (STALLS, solver._CONIC_ATTEMPTS[-1]))
    assert solver.solve(solved := problem(2), "it")
    assert solved.value == pytest.approx(8**0.5)


def test_a_failure_gives_no_number(monkeypatch):
    monkeypatch.setattr(solver, "_CONIC_ATTEMPTS", (STALLS,))
    with pytest.raises(slcoe.SolverError, match="Could not find it"):
        solver.solve(problem(2), "it")


def test_an_answer_that_breaks_a_cap_is_refused():
    allowed = FeasibleSet(2, [Limit("cap", np.array([1.0, 0.0]), upper=0.3)])
    with pytest.raises(slcoe.SolverError, match="breaks a limit"):
        allowed.verified(np.array([0.30001, 0.69999]))


def test_a_limit_reached_with_no_answer_proves_nothing():
    def parts_of(total):
        programme = Programme()
        weights = np.random.default_rng(0).integers(100, 999, (1, 30)) * 2
        chosen = programme.variables(np.arange(30.0), 0, 1, True)
        wanted = total(weights[0])
        programme.rows(wanted, [(weights, chosen)], wanted)
        return programme.loaded("a test"), programme.whole

    loaded, whole = parts_of(lambda weights: weights[::3].sum())
    stopped = loaded.search(whole, gap=0, nodes=0)
    assert (stopped.values, stopped.is_infeasible) == (None, False)
    assert loaded.settle(whole, gap=0, nodes=0).values is not None
    loaded, whole = parts_of(lambda weights: weights[::3].sum() + 1)  # odd, of even weights
    assert loaded.settle(whole, gap=0, nodes=0).is_infeasible


def test_a_pool_that_the_callers_program_gave_highs_does_no_harm():
    def after_other_use():
        other = highspy.Highs()
        other.setOptionValue("output_flag", False)
        other.setOptionValue("threads", 3)
        other.run()
        programme = LinearProgram(np.ones(1), np.ones(1), "a test")
        programme.add_columns(np.ones((1, 1)), 2.0, 0.0, 5.0)
        return programme.solve() and programme.least_cost

    with ThreadPoolExecutor(1) as pool:
        assert pool.submit(after_other_use).result() == 2
