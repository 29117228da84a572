"""Files of plans and of forecasts become plain keys, before any analysis sees the study."""

import hashlib
import json
import re
from dataclasses import replace

import jsonschema
import pytest

import slcoe
from slcoe.analyses import specs
from slcoe.core.errors import Problem
from slcoe.study import reference
from slcoe.study.runner import _key

STUDY = """
currency = "EUR"
finance = { base_year = 2025, wacc_nominal = 0.05 }
weather = { synthetic_years = 1 }

[prices.gas]
unit = "MWh"
forecast = { file = "in/fuels.csv", column = "low" }

[technologies.ccgt]
overnight_cost_per_kw = 1000
overnight_cost_forecast = "in\\capex.csv"
life_years = 30
fuel = "gas"
efficiency = 0.5

[joint]
dispatch = "merit_order"
value_of_lost_load = 1000

[plans]
value_of_lost_load = 1000
candidates_file = "in\\two.csv"
load_forecast_mwh = "in/load.csv"
new_load_mw = { file = "in/new.csv", unit = "GW" }
candidates.typed.build.ccgt = { 2031 = 5 }
"""
FILES = {
    "fuels.csv": "EUR/GJ,2026,2040\nLow,5,10\nHigh,10,20\n",
    "capex.csv": "year,kEUR/MW\n2030,900\n",
    "two.csv": "plan,technology,year,MW\na,CCGT,2030,400\nb,ccgt,2035,100\nb,ccgt,2040,200\n",
    "one.csv": "technology,year,MW\nccgt,2030,1\n",
    "load.csv": "year,TWh\n2030,1.1\n",
    "new.csv": "year,added\n2030,0.3\n",
}


@pytest.fixture
def study(write, monkeypatch):
    unchecked = replace(specs()["plans"], problems=lambda *_: (), weather_problems=lambda *_: ())
    monkeypatch.setitem(specs(), "plans", unchecked)
    for name, text in FILES.items():
        write(text, f"in/{name}")
    return write(STUDY, "study.toml")


def test_files_become_keys_that_load_again(study):
    resolved = json.loads(json.dumps(slcoe.Study(study).to_dict()))
    plans, files = resolved["plans"], resolved.pop("files")
    assert resolved["prices"]["gas"]["forecast"] == {"2026": 18, "2040": 36}
    assert resolved["technologies"]["ccgt"]["overnight_cost_forecast"] == {"2030": 900}
    assert (plans["load_forecast_mwh"], plans["new_load_mw"]) == ({"2030": 1.1e6}, {"2030": 300})
    assert list(plans["candidates"]) == ["typed", "a", "b"]
    assert plans["candidates"]["a"]["build"] == {"ccgt": {"2030": 400}}
    assert "candidates_file" not in plans
    digests = {each["file"]: each["sha256"] for each in files}
    assert digests["in/two.csv"] == hashlib.sha256(FILES["two.csv"].encode()).hexdigest()
    assert len(digests) == 5
    assert slcoe.Study(resolved).to_dict() == resolved | {"files": []}


def test_check_shows_how_they_were_read(study, slcoe_command):
    status, shown, _ = slcoe_command("check", study, "--set", "plans.candidates_file=in/one.csv")
    assert status == 0
    assert all(each in shown for each in ("in/one.csv", "prices.gas.forecast", "multiplied by 3.6"))
    assert "'one' builds 1 MW" in shown


def test_overrides_and_sweeps_reach_into_a_file(study):
    sweep = {"prices.gas.forecast.column": ["Low", "High"]}
    overrides = {"sweep": sweep, "prices.gas.forecast.2030": 7, "plans.load_forecast_mwh.2040": 9}
    loaded = slcoe.Study(study, overrides | {"plans.candidates_file.where.plan": "b"})
    low, high = (inputs.study for _, inputs in loaded._cases)
    assert low.prices["gas"].forecast == {"2026": 18, "2030": 7, "2040": 36}
    assert high.prices["gas"].forecast["2040"] == 72
    assert low.plans.load_forecast_mwh == {"2030": 1.1e6, "2040": 9}
    assert list(low.plans.candidates) == ["typed", "b"]


def test_a_file_counts_in_the_keys_of_the_analyses_that_use_it(study, write):
    def keys():
        inputs = slcoe.Study(study)._inputs
        return [_key(specs()[name], inputs) for name in ("joint", "plans")]

    joint, plans = keys()
    write(FILES["two.csv"] + "\n", "in/two.csv")
    assert keys()[0] == joint
    assert keys()[1] != plans


def test_a_fault_in_a_plan_names_its_row(study, monkeypatch):
    def problems(*_):
        for name, year in (("b", "2040"), ("typed", "2031")):
            yield Problem(("plans", "candidates", name, "build", "ccgt", year), "is late.")

    monkeypatch.setitem(specs(), "plans", replace(specs()["plans"], problems=problems))
    with pytest.raises(
        slcoe.InputError, match=r"2040: is late. It is from .*two.csv, line 4\.\n.*late.$"
    ):
        slcoe.Study(study)


@pytest.mark.parametrize(
    ("overrides", "words"),
    [
        ({"plans.candidates.a": {}}, r"plans.candidates.a: is also in .*two.csv, line 2"),
        ({"plans.candidates": {}, "plans.candidates_file": "in/tow.csv"}, "Did you mean 'two.csv'"),
        ({"plans.candidates_file": 3}, "plans.candidates_file: is 3"),
        ({"plans.candidates_file.shet": "a"}, "shet: unknown key. Did you mean 'sheet'"),
        ({"prices.gas.forecast": {"column": "low"}}, "forecast.file: is missing"),
        ({"prices.gas.forecast.column": "lo"}, "prices.gas.forecast: .* Did you mean 'Low'"),
        ({"prices.gas": {"unit": "MWh", "forcast": "in/fuels.csv"}}, "Did you mean 'forecast'"),
        ({"plans": {"value_of_lost_load": 1, "candidate_file": "x"}}, "mean 'candidates_file'"),
        ({"currency": "USD", "technologies.ccgt.overnight_cost_forecast": None}, "money_factor"),
        ({"plans.load_forecast_mwh": "in/bad.csv"}, r"2030: is 0.0, but .*bad.csv, line 2"),
    ],
)
def test_one_mistake_is_one_problem(study, write, overrides, words):
    write("year,MWh\n2030,0\n2040,1\n", "in/bad.csv")
    with pytest.raises(slcoe.InputError, match=f"has 1 problem:\n.*{words}"):
        slcoe.Study(study, overrides)


def test_a_table_built_in_python_reads_no_file(study):
    for build in (
        lambda: slcoe.Price(unit="MWh", forecast="fuels.csv"),
        lambda: slcoe.Price(unit="MWh", forecast_nominal={"file": "fuels.csv"}),
        lambda: slcoe.Technology(overnight_cost_forecast=study),
        lambda: specs()["plans"].settings(value_of_lost_load=1, candidates_file="two.csv"),
    ):
        with pytest.raises(
            slcoe.InputError, match=r"only a study reads.* pass a study to slcoe.run"
        ):
            build()


def test_the_schema_and_the_reference_offer_files(study):
    validator = jsonschema.Draft202012Validator(reference.json_schema())
    document = slcoe.study.document.read_document(study)[0]
    validator.validate(document)
    document["prices"]["gas"]["forecast"]["2030"] = 4
    validator.validate(document)
    document["prices"]["gas"]["forecast"]["colum"] = "low"
    assert not validator.is_valid(document)
    page = reference.markdown()
    assert len(re.findall(r"\[a file by year\]", page)) == 5
    assert "## `[plans.candidates_file]`" in page
