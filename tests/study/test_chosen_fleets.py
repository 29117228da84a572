"""An analysis that draws on another gets that one's fleet, in every case of a sweep."""

import copy
import json
from dataclasses import asdict, dataclass, replace
from typing import ClassVar

import numpy as np
import pandas as pd
import pytest
from distributed import Client, LocalCluster
from pydantic import Field

import slcoe
from slcoe.analyses import specs
from slcoe.analyses.fleets import chosen_fleet, fleet_in, without_noise
from slcoe.analyses.keys import FLEET
from slcoe.analyses.result import Result
from slcoe.analyses.spec import Spec
from slcoe.core.tables import Table
from slcoe.study.checkpoints import Checkpoints
from slcoe.study.runner import run_cases
from slcoe.system.chosen import ChosenFleet
from tests.analyses import keys

ASSETS = ["wind_west", "gas", "peak", "store"]
OBSERVED = {"states": "seasons", "source": "observed"}
FREE_STORE = {"kind": "storage", "annual_cost_per_kw": 5, "round_trip_efficiency": 0.81}
SIZED_STORE = FREE_STORE | {"annual_cost_per_kwh": 1, "annual_cost_per_charge_kw": 2}


class ToySettings(Table):
    fleet: str | None = Field(None, description="Whose.")
    margin: float = Field(0.0, description="Changes nothing but the key.")


@dataclass(frozen=True, eq=False, repr=False)
class ToyResult(Result):
    analysis: ClassVar[str] = "toy"
    chosen: ChosenFleet | None

    def tables(self):
        return {"toy": pd.DataFrame({"capacity_mw": self.chosen.capacity_mw}).rename_axis("name")}

    def _describe(self):
        return asdict(self.chosen)


TOY = Spec(
    name="toy",
    question="Which fleet was it given?",
    settings=ToySettings,
    analyse=lambda given, _: ToyResult(given.chosen),
    draws_on=lambda own: {("fleet",): own.fleet},
    honours=FLEET,
    units={},
    headlines=lambda _: [],
    section=lambda *_: None,
    plot=lambda *_: None,
)


@pytest.fixture
def study(tmp_path, monkeypatch):
    monkeypatch.setitem(specs(), "toy", TOY)

    def made(fleet, store=None, sweep=None, **tables):
        path = tmp_path / "hours.parquet"
        keys.hours(4).to_parquet(path)
        document = copy.deepcopy(keys.SHARED)
        document["technologies"]["store"] = store or document["technologies"]["store"]
        document |= {name: keys.OWN[name] | own for name, own in tables.items()}
        weather = {"file": str(path), "keep_part_years": True}
        return document | {"weather": weather, "toy": {"fleet": fleet}, "sweep": sweep or {}}

    return made


@pytest.fixture
def runs(monkeypatch):
    """The names of the analyses, as they are run."""
    names, answer = [], Spec.answer

    def counted(spec, *arguments, **keywords):
        names.append(spec.name)
        return answer(spec, *arguments, **keywords)

    monkeypatch.setattr(Spec, "answer", counted)
    return names


@pytest.mark.parametrize("name", ["mix", "joint", "equilibrium", "expansion", "robust"])
def test_each_analysis_hands_on_its_fleet_by_asset(study, name):
    results = slcoe.run(study(name, **{name: OBSERVED if name == "robust" else {}}))
    source, chosen = getattr(results, name), results.toy.chosen
    saved = json.loads(json.dumps(source.to_dict()))
    assert chosen == chosen_fleet(source) == fleet_in(specs()[name], saved, None)
    assert list(chosen.capacity_mw) == (ASSETS[:1] if name == "mix" else ASSETS)
    assert (chosen.energy_mwh, chosen.charge_mw, chosen.load_scale) == ({}, {}, 1)
    assert set(chosen.notes) <= set(results.warnings)
    assert bool(chosen.notes) == (name in ("mix", "expansion"))
    if plans := saved.get("plans"):
        assert plans == specs()[name].plans(specs()[name].settings(**keys.OWN[name]))
        source = source[plans[-1]]
        assert chosen == chosen_fleet(source)
        assert chosen.capacity_mw["gas"] % 20 == 0
    assert list(chosen.capacity_mw.values()) == pytest.approx(list(source.technology_mw), abs=1e-5)


def test_an_analysis_that_names_no_fleet_gets_none(study):
    assert slcoe.run(study(None)).toy.chosen is None


def test_quadratic_joint_leaves_plants_and_stores_as_they_stand(study):
    own = {"dispatch": "quadratic", "alpha": 0.6, "value_of_lost_load": None}
    chosen = slcoe.run(study("joint", joint=own)).toy.chosen
    assert list(chosen.capacity_mw) == ["wind_west"]
    assert "stay as they stand" in chosen.notes[0]


@pytest.mark.parametrize(("name", "table"), [("joint", "stores"), ("equilibrium", "units")])
def test_a_store_has_the_sizes_that_were_chosen_for_it(study, name, table):
    results = slcoe.run(study(name, SIZED_STORE, **{name: {}}))
    chosen, row = results.toy.chosen, getattr(getattr(results, name), table).loc["store"]
    assert list(chosen.capacity_mw) == ASSETS
    assert chosen.energy_mwh["store"] == row["energy_mwh"] > 1
    assert chosen.charge_mw["store"] == row["charge_mw"] > 1


def test_a_market_store_with_no_limit_has_the_energy_that_its_dispatch_needs(study):
    results = slcoe.run(study("equilibrium", FREE_STORE, equilibrium={}))
    chosen, flow = results.toy.chosen, results.equilibrium.hours["storage_mw"]
    held = np.cumsum(np.where(flow > 0, -flow / 0.9, -flow * 0.9))
    assert chosen.energy_mwh["store"] == pytest.approx(np.ptp(held))
    assert chosen.energy_mwh["store"] > 1
    assert "MWh that the dispatch needs" in chosen.notes[0]


@pytest.mark.parametrize("model", ["unlimited", "thermal"])
def test_that_energy_is_the_one_by_which_a_stated_duration_is_judged(study, model):
    free, short = (
        slcoe.run(study("equilibrium", store, equilibrium={"storage_model": model}))
        for store in (FREE_STORE, FREE_STORE | {"duration_hours": 1})
    )
    hours = free.toy.chosen.energy_mwh["store"] / free.toy.chosen.capacity_mw["store"]
    assert any(f"store holds up to {hours:,.0f} hours" in each for each in short.warnings)


@pytest.mark.parametrize(
    ("name", "own", "store", "words"),
    [
        ("equilibrium", {"storage_model": "unlimited"}, None, "has its duration_hours"),
        ("equilibrium", {"storage_model": "none"}, None, "leaves out store"),
        ("equilibrium", {}, FREE_STORE | {"inflow_mw": 3}, "gives none"),
        ("joint", {}, FREE_STORE, "gives none"),
    ],
)
def test_an_energy_that_was_not_chosen_is_left_out_with_a_note(study, name, own, store, words):
    chosen = slcoe.run(study(name, store, **{name: own})).toy.chosen
    assert chosen.energy_mwh == {}
    assert words in chosen.notes[0]


def test_expansion_hands_on_its_last_year(study):
    own = {"load_scale": [1, 1.2], "plans": ["commitment", "screening"]}
    document = study("expansion.screening", expansion=own)
    old = {"annual_cost_per_kw": 9000, "existing_mw": 30, "remaining_years": 1}
    document["technologies"]["old"] = old
    results = slcoe.run(document)
    chosen, plans = results.toy.chosen, results.expansion
    assert list(plans["screening"].build_out["old"]) == pytest.approx([30, 0])
    assert (chosen.capacity_mw["old"], chosen.load_scale) == (0, 1.2)
    assert "screening plan in its last year, 2029, which has the weather of 2002" in chosen.notes[0]
    assert chosen == chosen_fleet(plans, "screening") == chosen_fleet(plans["screening"])
    assert chosen_fleet(plans) == chosen_fleet(plans, "commitment") != chosen
    with pytest.raises(slcoe.InputError, match="Did you mean 'screening'"):
        chosen_fleet(plans, "screning")


def test_robust_hands_on_one_node_and_the_load_that_it_planned_for(study):
    own = OBSERVED | {
        "load_growth": 0.1,
        "regions": {"north": {"load_share": 0.5}, "south": {"load_share": 0.5}},
        "lines": {"link": {"between": ["north", "south"], "annual_cost_per_kw": 5}},
    }
    document = study("robust.nominal", robust=own)
    for each in document["technologies"].values():
        each["region"] = "north"
    chosen = slcoe.run(document).toy.chosen
    first, last = keys.hours(4)["load_mw"].to_numpy().reshape(2, -1).mean(axis=1)
    assert list(chosen.capacity_mw) == ASSETS
    assert chosen.load_scale == pytest.approx((1.1 * first + last) / (first + last))
    assert "regions (north and south) and its lines (link)" in chosen.notes[0]
    assert "carried to 2002, at 10.00% a year" in chosen.notes[1]


def test_solver_noise_is_no_capacity():
    sizes = {"a": -1e-7, "b": 1e-9, "c": 0.001, "d": 5e4}
    assert without_noise(sizes) == {"a": 0, "b": 0, "c": 0.001, "d": 5e4}


def test_only_a_result_with_a_fleet_has_one(study):
    results = slcoe.run(study("mix", mix={}, lcoe={}))
    for other in (results, results.lcoe, results.toy, results.mix.to_dict(), "mix", None):
        with pytest.raises(slcoe.InputError, match="Give the result of optimal_mix"):
            chosen_fleet(other)
    with pytest.raises(slcoe.InputError, match="name no plan"):
        chosen_fleet(results.mix, "robust")


@pytest.mark.parametrize(
    ("fleet", "words"),
    [
        ("joint", "joint is not in the study. Add the table [joint], or choose from 'mix',"),
        ("lcoe", "lcoe chooses no fleet in MW. Choose from 'mix', 'expansion' and 'robust'."),
        ("frontier", "frontier chooses no fleet in MW."),
        ("toy", "toy cannot take its fleet from itself. Choose from"),
        ("expansoin", "'expansoin' is not an analysis. Did you mean 'expansion'?"),
        ("nominal", "'nominal' is not an analysis. Did you mean 'robust.nominal'?"),
        ("", "'' is not an analysis. Choose from"),
        ("mix.best", "mix has one fleet, and no plan 'best'. Write \"mix\"."),
        ("robust.nomnal", "in this study. Did you mean 'robust.nominal'?"),
        ("robust.high_load", "Choose from 'robust.nominal' and 'robust.robust'."),
        ("expansion.commitment", "in this study. Choose from 'expansion.screening'."),
    ],
)
def test_a_fleet_that_nothing_will_choose_is_refused_before_the_run(study, fleet, words):
    tables = {"expansion": {"plans": ["screening"]}, "robust": {"stress": ["lowest"]}}
    with pytest.raises(slcoe.InputError, match=r"1 problem:\n  - toy\.fleet: ") as error:
        slcoe.Study(study(fleet, mix={}, lcoe={}, **tables))
    assert words in str(error.value)


def test_a_study_with_no_fleet_and_a_sweep_of_fleets_are_checked_too(study):
    with pytest.raises(slcoe.InputError, match=r"Add and name one of the tables \[mix\]"):
        slcoe.Study(study("lcoe", lcoe={}))
    with pytest.raises(slcoe.InputError, match=r"sweep: with .*joint is not in the study"):
        slcoe.Study(study("mix", mix={}, sweep={"toy.fleet": ["mix", "joint"]}))


def test_each_case_gets_its_own_fleet_and_no_source_is_run_twice(study, runs):
    sweep = {"toy.margin": [0.1, 0.2], "mix.alpha": [0.6, 2]}
    cases = [case.results for case in slcoe.run(study("mix", mix={}, sweep=sweep)).sweep]
    assert (runs.count("mix"), runs.count("toy")) == (2, 5)
    assert all(each.toy.chosen == chosen_fleet(each.mix) for each in cases)
    assert cases[0].toy.chosen != cases[1].toy.chosen


def test_the_source_runs_first_wherever_it_is_listed(study, monkeypatch, runs):
    monkeypatch.delitem(specs(), "toy")
    listed = {"toy": TOY} | specs()
    for module in ("analyses.fleets", "study.schema", "study.runner"):
        monkeypatch.setattr(f"slcoe.{module}.specs", lambda: listed)
    slcoe.run(study("mix", mix={}))
    assert runs == ["mix", "toy"]


def test_a_case_has_the_error_of_its_source(study, tmp_path):
    own = {"plans": ["screening"], "reserve_margin": 0.1}
    none = {"gas": 0, "peak": 0, "wind": 0, "store": 0}
    sweep = {"expansion.max_new_mw": [none, {}]}
    loaded = slcoe.Study(study("expansion", expansion=own, sweep=sweep))
    for checkpoints in (None, Checkpoints(tmp_path), Checkpoints(tmp_path)):
        failed, solved = run_cases(loaded, None, checkpoints).sweep
        assert failed.results is None
        assert failed.error.startswith("No fleet can meet")
        assert solved.results.toy.to_dict()["capacity_mw"]["gas"] >= 40


def test_a_sweep_resumes_from_the_checkpoints_of_the_source(study, runs, tmp_path, monkeypatch):
    document = study("mix", mix={}, sweep={"mix.alpha": [1, 2]})
    whole = slcoe.run(document).to_dict()

    def interrupted(given, settings):
        if runs.count("toy") == 2:
            raise KeyboardInterrupt
        return TOY.analyse(given, settings)

    runs.clear()
    with monkeypatch.context() as patch, pytest.raises(KeyboardInterrupt):
        patch.setitem(specs(), "toy", replace(TOY, analyse=interrupted))
        run_cases(slcoe.Study(document), None, Checkpoints(tmp_path))
    runs.clear()
    assert run_cases(slcoe.Study(document), None, Checkpoints(tmp_path)).to_dict() == whole
    assert runs == ["toy", "toy"]


def test_a_cluster_gives_the_same_fleets(study):
    """Its worker is in this process, where the toy is known."""
    document = study("mix", mix={}, sweep={"mix.alpha": [1, 2], "toy.margin": [0, 1]})
    options = {"host": "127.0.0.1", "dashboard_address": None, "silence_logs": 50}
    options |= {"protocol": "tcp://", "processes": False}
    with (
        LocalCluster(n_workers=1, threads_per_worker=1, **options) as cluster,
        Client(cluster, set_as_default=False) as client,
    ):
        assert slcoe.run(document, scheduler=client).to_dict() == slcoe.run(document).to_dict()
