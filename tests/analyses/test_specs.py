"""A SPEC is all that the rest of slcoe needs to know of an analysis."""

import json
from dataclasses import dataclass
from typing import ClassVar

import openpyxl
import pandas as pd
import pytest
from pydantic import Field

import slcoe
from slcoe.analyses import keys, specs
from slcoe.analyses.content import Figure, Listing, Section, Style
from slcoe.analyses.drawing import chart
from slcoe.analyses.key_figures import estimated
from slcoe.analyses.result import Result
from slcoe.analyses.spec import Spec
from slcoe.core.tables import Share, Table
from slcoe.core.units import PER_YEAR, Estimate, unit_of
from slcoe.report.sweep import trends
from tests.compatibility.released import study_results


class ToySettings(Table):
    margin: Share = Field(default=0.0, description="Above the peak load.")


@dataclass(frozen=True, eq=False, repr=False)
class ToyResult(Result):
    analysis: ClassVar[str] = "toy"
    costs: pd.Series

    def tables(self):
        return {"toy": self.costs.rename_axis("plant").to_frame("backup_cost")}

    def _describe(self):
        return {"backup_cost": self.costs}


def backup_costs(given, settings):
    system = given.system(["dispatchable"])
    needed = (1 + settings.margin) * given.weather.load.max() / system.each("availability")
    return ToyResult(system.by_technology(system.fixed_costs(needed)))


def bars(ax, data, style):
    ax.bar(list(data["backup_cost"]), data["backup_cost"].values())


def section(data, style):
    rows = [[name, style.money(cost)] for name, cost in data["backup_cost"].items()]
    figure = Figure("toy_bars", "Bars.", lambda canvas: bars(canvas.subplots(), data, style))
    blocks = [Listing("Backup.", ["Plant", "Cost"], rows), figure]
    costs = data["backup_cost"].items()
    cards = [estimated(f"Backup by {name}", cost, PER_YEAR, style) for name, cost in costs]
    main = chart("toy", "What each would cost.", bars, data, style)
    return Section("toy", "Backing up the peak", ["It can be done."], blocks, cards[:5], main)


OF_OUTPUT = {"variable_om_per_mwh", "production_tax_credit_per_mwh", "production_tax_credit_years"}
TOY = Spec(
    name="toy",
    question="What would it cost to back up the peak?",
    settings=ToySettings,
    analyse=backup_costs,
    kinds=lambda _: ["dispatchable"],
    honours=(keys.COSTS - OF_OUTPUT) | (keys.FLEET - {"profiles", "max_mw"}),
    units={PER_YEAR: "backup_cost"},
    headlines=lambda data: [
        Estimate(("backup_cost", name), cost, PER_YEAR, title="Backup", line=name)
        for name, cost in data["backup_cost"].items()
    ],
    section=section,
    plot=bars,
)
STUDY = """
currency = "EUR"
weather = { synthetic_years = 1 }
technologies.gas = { annual_cost_per_kw = 50, forced_outage_rate = 0.2, unit_mw = 100 }
technologies.wind = { kind = "renewable", annual_cost_per_kw = 90, profiles = "wind_west" }
toy = { margin = 0.1 }
sweep = { "toy.margin" = [0, 0.2] }
"""


def test_an_analysis_defined_in_one_place_appears_everywhere(slcoe_command, write, monkeypatch):
    monkeypatch.setitem(specs(), "toy", TOY)
    path = write(STUDY, "study.toml")
    code, _, errors = slcoe_command("check", path, "--set", "toy.margn=0.1")
    assert (code, "Did you mean 'margin'?" in errors) == (2, True)
    code, said, errors = slcoe_command("check", path)
    assert (code, "It runs toy, in 2 cases" in said) == (0, True)
    assert "No analysis here uses technologies.gas.unit_mw" in errors
    assert "toy" in json.loads(slcoe_command("schema")[1])["properties"]

    peak = slcoe.synthetic_weather(1)["load_mw"].max()
    found = slcoe.run(path)
    assert found.toy.costs.to_dict() == pytest.approx({"gas": 1.1 * peak / 0.8 * 50e3})
    assert found.sweep[1].results.toy.costs["gas"] == pytest.approx(1.2 * peak / 0.8 * 50e3)
    assert found.toy.plot().patches

    assert "Backing up the peak" in slcoe_command("run", path, "--out", "a")[1]
    out = path.with_name("a")
    assert '<section id="toy">' in (out / "report.html").read_text(encoding="utf-8")
    assert {"toy_bars.png", "sweep_trends.png"} <= {each.name for each in out.glob("figures/*")}
    book = openpyxl.load_workbook(out / "results.xlsx")
    assert book["toy"]["B1"].value == "backup_cost [EUR a year]"
    assert book["sweep_toy"].max_row == 3

    slcoe_command("run", path, "--out", "b", "--set", "toy.margin=0.3")
    [change] = json.loads(slcoe_command("compare", "a", "b", "--json")[1])["results"]
    assert (change["key"], change["unit"]) == ("toy.backup_cost.gas", "EUR a year")
    assert change["change"] == pytest.approx(0.2 * peak / 0.8 * 50e3)


def test_a_key_that_only_another_analysis_uses_is_listed_before_and_after_a_run(
    slcoe_command, write
):
    path = write(
        """
        weather = { synthetic_years = 1 }
        lcoe = { paths = 64 }
        mix = { alpha = 0.001, bootstrap = 0 }
        [technologies.wind]
        kind = "renewable"
        annual_cost_per_kw = 100
        capacity_factor = 0.3
        profiles = "wind_west"
        """,
        "study.toml",
    )
    clause = "technologies.wind.capacity_factor: output follows from the weather and dispatch."
    _, said, errors = slcoe_command("check", path)
    assert f"Not modelled in mix: {clause}" in said
    assert "No analysis" not in errors
    assert f"Not modelled here:\n  - {clause}" in slcoe_command("run", path, "--verbose")[1]
    assert clause in path.with_name("out").joinpath("report.html").read_text(encoding="utf-8")


def test_every_column_of_numbers_has_a_unit():
    unknown = set()
    tables = study_results().tables()
    for title, table in ((key, tables[key]) for key in tables if not key.startswith("sweep_")):
        units = specs()[title.partition("_")[0]].units
        if labels := [each for each in ("quantity", "kind", "of") if each in table.index.names]:
            names = table.index.get_level_values(labels[0])
            if "outcome" in names:
                names = names.where(names != "outcome", table.index.get_level_values("name"))
        else:
            names = table.select_dtypes("number").columns
        unknown |= {f"{title}:{name}" for name in names if unit_of(units, title, name) is None}
    assert unknown == set()


def test_each_analysis_in_a_sweep_keeps_its_own_scale():
    style, cases = Style("EUR"), study_results().to_dict()["sweep"]
    cases[0]["expansion"]["commitment"]["total_cost"] = 543e9
    cases[0]["mix"]["total_cost"] = 543e6
    assert trends("mix", cases, style)["Mix cost", "million EUR a year"][""] == [543]
    assert trends("expansion", cases, style)["Expansion cost", "billion EUR"][
        "commitment plan"
    ] == [543]


def test_the_documented_results_are_attributes_with_the_values_that_are_saved():
    results = study_results()
    lcoe = results.lcoe.to_dict()["technologies"]["gas"]
    for name in ("expected", "exact_std", "mean", "std", "value_at_risk", "cvar", "cvard"):
        assert getattr(results.lcoe, name)["gas"] == lcoe[name]
    joint = results.joint.to_dict()
    for name in ("premium", "risk_removed", "saving_in_tail", "premium_per_risk_removed"):
        assert getattr(results.joint, name) == joint[name]
    assert results.joint.standard_error["cvard"] == joint["standard_error"]["cvard"]
    errors = results.joint.error_by_source["weather_years"]
    assert errors["mean"] == joint["error_by_source"]["weather_years"]["mean"]
    plans = results.expansion["commitment"], results.robust["robust"]
    for fleet in (results.mix, results.joint, results.equilibrium, *plans):
        assert fleet.technology_mw["wind"] >= 0
        assert 0 <= fleet.renewable_share <= 1
