"""The market's fleet, for an analysis that draws on it."""

from collections.abc import Iterator, Mapping

from slcoe.analyses.content import Data
from slcoe.analyses.fleets import without_noise
from slcoe.analyses.wording import number
from slcoe.core.errors import listed
from slcoe.system.chosen import ChosenFleet


def chosen(data: Data) -> ChosenFleet:
    capacity = without_noise({name: row["capacity_mw"] for name, row in data["units"].items()})
    needed = {name: mwh for name, mwh in data["energy_needed_mwh"].items() if mwh is not None}
    sizes = data["chosen_sizes"]
    return ChosenFleet(
        capacity,
        energy_mwh=without_noise(sizes["energy_mwh"] | needed),
        charge_mw=without_noise(sizes["charge_mw"]),
        notes=tuple(_notes(data, capacity)),
    )


def _notes(data: Data, capacity: Mapping[str, float]) -> Iterator[str]:
    model, needed = f'storage_model = "{data["storage_model"]}"', data["energy_needed_mwh"]
    if left_out := data["stores_left_out"]:
        yield (
            f"Under {model}, equilibrium leaves out {listed(left_out)}, so in its fleet storage "
            "stays as it stands."
        )
    for name, row in data["units"].items():
        is_store = row["charge_mw"] is not None
        if not (is_store and capacity[name]):
            continue
        unlimited = f"equilibrium sets no limit on the energy of {name}"
        remedy = f'Add technologies.{name}.duration_hours, under storage_model = "chronological".'
        if needed.get(name) is not None:
            hours = number(needed[name] / capacity[name], 3)
            yield (
                f"{unlimited}, so its fleet has the {number(needed[name])} MWh that the dispatch "
                f"needs: {hours} hours of its power, at no cost. {remedy}"
            )
        elif name in needed:
            yield f"{unlimited}, so its fleet gives none. {remedy}"
        elif row["energy_mwh"] is None:
            yield (
                f"Under {model}, {unlimited}. In its fleet that store has its duration_hours, and "
                "so may give less than the market counted on."
            )
