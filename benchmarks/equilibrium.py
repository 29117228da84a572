"""The German market with wind and storage, beside PyPSA with HiGHS.

Three years by the duration-curve method, and then one year with a battery, in order.
"""

import logging
import warnings

import pandas as pd
import pypsa
from _common import agree, data_file, example, report, timed

import slcoe

STUDY = example("equilibrium")
STUDY["technologies"]["wind"]["profiles"] = "wind_offshore"


def ours(table, store, model):
    plants = STUDY["technologies"] | {"storage": STUDY["technologies"]["storage"] | store}
    keys = STUDY["equilibrium"] | {
        "storage_model": model,
        "bootstrap": 0,
        "finance": STUDY["finance"],
    }
    return slcoe.market_equilibrium(table["load_mw"], table, plants, STUDY["prices"], **keys)


def yearly(keys, overnight):
    return overnight * 0.085 / (1 - 1.085 ** -keys["life_years"]) + keys.get(
        "fixed_om_per_kw_year", 0
    )


def theirs(table, store):
    """In GW and millions. Without a duration the store's energy is free and unbounded."""
    network, plants = pypsa.Network(), STUDY["technologies"]
    network.set_snapshots(range(len(table)))
    network.snapshot_weightings["objective"] = 8760 / len(table)
    network.add("Bus", "Germany")
    network.add("Load", "load", bus="Germany", p_set=table["load_mw"].to_numpy(dtype=float) / 1e3)
    network.add("Generator", "lost load", bus="Germany", p_nom=1e3, marginal_cost=3.0)
    built = {"bus": "Germany", "p_nom_extendable": True}
    for name in ("peaker", "baseload", "wind"):
        keys = plants[name]
        costs = {"capital_cost": yearly(keys, keys["overnight_cost_per_kw"])}
        if name == "wind":
            costs["p_max_pu"] = table["wind_offshore"].to_numpy(dtype=float)
        else:
            costs["marginal_cost"] = (
                48.5 / keys["efficiency"] + 63 * keys["co2_t_per_mwh"] + 1.73
            ) / 1e3
        network.add("Generator", name, **built, **costs)
    hours = store.get("duration_hours", len(table))
    overnight = store["overnight_cost_per_kw"] + hours * store.get("overnight_cost_per_kwh", 0)
    losses = {"efficiency_store": 0.9, "efficiency_dispatch": 0.9, "cyclic_state_of_charge": True}
    network.add(
        "StorageUnit",
        "storage",
        capital_cost=yearly(plants["storage"], overnight),
        max_hours=hours,
        **built,
        **losses,
    )
    options = {"output_flag": False, "solver": "ipm"}
    _, condition = network.optimize(
        solver_options=options, include_objective_constant=False, progress=False
    )
    assert condition == "optimal"
    return 1e6 * network.objective


def main():
    logging.disable(logging.WARNING)
    warnings.simplefilter("ignore", FutureWarning)
    table = pd.read_parquet(data_file("clean/de_load_cf_2017_2020.parquet")).set_index("time")
    battery = {"overnight_cost_per_kw": 265, "overnight_cost_per_kwh": 65, "duration_hours": 4}
    for job, weather, store, model, target in [
        (
            "The German market over three years, by duration curves",
            table[:"2019"],
            {"overnight_cost_per_kw": 1700},
            "unlimited",
            50,
        ),
        (
            "One year of it with a battery, hour by hour",
            table["2019":"2019"],
            battery,
            "chronological",
            20,
        ),
    ]:
        seconds, found = timed(lambda: ours(weather, store, model), 5, warm=True)  # noqa: B023
        peer, cost = timed(lambda: theirs(weather, store))  # noqa: B023
        report(job, seconds, "PyPSA and HiGHS", peer, target)
        agree("Cost", abs(found.total_cost / cost - 1), 1e-6)
        print(found.storage_models.round(1).to_string())


if __name__ == "__main__":
    main()
