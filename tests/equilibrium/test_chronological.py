"""Stores in order of time, against an hourly programme that is written apart from slcoe's."""

from contextlib import contextmanager
from dataclasses import replace

import cvxpy as cp
import numpy as np
import pandas as pd
import pytest
from hypothesis import given
from hypothesis import strategies as st

import slcoe
from slcoe.analyses.call import assume
from slcoe.analyses.equilibrium import duration, section
from slcoe.analyses.equilibrium.accounts import Accounts
from slcoe.analyses.equilibrium.clearing import clear
from slcoe.analyses.equilibrium.market import Market
from slcoe.analyses.equilibrium.single import clear_single
from slcoe.weather.settings import Calendar
from slcoe.weather.years import cut_into_years
from tests.equilibrium.test_market import LOST_LOAD, few, market, plant, store
from tests.mix.reference import hour_weights, small_weather
from tests.studies import wind_and_solar

HYDROGEN = store(20, 0.4, annual_cost_per_kwh=0.2, annual_cost_per_charge_kw=15)
BATTERY = store(10, 0.9, annual_cost_per_kwh=6, duration_hours=3, charge_ratio=0.5)
LEVELISED = {"life_years": 10, "wacc_nominal": 0.05}
GREEN = {"gas": plant(60, 220)} | wind_and_solar()


def river(load):
    return 4e3 * (1 + np.sin(np.arange(len(load)) / 9))


def hourly_programme(weather, technologies):
    """The least cost, and each technology's sizes. Inside, units are GW and millions."""
    (load, profiles), cost, supply, rules, sizes = weather, 0, 0, [], {}
    weights, hours = hour_weights(load.index), len(load)
    for name, keys in technologies.items():
        is_site, old = keys.get("kind") == "renewable", keys.get("existing_mw", 0) / 1e3
        shapes = profiles.filter(like=name).to_numpy() if is_site else np.ones((hours, 1))
        built = cp.Variable(shapes.shape[1], bounds=[old, keys.get("max_mw", 1e9) / 1e3])
        output, up = cp.Variable(hours, nonneg=True), 1 - keys.get("forced_outage_rate", 0)
        cost += keys["annual_cost_per_kw"] * cp.sum(built - old)
        cost += keys.get("variable_om_per_mwh", 0) / 1e3 * weights @ output
        supply, sizes[name] = supply + output, [cp.sum(built)]
        rules.append(output <= up * shapes @ built)
        if keys.get("kind") != "storage":
            continue
        charge, state, spill = (cp.Variable(hours, nonneg=True) for _ in range(3))
        charger, energy = cp.Variable(nonneg=True), cp.Variable(nonneg=True)
        per_kwh, per_kw = (keys.get(f"annual_cost_per_{at}", 0) for at in ("kwh", "charge_kw"))
        ratio, stated = keys.get("charge_ratio", 0 if per_kw else 1), keys.get("duration_hours", 0)
        cost += per_kwh * (energy - stated * old) + per_kw * (charger - ratio * old)
        rules += [charger == ratio * built[0]] * bool(ratio)
        rules += [energy == stated * built[0]] * bool(stated)
        inflow, loss = keys.get("inflow_mw", 0), keys["round_trip_efficiency"] ** 0.5
        inflow = (river(load) if inflow == "river" else inflow) / 1e3
        gain = loss * charge - output / loss + inflow - spill
        rules += [state == state[np.arange(hours) - 1] + gain, spill <= inflow]
        rules += [state <= energy, state >= keys.get("min_state_of_charge", 0) * energy]
        rules.append(charge <= keys.get("can_charge", True) * up * charger)
        supply, sizes[name] = supply - charge, [built[0], charger, energy]
    shed = cp.Variable(hours, nonneg=True)
    rules.append(supply + shed == load.to_numpy() / 1e3)
    least = cp.Problem(cp.Minimize(cost + LOST_LOAD / 1e3 * weights @ shed), rules).solve(cp.HIGHS)
    return 1e6 * least, {name: [1e3 * at.value for at in each] for name, each in sizes.items()}


def market_of(weather, technologies):
    cut = cut_into_years(*weather, Calendar(keep_part_years=True))
    cut = replace(cut, inflows={"river": river(weather[0])})
    stated = replace(assume(technologies, None, finance=None, seed=0), hourly=cut)
    system = stated.system(["renewable", "dispatchable", "storage"])
    found = Market.of(system, cut, system.each("running_cost_per_mwh"), LOST_LOAD)
    return replace(found, storage_model="chronological")


def by_programme(case, guess=None):
    hours = len(case.hours)
    return clear(case, np.arange(hours), np.zeros((hours, len(case.stores))), guess)


@contextmanager
def only_the_cold_programme():
    with pytest.MonkeyPatch.context() as patch:
        patch.setattr(duration, "clear_single", lambda *_: (None, None))
        patch.setattr("slcoe.analyses.equilibrium.clearing.solve_near", lambda *_, **__: None)
        yield


@st.composite
def stores(draw):
    def one_of(*choices):
        return draw(st.sampled_from(choices))

    keys = store(one_of(2, 20, 60, 900), one_of(0.4, 0.81, 1))
    keys |= one_of(
        {},
        {"annual_cost_per_kwh": 3},
        {"annual_cost_per_kwh": 0.1},
        {"duration_hours": 1},
        {"duration_hours": 4, "annual_cost_per_kwh": 3},
        {"duration_hours": 5000},
    )
    keys |= one_of(
        {},
        {"charge_ratio": 0.3},
        {"charge_ratio": 2, "annual_cost_per_charge_kw": 4},
        {"annual_cost_per_charge_kw": 10},
        {"can_charge": False, "inflow_mw": 3e3},
    )
    can_exist = "duration_hours" in keys and "annual_cost_per_charge_kw" not in keys
    sized = [{"existing_mw": 1e4}, {"existing_mw": 1e4, "max_mw": 1e4}] * can_exist
    keys |= one_of({}, {"max_mw": 5e3}, *sized)
    keys |= one_of({}, {}, {"inflow_mw": 2e3}, {"inflow_mw": "river"}, {"inflow_mw": 9e4})
    keys |= one_of({}, {"min_state_of_charge": 0.3}) | one_of({}, {"forced_outage_rate": 0.1})
    return keys | one_of({}, {"variable_om_per_mwh": 5}, {"variable_om_per_mwh": 60})


@st.composite
def markets(draw):
    """Years of unequal length, and so of unequal weights. Round numbers make ties."""
    load, profiles = small_weather(draw(st.integers(1, 3)), 3, draw(st.integers(0, 99)))
    if draw(st.booleans()):
        load, profiles = (load - 3e4).round(-4), profiles.round(1)
    costs = st.tuples(
        st.sampled_from([0, 20, 75, 200, 450]), st.sampled_from([0, 10, 60, 155, LOST_LOAD, 1000])
    )
    plants = draw(st.lists(costs, min_size=1, max_size=3))
    technologies = {f"plant{at}": plant(*each) for at, each in enumerate(plants)}
    limits = [{}, {"max_mw": 1e4}, {"existing_mw": 2e4}, {"forced_outage_rate": 0.2}]
    technologies["plant0"] |= draw(st.sampled_from(limits))
    if annual := draw(st.sampled_from([0, 40, 116, 900])):
        wind = {"annual_cost_per_kw": annual, "variable_om_per_mwh": draw(st.sampled_from([0, 10]))}
        technologies |= wind_and_solar(wind, draw(st.sampled_from(limits)))
    return (load, profiles), technologies | {"store": draw(stores())}


@given(case=markets())
def test_one_store_is_proved_at_the_hourly_programmes_cost(case):
    found, _ = clear_single(stated := market_of(*case), None)
    books = Accounts(stated, found)
    assert books.total_cost == pytest.approx(hourly_programme(*case)[0], rel=1e-8, abs=100)
    assert books.certify() < 1e-9
    served = found.output.sum(axis=1) + found.shed + found.to_load[:, 0]
    np.testing.assert_allclose(served, stated.load, atol=1e-6)
    assert not (found.charge * found.discharge).any()


@few
@given(case=markets(), other=stores(), error=st.sampled_from([0.01, 1, 100]), whole=st.booleans())
def test_two_stores_have_that_cost_from_any_guess(case, other, error, whole):
    weather, technologies = case[0], case[1] | {"other": other}
    cold = by_programme(stated := market_of(weather, technologies))
    guess = (cold.plan if whole else cold.fleet) * (1 + error) + error
    least = hourly_programme(weather, technologies)[0]
    for found in (cold, by_programme(stated, guess)):
        assert Accounts(stated, found).total_cost == pytest.approx(least, rel=1e-8, abs=100)
        Accounts(stated, found).certify()


@pytest.mark.parametrize(
    "built",
    [{"hydrogen": HYDROGEN}, {"battery": BATTERY}, {"hydrogen": HYDROGEN, "battery": BATTERY}],
    ids="+".join,
)
def test_charging_power_and_energy_are_sized_and_paid_for(built):
    case = small_weather(2, 3), GREEN | built
    found, (least, sizes) = market(*case, "chronological"), hourly_programme(*case)
    assert found.total_cost == pytest.approx(least, rel=1e-9)
    for name in built:
        row = found.units.loc[name]
        assert [*row[["capacity_mw", "charge_mw", "energy_mwh"]]] == pytest.approx(sizes[name])
        assert row["capacity_mw"] > 0
        assert row["profit"] == pytest.approx(0, abs=1e-7 * row["cost"])
        assert found.cost_recovery.loc[name, "mean"] == pytest.approx(0, abs=1e-5)
    assert found.storage_models is None


@pytest.mark.parametrize("credit", [0, 30], ids=["proved", "prices below 0"])
def test_the_fleet_and_the_prices_are_the_programmes(credit):
    wind = {"production_tax_credit_per_mwh": credit} | LEVELISED
    plants = GREEN | wind_and_solar(wind) | {"store": store(10, annual_cost_per_kwh=6)}
    case = small_weather(3, 3, seed=1), plants
    assert (clear_single(market_of(*case), None)[0] is None) == bool(credit)
    found = market(*case, "chronological")
    with only_the_cold_programme():
        wanted = market(*case, "chronological")
    assert found.total_cost == pytest.approx(wanted.total_cost, rel=1e-10)
    sizes = ["capacity_mw", "charge_mw", "energy_mwh", "profit_per_kw"]
    for table, columns in (("units", sizes), ("hours", ["price"])):
        first, second = (getattr(each, table)[columns] for each in (found, wanted))
        pd.testing.assert_frame_equal(first, second, rtol=1e-7, atol=1e-4)


def test_inflow_follows_its_column_hour_by_hour():
    load, profiles = small_weather(2, 3)
    dam = store(20, 0.9, duration_hours=2, can_charge=False, inflow_mw="river")
    case = (load, profiles.assign(river=river(load))), GREEN | {"dam": dam}
    found = market(*case, "chronological")
    assert found.total_cost == pytest.approx(hourly_programme(*case)[0], rel=1e-9)
    assert found.units.loc["dam", "charge_mw"] == 0 < found.capacity_mw["dam"]


def test_a_store_that_is_paid_to_run_goes_to_the_programme():
    paid = BATTERY | {"production_tax_credit_per_mwh": 5} | LEVELISED
    case = market_of(small_weather(1, 3), GREEN | {"store": paid})
    assert clear_single(case, None)[0] is None
    Accounts(case, duration.solve(case)).certify()


def test_what_costs_nothing_is_no_larger_than_it_need_be():
    case = market_of(small_weather(1, 3), GREEN | {"gas": plant(0, 220), "store": store(30)})
    found, _ = clear_single(case, None)
    gains = 0.8**0.5 * found.charge - found.discharge / 0.8**0.5
    assert found.energy_mwh[0] == pytest.approx(np.ptp(np.cumsum(gains)), rel=1e-6)
    assert found.fleet[-2] <= case.load.max()


@pytest.mark.parametrize(
    ("model", "keys", "words"),
    [
        ("unlimited", {"charge_ratio": 0.5}, "charge_ratio: needs storage_model"),
        ("thermal", {"annual_cost_per_charge_kw": 5}, "charge_kw: needs storage_model"),
        ("limited", {"inflow_mw": 5}, "inflow_mw: needs storage_model"),
        (
            "chronological",
            {"annual_cost_per_charge_kw": 5, "existing_mw": 10, "duration_hours": 2},
            "charge_ratio: is missing",
        ),
    ],
)
def test_charging_that_a_model_cannot_follow_is_refused(model, keys, words):
    with pytest.raises(slcoe.InputError, match=words):
        market(small_weather(1, 3), GREEN | {"store": store(20, **keys)}, model)


def test_the_report_lists_a_stores_sizes_with_or_without_its_charging_power():
    data = market(small_weather(1, 3), GREEN | {"battery": BATTERY}, "chronological").to_dict()
    [listing] = section._stores(data)
    assert listing.rows[0][2] == f"{data['capacity_mw']['battery'] / 2:,.0f}"
    del data["units"]["battery"]["charge_mw"]
    assert next(section._stores(data)).rows[0][2] == "–"


@pytest.mark.slow
def test_a_battery_and_hydrogen_are_built_as_in_pypsas_model_energy(data):
    """PyPSA rates the turbine and the cavern in hydrogen, and takes three hours at a step."""
    folder = data / "systems/pypsa/model-energy"
    time = pd.date_range("2019", periods=8760, freq="h", tz="UTC")
    load, profiles = (
        pd.read_csv(folder / f"{name}.csv", index_col=0).loc[np.arange(8760) // 3].set_axis(time)
        for name in ("loads-p_set", "generators-p_max_pu")
    )
    turbine, efficiency = 0.41, 0.41 * 0.6217
    per_hydrogen = turbine / efficiency**0.5
    technologies = wind_and_solar(
        {"annual_cost_per_kw": 101.64412332388276},
        {"annual_cost_per_kw": 51.34682981964593, "profiles": "solar"},
    )
    technologies["battery"] = store(63.36175356490421, 0.96**2, duration_hours=3)
    technologies["hydrogen"] = store(
        116.38700137488062 / turbine,
        efficiency,
        annual_cost_per_kwh=0.14831893020591625 / per_hydrogen,
        annual_cost_per_charge_kw=188.7157758309984,
    )
    weather = load["demand"], profiles
    found = market(weather, technologies, "chronological", value_of_lost_load=2000)
    assert found.total_cost == pytest.approx(8_078_135_675.45, rel=1e-9)
    built = [32_474.38, 26_116.80, 14_854.33, 10_073.61 * turbine]
    assert [*found.capacity_mw] == pytest.approx(built, abs=0.01)
    sizes = found.units.loc["hydrogen", ["charge_mw", "energy_mwh"]]
    assert [*sizes] == pytest.approx([3_025.15, 3_786_558 * per_hydrogen], rel=1e-5)
