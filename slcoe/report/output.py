"""Everything that a run writes, as bytes by path. No name from a study becomes a file's name."""

import base64
import hashlib
import json
from collections.abc import Mapping
from pathlib import Path

import jinja2
import pandas as pd

from slcoe.analyses import specs
from slcoe.analyses.content import Data
from slcoe.analyses.wording import visible
from slcoe.core.processes import Helpers
from slcoe.report.csv import csv_bytes
from slcoe.report.figures import figure_jobs
from slcoe.report.sections import assumption_listings, figures_of, file_listings, sections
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
    parts, files = sections(results), dict[str, bytes]()
    figures = figures_of(parts)
    for drawn in helpers.outcomes(figure_jobs(results), label="Drawing"):
        files |= drawn
    environment = jinja2.Environment(
        autoescape=True,
        undefined=jinja2.StrictUndefined,
        trim_blocks=True,
        lstrip_blocks=True,
        finalize=lambda value: visible(value) if type(value) is str else value,
    )
    template, style, script = (
        Path(__file__).with_name(f"page.{each}").read_text(encoding="utf-8")
        for each in ("html", "css", "js")
    )
    terms = (term for name in specs() if name in results for term in specs()[name].terms)
    pictures = {each.name: files[f"figures/{each.name}.svg"] for each in figures}
    page = environment.from_string(template).render(
        results=results,
        sections=parts,
        terms=dict.fromkeys(terms),
        images={name: base64.b64encode(svg).decode() for name, svg in pictures.items()},
        files=[each for record in results["inputs"]["files"] for each in file_listings(record)],
        assumptions=assumption_listings(results["inputs"]),
        style=style,
        script=script,
        script_hash=base64.b64encode(hashlib.sha256(script.encode()).digest()).decode(),
    )
    return files | {"report.html": page.encode()}
