"""A plan as it is scored: one that never changes, or a branch for each thing that may be seen."""

from collections.abc import Sequence
from dataclasses import dataclass, field

from slcoe.analyses.plans.candidates import Plan
from slcoe.analyses.plans.conduct import Conduct
from slcoe.analyses.plans.orders import Orders
from slcoe.system.schedule import Schedule


@dataclass(frozen=True, eq=False)
class Policy:
    """A dated plan for each branch of a `conduct`. A user's candidate has one."""

    plans: Sequence[Plan]
    conduct: Conduct = field(default_factory=Conduct)

    @property
    def name(self) -> str:
        return self.plans[0].name

    def common(self, action: str) -> Orders:
        """What every branch would "build", or "retire"."""
        first, *others = (getattr(each, action) for each in self.plans)
        found = {
            name: {
                year: mw
                for year, mw in own.items()
                if all(each.get(name, {}).get(year) == mw for each in others)
            }
            for name, own in first.items()
        }
        return {name: own for name, own in found.items() if own or not others}


def schedules_of(policies: Sequence[Policy]) -> list[Schedule]:
    """One for each row of an `Operation`."""
    return [plan.schedule for each in policies for plan in each.plans]
