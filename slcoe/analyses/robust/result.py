"""What the `robust` analysis found."""

from dataclasses import dataclass
from typing import Any, ClassVar

import pandas as pd

from slcoe.analyses.result import PlanResult, PlansResult, by_technology, grouped_rows, nested


@dataclass(frozen=True, eq=False, repr=False)
class RobustPlan(PlanResult):
    """One fleet, and how it fares. Money is yearly, but for one week in `stress_weeks`."""

    _analysis: ClassVar[str] = "robust"

    units: pd.DataFrame
    stress_weeks: pd.DataFrame
    held_out: pd.Series | None
    held_out_by_year: pd.DataFrame | None

    @property
    def capacity_mw(self) -> pd.Series:
        """By technology and line; `units` has it by site."""
        return by_technology(self.units)


@dataclass(frozen=True, eq=False, repr=False)
class RobustResult(PlansResult[RobustPlan]):
    """The plans by name: `result["nominal"]`, `result["high_load"]` and `result["robust"]`."""

    analysis: ClassVar[str] = "robust"

    planning_years: tuple[int, ...]
    held_out_years: tuple[int, ...]
    synthetic: bool
    load_growth: float
    typical_weeks: pd.DataFrame
    stress_weeks: pd.DataFrame
    stress_hours: pd.DataFrame
    ambiguity: pd.DataFrame | None
    joint_states: pd.DataFrame | None

    @property
    def against_nominal(self) -> pd.DataFrame:
        """What each plan costs more in typical weeks, and the unserved energy that it avoids."""
        nominal, rows = self["nominal"], {}
        for name, plan in self.plans.items():
            avoided = (nominal.stress_weeks - plan.stress_weeks)["unserved_mwh"].sum()
            extra = plan.outcomes["typical_cost"] - nominal.total_cost
            rows[name] = {"extra_cost": extra, "stress_unserved_mwh_avoided": avoided}
            if plan.held_out is not None:
                saved = nominal.held_out - plan.held_out
                rows[name]["held_out_extra_cost"] = 0 - saved["total_cost"]
                rows[name]["held_out_unserved_mwh_avoided"] = saved["unserved_mwh"]
        return pd.DataFrame.from_dict(rows, orient="index").rename_axis("plan")

    def tables(self) -> dict[str, pd.DataFrame]:
        tables = {
            "robust": self._overview().join(self.against_nominal),
            "robust_units": self._stacked("units"),
            "robust_stress_trials": self._stacked("stress_weeks"),
            "robust_held_out": self._stacked("held_out_by_year"),
        }
        names = ("typical_weeks", "stress_weeks", "stress_hours", "ambiguity", "joint_states")
        tables |= {f"robust_{name}": getattr(self, name) for name in names}
        return {name: table for name, table in tables.items() if table is not None and len(table)}

    def _describe(self) -> dict[str, Any]:
        weeks, states = nested(self.stress_weeks), self.joint_states
        for name, week in weeks.items():
            week["residual_load_mw"] = self.stress_hours.loc[name]["residual_load_mw"].to_numpy()
        described = self._attributes("planning_years held_out_years synthetic load_growth")
        for name, plan in self.plans.items():
            held_out = plan.held_out
            if held_out is not None:
                held_out = {**held_out, "by_year": nested(plan.held_out_by_year)}
            described[name] = {
                **plan.outcomes,
                **self.against_nominal.loc[name],
                "capacity_mw": plan.capacity_mw,
                "technology_mw": plan.technology_mw,
                "units": nested(plan.units),
                "fleet": plan._fleet,
                "stress_weeks": nested(plan.stress_weeks),
                "held_out": held_out,
            }
        return described | {
            "plans": list(self.plans),
            "typical_weeks": self.typical_weeks["times_a_year"],
            "stress_weeks": weeks,
            "joint_states": None if states is None else grouped_rows(states),
        }
