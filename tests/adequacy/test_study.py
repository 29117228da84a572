"""Adequacy in a study: its fleet, its messages and its report."""

import json

import pytest

import slcoe
from slcoe.analyses import specs
from slcoe.core.units import unit_of
from tests.adequacy.reference import assess, plant, store, wavy
from tests.analyses import keys
from tests.studies import example

GAS = {"existing_mw": 150, "unit_mw": 30, "forced_outage_rate": 0.1}
SMALL = {"weather.synthetic_years": 2, "adequacy.simulated_years": 300}


def test_a_simulation_with_no_repair_time_says_what_it_needs():
    load, needs = wavy(48), r"technologies\.gas\.mean_repair_hours: is missing.*how long an outage"
    for more, own in [({}, {"simulated_years": 100}), ({"battery": store(5, 2)}, {})]:
        with pytest.raises(slcoe.InputError, match=needs):
            assess(load, {"gas": GAS} | more, **own)
    found = assess(load, {"gas": GAS})
    assert "needs technologies.gas.mean_repair_hours" in found.warnings[-1]
    assert found.lole_hours > 0 and found.to_dict()["lole_days"] is None


@pytest.mark.parametrize(
    ("changes", "message"),
    [
        ({"adequacy.capacity_credit": ["batery"]}, "Did you mean 'battery'"),
        ({"adequacy.capacity_mw": {"wind": 5}}, "capacity_mw.wind: has several sites"),
        ({"adequacy.capacity_mw": {"neighbour": 5}}, "not a site, plant or store"),
        ({"adequacy.imports.gas": {"capacity_mw": 5}}, "imports.gas: has the name of"),
        ({"adequacy.imports.pv_east": {"capacity_mw": 5}}, "has the name of a site"),
        ({"adequacy.imports.other": {}}, "other.capacity_mw: is missing"),
        ({"adequacy.simulated_years": 0}, "Only a simulation can follow battery and industry"),
        ({"adequacy.fleet": "joint"}, r"Add the table \[joint\]"),
        ({"technologies.other": store(5, None)}, "other.duration_hours: is missing"),
        ({"technologies.gas.unit_mw": 0.5}, "gas.unit_mw cuts 22,500 MW into over 20,000"),
        ({"adequacy.imports.neighbour.hourly_availability": "x"}, "neighbour.hourly_availability"),
    ],
)
def test_a_mistake_is_named_with_its_remedy(changes, message):
    with pytest.raises(slcoe.InputError, match=message):
        slcoe.run(example("adequacy", SMALL | changes))


def test_it_needs_no_costs_nor_what_they_would_need_but_it_needs_a_fleet():
    found = assess(wavy(48), {"gas": plant(5, 30, 0.1) | {"overnight_cost_per_kw": 900}})
    assert "overnight_cost_per_kw: no cost is counted" in found.warnings[-1]
    with pytest.raises(slcoe.InputError, match="has no capacity to assess"):
        assess(wavy(48), {"gas": {"unit_mw": 30}})


def test_joints_fleet_is_short_as_often_as_joint_says():
    hours, shared = keys.hours(3), json.loads(json.dumps(keys.SHARED))
    fleet = shared["technologies"]
    del fleet["store"]
    fleet["gas"] |= {"forced_outage_rate": 0.1, "mean_repair_hours": 5}
    inputs, own = (hours["load_mw"], hours, fleet), keys.OWN["joint"] | {"keep_part_years": True}
    joint = slcoe.joint_risk(*inputs, shared["prices"], finance=shared["finance"], **own)
    found = slcoe.resource_adequacy(*inputs, fleet=joint, keep_part_years=True, simulated_years=0)
    assert found.technology_mw.to_dict() == pytest.approx(joint.technology_mw.to_dict())
    assert found.eue_mwh == pytest.approx(joint.summary["mean"]["unserved_mwh"], rel=1e-3)


@pytest.mark.parametrize("name", ["joint", "equilibrium", "expansion.screening"])
def test_another_analysis_gives_the_fleet_and_its_stores_sizes(name, tmp_path):
    (source, _, plan), study = name.partition("."), json.loads(json.dumps(keys.SHARED))
    keys.hours(2).to_parquet(tmp_path / "hours.parquet")
    study["weather"] = {"file": str(tmp_path / "hours.parquet"), "keep_part_years": True}
    study["adequacy"] = {"fleet": name, "capacity_mw": {"peak": 3}}
    if not plan:
        del study["technologies"]["store"]["duration_hours"]
        del study["technologies"]["store"]["existing_mw"]
    results = slcoe.run(study | {source: keys.OWN[source]})
    chosen, found = getattr(results, source), results.adequacy
    expected = (chosen[plan] if plan else chosen).technology_mw.to_dict() | {"peak": 3}
    assert found.technology_mw.to_dict() == pytest.approx(expected)
    sizes = getattr(chosen, "stores" if source == "joint" else "units", None)
    mwh = 3 * expected["store"] if plan else sizes["energy_mwh"]["store"]
    assert found.fleet["usable_mwh"]["store"] == pytest.approx(mwh * 0.8**0.5) and mwh > 1


def test_the_example_runs_and_reports_with_users_names_as_text(slcoe_command, tmp_path):
    slcoe_command("init", "adequacy")
    study, name = tmp_path / "study.toml", "=<b>$x.y$"
    text = study.read_text().replace("technologies.battery", f"technologies.'{name}'")
    study.write_text(
        text.replace('["nuclear", "wind", "pv", "battery", "industry"]', f"['{name}']")
    )
    changes = [part for key, value in SMALL.items() for part in ("--set", f"{key}={value}")]
    code, said, errors = slcoe_command("run", study, "--verbose", *changes)
    assert (code, "No analysis" in errors) == (0, False)
    assert "Today's fleet misses the standard of 3 hours" in said and "hydro are derated" in said
    page = (tmp_path / "out/report.html").read_text(encoding="utf-8")
    assert "<b>" not in page and "=&lt;b&gt;$x.y$" in page
    drawn = {each.stem for each in tmp_path.glob("out/figures/*.png")}
    assert drawn == {f"adequacy_{x}" for x in ("summary", "risk", "worst_event", "credits")}
    assert "'=<b>" in (tmp_path / "out/tables/adequacy_capacity_credit.csv").read_text()


def test_a_sweep_pairs_its_cases_and_every_number_has_a_unit():
    changes = {
        "adequacy.capacity_credit": ["pv"],
        "sweep": {"adequacy.capacity_mw.gas": [2e4, 3e4]},
    }
    results = slcoe.run(example("adequacy", SMALL | changes))
    change = results.to_dict()["sweep"][1]["changes"]["adequacy.eue_mwh"]
    assert (
        change["change"] < 0 and change["verdict"] == "beyond sampling error" and change["paired"]
    )
    for title, table in results.adequacy.tables().items():
        names = table.index if title == "adequacy" else table.select_dtypes("number").columns
        assert [x for x in names if unit_of(specs()["adequacy"].units, title, x) is None] == []
    assert results.adequacy.plot().collections
