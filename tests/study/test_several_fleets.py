"""An analysis may draw on several fleets, and expansion's comes with its dates."""

import copy
import json
from dataclasses import dataclass, replace
from typing import ClassVar

import pandas as pd
import pytest

import slcoe
from slcoe.analyses import specs
from slcoe.analyses.fleets import chosen_fleet, fleet_in, take_fleets
from slcoe.analyses.result import Result
from slcoe.study.checkpoints import Checkpoints
from slcoe.study.runner import run_cases
from tests.analyses import keys


@dataclass(frozen=True, eq=False, repr=False)
class StandIn(Result):
    analysis: ClassVar[str] = "plans"
    fleets: dict

    def tables(self):
        return {"plans": pd.DataFrame({"name": list(self.fleets)}).set_index("name")}

    def _describe(self):
        return {name: fleet.capacity_mw for name, fleet in self.fleets.items()}


@pytest.fixture
def study(tmp_path, monkeypatch):
    unchecked = dict.fromkeys(("problems", "weather_problems"), lambda *_: ())
    spec = replace(specs()["plans"], analyse=lambda given, _: StandIn(given.fleets), **unchecked)
    monkeypatch.setitem(specs(), "plans", spec)
    keys.hours(4).to_parquet(path := tmp_path / "hours.parquet")

    def made(*fleets, **tables):
        document = copy.deepcopy(keys.SHARED)
        document |= {name: keys.OWN.get(name, {}) | own for name, own in tables.items()}
        candidates = {f"c{place}": {"fleet": fleet} for place, fleet in enumerate(fleets)}
        plans = {"value_of_lost_load": 1000, "candidates": candidates}
        return document | {"weather": {"file": str(path), "keep_part_years": True}, "plans": plans}

    return made


def test_each_fleet_is_there_under_the_name_that_was_written(study):
    own = {"plans": ["screening"], "load_scale": [1, 1.2]}
    names = "mix", "expansion", None, "expansion.screening", "mix"
    results = slcoe.run(study(*names, mix={}, expansion=own))
    fleets, said = results._others["plans"].fleets, " ".join(results.warnings)
    assert list(fleets) == ["mix", "expansion", "expansion.screening"]
    assert fleets["mix"] == chosen_fleet(results.mix)
    assert fleets["mix"].builds is None
    assert fleets["expansion"] == fleets["expansion.screening"] == chosen_fleet(results.expansion)
    assert "mix chooses no plants" in said
    assert "expansion.load_scale, which is not applied here" in said
    assert "multiplied" not in said


def test_each_wrong_name_is_refused_under_its_key(study):
    match = r"2 problems:\n  - plans.candidates.c1.fleet: joint is not in.*\n.*c2.fleet: 'mox'"
    with pytest.raises(slcoe.InputError, match=match):
        slcoe.Study(study("mix", "joint", "mox", mix={}))


def test_a_case_fails_with_any_of_its_sources_and_resumes(study, tmp_path):
    own = {"plans": ["screening"], "reserve_margin": 0.1}
    sweep = {"expansion.max_new_mw": [dict.fromkeys(("gas", "peak", "wind", "store"), 0), {}]}
    loaded = slcoe.Study(study("mix", "expansion", mix={}, expansion=own, sweep=sweep))
    for checkpoints in (None, Checkpoints(tmp_path), Checkpoints(tmp_path)):
        failed, solved = run_cases(loaded, None, checkpoints).sweep
        assert failed.error.startswith("No fleet can meet")
        assert {"mix", "expansion"} <= solved.results._others["plans"].to_dict().keys()
    assert checkpoints.resumed


def test_orders_are_dated_by_service_and_sunk_plant_closes_at_once(study):
    document = study("expansion", expansion={"plans": ["screening"], "load_scale": [1, 1.5]})
    document["technologies"]["wind"]["construction_years"] = 2
    document["technologies"]["wind"]["overnight_cost_per_kw"] = 300
    old = {"capital_is_sunk": True, "fixed_om_per_kw_year": 9000, "existing_mw": 5, "max_mw": 30}
    document["technologies"]["old"] = old
    results = slcoe.run(document)
    fleet, plan = results._others["plans"].fleets["expansion"], results.expansion["screening"]
    assert fleet.closures == {"old": {1: 25}}
    assert fleet.builds["wind_west"] == {2: pytest.approx(plan.orders["wind"].iloc[0])}
    for name, built in fleet.builds.items():
        standing = document["technologies"][name.removesuffix("_west")].get("existing_mw", 0)
        assert standing + sum(built.values()) == pytest.approx(fleet.capacity_mw[name])
    saved = json.loads(json.dumps(results.expansion.to_dict()))
    assert fleet_in(specs()["expansion"], saved, None) == fleet
    for key in ("horizon_years", "builds_mw", "closures_mw"):
        del saved["screening"]["fleet"][key]
    older = fleet_in(specs()["expansion"], saved, None)
    assert (older.builds, older.capacity_mw) == (None, fleet.capacity_mw)
    assert "does not date its orders" in older.told(over_time=True)[0]


def test_results_from_python_get_names_of_their_own(study):
    one, other = (slcoe.run(study("mix", mix={"alpha": alpha})).mix for alpha in (0.6, 2))
    tables = {"a": {"fleet": one}, "b": {"fleet": other}, "c": {"fleet": one}, "d": {"build": {}}}
    named, fleets = take_fleets(tables)
    assert [each.get("fleet") for each in named.values()] == ["mix", "mix (2)", "mix", None]
    assert fleets == {"mix": chosen_fleet(one), "mix (2)": chosen_fleet(other)}
