"""A plan's fleet on one node, for an analysis that draws on it."""

from collections.abc import Iterator

from slcoe.analyses.content import Data
from slcoe.analyses.fleets import without_noise
from slcoe.core.errors import listed
from slcoe.system.chosen import ChosenFleet


def chosen(plan: Data) -> ChosenFleet:
    fleet = plan["fleet"]
    capacity, notes = without_noise(fleet["capacity_mw"]), tuple(_notes(fleet))
    scaled, unscaled = list[str](), list[str]()
    if (scale := fleet["load_scale"]) != 1:
        built_for = (
            f"The fleet of robust's {fleet['plan']} plan was built for each planning year's load "
            f"carried to {fleet['year']}, at {fleet['load_growth']:.2%} a year."
        )
        scaled.append(
            f"{built_for} Here one factor stands for that: every year's load is multiplied by "
            f"{scale:.4g}, which gives the planning years the same mean."
        )
        unscaled.append(f"{built_for} That growth is not applied here.")
    return ChosenFleet(
        capacity, load_scale=scale, notes=(*notes, *scaled), notes_over_time=(*notes, *unscaled)
    )


def _notes(fleet: Data) -> Iterator[str]:
    whose = f"robust's {fleet['plan']} plan"
    if len(fleet["regions"]) > 1:
        lines = f" and its lines ({listed(fleet['lines'])})" if fleet["lines"] else ""
        yield (
            f"The fleet of {whose} stands on one node, without its regions "
            f"({listed(fleet['regions'])}){lines}, so nothing limits the flow between them."
        )
    if fleet["load_columns"]:
        yield (
            f"The fleet of {whose} was built for its regions' own loads "
            f"({listed(fleet['load_columns'])}), and here it meets the load of [weather]."
        )
    if fleet["vehicles"]:
        yield (
            f"The fleet of {whose} is without its vehicles ({listed(fleet['vehicles'])}): they "
            "neither draw power nor give any."
        )
