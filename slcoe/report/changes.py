"""Whether chance, or a solver's gap, could explain the change in a result between two cases."""

import math
from collections.abc import Iterator, Sequence
from dataclasses import replace
from typing import Any

import numpy as np

from slcoe.analyses import specs
from slcoe.analyses.content import Data
from slcoe.core.errors import dotted
from slcoe.core.units import MONEY, Estimate
from slcoe.risk.intervals import student
from slcoe.risk.sampling import batch_error

BEYOND = "beyond sampling error"
_VERDICTS = {
    (False, True): BEYOND,
    (False, False): "within sampling error",
    (True, True): "beyond the gap",
    (True, False): "within the gap",
}


def main_results(case: Data, currency: str | None) -> Iterator[tuple[str, Estimate]]:
    """By key, in the study's currency."""
    for name, spec in specs().items():
        for each in spec.headlines(case[name]) if name in case else ():
            if each.value is not None:
                unit = each.unit.replace(MONEY, currency or "money")
                yield dotted((name, *each.key)), replace(each, unit=unit)


def judged(old: Estimate, new: Estimate, *, same_seed: bool, same_weather: bool) -> dict[str, Any]:
    """The margin is half a 95% interval for the change, or a gap.

    Cases that share a seed err alike. The change is then measured in each independent part of the
    paths, and its error is the spread of those changes.
    """
    change = new.value - old.value
    is_paired = same_seed and len(old.replicates) == len(new.replicates) > 0
    if is_paired:
        error = float(batch_error(np.subtract(new.replicates, old.replicates)))
        error *= error > 1e-11 * max(abs(old.value), abs(new.value))  # less is rounding
        old, new = (
            replace(old, margin=0.0),
            replace(new, margin=student(len(new.replicates)) * error),
        )
    before, after = (each.whole_margin(with_weather=not same_weather) for each in (old, new))
    found = {"change": change, "paired": is_paired}
    if before is None or after is None:
        return found | {"margin": None, "verdict": "of unknown error"}
    # Each plan lies above its optimum by at most its own gap.
    margin = (after if change > 0 else before) if old.is_gap else math.hypot(before, after)
    verdict = _VERDICTS[old.is_gap, abs(change) > margin] if margin or old.is_gap else "exact"
    return found | {"margin": margin, "verdict": verdict}


def from_first_case(cases: Sequence[Data], currency: str | None) -> list[dict[str, Any]]:
    """For each case of a sweep, by key: how its main results differ from the first case's."""
    keys = cases[0]["values"]  # a case with no answer passes the role of first to the next
    same_seed = "seed" not in keys
    same_weather = not any(key.startswith("weather") for key in keys)
    firsts, changes = dict[str, Estimate](), []
    for case in cases:
        own, found = dict(main_results(case, currency)), {}
        is_redrawn = not same_seed and any(case[x].get("synthetic") for x in specs() if x in case)
        for key in (key for key in own if key in firsts):
            alike = {"same_seed": same_seed, "same_weather": same_weather and not is_redrawn}
            found[key] = {"unit": own[key].unit} | judged(firsts[key], own[key], **alike)
        firsts = own | firsts
        changes.append(found)
    return changes
