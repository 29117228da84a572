"""What the `adequacy` analysis found."""

from collections.abc import Mapping
from dataclasses import dataclass
from typing import Any, ClassVar

import pandas as pd

from slcoe.analyses.headlines import margin_of
from slcoe.analyses.result import Result, by_technology, flat, grouped, nested

_SOURCES = {"monte_carlo": "standard_error", "weather_years": "weather_error"}
_CREDITS = ("elcc_mw", "average_share", "marginal_share")


def _measure(name: str) -> Any:
    return property(lambda self: float(self.measures["value"][name]), doc=f"`measures`' {name}.")


@dataclass(frozen=True, eq=False, repr=False)
class AdequacyResult(Result):
    """How often a fleet is short, and by how much, in a year. What is not known is NaN.

    The main table is `measures`, without the rows that are not known.

    Attributes
    ----------
    lole_hours : float
        The hours a year that are expected to be short.
    lole_days : float
        The days a year with any shortfall.
    eue_mwh : float
        The expected unserved energy, in MWh a year.
    eue_ppm : float
        The same, in parts per million of the load.
    events_per_year : float
        Runs of short hours.
    firm_mw_needed : float
        The perfectly reliable MW to add to reach the standard; negative if there is spare.
    target_lole_hours : float
        The standard, in hours a year.
    meets_standard : bool or None
        None if the simulation's error leaves it open.
    measures : DataFrame
        Each figure's `value`; its `standard_error` from the simulation, which is 0 where it is
        exact; and its `weather_error` from having few weather years. One that no simulated year
        showed has an `upper_bound`.
    standard_error : Series
        That column.
    capacity_credit : DataFrame
        By name: `elcc_mw`, and the average and marginal credits as fractions of its MW.
    by_year : DataFrame
        The main figures in each weather year.
    risk_map : DataFrame
        The hours short in a year, by month and by hour of the day.
    events : DataFrame or None
        Events a year, by their length in hours. None unless a shortfall was simulated.
    worst_event : DataFrame or None
        The simulated event with the most MWh unserved, hour by hour.
    technology_mw : Series
        MW by technology.
    fleet : DataFrame
        By site, plant and store: its `technology`, its MW, and how it fails.
    maintenance : DataFrame
        Each unit's first day of maintenance, and its hours.
    simulated_years : int
        How many years of outages were simulated.
    years : tuple of int
        The weather years.
    synthetic : bool
        Whether that weather is synthetic.
    """

    analysis: ClassVar[str] = "adequacy"

    years: tuple[int, ...]
    synthetic: bool
    measures: pd.DataFrame
    capacity_credit: pd.DataFrame
    by_year: pd.DataFrame
    risk_map: pd.DataFrame
    events: pd.DataFrame | None
    worst_event: pd.DataFrame | None
    fleet: pd.DataFrame
    maintenance: pd.DataFrame
    simulated_years: int
    target_lole_hours: float
    _facts: Mapping[str, Any]

    lole_hours = _measure("lole_hours")
    lole_days = _measure("lole_days")
    eue_mwh = _measure("eue_mwh")
    eue_ppm = _measure("eue_ppm")
    events_per_year = _measure("events_per_year")
    firm_mw_needed = _measure("firm_mw_needed")

    @property
    def standard_error(self) -> pd.Series:
        return self.measures["standard_error"]

    @property
    def technology_mw(self) -> pd.Series:
        return by_technology(self.fleet).rename("technology_mw")

    @property
    def meets_standard(self) -> bool | None:
        """On these weather years; None if the simulation's error leaves it open."""
        hours, margin = self.lole_hours, margin_of(self.standard_error["lole_hours"])
        target = self.target_lole_hours * (1 + 1e-12)
        return True if hours + margin <= target else False if hours - margin > target else None

    def tables(self) -> dict[str, pd.DataFrame]:
        tables = {"adequacy": self.measures.dropna(subset="value")}
        tables |= self._tables("capacity_credit by_year events worst_event fleet maintenance")
        return tables | {"adequacy_risk_map": self.risk_map.add_prefix("hour_")}

    def _describe(self) -> dict[str, Any]:
        measures, credits, event = self.measures, self.capacity_credit, self._facts["worst_event"]
        if event:
            event = event | {"by_hour": grouped(flat(self.worst_event).to_dict(orient="list"))}

        def of_credits(suffix: str) -> dict[str, dict[str, float]]:
            rows = nested(credits).items()
            return {name: {key: row[key + suffix] for key in _CREDITS} for name, row in rows}

        errors = {source: of_credits(f"_{column}") for source, column in _SOURCES.items()}
        return {
            **measures["value"],
            "standard_error": self.standard_error,
            "error_by_source": {
                source: {**measures[column], "capacity_credit": errors[source]}
                for source, column in _SOURCES.items()
            },
            "upper_bound": measures["upper_bound"].dropna(),
            "doubtful": list(measures.index[measures["is_doubtful"].astype(bool)]),
            **self._attributes(
                "target_lole_hours meets_standard simulated_years years synthetic technology_mw"
            ),
            **self._facts,
            "capacity_credit": {
                name: {key: row[key] for key in ("capacity_mw", "increment_mw", *_CREDITS)}
                | {"standard_error": errors["monte_carlo"][name]}
                | {"doubtful": _CREDITS if row["is_doubtful"] else []}
                for name, row in nested(credits).items()
            },
            "by_year": nested(self.by_year),
            "risk_map": self.risk_map.to_numpy(),
            "events_by_length": None if self.events is None else self.events["events_per_year"],
            "worst_event": event,
            "fleet": nested(self.fleet),
            "maintenance": flat(self.maintenance).to_dict(orient="records"),
        }
