"""The report's section on a sweep: its cases side by side."""

from __future__ import annotations

import json
from collections.abc import Callable, Iterator, Sequence
from functools import partial
from typing import Any

import numpy as np

from slcoe.analyses.content import PALETTE, Data, Figure, Listing, Section, Style, number, sentence
from slcoe.analyses.drawing import Canvas, describe, height, label, legend, panels
from slcoe.analyses.frontier.figures import column, name_axes, risk_name
from slcoe.core.errors import counted, listed

_MOST_IN_LEGEND = 12
_PLANNING = ("expansion", "robust")


def section(cases: Sequence[Data], style: Style) -> Section:
    keys, solved = list(cases[0]["values"]), [case for case in cases if not case["error"]]
    findings = [
        f"The sweep runs {counted(len(cases), 'case')} of {listed(keys)}, all on the same random "
        "numbers."
    ]
    if len(solved) < len(cases):
        findings.append(
            f"{counted(len(cases) - len(solved), 'case')} had no answer; the warnings say why."
        )
    figures = [
        dict(_headlines(case, style, solved[0])) if not case["error"] else {} for case in cases
    ]
    columns = list(dict.fromkeys(name for each in figures for name in each))
    rows = [
        [*map(_shown, case["values"].values()), *(number(each.get(name)) for name in columns)]
        for case, each in zip(cases, figures, strict=True)
    ]
    blocks: list[Figure | Listing] = [
        Listing(
            f"Each case. Costs are in {style.per('MWh')} unless stated.",
            [*keys, *columns],
            rows,
            len(keys),
        )
    ]
    if traced := [case for case in solved if "frontier" in case]:
        measures = list(dict.fromkeys(m for case in traced for m in case["frontier"]["measures"]))
        draw = partial(_frontiers, cases=traced, measures=measures, style=style)
        blocks.append(
            Figure(
                "sweep_frontiers",
                "The efficient frontier in each case.",
                draw,
                (9, height(len(measures), 2, 3.6)),
            )
        )
    if lines := dict(_trends(solved, style)):
        has_plans = "expansion" in solved[0] or "robust" in solved[0]
        blocks.append(
            Figure(
                "sweep_trends",
                "The main results, case by case."
                + " A change in a plan's cost that is smaller than its gap may not be real."
                * has_plans,
                partial(_panels, cases=solved, lines=lines, style=style),
                (9, height(len(lines), 2, 3.0)),
            )
        )
    return Section("sweep", "Sweep", findings, blocks)


def _shown(value: Any) -> str:
    return value if isinstance(value, str) else json.dumps(value, ensure_ascii=False)


def _name(case: Data) -> str:
    return ", ".join(map(_shown, case["values"].values()))


def _headlines(case: Data, style: Style, first: Data) -> Iterator[tuple[str, float]]:
    if frontier := case.get("frontier"):
        for measure in frontier["measures"]:
            yield f"Least {risk_name(frontier, measure)}", frontier[measure]["minimum_risk"]["risk"]
        yield "Least mean", frontier[frontier["measures"][0]]["points"][-1]["mean"]
    elif lcoe := case.get("lcoe"):
        for name, each in lcoe["technologies"].items():
            yield from ((f"{name} expected", each["expected"]), (f"{name} CVaRD", each["cvard"]))
    if mix := case.get("mix"):
        scale, unit = style.yearly(first["mix"]["total_cost"])
        yield from (
            (f"Mix cost, {unit}", mix["total_cost"] / scale),
            ("Penetration, %", 100 * mix["penetration"]),
        )

    if joint := case.get("joint"):
        scale, unit = style.yearly(first["joint"]["mean"])
        yield f"Joint mean, {unit}", joint["mean"] / scale
        yield f"Joint CVaRD, {unit}", joint["cvard"] / scale
    if market := case.get("equilibrium"):
        yield "Market's average cost", market["average_cost"]
        yield from ((f"{name}, MW", mw) for name, mw in market["capacity_mw"].items())
    for name in _PLANNING:
        for plan in case[name]["plans"] if name in case else ():
            scale, unit = _money(name, first, style)
            yield (
                f"{sentence(plan.replace('_', ' '))} plan, {unit}",
                case[name][plan]["total_cost"] / scale,
            )


def _money(name: str, case: Data, style: Style) -> tuple[float, str]:
    size = case[name][case[name]["plans"][0]]["total_cost"]
    return style.yearly(size) if name == "robust" else style.total(size)


def _frontiers(
    canvas: Canvas, cases: Sequence[Data], measures: Sequence[str], style: Style
) -> None:
    from matplotlib import colormaps

    colours, handles = colormaps["viridis"](np.linspace(0, 0.88, len(cases))), {}
    for ax, measure in zip(panels(canvas, len(measures), 2), measures, strict=True):
        for case, colour in zip(cases, colours, strict=True):
            if found := case["frontier"].get(measure):
                points = found["points"]
                [handles[_name(case)]] = ax.plot(
                    column(points, "risk"),
                    column(points, "mean"),
                    "o-",
                    color=colour,
                    markevery=[0],
                    markersize=4,
                )
        name_axes(ax, cases[0]["frontier"], measure, style)
    names = list(handles)[:: -(-len(handles) // _MOST_IN_LEGEND)]
    legend(
        canvas,
        {name: handles[name] for name in names},
        title=label(", ".join(cases[0]["values"])),
        ncols=min(len(names), 6),
    )


def _trends(cases: Sequence[Data], style: Style) -> Iterator[tuple[str, Callable[[Data], Data]]]:
    """The label of each panel, and how to get its lines from a case; only those that vary."""
    unit = style.per("MWh")
    candidates: dict[str, Callable[[Data], Data]] = {}
    if cases and all("lcoe" in case for case in cases):
        for key, words in (("expected", "Expected LCOE"), ("cvard", "CVaRD")):
            candidates[f"{words}, {unit}"] = partial(_by_technology, key=key)
    if cases and all("mix" in case for case in cases):
        scale, yearly = style.yearly(cases[0]["mix"]["total_cost"])
        synthetic = " (synthetic weather)" if cases[0]["mix"]["synthetic"] else ""
        candidates[f"Mix cost, {yearly}{synthetic}"] = lambda case: {
            "": case["mix"]["total_cost"] / scale
        }
        candidates[f"Capacity, MW{synthetic}"] = lambda case: case["mix"]["technology_mw"]
    if cases and all("joint" in case for case in cases):
        size, unit = style.yearly(cases[0]["joint"]["mean"])
        synthetic = " (synthetic)" if cases[0]["joint"]["synthetic"] else ""
        for key, words in (("mean", "Joint mean"), ("cvard", "Joint CVaRD")):
            candidates[f"{words}, {unit}{synthetic}"] = partial(_of_joint, key=key, scale=size)
        candidates[f"Joint fleet, MW{synthetic}"] = lambda case: case["joint"]["technology_mw"]
    if cases and all("equilibrium" in case for case in cases):
        synthetic = " (synthetic)" if cases[0]["equilibrium"]["synthetic"] else ""
        candidates[f"Market's average cost, {style.per('MWh')}{synthetic}"] = lambda case: {
            "": case["equilibrium"]["average_cost"]
        }
        candidates[f"Market's fleet, MW{synthetic}"] = lambda case: case["equilibrium"][
            "capacity_mw"
        ]
    for name in (name for name in _PLANNING if cases and all(name in case for case in cases)):
        synthetic = " (synthetic)" if cases[0][name]["synthetic"] else ""
        scale, unit = _money(name, cases[0], style)
        candidates[f"{sentence(name)} cost, {unit}{synthetic}"] = partial(
            _of_plan, name=name, scale=scale
        )
        candidates[f"{sentence(name)} fleet, MW{synthetic}"] = partial(_of_plan, name=name)
    for words, lines in candidates.items():
        if any(lines(case) != lines(cases[0]) for case in cases):
            yield words, lines


def _by_technology(case: Data, key: str) -> Data:
    return {name: each[key] for name, each in case["lcoe"]["technologies"].items()}


def _of_joint(case: Data, key: str, scale: float) -> Data:
    return {"": case["joint"][key] / scale}


def _of_plan(case: Data, name: str, scale: float | None = None) -> Data:
    """The fleet of the most thorough plan; or with a `scale`, its cost."""
    plan = case[name][case[name]["plans"][-1]]
    return {"": plan["total_cost"] / scale} if scale else dict(plan["capacity_mw"])


def _panels(canvas: Canvas, cases: Sequence[Data], lines: Data, style: Style) -> None:
    keys, values = list(cases[0]["values"]), [next(iter(case["values"].values())) for case in cases]
    is_scale = len(keys) == 1 and all(type(value) in (int, float) for value in values)
    places, handles = np.array(values if is_scale else range(len(cases))), {}
    order = np.argsort(places)
    for ax, (words, lines_of) in zip(panels(canvas, len(lines), 2), lines.items(), strict=True):
        for name in lines_of(cases[0]):
            heights = np.array([lines_of(case).get(name, np.nan) for case in cases])
            colour = style.colour(name) if name else PALETTE[2]
            [handles[name]] = ax.plot(
                places[order], heights[order], ".-" if is_scale else "o", color=colour
            )
        if not is_scale:
            step = -(-len(cases) // _MOST_IN_LEGEND)
            ax.set_xticks(
                places[::step],
                [label(_name(case)) for case in cases[::step]],
                rotation=40,
                ha="right",
            )
        describe(ax, ", ".join(keys)[:70], title=words)
    legend(canvas, {name: handle for name, handle in handles.items() if name})
