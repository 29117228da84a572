"""A start for the chronological programme with several stores, from the dispatch engine."""

import numpy as np

from slcoe.analyses.equilibrium.market import Market
from slcoe.core.arrays import Floats
from slcoe.core.errors import SolverError
from slcoe.dispatch.certain import Certain
from slcoe.dispatch.hours import Hours
from slcoe.prices.outlook import Outlook
from slcoe.system.stores import MAX_STORES, Sizes, alike, with_parts
from slcoe.weather.years import Weather

_FEW_HOURS = 1000  # the programme is then quick from any start


def first_plan(market: Market, weather: Weather, outlook: Outlook) -> Floats | None:
    """As `duration.solve` takes it, or None where the engine has none to offer."""
    stores, system = market.stores, with_parts(market.system)
    is_hard = market.storage_model == "chronological" and len(market.hours) > _FEW_HOURS
    is_sized = not any(each.store.is_unlimited for each in stores)
    if not (is_hard and is_sized and len(stores) > 1 and len(alike(system)) <= MAX_STORES):
        return None
    hours, sizes = Hours(weather, system).remembering(), Sizes.of(system)
    try:
        fleet = Certain.of(system, hours, outlook, lost_load=market.lost_load).cheapest()
    except SolverError:
        return None
    return np.concatenate(
        [fleet[~system.is_part], sizes.charge_mw @ fleet, sizes.energy_mwh @ fleet]
    )
