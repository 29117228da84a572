"""Replace a folder's results as a whole, or not at all.

The folder may hold the user's own files, so it cannot be swapped. New files are written
aside, and then renamed into place while the old ones are kept. If that step fails, or the
process dies in it, the old ones are put back: at once, or at the start of the next save.
"""

import contextlib
import json
import os
import shutil
import signal
import threading
from collections.abc import Iterable, Iterator, Mapping
from pathlib import Path, PurePosixPath

from slcoe.core.errors import InputError, listed

MANIFEST = ".slcoe-files"
_WORK = ".slcoe-saving"
_ALWAYS_WRITTEN = ("report.html", "results.json", "results.xlsx")


def check_writable(folder: Path) -> None:
    """Refuse a folder that cannot take results, before the work is done."""
    _check_folder(folder)
    if not os.path.lexists(folder / _WORK / "begun"):  # an unfinished save is undone first
        _check_names(folder, _ALWAYS_WRITTEN, _listed(folder / MANIFEST))


def _check_folder(folder: Path) -> None:
    nearest = next(each for each in (folder, *folder.absolute().parents) if os.path.lexists(each))
    if not os.path.isdir(nearest):  # noqa: PTH112
        raise InputError(f"{nearest} is a file. Name a folder for the results.")
    if not os.access(nearest, os.W_OK | os.X_OK):
        raise InputError(f"{nearest} cannot be written to. Name another folder for the results.")


def _check_names(folder: Path, names: Iterable[str], ours: list[str]) -> None:
    """Refuse to replace the user's own files."""
    if not ours and _holds_results(folder):  # copied without the hidden file that lists them
        return
    if taken := [name for name in names if name not in ours and os.path.lexists(folder / name)]:
        raise InputError(
            f"The results would replace {listed(taken)} in {folder}, which slcoe did not write. "
            "Name another folder, or move what is in the way."
        )


def _holds_results(folder: Path) -> bool:
    with contextlib.suppress(OSError), (folder / "results.json").open("rb") as stream:
        return b'"slcoe_version"' in stream.read(100)
    return False


def replace_files(folder: Path, files: Mapping[str, bytes], *, keep: bool = False) -> None:
    """Write `files`. Those of an earlier save that this one lacks are removed, unless kept."""
    _check_folder(folder)
    work = folder / _WORK
    try:
        folder.mkdir(parents=True, exist_ok=True)
        _undo(folder)
        earlier = _listed(folder / MANIFEST)
        _check_names(folder, files, earlier)
        kept, dropped = (earlier, []) if keep else ([], earlier)
        if earlier or not keep:  # a list of the redrawn files alone would disown the others
            files = {**files, MANIFEST: json.dumps(sorted({*files, *kept}), indent=0).encode()}
        names = sorted({*files, *dropped}, key=lambda name: name == "results.json")
        try:
            for name, content in files.items():
                _write(work / "new" / name, content)
            for name in names:
                if (folder / name).is_dir():
                    raise InputError(f"{folder / name} is a folder, and is in the way. Move it.")
                (folder / name).parent.mkdir(exist_ok=True)
                (work / "old" / name).parent.mkdir(parents=True, exist_ok=True)
            fresh = [name for name in files if not os.path.lexists(folder / name)]
            _write(work / "begun", json.dumps(fresh).encode())
            with _uninterrupted():
                for name in names:
                    if os.path.lexists(folder / name):
                        (folder / name).replace(work / "old" / name)
                    if name in files:
                        (work / "new" / name).replace(folder / name)
                (work / "begun").unlink()
        finally:
            with _uninterrupted():
                _undo(folder)
    except OSError as error:
        raise InputError(
            f"The results cannot be saved in {folder}: {error.strerror or error} "
            f"({error.filename or folder}). Earlier results are unchanged. Close any program that "
            "has them open, or name another folder."
        ) from None


def last_whole_results(folder: Path) -> Path:
    """Where `results.json` of the last finished save lies, even if a later one was killed."""
    begun, moved = folder / _WORK / "begun", folder / _WORK / "old" / "results.json"
    if begun.exists() and "results.json" in _listed(begun):
        raise InputError(f"{folder} was left half written by a run that was killed. Run it again.")
    return moved if begun.exists() and moved.exists() else folder / "results.json"


def _undo(folder: Path) -> None:
    """Put back what an unfinished save moved, and clear its work away."""
    work = folder / _WORK
    if (work / "begun").exists():
        for name in _listed(work / "begun"):
            (folder / name).unlink(missing_ok=True)
        for old in [path for path in (work / "old").rglob("*") if not path.is_dir()]:
            old.replace(folder / old.relative_to(work / "old"))
    shutil.rmtree(work, ignore_errors=True)


def _listed(path: Path) -> list[str]:
    """The names in a list of files; none that could lead out of the folder is trusted."""
    try:
        names = [PurePosixPath(name) for name in json.loads(path.read_bytes())]
    except (OSError, ValueError, TypeError):
        return []
    inside = (name for name in names if str(name.parent) in (".", "tables", "figures"))
    named = (each for each in inside if each.name not in ("", ".."))
    return [str(each) for each in named if not set(each.name) & set("\\:")]


def _write(path: Path, content: bytes) -> None:
    path.parent.mkdir(parents=True, exist_ok=True)
    path.write_bytes(content)


@contextlib.contextmanager
def _uninterrupted() -> Iterator[None]:
    """Hold Ctrl-C and a polite kill until the renames are done."""
    caught: list[int] = []
    is_main = threading.current_thread() is threading.main_thread()
    handlers = {
        number: signal.signal(number, lambda number, _: caught.append(number))
        for number in (signal.SIGINT, signal.SIGTERM)
        if is_main and signal.getsignal(number) is not None
    }
    try:
        yield
    finally:
        for number, handler in handlers.items():
            signal.signal(number, handler)
        for each in caught[:1]:
            signal.raise_signal(each)
