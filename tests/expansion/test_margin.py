"""The warning that a reserve margin rests on the default capacity credit."""

import pytest

from tests.expansion.reference import plan

LOAD = [60, 100, 100, 90]


def standing(mw, **keys):
    return {"annual_cost_per_kw": 50, "existing_mw": mw, "max_mw": mw} | keys


def warnings(gas_mw, others, profile=(0, 1, 1, 0), loads=(LOAD,), **keys):
    technologies = {"gas": standing(gas_mw, variable_om_per_mwh=50)} | others
    keys = {"reserve_margin": 0.2, "plans": ["screening"]} | keys
    profiles = [list(profile)] * len(loads) if "solar" in others else None
    found = plan(list(loads), profiles, technologies, **keys)
    return [each for each in found.warnings if "reserve_margin" in each]


SOLAR = {"solar": standing(50, kind="renewable", profiles="wind")}


def battery(hours):
    keys = {"kind": "storage", "duration_hours": hours, "round_trip_efficiency": 1}
    return {"battery": standing(20, **keys)}


def test_each_plan_that_rests_on_the_default_is_named_with_its_year_and_mw():
    first, second = warnings(100, SOLAR, plans=["screening", "commitment"])
    assert first == second.replace("commitment", "screening")
    assert first.startswith("The screening plan meets expansion.reserve_margin in 2001 only")
    assert "50.0 MW of solar lower the peak of net load by only 10.0 MW" in first
    assert "margin 10.0 MW short. Set expansion.capacity_credit for solar: [adequacy]" in first


def test_only_the_years_that_fall_short_are_named():
    [warning] = warnings(100, SOLAR, loads=[[60, 80, 80, 70], LOAD])
    assert "in 2002 only" in warning


@pytest.mark.parametrize(
    ("gas_mw", "keys"),
    [
        pytest.param(120, {}, id="holds without them"),
        pytest.param(110, {}, id="holds with what they give"),
        pytest.param(100, {"profile": (0, 1, 1, 0.5)}, id="they give enough at the peak"),
        pytest.param(100, {"capacity_credit": {"solar": 0.5}}, id="a credit is given"),
        pytest.param(100, {"capacity_credit": {"solar": 1}}, id="a credit of 1 is given"),
        pytest.param(100, {"reserve_margin": None}, id="no margin"),
    ],
)
def test_a_margin_that_does_not_rest_on_the_default_has_no_warning(gas_mw, keys):
    assert warnings(gas_mw, SOLAR, **keys) == []


def test_a_store_counts_as_far_as_its_energy_lasts():
    load = [[20, 20, 100, 100]]
    assert warnings(100, battery(2), loads=load) == []
    [warning] = warnings(100, battery(0.5), loads=load)
    assert "20.0 MW of battery lower the peak of net load by only 5.00 MW" in warning


def test_a_store_counts_for_nothing_where_it_cannot_refill():
    [warning] = warnings(100, battery(100), loads=[[100] * 4])
    assert "by only 0 MW" in warning


def test_a_technology_with_a_credit_is_not_named():
    [warning] = warnings(100, SOLAR | battery(0.25), capacity_credit={"solar": 0.1})
    assert "solar" not in warning
    assert "capacity_credit for battery" in warning
