"""A plan's fleet on one node, for an analysis that draws on it."""

from collections.abc import Iterator

from slcoe.analyses.content import Data
from slcoe.analyses.fleets import without_noise
from slcoe.core.errors import listed
from slcoe.system.chosen import ChosenFleet


def chosen(plan: Data) -> ChosenFleet:
    fleet = plan["fleet"]
    capacity, notes = without_noise(fleet["capacity_mw"]), tuple(_notes(fleet))
    return ChosenFleet(capacity, load_scale=fleet["load_scale"], notes=notes)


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
    if fleet["load_scale"] != 1:
        yield (
            f"The fleet of {whose} was built for each planning year's load carried to "
            f"{fleet['year']}, at {fleet['load_growth']:.2%} a year. Here one factor stands for "
            f"that: every year's load is multiplied by {fleet['load_scale']:.4g}, which gives the "
            "planning years the same mean."
        )
