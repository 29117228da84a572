"""Convert one column of one file to hourly values: a load, profile, inflow or condition."""

import re
from collections.abc import Callable

import pandas as pd

from slcoe.core.errors import InputError
from slcoe.io import hourly
from slcoe.io.stamps import DAY, HOUR
from slcoe.study.weather_pieces import Piece

# Units of a heading that must not pass for MW: water, and energy for each day or week.
_NOT_POWER = re.compile(r"(?i)m\^?[3³]|ft\^?[3³]|cumec|cusec|cfs\b|acre|\bm?l/|\bmm\b|[kmgt]wh")


def as_load(piece: Piece, frame: pd.DataFrame, notes: list[str]) -> pd.Series:
    """In MW."""
    _require_hours(piece)
    unit = _power_unit(piece, notes)
    if unit in ("%", "fraction") or _has_capacity(piece):
        raise InputError(f"{piece.label} is a share of capacity, and cannot be the load.")
    load = hourly.hourly(frame[piece.place], unit, piece.label, notes)
    notes += hourly.load_oddities(load, piece.label)
    return load


def as_profile(piece: Piece, frame: pd.DataFrame, notes: list[str]) -> pd.Series:
    """As capacity factors."""
    _require_hours(piece)
    label, unit = piece.label, _unit(piece)
    if _has_capacity(piece):
        return hourly.within_range(_over_capacity(piece, frame, notes, _averaged), label, notes)
    # Output for one unit of capacity is its own capacity factor, whatever that unit is.
    per_unit = "MWh" if unit and unit.endswith("h") else None
    factors = hourly.hourly(frame[piece.place], per_unit, label, notes)
    if unit not in (None, "%", "fraction") and factors.max() <= 1.05:
        one = f"one {unit.rstrip('h')} of capacity"
        notes.append(f"{label} is in {unit}, and is taken as the output of {one}.")
    return hourly.within_range(_from_percent(piece, factors, notes), label, notes)


def as_inflow(piece: Piece, frame: pd.DataFrame, notes: list[str]) -> pd.Series:
    """In MW."""
    remedy = "Give one for each week or day, or write twelve by month in the study."
    return _by_hour(piece, frame[piece.place], _inflow_unit(piece, notes), notes, remedy)


def as_it_stands(piece: Piece, frame: pd.DataFrame, notes: list[str]) -> pd.Series:
    """In the file's own unit, for a curve."""
    return _by_hour(piece, frame[piece.place], None, notes)


def as_share(piece: Piece, frame: pd.DataFrame, notes: list[str]) -> pd.Series:
    """As fractions, whose range is still to be checked."""
    if _has_capacity(piece):
        return _over_capacity(piece, frame, notes, _by_hour)
    return _from_percent(piece, as_it_stands(piece, frame, notes), notes)


def is_rescaled_as_share(piece: Piece) -> bool:
    return _unit(piece) == "%" or _has_capacity(piece)


def _unit(piece: Piece) -> str | None:
    return piece.source.unit or piece.file.table.unit(piece.place)


def _has_capacity(piece: Piece) -> bool:
    return bool(piece.source.installed_mw or piece.source.installed_column)


def _require_hours(piece: Piece) -> None:
    if piece.file.times.is_daily:
        raise InputError(f"{piece.label} has dates but no hours. Weather must be hourly or finer.")


def _power_unit(piece: Piece, notes: list[str]) -> str | None:
    if (unit := _unit(piece) or piece.file.table.shared_unit()) is None:
        remedy = "To confirm, set unit, or load_unit for weather.file."
        notes.append(f"{piece.label} states no unit, and is taken as MW. {remedy}")
    return unit


def _from_percent(piece: Piece, values: pd.Series, notes: list[str]) -> pd.Series:
    if _unit(piece) != "%":
        return values
    if piece.source.unit is None and 0 < values.max() <= 1.05:
        notes.append(
            f"{piece.label} never exceeds 1, so it is taken as fractions in spite of its %. If it "
            'does hold percentages, set unit = "%" in [[weather.series]].'
        )
        return values
    return values / 100


def _over_capacity(
    piece: Piece, frame: pd.DataFrame, notes: list[str], by_hour: Callable[..., pd.Series]
) -> pd.Series:
    source, table = piece.source, piece.file.table
    unit = _power_unit(piece, notes) if source.installed_mw else _unit(piece)
    output = by_hour(piece, frame[piece.place], unit, notes)
    if not source.installed_column:
        return output / hourly.installed_at(output.index, source.installed_mw or {})
    place = table.find(source.installed_column)
    power = table.unit(place) or (unit and unit.rstrip("h"))
    installed = by_hour(piece, frame[place], power, [])
    return output / installed.where(installed > 0).reindex(output.index)


def _averaged(piece: Piece, values: pd.Series, unit: str | None, notes: list[str]) -> pd.Series:
    return hourly.hourly(values, unit, piece.label, notes)


def _by_hour(
    piece: Piece,
    values: pd.Series,
    unit: str | None,
    notes: list[str],
    if_too_long: str = "Give one for each week, day or hour.",
) -> pd.Series:
    """Rivers and temperatures often come by the day or the week, so long steps are held level."""
    step = hourly.step_of(values)
    if step <= HOUR:
        return _averaged(piece, values, unit, notes)
    if step > DAY and piece.source.stamps == "end":
        values = values.shift(freq=pd.Timedelta(seconds=DAY - step))  # a date is a step's last day
    elif step > DAY and piece.source.stamps is None:
        notes.append(
            f"{piece.label} has a value every {step / DAY:g} days, and each date is taken as the "
            'first of those. Set stamps to "start" or "end".'
        )
    return hourly.held_level(values, unit, piece.label, if_too_long)


def _inflow_unit(piece: Piece, notes: list[str]) -> str | None:
    table, label = piece.file.table, piece.label
    heading, unit = table.headings[piece.place], _unit(piece)
    if unit in ("%", "fraction") or _has_capacity(piece):
        remedy = "Give it as power or energy, with no installed capacity."
        raise InputError(f"{label} is a share of capacity, and cannot be inflow_mw. {remedy}")
    remedy = "Write its unit in the heading, as (MW) or (GWh), or set unit in [[weather.series]]."
    if unit is None and _NOT_POWER.search(f"{heading.name} {heading.unit}".replace("_", " ")):
        fault = "is not in a unit of inflow_mw, which is power, or the energy in each step."
        raise InputError(f"{label} {fault} Convert it if need be. {remedy}")
    if (unit := unit or table.shared_unit()) is None:
        notes.append(f"{label} states no unit, and is taken as MW. {remedy}")
    return unit
