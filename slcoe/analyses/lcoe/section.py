"""The report's section on each technology's LCOE."""

from collections.abc import Iterator
from functools import partial

import numpy as np

from slcoe.analyses.content import (
    PALETTE,
    Data,
    Figure,
    Listing,
    Section,
    Style,
    number,
    percent,
    with_error,
)
from slcoe.analyses.drawing import (
    INK,
    Axes,
    Canvas,
    describe,
    height,
    legend,
    name_rows,
    panels,
    stack_rows,
)
from slcoe.analyses.headlines import margin_of
from slcoe.core.units import PER_MWH, Estimate

_PARTS = {
    "capital": ("capital", "#332288"),
    "fixed_om": ("fixed O&M", "#88CCEE"),
    "variable_om": ("variable O&M", "#44AA99"),
    "fuel": ("fuel", "#DDCC77"),
    "co2": ("CO₂", "#882255"),
    "tax_credits": ("tax credits", "#999999"),
}
_MOST_PANELS, _MOST_BARS = 12, 8


def headlines(data: Data) -> Iterator[Estimate]:
    for name, each in data["technologies"].items():
        for key, title in {
            "expected": "Expected LCOE",
            "mean": "",
            "std": "",
            "cvard": "CVaRD",
        }.items():
            where, margin = ("technologies", name, key), margin_of(each["standard_error"].get(key))
            yield Estimate(where, each[key], PER_MWH, margin, title=title, line=name)


def section(data: Data, style: Style) -> Section:
    plants, unit, level = data["technologies"], style.per("MWh"), f"{100 * data['confidence']:g}%"
    risky = {name: each for name, each in plants.items() if each["exact_std"] > 0}
    cheapest = min(plants, key=lambda name: plants[name]["expected"])
    findings = [
        f"The lowest expected cost is that of {cheapest}: {number(plants[cheapest]['expected'])} "
        f"{unit}."
    ]
    if risky:
        name = max(risky, key=lambda name: risky[name]["cvard"])
        worst = risky[name]
        findings.append(
            f"The widest tail is that of {name}: its worst {100 * (1 - data['confidence']):.3g}% "
            "of "
            f"outcomes average {with_error(worst['cvar'], worst['standard_error']['cvar'])} "
            f"{unit}, "
            f"against an expected {number(worst['expected'])}."
        )
    sampled = ("mean", "std", "value_at_risk", "cvar", "cvard")
    blocks: list[Figure | Listing] = [
        Listing(
            f"LCOE, {unit}, ± one standard error. {data['paths']:,} "
            f"{'Sobol' if data['sampler'] == 'sobol' else 'random'} paths.",
            ["Technology", "Expected", "Std (exact)", f"CVaRD {level}"],
            [
                [
                    name,
                    number(each["expected"]),
                    number(each["exact_std"]),
                    *_sampled(each, ["cvard"]),
                ]
                for name, each in plants.items()
            ],
        ),
        Figure(
            "lcoe_distributions",
            "The distribution of each technology's LCOE. Dots mark the mean, and triangles the "
            f"CVaR at {level}.",
            lambda canvas: plot(canvas.subplots(), data, style),
        ),
        Listing(
            f"Sampled statistics, {unit}, ± one standard error. CVaR is the mean beyond the value "
            "at risk, and CVaRD is CVaR less the mean.",
            [
                "Technology",
                "Mean",
                "Std",
                f"Value at risk {level}",
                f"CVaR {level}",
                f"CVaRD {level}",
            ],
            [[name, *_sampled(each, sampled)] for name, each in plants.items()],
        ),
        *_explanations(data, style, risky),
    ]
    return Section("lcoe", "Levelised cost of each technology", findings, blocks)


def _sampled(plant: Data, keys: tuple[str, ...] | list[str]) -> list[str]:
    return [with_error(plant[key], plant["standard_error"][key]) for key in keys]


def _explanations(data: Data, style: Style, risky: Data) -> Iterator[Figure | Listing]:
    plants = data["technologies"]
    if fans := dict(list(data["prices"].items())[:_MOST_PANELS]):
        yield Figure(
            "price_fans",
            "Simulated real prices: the expected path, the median (dashed), and bands from the "
            "25th to the 75th and the 5th to the 95th percentile.",
            partial(_fans, fans=fans, style=style),
            (9, height(len(fans), each=2.5)),
        )
    yield Figure(
        "lcoe_breakdown",
        "What the expected LCOE is made of"
        + (", and where its standard deviation comes from." if risky else "."),
        partial(_breakdown, plants=plants, style=style, with_risk=bool(risky)),
        (9, 1.9 + 0.36 * min(len(plants), 60)),
    )
    certain = {
        name: each for name, each in plants.items() if name not in risky and each["expected"]
    }
    if shown := dict([*risky.items(), *certain.items()][:4]):
        yield Figure(
            "lcoe_tornado",
            f"The closed-form LCOE with one input at a time {data['sensitivity_step']:.0%} lower "
            "or higher. The tables have every technology and input.",
            partial(_tornado, plants=shown, style=style),
            (9, height(len(shown), 1, 2.1)),
        )
    if risky and len(plants) > 1:
        yield Listing(
            "The chance that the row's technology turns out cheaper than the column's.",
            ["", *plants],
            [
                [
                    name,
                    *(
                        ""
                        if other == name
                        else percent(chance, each["standard_error"]["probability_cheaper"][other])
                        for other, chance in each["probability_cheaper"].items()
                    ),
                ]
                for name, each in plants.items()
            ],
        )
    if risky:
        ranks = list(next(iter(plants.values()))["percentiles"])
        yield Listing(
            "Percentiles of the LCOE. The 90th is a high cost, which one path in ten exceeds.",
            ["Technology", *(f"{rank}{'st' if rank == '1' else 'th'}" for rank in ranks)],
            [
                [
                    name,
                    *(
                        with_error(
                            each["percentiles"][rank], each["standard_error"]["percentiles"][rank]
                        )
                        for rank in ranks
                    ),
                ]
                for name, each in risky.items()
            ],
            folded=True,
        )


def plot(ax: Axes, data: Data, style: Style) -> None:
    """The densities of the LCOE; a certain cost is an upright line."""
    handles = {}
    for name, each in data["technologies"].items():
        colour = style.colour(name)
        if (bins := each["histogram"]) is None:
            handles[f"{name} (certain)"] = ax.axvline(each["expected"], color=colour, linewidth=2)
            continue
        edges = np.linspace(bins["low"], bins["high"], len(bins["density"]) + 1)
        centres = (edges[1:] + edges[:-1]) / 2
        [handles[name]] = ax.plot(centres, bins["density"], color=colour)
        ax.fill_between(centres, bins["density"], color=colour, alpha=0.14, linewidth=0)
        for key, marker in (("mean", "o"), ("cvar", "^")):
            ax.plot(
                each[key],
                0,
                marker,
                color=colour,
                markeredgecolor="white",
                markersize=8,
                clip_on=False,
                zorder=5,
            )
    ax.set_ylim(bottom=0)
    ax.set_yticks([])
    describe(ax, f"LCOE, {style.per('MWh')}", "Probability density")
    legend(ax, dict(list(handles.items())[:20]), ncols=1 + (len(handles) > 10))


def _fans(canvas: Canvas, fans: Data, style: Style) -> None:
    for ax, (name, fan) in zip(panels(canvas, len(fans)), fans.items(), strict=True):
        years, bands, colour = fan["years"], fan["percentiles"], style.colour(name)
        for low, high in (("5", "95"), ("25", "75")):
            ax.fill_between(years, bands[low], bands[high], color=colour, alpha=0.2, linewidth=0)
        ax.plot(years, bands["50"], "--", color=colour, linewidth=1)
        ax.plot(years, fan["expected"], color=colour)
        ax.set_ylim(bottom=0)
        ax.margins(x=0)
        ax.locator_params(axis="x", nbins=4, integer=True)
        describe(ax, "Year", style.per(fan["unit"]), name)


def _breakdown(canvas: Canvas, plants: Data, style: Style, with_risk: bool) -> None:
    axes = panels(canvas, 1 + with_risk, sharey=True)
    parts = {
        name: [each["breakdown"][key] for each in plants.values()]
        for key, (name, _) in _PARTS.items()
    }
    below = {
        "loc": "upper left",
        "bbox_to_anchor": (0, 0),
        "borderaxespad": 3.2,
        "ncols": 3,
        "columnspacing": 1,
    }
    legend(axes[0], stack_rows(axes[0], parts, dict(_PARTS.values())), **below)
    name_rows(axes[0], list(plants))
    describe(axes[0], f"Expected LCOE, {style.per('MWh')}")
    for ax in axes[1:]:
        sources = next(iter(plants.values()))["std_by_source"]
        parts = {
            source: [each["std_by_source"][source] for each in plants.values()]
            for source in sources
        }
        legend(
            ax, stack_rows(ax, parts, {source: style.colour(source) for source in sources}), **below
        )
        name_rows(ax, list(plants))
        describe(ax, f"Standard deviation, {style.per('MWh')}")


def _tornado(canvas: Canvas, plants: Data, style: Style) -> None:
    handles = {}
    axes = iter(panels(canvas, 2 * len(plants), 2))
    for name, plant in plants.items():
        for key, centre, title in (
            ("expected", plant["expected"], "expected"),
            ("std", plant["exact_std"], "std"),
        ):
            ax = next(axes)
            ends = {
                each: np.array([row[f"{key}_low"], row[f"{key}_high"]]) - centre
                for each, row in plant["sensitivities"].items()
            }
            moving = [each for each in ends if np.ptp(ends[each]) > 1e-9 * abs(centre)]
            widest = sorted(moving, key=lambda each: -np.ptp(ends[each]))[:_MOST_BARS]
            if not widest:
                ax.remove()
                continue
            for side, words in enumerate(("input lower", "input higher")):
                widths = [ends[each][side] for each in widest]
                handles[words] = ax.barh(
                    range(len(widest)), widths, 0.66, centre, color=PALETTE[5 - side]
                )
            ax.axvline(centre, color=INK, linewidth=0.8)
            ax.use_sticky_edges = False
            name_rows(ax, widest)
            describe(ax, title=f"{name}: {title}, {style.per('MWh')}")
    legend(canvas, handles)
