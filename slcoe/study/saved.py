"""Read saved results back."""

import json
from collections.abc import Callable
from pathlib import Path
from typing import Any, TypeVar

import jinja2

from slcoe.core.errors import InputError
from slcoe.core.version import RESULTS_FORMAT, __version__
from slcoe.study.saving import last_whole_results

Made = TypeVar("Made")


def from_saved(path: Path, make: Callable[[dict[str, Any]], Made]) -> Made:
    """What `make` gives for the results in a folder or file, which is blamed for what they lack."""
    try:
        is_folder = path.is_dir() or path.name == "results.json"
        file = last_whole_results(path if path.is_dir() else path.parent) if is_folder else path
        results = _parsed(file, file.read_bytes())
    except OSError as error:
        raise InputError(
            f"{error.filename or path} cannot be read: {error.strerror}. Name a folder that slcoe "
            "run wrote, and that you may read."
        ) from None
    try:
        return make(results)
    except InputError:
        raise
    except (LookupError, TypeError, ValueError, AttributeError, jinja2.UndefinedError) as error:
        raise _damaged(file, repr(error)) from None


def _parsed(file: Path, content: bytes) -> dict[str, Any]:
    try:
        results = json.loads(content)
    except (ValueError, RecursionError) as error:
        if content.startswith(b"{") or not content:
            raise _damaged(file, str(error)) from None
        results = None
    if not (isinstance(results, dict) and isinstance(results.get("format"), int)):
        remedy = "Name the folder that slcoe run wrote."
        raise InputError(f"{file} does not hold slcoe's results. {remedy}")
    if results["format"] > RESULTS_FORMAT:
        raise InputError(
            f"{file} has format {results['format']}, and slcoe {__version__} reads formats up to "
            f"{RESULTS_FORMAT}. Install a newer slcoe."
        )
    return results


def _damaged(file: Path, sign: str) -> InputError:
    return InputError(f"{file} has been edited or is damaged ({sign}). Run the study again.")
