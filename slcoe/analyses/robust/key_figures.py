"""The first screen of a study of robust plans."""

from collections.abc import Iterator

from slcoe.analyses.content import Data, KeyFigure, Style
from slcoe.analyses.key_figures import solved
from slcoe.core.units import PER_YEAR


def key_figures(data: Data, style: Style) -> Iterator[KeyFigure]:
    for name in ("robust", "nominal"):
        plan = data[name]
        yield solved(f"Cost of the {name} plan", plan["total_cost"], PER_YEAR, style, plan["gap"])
    weeks = f"of {len(data['stress_weeks'])}"
    basis = "the weeks are chosen, not sampled"
    yield KeyFigure("Stress weeks that the nominal plan fails", str(failed(data)), weeks, basis)
    for name in ("robust", "nominal") if data["robust"]["held_out"] else ():
        unserved = data[name]["held_out"]["unserved_mwh"]
        yield solved(f"Not served in held-out years: {name} plan", unserved, "MWh a year", style)


def failed(data: Data) -> int:
    """The stress weeks in which the nominal plan sheds load."""
    return sum(week["unserved_mwh"] > 0 for week in data["nominal"]["stress_weeks"].values())
