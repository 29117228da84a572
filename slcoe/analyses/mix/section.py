"""The report's section on the renewable mix: what it says."""

from collections.abc import Iterator

from slcoe.analyses.content import Data, Figure, Listing, Section, Style
from slcoe.analyses.drawing import on_weather
from slcoe.analyses.headlines import resampled
from slcoe.analyses.mix import figures as draw
from slcoe.analyses.wording import fixed, fleet_in_words, number, percent, power_unit
from slcoe.core.errors import counted
from slcoe.core.units import MW, PER_MWH, PER_YEAR, SHARE, Estimate

_FOLDED_ABOVE = 10


def headlines(data: Data) -> Iterator[Estimate]:
    yield resampled(data, ("total_cost",), PER_YEAR, "Mix cost")
    yield resampled(data, ("penetration",), SHARE, "Penetration")
    yield resampled(data, ("mean_price",), PER_MWH)
    for name in data["technology_mw"]:
        yield resampled(data, ("technology_mw", name), MW, "Mix capacity")


def section(data: Data, style: Style) -> Section:
    figure = on_weather("mix", data, style)
    sampled, shown = data["intervals"] is not None, len(draw.shown_sites(data))
    caption = "Capacity at each site, against its cap"
    caption += (
        ", with 95% intervals and the share of resamples that build there." if sampled else "."
    )
    if shown < len(data["sites"]):
        caption += f" The {shown} largest of {len(data['sites'])} sites are shown."
    capacities = figure("capacity", caption, draw.capacities, 1.5 + 0.21 * shown)
    blocks: list[Figure | Listing] = [_summary(data, style), capacities]
    if sampled:
        caption = (
            f"The answer in {data['bootstrap']['resolves']:,} re-solves over resampled years. The "
            "band is the 95% interval, which is wider than the resamples' own spread because the "
            "years are few."
        )
        blocks.append(figure("bootstrap", caption, draw.bootstrap, 2.6))
    caption = (
        "Load and residual load, from the highest hour to the lowest; and what becomes of the "
        "cost and the price that the system has without renewables."
    )
    blocks += [_sites(data, style), figure("value", caption, draw.value, 3.9), _models(data, style)]
    if data["alpha_sweep"]:
        caption = (
            "The mix that each model picks as dispatchable power grows dearer, and its outcomes "
            "under the true model."
        )
        blocks.append(figure("alpha_sweep", caption, draw.alpha_sweep, 5.4))
    if sampled and data["convergence"]:
        caption = (
            "How the answer settles as years are added: the latest years with their 95% interval, "
            "and the 5th to 95th percentile of random subsets, which closes up as the subsets come "
            "to share all years."
        )
        blocks.append(figure("convergence", caption, draw.convergence, 3.2))
    if sampled:
        caption = (
            "What the best mix costs in each weather year, and the extra cost over all years of "
            "having planned on that year alone."
        )
        blocks.append(figure("years", caption, draw.years, 3.0))
    return Section("mix", "Wind and solar mix", list(_findings(data, style)), blocks)


def _findings(data: Data, style: Style) -> Iterator[str]:
    kind = "synthetic weather year" if data["synthetic"] else "weather year"
    years, cost = counted(len(data["years"]), kind), style.money(data["total_cost"])
    fleet = fleet_in_words(data["technology_mw"])
    if not any(data["capacity_mw"].values()):
        yield f"Over {years}, no site is worth building: dispatchable power costs {cost}."
        return
    yield (
        f"Over {years}, the cheapest mix has {fleet}. It yields {percent(data['penetration'])} of "
        f"the load. With the running cost of the other plants, but not their capital, it costs "
        f"{cost}, against {style.money(data['total_cost_without_renewables'])} without renewables."
    )
    if intervals := data["intervals"]:
        size, money = style.yearly(data["total_cost"])
        costs = " to ".join(number(each / size, 3) for each in intervals["total_cost"].values())
        shares = " to ".join(map(percent, intervals["penetration"].values()))
        yield f"The 95% intervals are {costs} {money}, and {shares} of the load."
    believed = data["simpler_models"]["constant"]
    hoped, real = (style.money(believed[key]) for key in ("expected_cost", "total_cost"))
    yield (
        f"A plan that ignores variability would expect to cost {hoped}, and would really cost "
        f"{real}."
    )
    if data["intervals"] is not None:
        planning, regrets = data["planning"], [year["regret"] for year in data["by_year"].values()]
        yield (
            "With 95% confidence, this mix is within "
            f"{style.money(planning['optimality_gap_bound'])} of the best one for the "
            f"true climate. Planning on a single year would add up to {style.money(max(regrets))}, "
            f"and on the mean year {style.money(planning['value_of_stochastic_solution'])}."
        )
        needed = data["years_needed"]["total_cost"]
        yield (
            f"Knowing the cost to ± {100 * data['target_error']:g}% takes "
            f"{'over 100,000' if needed is None else f'about {needed:,}'} weather years."
        )


def _summary(data: Data, style: Style) -> Listing:
    rows, intervals = [], data["intervals"]
    for key, (words, scale) in draw.outcomes(data, style).items():
        ends = intervals[key].values() if intervals else ()
        rows.append([words, *(number(value / scale) for value in (data[key], *ends))])
    scale, unit = power_unit(max(data["technology_mw"].values()))
    for name, mw in data["technology_mw"].items():
        ends = intervals["technology_mw"][name].values() if intervals else ()
        rows.append([f"{name}, {unit}", *(number(value / scale) for value in (mw, *ends))])
    caption = f"The best mix at alpha = {data['alpha']:.4g}"
    caption += ", with 95% intervals." if intervals else "."
    return Listing(caption, ["Quantity", "Estimate", *(["Low", "High"] if intervals else [])], rows)


def _sites(data: Data, style: Style) -> Listing:
    scale, unit = style.yearly(max(abs(site["rent_per_year"]) for site in data["sites"].values()))
    rows = []
    for name, site in data["sites"].items():
        size = fixed(site["capacity_mw"], 0), percent(site["capacity_factor"])
        books = (
            site["lcoe"],
            site["value_factor"],
            site["profit_per_mwh"],
            site["rent_per_year"] / scale,
        )
        rows.append([name, *size, *(fixed(each, 2) for each in books)])
    caption = (
        f"Each site's economics; LCOE and profit are in {style.per('MWh')}, and rent in {unit}. "
        "Only a site at its cap earns a profit on new capacity."
    )
    columns = ["Site", "MW", "Capacity factor", "LCOE", "Value factor", "Profit", "Rent"]
    return Listing(caption, columns, rows, folded=len(rows) > _FOLDED_ABOVE)


def _models(data: Data, style: Style) -> Listing:
    scale, unit = style.yearly(data["total_cost"])
    models = {draw.MODELS[name][0]: each for name, each in data["simpler_models"].items()}
    models |= {"mean-variance": data["mean_variance"]} if data["mean_variance"] else {}
    rows = []
    for name, each in models.items():
        hoped = each["expected_cost"] / scale if "expected_cost" in each else None
        shares = percent(each["penetration"]), percent(each["curtailed_share"])
        rows.append([name, *shares, number(hoped), number(each["total_cost"] / scale)])
    columns = ["Model", "Penetration", "Curtailed", "Cost it expects", "True cost"]
    return Listing(f"What simpler models would build, and its cost in {unit}.", columns, rows)
