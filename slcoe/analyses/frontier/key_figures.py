"""The first screen of a study of portfolios."""

from collections.abc import Iterator

from slcoe.analyses.content import Data, KeyFigure, Style
from slcoe.analyses.frontier.figures import named_points, risk_name
from slcoe.analyses.key_figures import estimated, sampled_figure
from slcoe.core.units import PER_MWH


def key_figures(data: Data, measure: str, style: Style) -> Iterator[KeyFigure]:
    """A mean is exact for the shares that are shown; only its risk is sampled."""
    named, risk = named_points(data[measure]), risk_name(data, measure)
    points = {"safest": named["minimum_risk"]}
    if (cheapest := data[measure]["points"][-1])["mean"] < points["safest"]["mean"]:
        points["cheapest"] = cheapest
    for words, point in points.items():
        yield estimated(f"Cost of the {words} portfolio", point["mean"], PER_MWH, style)
        yield sampled_figure(f"Its risk ({risk})", point, "risk", PER_MWH, style)
    if "present" in named:
        yield estimated("Cost of the present portfolio", named["present"]["mean"], PER_MWH, style)
    elif len(points) == 1:
        yield estimated("Its emissions", points["safest"]["co2_t_per_mwh"], "t CO₂/MWh", style)
