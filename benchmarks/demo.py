"""Whole commands, timed from outside: beside Python's import of the libraries, and beside 0.1.0."""

import os
import statistics
import sys
import tempfile
from pathlib import Path

from _common import HERE, at_most, python_in, released, report, timed

LIBRARIES = "import numpy, pandas, numba, cvxpy, matplotlib.pyplot"
COMPILING = """
import slcoe, slcoe.examples
from numba.core import event
seconds = []
with event.install_timer("numba:compile", seconds.append):
    slcoe.run(slcoe.examples.path("demo"), threads=1)
print(seconds[0])
"""


def compiling(package):
    with tempfile.TemporaryDirectory() as cache:
        return float(python_in(package, "-c", COMPILING, NUMBA_CACHE_DIR=cache))


def main():
    with tempfile.TemporaryDirectory() as folder:
        commands = {"A warm `slcoe demo`": (["demo"], 4)}
        if data := os.environ.get("SLCOE_DATA"):
            study = Path(data).resolve().parent / "studies" / "us_coal_gas_wind.toml"
            commands[f"`slcoe run {study.name}`"] = ["run", study], 2.5
        for job, (words, target) in commands.items():
            runs = [["-m", "slcoe", *words, "--out", folder], ["-c", LIBRARIES]]
            turns = [[timed(lambda x=x: python_in(HERE, *x))[0] for x in runs] for _ in range(8)]
            ours, theirs = map(statistics.median, zip(*turns[1:], strict=True))
            at_most(job, ours, "Importing five libraries", theirs, target)
    if not (old := released()):
        sys.exit(0)
    turns = [(compiling(HERE), compiling(old)) for _ in range(3)]
    ours, theirs = map(statistics.median, zip(*turns, strict=True))
    report("Compiling for the first demo", ours, "Release 0.1.0", theirs, 2)


if __name__ == "__main__":
    main()
