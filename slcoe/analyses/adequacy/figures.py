"""The report's section on adequacy: its figures."""

from collections import defaultdict

import numpy as np
import pandas as pd

from slcoe.analyses.content import FAINT, INK, PALETTE, Axes, Canvas, Data, Style
from slcoe.analyses.drawing import (
    as_percent,
    describe,
    legend,
    legend_beside,
    name_rows,
    stack_rows,
    text,
)
from slcoe.analyses.wording import power_unit

SHARES = {"average_share": "average", "marginal_share": "marginal"}

_MONTHS = "Jan Feb Mar Apr May Jun Jul Aug Sep Oct Nov Dec"
_UNSERVED, _AVAILABLE, _OUT = "#B2182B", "#D9E4EC", "#F4F1EA"
_MOST_YEARS_NAMED = 12


def plot(ax: Axes, data: Data, style: Style) -> None:
    """The hours short in a year, by month and by hour of the day."""
    cells = np.ma.masked_equal(data["risk_map"], 0.0)
    most = np.max(data["risk_map"]) or 1.0
    mesh = ax.pcolormesh(np.arange(25), np.arange(13), cells, cmap="OrRd", vmin=0, vmax=most)
    ax.figure.colorbar(mesh, ax=ax, label="Hours short a year").outline.set_visible(False)
    ax.set_xticks(range(0, 25, 3))
    ax.set_yticks(np.arange(12) + 0.5, _MONTHS.split())
    ax.set_ylim(12, 0)
    ax.tick_params(axis="y", length=0)
    ax.grid(visible=False)
    describe(ax, "Hour of the day")


def against_peak(ax: Axes, data: Data, style: Style) -> None:
    sizes: dict[str, float] = defaultdict(float)
    for row in data["fleet"].values():
        sizes[row["technology"]] += row["capacity_mw"]
    scale, unit = power_unit(max(sum(sizes.values()), data["peak_mw"]))
    parts = {name: [mw / scale] for name, mw in sizes.items()}
    handles = stack_rows(ax, parts, {name: style.colour(name) for name in parts})
    ax.axvline(data["peak_mw"] / scale, color=INK, linestyle="--", linewidth=1.2)
    name_rows(ax, [""])
    describe(ax, f"Capacity, {unit}; the line is the peak load")
    legend_beside(ax, handles, sizes)


def risk(canvas: Canvas, data: Data, style: Style) -> None:
    if len(years := data["by_year"]) == 1:
        plot(canvas.subplots(), data, style)
        return
    left, right = canvas.subplots(1, 2, width_ratios=[3, 2])
    plot(left, data, style)
    right.bar(range(len(years)), [each["lole_hours"] for each in years.values()], color=FAINT)
    lines = {
        "mean": right.axhline(data["lole_hours"], color=INK, linewidth=1.2),
        "standard": right.axhline(data["target_lole_hours"], color=_UNSERVED, linestyle="--"),
    }
    every = -(-len(years) // _MOST_YEARS_NAMED)
    right.set_xticks(range(len(years))[::every], list(years)[::every], rotation=90)
    right.grid(axis="x", visible=False)
    describe(right, "Weather year", "Hours short")
    legend(right, lines, loc="lower left", bbox_to_anchor=(0, 1), ncols=2, borderaxespad=0)


def worst_event(canvas: Canvas, data: Data, style: Style) -> None:
    hours = data["worst_event"]["by_hour"]
    flows, held = hours.get("output_mw", {}), hours.get("stored_mwh", {})
    shares = [3, 1] if held else [1]
    axes = canvas.subplots(len(shares), sharex=True, squeeze=False, height_ratios=shares)[:, 0]
    (scale, unit), edges = power_unit(max(hours["load_mw"])), np.arange(len(hours["time"]) + 1)
    load, available, out = (
        np.divide(hours[key], scale) for key in ("load_mw", "available_mw", "forced_out_mw")
    )

    def band(low: np.ndarray, high: np.ndarray, colour: str, **look: object) -> object:
        ends = (np.append(each, each[-1]) for each in (low, high))
        return axes[0].fill_between(edges, *ends, step="post", facecolor=colour, lw=0, **look)

    # Our own labels end in a space, to keep them apart from a store's name.
    handles = {"available ": band(0 * load, available, _AVAILABLE)}
    if out.max() > 1e-9 * load.max():
        look = {"hatch": "////", "edgecolor": "#D8D2C4"}
        handles["forced out "] = band(available, available + out, _OUT, **look)
    given, taken, colours = available, load, {name: style.colour(name) for name in flows}
    for name, mw in flows.items():
        flow = np.divide(mw, scale)
        handles[name] = band(given, given := given + np.maximum(flow, 0), colours[name])
        band(taken, taken := taken - np.minimum(flow, 0), colours[name], alpha=0.45)
    handles["not served "] = band(given, given + np.divide(hours["unserved_mw"], scale), _UNSERVED)
    handles["load "] = axes[0].stairs(load, edges, baseline=None, color=INK, linewidth=1.2)
    low, high = min(load.min(), available.min()), max(taken.max(), (available + out).min())
    room = (high - low) or high or 1.0
    axes[0].set_ylim(max(low - 0.25 * room, 0), high + 0.25 * room)
    axes[0].set_xlim(0, edges[-1])
    describe(axes[0], y=f"Power, {unit}")
    for name, mwh in held.items():
        full = data["fleet"][name]["usable_mwh"]
        axes[1].plot(edges[1:], 100 * np.divide(mwh, full), color=colours[name])
        axes[1].set_ylim(-5, 105)
        describe(axes[1], y="Left to give, %")
    times = pd.to_datetime(hours["time"]).tz_convert(data["timezone"])
    marks = np.flatnonzero(times.hour % 12 == 0)
    marks = marks[:: len(marks) // 9 + 1]
    labels = (f"{x.day} {_MONTHS.split()[x.month - 1]} {x:%H:%M}" for x in times[marks])
    axes[-1].set_xticks(marks, list(labels))
    axes[-1].set_xlabel(text(f"In the weather of {data['worst_event']['start'][:4]}"))
    legend(canvas, handles, ncols=min(len(handles), 7))


def known_credits(data: Data) -> Data:
    rows = data["capacity_credit"].items()
    return {name: row for name, row in rows if any(row[key] is not None for key in SHARES)}


def credits(canvas: Canvas, data: Data, style: Style) -> None:
    ax, rows, handles = canvas.subplots(), known_credits(data), {}
    for (key, words), shift, colour in zip(
        SHARES.items(), (-0.18, 0.18), (PALETTE[0], PALETTE[5]), strict=True
    ):
        widths = np.array([row[key] for row in rows.values()], dtype=float)
        sources = (each["capacity_credit"] for each in data["error_by_source"].values())
        luck, weather = ([each[name][key] or 0.0 for name in rows] for each in sources)
        errors = np.hypot(luck, weather)
        places = np.arange(len(rows)) + shift
        handles[words] = ax.barh(places, widths, 0.36, color=colour)
        ax.errorbar(widths, places, xerr=2 * errors, fmt="none", ecolor=INK, elinewidth=1)
    name_rows(ax, list(rows))
    ax.set_xlim(min(0, *(row[key] or 0 for row in rows.values() for key in SHARES)), 1)
    as_percent(ax.xaxis)
    describe(ax, "Capacity credit")
    legend(canvas, handles)
