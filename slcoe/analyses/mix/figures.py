"""The report's section on the renewable mix: its figures."""

import numpy as np

from slcoe.analyses.content import FAINT, INK, PALETTE, Axes, Canvas, Data, Style
from slcoe.analyses.drawing import describe, legend, name_rows, note, paired
from slcoe.analyses.wording import fixed, power_unit

MODELS = {
    "variable": ("hourly (true)", PALETTE[0]),
    "constant": ("constant: no variability", PALETTE[4]),
    "decoupled": ("decoupled: fixed price too", PALETTE[2]),
}
_MOST_SITES = 40


def outcomes(data: Data, style: Style) -> dict[str, tuple[str, float]]:
    """Each outcome's label, and what to divide it by."""
    scale, unit = style.yearly(data["total_cost"])
    return {
        "total_cost": (f"Cost, {unit}", scale),
        "penetration": ("Penetration, %", 0.01),
        "curtailed_share": ("Curtailed, %", 0.01),
        "mean_price": (f"Mean price, {style.per('MWh')}", 1.0),
    }


def shown_sites(data: Data, most: int = _MOST_SITES) -> list[str]:
    largest = sorted(data["sites"], key=lambda site: -data["capacity_mw"][site])[:most]
    return [site for site in data["sites"] if site in largest]


def capacities(canvas: Canvas, data: Data, style: Style) -> None:
    plot(canvas.subplots(), data, style)


def plot(ax: Axes, data: Data, style: Style, most: int = _MOST_SITES) -> None:
    """Capacity by site."""
    names = shown_sites(data, most)
    sites, rows = [data["sites"][name] for name in names], np.arange(len(names))
    capacity, caps, standing = (
        np.array([site[key] for site in sites], dtype=float)
        for key in ("capacity_mw", "max_mw", "existing_mw")
    )
    reach = capacity.max() or np.nan_to_num(caps).max() or 1.0
    scale, unit = power_unit(reach)
    handles = {}
    if (caps <= 4 * reach).any():
        handles["cap"] = ax.barh(rows, np.nan_to_num(caps) / scale, 0.72, color="#ebebeb")
    owners = np.array([site["technology"] for site in sites])
    for name in dict.fromkeys(owners.tolist()):
        own = owners == name
        handles[name] = ax.barh(rows[own], capacity[own] / scale, 0.72, color=style.colour(name))
    if standing.any():
        hatched = {"fill": False, "hatch": "////", "edgecolor": INK, "linewidth": 0}
        handles["existing"] = ax.barh(rows, standing / scale, 0.72, **hatched)
    if data["intervals"]:
        ends = [data["intervals"]["capacity_mw"][name] for name in names]
        low, high = (np.array([each[end] for each in ends]) for end in ("low", "high"))
        handles["95% interval"] = ax.hlines(rows, low / scale, high / scale, INK, linewidth=1.1)
        reach = max(reach, high.max())
        built = ax.secondary_yaxis("right")
        built.set_yticks(rows, [f"{site['share_of_resamples_built']:.0%}" for site in sites])
        built.set_ylabel("Resamples that build here")
        built.tick_params(length=0)
        built.spines["right"].set_visible(False)
    ax.set_xlim(0, 1.02 * max(reach, caps[caps <= 4 * reach].max(initial=0)) / scale)
    name_rows(ax, names)
    describe(ax, f"Capacity, {unit}")
    abreast = int(ax.figure.get_figwidth() / 1.4)
    legend(ax, handles, loc="lower left", bbox_to_anchor=(0, 1), ncols=abreast, borderaxespad=0.2)


def bootstrap(canvas: Canvas, data: Data, style: Style) -> None:
    for ax, (key, (words, scale)) in paired(canvas, outcomes(data, style).items(), 4):
        low, high = (data["intervals"][key][end] / scale for end in ("low", "high"))
        ax.axvspan(low, high, color=PALETTE[5], alpha=0.2, linewidth=0)
        if bins := data["bootstrap"][key]:
            edges = np.linspace(bins["low"], bins["high"], len(bins["counts"]) + 1) / scale
            ax.stairs(bins["counts"], edges, fill=True, color=PALETTE[0])
        ax.axvline(data[key] / scale, color=INK, linewidth=1)
        ax.set_yticks([])
        ax.locator_params(axis="x", nbins=4)
        describe(ax, words)


def value(canvas: Canvas, data: Data, style: Style) -> None:
    curves, total, marginal = data["duration_curves"], data["total_value"], data["marginal_value"]
    axes = canvas.subplot_mosaic([["curves", "total"], ["curves", "marginal"]])
    ax, (scale, unit) = axes["curves"], power_unit(curves["load_mw"][0])
    hours = 100 * np.array(curves["share_of_hours"])
    residual = np.array(curves["residual_load_mw"]) / scale
    handles = {
        "load": ax.plot(hours, np.array(curves["load_mw"]) / scale, color=INK)[0],
        "residual load": ax.plot(hours, residual, color=PALETTE[0])[0],
        "curtailed": ax.fill_between(hours, np.minimum(residual, 0), color=PALETTE[4], linewidth=0),
    }
    ax.axhline(0, color=FAINT, linewidth=0.8)
    ax.margins(x=0.01)
    describe(ax, "Share of hours, %", unit)
    legend(ax, handles)
    scale, unit = style.yearly(data["total_cost_without_renewables"])
    words = ["renewables", "mean residual load", "its variance", "curtailment effect"]
    parts = dict(
        zip([*words, "value of renewables"], np.array([*total.values()]) / scale, strict=True)
    )
    _waterfall(axes["total"], parts, f"Cost without renewables, {unit}")
    words = ["renewables' LCOE", "rent", "variability", "fall in price"]
    parts = dict(zip(words, marginal.values(), strict=True))
    _waterfall(axes["marginal"], parts, f"Price without renewables, {style.per('MWh')}")


def _waterfall(ax: Axes, parts: Data, words: str) -> None:
    sizes = np.array(list(parts.values()))
    colours = [*[PALETTE[0] if size >= 0 else PALETTE[4] for size in sizes[:-1]], PALETTE[2]]
    ax.barh(range(len(sizes)), sizes, 0.66, np.cumsum(sizes) - sizes, color=colours)
    for row, (size, end) in enumerate(zip(sizes, np.cumsum(sizes), strict=True)):
        note(ax, fixed(size, 2), (max(end, end - size), row), (3, 0), va="center")
    ax.set_xlim(right=1.16 * np.cumsum(sizes).max() or 1)
    name_rows(ax, list(parts))
    describe(ax, words)


def alpha_sweep(canvas: Canvas, data: Data, style: Style) -> None:
    sweep, handles = data["alpha_sweep"], {}
    alphas, marks = [each["alpha"] for each in sweep], ".-" if len(sweep) < 15 else "-"
    for ax, (key, (words, scale)) in paired(canvas, outcomes(data, style).items(), 2, sharex=True):
        for model, (name, colour) in reversed(MODELS.items()):
            values = [each[model][key] / scale for each in sweep]
            [handles[name]] = ax.plot(alphas, values, marks, color=colour)
        ax.locator_params(axis="x", nbins=5)
        describe(ax, "alpha" if key in ("curtailed_share", "mean_price") else "", words)
    legend(canvas, dict(reversed(handles.items())))


def convergence(canvas: Canvas, data: Data, style: Style) -> None:
    steps, labels = data["convergence"], outcomes(data, style)
    counts = [step["years"] for step in steps]
    for ax, key in paired(canvas, ("total_cost", "penetration", "mean_price")):
        words, scale = labels[key]
        at = {
            name: np.array([step[key][name] for step in steps], dtype=float) / scale
            for name in steps[0][key]
        }
        band = at["subsets_5th"], at["subsets_95th"]
        handles = {
            "random subsets": ax.fill_between(
                counts, *band, color=PALETTE[5], alpha=0.3, linewidth=0
            ),
            "latest years": ax.plot(counts, at["estimate"], ".-", color=INK)[0],
            "95% interval": ax.vlines(counts, at["low"], at["high"], color=INK, linewidth=0.9),
        }
        # The interval from two or three years would dwarf all else.
        settled = np.array(counts) >= min(4, counts[-1])
        bounds = np.concatenate([*band, at["estimate"], at["low"][settled], at["high"][settled]])
        if (span := np.ptp(bounds)) > 1e-9 * abs(bounds.max()):
            ax.set_ylim(bounds.min() - 0.1 * span, bounds.max() + 0.1 * span)
        ax.locator_params(axis="x", integer=True)
        describe(ax, "Weather years", words)
    legend(canvas, handles)


def years(canvas: Canvas, data: Data, style: Style) -> None:
    labels = list(map(int, data["by_year"]))
    titles = {"cost": "Cost of the best mix", "regret": "Regret of planning on one year"}
    for ax, (key, words) in paired(canvas, titles.items()):
        values = np.array([year[key] for year in data["by_year"].values()])
        scale, unit = style.yearly(values.max())
        if key == "cost":
            ax.plot(labels, values / scale, "o", color=PALETTE[0])
            ax.axhline(data["total_cost"] / scale, color=INK, linewidth=0.8)
        else:
            ax.bar(labels, values / scale, color=PALETTE[1])
        ax.locator_params(axis="x", nbins=6, integer=True)
        ax.ticklabel_format(useOffset=False)
        describe(ax, "Weather year", unit, words)
