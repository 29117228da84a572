import json
import subprocess
import sys
import tomllib

import numpy as np
import pandas as pd
import pytest

import slcoe.examples


def test_the_demo_writes_every_promised_result(slcoe_command, tmp_path):
    code, out, errors = slcoe_command("demo", "--out", "demo")
    assert code == 0
    assert "synthetic" in out and "synthetic" in errors
    results = json.loads((tmp_path / "demo/results.json").read_text())
    gas, mix = results["lcoe"]["technologies"]["gas"], results["mix"]
    assert sum(gas["breakdown"].values()) == pytest.approx(gas["expected"])
    assert gas["cvar"] - gas["mean"] == pytest.approx(
        gas["cvard"], abs=gas["standard_error"]["cvard"]
    )
    assert sum(results["frontier"]["cvard"]["minimum_risk"]["weights"].values()) == pytest.approx(1)
    assert (
        mix["intervals"]["total_cost"]["low"]
        < mix["total_cost"]
        < mix["intervals"]["total_cost"]["high"]
    )
    assert pd.read_csv(tmp_path / "demo/tables/mix_sites.csv")["weather"].eq("synthetic").all()


@pytest.mark.parametrize("name", slcoe.examples.NAMES)
def test_each_example_is_valid_and_is_never_overwritten(slcoe_command, name):
    assert slcoe_command("init", name)[0] == 0
    assert "is valid" in slcoe_command("check", "study.toml")[1]
    assert slcoe_command("init", name)[0] == 2


def test_a_study_with_mistakes_lists_them_all_and_writes_nothing(slcoe_command, tmp_path):
    slcoe_command("init", "lcoe")
    code, out, errors = slcoe_command(
        "run", "study.toml", "--set", "lcoe.pahts=9", "--set", "seed=x"
    )
    assert (code, out) == (2, "")
    assert "study.toml has 2 problems" in errors
    assert [path.name for path in tmp_path.iterdir()] == ["study.toml"]


def test_infeasible_limits_and_solver_failures_have_their_own_codes(slcoe_command, monkeypatch):
    slcoe_command("init", "frontier")
    assert slcoe_command("run", "study.toml", "--set", "frontier.max_share.wind=0.1")[0] == 3
    monkeypatch.setattr("slcoe.optim.solver._CONIC_ATTEMPTS", (("CLARABEL", {"max_iter": 1}),))
    assert slcoe_command("run", "study.toml")[0] == 4


def test_inspect_shows_what_was_detected(slcoe_command, write):
    path = write("Zeit;[bold]Last\n13.01.2021 01:00;1,5\n13.01.2021 02:00;2\n13.01.2021 05:00;4\n")
    found = json.loads(slcoe_command("inspect", path, "--timezone", "Europe/Berlin", "--json")[1])
    assert (found["count"], found["mean"], found["gaps"]) == (3, 2.5, 1)
    assert (found["first"], found["last"]) == ("2021-01-13T00:00:00Z", "2021-01-13T04:00:00Z")
    shown = slcoe_command("inspect", path, "--timezone", "UTC")[1]
    assert all(words in shown for words in ("semicolons", "comma", "1 hour", "[bold]Last"))


def test_calibrate_prints_tables_from_files_with_different_calendars(slcoe_command, write):
    days = pd.bdate_range("1995", "2024-12-31", name="Date")
    prices = pd.Series(
        np.random.default_rng(0).lognormal(0, 0.2 / 261**0.5, len(days)).cumprod(), days
    )
    daily = write(prices.rename("Price").to_csv(), "eua.csv")
    monthly = write(prices.resample("MS").mean().rename("Gas ($/MMBtu)").to_csv(), "fuels.csv")
    tables = tomllib.loads(slcoe_command("calibrate", daily, monthly, "--model", "gbm")[1])
    assert {name: each["unit"] for name, each in tables["prices"].items()} == {
        "co2": "t",
        "gas": "MMBtu",
    }
    assert tables["prices"]["co2"]["volatility"] == pytest.approx(0.2, rel=0.25)
    assert tables["correlations"] == [{"between": ["co2", "gas"], "value": 1.0}]


def test_help_loads_no_heavy_library():
    code = (
        "import sys, slcoe.cli; print({'cvxpy', 'numba', 'matplotlib', 'pandas'} & "
        "set(sys.modules))"
    )
    assert subprocess.check_output([sys.executable, "-c", code], text=True).strip() == "set()"


def test_the_reference_studies_run_unchanged(data):
    prices, mix = (
        slcoe.run(data.parent / f"studies/{name}.toml")
        for name in ("us_coal_gas_wind", "france_mix")
    )
    assert prices.frontier.renewable_lcoe == pytest.approx(70.648, abs=1e-3)
    assert mix.mix.total_cost == pytest.approx(18.200972e9, rel=1e-7)


def test_verify_recomputes_the_papers_figures_and_names_their_misprints(slcoe_command):
    code, out, _ = slcoe_command("verify", "--json")
    checks = json.loads(out)
    assert (code, len(checks)) == (0, 84)
    for check in checks:
        assert check["ok"]
        assert (abs(check["computed"] - check["published"]) > check["tolerance"]) == bool(
            check["misprint"]
        )
