"""Fit price processes to history, and write them as the tables of a study."""

import itertools
import json
import math
from collections.abc import Mapping
from dataclasses import dataclass
from typing import Any

import numpy as np
import pandas as pd

from slcoe.core.errors import InputError, dotted
from slcoe.core.parallel import using
from slcoe.prices.correlation import is_valid, nearest_valid
from slcoe.prices.history import FEWEST_YEARS, yearly_averages
from slcoe.prices.likelihood import Estimate, likelihood
from slcoe.prices.price import CARBON, Fit

SIGNIFICANCE = 0.05
_MOST_YEARS = 300


@dataclass(frozen=True, eq=False)
class FittedPrice:
    """Both models for one price. Estimates are (value, low, high), with 95% intervals."""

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
class Calibration:
    """Fitted prices by name, and their correlations with 95% intervals, by pair."""

    prices: Mapping[str, FittedPrice]
    correlations: pd.DataFrame
    warnings: tuple[str, ...]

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


def calibrate(histories: Mapping[str, pd.Series], **settings: object) -> Calibration:
    """Fit GBM and mean reversion to the yearly averages of each history.

    Histories are Series indexed by date or by year, at any step and on any calendars; the
    columns of a DataFrame serve too. `settings` are `model` ("best", "gbm" or
    "mean_reversion"), `first_year`, `last_year` and `yearly_values` ("averages" or "snapshots").
    """
    if not isinstance(histories, Mapping | pd.DataFrame) or not len(histories.keys()):
        raise InputError('Give the histories by name, as in {"gas": series}.')
    chosen = Fit(**settings)  # type: ignore[arg-type]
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
