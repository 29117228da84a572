"""Simulated years, against an exact chain, a plain simulation and a linear programme."""

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st
from scipy.optimize import linprog

import slcoe
from slcoe.cli import ieee_rts
from slcoe.core.parallel import using
from tests.adequacy import reference
from tests.adequacy.reference import MEASURES, assess, plant, series, store, units_of, wavy
from tests.dispatch import sequential

PLANTS = {"big": plant(2, 45, 0.1), "small": plant(3, 20, 0.05, 4)}
WHOLE = {"a": plant(2, 4, 0.1, 8), "b": plant(1, 3, 0.2, 3)}
WHOLE_LOAD = wavy(72, 6).round()
FLEETS = {
    "one store": {"battery": store(20, 3)},
    "two stores": {"battery": store(20, 1), "pumped": store(10, 8, 0.64, charge_ratio=0.4)},
    "a reservoir too": {
        "battery": store(15, 2, min_state_of_charge=0.3),
        "lake": store(12, 6, can_charge=False, inflow_mw=1.5),
    },
    "a store that fails": {"battery": store(30, 2) | plant(2, 15, 0.3)},
}


def agree(found, years, key):
    error = np.hypot(found.standard_error[key], years[key].sem())
    assert found.measures["value"][key] == pytest.approx(years[key].mean(), abs=3.5 * error), key


@pytest.mark.parametrize("name", FLEETS)
def test_it_agrees_with_a_plain_hourly_simulation(name):
    load, stores = wavy(96), FLEETS[name]
    found = assess(load, PLANTS | stores, simulated_years=20_000)
    own = [x | {"units": units_of({"": x})} if "unit_mw" in x else x for x in stores.values()]
    years = reference.simulated(load, units_of(PLANTS), own, 8000)
    for key in MEASURES:
        agree(found, years, key)
    worst = np.sort(years["eue_mwh"])[-400:]
    assert found.measures["value"]["eue_mwh_cvar"] == pytest.approx(worst.mean(), rel=0.07)
    assert found.measures["value"]["eue_mwh_value_at_risk"] == pytest.approx(worst[0], rel=0.07)
    assert found.events["events_per_year"].sum() == pytest.approx(found.events_per_year)
    lengths = found.events.index @ found.events["events_per_year"]
    assert lengths == pytest.approx(found.lole_hours, rel=0.03)


@pytest.mark.slow
@pytest.mark.parametrize("name", list(FLEETS)[:2])
def test_so_it_does_on_the_ieee_system(name):
    plants, load = ieee_rts.technologies(), ieee_rts.load()
    stores = {x: y | {"existing_mw": 10 * y["existing_mw"]} for x, y in FLEETS[name].items()}
    found = slcoe.resource_adequacy(load, None, plants | stores)
    years = reference.simulated(load, units_of(plants), [*stores.values()], 6000)
    for key in MEASURES:
        agree(found, years, key)
    if name == "one store":
        mwh, error = sequential.unserved_mwh(load, plants, stores["battery"], years=100_000)
        assert found.eue_mwh == pytest.approx(mwh, abs=4 * error)


def test_it_agrees_with_the_exact_chain_and_so_do_its_credit_and_firm_power():
    units, fleet = units_of(WHOLE), WHOLE | {"battery": store(2, 3, 1.0)}
    found = assess(WHOLE_LOAD, fleet, capacity_credit=["battery"], target_lole_hours=150)
    truth = reference.chain(WHOLE_LOAD, units, 2, 6)
    for key in MEASURES:
        error = found.standard_error[key]
        assert found.measures["value"][key] == pytest.approx(truth[key], abs=3.5 * error)
        assert 0 < error < 0.004 * truth[key]
    credit = found.capacity_credit.loc["battery"]
    ends = credit["elcc_mw"] + np.array([3.5, -3.5]) * credit["elcc_mw_standard_error"]
    less, more = (reference.enumerated(WHOLE_LOAD - mw, units)[1] for mw in ends)
    assert less < truth["eue_mwh"] < more < 1.03 * less
    ends = np.floor(found.firm_mw_needed - 0.01), np.ceil(found.firm_mw_needed - 0.01)
    more, less = (reference.chain(WHOLE_LOAD - mw, units, 2, 6)["lole_hours"] for mw in ends)
    assert less < 150 < more


def test_firm_power_and_credits_do_what_they_say_beside_stores():
    load, fleet = wavy(96), PLANTS | FLEETS["two stores"]
    keys = {"simulated_years": 6000, "target_lole_hours": 100}
    found = assess(load, fleet, capacity_credit=["big", "battery"], **keys)

    def beside(changes, firm_mw):
        return assess(load, fleet | changes | {"firm": {"existing_mw": firm_mw}}, **keys)

    assert beside({}, found.firm_mw_needed).lole_hours == pytest.approx(100, rel=0.003)
    for name, row in found.capacity_credit.iterrows():
        instead = beside({name: fleet[name] | {"existing_mw": 0}}, row["elcc_mw"])
        assert instead.eue_mwh == pytest.approx(found.eue_mwh, rel=0.002)
    row = found.capacity_credit.loc["battery"]
    larger = beside({"battery": store(20 + row["increment_mw"], 1)}, 0).eue_mwh
    firmer = beside({}, row["marginal_share"] * row["increment_mw"]).eue_mwh
    assert found.eue_mwh - larger == pytest.approx(found.eue_mwh - firmer, rel=0.01)
    assert row["marginal_share"] < row["average_share"] < 1


@pytest.mark.slow
@pytest.mark.parametrize("stores", [1, 2])
def test_intervals_hold_the_truth_95_times_in_100(stores):
    if stores == 1:
        load, fleet = WHOLE_LOAD, WHOLE | {"battery": store(2, 3, 1.0)}
        truth = reference.chain(load, units_of(WHOLE), 2, 6)
    else:
        load, fleet = wavy(96), PLANTS | FLEETS["two stores"]
        truth = assess(load, fleet, simulated_years=10**6, seed=999).measures["value"]
    runs = [assess(load, fleet, simulated_years=2000, seed=seed).measures for seed in range(400)]
    for key in MEASURES:
        held = [abs(x["value"][key] - truth[key]) < 1.96 * x["standard_error"][key] for x in runs]
        assert 0.92 <= np.mean(held) <= 0.98, key


@pytest.mark.slow
def test_so_they_do_with_a_store_that_seldom_runs_out():
    """Here the controls leave a skewed rest, and the standard is met on a step of the hours."""
    load, fleet = ieee_rts.load(), ieee_rts.technologies() | {"battery": store(200, 24, 0.85)}

    def measures(years, seed):
        return slcoe.resource_adequacy(load, None, fleet, simulated_years=years, seed=seed).measures

    truth, runs = measures(10**6, 999)["value"], [measures(10_000, seed) for seed in range(200)]
    for key in ("lole_hours", "firm_mw_needed"):
        held = [abs(x["value"][key] - truth[key]) < 1.96 * x["standard_error"][key] for x in runs]
        assert 0.92 <= np.mean(held) < 1, key


def test_a_unit_is_out_at_each_hours_rate_and_for_hours_on_end():
    """The load needs the one unit, so the map of simulated hours is its chance of being out."""
    rates = np.tile(np.r_[[0.02] * 8, 0.5, 0.6, 1, 1, 0.9, 0, 0, 0.1, [0.3] * 8], 4)
    fleet = {"a": plant(1, 10, 0.1, 6) | {"hourly_outage_rate": "rate"}, "tiny": store(1e-6, 1)}
    found = assess(series([5] * 96), fleet, {"rate": rates}, simulated_years=20_000)
    np.testing.assert_allclose(found.risk_map.loc[1] / 365, rates[:24], atol=0.007)
    assert found.measures["value"]["event_hours"] > 3


def test_demand_response_keeps_to_its_limits():
    load = series(np.tile([90] * 18 + [105, 112, 108, 106, 90, 90], 365))
    fleet, keys = {"sure": {"existing_mw": 100}}, {"capacity_mw": 10}

    def unserved(**limits):
        return assess(load, fleet, demand_response={"works": keys | limits}).eue_mwh

    assert unserved() == pytest.approx(365 * 2)
    assert unserved(hours_per_day=2) == pytest.approx(365 * 11)
    assert unserved(hours_per_day=2, hours_per_year=31) == pytest.approx(365 * 31 - 310)
    response = {"works": {"capacity_mw": 10, "hours_per_day": 2, "hours_per_year": 3}}
    load, battery = wavy(96), FLEETS["one store"]
    found = assess(load, PLANTS | battery, demand_response=response, simulated_years=20_000)
    keys = {"responses": [(10, 2, 3)]}
    years = reference.simulated(load, units_of(PLANTS), [*battery.values()], 8000, **keys)
    for key in MEASURES:
        agree(found, years, key)


stores = st.builds(store, st.floats(2, 30), st.floats(0.3, 8), st.floats(0.4, 1))


@given(st.lists(stores, min_size=1, max_size=4), st.integers(0, 99), st.floats(95, 125))
def test_with_no_outages_it_is_the_plain_run_and_no_store_makes_energy(own, seed, mw):
    load = wavy(72, seed=seed)
    fleet = {"sure": {"existing_mw": mw}} | {f"s{at}": each for at, each in enumerate(own)}
    found, plain = assess(load, fleet), reference.simulated(load - mw, [], own, 1).iloc[0]
    assert found.measures["value"][plain.index].to_list() == pytest.approx([*plain], abs=1e-4)
    if (hours := found.worst_event) is not None:
        flows = hours.filter(like="output_mw")
        met = hours["available_mw"] + flows.sum(axis=1) + hours["unserved_mw"]
        assert (met > hours["load_mw"] - 1e-9).all()
        assert (flows.max(axis=1).clip(0) * flows.min(axis=1).clip(None, 0) == 0).all()
        for at, each in enumerate(own):
            flow, held = hours[f"output_mw.s{at}"], hours[f"stored_mwh.s{at}"]
            gain = -flow.clip(0) - each["round_trip_efficiency"] * flow.clip(None, 0)
            np.testing.assert_allclose(held.diff()[1:], gain[1:], atol=1e-9)


@given(st.lists(stores, min_size=2, max_size=3), st.integers(0, 99))
def test_through_one_shortage_no_foresight_would_leave_less_unserved(own, seed):
    gaps = np.random.default_rng(seed).uniform(0, 50, 12)
    fleet = {"sure": {"existing_mw": 100}} | {f"s{at}": each for at, each in enumerate(own)}
    found = assess(series(100 + np.pad(gaps, (0, 36))), fleet)
    mw = np.array([each["existing_mw"] for each in own])
    mwh = mw * [each["duration_hours"] * each["round_trip_efficiency"] ** 0.5 for each in own]
    rows = np.vstack(
        [np.kron(np.ones(len(own)), np.eye(12)), np.kron(np.eye(len(own)), np.ones(12))]
    )
    bounds = [(0, each) for each in mw.repeat(12)]
    best = linprog(-np.ones(12 * len(own)), rows, np.r_[gaps, mwh], bounds=bounds)
    assert found.eue_mwh * 48 / 8760 == pytest.approx(gaps.sum() + best.fun, abs=1e-6)


def test_scarce_spare_power_goes_to_the_efficient_store_and_a_last_resort_waits():
    load = series(np.tile([990] * 18 + [1100] * 2 + [990] * 4, 60))
    fleet = {"sure": {"existing_mw": 1000}, "battery": store(100, 4, 0.92)}
    assert assess(load, fleet | {"hydrogen": store(100, 24, 0.35)}).lole_hours == 0
    load[-6:-4] = 1200
    response = {"works": {"capacity_mw": 100, "hours_per_year": 10}}
    assert assess(load, fleet, demand_response=response).lole_hours == 0


@given(stores, stores, st.integers(0, 99), st.floats(90, 115))
def test_a_lossier_store_never_does_harm(first, second, seed, mw):
    second = second | {"round_trip_efficiency": 0.9 * first["round_trip_efficiency"]}
    load, fleet = wavy(240, seed=seed), {"sure": {"existing_mw": mw}, "first": first}
    assert assess(load, fleet | {"second": second}).eue_mwh <= assess(load, fleet).eue_mwh + 1e-6


def test_what_has_no_capacity_yet_has_a_marginal_credit_beside_a_store():
    fleet = {"sure": {"existing_mw": 60}, "battery": store(5, 1), "new": plant(0, 5, 0.2)}
    fleet["wind"] = {"kind": "renewable", "profiles": "wind", "maintenance_weeks": 1}
    keys = {"capacity_credit": ["new", "wind"], "simulated_years": 2000}
    found = assess(wavy(96), fleet, {"wind": 0.3}, **keys).capacity_credit
    assert found["marginal_share"].to_list() == pytest.approx([0.8, 0.3], abs=0.01)
    assert found["elcc_mw"].to_list() == [0, 0]


def test_credits_from_few_shortfalls_have_wide_errors_and_are_doubted():
    fleet = PLANTS | {"battery": store(20, 30)}
    found = assess(wavy(96, 70), fleet, simulated_years=160, capacity_credit=["battery", "big"])
    assert 0 < found.to_dict()["simulation"]["short_years"] < 30
    for row in found.to_dict()["capacity_credit"].values():
        assert "elcc_mw" in row["doubtful"] and row["standard_error"]["marginal_share"] > 0.03
    values = assess(wavy(96, 50), fleet, simulated_years=3000).measures["value"]
    assert values["eue_mwh_value_at_risk"] == 0
    assert values["eue_mwh_cvar"] == pytest.approx(20 * values["eue_mwh"])


def test_the_worst_event_is_that_of_the_simulated_years():
    found = assess(wavy(96), PLANTS | FLEETS["two stores"], simulated_years=3000)
    event, hours = found.to_dict()["worst_event"], found.worst_event
    during = hours[event["start"] :].iloc[: event["hours"]]
    assert during["unserved_mw"].sum() == pytest.approx(event["unserved_mwh"])
    assert (during["unserved_mw"] > 0).all()
    np.testing.assert_allclose(hours["available_mw"] + hours["forced_out_mw"], 150)


@pytest.mark.parametrize("stores", [{}, {"battery": store(200, 24)}])
def test_a_fleet_that_is_never_short_gives_a_bound(stores):
    fleet = {"gas": plant(12, 25, 0.02)} if not stores else PLANTS
    found = assess(wavy(96), fleet | stores, simulated_years=2000, capacity_credit=[*fleet][:1])
    data = found.to_dict()
    assert data["simulation"]["short_years"] == 0 and data["meets_standard"] in (True, None)
    for key in MEASURES[2 * (not stores) :]:
        assert data[key] < data["upper_bound"][key] and data["standard_error"][key] > 0
    if stores:
        assert data["capacity_credit"]["big"]["elcc_mw"] is None
        assert "no capacity credit for big" in found.warnings[-1]
    else:
        assert 0 < data["lole_days"] < data["upper_bound"]["lole_days"] == data["lole_hours"]


def test_a_risk_too_small_for_convolution_has_a_bound_and_no_risk_has_none():
    fleet = {"gas": plant(30, 100, 0.01), "battery": store(5, 1)}
    remote = assess(wavy(96), fleet, simulated_years=100).to_dict()
    assert remote["lole_hours"] == 0 < remote["standard_error"]["lole_hours"] < 1e-9
    safe = assess(wavy(96), fleet | {"sure": {"existing_mw": 140}}, simulated_years=100).to_dict()
    assert (safe["lole_hours"], safe["standard_error"]["lole_hours"], safe["upper_bound"]) == (
        0,
        0,
        {},
    )


def test_a_store_that_never_runs_out_still_has_an_error_and_few_shortfalls_are_doubted():
    found = assess(wavy(96), PLANTS | {"battery": store(20, 100)}, simulated_years=2000)
    firm = reference.enumerated(wavy(96) - 20, units_of(PLANTS))
    assert [found.lole_hours, found.eue_mwh] == pytest.approx(firm)
    assert 1e-4 < found.standard_error["eue_mwh"] / found.eue_mwh < 1e-2
    few = assess(wavy(96), PLANTS | FLEETS["one store"], simulated_years=30)
    assert "eue_mwh" in few.to_dict()["doubtful"] and "too few to trust" in few.warnings[-1]


def test_it_stops_at_the_target_error_or_says_that_it_could_not():
    load, fleet = wavy(96), PLANTS | FLEETS["one store"]
    found = assess(load, fleet, target_error=0.004)
    worst = (found.standard_error / found.measures["value"])[list(MEASURES)].max()
    assert 0.003 < worst <= 0.004
    same = assess(load, fleet, simulated_years=found.simulated_years)
    assert same.eue_mwh == pytest.approx(found.eue_mwh, rel=1e-9)
    short = assess(load, fleet, target_error=1e-4, max_simulated_years=5000)
    assert short.simulated_years == 5000 and "target_error is not met" in short.warnings[-1]


def test_threads_and_the_order_of_the_fleet_change_nothing_and_the_seed_does():
    def run(threads=1, seed=0, order=1):
        fleet = dict([*(PLANTS | FLEETS["one store"]).items()][::order])
        with using(threads):
            return assess(wavy(96), fleet, simulated_years=3000, seed=seed)

    first = run()
    assert run(threads=3).to_dict() == first.to_dict()
    assert run(order=-1).eue_mwh == pytest.approx(first.eue_mwh, rel=1e-9)
    assert run(seed=1).eue_mwh != pytest.approx(first.eue_mwh, rel=1e-6)
