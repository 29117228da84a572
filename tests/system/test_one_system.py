"""Every analysis answers for the same system, and that is the one of an independent programme."""

import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

import slcoe
from tests.system.reference import (
    HOURS,
    LOST_LOAD,
    PRICES,
    least_cost,
    maybe,
    plants,
    renewables,
    weather,
)

few = settings(max_examples=settings().max_examples // 2)
weathers = st.integers(0, 99).map(weather)
SHARED = {"finance": {"wacc_nominal": 0}, "paths": 64, "keep_part_years": True}


def joint(hours, technologies, **keys):
    if "alpha" not in keys:
        keys |= {"dispatch": "merit_order", "value_of_lost_load": LOST_LOAD}
    return slcoe.joint_risk(
        *hours, technologies, PRICES, points=0, horizon_years=2, **SHARED, **keys
    )


def market(hours, technologies, **keys):
    keys |= {"value_of_lost_load": LOST_LOAD, "bootstrap": 0}
    return slcoe.market_equilibrium(*hours, technologies, PRICES, **SHARED, **keys)


def plan(hours, technologies, **keys):
    keys |= {"value_of_lost_load": LOST_LOAD, "weeks": 1, "week_hours": HOURS, "gap": 0}
    return slcoe.expansion_plan(*hours, technologies, PRICES, out_of_sample=False, **SHARED, **keys)


def by_site(fleet, technologies):
    """A site goes by its column, unless two technologies share that."""
    columns = [each.get("profiles") for each in technologies.values()]
    names = {
        name: name if not column else column if columns.count(column) == 1 else f"{name}/{column}"
        for name, column in zip(technologies, columns, strict=True)
    }
    return {names[name]: mw for name, mw in fleet.items()}


@given(weathers, renewables(), plants(), st.lists(st.integers(1, 6), min_size=6, max_size=6))
def test_one_fleet_has_one_cost_emission_and_share_in_every_analysis(hours, sites, others, sizes):
    standing = {
        name: each | {"existing_mw": 1e3 * size, "max_mw": 1e3 * size, "fixed_om_per_kw_year": 20}
        for (name, each), size in zip((sites | others).items(), sizes, strict=False)
    }
    right = least_cost(*hours, standing)
    risk, cleared = joint(hours, standing), market(hours, standing).outcomes
    found = [
        (risk.mean, risk.summary["mean"]["co2_t"], risk.renewable_share),
        cleared[["total_cost", "co2_t", "renewable_share"]],
        *(
            each.outcomes[["total_cost", "co2_t", "renewable_share"]]
            for each in plan(hours, standing).plans.values()
        ),
    ]
    for cost, co2, share in found:
        assert cost == pytest.approx(right.total_cost, rel=1e-6)
        assert co2 == pytest.approx(right.co2_t, rel=1e-6, abs=1)
        assert share == pytest.approx(right.renewable_share, abs=1e-6)


@given(weathers, renewables(), plants())
def test_every_analysis_builds_the_same_least_cost_fleet(hours, sites, others):
    technologies = sites | others
    right = pytest.approx(least_cost(*hours, technologies).total_cost, rel=2e-6)
    assert market(hours, technologies).total_cost == right
    assert joint(hours, technologies).mean == right
    assert plan(hours, technologies, plans=["commitment"])["commitment"].total_cost == right


@given(weathers, renewables(), st.sampled_from([2e-3, 1e-2, 5e-2]))
def test_mix_and_joint_agree_with_the_quadratic_programme(hours, sites, alpha):
    right = least_cost(*hours, sites, alpha=alpha)
    risk = joint(hours, sites, alpha=alpha)
    assert risk.mean == pytest.approx(right.total_cost, rel=2e-6)
    free_of_carbon = {name: each | {"co2_t_per_mwh": 0} for name, each in sites.items()}
    keys = {"finance": {"wacc_nominal": 0}, "bootstrap": 0, "keep_part_years": True}
    found = slcoe.optimal_mix(*hours, free_of_carbon, alpha=alpha, **keys)
    right = least_cost(*hours, free_of_carbon, alpha=alpha)
    assert found.total_cost == pytest.approx(right.total_cost, rel=2e-6)
    assert found.renewable_share == pytest.approx(right.renewable_share, abs=1e-3)


@few
@given(weathers, renewables(), plants(), st.sampled_from([0, 0.7]), st.sampled_from([None, 0.15]))
def test_a_quota_and_a_cap_cost_the_same_in_joint_and_expansion(hours, sites, others, quota, cap):
    """Wind has room, since `joint` refuses a cap that only shedding load would meet."""
    technologies = sites | others | {"wind": sites["wind"] | {"max_mw": 1e6}}
    right = least_cost(*hours, technologies, quota=quota, cap=cap)
    risk = joint(hours, technologies, min_renewable_share=quota, max_co2_t_per_mwh=cap)
    assert risk.mean == pytest.approx(right.total_cost, rel=1e-5)
    limits = {"min_renewable_share": quota, "max_co2_t": cap and cap * 8760 * hours[0].mean()}
    found = plan(hours, technologies, plans=["commitment"], **limits)["commitment"]
    assert found.total_cost == pytest.approx(right.total_cost, rel=1e-5)


@given(weathers, renewables(), plants())
def test_a_given_fleet_is_dispatched_to_meet_its_cap(hours, sites, others):
    technologies = sites | others
    fleet = {name: each.get("max_mw", 5e3) for name, each in technologies.items()}
    free = least_cost(*hours, technologies, fleet=fleet)
    cap = free.co2_t / (8760 * hours[0].mean()) - 0.01
    right = least_cost(*hours, technologies, fleet=fleet, cap=cap)
    found = joint(
        hours, technologies, capacity_mw=by_site(fleet, technologies), max_co2_t_per_mwh=cap
    )
    assert found.mean == pytest.approx(right.total_cost, rel=1e-5)


stores = (
    maybe(
        inflow_mw=[300],
        min_state_of_charge=[0.2],
        forced_outage_rate=[0.2],
        variable_om_per_mwh=[2],
        fixed_om_per_kw_year=[5],
    )
    .map({"kind": "storage", "annual_cost_per_kw": 30, "existing_mw": 500}.__or__)
    .map({"round_trip_efficiency": 0.8, "duration_hours": 4}.__or__)
)


@few
@given(weathers, renewables(), plants(), stores)
def test_a_store_is_the_same_in_equilibrium_and_expansion(hours, sites, others, store):
    """The programme may burn energy in the store where a price is below 0, and so only bounds."""
    technologies = sites | others | {"store": store}
    right = least_cost(*hours, technologies)
    cleared = market(hours, technologies, storage_model="chronological")
    planned = plan(hours, technologies, plans=["commitment"])["commitment"]
    if cleared.hours["price"].min() >= 0 and not any(
        "one way" in each for each in cleared.warnings
    ):
        assert cleared.total_cost == pytest.approx(right.total_cost, rel=2e-6)
        assert planned.total_cost == pytest.approx(right.total_cost, rel=2e-6)
    for cost in (cleared.total_cost, planned.total_cost):
        assert right.total_cost * (1 - 1e-6) <= cost <= right.total_cost * 1.05
