"""The risk-averse fleet under a merit order, beside PyPSA and the full programme in cvxpy.

Each peer gets twice the hours until it would need more than five minutes. The case is 64 price
paths of one year, 24 French sites and three plants.
"""

import logging
import warnings

import cvxpy as cp
import numpy as np
import pandas as pd
from _common import agree, apart, french_system, report, timed, withdraw

import slcoe

PATIENCE, RISK_WEIGHT, CONFIDENCE, PATHS = 300, 0.5, 0.95, 64
FIRST_HOURS = {"PyPSA and HiGHS": 96, "cvxpy and Clarabel": 1536}
SLOWING = {"PyPSA and HiGHS": 8, "cvxpy and Clarabel": 2}  # at least, for twice the hours


def pypsa_optimum(load, profiles, rentals, caps, running):
    """In GW and billions: in MW and euros, HiGHS is slower and can stall."""
    import pypsa

    logging.disable(logging.WARNING)
    warnings.simplefilter("ignore", FutureWarning)
    network, plants = pypsa.Network(), list(running)
    network.set_snapshots(range(len(load)))
    network.snapshot_weightings *= 8.76e-3 / len(load)
    network.add("Bus", "France")
    network.add("Load", "load", bus="France", p_set=load.to_numpy() / 1e3)
    for name in rentals.index:
        available = profiles[name].to_numpy(dtype=float) if name in profiles else 1.0
        costs = {
            "capital_cost": rentals[name] / 1e6,
            "p_nom_max": caps[name] / 1e3,
            "p_max_pu": available,
        }
        network.add("Generator", name, bus="France", p_nom_extendable=True, **costs)
    network.add("Generator", plants[-1], bus="France", p_nom=load.max() / 1e3)
    network.set_scenarios({str(path): 1 / PATHS for path in range(PATHS)})
    for (path, plant), cost in running.stack().items():
        network.generators.loc[(str(path), plant), "marginal_cost"] = cost
    network.set_risk_preference(alpha=CONFIDENCE, omega=RISK_WEIGHT)
    options = {"solver": "ipm", "run_crossover": "off", "output_flag": False}
    _, condition = network.optimize(
        solver_options=options, include_objective_constant=False, progress=False
    )
    return 1e9 * network.objective if condition == "optimal" else None


def cvxpy_optimum(load, profiles, rentals, caps, running):
    """In GW, and minimising millions. It sums renewable output once, which PyPSA cannot."""
    capacity, residual = cp.Variable(len(caps), nonneg=True), cp.Variable((1, len(load)))
    outputs = [cp.Variable((PATHS, len(load)), nonneg=True) for _ in running]
    sites, edge = profiles.shape[1], cp.Variable()
    rules = [
        capacity <= np.minimum(caps, load.max()).to_numpy() / 1e3,
        residual[0] == load.to_numpy() / 1e3 - profiles.to_numpy(dtype=float) @ capacity[:sites],
        sum(outputs) >= residual,
        *(each <= capacity[sites + at] for at, each in enumerate(outputs[:-1])),
    ]
    pairs = zip(running.to_numpy().T, outputs, strict=True)
    costs = sum(cp.multiply(8.76e-3 * cost, cp.mean(each, axis=1)) for cost, each in pairs)
    cvar = edge + cp.mean(cp.pos(costs - edge)) / (1 - CONFIDENCE)
    total = (
        rentals.to_numpy() / 1e6 @ capacity
        + (1 - RISK_WEIGHT) * cp.mean(costs)
        + RISK_WEIGHT * cvar
    )
    return 1e6 * cp.Problem(cp.Minimize(1e3 * total), rules).solve(
        cp.CLARABEL, canon_backend="SCIPY"
    )


def our_optimum(study, hours):
    table = pd.read_parquet(study["weather"]["file"]).set_index("time")["2015":][:hours]
    keys = study["joint"] | {
        "paths": PATHS,
        "horizon_years": 1,
        "points": 0,
        "keep_part_years": True,
    }
    keys |= {key: study[key] for key in ("finance", "correlations")}
    tables = table["load_mw"], table, study["technologies"], study["prices"]
    seconds, found = timed(lambda: slcoe.joint_risk(*tables, **keys), 3, warm=True)
    given = slcoe.Study(study)._inputs.assumptions
    system, dispatch = given.system(["renewable", "dispatchable"]), found._assessor.dispatch
    names = [*system.plants, "lost load"]
    sources = np.array([*dispatch.outputs.values(), dispatch.unserved])
    running = dispatch.cost.at(dispatch.futures.block(0).prices[0].T) @ sources.T
    case = (
        table["load_mw"],
        table[list(system.sites)],
        *(
            pd.Series(system.each(key), list(system.assets))
            for key in ("annual_cost_per_mw", "max_mw")
        ),
    )
    return (
        seconds,
        found.mean + RISK_WEIGHT * found.cvard,
        (*case, pd.DataFrame(running, columns=names)),
    )


def timed_peer(peer, case):
    return timed(lambda: peer(*case))


def main():
    study = french_system("merit_order")
    for name, peer in {
        "PyPSA and HiGHS": pypsa_optimum,
        "cvxpy and Clarabel": cvxpy_optimum,
    }.items():
        for hours in FIRST_HOURS[name] * 2 ** np.arange(6):
            ours, least, case = our_optimum(study, hours)
            outcome = apart(timed_peer, peer, case, seconds=PATIENCE)
            if outcome is None or outcome[1] is None:
                print(f"{name} found no optimum for {hours:,} hours within {PATIENCE} s.")
                break
            if hours > FIRST_HOURS[name]:
                withdraw()
            is_last = SLOWING[name] * outcome[0] > PATIENCE
            report(
                f"The risk-averse fleet on {PATHS} paths × {hours:,} hours",
                ours,
                name,
                outcome[0],
                100 if is_last else None,
            )
            agree("Objective", abs(least / outcome[1] - 1), 1e-5)
            if is_last:
                break


if __name__ == "__main__":
    main()
