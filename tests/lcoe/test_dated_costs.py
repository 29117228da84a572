"""Costs by the year of building, credits that expire, and output that degrades."""

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st

import slcoe
from slcoe.analyses.lcoe.model import LcoeModel
from tests.analyses import keys
from tests.studies import leaves

FINANCE = {"base_year": 2025, "start_year": 2030, "wacc_nominal": 0.07}
SOLAR = {"overnight_cost_per_kw": 1000, "life_years": 20, "capacity_factor": 0.25}


def lcoe(finance=FINANCE, **changes):
    return slcoe.simulate_lcoe({"solar": SOLAR | changes}, finance=finance, paths=64)


@given(
    wacc=st.floats(0, 0.15),
    inflation=st.floats(0, 0.06),
    tax=st.floats(0, 0.5),
    escalation=st.floats(-0.1, 0.1),
    degradation=st.floats(0, 0.2),
    lead=st.integers(0, 14),
    life=st.integers(1, 40),
    has_forecast=st.booleans(),
    last_year=st.integers(2020, 2040),
)
def test_selling_at_the_lcoe_leaves_no_net_present_value(
    wacc, inflation, tax, escalation, degradation, lead, life, has_forecast, last_year
):
    plant = slcoe.Technology(
        overnight_cost_per_kw=2000, fixed_om_per_kw_year=30, variable_om_per_mwh=4,
        capacity_factor=0.7, life_years=life, fuel="gas", efficiency=0.5, co2_t_per_mwh=0.4,
        investment_tax_credit=0.3, production_tax_credit_per_mwh=20, credits_last_year=last_year,
        cost_escalation=escalation, degradation_per_year=degradation,
        overnight_cost_forecast={2031: 1500} if has_forecast else None,
    )  # fmt: skip
    finance = slcoe.Finance(
        base_year=2020, start_year=2020 + lead, wacc_nominal=wacc, inflation=inflation, tax_rate=tax
    )
    prices = {
        "gas": slcoe.Price(price=25, unit="MWh", escalation=0.03),
        "co2": slcoe.Price(price=50, unit="t", escalation=0.06),
    }
    model = LcoeModel({"plant": plant}, prices, finance, [])
    [price], earns = model.expected, 2021 + lead <= last_year
    spent = 2000 * (1 + escalation) ** lead
    if has_forecast:
        spent = 2000 - 50 * lead if lead <= 10 else 1500 * (1 + escalation) ** (lead - 10)
    value, mwh = -spent * (1 - 0.3 * earns), 8.76 * 0.7
    for year in range(1, life + 1):
        running = 4 + 50 * 1.03 ** (lead + year) + 20 * 1.06 ** (lead + year)
        real = (1 - tax) * (mwh * (price - running) - 30) + 20 * mwh * (earns and year <= 10)
        shield = tax * spent * (1 - 0.15 * earns) / life
        value += (real * (1 + inflation) ** year + shield) / (1 + wacc) ** year
        mwh *= 1 - degradation
    assert value == pytest.approx(0, abs=1e-6)
    assert model.breakdown.sum(axis=1)["plant"] == pytest.approx(price, rel=1e-12, abs=1e-12)


def test_the_tornado_moves_a_forecast_with_the_cost_that_it_starts_from():
    found = lcoe(overnight_cost_forecast={2028: 900, 2035: 600}, degradation_per_year=0.01)
    rows, centre = found.sensitivities.loc["solar"], found.expected["solar"]
    ends = rows.loc["overnight_cost_per_kw", ["expected_low", "expected_high"]]
    np.testing.assert_allclose(ends, [0.8 * centre, 1.2 * centre], rtol=1e-12)
    faster = lcoe(overnight_cost_forecast={2028: 900, 2035: 600}, degradation_per_year=0.012)
    high = rows.loc["degradation_per_year", "expected_high"]
    assert high == pytest.approx(faster.expected["solar"], rel=1e-12)


def test_a_frontier_is_of_the_costs_as_built():
    plants = {"a": SOLAR | {"cost_escalation": -0.1, "degradation_per_year": 0.02}, "b": SOLAR}
    found = slcoe.simulate_lcoe(plants, finance=FINANCE, paths=64)
    means = slcoe.system_frontier(found, points=2).technologies["mean"]
    np.testing.assert_allclose(means, found.expected, rtol=1e-13)


@pytest.mark.parametrize(
    ("finance", "changes", "words"),
    [
        ({"wacc_nominal": 0}, {"credits_last_year": 2030}, "base_year.*credits_last_year"),
        ({"wacc_nominal": 0}, {"overnight_cost_forecast": {2030: 9}}, "base_year.*forecast"),
        (FINANCE, {"overnight_cost_forecast": {2026: 900}}, "900 for 2026.*Make them agree"),
        (FINANCE, {"overnight_cost_forecast": {2030: 9}, "overnight_cost_per_kw": 0}, "above 0"),
        (
            FINANCE,
            {"overnight_cost_per_kw": None, "annual_cost_per_kw": 50}
            | {"overnight_cost_forecast": {2030: 9}},
            "in place of annual_cost_per_kw",
        ),
        (
            FINANCE,
            {"overnight_cost_per_kw": None, "annual_cost_per_kw": 50}
            | {"life_years": None, "degradation_per_year": 0.01},
            "life_years.*is missing",
        ),
    ],
)
def test_keys_that_do_not_fit_together_are_refused(finance, changes, words):
    with pytest.raises(slcoe.InputError, match=words):
        lcoe(finance, **changes)


NOW, CREDIT = FINANCE | {"start_year": 2025}, {"investment_tax_credit": 0.3}


@pytest.mark.parametrize(
    ("finance", "setting", "key", "value"),
    [
        (NOW, {}, "cost_escalation", 0.02),
        (NOW, {}, "overnight_cost_forecast", {2030: 500}),
        (FINANCE, {"capital_is_sunk": True}, "cost_escalation", 0.02),
        (FINANCE, {"overnight_cost_per_kw": 0}, "cost_escalation", 0.02),
        (FINANCE, {"overnight_cost_forecast": {2040: 500}}, "cost_escalation", 0.02),
        (FINANCE, {"overnight_cost_forecast": {2031: 500}}, "overnight_cost_per_kw", 700),
        (FINANCE, {}, "credits_last_year", 2026),
        (FINANCE, CREDIT, "credits_last_year", 2031),
        (FINANCE, {"credits_last_year": 2030}, "investment_tax_credit", 0.3),
        (FINANCE, {"credits_last_year": 2030}, "production_tax_credit_per_mwh", 20),
        (FINANCE, {"life_years": 1}, "degradation_per_year", 0.02),
    ],
)
def test_an_idle_key_is_named(finance, setting, key, value):
    before, after = lcoe(finance, **setting), lcoe(finance, **setting | {key: value})
    assert after.expected["solar"] == pytest.approx(before.expected["solar"], rel=1e-12)
    assert any(key in line.partition(": ")[0] for line in after.warnings)


@pytest.mark.parametrize(
    "changes",
    [
        {"cost_escalation": 0.02, "overnight_cost_forecast": {2026: 1000, 2029: 800}},
        {"overnight_cost_forecast": {2040: 800}, "degradation_per_year": 0.01},
    ],
)
def test_keys_that_count_are_not_named(changes):
    assert not lcoe(**changes).warnings


def test_mix_follows_the_dates_but_not_degradation():
    hours = keys.hours(2)

    def mix(finance=FINANCE, **changes):
        wind = {"kind": "renewable", "profiles": "wind_west", "life_years": 20}
        wind |= {"overnight_cost_per_kw": 1000, "production_tax_credit_per_mwh": 5} | changes
        found = slcoe.optimal_mix(
            hours["load_mw"], hours.drop(columns="load_mw"), {"wind": wind},
            finance=finance, alpha=0.6, bootstrap=0, keep_part_years=True,
        )  # fmt: skip
        return dict(leaves(found.to_dict())), " ".join(found.warnings)

    plain, said = mix()
    assert "finance.start_year" in said
    worn, said = mix(degradation_per_year=0.05)
    assert worn == plain
    assert "degradation_per_year" in said
    dated, said = mix(cost_escalation=-0.05)
    assert dated == mix(overnight_cost_per_kw=1000 * (1 - 0.05) ** 5)[0]
    assert "start_year" not in said
