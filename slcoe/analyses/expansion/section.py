"""The report's section on expansion planning: what it says."""

from collections.abc import Callable, Iterator

from slcoe.analyses.content import Block, Data, Detail, Listing, Section, Style
from slcoe.analyses.drawing import chart, on_weather
from slcoe.analyses.expansion import figures as draw
from slcoe.analyses.expansion.key_figures import key_figures
from slcoe.analyses.headlines import of_plans
from slcoe.analyses.wording import (
    fixed,
    fleet_in_words,
    fleet_rows,
    number,
    sampled,
    small_percent,
    tail,
)
from slcoe.core.errors import counted, listed
from slcoe.core.units import MONEY, Estimate


def headlines(data: Data) -> Iterator[Estimate]:
    return of_plans(data, "expansion", MONEY)


def section(data: Data, style: Style) -> Section:
    figure, week = on_weather("expansion", data, style), data[data["plans"][0]]["week"]
    of_fleet = f"The fleet in each planning year, with the weather of {listed(data['years'])}."
    of_week = (
        f"Week {week['week']} of {week['year']}, which has the highest load of the weeks planned "
        "on."
    )
    of_ramps = (
        "How often the fleet cannot follow the net load up (IRRE), and by how much in the worst "
        "hours (EFS). Pale bars are for every week of the weather, where it was operated."
    )
    blocks: list[Block] = [
        _plans(data, style),
        figure("build_out", of_fleet, draw.build_out, 3.6),
        Detail(
            "The hardest week", [figure("week", of_week, draw.week, 1 + 2.3 * len(data["plans"]))]
        ),
        Detail(
            "How well each plan follows the load",
            [figure("flexibility", of_ramps, draw.flexibility, 3.0), _operation(data, style)],
        ),
        Detail("How well the chosen weeks stand for the year", [_reduction(data)]),
    ]
    main = chart("expansion", "The fleet in each planning year.", draw.plot, data, style)
    findings, figures = list(_findings(data, style)), list(key_figures(data, style))
    return Section("expansion", "Expansion planning", findings, blocks, figures, main)


def _findings(data: Data, style: Style) -> Iterator[str]:
    for name in reversed(data["plans"]):
        plan = data[name]
        proof = f", within {small_percent(plan['gap'])} of the least possible"
        cost = style.sum(plan["total_cost"], error=plan["gap"] * abs(plan["total_cost"]))
        cost += proof if name == "commitment" else ""
        yield (
            f"The {name} plan ends with {fleet_in_words(plan['capacity_mw'])}. Over "
            f"{counted(len(data['years']), 'year')} it costs {cost}, and leaves "
            f"{small_percent(plan['unserved_share'])} of the load unserved in the weeks planned on."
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
        more = f"{sampled(spread, 'cvard', scale)} {unit} more"
        yield f"In the worst {tail(data)} of price paths it costs {more} than on average."


def _plans(data: Data, style: Style) -> Listing:
    plans = [data[name] for name in data["plans"]]
    size, money = style.total(plans[0]["total_cost"])
    rows = fleet_rows([plan["capacity_mw"] for plan in plans], sized_by=0)
    costs = {
        "total_cost": "Total cost",
        "fixed_cost": "Of which fixed",
        "lost_load_cost": "Of which lost load",
        "planned_cost": "As the planner expected",
    }
    for key, words in costs.items():
        if any(key in plan for plan in plans):
            amounts = (plan[key] / size if key in plan else None for plan in plans)
            rows.append([f"{words}, {money}", *map(number, amounts)])
    rows.append(["Gap", *(small_percent(plan["gap"]) for plan in plans)])
    caption = "The last year's fleet, and the discounted costs."
    caption += " The screening plan's gap is on running its fleet."
    return Listing(caption, ["Plan", *data["plans"]], rows)


def _operation(data: Data, style: Style) -> Listing:
    runs = {}
    for name in data["plans"]:
        runs[f"{name}, chosen weeks"] = data[name]
        if everywhere := data[name]["out_of_sample"]:
            runs[f"{name}, every week"] = everywhere
    size, money = style.total(data[data["plans"][0]]["total_cost"])
    lines: dict[str, Callable[[Data], str]] = {
        f"Total cost, {money}": lambda run: number(run["total_cost"] / size),
        "Unserved load": lambda run: small_percent(run["unserved_share"]),
        "Renewable share": lambda run: small_percent(run["renewable_share"]),
        "Curtailed": lambda run: small_percent(run["curtailed_share"]),
        "CO₂, million t": lambda run: number(run["co2_t"] / 1e6),
        "Upward ramps missed (IRRE)": lambda run: small_percent(run["irre_up"]),
        "Downward ramps missed": lambda run: small_percent(run["irre_down"]),
        "Upward shortfall in the worst 1% (EFS), MW": lambda run: fixed(run["efs_up_mw"]["99"], 0),
        "Downward shortfall there, MW": lambda run: fixed(run["efs_down_mw"]["99"], 0),
    }
    rows = [[words, *map(cell, runs.values())] for words, cell in lines.items()]
    return Listing("Each plan in operation, over all its years.", ["", *runs], rows)


def _reduction(data: Data) -> Listing:
    names = list(next(iter(data["reduction"].values())).get("profile_error", ()))
    rows = []
    for year, row in data["reduction"].items():
        errors = row["steps_error"], row["weeks_error"], *row.get("profile_error", {}).values()
        peaks = (fixed(row[key], 0) for key in ("peak_mw", "weeks_peak_mw"))
        rows.append([year, row["weeks"].replace(" ", ", "), *map(small_percent, errors), *peaks])
    errors_of = ["Load, by steps", "Load, by weeks", *(f"{name}, by weeks" for name in names)]
    columns = ["Year", "Weeks", *errors_of, "Peak, MW", "Peak in the weeks"]
    caption = "What the reduced years miss: the root mean square error in each duration curve, "
    return Listing(caption + "over its range.", columns, rows, labels=2)
