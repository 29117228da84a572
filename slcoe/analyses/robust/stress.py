"""The weeks that a plan must survive (Cayet & Farnoosh 2021, equations 40 to 42)."""

from collections.abc import Sequence
from dataclasses import dataclass, replace
from functools import cached_property

import numpy as np
import pandas as pd

from slcoe.analyses.robust.ambiguity import Ambiguity
from slcoe.analyses.robust.history import SEASONS, History, severity
from slcoe.analyses.robust.settings import Goal
from slcoe.analyses.robust.states import Clusters
from slcoe.core.arrays import Flags, Floats, Integers
from slcoe.core.errors import InfeasibleError
from slcoe.core.parallel import spread
from slcoe.dispatch.commitment.weeks import Week

_OPPOSITE: dict[Goal, Goal] = {"highest": "lowest", "lowest": "highest"}


@dataclass(frozen=True, eq=False)
class Stress:
    """`start` is the date of an observed week, and `sets` what a constructed one was drawn from."""

    goal: Goal
    state: str
    week: Week
    start: str | None = None
    sets: Sequence[Ambiguity] = ()

    @property
    def name(self) -> str:
        return f"{self.goal.replace('_', ' ')}, {self.state}"


@dataclass(frozen=True, eq=False)
class Stresses:
    history: History
    seed: int

    def weeks(self, goals: Sequence[Goal], site_mw: Floats) -> list[Stress]:
        """Observed weeks are ranked by the residual load that these renewables leave."""
        if self.history.settings.source == "observed":
            return [each for goal in goals for each in self._observed(goal, site_mw)]
        tasks = [(goal, *state) for goal in goals for state in self._states(goal).items()]
        return spread(lambda task: self._constructed(*task), tasks)

    @cached_property
    def clusters(self) -> Clusters | None:
        settings = self.history.settings
        if settings.states == "seasons":
            return None
        days = self.history.components[:, self._days[:, :24]]
        return Clusters.of(days, settings.clusters, self.seed)

    @property
    def component_names(self) -> list[str]:
        return ["total load", *self.history.system.renewables]

    def joint_states(self) -> pd.DataFrame | None:
        """Each meta-cluster's commonest combination, and the worst ones. Clusters count from 1."""
        if not (clusters := self.clusters):
            return None
        rows, meta = {}, clusters.meta_clusters
        for group in range(meta.max() + 1):
            seen, days = np.unique(clusters.labels[:, meta == group], axis=1, return_counts=True)
            rows[f"meta-cluster {group + 1}"] = [days.sum(), *seen[:, days.argmax()] + 1]
        for goal in self.history.settings.stress:
            for observed, words in ((False, "in theory"), (True, "observed")):
                worst = clusters.worst(goal, observed=observed)
                days = (worst == clusters.labels.T).all(axis=1).sum()
                rows[f"{goal.replace('_', ' ')}, {words}"] = [days, *worst + 1]
        columns = ["days", *(f"cluster.{name}" for name in self.component_names)]
        return pd.DataFrame(list(rows.values()), pd.Index(list(rows), name="state"), columns)

    @cached_property
    def _days(self) -> Integers:
        """The rows of each planning day, and of the hour after it."""
        return self.history.starts(25)[:, None] + np.arange(25)

    def _states(self, goal: Goal) -> dict[str, Flags]:
        """For each state, components × days: the days that are of it."""
        if clusters := self.clusters:
            observed = self.history.settings.states == "observed_clusters"
            worst = clusters.worst(goal, observed=observed)
            return {"worst state": clusters.labels == worst[:, None]}
        seasons, count = self.history.season(self._days[:, 0]), len(self.history.components)
        return {SEASONS[each]: np.tile(seasons == each, (count, 1)) for each in np.unique(seasons)}

    def _constructed(self, goal: Goal, state: str, is_of: Flags) -> Stress:
        history, settings = self.history, self.history.settings
        owners = pd.factorize(history.system.owners[: len(history.profiles)])[0]
        series = [(each, 0) for each in history.load]
        series += zip(history.profiles, owners + 1, strict=True)
        sets, paths = [], []
        for values, component in series:
            radii = {"level_radius": settings.level_radius, "step_radius": settings.step_radius}
            days = values[self._days[is_of[component]]]
            most = 1.0 if component else np.inf
            sets.append(Ambiguity.of(days, quantiles=settings.quantiles, most=most, **radii))
            try:
                own = _OPPOSITE.get(goal, goal) if component else goal
                paths.append(sets[-1].path(own, settings.week_hours, settings.path_budget))
            except InfeasibleError:
                raise InfeasibleError(
                    f"No week of {self.component_names[component]} in {state} fits the steps seen "
                    f"in its {len(days):,} days. Raise robust.step_radius, or "
                    "robust.path_budget if it is set."
                ) from None
        load, profiles = np.split(np.array(paths), [len(history.load)])
        month = int(np.bincount(history.months[self._days[is_of[0], 0]]).argmax())
        week = Week(load, profiles, history.running_costs, 0.0, must_serve=True, month=month)
        return Stress(goal, state, week, None, sets)

    def _observed(self, goal: Goal, site_mw: Floats) -> list[Stress]:
        history, found = self.history, []
        starts, residual = history.every_week(site_mw)
        scores, seasons = severity(residual, goal), history.season(starts + residual.shape[1] // 2)
        by_season = {SEASONS[each]: seasons == each for each in np.unique(seasons)}
        states = {"all year": seasons >= 0} if self.clusters else by_season
        for state, is_of in states.items():
            first = starts[is_of][scores[is_of].argmax()]
            week = replace(history.week(first, 0.0), must_serve=True)
            found.append(Stress(goal, state, week, f"{history.weather.load.index[first]:%Y-%m-%d}"))
        return found
