"""Fleets side by side: their cost and risk on the study's paths, and again on fresh ones."""

from dataclasses import dataclass, field, replace

import numpy as np

from slcoe.analyses.joint.assessment import Amounts, Assessor
from slcoe.analyses.joint.planner import CAP, Choice
from slcoe.risk.sampling import standard_error
from slcoe.system.scenarios import Scenarios
from slcoe.system.system import renewable_share


@dataclass(eq=False)
class Comparison:
    """Holds the weights of one dispatch at a time, since they take the most memory."""

    base: Assessor
    fresh: Scenarios
    _pair: list[Assessor] = field(default_factory=list)

    def assessors(self, choice: Choice) -> list[Assessor]:
        """For the study's paths, and for the fresh ones."""
        if not self._pair or self._pair[0].dispatch is not choice.dispatch:
            both = choice.dispatch, replace(choice.dispatch, scenarios=self.fresh)
            self._pair = [replace(self.base, dispatch=dispatch) for dispatch in both]
        return self._pair

    def fresh_cost(self, choice: Choice) -> Amounts:
        return self.assessors(choice)[1].cost(choice.fleet)

    def point(self, choice: Choice) -> dict[str, float]:
        seen, fleet = self.assessors(choice)[0], choice.fleet
        row: dict[str, float] = {}
        for prefix, cost in {"": seen.cost(fleet), "fresh_": self.fresh_cost(choice)}.items():
            for name in ("mean", "cvard"):
                row[prefix + name], row[f"{prefix}{name}_standard_error"] = cost.estimate(name)
        load, system = seen.hours.load_mwh.mean(), seen.system
        renewable = load - seen.expected(seen.dispatch.non_renewable, fleet)
        row |= {
            "gap": np.nan if choice.gap is None else choice.gap,
            "carbon_charge_per_t": choice.charges.get(CAP, 0.0),
            "renewable_share": renewable_share(renewable, load),
            "co2_t_per_mwh": seen.expected(seen.dispatch.co2, fleet) / load,
            "unserved_share": seen.expected(seen.dispatch.unserved, fleet) / load,
        }
        row |= system.by_technology(fleet).add_prefix("technology_mw.").to_dict()
        names = (f"capacity_mw.{name}" for name in system.assets)
        return row | dict(zip(names, fleet, strict=True))


def hedge(cost: Amounts, other: Amounts) -> dict[str, float]:
    """What a fleet pays and gains against another, with errors from the same paths."""
    premium = cost.influences["mean"] - other.influences["mean"]
    removed = other.influences["cvard"] - cost.influences["cvard"]
    changes = {"premium": premium, "risk_removed": removed, "saving_in_tail": removed - premium}
    row = {}
    for name, values in changes.items():
        row[name] = float(values.mean())
        row[f"{name}_standard_error"] = standard_error(values, cost.replicates)
    ratio = error = np.nan
    if row["risk_removed"] > 1e-6 * abs(other.averaged.mean()):
        ratio = row["premium"] / row["risk_removed"]
        error = standard_error(premium - ratio * removed, cost.replicates) / row["risk_removed"]
    name = "premium_per_risk_removed"
    return row | {name: ratio, f"{name}_standard_error": error}
