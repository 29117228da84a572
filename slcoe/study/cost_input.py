"""Bring a cost table's technologies into a study, in the study's own money."""

import math
from collections.abc import Iterator, Mapping
from dataclasses import dataclass
from typing import Any

from slcoe.core.errors import InputError, Remark, listed
from slcoe.io.cost_units import (
    ANY_DOLLAR,
    FIXED_OM_SHARE,
    FUEL_CO2,
    FUEL_COST,
    FUEL_PRICE,
    MONEY,
    currency_code,
    is_dollar,
)
from slcoe.io.costs import BY_ROW, TECHNOLOGY_DATA, CostTable, Entry
from slcoe.io.files import guessed
from slcoe.io.options import TableOptions
from slcoe.io.sheets import read_table
from slcoe.study.files import Files, as_written
from slcoe.study.schema import StudyFile
from slcoe.study.sources import AS_LISTED, CostSource
from slcoe.system.technology import BTU_PER_KWH, Technology

PRICE_LEVELS = {"price", "forecast", "forecast_nominal"}
"""With any of these, a study has priced a fuel, and no table does."""
_OVERNIGHT = ("overnight_cost_per_kw", "overnight_cost_per_kwh", "duration_hours")
_CHARGING = ("overnight_cost_per_charge_kw", "charge_ratio")
# A key in the study also displaces the table's other way of saying the same thing.
_DISPLACES = {
    "annual_cost_per_kw": ("overnight_cost_per_kw", "fixed_om_per_kw_year", FIXED_OM_SHARE),
    "overnight_cost_per_kw": ("annual_cost_per_kw",),
    "annual_cost_per_kwh": ("overnight_cost_per_kwh",),
    "overnight_cost_per_kwh": ("annual_cost_per_kwh",),
    "annual_cost_per_charge_kw": ("overnight_cost_per_charge_kw",),
    "overnight_cost_per_charge_kw": ("annual_cost_per_charge_kw",),
    "fixed_om_per_kw_year": (FIXED_OM_SHARE,),
    "efficiency": ("heat_rate_btu_per_kwh",),
    "heat_rate_btu_per_kwh": ("efficiency",),
    "co2_t_per_mwh": (FUEL_CO2,),
    "fuel": (FUEL_COST, FUEL_PRICE),
}


@dataclass(frozen=True, eq=False)
class Merged:
    """What the results say of a cost table, and how each technology was picked from it."""

    record: dict[str, Any]
    warnings: list[str]
    table: CostTable
    selectors: Mapping[str, Any]


def merge_costs(
    document: dict[str, Any], study: StudyFile, source: CostSource, files: Files
) -> Merged:
    """Fill in technologies and fuel prices."""
    path = files.path(source.file)
    reading = source.part(TableOptions).model_copy(update={"where": {}})
    read = files.once((path, reading), lambda: read_table(path, reading))
    table = CostTable(read, Technology.model_fields, source.where)
    if not source.technologies and table.layout != BY_ROW:
        remedy = 'Pick some: technologies = { gas = "CCGT" }.'
        raise InputError(f"{path} lists many technologies. {remedy}")
    encoding = table.table.found.get("encoding", "utf")
    notes = [] if source.encoding else guessed(source.file, encoding)
    listed_prices: dict[str, float] = {}
    technologies = document.setdefault("technologies", {})
    prices = document.setdefault("prices", {})
    selectors = source.technologies or {name: name for name in table.names}
    for name, selector in selectors.items():
        own = technologies.setdefault(name, {})
        displaced = {*own, *(other for key in own for other in _DISPLACES.get(key, ()))}
        entries = {key: at for key, at in table.entries(selector).items() if key not in displaced}
        fuel = str(entries["fuel"].value) if "fuel" in entries else f"{name}_fuel"
        levels = PRICE_LEVELS & set(prices.get(fuel, {}))
        is_priced = levels and fuel not in listed_prices
        keys: dict[str, Any] = {
            key: float(entry.value) * _to_study_money(entry, table, source, study, notes)
            if key in MONEY
            else entry.value
            for key, entry in entries.items()
            if not (key == FUEL_PRICE and is_priced)
        }
        notes += [f"{source.file}: {name} {note}" for note in _into_study_keys(keys, own, table)]
        if FUEL_PRICE in keys:
            keys["fuel"], price = fuel, keys.pop(FUEL_PRICE)
            if not is_priced:
                if not math.isclose(listed_prices.setdefault(fuel, price), price, rel_tol=1e-3):
                    raise InputError(
                        f"{path} gives {fuel} two prices, {listed_prices[fuel]:g} and, for {name}, "
                        f"{price:g} per MWh of fuel. Name the fuels apart, or set "
                        f"prices.{fuel}.price."
                    )
                prices.setdefault(fuel, {}).update(price=listed_prices[fuel], unit="MWh")
        technologies[name] = keys | own
    if table.ignored:
        parts = "columns" if table.layout == BY_ROW else "rows"
        names = listed(sorted(table.ignored), most=40)
        notes.append(Remark(f"{source.file}: these {parts} are not used: {names}."))
    warnings = as_written(table.table.warnings, source.file, table.table.source)
    return Merged(table.table.record(source.file, {}), warnings + notes, table, selectors)


def _into_study_keys(keys: dict[str, Any], own: dict[str, Any], table: CostTable) -> Iterator[str]:
    """Restate a table's own forms in `keys`, and say what is left out or changed on the way."""
    # A figure typed as anything but a number is reported with the study's other mistakes.
    stated = keys | {key: value for key, value in own.items() if isinstance(value, int | float)}
    efficiency = stated.get("efficiency")
    burnt = 1 / efficiency if efficiency else stated.get("heat_rate_btu_per_kwh", 0) / BTU_PER_KWH
    if share := keys.pop(FIXED_OM_SHARE, 0):
        per_kw, per_kwh, hours = (stated.get(key, 0) for key in _OVERNIGHT)
        per_charge_kw, ratio = (stated.get(key, 0) for key in _CHARGING)
        keys["fixed_om_per_kw_year"] = share * (per_kw + hours * per_kwh + ratio * per_charge_kw)
        if per_charge_kw and not ratio:
            remedy = "Set fixed_om_per_kw_year."
            yield f"has no charge_ratio, so the share of fixed O&M on charging is lost. {remedy}"
        if not (hours if per_kwh else per_kw or per_charge_kw):
            lacking = "duration_hours" if per_kwh else "overnight cost"
            yield f"has no {lacking}, so its share of fixed O&M is lost. Set fixed_om_per_kw_year."
    if keys.get("annual_cost_per_kw") and keys.get("fixed_om_per_kw_year"):
        yield "has an annual cost and fixed O&M, which is taken to be a part of that cost."
    if (carbon := keys.pop(FUEL_CO2, None)) is not None and burnt:
        keys["co2_t_per_mwh"] = carbon * burnt
    elif carbon:
        yield "has no efficiency, so its fuel's CO₂ is left out. Set efficiency, or co2_t_per_mwh."
    if cost := keys.pop(FUEL_COST, 0):
        keys |= {FUEL_PRICE: cost / (burnt or 1.0)} | ({} if burnt else {"efficiency": 1.0})
    has_fuel = {"fuel", FUEL_PRICE} & {*keys, *own}
    # In that layout wind, hydro and stores have an efficiency too.
    if table.layout == TECHNOLOGY_DATA and not has_fuel and keys.pop("efficiency", None):
        yield (
            f"has an efficiency of {efficiency:g}, which is not used, and pays for no fuel. If it "
            "burns one, set its fuel and co2_t_per_mwh; for a store, set round_trip_efficiency."
        )
    if keys.get("life_years", 0) % 1:
        yield f"has a life of {keys['life_years']:g} years, which is rounded."
        keys["life_years"] = round(keys["life_years"])


def _to_study_money(
    entry: Entry, table: CostTable, source: CostSource, study: StudyFile, notes: list[str]
) -> float:
    """The factor from an entry's money to the study's. No rate is ever assumed."""
    where = f"{table.table.source}, row {entry.row}: {entry.meaning.key}"
    factor, base_year = 1.0, study.finance.base_year
    currency = entry.meaning.currency or (source.currency and currency_code(source.currency))
    if currency == ANY_DOLLAR:
        named = (currency_code(each or "") for each in (source.currency, study.currency))
        currency = next(filter(is_dollar, named), "USD")
    if currency and currency != currency_code(study.currency or ""):
        if currency not in source.exchange_rates:
            raise InputError(
                f"{where} is in {currency}, and the study's currency is "
                f"{study.currency or 'not set'}. Set it, or add exchange_rates = {{ {currency} = "
                "RATE } to the cost table."
            )
        factor = source.exchange_rates[currency]
    year = entry.meaning.year if source.currency_year in (None, AS_LISTED) else source.currency_year
    is_unsure = source.currency_year is None and table.layout == TECHNOLOGY_DATA
    ours = f"finance.base_year is {base_year or 'not set'}"
    if year and year != base_year and is_unsure:
        raise InputError(
            f"{where} lists the currency year {year}, and {ours}. "
            "technology-data lists each source's year, and its published files are already carried "
            "to one year, that release's eur_year. Set the cost table's currency_year to that "
            f'year, or to "{AS_LISTED}" if each figure really is in its listed year.'
        )
    if year and year != base_year:
        if source.inflation is None or base_year is None:
            remedy = "Make them agree, or give the cost table an inflation rate to carry it there."
            raise InputError(f"{where} is in the money of {year}, and {ours}. {remedy}")
        factor *= (1 + source.inflation) ** (base_year - year)
    if not (currency and year):
        notes.append(
            f"{source.file} does not state its currency{' year' if currency else ''}, and is taken "
            "to be in the study's money. Set currency and currency_year to confirm."
        )
    return float(factor)
