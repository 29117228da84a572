"""The report's section on the renewable mix: what it says."""

from collections.abc import Iterator
from functools import partial

from slcoe.analyses.content import Block, Data, Detail, Listing, Section, Style
from slcoe.analyses.drawing import chart, on_weather
from slcoe.analyses.headlines import resampled
from slcoe.analyses.key_figures import error_of, interval
from slcoe.analyses.mix import figures as draw
from slcoe.analyses.mix.key_figures import key_figures
from slcoe.analyses.wording import fixed, fleet_in_words, number, percent, power_unit, rounded
from slcoe.core.errors import counted
from slcoe.core.units import MW, PER_MWH, PER_YEAR, SHARE, Estimate

_MOST_CHARTED = 12


def headlines(data: Data) -> Iterator[Estimate]:
    yield resampled(data, ("total_cost",), PER_YEAR, "Mix cost")
    yield resampled(data, ("penetration",), SHARE, "Penetration")
    yield resampled(data, ("mean_price",), PER_MWH)
    for name in data["technology_mw"]:
        yield resampled(data, ("technology_mw", name), MW, "Mix capacity")


def section(data: Data, style: Style) -> Section:
    figure, count = on_weather("mix", data, style), len(draw.shown_sites(data))
    sites = figure("capacity", _of_sites(data, count), draw.capacities, 1.5 + 0.21 * count)
    blocks: list[Block] = [_summary(data, style), sites, *_details(data, style)]
    count = min(count, _MOST_CHARTED)
    plot = partial(draw.plot, most=count)
    main = chart("mix", _of_sites(data, count), plot, data, style, max(1.3 + 0.18 * count, 2.4))
    findings, figures = list(_findings(data, style)), list(key_figures(data, style))
    return Section("mix", "Wind and solar mix", findings, blocks, figures, main)


def _of_sites(data: Data, shown: int) -> str:
    caption = "Capacity at each site, against its cap."
    if data["intervals"]:
        caption += " The lines are 95% intervals."
    if shown < len(data["sites"]):
        caption += f" The {shown} largest of {len(data['sites'])} sites are shown."
    return caption


def _details(data: Data, style: Style) -> Iterator[Detail]:
    figure = on_weather("mix", data, style)
    caption = (
        "Load and residual load, from the highest hour to the lowest; and what becomes of the "
        "cost and the price that the system has without renewables."
    )
    value = figure("value", caption, draw.value, 3.9)
    yield Detail("What each site is worth", [_sites(data, style), value])
    caption = (
        "The mix that each model picks as dispatchable power grows dearer, and its outcomes "
        "under the true model."
    )
    dearer = [figure("alpha_sweep", caption, draw.alpha_sweep, 5.4)] if data["alpha_sweep"] else []
    yield Detail("What simpler models would build", [_models(data, style), *dearer])
    if data["intervals"] is None:
        return
    caption = (
        f"The answer in {data['bootstrap']['resolves']:,} re-solves over resampled years. The "
        "band is the 95% interval, which is wider than the resamples' own spread because the "
        "years are few."
    )
    spread = [figure("bootstrap", caption, draw.bootstrap, 2.6)]
    if data["convergence"]:
        caption = (
            "How the answer settles as years are added: the latest years with their 95% interval, "
            "and the 5th to 95th percentile of random subsets, which closes up as the subsets come "
            "to share all years."
        )
        spread.append(figure("convergence", caption, draw.convergence, 3.2))
    yield Detail("How far other weather could move the answer", spread)
    caption = (
        "What the best mix costs in each weather year, and the extra cost over all years of "
        "having planned on that year alone."
    )
    yield Detail("Each weather year", [figure("years", caption, draw.years, 3.0)])


def _findings(data: Data, style: Style) -> Iterator[str]:
    kind, ends = (
        "synthetic weather year" if data["synthetic"] else "weather year",
        data["intervals"],
    )
    years, error = counted(len(data["years"]), kind), error_of(ends and ends["total_cost"])
    money = partial(style.money, error=error)
    if not any(data["capacity_mw"].values()):
        cost = money(data["total_cost"])
        yield f"Over {years}, no site is worth building: dispatchable power costs {cost}."
        return
    errors = {
        name: error_of(each) for name, each in (ends["technology_mw"] if ends else {}).items()
    }
    share = rounded(100 * data["penetration"], 100 * error_of(ends and ends["penetration"]), 3)
    yield (
        f"Over {years}, the cheapest mix has {fleet_in_words(data['technology_mw'], errors)}. It "
        f"yields {share}% of the load."
    )
    yield (
        "With the running cost of the other plants, but not their capital, it costs "
        f"{money(data['total_cost'])}, against {money(data['total_cost_without_renewables'])} "
        "without renewables."
    )
    believed = data["simpler_models"]["constant"]
    hoped, real = (money(believed[key]) for key in ("expected_cost", "total_cost"))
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
    def row(words: str, value: float, ends: Data | None, scale: float) -> list[str]:
        return [words, *(interval(value, ends, scale) if ends else [number(value / scale)])]

    intervals = data["intervals"]
    rows = [
        row(words, data[key], intervals and intervals[key], scale)
        for key, (words, scale) in draw.outcomes(data, style).items()
    ]
    scale, unit = power_unit(max(data["technology_mw"].values()))
    for name, mw in data["technology_mw"].items():
        rows.append(
            row(f"{name}, {unit}", mw, intervals and intervals["technology_mw"][name], scale)
        )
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
    return Listing(caption, columns, rows)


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
