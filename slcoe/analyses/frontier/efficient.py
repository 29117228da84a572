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
from slcoe.analyses.result import jsonable, plotted
from slcoe.core.arrays import Floats
from slcoe.core.errors import InputError, Problem, refuse, suggest
from slcoe.core.parallel import using
from slcoe.risk.measures import Measure, finite_numbers

if TYPE_CHECKING:
    from matplotlib.axes import Axes


@dataclass(frozen=True, eq=False, repr=False)
class Frontier:
    """Efficient portfolios, one row a point, from least risk to least cost.

    `weights` are shares of output. A study's frontiers also carry `standard_error` (a column
    for `risk`, and one for each weight under `weights`) and `fresh_risk` (`risk` and
    `standard_error`, on paths that the optimiser never saw).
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

    def to_frame(self) -> pd.DataFrame:
        """All of the above in one table."""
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
        return str(self.to_frame().to_html(float_format="{:,.5g}".format))

    def __repr__(self) -> str:
        return f"Frontier of {self.measure}\n{self.to_frame()}"


def efficient_frontier(
    costs: pd.DataFrame,
    *,
    measure: str = "cvard",
    points: int = 20,
    confidence: float = 0.95,
    co2_t_per_mwh: Mapping[str, float] | None = None,
    **limits: object,
) -> Frontier:
    """The portfolios of least risk, at mean costs evenly spaced from least risk to least cost.

    `costs` is samples × technologies, and a portfolio's cost is their weighted sum
    (Lucheroni & Mari 2018, equation 1). `measure` is "std", "cvard", "cvar" or
    "semi_deviation". `limits` are `min_share`, `max_share`, `groups` and `max_co2_t_per_mwh`,
    as in `[frontier]`; the last needs each technology's `co2_t_per_mwh`.
    """
    chosen = Measure.checked(measure, confidence)
    settings = Limits(points=points, **limits)  # type: ignore[arg-type]
    table, samples = _checked_costs(costs)
    names = [str(name) for name in table.columns]
    problems = list(settings.unknown_names(names))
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
