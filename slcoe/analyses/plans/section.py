"""The report's section on plans: its tables, and the order of it all."""

from collections.abc import Iterator

from slcoe.analyses.content import Block, Data, Detail, Figure, Listing, Section, Style
from slcoe.analyses.drawing import chart, height, on_weather
from slcoe.analyses.headlines import margin_of
from slcoe.analyses.plans import figures as draw
from slcoe.analyses.plans import words
from slcoe.analyses.plans.findings import findings
from slcoe.analyses.plans.key_figures import key_figures
from slcoe.analyses.plans.optimise.section import blocks as of_optimise
from slcoe.analyses.wording import (
    fixed,
    number,
    percent,
    roughly,
    sampled,
    sentence,
    spans,
    tail,
    with_error,
)
from slcoe.core.errors import counted, listed
from slcoe.core.units import MONEY, Estimate
from slcoe.risk.intervals import student


def headlines(data: Data) -> Iterator[Estimate]:
    for name, plan in data["candidates"].items():
        error, errors = plan["mean_weather_error"], plan["standard_error"]
        for key, title, weather in (
            ("mean", "Mean cost of each plan", error and student(len(data["years"])) * error),
            ("cvard", "Risk of each plan (CVaRD)", None),
        ):
            own = ("candidates", name, key), plan[key], MONEY, margin_of(errors[key]), weather
            yield Estimate(*own, title=title, line=name, replicates=plan["replicates"][key])
    if "value_of_waiting" in data:
        margin = margin_of(data["standard_error"][key := "value_of_waiting"])
        yield Estimate((key,), data[key], MONEY, margin, None, title="Value of waiting")


def section(data: Data, style: Style) -> Section:
    count = len(draw.shown(data))
    best = f" The best {count} plans are drawn." if count < len(data["candidates"]) else ""
    tall = height(count, draw.per_row(data))
    of_choice = "Cost against risk. The star is the leader: a plan below the dashed line beats it."
    figure = on_weather("plans", data, style)
    choice = figure(
        "choice", f"{of_choice} Beside it, what the cost is made of.{best}", draw.choice, 4.0
    )
    stands = figure("capacity", f"What stands in each year.{best}", draw.capacity, 0.4 + tall)
    blocks: list[Block] = [
        _scorecard(data, style),
        choice,
        *(of_optimise(data, style) if "optimise" in data else ()),
        Detail("What each plan builds, and when", [stands, *_orders(data)]),
        *_details(data, style, tall),
    ]
    main = chart("plans", of_choice, draw.plot, data, style, 3.3 + 0.5 * (count > draw.MOST_NOTED))
    figures = list(key_figures(data, style))
    return Section("plans", "Dated plans", list(findings(data, style)), blocks, figures, main)


def _details(data: Data, style: Style, tall: float) -> Iterator[Detail]:
    figure = on_weather("plans", data, style)
    if apart := [*_differences(data, style), *_losses(data, style)]:
        yield Detail("How sure the lead is, and when it is lost", apart)
    if any(each["cvard"] for each in data["candidates"].values()):
        caption = "Which uncertainty makes each plan's risk."
        if data["losses"]:
            caption += (
                " Beside it, some of the futures, in the colour of the plan that is cheapest."
            )
        yield Detail("What drives the risk", [figure("drivers", caption, draw.drivers, 4.4)])
    yield Detail("What the cost is made of", [_breakdown(data, style)])
    caption = (
        "Each year's cost: its mean, and bands from the 25th to the 75th and the 5th to the 95th "
        "percentile."
    )
    yearly: list[Figure | Listing] = [
        figure("yearly_cost", caption, draw.fans, tall),
        figure("outcomes", "Reliability and emissions, by year.", draw.outcomes, 3.4),
        *(_by_year(name, data, style) for name in draw.shown(data)),
    ]
    yield Detail("Cost, reliability and emissions, year by year", yearly)


def _scorecard(data: Data, style: Style) -> Listing:
    scale, unit = words.scale(data, style)

    def figures(plan: Data) -> dict[str, str]:
        errors = plan["standard_error"]
        high = plan["percentiles"]["95"] / scale, errors["percentiles"]["95"] / scale
        return {
            "Mean cost": sampled(plan, "mean", scale),
            "95th percentile": with_error(*high),
            f"Mean of the worst {tail(data)} (CVaR)": sampled(plan, "cvar", scale),
            "Risk (CVaRD)": sampled(plan, "cvard", scale),
            f"Objective: mean + {data['risk_weight']:g} × risk": sampled(plan, "objective", scale),
            "Mean regret": sampled(plan, "mean_regret", scale),
            f"Regret in its worst {tail(data)}": sampled(plan, "regret_cvar", scale),
            "Chance of being cheapest": percent(
                plan["probability_cheapest"], errors["probability_cheapest"]
            ),
            f"Cost, {style.per('MWh')}": number(plan["cost_per_mwh"]),
            "CO₂ in all years, million t": number(plan["co2_t"] / 1e6),
            "Hours short in the worst year": _hours(plan["worst_lole_hours"]),
            "Years that miss the standard": str(plan["years_short"]),
        }

    plans = {name: figures(each) for name, each in data["candidates"].items()}
    years = data["candidates"][data["leader"]]["by_year"]
    caption = (
        f"Present values{unit}, of {spans(row['year'] for row in years)}, on the same "
        f"{data['paths']:,} futures and {counted(len(data['years']), 'weather year')}. ± is the "
        f"standard error from drawing those futures.{''.join(_approximations(data))}"
    )
    titles = list(plans[data["leader"]])
    if len(plans) > draw.MOST_SHOWN:
        order = sorted(plans, key=lambda name: data["candidates"][name]["objective"])
        return Listing(caption, ["Plan", *titles], [[x, *plans[x].values()] for x in order])
    return Listing(caption, ["", *plans], [[x, *(y[x] for y in plans.values())] for x in titles])


def _approximations(data: Data) -> Iterator[str]:
    if data["derated"]:
        yield f" With no unit_mw, {listed(data['derated'])} are derated for their outages."
    if data.get("has_stores_and_outages"):
        yield " With stores and units that fail, shortfalls are approximate, and err high."
    if (error := data["interpolation_error"]) is not None:
        yield (
            " The dispatch of so many plants is interpolated, which moved a year's running cost by "
            f"at most {100 * error:.1g}% where it was checked."
        )
    if (error := data["storage_check"]) is not None:
        yield (
            " With several stores the dispatch is approximate: one year's running cost is "
            f"{100 * error:+.1g}% off the hourly programme's."
        )


def _hours(hours: float) -> str:
    return number(hours, 3) if hours >= 0.1 else fixed(hours, 3)


def _differences(data: Data, style: Style) -> Iterator[Listing]:
    (scale, unit), leader = words.scale(data, style), data["leader"]
    rows = [
        [
            name,
            sampled(apart, "mean", scale),
            roughly(apart["mean_weather_error"] and apart["mean_weather_error"] / scale),
            *(sampled(apart, key, scale) for key in ("cvar", "objective")),
            percent(apart["probability_cheaper"], apart["standard_error"]["probability_cheaper"]),
        ]
        for name in data["differences"][leader]
        for apart in [data["differences"][name][leader]]
    ]
    columns = "Mean cost", "Its weather error", "CVaR", "Objective", "Chance of being cheaper"
    caption = (
        f"Each plan less {leader}{unit}. The plans meet the same futures, so these errors are "
        "paired. The weather error comes from having few weather years, and more futures do not "
        "lower it."
    )
    yield from [Listing(caption, ["Plan", *columns], rows)] * bool(rows)


def _losses(data: Data, style: Style) -> Iterator[Listing]:
    keys = "share_of_futures", "probability_loses", "probability_loses_otherwise"
    rows = [
        [
            words.condition(source, data, style),
            rule["winner"],
            *(percent(rule[key], rule["standard_error"][key]) for key in keys),
        ]
        for source, rule in list(data["losses"].items())[: draw.MOST_SHOWN]
    ]
    columns = "If", "The plan that gains", "Share of futures", "It loses then", "It loses otherwise"
    caption = f"Where {data['leader']} is not the cheapest plan. The first row tells the most."
    yield from [Listing(caption, columns, rows, labels=2)] * bool(rows)


def _orders(data: Data) -> Iterator[Listing]:
    rows = [
        [
            name,
            action,
            what,
            "; ".join(f"{number(mw, 3)} in {year}" for year, mw in sorted(by_year.items())),
        ]
        for name, plan in data["candidates"].items()
        if name not in data.get("optimise", {}).get("plans", ())
        for action in ("build", "retire")
        for what, by_year in plan[action].items()
    ]
    caption = (
        "What each plan does: MW by the first year of service, or the first without it. Plant that "
        "reaches its last year closes in every plan, and is not listed."
    )
    columns = "Plan", "Action", "Technology or site", "MW"
    yield from [Listing(caption, columns, rows, labels=4)] * bool(rows)


def _breakdown(data: Data, style: Style) -> Listing:
    (scale, unit), plans = words.scale(data, style), data["candidates"]
    parts = [key for key in words.PARTS if any(each["breakdown"][key] for each in plans.values())]
    rows = []
    for name, plan in plans.items():
        own = plan["breakdown"] | {"standard_error": plan["standard_error"]["breakdown"]}
        rows.append([name, *(sampled(own, x, scale) for x in parts), sampled(plan, "mean", scale)])
    columns = ["Plan", *(sentence(words.PARTS[key]) for key in parts), "Mean cost"]
    return Listing(f"What the mean cost is made of{unit}.", columns, rows)


def _by_year(name: str, data: Data, style: Style) -> Listing:
    years = data["candidates"][name]["by_year"]
    scale, unit = style.total(max(x["mean"] for x in data["candidates"][data["leader"]]["by_year"]))
    rows = [
        [
            str(row["year"]),
            "meets" if row["meets_standard"] else "misses",
            sampled(row, "mean", scale),
            number(row["cost_per_mwh"], 3),
            number(row["co2_t"] / 1e6, 3),
            percent(row["renewable_share"]),
            _hours(row["lole_hours"]),
            fixed(row["eue_mwh"], 0),
        ]
        for row in years
    ]
    columns = ["Year", "The standard", f"Cost, {unit}".strip(", "), style.per("MWh")]
    columns += ["CO₂, million t", "Renewable", "Hours short", "MWh unserved"]
    return Listing(f"Plan {name}, year by year.", columns, rows, labels=2, folded=True)
