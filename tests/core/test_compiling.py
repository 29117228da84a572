"""The cache of compiled code, on a copy of the package with one small kernel added."""

import os
import shutil
import subprocess
import sys
from pathlib import Path

import pytest

import slcoe
from slcoe.core import compiling

KERNEL = f"""
from {compiling.__name__} import compiled
from slcoe.helper import scaled

@compiled
def kernel(x):
    return scaled(x)
"""
HELPER = f"""
from {compiling.__name__} import internal
from slcoe.constant import SCALE

@internal
def scaled(x):
    return SCALE * x
"""
RUN = "from slcoe.kernel import kernel; print(kernel(1.0), len(kernel.stats.cache_hits))"
FULL_DISK = (
    "import resource as r, signal as s; s.signal(s.SIGXFSZ, s.SIG_IGN); "
    "r.setrlimit(r.RLIMIT_FSIZE, (2000, 2000)); "
)


@pytest.fixture
def package(tmp_path):
    ignore = shutil.ignore_patterns("__pycache__")
    folder = shutil.copytree(Path(slcoe.__file__).parent, tmp_path / "slcoe", ignore=ignore)
    for name, code in {"kernel": KERNEL, "helper": HELPER, "constant": "SCALE = 2"}.items():
        (folder / f"{name}.py").write_text(code)
    return folder


def answer_and_hits(package, before=""):
    environment = {key: value for key, value in os.environ.items() if "NUMBA" not in key}
    command = [sys.executable, "-B", "-c", before + RUN]
    return subprocess.check_output(command, cwd=package.parent, env=environment, text=True).split()


def test_a_kernel_is_compiled_again_when_anything_that_it_imports_changes(package):
    assert answer_and_hits(package) == ["2.0", "0"]
    assert answer_and_hits(package) == ["2.0", "1"]
    (package / "constant.py").write_text("SCALE = 3")
    assert answer_and_hits(package) == ["3.0", "0"]


def test_a_full_or_damaged_cache_costs_one_compile(package):
    if os.name == "posix":
        assert answer_and_hits(package, FULL_DISK) == ["2.0", "0"]
    assert answer_and_hits(package) == ["2.0", "0"]
    [index], [code] = (list(package.glob(f"__pycache__/kernel*.{end}")) for end in ("nbi", "nbc"))
    whole = code.read_bytes()
    for path, content in ((index, b""), (code, whole[:900] + bytes(200) + whole[1100:])):
        path.write_bytes(content)
        assert answer_and_hits(package) == ["2.0", "0"]
    assert answer_and_hits(package) == ["2.0", "1"]
