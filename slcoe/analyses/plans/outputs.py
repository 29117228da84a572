"""What each technology has, and what it gives, in each plan and year."""

from collections.abc import Sequence

import numpy as np
import pandas as pd

from slcoe.analyses.plans.fleets import Fleets
from slcoe.analyses.plans.scorecard import ROUNDING, Scorecard
from slcoe.core.arrays import Floats, ratio
from slcoe.dispatch.hours import Hours
from slcoe.risk.sampling import lane_error
from slcoe.system.schedule import Schedule
from slcoe.system.system import System


def fleet_table(
    schedules: Sequence[Schedule], card: Scorecard, fleets: Fleets, hours: Hours
) -> pd.DataFrame:
    """Of the technologies that some plan has in some year; of all, if none has any.

    A plan that has branches has the mean of their MW.
    """
    system = schedules[0].vintages.system
    mw = np.array([list(each.capacity_mw().values()) for each in schedules])
    mw = mw.reshape(len(schedules), len(system.assets), len(card.calendar))
    held = list(dict.fromkeys(system.owners[mw.any(axis=(0, 2))] if mw.any() else system.owners))
    outputs = _outputs(card, fleets, hours, _owned(fleets.system, held))
    errors = lane_error(outputs[:, :, 1:].swapaxes(2, 3))
    by_row = mw.swapaxes(1, 2) @ _owned(system, held)
    means = [
        by_row[rows.start]
        + np.tensordot([x.value for x in score.chances], by_row[rows] - by_row[rows.start], 1)
        for score, rows in zip(card.scores, card.costing.operation.rows, strict=True)
    ]
    columns = {
        "technology_mw": np.array(means),
        "output_mwh": np.maximum(outputs[:, :, 0], 0),
        "output_mwh_standard_error": errors * (errors > ROUNDING * card.load_mwh[:, None]),
    }
    levels = {"plan": card.names, "year": card.calendar, "technology": held}
    index = pd.MultiIndex.from_product(list(levels.values()), names=list(levels))
    return pd.DataFrame({key: values.ravel() for key, values in columns.items()}, index)


def _owned(system: System, technologies: list[str]) -> Floats:
    """Assets × technologies."""
    return np.asarray(1.0 * (system.owners[:, None] == np.array(technologies, dtype=object)))


def _outputs(card: Scorecard, fleets: Fleets, hours: Hours, owned: Floats) -> Floats:
    """Plans × years × (all paths, then each lane) × technologies: the mean MWh."""
    sums, operation = card.drawn.sums, card.costing.operation
    weights = sums.weights[operation.rows[0]].sum(axis=0)

    def means(by_lane: Floats) -> Floats:
        whole = by_lane.sum(axis=-1, keepdims=True) / weights.sum()
        return np.concatenate([whole, ratio(by_lane, weights)], axis=-1)

    given, factors, chances = means(sums.given), means(sums.load), means(sums.weights)
    per_mw = np.append(hours.site_mwh, fleets.system.each("availability")[hours.sites :])
    found = np.empty((*given.shape[:2], given.shape[-1], owned.shape[1]))
    for row, year in np.ndindex(*given.shape[:2]):
        usual = ratio(factors[row, year], chances[row]) * hours.load_mwh.mean()
        load_mwh = chances[row] * operation.loads[year].mwh(usual)
        # What no route gives, and is not lost, comes from the sites that always run first.
        own, available = given[row, year], per_mw * fleets.mw[row, year]
        by_route = np.vstack([load_mwh - own.sum(axis=0), own[:-1]]).T
        found[row, year] = operation.accounts.ranking.routes.outputs(by_route, available) @ owned
    return np.array([found[rows].sum(axis=0) for rows in operation.rows])
