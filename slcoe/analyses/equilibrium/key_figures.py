"""The first screen of a study of the market."""

from collections.abc import Iterator

from slcoe.analyses.content import Data, KeyFigure, Style
from slcoe.analyses.drawing import foremost
from slcoe.analyses.key_figures import sampled_figure, within
from slcoe.core.units import MW, PER_MWH, PER_YEAR, SHARE


def key_figures(data: Data, style: Style) -> Iterator[KeyFigure]:
    ends = data["intervals"] or {}
    for name in foremost(data["capacity_mw"], 1):
        own = ends.get("capacity_mw", {}).get(name)
        yield within(f"Capacity of {name}", data["capacity_mw"][name], MW, style, own)
    yield within("Cost of the system", data["total_cost"], PER_YEAR, style, ends.get("total_cost"))
    yield within("Average price", data["average_price"], PER_MWH, style, None)
    yield within("Load is shed for", data["shedding_hours"], "hours a year", style, None)
    if exposed := at_most_risk(data):
        row, words = data["cost_recovery"][exposed], f"Years in which {exposed} loses money"
        yield sampled_figure(words, row, "chance_of_loss", SHARE, style, None)


def at_most_risk(data: Data) -> str | None:
    """The technology whose bad years lose the most of its fixed cost."""
    rows = data["cost_recovery"].items()
    risky = {name: row for name, row in rows if row["chance_of_loss"] and row["fixed_cost"] > 0}
    return max(risky, key=lambda x: risky[x]["cvar_of_loss"] / risky[x]["fixed_cost"], default=None)
