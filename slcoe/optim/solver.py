"""The one place that calls a solver and checks what it says.

A solve either ends at an optimum, proves that there is none, or is tried another way.
No caller ever sees the values of a solve that did not finish.
"""

from __future__ import annotations

import threading
from concurrent.futures import ThreadPoolExecutor
from dataclasses import dataclass
from typing import TYPE_CHECKING, Any

import highspy
import numpy as np

from slcoe.core.arrays import Floats, Integers
from slcoe.core.errors import SolverError

if TYPE_CHECKING:
    import cvxpy as cp

_TIGHT = {"tol_gap_abs": 1e-11, "tol_gap_rel": 1e-11, "tol_feas": 1e-11}
_CONIC_ATTEMPTS: tuple[tuple[str, dict[str, Any]], ...] = (
    ("CLARABEL", _TIGHT),
    ("CLARABEL", dict.fromkeys(_TIGHT, 1e-9)),
    ("CLARABEL", dict.fromkeys(_TIGHT, 1e-8) | {"max_step_fraction": 0.9}),
    ("SCS", {"eps": 1e-9, "max_iters": 200_000}),
)
_LINEAR_OPTIONS = {
    "output_flag": False,
    "parallel": "off",
    "presolve": "off",
    "primal_feasibility_tolerance": 1e-9,
    "dual_feasibility_tolerance": 1e-9,
    "small_matrix_value": 1e-12,
}
_SEARCH_OPTIONS = {"presolve": "on", "mip_abs_gap": 0.0, "mip_feasibility_tolerance": 1e-7}
_ANY_GAP = 1e9
_LINEAR_RETRIES: tuple[dict[str, Any], ...] = (
    {"simplex_strategy": 4},  # primal
    {"presolve": "on", "solver": "ipm"},
)


def solve(problem: cp.Problem, purpose: str) -> bool:
    """Solve a cvxpy problem; False means that it is infeasible."""
    import cvxpy as cp  # slow to load, and not every analysis needs it

    outcomes = []
    for solver, options in _CONIC_ATTEMPTS:
        # Step by step, since `problem.solve` warns of an inexact answer that is tried again here,
        # and no filter could tell that warning from one about the caller's own problems.
        try:
            data, chain, inverse = problem.get_problem_data(solver, solver_opts=dict(options))
            raw = chain.solve_via_data(problem, data, warm_start=False, solver_opts=dict(options))
            solution = chain.invert(raw, inverse)
        except cp.SolverError:
            outcomes.append(f"{solver} stalled")
            continue
        if solution.status in (cp.OPTIMAL, cp.INFEASIBLE):
            problem.unpack(solution)
            return bool(solution.status == cp.OPTIMAL)
        outcomes.append(f"{solver} ended {solution.status}")
    raise _failure(purpose, outcomes)


@dataclass(frozen=True, eq=False)
class Search:
    """The best whole-numbered answer found, if any, and a bound below which there is none."""

    values: Floats | None
    cost: float
    bound: float

    @property
    def is_infeasible(self) -> bool:
        """Proved so. A search that reaches a limit with no answer has proved nothing."""
        return self.bound == np.inf


class LinearProgram:
    """Least `cost · x` with bounds on `x` and on the rows. It stays warm as columns are added."""

    def __init__(
        self,
        row_lower: Floats,
        row_upper: Floats,
        purpose: str,
        options: dict[str, Any] | None = None,
    ) -> None:
        self._purpose = purpose
        self._highs = highspy.Highs()
        self._set(_LINEAR_OPTIONS | (options or {}))
        none = np.zeros(0, dtype=np.int32)
        self._highs.addRows(len(row_lower), row_lower, row_upper, 0, none, none, np.zeros(0))

    def add_columns(
        self, entries: Floats, cost: Floats | float, lower: Floats | float, upper: Floats | float
    ) -> None:
        """Add one variable for each row of `entries`, which holds its coefficients."""
        count, height = entries.shape
        starts = np.arange(count, dtype=np.int32) * np.int32(height)
        rows = np.tile(np.arange(height, dtype=np.int32), count)
        vectors = (np.full(count, values, dtype=float) for values in (cost, lower, upper))
        self._highs.addCols(count, *vectors, entries.size, starts, rows, entries.ravel())

    def add_sparse_columns(self, matrix: Any, cost: Floats, lower: Floats, upper: Floats) -> None:
        """The same for the columns of a SciPy matrix in compressed columns."""
        starts, rows = (each.astype(np.int32) for each in (matrix.indptr[:-1], matrix.indices))
        self._highs.addCols(len(cost), cost, lower, upper, matrix.nnz, starts, rows, matrix.data)

    def add_sparse_rows(self, matrix: Any, upper: Floats) -> None:
        """Those of a SciPy matrix in compressed rows, each with a ceiling alone."""
        starts, columns = (each.astype(np.int32) for each in (matrix.indptr[:-1], matrix.indices))
        lower = np.full(len(upper), -np.inf)
        self._highs.addRows(len(upper), lower, upper, matrix.nnz, starts, columns, matrix.data)

    def set_bounds(self, columns: Integers, lower: Floats | float, upper: Floats | float) -> None:
        ends = (np.full(columns.shape, end, dtype=float).ravel() for end in (lower, upper))
        self._highs.changeColsBounds(columns.size, columns.ravel().astype(np.int32), *ends)

    def set_costs(self, columns: Integers, costs: Floats) -> None:
        self._highs.changeColsCost(len(columns), columns.astype(np.int32), costs)

    def start_from(self, other: LinearProgram) -> None:
        """Begin at the basis of a solved programme of the same shape."""
        self._highs.setBasis(other._highs.getBasis())

    def search(
        self,
        whole: Integers,
        *,
        gap: float,
        start: Floats | None = None,
        seconds: float = np.inf,
        nodes: int = 2**30,
    ) -> Search:
        """Branch and bound, with these variables whole, to a relative `gap` or to a limit.

        Of a `start`, only the whole variables are read.
        """
        if not len(whole):
            if not self.solve():
                return Search(None, np.inf, np.inf)
            return Search(self.values, self.least_cost, self.least_cost)
        highs, status = self._highs, highspy.HighsModelStatus
        count = len(whole)
        highs.changeColsIntegrality(count, whole.astype(np.int32), np.ones(count, np.uint8))
        limits = {"mip_rel_gap": gap, "time_limit": max(seconds, 0.0), "mip_max_nodes": nodes}
        self._set(_SEARCH_OPTIONS | limits)
        if start is not None:
            highs.setSolution(len(whole), whole.astype(np.int32), np.round(start[whole]))
        self._run_until_interrupted()
        outcome, info = highs.getModelStatus(), highs.getInfo()
        if outcome == status.kInfeasible:
            return Search(None, np.inf, np.inf)
        if outcome not in (status.kOptimal, status.kTimeLimit, status.kSolutionLimit):
            raise _failure(self._purpose, [f"HiGHS ended {highs.modelStatusToString(outcome)}"])
        bound = info.mip_dual_bound if np.isfinite(info.mip_dual_bound) else -np.inf
        if info.primal_solution_status != highspy.kSolutionStatusFeasible:
            return Search(None, np.inf, bound)
        values = self.values
        values[whole] = np.round(values[whole])
        return Search(values, self.least_cost, bound)

    def settle(self, whole: Integers, *, gap: float, nodes: int = 2**30) -> Search:
        """As `search`, but it goes past its limit until it has an answer or a proof of none."""
        found = self.search(whole, gap=gap, nodes=nodes)
        if found.values is None and not found.is_infeasible:
            found = self.search(whole, gap=_ANY_GAP)
        if found.values is None and not found.is_infeasible:
            raise _failure(self._purpose, ["HiGHS reached a limit with no answer"])
        return found

    def _run(self) -> None:
        """HiGHS keeps a pool for each thread, and refuses to run if asked for another size.

        Our own threads want none. The main thread's is left as the caller's program has it.
        """
        for threads in (0,) if threading.current_thread() is threading.main_thread() else (1, 0):
            self._highs.setOptionValue("threads", threads)
            if self._highs.run() != highspy.HighsStatus.kError:
                return

    def _run_until_interrupted(self) -> None:
        """Python sees Ctrl-C only between its own steps, so a long search runs aside."""
        if threading.current_thread() is not threading.main_thread():
            self._run()
            return
        if not self._highs.HandleUserInterrupt:
            self._highs.HandleUserInterrupt = True
        with ThreadPoolExecutor(1) as aside:
            try:
                aside.submit(self._run).result()
            except BaseException:
                self._highs.cancelSolve()  # which stops every later search of this programme too
                raise

    def solve(self) -> bool:
        """False means that the programme is infeasible."""
        status, outcomes = highspy.HighsModelStatus, []
        for options in ({}, *_LINEAR_RETRIES):
            if options:
                self._highs.clearSolver()
                self._set(options)
            self._run()
            outcome = self._highs.getModelStatus()
            if outcome in (status.kOptimal, status.kInfeasible):
                return bool(outcome == status.kOptimal)
            outcomes.append(f"HiGHS ended {self._highs.modelStatusToString(outcome)}")
        raise _failure(self._purpose, outcomes)

    def require_optimum(self) -> None:
        """Solve a programme that is feasible by its design."""
        if not self.solve():
            raise _failure(self._purpose, ["HiGHS called it infeasible, though it is not"])

    @property
    def values(self) -> Floats:
        return np.array(self._highs.getSolution().col_value)

    @property
    def least_cost(self) -> float:
        return float(self._highs.getObjectiveValue())

    @property
    def duals(self) -> Floats:
        return np.array(self._highs.getSolution().row_dual)

    @property
    def reduced_costs(self) -> Floats:
        return np.array(self._highs.getSolution().col_dual)

    def _set(self, options: dict[str, Any]) -> None:
        for name, value in options.items():
            self._highs.setOptionValue(name, value)


def nearest_point(rows: Floats, bounds: Floats) -> Floats | None:
    """The shortest `x` with `rows @ x ≤ bounds` (Lawson & Hanson 1974), if one is found."""
    from scipy.optimize import nnls

    system = -np.vstack([rows.T, bounds])
    system /= np.linalg.norm(system, axis=0) + 1e-300
    target = np.eye(len(system))[-1]
    try:
        residual = system @ nnls(system, target, maxiter=20 * len(rows))[0] - target
    except RuntimeError:
        return None
    return -residual[:-1] / residual[-1] if residual[-1] < -1e-12 else None


def quadratic(
    squares: Any, costs: Floats, rows: Any, limits: Floats
) -> tuple[Floats, Floats] | None:
    """The `x` of least `x · squares x / 2 + costs · x` with `rows @ x ≤ limits`, and the rows'
    duals, if they are found. The matrices are SciPy's, in compressed columns."""
    import clarabel

    options = clarabel.DefaultSettings()
    options.verbose, options.max_threads, options.direct_solve_method = False, 1, "qdldl"
    options.tol_gap_abs = options.tol_gap_rel = options.tol_feas = 1e-10
    cones = [clarabel.NonnegativeConeT(len(limits))]
    found = clarabel.DefaultSolver(squares, costs, rows, limits, cones, options).solve()
    is_solved = found.status in (clarabel.SolverStatus.Solved, clarabel.SolverStatus.AlmostSolved)
    return (np.array(found.x), np.array(found.z)) if is_solved else None


def _failure(purpose: str, outcomes: list[str]) -> SolverError:
    return SolverError(
        f"Could not find {purpose} ({'; '.join(outcomes)}). Look for inputs that are far larger "
        "or smaller than the rest, or for credits that pay for a store with no max_mw."
    )
