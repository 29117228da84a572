"""The best dated plan, beside the full programme and PyPSA's multi-period model; and its cost.

The full programme is the one that the tests use, on the futures that chose our plan. Only its
solve is timed, by the quickest of three methods on a small case.
"""

import sys
import tempfile
from functools import partial
from pathlib import Path

import numpy as np
import pandas as pd
import plans
from _common import HERE, agree, apart, at_most, grows, peak_megabytes, report, timed, withdraw

import slcoe

sys.path.append(str(HERE))
from tests.plans.programme import Futures, Programme, searched

BUILD_YEARS, SECONDS = [2029, 2033, 2037, 2041], 300
METHODS = {
    "Clarabel": ("CLARABEL", {}),
    "HiGHS's interior point": (
        "HIGHS",
        {"highs_options": {"solver": "ipm", "run_crossover": "off"}},
    ),
    "HiGHS's simplex": ("HIGHS", {"highs_options": {"solver": "simplex"}}),
}


def on_days(study, days, folder):
    """With so many days from across one weather year, and its plants derated."""
    table = plans.hours(study)
    firsts = 24 * np.linspace(0, 365, days, endpoint=False).astype(int)
    table = table.iloc[(firsts[:, None] + np.arange(24)).ravel()]
    path = Path(folder) / f"{days}.parquet"
    table.set_axis(
        pd.date_range(table.index[0], periods=len(table), freq="h", name="time")
    ).reset_index().to_parquet(path)
    study["weather"] |= {"file": str(path), "keep_part_years": True, "years": [plans.WEATHER]}
    for each in study["technologies"].values():
        each.pop("unit_mw", None)
    study["plans"]["candidates"] = {}
    return study


def risky(days, folder):
    optimise = {"build_years": BUILD_YEARS[:2], "points": 0, "gap": 1e-5}
    return on_days(plans.utility(paths=64, horizon_years=10, optimise=optimise), days, folder)


def full_programme(study, method):
    """The solver's seconds, and the objective."""
    programme = Programme(study, Futures.behind(searched(study)[1].optimal))
    solver, options = METHODS[method]
    objective = programme.solve(solver, **options)
    return programme.problem.solver_stats.solve_time, objective


def quickest(study):
    """A method is stopped once it has taken longer than another."""
    best, least = None, SECONDS
    for method in METHODS:
        seconds, found = timed(partial(apart, full_programme, study, method, seconds=least))
        best, least = (method, seconds) if found else (best, least)
    return best


def beside_the_full_programme(folder):
    method, is_first = quickest(risky(2, folder)), True
    for days in (3, 6, 9, 12, 18, 24, 36):
        study = risky(days, folder)
        peer, objective = apart(full_programme, study, method, seconds=SECONDS + 30) or (np.inf, 0)
        if peer > SECONDS:
            break
        if not is_first:
            withdraw()
        ours, found = timed(partial(slcoe.run, study), 5, warm=True)
        job, is_first = f"The utility's best plan: 10 years, 64 futures, {days} days a year", False
        report(job, ours, f"The full programme, in {method}", peer, 300)
        chosen = found.plans.optimised["objective_when_chosen"].item()
        agree("Objective", abs(chosen / objective - 1), 1e-4)


def beside_pypsa(folder):
    study = on_days(plans.certain(), 12, folder)
    study["plans"]["optimise"] = {"build_years": BUILD_YEARS}
    ours, found = timed(partial(slcoe.run, study), 3, warm=True)
    peer, cost = timed(lambda: apart(plans.multi_period, study))
    report("The same at certain prices: 20 years, 12 days a year", ours, "PyPSA and HiGHS", peer)
    agree("Present value", abs(found.plans.mean["optimal"] / cost - 1), 1e-4)


def whole_utility():
    """The seconds for its candidates and then with both best plans, the peak MB and the gap."""
    study, runs = plans.utility(optimise={"build_years": BUILD_YEARS, "review_years": [2032]}), []
    slcoe.run(study | {"plans": study["plans"] | {"paths": 64, "horizon_years": 16}})
    usual = timed(partial(slcoe.run, plans.PATH), 5, warm=True)[0]
    megabytes = peak_megabytes(lambda: runs.append(timed(partial(slcoe.run, study))))[1]
    return usual, runs[0][0], megabytes, runs[0][1].plans.optimised["gap"].max()


if __name__ == "__main__":
    usual, seconds, megabytes, gap = apart(whole_utility)
    job = "The utility's best fixed and adaptive plans, with their frontier"
    at_most(job, seconds, "Its three plans", usual, 30)
    agree("Gap", gap, 1e-3)
    grows("best plans of the utility", "20 years, 65,536 futures, one review", seconds, megabytes)
    with tempfile.TemporaryDirectory() as scratch:
        beside_the_full_programme(scratch)
        beside_pypsa(scratch)
