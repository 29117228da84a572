"""The report's section on each technology's LCOE: what it says."""

from collections.abc import Iterator
from functools import partial

from slcoe.analyses.content import Block, Data, Detail, Figure, Listing, Section, Style
from slcoe.analyses.drawing import chart, height
from slcoe.analyses.headlines import margin_of
from slcoe.analyses.lcoe import figures as draw
from slcoe.analyses.lcoe.figures import is_store, label
from slcoe.analyses.lcoe.key_figures import key_figures
from slcoe.analyses.wording import level, number, percent, sampled, tail, with_error
from slcoe.core.units import PER_MWH, Estimate

_MOST_PANELS = 12


def headlines(data: Data) -> Iterator[Estimate]:
    for name, each in data["technologies"].items():
        titles = {"expected": "Expected LCOE", "mean": "", "std": "", "cvard": "CVaRD"}
        for key, title in titles.items():
            where, margin = ("technologies", name, key), margin_of(each["standard_error"].get(key))
            parts = each.get("replicates", {}).get(key, ())
            yield Estimate(
                where, each[key], PER_MWH, margin, title=title, line=name, replicates=parts
            )


def section(data: Data, style: Style) -> Section:
    plants, unit, at = data["technologies"], style.per("MWh"), level(data)
    risky = {name: each for name, each in plants.items() if each["exact_std"] > 0}
    findings = list(_cheapest(plants, unit))
    if risky:
        name = max(risky, key=lambda name: risky[name]["cvard"])
        worst = risky[name]
        findings.append(
            f"The widest tail is that of {label(name, worst)}: its worst {tail(data)} of outcomes "
            f"average {sampled(worst, 'cvar')} {unit}, against an expected "
            f"{number(worst['expected'])}."
        )
    labelled = {label(name, each): each for name, each in plants.items()}
    of_spread = (
        "How likely each cost is. Dots mark each technology's mean, and triangles the mean of its "
        f"worst {tail(data)}."
    )
    exact = [
        [name, number(each["expected"]), number(each["exact_std"]), sampled(each, "cvard")]
        for name, each in labelled.items()
    ]
    blocks: list[Block] = [
        Listing(
            f"LCOE, {unit}, ± one standard error. {data['paths']:,} "
            f"{'Sobol' if data['sampler'] == 'sobol' else 'random'} paths.",
            ["Technology", "Expected", "Standard deviation", f"Risk (CVaRD {at})"],
            exact,
        ),
        Figure(
            "lcoe_distributions",
            of_spread,
            lambda canvas: draw.plot(canvas.subplots(), data, style),
        ),
        *_explanations(data, style, risky),
        Detail("Statistics in full", list(_statistics(data, style, risky))),
    ]
    title, main = (
        "Levelised cost of each technology",
        chart("lcoe", of_spread, draw.plot, data, style),
    )
    return Section("lcoe", title, findings, blocks, list(key_figures(data, style)), main)


def _cheapest(plants: Data, unit: str) -> Iterator[str]:
    """Stores make no energy, so they are ranked apart."""
    expected = {name: each["expected"] for name, each in plants.items()}
    stores = [name for name, each in plants.items() if is_store(each)]
    if generators := [name for name in plants if name not in stores]:
        name = min(generators, key=expected.__getitem__)
        what = "cost of generation" if stores else "cost"
        yield f"The lowest expected {what} is that of {name}: {number(expected[name])} {unit}."
    if stores:
        name = min(stores, key=expected.__getitem__)
        yield (
            f"The lowest expected cost of storage is that of {name}: {number(expected[name])} "
            f"{unit} discharged, of which charging is "
            f"{number(plants[name]['breakdown']['charging'])}."
        )


def _explanations(data: Data, style: Style, risky: dict[str, Data]) -> Iterator[Detail]:
    plants = data["technologies"]
    parts = Figure(
        "lcoe_breakdown",
        "What the expected LCOE is made of"
        + (", and where its standard deviation comes from." if risky else "."),
        partial(draw.breakdown, plants=plants, style=style, with_risk=bool(risky)),
        (9, 1.9 + 0.36 * min(len(plants), 60)),
    )
    yield Detail("What each cost is made of", [parts])
    if fans := dict(list(data["prices"].items())[:_MOST_PANELS]):
        prices = Figure(
            "price_fans",
            "Simulated real prices: the expected path, the median (dashed), and bands from the "
            "25th to the 75th and the 5th to the 95th percentile.",
            partial(draw.fans, prices=fans, style=style),
            (9, height(len(fans), each=2.5)),
        )
        yield Detail("How prices may move", [prices])
    certain = {name: each for name, each in plants.items() if each["expected"]}
    if shown := dict(list((risky | certain).items())[:4]):
        tornado = Figure(
            "lcoe_tornado",
            "The expected LCOE, and its spread as a standard deviation, with one input at a time "
            f"{data['sensitivity_step']:.0%} lower or higher. The tables have every technology "
            "and input.",
            partial(draw.tornado, plants=shown, style=style),
            (9, height(len(shown), 1, 2.3)),
        )
        yield Detail("Which inputs matter most", [tornado])
    if risky and len(plants) > 1:
        rows = []
        for name, each in plants.items():
            chances, errors = (
                each["probability_cheaper"],
                each["standard_error"]["probability_cheaper"],
            )
            cells = {other: percent(chances[other], errors[other]) for other in plants}
            rows.append([label(name, each), *(cells | {name: ""}).values()])
        caption = "The chance that the row's technology turns out cheaper than the column's."
        yield Detail("Which turns out cheaper", [Listing(caption, ["", *plants], rows)])


def _statistics(data: Data, style: Style, risky: dict[str, Data]) -> Iterator[Listing]:
    plants, at = data["technologies"], level(data)
    names = {"mean": "Mean", "std": "Standard deviation", "value_at_risk": f"Value at risk {at}"}
    names |= {"cvar": f"CVaR {at}", "cvard": f"CVaRD {at}"}
    yield Listing(
        f"Sampled statistics, {style.per('MWh')}. A figure with no error is exact.",
        ["Technology", *names.values()],
        [[label(name, each), *(sampled(each, x) for x in names)] for name, each in plants.items()],
    )
    if risky:
        ranks, rows = list(next(iter(plants.values()))["percentiles"]), []
        for name, each in risky.items():
            values, errors = each["percentiles"], each["standard_error"]["percentiles"]
            figures = [with_error(values[rank], errors[rank]) for rank in ranks]
            rows.append([label(name, each), *figures])
        columns = ["Technology", *(f"{rank}{'st' if rank == '1' else 'th'}" for rank in ranks)]
        caption = "Percentiles of the LCOE. The 90th is a high cost, which one path in ten exceeds."
        yield Listing(caption, columns, rows)
