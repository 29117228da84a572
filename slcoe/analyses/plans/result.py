"""What the `plans` analysis found."""

from collections.abc import Mapping
from dataclasses import dataclass
from functools import cached_property
from typing import Any, ClassVar

import pandas as pd

from slcoe.analyses.plans.costing import Costing
from slcoe.analyses.plans.optimise.outcome import Outcome
from slcoe.analyses.plans.optimise.settings import ADAPTIVE
from slcoe.analyses.plans.orders import Orders
from slcoe.analyses.plans.sampling import all_samples
from slcoe.analyses.result import Result, entry, nested, part_of
from slcoe.core.arrays import Floats
from slcoe.core.errors import InputError
from slcoe.core.parallel import using
from slcoe.prices.settings import MAX_SAMPLES

_ERROR = "_standard_error"


def _of_outcome(name: str) -> Any:
    def table(result: "CandidatesResult") -> pd.DataFrame:
        return getattr(result._outcome, name, pd.DataFrame())

    return property(table, doc="Empty without `optimise`.")


@dataclass(frozen=True, eq=False, repr=False)
class CandidatesResult(Result):
    """Dated plans, compared on the same futures. Costs are present values at `start_year`.

    The main table is `scorecard`. Each table has a `NAME_standard_error` beside each figure that is
    sampled. The tables from `optimised` on are empty without `optimise`.

    Attributes
    ----------
    leader : str
        The plan of least mean + `risk_weight` × CVaRD.
    mean : Series
        By plan, the expected cost.
    std : Series
        Its standard deviation.
    cvar : Series
        The mean of its worst tail.
    cvard : Series
        That less the mean of all.
    mean_regret : Series
        The mean excess over the cheapest plan in the same future.
    probability_cheapest : Series
        The fraction of the futures in which it is the cheapest.
    scorecard : DataFrame
        Plans × those figures, with percentiles, t of CO₂ and unserved MWh.
    standard_error : DataFrame
        Of the scorecard's sampled figures.
    samples : DataFrame
        Futures × plans.
    breakdown : DataFrame
        Plans × parts, which sum to `mean`.
    by_year : DataFrame
        By plan and year: that year's cost, t of CO₂, hours short and unserved MWh.
    fleet : DataFrame
        By plan, year and technology: `technology_mw` and `output_mwh`.
    differences : DataFrame
        Each plan less each other, with paired errors.
    risk_shares : DataFrame
        The fraction of each CVaRD that comes from each source.
    losses : DataFrame
        For each source, where the leader is not the cheapest.
    build : Mapping
        By plan, MW by name and year, as a study writes them. For "adaptive", those that all its
        branches share.
    retire : Mapping
        The same, for what is retired.
    orders : DataFrame
        Both as one table, which `candidates_file` reads.
    value_of_waiting : float or None
        The objective of "optimal" less that of "adaptive". None without `review_years`.
    years : tuple of int
        The weather years.
    synthetic : bool
        Whether that weather is synthetic.
    optimised : DataFrame
        The gap of each plan that was found.
    shadow_prices : DataFrame
        What its limits cost.
    frontier : DataFrame
        The best plan at each risk weight.
    above_frontier : DataFrame
        The candidates, placed against that.
    branches : DataFrame
        The orders of "adaptive" in each of its branches.
    """

    analysis: ClassVar[str] = "plans"

    leader: str
    scorecard: pd.DataFrame
    breakdown: pd.DataFrame
    by_year: pd.DataFrame
    fleet: pd.DataFrame
    differences: pd.DataFrame
    risk_shares: pd.DataFrame
    losses: pd.DataFrame
    build: Mapping[str, Orders]
    retire: Mapping[str, Orders]
    _facts: Mapping[str, Any]
    _of_plans: Mapping[str, Mapping[str, Any]]
    _first_samples: Floats
    _costing: Costing
    _outcome: Outcome | None = None

    mean = part_of("scorecard", "mean")
    std = part_of("scorecard", "std")
    cvar = part_of("scorecard", "cvar")
    cvard = part_of("scorecard", "cvard")
    mean_regret = part_of("scorecard", "mean_regret")
    probability_cheapest = part_of("scorecard", "probability_cheapest")

    optimised = _of_outcome("optimised")
    shadow_prices = _of_outcome("shadow_prices")
    frontier = _of_outcome("frontier")
    above_frontier = _of_outcome("above_frontier")
    branches = _of_outcome("branches")

    @property
    def years(self) -> tuple[int, ...]:
        return tuple(self._facts["years"])

    @property
    def synthetic(self) -> bool:
        return bool(self._facts["synthetic"])

    @property
    def value_of_waiting(self) -> float | None:
        """The objective of "optimal" less that of "adaptive". `differences` has its error."""
        return self._outcome.waiting.get("value_of_waiting") if self._outcome else None

    @property
    def standard_error(self) -> pd.DataFrame:
        """Plans × the sampled figures of the `scorecard`."""
        errors = self.scorecard.filter(like=_ERROR)
        return errors.rename(columns=lambda name: name.removesuffix(_ERROR))

    @cached_property
    def samples(self) -> pd.DataFrame:
        """Futures × plans: the present values. Past 65,536 futures, they are drawn again."""
        found, paths = self._first_samples, self._facts["paths"]
        if paths * len(found) > MAX_SAMPLES:
            raise InputError(
                f"The samples of {paths:,} paths would not fit in memory. For those, give at most "
                f"{MAX_SAMPLES // len(found):,}."
            )
        with using():
            found = found if found.shape[1] == paths else all_samples(self._costing)
        return pd.DataFrame(found.T, columns=list(self.build), copy=True)

    @property
    def orders(self) -> pd.DataFrame:
        """Every build and retirement, in a layout that `candidates_file` reads. A plan that has
        none is a row of 0 MW."""
        rows: list[tuple[Any, ...]] = [
            (plan, name, int(year), action, mw)
            for plan in self.build
            for action, own in (("build", self.build[plan]), ("retire", self.retire[plan]))
            for name, by_year in own.items()
            for year, mw in by_year.items()
        ]
        acting = {row[0] for row in rows}
        rows += [(plan, "", "", "", 0.0) for plan in self.build if plan not in acting]
        rows.sort(key=lambda row: list(self.build).index(row[0]))
        table = pd.DataFrame(rows, columns=["plan", "name", "year", "action", "mw"])
        return table.set_index(["plan", "name", "year", "action"])

    def tables(self) -> dict[str, pd.DataFrame]:
        names = "breakdown by_year fleet orders differences risk_shares losses "
        names += "optimised shadow_prices frontier above_frontier branches"
        return {"plans": self.scorecard} | self._tables(names)

    def _describe(self) -> dict[str, Any]:
        differences: dict[str, dict[str, Any]] = {name: {} for name in self.build}
        for (name, against), row in nested(self.differences).items():
            differences[name][against] = entry(row)
        return {
            "leader": self.leader,
            "candidates": {x: self._candidate(x, row) for x, row in nested(self.scorecard).items()},
            "differences": differences,
            "losses": {source: entry(row) for source, row in nested(self.losses).items()},
            **self._facts,
            **(self._outcome.described() if self._outcome else {}),
        }

    def _candidate(self, name: str, scores: Mapping[str, float]) -> dict[str, Any]:
        own, parts = entry(scores), entry(self.breakdown.loc[name].to_dict())
        shares, years = self.risk_shares.loc[name], []
        own["standard_error"] |= {
            "breakdown": parts.pop("standard_error"),
            "risk_shares": shares["share" + _ERROR],
        }
        fleet = self.fleet.loc[name]
        columns = {key: nested(fleet[key].unstack(sort=False)) for key in fleet}
        for year, row in nested(self.by_year.loc[name]).items():
            row = {"year": year} | entry(row)
            row["standard_error"]["output_mwh"] = columns["output_mwh" + _ERROR][year]
            years.append(row | {key: columns[key][year] for key in ("technology_mw", "output_mwh")})
        if name == ADAPTIVE and self._outcome and self._outcome.rules:
            own["branches"] = self._outcome.rules
        return own | {
            "breakdown": parts,
            "risk_shares": shares["share"],
            "build": self.build[name],
            "retire": self.retire[name],
            "by_year": years,
            **self._of_plans[name],
        }
