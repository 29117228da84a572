"""What the benchmarks share: the validation data, timing, and one way to report a ratio."""

import json
import multiprocessing
import os
import resource
import shutil
import statistics
import subprocess
import sys
import time
import tomllib
from pathlib import Path

import slcoe.examples

HERE = Path(__file__).resolve().parents[1]
RELEASED_COMMIT = "8bf63b7"
RECORDS = HERE / "out" / "bench"
"""Each script's rows, which `_table.py` writes into the manual."""
_RECORD = RECORDS / f"{Path(sys.argv[0]).stem}.json"
_rows = {}


def data_file(name):
    """A file of the validation data, or a clean stop if there is none."""
    folder = os.environ.get("SLCOE_DATA")
    if not folder:
        print(f"{Path(sys.argv[0]).name}: skipped, since SLCOE_DATA is not set.")
        sys.exit(0)
    return Path(folder) / name


def example(name):
    study = tomllib.loads(slcoe.examples.path(name).read_text(encoding="utf-8"))
    study.pop("sweep", None)
    return study


def french_mix():
    """Tantet & Drobinski's costs on nine French years and 24 sites."""
    study = example("mix")
    study["weather"] = {"file": str(data_file("clean/fr_load_regional_cf_2012_2020.parquet"))}
    study["technologies"]["wind"] |= {"max_mw": 10_000, "existing_mw": 0}
    study["technologies"]["pv"] |= {"max_mw": 18_000}
    return study | {"mix": {"alpha": 1e-3, "bootstrap": 1000}}


def french_system(dispatch):
    """The same sites, with the demo's prices and plants."""
    demo, french = example("demo"), french_mix()
    plants = {name: demo["technologies"][name] for name in ("coal", "gas", "nuclear")}
    for each in plants.values():
        each.pop("existing_mw", None)
        each.pop("remaining_years", None)
    keys = {"alpha": 1e-3, "follows": "gas"}
    return {
        **{key: demo[key] for key in ("finance", "prices", "correlations")},
        "weather": french["weather"],
        "technologies": french["technologies"] | plants,
        "joint": {"dispatch": dispatch}
        | (keys if dispatch == "quadratic" else {"value_of_lost_load": 1e4}),
    }


def timed(work, repeats=1, *, warm=False):
    """The median seconds of `work`, and its last outcome. `warm` first runs it untimed."""
    if warm:
        work()
    seconds = []
    for _ in range(repeats):
        start = time.perf_counter()
        outcome = work()
        seconds.append(time.perf_counter() - start)
    return statistics.median(seconds), outcome


def apart(function, *arguments, seconds=None):
    """The outcome of a call in a process of its own, or None if it takes more than `seconds`."""
    with multiprocessing.get_context("spawn").Pool(1) as pool:
        try:
            return pool.apply_async(function, arguments).get(seconds)
        except multiprocessing.TimeoutError:
            return None


def released():
    """A folder with the package of release 0.1.0, or None if the history lacks it."""
    folder = HERE / "out" / "released"
    folder.mkdir(parents=True, exist_ok=True)
    if not (folder / "slcoe").exists():
        command = ["git", "archive", "--output", folder / "slcoe.zip", RELEASED_COMMIT, "slcoe"]
        if not shutil.which("git") or subprocess.run(command, cwd=HERE, check=False).returncode:
            print(f"No comparison with commit {RELEASED_COMMIT}, which is not in the history.")
            return None
        shutil.unpack_archive(folder / "slcoe.zip", folder)
    return folder


def python_in(folder, *arguments, **environment):
    """What a new Python prints, with the package in this folder."""
    command, environment = [sys.executable, *arguments], os.environ | environment
    return subprocess.run(
        command, cwd=folder, env=environment, capture_output=True, text=True, check=True
    ).stdout


def peak_megabytes(work):
    """The process's peak memory before and after `work`."""
    before = _resident_peak()
    work()
    return before / 1000, _resident_peak() / 1000


def _resident_peak():
    status = Path("/proc/self/status")  # on Linux, ru_maxrss is inherited from the parent
    if status.exists():
        return int(status.read_text().partition("VmHWM:")[2].split()[0])
    return resource.getrusage(resource.RUSAGE_SELF).ru_maxrss / 1000


def report(job, ours, peer, theirs, target=None, *, at_least=False):
    """The ratio is `at_least` this if the peer was stopped."""
    ratio = theirs / ours
    times = "> " * at_least + f"{ratio:,.{2 if ratio < 3 else 1 if ratio < 30 else 0}f}×"
    verdict = f" (target {target:,}×: {'met' if ratio >= target else 'MISSED'})" if target else ""
    print(f"{job}: {_time(ours)}; {peer}: {_time(theirs)}; {times}{verdict}", flush=True)
    _record("Ratios", [job, _time(ours), f"{peer}, {_time(theirs)}", times, ""])


def at_most(job, ours, floor, theirs, target=None):
    """For a job that cannot be quicker than its `floor`."""
    times = f"{ours / theirs:.1f}× as long"
    verdict = (
        f" (at most {target}×: {'met' if ours <= target * theirs else 'MISSED'})" if target else ""
    )
    print(f"{job}: {_time(ours)}; {floor}: {_time(theirs)}; {times}{verdict}", flush=True)
    _record("Ratios", [job, _time(ours), f"{floor}, {_time(theirs)}", times, ""])


def agree(what, difference, tolerance):
    """Of the answers behind the last ratio."""
    print(f"  {what}: {difference:.1e} (at most {tolerance:g})", flush=True)
    if not difference <= tolerance:
        _RECORD.unlink(missing_ok=True)
        sys.exit("The answers differ.")
    _record("Ratios", [*_rows["Ratios"].pop()[:-1], f"{what}: {difference:.1g}"])


def withdraw():
    """Leave the last ratio out of the table, as a step on the way to a larger case."""
    _rows["Ratios"].pop()


def grows(job, size, seconds, megabytes):
    print(f"{job}, {size}: {_time(seconds)}, {megabytes:,.0f} MB", flush=True)
    _record("Growth", [job, size, _time(seconds), f"{megabytes:,.0f} MB"])


def _time(seconds):
    return f"{seconds:,.0f} s" if seconds >= 100 else f"{seconds:.3g} s"


def _record(table, row):
    _rows.setdefault(table, []).append(row)
    RECORDS.mkdir(parents=True, exist_ok=True)
    _RECORD.write_text(json.dumps(_rows), encoding="utf-8")
