"""A plan's last fleet and the dates that lead to it, for an analysis that draws on it."""

from collections.abc import Iterator

from slcoe.analyses.content import Data
from slcoe.analyses.fleets import without_noise
from slcoe.core.errors import counted
from slcoe.system.chosen import ChosenFleet


def chosen(plan: Data) -> ChosenFleet:
    fleet = plan["fleet"]
    year = f"the one with the weather of {fleet['year']}"
    if fleet["calendar_year"]:
        year = f"{fleet['calendar_year']}, which has the weather of {fleet['year']}"
    note = f"The fleet is that of expansion's {fleet['plan']} plan in its last year, {year}."
    if (scale := fleet["load_scale"]) != 1:
        note += f" The load is multiplied by that year's expansion.load_scale, {scale:g}."
    return ChosenFleet(
        without_noise(fleet["capacity_mw"]),
        load_scale=scale,
        notes=(note,),
        builds=_by_year(fleet["builds_mw"]) if "builds_mw" in fleet else None,
        closures=_by_year(fleet.get("closures_mw", {})),
        notes_over_time=tuple(_notes_over_time(fleet)),
    )


def _by_year(dated: Data) -> dict[str, dict[int, float]]:
    return {name: {int(year): mw for year, mw in each.items()} for name, each in dated.items()}


def _notes_over_time(fleet: Data) -> Iterator[str]:
    whose = f"expansion's {fleet['plan']} plan"
    if "builds_mw" in fleet:
        yield (
            f"The orders of {whose} cover {counted(fleet['horizon_years'], 'year')}. It builds "
            "nothing for later years, and replaces nothing that retires in them."
        )
    else:
        yield f"The result of {whose} does not date its orders, so its last year's fleet is taken."
    if fleet["load_scale"] != 1:
        yield f"The fleet of {whose} was built for expansion.load_scale, which is not applied here."
