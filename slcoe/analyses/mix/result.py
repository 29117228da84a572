"""What the `mix` analysis found."""

from collections.abc import Mapping
from dataclasses import dataclass
from typing import Any, ClassVar

import numpy as np
import pandas as pd

from slcoe.analyses.mix.problem import OUTCOMES
from slcoe.analyses.result import Result, as_column, by_technology, grouped, nested
from slcoe.system.system import renewable_share

_BINS = 30
_GROUPS = {"technology": "technology_mw", "site": "capacity_mw"}


@dataclass(frozen=True, eq=False, repr=False)
class MixResult(Result):
    """The mix of least expected cost. Capacities include what exists.

    The main table has the outcomes with their intervals. The attributes from `bootstrap` on are
    None without resampling.

    Attributes
    ----------
    technology_mw : Series
        MW by technology.
    capacity_mw : Series
        MW by site.
    fleet : DataFrame
        By site, its `technology`, MW, LCOE, value factor, profit and rent.
    sites : DataFrame
        The same table.
    total_cost : float
        Expected, in money a year.
    total_cost_without_renewables : float
        In money a year.
    adequacy_cost : float
        What variability adds to the cost of the mean residual load, in money a year.
    penetration : float
        Renewable output as a fraction of the load, before curtailment.
    renewable_share : float
        The same, after curtailment.
    curtailed_share : float
        As a fraction of the sites' available output.
    mean_price : float
        In money per MWh.
    alpha : float
        As given or as found from the price, in money per MW² an hour.
    hours : DataFrame
        By hour: the load and what meets it in MW, and the price.
    duration_curves : DataFrame
        The load and the residual load in MW, by the share of the hours.
    total_value : Series
        Parts in money a year, which sum to the cost without renewables.
    marginal_value : Series
        Parts in money per MWh, which sum to the mean price without them.
    optimality_residual : float
        The worst breach of the conditions for an optimum.
    simpler_models : DataFrame
        The mixes of simpler models, with the cost that each expects and its true cost.
    alpha_sweep : DataFrame or None
        The same, at each further `alpha`.
    mean_variance : Series or None
        The mix of the mean-variance problem.
    years : tuple of int
        The weather years.
    synthetic : bool
        Whether that weather is synthetic.
    bootstrap : DataFrame or None
        The outcomes and capacities of each resample.
    intervals : DataFrame or None
        Their `estimate`, and the `low` and `high` ends of a 95% interval.
    by_year : DataFrame or None
        Each weather year's cost, and the regret of planning on it alone, in money a year.
    planning : Series or None
        The optimality gap, and the values of the stochastic solution and of foresight, in money a
        year.
    convergence : DataFrame or None
        The answer from each count of years.
    target_error : float or None
        As given.
    years_needed : Mapping of str to int, or None
        The weather years that intervals of ± that fraction need.
    """

    analysis: ClassVar[str] = "mix"

    alpha: float
    years: tuple[int, ...]
    synthetic: bool
    total_cost: float
    total_cost_without_renewables: float
    penetration: float
    curtailed_share: float
    mean_price: float
    sites: pd.DataFrame
    hours: pd.DataFrame
    duration_curves: pd.DataFrame
    total_value: pd.Series
    marginal_value: pd.Series
    optimality_residual: float
    simpler_models: pd.DataFrame
    alpha_sweep: pd.DataFrame | None
    mean_variance: pd.Series | None
    bootstrap: pd.DataFrame | None = None
    intervals: pd.DataFrame | None = None
    by_year: pd.DataFrame | None = None
    planning: pd.Series | None = None
    convergence: pd.DataFrame | None = None
    target_error: float | None = None
    years_needed: Mapping[str, int | None] | None = None

    @property
    def fleet(self) -> pd.DataFrame:
        """`sites`, by the name that every result has for it."""
        return self.sites

    @property
    def capacity_mw(self) -> pd.Series:
        """By site, existing capacity included."""
        return self.sites["capacity_mw"]

    @property
    def technology_mw(self) -> pd.Series:
        return by_technology(self.sites)

    @property
    def renewable_share(self) -> float:
        """Of the load, after curtailment."""
        return renewable_share(self.penetration * (1 - self.curtailed_share), 1.0)

    @property
    def adequacy_cost(self) -> float:
        """What variability adds to the cost of the mean residual load (equation 17)."""
        return float(self.total_value[["variance_cost", "curtailment_effect"]].sum())

    def tables(self) -> dict[str, pd.DataFrame]:
        summary = pd.DataFrame({"estimate": self._outcomes}).rename_axis("quantity")
        sites, bootstrap = self.sites, None
        if self.intervals is not None and self.bootstrap is not None:
            summary = summary.join(self.intervals.loc["outcome"][["low", "high"]])
            sites = sites.join(self.intervals.loc["site"][["low", "high"]].add_suffix("_mw"))
            names = [".".join(_path(*label)) for label in self.bootstrap.columns]
            bootstrap = self.bootstrap.set_axis(names, axis=1).rename_axis("resample")
        values = {"total_per_year": self.total_value, "marginal_per_mwh": self.marginal_value}
        tables = {
            "mix": summary,
            "mix_sites": sites,
            "mix_hours": self.hours,
            "mix_duration_curves": self.duration_curves,
            "mix_value": pd.concat(values, names=["of", "part"]).to_frame("amount"),
            "mix_simpler_models": self.simpler_models,
            "mix_alpha_sweep": self.alpha_sweep,
            "mix_mean_variance": _column(self.mean_variance),
            "mix_intervals": self.intervals,
            "mix_bootstrap": bootstrap,
            "mix_years": self.by_year,
            "mix_planning": _column(self.planning),
            "mix_convergence": self.convergence,
        }
        return {name: table for name, table in tables.items() if table is not None}

    @property
    def _outcomes(self) -> dict[str, float]:
        return {name: getattr(self, name) for name in (*OUTCOMES, "total_cost_without_renewables")}

    def _describe(self) -> dict[str, Any]:
        described = {
            **self._attributes("alpha years synthetic"),
            **self._outcomes,
            **self._attributes("renewable_share technology_mw capacity_mw"),
            "sites": nested(self.sites),
            **self._attributes("total_value adequacy_cost marginal_value optimality_residual"),
            "duration_curves": self.duration_curves.reset_index().to_dict(orient="list"),
            "simpler_models": _by_model(self.simpler_models),
            "alpha_sweep": None,
            "mean_variance": None if self.mean_variance is None else grouped(self.mean_variance),
            "intervals": None,
        }
        if self.alpha_sweep is not None:
            described["alpha_sweep"] = [
                {"alpha": alpha, **_by_model(models.droplevel("alpha"))}
                for alpha, models in self.alpha_sweep.groupby("alpha")
            ]
        if self.intervals is None or self.bootstrap is None:
            return described
        steps = () if self.convergence is None else self.convergence.groupby("years")
        return described | {
            "intervals": _by_quantity(self.intervals[["low", "high"]]),
            "bootstrap": {
                "resolves": len(self.bootstrap),
                **{name: _histogram(self.bootstrap["outcome", name]) for name in OUTCOMES},
            },
            "by_year": nested(self.by_year),
            "planning": self.planning,
            "convergence": [
                {"years": years, **_by_quantity(table.droplevel("years"))} for years, table in steps
            ],
            "target_error": self.target_error,
            "years_needed": self.years_needed,
        }


def _path(kind: str, name: str) -> list[str]:
    return [_GROUPS[kind], name] if kind in _GROUPS else [name]


def _by_quantity(table: pd.DataFrame) -> dict[str, Any]:
    rows = nested(table)
    return grouped({".".join(_path(*label)): row for label, row in rows.items()})


def _by_model(table: pd.DataFrame) -> dict[str, Any]:
    return {model: grouped(row) for model, row in nested(table).items()}


def _column(values: pd.Series | None) -> pd.DataFrame | None:
    return None if values is None else as_column(values)


def _histogram(values: pd.Series) -> dict[str, Any] | None:
    if np.ptp(values) <= 1e-9 * abs(values.max()):
        return None
    counts, edges = np.histogram(values, _BINS)
    return {"low": edges[0], "high": edges[-1], "counts": counts}
