"""The report's section on robust plans: what it says."""

from collections.abc import Iterator

from slcoe.analyses.content import Block, Data, Detail, Listing, Section, Style
from slcoe.analyses.drawing import chart, height, on_weather
from slcoe.analyses.headlines import of_plans
from slcoe.analyses.robust import figures as draw
from slcoe.analyses.robust.figures import plan_names
from slcoe.analyses.robust.key_figures import failed, key_figures
from slcoe.analyses.wording import fixed, fleet_in_words, fleet_rows, number, percent, small_percent
from slcoe.core.errors import counted, listed
from slcoe.core.units import PER_YEAR, Estimate


def headlines(data: Data) -> Iterator[Estimate]:
    return of_plans(data, "robust", PER_YEAR)


def section(data: Data, style: Style) -> Section:
    figure = on_weather("robust", data, style)
    goals = {week["goal"] for week in data["stress_weeks"].values()}
    of_fleets = (
        "What each plan builds, and the energy that it cannot serve in one pass through all the "
        "stress weeks."
    )
    of_weeks = "The stress weeks: load less the output of the robust plan's renewables."
    weeks = figure("weeks", of_weeks, draw.weeks, height(len(goals), 1, 1.8) + 0.3)
    blocks: list[Block] = [
        _plans(data, style),
        figure("fleets", of_fleets, draw.fleets, 2.9),
        Detail("The stress weeks", [weeks, _stress_weeks(data)]),
    ]
    if states := data["joint_states"]:
        components = list(next(iter(states.values()))["cluster"])
        rows = [
            [name, f"{row['days']:,}", *map(str, row["cluster"].values())]
            for name, row in states.items()
        ]
        caption = "States of nature: the cluster of each series, from 1 for the lowest mean."
        kinds = Listing(caption, ["State", "Days", *components], rows)
        blocks.append(Detail("The kinds of day that the stress is drawn from", [kinds]))
    main = chart("robust", "What each plan holds.", draw.plot, data, style, 2.8)
    findings, figures = list(_findings(data, style)), list(key_figures(data, style))
    return Section("robust", "Robust plans", findings, blocks, figures, main)


def _findings(data: Data, style: Style) -> Iterator[str]:
    robust, nominal = data["robust"], data["nominal"]
    yield (
        f"The robust plan holds {fleet_in_words(robust['capacity_mw'])}. It costs "
        f"{style.money(robust['total_cost'])}, within {small_percent(robust['gap'])} of the least "
        "possible."
    )
    extra = robust["extra_cost"]
    yield (
        f"In typical weeks that is {style.money(abs(extra))} {'more' if extra >= 0 else 'less'} "
        f"than the nominal plan, which sheds load in {failed(data)} of "
        f"{counted(len(data['stress_weeks']), 'stress week')}."
    )
    if robust["held_out"]:
        saved = -robust["held_out_extra_cost"]
        yield (
            f"In the held-out years, {listed(data['held_out_years'])}, the robust plan leaves "
            f"{number(robust['held_out']['unserved_mwh'], 3)} MWh a year unserved, and the nominal "
            f"plan {number(nominal['held_out']['unserved_mwh'], 3)}. With lost load counted, it "
            f"costs {style.money(abs(saved))} {'less' if saved > 0 else 'more'} there."
        )


def _plans(data: Data, style: Style) -> Listing:
    plans = [data[name] for name in data["plans"]]
    size, money = style.yearly(plans[0]["total_cost"])
    rows = fleet_rows([plan["capacity_mw"] for plan in plans], sized_by=-1)
    rows += [
        [f"{words}, {money}", *(number(plan[key] / size) for plan in plans)]
        for key, words in (("total_cost", "Cost"), ("fixed_cost", "Of which fixed"))
    ]
    rows.append(["Gap", *(small_percent(plan["gap"]) for plan in plans)])
    if plans[0]["held_out"]:
        held = [plan["held_out"] for plan in plans]
        costs = (number(each["total_cost"] / size) for each in held)
        unserved = (fixed(each["unserved_mwh"], 0) for each in held)
        rows += [
            [f"Held out: cost, {money}", *costs],
            ["Held out: unserved, MWh a year", *unserved],
        ]
    caption = "Each plan is for typical weeks, and the later ones for more and more stress."
    if data["load_growth"]:
        year, growth = data["planning_years"][-1], small_percent(data["load_growth"])
        caption += f" Load is carried to the level of {year} at {growth} a year."
    return Listing(caption, ["Plan", *plan_names(data)], rows)


def _stress_weeks(data: Data) -> Listing:
    rows = [
        [
            name + (f", from {week['start']}" if week["start"] else ""),
            *(fixed(week[key], 0) for key in ("measure_mw", "worst_observed_mw")),
            percent(week["beyond_share_of_weeks"]),
            *(fixed(data[plan]["stress_weeks"][name]["unserved_mwh"], 0) for plan in data["plans"]),
        ]
        for name, week in data["stress_weeks"].items()
    ]
    caption = (
        "Each stress week against the planning years, by its mean residual load or, if most "
        "variable, its mean hourly change; and the MWh that each plan leaves unserved in it."
    )
    columns = ["Week", "MW", "Worst observed", "As extreme as", *plan_names(data)]
    return Listing(caption, columns, rows)
