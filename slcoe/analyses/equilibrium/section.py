"""The report's section on the market's equilibrium: what it says."""

from collections.abc import Iterator

from slcoe.analyses.content import (
    Data,
    Figure,
    Listing,
    Section,
    Style,
    fixed,
    fleet_in_words,
    number,
    percent,
    power_unit,
    with_error,
)
from slcoe.analyses.drawing import on_weather
from slcoe.analyses.equilibrium import figures as draw
from slcoe.analyses.headlines import resampled
from slcoe.core.units import MW, PER_YEAR, Estimate


def headlines(data: Data) -> Iterator[Estimate]:
    yield resampled(data, ("total_cost",), PER_YEAR, "Market's cost")
    for name in data["capacity_mw"]:
        yield resampled(data, ("capacity_mw", name), MW, "Market's fleet")


def section(data: Data, style: Style) -> Section:
    figure, recovery = on_weather("equilibrium", data, style), data["cost_recovery"]
    blocks: list[Figure | Listing] = [
        _fleet(data, style),
        figure(
            "curves",
            "Load and load net of renewables, from the highest hour to the lowest; and the price, "
            "on a scale that shows the few scarce hours.",
            draw.curves,
            3.5,
        ),
        Listing(
            "The segments of the price. An hour on a breakpoint is shared between two.",
            ["Set by", style.per("MWh"), "Hours a year", "Hours at or above it"],
            [
                [
                    row["set_by"],
                    *(fixed(row[key], 1) for key in ("price", "hours", "cumulative_hours")),
                ]
                for row in data["segments"]
            ],
        ),
        _books(data, style),
    ]
    if any(row["std"] > 1e-6 * row["fixed_cost"] for row in recovery.values()):
        caption = (
            "One year's profit, across weather years and price paths, as a share of fixed cost: "
            "the median, the 25th to 75th and the 5th to 95th percentile. Dots are the weather "
            "years' means."
        )
        blocks += [
            figure("recovery", caption, draw.recovery, 1.5 + 0.45 * len(recovery)),
            _recovery(data, style),
        ]
    if data["storage_models"]:
        blocks.append(_models(data, style))
    if rows := [
        [name, *map(number, row.values())]
        for name, row in data["break_even"].items()
        if row["annual_cost_per_kw"] is not None
    ]:
        columns = ["Technology", f"{style.per('kW')} a year", f"Overnight, {style.per('kW')}"]
        blocks.append(
            Listing("Break-even costs: above these, the market would build none.", columns, rows)
        )
    return Section("equilibrium", "Market equilibrium", list(_findings(data, style)), blocks)


def _findings(data: Data, style: Style) -> Iterator[str]:
    fleet, per_mwh = fleet_in_words(data["capacity_mw"]), style.per("MWh")
    yield (
        f"The market holds {fleet}, and sheds load for "
        f"{number(data['shedding_hours'], 3)} hours a year."
    )
    cost, price = number(data["average_cost"]), number(data["average_price"])
    verdict = (
        "which is its average cost: every plant breaks even"
        if cost == price
        else f"against an average cost of {cost}: capped or existing plant makes the difference"
    )
    yield f"Load pays {price} {per_mwh} on average, {verdict}."
    if ends := (data["intervals"] or {}).get("total_cost"):
        scale = style.yearly(data["total_cost"])[0]
        low, high = (number(each / scale, 3) for each in ends.values())
        yield f"The system costs {style.money(data['total_cost'])} (95% interval {low} to {high})."
    if data["renewable_share"]:
        yield (
            f"Renewables deliver {percent(data['renewable_share'])} of the supply, after "
            f"{percent(data['curtailed_share'])} of their output is curtailed."
        )
    risky = {
        name: row
        for name, row in data["cost_recovery"].items()
        if row["chance_of_loss"] and row["fixed_cost"] > 0
    }
    if risky:
        name = max(risky, key=lambda name: risky[name]["cvar_of_loss"] / risky[name]["fixed_cost"])
        row = risky[name]
        yield (
            f"The most exposed is {name}. It loses money in {row['chance_of_loss']:.0%} of years, "
            "and in the worst "
            f"{100 * (1 - data['confidence']):.3g}% falls short by "
            f"{row['cvar_of_loss'] / row['fixed_cost']:.0%} of its fixed cost."
        )


def _fleet(data: Data, style: Style) -> Listing:
    (scale, unit), intervals = power_unit(max(data["capacity_mw"].values())), data["intervals"]
    rows = []
    for name, mw in data["capacity_mw"].items():
        ends = intervals["capacity_mw"][name].values() if intervals else ()
        capacities = (fixed(each / scale, 2) for each in (mw, *ends))
        rows.append(
            [
                name,
                *capacities,
                fixed(data["running_hours"].get(name), 1),
                fixed(data["profit_per_kw"][name], 2),
            ]
        )
    columns = [
        "Technology",
        unit,
        *(["Low", "High"] if intervals else []),
        "Hours running",
        f"Profit, {style.per('kW')} a year",
    ]
    caption = (
        f"The fleet{', with 95% intervals' if intervals else ''}. The system costs "
        f"{style.money(data['total_cost'])}."
    )
    return Listing(caption, columns, rows)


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
        "net of what it buys. "
        f"The system emits {number(data['co2_t'] / 1e3)} thousand t of CO₂ a year, and leaves "
        f"{number(data['unserved_mwh'])} MWh unserved."
    )
    columns = ["Unit", "MW", "GWh", "Revenue", "Cost", "Profit", "LCOE before curtailment", "After"]
    return Listing(caption, columns, rows, folded=len(rows) > 10)


def _recovery(data: Data, style: Style) -> Listing:
    rows = [
        [
            name,
            number(row["fixed_cost"]),
            number(row["std"], 3),
            percent(row["chance_of_loss"], row["standard_error"]["chance_of_loss"]),
            with_error(row["cvar_of_loss"], row["standard_error"]["cvar_of_loss"]),
        ]
        for name, row in data["cost_recovery"].items()
    ]
    caption = (
        f"Cost recovery, in {style.per('kW')} a year. Errors are those of the price paths; the "
        f"weather is these {len(data['years'])} years only."
    )
    columns = [
        "Technology",
        "Fixed cost",
        "Std of profit",
        "Chance of a loss",
        f"CVaR {100 * data['confidence']:g}% of the loss",
    ]
    return Listing(caption, columns, rows)


def _models(data: Data, style: Style) -> Listing:
    models, store = data["storage_models"], list(data["units"])[-1]
    scale, unit = style.yearly(max(abs(row["saving"]) for row in models.values()))
    rows = [
        [
            name + " (this study's)" * (name == data["storage_model"]),
            fixed(row["technology_mw"][store], 0),
            *(fixed(row[key] / scale, 2) for key in ("saving", "cost_difference")),
            number(row["break_even_annual_cost_per_kw"]),
        ]
        for name, row in models.items()
    ]
    columns = [
        "Model",
        f"{store}, MW",
        "Saving",
        "Cost against this study's",
        f"Break-even, {style.per('kW')} a year",
    ]
    return Listing(
        f"The same store under each storage model. Savings and costs are in {unit}.", columns, rows
    )
