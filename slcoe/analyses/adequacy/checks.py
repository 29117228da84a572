"""What `adequacy` needs from the rest of a study, and which keys change nothing in it."""

from collections.abc import Iterator

from slcoe.analyses import keys
from slcoe.analyses.adequacy.members import (
    Member,
    in_play,
    lacking_repair_times,
    members,
    named,
    tables,
)
from slcoe.analyses.adequacy.settings import AdequacySettings
from slcoe.core.errors import Key, Problem, listed, unless_known
from slcoe.system.assumptions import Assumptions
from slcoe.system.conditions import Hourly
from slcoe.system.service import DATES
from slcoe.system.technology import KINDS


def conditions(settings: AdequacySettings, given: Assumptions) -> dict[Key, Hourly]:
    every = tables(settings, given).items()
    return {(*key, name): x for key, each in every for name, x in each.hourly_shares.items()}


def problems(settings: AdequacySettings, given: Assumptions) -> Iterator[Problem]:
    if not (every := tables(settings, given)):
        remedy = "Add a [technologies.NAME] table, with its existing_mw."
        yield Problem(("technologies",), f"has no fleet to assess. {remedy}")
    names = [key[-1] for key in every]
    for at, key in enumerate(every):
        if key[-1] in names[:at]:
            yield Problem(key, "has the name of a technology or an import. Rename it.")


def fleet_problems(settings: AdequacySettings, given: Assumptions) -> Iterator[Problem]:
    """What can be checked once the sites are known."""
    fleet, places = members(settings, given), given.places(KINDS)
    for name, each in fleet.items():
        if each.key[0] == "adequacy" and name in places and name not in given.technologies:
            yield Problem(each.key, "has the name of a site. Rename it.")
    for name in settings.capacity_mw:
        key, own = ("adequacy", "capacity_mw", name), named(name, fleet)
        if name not in places and len(own) > 1:
            yield Problem(key, f"has several sites. Give the MW of each: {listed(own)}.")
        elif name not in given.technologies:
            yield from unless_known(key, name, places, "a site, plant or store")
    known = dict.fromkeys([*given.technologies, *fleet])
    for name in settings.capacity_credit:
        yield from unless_known(("adequacy", "capacity_credit"), name, known, "in the fleet")
    playing = in_play(settings, fleet)
    if not (settings.fleet or any(each.capacity_mw for each in fleet.values())):
        remedy = "Give technologies their existing_mw, or set capacity_mw or fleet."
        yield Problem(("adequacy",), f"has no capacity to assess. {remedy}")
    for each in playing.values():
        store = given.technologies[each.asset.technology] if each.asset.kind == "storage" else None
        if store and not (store.duration_hours or settings.fleet):
            yield Problem((*each.key, "duration_hours"), "is missing. Add it, such as 4.")
    yield from _simulation_problems(settings, playing)


def _simulation_problems(settings: AdequacySettings, fleet: dict[str, Member]) -> Iterator[Problem]:
    limited = [name for name, each in fleet.items() if each.is_limited]
    if not any(each.fails_in_units for each in fleet.values()):
        return
    follows = f"Only a simulation can follow {listed(limited)} through outages"
    if limited and settings.simulated_years == 0:
        yield Problem(("adequacy", "simulated_years"), f"is 0. {follows}, so give it some years.")
    if limited or settings.simulated_years or settings.target_error:
        why = f"{follows}, and it" if limited else "A simulation"
        other = "" if limited else " Or set adequacy.simulated_years = 0, for what is exact."
        remedy = f"{why} needs to know how long an outage lasts. Add it, such as 50.{other}"
        yield from (Problem(key, f"is missing. {remedy}") for key in lacking_repair_times(fleet))


def unused(settings: AdequacySettings, given: Assumptions) -> keys.Unused:
    fleet = members(settings, given)
    playing = in_play(settings, fleet)
    can_fail = any(each.fails_in_units for each in playing.values())
    is_run = settings.simulated_years != 0 and not lacking_repair_times(playing)
    for key, table in tables(settings, given).items():
        own = {name: each for name, each in fleet.items() if each.key == key}
        stated = [name for name in keys.stated(table) if name != "kind"]
        if key[0] == "adequacy":
            stated = keys.stated(getattr(settings, str(key[1]))[key[2]])
        if not own.keys() & playing.keys():
            undated = (name for name in stated if name not in DATES)
            idle = dict.fromkeys(undated, "it has no capacity in the fleet that is assessed")
        else:
            is_overridden = key[-1] in settings.capacity_mw or own.keys() <= {*settings.capacity_mw}
            idle = _idle(next(iter(own.values())), is_overridden=is_overridden, is_run=is_run)
        yield from (((*key, name), idle[name]) for name in stated if name in idle)
    nothing = "no unit fails by itself, so each weather year is run once, and that is exact"
    rules = [
        (not can_fail, ["simulated_years", "target_error", "max_simulated_years"], nothing),
        (can_fail and not is_run, ["confidence"], "nothing is simulated"),
        (settings.target_error, ["simulated_years"], "target_error sets how many years are run"),
        (not settings.target_error, ["max_simulated_years"], "there is no target_error"),
    ]
    for holds, names, why in reversed(rules):
        yield from ((("adequacy", name), why) for name in settings.changed(names if holds else ()))


def _idle(member: Member, *, is_overridden: bool, is_run: bool) -> dict[str, str]:
    asset, sizes = member.asset, ["existing_mw", "max_mw", "capital_is_sunk"]
    is_capped = not asset.is_sunk or asset.max_mw == asset.existing_mw
    derated = "units fail one by one only with an outage rate, unit_mw and mean_repair_hours"
    rules = [
        (is_overridden, [*sizes, *DATES], "adequacy.capacity_mw takes its place"),
        (is_capped, sizes[1:], "the fleet is given, and nothing is built"),
        (not is_capped, sizes[:1], "all of max_mw stands"),
        (not member.fails_in_units, ["mean_repair_hours"], derated),
        (not (member.fails_in_units or asset.maintenance_weeks), ["unit_mw"], derated),
        (not is_run, ["mean_repair_hours"], "nothing is simulated"),
        (asset.hourly_outage_rate, ["forced_outage_rate"], "hourly_outage_rate takes its place"),
    ]
    return {key: why for holds, names, why in reversed(rules) if holds for key in names}
