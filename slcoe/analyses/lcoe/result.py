"""What the `lcoe` analysis found."""

from collections.abc import Sequence
from dataclasses import dataclass
from functools import cached_property
from typing import Any, ClassVar

import numpy as np
import pandas as pd

from slcoe.analyses.lcoe.model import LcoeModel
from slcoe.analyses.lcoe.sampling import Drawn
from slcoe.analyses.lcoe.sensitivity import STEP, sensitivities
from slcoe.analyses.lcoe.settings import MOST_KEPT
from slcoe.analyses.result import Result, histogram, nested, part_of, percentiles
from slcoe.core.arrays import Floats
from slcoe.core.errors import InputError, suggest
from slcoe.prices.simulate import Sampler
from slcoe.risk.sampling import batch_error, lane_sizes
from slcoe.risk.stream import wins
from slcoe.risk.summary import PERCENTILES, STATISTICS

_FAN_PATHS = 16_384
_FAN_PERCENTILES = (5, 25, 50, 75, 95)
_MOST_PRICE_PATHS = 2**22


@dataclass(frozen=True, eq=False, repr=False)
class LcoeResult(Result):
    """Each technology's LCOE, in real money per MWh. For `stores`, that is a MWh discharged.

    The main table is `summary`, with its standard errors.

    Attributes
    ----------
    expected : Series
        By technology, the mean in closed form.
    exact_std : Series
        The standard deviation in closed form.
    mean : Series
        The sampled mean.
    std : Series
        The sampled standard deviation.
    value_at_risk : Series
        The cost at the tail's edge.
    cvar : Series
        The mean of the tail.
    cvard : Series
        That less the mean of all.
    summary : DataFrame
        Technologies × the statistics above.
    percentiles : DataFrame
        Technologies × percentiles. The 90th is a high cost.
    standard_error : DataFrame
        Of each sampled statistic and percentile.
    samples : DataFrame
        Paths × technologies.
    breakdown : DataFrame
        Technologies × parts, which sum to `expected`.
    std_by_source : DataFrame
        Technologies × sources of risk, which sum to `exact_std`.
    covariance : DataFrame
        Between technologies, in (money per MWh)².
    probability_cheaper : DataFrame
        The chance that the row's technology costs less than the column's.
    sensitivities : DataFrame
        The expected LCOE and its std, with each input 20% lower and higher.
    stores : list of str
        The technologies that are stores.
    paths : int
        How many were drawn.
    confidence : float
        Where the tail begins, as a fraction.
    """

    analysis: ClassVar[str] = "lcoe"

    _model: LcoeModel
    _sampler: Sampler
    confidence: float
    _drawn: Drawn

    expected = part_of("summary", "expected")
    exact_std = part_of("summary", "exact_std")
    mean = part_of("summary", "mean")
    std = part_of("summary", "std")
    value_at_risk = part_of("summary", "value_at_risk")
    cvar = part_of("summary", "cvar")
    cvard = part_of("summary", "cvard")

    def __post_init__(self) -> None:
        self._drawn.costs.flags.writeable = False

    @property
    def paths(self) -> int:
        return self._drawn.paths

    @property
    def stores(self) -> list[str]:
        """The technologies whose cost is that of a MWh discharged, with its charging."""
        return self._model.stores

    @property
    def samples(self) -> pd.DataFrame:
        """Paths × technologies, unless the paths were too many to keep."""
        if self._drawn.wins is not None:
            raise InputError(
                f"The {self.paths:,} paths were streamed, so there are no samples. For those, "
                f"give at most {MOST_KEPT // len(self._names):,} paths."
            )
        return pd.DataFrame(self._drawn.costs.T, columns=self._names, copy=False)

    @property
    def summary(self) -> pd.DataFrame:
        """Technologies × statistics: the closed-form `expected` and `exact_std`, then sampled."""
        exact = {"expected": self._model.expected, "exact_std": self._exact_std}
        sampled = self._by_technology([each.value for each in self._drawn.summaries], STATISTICS)
        return pd.DataFrame(exact, index=self._names).join(sampled)

    @property
    def percentiles(self) -> pd.DataFrame:
        """Technologies × percentiles. The 90th is a high cost: one path in ten exceeds it."""
        return self._by_technology([each.value for each in self._drawn.summaries], PERCENTILES)

    @property
    def standard_error(self) -> pd.DataFrame:
        """The standard error of each sampled statistic and percentile."""
        errors = [each.error for each in self._drawn.summaries]
        return self._by_technology(errors, (*STATISTICS, *PERCENTILES))

    @property
    def breakdown(self) -> pd.DataFrame:
        """Technologies × parts of the expected LCOE."""
        return self._model.breakdown.copy()

    @property
    def covariance(self) -> pd.DataFrame:
        """The closed-form covariance of the technologies' LCOE."""
        return pd.DataFrame(self._model.covariance.copy(), self._names, self._names)

    @property
    def std_by_source(self) -> pd.DataFrame:
        """Technologies × sources of risk: Euler contributions, which sum to `exact_std`."""
        variances = np.array([*map(self._model.variance_by_source, np.eye(len(self._names)))])
        shares = variances / np.where(self._exact_std > 0, self._exact_std, 1.0)[:, None]
        return pd.DataFrame(shares, self._names, self._model.sources)

    @cached_property
    def probability_cheaper(self) -> pd.DataFrame:
        """The chance that the row's technology costs less than the column's."""
        return pd.DataFrame(self._wins.sum(axis=2) / self.paths, self._names, self._names)

    @cached_property
    def sensitivities(self) -> pd.DataFrame:
        """The expected LCOE and its std, with each input 20% lower and 20% higher."""
        return sensitivities(self._model)

    def price_paths(self, name: str, paths: int = 1024) -> pd.DataFrame:
        """Paths × years of one real price. Row `i` is the path behind row `i` of `samples`."""
        if name not in self._model.prices:
            raise InputError(f"{name!r} is not a price. {suggest(name, self._model.prices)}")
        if not (isinstance(paths, int | np.integer) and 1 <= paths <= _MOST_PRICE_PATHS):
            most = _MOST_PRICE_PATHS
            raise InputError(f"paths is {paths!r}: give a whole number up to {most:,}.")
        drawn = self._model.price_paths(self._sampler, int(paths), name)
        return pd.DataFrame(drawn.T, columns=pd.Index(self._model.outlook.calendar, name="year"))

    def tables(self) -> dict[str, pd.DataFrame]:
        errors = self.standard_error
        percentiles = self.percentiles.join(errors[list(PERCENTILES)].add_suffix("_standard_error"))
        tables = {
            "lcoe": self.summary.join(errors[list(STATISTICS)].add_suffix("_standard_error")),
            "lcoe_breakdown": self.breakdown.assign(expected=self._model.expected),
            "lcoe_percentiles": percentiles.add_prefix("percentile_"),
            "lcoe_std_by_source": self.std_by_source,
            "lcoe_probability_cheaper": self.probability_cheaper,
        }
        if self.stores:
            basis = ["discharged" if name in self.stores else "generated" for name in self._names]
            for title in ("lcoe", "lcoe_breakdown", "lcoe_percentiles", "lcoe_std_by_source"):
                tables[title] = tables[title].assign(basis=basis)
        named = {name: table.rename_axis("technology") for name, table in tables.items()}
        return named | {"lcoe_sensitivities": self.sensitivities}

    def _describe(self) -> dict[str, Any]:
        errors = self.standard_error
        cheaper_errors = self._cheaper_errors()
        columns = self._attributes(
            "percentiles breakdown std_by_source covariance probability_cheaper"
        )
        technologies = nested(self.summary)
        drawn = zip(technologies.items(), self._drawn.costs, self._drawn.summaries, strict=True)
        for (name, entry), costs, found in drawn:
            entry |= {key: table.loc[name] for key, table in columns.items()}
            entry["standard_error"] = errors.loc[name, list(STATISTICS)].to_dict() | {
                "percentiles": errors.loc[name, list(PERCENTILES)],
                "probability_cheaper": cheaper_errors.loc[name],
            }
            entry |= {"doubtful": found.doubtful, "replicates": found.lanes}
            entry["histogram"] = histogram(costs)
            entry["sensitivities"] = {}
            if name in self.stores:
                entry["basis"] = "discharged"
        for (name, key), row in self.sensitivities.iterrows():
            technologies[name]["sensitivities"][key] = row
        return {
            "paths": self.paths,
            "sampler": self._sampler.kind,
            "confidence": self.confidence,
            "sensitivity_step": STEP,
            "technologies": technologies,
            "prices": {name: self._fan(name) for name in self._model.prices},
        }

    def _fan(self, name: str) -> dict[str, Any]:
        paths = self._model.price_paths(self._sampler, _FAN_PATHS, name)
        bands = percentiles(np.sort(paths), _FAN_PERCENTILES)
        return {
            "unit": self._model.prices[name].unit,
            "years": self._model.outlook.calendar,
            "expected": self._model.outlook.expected[list(self._model.prices).index(name)],
            "percentiles": dict(zip(_FAN_PERCENTILES, bands, strict=True)),
        }

    @cached_property
    def _wins(self) -> Floats:
        return wins(self._drawn.costs) if self._drawn.wins is None else self._drawn.wins

    def _cheaper_errors(self) -> pd.DataFrame:
        chance = self.probability_cheaper
        if not self._sampler.replicates:
            return (chance * (1 - chance) / (self.paths - 1)) ** 0.5
        shares = self._wins / lane_sizes(self.paths)
        return pd.DataFrame(batch_error(shares.T).T, self._names, self._names)

    def _by_technology(self, rows: Sequence[dict[Any, float]], keys: Sequence[Any]) -> pd.DataFrame:
        return pd.DataFrame([[row[key] for key in keys] for row in rows], self._names, list(keys))

    @property
    def _names(self) -> list[str]:
        return list(self._model.technologies)

    @property
    def _exact_std(self) -> Floats:
        return np.sqrt(np.maximum(np.diag(self._model.covariance), 0))
