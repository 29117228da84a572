"""The figures that compare plans, their errors, and what is said of them."""

import numpy as np
import pytest
from scipy.stats import lognorm

import slcoe
from slcoe.analyses.content import Style
from slcoe.analyses.plans.findings import findings
from slcoe.risk import rounds
from tests.plans import reference
from tests.plans.conftest import FAILING, MARKET, RISKY
from tests.studies import leaves

OVERRUN = {"technologies.wind.overnight_cost_relative_std": 0.4}
LOAD = {"plans.load_volatility": 0.02}


def said(result):
    return list(findings(result.to_dict(), Style("EUR")))


@pytest.fixture(scope="module")
def found(small):
    changes = {"plans.paths": 4096, "plans.carbon_start": {"2028": 0.5}}
    return slcoe.run(small(RISKY, FAILING, MARKET, OVERRUN, LOAD, changes)).plans


def test_parts_and_years_sum_to_the_mean(found):
    for plan in found.to_dict()["candidates"].values():
        yearly = [row["mean"] / 1.06 ** (row["year"] - 2025) for row in plan["by_year"]]
        assert sum(plan["breakdown"].values()) == pytest.approx(plan["mean"], rel=1e-12)
        assert sum(yearly) == pytest.approx(plan["mean"], rel=1e-12)
        assert sum(plan["risk_shares"].values()) == pytest.approx(1)
        assert plan["cvar"] == pytest.approx(plan["mean"] + plan["cvard"])
    assert found.probability_cheapest.sum() == pytest.approx(1)


def test_the_figures_are_those_of_the_samples(found):
    samples, errors = found.samples.to_numpy().T, found.standard_error
    for key, plain in reference.scorecard(samples).items():
        assert found.scorecard[key].to_numpy() == pytest.approx(plain, rel=0.02)
        assert (errors[key] > 0).all()
    regret = np.sort(samples - samples.min(axis=0))[:, -205:].mean(axis=1)
    assert found.scorecard["regret_cvar"].to_numpy() == pytest.approx(regret, rel=0.02)
    high = np.percentile(samples, 95, axis=1)
    assert found.scorecard["percentile_95"].to_numpy() == pytest.approx(high, rel=1e-3)
    apart = found.differences.loc["green", "gas"]
    assert apart["probability_cheaper"] == (samples[1] < samples[0]).mean()
    assert apart["cvar_share"] == pytest.approx(found.cvar["green"] / found.cvar["gas"] - 1)


def test_two_equal_plans_have_no_regret(small):
    study = small(RISKY, FAILING, OVERRUN, LOAD)
    green = study["plans"]["candidates"]["green"]
    backwards = green | {"build": dict(reversed(green["build"].items()))}
    study["plans"]["candidates"] = {"one": green, "two": backwards}
    found = slcoe.run(study).plans
    assert not found.scorecard[["mean_regret", "regret_cvar"]].to_numpy().any()
    assert found.probability_cheapest.tolist() == pytest.approx([0.5, 0.5])
    assert not found.differences.to_numpy().any()
    assert "It costs the same on average as two, and the same in" in said(found)[0]


def test_an_overrun_is_lognormal_and_shared_by_the_plans(small):
    plans = {str(mw): {"build": {"wind": {"2027": mw}}} for mw in (30, 60)}
    study = small(
        OVERRUN, {"plans.candidates": plans, "plans.paths": 4096, "weather.years": [2002]}
    )
    found, std = slcoe.run(study).plans, np.log(1.16) ** 0.5
    factors = 1 + (found.samples - found.mean) / found.breakdown["capital"]
    assert factors["30"].to_numpy() == pytest.approx(factors["60"].to_numpy())
    tail = lognorm(std, scale=np.exp(-(std**2) / 2))
    cvard = tail.expect(lb=tail.ppf(0.95), conditional=True) - 1
    assert (found.cvard / found.breakdown["capital"]).tolist() == pytest.approx([cvard] * 2, 5e-3)
    assert found.risk_shares["share"].xs("overruns.wind", level=1).tolist() == pytest.approx([1, 1])


def test_a_carbon_price_that_may_start_mixes_the_certain_cases(small):
    one_year = {"weather.years": [2002], "plans.paths": 4096, "plans.load_growth": 0.0}
    late, never, mixed = (
        slcoe.run(small(one_year, {"plans.carbon_start": each})).plans
        for each in ({"2028": 1.0}, {"2028": 0.0}, {"2028": 0.25})
    )
    assert not never.breakdown["co2"].any() and not late.cvard.any()
    assert (late.by_year["mean"] > never.by_year["mean"])["gas"].tolist() == [0, 0, 1, 1, 1]
    assert mixed.mean.tolist() == pytest.approx((late.mean / 4 + never.mean * 3 / 4).tolist(), 1e-4)
    assert mixed.cvar.tolist() == pytest.approx(late.mean.tolist())


def test_the_leader_loses_beyond_the_price_at_which_two_plans_cost_the_same(small):
    """A flat 100 MW burn 2 MWh of gas each, or cost 60 each: gas wins below a price of 30."""
    plants = {
        "gas": {"annual_cost_per_kw": 0, "fuel": "gas", "efficiency": 0.5},
        "firm": {"annual_cost_per_kw": 0, "variable_om_per_mwh": 60},
    }
    plans = {name: {"build": {name: {"2026": 500}}} for name in plants}
    changes = {"prices": {"gas": {"price": 29, "unit": "MWh", "volatility": 0.2}}}
    changes |= {"technologies": plants, "plans.candidates": plans, "plans.load_growth": 0.0}
    found = slcoe.run(small(changes, {"plans.paths": 2048, "weather.years": [2002]})).plans
    rule = found.losses.loc["prices.gas"]
    assert (found.leader, rule["side"], rule["threshold"], rule["winner"]) == (
        "firm",
        "up to",
        30,
        "gas",
    )
    assert (rule["probability_loses"], rule["probability_loses_otherwise"]) == (1, 0)
    assert said(found)[0].startswith(
        "Plan firm leads at a risk weight of 0.5. It costs 3.4% more on average than gas, and 4"
    )
    assert "If gas averages at most 30 EUR/MWh" in " ".join(said(found))
    assert "What drives the risk: for gas, gas price (100%)." in said(found)


def test_the_weather_error_is_the_spread_of_the_single_years(small):
    alone = [slcoe.run(small({"weather.years": [year]})).plans for year in (2001, 2002)]
    both, half = slcoe.run(small()).plans, (alone[0].mean - alone[1].mean) / 2
    assert both.scorecard["mean_weather_error"].tolist() == pytest.approx(half.abs().tolist())
    assert both.differences["mean_weather_error"].iloc[0] == pytest.approx(abs(half.diff().iloc[1]))
    assert alone[0].scorecard["mean_weather_error"].isna().all()
    assert said(alone[0])[0].endswith("and nothing is uncertain.")


@pytest.mark.slow
@pytest.mark.parametrize("sampler", ["sobol", "random"])
def test_errors_are_the_spread_between_seeds(small, sampler):
    changes = {"plans.paths": 2048, "plans.sampler": sampler, "plans.carbon_start": {"2028": 0.5}}
    runs = [slcoe.run(small(RISKY, OVERRUN, LOAD, changes, {"seed": x})).plans for x in range(80)]
    for table in ("scorecard", "differences", "breakdown", "risk_shares"):
        frames = [getattr(each, table) for each in runs]
        for error in frames[0].filter(like="_standard_error"):
            spread = np.std([x[error.removesuffix("_standard_error")] for x in frames], 0, ddof=1)
            stated = np.mean([x[error] ** 2 for x in frames], axis=0) ** 0.5
            ratios = stated[stated > 0] / spread[stated > 0]
            print(table, error, ratios.round(2))
            assert ((ratios > 0.7) & (ratios < 1.7)).all(), (table, error)


def test_streaming_and_threads_change_no_digit_that_matters(small, monkeypatch):
    study = small(RISKY, OVERRUN, LOAD, {"plans.paths": 13_000, "plans.horizon_years": 4})
    held = slcoe.run(study, threads=1).plans
    assert slcoe.run(study, threads=3).plans.to_dict() == held.to_dict()
    monkeypatch.setattr(rounds, "KEPT_PATHS", 8192)
    streamed = slcoe.run(study).plans
    assert streamed.samples.equals(held.samples)
    for key, tolerance in (
        ("mean", 1e-12),
        ("percentile_95", 0),
        ("mean_regret", 1e-12),
        ("cvard", 2e-3),
    ):
        assert streamed.scorecard[key].tolist() == pytest.approx(
            held.scorecard[key].tolist(), tolerance
        )


def test_the_answer_is_the_same_in_cents_and_for_a_thousand_times_the_system(small):
    study = small(RISKY, FAILING, MARKET, LOAD)
    usual, scaled = slcoe.run(study).plans, {"weather.load_scale": 1000}
    for key, value in leaves(study):
        name, dotted = str(key[-1]), ".".join(map(str, key))
        if name.endswith("_mw") or "candidates" in key:
            scaled[dotted] = 1000 * value
        elif ("_per_" in name and "co2" not in name) or name in ("price", "value_of_lost_load"):
            scaled[dotted] = value if isinstance(value, str) else 100 * value
    found = slcoe.run(small(RISKY, FAILING, MARKET, LOAD, scaled)).plans
    assert found.samples.to_numpy() == pytest.approx(1e5 * usual.samples.to_numpy(), rel=1e-9)


def test_what_costs_alike_keeps_its_own_place_in_the_breakdown(small):
    """A market with no fee, a plant that pays the market's price, and O&M that a credit repays."""
    twin = {"existing_mw": 5, "fuel": "power", "efficiency": 1}
    changes = {"technologies.twin": twin, "technologies.wind.variable_om_per_mwh": 10}
    tied, apart = (
        slcoe.run(
            small(
                MARKET,
                changes,
                {"plans.market.fee_per_mwh": gap, "technologies.twin.efficiency": 1 - gap},
                {"technologies.wind.production_tax_credit_per_mwh": 10 - gap},
            )
        ).plans.breakdown
        for gap in (0, 1e-9)
    )
    assert (tied["tax_credits"] < 0).all() and (tied["purchases"] > 0).all()
    assert (tied["sales"] < 0).all()
    for key in ("variable_om", "tax_credits", "co2"):
        assert tied[key].tolist() == pytest.approx(apart[key].tolist(), rel=1e-4)


def test_the_renewable_share_is_of_the_load_and_the_sales(small):
    found = slcoe.run(small(MARKET, {"prices.power.price": 500})).plans
    years, wind = found.by_year.loc["gas"], found.fleet["output_mwh"]["gas"].unstack()["wind"]
    share = wind / (years["load_mwh"] + years["sales_mwh"])
    assert years["renewable_share"].tolist() == pytest.approx(share.tolist())
