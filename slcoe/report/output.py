"""Everything that a run writes, as bytes by path. No name from a study becomes a file's name."""

import json
from collections.abc import Mapping

import pandas as pd

from slcoe.analyses.content import Data
from slcoe.core.processes import Helpers
from slcoe.report.csv import csv_bytes
from slcoe.report.figures import figure_jobs
from slcoe.report.page import page
from slcoe.report.workbook import workbook


def output_files(
    results: Data, tables: Mapping[str, pd.DataFrame], helpers: Helpers
) -> dict[str, bytes]:
    helpers.offer(figure_jobs(results))
    files = {f"tables/{name}.csv": csv_bytes(table) for name, table in tables.items()}
    files["results.xlsx"] = workbook(tables, results["inputs"].get("currency"))
    files["results.json"] = f"{json.dumps(results, indent=1, allow_nan=False)}\n".encode()
    return files | report_files(results, helpers)


def report_files(results: Data, helpers: Helpers) -> dict[str, bytes]:
    """The page and its figures, which need `results.json` alone."""
    files = dict[str, bytes]()
    for drawn in helpers.outcomes(figure_jobs(results), label="Drawing"):
        files |= drawn
    return files | {"report.html": page(results, files)}
