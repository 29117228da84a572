"""The mix, for an analysis that draws on it."""

from slcoe.analyses.content import Data
from slcoe.analyses.fleets import without_noise
from slcoe.system.chosen import ChosenFleet


def chosen(data: Data) -> ChosenFleet:
    note = "mix chooses no plants or stores, so in its fleet those stay as they stand."
    return ChosenFleet(without_noise(data["capacity_mw"]), notes=(note,))
