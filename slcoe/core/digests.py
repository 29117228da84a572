"""Digests of slcoe's own code, for whatever must not outlive the code that made it."""

import functools
import hashlib
import re
from pathlib import Path

_PACKAGE = Path(__file__).parents[1]
_IMPORT = re.compile(r"(?m)^from slcoe([\w.]*) import (\([^)]*\)|.*)")


@functools.cache
def package_digest() -> str:
    """Two checkouts may share a version number, but not this."""
    return _digest(set(_PACKAGE.rglob("*.py")))


@functools.cache
def module_digest(file: Path) -> str:
    """Of a module, and of every module of slcoe that it imports, directly or not."""
    found, waiting = {file}, [file]
    while waiting:
        for module, names in _IMPORT.findall(_text(waiting.pop())):
            parent = _PACKAGE.joinpath(*module.split("."))
            candidates = [parent, *(parent / name for name in re.findall(r"\w+", names))]
            new = {path for each in candidates if (path := each.with_suffix(".py")).is_file()}
            waiting += new - found
            found |= new
    return _digest(found)


def _digest(files: set[Path]) -> str:
    return hashlib.sha256("\0".join(sorted(map(_text, files))).encode()).hexdigest()


@functools.cache
def _text(file: Path) -> str:
    return file.read_text(encoding="utf-8")
