"""The known means, and the search on a band of the paths, against plain calculations."""

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st
from scipy import stats

import slcoe
from slcoe.analyses.joint import exposure, outcomes
from slcoe.prices.ceilings import capped, capped_means
from slcoe.prices.outlook import Outlook
from slcoe.prices.simulate import Sampler
from slcoe.risk.controls import PathWeights
from slcoe.system import scenarios
from tests.joint.reference import MERIT_ORDER, PLANTS, PRICES, QUADRATIC, full_programme, joint
from tests.mix.reference import small_weather
from tests.risk.reference import cvard_from_below, factors

YEARS = 25
DISCOUNT = 1.05 ** -np.arange(YEARS) / (1.05 ** -np.arange(YEARS)).sum()
LOAD, PROFILES = WEATHER = small_weather(3, 3)
SITES = {"wind0": 30e3, "wind2": 10e3, "pv1": 25e3}
BURNERS = {"coal": 25e3, "gas": 40e3, "nuclear": 12e3}
FITTED = {
    "coal": {"price": 12, "unit": "MWh"},
    "gas": {"price": 20, "unit": "MWh", "volatility": 0.57},
    "co2": {"price": 30, "unit": "t", "volatility": 0.59},
}
KEYS = {
    "quadratic": QUADRATIC | {"capacity_mw": SITES},
    "merit_order": MERIT_ORDER | {"value_of_lost_load": 1e4, "capacity_mw": SITES | BURNERS},
}


def running_cost(dispatch, gas, co2):
    """In each weather year, which is the last axis, from the prices' factors."""
    residual = (LOAD - PROFILES @ [SITES[site] for site in PROFILES]).clip(lower=0)

    def yearly(hourly):
        return 8760 * hourly.groupby(hourly.index.year).mean().to_numpy()

    def unmet(*plants):
        return yearly((residual - sum(BURNERS[name] for name in plants)).clip(lower=0))

    gas, co2 = gas[..., None], co2[..., None]
    if dispatch == "quadratic":
        return 2e-3 * (0.7 * gas + 0.3 * co2) * yearly(residual**2)
    # Each set of plants leaves its load unmet for the span of prices in which it alone runs.
    costs = {"coal": 30 + 25.5 * co2, "gas": 20 / 0.55 * gas + 10.8 * co2, "nuclear": 10 + 0 * gas}
    costs, total = {name: np.minimum(each, 1e4) for name, each in costs.items()}, 0
    for members in np.ndindex(2, 2, 2):
        inside = [name for name, is_in in zip(costs, members, strict=True) if is_in]
        low = np.max([0 * gas, *(costs[name] for name in inside)], axis=0)
        high = np.min([0 * gas + 1e4, *(costs[x] for x in costs if x not in inside)], axis=0)
        total = total + np.maximum(high - low, 0) * unmet(*inside)
    return total


def independent_risk(dispatch, paths):
    """The mean by quadrature over each year's two prices, and the tail from the paths below it."""
    nodes = np.linspace(-7, 11, 181)
    chances = stats.norm.pdf(nodes) / stats.norm.pdf(nodes).sum()
    mean = 0
    for year, share in enumerate(DISCOUNT, 1):
        grid = [np.exp(x * year**0.5 * nodes - x**2 * year / 2) for x in (0.57, 0.59)]
        costs = running_cost(dispatch, *np.meshgrid(*grid)).mean(axis=2)
        mean += share * chances @ costs @ chances
    gas, co2 = factors([0.57, 0.59], YEARS, paths).transpose(1, 2, 0)
    drawn = np.random.default_rng(3).integers(3, size=gas.shape)
    costs = sum(
        share * running_cost(dispatch, gas[at], co2[at])[np.arange(paths), drawn[at]]
        for at, share in enumerate(DISCOUNT)
    )
    return mean, cvard_from_below(costs, mean)


def at_fitted_volatilities(dispatch, seed):
    keys = KEYS[dispatch] | {"paths": 65_536, "horizon_years": YEARS, "confidence": 0.95}
    return joint(keys, weather=WEATHER, prices=FITTED, seed=seed)


@pytest.mark.parametrize("seeds", [1, pytest.param(120, marks=pytest.mark.slow)])
@pytest.mark.parametrize("dispatch", KEYS)
def test_at_fitted_volatilities_the_tail_is_within_a_hundredth(dispatch, seeds):
    mean, cvard = independent_risk(dispatch, 2**16 if seeds == 1 else 2**20)
    runs = [at_fitted_volatilities(dispatch, seed) for seed in range(seeds)]
    fixed, misses = runs[0]._assessor.fixed, np.array([run.cvard - cvard for run in runs])
    assert np.sqrt(np.mean(misses**2)) < 0.005 * cvard
    assert all(run.mean - fixed == pytest.approx(mean, rel=0.01) for run in runs)
    errors = np.array([run.standard_error["cvard"] for run in runs])
    assert seeds == 1 or np.mean(abs(misses) < 1.96 * errors) > 0.85


def test_under_quadratic_dispatch_the_moments_are_exact():
    found = at_fitted_volatilities("quadratic", 0)
    usual = running_cost("quadratic", np.ones(()), np.ones(()))
    price_variance = 0.49 * np.expm1(0.57**2 * YEARS) + 0.09 * np.expm1(0.59**2 * YEARS)
    last = found.by_year.iloc[-1]
    assert last["mean"] - found._assessor.fixed == pytest.approx(usual.mean(), rel=1e-9)
    variance = price_variance * np.mean(usual**2) + usual.var()
    assert last["std"] == pytest.approx(variance**0.5, rel=1e-9)
    assert last["prices_share"] == pytest.approx(price_variance * usual.mean() ** 2 / variance)


@pytest.mark.parametrize(
    "keys",
    [
        {"volatility": 0},
        {"volatility": 0.6},
        {"volatility": 0.4, "mean_reversion_per_year": 0.5},
        {
            "jumps": {"rate_per_year": 0.5, "log_mean": 0.5, "log_std": 0.4},
            "mean_reversion_per_year": 0.2,
        },
    ],
)
def test_a_price_under_a_ceiling_has_the_stated_mean(keys):
    prices = {"gas": slcoe.Price(price=20, unit="MWh", escalation=0.03, **keys)}
    outlook, ceilings = Outlook(prices, [], slcoe.Finance(wacc_nominal=0), 4), np.array([35.0])
    futures = scenarios.Futures(outlook, Sampler("sobol", 0), 2**17, ceilings)
    drawn = np.concatenate(futures.total(lambda block: [capped(block.prices, ceilings)]), axis=2)
    misses = abs(drawn.mean(axis=2) - capped_means(outlook, ceilings))
    assert (misses <= 4 * drawn.std(axis=2) / 2**8.5 + 1e-11).all()


@given(st.integers(0, 999), st.sampled_from([0.1, 1, 3]), st.integers(0, 3))
def test_path_weights_are_probabilities_that_give_the_known_means(seed, spread, count):
    logs = spread * np.random.default_rng(seed).standard_normal((count, 2048))
    design = np.vstack([np.ones(2048), np.expm1(logs - spread**2 / 2)])
    fitted = PathWeights.fitted(len(design), lambda each: each.grams(design))
    whole, by_batch = fitted.of(design)
    assert whole.min() >= 0
    assert by_batch.reshape(-1, 16).sum(axis=0) == pytest.approx(np.ones(16))
    assert whole.sum() == pytest.approx(1)
    if spread < 3 or not fitted.are_equal:
        np.testing.assert_allclose(design[1:] @ whole, 0, atol=1e-9)
    [found] = fitted.regression(design, values := np.sqrt(1 + design[-1:])).estimates()
    assert found.value == pytest.approx(values[0] @ whole)


@pytest.mark.parametrize("dispatch", [QUADRATIC, MERIT_ORDER], ids=["quadratic", "merit order"])
def test_the_fleet_equals_the_full_programme_on_weighted_paths(dispatch, monkeypatch):
    monkeypatch.setattr(scenarios, "FEWEST_PATHS", 64)
    weather = tuple(each.groupby(each.index.year).head(26) for each in small_weather(2, 3))
    found = joint(keys := dispatch | {"risk_weight": 0.6}, weather=weather)
    futures = found._assessor.dispatch.futures
    chances = futures.weights.of(futures.block(0).design)[0]
    assert np.ptp(chances) > 0.001
    least, _ = full_programme(found, keys, weather, chances=chances)
    assert found.mean + 0.6 * found.cvard == pytest.approx(least, rel=2e-6)


CERTAIN = {name: price | {"volatility": 0} for name, price in PRICES.items()}
CHEAP_NUCLEAR = PLANTS | {"nuclear": {"annual_cost_per_kw": 190, "variable_om_per_mwh": 10}}


@pytest.mark.slow
@pytest.mark.parametrize(
    ("keys", "options"),
    [
        (QUADRATIC, {"prices": FITTED}),
        (MERIT_ORDER | {"points": 3}, {}),
        (MERIT_ORDER | {"max_co2_t_per_mwh": 0.08, "confidence": 0.99}, {}),
        (MERIT_ORDER | {"horizon_years": 1}, {"prices": CERTAIN}),
        (
            MERIT_ORDER | {"risk_weight": 1},
            {"plants": CHEAP_NUCLEAR, "weather": small_weather(1, 3)},
        ),
    ],
    ids=["heavy", "frontier", "charged", "ties", "no risk at the best"],
)
def test_bands_and_streams_give_what_all_the_paths_give(keys, options, monkeypatch):
    keys = keys | {"paths": 45_001}
    monkeypatch.setattr(exposure, "_IN_PILOT_TAIL", 10**6)
    whole = joint(keys, **options)
    for module, name, value in [
        (exposure, "_IN_PILOT_TAIL", 1),
        (exposure, "_GROWTH", 4),
        (outcomes, "KEPT_PATHS", 2**13),
        (scenarios, "_MOST_KEPT", 0),
    ]:
        monkeypatch.setattr(module, name, value)
    found, weight = joint(keys, **options), keys.get("risk_weight", 0.5)
    assert found.gap < 1e-6
    objectives = [each.mean + weight * each.cvard for each in (found, whole)]
    is_charged = "max_co2_t_per_mwh" in keys  # the objective then has the charge in it too
    assert objectives[0] == pytest.approx(objectives[1], rel=2e-5 if is_charged else 1e-6)
    values = [name for name in whole.summary if not name.endswith("error")]
    costs = [each.summary.loc["cost", values] for each in (found, whole)]
    np.testing.assert_allclose(*costs, atol=1e-4 * whole.mean)
    np.testing.assert_allclose(found.by_year[values], whole.by_year[values], atol=1e-3 * whole.mean)
    np.testing.assert_allclose(found.variance_share, whole.variance_share, atol=1e-3)
    np.testing.assert_allclose(found.samples["cost"], whole.samples["cost"], rtol=1e-2)
    assert found.samples["cost"].median() == pytest.approx(
        found.summary["percentile_50"]["cost"], rel=1e-12
    )
