"""The fleet that is assessed: the system's assets at their MW, with imports and demand response."""

from __future__ import annotations

from collections.abc import Iterator
from dataclasses import dataclass

from slcoe.analyses.adequacy.settings import AdequacySettings
from slcoe.core.errors import Key
from slcoe.system.assets import Asset
from slcoe.system.assumptions import Assumptions
from slcoe.system.technology import Technology


@dataclass(frozen=True)
class Member:
    """`key` is its table in the study."""

    key: Key
    asset: Asset
    capacity_mw: float

    @property
    def can_fail(self) -> bool:
        return self.asset.availability < 1 or self.asset.hourly_outage_rate is not None

    @property
    def fails_in_units(self) -> bool:
        """A site or a store does only if asked to, since it may have units just to be built in."""
        asset = self.asset
        is_asked = asset.kind == "dispatchable" or asset.mean_repair_hours
        return bool(self.can_fail and asset.unit_mw and is_asked)

    @property
    def is_limited(self) -> bool:
        return self.asset.kind == "storage" or self.key[:2] == ("adequacy", "demand_response")


def tables(settings: AdequacySettings, given: Assumptions) -> dict[Key, Technology]:
    """Each technology, and each import and demand response as a plant, by its table's key."""
    found: dict[Key, Technology] = {("technologies", x): y for x, y in given.technologies.items()}
    return found | dict(_beside_the_system(settings))


def _beside_the_system(settings: AdequacySettings) -> Iterator[tuple[Key, Technology]]:
    for group in ("imports", "demand_response"):
        for name, each in getattr(settings, group).items():
            yield ("adequacy", group, name), each.plant


def members(settings: AdequacySettings, given: Assumptions) -> dict[str, Member]:
    """By name. Until the analysis that it draws on has run, the fleet is as it stands."""
    system = given.system_without_costs()
    stated = dict(given.chosen.capacity_mw if given.chosen else {})
    for name, mw in settings.capacity_mw.items():
        own = [asset for asset, each in system.assets.items() if each.technology == name]
        stated[own[0] if len(own) == 1 and name not in system.assets else name] = mw
    found = {
        name: Member(("technologies", asset.technology), asset, float(mw))
        for (name, asset), mw in zip(system.assets.items(), system.given(stated), strict=True)
    }
    for key, plant in _beside_the_system(settings):
        asset = Asset.of(str(key[-1]), plant, given.finance, {})
        found[asset.technology] = Member(key, asset, asset.existing_mw)
    return found


def named(name: str, fleet: dict[str, Member]) -> list[str]:
    """All of the technology that has this name, or else the site."""
    own = [each for each, member in fleet.items() if member.asset.technology == name]
    return own or [name] * (name in fleet)


def in_play(settings: AdequacySettings, fleet: dict[str, Member]) -> dict[str, Member]:
    """Those that have capacity, or a credit to find, or may get capacity from another analysis."""
    credited = {each for name in settings.capacity_credit for each in named(name, fleet)}
    return {
        name: each
        for name, each in fleet.items()
        if each.capacity_mw
        or name in credited
        or (settings.fleet and name not in settings.capacity_mw and each.key[0] == "technologies")
    }


def lacking_repair_times(fleet: dict[str, Member]) -> list[Key]:
    lacking = (x for x in fleet.values() if x.fails_in_units and not x.asset.mean_repair_hours)
    return [(*each.key, "mean_repair_hours") for each in lacking]
