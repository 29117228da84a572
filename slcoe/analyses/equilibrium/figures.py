"""The report's section on the market's equilibrium: its figures."""

from itertools import pairwise

import numpy as np

from slcoe.analyses.content import FAINT, INK, PALETTE, Axes, Canvas, Data, Style
from slcoe.analyses.drawing import (
    MOST_ROWS,
    as_percent,
    describe,
    foremost,
    legend,
    legend_beside,
    name_rows,
    panels,
)
from slcoe.analyses.wording import power_unit


def plot(ax: Axes, data: Data, style: Style) -> None:
    """The duration curves of load and net load."""
    found = data["duration_curves"]
    hours, (scale, unit) = 8760 * np.array(found["share_of_hours"]), power_unit(found["load_mw"][0])
    lines = ("net_load_mw", "net load", PALETTE[0]), ("load_mw", "load", INK)
    handles = {
        words: ax.plot(hours, np.array(found[key]) / scale, color=colour)[0]
        for key, words, colour in lines
    }
    ax.axhline(0, color=FAINT, linewidth=0.8)
    ax.margins(x=0.01)
    describe(ax, "Hours a year", unit)
    legend(ax, dict(reversed(handles.items())))


def fleet(ax: Axes, data: Data, style: Style) -> None:
    names = foremost(data["capacity_mw"])
    rows, sizes = range(len(names)), np.array([data["capacity_mw"][name] for name in names])
    scale, unit = power_unit(sizes.max())
    ax.barh(rows, sizes / scale, 0.66, color=[style.colour(name) for name in names])
    if data["intervals"]:
        ends = [list(data["intervals"]["capacity_mw"][name].values()) for name in names]
        ax.hlines(rows, *np.array(ends, dtype=float).T / scale, INK, linewidth=1.1)
    ax.set_xlim(left=0)
    name_rows(ax, names)
    describe(ax, f"Capacity, {unit}")


def curves(canvas: Canvas, data: Data, style: Style) -> None:
    left, right = panels(canvas, 2)
    plot(left, data, style)
    rows, handles = data["segments"], {}
    prices, edges = [row["price"] for row in rows], [0, *(row["cumulative_hours"] for row in rows)]
    for row, span in zip(rows, pairwise(edges), strict=True):
        if row["hours"] > 0:
            owner = (name := row["set_by"]).removesuffix(", charging").removesuffix(", discharging")
            colour = INK if name == "lost load" else style.colours.get(owner, FAINT)
            dashes = ":" if name.endswith(", charging") else "-"
            look = {"color": colour, "linewidth": 3, "solid_capstyle": "butt", "clip_on": False}
            [handles[name]] = right.plot(span, [row["price"]] * 2, dashes, **look)
    right.stairs(prices, edges, baseline=None, color=FAINT, linewidth=0.7)
    right.set_xscale("function", functions=(lambda x: np.sqrt(np.abs(x)), np.square))
    lowest = min((each for each in prices if each > 1e-4 * prices[0]), default=1)
    right.set_yscale("symlog", linthresh=10 ** np.floor(np.log10(lowest)))
    right.set(xlim=(0, 8760), xticks=[0, 100, 500, 2000, 4000, 8760])
    right.set_ylim(0, 1.5 * prices[0] or 1)
    right.yaxis.set_major_formatter(lambda value, _: f"{value:,.6g}")
    describe(right, "Hours a year", f"Price, {style.per('MWh')}")
    legend_beside(right, handles, {row["set_by"]: row["hours"] for row in rows})


def most_exposed(data: Data) -> Data:
    """The rows of `cost_recovery` that are drawn."""
    rows = {name: row for name, row in data["cost_recovery"].items() if row["fixed_cost"] > 0}
    risks = {name: row["cvar_of_loss"] / row["fixed_cost"] for name, row in rows.items()}
    return {name: rows[name] for name in foremost(risks, MOST_ROWS)}


def recovery(canvas: Canvas, data: Data, style: Style) -> None:
    ax, rows = canvas.subplots(), most_exposed(data)
    for place, (name, row) in enumerate(rows.items()):
        at = {rank: value / row["fixed_cost"] for rank, value in row["percentiles"].items()}
        ax.hlines(place, at["5"], at["95"], color=style.colour(name), linewidth=2)
        ax.hlines(place, at["25"], at["75"], color=style.colour(name), linewidth=12, alpha=0.6)
        ax.plot(at["50"], place, "|", color=INK, markersize=14)
        years = np.array(list(row["by_year"].values())) / row["fixed_cost"]
        ax.plot(years, np.full(len(years), place + 0.3), ".", color=INK, markersize=4)
    ax.axvline(0, color=INK, linewidth=0.8)
    name_rows(ax, list(rows))
    as_percent(ax.xaxis)
    describe(ax, "Profit, as a share of the yearly fixed cost")
