"""The report's section on each technology's LCOE: its figures."""

import numpy as np

from slcoe.analyses.content import INK, PALETTE, Axes, Canvas, Data, Style
from slcoe.analyses.drawing import BELOW, describe, legend, name_rows, paired, panels, stack_rows
from slcoe.analyses.wording import key_in_words

_PARTS = {
    "capital": ("capital", "#332288"),
    "fixed_om": ("fixed O&M", "#88CCEE"),
    "variable_om": ("variable O&M", "#44AA99"),
    "fuel": ("fuel", "#DDCC77"),
    "charging": ("charging", "#CC6677"),
    "co2": ("CO₂", "#882255"),
    "tax_credits": ("tax credits", "#999999"),
}
_MOST_BARS = 8


def is_store(plant: Data) -> bool:
    return bool(plant.get("basis") == "discharged")


def label(name: str, plant: Data) -> str:
    """A store's cost is not that of new energy, so its name always says so."""
    return f"{name} (discharged)" if is_store(plant) else name


def plot(ax: Axes, data: Data, style: Style) -> None:
    """The densities of the LCOE; a certain cost is an upright line."""
    handles = {}
    for name, each in data["technologies"].items():
        colour, shown = style.colour(name), label(name, each)
        if (bins := each["histogram"]) is None:
            handles[f"{shown} (certain)"] = ax.axvline(each["expected"], color=colour, linewidth=2)
            continue
        edges = np.linspace(bins["low"], bins["high"], len(bins["density"]) + 1)
        centres = (edges[1:] + edges[:-1]) / 2
        [handles[shown]] = ax.plot(centres, bins["density"], color=colour)
        ax.fill_between(centres, bins["density"], color=colour, alpha=0.14, linewidth=0)
        look = {"markeredgecolor": "white", "markersize": 8, "clip_on": False, "zorder": 5}
        for key, marker in (("mean", "o"), ("cvar", "^")):
            ax.plot(each[key], 0, marker, color=colour, **look)
    ax.set_ylim(bottom=0)
    ax.set_yticks([])
    describe(ax, f"LCOE, {style.per('MWh')}", "Probability density")
    legend(ax, dict(list(handles.items())[:20]), ncols=1 + (len(handles) > 10))


def fans(canvas: Canvas, prices: Data, style: Style) -> None:
    for ax, (name, fan) in paired(canvas, prices.items()):
        years, bands, colour = fan["years"], fan["percentiles"], style.colour(name)
        for low, high in (("5", "95"), ("25", "75")):
            ax.fill_between(years, bands[low], bands[high], color=colour, alpha=0.2, linewidth=0)
        ax.plot(years, bands["50"], "--", color=colour, linewidth=1)
        ax.plot(years, fan["expected"], color=colour)
        ax.set_ylim(bottom=0)
        ax.margins(x=0)
        ax.locator_params(axis="x", nbins=4, integer=True)
        describe(ax, "Year", style.per(fan["unit"]), name)


def breakdown(canvas: Canvas, plants: Data, style: Style, with_risk: bool) -> None:
    axes = panels(canvas, 1 + with_risk, sharey=True)
    costs = [each["breakdown"] for each in plants.values()]
    parts = {name: [each.get(key, 0.0) for each in costs] for key, (name, _) in _PARTS.items()}
    below = BELOW | {"columnspacing": 1}
    legend(axes[0], stack_rows(axes[0], parts, dict(_PARTS.values())), **below)
    names = [label(name, each) for name, each in plants.items()]
    name_rows(axes[0], names)
    describe(axes[0], f"Expected LCOE, {style.per('MWh')}")
    for ax in axes[1:]:
        risks = [each["std_by_source"] for each in plants.values()]
        parts = {source: [each[source] for each in risks] for source in risks[0]}
        bars = stack_rows(ax, parts, {name: style.colour(name) for name in parts})
        legend(ax, bars, **below | {"ncols": 2})
        name_rows(ax, names)
        describe(ax, f"Standard deviation, {style.per('MWh')}")


def tornado(canvas: Canvas, plants: Data, style: Style) -> None:
    handles = {}
    axes = iter(panels(canvas, 2 * len(plants), 2))
    for name, plant in plants.items():
        for key, centre in (("expected", plant["expected"]), ("std", plant["exact_std"])):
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
                widths, colour = [ends[each][side] for each in widest], PALETTE[5 - side]
                handles[words] = ax.barh(range(len(widest)), widths, 0.66, centre, color=colour)
            ax.axvline(centre, color=INK, linewidth=0.8)
            ax.use_sticky_edges = False
            name_rows(ax, list(map(key_in_words, widest)))
            measure = "expected" if key == "expected" else "spread"
            basis = " discharged" if is_store(plant) else ""
            describe(ax, f"{style.per('MWh')}{basis}", title=f"{name}: {measure}")
    legend(canvas, handles)
