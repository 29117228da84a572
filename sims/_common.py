"""What the scripts share: their inputs, and one look for their figures."""

import os
import sys
import tomllib
from pathlib import Path

import matplotlib.pyplot as plt

import slcoe.examples
from slcoe.analyses.rendering import LOOK

ROOT = Path(__file__).parents[1]
BLUE, ORANGE, GREEN, RED, PINK = "#0072B2", "#E69F00", "#009E73", "#D55E00", "#CC79A7"

plt.switch_backend("agg")
plt.rcParams.update(LOOK | {"figure.constrained_layout.use": True, "legend.frameon": False})


def clean_data(name):
    if "SLCOE_DATA" not in os.environ:
        print(f"Skipped: this needs {name}, and SLCOE_DATA is not set.")
        sys.exit(0)
    return Path(os.environ["SLCOE_DATA"], "clean", name)


def example(name, *leave_out):
    tables = tomllib.loads(slcoe.examples.path(name).read_text(encoding="utf-8"))
    return {key: table for key, table in tables.items() if key not in leave_out}


def renewables(wind_cap_mw=10_000, pv_cap_mw=18_000):
    """The yearly costs of Tantet & Drobinski (2021). Their caps are not public."""
    plants = example("mix")["technologies"]
    wind = plants["wind"] | {"max_mw": wind_cap_mw, "existing_mw": 0}
    return {"wind": wind, "pv": plants["pv"] | {"max_mw": pv_cap_mw}}


def panels(rows=1, columns=2, height=3.3, **options):
    return plt.subplots(rows, columns, figsize=(9, height), **options)


def save(figure, name):
    figure.savefig(ROOT / "figures" / f"{name}.png", dpi=110)
    plt.close(figure)


def save_tables(name, title, tables):
    """A page in `figures/`, from each caption's table of text."""
    lines = [f"# {title}", "", f"Written by `sims/{name}.py`."]
    for caption, table in tables.items():
        rows = [list(table), ["---"] * table.shape[1], *table.to_numpy()]
        lines += ["", caption, "", *(f"| {' | '.join(map(str, row))} |" for row in rows)]
    (ROOT / "figures" / f"{name}.md").write_text("\n".join(lines) + "\n", encoding="utf-8")
