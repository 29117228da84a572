"""From a daily, monthly or yearly price history to the yearly averages that the model steps in."""

import numpy as np
import pandas as pd

from slcoe.core.errors import InputError, counted, listed

FEWEST_YEARS = 5
_MOST_MISSING = 0.2  # of the months that the history's years usually have


def yearly_averages(
    prices: pd.Series, name: str, *, first_year: int | None, last_year: int | None
) -> tuple[pd.Series, list[str]]:
    """Each whole year's average price, and a note of the years left out.

    Months are averaged first, so that a year's average does not lean to its busier months.
    """
    if not isinstance(prices, pd.Series) or prices.dtype.kind not in "fiu":
        raise InputError(f"{name} must be a Series of numbers, indexed by date or by year.")
    if prices.index.dtype.kind in "iu":
        dates = pd.to_datetime(prices.index.astype(str), format="%Y", errors="coerce")
    else:
        dates = prices.index
        dates = dates.to_timestamp() if isinstance(dates, pd.PeriodIndex) else dates
    if not isinstance(dates, pd.DatetimeIndex) or dates.hasnans:
        raise InputError(f"{name} must be indexed by date or by year.")
    prices = prices.astype(float).set_axis(dates).dropna().sort_index()
    years = prices.index.year
    prices = prices[(years >= (first_year or 0)) & (years <= (last_year or 9999))]
    if len(bad := prices.index[(prices <= 0) | np.isinf(prices)]):
        raise InputError(
            f"{name} has {counted(len(bad), 'price')} of zero or less, on "
            f"{listed(bad.strftime('%Y-%m-%d'))}. The model is of log prices: remove those dates, "
            "or choose other years with first_year and last_year."
        )
    by_year = prices.groupby([prices.index.year, prices.index.month]).mean().groupby(level=0)
    months = by_year.size()
    whole = months >= (1 - _MOST_MISSING) * months.max()
    if whole.sum() < FEWEST_YEARS:
        raise InputError(
            f"{name} has {counted(int(whole.sum()), 'whole year')}. The risk of yearly averages "
            f"cannot be told from fewer than {FEWEST_YEARS}: give a longer history"
            f"{', or widen first_year and last_year' if first_year or last_year else ''}."
        )
    parts = listed(months.index[~whole])
    notes = [f"{name}: part years are left out: {parts}."] if parts else []
    return by_year.mean()[whole].rename(name).rename_axis("year"), notes
