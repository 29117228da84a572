"""The report's section on expansion planning: its figures."""

from typing import Any

import numpy as np

from slcoe.analyses.content import INK, PALETTE, Axes, Canvas, Data, Style
from slcoe.analyses.drawing import (
    EDGED,
    as_percent,
    describe,
    legend,
    legend_beside,
    paired,
    panels,
)
from slcoe.analyses.wording import power_unit


def plot(ax: Axes, data: Data, style: Style) -> None:
    """The build-out of the last plan."""
    handles = _fleets(ax, data, data["plans"][-1], style)
    legend_beside(ax, handles, data[data["plans"][-1]]["capacity_mw"])


def build_out(canvas: Canvas, data: Data, style: Style) -> None:
    handles: dict[str, Any] = {}
    for ax, name in paired(canvas, data["plans"], sharey=True):
        handles |= _fleets(ax, data, name, style)
    legend(canvas, handles, ncols=min(len(handles), 7))


def _fleets(ax: Axes, data: Data, name: str, style: Style) -> dict[str, Any]:
    scale, unit = power_unit(max(data[data["plans"][0]]["capacity_mw"].values()))
    years, handles, base = data[name]["build_out_mw"], {}, 0.0
    for technology in data["merit_order"]:
        heights = np.array([fleet[technology] for fleet in years.values()]) / scale
        look = EDGED | {"color": style.colour(technology)}
        handles[technology] = ax.bar(range(len(years)), heights, 0.75, base, **look)
        base = base + heights
    step = -(-len(years) // 9)
    dates = [each.get("calendar_year", label) for label, each in data[name]["by_year"].items()]
    ax.set_xticks(range(len(years))[::step], dates[::step])
    ax.use_sticky_edges = False
    ax.set_ylim(bottom=0, auto=None)
    ax.grid(axis="x", visible=False)
    describe(ax, "", unit, name)
    return handles


def week(canvas: Canvas, data: Data, style: Style) -> None:
    handles = {}
    for ax, name in paired(canvas, data["plans"], 1, sharex=True, sharey=True):
        found = data[name]["week"]
        scale, unit = power_unit(max(found["load_mw"]))
        hours = np.arange(len(found["load_mw"]) + 1)
        layers: dict[str, Any] = {
            key: (found["output_mw"][key], {"color": style.colour(key)})
            for key in data["merit_order"]
        }
        hatched = {"facecolor": "white", "edgecolor": INK, "hatch": "//////", "linewidth": 0}
        layers["unserved load"] = found["unserved_mw"], hatched
        above, below = np.zeros((2, len(hours) - 1))
        for words, (megawatts, look) in layers.items():
            if (values := np.array(megawatts) / scale).any():
                top, bottom = above + np.maximum(values, 0), below + np.minimum(values, 0)
                handles[words] = ax.stairs(top, hours, baseline=above, fill=True, **look)
                ax.stairs(bottom, hours, baseline=below, fill=True, **look)
                above, below = top, bottom
        load = np.array(found["load_mw"]) / scale
        handles["load "] = ax.stairs(load, hours, baseline=None, color=INK, linewidth=1)
        ax.set(xlim=(0, hours[-1]), xticks=hours[:: 24 if len(hours) > 48 else 6])
        describe(ax, "Hour of the week" * (name == data["plans"][-1]), unit, name)
    shown = {key: handles[key] for key in (*layers, "load ") if key in handles}
    legend(canvas, shown, ncols=min(len(handles), 8))


def flexibility(canvas: Canvas, data: Data, style: Style) -> None:
    left, right = panels(canvas, 2)
    runs = [
        (name, each, alpha)
        for name in data["plans"]
        for each, alpha in ((data[name], 1.0), (data[name]["out_of_sample"], 0.4))
        if each
    ]
    handles, width = {}, 0.8 / len(runs)
    for place, (name, run, alpha) in enumerate(runs):
        look = {"color": PALETTE[9 if name == "commitment" else 8], "alpha": alpha}
        shift = (place + 0.5) * width - 0.4
        words, shares = (
            f"{name}, every week" if alpha < 1 else name,
            [run["irre_up"], run["irre_down"]],
        )
        handles[words] = left.bar(np.arange(2) + shift, shares, width, **look)
        right.bar(np.arange(3) + shift, run["efs_up_mw"].values(), width, **look)
    left.set_xticks([0, 1], ["upward ramps", "downward ramps"])
    right.set_xticks([0, 1, 2], ["worst 5%", "worst 1%", "worst 0.1%"])
    as_percent(left.yaxis)
    describe(left, "", "IRRE, share of ramps")
    describe(right, "", "EFS upwards, MW")
    for ax in (left, right):
        ax.set_ylim(0, max(ax.get_ylim()[1], 0.001 if ax is left else 1))
        ax.grid(axis="x", visible=False)
    legend(canvas, handles)
