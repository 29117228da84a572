"""What the `joint` analysis found."""

from __future__ import annotations

import operator
import re
from collections.abc import Mapping
from dataclasses import dataclass
from functools import cached_property
from typing import Any, ClassVar

import numpy as np
import pandas as pd

from slcoe.analyses.joint.assessment import AMOUNTS, Assessor
from slcoe.analyses.joint.outcomes import Outcomes, all_samples
from slcoe.analyses.joint.planner import Planner
from slcoe.analyses.joint.sampling import Errors
from slcoe.analyses.joint.settings import JointSettings
from slcoe.analyses.joint.stores import label
from slcoe.analyses.joint.variance import SOURCES
from slcoe.analyses.result import (
    Result,
    as_column,
    by_technology,
    entry,
    flat,
    grouped,
    histogram,
    nested,
    part_of,
)
from slcoe.core.arrays import Floats
from slcoe.core.errors import InputError
from slcoe.core.parallel import using
from slcoe.risk.summary import PERCENTILES, STATISTICS, Summary
from slcoe.system.stores import alike, sized_apart
from slcoe.weather.years import Weather


@dataclass(frozen=True, eq=False, repr=False)
class JointResult(Result):
    """One fleet, and the frontier around it. Costs are levelised, in real money a year.

    The main table is `summary`. Capacities include what exists.

    Attributes
    ----------
    technology_mw : Series
        MW by technology.
    capacity_mw : Series
        MW by site, plant and store.
    fleet : DataFrame
        By site, plant and store: its `technology`, MW, and output in MWh a year.
    mean : float
        The expected cost.
    total_cost : float
        The same.
    cvard : float
        How far the mean of the worst costs lies above that.
    gap : float or None
        No fleet's objective is lower by more than this fraction. None for a given fleet.
    renewable_share : float
        As a fraction of the load, after curtailment.
    premium : float or None
        The extra mean cost over the cheapest fleet, on fresh paths. This and the next three are
        None if there is no frontier to compare with.
    risk_removed : float or None
        How much lower the CVaRD is than that fleet's.
    saving_in_tail : float or None
        How much lower the CVaR is.
    premium_per_risk_removed : float or None
        `premium` over `risk_removed`.
    summary : DataFrame
        Statistics of the cost, the cost per MWh of load, emissions in t a year, and unserved energy
        in MWh a year.
    samples : DataFrame
        Paths × those quantities.
    frontier : DataFrame
        The best fleet at each risk weight.
    point : Series
        The columns of `frontier`, for this fleet.
    by_year : DataFrame
        Statistics of each single year's cost, and the sources of its variance.
    lifetime : Series
        Those sources for the levelised cost.
    variance_share : Series
        The fractions of its variance from prices, weather and their interaction.
    marginal_effects : DataFrame
        What one more MW of each technology adds to the mean and to the CVaRD.
    standard_error : Series
        Of each sampled figure of `point` and `lifetime`, for this fleet.
    error_by_source : DataFrame
        Standard errors with the fleet chosen again, from the paths and from the weather years.
    standard_errors : DataFrame
        The same, beside each estimate.
    stores : DataFrame or None
        Each store's sizes in MW and MWh, and its earnings.
    hardest_week : DataFrame or None
        With stores, that week hour by hour.
    storage_check : Series or None
        With several stores, one year's cost beside the hourly programme's.
    years : tuple of int
        The weather years.
    synthetic : bool
        Whether that weather is synthetic.
    """

    analysis: ClassVar[str] = "joint"

    years: tuple[int, ...]
    synthetic: bool
    fleet: pd.DataFrame
    point: pd.Series
    frontier: pd.DataFrame
    summary: pd.DataFrame
    by_year: pd.DataFrame
    lifetime: pd.Series
    marginal_effects: pd.DataFrame
    standard_errors: pd.DataFrame
    stores: pd.DataFrame | None
    hardest_week: pd.DataFrame | None
    storage_check: pd.Series | None
    _failing: tuple[str, ...]
    _sized_apart: Mapping[str, list[str]]
    _is_approximate: bool
    _settings: JointSettings
    _assessor: Assessor
    _load_mwh: float
    _outcomes: Outcomes
    _batches: pd.DataFrame
    _neutral: Floats | None

    renewable_share = part_of("point", "renewable_share")
    premium = part_of("point", "premium")
    risk_removed = part_of("point", "risk_removed")
    saving_in_tail = part_of("point", "saving_in_tail")
    premium_per_risk_removed = part_of("point", "premium_per_risk_removed")

    @classmethod
    def of(
        cls,
        planner: Planner,
        weather: Weather,
        fleet: Floats,
        output_mwh: pd.Series,
        assessor: Assessor,
        outcomes: Outcomes,
        errors: Errors,
        **found: Any,
    ) -> JointResult:
        system, load, outlook = (
            planner.system,
            planner.hours.load_mwh.mean(),
            assessor.dispatch.futures.outlook,
        )
        rows = [_row(each) for each in outcomes.summaries]
        amounts = {"cost": rows[0], "cost_per_mwh": {key: x / load for key, x in rows[0].items()}}
        amounts |= dict(zip(AMOUNTS, rows, strict=False))
        if not planner.settings.has_emissions:
            del amounts["co2_t"]
        years = [*map(operator.or_, rows[len(AMOUNTS) :], outcomes.splits[1:])]
        failing = tuple(name for name, each in system.plants.items() if each.fails_in_units)
        new = np.maximum(fleet - system.standing_mw, 0)
        return cls(
            years=weather.years,
            synthetic=weather.synthetic,
            fleet=system.table()[["technology", "existing_mw"]].assign(
                capacity_mw=fleet, output_mwh=output_mwh, new_mw=new
            )[~system.is_part],
            _failing=failing,
            _sized_apart=sized_apart(system),
            _is_approximate=len(alike(system)) + bool(failing) > 1,
            summary=pd.DataFrame.from_dict(amounts, orient="index").rename_axis("quantity"),
            by_year=pd.DataFrame(
                years, pd.Index(outlook.calendar[outlook.early_years :], name="year")
            ),
            lifetime=pd.Series(outcomes.splits[0]),
            standard_errors=errors.table,
            _settings=planner.settings,
            _assessor=assessor,
            _load_mwh=float(load),
            _outcomes=outcomes,
            _batches=errors.batches,
            **found,
        )

    @cached_property
    def samples(self) -> pd.DataFrame:
        """Paths × the rows of `summary`. A long run keeps none, and draws them again for this."""
        drawn = self._outcomes.samples
        if drawn.shape[1] < self._settings.paths:
            with using():
                drawn = all_samples(self._assessor)
        columns = dict(zip(AMOUNTS, drawn, strict=True), cost_per_mwh=drawn[0] / self._load_mwh)
        return pd.DataFrame({name: columns[name] for name in self.summary.index})

    @property
    def capacity_mw(self) -> pd.Series:
        """By site, plant and store, existing capacity included."""
        return self.fleet["capacity_mw"]

    @property
    def technology_mw(self) -> pd.Series:
        return by_technology(self.fleet)

    @property
    def mean(self) -> float:
        return float(self.point["mean"])

    @property
    def total_cost(self) -> float:
        """`mean`, by the name that every chosen fleet has for its cost."""
        return self.mean

    @property
    def cvard(self) -> float:
        return float(self.point["cvard"])

    @property
    def gap(self) -> float | None:
        """No fleet's objective is lower by more than this share. None for a given fleet."""
        return None if np.isnan(self.point["gap"]) else float(self.point["gap"])

    @property
    def variance_share(self) -> pd.Series:
        """Of the levelised cost, by source."""
        return pd.Series({source: self.lifetime[f"{source}_share"] for source in SOURCES})

    @property
    def standard_error(self) -> pd.Series:
        """Of each sampled figure of `point` and `lifetime`, for this fleet."""
        errors = pd.concat([self.point, self.lifetime]).filter(regex="_standard_error$")
        return errors.rename(lambda key: key.removesuffix("_standard_error"))

    @property
    def error_by_source(self) -> pd.DataFrame:
        """Of the whole answer, from the paths and from the weather years."""
        errors = self.standard_errors.drop(columns="estimate")
        return errors.set_axis([label(*row) for row in errors.index])

    def samples_in(self, year: int) -> pd.Series:
        """One year's cost on each path. `year` is a label of `by_year`."""
        if year not in (years := self.by_year.index):
            raise InputError(f"year is {year!r}. Give one from {years[0]} to {years[-1]}.")
        with using():
            return pd.Series(all_samples(self._assessor, years.get_loc(year))[0], name=year)

    def tables(self) -> dict[str, pd.DataFrame]:
        variance = as_column(self.lifetime)
        tables = {"joint": self.summary, **self._tables("fleet frontier")}
        tables |= {"joint_years": self.by_year, "joint_variance": variance}
        return tables | self._tables("marginal_effects standard_errors stores hardest_week")

    def _describe(self) -> dict[str, Any]:
        stated = {"dispatch", "paths", "sampler", "confidence", "risk_weight"}
        costs = {"fleet": self._outcomes.samples[0], "risk_neutral": self._neutral}
        summaries = zip(AMOUNTS, self._outcomes.summaries, strict=False)
        doubts, week = {name: each.doubtful for name, each in summaries}, self.hardest_week
        return {
            **self._settings.model_dump(include=stated),
            **self._attributes("years synthetic"),
            "load_mwh": self._load_mwh,
            **_entry(pd.concat([self.point, self.lifetime])),
            "fleet": nested(self.fleet),
            "summary": {
                name: row | {"doubtful": doubts[name.removesuffix("_per_mwh")]}
                for name, row in _entries(self.summary).items()
            },
            "doubtful": [
                x + key
                for key in ("mean", "cvard")
                if key in doubts["cost"]
                for x in ("", "fresh_")
            ],
            "replicates": grouped(
                {label(*x): row.to_numpy() for x, row in self._batches.iterrows()}
            ),
            "histograms": {key: histogram(each) for key, each in costs.items() if each is not None},
            "by_year": _entries(self.by_year),
            "frontier": [{"risk_weight": at, **row} for at, row in _entries(self.frontier).items()],
            "marginal_effects": _entries(self.marginal_effects),
            "error_by_source": {key: grouped(each) for key, each in self.error_by_source.items()},
            "failing_in_units": self._failing,
            "stores": {} if self.stores is None else _entries(self.stores),
            "chosen_sizes": {
                size: {} if self.stores is None else self.stores.loc[names, size]
                for size, names in self._sized_apart.items()
            },
            "is_approximate": self._is_approximate,
            "storage_check": self.storage_check,
            "hardest_week": None if week is None else grouped(flat(week).to_dict("list")),
        }


def _row(found: Summary) -> dict[str, float]:
    names = {key: key for key in STATISTICS} | {key: f"percentile_{key}" for key in PERCENTILES}
    errors = {f"{name}_standard_error": found.error[key] for key, name in names.items()}
    return {name: found.value[key] for key, name in names.items()} | errors


def _entries(table: pd.DataFrame) -> dict[Any, dict[str, Any]]:
    return {label: _entry(row) for label, row in table.iterrows()}


def _entry(row: Mapping[str, float]) -> dict[str, Any]:
    """As `entry`, with the shares of the variance together."""
    shares = re.compile(rf"^({'|'.join(SOURCES)})_share")
    return entry({shares.sub(r"variance_share.\1", key): value for key, value in row.items()})
