"""A plan's cost, against hourly programmes, an independent simulation and other analyses."""

import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

import slcoe
from tests.plans import reference
from tests.plans.conftest import FAILING, MARKET, NO_BATTERY, RISKY, utility

FEATURES = [
    MARKET,
    {"plans.new_load_mw": {"2027": 10, "2029": 15}},
    {"finance.start_year": 2026, "plans.horizon_years": 4},
    {"finance.wacc_nominal": 0.0},
    {"technologies.wind.degradation_per_year": 0.05, "technologies.ccgt.degradation_per_year": 0.1},
    {"technologies.battery.degradation_per_year": 0.1, "technologies.battery.life_years": 2},
    {"technologies.wind.variable_om_per_mwh": 5, "technologies.battery.variable_om_per_mwh": 2},
    {"technologies.wind.investment_tax_credit": 0.3, "technologies.wind.credits_last_year": 2028},
    {"technologies.ccgt.production_tax_credit_per_mwh": 9}
    | {"technologies.ccgt.production_tax_credit_years": 2},
    {"technologies.coal.forced_outage_rate": 0.2, "technologies.battery.forced_outage_rate": 0.1},
    {"plans.value_of_lost_load": 90},
]


@settings(max_examples=settings().max_examples // 2)
@given(st.sets(st.integers(0, len(FEATURES) - 1)))
def test_a_certain_plan_costs_the_sum_of_its_hourly_programmes(small, chosen):
    study = small(*(FEATURES[at] for at in chosen))
    found = slcoe.run(study).plans
    for plan in found.scorecard.index:
        yearly = reference.yearly_costs(study, plan)
        assert found.by_year.loc[plan, "mean"].to_numpy() == pytest.approx(yearly, rel=1e-8)
        assert found.mean[plan] == pytest.approx(yearly @ reference.discounts(study), rel=1e-8)


def test_every_feature_at_once_and_a_sites_credit_that_ends(small):
    credit = {"production_tax_credit_per_mwh": 20, "production_tax_credit_years": 2}
    credit = {f"technologies.wind.{key}": value for key, value in credit.items()}
    for study in (small(*FEATURES[:-1]), small(credit, MARKET, NO_BATTERY)):
        yearly, found = reference.yearly_costs(study, "green"), slcoe.run(study).plans
        assert found.by_year.loc["green", "mean"].to_numpy() == pytest.approx(yearly, rel=1e-8)
        assert found.breakdown.loc["green", "tax_credits"] < 0 > found.breakdown["sales"].max()


def agrees(study, paths=2**16):
    found = slcoe.run(study).plans.scorecard
    theirs = reference.scorecard(reference.present_values(study, paths))
    print({key: (found[key] / theirs[key] - 1).abs().max() for key in theirs})
    for key, tolerance in (("mean", 1e-3), ("cvard", 0.02), ("mean_regret", 0.02)):
        assert found[key].to_numpy() == pytest.approx(theirs[key], rel=tolerance)
    chances = found["probability_cheapest"].to_numpy()
    assert chances == pytest.approx(theirs["probability_cheapest"], abs=0.01)


FEARS = {
    "plans.load_volatility": 0.03,
    "plans.load_correlations": {"gas": 0.5},
    "plans.new_load_mw": {"2028": 10},
    "plans.carbon_start": {"2027": 0.3, "2029": 0.4},
    "technologies.wind.overnight_cost_relative_std": 0.4,
    "technologies.peaker.overnight_cost_relative_std": 0.5,
}


@pytest.mark.parametrize("risks", [(), (FAILING, NO_BATTERY, FEARS)], ids=["a store", "all fears"])
def test_with_risk_the_scorecard_is_that_of_an_independent_simulation(small, risks):
    agrees(small(RISKY, {"plans.paths": 2**15}, *risks))


@pytest.mark.slow
@pytest.mark.parametrize("without", ["outages", "the battery"])
def test_the_french_utility_agrees_with_it_too(data, without):
    study = utility(data)
    if without == "outages":
        for each in study["technologies"].values():
            each.pop("unit_mw", None)
    else:
        del study["plans"]["candidates"]["renewables"]["build"]["battery"]
        study["plans"]["candidates"]["nuclear"]["build"]["ocgt"]["2033"] = 1500
    agrees(study, 2**17)


def test_the_french_utility_costs_its_hourly_programmes(data):
    study = utility(data)
    study["weather"]["years"], study["plans"]["paths"] = [2012], 64
    for each in (*study["technologies"].values(), *study["prices"].values()):
        each.pop("unit_mw", each.pop("volatility", None))
    found = slcoe.run(study).plans.by_year["mean"]
    [hours] = reference.weather_years(study)
    for plan, year in (("renewables", 2045), ("nuclear", 2031)):
        fleet, fixed = reference.blocks(study, plan, year)
        theirs = fixed + reference.hourly_programme(study, fleet, hours, year)
        assert found[plan, year] == pytest.approx(theirs, rel=1e-9)


def test_a_plan_that_never_changes_is_joints_fleet(small):
    shared = {"horizon_years": 5, "value_of_lost_load": 3000, "paths": 4096}
    study = small(
        RISKY,
        FAILING,
        {
            "technologies.coal.max_mw": 60,
            "technologies.coal.remaining_years": 9,
            "technologies.wind.cost_escalation": 0.0,
            "technologies.wind.overnight_cost_per_kw": 900,
            "technologies.battery.overnight_cost_per_kw": 150,
            "technologies.ccgt.production_tax_credit_per_mwh": 5,
            "technologies.ccgt.production_tax_credit_years": 2,
            "plans": shared | {"levelise_credits": True},
            "plans.candidates": {"held": {"fleet": "joint"}},
            "joint": shared | {"dispatch": "merit_order", "points": 0},
        },
    )
    results = slcoe.run(study)
    joint, plans, years = results.joint, results.plans, reference.discounts(study).sum()
    assert joint.technology_mw["battery"] > 1
    assert plans.samples["held"].to_numpy() == pytest.approx(years * joint.samples["cost"], 1e-7)
    for key in ("mean", "cvard"):
        assert plans.scorecard[key]["held"] == pytest.approx(years * getattr(joint, key), 1e-6)
    for key, theirs in joint.point[["lole_hours", "renewable_share"]].items():
        own = plans.by_year[key] @ reference.discounts(study) / years
        assert own == pytest.approx(theirs, rel=1e-3)
    study["plans"]["candidates"] = {
        "pasted": {"build": plans.to_dict()["candidates"]["held"]["build"]}
    }
    del study["joint"]
    assert slcoe.run(study).plans.mean["pasted"] == plans.mean["held"]


def test_a_store_keeps_the_sizes_that_joint_chose(small):
    store = {"kind": "storage", "round_trip_efficiency": 0.85, "annual_cost_per_kw": 5}
    store |= {"annual_cost_per_kwh": 2, "annual_cost_per_charge_kw": 3}
    shared = {"horizon_years": 1, "value_of_lost_load": 3000, "paths": 64}
    changes = {"technologies.battery": store, "technologies.coal.max_mw": 60}
    changes |= {"plans": shared | {"candidates": {"held": {"fleet": "joint"}}}}
    results = slcoe.run(
        small(changes, {"joint": shared | {"dispatch": "merit_order", "points": 0}})
    )
    assert results.joint.technology_mw["battery"] > 1
    assert results.plans.mean["held"] * 1.06 == pytest.approx(results.joint.mean, rel=1e-7)


def test_a_held_fleet_is_replaced_as_it_ends(small):
    joint = {"dispatch": "merit_order", "value_of_lost_load": 3000, "points": 0, "paths": 64}
    changes = {"joint": joint | {"capacity_mw": {"peaker": 70}}, "technologies.coal.max_mw": 60}
    plans = {"held": {"fleet": "joint", "build": {"peaker": {"2029": 1}}}}
    found = slcoe.run(small(changes, {"plans.candidates": plans})).plans
    assert found.build["held"] == {"peaker": {"2026": 30, "2029": 31}}
    assert found.fleet["technology_mw"]["held"].unstack()["coal"].tolist() == [60] * 3 + [0] * 2


def test_expansions_plan_has_the_same_fleet_in_each_year(small):
    own = {"value_of_lost_load": 3000, "week_hours": 24, "weeks": 3, "load_scale": [1.0, 1.4]}
    changes = {"expansion": own | {"paths": 64}, "technologies.coal.max_mw": 60}
    changes |= {"plans.horizon_years": 2, "plans.load_growth": 0.0}
    results = slcoe.run(small(changes, {"plans.candidates": {"theirs": {"fleet": "expansion"}}}))
    theirs = results.expansion["commitment"].build_out
    ours = results.plans.fleet["technology_mw"]["theirs"].unstack()
    assert (theirs.iloc[1] > theirs.iloc[0]).any()
    assert ours.reindex(columns=theirs.columns, fill_value=0).to_numpy() == pytest.approx(
        theirs.to_numpy(), abs=1e-5
    )


def test_hours_short_and_unserved_energy_are_adequacys(small):
    study = small(FAILING, {"plans.load_growth": 0.0, "adequacy": {"simulated_years": 0}})
    results = slcoe.run(study)
    first = results.plans.by_year.loc["gas", 2026]
    for key in ("lole_hours", "eue_mwh"):
        assert first[key] == pytest.approx(getattr(results.adequacy, key), rel=1e-9)


def test_a_forecast_sets_the_load_and_growth_goes_on_beyond_it(small):
    usual = slcoe.run(small({"plans.load_growth": 0.0})).plans.by_year["load_mwh"].iloc[0]
    changes = {
        "plans.load_forecast_mwh": {"2027": 1e6, "2028": 9e5},
        "plans.new_load_mw": {"2030": 2},
    }
    found = slcoe.run(small(changes)).plans.by_year.loc["gas"]
    expected = [(usual + 1e6) / 2, 1e6, 9e5, 9e5 * 1.02, 9e5 * 1.02**2 + 2 * 8760]
    assert found["load_mwh"].to_numpy() == pytest.approx(expected)
    assert (found["mean"] / found["cost_per_mwh"]).to_numpy() == pytest.approx(expected)


def test_what_is_closed_early_still_repays_its_capital(small):
    build = {"build": {"ccgt": {"2026": 30}}}
    plans = {"kept": build, "closed": build | {"retire": {"ccgt": {"2028": 80}}}}
    found = slcoe.run(small({"plans.candidates": plans})).plans
    assert found.fleet["technology_mw"]["closed"].unstack()["ccgt"].tolist() == [90, 90, 10, 10, 10]
    saved = found.breakdown.loc["kept"] - found.breakdown.loc["closed"]
    assert saved["capital"] == 0
    assert saved["fixed_om"] == pytest.approx(80 * 20e3 * np.sum(1.06 ** -np.arange(3.0, 6)))


@pytest.mark.slow
def test_outages_that_outlast_a_batterys_cycle_overstate_the_cost_a_little(data):
    study = utility(data)
    plans, excess = slcoe.run(study).plans, 0.0
    sites = {"wind": "wind_hauts_de_france", "pv": "pv_occitanie"}
    fleets = plans.fleet["technology_mw"]["renewables"].unstack().rename(columns=sites)
    del study["plans"]
    for year in range(2029, 2046):
        study["weather"]["load_scale"] = 0.1 * 1.015 ** (year - 2025)
        study["adequacy"] = {"capacity_mw": fleets.loc[year].to_dict(), "simulated_years": 20_000}
        ours = plans.by_year["eue_mwh"]["renewables", year]
        excess += 1e4 * (ours - slcoe.run(study).adequacy.eue_mwh) / 1.05 ** (year - 2025)
    print(excess / plans.breakdown["unserved"]["renewables"], excess / plans.mean["renewables"])
    assert 0 < excess < 1e-3 * plans.mean["renewables"]
