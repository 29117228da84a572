"""Stores in `joint`, against the hourly programme and against what no store can do."""

import cvxpy as cp
import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st

import slcoe
from tests.dispatch import reference
from tests.dispatch.reference import assessed, joint, weather
from tests.joint.reference import DISCOUNT, futures

FLEET = {
    "wind": {"kind": "renewable", "profiles": "wind", "annual_cost_per_kw": 130},
    "pv": {"kind": "renewable", "profiles": "pv", "annual_cost_per_kw": 50},
    "base": {"annual_cost_per_kw": 200, "variable_om_per_mwh": 60, "forced_outage_rate": 0.1},
    "peak": {"annual_cost_per_kw": 60, "variable_om_per_mwh": 170},
}
STORES = {
    "battery": {"annual_cost_per_kw": 50, "duration_hours": 4, "round_trip_efficiency": 0.87},
    "pumped": {
        "annual_cost_per_kw": 70,
        "duration_hours": 20,
        "round_trip_efficiency": 0.75,
        "max_mw": 15,
        "variable_om_per_mwh": 3,
        "min_state_of_charge": 0.2,
        "forced_outage_rate": 0.1,
        "charge_ratio": 0.6,
        "inflow_mw": 1.0,
    },
    "reservoir": {
        "annual_cost_per_kw": 60,
        "duration_hours": 300,
        "round_trip_efficiency": 0.9,
        "can_charge": False,
        "inflow_mw": "rain",
    },
    "hydrogen": {
        "annual_cost_per_kw": 50,
        "annual_cost_per_kwh": 0.2,
        "annual_cost_per_charge_kw": 40,
        "round_trip_efficiency": 0.38,
    },
}
STORES = {name: keys | {"kind": "storage"} for name, keys in STORES.items()}
STANDING = {"wind": 120, "pv": 100, "base": 50, "peak": 30}
PLANTS = {name: FLEET[name] | {"existing_mw": mw} for name, mw in STANDING.items()}


def standing(name, mw, **keys):
    return {name: STORES[name] | {"existing_mw": mw} | keys}


@pytest.mark.parametrize("name", STORES)
@pytest.mark.parametrize("wind_cost", [0, 4])
def test_one_store_gives_the_hourly_programmes_cost_and_fleet(name, wind_cost):
    hours, technologies = weather(seed=wind_cost), FLEET | {name: STORES[name]}
    technologies["wind"] = FLEET["wind"] | {"variable_om_per_mwh": wind_cost}
    cost, sizes = reference.optimum(*hours, technologies)
    found = joint(*hours, technologies)
    assert sizes[name] > 1 and found.gap < 2e-7 and found.storage_check is None
    assert found.mean == pytest.approx(cost, rel=1e-7)
    assert found.technology_mw.to_dict() == pytest.approx(
        {each: sizes[each] for each in technologies}, rel=1e-5, abs=1e-4
    )
    if name == "hydrogen":
        chosen = found.stores.loc[name, ["charge_mw", "energy_mwh"]].tolist()
        assert chosen == pytest.approx([sizes[name, "charge"], sizes[name, "energy"]], rel=1e-5)
        assert found.error_by_source.index[-2:].tolist() == [
            "charge_mw.hydrogen",
            "energy_mwh.hydrogen",
        ]


@pytest.mark.parametrize("name", ["battery", "pumped", "reservoir"])
def test_outputs_and_earnings_are_the_programmes(name):
    """Costs are distinct, so the programme's outputs are too. Earnings are a slope of its cost."""
    hours, technologies = weather(), PLANTS | standing(name, 15, variable_om_per_mwh=2)
    cost, given = reference.running(*hours, technologies)
    found = assessed(*hours, technologies)
    assert found.mean == pytest.approx(cost, rel=1e-7)
    for each in ("base", "peak", name):
        assert found.fleet["output_mwh"][each] == pytest.approx(given[each], rel=1e-6)
    assert found.summary["mean"]["unserved_mwh"] == pytest.approx(given["unserved"], rel=1e-6)
    load, profiles = hours
    larger = technologies[name] | {"existing_mw": 15 * 1.0001}
    larger |= {"inflow_mw": 1.0001} if name == "pumped" else {}
    wetter = profiles.assign(rain=1.0001 * profiles["rain"])
    saved = cost - reference.running(load, wetter, technologies | {name: larger})[0]
    assert found.stores["earnings"][name] == pytest.approx(saved / 1e-4, rel=2e-3)


def test_at_uncertain_prices_it_equals_the_full_programme_with_cvar():
    prices = {
        "gas": {"price": 30, "unit": "MWh", "volatility": 0.5},
        "coal": {"price": 20, "unit": "MWh", "volatility": 0.2},
    }
    burning = {
        "gas": {"annual_cost_per_kw": 70, "fuel": "gas", "efficiency": 0.5},
        "coal": {"annual_cost_per_kw": 130, "fuel": "coal", "efficiency": 0.4},
    }
    technologies = {"wind": FLEET["wind"], "pv": FLEET["pv"], **burning}
    technologies["battery"] = STORES["battery"] | {"annual_cost_per_kw": 35}
    load, profiles = weather(27, years=2)
    keys = {"horizon_years": 2, "risk_weight": 0.6, "confidence": 0.9}
    found = joint(load, profiles, technologies, prices, **keys)
    (drawn, years), (capacity, fixed, rules) = futures(found), reference.sized(technologies)
    costs = {name: drawn[name].ravel() / keys["efficiency"] for name, keys in burning.items()}
    levelise, mean, paths = np.kron(np.eye(64), DISCOUNT), 0, 0
    for place, year in enumerate(found.years):
        own = load.index.year == year
        cost, more, _ = reference.hourly(load[own], profiles[own], technologies, capacity, costs)
        rules += more
        mean += cp.mean(levelise @ cost) / 2
        paths += levelise @ cp.multiply(1.0 * (years.ravel() == place), cost)
    edge = cp.Variable()
    cvar = edge + cp.mean(cp.pos(paths - edge)) / 0.1
    least = reference.least(fixed + 0.4 * mean + 0.6 * cvar, rules)
    assert capacity["battery"].value > 1
    assert found.mean + 0.6 * found.cvard == pytest.approx(least, rel=1e-6)
    assert found.technology_mw["battery"] == pytest.approx(capacity["battery"].value, rel=1e-2)
    [store] = found.stores.itertuples()
    assert store.earnings + 0.6 * store.risk_removed == pytest.approx(store.fixed_cost, rel=1e-3)


def test_several_stores_are_near_the_programme_and_say_how_near():
    hours, technologies = weather(), PLANTS | standing("battery", 25) | standing("pumped", 15)
    cost, _ = reference.running(*hours, technologies)
    found = assessed(*hours, technologies)
    check = found.storage_check
    assert check["programme_cost"] == pytest.approx(cost, rel=1e-6)
    assert check["cost"] == pytest.approx(found.mean, rel=1e-9)
    assert 0 < abs(check["difference"]) == pytest.approx(abs(found.mean / cost - 1), rel=1e-3)
    assert abs(check["difference"]) < 0.005


def test_the_hardest_week_keeps_every_balance():
    load, profiles = weather(400, years=2)
    load.iloc[650:660] += 90
    for stores in (standing("battery", 25), standing("battery", 25) | standing("pumped", 15)):
        week = assessed(load, profiles, PLANTS | stores).hardest_week
        assert len(week) == 168 and set(load.index[650:660]) <= set(week.index)
        given, taken = (week.filter(like=each).sum(axis=1) for each in ("output_mw", "charge_mw"))
        assert (given - taken + week["unserved_mw"]).tolist() == pytest.approx(week["load_mw"])
        gain = week["charge_mw.battery"] * 0.87**0.5 - week["output_mw.battery"] / 0.87**0.5
        assert week["stored_mwh.battery"].diff()[1:].tolist() == pytest.approx(gain[1:], abs=1e-6)
        assert week["stored_mwh.battery"].max() == pytest.approx(100)


def test_a_dry_year_costs_more():
    load, profiles = weather(years=2)
    load.iloc[240:], profiles.iloc[240:] = load.iloc[:240].to_numpy(), profiles[:240].to_numpy()
    technologies = PLANTS | standing("reservoir", 20)
    assert assessed(load, profiles, technologies).cvard == 0
    profiles.iloc[240:, -1] *= 0.2
    wet, dry = (reference.running(load[x], profiles[x], technologies)[0] for x in np.s_[:240, 240:])
    found = assessed(load, profiles, technologies)
    assert [found.mean, found.mean + found.cvard] == pytest.approx([(wet + dry) / 2, dry], rel=1e-7)


def test_like_stores_run_as_one_and_too_many_unlike_are_refused():
    hours = weather()
    parts = {f"b{at}": STORES["battery"] | {"existing_mw": at} for at in range(1, 7)}
    apart, whole = (assessed(*hours, PLANTS | x) for x in (parts, standing("battery", 21)))
    assert apart.mean == pytest.approx(whole.mean, rel=1e-9) and apart.storage_check is None
    for column in ("output_mwh", "earnings"):
        shares = np.arange(1, 7) / 21 * whole.stores[column].item()
        assert apart.stores[column].tolist() == pytest.approx(shares, rel=1e-6)
    unlike = {name: keys | {"duration_hours": keys["existing_mw"]} for name, keys in parts.items()}
    with pytest.raises(slcoe.InputError, match=r"takes 4 unlike stores, and the study has 6: b1"):
        assessed(*hours, PLANTS | unlike)


def test_a_given_fleet_must_state_its_stores_sizes():
    with pytest.raises(slcoe.InputError, match=r"(?s)hydrogen.duration_hours.*charge_ratio"):
        joint(*weather(), FLEET | {"hydrogen": STORES["hydrogen"]}, capacity_mw={"hydrogen": 5})


@pytest.mark.parametrize("limit", [{"min_renewable_share": 0.93}, {"max_co2_t_per_mwh": 0.03}])
def test_stores_help_to_meet_a_limit_at_the_programmes_cost(limit):
    (load, profiles), battery = weather(120), STORES["battery"] | {"annual_cost_per_kw": 130}
    technologies = FLEET | {"battery": battery}
    technologies |= {name: FLEET[name] | {"co2_t_per_mwh": 0.5} for name in ("base", "peak")}
    capacity, fixed, rules = reference.sized(technologies)
    cost, more, flows = reference.hourly(load, profiles, technologies, capacity)
    burnt = cp.sum(flows["base"] + flows["peak"])
    if "min_renewable_share" in limit:
        rules.append(burnt + cp.sum(flows["unserved"]) <= 0.07 * load.sum())
    else:
        rules.append(0.5 * burnt <= 0.03 * load.sum())
    found = joint(load, profiles, technologies, **limit)
    assert found.mean == pytest.approx(reference.least(fixed + cost[0], rules + more), rel=1e-5)
    assert found.mean > 1.001 * joint(load, profiles, technologies).mean


def test_a_credit_does_not_pay_a_store_to_burn_energy():
    hours, credit = weather(), {"production_tax_credit_per_mwh": 20, "life_years": 10}
    plain = PLANTS | standing("battery", 25)
    paid, unpaid = (assessed(*hours, plain | {"wind": PLANTS["wind"] | x}) for x in (credit, {}))
    assert any("Credits would pay for cycling battery" in each for each in paid.warnings)
    assert paid.fleet["output_mwh"].tolist() == pytest.approx(
        unpaid.fleet["output_mwh"].tolist(), nan_ok=True
    )
    assert paid.point["curtailed_share"] == pytest.approx(unpaid.point["curtailed_share"])


any_store = st.fixed_dictionaries(
    {
        "kind": st.just("storage"),
        "existing_mw": st.sampled_from([1, 10, 25, 200]),
        "duration_hours": st.sampled_from([0.5, 4, 30, 5000]),
        "round_trip_efficiency": st.sampled_from([0.3, 0.8, 1.0]),
        "variable_om_per_mwh": st.sampled_from([0, 5, 90]),
        "inflow_mw": st.sampled_from([0, 0, 2.5]),
        "can_charge": st.sampled_from([True, True, False]),
    }
)


def rounded_weather(seed):
    """In round numbers, so that loads and capacities tie."""
    load, profiles = weather(50, seed)
    return load.round(-1), profiles.round(1)


@given(any_store, st.integers(0, 99))
def test_any_one_store_costs_what_the_programme_does(store, seed):
    hours, technologies = rounded_weather(seed), PLANTS | {"store": store}
    cost, _ = reference.running(*hours, technologies)
    assert assessed(*hours, technologies).mean == pytest.approx(cost, rel=1e-6, abs=1)


@given(st.lists(any_store, min_size=1, max_size=2), st.integers(0, 99), st.sampled_from([None, 10]))
def test_no_store_makes_energy_or_raises_the_running_cost(stores, seed, unit_mw):
    (load, profiles), names = rounded_weather(seed), ["first", "second"][: len(stores)]
    fewer = PLANTS | {"base": PLANTS["base"] | {"unit_mw": unit_mw}}
    fewer |= dict(zip(names[:-1], stores, strict=False))
    before, found = (assessed(load, profiles, x) for x in (fewer, fewer | {names[-1]: stores[-1]}))
    assert found.mean <= before.mean * (1 + 1e-7)
    offered = 8760 * (120 * profiles["wind"].mean() + 100 * profiles["pv"].mean())
    made = found.fleet["output_mwh"][["base", "peak"]].sum() + found.summary["mean"]["unserved_mwh"]
    made += offered * (1 - found.point["curtailed_share"])
    water = sum(8760 * each["inflow_mw"] * each["round_trip_efficiency"] ** 0.5 for each in stores)
    counted_twice = 1e-7 if len(stores) == 1 else 1e-2  # see docs/dispatch.md
    assert made + water >= 8760 * load.mean() * (1 - counted_twice)


@given(st.lists(any_store, min_size=1, max_size=2), st.integers(0, 99), st.sampled_from([None, 10]))
def test_a_store_of_no_size_changes_nothing(stores, seed, unit_mw):
    hours, others = rounded_weather(seed), PLANTS | {"base": PLANTS["base"] | {"unit_mw": unit_mw}}
    others |= {"other": stores[1]} if len(stores) > 1 else {}
    empty = {"empty": stores[0] | {"existing_mw": 0}}
    before, found = (assessed(*hours, x).summary["mean"] for x in (others, others | empty))
    assert found.tolist() == pytest.approx(before.tolist(), rel=1e-6, abs=0.1)


@pytest.mark.parametrize("name", ["battery", "pumped", "reservoir"])
def test_hours_short_are_those_of_a_store_that_runs_flat_out(name):
    (load, profiles), keys = weather(seed=2), standing(name, 15)[name]
    way, rated = keys["round_trip_efficiency"] ** 0.5, 15 * (1 - keys.get("forced_outage_rate", 0))
    full = 15 * keys["duration_hours"] * (1 - keys.get("min_state_of_charge", 0))
    intake = rated * keys.get("charge_ratio", 1) * keys.get("can_charge", True)
    profiles["rain"] /= 20
    inflows = profiles["rain"] if name == "reservoir" else 0 * load + keys.get("inflow_mw", 0)
    held, short = 0.0, []
    for need, inflow in [
        *zip(load - 120 * profiles["wind"] - 100 * profiles["pv"] - 75, inflows, strict=True)
    ] * 2:
        given = min(max(need, 0), rated, (held + inflow) * way)
        held = min(held + inflow - given / way + way * min(max(-need, 0), intake), full)
        short.append(need > given)
    found = assessed(load, profiles, PLANTS | {name: keys}).point["lole_hours"]
    assert 0 < found == pytest.approx(8760 * np.mean(short[240:]))


def test_at_a_chosen_fleet_no_hour_is_short_by_rounding_and_more_of_anything_costs_more():
    hours, technologies = weather(), FLEET | {"hydrogen": STORES["hydrogen"]}
    found = joint(*hours, technologies, value_of_lost_load=1e5)
    assert found.summary["mean"]["unserved_mwh"] < 0.1 and found.point["lole_hours"] == 0
    technologies = FLEET | {"battery": STORES["battery"]}
    found = joint(*hours, technologies)
    for name, mw in found.technology_mw.items():
        more = joint(*hours, technologies, capacity_mw={**found.technology_mw, name: mw + 0.002})
        slope = found.marginal_effects["mean_per_mw"][name]
        assert slope == pytest.approx((more.mean - found.mean) / 0.002, rel=1e-2, abs=50)


def test_a_lossy_store_does_not_lower_the_charge_that_a_limit_may_take():
    idle = {"idle": STORES["battery"] | {"round_trip_efficiency": 0.05, "max_mw": 0}}
    plain, found = (joint(*weather(), FLEET | x, min_renewable_share=0.9) for x in ({}, idle))
    assert found.mean == pytest.approx(plain.mean, rel=1e-5)
