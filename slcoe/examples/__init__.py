"""The bundled studies. None needs a download."""

from pathlib import Path

from slcoe import analyses
from slcoe.core.errors import InputError, suggest

_FOLDER = Path(__file__).parent
NAMES = ("demo", *(name for name in analyses.NAMES if (_FOLDER / f"{name}.toml").exists()))


def path(name: str) -> Path:
    if name not in NAMES:
        raise InputError(f"There is no example {name!r}. {suggest(name, NAMES)}")
    return _FOLDER / f"{name}.toml"
