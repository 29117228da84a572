"""Dated orders, and those that follow another analysis's fleet."""

from collections.abc import Mapping
from dataclasses import replace

from slcoe.core.errors import InputError, dotted, listed
from slcoe.finance.terms import year_zero
from slcoe.system.assumptions import Assumptions
from slcoe.system.chosen import ChosenFleet
from slcoe.system.costs import is_unpriced
from slcoe.system.schedule import Schedule, Vintages
from slcoe.system.system import System

SLACK = 1e-6  # of a capacity, which a solver or a spreadsheet may have rounded

Orders = dict[str, dict[str, float]]
"""As a study writes them: by technology or site, MW by year."""


def unbuildable(given: Assumptions, system: System, name: str) -> str | None:
    asset = system.assets[name]
    stated, key = given.technologies[asset.technology], dotted(("technologies", asset.technology))
    if stated.capital_is_sunk:
        return f"cannot be built, as {key} has capital_is_sunk. Add a technology for new capacity."
    if is_unpriced(stated):
        return f"has no cost of building. Add {key}.overnight_cost_per_kw, or annual_cost_per_kw."
    return None


def following(chosen: ChosenFleet, vintages: Vintages) -> tuple[Orders, Orders]:
    """A fleet with no dates is built for the first year, and replaced as it ends if it can be."""
    zero, dated = year_zero(vintages.given.finance), chosen.builds is not None
    builds = {name: dict(own) for name, own in (chosen.builds or {}).items()}
    closures, held = dict(chosen.closures), Schedule(vintages)
    for name, mw in () if dated else chosen.capacity_mw.items():
        if (spare := held.mw(name, 1) - mw) > SLACK * mw:
            closures[name] = {1: spare}
        is_built = not unbuildable(vintages.given, vintages.system, name)
        for year in range(1, vintages.years + 1) if is_built else ():
            if (lacking := mw - held.mw(name, year)) > 1e-9 * mw:
                held.build(name, year, lacking)
                builds.setdefault(name, {})[year] = lacking

    def written(orders: Mapping[str, Mapping[int, float]]) -> Orders:
        within = {
            name: {str(zero + year): mw for year, mw in own.items() if year <= vintages.years}
            for name, own in orders.items()
        }
        return {name: own for name, own in within.items() if own}

    return written(builds), written(closures)


def with_chosen_sizes(given: Assumptions) -> Assumptions:
    """Each store takes any duration and charging power that a fleet which is followed gave it."""
    technologies = dict(given.technologies)
    for name in given.of_kind("storage"):
        for key, size in (("duration_hours", "energy_mwh"), ("charge_ratio", "charge_mw")):
            ratios = {
                source: max(getattr(fleet, size)[name] / fleet.capacity_mw[name], SLACK)
                for source, fleet in given.fleets.items()
                if name in getattr(fleet, size) and fleet.capacity_mw.get(name)
            }
            if len(set(ratios.values())) > 1:
                raise InputError(
                    f"{dotted(('technologies', name, key))} is missing, and {listed(ratios)} chose "
                    "it differently. Add it: all plans have the same kind of store."
                )
            for ratio in ratios.values():
                technologies[name] = technologies[name].model_copy(update={key: ratio})
    return replace(given, technologies=technologies)
