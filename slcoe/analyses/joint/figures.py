"""The report's section on joint risk: its figures."""

import numpy as np

from slcoe.analyses.content import FAINT, INK, PALETTE, Axes, Canvas, Data, Style
from slcoe.analyses.drawing import (
    BELOW,
    MOST_IN_LEGEND,
    MOST_ROWS,
    as_percent,
    describe,
    foremost,
    legend,
    name_rows,
    note,
    panels,
    stack_rows,
)
from slcoe.analyses.wording import level, power_unit

_SOURCES = {"prices": "#332288", "weather": "#88CCEE", "interaction": "#44AA99"}


def foremost_of(data: Data, most: int) -> list[str]:
    """Of many technologies: those of which any fleet builds some, and then the largest."""
    if len(data["technology_mw"]) <= MOST_ROWS:
        return list(data["technology_mw"])
    existing = dict.fromkeys(data["technology_mw"], 0.0)
    for row in data["fleet"].values():
        existing[row["technology"]] += row["existing_mw"]
    fleets = [each["technology_mw"] for each in (data, *data["frontier"])]
    largest = {name: max(fleet[name] for fleet in fleets) for name in existing}
    first = sum(largest.values())
    return foremost({x: mw + first * (mw > existing[x] + 1e-6) for x, mw in largest.items()}, most)


def plot(ax: Axes, data: Data, style: Style) -> None:
    """Mean cost against risk, over the risk weight."""
    (scale, unit), points, handles = style.yearly(data["mean"]), data["frontier"], {}
    risk, mean, fresh_risk, fresh_mean = (
        np.array([point[key] for point in points]) / scale
        for key in ("cvard", "mean", "fresh_cvard", "fresh_mean")
    )
    if points:
        [handles["best fleets"]] = ax.plot(risk, mean, ".-", color=INK)
        [handles["on fresh paths"]] = ax.plot(fresh_risk, fresh_mean, "x", color=FAINT, zorder=1)
        for at in (0, -1) if np.ptp(risk) > 1e-4 * abs(mean[0]) else ():
            words = f"weight {points[at]['risk_weight']:g}"
            note(ax, words, (risk[at], mean[at]), (0, 7), ha="center")
    spot = data["cvard"] / scale, data["mean"] / scale
    look = {"color": PALETTE[1], "markersize": 13, "markeredgewidth": 0}
    [handles["this fleet"]] = ax.plot(*spot, "*", **look)
    ax.margins(0.1)
    describe(ax, f"Risk (CVaRD {level(data)}), {unit}", f"Mean cost, {unit}")
    legend(ax, handles, loc="upper right")


def frontier(canvas: Canvas, data: Data, style: Style) -> None:
    left, right = panels(canvas, 2)
    plot(left, data, style)
    points = data["frontier"]
    fleets = [each["technology_mw"] for each in points]
    held = {name: np.array([each[name] for each in fleets]) for name in data["technology_mw"]}
    held = {name: held[name] for name in foremost_of(data, MOST_IN_LEGEND)}
    scale, unit = power_unit(max(map(np.max, held.values())))
    weights = [each["risk_weight"] for each in points]
    lines = {
        name: right.plot(weights, mw / scale, ".-", color=style.colour(name))[0]
        for name, mw in held.items()
    }
    right.set_ylim(bottom=0)
    describe(right, "Risk weight", f"Capacity, {unit}")
    legend(canvas, lines, loc="outside lower right", ncols=min(len(lines), 6))


def costs(canvas: Canvas, data: Data, style: Style) -> None:
    left, right = panels(canvas, 2)
    spread(left, data, style)
    yearly(right, data, style)


def spread(ax: Axes, data: Data, style: Style) -> None:
    (scale, unit), handles = style.yearly(data["mean"]), {}
    curves = ("risk_neutral", "cheapest fleet", FAINT), ("fleet", "this fleet", PALETTE[1])
    for key, words, colour in curves:
        if bins := data["histograms"].get(key):
            edges = np.linspace(bins["low"], bins["high"], len(bins["density"]) + 1) / scale
            handles[words] = ax.stairs(bins["density"], edges, color=colour, linewidth=1.5)
    ax.set_yticks([])
    describe(ax, f"Levelised cost, {unit}", "Probability density")
    legend(ax, handles)


def yearly(ax: Axes, data: Data, style: Style) -> None:
    scale, unit = style.yearly(data["mean"])
    years, rows = list(map(int, data["by_year"])), data["by_year"].values()
    for ends in (("5", "95"), ("25", "75")):
        low, high = (np.array([row["percentiles"][end] for row in rows]) / scale for end in ends)
        width = 8 if len(years) == 1 else 0
        ax.fill_between(years, low, high, color=PALETTE[1], alpha=0.2, linewidth=width)
    ax.plot(years, [row["mean"] / scale for row in rows], ".-", color=PALETTE[1], markersize=3)
    ax.locator_params(axis="x", integer=True, nbins=6, min_n_ticks=1)
    describe(ax, "Year", f"Cost, {unit}")


def sources(canvas: Canvas, data: Data, style: Style) -> None:
    left, right = panels(canvas, 2)
    years = list(data["by_year"])
    picked = years[0], years[len(years) // 2], years[-1]
    shown = {"lifetime": data} | {f"year {year}": data["by_year"][year] for year in picked}
    parts = {key: [each["variance_share"][key] for each in shown.values()] for key in _SOURCES}
    legend(left, stack_rows(left, parts, _SOURCES), **BELOW)
    name_rows(left, list(shown))
    left.set_xlim(0, 1)
    as_percent(left.xaxis)
    describe(left, "Share of the variance")
    drawn, handles = foremost_of(data, MOST_ROWS), {}
    effects = {name: row for name, row in data["marginal_effects"].items() if name in drawn}
    for key, words, shift, colour in (
        ("mean_per_mw", "mean cost", -0.18, FAINT),
        ("cvard_per_mw", "CVaRD", 0.18, PALETTE[1]),
    ):
        widths = [row[key] / 1000 for row in effects.values()]
        handles[words] = right.barh(np.arange(len(widths)) + shift, widths, 0.36, color=colour)
    right.axvline(0, color=INK, linewidth=0.8)
    right.use_sticky_edges = False
    name_rows(right, list(effects))
    describe(right, f"Effect of one more kW, {style.yearly(1)[1]}")
    legend(right, handles, **BELOW)
