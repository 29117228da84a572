"""Which limits no plan can meet together, from the duals of the programme that proves it."""

from __future__ import annotations

from dataclasses import replace

import numpy as np

from slcoe.analyses.plans.optimise.choices import KEY
from slcoe.analyses.plans.optimise.master import Master
from slcoe.analyses.plans.optimise.sample import Sample
from slcoe.analyses.plans.optimise.settings import YEARLY_LIMITS
from slcoe.analyses.wording import spans
from slcoe.core.arrays import Flags
from slcoe.core.errors import InfeasibleError, Key, dotted, listed

_BINDS = 1e-7


def conflict(master: Master) -> InfeasibleError | None:
    """None unless the planes show that every plan goes past some limit."""
    master = replace(master, checked=True, ignores_cost=True)
    layout, sample = master.objective.layout, master.objective.sample
    found, excess = master.least_excess()
    if not (passed := master.objective.limits.are_passed(excess)).any():
        return None
    passed[master.capped] |= found.duals[2] > _BINDS
    held: dict[Key, set[int]] = {}
    for cap in (sample.choices.caps[at] for at in layout.caps[2][found.duals[3] > _BINDS]):
        if cap.key:
            held.setdefault(cap.key, set()).update([cap.year] if cap.year else [])
    for at in layout.choice[found.gains[: len(layout.choice)] > _BINDS]:
        if (choice := sample.choices.each[at]).is_too_soon:
            held.setdefault(sample.choices.lead_key(choice), set()).add(choice.year)
    return unmet(sample, passed, held)


def unmet(
    sample: Sample, passed: Flags, held: dict[Key, set[int]], plan: str = "No plan"
) -> InfeasibleError:
    choices, zero = sample.choices, sample.choices.zero
    years = [(np.flatnonzero(each) + 1).tolist() for each in passed.T]
    named: dict[Key, set[int]] = {
        (*KEY, key): set(own) for key, own in zip(YEARLY_LIMITS, years, strict=True) if len(own)
    }

    def in_words(keys: dict[Key, set[int]]) -> str:
        return listed(
            dotted(key) + (f" in {spans(sorted(zero + each for each in own))}" if own else "")
            for key, own in keys.items()
        )

    given = f", given {in_words(held)}" if held else ""
    remedy = "Loosen one of them" if len(named) + len(held) > 1 else "Loosen it"
    first = min((each.year for each in choices.open), default=np.inf)
    if min(map(min, named.values())) < first < np.inf:
        is_in_time = min(each.lead for each in choices) < first
        remedy = (
            f"Nothing can be built or retired before {zero + first}. Start the limit later, as "
            f"{{ {zero + first} = … }}{', or add an earlier year to build_years' * is_in_time}"
        )
    else:
        remedy += ", or add a technology that can be built"
    return InfeasibleError(f"{plan} meets {in_words(named)}{given}. {remedy}.")
