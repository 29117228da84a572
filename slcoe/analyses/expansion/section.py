"""The report's section on expansion planning: what it says."""

from collections.abc import Callable, Iterator

from slcoe.analyses.content import (
    Data,
    Figure,
    Listing,
    Section,
    Style,
    fixed,
    fleet_in_words,
    number,
    power_unit,
    small_percent,
    with_error,
)
from slcoe.analyses.drawing import on_weather
from slcoe.analyses.expansion import figures as draw
from slcoe.analyses.headlines import of_plans
from slcoe.core.errors import counted, listed
from slcoe.core.units import MONEY, Estimate


def headlines(data: Data) -> Iterator[Estimate]:
    return of_plans(data, "expansion", MONEY)


def section(data: Data, style: Style) -> Section:
    figure, week = on_weather("expansion", data, style), data[data["plans"][0]]["week"]
    blocks: list[Figure | Listing] = [
        _plans(data, style),
        figure(
            "build_out",
            f"The fleet in each planning year, with the weather of {listed(data['years'])}.",
            draw.build_out,
            3.6,
        ),
        figure(
            "week",
            f"Week {week['week']} of {week['year']}, which has the highest load of the weeks "
            "planned on.",
            draw.week,
            1 + 2.3 * len(data["plans"]),
        ),
        figure(
            "flexibility",
            "How often the fleet cannot follow the net load up (IRRE), and by how much in the "
            "worst hours (EFS). Pale bars are for every week of the weather, where it was "
            "operated.",
            draw.flexibility,
            3.0,
        ),
        _operation(data, style),
        _reduction(data),
    ]
    return Section("expansion", "Expansion planning", list(_findings(data, style)), blocks)


def _findings(data: Data, style: Style) -> Iterator[str]:
    for name in reversed(data["plans"]):
        plan = data[name]
        proof = f", within {small_percent(plan['gap'])} of the least possible" * (
            name == "commitment"
        )
        yield (
            f"The {name} plan ends with {fleet_in_words(plan['capacity_mw'])}. Over "
            f"{counted(len(data['years']), 'year')} it costs "
            f"{style.sum(plan['total_cost'])}{proof}, "
            f"and leaves {small_percent(plan['unserved_share'])} of the load unserved."
        )
    best = data[data["plans"][-1]]
    if len(data["plans"]) == 2:
        yield (
            "The screening plan is short of flexibility for "
            f"{small_percent(data['screening']['irre_up'])} of upward ramps, and the commitment "
            f"plan for {small_percent(best['irre_up'])}."
        )
    if everywhere := best["out_of_sample"]:
        yield (
            f"Run on every week, the {data['plans'][-1]} plan costs "
            f"{style.sum(everywhere['total_cost'])}, and leaves "
            f"{small_percent(everywhere['unserved_share'])} unserved."
        )
    if (spread := best["cost_distribution"])["std"]:
        scale, unit = style.total(spread["cvard"])
        yield (
            f"In the worst {100 * (1 - data['confidence']):.3g}% of price paths it costs "
            f"{with_error(spread['cvard'] / scale, spread['standard_error']['cvard'] / scale)} "
            f"{unit} more than on average."
        )


def _plans(data: Data, style: Style) -> Listing:
    plans = [data[name] for name in data["plans"]]
    scale, unit = power_unit(max(plans[0]["capacity_mw"].values()))
    size, money = style.total(plans[0]["total_cost"])
    rows = [
        [f"{name}, {unit}", *(fixed(plan["capacity_mw"][name] / scale, 2) for plan in plans)]
        for name in plans[0]["capacity_mw"]
    ]
    costs = {
        "total_cost": "Total cost",
        "fixed_cost": "Of which fixed",
        "lost_load_cost": "Of which lost load",
        "planned_cost": "As the planner expected",
    }
    for key, words in costs.items():
        if any(key in plan for plan in plans):
            rows.append(
                [
                    f"{words}, {money}",
                    *(number(plan[key] / size if key in plan else None) for plan in plans),
                ]
            )
    rows.append(["Gap", *(small_percent(plan["gap"]) for plan in plans)])
    caption = (
        "The last year's fleet, and the discounted costs. The screening plan's gap is on running "
        "its fleet."
    )
    return Listing(caption, ["Plan", *data["plans"]], rows)


def _operation(data: Data, style: Style) -> Listing:
    runs = {
        f"{name}, {words}": each
        for name in data["plans"]
        for words, each in (
            ("chosen weeks", data[name]),
            ("every week", data[name]["out_of_sample"]),
        )
        if each
    }
    size, money = style.total(data[data["plans"][0]]["total_cost"])
    lines: dict[str, Callable[[Data], str]] = {
        f"Total cost, {money}": lambda run: number(run["total_cost"] / size),
        "Unserved load": lambda run: small_percent(run["unserved_share"]),
        "Renewable share": lambda run: small_percent(run["renewable_share"]),
        "Curtailed": lambda run: small_percent(run["curtailed_share"]),
        "CO₂, million t": lambda run: number(run["co2_t"] / 1e6),
        "IRRE up": lambda run: small_percent(run["irre_up"]),
        "IRRE down": lambda run: small_percent(run["irre_down"]),
        "EFS up at 99%, MW": lambda run: fixed(run["efs_up_mw"]["99"], 0),
        "EFS down at 99%, MW": lambda run: fixed(run["efs_down_mw"]["99"], 0),
    }
    return Listing(
        "Each plan in operation, over all its years.",
        ["", *runs],
        [[words, *map(cell, runs.values())] for words, cell in lines.items()],
    )


def _reduction(data: Data) -> Listing:
    names = list(next(iter(data["reduction"].values())).get("profile_error", ()))
    rows = [
        [
            year,
            row["weeks"].replace(" ", ", "),
            *map(
                small_percent,
                (
                    row["steps_error"],
                    row["weeks_error"],
                    *(row["profile_error"][name] for name in names),
                ),
            ),
            *(fixed(row[key], 0) for key in ("peak_mw", "weeks_peak_mw")),
        ]
        for year, row in data["reduction"].items()
    ]
    columns = [
        "Year",
        "Weeks",
        "Load, by steps",
        "Load, by weeks",
        *(f"{name}, by weeks" for name in names),
        "Peak, MW",
        "Peak in the weeks",
    ]
    return Listing(
        "What the reduced years miss: the root mean square error in each duration curve, over "
        "its range.",
        columns,
        rows,
        2,
        True,
    )
