"""Costs spread evenly over a plant's life (Lucheroni & Mari 2018, Appendix A).

Each is the constant real revenue, before tax, that just repays it. Running costs are
deducted from taxable income as they occur, so the tax rate cancels out of them.
"""

import math
from collections.abc import Iterator, Mapping
from dataclasses import dataclass
from typing import Any

import numpy as np

from slcoe.core.arrays import Floats
from slcoe.core.errors import Problem
from slcoe.finance.depreciation import schedule
from slcoe.finance.terms import NO_WACC, Finance, discount_factors, year_zero
from slcoe.prices.price import CARBON, MWH_PER_UNIT, Price
from slcoe.system.technology import Technology

_OF_BUILDING = (
    *("overnight_cost_per_kw", "overnight_cost_per_kwh", "overnight_cost_per_charge_kw"),
    *("annual_cost_per_kwh", "annual_cost_per_charge_kw"),
)


@dataclass(frozen=True)
class FixedCost:
    """What a kW costs each year, whatever it produces. The credit is zero or negative."""

    capital: float
    fixed_om: float
    investment_credit: float

    @property
    def total(self) -> float:
        return self.capital + self.fixed_om + self.investment_credit


def as_built(technology: Technology, finance: Finance, year: int = 1) -> Technology:
    """With the costs and credits of what first serves in this year, which then need no dates."""
    first_year, keys = year_zero(finance) + year, dict[str, Any]()
    if technology.cost_escalation or technology.overnight_cost_forecast:
        stated_for = (finance.base_year or 0) + 1
        factor = 1.0 if is_sunk(technology) else _cost_factor(technology, stated_for, first_year)
        keys = {key: factor * cost for key in _OF_BUILDING if (cost := getattr(technology, key))}
        if (annual := technology.annual_cost_per_kw) is not None:
            fixed_om = technology.fixed_om_per_kw_year
            keys["annual_cost_per_kw"] = fixed_om + factor * (annual - fixed_om)
        keys |= {"cost_escalation": 0.0, "overnight_cost_forecast": None}
    if technology.credits_last_year is not None:
        keys["credits_last_year"] = None
        if first_year > technology.credits_last_year:
            keys |= {"investment_tax_credit": 0.0, "production_tax_credit_per_mwh": 0.0}
    return technology.model_copy(update=keys) if keys else technology


def _cost_factor(technology: Technology, stated_for: int, first_year: int) -> float:
    """On the stated cost, which is that of a first year of service `stated_for`."""
    known, stated = {stated_for: 1.0}, technology.overnight_cost_per_kw or 1.0
    known |= {int(at): x / stated for at, x in (technology.overnight_cost_forecast or {}).items()}
    years = sorted(known)
    within = min(max(first_year, years[0]), years[-1])
    factor = np.interp(within, years, [known[at] for at in years])
    return float(factor * (1 + technology.cost_escalation) ** (first_year - within))


def output_shares(degradation_per_year: Any, ages: Any) -> Floats:
    """Of the first year's output, after so many whole years of service."""
    return np.asarray((1.0 - degradation_per_year) ** np.maximum(ages, 0))


def year_weights(technology: Technology, finance: Finance, *, degrades: bool = False) -> Floats:
    """Each operating year's share of the discounted output; the shares sum to 1.

    Output is the same in every year, unless the analysis is one in which it `degrades`.
    """
    factors = _real_factors(technology, finance)
    if degrades:
        factors = factors * output_shares(technology.degradation_per_year, np.arange(len(factors)))
    return factors / factors.sum()


def levelised_output(technology: Technology, finance: Finance) -> float:
    """The constant share of the first year's output that is worth as much as the degrading one."""
    if not technology.degradation_per_year:
        return 1.0
    weights = year_weights(technology, finance)
    return float(weights @ output_shares(technology.degradation_per_year, np.arange(len(weights))))


def fixed_cost(technology: Technology, finance: Finance) -> FixedCost:
    """The yearly fixed cost: the textbook annuity, with building time, inflation and tax."""
    if technology.annual_cost_per_kw is not None:
        fixed_om = technology.fixed_om_per_kw_year
        return FixedCost(technology.annual_cost_per_kw - fixed_om, fixed_om, 0.0)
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


def is_unpriced(technology: Technology) -> bool:
    """Whether no cost of building it is stated."""
    return technology.overnight_cost_per_kw is None and technology.annual_cost_per_kw is None


def is_sunk(technology: Technology) -> bool:
    """Declared so, or at its cap and with no cost at which more could be built."""
    is_full = technology.max_mw is not None and technology.max_mw == technology.existing_mw
    return technology.capital_is_sunk or (is_unpriced(technology) and is_full)


def has_capital(technology: Technology) -> bool:
    """Whether an overnight cost is to be repaid."""
    stated = technology.overnight_cost_per_kw or technology.overnight_cost_per_kwh
    stated = stated or technology.overnight_cost_per_charge_kw
    return bool(stated and not technology.capital_is_sunk)


def building_costs(technology: Technology) -> list[float]:
    """The costs that move with the year of building: overnight, or the capital in an annual one."""
    if is_sunk(technology):
        return []
    annual = technology.annual_cost_per_kw
    capital = 0.0 if annual is None else annual - technology.fixed_om_per_kw_year
    return [capital, *(getattr(technology, key) or 0.0 for key in _OF_BUILDING)]


def annuity(technology: Technology, finance: Finance) -> float:
    """The yearly cost of each unit of overnight cost, with any investment credit."""
    if not has_capital(technology):
        return 0.0
    keys = {"overnight_cost_per_kw": 1.0, "annual_cost_per_kw": None, "fixed_om_per_kw_year": 0.0}
    return fixed_cost(technology.model_copy(update=keys), finance).total


def purchases(technology: Technology, prices: Mapping[str, Price]) -> dict[str, float]:
    """What a MWh of output takes of each priced thing, in the unit of its price."""
    emits = technology.co2_t_per_mwh and CARBON in prices
    use = {CARBON: technology.co2_t_per_mwh} if emits else {}
    if (fuel := technology.fuel) is not None and fuel in prices:
        use[fuel] = technology.fuel_mwh_per_mwh / MWH_PER_UNIT.get(prices[fuel].unit, 1.0)
    return use


def production_credit_per_mwh(
    technology: Technology, finance: Finance, *, degrades: bool = False
) -> float:
    """The production tax credit, as the revenue before tax that it replaces."""
    if not technology.production_tax_credit_per_mwh:
        return 0.0
    weights = year_weights(technology, finance, degrades=degrades)
    earning = weights[: technology.production_tax_credit_years].sum()
    return float(paid_credit_per_mwh(technology, finance) * earning)


def paid_credit_per_mwh(technology: Technology, finance: Finance) -> float:
    """The same before it is levelised: what a MWh earns while the credit is paid."""
    return technology.production_tax_credit_per_mwh / (1 - finance.tax_rate)


def overrun_log_std(relative_std: float) -> float:
    """Of a lognormal cost, whose std is this share of its mean."""
    return math.sqrt(math.log1p(relative_std**2))


def cost_problems(
    name: str, technology: Technology, finance: Finance, *, pays_prices: bool = False
) -> Iterator[Problem]:
    """The keys that levelising this technology's costs needs, and the study lacks."""
    key = ("technologies", name)
    if is_unpriced(technology) and not is_sunk(technology):
        yield Problem((*key, "overnight_cost_per_kw"), "is missing. Add it, or annual_cost_per_kw.")
    if has_capital(technology) or pays_prices or technology.production_tax_credit_per_mwh:
        if technology.life_years is None:
            yield Problem((*key, "life_years"), "is missing. Add the years the plant will run.")
        if technology.wacc_nominal is None and finance.wacc_nominal is None:
            yield NO_WACC
    yield from date_problems(name, technology, finance)


def date_problems(name: str, technology: Technology, finance: Finance) -> Iterator[Problem]:
    """Calendar years that do not fit the study's dates."""
    if finance.base_year is None:
        for key in technology.changed(("overnight_cost_forecast", "credits_last_year")):
            fault = f"is missing. Add the year that costs are stated in: {key} needs it."
            yield Problem(("finance", "base_year"), fault)
        return
    first, stated = finance.base_year + 1, technology.overnight_cost_per_kw
    forecast = (technology.overnight_cost_forecast or {}).get(str(first))
    if stated and forecast is not None and not math.isclose(forecast, stated):
        yield Problem(
            ("technologies", name, "overnight_cost_forecast"),
            f"gives {forecast:.10g} for {first}, but overnight_cost_per_kw is the cost of what "
            f"first serves in that year, and is {stated:.10g}. Make them agree, or remove {first}.",
        )


def _wacc(technology: Technology, finance: Finance) -> float:
    wacc = finance.wacc_nominal if technology.wacc_nominal is None else technology.wacc_nominal
    assert wacc is not None, "cost_problems reports this"
    return wacc


def _real_factors(technology: Technology, finance: Finance) -> Floats:
    assert technology.life_years, "cost_problems reports this"
    own = finance.model_copy(update={"wacc_nominal": _wacc(technology, finance)})
    return discount_factors(technology.life_years, rate=own.real_rate)
