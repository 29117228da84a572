"""The report's section on plans: its figures."""

from itertools import cycle

import numpy as np

from slcoe.analyses.content import FAINT, INK, PALETTE, Axes, Canvas, Data, Style
from slcoe.analyses.drawing import (
    BELOW,
    EDGED,
    MOST_IN_LEGEND,
    as_percent,
    describe,
    label,
    legend,
    name_rows,
    note,
    paired,
    panels,
    stack_rows,
)
from slcoe.analyses.plans import words
from slcoe.analyses.wording import level, power_unit

MOST_SHOWN, MOST_NOTED = 6, 4
_OF_PLANS = ("#332288", "#44AA99", "#AA4499", "#999933", "#88CCEE", "#CC6677")
_OF_PARTS = (
    "#0072B2", "#56B4E9", "#999933", "#D55E00", "#009E73", INK, "#CC79A7", "#882255", "#DDCC77",
)  # fmt: skip
_MOST_SOURCES, _LONGEST = 7, 20
_LEGEND_LETTERS = 125  # across a figure


def shown(data: Data) -> dict[str, str]:
    """The plans that are drawn one by one, with their colours: the best, in the study's order."""
    plans = data["candidates"]
    best = sorted(plans, key=lambda name: plans[name]["objective"])[:MOST_SHOWN]
    return dict(zip((name for name in plans if name in best), _OF_PLANS, strict=False))


def labels(data: Data) -> dict[str, str]:
    """Of those plans. Long names keep their start, or else both ends, if that tells them apart."""
    names = list(shown(data))
    for head in (_LONGEST - 1, _LONGEST // 2):
        cut = (f"{x[:head]}…{x[len(x) + 1 + head - _LONGEST :]}" for x in names)
        found = {x: x if len(x) <= _LONGEST else y for x, y in zip(names, cut, strict=True)}
        if len(set(found.values())) == len(names):
            return found
    return {name: name for name in names}


def per_row(data: Data) -> int:
    return 4 if len(data["candidates"]) == 4 else 3


def plot(ax: Axes, data: Data, style: Style) -> None:
    """Mean cost against risk."""
    plans, colours = data["candidates"], shown(data)
    leader = plans[data["leader"]]
    scale, unit = style.total(leader["mean"])
    titles, handles, spots = labels(data), {}, dict[tuple[float, float], list[str]]()
    for name, plan in plans.items():
        spot = plan["cvard"] / scale, plan["mean"] / scale
        mark, size = ("*", 15) if plan is leader else ("o", 8 if name in colours else 4)
        look = {"color": colours.get(name, FAINT), "markersize": size, "markeredgewidth": 0}
        [dot] = ax.plot(*spot, mark, **look)
        if name in colours:
            handles[titles[name]] = dot
            spots.setdefault(spot, []).append(titles[name])
    if len(plans) > MOST_NOTED:
        _plans_legend(ax, handles)
    for spot, names in spots.items() if len(plans) <= MOST_NOTED else ():
        # To the right, clear of the line through the leader, which falls.
        note(ax, label(" = ".join(names)), spot, (4, 7))
    ax.margins(0.25, 0.2)
    ax.set(xlim=ax.get_xlim(), ylim=ax.get_ylim())
    through = leader["cvard"] / scale, leader["mean"] / scale
    ax.axline(
        through, slope=-data["risk_weight"], color=FAINT, linestyle="--", linewidth=1, zorder=1
    )
    describe(ax, f"Risk (CVaRD {level(data)}), {unit}", f"Mean cost, {unit}")


def _plans_legend(ax: Axes, handles: dict[str, object]) -> None:
    legend(ax, handles, **BELOW | {"ncols": 1 if max(map(len, handles), default=0) > 12 else 2})


def choice(canvas: Canvas, data: Data, style: Style) -> None:
    left, right = panels(canvas, 2)
    plot(left, data, style)
    plans = [data["candidates"][name] for name in shown(data)]
    scale, unit = style.total(data["candidates"][data["leader"]]["mean"])
    parts = {
        title: [each["breakdown"][key] / scale for each in plans]
        for key, title in words.PARTS.items()
    }
    colours = dict(zip(parts, _OF_PARTS, strict=True))
    legend(right, stack_rows(right, parts, colours), **BELOW)
    name_rows(right, list(labels(data).values()))
    describe(right, f"Mean cost, {unit}")


def capacity(canvas: Canvas, data: Data, style: Style) -> None:
    groups, years, handles = _groups(data), _years(data), {}
    stacks = {
        plan: {
            group: np.array(
                [sum(row["technology_mw"][x] for x in names) for row in _rows(data, plan)]
            )
            for group, names in groups.items()
        }
        for plan in shown(data)
    }
    scale, unit = power_unit(max(np.max(sum(each.values())) for each in stacks.values()))
    colours = Style.of(groups) if len(groups) < len(data["technologies"]) else style
    for ax, plan in paired(canvas, stacks, per_row(data), sharey=True):
        below = np.zeros(len(years))
        for group, mw in stacks[plan].items():
            look = EDGED | {"color": colours.colour(group)}
            handles[group] = ax.bar(years, mw / scale, 1.0, below, **look)
            below = below + mw / scale
        _by_year(ax, years, f"Capacity, {unit}", labels(data)[plan])
    abreast = max(_LEGEND_LETTERS // (5 + max(map(len, handles), default=0)), 1)
    legend(canvas, handles, ncols=min(len(handles), 7, abreast))


def _groups(data: Data) -> dict[str, list[str]]:
    """If the technologies are many, they go by fuel or profile, and the smallest are joined."""
    names, groups = data["technologies"], dict[str, list[str]]()
    shared = data.get("profiles", {}) | data["fuels"] if len(names) > MOST_IN_LEGEND else {}
    for name in names:
        groups.setdefault(shared.get(name, name), []).append(name)
    if len(groups) <= MOST_IN_LEGEND:
        return groups
    rows = [row["technology_mw"] for plan in shown(data) for row in _rows(data, plan)]
    order = sorted(groups, key=lambda key: -max(sum(x[y] for y in groups[key]) for x in rows))
    rest = [name for key in order[MOST_IN_LEGEND - 1 :] for name in groups.pop(key)]
    return groups | {f"{len(rest)} others": rest}


def fans(canvas: Canvas, data: Data, style: Style) -> None:
    years, colours = _years(data), shown(data)
    scale, unit = style.total(max(row["mean"] for row in _rows(data, data["leader"])))
    for ax, plan in paired(canvas, colours, per_row(data), sharey=True):
        rows, look = _rows(data, plan), {"color": colours[plan]}
        for ends in (("5", "95"), ("25", "75")):
            low, high = (
                np.array([row["percentiles"][end] for row in rows]) / scale for end in ends
            )
            ax.fill_between(years, low, high, alpha=0.22, linewidth=8 * (len(years) == 1), **look)
        ax.plot(years, [row["mean"] / scale for row in rows], ".-", markersize=3, **look)
        _by_year(ax, years, f"Cost, {unit} a year".replace("  ", " "), labels(data)[plan])


def outcomes(canvas: Canvas, data: Data, style: Style) -> None:
    (left, right), years, handles = panels(canvas, 2), _years(data), {}
    for plan, colour in shown(data).items():
        rows, look = _rows(data, plan), {"color": colour, "markersize": 3}
        [handles[labels(data)[plan]]] = left.plot(
            years, [row["lole_hours"] for row in rows], ".-", **look
        )
        right.plot(years, [row["co2_t"] / 1e6 for row in rows], ".-", **look)
    standard = data["target_lole_hours"]
    line = left.axhline(standard, color=INK, linestyle="--", linewidth=1)
    if left.get_ylim()[1] > 30 * standard:
        left.set_yscale("symlog", linthresh=10 ** np.floor(np.log10(standard)))
        left.yaxis.set_major_formatter("{x:,g}")
    left.set_ylim(bottom=0)
    right.set_ylim(bottom=min(right.get_ylim()[0], 0))
    _by_year(left, years, "Expected hours short")
    _by_year(right, years, "CO₂, million t")
    legend(canvas, handles | {"the standard": line}, ncols=4 if len(handles) > 4 else 5)


def drivers(canvas: Canvas, data: Data, style: Style) -> None:
    left, *right = panels(canvas, 1 + bool(data["losses"]))
    plans = [data["candidates"][name] for name in shown(data)]
    scale, unit = style.total(max(each["cvard"] for each in plans))
    sizes = {
        source: np.array([each["risk_shares"][source] * each["cvard"] / scale for each in plans])
        for source in plans[0]["risk_shares"]
    }
    named = sorted(sizes.keys() - {"interaction"}, key=lambda x: (-np.abs(sizes[x]).max(), x))
    parts = {words.source(each): sizes.pop(each) for each in named[:_MOST_SOURCES]}
    colours = dict(zip(parts, cycle(PALETTE[1:6] + PALETTE[7:]), strict=False))
    rest = "together" if len(sizes) == 1 else "the rest"
    handles = stack_rows(
        left, parts | {rest: np.sum([*sizes.values()], axis=0)}, colours | {rest: "#BBBBBB"}
    )
    legend(left, handles, **BELOW | {"ncols": 2 if right else 4})
    name_rows(left, list(labels(data).values()))
    describe(left, f"Risk (CVaRD {level(data)}), {unit}")
    for ax in right:
        _winners(ax, data, style)


def _winners(ax: Axes, data: Data, style: Style) -> None:
    """Some futures by the two sources that tell most, in the colour of the cheapest plan."""
    states, names = data["first_futures"]["states"], np.array(list(data["candidates"]), object)
    cheapest, colours, titles = names[data["first_futures"]["cheapest"]], shown(data), labels(data)
    sources = list(dict.fromkeys([*data["losses"], *states]))[:2]
    across, *up = (_spread_out(np.array(states[each]), each) for each in sources)
    won = [name for name in colours if name in cheapest]
    rows = dict.fromkeys(cheapest, len(won)) | {name: at for at, name in enumerate(won)}
    jitter = np.arange(len(across)) * 0.618 % 1 - 0.5
    heights = up[0] if up else np.array([rows[name] for name in cheapest]) + 0.6 * jitter
    look = {"s": 7, "linewidths": 0, "alpha": 0.8}
    ax.scatter(across, heights, c=[colours.get(name, FAINT) for name in cheapest], **look)
    for axis, source, values in zip((ax.xaxis, ax.yaxis), sources, (across, *up), strict=False):
        low, high = np.percentile(values, [0, 99])
        axis.axes.set(
            **{f"{axis.axis_name}lim": (low - (high - low) / 30, high + (high - low) / 30)}
        )
        if words.is_share(source):
            as_percent(axis)
        elif source == "carbon_start":
            _start_years(axis, sorted(set(states[source])), _years(data)[-1])
    describe(ax, *(words.axis(each, data, style) for each in sources))
    if up:
        _plans_legend(ax, {titles[x]: ax.plot([], [], "o", color=colours[x])[0] for x in won})
    else:
        name_rows(ax, [titles[name] for name in won] + ["others"] * (len(rows) > len(won)))


def _spread_out(values: np.ndarray, source: str) -> np.ndarray:
    """Years are whole numbers, so their dots are moved apart."""
    steps = np.arange(len(values)) * 0.7549 % 1 - 0.5
    return values + (source == "carbon_start") * steps * max(np.ptp(values) / 8, 0.5)


def _start_years(axis: Axes, years: list[float], last: int) -> None:
    axis.set_ticks(years, ["never" if each > last else f"{each:.0f}" for each in years])


def _by_year(ax: Axes, years: list[int], y: str, title: str = "") -> None:
    ax.set_xlim(years[0] - 0.5, years[-1] + 0.5)
    ax.locator_params(axis="x", integer=True, nbins=4, steps=[1, 2, 5, 10], min_n_ticks=1)
    ax.xaxis.set_major_formatter("{x:.0f}")
    describe(ax, "", y if not title or ax.get_subplotspec().is_first_col() else "", title)


def _rows(data: Data, plan: str) -> list[Data]:
    return list(data["candidates"][plan]["by_year"])


def _years(data: Data) -> list[int]:
    return [row["year"] for row in _rows(data, data["leader"])]
