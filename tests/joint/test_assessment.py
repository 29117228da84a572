import itertools

import numpy as np
import pytest

import slcoe
from tests.joint.reference import (
    DISCOUNT,
    MERIT_ORDER,
    PLANTS,
    PRICES,
    QUADRATIC,
    futures,
    joint,
    running_costs,
)
from tests.mix.reference import small_weather
from tests.studies import SAMPLERS_ON_MANY_SEEDS

LOAD, PROFILES = WEATHER = small_weather(3, 3)
FLEET = {"wind0": 30e3, "wind2": 10e3, "pv1": 25e3, "coal": 15e3, "gas": 20e3, "nuclear": 12e3}
FIXED = 116e3 * 40e3 + 39.9e3 * 25e3 + 110e3 * 15e3 + 80e3 * 20e3 + 420e3 * 12e3
GIVEN = MERIT_ORDER | {"capacity_mw": FLEET, "paths": 256}


@pytest.fixture(scope="module")
def found():
    return joint(GIVEN, weather=WEATHER)


@pytest.fixture(scope="module")
def by_hand(found):
    """Cost, emissions and unserved energy, hour by hour: paths × years × weather years × 3."""
    prices, drawn = futures(found)
    costs, outcomes = np.dstack(running_costs(prices, PLANTS)), np.zeros((*drawn.shape, 3, 3))
    residual = (LOAD - PROFILES @ [FLEET[site] for site in PROFILES]).clip(lower=0)
    years = [part.to_numpy() for _, part in residual.groupby(residual.index.year)]
    for at in np.ndindex(outcomes.shape[:3]):
        left = years[at[2]]
        for cost, name in sorted(zip(costs[at[:2]], PLANTS, strict=True)):
            output = np.minimum(left, FLEET[name]) * (cost < 400)
            outcomes[at] += (
                8760 * output.mean() * np.array([cost, PLANTS[name].get("co2_t_per_mwh", 0), 0])
            )
            left = left - output
        outcomes[at] += 8760 * left.mean() * np.array([400, 0, 1]) + [FIXED, 0, 0]
    return outcomes, np.take_along_axis(outcomes, drawn[:, :, None, None], 2)[:, :, 0]


def test_a_given_fleet_costs_what_an_hourly_dispatch_does(found, by_hand):
    every, drawn = by_hand
    coal, gas, _ = running_costs(futures(found)[0], PLANTS)
    assert 0.2 < (coal < gas).mean() < 0.8
    np.testing.assert_allclose(
        found.samples[["cost", "co2_t", "unserved_mwh"]], DISCOUNT @ drawn, rtol=1e-10
    )
    np.testing.assert_allclose(found.samples_in(2), drawn[:, 1, 0], rtol=1e-10)
    np.testing.assert_allclose(found.by_year["mean"], every[..., 0].mean(axis=(0, 2)), rtol=1e-10)
    assert found.mean == pytest.approx(found.by_year["mean"] @ DISCOUNT)
    costs = found.samples["cost"]
    assert found.mean + found.cvard == pytest.approx(
        costs.mean() + slcoe.cvar_deviation(costs, confidence=0.9)
    )
    assert found.gap is None


def test_energy_balances(found):
    load = 8760 * LOAD.groupby(LOAD.index.year).mean().mean()
    served = found.fleet["output_mwh"].sum() / load + found.point["renewable_share"]
    assert served + found.point["unserved_share"] == pytest.approx(1)
    assert found.summary["mean"]["cost_per_mwh"] == pytest.approx(found.mean / load)


def test_the_variance_splits_as_in_a_table_of_every_combination(found, by_hand):
    def shares(table):
        prices, weather = table.mean(axis=1).var(), table.mean(axis=0).var()
        return np.array([prices, weather, table.var() - prices - weather]) / table.var()

    costs = by_hand[0][..., 0]
    lifetimes = [
        costs[:, [0, 1], list(years)] @ DISCOUNT for years in itertools.product(range(3), repeat=2)
    ]
    np.testing.assert_allclose(found.variance_share, shares(np.transpose(lifetimes)), rtol=1e-7)
    columns = ["prices_share", "weather_share", "interaction_share"]
    np.testing.assert_allclose(found.by_year.loc[1, columns], shares(costs[:, 0]), rtol=1e-7)


@pytest.mark.parametrize(
    ("name", "step"), [("gas", {"gas": 1}), ("wind", {"wind0": 0.75, "wind2": 0.25})]
)
def test_a_marginal_effect_is_that_of_one_more_megawatt(found, name, step):
    more = joint(
        GIVEN | {"capacity_mw": FLEET | {key: FLEET[key] + mw / 100 for key, mw in step.items()}},
        weather=WEATHER,
    )
    effects = found.marginal_effects.loc[name, ["mean_per_mw", "cvard_per_mw"]]
    assert effects.tolist() == pytest.approx(
        [100 * (more.mean - found.mean), 100 * (more.cvard - found.cvard)], rel=1e-4
    )


def test_along_the_frontier_risk_is_bought_at_a_price_below_its_weight():
    points = joint(QUADRATIC | {"points": 5, "paths": 8192}).frontier
    assert points["mean"].is_monotonic_increasing and points["cvard"].is_monotonic_decreasing
    prices = (-points["mean"].diff() / points["cvard"].diff())[0.25:]
    assert ((prices.index - 0.25 <= prices) & (prices <= prices.index)).all()
    assert (abs(points["fresh_cvard"] - points["cvard"]) < 6 * points["cvard_standard_error"]).all()
    last = points.loc[1]
    assert last["premium_per_risk_removed"] == pytest.approx(
        (last["fresh_mean"] - points["fresh_mean"][0])
        / (points["fresh_cvard"][0] - last["fresh_cvard"])
    )


@pytest.mark.slow
@pytest.mark.parametrize("sampler", SAMPLERS_ON_MANY_SEEDS)
def test_monte_carlo_errors_match_the_spread_between_seeds(sampler):
    keys = QUADRATIC | {"paths": 2048, "sampler": sampler}
    tables = np.array([joint(keys, seed=seed).standard_errors for seed in range(30)])
    ratios = tables[:, :, 0].std(axis=0, ddof=1) / tables[:, :, 1].mean(axis=0)
    assert ((ratios > 0.6) & (ratios < 1.4)).all(), ratios


def test_the_weathers_error_is_the_jackknife_of_whole_runs():
    keys, weather = QUADRATIC | {"paths": 8192}, small_weather(4, 3)
    found, years = joint(keys, weather=weather), {2001, 2002, 2003, 2004}
    without = [joint(keys | {"years": sorted(years - {year})}, weather=weather) for year in years]
    errors = found.standard_errors["weather_years"]
    assert errors["technology", "wind"] == pytest.approx(
        3**0.5 * np.std([each.technology_mw["wind"] for each in without]), rel=0.05
    )
    fleet = {"capacity_mw": found.capacity_mw}
    means = [joint(keys | fleet | {"years": [year]}, weather=weather).mean for year in years]
    errors = joint(keys | fleet, weather=weather).standard_errors["weather_years"]
    assert errors["outcome", "mean"] == pytest.approx(np.std(means, ddof=1) / 2)


@pytest.mark.parametrize("keys", [MERIT_ORDER, QUADRATIC | {"paths": 8192, "points": 2}])
def test_a_riskless_system_has_no_risk_and_pays_for_no_hedge(keys):
    certain = {name: price | {"volatility": 0} for name, price in PRICES.items()}
    found = joint(keys | {"risk_weight": 1}, prices=certain, weather=small_weather(1, 3))
    assert found.cvard == found.point["fresh_cvard"] == 0
    assert not found.variance_share.any()
    assert found.point["premium"] == pytest.approx(0, abs=1e-6 * found.mean)


@pytest.mark.parametrize(
    ("keys", "words"),
    [
        ({}, "alpha: is missing"),
        (MERIT_ORDER | {"alpha": 1}, "has no place in"),
        (QUADRATIC | {"follows": "gaz"}, "Did you mean 'gas'"),
        (QUADRATIC | {"risk_weight": 1.5}, "at most 1"),
        (QUADRATIC | {"capacity_mw": {"wnd0": 1}}, "Did you mean 'wind0'"),
        (QUADRATIC | {"paths": 2**28}, "would not fit in memory"),
    ],
)
def test_mistakes_are_named(keys, words):
    with pytest.raises(slcoe.InputError, match=words):
        joint(keys)
