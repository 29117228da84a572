"""How often adequacy's 95% intervals hold the truth: over seeds, and over draws of the weather."""

import functools
from concurrent.futures import ProcessPoolExecutor

import numpy as np
import pandas as pd
from _common import example, save_tables
from scipy.stats import t as student

import slcoe
from slcoe.cli import ieee_rts
from slcoe.core.parallel import using

SEEDS, YEARS, TRUE_YEARS = 500, (1000, 10_000), 4_000_000
STORE = {"kind": "storage", "round_trip_efficiency": 0.85}
FLEETS = {
    "no store": {},
    "one store": {"battery": STORE | {"existing_mw": 200, "duration_hours": 4}},
    "a long store": {"battery": STORE | {"existing_mw": 200, "duration_hours": 24}},
    "two stores": {
        "battery": STORE | {"existing_mw": 200, "duration_hours": 1},
        "pumped": STORE | {"existing_mw": 100, "duration_hours": 8, "round_trip_efficiency": 0.75},
    },
}
MEASURES = ["lole_hours", "eue_mwh", "lole_days", "events_per_year", "eue_mwh_cvar"]
MEASURES += ["firm_mw_needed"]


def estimates(fleet, years, seed, threads=1):
    """Each figure, and its standard error."""
    technologies, credited = ieee_rts.technologies() | FLEETS[fleet], list(FLEETS[fleet])[:1]
    keys = {"simulated_years": years, "seed": seed, "capacity_credit": credited}
    with using(threads):
        found = slcoe.resource_adequacy(ieee_rts.load(), None, technologies, **keys)
    table = found.measures.loc[MEASURES, ["value", "standard_error"]]
    for key in ("elcc_mw", "marginal_share") if credited else ():
        table.loc[key] = found.capacity_credit[[key, f"{key}_standard_error"]].to_numpy()[0]
    return table


def over_seeds():
    rows = []
    for fleet in FLEETS:
        truth = estimates(fleet, TRUE_YEARS, SEEDS, threads=None)["value"]
        for years in YEARS:
            with ProcessPoolExecutor() as workers:
                runs = list(workers.map(functools.partial(estimates, fleet, years), range(SEEDS)))
            held = [(x["value"] - truth).abs() <= 1.96 * x["standard_error"] for x in runs]
            shares = (100 * pd.concat(held, axis=1).mean(axis=1)).map("{:.1f}".format)
            shares = shares.where(runs[0]["standard_error"] > 0, "exact")
            rows.append({"Fleet": fleet, "Simulated years": f"{years:,}", **shares})
    return pd.DataFrame(rows).fillna("–")


def over_weather():
    """A pool of 500 synthetic years stands for the climate, on the example's plants and sites."""
    weather, fleet = slcoe.synthetic_weather(500), example("adequacy")["technologies"]
    del fleet["battery"]
    fleet["gas"] |= {"hourly_outage_rate": None, "forced_outage_rate": 0.05}
    found = slcoe.resource_adequacy(weather["load_mw"], weather, fleet, simulated_years=0)
    pool, generator, rows = found.by_year[MEASURES[:2]], np.random.default_rng(0), []
    for years in (5, 10, 20, 40):
        drawn = pool.to_numpy()[generator.integers(len(pool), size=(10_000, years))]
        margins = student.ppf(0.975, years - 1) * drawn.std(axis=1, ddof=1) / years**0.5
        held = np.abs(drawn.mean(axis=1) - pool.mean().to_numpy()) <= margins
        rows.append([years, *(f"{100 * each:.0f}" for each in held.mean(axis=0))])
    return pd.DataFrame(rows, columns=["Weather years", *pool])


def main():
    tables = {
        f"On the IEEE test system, in % of {SEEDS} seeds. The truth is from {TRUE_YEARS:,} years, "
        "and the credits are the battery's.": over_seeds(),
        "On draws of synthetic weather years, in % of 10,000.": over_weather(),
    }
    save_tables("adequacy_coverage", "Intervals of adequacy that hold the truth", tables)


if __name__ == "__main__":
    main()
