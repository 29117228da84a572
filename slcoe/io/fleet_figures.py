"""The figures in a list of units, in the study's keys and units. No value is NaN, and never 0."""

from __future__ import annotations

import math
import re
from dataclasses import dataclass, field, replace

import numpy as np

from slcoe.core.arrays import Floats
from slcoe.core.errors import InputError, listed
from slcoe.io.cost_units import MONEY, Meaning
from slcoe.io.dates import readings
from slcoe.io.fleet_headings import CAPACITY, MEASURED, RTS_GMLC, Column
from slcoe.io.fleet_measures import HEAT_RATE, OF_SIZE, SHARES, USUAL_UNITS, measure
from slcoe.io.fleet_sheets import Sheet
from slcoe.io.forecast_units import Wanted, other_money
from slcoe.io.numbers import BadCell, check_one_symbol, is_text
from slcoe.io.units import megawatts, unit_in, unit_of_figures
from slcoe.io.yearly import year_in

# A list writes 0 for these where they do not apply, as for a wind farm's heat rate.
_NEVER_ZERO = (
    *(HEAT_RATE, "efficiency", "round_trip_efficiency", "duration_hours"),
    *("mean_repair_hours", "mttf_hours", "ramp_share_per_hour"),
)
_NO_DATE = re.compile(r"(?i)0|9999\b.*|.*\b9999|2999\b.*|never|not planned")
_LEAST_BTU = 100.0  # below it, a heat rate is in MMBtu or in GJ for each MWh


@dataclass(eq=False)
class Figures:
    """Reads a sheet's columns. `units` has each key's unit, and `assumed` those never stated."""

    sheet: Sheet
    money: Wanted
    money_factor: float | None
    units: dict[str, str] = field(default_factory=dict)
    assumed: list[str] = field(default_factory=list)

    def sizes(self) -> dict[str, Floats]:
        """`existing_mw` of each row, and `unit_mw` where the list tells it."""
        by_key, table = self.sheet.columns.by_key, self.sheet.table
        each, total, either = (self._size(key) for key in ("unit_mw", "existing_mw", CAPACITY))
        count = self._count()
        if CAPACITY in by_key:
            if (count > 1).any():
                heading = table.headings[by_key[CAPACITY].place].name
                raise InputError(
                    f"{table.at(int((count > 1).argmax()))}: counts several units, and {heading!r} "
                    "may be the size of each or of all. Name it in columns, as unit_mw or as "
                    "existing_mw."
                )
            each = either
        for row in np.flatnonzero(abs(each * count - total) > 0.01 * total)[:1]:
            raise InputError(
                f"{table.at(row)}: {count[row]:g} units of {each[row]:g} MW do not make its "
                f"{total[row]:g} MW. Correct one of the three."
            )
        if "count" in by_key:
            each = np.where(np.isnan(each), total / np.maximum(count, 1), each)
            total = np.where(np.isnan(total) | (count == 0), each * count, total)
        return {"unit_mw": each, "existing_mw": np.where(np.isnan(total), each, total)}

    def others(self, sizes: dict[str, Floats]) -> dict[str, Floats]:
        by_key, found = self.sheet.columns.by_key, {}
        is_total = "existing_mw" in by_key and "unit_mw" not in by_key
        for key in (each for each in MEASURED if each in by_key and each not in sizes):
            values, meaning = self._measured(key, by_key[key])
            if meaning.key.endswith(OF_SIZE):
                values = values / sizes["existing_mw" if is_total else "unit_mw"]
            values = np.where(values == 0, np.nan, values) if key in _NEVER_ZERO else values
            found[meaning.key.removesuffix(OF_SIZE)] = values
        if self.sheet.columns.curve:
            found[HEAT_RATE] = self._at_full_load()
        if (working := found.pop("mttf_hours", None)) is not None and "mean_repair_hours" in found:
            rate = found["mean_repair_hours"] / (found["mean_repair_hours"] + working)
            stated = found.get("forced_outage_rate", rate)
            found["forced_outage_rate"] = np.where(np.isnan(stated), rate, stated)
        return found | {key: self._years(key) for key in ("first_year", "last_year")}

    def _size(self, key: str) -> Floats:
        if (column := self.sheet.columns.by_key.get(key)) is None:
            return np.full(len(self.sheet.table.lines), np.nan)
        if (place := self.sheet.columns.size_units) is not None and not column.unit:
            factors = [megawatts(unit_in(cell)) or np.nan for cell in self.sheet.labels(place)]
            values = self.sheet.table.numbers(column.place) * factors
        else:
            values = self._measured("unit_mw" if key == CAPACITY else key, column)[0]
        with self.sheet.table.cells_of(column.place, "Correct it, or leave the row out"):
            if (values < 0).any():
                raise BadCell(int((values < 0).argmax()), "is below 0")
        return values

    def _count(self) -> Floats:
        table = self.sheet.table
        if (column := self.sheet.columns.by_key.get("count")) is None:
            return np.full(len(table.lines), np.nan)
        count = table.numbers(column.place)
        is_needed = np.array(self.sheet.labels(self.sheet.columns.size or 0), dtype=bool)
        if "existing_mw" in self.sheet.columns.by_key:
            is_needed[:] = False
        with table.cells_of(column.place, "Write how many units the row stands for"):
            if (wrong := (count < 0) | (count % 1 > 0) | (np.isnan(count) & is_needed)).any():
                raise BadCell(int(wrong.argmax()), "is not a count")
        return count

    def _measured(self, key: str, column: Column) -> tuple[Floats, Meaning]:
        table = self.sheet.table
        cells, name = table.columns[column.place], table.headings[column.place].name
        values = table.numbers(column.place)
        if np.isnan(values).all():
            return values, Meaning(key)
        with table.cells_of(column.place, "Write the whole column in one unit"):
            check_one_symbol(cells, values)
        text = " ".join(table.texts(column.place)) if is_text(cells) else ""
        signs = " ".join(dict.fromkeys(re.findall("[$€£¥]|EUR|USD|GBP", text)))
        unit = unit_of_figures(text[:2000]) or self._unit(key, column, values)
        try:
            if not unit:
                raise ValueError("does not give its unit")
            meaning = measure(key, f"{unit} {signs}".strip())
        except ValueError as reason:
            raise InputError(
                f"{table.source}: {name!r} {reason}. Give its unit, as columns.{key} = "
                f'{{ column = "{name}", unit = "…" }}, or leave it unread with columns.{key} = "".'
            ) from None
        self.units[key] = unit
        if meaning.key in (*MONEY, "start_cost"):
            if not self.money_factor and (other := other_money(meaning, meaning.year, self.money)):
                remedy = "Set money_factor to the study's money for one unit of the file's."
                raise InputError(f"{table.source}: {name!r} {other}. {remedy}")
            meaning = replace(meaning, scale=meaning.scale * (self.money_factor or 1.0))
        return values * meaning.scale, meaning

    def _unit(self, key: str, column: Column, values: Floats) -> str:
        """As it is stated, unless the figures cannot be in that."""
        table, most = self.sheet.table, float(np.nanmax(values))
        name = table.headings[column.place].name
        if key in SHARES and not column.is_confirmed:
            # A cell that a workbook shows as 5% holds 0.05, whatever its heading says.
            limit = 0.5 if key == "forced_outage_rate" else 1.0
            if re.search("(?i)%|per ?cent|pct", column.unit) and 0 < most <= limit:
                table.warnings.append(
                    f"{table.source}: {name!r} never exceeds {limit:g}, so it is taken as "
                    f"fractions in spite of its %. If not, give its unit in columns.{key}."
                )
                return "fraction"
        if column.unit:
            return column.unit
        unit = USUAL_UNITS.get(key, "")
        if key in SHARES and most > 1:
            unit = "" if key == "min_output_share" else "%"  # that one may be in MW
        elif key == HEAT_RATE and 0 < most < _LEAST_BTU:
            unit = ""
        is_known = self.sheet.columns.layout == RTS_GMLC and key == "round_trip_efficiency"
        if unit and unit not in ("fraction", "per start") and most and not is_known:
            self.assumed.append(f"{name!r} (taken as {unit})")
        return unit

    def _at_full_load(self) -> Floats:
        """From the mean heat rate at the least output, and the marginal one of each step."""
        table, curve = self.sheet.table, self.sheet.columns.curve
        output = table.numbers(curve["outputpct", 0])
        heat = output * table.numbers(curve["hravg", 0])
        for step in sorted(n for part, n in curve if part == "outputpct" and n):
            level = table.numbers(curve["outputpct", step])
            rises, place = level > output, curve.get(("hrincr", step))
            marginal = table.numbers(place) if place is not None else level * np.nan
            for row in np.flatnonzero(rises & np.isnan(marginal) & (heat > 0))[:1]:
                fault = f"{table.at(row)}: has an Output_pct_{step}, and no HR_incr_{step}."
                raise InputError(f"{fault} Give both, or neither.")
            heat = np.where(rises, heat + (level - output) * marginal, heat)
            output = np.where(rises, level, output)
        return np.where(heat > 0, heat / np.where(output > 0, output, 1), np.nan)

    def _years(self, key: str) -> Floats:
        column, years = self.sheet.columns.by_key.get(key), []
        for row, cell in enumerate(self.sheet.texts(key)):
            year = math.nan if not cell or _NO_DATE.fullmatch(cell) else _year(cell, key)
            if column and year is None:
                remedy = f'Write the year with all four digits, or set columns.{key} = ""'
                with self.sheet.table.cells_of(column.place, remedy):
                    raise BadCell(row, "is not a year or a date")
            years.append(year)
        return np.array(years, dtype=float)

    def warn_of_assumed(self) -> None:
        if self.assumed:
            self.sheet.table.warnings.append(
                f"{self.sheet.table.source} gives no unit of measure for {listed(self.assumed)}. "
                "To confirm that, give it in columns."
            )


def _year(cell: str, key: str) -> int | None:
    """Of a date in any order. What retires on 1 January last serves in the year before."""
    if re.fullmatch(r"18\d\d", cell):
        return int(cell)
    dates = set(readings(re.sub(r"[ T]\d\d?:\d\d.*", "", cell)).values())
    if not dates:
        return year_in(cell)
    year = min(dates)[0]
    if year < 100:
        return None
    return year - (key == "last_year" and dates == {(year, 1, 1)})
