"""The fleet at the study's risk weight, for an analysis that draws on it."""

from slcoe.analyses.content import Data
from slcoe.analyses.fleets import without_noise
from slcoe.system.chosen import ChosenFleet


def chosen(data: Data) -> ChosenFleet:
    capacity = without_noise({name: row["capacity_mw"] for name, row in data["fleet"].items()})
    notes = [
        f"joint sets no limit on the energy of {name}, so its fleet gives none. Add "
        f"technologies.{name}.duration_hours."
        for name, store in data["stores"].items()
        if store["energy_mwh"] is None and capacity[name]
    ]
    if data["dispatch"] == "quadratic":
        notes.append(
            "Under quadratic dispatch, joint chooses no plants or stores, so in its fleet those "
            'stay as they stand. To choose them, write joint.dispatch = "merit_order".'
        )
    sizes = data["chosen_sizes"]
    return ChosenFleet(
        capacity,
        energy_mwh=without_noise(sizes["energy_mwh"]),
        charge_mw=without_noise(sizes["charge_mw"]),
        notes=tuple(notes),
    )
