"""A store that runs a stated number of cycles a year, and buys what it draws at one price.

That is how `lcoe` sees a store. Wherever a fleet is dispatched, neither key counts.
"""

from collections.abc import Iterator, Mapping

from slcoe.core.errors import Problem, suggest
from slcoe.core.units import HOURS_PER_YEAR
from slcoe.prices.price import CARBON, MWH_PER_UNIT, Price
from slcoe.system.costs import purchases
from slcoe.system.technology import Technology

_NEEDED = {
    "duration_hours": "Add it, such as 4.",
    "round_trip_efficiency": "Add it, such as 0.85.",
    "charging_price_per_mwh": "Add a number, even 0, or a name from [prices].",
}


def discharged_per_cycle(store: Technology) -> float:
    """MWh for each MW: the energy that may be used, less the loss on the way out."""
    assert store.duration_hours, "cycling_problems reports this"
    usable = store.duration_hours * (1 - store.min_state_of_charge)
    return float(usable / _drawn_per_mwh(store) ** 0.5)


def most_cycles(store: Technology) -> float:
    """In a year of charging and discharging at full power, with no rest."""
    charging_hours_per_mwh = _drawn_per_mwh(store) / (store.charge_ratio or 1.0)
    return HOURS_PER_YEAR / (discharged_per_cycle(store) * (1 + charging_hours_per_mwh))


def fixed_charging_cost(technology: Technology) -> float:
    """Of a MWh discharged, where the charging price is a number."""
    price = technology.charging_price_per_mwh
    return price * _drawn_per_mwh(technology) if isinstance(price, float) else 0.0


def purchases_with_charging(
    technology: Technology, prices: Mapping[str, Price]
) -> dict[str, float]:
    """What a MWh of output takes of each priced thing, a store's charging energy included."""
    bought, name = purchases(technology, prices), technology.charging_price_per_mwh
    if isinstance(name, str) and name in prices:
        bought[name] = _drawn_per_mwh(technology) / MWH_PER_UNIT.get(prices[name].unit, 1.0)
    return bought


def cycling_problems(store: Technology, prices: Mapping[str, Price]) -> Iterator[Problem]:
    """What a store with `cycles_per_year` lacks, and cycling that no year could hold."""
    if not store.can_charge:
        fault = "has no place beside can_charge = false, as a cycle starts with charging."
        yield Problem(("cycles_per_year",), f"{fault} Remove one of the two.")
        return
    needed = dict(_NEEDED)
    if store.overnight_cost_per_charge_kw or store.annual_cost_per_charge_kw:
        needed["charge_ratio"] = "Charging has its own cost: add the MW drawn for each MW given."
    missing = [key for key in needed if getattr(store, key) is None]
    for key in missing:
        yield Problem((key,), f"is missing, and cycles_per_year needs it. {needed[key]}")
    energies, name = [each for each in prices if each != CARBON], store.charging_price_per_mwh
    if isinstance(name, str) and name not in energies:
        remedy = suggest(name, energies) if energies else "Add its table."
        fault = f"{name!r} is not a price of energy in [prices]. {remedy}"
        yield Problem(
            ("charging_price_per_mwh",), f"{fault} A number takes no quotes.", refers_to=name
        )
    if set(missing) <= {"charging_price_per_mwh"}:
        cycles, most = store.cycles_per_year or 0.0, most_cycles(store)
        if cycles > most * (1 + 1e-12):
            yield Problem(
                ("cycles_per_year",),
                f"needs {HOURS_PER_YEAR * cycles / most:,.0f} hours of charging and discharging, "
                f"and a year has {HOURS_PER_YEAR:,.0f}. Give at most {int(most * 100) / 100:.10g}, "
                "or lower duration_hours.",
            )


def _drawn_per_mwh(store: Technology) -> float:
    return 1 / (store.round_trip_efficiency or 1.0)
