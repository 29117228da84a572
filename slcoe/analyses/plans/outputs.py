"""What each technology has, and what it gives, in each plan and year."""

from collections.abc import Sequence

import numpy as np
import pandas as pd

from slcoe.analyses.plans.candidates import Plan
from slcoe.analyses.plans.fleets import Fleets
from slcoe.analyses.plans.scorecard import ROUNDING, Scorecard
from slcoe.core.arrays import Floats, ratio
from slcoe.dispatch.hours import Hours
from slcoe.risk.sampling import lane_error
from slcoe.system.system import System


def fleet_table(
    plans: Sequence[Plan], card: Scorecard, fleets: Fleets, hours: Hours
) -> pd.DataFrame:
    """Of the technologies that some plan has in some year; of all, if none has any."""
    system = plans[0].schedule.vintages.system
    mw = np.array([list(each.schedule.capacity_mw().values()) for each in plans])
    mw = mw.reshape(len(plans), len(system.assets), len(card.calendar))
    held = list(dict.fromkeys(system.owners[mw.any(axis=(0, 2))] if mw.any() else system.owners))
    outputs = _outputs(card, fleets, hours, _owned(fleets.system, held))
    errors = lane_error(outputs[:, :, 1:].swapaxes(2, 3))
    columns = {
        "technology_mw": mw.swapaxes(1, 2) @ _owned(system, held),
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

    def means(by_lane: Floats) -> Floats:
        whole = by_lane.sum(axis=-1, keepdims=True) / sums.weights.sum()
        return np.concatenate([whole, ratio(by_lane, sums.weights)], axis=-1)

    loads = zip(operation.loads, means(sums.load) * hours.load_mwh.mean(), strict=True)
    given, load_mwh = means(sums.given), [each.mwh(usual) for each, usual in loads]
    per_mw = np.append(hours.site_mwh, fleets.system.each("availability")[hours.sites :])
    found = np.empty((*given.shape[:2], given.shape[-1], owned.shape[1]))
    for plan, year in np.ndindex(*given.shape[:2]):
        # What no route gives, and is not lost, comes from the sites that always run first.
        own, available = given[plan, year], per_mw * fleets.mw[plan, year]
        by_route = np.vstack([load_mwh[year] - own.sum(axis=0), own[:-1]]).T
        found[plan, year] = operation.ranking.routes.outputs(by_route, available) @ owned
    return found
