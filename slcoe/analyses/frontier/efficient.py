"""The efficient frontier of any table of sampled costs."""

from __future__ import annotations

import copy
from collections.abc import Mapping
from dataclasses import dataclass, fields, replace
from typing import TYPE_CHECKING, Any

import numpy as np
import pandas as pd

from slcoe.analyses.frontier.costs import Costs
from slcoe.analyses.frontier.curve import Curve
from slcoe.analyses.frontier.limits import FeasibleSet, stated_limits
from slcoe.analyses.frontier.settings import Limits
from slcoe.analyses.notebook import with_plot
from slcoe.analyses.result import jsonable, plotted
from slcoe.core.arrays import Floats
from slcoe.core.calls import Keys, stated_keys, takes_keys_of
from slcoe.core.errors import InputError, Problem, refuse, suggest
from slcoe.core.parallel import using
from slcoe.core.tabular import Tabular
from slcoe.risk.measures import Measure, MeasureName, finite_numbers

if TYPE_CHECKING:
    from matplotlib.axes import Axes


@dataclass(frozen=True, eq=False, repr=False)
class Frontier(Tabular):
    """Efficient portfolios, one row a point, from least risk to least cost.

    Attributes
    ----------
    measure : str
        Of risk.
    confidence : float
        Where the tail begins, as a fraction.
    weights : DataFrame
        Points × technologies, in fractions of the output.
    mean : Series
        Each point's mean cost, in the unit of the costs.
    risk : Series
        Its risk, in the same unit.
    co2_t_per_mwh : Series or None
        Its emissions, in t/MWh, if they are known.
    standard_error : DataFrame or None
        A column for `risk`, and one for each weight under `weights`. None from
        `efficient_frontier`.
    fresh_risk : DataFrame or None
        `risk` and its `standard_error`, on paths that the optimiser never saw. None from
        `efficient_frontier`.
    """

    measure: str
    confidence: float
    weights: pd.DataFrame
    mean: pd.Series
    risk: pd.Series
    co2_t_per_mwh: pd.Series | None = None
    standard_error: pd.DataFrame | None = None
    fresh_risk: pd.DataFrame | None = None
    _replicates: pd.Series | None = None  # of each point's risk and weights, for paired errors

    def tables(self) -> dict[str, pd.DataFrame]:
        """Its one table, by the name of the file that a run writes."""
        return {f"frontier_{self.measure}": self.to_frame()}

    def to_frame(self) -> pd.DataFrame:
        """Each point's mean, risk, emissions and weights, with any errors."""
        parts = [self.mean, self.risk, self.co2_t_per_mwh, self.weights.add_prefix("weight_")]
        if self.standard_error is not None and self.fresh_risk is not None:
            parts += [
                self.standard_error["risk"].rename("risk_standard_error"),
                self.fresh_risk.set_axis(["fresh_risk", "fresh_risk_standard_error"], axis=1),
                self.standard_error["weights"].add_prefix("weight_").add_suffix("_standard_error"),
            ]
        return pd.concat([part for part in parts if part is not None], axis=1)

    def to_dict(self) -> dict[str, Any]:
        """The points, as `results.json` holds them."""
        points = self._points()
        return {"minimum_risk": copy.deepcopy(points[0]), "points": points}

    def _points(self) -> list[dict[str, Any]]:
        columns = {"weights": self.weights, "mean": self.mean, "risk": self.risk}
        if self.co2_t_per_mwh is not None:
            columns["co2_t_per_mwh"] = self.co2_t_per_mwh
        if self.standard_error is None or self.fresh_risk is None:
            return list(jsonable(_rows(columns)))
        errors = {
            "risk": self.standard_error["risk"],
            "fresh_risk": self.fresh_risk["standard_error"],
            "weights": self.standard_error["weights"],
        }
        points = _rows(columns | {"fresh_risk": self.fresh_risk["risk"]})
        pairs = zip(points, _rows(errors), strict=True)
        return list(jsonable([point | {"standard_error": own} for point, own in pairs]))

    def plot(self, ax: Axes | None = None) -> Axes:
        """Draw mean cost against risk, on `ax` or on a new one."""
        alone = {"measures": [self.measure], "confidence": self.confidence}
        return plotted("frontier", alone | {self.measure: self.to_dict()}, ax)

    def _followed_by(self, other: Frontier) -> Frontier:
        rows = (field.name for field in fields(self) if field.name not in ("measure", "confidence"))
        joined = {name: pd.concat([getattr(self, name), getattr(other, name)]) for name in rows}
        return replace(self, **joined)

    def _repr_html_(self) -> str:
        return with_plot(super()._repr_html_(), "The efficient portfolios.", self.plot)

    def __repr__(self) -> str:
        return f"Frontier of {self.measure}\n{self.to_frame()}"


@takes_keys_of(Limits)
def efficient_frontier(
    costs: pd.DataFrame,
    *,
    measure: MeasureName | str = "cvard",
    points: int = 20,
    confidence: float = 0.95,
    co2_t_per_mwh: Mapping[str, float] | None = None,
    min_share: Mapping[str, float] | None = None,
    max_share: Mapping[str, float] | None = None,
    groups: Mapping[str, Keys] | None = None,
    max_co2_t_per_mwh: float | None = None,
) -> Frontier:
    """The portfolios of least risk at each mean cost, from your own samples of costs.

    Parameters
    ----------
    costs
        Samples × technologies, in any one unit, such as money per MWh. The rows are equally likely.
    measure
        Of risk: "std", "cvard", "cvar", or "semi_deviation", which is above the mean.
    points
        How many portfolios, evenly spaced in mean cost from least risk to least cost.
    confidence
        Where the tail begins: 0.95 makes it the worst 5%.
    co2_t_per_mwh
        Every technology's emissions, in t/MWh. `max_co2_t_per_mwh` needs them.
    min_share
        By technology, its least fraction of the output.
    max_share
        By technology, its greatest fraction of the output.
    groups
        By name, bounds on several together, as `{"fossil": {"technologies": ["coal", "gas"],
        "max_share": 0.6}}`. Each has a `min_share`, a `max_share` or both.
    max_co2_t_per_mwh
        A cap on a portfolio's emissions, in t/MWh.

    Returns
    -------
    Frontier
        Each portfolio's weights, mean and risk. The samples are taken as they stand, so it has no
        errors.

    Raises
    ------
    InfeasibleError
        If no portfolio meets all the limits. It names those in conflict.

    Notes
    -----
    A portfolio's cost in each sample, and its CVaRD at confidence c, are

        cost = Σᵢ weightᵢ × costᵢ,    with weights of 0 or more that sum to 1
        CVaRD = min over t of (t + mean(max(cost − t, 0)) / (1 − c)) − mean(cost)

    CVaR and CVaRD are minimised by a linear programme, the std by a cone programme, and the
    semi-deviation by a short sequence of those. Of two equally risky portfolios, the cheaper is
    taken.

    References
    ----------
    Lucheroni & Mari (2018), "Optimal Integration of Intermittent Renewables: A System LCOE
    Stochastic Approach", equation 1.

    Rockafellar & Uryasev (2002), "Conditional value-at-risk for general loss distributions".

    Examples
    --------
    Gas is 60 ± 20 and coal is 70 ∓ 5, so one part of gas to four of coal has no risk at all.

    >>> import pandas as pd
    >>> import slcoe
    >>> costs = pd.DataFrame({"gas": [40, 80], "coal": [75, 65]})
    >>> slcoe.efficient_frontier(costs, confidence=0.5, points=3).to_frame().round(2)
           mean  risk  weight_gas  weight_coal
    point
    0      68.0   0.0         0.2          0.8
    1      64.0  10.0         0.6          0.4
    2      60.0  20.0         1.0          0.0
    """
    chosen = Measure.checked(measure, confidence)
    settings = Limits(**stated_keys())
    table, samples = _checked_costs(costs)
    names = [str(name) for name in table.columns]
    problems = list(settings.unknown_names(names))
    if not (co2_t_per_mwh is None or hasattr(co2_t_per_mwh, "items")):
        raise InputError("Give co2_t_per_mwh as a dictionary, with each technology's emissions.")
    rates = {} if co2_t_per_mwh is None else {str(key): x for key, x in co2_t_per_mwh.items()}
    if co2_t_per_mwh is not None or settings.max_co2_t_per_mwh is not None:
        for name in rates.keys() - names:
            problems.append(Problem(("co2_t_per_mwh", name), f"is unknown. {suggest(name, names)}"))
        for name in (name for name in names if name not in rates):
            problems.append(Problem(("co2_t_per_mwh", name), "is missing. Add it, even if 0."))
    refuse(problems, "efficient_frontier")
    emissions = finite_numbers([rates.get(name, 0.0) for name in names], "co2_t_per_mwh")
    with using():
        allowed = FeasibleSet.checked(len(names), list(stated_limits(settings, names, emissions)))
        curve = Curve(Costs.sampled(samples), chosen, allowed)
        weights = pd.DataFrame(curve.trace(settings.points), columns=table.columns)
        return frontier_of(curve, weights.rename_axis("point"), emissions if rates else None)


def frontier_of(curve: Curve, weights: pd.DataFrame, emissions: Floats | None) -> Frontier:
    """Measure some portfolios, which need not be efficient, with the curve's costs."""
    rows = weights.to_numpy()
    return Frontier(
        measure=curve.measure.name,
        confidence=curve.measure.confidence,
        weights=weights,
        mean=pd.Series(map(curve.mean, rows), weights.index, name="mean"),
        risk=pd.Series(map(curve.risk, rows), weights.index, name="risk"),
        co2_t_per_mwh=None if emissions is None else (weights @ emissions).rename("co2_t_per_mwh"),
    )


def _rows(columns: Mapping[str, Any]) -> list[dict[str, Any]]:
    """From series and tables that have the same index."""
    lists = (x.to_dict("records") if x.ndim == 2 else x.tolist() for x in columns.values())
    return [dict(zip(columns, row, strict=True)) for row in zip(*lists, strict=True)]


def _checked_costs(costs: Any) -> tuple[pd.DataFrame, Floats]:
    if not isinstance(costs, pd.DataFrame):
        raise InputError(f"costs is a {type(costs).__name__}. Give a DataFrame of samples.")
    if len(costs) < 2 or costs.columns.empty:
        raise InputError(f"costs has the shape {costs.shape}. Give two rows or more, and a column.")
    if (repeated := costs.columns.map(str).duplicated()).any():
        raise InputError(f"costs has two columns named {costs.columns[repeated][0]!r}. Rename one.")
    for name, kind in costs.dtypes.items():
        if kind.kind in "mM":
            raise InputError(f"costs has times in the column {name!r}. Keep only costs.")
    return costs, np.ascontiguousarray(finite_numbers(costs, "costs").T)
