import cvxpy as cp
import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

import slcoe
from slcoe.analyses.equilibrium.clearing import clear
from tests.mix.reference import hour_weights, small_weather
from tests.studies import wind_and_solar

LOST_LOAD = 900
few = settings(max_examples=settings().max_examples // 2)


def plant(annual, running, **keys):
    return {"annual_cost_per_kw": annual, "variable_om_per_mwh": running, **keys}


def store(annual, efficiency=0.8, **keys):
    return {
        "kind": "storage",
        "annual_cost_per_kw": annual,
        "round_trip_efficiency": efficiency,
        **keys,
    }


def market(weather, technologies, model="unlimited", prices=None, **keys):
    keys = {
        "value_of_lost_load": LOST_LOAD,
        "paths": 64,
        "bootstrap": 0,
        "keep_part_years": True,
    } | keys
    return slcoe.market_equilibrium(*weather, technologies, prices, storage_model=model, **keys)


def least_cost(case, model):
    """Without the comparisons, which would solve the market several times more."""
    with pytest.MonkeyPatch.context() as patch:
        for name in ("storage_models", "break_even_costs"):
            patch.setattr(f"slcoe.analyses.equilibrium.variants.{name}", lambda *_: None)
        return market(*case, model).total_cost


def hourly_programme(weather, technologies, model):
    """Equations 1 to 14, hour by hour: the least cost. Inside, units are GW and millions."""
    (load, profiles), cost, supply, rules, thermal = weather, 0, 0, [], 0
    weights, hours = hour_weights(load.index), len(load)

    def capacity(keys):
        nonlocal cost
        built = cp.Variable(
            bounds=[keys.get("existing_mw", 0) / 1e3, keys.get("max_mw", 1e9) / 1e3]
        )
        cost += keys["annual_cost_per_kw"] * (built - keys.get("existing_mw", 0) / 1e3)
        return built

    for name, keys in sorted(
        technologies.items(), key=lambda pair: pair[1].get("kind") == "storage"
    ):
        if keys.get("kind") == "renewable":
            supply += sum(
                capacity(keys) * profiles[site].to_numpy() for site in profiles.filter(like=name)
            )
        elif keys.get("kind") != "storage" or model != "none":
            output, power = cp.Variable(hours, nonneg=True), capacity(keys)
            cost += keys.get("variable_om_per_mwh", 0) / 1e3 * weights @ output
            supply, rules = supply + output, [*rules, output <= power]
            if (efficiency := keys.get("round_trip_efficiency")) is None:
                thermal += output
                continue
            charge = cp.Variable(hours, nonneg=True)
            supply, rules = (
                supply - charge,
                [*rules, charge <= power, *[charge <= thermal] * (model == "thermal")],
            )
            if model == "chronological":
                state, energy = cp.Variable(hours, nonneg=True), cp.Variable()
                cost += keys.get("annual_cost_per_kwh", 0) * energy
                before = state[np.arange(hours) - 1]
                rules += [
                    state == before + efficiency**0.5 * charge - output / efficiency**0.5,
                    state <= energy,
                ]
                rules += (
                    [energy == keys["duration_hours"] * power] if "duration_hours" in keys else []
                )
            else:
                rules.append(efficiency * weights @ charge == weights @ output)
    cost += LOST_LOAD / 1e3 * weights @ cp.pos(load.to_numpy() / 1e3 - supply)
    return 1e6 * cp.Problem(cp.Minimize(cost), rules).solve(cp.HIGHS)


@st.composite
def markets(draw):
    """Plants that are pushed out or alike, dear and cheap stores, and little or much surplus."""
    costs = st.tuples(
        st.sampled_from([20, 45, 75, 200, 450]), st.sampled_from([0, 10, 60, 103, 155, 1000])
    )
    technologies = {
        f"plant{at}": plant(*each)
        for at, each in enumerate(draw(st.lists(costs, min_size=1, max_size=4)))
    }
    technologies["plant0"] |= draw(
        st.sampled_from([{}, {}, {"max_mw": 15e3}, {"existing_mw": 30e3}])
    )
    if annual := draw(st.sampled_from([0, 40, 116, 250, 900])):
        technologies |= wind_and_solar(
            {"annual_cost_per_kw": annual}, draw(st.sampled_from([{}, {"max_mw": 2e4}]))
        )
    running = {"variable_om_per_mwh": draw(st.sampled_from([0, 0, 5]))}
    technologies["store"] = store(
        draw(st.sampled_from([5, 35, 60, 150, 400])),
        draw(st.sampled_from([0.4, 0.81, 1])),
        **running,
    )
    return small_weather(draw(st.integers(1, 3)), 3, draw(st.integers(0, 99))), technologies


@pytest.mark.parametrize("model", ["none", "thermal", "unlimited"])
@given(case=markets())
def test_the_duration_curve_method_equals_the_hourly_programme(model, case):
    assert least_cost(case, model) == pytest.approx(hourly_programme(*case, model), rel=1e-7)


@pytest.mark.slow
@pytest.mark.parametrize(
    "model", ["none", "thermal", "unlimited", "limited", "arbitrage", "chronological"]
)
@few
@given(case=markets())
def test_whatever_is_free_to_be_built_breaks_even(model, case):
    found = market(*case, model)
    units, outcomes, load = found.units, found.outcomes, case[0][0]
    is_free = (units["capacity_mw"] > units["existing_mw"]) & (
        units["capacity_mw"] < units["max_mw"]
    )
    assert (units["profit_per_kw"][is_free].abs() < 1e-6).all()
    demand = hour_weights(load.index) @ load
    excess = outcomes["average_price"] - outcomes["average_cost"]
    assert excess == pytest.approx(units["profit"].sum() / demand, abs=1e-7)
    assert found.segments["hours"].sum() == pytest.approx(8760)
    assert found.segments["hours"] @ found.segments["price"] == pytest.approx(
        hour_weights(load.index) @ found.hours["price"], abs=1e-3
    )
    recovered = found.cost_recovery["mean"]
    np.testing.assert_allclose(recovered, found.profit_per_kw[recovered.index], atol=1e-6)
    assert found.hours["storage_mw"].abs().max() <= found.capacity_mw.get("store", 0) + 1e-3
    if model in ("none", "unlimited", "chronological"):  # every plant then earns the one price
        for name, keys in case[1].items():
            if "kind" not in keys:
                margin = hour_weights(load.index) @ np.maximum(
                    found.hours["price"] - keys["variable_om_per_mwh"], 0
                )
                assert margin / 1000 - keys["annual_cost_per_kw"] == pytest.approx(
                    found.profit_per_kw[name], abs=1e-5
                )


@pytest.mark.parametrize("model", ["limited", "arbitrage"])
@few
@given(case=markets())
def test_grouping_hours_changes_no_models_cost(model, case):
    grouped = least_cost(case, model)
    with pytest.MonkeyPatch.context() as patch:
        patch.setattr(
            "slcoe.analyses.equilibrium.analysis.solve",
            lambda each, _=None: clear(
                each, np.arange(len(each.hours)), np.zeros((len(each.hours), 1))
            ),
        )
        assert grouped == pytest.approx(least_cost(case, model), rel=1e-7)


@pytest.mark.parametrize(
    "stores",
    [
        {"store": store(20, annual_cost_per_kwh=6)},
        {"store": store(20, annual_cost_per_kwh=3, duration_hours=4)},
        {
            "store": store(10, 0.9, annual_cost_per_kwh=9),
            "hydro": store(60, 0.7, duration_hours=30),
        },
    ],
    ids=["free duration", "fixed duration", "two stores"],
)
def test_the_chronological_model_equals_the_hourly_programme(stores):
    case = small_weather(2, 3), {"gas": plant(60, 120)} | wind_and_solar() | stores
    found = market(*case, "chronological")
    assert found.total_cost == pytest.approx(hourly_programme(*case, "chronological"), rel=1e-8)
    assert found.capacity_mw["store"] > 0
    if len(stores) == 1:
        costs = found.storage_models["total_cost"]
        assert costs["unlimited"] < costs["chronological"] < costs["none"]


@few
@given(case=markets())
def test_the_stores_schedule_is_one_of_least_cost(case):
    found, plants = market(*case), case[1]
    weights, flow = hour_weights(found.hours.index), found.hours["storage_mw"].to_numpy()
    given, taken = weights @ np.maximum(flow, 0), weights @ np.maximum(-flow, 0)
    assert given <= plants["store"]["round_trip_efficiency"] * taken + 1
    cost = given * plants["store"]["variable_om_per_mwh"]
    for name, keys in plants.items():
        new = found.technology_mw[name] - keys.get("existing_mw", 0)
        cost += 1000 * keys["annual_cost_per_kw"] * new
    left = np.maximum(found.hours["net_load_mw"].to_numpy() - flow, 0)
    thermal = {
        name: keys["variable_om_per_mwh"] for name, keys in plants.items() if "plant" in name
    }
    for name in sorted(thermal, key=thermal.get):
        output = np.minimum(left, found.capacity_mw[name]) * (thermal[name] <= LOST_LOAD)
        cost, left = cost + thermal[name] * weights @ output, left - output
    assert cost + LOST_LOAD * weights @ left == pytest.approx(found.total_cost, rel=1e-6)


def test_thermal_plants_follow_the_screening_curves_lower_envelope():
    costs = {
        "a": (400, 10),
        "b": (150, 60),
        "pushed out": (140, 90),
        "c": (75, 103),
        "d": (45, 155),
    }
    load, profiles = small_weather(1, 1)
    found = market((load, profiles), {name: plant(*each) for name, each in costs.items()})
    hours = np.linspace(0, 8760, 876_001)
    curves = [
        1000 * annual + running * hours for annual, running in [*costs.values(), (0, LOST_LOAD)]
    ]
    cheapest, falling = np.argmin(curves, axis=0), np.sort(load)[::-1]
    for place, name in enumerate(costs):
        span = hours[cheapest == place]
        levels = (
            [np.append(falling, 0)[int(at / 8760 * 48)] for at in (span.min(), span.max())]
            if len(span)
            else [0, 0]
        )
        assert found.capacity_mw[name] == pytest.approx(levels[0] - levels[1])
        assert found.running_hours[name] == pytest.approx(span.max(initial=0), abs=0.02)


def test_too_little_surplus_is_made_up_by_thermal_plant_and_said():
    case = (
        small_weather(1, 3),
        {"base": plant(200, 40), "store": store(30)}
        | wind_and_solar({"max_mw": 1e4}, {"max_mw": 1e4}),
    )
    assert any("too little surplus" in warning for warning in market(*case).warnings)


@pytest.mark.parametrize("name", ["wind", "store"])
def test_just_below_its_break_even_cost_a_technology_is_built(name):
    weather, plants = (
        small_weather(2, 3),
        {"gas": plant(60, 120), "store": store(60)} | wind_and_solar(),
    )
    cost = market(weather, plants).break_even.loc[name, "annual_cost_per_kw"]
    built = [
        market(
            weather, plants | {name: plants[name] | {"annual_cost_per_kw": by * cost}}
        ).capacity_mw[name]
        for by in (0.999, 1.001)
    ]
    assert built[0] > 0 == built[1]


def test_intervals_hold_the_equilibria_of_the_resampled_years():
    weather, plants = small_weather(2, 3), {"gas": plant(60, 120)} | wind_and_solar()
    ends = market(weather, plants, bootstrap=200).intervals.loc["total_cost"]
    alone = [market(weather, plants, years=[year]).total_cost for year in (2001, 2002)]
    stretch = 2**0.5 * 12.7062 / 1.96
    assert ends["high"] - ends["estimate"] == pytest.approx(
        max(stretch * (max(alone) - ends["estimate"]), 12.7062 * np.ptp(alone) / 2), rel=1e-4
    )


def test_profits_are_those_of_dispatching_each_year_at_each_draw_of_prices():
    prices = {
        name: {"price": price, "unit": "MWh", "volatility": 0.4}
        for name, price in (("coal", 20), ("gas", 30))
    }
    plants = {
        name: {"annual_cost_per_kw": annual, "fuel": name, "efficiency": 0.5}
        for name, annual in (("coal", 130), ("gas", 60))
    }
    standing = {
        name: keys | {"existing_mw": 25e3, "max_mw": 25e3}
        for name, keys in (plants | wind_and_solar()).items()
    }
    load, profiles = weather = small_weather(3, 2)
    found = market(weather, standing, prices=prices, horizon_years=1, seed=2)
    lives = {name: keys | {"life_years": 1, "capacity_factor": 1} for name, keys in plants.items()}
    fuels = slcoe.simulate_lcoe(lives, prices, finance={"wacc_nominal": 0}, seed=2, paths=64)
    costs = np.column_stack([2 * fuels.price_paths(name, 64) for name in prices])
    assert 0.1 < (costs[:, 0] > costs[:, 1]).mean() < 0.9
    net = load - 25e3 * profiles.sum(axis=1)
    for (path, year), row in found.profit_samples.iterrows():
        hours = net.index.year == year
        price = np.array([0, *sorted(costs[path]), LOST_LOAD])[
            np.searchsorted([0, 25e3, 50e3], net[hours])
        ]
        assert row["gas"] == pytest.approx(8.76 * np.maximum(price - costs[path, 1], 0).mean() - 60)
        assert row["wind"] == pytest.approx(8.76 * (price * profiles["wind0"][hours]).mean() - 116)
    losses, stated = -found.profit_samples["gas"], found.cost_recovery.loc["gas"]
    assert stated["chance_of_loss"] == pytest.approx((losses > 0).mean())
    assert stated["cvar_of_loss"] == pytest.approx(slcoe.cvar_deviation(losses) + losses.mean())
