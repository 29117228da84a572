"""What the `expansion` analysis found."""

from dataclasses import dataclass
from typing import Any, ClassVar

import pandas as pd

from slcoe.analyses.result import PlanResult, PlansResult, entry, grouped, grouped_rows, nested


@dataclass(frozen=True, eq=False, repr=False)
class ExpansionPlan(PlanResult):
    """One planner's plan, as operated under unit commitment. Years are named by their weather.

    Costs in `outcomes` are discounted sums over the horizon, and include lost load.
    """

    _analysis: ClassVar[str] = "expansion"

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

    def _describe(self, week: tuple[int, int]) -> dict[str, Any]:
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
    """The plans by name: `result["commitment"]`."""

    analysis: ClassVar[str] = "expansion"

    years: tuple[int, ...]
    synthetic: bool
    reduction: pd.DataFrame
    confidence: float
    _merit_order: tuple[str, ...]

    def tables(self) -> dict[str, pd.DataFrame]:
        tables = {"expansion": self._overview(), "expansion_reduction": self.reduction}
        names = "build_out orders by_year out_of_sample out_of_sample_by_year cost_distribution"
        names += " schedule hours"
        tables |= {f"expansion_{name}": self._stacked(name) for name in names.split()}
        return {name: table for name, table in tables.items() if len(table)}

    def _describe(self) -> dict[str, Any]:
        # The week to show is the one with the highest hour that all plans have.
        year, week, _ = next(iter(self.plans.values())).hours["load_mw"].idxmax()
        return {
            "plans": list(self.plans),
            "years": self.years,
            "merit_order": self._merit_order,
            "synthetic": self.synthetic,
            "confidence": self.confidence,
            "reduction": grouped_rows(self.reduction),
            **{name: plan._describe((year, week)) for name, plan in self.plans.items()},
        }
