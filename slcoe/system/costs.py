"""Costs spread evenly over a plant's life (Lucheroni & Mari 2018, Appendix A).

Each is the constant real revenue, before tax, that just repays it. Running costs are
deducted from taxable income as they occur, so the tax rate cancels out of them.
"""

from __future__ import annotations

import math
from collections.abc import Iterator
from dataclasses import dataclass

import numpy as np

from slcoe.core.arrays import Floats
from slcoe.core.errors import Problem
from slcoe.finance.depreciation import schedule
from slcoe.finance.terms import Finance
from slcoe.system.technology import Technology

HOURS_PER_YEAR = 8760


@dataclass(frozen=True)
class FixedCost:
    """What a kW costs each year, whatever it produces. The credit is zero or negative."""

    capital: float
    fixed_om: float
    investment_credit: float

    @property
    def total(self) -> float:
        return self.capital + self.fixed_om + self.investment_credit


def discount_factors(years: int, *, rate: float) -> Floats:
    """The worth in year 0 of one unit paid in each of years 1 to `years`."""
    return (1 + rate) ** -np.arange(1.0, years + 1)


def year_weights(technology: Technology, finance: Finance) -> Floats:
    """Each operating year's share of the discounted output; the shares sum to 1."""
    factors = _real_factors(technology, finance)
    return factors / factors.sum()


def fixed_cost(technology: Technology, finance: Finance) -> FixedCost:
    """The yearly fixed cost: the textbook annuity, with building time, inflation and tax."""
    if technology.annual_cost_per_kw is not None:
        return FixedCost(technology.annual_cost_per_kw, 0.0, 0.0)
    if technology.capital_is_sunk or not technology.overnight_cost_per_kw:
        return FixedCost(0.0, technology.fixed_om_per_kw_year, 0.0)
    wacc, tax = _wacc(technology, finance), finance.tax_rate
    years_early = np.arange(technology.construction_years or finance.construction_years)
    # In year 0's money. Inflation since the base year lifts costs and revenues alike.
    outlays = technology.overnight_cost_per_kw / len(years_early)
    nominal = outlays * (1 + finance.inflation) ** -years_early.astype(float)
    invested, basis = nominal @ (1 + wacc) ** years_early, nominal.sum()
    real_factors = _real_factors(technology, finance)
    shares = schedule(technology.depreciation or finance.depreciation, life_years=len(real_factors))
    tax_shield = tax * basis * shares @ discount_factors(len(shares), rate=wacc)
    # The credit arrives in year 0, and half of it comes off the depreciable basis.
    credit = technology.investment_tax_credit * (basis - tax_shield / 2)
    revenue = (1 - tax) * real_factors.sum()
    return FixedCost(
        capital=float((invested - tax_shield) / revenue),
        fixed_om=technology.fixed_om_per_kw_year,
        investment_credit=float(0.0 - credit / revenue),
    )


def energy_rental_per_kwh(store: Technology, finance: Finance) -> float:
    """The yearly cost of a kWh of a store's capacity."""
    return store.annual_cost_per_kwh or _annuity(store, finance, store.overnight_cost_per_kwh)


def capital_per_kw(technology: Technology, finance: Finance) -> float:
    """The part of a kW's yearly cost that repays overnight costs, a store's energy included."""
    energy = (technology.duration_hours or 0.0) * (technology.overnight_cost_per_kwh or 0.0)
    return _annuity(technology, finance, (technology.overnight_cost_per_kw or 0.0) + energy)


def break_even_overnight_cost(
    technology: Technology, finance: Finance, *, profit_per_kw: float
) -> tuple[float, float]:
    """The yearly and the overnight cost per kW that would use up this yearly profit.

    Both include a store's energy capacity. The second is NaN where only the first is stated.
    """
    hours, yearly = technology.duration_hours or 0.0, fixed_cost(technology, finance)
    annual = yearly.total + hours * energy_rental_per_kwh(technology, finance) + profit_per_kw
    each = _annuity(technology, finance, 1.0) if technology.overnight_cost_per_kw else 0.0
    return annual, (annual - yearly.fixed_om) / each if each > 0 else math.nan


def _annuity(technology: Technology, finance: Finance, overnight_cost: float | None) -> float:
    keys = {
        "overnight_cost_per_kw": overnight_cost,
        "annual_cost_per_kw": None,
        "fixed_om_per_kw_year": 0.0,
    }
    return fixed_cost(technology.model_copy(update=keys), finance).total


def production_credit_per_mwh(technology: Technology, finance: Finance) -> float:
    """The production tax credit, as the revenue before tax that it replaces."""
    if not technology.production_tax_credit_per_mwh:
        return 0.0
    earning = year_weights(technology, finance)[: technology.production_tax_credit_years].sum()
    return float(technology.production_tax_credit_per_mwh * earning / (1 - finance.tax_rate))


def cost_problems(
    name: str, technology: Technology, finance: Finance, *, pays_prices: bool = False
) -> Iterator[Problem]:
    """The keys that levelising this technology's costs needs, and the study lacks."""
    key = ("technologies", name)
    stated = technology.overnight_cost_per_kw, technology.annual_cost_per_kw
    if stated == (None, None) and not technology.capital_is_sunk:
        yield Problem((*key, "overnight_cost_per_kw"), "is missing. Add it, or annual_cost_per_kw.")
    builds = (
        technology.overnight_cost_per_kw or technology.overnight_cost_per_kwh
    ) and not technology.capital_is_sunk
    if builds or pays_prices or technology.production_tax_credit_per_mwh:
        if technology.life_years is None:
            yield Problem((*key, "life_years"), "is missing. Add the years the plant will run.")
        if technology.wacc_nominal is None and finance.wacc_nominal is None:
            yield Problem(
                ("finance", "wacc_nominal"), "is missing. Add the discount rate, such as 0.07."
            )


def _wacc(technology: Technology, finance: Finance) -> float:
    wacc = finance.wacc_nominal if technology.wacc_nominal is None else technology.wacc_nominal
    assert wacc is not None, "cost_problems reports this"
    return wacc


def _real_factors(technology: Technology, finance: Finance) -> Floats:
    assert technology.life_years, "cost_problems reports this"
    real_rate = (1 + _wacc(technology, finance)) / (1 + finance.inflation) - 1
    return discount_factors(technology.life_years, rate=real_rate)
