"""What the `frontier` analysis found."""

from collections.abc import Mapping
from dataclasses import dataclass
from typing import Any, ClassVar

import numpy as np
import pandas as pd

from slcoe.analyses.frontier.efficient import Frontier
from slcoe.analyses.frontier.integration import STRATEGIES, Integration
from slcoe.analyses.result import Result, histogram, nested
from slcoe.core.arrays import Floats

_BINS = 48


@dataclass(frozen=True, eq=False, repr=False)
class FrontierResult(Result):
    """A system's frontiers. Costs and risks are in real money per MWh.

    `result["cvard"]` is `result.frontiers["cvard"]`. The main table is the first measure's
    frontier.

    Attributes
    ----------
    frontiers : Mapping of str to Frontier
        By measure of risk.
    portfolios : Mapping of str to Frontier
        By measure, those that are picked by name, such as "minimum_risk" and "present".
    contributions : Mapping of str to DataFrame
        By measure, what each technology and each source adds to the risk of such a portfolio.
    producer : Mapping of str to Frontier
        By measure, the frontier with free renewable shares and no cost of integration. Empty with
        no renewables.
    technologies : DataFrame
        The mean and the risks of each technology alone.
    renewable_lcoe : float or None
        The renewables' LCOE, with their cost of integration.
    displacement : Series
        Each technology's fraction of the output that the renewables displace.
    paths : int
        How many the frontiers rest on.
    """

    analysis: ClassVar[str] = "frontier"

    frontiers: Mapping[Any, Frontier]
    portfolios: Mapping[Any, Frontier]
    contributions: Mapping[Any, pd.DataFrame]
    producer: Mapping[Any, Frontier]
    technologies: pd.DataFrame
    renewable_lcoe: float | None
    paths: int
    _doubtful: bool
    _system: Integration
    _spreads: Floats  # technologies × the first paths

    def __getitem__(self, measure: str) -> Frontier:
        return self.frontiers[measure]

    @property
    def displacement(self) -> pd.Series:
        """Each technology's share of the output that the renewables displace."""
        return pd.Series(self._system.displacement, self._system.names, name="displacement")

    def tables(self) -> dict[str, pd.DataFrame]:
        tables = {f"frontier_{name}": each.to_frame() for name, each in self.frontiers.items()}
        for name, group in {"portfolios": self.portfolios, "producer": self.producer}.items():
            if frames := {measure: each.to_frame() for measure, each in group.items()}:
                tables[f"frontier_{name}"] = pd.concat(frames, names=["measure"])
        return tables | {"frontier_contributions": pd.concat(self.contributions, names=["measure"])}

    def _describe(self) -> dict[str, Any]:
        settings = self._system.settings
        return {
            "measures": list(self.frontiers),
            "paths": self.paths,
            "confidence": next(iter(self.frontiers.values())).confidence,
            "renewable_share": settings.renewable_share,
            "renewable_lcoe": self.renewable_lcoe,
            "displacement": self.displacement[self.displacement > 0],
            "technologies": nested(self.technologies),
            **{measure: self._describe_measure(measure) for measure in self.frontiers},
            "producer": {measure: each.to_dict() for measure, each in self.producer.items()},
        }

    def _describe_measure(self, measure: str) -> dict[str, Any]:
        picked, system = self.portfolios[measure], self._system
        portfolios = dict(zip(picked.weights.index, picked._points(), strict=True))
        for (label, by, name), row in self.contributions[measure].iterrows():
            entry = portfolios[label]
            for target, value in zip((entry, entry["standard_error"]), row, strict=True):
                target.setdefault(f"risk_by_{by}", {})[name] = value
        for label, weights in picked.weights.iterrows():
            if label in STRATEGIES:
                displaced = np.maximum(system.present - weights, 0) / system.added_share
                portfolios[label]["displacement"] = displaced[~system.is_renewable]
        described, rows = self.frontiers[measure].to_dict(), self.frontiers[measure].weights
        for point, weights in zip(described["points"], rows.to_numpy(), strict=True):
            point["histogram"] = histogram(point["mean"] + weights @ self._spreads, _BINS)
        if self._doubtful and measure in ("cvar", "cvard"):
            for point in (*described["points"], *portfolios.values()):
                point["doubtful"] = ["risk", "fresh_risk"]
        assert picked._replicates is not None
        safest = portfolios.pop("minimum_risk") | {"replicates": picked._replicates["minimum_risk"]}
        return described | {"minimum_risk": safest, "portfolios": portfolios}
