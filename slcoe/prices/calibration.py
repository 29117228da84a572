"""Fit price processes to history, and write them as the tables of a study."""

import itertools
import json
import math
from collections.abc import Mapping
from dataclasses import dataclass
from typing import Any

import numpy as np
import pandas as pd

from slcoe.core.calls import stated_keys, takes_keys_of
from slcoe.core.errors import InputError, dotted
from slcoe.core.parallel import using
from slcoe.core.tabular import Tabular
from slcoe.prices.correlation import is_valid, nearest_valid
from slcoe.prices.history import FEWEST_YEARS, yearly_averages
from slcoe.prices.likelihood import Estimate, likelihood
from slcoe.prices.price import CARBON, Fit, Model, YearlyValues

SIGNIFICANCE = 0.05
_MOST_YEARS = 300


@dataclass(frozen=True, eq=False)
class FittedPrice:
    """Both models for one price. Each estimate is (value, low, high), with a 95% interval.

    Attributes
    ----------
    model : str
        The one that was chosen: "gbm" or "mean_reversion".
    keys : dict
        That model, as keys of a `Price`.
    p_value : float
        Of the test of GBM against mean reversion.
    gbm_volatility : tuple
        Of the log price over a year, under GBM.
    reverting_volatility : tuple
        The same, under mean reversion.
    reversion : tuple
        The rate of mean reversion, a year.
    trend : tuple
        The past change in the log price, a year. It is no forecast.
    averages : Series
        The yearly prices that were fitted, in the history's own unit.
    averaged : bool
        Whether those are averages, and not snapshots.
    """

    averages: pd.Series
    averaged: bool
    model: str
    p_value: float
    gbm_volatility: Estimate
    reverting_volatility: Estimate
    reversion: Estimate
    trend: Estimate

    @property
    def keys(self) -> dict[str, float]:
        """The chosen model, as keys of `[prices.NAME]`."""
        if self.model == "gbm":
            return {"volatility": self.gbm_volatility[0]}
        volatility, reversion = self.reverting_volatility[0], self.reversion[0]
        return {"volatility": volatility, "mean_reversion_per_year": reversion}


@dataclass(frozen=True, eq=False, repr=False)
class Calibration(Tabular):
    """Prices and their correlations, fitted to history.

    The main table has each price's chosen model, with its `volatility` and
    `mean_reversion_per_year`.

    Attributes
    ----------
    prices : Mapping of str to FittedPrice
        By name.
    correlations : DataFrame
        By pair: the `value`, the `low` and `high` ends of its 95% interval, and the common `years`.
    warnings : tuple of str
        What was left out or changed.
    """

    prices: Mapping[str, FittedPrice]
    correlations: pd.DataFrame
    warnings: tuple[str, ...]

    def tables(self) -> dict[str, pd.DataFrame]:
        """The chosen models with their 95% intervals, the correlations, and the yearly prices."""
        models = pd.DataFrame.from_dict(self.to_dict()["prices"], "index").rename_axis("price")
        history = pd.DataFrame({name: fit.averages for name, fit in self.prices.items()})
        return {
            "calibration": models,
            "calibration_correlations": self.correlations,
            "calibration_history": history.rename_axis("year"),
        }

    def to_dict(self) -> dict[str, Any]:
        """The chosen models, the correlations and the warnings, as plain data."""
        pairs = self.correlations.to_dict("index").items()
        return {
            "prices": {name: _chosen_model(fit) for name, fit in self.prices.items()},
            "correlations": [{"between": list(pair), **row} for pair, row in pairs],
            "warnings": list(self.warnings),
        }

    def to_toml(self, units: Mapping[str, str] | None = None) -> str:
        """Tables to paste into a study. `units` gives each history's unit, where it is known."""
        units = units or {}
        blocks = [_price_table(name, fit, units.get(name)) for name, fit in self.prices.items()]
        for pair, row in self.correlations.iterrows():
            blocks.append(
                f"[[correlations]]\nbetween = {json.dumps(list(pair), ensure_ascii=False)}\n"
                f"value = {row['value']:.3f}   # 95% interval {row['low']:.2f} to "
                f"{row['high']:.2f}, from {row['years']:.0f} common years"
            )
        return "\n\n".join(blocks) + "\n"

    def __repr__(self) -> str:
        return self.to_toml()


@takes_keys_of(Fit)
def calibrate(
    histories: Mapping[str, pd.Series] | pd.DataFrame,
    *,
    model: Model | str = "best",
    first_year: int | None = None,
    last_year: int | None = None,
    yearly_values: YearlyValues | str = "averages",
) -> Calibration:
    """Fit each price's volatility and mean reversion, and their correlations, to history.

    Parameters
    ----------
    histories
        Prices above 0, by name: Series indexed by date or by year, at any step and on any
        calendars, or the columns of a DataFrame. Each needs five whole years.
    model
        "gbm" for geometric Brownian motion, or "mean_reversion". "best" keeps GBM unless it is
        rejected at 5%.
    first_year
        Ignore earlier prices.
    last_year
        Ignore later prices.
    yearly_values
        What a yearly history holds: "averages", or "snapshots" of the price on one day.

    Returns
    -------
    Calibration
        The fits with their 95% intervals. Its `to_toml()` gives tables to paste into a study.

    Notes
    -----
    Around a steady trend, the log price x follows

        dx = −κ x dt + σ dW

    with volatility σ and a mean reversion of κ a year, which is 0 under GBM. Each history is first
    reduced to yearly averages. Averaging takes a third off the variance of yearly changes and makes
    them autocorrelated, so the fit maximises the exact restricted likelihood of the averages. GBM
    is tested by a likelihood ratio whose distribution is simulated. Jumps are not fitted.

    References
    ----------
    Working (1960), "Note on the Correlation of First Differences of Averages in a Random Chain".

    Examples
    --------
    The log price moves by ±0.1 eight times, so its volatility is 0.1 × √(8 / 7).

    >>> import numpy as np
    >>> import pandas as pd
    >>> import slcoe
    >>> gas = pd.Series(30 * np.exp([0, 0.1, 0.2, 0.1, 0, -0.1, 0, 0.1, 0]), range(2016, 2025))
    >>> fitted = slcoe.calibrate({"gas": gas}, model="gbm", yearly_values="snapshots")
    >>> fitted.to_frame()["volatility"].round(3).to_dict()
    {'gas': 0.107}
    """
    if not isinstance(histories, Mapping | pd.DataFrame) or not len(histories.keys()):
        raise InputError('Give the histories by name, as in {"gas": series}.')
    chosen = Fit(**stated_keys())
    return calibrate_each({str(name): (series, chosen) for name, series in histories.items()})


def calibrate_each(histories: Mapping[str, tuple[pd.Series, Fit]]) -> Calibration:
    """As `calibrate`, with settings for each history."""
    fits, notes = {}, []
    with using():
        for name, (series, settings) in histories.items():
            span = {"first_year": settings.first_year, "last_year": settings.last_year}
            averages, left_out = yearly_averages(series, name, **span)
            is_sparse = series.count() <= 1.5 * (np.ptp(averages.index) + 1)
            is_yearly = is_sparse or not hasattr(series.index, "year")
            averaged = not is_yearly or settings.yearly_values == "averages"
            fits[name] = _fit(averages, settings, averaged=averaged)
            notes += left_out
        return Calibration(fits, _correlations(fits, notes), tuple(notes))


def _fit(averages: pd.Series, settings: Fit, *, averaged: bool) -> FittedPrice:
    if len(averages) > _MOST_YEARS:
        raise InputError(f"{averages.name} has over {_MOST_YEARS} years. Set first_year.")
    logs, law = np.log(averages.to_numpy()), likelihood(tuple(averages.index), averaged)
    gbm = law.random_walk_volatility(logs)
    if gbm[0] < 1e-9:
        raise InputError(f"{averages.name} never strays from a steady trend. Set volatility = 0.")
    reversion, volatility = law.reverting(logs)
    p_value, model = law.random_walk_p_value(logs), str(settings.model)
    if model == "best":
        model = "mean_reversion" if p_value < SIGNIFICANCE else "gbm"
    trend = law.trend(logs, 0.0 if model == "gbm" else reversion[0])
    return FittedPrice(averages, averaged, model, p_value, gbm, volatility, reversion, trend)


def _correlations(fits: Mapping[str, FittedPrice], notes: list[str]) -> pd.DataFrame:
    rows: dict[tuple[str, str], list[Any]] = {}
    for pair in itertools.combinations(fits, 2):
        years = fits[pair[0]].averages.index.intersection(fits[pair[1]].averages.index)
        if len(years) < FEWEST_YEARS:
            both = f"{pair[0]} and {pair[1]}"
            notes.append(f"{both} share too few years for a correlation: it is left at 0.")
            continue
        first, second = (
            likelihood(tuple(years), fit.averaged).surprises(
                np.log(fit.averages[years].to_numpy()), fit.keys.get("mean_reversion_per_year", 0.0)
            )
            for fit in (fits[name] for name in pair)
        )
        value = float(first @ second / (math.sqrt((first @ first) * (second @ second)) or 1.0))
        fisher = np.arctanh(np.clip(value, -1 + 1e-12, 1 - 1e-12))
        margin = 1.96 / math.sqrt(len(years) - 4)
        rows[pair] = [round(value, 3), *np.tanh([fisher - margin, fisher + margin]), len(years)]
    names, matrix = list(fits), np.eye(len(fits))
    places = {pair: tuple(map(names.index, pair)) for pair in itertools.combinations(names, 2)}
    for pair, row in rows.items():
        matrix[places[pair]] = matrix[places[pair][::-1]] = row[0]
    if not is_valid(matrix):
        remedy = "the nearest valid ones are given."
        notes.append(f"The correlations come from different years and conflict: {remedy}")
        valid = nearest_valid(matrix)
        rows = {
            pair: [valid[at], *rows.get(pair, [0, -1, 1, 0])[1:]] for pair, at in places.items()
        }
    index = pd.MultiIndex.from_tuples(list(rows), names=["first", "second"])
    return pd.DataFrame(list(rows.values()), index, ["value", "low", "high", "years"])


def _chosen_model(fit: FittedPrice) -> dict[str, Any]:
    is_gbm = fit.model == "gbm"
    estimates = {
        "volatility": fit.gbm_volatility if is_gbm else fit.reverting_volatility,
        "mean_reversion_per_year": (0.0, 0.0, 0.0) if is_gbm else fit.reversion,
    }
    return {"model": fit.model, "p_value": float(fit.p_value)} | {
        key + end: float(value)
        for key, estimate in estimates.items()
        for end, value in zip(("", "_low", "_high"), estimate, strict=True)
    }


def _price_table(name: str, fit: FittedPrice, stated_unit: str | None) -> str:
    def interval(estimate: Estimate) -> str:
        return f"95% interval {estimate[1]:.3g} to {estimate[2]:.3g}"

    years, supported = fit.averages.index, fit.p_value < SIGNIFICANCE
    verdict = "supports mean reversion over GBM" if supported else "gives no ground to reject GBM"
    unit = "t" if name == CARBON else stated_unit
    growth = np.expm1(fit.trend)
    lines = [
        f"[{dotted(('prices', name))}]",
        f"# {len(years)} yearly {'averages' if fit.averaged else 'snapshots'}, {years[0]} to "
        f"{years[-1]}. The history {verdict} (p = {fit.p_value:.2g}).",
        f"price = {fit.averages.iloc[-1]:.6g}   # of {years[-1]}, in the history's currency and "
        "unit",
        f'unit = "{unit}"' if unit else '# unit = "MMBtu"   # add the unit: MMBtu, GJ or MWh',
    ]
    if fit.model == "gbm":
        lines += [
            f"volatility = {fit.gbm_volatility[0]:.4g}   # {interval(fit.gbm_volatility)}",
            f"# With mean reversion: volatility {fit.reverting_volatility[0]:.3g}, at "
            f"{fit.reversion[0]:.3g} a year ({interval(fit.reversion)}).",
        ]
    else:
        lines += [
            f"volatility = {fit.reverting_volatility[0]:.4g}   # "
            f"{interval(fit.reverting_volatility)}",
            f"mean_reversion_per_year = {fit.reversion[0]:.3g}   # {interval(fit.reversion)}",
            f"# As GBM: volatility {fit.gbm_volatility[0]:.3g} ({interval(fit.gbm_volatility)}).",
        ]
    lines.append(
        f"# The past trend, inflation included, was {growth[0]:+.1%} a year ({growth[1]:+.1%} to "
        f"{growth[2]:+.1%}). It is no forecast: set escalation yourself."
    )
    return "\n".join(lines)
