import json

import cvxpy as cp
import numpy as np
import pytest

import slcoe
from tests.mix.reference import SHORT, cost_of, hour_weights, rentals, small_weather
from tests.studies import wind_and_solar

LOAD, PROFILES = small_weather()
PROFILES = PROFILES[sorted(PROFILES, reverse=True)[1::-1] + sorted(PROFILES)[:2]]
WEIGHTS = hour_weights(LOAD.index) / 8760


def mix(alpha=3e-3, cap=60e3, **keys):
    plants = wind_and_solar({"max_mw": cap}, {"max_mw": cap})
    return slcoe.optimal_mix(LOAD, PROFILES, plants, alpha=alpha, **SHORT, **keys)


def capacities(row):
    return row[[f"capacity_mw.{site}" for site in PROFILES]].to_numpy(dtype=float)


@pytest.mark.parametrize("alpha", [1e-5, 6e-4, 3e-3, 0.1])
def test_each_decomposition_sums_to_its_total(alpha):
    found = mix(alpha)
    assert found.total_value.sum() == pytest.approx(alpha * 8760 * WEIGHTS @ LOAD**2)
    assert found.total_value.drop("value").sum() == pytest.approx(found.total_cost)
    assert found.marginal_value.sum() == pytest.approx(2 * alpha * WEIGHTS @ LOAD)
    assert found.total_value["curtailment_effect"] <= 0 < found.adequacy_cost
    assert json.loads(json.dumps(found.to_dict(), allow_nan=False))["alpha"] == alpha


def test_a_sites_profit_is_the_saving_from_one_more_megawatt():
    found = mix()
    capacity, sites = found.capacity_mw.to_numpy(), found.sites
    savings = [
        (
            cost_of(LOAD, PROFILES, capacity - step, 3e-3)
            - cost_of(LOAD, PROFILES, capacity + step, 3e-3)
        )
        / 2
        for step in np.eye(4)
    ]
    np.testing.assert_allclose(
        sites["profit_per_mwh"] * 8760 * (WEIGHTS @ PROFILES), savings, atol=0.5
    )
    np.testing.assert_allclose(
        sites["value_factor"] * found.mean_price - sites["lcoe"], sites["profit_per_mwh"], atol=1e-9
    )
    assert ((sites["rent_per_year"] > 1) == (capacity == 60e3)).all()
    assert 0 < (capacity == 60e3).sum() < 4


def test_the_hours_balance_and_give_the_summary():
    found = mix()
    hours = found.hours
    np.testing.assert_allclose(hours.eval("renewable_mw - curtailed_mw + dispatchable_mw"), LOAD)
    means = WEIGHTS @ hours
    assert found.curtailed_share == pytest.approx(means["curtailed_mw"] / means["renewable_mw"])
    assert found.mean_price == pytest.approx(means["price"])
    residual = found.duration_curves["residual_load_mw"]
    assert residual.is_monotonic_decreasing
    assert np.trapezoid(residual, residual.index) == pytest.approx(
        means["load_mw"] - means["renewable_mw"], rel=5e-3
    )


def test_with_nothing_built_the_ratios_have_stated_values():
    found = mix(1e-5)
    assert (found.penetration, found.curtailed_share) == (0, 0)
    assert found.marginal_value["lcoe"] == pytest.approx(found.mean_price)


@pytest.mark.parametrize("alpha", [2e-4, 6e-4, 3e-3])
@pytest.mark.parametrize("model", ["constant", "decoupled"])
def test_the_simpler_models_solve_their_own_programmes(alpha, model):
    capacity = cp.Variable(4, bounds=[0, 60])
    unmet = cp.pos(WEIGHTS @ LOAD / 1e3 - (WEIGHTS @ PROFILES).to_numpy() @ capacity)
    hourly = unmet**2 if model == "constant" else 2 * (WEIGHTS @ LOAD / 1e3) * unmet
    cost = rentals(PROFILES) / 1e6 @ capacity + 8.76 * alpha * hourly
    least = cp.Problem(cp.Minimize(cost)).solve(cp.CLARABEL)
    found = mix(alpha).simpler_models.loc[model]
    assert found["expected_cost"] == pytest.approx(1e9 * least, rel=1e-6)
    np.testing.assert_allclose(capacities(found), 1e3 * capacity.value, atol=5)
    assert found["total_cost"] == pytest.approx(cost_of(LOAD, PROFILES, capacities(found), alpha))


def test_mean_variance_is_cost_minimisation_until_something_is_curtailed():
    found = mix(4e-4, 15e3, mean_variance={})
    assert found.curtailed_share == 0 < found.penetration
    np.testing.assert_allclose(capacities(found.mean_variance), found.capacity_mw, atol=1)
    assert found.mean_variance["equivalent_alpha"] == pytest.approx(4e-4, rel=1e-5)
    found = mix(1e-2, None, mean_variance={})
    assert found.mean_variance["total_cost"] > 1.001 * found.total_cost


@pytest.mark.parametrize(
    ("exponent", "weight"), [(0.5, 1e-7), (0.5, 0), (1, 1e-4), (1.0001, 1e-4), (2, 5), (3, 1e5)]
)
def test_mean_variance_beats_a_grid_and_its_multiplier_is_the_slope(exponent, weight):
    pair = PROFILES[["wind0", "pv1"]]

    def objective(mixes):
        residual = LOAD.to_numpy() - mixes @ pair.to_numpy().T
        mean = residual @ WEIGHTS
        return mean**exponent + weight * (residual**2 @ WEIGHTS - mean**2)

    def solved(budget):
        terms = {"exponent": exponent, "variance_weight": weight, "budget_per_year": budget}
        found = slcoe.optimal_mix(
            LOAD, pair, wind_and_solar(), alpha=1, mean_variance=terms, **SHORT
        ).mean_variance
        return objective(found[["capacity_mw.wind0", "capacity_mw.pv1"]].to_numpy()), found[
            "multiplier"
        ]

    spends = np.array([[a, b] for a in range(101) for b in range(101 - a)]) * 2e7
    value, multiplier = solved(2e9)
    assert value <= objective(spends / rentals(pair)).min() * (1 + 1e-7)
    assert multiplier == pytest.approx((solved(1.99e9)[0] - solved(2.01e9)[0]) / 2e7, rel=2e-3)
