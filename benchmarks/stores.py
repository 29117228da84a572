"""Stores in `joint`, beside the hourly programme in HiGHS. Only HiGHS's own solve is timed.

The programme sums the sites in one row, and HiGHS gets the quicker of its two methods.
"""

import tomllib

import numpy as np
import pandas as pd
from _common import agree, apart, at_most, data_file, grows, peak_megabytes, report, timed

import slcoe
from slcoe.optim.programme import Programme

PATIENCE = 120
FLEET = {"ccgt": 22e3, "ocgt": 22e3, "battery": 10e3}
FLEET |= {"wind_hauts_de_france": 15e3, "wind_occitanie": 15e3, "pv_occitanie": 30e3}


def french_study(**joint):
    path = data_file("../studies/france_storage.toml")
    study = tomllib.loads(path.read_text(encoding="utf-8"))
    study["weather"]["file"] = str(path.parent / study["weather"]["file"])
    return study | {"joint": study["joint"] | joint}


def hourly_programme(study, year, prices, fleet, method):
    """The seconds, and the year's cost. With no `fleet` it is chosen. It is solved in GW."""
    table = pd.read_parquet(study["weather"]["file"]).set_index("time").loc[str(year)].astype(float)
    programme, zeros, hour = Programme(), np.zeros(len(table)), 8.76 / len(table)
    supply, fixed = [(1, programme.variables(zeros + hour * 10_000))], 0.0
    for name, keys in study["technologies"].items():
        sites = table.filter(regex=keys["profiles"][:-1]) if "profiles" in keys else None
        names, existing = [name] if sites is None else list(sites), keys.get("existing_mw", 0) / 1e3
        bounds = existing, keys.get("max_mw", np.inf) / 1e3
        if fleet:
            bounds = [[fleet.get(each, 1e3 * existing) / 1e3 for each in names]] * 2
        size = programme.variables([keys["annual_cost_per_kw"]] * len(names), *bounds)
        fixed += existing * (keys.get("fixed_om_per_kw_year", 0) - keys["annual_cost_per_kw"])
        if sites is not None:
            supply.append((sites.to_numpy(), size))
            continue
        cost = keys.get("variable_om_per_mwh", 0) + prices["co2"] * keys.get("co2_t_per_mwh", 0)
        cost += prices.get(keys.get("fuel"), 0) / keys.get("efficiency", 1)

        def up_to(share, cost=0.0, size=size, most=bounds[1]):
            found = programme.variables(zeros + hour * cost, 0, share * np.array(most))
            if not fleet:
                programme.rows(zeros, [(share, size), (-1, found)])
            return found

        supply.append((1, given := up_to(1 - keys.get("forced_outage_rate", 0), cost)))
        if keys.get("kind") == "storage":
            taken, held = up_to(1), up_to(keys["duration_hours"])
            way = keys["round_trip_efficiency"] ** 0.5
            programme.rows(
                zeros, [(1, np.roll(held, 1)), (way, taken), (-1 / way, given), (-1, held)], 0
            )
            supply.append((-1, taken))
    programme.rows(table["load_mw"].to_numpy() / 1e3, supply)
    usual = dict.fromkeys(("primal_feasibility_tolerance", "dual_feasibility_tolerance"), 1e-7)
    loaded = programme.loaded("the benchmark", usual | {"solver": method, "presolve": "on"})
    return timed(loaded.require_optimum)[0], 1e6 * (loaded.least_cost + fixed)


def quickest(*case):
    found = (apart(hourly_programme, *case, each, seconds=PATIENCE) for each in ("simplex", "ipm"))
    return min(each for each in found if each)


def whole_run(study):
    """The seconds and the peak MB, once a run on one year has loaded what it needs."""
    one_year = (
        {"synthetic_years": 1} if "synthetic_years" in study["weather"] else {"years": [2015]}
    )
    few = study["joint"] | {"paths": 64, "points": 0}
    slcoe.run(study | {"weather": study["weather"] | one_year, "joint": few})
    seconds = []
    megabytes = peak_megabytes(lambda: seconds.append(timed(lambda: slcoe.run(study))[0]))[1]
    return seconds[0], megabytes


def chosen_fleet():
    study, prices = french_study(), {"gas": 32, "co2": 80}
    seconds, megabytes = apart(whole_run, study)
    peer, cost = quickest(study, 2015, prices, None)
    job = "France's frontier with two stores: nine years, 65,536 paths"
    at_most(job, seconds, "HiGHS sizing one year at fixed prices", peer, 3)
    study["weather"]["years"], study["joint"] = [2015], study["joint"] | {"points": 0, "paths": 64}
    for each in study["prices"].values():
        del each["volatility"]
    agree("That year's cost", abs(slcoe.run(study).joint.mean / cost - 1), 2e-3)
    grows("joint, two stores", "9 years, 65,536 paths", seconds, megabytes)


def with_one_store(**joint):
    study = french_study(capacity_mw=FLEET, points=0, **joint)
    del study["technologies"]["pumped"], study["joint"]["risk_weight"]
    return study


def path_year():
    study = with_one_store()
    del study["joint"]["paths"]
    seconds, found = timed(lambda: slcoe.run(study).joint, 3, warm=True)
    futures = found._assessor.dispatch.futures
    block, first = futures.block(0), found.by_year.index[0]
    ours, peers, differences = found.samples_in(first), [], []
    for path in range(3):
        prices = dict(zip(futures.outlook.prices, block.prices[0, :, path], strict=True))
        peer, cost = quickest(study, found.years[block.weather(9)[0, path]], prices, FLEET)
        peers.append(peer)
        differences.append(abs(ours[path] / cost - 1))
    each = seconds / futures.paths / len(found.by_year)
    job = f"One path-year with a battery, in a whole run of {futures.paths:,} paths"
    report(job, each, "HiGHS on that year's hours", np.median(peers), 100_000)
    agree("Cost", max(differences), 1e-7)


def growth():
    for years, paths in ((9, 2**12), (90, 2**12), (9, 2**16), (9, 2**20)):
        study = with_one_store(paths=paths)
        study["weather"] = {"synthetic_years": years}
        study["joint"]["capacity_mw"] = {"wind_north": 15e3, "pv_southeast": 30e3}
        study["joint"]["capacity_mw"] |= {x: FLEET[x] for x in ("ccgt", "ocgt", "battery")}
        grows(
            "joint, a given fleet with a battery",
            f"{years} years, {paths:,} paths",
            *apart(whole_run, study),
        )


if __name__ == "__main__":
    chosen_fleet()
    path_year()
    growth()
