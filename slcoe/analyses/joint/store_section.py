"""What the report says of a fleet's stores and outages. Older results have none of this."""

from collections.abc import Iterator

import numpy as np

from slcoe.analyses.content import INK, Canvas, Data, Figure, Listing, Style
from slcoe.analyses.drawing import describe, legend, on_weather
from slcoe.analyses.wording import fixed, number, power_unit, sampled, small_percent, tail
from slcoe.core.errors import listed

_UNSERVED = "#CC0000"
_LOAD, _NOT_SERVED = "load\n", "load not served\n"  # the break keeps them apart from names


def findings(data: Data, style: Style) -> Iterator[str]:
    for name, row in _built(data).items():
        yield from _chosen_sizes(name, data)
        words, moved = f"{name} earns {style.money(row['earnings'])}", row["risk_removed"]
        if abs(moved) > 1e-6 * abs(row["earnings"]):
            yield (
                f"At marginal prices {words}, and {style.money(row['earnings_in_tail'])} in the "
                f"worst {tail(data)} of futures, so at the margin it "
                f"{'lowers' if moved > 0 else 'raises'} the risk."
            )
        else:
            yield f"At marginal prices {words}."
    if check := data.get("storage_check"):
        yield (
            f"Running several stores is approximate: in {check['year']}, at expected prices, the "
            f"cost is {small_percent(abs(check['difference']))} "
            f"{'above' if check['difference'] > 0 else 'below'} the hourly programme's."
        )
    elif data.get("is_approximate") and len(data["stores"]) > 1 and data["gap"] is not None:
        yield "The choice among stores rests on an approximation of running them together."
    if failing := data.get("failing_in_units"):
        outlasting = " An outage is taken to outlast a store's cycle." if _built(data) else ""
        yield f"Whole units fail in {listed(failing)}; other capacity is derated.{outlasting}"


def blocks(data: Data, style: Style) -> Iterator[Figure | Listing]:
    if stores := _built(data):
        yield _table(stores, data, style)
    if hours := data.get("hardest_week"):
        caption = (
            f"The hardest week, from {hours['time'][0][:10]}, at expected prices and with every "
            "plant derated. Charging is drawn below zero."
        )
        yield on_weather("joint", data, style)("week", caption, week, 5.2 if stores else 3.8)


def _chosen_sizes(name: str, data: Data) -> Iterator[str]:
    sizes = []
    for key, words in (("energy_mwh", "holds {} {}h"), ("charge_mw", "charges at up to {} {}")):
        if (size := data.get(key, {}).get(name)) is not None:
            scale, unit = power_unit(size)
            sizes.append(words.format(number(size / scale, 3), unit))
    if sizes:
        yield f"As chosen, {name} {listed(sizes)}."


def _money(row: Data, key: str, scale: float) -> str:
    """Known means can leave an error so small that its digits would only crowd the table."""
    is_slight = row["standard_error"][key] < 1e-5 * abs(row[key])
    return number(row[key] / scale) if is_slight else sampled(row, key, scale)


def _built(data: Data) -> dict[str, Data]:
    least = 1e-6 * max(data["technology_mw"].values())
    return {name: row for name, row in data.get("stores", {}).items() if row["capacity_mw"] > least}


def _table(stores: dict[str, Data], data: Data, style: Style) -> Listing:
    largest = max(abs(row[key]) for row in stores.values() for key in ("earnings", "fixed_cost"))
    scale, unit = style.yearly(largest)
    rows = [
        [
            name,
            *(fixed(row[key], 0) for key in ("capacity_mw", "charge_mw", "energy_mwh")),
            number(None if row["energy_mwh"] is None else row["cycles"], 3),
            number(row["fixed_cost"] / scale),
            *(_money(row, key, scale) for key in ("earnings", "earnings_in_tail", "risk_removed")),
        ]
        for name, row in stores.items()
    ]
    columns = ["Store", "MW out", "MW in", "MWh", "Cycles a year", "Fixed cost", "Earns"]
    caption = (
        f"The stores, in {unit}. Each earns the marginal cost of what it gives, less that of what "
        "it takes and its running cost. What it earns more in the worst futures is what it takes "
        "off the CVaRD, at the margin."
    )
    return Listing(caption, [*columns, f"In the worst {tail(data)}", "CVaRD removed"], rows)


def week(canvas: Canvas, data: Data, style: Style) -> None:
    hours, stores = data["hardest_week"], _built(data)
    shares = [3, 1] if stores else [1]
    axes = canvas.subplots(len(shares), sharex=True, squeeze=False, height_ratios=shares)[:, 0]
    top, days = axes[0], np.arange(len(hours["time"]) + 1) / 24
    (scale, unit), handles = power_unit(max(hours["load_mw"])), {}

    def stack(layers: list[tuple[str, list[float], str]], sign: float) -> None:
        floor = np.zeros(len(days))
        for name, mw, colour in layers:
            if max(mw) > 1e-6 * scale:
                roof = floor + sign * np.append(mw, mw[-1]) / scale
                area = top.fill_between(days, floor, roof, step="post", color=colour, linewidth=0)
                handles[name], floor = area, roof

    # Plants lie under sites, and the steadiest lowest, so that the layers above can be read.
    tiers = {row["technology"]: int(row["output_mwh"] is None) for row in data["fleet"].values()}
    tiers |= dict.fromkeys(stores, 2)
    given = sorted(hours["output_mw"].items(), key=lambda x: (tiers[x[0]], _swing(x[1])))
    layers = [(name, mw, style.colour(name)) for name, mw in given]
    stack([*layers, (_NOT_SERVED, hours["unserved_mw"], _UNSERVED)], 1.0)
    stack([(name, mw, style.colour(name)) for name, mw in hours["charge_mw"].items()], -1.0)
    load = np.divide(hours["load_mw"], scale)
    handles[_LOAD] = top.stairs(load, days, baseline=None, color=INK, linewidth=1.0)
    describe(top, y=f"Power, {unit}")
    for name, row in stores.items():
        held = np.array(hours["stored_mwh"][name])
        full = row["energy_mwh"] or held.max() or 1.0
        [line] = axes[1].plot(days[1:], 100 * held / full, color=style.colour(name))
        handles.setdefault(name, line)
        axes[1].set_ylim(-5, 105)
        describe(axes[1], y="Stored, %")
    marks = range(0, len(hours["time"]), 24)
    axes[-1].set_xticks(days[marks], [hours["time"][at][5:16].replace("T", " ") for at in marks])
    axes[-1].set_xlim(0, days[-1])
    axes[-1].set_xlabel("Month, day and time, UTC")
    legend(canvas, handles, ncols=min(len(handles), 6))


def _swing(mw: list[float]) -> float:
    return float(np.std(mw) / (np.mean(mw) or 1.0))
