import copy

import numpy as np
import pandas as pd
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

import slcoe
import slcoe.examples
from slcoe.core.errors import dotted
from tests.studies import coal_gas_wind, example

TEXT = slcoe.examples.path("frontier").read_text(encoding="utf-8")


def problems(study):
    with pytest.raises(slcoe.InputError) as refusal:
        slcoe.Study(study)
    return str(refusal.value).split("\n  - ")[1:]


def test_every_mistake_is_listed_once_with_its_remedy():
    study = example(
        "demo",
        {
            "finance.wacc_nominal": 7.9,
            "prices.gas.volatilty": 0.2,
            "technologies.coal.fuel": "cole",
            "technologies.gas.life_years": "25 years",
            "technologies.wind.profiles": "wnd_*",
            "lcoe.confidence": 0.05,
            "frontier.max_share": {"nuclar": 0.3},
            "mix.alpha": float("nan"),
        },
    )
    del study["technologies"]["nuclear"]["capacity_factor"]
    remedies = {
        "finance.wacc_nominal": "write 7.9% as 0.079",
        "prices.gas.volatilty": "Did you mean 'volatility'?",
        "technologies.coal.fuel": "Did you mean 'coal'?",
        "technologies.gas.life_years": "Write a whole number",
        "technologies.nuclear.capacity_factor": "is missing",
        "technologies.wind.profiles": "matches no column",
        "lcoe.confidence": "write 0.95",
        "frontier.max_share.nuclar": "Did you mean 'nuclear'?",
        "mix.alpha": "a finite number",
    }
    found = dict(line.split(": ", 1) for line in problems(study))
    assert found.keys() == remedies.keys()
    assert all(remedies[key] in message for key, message in found.items())


@pytest.mark.parametrize(
    ("changes", "words"),
    [
        ({"lcoe.paths": 10**12}, "at most 68,719,476,736"),
        ({"joint.paths": 2**28}, "would not fit in memory"),
        ({"mix.bootstrap": 10**7}, "at most 100,000"),
        ({"sweep": {"seed": list(range(50)), "mix.alpha": [1] * 50}}, "2,500 cases"),
        ({"sweep": {"prices.gas.volatility": [0.1, 20]}}, "with prices.gas.volatility = 20"),
        ({"weather": {"file": "nowhere.csv"}}, "nowhere.csv does not exist"),
    ],
)
def test_limits_and_files_are_checked_before_any_work(changes, words):
    [problem] = problems(example("demo", {"weather.synthetic_years": 1} | changes))
    assert words in problem


def keys_of(value, key=()):
    for part, item in value.items() if isinstance(value, dict) else enumerate(value):
        yield (*key, part)
        yield from keys_of(item, (*key, part)) if isinstance(item, dict | list) else ()


SMALL = {
    "weather.synthetic_years": 1,
    "lcoe.paths": 64,
    "joint.paths": 64,
    "plans.paths": 64,
    "joint.points": 2,
    "frontier.points": 2,
    "frontier.measures": ["std"],
}
WRONG = [
    None,
    True,
    -1,
    0,
    1,
    0.5,
    1e308,
    float("inf"),
    "",
    "gas",
    [],
    [1],
    [{}],
    {},
    {"a": 1},
    {"a": {}},
]


@settings(max_examples=2 * settings().max_examples)
@given(st.data())
def test_a_mangled_study_runs_or_is_refused_but_never_crashes(data):
    study = example(
        *data.draw(
            st.sampled_from(
                [
                    ("demo", SMALL),
                    ("lcoe", {"lcoe": {"paths": 64}}),
                    ("plans", {"weather.synthetic_years": 1, "plans.paths": 64}),
                    ("joint", {"weather.synthetic_years": 1, "joint.paths": 64}),
                    ("equilibrium", {"weather.synthetic_years": 1, "equilibrium.paths": 64}),
                ]
            )
        )
    )
    for _ in range(data.draw(st.integers(1, 2))):
        *parents, last = key = data.draw(st.sampled_from(list(keys_of(study))))
        holder = study
        for part in parents:
            holder = holder[part]
        holder[last] = copy.deepcopy(data.draw(st.sampled_from(WRONG), label=dotted(key)))
        if holder[last] is None:
            del holder[last]
    try:
        assert slcoe.run(study).to_dict()["format"] == 1
    except (slcoe.InputError, slcoe.InfeasibleError) as error:
        assert str(error).endswith((".", "?"))


@pytest.mark.parametrize("encoding", ["utf-8-sig", "utf-16", "cp1252"])
def test_a_study_saved_on_windows_is_the_same_study(encoding, write):
    text = TEXT.replace("Coal, gas", "Çoal, gas")
    typed = text.replace("\n", "\r\n").replace('"MMBtu"', '"mmbtu"').replace("macrs-", "MACRS ")
    plain = slcoe.Study(write(text, "plain.toml")).to_dict()
    assert slcoe.Study(write(typed.encode(encoding), "typed.toml")).to_dict() == plain


def test_a_history_is_fitted_through_a_path_with_backslashes(write):
    years = pd.date_range("1990", periods=30, freq="YS", name="date")
    prices = pd.Series(
        np.random.default_rng(0).lognormal(0, 0.2, 30).cumprod(), years, name="price"
    )
    write(prices.to_csv(), "data/new/table.csv")
    path = write(TEXT.replace("volatility = 0.16", r'history = "data\new\table.csv"'), "study.toml")
    study = slcoe.Study(path).to_dict()
    fitted = slcoe.calibrate({"gas": prices}).prices["gas"].keys
    assert study["prices"]["gas"]["volatility"] == pytest.approx(fitted["volatility"])
    assert study["files"][0]["columns"]["gas"]["count"] == 30


def test_bad_toml_shows_the_line_and_a_hint(write):
    with pytest.raises(slcoe.InputError, match=r"line 12.*\n.*7\.9%\n.*write 5% as 0\.05"):
        slcoe.Study(write(TEXT.replace("0.079", "7.9%"), "study.toml"))


def test_a_newer_format_asks_for_a_newer_slcoe():
    with pytest.raises(slcoe.InputError, match="Install a newer slcoe"):
        slcoe.Study({"format": 2, "novelty": {}})


def test_a_sweep_runs_each_case_on_the_same_random_numbers():
    sweep = {"prices.co2.volatility": [0.1, 0.3], "frontier.max_share.gas": [1, 0.2]}
    keys = {"measures": ["std"], "points": 2, "max_co2_t_per_mwh": 0.6}
    results = slcoe.run(coal_gas_wind({"sweep": sweep}, frontier=keys))
    assert [case.error is None for case in results.sweep] == [True, False, True, False]
    alone = slcoe.run(coal_gas_wind({"prices.co2.volatility": 0.3})).lcoe
    assert results.sweep[2].results.lcoe.samples.equals(alone.samples)
    assert results.sweep[0].results.lcoe.price_paths("gas").equals(alone.price_paths("gas"))
    assert sum("there is no result" in warning for warning in results.warnings) == 2


def test_the_numbers_do_not_depend_on_the_threads():
    study = example(
        "demo",
        {
            "weather.synthetic_years": 4,
            "lcoe.paths": 20_000,
            "joint.points": 2,
            "frontier.points": 3,
        },
    )
    assert slcoe.run(study, threads=1).to_dict() == slcoe.run(study, threads=3).to_dict()


def test_the_resolved_study_runs_again_to_the_same_results():
    first = slcoe.run(example("lcoe")).to_dict()
    again = slcoe.run({key: value for key, value in first["inputs"].items() if key != "files"})
    assert again.to_dict() == first


def test_a_misspelt_name_in_an_override_gets_the_right_one():
    with pytest.raises(slcoe.InputError, match=r"prices\.gaz: is not in the study.*'gas'"):
        slcoe.Study(coal_gas_wind(), {"prices.gaz.price": 4})


def test_a_technology_from_a_cost_table_is_not_taken_for_a_misspelling(write):
    table = write("technology,overnight_cost_per_kw,life_years\ngas2,900,25\n", "costs.csv")
    with pytest.raises(slcoe.InputError, match=r"technologies\.gas2") as refusal:
        slcoe.Study(coal_gas_wind({"cost_tables": [{"file": str(table)}]}))
    assert "Did you mean" not in str(refusal.value)
