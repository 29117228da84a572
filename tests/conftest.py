import os
import sys
from pathlib import Path

import matplotlib
import pytest
from hypothesis import HealthCheck, Phase, settings

from slcoe import cli

matplotlib.use("agg")
settings.register_profile(
    "seeded",
    derandomize=not os.environ.get("SLCOE_EXAMPLES"),
    max_examples=int(os.environ.get("SLCOE_EXAMPLES", 25)),
    deadline=None,
    database=None,
    phases=[Phase.explicit, Phase.generate, Phase.shrink],
    suppress_health_check=list(HealthCheck),
)
settings.load_profile("seeded")


@pytest.fixture(scope="session", autouse=True)
def one_thread_unless_asked():
    """The test processes already fill the cores. Tests of threads name their own count."""
    with pytest.MonkeyPatch.context() as patch:
        patch.setattr("slcoe.core.parallel._cores", lambda: 1)
        yield


@pytest.fixture(scope="session")
def data():
    """The folder of real data. A test skips if none is named, and fails if a wrong one is."""
    folder = os.environ.get("SLCOE_DATA")
    if folder and (Path(folder) / "clean").is_dir():
        return Path(folder)
    reason = f"needs the validation data, and SLCOE_DATA is {folder or 'not set'}"
    pytest.fail(reason) if folder else pytest.skip(reason)


@pytest.fixture
def write(tmp_path):
    """Writes text or bytes to a file in a scratch folder, and returns its path."""

    def to_file(content, name="table.csv"):
        path = tmp_path / name
        path.parent.mkdir(parents=True, exist_ok=True)
        path.write_bytes(content.encode() if isinstance(content, str) else content)
        return path

    return to_file


@pytest.fixture
def slcoe_command(capsys, monkeypatch, tmp_path):
    """Runs a command in a scratch folder, and returns its exit code, output and errors."""
    monkeypatch.chdir(tmp_path)

    def run(*arguments):
        monkeypatch.setattr(sys, "argv", ["slcoe", *map(str, arguments)])
        with pytest.raises(SystemExit) as stop:
            cli.main()
        return stop.value.code, *capsys.readouterr()

    return run
