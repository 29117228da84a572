import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

import slcoe
from tests.expansion.reference import LOST_LOAD, brute_force, plan, whole_milp

few = settings(max_examples=settings().max_examples // 2)


def unit(size, overnight, running, **keys):
    return {
        "unit_mw": size,
        "overnight_cost_per_kw": overnight,
        "variable_om_per_mwh": running,
        "life_years": 30,
    } | keys


WIND = {
    "kind": "renewable",
    "profiles": "wind",
    "unit_mw": 20,
    "overnight_cost_per_kw": 500,
    "life_years": 30,
}
FREE_MONEY = {"capital": "overnight", "finance": {"wacc_nominal": 0}}


@few
@given(st.lists(st.integers(30, 150), min_size=4, max_size=4), st.integers(1, 3), st.integers(1, 3))
def test_tiny_plans_equal_brute_force(load, up, down):
    keys = (
        "unit_mw",
        "annual_cost_per_kw",
        "variable_om_per_mwh",
        "min_output_share",
        "start_cost",
        "min_up_hours",
        "min_down_hours",
    )
    rows = {"base": (60, 150, 10, 0.6, 300, up, down), "peak": (40, 40, 90, 0.3, 50, 1, 2)}
    plants = {name: dict(zip(keys, row, strict=True)) for name, row in rows.items()}
    found = plan([load], None, plants, max_new_mw={"base": 120, "peak": 80})["commitment"]
    assert found.total_cost == pytest.approx(brute_force(load, plants, [2, 2]), rel=1e-7)
    assert found.gap < 1e-6


@st.composite
def cases(draw):
    def pick(*choices):
        return draw(st.sampled_from(choices))

    generator, years = np.random.default_rng(draw(st.integers(0, 999))), pick(1, 2, 3)
    slow = {
        "min_output_share": pick(0.3, 0.7),
        "ramp_share_per_hour": pick(0.15, 0.5, 1),
        "min_up_hours": pick(1, 3),
        "min_down_hours": pick(1, 4),
    }
    standing = pick({}, {"existing_mw": 100, "remaining_years": 1}, {"construction_years": 2})
    technologies = {
        "base": unit(
            50,
            400,
            10,
            start_cost=pick(0, 200),
            forced_outage_rate=pick(0, 0.1),
            fixed_om_per_kw_year=20,
            **slow,
            **standing,
        ),
        "peak": unit(25, 100, 90, min_output_share=0.2, co2_t_per_mwh=0.6, life_years=pick(1, 30)),
        "wind": WIND,
    }
    limits = {
        "rate": pick(0, 0.05),
        "share": pick(0, 0.3),
        "co2": pick(None, 5e4),
        "margin": pick(None, 0.5),
        "reserve": pick((0, 0), (0.02, 0.1)),
    }
    return (
        generator.integers(40, 200, (years, 5)),
        generator.uniform(0.1, 1, (years, 5)),
        technologies,
        limits,
    )


def planned(loads, winds, technologies, limits, **keys):
    reserve = dict(zip(("load_share", "renewable_share"), limits["reserve"], strict=True))
    keys |= {
        "min_renewable_share": limits["share"],
        "max_co2_t": limits["co2"],
        "reserve_margin": limits["margin"],
        "operating_reserve": reserve,
    }
    return plan(
        loads,
        winds,
        technologies,
        capital="overnight",
        finance={"wacc_nominal": limits["rate"]},
        **keys,
    )


@few
@given(cases())
def test_the_commitment_plan_equals_the_whole_programme_and_its_bound_is_valid(case):
    least = whole_milp(*case[:3], **case[3])
    assert planned(*case)["commitment"].total_cost == pytest.approx(least, rel=1e-6)
    rough = planned(*case, gap=0.2)["commitment"]
    assert rough.outcomes["lower_bound"] <= least * (1 + 1e-7)
    assert least <= rough.total_cost * (1 + 1e-7)
    assert rough.gap <= 0.2


@few
@given(cases())
def test_the_screening_plan_equals_the_programme_on_steps(case):
    loads = case[0] + np.arange(5) / 10  # no ties, so that each hour is a step
    found = planned(loads, *case[1:], plans=["screening"], load_steps=5)["screening"]
    assert found.outcomes["planned_cost"] == pytest.approx(
        whole_milp(loads, *case[1:3], **case[3], steps=True), rel=1e-6
    )
    # No way to run its fleet beats the best plan that has no quota and no cap either.
    free = case[3] | {"share": 0, "co2": None}
    assert found.total_cost >= whole_milp(loads, *case[1:3], **free) * (1 - 1e-7)


def test_annuities_follow_the_textbook_and_costs_the_expected_prices():
    plant = {
        "unit_mw": 100,
        "overnight_cost_per_kw": 1000,
        "life_years": 20,
        "fuel": "gas",
        "efficiency": 0.5,
    }
    prices = {"gas": {"price": 20, "unit": "MWh", "escalation": 0.1, "volatility": 0.2}}
    found = plan(
        [[100, 100]] * 2, None, {"gas": plant}, prices, finance={"wacc_nominal": 0.05}, paths=2**14
    )["commitment"]
    annuity, years = 1e8 * 0.05 / (1 - 1.05**-20), np.array([1, 2])
    fuel = 876_000 * 40 * (1.1 / 1.05) ** years
    assert found.total_cost == pytest.approx((annuity / 1.05**years + fuel).sum())
    value, error = (found.cost_distribution[key] for key in ("value", "standard_error"))
    assert value["mean"] == pytest.approx(found.total_cost, abs=4 * error["mean"])
    variance = fuel @ np.expm1(0.04 * np.minimum.outer(years, years)) @ fuel
    assert value["std"] == pytest.approx(variance**0.5, rel=0.01)


def test_energy_lost_in_a_store_does_not_count_towards_the_quota():
    store = {
        "kind": "storage",
        "annual_cost_per_kw": 1,
        "duration_hours": 2,
        "round_trip_efficiency": 0.5,
    }
    technologies = {"gas": unit(50, 1, 1), "wind": WIND, "store": store}
    found = plan([[100, 100]], [[1, 0]], technologies, min_renewable_share=1, **FREE_MONEY)[
        "commitment"
    ]
    assert found.capacity_mw[["wind", "gas"]].to_list() == [300, 0]
    assert found.outcomes["renewable_share"] == pytest.approx(1)


def test_a_plan_that_comes_too_late_is_explained():
    late = plan([[100, 100]], None, {"gas": unit(50, 100, 10, construction_years=3)}, **FREE_MONEY)
    assert any(
        "100% of the load unserved in 2001. Given construction" in each for each in late.warnings
    )


def test_a_credit_above_the_cost_builds_no_more_than_the_load_can_use():
    credit = {"production_tax_credit_per_mwh": 9, "production_tax_credit_years": 30}
    wind = WIND | credit | {"overnight_cost_per_kw": 1}
    found = plan([[100, 100]], [[1, 0]], {"wind": wind}, **FREE_MONEY)["commitment"]
    assert found.capacity_mw["wind"] == 100
    assert found.total_cost == pytest.approx(1e5 + 438_000 * (LOST_LOAD - 9))


def test_a_budget_spreads_the_building_over_the_years():
    found = plan([[100, 100]] * 3, None, {"gas": unit(50, 100, 10)}, budget=5e6, **FREE_MONEY)[
        "commitment"
    ]
    assert found.build_out["gas"].to_list() == [50, 100, 100]
    assert found.by_year["unserved_share"].to_list() == pytest.approx([0.5, 0, 0])
    assert found.total_cost == pytest.approx(1e7 + 8760 * (250 * 10 + 50 * LOST_LOAD))


def test_a_screening_plan_that_misses_its_quota_in_operation_says_so():
    technologies = {
        "base": unit(100, 100, 10, min_output_share=0.8, min_down_hours=2),
        "wind": WIND,
    }
    found = plan(
        [[100, 100]],
        [[1, 0]],
        technologies,
        min_renewable_share=0.3,
        plans=["screening", "commitment"],
        **FREE_MONEY,
    )
    assert found["screening"].outcomes["renewable_share"] == pytest.approx(0.1)
    assert found["commitment"].outcomes["renewable_share"] >= 0.3
    assert sum("screening plan misses its renewable quota" in each for each in found.warnings) == 1


@pytest.mark.parametrize("planner", ["screening", "commitment"])
@pytest.mark.parametrize(
    ("keys", "named"),
    [
        (
            {"min_renewable_share": 0.9},
            r"meet technologies.wind.max_mw and expansion.min_renewable_share in 2001\.",
        ),
        (
            {"reserve_margin": 1, "budget": 1e6},
            r"meet expansion.budget and expansion.reserve_margin in 2001\.",
        ),
    ],
)
def test_only_the_limits_in_conflict_are_named(planner, keys, named):
    technologies = {"gas": unit(50, 100, 10), "wind": WIND | {"max_mw": 40}}
    with pytest.raises(slcoe.InfeasibleError, match=named):
        plan(
            [[100, 90]],
            [[1, 0.5]],
            technologies,
            plans=[planner],
            max_new_mw={"gas": 1000},
            **keys,
            **FREE_MONEY,
        )


def test_the_answer_does_not_depend_on_the_units_of_money_or_power():
    def cost(money, power):
        plants = {
            "base": unit(
                50 * power,
                400 * money,
                10 * money,
                min_output_share=0.5,
                start_cost=99 * money * power,
            ),
            "peak": unit(25 * power, 90 * money, 90 * money),
        }
        found = plan(
            [np.array([60, 140, 95]) * power],
            None,
            plants,
            value_of_lost_load=LOST_LOAD * money,
            **FREE_MONEY,
        )
        return found["commitment"].total_cost / money / power

    assert cost(100, 1e-3) == pytest.approx(cost(1, 1)) == pytest.approx(cost(1e-3, 1000))
