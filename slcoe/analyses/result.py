"""What the results of all analyses have in common."""

from __future__ import annotations

import math
import pickle
import re
from abc import abstractmethod
from collections.abc import Mapping, Sequence
from dataclasses import dataclass
from functools import cached_property
from typing import TYPE_CHECKING, Any, ClassVar, Generic, TypeVar

import numpy as np
import pandas as pd

from slcoe.analyses import specs
from slcoe.analyses.content import Data, Style
from slcoe.analyses.notebook import summary_html, with_plot
from slcoe.analyses.summary import Summary, section_of
from slcoe.core.arrays import Floats
from slcoe.core.errors import InputError, Remark, dotted, suggest
from slcoe.core.parallel import using
from slcoe.core.tabular import Tabular
from slcoe.core.units import MONEY

if TYPE_CHECKING:
    from matplotlib.axes import Axes

_PILOT = 2**16

Plan = TypeVar("Plan")


def part_of(table: str, key: str) -> Any:
    """A result's attribute that is one column of a table, or one entry of a series."""
    return property(lambda self: getattr(self, table).get(key), doc=f"`{table}[{key!r}]`.")


@dataclass(frozen=True, eq=False, repr=False, kw_only=True)
class Result(Tabular):
    """An analysis's frozen answer.

    The report is drawn from `to_dict` alone, so saved results redraw.

    Attributes
    ----------
    analysis : str
        Its name.
    warnings : tuple of str
        What to know before relying on it.
    not_modelled : tuple of str
        The keys that are set, and that only other analyses of the study use.
    """

    analysis: ClassVar[str]
    warnings: tuple[str, ...] = ()
    not_modelled: tuple[str, ...] = ()

    @abstractmethod
    def tables(self) -> dict[str, pd.DataFrame]:
        """The tables that a run writes as CSV, by file name; the main one comes first."""

    @abstractmethod
    def _describe(self) -> dict[str, Any]:
        """The content of `to_dict`, in which NumPy and pandas values may remain."""

    def to_dict(self) -> dict[str, Any]:
        """This result's part of `results.json`."""
        return dict(pickle.loads(pickle.dumps(self._described)))  # a deep copy, but quicker

    def headlines(self) -> pd.DataFrame:
        """The main figures with their units and errors, by their dotted keys in `to_dict()`.

        Returns
        -------
        DataFrame
            `value` and `unit`; `margin`, half a 95% interval from the sampling, or where `is_gap`
            the most by which a solver's answer may lie above the best; and `weather_margin`, half
            a 95% interval from having few weather years. A margin is 0 where the figure is exact,
            and NaN where it is not known.
        """
        return headline_table(self.analysis, self._described)

    def plot(self, ax: Axes | None = None) -> Axes:
        """Draw the main figure, on `ax` or on a new one."""
        return plotted(self.analysis, self._described, ax)

    def _attributes(self, names: str) -> dict[str, Any]:
        return {name: getattr(self, name) for name in names.split()}

    def _tables(self, names: str) -> dict[str, pd.DataFrame]:
        """Those of these attributes that have any rows, by the names of their files."""
        found = {f"{self.analysis}_{name}": each for name, each in self._attributes(names).items()}
        return {title: each for title, each in found.items() if each is not None and len(each)}

    @cached_property
    def _described(self) -> dict[str, Any]:
        with using():
            return dict(jsonable({"not_modelled": self.not_modelled} | self._describe()))

    def _repr_html_(self) -> str:
        style = Style.of(specs()[self.analysis].coloured(self._described))
        section = section_of(self.analysis, self._described, style)
        remarks = [each for each in self.warnings if isinstance(each, Remark)]
        return summary_html(section.title, Summary.of([section], self.warnings, remarks))

    def __repr__(self) -> str:
        return f"{type(self).__name__}\n{self.to_frame()}"


@dataclass(frozen=True, eq=False, repr=False)
class PlanResult(Tabular):
    """One of the plans that an analysis compares."""

    _analysis: ClassVar[str]
    _table_names: ClassVar[str]  # of the attributes that are tables

    outcomes: pd.Series
    fleet: pd.DataFrame
    _for_figure: Mapping[str, Any]  # what the analysis's figure needs, beside the plan itself
    _fleet: Mapping[str, Any]  # for an analysis that draws on it, with the name of the `plan`

    renewable_share = part_of("outcomes", "renewable_share")

    @property
    def total_cost(self) -> float:
        return float(self.outcomes["total_cost"])

    @property
    def gap(self) -> float:
        return float(self.outcomes["gap"])

    @property
    def technology_mw(self) -> pd.Series:
        """The name that every fleet has for its MW by technology."""
        return self.capacity_mw.rename("technology_mw")  # type: ignore[attr-defined]

    def tables(self) -> dict[str, pd.DataFrame]:
        """This plan's tables, by the names of its attributes. `outcomes` comes first."""
        found = {
            name: getattr(self, name) for name in f"outcomes fleet {self._table_names}".split()
        }
        return {
            name: as_column(each) if isinstance(each, pd.Series) else each
            for name, each in found.items()
            if each is not None
        }

    def to_dict(self) -> dict[str, Any]:
        """This plan's part of `results.json`, but for any comparison with the other plans."""
        return dict(jsonable(self._describe()))

    def plot(self, ax: Axes | None = None) -> Axes:
        """Draw this plan's fleet, on `ax` or on a new one."""
        name, own = self._fleet["plan"], self.to_dict()
        # The figure of robust takes the names of the technologies from its last plan.
        data = {**self._for_figure, "plans": [name], name: own, "robust": own}
        return plotted(self._analysis, data, ax)

    @abstractmethod
    def _describe(self) -> dict[str, Any]:
        """The content of `to_dict`, in which NumPy and pandas values may remain."""

    def _repr_html_(self) -> str:
        return with_plot(super()._repr_html_(), f"The {self._fleet['plan']} plan.", self.plot)

    def __repr__(self) -> str:
        return f"{type(self).__name__}\n{self.outcomes}"


@dataclass(frozen=True, eq=False, repr=False)
class PlansResult(Result, Generic[Plan]):
    """A result that compares plans, each with its `outcomes` and `capacity_mw`."""

    plans: Mapping[str, Plan]

    def __getitem__(self, name: str) -> Plan:
        if name not in self.plans:
            raise InputError(f"There is no plan {name!r}. {suggest(str(name), self.plans)}")
        return self.plans[name]

    def _overview(self) -> pd.DataFrame:
        return self._stacked("outcomes").join(
            self._stacked("capacity_mw").add_prefix("capacity_mw.")
        )

    def _stacked(self, attribute: str) -> pd.DataFrame:
        """Each plan's table one below the other, or its series as a row."""
        parts = {name: getattr(plan, attribute) for name, plan in self.plans.items()}
        parts = {name: each for name, each in parts.items() if each is not None}
        if all(isinstance(each, pd.Series) for each in parts.values()):
            return pd.DataFrame(list(parts.values()), pd.Index(list(parts), name="plan"))
        return pd.concat(parts, names=["plan"])


def plotted(analysis: str, data: Data, ax: Any) -> Any:
    """Draw an analysis's main figure on `ax`, or on a new pyplot figure."""
    if ax is None:
        import matplotlib.pyplot as plt

        ax = plt.subplots(layout="constrained")[1]
    spec = specs()[analysis]
    spec.plot(ax, data, Style.of(spec.coloured(data)))
    if data.get("synthetic"):
        ax.set_title("Synthetic weather", loc="right", fontsize=8)
    return ax


def headline_table(analysis: str, data: Data, currency: str | None = None) -> pd.DataFrame:
    """As `Result.headlines`, from an analysis's part of `results.json`."""
    found = [each for each in specs()[analysis].headlines(data) if each.value is not None]
    columns = {
        "value": float,
        "unit": str,
        "margin": float,
        "weather_margin": float,
        "is_gap": bool,
    }
    rows = [[getattr(each, name) for name in columns] for each in found]
    keys = pd.Index([dotted(each.key) for each in found], name="result")
    table = pd.DataFrame(rows, keys, list(columns)).astype(columns)
    return table.assign(unit=table["unit"].str.replace(MONEY, currency or "money"))


def as_column(values: pd.Series) -> pd.DataFrame:
    """Figures by name, as a table."""
    return values.rename_axis("quantity").to_frame("value")


def by_technology(units: pd.DataFrame) -> pd.Series:
    """The MW of a table of assets."""
    return units.groupby("technology", sort=False)["capacity_mw"].sum()


def flat(table: pd.DataFrame) -> pd.DataFrame:
    """With its index as the first columns, and its times as text in ISO 8601."""
    rows = table.reset_index(allow_duplicates=True)
    for place, kind in enumerate(rows.dtypes):
        if kind.kind == "M":
            times = rows.iloc[:, place].to_numpy("M8[s]")
            rows.isetitem(place, np.datetime_as_string(times, timezone="UTC"))
    return rows


def nested(table: pd.DataFrame) -> dict[Any, dict[Any, Any]]:
    """A table as rows by label, each a dictionary by column."""
    return dict(table.to_dict(orient="index"))


def grouped(row: Mapping[str, Any]) -> dict[str, Any]:
    """Turn "capacity_mw.SITE" into a key within a key."""
    nest: dict[str, Any] = {}
    for key, value in row.items():
        group, dot, name = key.partition(".")
        (nest.setdefault(group, {}) if dot else nest)[name if dot else key] = value
    return nest


def grouped_rows(table: pd.DataFrame) -> dict[Any, dict[str, Any]]:
    return {label: grouped(row) for label, row in nested(table).items()}


def entry(row: Mapping[str, float]) -> dict[str, Any]:
    """A table's row as `results.json` nests it: percentiles together, and errors apart."""
    paths = {re.sub("^percentile_", "percentiles.", key): value for key, value in row.items()}
    errors = {
        key: paths.pop(key + "_standard_error")
        for key in list(paths)
        if key + "_standard_error" in paths
    }
    return grouped(paths) | {"standard_error": grouped(errors)}


def percentiles(ordered: Floats, percents: Sequence[float]) -> Floats:
    """NumPy's, as percents × rows, from rows that are in order. Sorting is the quicker way."""
    places = np.multiply(percents, (ordered.shape[-1] - 1) / 100)
    below, above = (
        ordered[..., np.floor(places).astype(int)],
        ordered[..., np.ceil(places).astype(int)],
    )
    return np.asarray(below + places % 1 * (above - below)).T


def histogram(costs: Floats, bins: int = 96) -> dict[str, Any] | None:
    """The density over the bulk of the distribution, or None where the cost hardly varies."""
    ordered = np.sort(costs[:_PILOT])
    low, high = percentiles(ordered, [1, 99])
    width = high - low
    if width <= 1e-9 * abs(high):
        return None
    edges = np.linspace(low - 0.15 * width, high + 0.3 * width, bins + 1)
    counts = (
        np.diff(ordered.searchsorted(edges))
        + np.histogram(costs[_PILOT:], bins, (edges[0], edges[-1]))[0]
    )
    return {"low": edges[0], "high": edges[-1], "density": counts / len(costs) / np.diff(edges)}


def jsonable(value: Any) -> Any:
    """Plain dictionaries, lists and numbers. NaN and infinity become None."""
    if type(value) is float:
        return value if math.isfinite(value) else None
    if isinstance(value, Mapping | pd.Series):
        return {str(key): jsonable(item) for key, item in value.items()}
    if isinstance(value, np.ndarray | np.generic):
        return jsonable(value.tolist())
    if isinstance(value, list | tuple):
        return [jsonable(item) for item in value]
    return None if isinstance(value, float) and not math.isfinite(value) else value
