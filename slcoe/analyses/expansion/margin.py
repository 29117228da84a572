"""Whether a plan meets its reserve margin only because a capacity credit defaults to 1.

Renewables and stores with no stated credit are counted instead for the MW by which they lower the
year's peak of net load. That is generous, with foresight and with the stores pooled, so a margin
that fails even then does rest on the default.
"""

from collections.abc import Iterator

import numpy as np

from slcoe.analyses.expansion.horizon import Horizon
from slcoe.analyses.wording import number
from slcoe.core.arrays import Floats
from slcoe.core.errors import listed
from slcoe.system.stores import Sizes

_TOLERANCE = 1e-6  # of the capacity that the margin needs
_BISECTIONS = 30


def margin_warnings(name: str, fleets: Floats, horizon: Horizon) -> Iterator[str]:
    """`fleets` is years × assets."""
    settings, system, labels = horizon.settings, horizon.system, horizon.weather.years
    if settings.reserve_margin is None:
        return
    is_assumed = np.array(
        [
            each.kind != "dispatchable" and each.technology not in settings.capacity_credit
            for each in system.assets.values()
        ]
    )
    short, given = {}, {}
    for year, fleet in enumerate(fleets):
        needed, assumed = horizon.needed_mw(year), fleet * is_assumed
        missing = needed - horizon.credits @ (fleet - assumed)
        if min(missing, assumed.sum()) > _TOLERANCE * needed:
            given[year] = _peak_lowered_mw(horizon, year, assumed, beside=fleet - assumed)
            if missing - given[year] > _TOLERANCE * needed:
                short[year] = missing - given[year]
    if not short:
        return
    worst = max(short, key=short.__getitem__)
    sizes = system.by_technology(fleets[worst] * is_assumed)
    sizes = sizes[sizes > _TOLERANCE * sizes.max()]
    counted = listed(f"{number(mw, 3)} MW of {technology}" for technology, mw in sizes.items())
    yield (
        f"The {name} plan meets expansion.reserve_margin in "
        f"{listed((labels[year] for year in short), most=12)} only because renewables or stores "
        f"with no capacity_credit count in full. In {labels[worst]}, {counted} lower the peak of "
        f"net load by only {number(round(given[worst], 3), 3)} MW, which leaves the margin "
        f"{number(short[worst], 3)} MW short. Set expansion.capacity_credit for "
        f"{listed(sizes.index)}: [adequacy]'s capacity_credit measures it."
    )


def _peak_lowered_mw(horizon: Horizon, year: int, fleet: Floats, *, beside: Floats) -> float:
    """By these sites and stores, from the load less the output of the sites `beside` them."""
    system, rows = horizon.system, horizon.rows(year)
    profiles = horizon.profiles[:, rows]
    before = horizon.load[rows] - system.split(beside)[0] @ profiles
    net_load = before - system.split(fleet)[0] @ profiles
    return float(before.max() - _shaved_peak_mw(horizon, year, fleet, net_load))


def _shaved_peak_mw(horizon: Horizon, year: int, fleet: Floats, net_load: Floats) -> float:
    """The lowest level to which the stores, as one, can hold the net load through a cyclic year.

    Their power is as rated, since plants count towards the margin without their outages too.
    """
    system = horizon.system
    rated, stores = Sizes.of(system), [each.store for each in system.stores.values()]
    power, high = rated.power_mw @ fleet, float(net_load.max())
    if not power.any():
        return high
    efficiency = np.array([each.round_trip_efficiency for each in stores])[power > 0].max()
    charge_mw = (rated.charge_mw @ fleet).sum()
    energy_mwh = (rated.usable(system).energy_mwh @ fleet).sum()
    kept = np.array([each.one_way for each in stores]) * (power > 0)
    inflow = kept @ system.inflows(horizon.weather)[:, horizon.rows(year)]

    def can_hold(level: float) -> bool:
        charged = efficiency * np.clip(level - net_load, 0, charge_mw)
        drawn = np.maximum(net_load - level, 0) - charged - inflow
        so_far = np.cumsum(np.tile(drawn, 2))
        deepest = (so_far - np.minimum.accumulate(so_far)).max()
        return bool(drawn.sum() <= 0 and deepest <= energy_mwh)

    low = high - power.sum()
    for _ in range(_BISECTIONS):
        middle = (low + high) / 2
        low, high = (low, middle) if can_hold(middle) else (middle, high)
    return high
