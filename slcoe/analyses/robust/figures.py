"""The report's section on robust plans: its figures."""

from typing import Any

import numpy as np

from slcoe.analyses.content import FAINT, PALETTE, Axes, Canvas, Data, Style
from slcoe.analyses.drawing import describe, legend, legend_beside, name_rows, panels, stack_rows
from slcoe.analyses.wording import number, power_unit


def plan_names(data: Data) -> list[str]:
    return [name.replace("_", " ") for name in data["plans"]]


def plot(ax: Axes, data: Data, style: Style) -> None:
    """Each plan's fleet."""
    legend_beside(ax, _fleets(ax, data, style), data["robust"]["capacity_mw"])


def fleets(canvas: Canvas, data: Data, style: Style) -> None:
    left, right = panels(canvas, 2, width_ratios=[2, 1], sharey=True)
    handles = _fleets(left, data, style)
    trials = [data[name]["stress_weeks"].values() for name in data["plans"]]
    unserved = [sum(week["unserved_mwh"] for week in each) / 1000 for each in trials]
    bars = right.barh(range(len(unserved)), unserved, 0.66, color=FAINT)
    right.bar_label(bars, [number(each, 3) for each in unserved], padding=3)
    right.set_xlim(0, 1.25 * max(unserved) or 1)
    name_rows(right, plan_names(data))
    describe(right, "Unserved in the stress weeks, GWh")
    legend(canvas, handles)


def _fleets(ax: Axes, data: Data, style: Style) -> dict[str, Any]:
    names = data["robust"]["capacity_mw"]
    scale, unit = power_unit(max(names.values()))
    fleets = [data[plan]["capacity_mw"] for plan in data["plans"]]
    parts = {name: [each[name] / scale for each in fleets] for name in names}
    handles = stack_rows(ax, parts, {name: style.colour(name) for name in names})
    name_rows(ax, plan_names(data))
    describe(ax, f"Capacity, {unit}")
    return handles


def weeks(canvas: Canvas, data: Data, style: Style) -> None:
    found = list(data["stress_weeks"].values())
    goals, states = (list(dict.fromkeys(week[key] for week in found)) for key in ("goal", "state"))
    (scale, unit), handles = power_unit(max(week["peak_mw"] for week in found)), {}
    axes = dict(zip(goals, panels(canvas, len(goals), 1, sharex=True, sharey=True), strict=True))
    for week in found:
        ax, residual = axes[week["goal"]], np.array(week["residual_load_mw"]) / scale
        colour = PALETTE[(9, 10, 11, 7)[states.index(week["state"])]]
        [handles[week["state"]]] = ax.plot(residual, color=colour, linewidth=1.2)
        ax.set(xlim=(0, len(residual)), xticks=range(0, len(residual) + 1, 24))
        below = "Hour of the week" if week["goal"] == goals[-1] else ""
        describe(ax, below, unit, week["goal"].replace("_", " "))
    legend(canvas, handles)
