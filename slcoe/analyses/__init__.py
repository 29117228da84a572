"""The questions that a study can ask of its system. Each is a package with a SPEC."""

from __future__ import annotations

import functools
import importlib
from typing import TYPE_CHECKING

if TYPE_CHECKING:
    from slcoe.analyses.spec import Spec

NAMES = (
    *("lcoe", "frontier", "mix", "joint", "equilibrium", "expansion", "robust", "adequacy"),
    "plans",
)
"""In the order of the report. One that builds on another comes after it."""


@functools.cache
def specs() -> dict[str, Spec]:
    return {name: importlib.import_module(f"{__name__}.{name}").SPEC for name in NAMES}
