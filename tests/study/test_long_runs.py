"""Clusters and interrupted sweeps, with real processes on the loopback address."""

import importlib
import json
import os
import signal
import socket
import subprocess
import sys
import time

import pytest
from distributed import Client, LocalCluster

import slcoe
import slcoe.examples
from slcoe.analyses.lcoe import sampling
from slcoe.core.cluster import connected
from slcoe.core.parallel import distribute, using
from slcoe.report.csv import csv_bytes
from slcoe.study.checkpoints import Checkpoints
from slcoe.study.runner import run_cases
from tests.studies import coal_gas_wind, example


@pytest.fixture(scope="module")
def client():
    options = {"host": "127.0.0.1", "dashboard_address": None, "silence_logs": 50}
    with (
        LocalCluster(n_workers=2, threads_per_worker=2, **options) as cluster,
        Client(cluster, set_as_default=False) as opened,
    ):
        yield opened


NOT_JOINT = ["lcoe", "frontier", "mix", "plans"]


def tasks_done(client):
    return sum(client.run(lambda dask_worker: dask_worker.state.executed_count).values())


@pytest.mark.slow
def test_every_analysis_and_a_sweep_give_the_same_digits_on_a_cluster(client):
    short = {"value_of_lost_load": 3000, "week_hours": 48, "gap": 0.05}
    study = example(
        "demo",
        {
            "weather.synthetic_years": 3,
            "lcoe.paths": 20_000,
            "joint.paths": 512,
            "joint.points": 2,
            "plans.paths": 512,
            "frontier.points": 3,
            "mix.bootstrap": 50,
        },
    )
    study["technologies"]["gas"] |= {"unit_mw": 500, "min_output_share": 0.4, "start_cost": 9000}
    study["equilibrium"] = {"value_of_lost_load": 3000, "paths": 256, "bootstrap": 20}
    study["expansion"] = short | {"weeks": 2, "paths": 256, "out_of_sample": False}
    study["robust"] = short | {"typical_weeks": 1, "stress": ["highest"]}
    link = {"capacity_mw": 9000, "forced_outage_rate": 0.1, "mean_repair_hours": 20}
    study["adequacy"] = {"fleet": "joint", "simulated_years": 600, "imports": {"link": link}}
    study["sweep"] = {"seed": [2]}
    assert slcoe.run(study, scheduler=client).to_dict() == slcoe.run(study, threads=1).to_dict()
    assert tasks_done(client) > 20


def test_stores_and_outages_give_the_same_digits_on_threads_and_workers(client, monkeypatch):
    keys = {"weather.synthetic_years": 2, "joint.points": 0, "joint.horizon_years": 2}
    study = example("demo", keys | {"joint.paths": 9000}, without=NOT_JOINT)
    study["technologies"]["gas"] |= {"unit_mw": 9000, "forced_outage_rate": 0.05}
    battery = {"annual_cost_per_kw": 50, "duration_hours": 4, "round_trip_efficiency": 0.9}
    study["technologies"]["battery"] = battery | {"kind": "storage"}
    study["joint"]["capacity_mw"] = {"gas": 60e3, "coal": 20e3, "pv_southeast": 5e4, "battery": 9e3}
    alone, before = slcoe.run(study, threads=1).to_dict(), tasks_done(client)
    assert slcoe.run(study, threads=3).to_dict() == alone
    monkeypatch.setattr("slcoe.system.scenarios._MOST_KEPT", 0)
    assert slcoe.run(study, scheduler=client).to_dict() == alone
    assert tasks_done(client) > before


@pytest.mark.parametrize("name", ["joint", "demo"], ids=["quadratic", "merit order"])
def test_joint_streams_to_the_same_digits_on_threads_and_workers(name, client, monkeypatch):
    keys = {"weather.synthetic_years": 2, "joint.points": 0, "joint.horizon_years": 3}
    study = example(name, keys | {"joint.paths": 80_001}, without=NOT_JOINT)
    alone, before = slcoe.run(study, threads=1).to_dict(), tasks_done(client)
    assert slcoe.run(study, threads=3).to_dict() == alone
    monkeypatch.setattr("slcoe.system.scenarios._MOST_KEPT", 0)
    assert slcoe.run(study, scheduler=client).to_dict() == alone
    assert tasks_done(client) > before + 100


@pytest.mark.slow
def test_plans_stream_to_the_same_digits_on_threads_and_workers(client, monkeypatch):
    plans = {"old": {}, "new": {"build": {"battery": {"2027": 900}, "nuclear": {"2028": 800}}}}
    keys = {"weather.synthetic_years": 2, "plans.horizon_years": 3, "plans.paths": 80_001}
    study = example("plans", keys | {"plans.candidates": plans})
    alone, before = slcoe.run(study, threads=1).to_dict(), tasks_done(client)
    assert slcoe.run(study, threads=3).to_dict() == alone
    monkeypatch.setattr("slcoe.system.scenarios._MOST_KEPT", 0)
    assert slcoe.run(study, scheduler=client).to_dict() == alone
    assert tasks_done(client) > before + 20


def test_a_worker_killed_mid_run_changes_nothing(client, monkeypatch):
    monkeypatch.setattr(sampling, "MOST_KEPT", 2**18)
    study, victims = (
        coal_gas_wind({"lcoe": {"paths": 2**21, "sampler": "random"}}),
        [*client.run(os.getpid).values()][:1],
    )

    def kill_one(label, done, total):
        if done == 3 and victims:
            os.kill(victims.pop(), signal.SIGKILL)

    for each in (study, study | {"lcoe": {"paths": 2**16}}):
        with using(progress=kill_one):
            found = slcoe.run(each, scheduler=client.scheduler.address)
        assert found.to_dict() == slcoe.run(each).to_dict()
        victims.extend(
            [*client.run(os.getpid).values()][:1] if not victims else pytest.fail("none was killed")
        )


def test_a_worker_of_another_release_gets_no_work_even_after_the_start(client):
    def become(version):
        importlib.import_module("slcoe.core.cluster").__version__ = version

    client.wait_for_workers(2)  # one that was killed may still be on its way back
    with connected(client) as cluster, using(cluster=cluster):
        assert distribute(abs, [-1, -2]) == [1, 2]
        client.run(become, "0.0.1")
        try:
            with pytest.raises(slcoe.InputError, match=r"A worker's slcoe is 0\.0\.1"):
                distribute(abs, [-3, -4])
        finally:
            client.run(become, slcoe.__version__)


def test_a_scheduler_that_does_not_answer_is_named(monkeypatch):
    monkeypatch.setattr("slcoe.core.cluster._CONNECT_SECONDS", 0.3)
    with socket.socket() as silent:
        silent.bind(("127.0.0.1", 0))
        address = f"tcp://127.0.0.1:{silent.getsockname()[1]}"
        with pytest.raises(slcoe.InputError, match=f"No dask scheduler answers at {address}"):
            slcoe.run(coal_gas_wind(), scheduler=address)


def test_a_killed_sweep_resumes_and_reuses_only_cases_that_are_unchanged(tmp_path, slcoe_command):
    def command(out, last):
        keys = [
            "frontier.measures=['cvard']",
            "frontier.points=3",
            "lcoe.paths=8192",
            f"sweep={{'frontier.max_share.wind' = [1, 0.1, 0.9, 0.8, 0.7, {last}]}}",
        ]
        return [
            "run",
            str(slcoe.examples.path("frontier")),
            "--out",
            str(out),
            *(f"--set={key}" for key in keys),
        ]

    def outputs(folder):
        return {
            path.relative_to(folder): path.read_bytes()
            for path in folder.rglob("*")
            if path.is_file()
        }

    kept = tmp_path / "resumed" / ".slcoe-cases"
    process = [sys.executable, "-m", "slcoe", *command(kept.parent, 0.6)]
    with subprocess.Popen(process, stderr=subprocess.DEVNULL) as first:
        while len(list(kept.glob("*.json"))) < 5 and first.poll() is None:
            time.sleep(0.01)
        first.kill()
    assert not (kept.parent / "results.json").exists()
    finished = min(len(list(kept.glob("*.json"))), 7)  # the last case is changed
    assert (
        f"Resumed: {finished} of the sweep's results"
        in slcoe_command(*command(kept.parent, 0.5))[2]
    )
    assert slcoe_command(*command(tmp_path / "whole", 0.5))[0] == 0
    assert outputs(kept.parent) == outputs(tmp_path / "whole")
    cases = json.loads((kept.parent / "results.json").read_text())["sweep"]
    assert [case["error"] is None for case in cases] == [True, False, True, True, True, True]


def test_the_command_line_writes_what_python_does_for_a_sweep(tmp_path):
    study = slcoe.Study(
        example("mix", {"weather.synthetic_years": 2, "sweep": {"mix.alpha": [1e-3, 2e-3]}})
    )
    plain, kept = slcoe.run(study), run_cases(study, None, Checkpoints(tmp_path))
    assert plain.to_dict() == kept.to_dict()
    assert {name: csv_bytes(table) for name, table in plain.tables().items()} == {
        name: csv_bytes(table) for name, table in kept.tables().items()
    }


def test_the_compile_cache_needs_no_right_to_write_in_the_package(tmp_path):
    """A file where the cache would go stops even root from writing there."""
    (tmp_path / "__pycache__").touch()
    (tmp_path / "kernel.py").write_text(
        "from slcoe.core.compiling import compiled\n@compiled\ndef twice(x):\n    return 2 * x\n"
    )
    code = (
        "import kernel, slcoe.core.compiling as c\nwith c.announcing(lambda: print('compiling')): "
        "print(kernel.twice(2))"
    )

    def said(home):
        env = {key: value for key, value in os.environ.items() if key != "NUMBA_CACHE_DIR"} | {
            "HOME": str(home),
            "XDG_CACHE_HOME": str(home),
        }
        return subprocess.check_output(
            [sys.executable, "-c", code], cwd=tmp_path, env=env, text=True
        ).split()

    assert [said(tmp_path / "home"), said(tmp_path / "home")] == [["compiling", "4"], ["4"]]
    assert said(tmp_path / "__pycache__") == ["compiling", "4"]
