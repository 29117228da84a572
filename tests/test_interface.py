"""The public functions: their keywords, their docstrings, and the examples in those."""

import doctest
import inspect
import logging
import os
import re
import subprocess
import sys
import typing
import warnings
from concurrent.futures import ThreadPoolExecutor
from pathlib import Path
from threading import Barrier

import griffe
import pandas as pd
import pytest

import slcoe
import slcoe.robust
from slcoe.analyses import specs
from slcoe.analyses.frontier.settings import Limits
from slcoe.core.calls import stated_keys, takes_keys_of
from slcoe.core.tables import Table, plain
from slcoe.io.options import SeriesOptions
from slcoe.prices.price import Fit
from slcoe.weather.settings import Calendar

ROOT = Path(__file__).parents[1]
PUBLIC = {name: getattr(slcoe, name) for name in slcoe.__all__ if name != "__version__"}
PUBLIC = {name: each for name, each in PUBLIC.items() if not name.endswith("Error")}
PUBLIC["extreme_path"] = slcoe.robust.extreme_path
FUNCTIONS = [name for name, each in PUBLIC.items() if inspect.isfunction(each)]
WITH_NO_PAPER = {"read_series", "run", "synthetic_weather"}
ONLY_IN_A_STUDY = {"candidates_file"}

TABLES = {"calibrate": [Fit], "efficient_frontier": [Limits], "read_series": [SeriesOptions]}
ANALYSES = {
    name: spec
    for spec in specs().values()
    for name, each in PUBLIC.items()
    if each.__module__ == f"slcoe.analyses.{spec.name}.function"
}
TABLES |= {name: [x.settings, *[Calendar] * x.needs_weather] for name, x in ANALYSES.items()}
NOT_KEYS = {
    "efficient_frontier": {"measure", "confidence", "co2_t_per_mwh"},
    **{name: {"finance", "correlations", "seed"} for name in ANALYSES},
}


def keywords(function):
    parameters = inspect.signature(function).parameters.items()
    return {name: each for name, each in parameters if each.kind == each.KEYWORD_ONLY}


def test_every_analysis_has_one_public_function():
    assert [spec.name for spec in ANALYSES.values()] == list(specs())


@pytest.mark.parametrize("name", FUNCTIONS)
def test_every_parameter_is_named_and_typed(name):
    hints = typing.get_type_hints(PUBLIC[name])
    for each in inspect.signature(PUBLIC[name]).parameters.values():
        assert each.kind not in (each.VAR_KEYWORD, each.VAR_POSITIONAL)
        # dask is optional, so its Client cannot be named.
        assert hints[each.name] not in (typing.Any, object) or each.name == "scheduler"
    assert hints["return"] is not typing.Any


@pytest.mark.parametrize("name", TABLES)
def test_a_function_has_a_keyword_for_each_key_with_the_same_default(name):
    fields = {key: each for table in TABLES[name] for key, each in table.model_fields.items()}
    offered, where = keywords(PUBLIC[name]), f"{name}() in {PUBLIC[name].__module__}"
    missing = fields.keys() - offered.keys() - ONLY_IN_A_STUDY
    assert not missing, (
        f"Add {sorted(missing)} to {where}: as a typed keyword with the table's default, and under "
        "Parameters in its docstring. Then add it to tests/compatibility/interface.txt."
    )
    idle = offered.keys() - fields.keys() - NOT_KEYS.get(name, set())
    assert not idle, f"{where} takes {sorted(idle)}, which its table lacks. Add it there."
    for key in fields.keys() & offered.keys():
        field, default = fields[key], offered[key].default
        if field.is_required():
            wanted = inspect.Parameter.empty
        else:
            wanted = plain(field.get_default(call_default_factory=True))
            wanted = None if wanted == {} else wanted
        assert plain(default) == wanted, f"Give {key} the default {wanted!r} in {where}."


@pytest.mark.parametrize("name", TABLES)
def test_a_misspelt_keyword_is_an_input_error_with_a_suggestion(name):
    for key in keywords(PUBLIC[name]):
        with pytest.raises(slcoe.InputError, match=f"{key}x: unknown key. Did you mean '{key}'"):
            PUBLIC[name](**{f"{key}x": 1})


@pytest.mark.parametrize(
    ("key", "call"),
    [
        ("correlations", lambda: slcoe.simulate_lcoe({}, correlations={"value": 0.5})),
        ("correlations", lambda: slcoe.simulate_lcoe({}, correlations=[0.5])),
        ("finance", lambda: slcoe.simulate_lcoe({}, finance=0.05)),
        ("overrides", lambda: slcoe.Study({}, ["lcoe.paths=4"])),
        ("co2_t", lambda: slcoe.efficient_frontier(pd.DataFrame({"a": [1, 2]}), co2_t_per_mwh=3)),
        ("cyclic", lambda: slcoe.robust.extreme_path([[0, 1]], -1, 1, cyclic="no")),
    ],
)
def test_an_argument_of_the_wrong_type_is_named(key, call):
    with pytest.raises(slcoe.InputError, match=key):
        call()


@pytest.mark.parametrize("name", ["Correlation", "Finance", "Price", "Technology"])
def test_help_shows_a_tables_keys_with_plain_types(name):
    signature = inspect.signature(PUBLIC[name])
    assert list(signature.parameters) == list(PUBLIC[name].model_fields)
    assert "Annotated" not in str(signature)


def test_a_missing_key_is_named_beside_other_mistakes():
    with pytest.raises(slcoe.InputError, match="2 problems") as refusal:
        slcoe.market_equilibrium(pd.Series([1.0]), None, {}, paths=1)
    assert "value_of_lost_load: is missing. Add it. The price of a MWh" in str(refusal.value)


@takes_keys_of(Limits)
def stating(meanwhile=lambda: None, *, points=20, min_share=None, other=0):
    meanwhile()
    return stated_keys()


def test_only_the_keys_that_were_passed_reach_the_table():
    assert stating(other=1) == stating(min_share=None) == {}
    assert stating(points=20, min_share={}) == {"points": 20, "min_share": {}}
    assert stating(points=None) == {"points": None}  # for the table to refuse


def test_calls_within_calls_and_on_threads_keep_their_own_keys():
    assert stating(lambda: stating(points=2), points=1) == {"points": 1}
    both = Barrier(2, timeout=30)
    with ThreadPoolExecutor(2) as pool:
        found = list(pool.map(lambda points: stating(both.wait, points=points), [1, 2]))
    assert found == [{"points": 1}, {"points": 2}]


def test_a_warning_points_to_the_callers_own_line():
    with warnings.catch_warnings(record=True) as caught:
        warnings.simplefilter("always")
        slcoe.cvar_deviation([1, 2], confidence=0.05)
        slcoe.efficient_frontier(pd.DataFrame({"gas": [1, 2]}), confidence=0.05, points=1)
    assert [x.filename for x in caught if "averages the worst" in str(x.message)] == [__file__] * 2


def sections(thing, caplog):
    """As the manual's generator reads them. Anything that it would warn of fails."""
    with caplog.at_level(logging.WARNING):
        parsed = griffe.Docstring(thing.__doc__).parse("numpy", warn_missing_types=False)
    assert [each for each in caplog.messages if "No types or annotations" not in each] == []
    return {(each.title or each.kind.value).lower(): each.value for each in parsed}


@pytest.mark.parametrize("name", PUBLIC)
def test_a_docstring_has_its_sections_and_exactly_the_parameters(name, caplog):
    thing, found = PUBLIC[name], sections(PUBLIC[name], caplog)
    wanted = {"text", "examples", "attributes" if name == "Results" else "parameters"}
    if name in FUNCTIONS:
        wanted |= {"returns", "notes", *["references"] * (name not in WITH_NO_PAPER)}
    assert wanted - found.keys() == set(), f"Add these sections to the docstring of {name}."
    if "parameters" in wanted:
        documented = [each.name for each in found["parameters"] if each.description]
        assert documented == list(inspect.signature(thing).parameters), (
            f"Under Parameters in the docstring of {name}, describe each one, in this order."
        )


@pytest.mark.parametrize("name", PUBLIC)
def test_the_example_in_a_docstring_gives_what_it_shows(name):
    example = doctest.DocTestParser().get_doctest(PUBLIC[name].__doc__, {}, name, None, 0)
    runner, report = doctest.DocTestRunner(False, optionflags=doctest.NORMALIZE_WHITESPACE), []
    assert any(each.want for each in example.examples)
    assert runner.run(example, out=report.append).failed == 0, "".join(report)


@pytest.fixture(scope="module")
def source():
    return griffe.load("slcoe", search_paths=[ROOT], try_relative_path=False)


@pytest.mark.parametrize("name", ["Correlation", "Finance", "Price", "Technology"])
def test_editors_see_a_tables_keys_and_which_are_required(name, source):
    table, seen = PUBLIC[name], source[name].members
    assert issubclass(table, Table)
    if "__init__" in seen:
        required = {x.name: x.required for x in seen["__init__"].parameters if x.name != "self"}
    else:
        required = {key: "Field(default=" not in str(seen[key].value) for key in table.model_fields}
    assert required == {key: each.is_required() for key, each in table.model_fields.items()}, (
        "Write Field(default=…), and keep any __init__ for type checkers in step with the keys."
    )


def test_the_overloads_of_read_series_have_its_keywords(source):
    function = source["read_series"].final_target
    shown = [
        [(x.name, str(x.annotation), x.default) for x in each.parameters][2:]
        for each in (function, *function.overloads)
    ]
    assert shown == [shown[0]] * 3


@pytest.mark.slow
def test_mypy_takes_the_examples_and_finds_mistakes(tmp_path):
    for name, thing in PUBLIC.items():
        lines = doctest.DocTestParser().get_examples(thing.__doc__)
        (tmp_path / f"example_{name.lower()}.py").write_text("".join(x.source for x in lines))
    curve = {"column": "air", "at": [-20, 0], "shares": [0.2, 0.05]}
    (tmp_path / "right.py").write_text(
        f"import slcoe\nslcoe.Technology(hourly_outage_rate={curve})"
    )
    mistakes = ["simulate_lcoe({}, pahts=64)", 'Price(unit="kg")', "Technology(fuel=3)"]
    mistakes += ["Finance(wacc=0.07)", "Correlation(between=1, value=0)"]
    (tmp_path / "wrong.py").write_text("\nslcoe.".join(["import slcoe", *mistakes]))
    found = subprocess.run(
        [sys.executable, "-m", "mypy", "--follow-imports=silent", *tmp_path.glob("*.py")],
        cwd=ROOT,
        env=os.environ | {"MYPYPATH": str(ROOT)},
        capture_output=True,
        text=True,
        check=False,
    ).stdout
    lines = [f"wrong.py:{at + 2}" for at in range(len(mistakes))]
    assert re.findall(r"(\w+\.py:\d+): error", found) == lines, found
