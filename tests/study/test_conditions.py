"""Shares that follow a column of the weather."""

from dataclasses import dataclass, replace

import numpy as np
import pandas as pd
import pytest
from hypothesis import given
from hypothesis import strategies as st

import slcoe
from slcoe.analyses import specs
from slcoe.analyses.call import assume, call
from slcoe.system.condition_columns import stated_conditions
from slcoe.system.conditions import hourly_share
from tests.analyses.test_specs import TOY, ToyResult

TIME = pd.date_range("2001", "2002", freq="h", tz="UTC", inclusive="left", name="time")
HOURS = np.arange(len(TIME))
COLD = pd.Series(HOURS // 24 % 30 - 20.0, TIME)  # level through each day
TABLE = pd.DataFrame(
    {"load_mw": 100.0 + HOURS % 24, "wind_north": HOURS % 5 / 4, "wind_south": 0.25}, TIME
)
BOTH = ["wind_north", "wind_south"]
KEY = "technologies.gas.hourly_outage_rate"


@dataclass(frozen=True, eq=False, repr=False)
class Seen(ToyResult):
    weather: object = None


FOLLOWER = replace(
    TOY,
    analyse=lambda given, _: Seen(pd.Series(), weather=given.weather),
    conditions=lambda _, given: stated_conditions(given.of_kind("dispatchable")),
)


def curve(column="temp", **keys):
    return {"column": column, "at": [-20, 0], "shares": [0.25, 0.05]} | keys


def technologies(share, wind="wind_*", **gas):
    wind = wind if isinstance(wind, dict) else {"profiles": wind}
    return {
        "wind": {"kind": "renewable", "annual_cost_per_kw": 150} | wind,
        "gas": {"annual_cost_per_kw": 50, "hourly_outage_rate": share} | gas,
    }


@pytest.fixture
def read(tmp_path, monkeypatch):
    """`columns` join the load's file. Each of `apart` has its own, read with the `series` keys."""
    monkeypatch.chdir(tmp_path)
    monkeypatch.setitem(specs(), "toy", FOLLOWER)

    def weather_of(share, columns=None, *, apart=(), series=None, weather=None, asks=None, **keys):
        TABLE.assign(**columns or {}).to_csv("hours.csv")
        for place, values in enumerate(apart):
            values.to_csv(f"apart{place}.csv")
        files = {"file": "hours.csv", "load_unit": "MW"}
        if apart or series:
            files["series"] = [{"file": "apart*.csv", "name": "temp"} | (series or {})]
        weather = weather or {}
        study = {
            "weather": weather if "synthetic_years" in weather else files | weather,
            "technologies": technologies(share, **keys),
        }
        return slcoe.Study(study | (asks or {"toy": {}}))._inputs.weather

    return weather_of


def called(share, columns=None, **keys):
    assumed = assume(technologies(share, **keys), None, finance=None, seed=0)
    profiles = TABLE[BOTH].assign(**columns or {})
    return call(FOLLOWER, assumed, {}, TABLE["load_mw"], profiles).weather


@pytest.fixture(params=["study", "call"])
def either(request, read):
    return read if request.param == "study" else called


def daily(name="t (°C)"):
    return COLD.tz_localize(None).resample("D").first().rename(name).rename_axis("date")


def test_a_temperature_keeps_the_name_written_and_has_its_short_gaps_filled(read):
    weather = read(curve("air temp"), {"Air_Temp (°C)": COLD.mask(HOURS == 5)})
    assert list(weather.conditions) == ["air temp"]
    np.testing.assert_array_equal(weather.conditions["air temp"], COLD)
    [warning] = weather.warnings
    assert "1 hour of air temp" in warning


def test_days_and_weeks_are_held_level(read):
    weather = read(curve(), apart=[daily()])
    np.testing.assert_array_equal(weather.conditions["temp"], COLD)
    assert not weather.warnings
    weeks = pd.Series(-np.arange(53), pd.date_range("2001", periods=53, freq="7D", name="date"))
    weather = read(curve(), apart=[weeks.rename("t")], series={"stamps": "start"})
    np.testing.assert_array_equal(weather.conditions["temp"], -(HOURS // 168))


def test_finer_steps_are_averaged_in_the_files_own_unit(read):
    time = pd.date_range(TIME[0], periods=2 * len(TIME), freq="30min", name="time")
    halves = pd.Series(np.tile([-3.0, 1.0], len(TIME)), time, name="net (GWh)")
    assert set(read(curve(), apart=[halves]).conditions["temp"]) == {-1}


def test_files_may_overlap_below_zero(read):
    weather = read(curve(), apart=[daily()[:200], daily()[170:]])
    np.testing.assert_array_equal(weather.conditions["temp"], COLD)


def test_the_load_is_followed_as_the_file_has_it(read):
    weather = read(curve("load_mw"), weather={"load_unit": "GW", "load_scale": 2})
    np.testing.assert_array_equal(weather.conditions["load_mw"], TABLE["load_mw"])
    np.testing.assert_array_equal(weather.load, 2000 * TABLE["load_mw"])


def test_a_site_in_percent_is_followed_in_percent(read):
    weather = read(curve("wind_east"), {"wind_east (%)": 40})
    assert set(weather.conditions["wind_east"]) == {40}
    assert set(weather.profiles["wind_east (%)"]) == {0.4}


@pytest.mark.parametrize(
    "keys",
    [
        {"columns": {"temp": 0.4}},
        {"columns": {"temp (%)": 40}},
        {"columns": {"temp": 40}, "series": {"file": "hours.csv", "column": "temp", "unit": "%"}},
        {"apart": [daily("free (MW)") * 0 + 200], "series": {"installed_mw": 500}},
    ],
)
def test_a_share_is_converted_as_a_profile_is(read, keys):
    weather = read("temp", **keys)
    assert (set(weather.conditions["temp"]), weather.warnings) == ({0.4}, ())


@pytest.mark.parametrize(
    ("share", "wind", "columns", "sites", "told"),
    [
        (curve(), "*", {"temp": COLD}, BOTH, "is not taken as a site"),
        (curve("damp"), "*", {"damp": 0.7}, BOTH, "is not taken as a site"),
        ("wind_free", "wind_*", {"wind_free": 0.9}, BOTH, "is not taken as a site"),
        (curve("wind_speed"), "wind_*", {"wind_speed": 9}, BOTH, "is not taken as a site"),
        (curve("wind_north"), "wind_*", {}, BOTH, "stays a site"),
        ("wind_north", "wind_north", {}, ["wind_north"], None),
        ("wind_north", {"profiles": "*", "existing_mw": {"wind_north": 5}}, {}, BOTH, None),
        (curve("load_mw"), "*", {}, BOTH, None),
    ],
)
def test_which_followed_columns_are_sites(either, share, wind, columns, sites, told):
    weather = either(share, columns, wind=wind)
    assert list(weather.profiles) == sites
    [(name, values)] = weather.conditions.items()
    np.testing.assert_array_equal(values, TABLE.assign(**columns)[name])
    assert [told in each and KEY in each for each in weather.warnings] == ([True] if told else [])


@pytest.mark.parametrize("columns", [None, {"Temp (°C)": COLD.mask(HOURS > 99)}])
def test_a_share_that_no_analysis_follows_needs_no_column_and_gives_no_site(read, columns):
    weather = read(curve(), columns, wind="*", asks={"mix": {"alpha": 1}})
    assert (list(weather.profiles), weather.conditions) == (BOTH, {})


@pytest.mark.parametrize(
    ("share", "keys", "message"),
    [
        (curve(), {"columns": {"tmp": 1}}, rf"{KEY}: \S+ has no column 'temp'. Did you mean 'tmp'"),
        ("temp", {"columns": {"temp": COLD}}, rf"{KEY}, from .* outside 0 to 1 .*write a curve"),
        ("load_mw", {}, rf"{KEY}, from .* outside 0 to 1 in 8,760 hours"),
        (
            curve(),
            {"columns": {"temp": COLD.mask(TIME.month == 2)}},
            rf"{KEY}, from (hours.csv|profiles), .* 2001-02-01 00:00 UTC to 2001-02-28 23:00.*Fill",
        ),
        ("wind_north", {"wind": "wind_n*"}, "profiles: matches only 'wind_north'.*name it in full"),
        (curve(at=[0, 0]), {}, r"gas.hourly_outage_rate.at: must rise"),
        (curve(at=[0, 1, 2]), {}, r"gas.hourly_outage_rate.shares: has 2 values, and at has 3"),
        (curve(at="cold", shares=[0, 0, 0]), {}, r"hourly_outage_rate.at: is 'cold'"),
        (curve(shares=[25, 0]), {}, r"hourly_outage_rate.shares\[1\]: .* write 25% as"),
        ({"at": [0, 1], "shares": [0, 1]}, {}, r"hourly_outage_rate.column: is missing"),
        (0.1, {}, r"gas.hourly_outage_rate: must name a column.*set forced_outage_rate"),
    ],
)
def test_each_mistake_is_told_once_with_its_key(either, share, keys, message):
    with pytest.raises(slcoe.InputError, match=message) as caught:
        either(share, **keys)
    assert str(caught.value).count("\n  - ") <= 1


@pytest.mark.parametrize(
    ("keys", "message"),
    [
        ({"apart": [daily().resample("MS").mean()]}, rf"{KEY}: .* every 31 days. .* day or hour"),
        ({"apart": [daily().drop("2001-05-04")]}, rf"{KEY}, from apart0.csv, .* from 2001-05-04"),
        ({"weather": {"synthetic_years": 1}}, rf"{KEY}: The synthetic weather has no column"),
        (
            {"columns": {"temp (%)": 40}, "hourly_availability": "temp"},
            "gas.hourly_availability: turns 'temp' into fractions.*Write a curve here too",
        ),
    ],
)
def test_a_file_that_cannot_serve_is_refused(read, keys, message):
    with pytest.raises(slcoe.InputError, match=message):
        read(curve(), **keys)


def test_a_broken_curve_hides_no_other_mistake(read):
    with pytest.raises(slcoe.InputError, match=r"(?s)2 problems.*'shares'\?.*no column 'lost'"):
        read({"column": "load_mw", "at": [0, 1], "share": [0, 1]}, hourly_availability="lost")


def test_synthetic_weather_offers_its_own_columns(read):
    keys = {"synthetic_years": 1, "load_scale": 2}
    weather = read(curve("Load_MW"), weather=keys, hourly_availability=curve("wind_west"))
    table = slcoe.synthetic_weather(1)
    np.testing.assert_array_equal(weather.conditions["Load_MW"], table["load_mw"])
    np.testing.assert_array_equal(weather.conditions["wind_west"], table["wind_west"])
    assert weather.synthetic
    assert list(weather.profiles) == list(table.filter(like="wind_"))


def test_a_technology_checks_its_curve():
    assert slcoe.Technology(hourly_outage_rate=curve()).hourly_outage_rate.at == [-20, 0]
    with pytest.raises(slcoe.InputError, match=r"hourly_availability\.at: must rise"):
        slcoe.Technology(hourly_availability=curve(at=[1, 0]))


@given(st.lists(st.floats(-50, 50), min_size=1, max_size=30), st.integers(0, 48))
def test_a_fleet_with_no_sites_follows_its_curve_in_the_hours_that_are_kept(values, early):
    """The data start `early` hours before the one whole year, in another zone."""
    time = pd.date_range(end=TIME[-1], periods=len(TIME) + early, freq="h").tz_convert("Asia/Tokyo")
    temperatures = np.resize(values, len(time))
    assumed = assume({"gas": technologies(curve())["gas"]}, None, finance=None, seed=0)
    profiles = pd.DataFrame({"temp": temperatures}, time)
    weather = call(FOLLOWER, assumed, {}, pd.Series(100.0, time), profiles).weather
    shares = hourly_share(assumed.technologies["gas"].hourly_outage_rate, weather)
    np.testing.assert_allclose(shares, 0.05 - 0.01 * temperatures[early:].clip(-20, 0))


def test_a_call_needs_no_profiles():
    assumed = assume({"gas": technologies(curve("load_mw"))["gas"]}, None, finance=None, seed=0)
    weather = call(FOLLOWER, assumed, {}, TABLE["load_mw"], None).weather
    assert weather.profiles.shape == (8760, 0)
    np.testing.assert_array_equal(weather.conditions["load_mw"], TABLE["load_mw"])
