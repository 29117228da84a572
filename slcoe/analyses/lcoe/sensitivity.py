"""How the expected LCOE and its std move when one input at a time is raised or lowered."""

import math
from collections.abc import Iterator
from dataclasses import replace
from typing import Any

import numpy as np
import pandas as pd

from slcoe.analyses.lcoe.model import LcoeModel
from slcoe.core.tables import SomeTable
from slcoe.system.cycling import most_cycles
from slcoe.system.technology import Technology

STEP = 0.2
"""Each input moves by this share of its value, as far as its range allows."""

_TECHNOLOGY_KEYS = (
    "overnight_cost_per_kw annual_cost_per_kw fixed_om_per_kw_year variable_om_per_mwh "
    "capacity_factor life_years heat_rate_btu_per_kwh efficiency overnight_cost_relative_std "
    "cost_escalation degradation_per_year overnight_cost_per_kwh annual_cost_per_kwh "
    "overnight_cost_per_charge_kw annual_cost_per_charge_kw round_trip_efficiency "
    "cycles_per_year charging_price_per_mwh"
)
_CEILINGS = {
    "capacity_factor": 1.0,
    "efficiency": 1.0,
    "round_trip_efficiency": 1.0,
    "tax_rate": 0.99,
}


def sensitivities(model: LcoeModel) -> pd.DataFrame:
    """Closed-form moments with each input low and high, widest swing first.

    Indexed by technology and input. Inputs that change nothing are left out.
    """
    rows = []
    for name, technology in model.technologies.items():
        alone = replace(model, technologies={name: technology})
        lows, highs = (dict(_variants(alone, 1 + step)) for step in (-STEP, STEP))
        found: list[tuple[Any, ...]] = [
            (name, key, *(each.expected[0] for each in pair), *map(_std, pair))
            for key, pair in ((key, (lows[key], highs[key])) for key in lows)
        ]
        moving = [row for row in found if not np.allclose(row[2::2], row[3::2], 1e-12, 0)]
        rows += sorted(moving, key=lambda row: -abs(row[3] - row[2]))
    columns = ["technology", "input", "expected_low", "expected_high", "std_low", "std_high"]
    return pd.DataFrame(rows, columns=columns).set_index(columns[:2])


def _std(model: LcoeModel) -> float:
    return math.sqrt(max(model.covariance[0, 0], 0))


def _variants(model: LcoeModel, scale: float) -> Iterator[tuple[str, LcoeModel]]:
    [(name, technology)] = model.technologies.items()
    for key in _TECHNOLOGY_KEYS.split():
        if (value := getattr(technology, key)) and not isinstance(value, str):
            yield key, replace(model, technologies={name: _possible(technology, key, scale)})
    plant = {name: _scaled(technology, scale, "wacc_nominal")}
    finance = _scaled(model.finance, scale, "wacc_nominal")
    yield "wacc_nominal", replace(model, technologies=plant, finance=finance)
    yield "tax_rate", replace(model, finance=_scaled(model.finance, scale, "tax_rate"))
    for (label, price), weights in zip(model.prices.items(), model.weights[0], strict=True):
        if weights.any():
            level = _scaled(price, scale, "price", "forecast", "forecast_nominal")
            yield f"{label} price", replace(model, prices={**model.prices, label: level})
            for key in ("escalation", "volatility", "mean_reversion_per_year"):
                changed = _scaled(price, scale, key)
                yield f"{label} {key}", replace(model, prices={**model.prices, label: changed})


def _possible(technology: Technology, key: str, scale: float) -> Technology:
    """The technology with one key scaled; an uncertain capacity factor keeps its shape."""
    if key == "overnight_cost_per_kw":  # a forecast is that same cost, in other years
        return _scaled(technology, scale, key, "overnight_cost_forecast")
    if key == "cycles_per_year" and technology.cycles_per_year:
        scale = min(scale, most_cycles(technology) / technology.cycles_per_year)
    changed = _scaled(technology, scale, key)
    before, after = technology.capacity_factor, changed.capacity_factor
    if before and after and before != after and technology.capacity_factor_std:
        narrowing = after * (1 - after) / (before * (1 - before))
        return _scaled(changed, min(narrowing, 1.0), "capacity_factor_std")
    return changed


def _scaled(table: SomeTable, scale: float, *keys: str) -> SomeTable:
    update: dict[str, object] = {}
    for key in keys:
        value = getattr(table, key)
        if isinstance(value, dict):
            update[key] = {year: price * scale for year, price in value.items()}
        elif key == "life_years":
            update[key] = max(round(value * scale), 1)
        elif value:
            update[key] = min(value * scale, _CEILINGS.get(key, math.inf))
    return table.model_copy(update=update)
