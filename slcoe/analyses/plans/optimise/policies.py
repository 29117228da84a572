"""From the orders that a search found to a plan that is scored as any candidate is."""

from __future__ import annotations

from collections.abc import Iterator
from itertools import permutations
from typing import Any

import numpy as np

from slcoe.analyses.plans.candidates import Plan
from slcoe.analyses.plans.conduct import AT_COST, Branch, Conduct, Mixture
from slcoe.analyses.plans.optimise.choices import Choices
from slcoe.analyses.plans.optimise.meeting import Attempt
from slcoe.analyses.plans.orders import Orders
from slcoe.analyses.plans.policy import Policy
from slcoe.analyses.plans.settings import Candidate
from slcoe.core.arrays import Floats

_Leaf = tuple[tuple[float, ...], tuple[Mixture, ...]]  # a branch's orders, and its years' mixtures


def policy_of(name: str, attempt: Attempt) -> Policy:
    """Neighbouring branches that do the same are one."""
    layout, choices = attempt.objective.layout, attempt.objective.sample.choices
    orders = (tuple(each) for each in attempt.orders.tolist())
    own = zip(layout.branches, orders, _mixtures(attempt), strict=True)
    leaves = _joined({_tightest(branch): (mw, mixtures) for branch, mw, mixtures in own})
    mixtures = {
        (branch, year): each
        for branch, (_, own) in enumerate(leaves.values())
        for year, each in enumerate(own)
        if each != AT_COST
    }
    candidates = (_candidate(choices, np.array(mw)) for mw, _ in leaves.values())
    plans = [Plan.of(name, each, choices.vintages) for each in candidates]
    return Policy(plans, Conduct(tuple(leaves), mixtures))


def conditions_of(branch: Branch, sources: list[str], first_year: int) -> list[dict[str, Any]]:
    """The range that each source is in, in each year that it is looked at."""
    found: dict[tuple[int, int], dict[str, Any]] = {}
    for test in branch:
        source = sources[test.source]
        ends = {"year": first_year + test.year, "source": source, "above": None, "at_most": None}
        own = found.setdefault((test.year, test.source), ends)
        own["above" if test.is_above else "at_most"] = round(
            test.threshold - (source == "load"), 12
        )
    return list(found.values())


def _mixtures(attempt: Attempt) -> Iterator[tuple[Mixture, ...]]:
    """For each branch, by year."""
    layout = attempt.objective.layout
    cells = list(zip(layout.cells, attempt.trial.mixtures, strict=True))
    for branch in range(len(layout.branches)):
        yield tuple(
            tuple((x, y) for x, y in zip(shares.tolist(), cell.year.charges, strict=False) if x)
            for cell, shares in cells
            if branch in cell.branches
        )


def _tightest(branch: Branch) -> Branch:
    """Without the tests that others imply."""
    loosest_first = sorted(branch, key=lambda x: x.threshold * (1 if x.is_above else -1))
    return tuple(sorted({(x.year, x.source, x.is_above): x for x in loosest_first}.values()))


def _joined(leaves: dict[Branch, _Leaf]) -> dict[Branch, _Leaf]:
    for below, above in permutations(leaves, 2):
        for edge in (x for x in below if not x.is_above and leaves[below] == leaves[above]):
            apart, other = set(below) ^ set(above), edge._replace(is_above=True)
            if other in above and all(each[:2] == edge[:2] for each in apart):
                both = tuple(sorted({*below, *above} - {edge, other}))
                return _joined(
                    {both if x == below else x: y for x, y in leaves.items() if x != above}
                )
    return leaves


def _candidate(choices: Choices, orders: Floats) -> Candidate:
    found: dict[str, Orders] = {"build": {}, "retire": {}}
    for each, mw in zip(choices, orders.tolist(), strict=True):
        if mw > 0:
            own = found[each.action].setdefault(choices.written(each.name), {})
            own[str(choices.zero + each.year)] = mw
    return Candidate.model_validate(found)
