"""The measures that regulators ask for, each with its errors, or with a bound if it is unseen."""

from __future__ import annotations

import math
from collections.abc import Iterator
from dataclasses import dataclass, replace

import numpy as np
import pandas as pd

from slcoe.analyses.adequacy.run import Run
from slcoe.core.arrays import Floats, ratio
from slcoe.dispatch.reliability import kernel
from slcoe.dispatch.reliability.assessor import Assessor
from slcoe.dispatch.reliability.estimates import (
    FEWEST_YEARS,
    Yearly,
    all_but_each,
    errors_of,
    turns_by_group,
)
from slcoe.dispatch.reliability.simulation import GROUPS
from slcoe.dispatch.reliability.supply import ENERGY, HOURS
from slcoe.dispatch.reliability.timeline import DAYS
from slcoe.risk.measures import is_thin, quantile_rank, tail_values, value_at_risk

MAIN = {
    "lole_hours": HOURS,
    "lole_days": kernel.DAYS,
    "eue_mwh": ENERGY,
    "events_per_year": kernel.EVENTS,
    "short_year_share": kernel.IS_SHORT,
}
_OF_AN_EVENT = {"event_hours": HOURS, "event_mwh": ENERGY, "event_depth_mw": kernel.DEPTH}
_RULE_OF_THREE = -math.log(0.05)
_UNRESOLVED_HOURS = 1e-9  # a year: more than all the chances that convolution leaves out


@dataclass(frozen=True)
class Measure:
    """NaN stands for what is not known. `upper_bound` is of what no simulated year showed."""

    value: float = math.nan
    standard_error: float = math.nan
    weather_error: float = math.nan
    upper_bound: float = math.nan
    is_doubtful: bool = False

    @classmethod
    def of(cls, yearly: Yearly) -> Measure:
        return cls(float(yearly.value), *yearly.errors)

    def times(self, factor: float) -> Measure:
        amounts = self.value, self.standard_error, self.weather_error, self.upper_bound
        value, error, weather_error, bound = (factor * each for each in amounts)
        return Measure(value, error, weather_error, bound, self.is_doubtful)


class Measures:
    """Without a `run`, only those that are exact are known."""

    def __init__(self, assessor: Assessor, run: Run | None) -> None:
        self._supply, self._run = assessor.supply, run
        timeline, convolved = self._supply.timeline, assessor.convolved
        self._bare = self._firm = convolved.hourly()
        if self._supply.limited:
            self._firm = convolved.hourly(self._supply.limited_mw)
        chances = timeline.laid_out(self._firm[HOURS])
        # Each measure at least, as if stores were firm; and at most, as if they were gone.
        self._least = {
            HOURS: timeline.totals(self._firm[HOURS]),
            ENERGY: timeline.totals(self._firm[ENERGY]),
            kernel.DAYS: chances.reshape(-1, DAYS, 24).max(axis=2).sum(axis=1) * timeline.scale,
            kernel.EVENTS: np.diff(chances, prepend=0).clip(0).sum(axis=1) * timeline.scale,
            kernel.IS_SHORT: chances.max(axis=1),
        }
        hours, mwh = (timeline.totals(each) for each in self._bare)
        self._most = dict.fromkeys(self._least, hours) | {ENERGY: mwh}
        self._most[kernel.IS_SHORT] = np.minimum(hours / timeline.scale, 1)

    def table(self, confidence: float) -> pd.DataFrame:
        rows = {name: self._main(at) for name, at in MAIN.items()}
        mwh = self._supply.timeline.totals(self._supply.load).mean()
        rows["eue_ppm"] = rows["eue_mwh"].times(1e6 / mwh)
        at_peak = Measure.of(Yearly.exact(self._least[kernel.DAYS]))
        rows["lole_days_at_peak"] = Measure() if self._supply.limited else at_peak
        rows |= {name: self._of_an_event(at) for name, at in _OF_AN_EVENT.items()}
        for name in ("lole_hours", "eue_mwh"):
            titles = f"{name}_value_at_risk", f"{name}_cvar"
            rows |= zip(titles, self._bad_year(MAIN[name], confidence), strict=True)
        table = pd.DataFrame([vars(each) for each in rows.values()], list(rows))
        return table.rename_axis("quantity")

    def by_year(self) -> dict[str, Floats]:
        """A simulated figure has about √years times the error of the mean."""
        found = {name: (self._yearly(at), at) for name, at in MAIN.items()}
        return {
            name: np.clip(each.by_year, self._least[at], self._most[at])
            for name, (each, at) in found.items()
            if each
        }

    def replicates(self) -> dict[str, Floats]:
        """Of what is simulated, as from each group of years alone, to pair runs of one seed."""
        run = self._run
        if not (run and self._supply.failing and run.count(kernel.IS_SHORT) >= FEWEST_YEARS):
            return {}
        found = {name: self._yearly(at) for name, at in MAIN.items()}
        return {name: x.by_group for name, x in found.items() if x and len(x.replicates) > 1}

    def risk_map(self) -> Floats:
        """Months × hours of the day: the hours short in a year."""
        timeline, run = self._supply.timeline, self._run
        weights = self._firm[HOURS] * timeline.scale[timeline.year]
        cells: np.ndarray = np.bincount(timeline.month_and_hour, weights, 12 * 24)
        if run and self._supply.limited and run.tally.by_cell.any():
            cells = run.tally.by_cell
        return ratio(cells * self._main(HOURS).value, cells.sum()).reshape(12, 24)

    def _yearly(self, at: int) -> Yearly | None:
        run = self._run
        is_exact = at in (HOURS, ENERGY) and not self._supply.limited
        if is_exact or (run and not run.count(kernel.IS_SHORT)):
            return Yearly.exact(self._least[at])
        return run.means[at] if run else None

    def _main(self, at: int) -> Measure:
        yearly, run = self._yearly(at), self._run
        if yearly is None:
            return Measure()
        found, least, most = Measure.of(yearly), self._least[at].mean(), self._most[at].mean()
        unresolved = _UNRESOLVED_HOURS * (self._supply.peak_mw if at == ENERGY else 1)
        is_unresolved = most == 0 and self._supply.failing and self._supply.can_be_short
        if at in (HOURS, ENERGY) and not self._supply.limited:
            return replace(found, upper_bound=unresolved) if is_unresolved else found
        if not (run and self._supply.failing):
            return found
        most = unresolved if is_unresolved else most
        extremes, short = run.tally.extremes[0], run.count(kernel.IS_SHORT)
        worst = extremes["bare_mwh"] if at == ENERGY else extremes["bare_hours"]
        worst = 1.0 if at == kernel.IS_SHORT else worst
        if not short:
            # No unseen year is taken to be worse than the worst that was seen with no stores.
            bound = min(most, least + _RULE_OF_THREE * (worst or math.inf) / run.years)
            error = (bound - least) / 1.96 or bound
            return replace(found, standard_error=error, upper_bound=bound if bound else math.nan)
        # Years that all went alike do not make a figure exact.
        error = max(found.standard_error, abs(found.value) / run.years)
        error = math.hypot(error, yearly.unseen_share * found.value)
        value = float(np.clip(found.value, least, most))
        return Measure(value, error, found.weather_error, is_doubtful=short < FEWEST_YEARS)

    def _of_an_event(self, at: int) -> Measure:
        run = self._run
        if not (run and (short := run.count(kernel.IS_SHORT))):
            return Measure()
        amount, events = run.means[at], run.means[kernel.EVENTS]
        by_group = ratio(amount.replicates, events.replicates)
        by_year = ratio(amount.without_each_year, events.without_each_year)
        is_doubtful = bool(self._supply.failing) and short < FEWEST_YEARS
        return Measure(by_group[0], *errors_of(by_group, by_year), is_doubtful=is_doubtful)

    def _bad_year(self, at: int, confidence: float) -> Iterator[Measure]:
        """The percentile of single years, over outages and weather, and the mean beyond it."""
        run, mean = self._run, self._yearly(at)
        if not (run and mean and (run.count(kernel.IS_SHORT) or not self._supply.failing)):
            yield from (Measure(), Measure())
            return
        drawn = run.tally.yearly[:, at].reshape(-1, self._supply.timeline.years)
        edge = value_at_risk(drawn.ravel(), confidence)
        tails = tail_values(drawn, confidence, edge)
        if len(drawn) == 1:
            yield from (Measure(edge, 0.0), Measure.of(Yearly.exact(tails[0])))
            return
        # With a percentile of 0, the tail holds every shortfall, and follows from the mean.
        is_rare = edge > 0 and run.count(kernel.IS_SHORT) < FEWEST_YEARS
        is_doubtful = is_thin(drawn.size, confidence) or is_rare
        yield replace(_percentile(drawn, edge, confidence), is_doubtful=is_doubtful)
        if edge == 0:
            whole = self._main(at).times(1 / (1 - confidence))
            yield replace(whole, is_doubtful=whole.is_doubtful or is_doubtful)
            return
        # The mean is known better than these years show it, and so corrects their tail.
        spread = drawn - drawn.mean(axis=0)
        slope = float(ratio((spread * tails).sum(), (spread**2).sum()))
        rest = _means(tails - slope * drawn)
        tail = Yearly(
            rest.replicates + slope * mean.replicates, rest.by_year + slope * mean.by_year
        )
        yield replace(Measure.of(tail), is_doubtful=is_doubtful)


def _means(values: Floats) -> Yearly:
    """Of turns × weather years."""
    counts = turns_by_group(len(values), GROUPS)
    sums = np.bincount(np.arange(len(values)) % GROUPS, values.mean(axis=1))
    return Yearly(all_but_each(sums) / all_but_each(counts), values.mean(axis=0))


def _percentile(drawn: Floats, edge: float, confidence: float) -> Measure:
    """Each error is that of the share of years above it, read off the ranks."""
    ordered, errors = np.sort(drawn, axis=None), []
    for error in _means(1.0 * (drawn > edge)).errors:
        ends = np.clip(confidence + np.array([-1.96, 1.96]) * np.nan_to_num(error), 0, 1)
        low, high = (ordered[quantile_rank(len(ordered), each)] for each in ends)
        errors.append(error if math.isnan(error) else (high - low) / 3.92)
    return Measure(edge, errors[0], errors[1])
