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
    """How often a fleet is short, and by how much, in a year.

    `measures` has each figure with its `standard_error` from the simulation, which is 0 where it
    is exact, and its `weather_error` from having few weather years. One that no simulated year
    showed has an `upper_bound`. What is not known is NaN. `events`, by their length, and
    `worst_event`, by the hour, are None unless a shortfall was simulated. `risk_map` is the hours
    short by month and by hour of the day.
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
