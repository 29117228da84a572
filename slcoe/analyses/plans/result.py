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

    Each table has a `NAME_standard_error` beside each figure that is sampled. `scorecard` and
    `breakdown` have a row for each plan, and `by_year` for each of its years. `fleet` has each
    technology's MW and output in each. `differences` is each plan less each other. `risk_shares`
    splits each CVaRD by its sources, and `losses` says where the `leader` is not the cheapest.

    With `optimise`, `optimised` has the gap of each plan that was found, and `shadow_prices` what
    its limits cost. `frontier` is by risk weight, and `above_frontier` places the candidates
    against it. `branches` has the orders of "adaptive"; its `build` has those that they all share.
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
