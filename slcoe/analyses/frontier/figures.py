"""The report's section on efficient portfolios: its figures."""

from collections.abc import Sequence
from typing import Any

import numpy as np

from slcoe.analyses.content import FAINT, INK, Axes, Canvas, Data, Figure, Style
from slcoe.analyses.drawing import (
    BELOW,
    MOST_IN_LEGEND,
    as_percent,
    describe,
    height,
    label,
    legend,
    name_rows,
    paired,
    panels,
)
from slcoe.analyses.wording import case_name, key_in_words, level, sentence

MEASURE_NAMES = {
    "std": "standard deviation",
    "cvard": "CVaRD",
    "cvar": "CVaR",
    "semi_deviation": "upper semi-deviation",
}
PORTFOLIOS = {
    "minimum_risk": ("least risk", "o", "#009E73"),
    "max_risk": ("cheapest within the risk limit", "s", "#CC79A7"),
    "risk_weight": ("best at the risk weight", "D", "#E69F00"),
    "present": ("present", "*", "#D55E00"),
    "same_risk": ("as risky as present", "v", "#56B4E9"),
    "same_cost": ("as costly as present", "<", "#56B4E9"),
    "cheapest_integration": ("cheapest integration", "", ""),
    "least_risk_integration": ("least-risk integration", "", ""),
}
_BELOW = BELOW | {"borderaxespad": 4.2, "fontsize": 8}


def risk_name(data: Data, measure: str) -> str:
    return MEASURE_NAMES[measure] + (f" {level(data)}" if measure.startswith("cvar") else "")


def named_points(frontier: Data) -> dict[str, Data]:
    return {"minimum_risk": frontier["minimum_risk"], **frontier.get("portfolios", {})}


def column(points: Sequence[Data], key: str) -> Any:
    return np.array([point[key] for point in points])


def plot(ax: Axes, data: Data, style: Style, measure: str | None = None) -> None:
    """Mean cost against risk."""
    measure = measure or ("cvard" if "cvard" in data["measures"] else data["measures"][0])
    points, handles = data[measure]["points"], {}
    [handles["frontier"]] = ax.plot(column(points, "risk"), column(points, "mean"), ".-", color=INK)
    for key, point in reversed(named_points(data[measure]).items()):
        words, marker, colour = PORTFOLIOS[key]
        if marker:
            look = {
                "markersize": 13 if marker == "*" else 7,
                "markeredgecolor": "white",
                "markeredgewidth": 0.6,
            }
            [handles[words]] = ax.plot(point["risk"], point["mean"], marker, color=colour, **look)
    ax.margins(0.08)
    name_axes(ax, data, measure, style)
    legend(ax, handles, **_BELOW | {"ncols": 2, "columnspacing": 1})


def with_producer(canvas: Canvas, data: Data, measure: str, style: Style) -> None:
    ax, handles = canvas.subplots(), {}
    curves = {
        "system's frontier": (data[measure], "-", INK),
        "producer's frontier": (data["producer"].get(measure), "--", "#009E73"),
    }
    for words, (frontier, dashes, colour) in curves.items():
        if frontier:
            risk, mean = (column(frontier["points"], key) for key in ("risk", "mean"))
            dashes += "x" if mean[0] == mean[-1] else ""
            [handles[words]] = ax.plot(risk, mean, dashes, color=colour)
    for name, alone in list(data["technologies"].items())[:12]:
        spot = alone[measure], alone["mean"]
        ax.plot(*spot, "o", color=style.colour(name), markersize=5)
        ax.annotate(label(name), spot, (5, 4), textcoords="offset points", color=style.colour(name))
    ax.margins(0.08, 0.12)
    name_axes(ax, data, measure, style)
    legend(canvas, handles)


def name_axes(ax: Axes, data: Data, measure: str, style: Style) -> None:
    unit = style.per("MWh")
    describe(ax, f"{sentence(risk_name(data, measure))}, {unit}", f"Mean cost, {unit}")


def frontier_and_shares(canvas: Canvas, data: Data, measure: str, style: Style) -> None:
    axes = canvas.subplot_mosaic([["curve", "shares"], ["curve", "co2"]], height_ratios=[3, 1])
    plot(axes["curve"], data, style, measure)
    points = data[measure]["points"]
    risk, is_one_point = column(points, "risk"), points[0]["mean"] == points[-1]["mean"]
    if is_one_point:
        points, risk = points[:1] * 2, np.array([0.0, 1.0])
    shares = {name: [point["weights"][name] for point in points] for name in data["technologies"]}
    shares = {name: values for name, values in shares.items() if max(values) > 1e-6}
    ax, lower = axes["shares"], axes["co2"]
    colours = list(map(style.colour, shares))
    areas = ax.stackplot(risk, *shares.values(), colors=colours, edgecolor="white", linewidth=0.4)
    ax.set(xlim=(risk.min(), risk.max()), ylim=(0, 1))
    ax.tick_params(labelbottom=False)
    ax.grid(visible=False)
    as_percent(ax.yaxis)
    describe(ax, y="Share of output")
    lower.sharex(ax)
    lower.plot(risk, rates := column(points, "co2_t_per_mwh"), color=INK)
    lower.set_ylim(min(0, rates.min()), 1.15 * max(rates.max(), 0.01))
    describe(lower, f"{sentence(risk_name(data, measure))}, {style.per('MWh')}", "t CO₂/MWh")
    if is_one_point:
        lower.set(xticks=[], xlabel="One portfolio has both the least risk and the least cost")
    legend(lower, dict(zip(shares, areas, strict=True)), **_BELOW)


def contributions(canvas: Canvas, portfolios: Data, style: Style) -> None:
    axes = iter(panels(canvas, 2 * len(portfolios), 2, sharex=True))
    for key, point in portfolios.items():
        for by in ("technology", "source"):
            ax, parts = next(axes), point[f"risk_by_{by}"]
            colours = [style.colours.get(name, FAINT) for name in parts]
            errors = list(point["standard_error"][f"risk_by_{by}"].values())
            ax.barh(
                range(len(parts)), [*parts.values()], 0.66, color=colours, xerr=errors, ecolor=INK
            )
            name_rows(ax, list(parts))
            unit = style.per("MWh") if key == list(portfolios)[-1] else ""
            describe(ax, unit, title=f"{sentence(PORTFOLIOS[key][0])}, by {by}")


def swept(cases: Sequence[Data], style: Style) -> list[Figure]:
    measures = list(dict.fromkeys(m for case in cases for m in case["frontier"]["measures"]))

    def draw(canvas: Canvas) -> None:
        from matplotlib import colormaps

        colours, handles = colormaps["viridis"](np.linspace(0, 0.88, len(cases))), {}
        for ax, measure in paired(canvas, measures, 2):
            for case, colour in zip(cases, colours, strict=True):
                if found := case["frontier"].get(measure):
                    line = [column(found["points"], key) for key in ("risk", "mean")]
                    look = {"color": colour, "markevery": [0], "markersize": 4}
                    [handles[case_name(case)]] = ax.plot(*line, "o-", **look)
            name_axes(ax, cases[0]["frontier"], measure, style)
        shown = dict(list(handles.items())[:: -(-len(handles) // MOST_IN_LEGEND)])
        title = label(", ".join(map(key_in_words, cases[0]["values"])))
        legend(canvas, shown, title=title, ncols=min(len(shown), 6))

    size = 9, height(len(measures), 2, 3.6)
    return [Figure("sweep_frontiers", "The efficient frontier in each case.", draw, size)]
