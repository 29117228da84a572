"""The joint model written out in full, with a dispatch for every path, year and hour."""

import cvxpy as cp
import numpy as np

import slcoe
from tests.mix.reference import rentals, small_weather
from tests.studies import wind_and_solar

PRICES = {
    "coal": {"price": 12, "unit": "MWh", "volatility": 0.2},
    "gas": {"price": 20, "unit": "MWh", "volatility": 0.35, "escalation": 0.02},
    "co2": {"price": 30, "unit": "t", "volatility": 0.4},
}
PLANTS = {
    "coal": {"annual_cost_per_kw": 110, "fuel": "coal", "efficiency": 0.4, "co2_t_per_mwh": 0.85},
    "gas": {"annual_cost_per_kw": 80, "fuel": "gas", "efficiency": 0.55, "co2_t_per_mwh": 0.36},
    "nuclear": {"annual_cost_per_kw": 420, "variable_om_per_mwh": 10, "max_mw": 20e3},
}
MERIT_ORDER = {"dispatch": "merit_order", "value_of_lost_load": 400}
QUADRATIC = {"alpha": 2e-3, "follows": {"gas": 0.7, "co2": 0.3}, "co2_t_per_mwh": 0.5}
DISCOUNT = np.array([1.05, 1]) / 2.05


def joint(keys, *, weather=None, prices=PRICES, plants=PLANTS, sites=None, seed=0):
    keys = {"paths": 64, "horizon_years": 2, "points": 0, "confidence": 0.9} | keys
    return slcoe.joint_risk(
        *(weather or small_weather(2, 3)), wind_and_solar(sites, sites) | plants, prices,
        finance={"wacc_nominal": 0.05}, seed=seed, keep_part_years=True, **keys,
    )  # fmt: skip


def futures(result):
    """Each price by name, and the weather year drawn: paths × years."""
    drawn = result._assessor.dispatch.futures
    blocks = drawn.total(lambda block: [block])
    prices = np.concatenate([block.prices for block in blocks], axis=2).transpose(1, 2, 0)
    years = np.hstack([block.weather(len(result.years)) for block in blocks]).T
    return dict(zip(drawn.outlook.prices, prices, strict=True)), years


def running_costs(prices, plants):
    return [
        plant.get("variable_om_per_mwh", 0)
        + prices.get(plant.get("fuel"), 0) / plant.get("efficiency", 1)
        + prices["co2"] * plant.get("co2_t_per_mwh", 0)
        for plant in plants.values()
    ]


def full_programme(result, keys, weather, *, plants=PLANTS, sites=None, chances=None):
    """The least objective, and the capacities in MW. Inside, units are GW and billions."""
    (load, profiles), (prices, drawn) = weather, futures(result)
    profiles, plants = (
        profiles[result.fleet.index[: profiles.shape[1]]],
        plants if "dispatch" in keys else {},
    )
    tables = [sites or {}] * profiles.shape[1] + list(plants.values())
    existing, caps = (
        np.array([each.get(key, default) for each in tables]) / 1e3
        for key, default in (("existing_mw", 0), ("max_mw", 1e7))
    )
    rental = np.append(
        rentals(profiles) / 1e6, [each["annual_cost_per_kw"] / 1e3 for each in plants.values()]
    )
    capacity, count = cp.Variable(len(tables)), len(result.years)
    rules, mean, sampled, emitted, unmet = [capacity >= existing, capacity <= caps], 0, 0, 0, 0
    chances = np.full(len(drawn), 1 / len(drawn)) if chances is None else chances
    levelise = np.kron(np.eye(len(drawn)), DISCOUNT)  # paths × (paths × years)
    for place, year in enumerate(map(str, result.years)):
        residual = (
            load[year:year].to_numpy() / 1e3
            - profiles[year:year].to_numpy() @ capacity[: profiles.shape[1]]
        )
        hours = residual.size
        outputs = [cp.Variable((drawn.size, hours), nonneg=True) for _ in range(len(plants) + 1)]
        rules += [sum(outputs) >= cp.reshape(residual, (1, hours), order="C")]
        rules += [each <= capacity[at - len(plants)] for at, each in enumerate(outputs[:-1])]
        energies = [8.76 * cp.mean(each, axis=1) for each in outputs]  # TWh
        if plants:
            costs = [
                *running_costs(prices, plants),
                np.full(drawn.shape, keys["value_of_lost_load"]),
            ]
            cost = sum(
                cp.multiply(c.ravel() / 1e3, energy)
                for c, energy in zip(costs, energies, strict=True)
            )
            rates = [each.get("co2_t_per_mwh", 0) for each in plants.values()]
        else:
            alpha = keys["alpha"] * sum(
                share * prices[name] / PRICES[name]["price"]
                for name, share in keys["follows"].items()
            )
            cost = cp.multiply(8.76 * alpha.ravel(), cp.mean(cp.square(outputs[0]), axis=1))
            rates = [keys["co2_t_per_mwh"]]
        mean += chances @ levelise @ cost / count
        sampled += levelise @ cp.multiply(1.0 * (drawn.ravel() == place), cost)
        emitted += (
            sum(
                rate * cp.mean(levelise @ energy)
                for rate, energy in zip(rates, energies, strict=False)
            )
            / count
        )
        unmet += 8.76 * cp.mean(cp.pos(residual)) / count
    demand = 8.76e-3 * load.groupby(load.index.year).mean().mean()
    rules += [emitted <= keys["max_co2_t_per_mwh"] * demand] if "max_co2_t_per_mwh" in keys else []
    rules += (
        [unmet <= (1 - keys["min_renewable_share"]) * demand]
        if "min_renewable_share" in keys
        else []
    )
    edge, weight = cp.Variable(), keys["risk_weight"]
    cvar = edge + chances @ cp.pos(sampled - edge) / 0.1
    objective = rental @ (capacity - existing) + (1 - weight) * mean + weight * cvar
    least = cp.Problem(cp.Minimize(objective), rules).solve(cp.CLARABEL, canon_backend="SCIPY")
    return 1e9 * least, 1e3 * capacity.value
