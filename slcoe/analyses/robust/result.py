"""What the `robust` analysis found."""

from dataclasses import dataclass
from typing import Any, ClassVar

import pandas as pd

from slcoe.analyses.result import PlanResult, PlansResult, by_technology, grouped_rows, nested


@dataclass(frozen=True, eq=False, repr=False)
class RobustPlan(PlanResult):
    """One fleet, and how it fares. Money is yearly, but for one week in `stress_weeks`.

    The main table is `outcomes`. Capacities include what exists.

    Attributes
    ----------
    technology_mw : Series
        MW by technology and line.
    capacity_mw : Series
        The same.
    fleet : DataFrame
        By site, plant, store and line: its `technology` and its MW.
    units : DataFrame
        The same table.
    total_cost : float
        In money a year.
    gap : float
        The fraction by which that may lie above the least.
    renewable_share : float
        As a fraction of the load, after curtailment and losses in storage.
    outcomes : Series
        Those three, the parts of the cost, unserved MWh a year, and t of CO₂ a year.
    stress_weeks : DataFrame
        Its costs and its unserved MWh in each stress week.
    held_out : Series or None
        Its outcomes in the years that were held out, if any were.
    held_out_by_year : DataFrame or None
        The same for each of those years.
    """

    _analysis: ClassVar[str] = "robust"
    _table_names: ClassVar[str] = "stress_weeks held_out held_out_by_year"

    stress_weeks: pd.DataFrame
    held_out: pd.Series | None
    held_out_by_year: pd.DataFrame | None

    @property
    def units(self) -> pd.DataFrame:
        """Another name for `fleet`."""
        return self.fleet

    @property
    def capacity_mw(self) -> pd.Series:
        """By technology and line; `fleet` has it by site."""
        return by_technology(self.fleet)

    def _describe(self) -> dict[str, Any]:
        held_out = self.held_out
        if held_out is not None:
            held_out = {**held_out, "by_year": nested(self.held_out_by_year)}
        return {
            **self.outcomes,
            "capacity_mw": self.capacity_mw,
            "technology_mw": self.technology_mw,
            "units": nested(self.fleet),
            "fleet": self._fleet,
            "stress_weeks": nested(self.stress_weeks),
            "held_out": held_out,
        }


@dataclass(frozen=True, eq=False, repr=False)
class RobustResult(PlansResult[RobustPlan]):
    """The plans by name: `result["nominal"]`, `result["high_load"]` and `result["robust"]`.

    The main table has a row for each plan, with its outcomes and its fleet.

    Attributes
    ----------
    plans : Mapping of str to RobustPlan
        With the most thorough last.
    against_nominal : DataFrame
        Each plan's extra cost in typical weeks, in money a year, and the unserved MWh that it
        avoids.
    stress_weeks : DataFrame
        Each week's peak in MW, and the share of history's weeks that it is as extreme as.
    stress_hours : DataFrame
        By week and hour: the load and the residual load in MW, and the profiles.
    typical_weeks : DataFrame
        By its start, the times a year for which each stands.
    ambiguity : DataFrame or None
        The levels and steps that each series' path kept to. None for observed weeks.
    joint_states : DataFrame or None
        The clusters in each joint state. None for seasons.
    load_growth : float
        As given or as found, as a fraction a year.
    planning_years : tuple of int
        The weather years that were planned on.
    held_out_years : tuple of int
        The others.
    years : tuple of int
        Both together.
    synthetic : bool
        Whether that weather is synthetic.
    """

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
    def years(self) -> tuple[int, ...]:
        """All the weather years: those that were planned on, and those that were held out."""
        return tuple(sorted({*self.planning_years, *self.held_out_years}))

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
            described[name] = {**plan.outcomes, **self.against_nominal.loc[name]} | plan._describe()
        return described | {
            "plans": list(self.plans),
            "typical_weeks": self.typical_weeks["times_a_year"],
            "stress_weeks": weeks,
            "joint_states": None if states is None else grouped_rows(states),
        }
