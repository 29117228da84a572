"""The levelised cost of a MWh that a store discharges."""

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st

import slcoe
from slcoe.analyses.lcoe.model import LcoeModel
from tests.analyses import keys
from tests.studies import example, leaves

FINANCE = {"wacc_nominal": 0.06}
POWER = {"power": {"price": 30, "unit": "MWh", "volatility": 0.2}}
BATTERY = {
    "kind": "storage",
    "overnight_cost_per_kw": 300,
    "overnight_cost_per_kwh": 200,
    "duration_hours": 4,
    "round_trip_efficiency": 0.81,
    "life_years": 15,
    "cycles_per_year": 300,
    "charging_price_per_mwh": 30,
}


def lcos(prices=None, paths=64, **changes):
    return slcoe.simulate_lcoe({"battery": BATTERY | changes}, prices, finance=FINANCE, paths=paths)


def test_the_plain_case_is_an_annuity_and_the_charging():
    found = lcos()
    capital = 1100 * 0.06 / (1 - 1.06**-15) / (300 * 4 * 0.9 / 1000)
    parts = found.breakdown.loc["battery"]
    assert dict(parts[parts.abs() > 1e-9]) == pytest.approx(
        {"capital": capital, "charging": 30 / 0.81}
    )
    assert found.stores == ["battery"]
    assert not found.warnings


@given(
    wacc=st.floats(0, 0.15),
    tax=st.floats(0, 0.5),
    efficiency=st.floats(0.3, 1),
    floor=st.floats(0, 0.5),
    degradation=st.floats(0, 0.1),
    life=st.integers(1, 30),
    charging=st.sampled_from([-5, 40, "power"]),
    is_leased=st.booleans(),
)
def test_selling_at_that_cost_leaves_no_net_present_value(
    wacc, tax, efficiency, floor, degradation, life, charging, is_leased
):
    energy = {"annual_cost_per_kwh": 20} if is_leased else {"overnight_cost_per_kwh": 200}
    store = slcoe.Technology(
        kind="storage", overnight_cost_per_kw=300, overnight_cost_per_charge_kw=100, **energy,
        charge_ratio=0.5, duration_hours=4, round_trip_efficiency=efficiency, life_years=life,
        min_state_of_charge=floor, cycles_per_year=200, charging_price_per_mwh=charging,
        fixed_om_per_kw_year=10, variable_om_per_mwh=2, degradation_per_year=degradation,
        investment_tax_credit=0.3, production_tax_credit_per_mwh=5, cost_escalation=-0.04,
    )  # fmt: skip
    finance = slcoe.Finance(
        base_year=2025, start_year=2028, wacc_nominal=wacc, inflation=0.02, tax_rate=tax
    )
    prices = {"power": slcoe.Price(price=30, unit="MWh", escalation=0.02)}
    model = LcoeModel({"store": store}, prices, finance, [])
    [price], cheaper = model.expected, 0.96**3
    spent, yearly = cheaper * (350 + 800 * (not is_leased)), 10 + cheaper * 80 * is_leased
    value, swing_mwh = -0.7 * spent, 200 * 4 * (1 - floor) / 1000
    for year in range(1, life + 1):
        drawn, sold = swing_mwh / efficiency**0.5, swing_mwh * efficiency**0.5
        paid = 30 * 1.02 ** (3 + year) if charging == "power" else charging
        real = (1 - tax) * (sold * (price - 2) - drawn * paid - yearly) + 5 * sold * (year <= 10)
        value += (real * 1.02**year + tax * 0.85 * spent / life) / (1 + wacc) ** year
        swing_mwh *= 1 - degradation
    assert value == pytest.approx(0, abs=1e-6)
    assert model.breakdown.sum(axis=1)["store"] == pytest.approx(price, rel=1e-12)


def test_each_sample_pays_the_charging_price_of_its_path():
    found = lcos(POWER, 1024, charging_price_per_mwh="power")
    discount = 1.06 ** -np.arange(1, 16)
    charging = found.price_paths("power", 1024) @ discount / discount.sum() / 0.81
    capital = found.breakdown.loc["battery", "capital"]
    np.testing.assert_allclose(found.samples["battery"], capital + charging, rtol=1e-9)
    assert not found.warnings


def test_only_overnight_costs_overrun():
    leased = {"overnight_cost_per_kwh": None, "annual_cost_per_kwh": 20}
    found = lcos(paths=2**14, overnight_cost_relative_std=0.2, **leased)
    std = 0.2 * 300 * 0.06 / (1 - 1.06**-15) / 1.08
    assert found.exact_std["battery"] == pytest.approx(std)
    assert found.samples["battery"].std() == pytest.approx(std, rel=5e-3)


def test_the_tornado_cycles_no_more_than_a_year_allows():
    most = 8760 / (4 * 0.9 + 4 / 0.9)
    high = lcos(cycles_per_year=1000).sensitivities["expected_high"]["battery", "cycles_per_year"]
    assert high == pytest.approx(lcos(cycles_per_year=most).expected["battery"])


@pytest.mark.parametrize(
    ("changes", "words"),
    [
        ({"cycles_per_year": 1100}, "cycles_per_year: needs 8,849 hours.*at most 1088.95"),
        ({"cycles_per_year": 500, "charge_ratio": 0.25}, "cycles_per_year: needs 10,689 hours"),
        ({"duration_hours": None}, "duration_hours: is missing"),
        ({"round_trip_efficiency": None}, "round_trip_efficiency: is missing"),
        ({"charging_price_per_mwh": None}, "charging_price_per_mwh: is missing"),
        ({"charging_price_per_mwh": "powr"}, "Did you mean 'power'"),
        ({"charging_price_per_mwh": "co2"}, "not a price of energy"),
        ({"charging_price_per_mwh": True}, "charging_price_per_mwh: is True"),
        ({"overnight_cost_per_charge_kw": 9}, "charge_ratio: is missing"),
        ({"can_charge": False}, "cycles_per_year: has no place"),
        ({"kind": "renewable"}, "cycles_per_year: is for a store"),
        ({"cycles_per_year": None}, "give a store cycles_per_year"),
    ],
)
def test_a_store_that_cannot_be_costed_is_refused(changes, words):
    with pytest.raises(slcoe.InputError, match=words):
        lcos(POWER | {"co2": {"price": 50, "unit": "t"}}, **changes)


def test_a_store_with_no_cycles_is_left_out_and_told_how_to_come_in():
    small = {"lcoe": {"paths": 256}}
    found = slcoe.run(example("lcoe", small | {"technologies.battery.cycles_per_year": None}))
    without = example("lcoe", small)
    del without["technologies"]["battery"]
    assert found.lcoe.to_dict() == slcoe.run(without).lcoe.to_dict()
    assert any("unless they have cycles_per_year" in line for line in found.warnings)


def test_a_store_never_touches_the_frontier():
    changes = {"lcoe": {"paths": 512}, "frontier": {"points": 3, "renewable_share": {"wind": 0.3}}}
    changes |= {
        "technologies.battery.overnight_cost_relative_std": 0.2,
        "technologies.battery.life_years": 50,
        "technologies.battery.charging_price_per_mwh": "gas",
    }
    study = example("lcoe", changes)
    found = slcoe.run(study).frontier.to_dict()
    assert found.pop("not_modelled") == ["technologies.battery: stores are left out."]
    del study["technologies"]["battery"]
    assert found | {"not_modelled": []} == slcoe.run(study).frontier.to_dict()
    with pytest.raises(slcoe.InputError, match="only stores"):
        slcoe.system_frontier(lcos())


def test_other_analyses_neither_check_nor_use_the_cycling():
    def joint(**cycling):
        hours, technologies = keys.hours(2), dict(keys.SHARED["technologies"])
        technologies["store"] = technologies["store"] | cycling
        found = slcoe.joint_risk(
            hours["load_mw"], hours.drop(columns="load_mw"), technologies, keys.SHARED["prices"],
            finance=keys.SHARED["finance"], keep_part_years=True, **keys.OWN["joint"],
        )  # fmt: skip
        return dict(leaves(found.to_dict()))

    assert joint(cycles_per_year=1e5, charging_price_per_mwh="nowhere") == joint()


def test_results_and_tables_mark_a_store():
    found = slcoe.run(example("lcoe", {"lcoe": {"paths": 256}})).lcoe
    assert found.to_dict()["technologies"]["battery"]["basis"] == "discharged"
    assert list(found.tables()["lcoe"]["basis"]) == ["generated", "generated", "discharged"]
