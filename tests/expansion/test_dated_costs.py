"""Each order pays the cost of the year in which it first serves."""

import itertools

import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

from tests.expansion.reference import LOST_LOAD, plan

RATE, LOADS = 0.05, (10, 20, 20, 30)
FINANCE = {"base_year": 2025, "start_year": 2027, "wacc_nominal": RATE}
PLANT = {"overnight_cost_per_kw": 1000, "life_years": 30, "unit_mw": 10}


def planned(changes, **keys):
    loads = [[load, load] for load in LOADS]
    return plan(loads, None, {"plant": PLANT | changes}, finance=FINANCE, **keys)


@settings(max_examples=settings().max_examples // 2)
@given(
    escalation=st.sampled_from([-0.3, 0.0, 0.4]),
    last_year=st.integers(2027, 2031),
    building=st.integers(1, 3),
    capital=st.sampled_from(["annuity", "overnight"]),
    planner=st.sampled_from(["screening", "commitment"]),
)
def test_the_plan_is_the_cheapest_of_all_orders(escalation, last_year, building, capital, planner):
    def overnight(first):
        return 1e7 * (1 + escalation) ** (1 + first)  # of a unit, whose building ends in first - 1

    def unit_cost(first):
        spent = [overnight(first) / building * (1 + RATE) ** early for early in range(building)]
        credit = 0.4 * (2027 + first <= last_year)
        if capital == "overnight":
            return sum(spent) * (1 - credit) / (1 + RATE) ** (first - 1)
        yearly = (sum(spent) - credit * overnight(first)) * RATE / (1 - (1 + RATE) ** -30)
        return sum(yearly / (1 + RATE) ** year for year in range(first, 5))

    def total(units):
        fleet = 10 * np.cumsum([0] * (building - 1) + list(units))
        lost = 8760 * LOST_LOAD * np.maximum(LOADS - fleet, 0) @ (1 + RATE) ** -np.arange(1, 5)
        return lost + np.dot(units, [unit_cost(first) for first in range(building, 5)])

    changes = {"cost_escalation": escalation, "construction_years": building}
    changes |= {"investment_tax_credit": 0.4, "credits_last_year": last_year}
    found = planned(changes, capital=capital, plans=[planner])[planner]
    best = min(map(total, itertools.product(range(4), repeat=5 - building)))
    assert found.total_cost == pytest.approx(best, rel=1e-7)
    each_mw = [overnight(year + building) / 10 for year in range(4)]
    invested = found.orders["plant"] * each_mw
    np.testing.assert_allclose(found.by_year["investment"], invested, atol=1)


def test_the_budget_buys_more_as_the_cost_falls():
    forecast = {"overnight_cost_forecast": {2028: 1000, 2029: 1000, 2030: 500, 2031: 250}}
    found = planned(forecast, budget=5e6)["commitment"]
    np.testing.assert_allclose(found.orders["plant"], [0, 0, 10, 20], atol=1e-6)
    np.testing.assert_allclose(found.by_year["investment"], [0, 0, 5e6, 5e6], atol=1)


INVESTING, PRODUCING = {"investment_tax_credit": 0.3}, {"production_tax_credit_per_mwh": 5}


@pytest.mark.parametrize(
    ("changes", "idle", "is_overpaid"),
    [
        (INVESTING | {"credits_last_year": 2030}, None, False),
        (INVESTING | {"credits_last_year": 2031}, "credits_last_year", False),
        (
            INVESTING | {"credits_last_year": 2028, "construction_years": 2},
            "investment_tax_credit",
            False,
        ),
        (PRODUCING | {"credits_last_year": 2027}, "production_tax_credit_per_mwh", False),
        (PRODUCING | {"credits_last_year": 2030}, "credits_last_year", True),
        (PRODUCING | INVESTING | {"credits_last_year": 2030}, None, True),
        (
            {"overnight_cost_forecast": {2031: 500}, "cost_escalation": 0.1},
            "cost_escalation",
            False,
        ),
        ({"overnight_cost_forecast": {2030: 500}, "cost_escalation": 0.1}, None, False),
        ({"degradation_per_year": 0.01}, "degradation_per_year", False),
    ],
)
def test_a_key_that_is_wholly_or_partly_idle_is_named(changes, idle, is_overpaid):
    said = planned(changes, plans=["screening"]).warnings
    named = [line.partition(": ")[0] for line in said if line.startswith("No analysis")]
    assert named == ([f"No analysis here uses technologies.plant.{idle}"] if idle else [])
    assert any("late orders look too cheap" in line for line in said) == is_overpaid
