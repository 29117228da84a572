"""What the `equilibrium` analysis found."""

from collections.abc import Mapping
from dataclasses import dataclass
from typing import Any, ClassVar

import pandas as pd

from slcoe.analyses.result import (
    Result,
    as_column,
    by_technology,
    entry,
    grouped,
    grouped_rows,
    nested,
    part_of,
)
from slcoe.core.arrays import Floats
from slcoe.risk.measures import is_thin


@dataclass(frozen=True, eq=False, repr=False)
class EquilibriumResult(Result):
    """A market's fleet, prices and books. Money is yearly, and prices are per MWh.

    The main table is `fleet`. Capacities include what exists.

    Attributes
    ----------
    technology_mw : Series
        MW by technology.
    capacity_mw : Series
        The same.
    fleet : DataFrame
        By site, plant and store: its `technology`, MW, output in MWh a year, revenue, cost, profit
        and LCOE.
    units : DataFrame
        The same table.
    total_cost : float
        In money a year, with lost load.
    renewable_share : float
        As a fraction of the load, after curtailment and losses in storage.
    outcomes : Series
        Those two, the average cost and price, curtailment, unserved MWh a year, and t of CO₂ a
        year.
    profit_per_kw : Series
        On new capacity by technology, in money per kW a year.
    running_hours : Series
        The hours a year in which each plant and store gives anything.
    lole_hours : float
        The hours a year in which load is shed.
    shedding_hours : float
        The same.
    segments : DataFrame
        Who sets each price, and for how many hours a year.
    hours : DataFrame
        By hour: the load, the net load and the stores' flow in MW, and the price.
    duration_curves : DataFrame
        The loads and the price, by the share of the hours.
    cost_recovery : DataFrame
        Statistics of one year's profit per kW, and the chance of a loss.
    profit_samples : DataFrame
        That profit, by price path and weather year.
    break_even : DataFrame
        The cost per kW above which none of a renewable or a store is built.
    storage_model : str
        The one that was used.
    storage_models : DataFrame or None
        A lone store's market under every model, if they were compared.
    intervals : DataFrame or None
        95% intervals for the cost and the capacities. None without resampling.
    optimality_residual : float
        How far any unit is from having no reason to grow or shrink.
    confidence : float
        Where the tail of losses begins, as a fraction.
    years : tuple of int
        The weather years.
    synthetic : bool
        Whether that weather is synthetic.
    """

    analysis: ClassVar[str] = "equilibrium"

    storage_model: str
    years: tuple[int, ...]
    synthetic: bool
    outcomes: pd.Series
    units: pd.DataFrame
    shedding_hours: float
    segments: pd.DataFrame
    hours: pd.DataFrame
    duration_curves: pd.DataFrame
    storage_models: pd.DataFrame | None
    break_even: pd.DataFrame
    cost_recovery: pd.DataFrame
    intervals: pd.DataFrame | None
    optimality_residual: float
    confidence: float
    _sized_apart: Mapping[str, list[str]]
    _energy_needed_mwh: Mapping[str, float]
    _stores_left_out: tuple[str, ...]
    _is_heavy: bool
    _profits: Mapping[str, Floats]

    renewable_share = part_of("outcomes", "renewable_share")

    @property
    def total_cost(self) -> float:
        return float(self.outcomes["total_cost"])

    @property
    def fleet(self) -> pd.DataFrame:
        """`units`, by the name that every result has for it."""
        return self.units

    @property
    def lole_hours(self) -> float:
        """`shedding_hours`, by the name that the other analyses have for it."""
        return self.shedding_hours

    @property
    def capacity_mw(self) -> pd.Series:
        """By technology; `units` has it by site."""
        return by_technology(self.units)

    @property
    def technology_mw(self) -> pd.Series:
        """The name that every fleet has for its MW by technology."""
        return self.capacity_mw.rename("technology_mw")

    @property
    def profit_per_kw(self) -> pd.Series:
        """On new capacity, by technology: over its sites as built, or at the best if none is."""
        units = self.units.assign(total=self.units["profit_per_kw"] * self.units["capacity_mw"])
        by_technology, capacity = units.groupby("technology", sort=False), self.capacity_mw
        built = by_technology["total"].sum() / capacity.where(capacity > 0)
        return built.fillna(by_technology["profit_per_kw"].max()).rename("profit_per_kw")

    @property
    def running_hours(self) -> pd.Series:
        """For each plant and store, the hours of a year in which it gives anything."""
        return self.units["running_hours"].dropna()

    @property
    def profit_samples(self) -> pd.DataFrame:
        """One year's profit per kW of each built technology, by price path and weather year."""
        frames = {
            name: pd.DataFrame(each, columns=self.years) for name, each in self._profits.items()
        }
        table = pd.DataFrame({name: each.stack() for name, each in frames.items()})
        return table.rename_axis(["path", "weather_year"]) if frames else table

    def tables(self) -> dict[str, pd.DataFrame]:
        tables = {"equilibrium": self.units}
        tables["equilibrium_outcomes"] = as_column(self.outcomes)
        return tables | self._tables(
            "segments hours duration_curves storage_models break_even cost_recovery intervals"
        )

    def _describe(self) -> dict[str, Any]:
        models, intervals = self.storage_models, self.intervals
        recovery = {name: entry(row) for name, row in self.cost_recovery.iterrows()}
        for name, row in recovery.items():
            is_shaky = self._is_heavy or is_thin(self._profits[name].size, self.confidence)
            is_sampled = row["standard_error"]["cvar_of_loss"] > 1e-9 * abs(row["cvar_of_loss"])
            row["doubtful"] = ["cvar_of_loss"] if is_shaky and is_sampled else []
            row["doubtful"] += ["mean", "std"] if self._is_heavy else []
        for name, profits in self._profits.items():
            recovery[name]["by_year"] = dict(zip(self.years, profits.mean(axis=0), strict=True))
        return {
            **self.outcomes,
            **self._attributes(
                "storage_model years synthetic capacity_mw technology_mw profit_per_kw "
                "running_hours shedding_hours optimality_residual confidence"
            ),
            "units": nested(self.units),
            "chosen_sizes": {
                size: self.units.loc[names, size] for size, names in self._sized_apart.items()
            },
            "energy_needed_mwh": self._energy_needed_mwh,
            "stores_left_out": self._stores_left_out,
            "segments": self.segments.to_dict(orient="records"),
            "duration_curves": self.duration_curves.reset_index().to_dict(orient="list"),
            "storage_models": None if models is None else grouped_rows(models),
            "break_even": nested(self.break_even),
            "cost_recovery": recovery,
            "intervals": None if intervals is None else grouped(nested(intervals[["low", "high"]])),
        }
