"""Plans worked out from a study's own keys, with nothing from the package.

It has no tax or inflation, and one year of building, so capital is the textbook annuity.
"""

import itertools
import math
from dataclasses import dataclass

import numpy as np
import pandas as pd
from scipy import sparse
from scipy.optimize import linprog
from scipy.stats import binom, norm, qmc


@dataclass
class Block:
    """MW of one technology and vintage, in one year."""

    name: str
    keys: dict
    mw: float
    capital: float
    credit: float


def discounts(study):
    years = np.arange(1, study["plans"]["horizon_years"] + 1)
    return (1 + study["finance"]["wacc_nominal"]) ** -years.astype(float)


def calendar(study):
    zero = study["finance"].get("start_year", study["finance"]["base_year"])
    return range(zero + 1, zero + 1 + study["plans"]["horizon_years"])


def capital_per_mw(study, keys, year):
    rate, life = study["finance"]["wacc_nominal"], keys["life_years"]
    annuity = rate / (1 - (1 + rate) ** -life) if rate else 1 / life
    growth = (1 + keys.get("cost_escalation", 0)) ** (year - 1 - study["finance"]["base_year"])
    credit = keys.get("investment_tax_credit", 0) * (year <= keys.get("credits_last_year", 9999))
    return 1000 * keys["overnight_cost_per_kw"] * growth * annuity * (1 - credit)


def blocks(study, plan, year):
    """With the year's fixed cost. Only what exists is retired."""
    candidate, first, found = study["plans"]["candidates"][plan], calendar(study)[0], []
    fixed = 0.0
    for name, keys in study["technologies"].items():
        retired = candidate.get("retire", {}).get(name, {})
        left = keys.get("existing_mw", 0) - sum(x for at, x in retired.items() if int(at) <= year)
        vintages = [(first, left, keys.get("remaining_years", 999), 0.0)]
        for at, mw in candidate.get("build", {}).get(name, {}).items():
            vintages.append((int(at), mw, keys["life_years"], capital_per_mw(study, keys, int(at))))
        for start, mw, life, capital in vintages:
            if mw and start <= year < start + life:
                earns = year - start < keys.get("production_tax_credit_years", 10)
                earns &= start <= keys.get("credits_last_year", 9999)
                credit = earns * keys.get("production_tax_credit_per_mwh", 0)
                rated = mw * (1 - keys.get("degradation_per_year", 0)) ** (year - start)
                found.append(Block(name, keys, rated, capital * mw, credit))
                fixed += mw * (capital + 1000 * keys.get("fixed_om_per_kw_year", 0))
    return found, fixed


def running_cost(block, prices):
    keys = block.keys
    fuel = prices[keys["fuel"]] / keys["efficiency"] if "fuel" in keys else 0
    carbon = prices.get("co2", 0) * keys.get("co2_t_per_mwh", 0)
    return keys.get("variable_om_per_mwh", 0) + fuel + carbon - block.credit


def expected_prices(study, year):
    span = year - study["finance"]["base_year"]
    prices = study["prices"].items()
    return {name: x["price"] * (1 + x.get("escalation", 0)) ** span for name, x in prices}


def loads(study, year):
    """The factor on the weather's load, and the flat MW."""
    settings = study["plans"]
    flat = sum(mw for at, mw in settings.get("new_load_mw", {}).items() if int(at) <= year)
    scale = study["weather"].get("load_scale", 1)
    return scale * (1 + settings.get("load_growth", 0)) ** (year - calendar(study)[0] + 1), flat


def weather_years(study):
    table = pd.read_parquet(study["weather"]["file"])
    table = (table.set_index("time") if "time" in table else table).astype(float)
    wanted = study["weather"].get("years")
    return [x for year, x in table.groupby(table.index.year) if not wanted or year in wanted]


def hourly_programme(study, fleet, hours, year):
    """The year's running cost, with every plant derated."""
    prices, count, columns = expected_prices(study, year), len(hours), []
    same, none = sparse.identity(count), sparse.csr_matrix((count, count))
    stores = [each for each in fleet if each.keys.get("kind") == "storage"]

    def add(cost, most, supply, store=None, gain=None):
        rows = [supply * same, *(gain if each is store else none for each in stores)]
        columns.append((np.full(count, cost), np.broadcast_to(most, count), sparse.vstack(rows)))

    add(study["plans"]["value_of_lost_load"], np.inf, 1)
    if market := study["plans"].get("market"):
        price, fee = prices[market["price"]], market.get("fee_per_mwh", 0)
        add(price + fee, market.get("max_purchase_mw", 0), 1)
        add(fee - price, market.get("max_sale_mw", 0), -1)
    for each in fleet:
        keys, cost = each.keys, running_cost(each, prices)
        most = each.mw * (1 - keys.get("forced_outage_rate", 0))
        if keys.get("kind") != "storage":
            add(cost, most * (hours[keys["profiles"]].to_numpy() if "profiles" in keys else 1), 1)
            continue
        way, before = keys["round_trip_efficiency"] ** 0.5, same.tocsr()[np.arange(count) - 1]
        add(cost, most, 1, each, -same / way)
        add(0, most, -1, each, way * same)
        add(0, each.mw * keys["duration_hours"], 0, each, before - same)
    costs, most, matrices = zip(*columns, strict=True)
    scale, flat = loads(study, year)
    sides = np.append(scale * hours["load_mw"] + flat, np.zeros(count * len(stores)))
    bounds = np.column_stack([0 * np.concatenate(costs), np.concatenate(most)])
    found = linprog(np.concatenate(costs), A_eq=sparse.hstack(matrices), b_eq=sides, bounds=bounds)
    return found.fun * 8760 / count


def yearly_costs(study, plan):
    """At certain prices and with no outages, averaged over the weather."""
    weather, costs = weather_years(study), []
    for year in calendar(study):
        fleet, fixed = blocks(study, plan, year)
        costs.append(fixed + np.mean([hourly_programme(study, fleet, x, year) for x in weather]))
    return np.array(costs)


def futures(study, paths, seed):
    """By SciPy's Sobol points and Brownian bridges: by year, the prices, load and overruns."""
    settings, years = study["plans"], len(calendar(study))
    names, risky = [*study["prices"], "load"], list(study["technologies"])
    stds = [x.get("volatility", 0) for x in study["prices"].values()]
    stds = np.array([*stds, settings.get("load_volatility", 0)])
    links = np.eye(len(names))
    pairs = [(*x["between"], x["value"]) for x in study.get("correlations", [])]
    pairs += [(name, "load", x) for name, x in settings.get("load_correlations", {}).items()]
    for first, second, value in pairs:
        links[names.index(first), names.index(second)] = value
    root = np.linalg.cholesky(np.where(links != 0, links, links.T))
    size = len(names) * years
    points = qmc.Sobol(size + 1 + len(risky), seed=seed).random(paths).T
    normals = norm.ppf(points)
    steps = np.arange(1, years + 1)
    values, vectors = np.linalg.eigh(np.minimum.outer(steps, steps))
    parts = normals[:size].reshape(years, len(names), paths)
    walks = np.einsum(
        "tk,ij,kjp->tip", (vectors * values**0.5)[:, ::-1], root, parts, optimize=True
    )
    factors = np.exp(stds[:, None] * walks - (steps[:, None] * stds**2 / 2)[:, :, None])
    overruns = {}
    for name, normal in zip(risky, normals[size + 1 :], strict=True):
        spread = study["technologies"][name].get("overnight_cost_relative_std", 0)
        overruns[name] = np.exp(math.log1p(spread**2) ** 0.5 * normal) / (1 + spread**2) ** 0.5
    for year, own in zip(calendar(study), factors, strict=True):
        expected = expected_prices(study, year)
        prices = {name: expected[name] * x for name, x in zip(expected, own, strict=False)}
        if starts := settings.get("carbon_start"):
            prices["co2"] *= points[size] < sum(x for at, x in starts.items() if int(at) <= year)
        yield year, prices, own[-1], overruns


def available(plants):
    """Every total of MW that these plants may have, with its chance."""
    totals = {0.0: 1.0}
    for name in {each.name for each in plants}:
        own = [each for each in plants if each.name == name]
        mw, keys = sum(each.mw for each in own), own[0].keys
        rate, size = keys.get("forced_outage_rate", 0), keys.get("unit_mw")
        ways = [(mw * (1 - rate), 1.0)]
        if size:
            count = round(mw / size)
            ways = [(up * size, binom.pmf(up, count, 1 - rate)) for up in range(count + 1)]
        pairs, totals = itertools.product(totals.items(), ways), {}
        for (total, chance), (more, factor) in pairs:
            totals[total + more] = totals.get(total + more, 0) + chance * factor
    return totals.items()


def unmet(left, plants, charging, store):
    """The MWh in a year that these plants leave, if a store may charge from the second lot."""
    if not store:
        short = (x * np.maximum(left - mw, 0).mean(axis=-1) for mw, x in available(plants))
        return 8760 * sum(short)
    [(firm, _)], [(cheap, _)], keys = available(plants), available(charging), store.keys
    efficiency, over = keys["round_trip_efficiency"], np.maximum(left - firm, 0)
    gains = efficiency * np.clip(cheap - left, 0, store.mw) - np.minimum(over, store.mw)
    held, most, given = 0.0, store.mw * keys["duration_hours"] * efficiency**0.5, 0.0
    for counts in (0, 1):
        for gain in gains.tolist():
            after = min(max(held + gain, 0.0), most)
            given, held = given + counts * max(held - after, 0.0), after
    return 8760 * (over.sum() - given) / len(left)


def present_values(study, paths=2**16, seed=0):
    """Plans × paths. A plan may have outages, or else one store and a certain load.

    Each path's order is sorted out, and each step in cost is paid on what stays unmet below it.
    Sites must cost nothing to run.
    """
    weather, plans = weather_years(study), list(study["plans"]["candidates"])
    total, generator = np.zeros((len(plans), paths)), np.random.default_rng(seed)
    for discount, (year, prices, load, overruns) in zip(
        discounts(study), futures(study, paths, seed), strict=True
    ):
        drawn = generator.permutation(paths) % len(weather)
        for row, plan in zip(total, plans, strict=True):
            fleet, fixed = blocks(study, plan, year)
            row += discount * (fixed + sum(x.capital * (overruns[x.name] - 1) for x in fleet))
            for at, hours in enumerate(weather):
                own = {name: x[drawn == at] for name, x in prices.items()}
                cost = _running(study, fleet, hours, year, own, load[drawn == at])
                row[drawn == at] += discount * cost
    return total


def _running(study, fleet, hours, year, prices, load):
    (scale, flat), lost = loads(study, year), study["plans"]["value_of_lost_load"]
    sites = sum(x.mw * hours[x.keys["profiles"]].to_numpy() for x in fleet if "profiles" in x.keys)
    plants = [each for each in fleet if "kind" not in each.keys]
    batteries = [each for each in fleet if each.keys.get("kind") == "storage"]
    store = batteries and Block("", batteries[0].keys, sum(x.mw for x in batteries), 0, 0)
    factors = np.linspace(load.min(), load.max(), 200 if np.ptp(load) > 1e-9 else 1)
    left = np.outer(scale * factors, hours["load_mw"]) + flat - sites
    names = list(dict.fromkeys(each.name for each in plants))
    costs = [running_cost(next(x for x in plants if x.name == y), prices) + 0 * load for y in names]
    costs += [x / store.keys["round_trip_efficiency"] for x in costs] if store else []
    costs, total = np.minimum(costs, lost), 0.0
    levels = np.vstack([0 * load, np.sort(costs, axis=0), lost + 0 * load])
    known = {}
    for low, high in itertools.pairwise(levels):
        sets = (costs <= low).T @ 2 ** np.arange(len(costs))
        for bits in np.unique(sets):
            direct, cheap = (
                [x for x in plants if bits >> shift + names.index(x.name) & 1]
                for shift in (0, len(names))
            )
            if bits not in known:
                known[bits] = np.atleast_1d(unmet(left[0] if store else left, direct, cheap, store))
            total += (sets == bits) * (high - low) * np.interp(load, factors, known[bits])
    return total


def scorecard(values, confidence=0.95):
    """Each plan's mean, CVaRD, mean regret and chance of being the cheapest."""
    worst = np.sort(values)[:, -round(values.shape[1] * (1 - confidence)) :]
    regret = values - values.min(axis=0)
    return {
        "mean": values.mean(axis=1),
        "cvard": worst.mean(axis=1) - values.mean(axis=1),
        "mean_regret": regret.mean(axis=1),
        "probability_cheapest": (regret == 0).mean(axis=1),
    }
