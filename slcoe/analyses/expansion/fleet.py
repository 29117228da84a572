"""A plan's fleet in the last planning year, for an analysis that draws on it."""

from slcoe.analyses.content import Data
from slcoe.analyses.fleets import without_noise
from slcoe.system.chosen import ChosenFleet


def chosen(plan: Data) -> ChosenFleet:
    fleet = plan["fleet"]
    year = f"the one with the weather of {fleet['year']}"
    if fleet["calendar_year"]:
        year = f"{fleet['calendar_year']}, which has the weather of {fleet['year']}"
    note = f"The fleet is that of expansion's {fleet['plan']} plan in its last year, {year}."
    if (scale := fleet["load_scale"]) != 1:
        note += f" The load is multiplied by that year's expansion.load_scale, {scale:g}."
    return ChosenFleet(without_noise(fleet["capacity_mw"]), load_scale=scale, notes=(note,))
