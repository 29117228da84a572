import csv
import html
import io
import json
import re
from xml.etree import ElementTree

import matplotlib.pyplot as plt
import numpy as np
import openpyxl
import pandas as pd
import pytest

import slcoe
from slcoe.analyses.content import Figure
from slcoe.analyses.rendering import render
from slcoe.analyses.wording import number, visible
from slcoe.report.csv import csv_bytes
from slcoe.report.inputs import assumption_listings, assumptions
from slcoe.report.sections import sections
from tests.report.browser import CLIPPED, browser
from tests.studies import coal_gas_wind, example

NAMES = {
    "coal": "<script>alert(1)</script>",
    "gas": "=1+2",
    "nuclear": r"$\bad{$ ../x",
    "wind": "_w\x1b[31m",
}
SMALL = {
    "lcoe.paths": 2048,
    "joint.paths": 512,
    "joint.points": 3,
    "plans.paths": 512,
    "frontier.points": 3,
    "weather.synthetic_years": 3,
    "mix.bootstrap": 50,
}


@pytest.fixture(scope="module")
def results():
    study = example("demo", SMALL | {"name": "</title><b>", "currency": "$"})
    study["equilibrium"] = {"value_of_lost_load": 3000, "paths": 256}
    short = {"value_of_lost_load": 3000, "week_hours": 24, "gap": 0.05}
    study["expansion"] = short | {"weeks": 2, "paths": 256, "out_of_sample": False}
    study["robust"] = short | {"typical_weeks": 1, "states": "observed_clusters"}
    for table in (
        study["technologies"],
        study["frontier"]["present"],
        study["frontier"]["renewable_share"],
        study["plans"]["candidates"],
        *(each["build"] for each in study["plans"]["candidates"].values()),
    ):
        table |= {NAMES[name]: table.pop(name) for name in NAMES if name in table}
    return slcoe.run(study)


@pytest.fixture(scope="module")
def folder(results, tmp_path_factory):
    return results.save(tmp_path_factory.mktemp("results")).parent


def test_the_output_is_whole_and_users_text_stays_text(results, folder):
    page = (folder / "report.html").read_text(encoding="utf-8")
    assert (
        json.loads((folder / "results.json").read_text(), parse_constant=pytest.fail)
        == results.to_dict()
    )
    assert "&lt;script&gt;" in page
    assert not re.search("<script>alert|<b>|\x1b|https?://", page)
    assert page.count("<img") == len(list(folder.glob("figures/*.png"))) > 10
    for path in folder.glob("figures/*.svg"):
        assert ElementTree.parse(path).getroot().tag.endswith("svg")
        assert ("Synthetic weather" in path.read_text(encoding="utf-8")) == path.name.startswith(
            ("mix", "joint", "equilibrium", "expansion", "robust", "plans")
        )
    cells = {
        cell
        for path in folder.glob("tables/*.csv")
        for row in csv.reader(io.StringIO(path.read_text(encoding="utf-8-sig")))
        for cell in row
    }
    assert "'=1+2" in cells
    assert not any(cell.startswith(("=", "+", "@")) for cell in cells)


def test_the_workbook_has_every_table_with_numbers_units_and_text(results, folder):
    book, tables = openpyxl.load_workbook(folder / "results.xlsx", read_only=True), results.tables()
    assert book.sheetnames == [name[:31] for name in tables]
    header, *rows = book["lcoe"].iter_rows()
    assert header[1].value == "expected [$/MWh]"
    assert [row[1].value for row in rows] == tables["lcoe"]["expected"].to_list()
    assert {row[0].value: row[0].data_type for row in rows}["=1+2"] == "s"
    sheets = pd.read_excel(folder / "results.xlsx", None, engine="calamine")
    for name, table in tables.items():
        numbers = table.select_dtypes("number").replace(np.inf, np.nan)
        places = table.index.nlevels + table.columns.get_indexer(numbers.columns)
        np.testing.assert_array_equal(
            sheets[name[:31]].iloc[:, places].to_numpy(float), numbers.to_numpy(float)
        )
    assert sheets["mix"]["unit"].to_list()[:4] == ["$ a year", "fraction", "fraction", "$/MWh"]
    assert "share_of_hours [fraction]" in sheets["mix_duration_curves"]
    assert list(sheets["expansion_hours"])[4:6] == ["load_mw [MW]", "unserved_mw [MW]"]


def test_the_assumptions_hold_every_key_of_the_study_once():
    plants = {f"p{n}": {"annual_cost_per_kw": n, "capacity_factor": 0.5} for n in range(6)}
    study = coal_gas_wind({"lcoe.paths": 64})
    study["technologies"] |= plants
    inputs = slcoe.run(study).to_dict()["inputs"]
    *abreast, others = assumption_listings(inputs)
    shown = [
        (f"{listing.caption.split(':')[0].lower()}.{name}.{key}", value)
        for listing in abreast
        for key, *values in listing.rows
        for name, value in zip(listing.columns[1:], values, strict=True)
        if value != "–"
    ]
    assert sorted([*shown, *others.rows]) == sorted(assumptions(inputs))
    assert [len(listing.columns) - 1 for listing in abreast] == [5, 4, 3]


@pytest.mark.parametrize(("name", "is_text"), [("Ⓐ", False), ("\U0003fff0", True)])
def test_a_name_in_another_script_is_drawn_or_left_to_the_browser(name, is_text):
    """Of matplotlib's fonts, only a fallback has the first name, and none has the second."""
    figure = Figure("name", "", lambda canvas: canvas.subplots().set_title(name), (2, 1))
    drawing = render(figure)["svg"].decode()
    assert "LastResort" not in drawing
    assert (f">{name}</text>" in drawing) == is_text


def test_the_page_works_in_a_browser(results, folder):
    address, said, asked = (folder / "report.html").as_uri(), [], []
    with browser() as chromium:
        page = chromium.new_page()
        for event in ("console", "pageerror", "dialog"):
            page.on(event, lambda message: said.append(str(message)))
        page.on("request", lambda request: asked.append(request.url))
        page.goto(address)
        for place, measure in enumerate(["cvard", "std"]):
            page.select_option("select", index=place)
            for key, point in (("Home", 0), ("End", 2)):
                page.press("input[type=range]", key)
                frontier = results.frontier[measure]
                assert f"costs {number(frontier.mean[point])} $/MWh" in page.inner_text("output")
                assert f"=1+2 {frontier.weights['=1+2'][point]:.1%}" in page.inner_text(".key")
                assert page.locator(".area").count() == page.locator(".chosen").count() == 1
        page.evaluate("dispatchEvent(new Event('beforeprint'))")  # opens what is folded
        for width in (390, 1400):
            page.set_viewport_size({"width": width, "height": 800})
            assert page.evaluate(CLIPPED) == []
        assert page.evaluate("[...document.images].every((each) => each.naturalWidth)")
    assert said == []
    assert [url for url in asked if not url.startswith("data:")] == [address]


def test_each_result_plots_on_given_axes_and_shows_in_a_notebook(results):
    figures = plt.get_fignums()
    for result in (
        results.lcoe,
        results.frontier,
        results.frontier["std"],
        results.mix,
        results.joint,
        results.equilibrium,
        results.expansion,
        results.robust,
        results.robust["nominal"],
        results.plans,
    ):
        ax = plt.Figure().subplots()
        assert result.plot(ax) is ax
        assert ax.has_data()
        shown = result._repr_html_()
        assert "<table" in shown and shown.count("data:image/png") == 1
        assert "<script" not in shown and "\x1b" not in shown
    assert plt.get_fignums() == figures


def test_every_analysis_can_lead_and_a_notebook_has_the_figures_of_the_page(results):
    parts, shown = sections(results.to_dict()), html.unescape(results._repr_html_())
    assert all(3 <= len(each.key_figures) <= 5 and each.chart for each in parts)
    assert all(visible(each.findings[0]) in shown for each in parts)
    assert parts[-1].name == "plans"
    assert all(f"<b>{each.value}</b>" in shown for each in parts[-1].key_figures)


@pytest.mark.slow
@pytest.mark.parametrize(
    "study",
    [
        {"technologies": {"only": {"annual_cost_per_kw": 0, "capacity_factor": 1}}, "frontier": {}},
        example(
            "mix",
            {"mix.alpha": 1e-6, "weather.synthetic_years": 2, "technologies.wind.existing_mw": 0},
        ),
        example("mix", {"weather.synthetic_years": 1, "sweep": {"mix.alpha": [1e-3, 1]}}),
        coal_gas_wind(
            {"sweep": {"lcoe.sampler": ["sobol", "random"], "lcoe.paths": [64]}},
            frontier={"points": 1},
        ),
        example(
            "joint",
            {
                "weather.synthetic_years": 1,
                "joint": {"alpha": 1e-3, "paths": 64, "horizon_years": 1},
            },
        ),
        example(
            "joint",
            {
                "weather.synthetic_years": 2,
                "joint.capacity_mw": {},
                "joint.points": 0,
                "joint.paths": 64,
                "sweep": {"seed": [1, 2]},
            },
        ),
        example(
            "equilibrium",
            {"weather.synthetic_years": 2, "equilibrium.paths": 64, "sweep": {"seed": [1, 2]}},
        ),
        example("equilibrium", {"weather.synthetic_years": 1, "equilibrium.value_of_lost_load": 1}),
    ],
    ids=[
        "one free plant",
        "nothing built",
        "one year",
        "sweep of words",
        "no risk at all",
        "given fleet",
        "market",
        "empty market",
    ],
)
def test_corner_cases_make_a_report(study, tmp_path):
    page = slcoe.run(study).save(tmp_path).read_text(encoding="utf-8")
    assert not re.search(r"\b(nan|None|inf)\b", re.sub('src="[^"]*"', "", page))


@pytest.mark.parametrize(
    "other", ["2001-01-01T00:00:00Z", "=1+1", 'a, "b"', None, "é", pd.array([1, None] * 3000)]
)
def test_a_long_table_reads_back_as_a_short_one_does(other):
    values = np.resize([1.0, -2.0, 1e-7, 1e22, 0.1, np.nan], 6000)
    table = pd.DataFrame({"x": values, "whole": 3.0, "count": 7, "other": other})
    long, short = (pd.read_csv(io.BytesIO(csv_bytes(each))) for each in (table, table[:60]))
    pd.testing.assert_frame_equal(long[:60], short, check_exact=True)
