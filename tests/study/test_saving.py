import itertools
import json
import subprocess
import sys
from pathlib import Path

import pytest

import slcoe
from slcoe.study.saved import from_saved
from slcoe.study.saving import check_writable, replace_files

OLD = {"results.json": b"old", "report.html": b"old", "tables/gone.csv": b"old"}
NEW = {"results.json": b"new", "report.html": b"new", "figures/added.png": b"new"}


def contents(folder):
    files = (path for path in folder.rglob("*") if path.is_file() and path.name != ".slcoe-files")
    return {path.relative_to(folder).as_posix(): path.read_bytes() for path in files}


def test_a_save_replaces_earlier_results_and_spares_the_users_files(tmp_path):
    replace_files(tmp_path, OLD)
    (tmp_path / "tables/mine.csv").write_bytes(b"mine")
    replace_files(tmp_path, NEW)
    assert contents(tmp_path) == NEW | {"tables/mine.csv": b"mine"}


@pytest.mark.parametrize("name", NEW)
def test_a_file_that_slcoe_did_not_write_is_never_replaced(tmp_path, name):
    replace_files(tmp_path, {"tables/first.csv": b"old"})
    (tmp_path / name).parent.mkdir(exist_ok=True)
    (tmp_path / name).write_bytes(b"mine")
    with pytest.raises(slcoe.InputError, match=f"would replace {name}"):
        replace_files(tmp_path, NEW)
    assert contents(tmp_path) == {"tables/first.csv": b"old", name: b"mine"}


def test_a_users_workbook_stops_a_run_before_its_work(tmp_path):
    (tmp_path / "results.xlsx").write_bytes(b"mine")
    with pytest.raises(slcoe.InputError, match="slcoe did not write"):
        check_writable(tmp_path)


def test_results_copied_without_their_list_are_redrawn_and_replaced(tmp_path):
    replace_files(tmp_path, OLD | {"results.json": b'{"format": 1, "slcoe_version": "0.1.0"}'})
    (tmp_path / ".slcoe-files").unlink()
    replace_files(tmp_path, {"report.html": b"redrawn"}, keep=True)
    replace_files(tmp_path, NEW)
    assert contents(tmp_path) == NEW | {"tables/gone.csv": b"old"}


@pytest.mark.parametrize("fault", [OSError(28, "No space left"), KeyboardInterrupt()], ids=repr)
@pytest.mark.parametrize(
    ("method", "call"), [*(("replace", n) for n in range(8)), ("write_bytes", 2)]
)
def test_a_fault_at_any_step_leaves_earlier_results_whole(
    tmp_path, monkeypatch, fault, method, call
):
    replace_files(tmp_path, OLD)
    works, calls = getattr(Path, method), iter(range(99))

    def failing(*arguments):
        if next(calls) == call:
            raise fault
        return works(*arguments)

    monkeypatch.setattr(Path, method, failing)
    with pytest.raises((slcoe.InputError, KeyboardInterrupt)):
        replace_files(tmp_path, NEW)
    assert contents(tmp_path) == OLD


def killed(folder, files, at_rename):
    code = f"""
import os, pathlib, sys
from slcoe.study.saving import replace_files
calls = iter(range(99))
is_due = lambda event: event == "os.rename" and next(calls) == {at_rename}
sys.addaudithook(lambda event, _: is_due(event) and os._exit(9))
replace_files(pathlib.Path(sys.argv[1]), {files})
"""
    return subprocess.run([sys.executable, "-c", code, folder], check=False).returncode == 9


def saved(name):
    return {"results.json": json.dumps({"format": 1, "slcoe_version": name}).encode()}


def test_a_half_replaced_folder_is_read_as_the_last_whole_one(tmp_path):
    for at_rename in itertools.count():
        replace_files(tmp_path, OLD | saved("old"))
        if not killed(tmp_path, NEW | saved("new"), at_rename):
            break
        assert from_saved(tmp_path, dict)["slcoe_version"] == "old"
    assert (at_rename, from_saved(tmp_path, dict)["slcoe_version"]) == (8, "new")


def test_a_first_save_that_was_killed_is_not_read(tmp_path):
    assert killed(tmp_path, NEW | saved("new"), 2)
    with pytest.raises(slcoe.InputError, match="half written"):
        from_saved(tmp_path, dict)


def test_a_folder_that_may_not_be_read_is_named(slcoe_command, monkeypatch, tmp_path):
    def barred(path, *_, **__):
        raise PermissionError(13, "Permission denied", str(path))

    replace_files(tmp_path / "out", saved("old"))
    with monkeypatch.context() as patch:
        patch.setattr(Path, "read_bytes", barred)
        code, _, errors = slcoe_command("report", "out")
    assert (code, "results.json cannot be read: Permission denied" in errors) == (2, True)


def test_a_save_killed_between_renames_is_undone_by_the_next(tmp_path):
    replace_files(tmp_path, OLD)
    assert killed(tmp_path, NEW, 5)
    assert (tmp_path / "results.json").read_bytes() == b"old"
    replace_files(tmp_path, {"results.json": b"third"})
    assert contents(tmp_path) == {"results.json": b"third"}
