"""What the `joint` analysis found."""

from __future__ import annotations

import re
from collections.abc import Mapping
from dataclasses import dataclass, replace
from typing import Any, ClassVar

import numpy as np
import pandas as pd

from slcoe.analyses.joint.assessment import SOURCES, Assessor
from slcoe.analyses.joint.settings import JointSettings
from slcoe.analyses.result import Result, by_technology, entry, grouped, histogram, nested, part_of
from slcoe.core.arrays import Floats
from slcoe.core.errors import InputError
from slcoe.core.parallel import using
from slcoe.weather.years import Weather


@dataclass(frozen=True, eq=False, repr=False)
class JointResult(Result):
    """One fleet, and the frontier around it. Costs are levelised, yearly and real.

    `point` has the columns of `frontier`, for this fleet. `samples` and `summary` give its cost,
    cost per MWh of load, emissions and unserved energy. `lifetime` and `by_year` split the
    variance into prices, weather and their interaction.
    """

    analysis: ClassVar[str] = "joint"

    years: tuple[int, ...]
    synthetic: bool
    fleet: pd.DataFrame
    point: pd.Series
    frontier: pd.DataFrame
    samples: pd.DataFrame
    summary: pd.DataFrame
    by_year: pd.DataFrame
    lifetime: pd.Series
    marginal_effects: pd.DataFrame
    standard_errors: pd.DataFrame
    _settings: JointSettings
    _assessor: Assessor
    _neutral: Floats | None

    renewable_share = part_of("point", "renewable_share")
    premium = part_of("point", "premium")
    risk_removed = part_of("point", "risk_removed")
    saving_in_tail = part_of("point", "saving_in_tail")
    premium_per_risk_removed = part_of("point", "premium_per_risk_removed")

    @classmethod
    def of(
        cls,
        settings: JointSettings,
        weather: Weather,
        assessor: Assessor,
        fleet: Floats,
        **found: Any,
    ) -> JointResult:
        dispatch, load = assessor.dispatch, assessor.hours.load_mwh.mean()
        cost = assessor.cost(fleet)
        per_mwh = replace(cost, drawn=cost.drawn / load, averaged=cost.averaged / load)
        amounts = {"cost": cost, "cost_per_mwh": per_mwh}
        if settings.has_emissions:
            amounts["co2_t"] = assessor.levelised(dispatch.co2, fleet)
        amounts["unserved_mwh"] = assessor.levelised(dispatch.unserved, fleet)
        output = {name: assessor.expected(rates, fleet) for name, rates in dispatch.outputs.items()}
        new = np.maximum(fleet - assessor.system.standing_mw, 0)
        summary = pd.DataFrame([each.summary() for each in amounts.values()], list(amounts))
        return cls(
            years=weather.years,
            synthetic=weather.synthetic,
            fleet=assessor.system.table()[["technology", "existing_mw"]].assign(
                capacity_mw=fleet, output_mwh=pd.Series(output, dtype=float), new_mw=new
            ),
            samples=pd.DataFrame({name: each.drawn for name, each in amounts.items()}),
            summary=summary.rename_axis("quantity"),
            marginal_effects=assessor.marginal_effects(fleet),
            _settings=settings,
            _assessor=replace(assessor),  # without the weights that it has cached
            **found,
        )

    @property
    def capacity_mw(self) -> pd.Series:
        """By site and plant, existing capacity included."""
        return self.fleet["capacity_mw"]

    @property
    def technology_mw(self) -> pd.Series:
        return by_technology(self.fleet)

    @property
    def mean(self) -> float:
        return float(self.point["mean"])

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
        return errors.set_axis([_label(*row) for row in errors.index])

    def samples_in(self, year: int) -> pd.Series:
        """One year's cost on each path. `year` is a label of `by_year`."""
        if year not in (years := self.by_year.index):
            raise InputError(f"year is {year!r}. Give one from {years[0]} to {years[-1]}.")
        with using():
            cost = self._assessor.in_year(self.capacity_mw.to_numpy(), years.get_loc(year))[0]
        return pd.Series(cost.drawn, name=year)

    def tables(self) -> dict[str, pd.DataFrame]:
        variance = self.lifetime.rename_axis("quantity").to_frame("value")
        tables = {"joint": self.summary, **self._tables("fleet frontier")}
        tables |= {"joint_years": self.by_year, "joint_variance": variance}
        return tables | self._tables("marginal_effects standard_errors")

    def _describe(self) -> dict[str, Any]:
        stated = {"dispatch", "paths", "sampler", "confidence", "risk_weight"}
        costs = {"fleet": self.samples["cost"].to_numpy(), "risk_neutral": self._neutral}
        return {
            **self._settings.model_dump(include=stated),
            **self._attributes("years synthetic"),
            "load_mwh": self._assessor.hours.load_mwh.mean(),
            **_entry(pd.concat([self.point, self.lifetime])),
            "fleet": nested(self.fleet),
            "summary": _entries(self.summary),
            "histograms": {key: histogram(each) for key, each in costs.items() if each is not None},
            "by_year": _entries(self.by_year),
            "frontier": [{"risk_weight": at, **row} for at, row in _entries(self.frontier).items()],
            "marginal_effects": _entries(self.marginal_effects),
            "error_by_source": {key: grouped(each) for key, each in self.error_by_source.items()},
        }


def _label(kind: str, name: str) -> str:
    return name if kind == "outcome" else f"technology_mw.{name}"


def _entries(table: pd.DataFrame) -> dict[Any, dict[str, Any]]:
    return {label: _entry(row) for label, row in table.iterrows()}


def _entry(row: Mapping[str, float]) -> dict[str, Any]:
    """As `entry`, with the shares of the variance together."""
    shares = re.compile(rf"^({'|'.join(SOURCES)})_share")
    return entry({shares.sub(r"variance_share.\1", key): value for key, value in row.items()})
