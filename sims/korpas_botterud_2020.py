"""Figures 7 to 15 of Korpås & Botterud (2020), on German load and offshore wind, 2017 to 2019."""

import numpy as np
import pandas as pd
from _common import BLUE, GREEN, ORANGE, PINK, RED, clean_data, example, panels, save

import slcoe

WEATHER = pd.read_parquet(clean_data("de_load_cf_2017_2020.parquet")).set_index("time")[:"2019"]
STUDY = example("equilibrium")
WIND_COST, STORE_COST = "Overnight cost of wind, €/kW", "Overnight cost of storage, €/kW"


def market(wind=1891, storage=None):
    plants = {name: dict(keys) for name, keys in STUDY["technologies"].items()}
    plants["wind"] |= {"overnight_cost_per_kw": wind, "profiles": "wind_offshore"}
    plants["storage"]["overnight_cost_per_kw"] = storage or 0
    keys = {"value_of_lost_load": 3000, "bootstrap": 0, "paths": 64, "finance": STUDY["finance"]}
    keys["storage_model"] = "unlimited" if storage else "none"
    return slcoe.market_equilibrium(WEATHER["load_mw"], WEATHER, plants, STUDY["prices"], **keys)


def sweep(markets):
    rows = {}
    for cost, found in markets.items():
        priced = found.segments[found.segments["price"] > 0]
        rows[cost] = {
            **found.capacity_mw / 1e3,
            "average cost": found.outcomes["average_cost"],
            "share of load": 100 * found.outcomes["renewable_share"],
            "curtailed": 100 * found.outcomes["curtailed_share"],
            "LCOE of wind": found.units["lcoe"]["wind_offshore"],
            "LCOE of wind before curtailment": found.units["lcoe_before_curtailment"][
                "wind_offshore"
            ],
            "LCOE of baseload": found.units["lcoe"]["baseload"],
            "baseload runs": found.running_hours["baseload"] or np.nan,
            "nothing is curtailed": priced["hours"].sum(),
        }
    return pd.DataFrame.from_dict(rows, orient="index")


def lines(name, *charts):
    """Each chart is a table, its axes' labels, and where to mark the paper's case."""
    figure, axes = panels(1, len(charts), squeeze=False)
    for ax, (table, x, y, mark) in zip(axes.flat, charts, strict=True):
        table.plot(
            ax=ax,
            color=[BLUE, RED, GREEN, ORANGE],
            xlabel=x,
            ylabel=y,
            legend=table.shape[1] > 1,
            grid=True,
        )
        ax.axvline(mark, color="k", linestyle=":", linewidth=1)
        if table.shape[1] > 1:
            ax.legend(frameon=True, edgecolor="none", framealpha=1)
        if x in (WIND_COST, STORE_COST):
            ax.invert_xaxis()
    save(figure, name)


def highest_hours_first(hours, found):
    """While baseload sets the price, any hour suits the store. The paper draws the highest."""
    flow, price = hours["storage_mw"].copy(), found.segments.set_index("set_by")["price"]
    is_free = np.isclose(1e3 * hours["price"], price["baseload"])
    room = hours["net_load_mw"][is_free].clip(0, found.capacity_mw.get("storage", 0) / 1e3)
    flow[is_free] = (flow[is_free].sum() - room.cumsum() + room).clip(0, room)
    return flow


def stacks(name, markets):
    figure, axes = panels(1, len(markets), 3.8, sharey=True, squeeze=False)
    for ax, (title, found) in zip(axes.flat, markets.items(), strict=True):
        hours = found.hours.sort_values("net_load_mw", ascending=False) / 1e3
        time, base = np.linspace(0, 8760, len(hours)), found.capacity_mw["baseload"] / 1e3
        ax.plot(time, np.sort(hours["load_mw"])[::-1], color="#999999", label="load")
        ax.plot(time, hours["net_load_mw"], "k", label="net load")
        hours["storage_mw"] = highest_hours_first(hours, found)
        thermal = (hours["net_load_mw"] - hours["storage_mw"]).clip(lower=0)
        ax.fill_between(
            time, np.minimum(thermal, base), color=ORANGE, label="baseload", linewidth=0
        )
        ax.fill_between(
            time,
            np.minimum(thermal, base),
            thermal,
            color=RED,
            label="peaker and lost load",
            linewidth=0,
        )
        if hours["storage_mw"].any():
            ax.fill_between(
                time,
                thermal,
                thermal + hours["storage_mw"],
                color=GREEN,
                label="storage",
                linewidth=0,
            )
        for row in found.segments[found.segments["hours"] > 300].itertuples():
            ax.axvline(row.cumulative_hours, color="k", linestyle=":", linewidth=0.8)
            middle = row.cumulative_hours - row.hours / 2
            ax.text(
                middle,
                0.02,
                f"{row.price:.0f}",
                transform=ax.get_xaxis_transform(),
                ha="center",
                fontsize=8,
            )
        ax.set(
            title=title, xlabel="Hours a year, and each segment's price in €/MWh", xlim=(0, 8760)
        )
    axes[0, 0].set_ylabel("GW")
    figure.legend(*ax.get_legend_handles_labels(), loc="outside lower center", ncols=5)
    save(figure, name)


def output_by_net_load(markets):
    figure, (upper, lower) = panels(2, 1, 5.2, sharex=True)
    for (cost, found), colour in zip(
        markets.items(), (BLUE, RED, ORANGE, PINK, GREEN), strict=True
    ):
        order = np.argsort(-found.hours["net_load_mw"].to_numpy())
        wind = WEATHER["wind_offshore"].to_numpy()[order].reshape(73, -1).mean(axis=1)
        upper.plot(np.linspace(60, 8700, 73), wind, color=colour, label=f"{cost} €/kW")
        lower.plot(
            8760 * found.duration_curves.index,
            found.duration_curves["net_load_mw"] / 1e3,
            color=colour,
        )
    upper.set(ylabel="Wind's capacity factor")
    lower.set(ylabel="Net load, GW", xlabel="Hours a year, in order of net load")
    figure.legend(loc="outside right center")
    save(figure, "korpas_15")


paper = market()
most = paper.break_even["overnight_cost_per_kw"]["wind"]
stacks("korpas_7", {"Case 1: thermal plant": market(2 * most), "Case 2: with wind": paper})
wind = sweep({cost: market(cost) for cost in np.linspace(500, 1.05 * most, 50)})
built, shares = paper.capacity_mw["wind"] / 1e3, ["share of load", "curtailed"]
lines("korpas_8", (wind[["wind"]], WIND_COST, "Wind, GW", 1891))
lines(
    "korpas_9",
    (wind[shares], WIND_COST, "%", 1891),
    (wind.set_index("wind")[shares], "Wind, GW", "%", built),
)
lines("korpas_10", (wind.filter(regex="LCOE|average"), WIND_COST, "€/MWh", 1891))
lines(
    "korpas_11",
    (wind.set_index("wind")[["average cost"]], "Wind, GW", "Average cost, €/MWh", built),
)
stored = market(storage=1700)
threshold = stored.break_even["overnight_cost_per_kw"]["storage"]
store = sweep({cost: market(storage=cost) for cost in np.linspace(1400, 1.1 * threshold, 30)})
durations, capacities = (
    store[["baseload runs", "nothing is curtailed"]],
    store[["wind", "baseload", "storage", "peaker"]],
)
lines(
    "korpas_12",
    (durations, STORE_COST, "Hours a year", threshold),
    (capacities, STORE_COST, "GW", threshold),
)
lines(
    "korpas_13",
    (store[["average cost"]], STORE_COST, "Average cost, €/MWh", threshold),
    (store[shares], STORE_COST, "%", threshold),
)
stacks("korpas_14", {"Case 4: unlimited storage at 1,700 €/kW": stored})
output_by_net_load(
    {cost: market(cost) for cost in (int(0.99 * most), int(0.96 * most), 3000, 2000, 1000)}
)
print(f"Break-even overnight costs: wind {most:,.0f} and storage {threshold:,.0f} €/kW")
