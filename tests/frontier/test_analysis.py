import numpy as np
import pytest

import slcoe
from slcoe.risk.measures import MEASURES
from tests.studies import SAMPLERS_ON_MANY_SEEDS, coal_gas_wind, example

COAL_SHARES = np.linspace(0, 1, 2001)


@pytest.mark.parametrize("measure", MEASURES)
def test_each_target_is_the_best_on_a_fine_grid(measure):
    lcoe = slcoe.run(coal_gas_wind({"lcoe.paths": 4096, "prices.coal.price": 0.5})).lcoe
    grid = np.outer(COAL_SHARES, [1, -1, 0]) + np.array([0, 1, 0])
    means, spreads = grid @ lcoe.expected, (lcoe.samples - lcoe.expected).to_numpy().T
    variances = np.einsum("ij,jk,ik->i", grid, lcoe.covariance, grid)
    if measure == "std":
        risks = np.sqrt(variances)
    elif measure == "semi_deviation":
        risks = np.sqrt(variances - [np.square((row @ spreads).clip(max=0)).mean() for row in grid])
    else:
        # Each technology brings the correction that the known mean makes to its own CVaRD.
        corrections = lcoe.cvard - lcoe.samples.apply(slcoe.cvar_deviation)
        risks = [slcoe.cvar_deviation(row @ spreads) for row in grid] + grid @ corrections
        risks += means * (measure == "cvar")
    ceiling, today = (risks.min() + risks[0]) / 2, 1900
    picked = slcoe.system_frontier(
        lcoe, measures=[measure], max_risk={measure: ceiling}, risk_weight=3,
        present={"coal": 0.95, "gas": 0.05},
    ).portfolios[measure]  # fmt: skip
    best = {
        "minimum_risk": risks.argmin(),
        "max_risk": np.where(risks <= ceiling, means, np.inf).argmin(),
        "risk_weight": (means + 3 * risks).argmin(),
        "present": today,
        "same_risk": np.where(risks <= risks[today], means, np.inf).argmin(),
        "same_cost": np.where(means <= means[today], risks, np.inf).argmin(),
    }
    expected = {name: COAL_SHARES[place] for name, place in best.items()}
    assert picked.weights["coal"].to_dict() == pytest.approx(expected, abs=1e-3)


@pytest.mark.parametrize(
    ("keys", "words"),
    [
        ({"max_risk": {"cvard": 5}}, r"max_risk\.cvard = 5.*least risk is 34\."),
        (
            {"renewable_share": {"wind": 0.4}, "max_co2_t_per_mwh": 0.1},
            r"renewable_share\.wind = 0\.4 and max_co2_t_per_mwh = 0\.1",
        ),
    ],
)
def test_limits_that_cannot_be_met_are_named(keys, words):
    with pytest.raises(slcoe.InfeasibleError, match=words):
        slcoe.run(coal_gas_wind(frontier=keys))


def test_a_carbon_cap_holds_along_the_frontier():
    found = slcoe.run(coal_gas_wind(frontier={"max_co2_t_per_mwh": 0.5})).frontier["cvard"]
    assert found.weights["coal"][0] == pytest.approx((0.5 - 0.3509) / (0.83248 - 0.3509))
    assert found.co2_t_per_mwh.max() <= 0.5 + 1e-9


def test_contributions_sum_to_each_portfolios_risk():
    changes = {"frontier.measures": list(MEASURES), "frontier.points": 2, "lcoe.paths": 4096}
    found = slcoe.run(example("demo", changes, without=["mix", "joint", "plans"])).frontier
    for measure in MEASURES:
        totals = found.contributions[measure]["contribution"].groupby(["portfolio", "by"]).sum()
        assert len(totals) == 4
        for (portfolio, _), total in totals.items():
            assert total == pytest.approx(found.portfolios[measure].risk[portfolio], rel=1e-9)


@pytest.mark.parametrize("measure", MEASURES)
def test_a_technologys_contribution_is_its_share_times_the_slope_of_the_risk(measure):
    lcoe = slcoe.run(coal_gas_wind({"lcoe.paths": 4096})).lcoe

    def at(coal):
        shares = {"coal": coal, "gas": 1 - coal}
        return slcoe.system_frontier(lcoe, measures=[measure], points=1, present=shares)

    found, moved = at(0.4), at(0.4 + 1e-7)
    parts = found.contributions[measure]["contribution"]["present", "technology"]
    before, after = (each.portfolios[measure].risk["present"] for each in (found, moved))
    slope = parts["coal"] / 0.4 - parts["gas"] / 0.6
    assert (after - before) / 1e-7 == pytest.approx(slope, rel=1e-5)


@pytest.mark.parametrize("sampler", SAMPLERS_ON_MANY_SEEDS)
def test_standard_errors_match_the_spread_between_seeds(sampler):
    keys, changes = (
        {"measures": ["cvard"], "points": 1},
        {"lcoe": {"paths": 16_384, "sampler": sampler}},
    )
    runs = [slcoe.run(coal_gas_wind(changes | {"seed": seed}, frontier=keys)) for seed in range(30)]
    points = [run.frontier["cvard"].to_frame().iloc[0] for run in runs]
    for key in ("weight_coal", "risk", "fresh_risk"):
        stated = np.mean([point[f"{key}_standard_error"] for point in points])
        assert 0.6 < np.std([point[key] for point in points], ddof=1) / stated < 1.4, key
    assert all(point["risk"] != point["fresh_risk"] for point in points)


def test_a_single_technology_is_its_own_frontier():
    study = coal_gas_wind(frontier={"measures": list(MEASURES), "points": 3})
    results = slcoe.run(study | {"technologies": {"gas": study["technologies"]["gas"]}})
    assert results.frontier["cvard"].risk.tolist() == pytest.approx(
        [results.lcoe.summary["cvard"]["gas"]] * 3
    )
