"""The report's section on joint risk: what it says. It leads with the decision."""

import math
from collections.abc import Iterator
from functools import reduce
from operator import getitem
from typing import Any

from slcoe.analyses.content import Block, Data, Detail, Listing, Section, Style
from slcoe.analyses.drawing import MOST_IN_LEGEND, MOST_ROWS, chart, on_weather
from slcoe.analyses.joint import figures as draw
from slcoe.analyses.joint import store_section
from slcoe.analyses.joint.key_figures import errors, key_figures, new_mw, whole_error
from slcoe.analyses.wording import (
    fixed,
    fleet_in_words,
    fleet_rows,
    level,
    number,
    percent,
    power_unit,
    roughly,
    rounded,
    sampled,
    tail,
)
from slcoe.core.errors import counted
from slcoe.core.units import MW, MWH, PER_YEAR, Estimate
from slcoe.risk.intervals import student
from slcoe.risk.sampling import BATCHES


def headlines(data: Data) -> Iterator[Estimate]:
    def estimate(key: tuple[str, ...], unit: str, title: str) -> Estimate:
        by_source = zip(errors(data, *key), (BATCHES, len(data["years"])), strict=True)
        paths, years = (error and student(samples) * error for error, samples in by_source)
        value: Any = reduce(getitem, key, data)
        parts: Any = reduce(lambda own, part: own.get(part, {}), ("replicates", *key), data) or ()
        line = "".join(key[1:])
        return Estimate(key, value, unit, paths, years, title=title, line=line, replicates=parts)

    yield estimate(("mean",), PER_YEAR, "Mean cost of the fleet")
    yield estimate(("cvard",), PER_YEAR, "Risk of the fleet (CVaRD)")
    for name in data["technology_mw"]:
        yield estimate(("technology_mw", name), MW, "The fleet")
    for key, unit, title in (("charge_mw", MW, "charging"), ("energy_mwh", MWH, "storage")):
        yield from (estimate((key, name), unit, f"Its {title}") for name in data.get(key, ()))


def section(data: Data, style: Style) -> Section:
    blocks: list[Block] = [_decision(data, style)]
    caption, plot = "How likely each levelised cost is.", draw.spread
    if len(data["frontier"]) > 1:
        caption = "The best fleet at each risk weight. Crosses are the same fleets on fresh paths."
        plot, more = draw.plot, f"{caption} Beside it, what those fleets hold."
        blocks.append(on_weather("joint", data, style)("frontier", more, draw.frontier, 4.0))
    elif not data["histograms"]["fleet"]:
        caption, plot = "The cost in each year.", draw.yearly
    return Section(
        "joint",
        "Prices and weather together",
        list(_findings(data, style)),
        [*blocks, *_details(data, style)],
        list(key_figures(data, style)),
        chart("joint", caption, plot, data, style),
    )


def _details(data: Data, style: Style) -> Iterator[Detail]:
    figure = on_weather("joint", data, style)
    caption = (
        "The levelised cost, and each single year's: its mean, and bands from the 25th to the "
        "75th and the 5th to the 95th percentile."
    )
    costs = [figure("costs", caption, draw.costs, 3.4)] if data["histograms"]["fleet"] else []
    yield Detail("How the cost could turn out", [*costs, _distributions(data, style)])
    if stores := list(store_section.blocks(data, style)):
        yield Detail("Stores, and the hardest week", stores)
    if any(data["variance_share"].values()):
        caption = (
            "Where the variance of the cost comes from, and what one more kW of each technology "
            "would add to the mean and to the risk."
        )
        tall = max(3.2, 1.4 + 0.4 * min(len(data["technology_mw"]), MOST_ROWS))
        yield Detail("Where the risk comes from", [figure("sources", caption, draw.sources, tall)])
    yield Detail("How far sampling could move the answer", [_errors(data, style)])
    yield Detail("The fleets in full", [_fleet(data), *_frontier(data, style)])


def _findings(data: Data, style: Style) -> Iterator[str]:
    new = new_mw(data)
    built = fleet_in_words(new, {name: whole_error(data, "technology_mw", name) for name in new})
    worst, verb = f"the worst {tail(data)} of futures", "The given fleet adds"
    if data["gap"] is not None:
        verb = f"At a risk weight of {data['risk_weight']:g}, build"
    error, of_risk = (whole_error(data, key) for key in ("mean", "cvard"))
    yield (
        f"{verb} {built}. The system then costs {style.money(data['mean'], error=error)}, and "
        f"{style.money(data['mean'] + data['cvard'], error=math.hypot(error, of_risk))} in {worst}."
    )
    if (ratio := data.get("premium_per_risk_removed")) is not None:
        saving = data["saving_in_tail"]
        yield (
            f"Against the cheapest fleet, on fresh paths, this hedge costs "
            f"{style.money(data['premium'])}, and "
            f"{'saves' if saving >= 0 else 'still loses'} {style.money(abs(saving))} in {worst}. "
            f"Its cost is {percent(ratio, data['standard_error']['premium_per_risk_removed'])} of "
            "the CVaRD that it removes."
        )
    elif data.get("premium", 0) > 1e-6 * abs(data["mean"]):
        premium = style.money(data["premium"])
        yield f"It costs {premium} more than the cheapest fleet, and is no safer."
    elif data["frontier"]:
        yield "This is also the cheapest fleet: it pays for no hedge."
    if data["carbon_charge_per_t"]:
        yield (
            f"The limit on emissions acts as a further {number(data['carbon_charge_per_t'], 3)} "
            f"{style.per('t')} on carbon, which is not counted as a cost."
        )
    yield from store_section.findings(data, style)
    if data["variance_share"]["weather"]:
        year, first = next(iter(data["by_year"].items()))
        lifetime, once = (percent(1 - each["variance_share"]["prices"]) for each in (data, first))
        yield (
            f"Weather, alone or with prices, makes {lifetime} of the variance over "
            f"{counted(len(data['by_year']), 'year')}, and {once} in "
            f"{year if len(year) == 4 else 'the first'}."
        )
        paths, years = (each["mean"] for each in data["error_by_source"].values())
        yield (
            f"Having only {len(data['years'])} weather years leaves an error of "
            f"{style.money(years, error=years)} in the mean cost. "
            f"Drawing {data['paths']:,} paths leaves "
            f"{style.money(paths, error=paths) if paths > 1e-10 * abs(data['mean']) else 'none'}."
        )


def _outcomes(point: Data, scale: float) -> list[str]:
    return [
        *(sampled(point, key, scale) for key in ("mean", "cvard", "fresh_cvard")),
        percent(point["renewable_share"]),
        number(point["co2_t_per_mwh"], 3),
    ]


_OUTCOMES = (
    "Mean cost",
    "Risk (CVaRD)",
    "Risk on fresh paths",
    "Load met by renewables",
    "t CO₂/MWh",
)


def _decision(data: Data, style: Style) -> Listing:
    fleets = dict(zip(("This fleet", "Cheapest fleet"), [data, *data["frontier"]], strict=False))
    scale, unit = style.yearly(data["mean"])
    held, named = (
        [each["technology_mw"] for each in fleets.values()],
        draw.foremost_of(data, MOST_IN_LEGEND),
    )
    if others := [name for name in data["technology_mw"] if name not in named]:
        rest = f"{len(others)} others"
        held = [{x: own[x] for x in named} | {rest: sum(own[x] for x in others)} for own in held]
    rows = fleet_rows(held, sized_by=0, places=1)
    outcomes = zip(_OUTCOMES, *(_outcomes(each, scale) for each in fleets.values()), strict=True)
    rows += [list(row) for row in outcomes if row[1] != "–"]
    proof = ""
    if data["gap"] is not None:
        rival = "fleet with as many whole units" if data.get("failing_in_units") else "fleet"
        gap = max(data["gap"], 1e-9)
        cost = "approximate objective" if data.get("is_approximate") else "objective"
        proof = f" No {rival} does better by more than {gap:.0e} of the {cost}."
    caption = (
        f"Costs are levelised, in {unit}, ± one standard error for each fleet as it stands, on "
        f"these weather years; the error of the whole answer is larger.{proof}"
    )
    return Listing(caption, ["", *fleets], rows)


def _distributions(data: Data, style: Style) -> Listing:
    scale, unit = style.yearly(data["mean"])
    names = {
        "cost": (f"Cost, {unit}", scale),
        "cost_per_mwh": (f"Cost, {style.per('MWh')} of load", 1.0),
        "co2_t": ("CO₂, thousand t a year", 1e3),
        "unserved_mwh": ("Unserved, MWh a year", 1.0),
    }
    rows = []
    for key, found in data["summary"].items():
        words, scale = names[key]
        ranked = {**found["percentiles"], "standard_error": found["standard_error"]["percentiles"]}
        moments = (sampled(found, each, scale) for each in ("mean", "std", "cvar"))
        rows.append([words, *moments, *(sampled(ranked, rank, scale) for rank in ("5", "95"))])
    columns = [
        "",
        "Mean",
        "Standard deviation",
        f"CVaR {level(data)}",
        "5th percentile",
        "95th percentile",
    ]
    caption = "This fleet's outcomes on these weather years, levelised over the horizon."
    if (short := data.get("lole_hours")) is not None:
        caption += (
            f" Supply is short in {number(round(short, 6), 3)} hours a year, and "
            f"{percent(data['curtailed_share'])} of the sites' output is curtailed."
        )
    return Listing(caption, columns, rows)


def _errors(data: Data, style: Style) -> Listing:
    (scale, unit), sources = style.yearly(data["mean"]), [data, *data["error_by_source"].values()]

    def row(words: str, values: list[float | None], scale: float) -> list[str]:
        value, *both = (None if each is None else round(each / scale, 6) for each in values)
        whole = math.hypot(*(each or 0.0 for each in both))
        return [words, rounded(value, whole), *map(roughly, both)]

    rows = [
        row(f"{words}, {unit}", [each[key] for each in sources], scale)
        for key, words in (("mean", "Mean cost"), ("cvard", "CVaRD"))
    ]
    size, power = power_unit(max(data["technology_mw"].values()))
    for name in sources[1].get("technology_mw", ()):
        values = [each["technology_mw"][name] for each in sources]
        rows.append(row(f"{name}, {power}", values, size))
    for key, words in (("charge_mw", f"charging, {power}"), ("energy_mwh", f"energy, {power}h")):
        for name in sources[1].get(key, ()):
            rows.append(row(f"{name} {words}", [each[key][name] for each in sources], size))
    caption = (
        "Standard errors of the whole answer, found afresh each time. More paths shrink the first; "
        "only more weather years shrink the second."
    )
    return Listing(
        caption,
        ["", "Estimate", "From the paths", "From the weather years"],
        rows,
    )


def _frontier(data: Data, style: Style) -> Iterator[Listing]:
    scale, unit = style.yearly(data["mean"])
    ratio = "premium_per_risk_removed"
    rows = [
        [f"{each['risk_weight']:g}", *_outcomes(each, scale), sampled(each, ratio)]
        for each in data["frontier"]
    ]
    if rows:
        columns = ["Risk weight", *_OUTCOMES, "Premium per unit of risk removed"]
        yield Listing(f"Every point of the frontier, in {unit}.", columns, rows)


def _fleet(data: Data) -> Listing:
    rows = []
    for name, row in data["fleet"].items():
        output = row["output_mwh"] and row["output_mwh"] / 1e3
        rows.append(
            [name, *(fixed(each, 0) for each in (row["existing_mw"], row["capacity_mw"], output))]
        )
    columns = ["Site, plant or store", "Existing MW", "MW in all", "Dispatched, GWh a year"]
    return Listing("This fleet, by site, plant and store.", columns, rows)
