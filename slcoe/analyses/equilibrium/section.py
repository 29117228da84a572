"""The report's section on the market's equilibrium: what it says."""

from collections.abc import Iterator

from slcoe.analyses.content import Block, Data, Detail, Figure, Listing, Section, Style
from slcoe.analyses.drawing import MOST_IN_LEGEND, MOST_ROWS, chart, on_weather
from slcoe.analyses.equilibrium import figures as draw
from slcoe.analyses.equilibrium.key_figures import at_most_risk, key_figures
from slcoe.analyses.headlines import resampled
from slcoe.analyses.key_figures import error_of, interval
from slcoe.analyses.wording import (
    fixed,
    fleet_in_words,
    level,
    number,
    percent,
    power_unit,
    sampled,
    tail,
)
from slcoe.core.units import MW, PER_YEAR, Estimate

_OF_SEGMENT = ("price", "hours", "cumulative_hours")


def headlines(data: Data) -> Iterator[Estimate]:
    yield resampled(data, ("total_cost",), PER_YEAR, "Market's cost")
    for name in data["capacity_mw"]:
        yield resampled(data, ("capacity_mw", name), MW, "Market's fleet")


def section(data: Data, style: Style) -> Section:
    caption = (
        "Load and load net of renewables, from the highest hour to the lowest; and the price, "
        "on a scale that shows the few scarce hours."
    )
    curves = on_weather("equilibrium", data, style)("curves", caption, draw.curves, 3.5)
    blocks: list[Block] = [_fleet(data, style), *_stores(data), curves, *_details(data, style)]
    caption = "What the market holds." + " The lines are 95% intervals." * bool(data["intervals"])
    if (count := len(data["capacity_mw"])) > MOST_IN_LEGEND:
        caption += f" The {MOST_IN_LEGEND} largest of {count} technologies are shown."
    tall = max(1 + 0.2 * min(count, MOST_IN_LEGEND), 2.4)
    main = chart("equilibrium", caption, draw.fleet, data, style, tall)
    findings, figures = list(_findings(data, style)), list(key_figures(data, style))
    return Section("equilibrium", "Market equilibrium", findings, blocks, figures, main)


def _details(data: Data, style: Style) -> Iterator[Detail]:
    segments = Listing(
        "The segments of the price. An hour on a breakpoint is shared between two.",
        ["Set by", style.per("MWh"), "Hours a year", "Hours at or above it"],
        [[row["set_by"], *(fixed(row[x], 1) for x in _OF_SEGMENT)] for row in data["segments"]],
    )
    yield Detail("What sets the price", [segments])
    yield Detail("What each plant earns", [_books(data, style)])
    if any(row["std"] > 1e-6 * row["fixed_cost"] for row in data["cost_recovery"].values()):
        blocks: list[Figure | Listing] = [*_profits(data, style), _recovery(data, style)]
        yield Detail("The chance of a losing year", blocks)
    if data["storage_models"]:
        yield Detail("The store under other models", [_models(data, style)])
    if rows := [
        [name, *map(number, row.values())]
        for name, row in data["break_even"].items()
        if row["annual_cost_per_kw"] is not None
    ]:
        columns = ["Technology", f"{style.per('kW')} a year", f"Overnight, {style.per('kW')}"]
        caption = "Above these costs, the market would build none."
        yield Detail("Break-even costs", [Listing(caption, columns, rows)])


def _profits(data: Data, style: Style) -> Iterator[Figure]:
    caption = (
        "One year's profit, across weather years and price paths, as a share of fixed cost: "
        "the median, the 25th to 75th and the 5th to 95th percentile. Dots are the weather "
        "years' means."
    )
    if (drawn := len(draw.most_exposed(data))) == MOST_ROWS:
        caption += f" These are the {drawn} that are most exposed."
    if drawn:
        figure = on_weather("equilibrium", data, style)
        yield figure("recovery", caption, draw.recovery, 1.5 + 0.45 * drawn)


def _findings(data: Data, style: Style) -> Iterator[str]:
    sizes = (data["intervals"] or {}).get("capacity_mw", {})
    errors = {name: error_of(each) for name, each in sizes.items()}
    fleet, per_mwh = fleet_in_words(data["capacity_mw"], errors), style.per("MWh")
    shedding = number(data["shedding_hours"], 3)
    yield f"The market holds {fleet}, and sheds load for {shedding} hours a year."
    cost, price = number(data["average_cost"]), number(data["average_price"])
    verdict = (
        "which is its average cost: every plant breaks even"
        if cost == price
        else f"against an average cost of {cost}: capped or existing plant makes the difference"
    )
    yield f"Load pays {price} {per_mwh} on average, {verdict}."
    if ends := (data["intervals"] or {}).get("total_cost"):
        scale, unit = style.yearly(data["total_cost"])
        middle, low, high = interval(data["total_cost"], ends, scale)
        yield f"The system costs {middle} {unit} (95% interval {low} to {high})."
    if data["renewable_share"]:
        yield (
            f"Renewables deliver {percent(data['renewable_share'])} of the supply, after "
            f"{percent(data['curtailed_share'])} of their output is curtailed."
        )
    if name := at_most_risk(data):
        row = data["cost_recovery"][name]
        yield (
            f"The most exposed is {name}. It loses money in {row['chance_of_loss']:.0%} of years, "
            f"and in the worst {tail(data)} falls short by "
            f"{row['cvar_of_loss'] / row['fixed_cost']:.0%} of its fixed cost."
        )


def _fleet(data: Data, style: Style) -> Listing:
    (scale, unit), intervals = power_unit(max(data["capacity_mw"].values())), data["intervals"]
    rows = []
    for name, mw in data["capacity_mw"].items():
        ends = intervals and intervals["capacity_mw"][name]
        capacities = interval(mw, ends, scale) if ends else [fixed(mw / scale, 2)]
        hours, profit = data["running_hours"].get(name), data["profit_per_kw"][name]
        rows.append([name, *capacities, fixed(hours, 1), fixed(profit, 2)])
    columns = ["Technology", unit, *(["Low", "High"] if intervals else []), "Hours running"]
    caption = "The fleet, with 95% intervals." if intervals else "The fleet."
    if not intervals:
        caption += f" The system costs {style.money(data['total_cost'])}."
    columns.append(f"Profit, {style.per('kW')} a year")
    return Listing(caption, columns, rows, folded=len(rows) > MOST_ROWS)


def _stores(data: Data) -> Iterator[Listing]:
    """Results saved by an earlier release have no `charge_mw`."""
    rows = [
        [name, *(fixed(row.get(key), 0) for key in ("capacity_mw", "charge_mw", "energy_mwh"))]
        for name, row in data["units"].items()
        if row["energy_mwh"] is not None
    ]
    if rows:
        columns = ["Store", "Discharging, MW", "Charging, MW", "Energy, MWh"]
        yield Listing("Each store's size. Power is measured at the grid.", columns, rows)


def _books(data: Data, style: Style) -> Listing:
    scale, unit = style.yearly(data["total_cost"])
    rows = [
        [
            name,
            fixed(row["capacity_mw"], 0),
            fixed(row["output_mwh"] / 1e3, 0),
            *(fixed(row[key] / scale, 3) for key in ("revenue", "cost", "profit")),
            *(number(row[key]) for key in ("lcoe_before_curtailment", "lcoe")),
        ]
        for name, row in data["units"].items()
    ]
    caption = (
        f"Each unit's books, in {unit}, and its LCOE in {style.per('MWh')}. A store's revenue is "
        f"net of what it buys. The system emits {number(data['co2_t'] / 1e6, 3)} million t of "
        f"CO₂ a year, and leaves {number(data['unserved_mwh'])} MWh unserved."
    )
    columns = ["Unit", "MW", "GWh", "Revenue", "Cost", "Profit", "LCOE before curtailment", "After"]
    return Listing(caption, columns, rows)


def _recovery(data: Data, style: Style) -> Listing:
    rows = [
        [
            name,
            number(row["fixed_cost"]),
            number(row["std"], 3),
            percent(row["chance_of_loss"], row["standard_error"]["chance_of_loss"]),
            sampled(row, "cvar_of_loss"),
        ]
        for name, row in data["cost_recovery"].items()
    ]
    caption = (
        f"Cost recovery, in {style.per('kW')} a year. Errors are those of the price paths; the "
        f"weather is these {len(data['years'])} years only."
    )
    columns = ["Technology", "Fixed cost", "Standard deviation of profit", "Chance of a loss"]
    columns.append(f"CVaR {level(data)} of the loss")
    return Listing(caption, columns, rows)


def _models(data: Data, style: Style) -> Listing:
    models, store = data["storage_models"], list(data["units"])[-1]
    scale, unit = style.yearly(max(abs(row["saving"]) for row in models.values()))
    rows = [
        [
            name.replace("_", " ") + " (this study's)" * (name == data["storage_model"]),
            fixed(row["technology_mw"][store], 0),
            *(fixed(row[key] / scale, 2) for key in ("saving", "cost_difference")),
            number(row["break_even_annual_cost_per_kw"]),
        ]
        for name, row in models.items()
    ]
    columns = ["Model", f"{store}, MW", "Saving", "Cost against this study's"]
    caption = f"The same store under each storage model. Savings and costs are in {unit}."
    return Listing(caption, [*columns, f"Break-even, {style.per('kW')} a year"], rows)
