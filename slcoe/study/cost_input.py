"""Bring a cost table's technologies into a study, in the study's own money."""

from __future__ import annotations

import math
from typing import Any

from slcoe.core.errors import InputError, listed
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
from slcoe.io.costs import CostTable, Entry
from slcoe.io.files import guessed
from slcoe.io.options import TableOptions
from slcoe.io.table import read_table
from slcoe.study.files import Files, as_written
from slcoe.study.schema import StudyFile
from slcoe.study.sources import AS_LISTED, CostSource
from slcoe.system.technology import BTU_PER_KWH, Technology

# A key in the study also displaces the table's other way of saying the same thing.
_DISPLACES = {
    "annual_cost_per_kw": ("overnight_cost_per_kw", "fixed_om_per_kw_year", FIXED_OM_SHARE),
    "overnight_cost_per_kw": ("annual_cost_per_kw",),
    "fixed_om_per_kw_year": (FIXED_OM_SHARE,),
    "efficiency": ("heat_rate_btu_per_kwh",),
    "heat_rate_btu_per_kwh": ("efficiency",),
    "co2_t_per_mwh": (FUEL_CO2,),
    "fuel": (FUEL_COST, FUEL_PRICE),
}


def merge_costs(
    document: dict[str, Any], study: StudyFile, source: CostSource, files: Files
) -> tuple[dict[str, Any], list[str]]:
    """Fill in technologies and fuel prices. Returns the file's record, and warnings."""
    path = files.path(source.file)
    options = TableOptions.model_construct(
        **{key: getattr(source, key) for key in TableOptions.model_fields}
    )
    table = CostTable(
        files.once((path, options), lambda: read_table(path, options)), Technology.model_fields
    )
    if not source.technologies and table.layout != "a row for each technology":
        raise InputError(
            f'{path} lists many technologies. Pick some: technologies = {{ gas = "CCGT" }}.'
        )
    notes = (
        [] if source.encoding else guessed(source.file, table.table.found.get("encoding", "utf"))
    )
    listed_prices: dict[str, float] = {}
    technologies, prices = (
        document.setdefault("technologies", {}),
        document.setdefault("prices", {}),
    )
    for name, selector in (source.technologies or {name: name for name in table.names}).items():
        own = technologies.setdefault(name, {})
        displaced = {*own, *(other for key in own for other in _DISPLACES.get(key, ()))}
        entries = {
            key: entry for key, entry in table.entries(selector).items() if key not in displaced
        }
        fuel = str(entries["fuel"].value) if "fuel" in entries else f"{name}_fuel"
        is_priced = fuel not in listed_prices and {"price", "forecast", "forecast_nominal"} & set(
            prices.get(fuel, {})
        )
        keys: dict[str, Any] = {
            key: float(entry.value) * _to_study_money(entry, table, source, study, notes)
            if key in MONEY
            else entry.value
            for key, entry in entries.items()
            if not (key == FUEL_PRICE and is_priced)
        }
        # A figure typed as anything but a number is reported with the study's other mistakes.
        stated = keys | {key: value for key, value in own.items() if isinstance(value, int | float)}
        burnt = (
            1 / stated["efficiency"]
            if stated.get("efficiency")
            else stated.get("heat_rate_btu_per_kwh", 0) / BTU_PER_KWH
        )
        if FIXED_OM_SHARE in keys:
            keys["fixed_om_per_kw_year"] = keys.pop(FIXED_OM_SHARE) * stated.get(
                "overnight_cost_per_kw", 0
            )
        if FUEL_CO2 in keys:
            keys["co2_t_per_mwh"] = keys.pop(FUEL_CO2) * burnt
        if cost := keys.pop(FUEL_COST, 0):
            keys |= {FUEL_PRICE: cost / (burnt or 1.0)} | ({} if burnt else {"efficiency": 1.0})
        if FUEL_PRICE in keys:
            keys["fuel"], price = fuel, keys.pop(FUEL_PRICE)
            if not is_priced:
                if not math.isclose(listed_prices.setdefault(fuel, price), price, rel_tol=1e-3):
                    raise InputError(
                        f"{path} gives {fuel} two prices, {listed_prices[fuel]:g} and, for {name}, "
                        f"{price:g} "
                        f"per MWh of fuel. Name the fuels apart, or set prices.{fuel}.price."
                    )
                prices.setdefault(fuel, {}).update(price=listed_prices[fuel], unit="MWh")
        if "fuel" not in keys | own and table.layout == "technology-data":
            keys.pop("efficiency", None)  # there, wind and hydro have one too
        if "life_years" in keys and keys["life_years"] % 1:
            notes.append(
                f"{source.file}: {name}'s life of {keys['life_years']:g} years is rounded."
            )
            keys["life_years"] = round(keys["life_years"])
        technologies[name] = keys | own
    if table.ignored:
        notes.append(
            f"{source.file}: these columns are not used: {listed(sorted(table.ignored), most=20)}."
        )
    return table.table.record(source.file, {}), [
        *as_written(table.table.warnings, source.file, table.table),
        *notes,
    ]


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
                f"{study.currency or 'not set'}. "
                f"Set it, or add exchange_rates = {{ {currency} = RATE }} to the cost table."
            )
        factor = source.exchange_rates[currency]
    year = entry.meaning.year if source.currency_year in (None, AS_LISTED) else source.currency_year
    if (
        year
        and year != base_year
        and source.currency_year is None
        and table.layout == "technology-data"
    ):
        raise InputError(
            f"{where} lists the currency year {year}, and finance.base_year is "
            f"{base_year or 'not set'}. "
            "technology-data lists each source's year, and its published files are already carried "
            "to one year, that release's eur_year. Set the cost table's currency_year to that "
            f'year, or to "{AS_LISTED}" if each figure really is in its listed year.'
        )
    if year and year != base_year:
        if source.inflation is None or base_year is None:
            raise InputError(
                f"{where} is in the money of {year}, and finance.base_year is "
                f"{base_year or 'not set'}. "
                "Make them agree, or give the cost table an inflation rate to carry it there."
            )
        factor *= (1 + source.inflation) ** (base_year - year)
    if not (currency and year):
        notes.append(
            f"{source.file} does not state its currency{' year' if currency else ''}, and is taken "
            "to "
            "be in the study's money. Set currency and currency_year to confirm."
        )
    return float(factor)
