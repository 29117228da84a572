import numpy as np
import pandas as pd
import pytest
from hypothesis import given
from hypothesis import strategies as st

import slcoe
from slcoe.analyses.lcoe.model import LcoeModel
from slcoe.finance.depreciation import schedule
from slcoe.system.costs import fixed_cost

SCHEDULES = ["macrs-5", "macrs-7", "macrs-15", "macrs-20", "straight-line", "straight-line-12"]


def declining_balance(years, speed):
    """MACRS from its rule: a half year first, and straight line once that is quicker."""
    left, shares = 1.0, []
    for remaining in [years, *np.arange(years - 0.5, 0, -1)]:
        shares.append(min(left * max(speed / years, 1 / remaining), left) / (1 if shares else 2))
        left -= shares[-1]
    return shares


@pytest.mark.parametrize(("years", "speed"), [(5, 2), (7, 2), (15, 1.5), (20, 1.5)])
def test_macrs_tables_follow_their_rule(years, speed):
    shares = schedule(f"macrs-{years}", life_years=30)
    assert shares == pytest.approx(declining_balance(years, speed), abs=1e-4)
    assert shares.sum() == pytest.approx(1, abs=1e-12)


@pytest.mark.parametrize(("rate", "annuity"), [(0.0, 1 / 25), (0.045, 0.045 / (1 - 1.045**-25))])
def test_the_defaults_give_the_textbook_annuity(rate, annuity):
    plant = slcoe.Technology(overnight_cost_per_kw=1181, fixed_om_per_kw_year=35, life_years=25)
    cost = fixed_cost(plant, slcoe.Finance(wacc_nominal=rate))
    assert cost.total == pytest.approx(1181 * annuity + 35, rel=1e-13)


@given(
    wacc=st.floats(0, 0.2),
    inflation=st.floats(0, 0.1),
    tax=st.floats(0, 0.6),
    escalation=st.floats(-0.03, 0.05),
    lead=st.integers(0, 12),
    building=st.integers(1, 8),
    life=st.integers(1, 60),
    depreciation=st.sampled_from(SCHEDULES),
    credits=st.sampled_from([(0, 0), (0.3, 0), (0, 20)]),
)
def test_selling_at_the_lcoe_leaves_no_net_present_value(
    wacc, inflation, tax, escalation, lead, building, life, depreciation, credits
):
    plant = slcoe.Technology(
        overnight_cost_per_kw=2000, fixed_om_per_kw_year=30, variable_om_per_mwh=4,
        capacity_factor=0.7, life_years=life, construction_years=building, fuel="gas",
        efficiency=0.5, co2_t_per_mwh=0.4, depreciation=depreciation,
        investment_tax_credit=credits[0], production_tax_credit_per_mwh=credits[1],
    )  # fmt: skip
    finance = slcoe.Finance(
        base_year=2020, start_year=2020 + lead, wacc_nominal=wacc, inflation=inflation, tax_rate=tax
    )
    prices = {
        "gas": slcoe.Price(price=8, unit="GJ", escalation=escalation),
        "co2": slcoe.Price(price=50, unit="t"),
    }
    model = LcoeModel({"plant": plant}, prices, finance, [])
    [lcoe], mwh = model.expected, 8.76 * 0.7

    def nominal(year):
        return (1 + inflation) ** (lead + year)

    flows = [(year, -2000 / building * nominal(year)) for year in range(1 - building, 1)]
    spent = -sum(flow for _, flow in flows)
    flows.append((0, credits[0] * spent))
    for year, share in enumerate(schedule(depreciation, life_years=life), 1):
        flows.append((year, tax * share * spent * (1 - credits[0] / 2)))
    for year in range(1, life + 1):
        running = 4 + 8 * 3.6 / 0.5 * (1 + escalation) ** (lead + year) + 0.4 * 50
        profit = (1 - tax) * (mwh * (lcoe - running) - 30) + mwh * credits[1] * (year <= 10)
        flows.append((year, profit * nominal(year)))
    assert sum(flow / (1 + wacc) ** year for year, flow in flows) == pytest.approx(0, abs=1e-6)
    assert model.breakdown.sum(axis=1)["plant"] == pytest.approx(lcoe, rel=1e-13)


def test_sunk_capital_leaves_only_the_upkeep():
    plant = slcoe.Technology(
        overnight_cost_per_kw=3000, fixed_om_per_kw_year=40, capital_is_sunk=True
    )
    assert fixed_cost(plant, slcoe.Finance()).total == 40


def test_nrel_annual_technology_baseline(data):
    table, found = pd.read_csv(data / "clean/nrel_atb_2022_lcoe_check.csv"), []
    for row in table.itertuples():
        plant = slcoe.Technology(
            overnight_cost_per_kw=row.capex_usd_per_kw,
            fixed_om_per_kw_year=row.fixed_om_usd_per_kw_yr,
            variable_om_per_mwh=row.variable_om_usd_per_mwh + row.fuel_usd_per_mwh,
            capacity_factor=row.capacity_factor,
            life_years=row.crp_years,
            depreciation=f"macrs-{row.macrs_years}",
        )
        finance = slcoe.Finance(
            wacc_nominal=row.wacc_nominal, inflation=row.inflation, tax_rate=row.tax_rate
        )
        found.append(LcoeModel({"plant": plant}, {}, finance, []).expected[0])
    assert len(found) == 5124
    np.testing.assert_allclose(found, table["lcoe_usd_per_mwh"], rtol=1e-5)
