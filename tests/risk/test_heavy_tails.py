"""Tails at the volatilities of real price histories."""

import numpy as np
import pytest
from scipy import optimize, stats

import slcoe
from slcoe.analyses.content import Listing, Style
from slcoe.analyses.lcoe.section import section
from slcoe.risk.measures import MEASURES
from tests.risk.reference import FITTED, cvard_from_below, factors
from tests.studies import coal_gas_wind, example

GAS_PLANT = {"annual_cost_per_kw": 0, "capacity_factor": 1, "fuel": "gas", "efficiency": 1}
TRUE_CVARD = [(0.16, 0.20, 56.39), (0.30, 0.35, 145.31), (0.57, 0.59, 380.00)]


def one_year(price, **keys):
    plants = {"gas": GAS_PLANT | {"life_years": 1}}
    prices = {"gas": {"price": 1, "unit": "MWh"} | price}
    return slcoe.simulate_lcoe(plants, prices, finance={"wacc_nominal": 0}, **keys)


@pytest.mark.parametrize("sampler", ["sobol", "random"])
@pytest.mark.parametrize("confidence", [0.8, 0.95, 0.99])
@pytest.mark.parametrize("volatility", [0.05, 0.5, 2])
def test_a_lognormal_has_its_closed_form(volatility, confidence, sampler):
    found = one_year({"volatility": volatility}, confidence=confidence, sampler=sampler)
    cvar = stats.norm.cdf(volatility - stats.norm.ppf(confidence)) / (1 - confidence)
    error = found.standard_error["cvard"]["gas"]
    assert abs(found.cvard["gas"] - (cvar - 1)) < 4 * error
    assert error < (0.003 if sampler == "sobol" else 0.025) * (cvar - 1)
    assert found.cvar["gas"] - found.mean["gas"] == pytest.approx(found.cvard["gas"])


def test_a_price_with_jumps_has_mertons_series():
    rate, size, spread = 0.5, 1.0, 0.9
    jumps = {"rate_per_year": rate, "log_mean": size, "log_std": spread}
    found = one_year({"volatility": 0.2, "jumps": jumps}, paths=2**18)
    counts = np.arange(40)
    stds, chances = np.sqrt(0.04 + counts * spread**2), stats.poisson.pmf(counts, rate)
    means = np.exp(counts * (size + spread**2 / 2) - rate * np.expm1(size + spread**2 / 2))

    def above(edge):
        upper = np.log(means / edge) / stds + stds / 2
        calls = means * stats.norm.cdf(upper) - edge * stats.norm.cdf(upper - stds)
        return edge + chances @ calls / 0.05

    cvar = optimize.minimize_scalar(above, bounds=(0.1, 50)).fun
    error = found.standard_error["cvard"]["gas"]
    assert abs(found.cvard["gas"] - (cvar - 1)) < 4 * error < 0.01 * cvar


@pytest.mark.parametrize("seeds", [20, pytest.param(1000, marks=pytest.mark.slow)])
@pytest.mark.parametrize(("gas", "co2", "truth"), TRUE_CVARD)
def test_the_gas_plants_cvard_is_within_a_thousandth(gas, co2, truth, seeds):
    changes = {"prices.gas.volatility": gas, "prices.co2.volatility": co2, "lcoe.paths": 65_536}
    runs = (slcoe.run(coal_gas_wind(changes | {"seed": seed})).lcoe for seed in range(seeds))
    misses, errors = np.transpose(
        [(run.cvard["gas"] - truth, run.standard_error["cvard"]["gas"]) for run in runs]
    )
    assert np.sqrt(np.mean(misses**2)) < 0.001 * truth
    low, high = (0.92, 0.98) if seeds > 100 else (0.8, 1)
    assert low <= np.mean(abs(misses) < 1.96 * errors) <= high


@pytest.mark.slow
@pytest.mark.parametrize("sampler", ["sobol", "random"])
@pytest.mark.parametrize(
    "changes",
    [
        {"prices.gas.mean_reversion_per_year": 0.3, "prices.co2.mean_reversion_per_year": 0.05},
        {"prices.gas.jumps": {"rate_per_year": 0.3, "log_mean": 0.3, "log_std": 0.5}},
        {"correlations": [{"between": ["gas", "co2"], "value": 0.7}]},
        {"technologies.gas.overnight_cost_relative_std": 1, "prices.gas.volatility": 0.05},
    ],
    ids=["reversion", "jumps", "correlation", "capital"],
)
def test_intervals_hold_for_every_kind_of_uncertainty(changes, sampler):
    def run(seed, **keys):
        return slcoe.run(coal_gas_wind(FITTED | changes | {"seed": seed, "lcoe": keys})).lcoe

    truth = run(1000, paths=2**23).cvard["gas"]
    runs = (run(seed, paths=16_384, sampler=sampler) for seed in range(400))
    held = [abs(x.cvard["gas"] - truth) < 1.96 * x.standard_error["cvard"]["gas"] for x in runs]
    assert 0.92 <= np.mean(held) <= 0.98


@pytest.fixture(scope="module")
def fitted():
    keys = {"measures": list(MEASURES), "points": 3}
    return slcoe.run(coal_gas_wind(FITTED | {"lcoe.paths": 65_536}, frontier=keys))


def test_the_portfolio_of_least_cvard_is_that_of_a_search_on_other_paths(fitted):
    weights = fitted.lcoe._model.weights[:2]
    spreads = np.einsum("tpy,npy->tn", weights, factors([0.09, 0.57, 0.59], 30, 2**17) - 1)
    best = optimize.minimize_scalar(
        lambda coal: cvard_from_below([coal, 1 - coal] @ spreads, 0.0), bounds=(0, 1)
    )
    found = fitted.frontier["cvard"]
    assert found.risk[0] == pytest.approx(best.fun, rel=0.003)
    assert found.weights["coal"][0] == pytest.approx(best.x, abs=0.004)
    assert found.fresh_risk["risk"][0] == pytest.approx(best.fun, rel=0.003)
    assert found.risk[2] == pytest.approx(fitted.lcoe.cvard["gas"], rel=1e-9)


def test_contributions_to_a_heavy_tail_sum_to_it(fitted):
    for measure in MEASURES:
        parts = fitted.frontier.contributions[measure].loc["minimum_risk", "contribution"]
        risk = fitted.frontier[measure].risk[0]
        assert parts.groupby("by").sum().tolist() == pytest.approx([risk, risk], rel=1e-7)


def test_a_lognormals_semi_deviation_has_its_closed_form():
    found = slcoe.system_frontier(
        one_year({"volatility": 2}), measures=["semi_deviation"], points=1
    )
    above = stats.norm.cdf([3, 1, -1]) @ [np.exp(4), -2, 1]
    assert found["semi_deviation"].risk[0] == pytest.approx(above**0.5, rel=1e-6)


def test_moments_that_the_paths_cannot_show_are_exact(fitted):
    gas, errors = fitted.lcoe.summary.loc["gas"], fitted.lcoe.standard_error.loc["gas"]
    assert (gas["mean"], gas["std"]) == (gas["expected"], gas["exact_std"])
    assert (errors["mean"], errors["std"]) == (0, 0)


@pytest.mark.parametrize(
    ("changes", "marked"),
    [
        ({"prices.co2.volatility": 0.1}, []),
        ({"prices.gas.volatility": 0.22}, ["Standard"]),
        ({"lcoe.confidence": 0.9999, "prices.co2.volatility": 0.1}, ["Value", "CVaR", "CVaRD"]),
    ],
)
def test_an_error_that_cannot_be_trusted_is_marked_beside_its_number(changes, marked):
    data = slcoe.run(coal_gas_wind(changes | {"lcoe.paths": 65_536})).lcoe.to_dict()
    table = next(x for x in section(data, Style()).every(Listing) if "Mean" in x.columns)
    cells = dict(zip(table.columns, table.rows[1], strict=True))
    assert [name.split()[0] for name, cell in cells.items() if "†" in cell] == marked
    assert ("† rests on few" in table.caption) == bool(marked)


@pytest.mark.parametrize("seed", range(8))
def test_a_tails_mean_is_never_below_its_edge(seed):
    keys = {"paths": 64, "sampler": "random", "confidence": 0.999}
    found = slcoe.run(coal_gas_wind({"seed": seed, "lcoe": keys})).lcoe
    assert (found.cvar >= found.value_at_risk - 1e-9).all()


@pytest.mark.parametrize(("volatility", "is_marked"), [(0.1, False), (0.57, True)])
def test_cost_recovery_says_when_its_tail_is_too_heavy(volatility, is_marked):
    changes = {"weather.synthetic_years": 2, "equilibrium.bootstrap": 0}
    results = slcoe.run(example("equilibrium", changes | {"prices.gas.volatility": volatility}))
    rows = results.to_dict()["equilibrium"]["cost_recovery"].values()
    assert any("cvar_of_loss" in row["doubtful"] for row in rows) == is_marked
    assert any("Cost recovery rests on gas" in each for each in results.warnings) == is_marked
