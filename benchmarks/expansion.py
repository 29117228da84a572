"""The commitment plan for France, beside HiGHS on the whole mixed-integer programme.

Both get the same tight formulation and weeks. HiGHS's branch and bound runs on one thread.
"""

from _common import agree, apart, data_file, example, report, timed

import slcoe
from slcoe.analyses.expansion.horizon import Horizon
from slcoe.core.parallel import using
from slcoe.dispatch.commitment.planning import optimise, whole_programme

GAP, PATIENCE = 0.005, 120


def problem(years, capital):
    study = example("expansion") | {"prices": {}}
    study["weather"] = {
        "file": str(data_file("clean/fr_load_regional_cf_2012_2020.parquet")),
        "years": years,
    }
    study["technologies"]["wind"]["profiles"] = "wind_grand_est"
    study["technologies"]["pv"]["profiles"] = "pv_nouvelle_aquitaine"
    study["expansion"] |= {
        "min_renewable_share": 0.35,
        "week_selection": "load",
        "capital": capital,
    }
    inputs = slcoe.Study(study)._inputs
    horizon = Horizon(inputs.assumptions, inputs.study.expansion)
    return horizon.investment, horizon.blocks(limited=True)


def highs(case, seconds):
    try:
        return timed(lambda: whole_programme(*case, gap=GAP, seconds=seconds))
    except slcoe.SolverError:
        return seconds, None


def main():
    for job, case, patience in (
        (
            "One year's commitment plan, capital charged in full",
            problem([2012], "overnight"),
            PATIENCE,
        ),
        ("The same with capital as an annuity", problem([2012], "annuity"), PATIENCE),
        ("Nine years' commitment plan", problem(list(range(2012, 2021)), "overnight"), None),
    ):
        with using():
            ours, plan = timed(lambda: optimise(*case, gap=GAP, seconds=1800))  # noqa: B023
        limit = patience or ours
        theirs, other = apart(highs, case, limit, seconds=limit + 30) or (limit, None)
        state = f"to a gap of {other.gap:.2%}" if other else "with no plan"
        report(
            f"{job}, to a gap of {plan.gap:.2%}",
            ours,
            f"HiGHS {state}",
            theirs,
            at_least=not other or other.gap > GAP,
        )
        if other:
            agree(
                "Bound above the other's cost",
                max(plan.bound / other.cost - 1, other.bound / plan.cost - 1, 0),
                1e-7,
            )


if __name__ == "__main__":
    main()
