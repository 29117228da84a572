"""The fleet's own simulation: for a count of years, or until its errors are small enough."""

from __future__ import annotations

import math
from dataclasses import dataclass
from functools import cached_property

import numpy as np

from slcoe.analyses.adequacy.settings import DEFAULT_YEARS, AdequacySettings
from slcoe.dispatch.reliability.assessor import Assessor
from slcoe.dispatch.reliability.estimates import FEWEST_YEARS, Yearly
from slcoe.dispatch.reliability.kernel import DAYS, EVENTS, IS_SHORT, Tally
from slcoe.dispatch.reliability.simulation import KEPT_YEARS, block_of, joined
from slcoe.dispatch.reliability.supply import ENERGY, HOURS

_FEWEST_TURNS, _FIRST_YEARS = 16, 2000
_PILOT_SHARE, _SHORT_IN_A_PILOT = 1 / 32, 300
_AS_IT_IS = np.zeros(1)


@dataclass(frozen=True, eq=False)
class Run:
    assessor: Assessor
    years: int
    tally: Tally

    @cached_property
    def means(self) -> Yearly:
        """By measure."""
        found = self.assessor.estimated(self.tally, _AS_IT_IS, self.years)
        return Yearly(found.replicates[:, 0], found.by_year[:, 0], found.unseen_share)

    @property
    def turns(self) -> int:
        return self.years // self.assessor.supply.timeline.years

    def count(self, figure: int) -> int:
        """The simulated years in which one of the kernel's flags was set."""
        return int(self.tally.sums[:, :, 0, figure].sum())

    @property
    def worst_error(self) -> float:
        """As a share of its value, among the main measures that are not exact."""
        if self.count(IS_SHORT) < FEWEST_YEARS:
            return math.inf
        sampled = [DAYS, EVENTS] if self.assessor.is_exact else [HOURS, ENERGY, DAYS, EVENTS]
        return max(self.means[at].errors[0] / abs(self.means[at].value) for at in sampled)


def stages_of(run: Run | None, settings: AdequacySettings, weathers: int) -> list[int]:
    """The years on which to close in on a credit, and then those on which to find it."""
    if not (run and run.assessor.supply.failing):  # though a unit that is added may fail
        return [_whole_turns(settings.simulated_years or DEFAULT_YEARS, weathers)]
    share = max(_PILOT_SHARE, _SHORT_IN_A_PILOT / max(run.count(IS_SHORT), 1))
    pilot = _whole_blocks(share * run.years, weathers)
    return [pilot, run.years] if 3 * pilot < run.years else [run.years]


def simulated(assessor: Assessor, settings: AdequacySettings) -> Run:
    weathers = assessor.supply.timeline.years

    def more(years: range) -> Tally:
        return assessor.simulator.run(_AS_IT_IS, years, kept=kept, label="Simulating years")

    kept = KEPT_YEARS - KEPT_YEARS % weathers
    if not assessor.supply.failing:
        return Run(assessor, weathers, more(range(weathers)))
    if not (target := settings.target_error):
        years = _whole_turns(settings.simulated_years or DEFAULT_YEARS, weathers)
        return Run(assessor, years, more(range(years)))
    most = _whole_turns(settings.max_simulated_years, weathers)
    years = min(_whole_blocks(_FIRST_YEARS, weathers), most)
    run = Run(assessor, years, more(range(years)))
    while run.years < most and (error := run.worst_error) > target and not _is_hopeless(run, most):
        growth = min(max(1.1 * (error / target) ** 2, 1.25), 8)
        years = min(_whole_blocks(growth * run.years, weathers), most)
        run = Run(assessor, years, joined([run.tally, more(range(run.years, years))]))
    return run


def _is_hopeless(run: Run, most: int) -> bool:
    """Whether even that many years, and no stores, would not be expected to show a shortfall."""
    return bool(run.assessor.convolved.yearly(_AS_IT_IS)[HOURS].mean() * most < 1)


def _whole_turns(years: float, weathers: int) -> int:
    return weathers * max(math.ceil(years / weathers), _FEWEST_TURNS)


def _whole_blocks(years: float, weathers: int) -> int:
    return block_of(weathers) * math.ceil(_whole_turns(years, weathers) / block_of(weathers))
