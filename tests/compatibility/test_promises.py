"""What a release has offered stays. `interface.txt` and `format_1/` are added to, never changed."""

import inspect
import json
import os
import re
import shutil
import subprocess
import sys
from itertools import filterfalse
from pathlib import Path

import griffe
import pytest
import typer.main

import slcoe
import slcoe.robust
from slcoe import cli
from slcoe.core.tables import plain
from slcoe.study.reference import markdown
from tests.compatibility.released import (
    CAUGHT,
    PRINT_CAUGHT,
    RELEASED_ANALYSES,
    RELEASED_COMMIT,
    SAVED,
    every_result,
    study_results,
)
from tests.studies import leaves

HERE = Path(__file__).parent
RESULTS = (
    "Case LcoeResult FrontierResult Frontier MixResult JointResult EquilibriumResult Calibration "
    "ExpansionResult ExpansionPlan RobustResult RobustPlan Flexibility Shortfall"
)


@pytest.fixture(scope="module")
def results():
    return study_results()


def interface(results):
    for module in (slcoe, slcoe.robust):
        for name in module.__all__:
            thing, where = getattr(module, name), f"{module.__name__}.{name}"
            yield where
            if inspect.isfunction(thing) or name == "Study":
                for at, each in enumerate(inspect.signature(thing).parameters.values()):
                    place = f"{at}: " * (each.kind == each.POSITIONAL_OR_KEYWORD)
                    yield f"{where}({place}{each.replace(annotation=each.empty)})"
    for name, command in typer.main.get_command(cli.app).commands.items():
        yield f"slcoe {name}"
        yield from (f"slcoe {name} {flag}" for each in command.params for flag in each.opts)
    for each in (results, *every_result()):
        yield from (
            f"{type(each).__name__}.{name}" for name in dir(each) if name[0] != "_" and name != "of"
        )
    for line in markdown().splitlines():
        if line.startswith("## "):
            table = line[3:].strip("`")
        elif line.startswith("| `"):
            key, _, default = (cell.strip(" `") for cell in line.split("|")[1:4])
            yield f"{table} {key} {default}".strip()


def named_now(name):
    """As `CAUGHT[name]`, from the function as it stands. None now stands for an empty table."""
    parameters, found = inspect.signature(getattr(slcoe, name)).parameters, {}
    for key in CAUGHT[name].keys() & parameters.keys():
        default = parameters[key].default
        default = {} if default is None and CAUGHT[name][key] == [{}] else default
        found[key] = [] if default is inspect.Parameter.empty else [plain(default)]
    return found


@pytest.mark.parametrize("name", CAUGHT)
def test_each_keyword_that_a_catch_all_took_is_named_and_has_its_default(name):
    assert named_now(name) == CAUGHT[name]


def test_the_public_interface_is_pinned(results):
    pinned, offered = (
        set((HERE / "interface.txt").read_text().splitlines()),
        set(interface(results)),
    )
    # An argument that was required may gain a default.
    offered |= {each.replace("=None)", ")") for each in offered} & pinned
    # A catch-all is kept if all that it took is now taken by name.
    catch_alls = filter(None, (re.fullmatch(r"slcoe\.(\w+)\(\*\*\w+\)", each) for each in pinned))
    offered |= {each[0] for each in catch_alls if named_now(each[1]) == CAUGHT[each[1]]}
    assert pinned - offered == set(), "These were released, and must stay."
    assert offered - pinned == set(), "Add these to interface.txt, if they are meant to be public."


def public_part(folder):
    """A package's public names, and the classes of their results, wherever those are defined."""
    package = griffe.load("slcoe", search_paths=[folder], try_relative_path=False)
    assert package.filepath.is_relative_to(folder)
    modules, found = [package], griffe.Module("slcoe")
    for module in modules:
        modules += [
            each for each in module.members.values() if not each.is_alias and each.is_module
        ]
        own = (each for each in module.members.values() if not each.is_alias)
        found.members |= {each.name: each for each in own if each.name in RESULTS.split()}
    for module in (package, package["robust"]):
        named = (module[str(name)] for name in module.exports if name != "__version__")
        found.members |= {each.name: each.final_target for each in named}
    for each in found.members.values():
        each.public = True
    return found


@pytest.fixture(scope="module")
def released_source(tmp_path_factory):
    root, tmp_path = HERE.parents[1], tmp_path_factory.mktemp("released")
    command = ["git", "archive", "--output", tmp_path / "released.zip", RELEASED_COMMIT, "slcoe"]
    if not shutil.which("git") or subprocess.run(command, cwd=root, check=False).returncode:
        pytest.skip(f"needs commit {RELEASED_COMMIT} in the history")
    shutil.unpack_archive(tmp_path / "released.zip", tmp_path)
    return tmp_path


def test_the_record_of_the_catch_alls_is_that_of_the_release(released_source):
    command, within = [sys.executable, "-c", PRINT_CAUGHT], {"PYTHONPATH": str(released_source)}
    printed = subprocess.check_output(command, cwd=released_source, env=os.environ | within)
    assert json.loads(printed) == CAUGHT


def spell_out_catch_alls(released, present):
    """Give each released function the keywords that it took, in place of its `**settings`.

    griffe compares defaults as text, so their values are left to the test of `named_now`.
    """
    for name, function in released.members.items():
        if function.is_function and any(
            each.kind is griffe.ParameterKind.var_keyword for each in function.parameters
        ):
            *own, _ = function.parameters
            now, kind = present[name].parameters, griffe.ParameterKind.keyword_only
            caught = [
                griffe.Parameter(key, kind=kind, default=now[key].default if default else None)
                for key, default in CAUGHT[name].items()
                if key not in function.parameters
            ]
            function.parameters = griffe.Parameters(*own, *caught)


def is_a_moved_base(breakage):
    """griffe knows a base class by its module, which is no part of the interface."""
    if breakage.kind is not griffe.BreakageKind.CLASS_REMOVED_BASE:
        return False
    released = {each.canonical_name for each in breakage.old_value}
    return released <= {each.name for each in breakage.obj.mro()}


def test_griffe_finds_no_break_in_the_released_python_interface(released_source):
    released, present = public_part(released_source), public_part(HERE.parents[1])
    spell_out_catch_alls(released, present)
    assert {*RESULTS.split(), "run", "extreme_path"} <= released.members.keys()
    breaks = filterfalse(is_a_moved_base, griffe.find_breaking_changes(released, present))
    # Results are read, and never built: their classes cannot be imported from slcoe.
    unoffered = tuple(f".{name}.{way}" for name in RESULTS.split() for way in ("__init__", "of"))
    assert [each.explain() for each in breaks if not each.obj.path.endswith(unoffered)] == []


def stated_error(saved, key):
    """A figure's `standard_error` lies beside it, or beside a table that holds it."""
    twins = ((*key[:at], "standard_error", *key[at:]) for at in range(len(key)))
    return next(filter(None, map(saved.get, twins)), 0.0)


def is_better_estimated(key):
    """Figures with no error of their own beside them, which the known moments have moved."""
    parts = {*key}
    if "standard_error" in parts:
        tails = {"cvar", "cvard"} & parts and {"lcoe", "frontier", "expansion"} & parts
        return bool(tails and "joint" not in parts) or "variance_share" in parts
    is_shape = {"frontier", "cvard"} <= parts and (
        {"low", "high"} & parts or key[-3] == "technologies"
    )
    return is_shape or "weather_std" in parts


def test_a_study_of_format_1_gives_every_result_that_it_gave(results):
    old, new = dict(leaves(SAVED)), dict(leaves(results.to_dict()))
    compared = {key for key in old if key[0] not in ("slcoe_version", "versions", "warnings")}
    assert len(compared) == 7478
    assert compared - new.keys() == set()
    changed = {}
    for key in compared:
        wanted = old[key]
        if isinstance(wanted, float) and is_better_estimated(key):
            is_error = "standard_error" in key and "variance_share" in key
            wanted = (
                0.0
                if is_error
                else pytest.approx(wanted, rel=0.35 if "standard_error" in key else 0.04)
            )
        elif isinstance(wanted, float):
            # Plans are found to a gap of 0.5%, and joint's errors by searches of their own.
            share = 0.005 if {"expansion", "robust", "error_by_source"} & {*key} else 1e-6
            wanted = pytest.approx(wanted, rel=share, abs=max(2 * stated_error(old, key), 1e-5))
        if new[key] != wanted:
            changed[key] = old[key], new[key]
    assert changed == {}


def test_results_of_format_1_are_drawn_and_nothing_else_is_touched(slcoe_command, write, tmp_path):
    saved = write(json.dumps(SAVED), "old/results.json").read_bytes()
    table = write("kept", "old/tables/lcoe.csv")
    write('["results.json", "tables/lcoe.csv"]', "old/.slcoe-files")
    assert slcoe_command("report", "old")[0] == 0
    page = (tmp_path / "old/report.html").read_text(encoding="utf-8")
    assert all(f'<section id="{name}">' in page for name in (*RELEASED_ANALYSES, "sweep"))
    assert (table.read_text(), (tmp_path / "old/results.json").read_bytes()) == ("kept", saved)


def test_compare_tells_real_changes_from_chance(slcoe_command, write):
    changed = json.loads(json.dumps(SAVED))
    changed["inputs"]["seed"], gas = 8, changed["lcoe"]["technologies"]["gas"]
    gas["mean"] += 2.7 * gas["standard_error"]["mean"]  # the margin is 1.96 √2 errors
    gas["std"] += 2.8 * gas["standard_error"]["std"]
    gas["expected"] += 1e-6
    changed["robust"]["robust"]["total_cost"] *= 1.01
    del changed["mix"]
    first, second = (
        write(json.dumps(each), name) for each, name in ((SAVED, "a.json"), (changed, "b.json"))
    )
    found = json.loads(slcoe_command("compare", first, second, "--json")[1])
    assert found["inputs"] == [{"key": "seed", "a": "7", "b": "8"}]
    verdicts = {each["key"]: each["verdict"] for each in found["results"]}
    assert {key: verdicts[key] for key in verdicts if not key.startswith("mix")} == {
        "lcoe.technologies.gas.expected": "exact",
        "lcoe.technologies.gas.mean": "within sampling error",
        "lcoe.technologies.gas.std": "beyond sampling error",
        "robust.robust.total_cost": "beyond the gap",
    }
    assert verdicts["mix.total_cost"] == "only in A"
    assert "0 changes among the main results" in slcoe_command("compare", first, first)[1]


@pytest.mark.parametrize(
    ("content", "words"),
    [
        ('{"format": 2}', "Install a newer slcoe"),
        ('{"format": 1}', "is damaged"),
        ('{"format": 1, "slcoe_ver', "is damaged"),
        ("name = 1", "does not hold"),
    ],
)
def test_results_that_cannot_be_read_say_why(slcoe_command, write, content, words):
    path = write(content, "results.json")
    for command in (["report", path.parent], ["compare", path, path]):
        code, _, errors = slcoe_command(*command)
        assert code == 2
        assert words in errors
