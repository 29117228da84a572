"""The first screen of a study of the renewable mix."""

from collections.abc import Iterator

from slcoe.analyses.content import Data, KeyFigure, Style
from slcoe.analyses.drawing import foremost
from slcoe.analyses.key_figures import within
from slcoe.core.units import MW, PER_MWH, PER_YEAR, SHARE


def key_figures(data: Data, style: Style) -> Iterator[KeyFigure]:
    ends, sizes = data["intervals"] or {}, data["technology_mw"]
    for name in foremost(sizes, 2):
        own = ends.get("technology_mw", {}).get(name)
        yield within(f"Capacity of {name}", sizes[name], MW, style, own)
    for key, words, unit in (
        ("penetration", "Output, as a share of the load", SHARE),
        ("total_cost", "Cost", PER_YEAR),
        ("mean_price", "Mean price", PER_MWH),
    ):
        yield within(words, data[key], unit, style, ends.get(key))
