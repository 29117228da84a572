import json
import re
import shlex
import shutil
import subprocess
import sys
from pathlib import Path

import jsonschema
import pytest

import slcoe
from slcoe import cli
from slcoe.analyses import specs
from slcoe.study import honoured, pages, reference
from tests.analyses import keys, test_every_key
from tests.studies import example

ROOT = Path(__file__).parents[1]
DOCS = ROOT / "docs"
PAGES = {
    path: path.read_text(encoding="utf-8")
    for path in [ROOT / "README.md", ROOT / "CONTRIBUTING.md", *sorted(DOCS.glob("*.md"))]
}
MANUAL = "\n".join(PAGES.values())


def blocks(text):
    """The language, title and content of each."""
    return re.findall(r'```(\w*)(?: title="(.*?)")?\n(.*?)```', text, re.DOTALL)


def test_every_public_name_and_command_is_in_the_manual():
    listed = re.findall(r"(?m)^::: slcoe\.(\S+)", PAGES[DOCS / "api.md"])
    assert {*slcoe.__all__, "robust.extreme_path"} - set(listed) == {"__version__"}
    commands = (each.name or each.callback.__name__ for each in cli.app.registered_commands)
    assert all(f"`slcoe {name}" in MANUAL for name in commands)


def test_every_analysis_and_example_has_its_place():
    nav = (ROOT / "mkdocs.yml").read_text(encoding="utf-8")
    assert [x.name for x in PAGES if x.parent == DOCS and f": {x.name}\n" not in nav] == []
    for name in specs():
        assert f"[{name}]({name}.md)" in PAGES[DOCS / "choosing.md"]
        assert f"::: slcoe.analyses.{name}.result." in PAGES[DOCS / "api.md"]
    gallery = PAGES[DOCS / "gallery.md"]
    assert set(re.findall(r"slcoe init (\w+)", gallery)) == set(slcoe.examples.NAMES)
    shown = set(re.findall(r"figures/gallery/([\w.-]+)", gallery))
    assert shown == {each.name for each in ROOT.glob("figures/gallery/*")}
    assert {each.partition("-")[0] for each in shown} == set(slcoe.examples.NAMES)


def test_the_generated_pages_are_up_to_date():
    written = {name: text for name, text in pages.pages().items() if name.endswith(".md")}
    assert [x for x in written if PAGES[DOCS / x] != written[x]] == [], "run make docs"


@pytest.mark.slow
@pytest.mark.parametrize("name", specs())
def test_the_table_of_keys_says_what_a_study_is_told(name, tmp_path, monkeypatch):
    """A key with no mark is named as unused, and one with no condition is not."""
    monkeypatch.chdir(tmp_path)
    for days in (2, 365):
        keys.hours(days).to_parquet(f"{days}.parquet")
    spec, wrong = specs()[name], []
    for key, value, setting in test_every_key.changes(name, lambda owners: owners):
        path = tuple(key.split("."))
        table, word = path[0], path[-1]
        if table not in ("technologies", "prices", "finance") or word in keys.STANDS_FOR:
            continue
        try:
            inputs = slcoe.Study(test_every_key.study(name, setting | {key: value}))._inputs
        except slcoe.InputError:
            continue
        settings, given = inputs.study.analyses[spec], inputs.assumptions
        plant = given.technologies[path[1]] if table == "technologies" else None
        if plant and plant.kind not in spec.kinds(settings) and not plant.cycles_per_year:
            continue
        is_used = path not in spec.left_out(settings, given)
        if is_used != honoured.counts(word, spec) and not honoured.conditions(word, name):
            wrong.append(key)
    assert wrong == []


def test_the_schema_is_up_to_date_and_fits_the_examples():
    schema = json.loads((ROOT / "docs/study.schema.json").read_text())
    assert jsonschema.Draft202012Validator.check_schema(schema) is None
    assert {name: list(each["properties"]) for name, each in schema["$defs"].items()} == {
        name: list(each["properties"]) for name, each in reference.json_schema()["$defs"].items()
    }
    validator = jsonschema.Draft202012Validator(schema)
    for name in slcoe.examples.NAMES:
        validator.validate(example(name))
    for wrong in ({"lcoe.pahts": 64}, {"lcoe.paths": 1}, {"finance.wacc_nominal": 7.9}):
        assert not validator.is_valid(example("lcoe", wrong))


def test_the_readmes_speeds_are_rows_of_the_benchmarks():
    speeds = (ROOT / "README.md").read_text(encoding="utf-8").partition("## Speed")[2]
    rows = re.findall(r"(?m)^\|.*×.*$", speeds.partition("\n## ")[0])
    measured = (DOCS / "speed.md").read_text(encoding="utf-8")
    assert len(rows) == 8 and all(row in measured for row in rows)


def test_every_link_leads_somewhere():
    for path, text in PAGES.items():
        for target, anchor in re.findall(r"\]\(([^)#]*)(?:#([\w-]+))?\)", text):
            linked = (path.parent / target).resolve() if target else path
            assert linked.exists(), f"{path.name}: {target}"
            headings = re.findall(r"(?m)^#+ (.*)", PAGES[linked]) if anchor else []
            anchors = [re.sub(r"[^\w -]", "", each).lower().replace(" ", "-") for each in headings]
            assert not anchor or anchor in anchors, f"{path.name}: {target}#{anchor}"


@pytest.mark.parametrize(
    "page",
    [
        path
        for path, text in PAGES.items()
        if re.search("```(python|sh)", text) and path.stem not in ("tutorial", "CONTRIBUTING")
    ],
    ids=lambda path: path.name,
)
def test_the_code_and_commands_on_a_page_run(page, slcoe_command, write):
    """In order. A page's TOML is saved as its study; the Python page gets a small demo."""
    small = {
        "lcoe.paths": 1024,
        "joint.paths": 64,
        "plans.paths": 64,
        "weather.synthetic_years": 2,
        "frontier.points": 2,
    }
    follow(PAGES[page], slcoe_command, write, small=example("demo", small))


def test_the_tutorial_runs_and_finds_what_it_says(slcoe_command, write):
    follow(PAGES[DOCS / "tutorial.md"], slcoe_command, write)
    base = json.loads(Path("base/results.json").read_bytes())
    assert base["adequacy"]["meets_standard"]
    assert all(x["average_share"] < 0.5 for x in base["adequacy"]["capacity_credit"].values())
    plans = base["plans"]["candidates"]
    assert all(year["meets_standard"] for each in plans.values() for year in each["by_year"])
    assert sorted(plans, key=lambda x: plans[x]["mean"])[0] == base["plans"]["leader"] == "gas"
    by_risk = sorted(plans, key=lambda x: plans[x]["cvard"])
    assert by_risk == ["wind_and_battery", "gas", "early_exit"]
    turned = "In A, plan gas leads. In B, plan wind_and_battery leads."
    assert turned in slcoe_command("compare", "base", "dear")[1]
    assert "dispatchable: 4 rows, 2,180 MW" in slcoe_command("check", "study.toml")[1]
    optional = blocks(PAGES[DOCS / "tutorial.md"])[-1][2]
    slcoe.Study(write(Path("study.toml").read_text(encoding="utf-8") + optional, "best.toml"))


def test_the_studies_of_rts_gmlc_do_as_the_page_says(data, write, tmp_path):
    shutil.copytree(data / "systems/rts_gmlc", tmp_path, dirs_exist_ok=True)
    section = PAGES[DOCS / "fleet-tables.md"].partition("## RTS-GMLC")[2]
    whole, published, _ = (code for *_, code in blocks(section))
    tutorial = blocks(PAGES[DOCS / "tutorial.md"])
    [plans] = (code for _, title, code in tutorial if title.endswith("continued"))
    plans = plans.replace("Gas", "NG").replace("Ridge A", "U350")
    slcoe.Study(write(whole + plans, "plans.toml"))
    study = write(whole.partition("[[fleet_tables]]")[0] + published, "study.toml")
    found = slcoe.run(slcoe.Study(study, {"adequacy.simulated_years": 0})).adequacy
    assert found.lole_hours == pytest.approx(0.236470, abs=1e-6)


@pytest.mark.slow
def test_the_manual_builds_strictly_and_loads_nothing_from_a_network(tmp_path):
    pytest.importorskip("material", reason="needs the docs extra")
    command = [sys.executable, "-m", "mkdocs", "build", "--strict", "--site-dir", tmp_path]
    built = subprocess.run(command, cwd=ROOT, capture_output=True, text=True)
    assert built.returncode == 0, built.stderr
    assert 'id="slcoe.robust.extreme_path"' in (tmp_path / "api.html").read_text(encoding="utf-8")
    for page in tmp_path.rglob("*.html"):
        text = page.read_text(encoding="utf-8")
        assert not re.findall(r'<(?:script|link|img)[^>]*"(?:https?:)?//[^"]*"', text), page.name


def follow(page, slcoe_command, write, *, small=None):
    """Does as a reader would. A block with a title is saved under it, unless it is optional."""
    names = {"small": small}
    for language, title, code in blocks(page):
        name, _, continued = (title or "study.toml").partition(", ")
        if language == "python":
            exec(code.replace('"study.toml"', "small"), names)
        elif language in ("toml", "csv") and "." in name:
            write((Path(name).read_text(encoding="utf-8") if continued else "") + code, name)
        for line in code.splitlines() if language == "sh" else ():
            status, _, errors = slcoe_command(*shlex.split(line, comments=True)[1:])
            assert status == 0, errors
