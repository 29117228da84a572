"""Tables 2 to 5 of Cayet & Farnoosh (2021) on our data, and what its greedy paths miss.

The load is 13.8% of France's, for 2013 to 2018, with the wind and sun of Auvergne-Rhône-Alpes.
"""

import itertools

import numpy as np
import pandas as pd
from _common import clean_data, example, save_tables

import slcoe
from slcoe.analyses.robust.ambiguity import Ambiguity
from slcoe.robust import extreme_path

WEATHER = pd.read_parquet(clean_data("fr_load_regional_cf_2012_2020.parquet")).set_index("time")[
    "2013":"2018"
]
SITES = {name: f"{name}_auvergne_rhone_alpes" for name in ("wind", "pv")}
STUDY = example("robust")
COLUMNS = [
    "CCGT, GW",
    "Gas turbine",
    "Nuclear",
    "Battery",
    "Fixed cost, million €",
    "Highest week",
    "Most variable week",
]
# By cap, floor in GW and source: the plan for high load alone, and then the robust plan.
# fmt: off
PRINTED = {
    (None, 1, "quantiles"): "4.05 1.2 19.2 1.40 6907 61 INF  8.1 1.2 12.8 9.89 5254 113 43",
    (None, 1, "observed"): "4.95 1.2 17.6 3.70 6583 60 35  5.85 1.8 16 2.73 6000 77 46",
    (None, 3, "quantiles"): "4.05 1.2 19.2 2.41 7067 60 INF  9.9 0.6 11.2 10.40 4965 119 101",
    (None, 3, "observed"): "4.95 0.9 17.6 5.51 6668 60 34  6.75 2.4 14.4 6.40 5779 94 53",
    (None, 5, "quantiles"): "4.05 1.2 19.2 2.89 7213 60 INF  10.8 0.9 9.6 10.73 4665 134 56",
    (None, 5, "observed"): "5.85 0.9 16 6.55 6370 71 40  6.75 2.1 14.4 3.50 5911 85 49",
    (None, 10, "quantiles"): "– – – – 7611 59 INF  – – – – 4660 155 54",
    (None, 10, "observed"): "– – – – 7053 59 27  – – – – 5940 95 48",
    (0, 3, "quantiles"): "0 0 24 13.76 8675 25 INF  9 0 12.8 20.4 5718 103 37",
    (0, 3, "observed"): "0 0.9 20.8 19.51 8401 39 INF  4.05 0 17.6 23.8 7189 55 30",
    (0, 5, "quantiles"): "0 0 24 13.51 8802 25 INF  9 1.2 11.2 18.8 5283 130 96",
    (0, 5, "observed"): "0 0.9 20.8 18.78 8409 34 INF  4.5 0 17.6 12.8 7006 56 30",
}
# fmt: on


def rows(cap, floor, source):
    plants = {
        name: STUDY["technologies"][name] | {"region": None}
        for name in ("ccgt", "gas_turbine", "nuclear", "battery", *SITES)
    }
    for name, site in SITES.items():
        plants[name]["profiles"] = site
    keys = {
        "stress": ["highest", "most_variable"],
        "weighting": "stress",
        "source": source,
        "typical_weeks": 1,
    }
    keys |= {
        "min_renewable_mw": 1000 * floor,
        "max_emitting_mw": cap,
        "value_of_lost_load": 4000,
        "gap": 0.02,
        "time_limit_seconds": 60,
    }
    found = slcoe.robust_plan(0.138 * WEATHER["load_mw"], WEATHER, plants, STUDY["prices"], **keys)
    printed = iter(PRINTED[cap, floor, source].split())
    for name in ("high_load", "robust"):
        plan = found[name]
        cells = [f"{mw / 1e3:.1f}" for mw in plan.capacity_mw[list(plants)[:4]]] + [
            f"{plan.outcomes['fixed_cost'] / 1e6:.0f}"
        ]
        for _, weeks in plan.stress_weeks.groupby(found.stress_weeks["goal"]):
            cost = (weeks["running_cost"] + weeks["start_cost"]).mean() / 1e6
            cells.append(f"{cost:.0f}" + ", sheds" * bool(weeks["unserved_mwh"].any()))
        yield [
            floor,
            source,
            name,
            *(f"{cell} ({next(printed)})" for cell in cells),
            f"{plan.gap:.1%}",
        ]


def greedy(levels, allowed, goal):
    """The score by Algorithm 2, or by Algorithm 1 for the most variable. NaN is a dead end."""
    hours, width = levels.shape
    changes = np.abs(levels[1:, None] - levels[:-1, :, None])
    gains = {"highest": levels[1:, None], "lowest": -levels[1:, None], "most_variable": changes}
    gains = np.where(allowed, gains[goal], -np.inf)
    ahead, behind = np.zeros((2, hours, width))
    for hour in range(hours - 1):
        behind[hour + 1] = gains[hour].max(axis=0) + behind[hour, gains[hour].argmax(axis=0)]
        late = hours - 2 - hour
        ahead[late] = gains[late].max(axis=1) + ahead[late + 1, gains[late].argmax(axis=1)]
    if goal == "most_variable":
        best = (ahead + behind).max()
    else:
        best = (ahead[0] + levels[0] * (1 if goal == "highest" else -1)).max()
    return abs(best) if np.isfinite(best) else np.nan


def misses():
    """For each goal, how far the greedy path is from the best, for each series and season."""
    found = {"highest": [], "lowest": [], "most_variable": []}
    for column, season in itertools.product(["load_mw", *SITES.values()], range(4)):
        days = np.lib.stride_tricks.sliding_window_view(WEATHER[column].to_numpy(dtype=float), 25)[
            ::24
        ]
        bounds = Ambiguity.of(
            days[WEATHER.index[::24][: len(days)].month % 12 // 3 == season], quantiles=9
        )
        levels, low, high = (
            np.tile(each, (7, 1)) for each in (bounds.levels, bounds.min_step, bounds.max_step)
        )
        steps = levels[1:, None] - levels[:-1, :, None]
        allowed = (low[:-1, :, None] <= steps) & (steps <= high[:-1, :, None])
        for goal, shortfalls in found.items():
            path = extreme_path(levels, low[:-1], high[:-1], goal)
            best = np.abs(np.diff(path)).sum() if goal == "most_variable" else path.sum()
            shortfalls.append(abs(greedy(levels, allowed, goal) / best - 1))
    for goal, shortfalls in found.items():
        yield [
            goal,
            f"{sum(not each < 1e-9 for each in shortfalls)} of 12",
            f"{np.nanmedian(shortfalls):.1%}",
            f"{np.nanmax(shortfalls):.1%}",
        ]


def table(cap):
    return pd.DataFrame(
        [row for case in PRINTED if case[0] == cap for row in rows(*case)],
        columns=["Floor, GW", "Source", "Plan", *COLUMNS, "Gap"],
    )


tables = {
    "Tables 2 and 3, with the paper's figure in brackets. The weeks' running costs are in "
    "million €, as the mean of four seasons. INF is the paper's mark for no feasible "
    "dispatch.": table(None),
    "Tables 4 and 5. The paper allows the least fossil plant that it finds feasible. Here "
    "that is none.": table(0),
    "The paper's greedy paths against the exact ones, for three series in four "
    "seasons.": pd.DataFrame(
        list(misses()), columns=["Goal", "Missed", "Median miss", "Worst miss"]
    ),
}
save_tables(
    "cayet_farnoosh_2021", "Cayet & Farnoosh (2021) on French data for 2013 to 2018", tables
)
