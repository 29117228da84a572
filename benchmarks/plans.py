"""Dated plans, beside HiGHS on one year's hours and PyPSA's multi-period model; and how they grow.

Of HiGHS's one year only the solve is timed, by the quicker of its two methods.
"""

import logging
import statistics
import tempfile
import tomllib
import warnings

import _rts_gmlc
import numpy as np
import pandas as pd
from _common import (
    HERE,
    agree,
    apart,
    at_most,
    data_file,
    grows,
    peak_megabytes,
    python_in,
    report,
    timed,
)

import slcoe
from slcoe.optim.programme import Programme

PATH = data_file("../studies/utility_plans.toml")
YEARS, PLAN, WEATHER = range(2026, 2046), "renewables", 2012


def utility(**plans):
    study = tomllib.loads(PATH.read_text(encoding="utf-8"))
    study["weather"]["file"] = str(PATH.parent / study["weather"]["file"])
    return study | {"plans": study["plans"] | plans}


def certain():
    """One plan in one weather year, at expected prices and with its plants derated."""
    study = utility(paths=64)
    study["weather"]["years"] = [WEATHER]
    study["plans"]["candidates"] = {PLAN: study["plans"]["candidates"][PLAN]}
    for each in (*study["technologies"].values(), *study["prices"].values()):
        for key in ("unit_mw", "volatility", "overnight_cost_relative_std"):
            each.pop(key, None)
    return study


def hours(study):
    table = pd.read_parquet(study["weather"]["file"]).set_index("time").loc[str(WEATHER)]
    return table.astype(float)


def load(table, year):
    return 0.1 * 1.015 ** (year - 2025) * table["load_mw"].to_numpy()


def vintages(study):
    """Each one's keys, first year, life, MW and yearly cost for a MW. MW to be chosen are None."""
    for name, keys in study["technologies"].items():
        fixed_om = 1000 * keys["fixed_om_per_kw_year"]
        if "existing_mw" in keys:
            yield keys, 2026, keys.get("remaining_years", 99), keys["existing_mw"], fixed_om
        builds = study["plans"]["candidates"].get(PLAN, {}).get("build", {}).get(name, {})
        if "optimise" in study["plans"] and "life_years" in keys:
            builds = dict.fromkeys(study["plans"]["optimise"]["build_years"])
        for year, mw in builds.items():
            cost = keys["overnight_cost_per_kw"] * (1 + keys.get("cost_escalation", 0)) ** (
                int(year) - 2026
            )
            annuity = 0.05 / (1 - 1.05 ** -keys["life_years"])
            yield keys, int(year), keys["life_years"], mw, 1000 * cost * annuity + fixed_om


def running_cost(study, keys, year):
    fuel = study["prices"][keys["fuel"]]["price"] / keys["efficiency"] if "fuel" in keys else 0
    carbon = 25 * 1.02 ** (year - 2025) * keys.get("co2_t_per_mwh", 0)
    return keys.get("variable_om_per_mwh", 0) + fuel + carbon


def one_year(method, year=2045):
    """The seconds, and the year's cost. A technology's vintages run as one."""
    study, programme, fleet, fixed = certain(), Programme(), {}, 0.0
    table = hours(study)
    zeros, hour = np.zeros(len(table)), 8760 / len(table)
    for keys, first, life, mw, yearly in vintages(study):
        if first <= year < first + life:
            fleet.setdefault(id(keys), [keys, 0.0])[1] += mw
            fixed += mw * yearly
    supply = [(1, programme.variables(zeros + hour * 10_000))]
    for keys, mw in fleet.values():
        most = (
            table[keys["profiles"]] if "profiles" in keys else 1 - keys.get("forced_outage_rate", 0)
        )
        cost = zeros + hour * running_cost(study, keys, year)
        supply.append((1, given := programme.variables(cost, 0, mw * np.asarray(most))))
        if "duration_hours" in keys:
            taken, held = (
                programme.variables(zeros, 0, mw * x) for x in (1, keys["duration_hours"])
            )
            way = keys["round_trip_efficiency"] ** 0.5
            gains = [(1, np.roll(held, 1)), (way, taken), (-1 / way, given), (-1, held)]
            programme.rows(zeros, gains, 0)
            supply.append((-1, taken))
    programme.rows(load(table, year), supply, load(table, year))
    loaded = programme.loaded("the benchmark", {"solver": method, "presolve": "on"})
    return timed(loaded.require_optimum)[0], loaded.least_cost + fixed


def multi_period(study):
    """The present value."""
    import pypsa

    logging.disable(logging.WARNING)
    warnings.simplefilter("ignore")
    network, table = pypsa.Network(), hours(study)
    network.snapshots = pd.MultiIndex.from_product([YEARS, range(len(table))])
    network.investment_periods = list(YEARS)
    network.investment_period_weightings["objective"] = 1.05 ** -np.arange(1.0, len(YEARS) + 1)
    network.investment_period_weightings["years"] = 1.0
    network.snapshot_weightings["objective"] = 8760 / len(table)

    def series(in_year):
        return pd.Series(
            np.concatenate([in_year(x) + 0 * load(table, x) for x in YEARS]), network.snapshots
        )

    network.add("Bus", "utility")
    network.add("Load", "load", bus="utility", p_set=series(lambda year: load(table, year)))
    network.add("Generator", "lost load", bus="utility", p_nom=1e5, marginal_cost=10_000)
    fixed = 0.0
    for at, (keys, first, life, mw, yearly) in enumerate(vintages(study)):
        own = {"bus": "utility", "p_nom": mw or 0, "build_year": first, "lifetime": life}
        own |= {"p_nom_extendable": True, "capital_cost": yearly} if mw is None else {}
        kind, name = "StorageUnit" if "duration_hours" in keys else "Generator", f"vintage {at}"
        if kind == "StorageUnit":
            way = keys["round_trip_efficiency"] ** 0.5
            own |= {"max_hours": keys["duration_hours"], "cyclic_state_of_charge_per_period": True}
            own |= {"efficiency_store": way, "efficiency_dispatch": way}
            own |= {"cyclic_state_of_charge": True}
        elif "profiles" in keys:
            own["p_max_pu"] = series(lambda _, keys=keys: table[keys["profiles"]].to_numpy())
        else:
            own["p_max_pu"] = 1 - keys["forced_outage_rate"]
            own["marginal_cost"] = series(lambda year, keys=keys: running_cost(study, keys, year))
        network.add(kind, name, **own)
        active = [network.get_active_assets(kind, year)[name] for year in YEARS]
        fixed += (mw or 0) * yearly * (network.investment_period_weightings["objective"] @ active)
    network.optimize(multi_investment_periods=True, progress=False, output_flag=False)
    return network.objective + fixed


def in_turns(*jobs, turns=5):
    """Each job's median seconds, after one turn that is not timed."""
    seconds = [[timed(job)[0] for job in jobs] for _ in range(1 + turns)]
    return map(statistics.median, zip(*seconds[1:], strict=True))


def beside_peers():
    solves = ([one_year(method) for _ in range(3)] for method in ("simplex", "ipm"))
    peer, cost = min(sorted(each)[1] for each in solves)
    with tempfile.TemporaryDirectory() as folder:
        command = ["-m", "slcoe", "run", PATH, "--out", folder]
        run, whole = in_turns(lambda: slcoe.run(PATH), lambda: python_in(HERE, *command))
    seconds, exact = timed(lambda: slcoe.run(certain()).plans, 3, warm=True)
    job = "A utility's three plans: 20 years, 65,536 futures, 9 weather years"
    at_most(job, run, "HiGHS on one year's hours", peer, 30)
    agree("That year's cost", abs(exact.by_year["mean"][PLAN, 2045] / cost - 1), 1e-5)
    at_most("The same, as a command with its report", whole, "That year", peer, 30)
    peer, cost = timed(lambda: apart(multi_period, certain()))
    report("One of them at certain prices, in one weather year", seconds, "PyPSA and HiGHS", peer)
    agree("Present value", abs(exact.mean[PLAN] / cost - 1), 1e-5)


def many_plants():
    study, unlike = _rts_gmlc.study(), _rts_gmlc.study()
    for at, keys in enumerate(unlike["technologies"].values()):
        keys |= {key: keys[key] + at for key in keys if key == "heat_rate_btu_per_kwh"}
    cases = {"RTS-GMLC's 73 units and a battery, in three plans": study}
    cases["The same, with no two heat rates alike"] = unlike
    for job, each in cases.items():
        ours, usual = in_turns(lambda each=each: slcoe.run(each), lambda: slcoe.run(PATH))
        at_most(job, ours, "The utility", usual, 5)
        error = slcoe.run(each).plans.to_dict()["interpolation_error"]
        agree("A year's running cost, if not interpolated", error, 1e-3)


def whole_run(study):
    """The seconds and the peak MB, once a small run has loaded what it needs."""
    slcoe.run(study | {"plans": study["plans"] | {"paths": 64}})
    seconds = []
    megabytes = peak_megabytes(lambda: seconds.append(timed(lambda: slcoe.run(study), 3)[0]))[1]
    return seconds[0], megabytes


def growth():
    plans = utility()["plans"]["candidates"]
    more = {
        f"{name} {at}": each | {"build": each["build"] | {"nuclear": {"2029": 100 * at}}}
        for name, each in plans.items()
        for at in range(1, 5)
    }
    cases = {
        "3 plans, 20 years, 65,536 futures": {},
        "262,144 futures": {"paths": 2**18},
        "1,048,576 futures": {"paths": 2**20},
        "80 years": {"horizon_years": 80, "load_growth": 0.0},
        "12 plans": {"candidates": more},
        "An uncertain load": {"load_volatility": 0.015},
    }
    for size, keys in cases.items():
        grows("plans of the utility", size, *apart(whole_run, utility(**keys)))


if __name__ == "__main__":
    beside_peers()
    many_plants()
    growth()
