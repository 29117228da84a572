"""A fleet's stores: their sizes, what they give and earn, and how that moves the risk."""

import numpy as np
import pandas as pd

from slcoe.analyses.joint.assessment import Assessor
from slcoe.core.arrays import Floats, ratio
from slcoe.risk.sampling import batch_error
from slcoe.system.stores import Sizes, alike
from slcoe.system.system import System


def sizes(system: System, fleet: Floats) -> pd.Series:
    """What is chosen, by kind and name: each technology's MW, and a store's other sizes."""
    found = {("technology", name): mw for name, mw in system.by_technology(fleet).items()}
    for (name, asset), row in zip(system.stores.items(), _rated(system, fleet), strict=True):
        if asset.store.charge_ratio is None:
            found["charge_mw", name] = row["charge_mw"]
        if asset.store.annual_cost_per_mwh:
            found["energy_mwh", name] = row["energy_mwh"]
    return pd.Series(found, dtype=float)


def label(kind: str, name: str) -> str:
    """The name in the results of one of the `sizes`, or of an outcome."""
    return {"outcome": name, "technology": f"technology_mw.{name}"}.get(kind, f"{kind}.{name}")


def outputs(system: System, fleet: Floats, assessor: Assessor) -> pd.Series:
    """Each plant's and store's expected MWh. Stores that run as one share theirs by power."""
    found = {name: assessor.expected(x) for name, x in assessor.dispatch.outputs.items()}
    power = pd.Series(fleet * system.each("availability"), list(system.assets))
    for group in alike(system):
        found |= (found[group[0]] * power[group] / (power[group].sum() or 1.0)).to_dict()
    return pd.Series(found, dtype=float)


def store_table(system: System, fleet: Floats, output: pd.Series, slopes: Floats) -> pd.DataFrame:
    """`slopes` is of the running cost: (all paths, then each batch) × (mean, CVaR) × assets.

    A store earns what the system would save for one more unit of each of its sizes, times that
    size. That is what it is paid at marginal prices, less what it pays to charge and to run.
    """
    names = pd.Index(list(system.stores), name="store", dtype=object)
    owned = np.reshape([system.owners == name for name in names], (len(names), len(fleet)))
    mean, tail = np.moveaxis(-(slopes * fleet) @ owned.T, 1, 0) + 0.0
    table = pd.DataFrame(_rated(system, fleet), names, ["capacity_mw", "charge_mw", "energy_mwh"])
    table["output_mwh"] = output[names]
    kept = [each.store.one_way for each in system.stores.values()]
    table["cycles"] = ratio(output[names].to_numpy(), kept * table["energy_mwh"].to_numpy(float))
    table["fixed_cost"] = owned @ system.fixed_costs(fleet)
    sampled = {"earnings": mean, "earnings_in_tail": tail, "risk_removed": tail - mean}
    errors = {f"{key}_standard_error": batch_error(each[1:]) for key, each in sampled.items()}
    return table.assign(**{key: each[0] for key, each in sampled.items()}, **errors)


def _rated(system: System, fleet: Floats) -> list[dict[str, float]]:
    """A store's energy is NaN if nothing limits it."""
    rated = Sizes.of(system)
    rows = np.array([rated.power_mw, rated.charge_mw, rated.energy_mwh]) @ fleet
    rows[2, [each.store.is_unlimited for each in system.stores.values()]] = np.nan
    return [dict(zip(("capacity_mw", "charge_mw", "energy_mwh"), x, strict=True)) for x in rows.T]
