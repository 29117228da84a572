"""What the `expansion` analysis found."""

from dataclasses import dataclass
from typing import Any, ClassVar

import pandas as pd

from slcoe.analyses.result import PlanResult, PlansResult, entry, grouped, grouped_rows, nested


@dataclass(frozen=True, eq=False, repr=False)
class ExpansionPlan(PlanResult):
    """One planner's plan, as operated under unit commitment. Years are named by their weather.

    The main table is `outcomes`. Capacities include what exists.

    Attributes
    ----------
    technology_mw : Series
        MW by technology, in the last year.
    capacity_mw : Series
        The same.
    site_mw : Series
        MW by site, in the last year.
    fleet : DataFrame
        By site, plant and store: its `technology`, and its `capacity_mw` in the last year.
    total_cost : float
        Money, as a discounted sum over the horizon, with lost load.
    gap : float
        The fraction by which that may lie above the least. For screening, it is on operating its
        fleet.
    renewable_share : float
        As a fraction of the load, after curtailment and losses in storage.
    outcomes : Series
        Those three, the parts of the cost, unserved MWh, t of CO₂, IRRE, and EFS in MW.
    build_out : DataFrame
        Years × technologies: the MW that stand.
    orders : DataFrame
        Years × technologies: the MW that are ordered.
    by_year : DataFrame
        Each year's costs of operation, energy, emissions and investment.
    out_of_sample : Series or None
        The outcomes when it is run on every week, if it was.
    out_of_sample_by_year : DataFrame or None
        The same for each year.
    cost_distribution : DataFrame
        Statistics of the total cost, with that dispatch priced on each path.
    schedule : DataFrame
        By year, week, hour and technology: the units built and on, and the output in MW.
    hours : DataFrame
        By year, week and hour: the load and what is unserved, in MW.
    """

    _analysis: ClassVar[str] = "expansion"
    _table_names: ClassVar[str] = (
        "build_out orders by_year out_of_sample out_of_sample_by_year cost_distribution schedule "
        "hours"
    )

    build_out: pd.DataFrame
    orders: pd.DataFrame
    site_mw: pd.Series
    by_year: pd.DataFrame
    out_of_sample: pd.Series | None
    out_of_sample_by_year: pd.DataFrame | None
    cost_distribution: pd.DataFrame
    schedule: pd.DataFrame
    hours: pd.DataFrame
    _doubtful: tuple[str | int, ...]

    @property
    def capacity_mw(self) -> pd.Series:
        """In the last year."""
        return self.build_out.iloc[-1].rename("capacity_mw")

    def _describe(self) -> dict[str, Any]:
        # The week to show is the one with the highest hour. All plans have the same weeks.
        week = self.hours["load_mw"].idxmax()[:2]
        spread, everywhere = self.cost_distribution, self.out_of_sample
        if everywhere is not None:
            everywhere = grouped(everywhere) | {"by_year": nested(self.out_of_sample_by_year)}
        errors = spread["standard_error"].add_suffix("_standard_error")
        output = self.schedule.loc[week]["output_mw"].groupby("technology", sort=False).agg(list)
        hours = self.hours.loc[week].to_dict(orient="list")
        return grouped(self.outcomes) | {
            "capacity_mw": self.capacity_mw,
            "technology_mw": self.technology_mw,
            "site_mw": self.site_mw,
            "fleet": self._fleet,
            "build_out_mw": nested(self.build_out),
            "orders_mw": nested(self.orders),
            "by_year": nested(self.by_year),
            "out_of_sample": everywhere,
            "cost_distribution": entry(pd.concat([spread["value"], errors]))
            | {"doubtful": self._doubtful},
            "week": {"year": week[0], "week": week[1], "output_mw": output, **hours},
        }


@dataclass(frozen=True, eq=False, repr=False)
class ExpansionResult(PlansResult[ExpansionPlan]):
    """Each planner's plan, by name: `result["commitment"]`.

    The main table has a row for each plan, with its outcomes and its last fleet.

    Attributes
    ----------
    plans : Mapping of str to ExpansionPlan
        "screening", "commitment" or both.
    reduction : DataFrame
        For each year: its weeks, the errors of those and of its steps as fractions, and its true
        peak and theirs in MW.
    confidence : float
        Where the tail of the costs begins, as a fraction.
    years : tuple of int
        The weather years.
    synthetic : bool
        Whether that weather is synthetic.
    """

    analysis: ClassVar[str] = "expansion"

    years: tuple[int, ...]
    synthetic: bool
    reduction: pd.DataFrame
    confidence: float
    _merit_order: tuple[str, ...]

    def tables(self) -> dict[str, pd.DataFrame]:
        tables = {"expansion": self._overview(), "expansion_reduction": self.reduction}
        names = ExpansionPlan._table_names.split()
        tables |= {f"expansion_{name}": self._stacked(name) for name in names}
        return {name: table for name, table in tables.items() if len(table)}

    def _describe(self) -> dict[str, Any]:
        return {
            "plans": list(self.plans),
            "years": self.years,
            "merit_order": self._merit_order,
            "synthetic": self.synthetic,
            "confidence": self.confidence,
            "reduction": grouped_rows(self.reduction),
            **{name: plan._describe() for name, plan in self.plans.items()},
        }
