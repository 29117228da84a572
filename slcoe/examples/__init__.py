"""The bundled studies. None needs a download."""

from pathlib import Path

from slcoe.core.errors import InputError, suggest

NAMES = ("demo", "lcoe", "frontier", "mix", "joint", "equilibrium", "expansion", "robust")


def path(name: str) -> Path:
    if name not in NAMES:
        raise InputError(f"There is no example {name!r}. {suggest(name, NAMES)}")
    return Path(__file__).with_name(f"{name}.toml")
