"""The report's tables and figure on the best plans."""

from collections.abc import Iterator

from slcoe.analyses.content import FAINT, INK, Axes, Canvas, Data, Detail, Figure, Listing, Style
from slcoe.analyses.drawing import (
    BELOW,
    describe,
    legend,
    name_rows,
    note,
    on_weather,
    panels,
    stack_rows,
)
from slcoe.analyses.plans import figures, words
from slcoe.analyses.plans.optimise.findings import limit, when
from slcoe.analyses.plans.optimise.settings import ADAPTIVE, OPTIMAL
from slcoe.analyses.wording import level, number, percent, power_unit, sampled, small_percent
from slcoe.core.errors import counted


def blocks(data: Data, style: Style) -> Iterator[Listing | Detail]:
    yield _orders(data, style)
    if data["optimise"]["shadow_prices"]:
        yield Detail("What each limit costs", [_shadow_prices(data, style)])
    against: list[Figure | Listing] = []
    if data["optimise"]["frontier"]:
        caption = (
            "The best fixed plan at each risk weight, with the other plans placed against them "
            "on the fresh futures. Beside it, what the plans on that frontier build."
        )
        figure = on_weather("plans", data, style)("frontier", caption, _draw_frontier, 4.2)
        against += [figure, _frontier(data, style)]
    if data["optimise"]["above_frontier"]:
        against.append(_above_frontier(data, style))
    if against:
        yield Detail("The best plans at other risk weights", against)
    yield Detail("How near the search came to the best", [_proof(data, style)])


def _orders(data: Data, style: Style) -> Listing:
    plans = data["candidates"]
    branches = plans[ADAPTIVE]["branches"] if "value_of_waiting" in data else []
    caption = "What to order: MW by the first year of service, or the first without it."
    rows = [[OPTIMAL, "In any case", "", *x] for x in _by_year(plans[OPTIMAL], {})]
    if len(branches) > 1:
        rows += [[ADAPTIVE, "In any case", "", *x] for x in _by_year(plans[ADAPTIVE], {})]
        for each in branches:
            chance = percent(each["probability"], each["standard_error"]["probability"])
            chance = chance.replace(" ", "\N{NO-BREAK SPACE}")
            case = [ADAPTIVE, f"If {when(each, data, style)}", chance]
            rows += [[*case, *x] for x in _by_year(each, plans[ADAPTIVE])]
    for row, before in reversed(list(zip(rows[1:], rows, strict=False))):
        row[:3] = [""] * 3 if row[:3] == before[:3] else row[:3]
    return Listing(caption, ["Plan", "When", "Chance", "Year", "Orders"], rows, labels=5)


def _by_year(plan: Data, shared: Data) -> list[tuple[str, str]]:
    found: dict[str, list[str]] = {}
    for action, verb in (("build", ""), ("retire", "retire ")):
        for name, own in plan[action].items():
            for year in own.keys() - shared.get(action, {}).get(name, {}).keys():
                found.setdefault(year, []).append(f"{verb}{name} {words.mw(own[year])}")
    return [(year, "; ".join(own)) for year, own in sorted(found.items())] or [("", "none")]


def _proof(data: Data, style: Style) -> Listing:
    own, (scale, unit) = data["optimise"], words.scale(data, style)
    rows = [
        [
            name,
            number(each["objective_when_chosen"] / scale, 5),
            sampled(each, "objective", scale),
            small_percent(each["gap"]),
            number(each["rounding_cost"] / scale, 2),
        ]
        for name, each in own["plans"].items()
    ]
    caption = (
        f"The objective{unit}, on the {counted(own['paths'], 'future')} that chose each plan and "
        "on the fresh ones that all other tables use. The gap is the most that the search could "
        "still gain if units could be divided. Whole units and round figures then cost the rest."
    )
    if "value_of_waiting" in data:
        chosen, bound = own["value_of_waiting_when_chosen"], own["value_of_foresight"]
        bound = {**bound, "standard_error": own["standard_error"]["value_of_foresight"]}
        fresh = sampled(data, "value_of_waiting", scale)
        rows.append(["Value of waiting", number(chosen / scale), fresh, "", ""])
        for end in ("at_least", "at_most"):
            title = f"Value of perfect foresight, {end.replace('_', ' ')}"
            rows.append([title, sampled(bound, end, scale), "", "", ""])
    return Listing(caption, ["", "When chosen", "On fresh futures", "Gap", "Rounding"], rows)


def _shadow_prices(data: Data, style: Style) -> Listing:
    rows = [
        [
            each["plan"],
            limit(each["key"]),
            str(each["year"] or "all"),
            each["per"],
            number(each["present_value"], 3),
            number(each["in_year"], 3),
        ]
        for each in data["optimise"]["shadow_prices"]
        if each["present_value"]
    ]
    slack = len(data["optimise"]["shadow_prices"]) - len(rows)
    caption = (
        f"Shadow prices{f', in {style.currency}' if style.currency else ''}: by how much the "
        "objective would fall if a limit gave way by one unit. A renewable share's unit is a MWh "
        "that need not be renewable. Those of build years are for a MW that could serve so soon."
        + " Limits that are not listed cost nothing."
        * bool(slack)
    )
    columns = "Plan", "Limit", "Year", "Per", "Present value", "In that year"
    rows = rows or [["", "None binds", "", "", "", ""]]
    return Listing(caption, columns, rows, labels=4)


def _frontier(data: Data, style: Style) -> Listing:
    scale, unit = words.scale(data, style)
    rows = [
        [
            f"{each['risk_weight']:g}",
            *(sampled(each, key, scale) for key in ("mean", "cvard", "objective")),
            number(each["objective_when_chosen"] / scale, 5),
        ]
        for each in data["optimise"]["frontier"]
    ]
    columns = "Risk weight", "Mean cost", "CVaRD", "Objective", "Objective when chosen"
    return Listing(f"The frontier of fixed plans{unit}.", columns, rows)


def _above_frontier(data: Data, style: Style) -> Listing:
    scale, unit = words.scale(data, style)
    rows = [
        [name, sampled(each, "excess", scale), f"{each['risk_weight']:.2f}"]
        for name, each in data["optimise"]["above_frontier"].items()
    ]
    caption = (
        f"How far each candidate's objective is above the frontier's{unit}, at any risk weight."
    )
    return Listing(caption, ["Plan", "At least", "It is nearest at the weight"], rows)


def _draw_frontier(canvas: Canvas, data: Data, style: Style) -> None:
    (left, right), points = panels(canvas, 2), data["optimise"]["frontier"]
    scale, unit = style.total(data["candidates"][data["leader"]]["mean"])
    spots = [(each["cvard"] / scale, each["mean"] / scale) for each in points]
    [line] = left.plot(*zip(*spots, strict=True), ".-", color=INK, linewidth=1, markersize=6)
    for at in (0, -1) if spots[0] != spots[-1] else ():
        weight = f"weight {points[at]['risk_weight']:g}"
        note(left, weight, spots[at], (0, 9 if at else -14), ha="center", color=INK)
    colours, handles = figures.shown(data), {"frontier": line}
    for name, plan in data["candidates"].items():
        look = {"color": colours.get(name, FAINT), "markersize": 8 if name in colours else 4}
        [dot] = left.plot(plan["cvard"] / scale, plan["mean"] / scale, "o", **look)
        handles |= {figures.labels(data)[name]: dot} if name in colours else {}
    left.margins(0.12)
    legend(left, handles, **BELOW | {"ncols": 3 if max(map(len, handles)) <= 12 else 2})
    describe(left, f"Risk (CVaRD {level(data)}), {unit}", f"Mean cost, {unit}")
    _draw_builds(right, points, style)


def _draw_builds(ax: Axes, points: list[Data], style: Style) -> None:
    names = dict.fromkeys(name for each in points for name in each["new_mw"])
    mw = {name: [each["new_mw"].get(name, 0.0) for each in points] for name in names}
    scale, unit = power_unit(max(sum(each["new_mw"].values()) for each in points))
    parts = {name: [each / scale for each in own] for name, own in mw.items()}
    legend(ax, stack_rows(ax, parts, {name: style.colour(name) for name in parts}), **BELOW)
    name_rows(ax, [f"{each['risk_weight']:g}" for each in points])
    describe(ax, f"Built in all years, {unit}", "Risk weight")
