"""A store's inflow as a column of the weather."""

import numpy as np
import pandas as pd
import pytest

import slcoe
from slcoe.analyses import specs
from slcoe.study.runner import _key

TIME = pd.date_range("2001", "2003", freq="h", tz="UTC", inclusive="left", name="time")
RIVER = pd.Series(np.where(TIME.year == 2001, 3.0, 1.0) * TIME.month, TIME)  # 2002 is dry
TABLE = pd.DataFrame(
    {
        "load_mw": 100 + 30 * np.sin(TIME.hour * np.pi / 12) + 10 * (TIME.year - 2001),
        "wind": np.random.default_rng(0).beta(1.2, 2, len(TIME)).round(3),
    },
    TIME,
)
HYDRO = {
    "kind": "storage",
    "existing_mw": 50,
    "max_mw": 50,
    "duration_hours": 100,
    "round_trip_efficiency": 0.81,
    "can_charge": False,
}
OWN = {
    "expansion": {"weeks": 2, "paths": 64, "out_of_sample": False},
    "robust": {"typical_weeks": 1, "stress": ["highest"], "held_out_years": [2002]},
}


def technologies(inflow="river"):
    return {
        "wind": {"kind": "renewable", "profiles": "*", "annual_cost_per_kw": 150},
        "gas": {"annual_cost_per_kw": 50, "variable_om_per_mwh": 70},
        "hydro": HYDRO | {"inflow_mw": inflow},
    }


def settings(analysis):
    return OWN[analysis] | {"value_of_lost_load": 2000, "week_hours": 24}


@pytest.fixture
def study(tmp_path, monkeypatch):
    """`columns` join the load's file. `flows` has its own, read with the `series` keys."""
    monkeypatch.chdir(tmp_path)

    def made(columns=None, *, flows=None, series=None, inflow="river", weather=None, **tables):
        TABLE.assign(**columns or {}).to_csv("hours.csv")
        keys = {"file": "hours.csv"}
        if flows is not None:
            flows.to_csv("flows.csv")
        if flows is not None or series:
            keys["series"] = [{"file": "flows.csv", "name": "river"} | (series or {})]
        return {
            "weather": keys | (weather or {}),
            "finance": {"wacc_nominal": 0.05},
            "technologies": technologies(inflow),
        } | (tables or {"expansion": settings("expansion")})

    return made


def weather_of(study):
    return slcoe.Study(study)._inputs.weather


def by_step(step, how, name):
    sums = getattr(RIVER.tz_localize(None).resample(step), how)()
    return sums.rename(name).rename_axis("date")


def test_an_inflow_is_converted_filled_and_cut_but_not_scaled_and_is_no_site(study):
    holed = (RIVER * 1000).mask(TIME == "2002-03-10 05:00Z")
    keys = {"load_scale": 2, "load_reference_year": 2001, "years": [2002]}
    weather = weather_of(study({"River (kW)": holed}, weather=keys))
    np.testing.assert_allclose(weather.inflows["river"], RIVER["2002"])
    assert list(weather.profiles) == ["wind"]
    assert weather.warnings == (
        "Gaps of up to 3 hours are filled with straight lines: 1 hour of river.",
    )


@pytest.mark.parametrize("values", [0.0, np.where(TIME.day == 1, 900.0, TIME.day % 5)])
def test_no_flow_and_floods_are_not_odd(study, values):
    assert not weather_of(study({"river (MW)": values})).warnings


def test_a_series_states_the_unit_of_a_column_in_the_loads_file(study):
    columns, series = {"river": RIVER / 1000}, {"file": "hours.csv", "column": "river"}
    assert "taken as MW" in weather_of(study(columns)).warnings[0]
    weather = weather_of(study(columns, series=series | {"unit": "GW"}))
    np.testing.assert_allclose(weather.inflows["river"], RIVER)
    assert not weather.warnings


@pytest.mark.parametrize("step", ["6h", "D"])
@pytest.mark.parametrize(("how", "name", "scale"), [("mean", "q (MW)", 1), ("sum", "q (GWh)", 1e3)])
def test_longer_steps_are_held_level(study, step, how, name, scale):
    weather = weather_of(study(flows=by_step(step, how, name) / scale, series={"timezone": "UTC"}))
    np.testing.assert_allclose(weather.inflows["river"], RIVER)
    assert not weather.warnings


@pytest.mark.parametrize(("stamps", "first"), [(None, 1), ("start", 1), ("end", 7)])
def test_a_week_is_dated_by_its_first_or_last_day(study, stamps, first):
    dates = pd.date_range(f"2001-01-0{first}", periods=105, freq="7D", name="date")
    flows = pd.Series(168.0 * np.arange(105), dates, name="q (MWh)")
    weather = weather_of(study(flows=flows, series={"stamps": stamps} if stamps else None))
    np.testing.assert_allclose(weather.inflows["river"], np.arange(len(TIME)) // 168)
    assert any("Set stamps" in each for each in weather.warnings) == (stamps is None)


DAILY = by_step("D", "mean", "q (MW)")


@pytest.mark.parametrize(
    ("keys", "message"),
    [
        ({"columns": {"rivers": 1}}, r"hydro.inflow_mw: hours.csv has no column 'river'.*'rivers'"),
        ({"inflow": "Load_MW"}, r"hydro.inflow_mw: 'Load_MW' is a load in hours.csv. Name"),
        ({"inflow": "300"}, r"1 problem:\n.*hydro.inflow_mw: is the text '300'.*no quotes"),
        ({"inflow": "1.5e3 MW"}, "no quotes or unit"),
        ({"inflow": ""}, "is the text ''"),
        ({"inflow": -1}, r"hydro.inflow_mw: is -1, but must be at least 0"),
        ({"flows": DAILY - 2}, r"inflow_mw, from flows.csv, .* is negative in 744 hours.*Give 0"),
        ({"flows": DAILY.drop("2001-05-04")}, r"flows.csv, .* no value from 2001-05-04 00:00"),
        ({"flows": DAILY * np.nan, "series": {"column": "q"}}, "has no values"),
        ({"flows": by_step("MS", "mean", "q (MW)")}, "every 31 days. Give one for each week"),
        ({"flows": DAILY.rename("q (m³/s)")}, "not in a unit of inflow_mw"),
        ({"flows": DAILY.rename("q (GWh/day)")}, "not in a unit of inflow_mw"),
        ({"flows": DAILY, "series": {"installed_mw": 50}}, "cannot be inflow_mw"),
    ],
)
def test_a_bad_inflow_is_refused_with_its_remedy(study, keys, message):
    with pytest.raises(slcoe.InputError, match=message):
        slcoe.Study(study(**keys))


def test_synthetic_weather_has_no_inflow(study):
    with pytest.raises(slcoe.InputError, match=r"hydro.inflow_mw: .* synthetic weather has no"):
        slcoe.Study(study() | {"weather": {"synthetic_years": 1}})


@pytest.mark.parametrize("columns", [None, {"river (MW)": -RIVER}])
def test_a_store_that_no_analysis_models_needs_no_column_and_gives_no_site(study, columns):
    weather = weather_of(study(columns, mix={"alpha": 1}))
    assert (list(weather.profiles), weather.inflows) == (["wind"], {})


def test_a_checkpoint_knows_that_another_analysis_shortened_the_weather(study):
    def key(**more):
        made = study({"river (MW)": RIVER["2002"]}, mix={"alpha": 1}, **more)
        return _key(specs()["mix"], slcoe.Study(made)._inputs)

    assert key() != key(expansion=settings("expansion"))


def test_the_system_holds_monthly_means_and_0_for_months_that_the_data_lacks(study):
    made = study({"river (MW)": RIVER["2002-11":]}, weather={"keep_part_years": True})
    given = slcoe.Study(made)._inputs.assumptions
    store = given.system().stores["hydro"].store
    assert (store.inflow_column, store.inflow_mw) == ("river", (0,) * 10 + (11, 12))
    np.testing.assert_array_equal(given.system().inflows(given.weather), [RIVER["2002-11":]])


@pytest.mark.parametrize(
    ("analysis", "per_month"), [("expansion", 2), pytest.param("robust", 3, marks=pytest.mark.slow)]
)
def test_plans_use_the_monthly_means_of_the_years_that_they_plan_on(study, analysis, per_month):
    """As a sweep of the column, of its means worked out by hand, and of a drier column."""
    inflows = ["river", [per_month * month for month in range(1, 13)], "brook"]
    made = study({"river (MW)": RIVER, "brook (MW)": RIVER / 2}, **{analysis: settings(analysis)})
    made["technologies"]["wind"]["profiles"] = "wind"
    results = slcoe.run(made | {"sweep": {"technologies.hydro.inflow_mw": inflows}})
    called = getattr(slcoe, f"{analysis}_plan")(
        TABLE["load_mw"],
        TABLE[["wind"]].assign(river=RIVER),
        technologies(),
        finance=made["finance"],
        **settings(analysis),
    )
    found = [called, *(getattr(case.results, analysis) for case in results.sweep)]
    costs = [list(each.plans.values())[-1].outcomes["total_cost"] for each in found]
    assert costs[:2] == pytest.approx([costs[2]] * 2, rel=1e-9)
    assert costs[3] > 1.01 * costs[2]
    is_told = [any("sees no dry year" in line for line in each.warnings) for each in found]
    assert is_told == [True, True, False, True]


@pytest.mark.parametrize(
    ("columns", "inflow", "message"),
    [
        ({}, "river", "hydro.inflow_mw: profiles has no column 'river'"),
        ({}, "load_mw", "hydro.inflow_mw: 'load_mw' is a load"),
        ({"river": -RIVER}, "river", "hydro.inflow_mw, from profiles, .* is negative"),
        ({"river": RIVER["2002"]}, "river", "has no value from 2001-01-01"),
        ({"river": "high"}, "river", "not numbers"),
    ],
)
def test_a_callers_inflow_is_checked_too(columns, inflow, message):
    profiles = TABLE[["wind"]].assign(**columns)
    with pytest.raises(slcoe.InputError, match=message):
        slcoe.robust_plan(TABLE["load_mw"], profiles, technologies(inflow), **settings("robust"))
