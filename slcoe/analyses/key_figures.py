"""The few figures that answer a question, each with how far it can be trusted."""

import math

from slcoe.analyses.content import Data, KeyFigure, Style
from slcoe.analyses.wording import DOUBT, number, rounded, small_percent, with_error
from slcoe.core.units import SHARE

UNMOVED = "the same in every resample"
_UNKNOWN = "no sampling error is estimated"


def estimated(
    label: str,
    value: float,
    unit: str,
    style: Style,
    *,
    paths: float | None = 0.0,
    weather: float | None = 0.0,
    is_doubtful: bool = False,
    if_no_error: str = "exact",
) -> KeyFigure:
    """`paths` and `weather` are its standard errors from each: 0 if none, and None if unknown."""
    scale, words = style.scale(unit, value)
    least = 1e-9 * abs(value)
    by_paths, by_weather = (each if each and each > least else 0.0 for each in (paths, weather))
    error = math.hypot(by_paths, by_weather)
    if paths is None:
        basis = _UNKNOWN
    elif not error:
        basis = "on this weather only" if weather is None else if_no_error
    elif by_weather:
        basis = "error mostly from few weather years" if by_weather > by_paths else "sampling error"
    else:
        basis = "sampling error, on this weather" if weather is None else "sampling error"
    is_whole = paths is not None and weather is not None  # if not, the true error is larger
    shown = with_error(value / scale, error / scale, 4 if is_whole and unit != SHARE else 3)
    return KeyFigure(label, f"{shown} {DOUBT}" if is_doubtful else shown, words, basis)


def sampled_figure(
    label: str, result: Data, key: str, unit: str, style: Style, weather: float | None = 0.0
) -> KeyFigure:
    """One of a result's figures, with what its `standard_error` holds for it."""
    error, is_doubtful = result["standard_error"][key], key in result.get("doubtful", ())
    return estimated(
        label, result[key], unit, style, paths=error, weather=weather, is_doubtful=is_doubtful
    )


def within(label: str, value: float, unit: str, style: Style, ends: Data | None) -> KeyFigure:
    """With its 95% interval over the weather years, if it has one."""
    if not ends or None in ends.values():
        return estimated(label, value, unit, style, weather=None)
    scale, words = style.scale(unit, value)
    middle, low, high = interval(value, ends, scale)
    basis = UNMOVED if low == high else f"95% interval {low} to {high}"
    return KeyFigure(label, middle, words, basis)


def interval(value: float, ends: Data, scale: float = 1.0) -> list[str]:
    """A value and the ends of its 95% interval, to the digits that the interval supports."""
    error = error_of(ends) / scale
    figures = value, ends["low"], ends["high"]
    return [rounded(each and each / scale, error, like=value / scale) for each in figures]


def error_of(ends: Data | None) -> float:
    """About the standard error behind a 95% interval. It is only for rounding."""
    return (ends["high"] - ends["low"]) / 4 if ends and None not in ends.values() else 0.0


def solved(
    label: str, value: float, unit: str, style: Style, gap: float | None = None
) -> KeyFigure:
    """Of a plan that is made on a few chosen weeks, and is proved only to within its `gap`."""
    scale, words = style.scale(unit, value)
    if gap is None:
        return KeyFigure(label, number(value / scale, 3), words, _UNKNOWN)
    shown = rounded(value / scale, gap * abs(value) / scale)
    return KeyFigure(label, shown, words, f"solver's gap {small_percent(gap)}; {_UNKNOWN}")
