"""Mistakes that planning tools make, as small studies whose answers are worked out by hand.

Unless a study says otherwise, load is a flat 100 MW, and the sun gives 1 for half of every day.
"""

import tomllib
from pathlib import Path

import numpy as np
import pytest

import slcoe
from slcoe.study.document import with_values

CASES = Path(__file__).with_name("cases")
EXACT = {"value_of_lost_load": 3000, "week_hours": 24, "gap": 0}
SETTINGS = {
    "joint": {"dispatch": "merit_order", "value_of_lost_load": 3000, "paths": 64, "points": 0},
    "equilibrium": {"value_of_lost_load": 3000, "paths": 64, "storage_model": "chronological"},
    "expansion": EXACT | {"weeks": 1, "paths": 64, "out_of_sample": False},
    "robust": EXACT | {"typical_weeks": 1, "stress": ["highest"], "states": "clusters"},
}


@pytest.fixture(autouse=True)
def beside_the_files(monkeypatch):
    monkeypatch.chdir(CASES)


def run(name, changes=None):
    study = tomllib.loads((CASES / f"{name}.toml").read_text(encoding="utf-8"))
    return slcoe.run(with_values(study, changes or {}))


def under(analysis, name, changes=None):
    """A case's cost, MW by technology and renewable share, under another analysis than its own."""
    study = tomllib.loads((CASES / f"{name}.toml").read_text(encoding="utf-8"))
    study = {key: study[key] for key in study if key not in SETTINGS}
    results = slcoe.run(with_values(study | {analysis: SETTINGS[analysis]}, changes or {}))
    found = getattr(results, analysis)
    found = [*found.plans.values()][-1] if hasattr(found, "plans") else found
    cost = found.mean if analysis == "joint" else found.total_cost
    return cost, found.technology_mw, found.renewable_share


def warns(results, *words):
    return any(all(each in line for each in words) for line in results.warnings)


@pytest.mark.parametrize("analysis", SETTINGS)
def test_curtailed_output_earns_no_credit(analysis):
    cost, fleet, share = under(analysis, "credit_on_curtailed_output")
    assert (fleet["pv"], share) == pytest.approx((100, 0.5), rel=1e-5)
    assert cost == pytest.approx(5e6 + 50 * 438_000 + 6e6 - 20 * 438_000, rel=1e-6)


def test_curtailed_output_earns_no_credit_in_a_mix():
    found = run("credit_on_curtailed_output", {"mix": {"alpha": 0.25, "bootstrap": 0}}).mix
    assert found.technology_mw["pv"] == pytest.approx(100, rel=1e-4)
    assert found.total_cost == pytest.approx(6e6 + 4380 * (0.25 * 100**2 - 20 * 100), rel=1e-4)


@pytest.mark.parametrize("analysis", ["equilibrium", "expansion", "robust"])
def test_natural_inflow_is_renewable_unless_the_study_says_not(analysis):
    cost, fleet, share = under(analysis, "hydro_not_renewable")
    assert (cost, share) == pytest.approx((2e6 + 50 * 40 * 8760, 0.6))
    assert (fleet["pv"], fleet["gas"]) == pytest.approx((0, 40))
    changes = {"technologies.hydro.inflow_is_renewable": False}
    assert under(analysis, "hydro_not_renewable", changes)[2] == 0


def test_inflow_meets_a_quota():
    found = run("hydro_not_renewable").expansion["commitment"]
    assert (found.total_cost, found.renewable_share) == pytest.approx((19_520_000, 0.6))


@pytest.mark.parametrize(
    "changes",
    [
        {},
        {"technologies.coal.remaining_years": 5, "technologies.coal.existing_mw": 0},
        {"technologies.coal.existing_mw": 0},
    ],
)
def test_sunk_plant_serves_from_the_start_retires_on_time_and_is_never_ordered(changes):
    found = run("retired_sunk_plant_rebuilt_free", changes).expansion["commitment"]
    stays = "technologies.coal.remaining_years" in changes
    coal, gas = 2e6 + 20 * 876_000, 5e6 + 50 * 876_000
    assert found.total_cost == pytest.approx(coal + (coal if stays else gas))
    assert found.build_out["coal"].to_list() == pytest.approx([100, 100 * stays])
    assert not found.orders["coal"].any()


@pytest.mark.parametrize("analysis", SETTINGS)
def test_what_exists_pays_only_the_fixed_om_within_an_annual_cost(analysis):
    gas = {"technologies.gas.existing_mw": 60, "technologies.gas.fixed_om_per_kw_year": 20}
    cost = under(analysis, "running_hours_too_many", gas)[0]
    assert cost == pytest.approx(60 * 20e3 + 40 * 50e3 + 6e6 + 50 * 438_000, rel=1e-6)


@pytest.mark.parametrize("analysis", SETTINGS)
def test_an_old_and_a_new_technology_share_a_profile(analysis):
    old = {"kind": "renewable", "profiles": "sun", "capital_is_sunk": True, "max_mw": 30}
    cost, fleet, _ = under(analysis, "running_hours_too_many", {"technologies.old_pv": old})
    assert (fleet["old_pv"], fleet["pv"]) == pytest.approx((30, 70), rel=1e-5)
    assert cost == pytest.approx(5e6 + 70 * 60e3 + 50 * 438_000, rel=1e-6)


@pytest.mark.parametrize("analysis", SETTINGS)
def test_negative_emissions_are_paid_for_and_run_ahead_of_the_sun(analysis):
    changes = {"technologies.gas.co2_t_per_mwh": -1, "prices.co2": {"price": 60, "unit": "t"}}
    cost, fleet, share = under(analysis, "running_hours_too_many", changes)
    assert (fleet["pv"], share) == pytest.approx((0, 0), abs=1e-4)
    assert cost == pytest.approx(5e6 + (50 - 60) * 876_000, rel=1e-6)


@pytest.mark.parametrize("analysis", SETTINGS)
def test_an_outage_rate_derates_plants_and_sites(analysis):
    changes = {f"technologies.{name}.forced_outage_rate": 0.2 for name in ("gas", "pv")}
    cost, fleet, _ = under(analysis, "running_hours_too_many", changes)
    assert fleet.to_list() == pytest.approx([125, 125], rel=1e-5)
    assert cost == pytest.approx(125 * 110e3 + 50 * 438_000, rel=1e-6)


def test_a_stated_duration_binds_or_is_said_to_be_broken():
    assert warns(run("one_hour_battery_lasts_all_night"), "breaks its duration_hours of 1")
    for analysis in ("equilibrium", "expansion", "robust"):
        cost, fleet, _ = under(analysis, "one_hour_battery_lasts_all_night")
        assert (cost, fleet["battery"]) == pytest.approx((32_900_000, 0))


def test_no_store_burns_a_surplus_by_charging_and_discharging_at_once():
    # Nuclear must stop for the dip, and the store can then save at most 1.6 MWh of gas a day.
    for analysis in ("expansion", "robust"):
        cost = under(analysis, "store_burns_must_run_surplus")[0]
        assert 8_760_000 - 365 * 1.6 * 50 - 1 <= cost <= 8_760_000 + 1


def test_overnight_capital_is_discounted_as_its_annuity_is():
    for capital in ("overnight", "annuity"):
        found = run("overnight_capital_a_year_late", {"expansion.capital": capital}).expansion
        assert found["commitment"].total_cost == pytest.approx(1e8)


def test_planning_years_are_consecutive_calendar_years_whatever_their_weather():
    results = run("planning_years_ten_apart")
    assert warns(results, "2 consecutive years", "2001 and 2011 are only the weather")
    assert results.expansion["commitment"].by_year["calendar_year"].to_list() == [2001, 2002]


def test_a_nominal_forecast_is_joined_in_nominal_terms():
    years = np.arange(1, 21)
    real = (1.03 / 1.05) ** years
    expected = (1500 / (8.76 * 0.4) + real @ (40 / 1.03**years)) / real.sum()
    assert expected == pytest.approx(56.348, abs=5e-4)
    found = run("nominal_forecast_joined_in_real_terms").lcoe.expected["gas"]
    assert found == pytest.approx(expected)


def test_a_forecast_may_be_0():
    carbon = {"unit": "t", "volatility": 0.2, "forecast": {"2025": 0, "2035": 0, "2036": 50}}
    changes = {"prices.co2": carbon, "technologies.gas.co2_t_per_mwh": 0.4}
    found = run("nominal_forecast_joined_in_real_terms", changes).lcoe
    real = (1.03 / 1.05) ** np.arange(1, 21)
    assert found.breakdown["co2"]["gas"] == pytest.approx(20 * real[10:].sum() / real.sum())
    assert not found.price_paths("co2").loc[:, :2035].any(axis=None)


def test_hours_are_counted_from_dispatch():
    found = run("running_hours_too_many").equilibrium
    assert (found.running_hours["gas"], found.shedding_hours) == pytest.approx((4380, 0))


def test_a_stores_cost_per_kwh_is_read_from_a_cost_table():
    results = run("cost_table_battery_per_kwh")
    assert results.inputs["technologies"]["battery"]["overnight_cost_per_kwh"] == 200
    assert results.equilibrium.total_cost == pytest.approx(60e3 * 200 + 1200 * 200e3 / 25)


def test_no_fuel_or_carbon_is_dropped_without_a_word():
    assert warns(run("cost_table_gas_plant_burns_nothing"), "chp", "pays for no fuel")
    assert warns(run("joint_quadratic_pays_no_carbon"), "pays no carbon at prices.co2")
    carbon = {"prices.co2": {"price": 50, "unit": "t"}}
    assert warns(run("nominal_forecast_joined_in_real_terms", carbon), "gas burns fuel but pays")


def test_a_row_of_a_cost_table_that_is_not_used_is_named():
    source = {"cost_tables[1].technologies": {"chp": "solar-rooftop"}}
    assert warns(run("cost_table_gas_plant_burns_nothing", source), "not used: discount rate")


def test_a_minimum_output_that_does_nothing_is_named():
    results = run("min_output_without_unit_size")
    assert warns(results, "technologies.nuclear.min_output_share", "no unit_mw")
    whole = run("min_output_without_unit_size", {"technologies.nuclear.unit_mw": 100})
    assert whole.expansion["commitment"].total_cost == pytest.approx(365 * (22_000 + 2000))
