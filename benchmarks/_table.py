"""Write the rows that the benchmarks recorded into docs/speed.md, and a few into the README.

Other scripts' rows stay.
"""

import json
import os
import platform
import re
from pathlib import Path

from _common import RECORDS

PAGE = Path(__file__).parents[1] / "docs" / "speed.md"
README = PAGE.parents[1] / "README.md"
HEADLINES = (  # how their jobs begin
    "The coal, gas and wind LCOE",
    "CVaRD to 0.1% at the paper's",
    "A 20-point CVaRD frontier",
    "The French mix",
    "The German market",
    "200,000 years",
    "A utility's three plans",
    "The utility's best plan",
)
ORDER = [
    "paths",
    "frontier",
    "mix",
    "joint",
    "joint_scale",
    "stores",
    "equilibrium",
    "expansion",
    "adequacy",
    "plans",
    "best_plan",
    "reading",
    "scale",
    "demo",
    "growth",
]


def hardware():
    about = Path("/proc/cpuinfo").read_text() if Path("/proc/cpuinfo").exists() else ""
    name = re.search(r"model name\s*: (.*)", about)
    cpu = (name[1] if name else platform.processor()) + " with AVX-512" * ("avx512f" in about)
    return (
        f"Measured on {os.cpu_count()} cores of {cpu}, {platform.system()}, Python "
        f"{platform.python_version()}."
    )


def main():
    text = re.sub(r"(?m)^Measured on .*$", hardware(), PAGE.read_text(encoding="utf-8"))
    records = {path.stem: json.loads(path.read_bytes()) for path in RECORDS.glob("*.json")}
    for title in ("Ratios", "Growth"):
        table = re.search(rf"(?s)## {title}\n.*?\|---\|\n((?:\|[^\n]*\n)*)", text)
        rows = []
        for script in ORDER:
            start = f"| `{script}.py` |"
            if script in records:
                rows += [f"{start} {' | '.join(row)} |\n" for row in records[script].get(title, ())]
            else:
                rows += [row for row in table[1].splitlines(True) if row.startswith(start)]
        text = text[: table.start(1)] + "".join(rows) + text[table.end(1) :]
    PAGE.write_text(text, encoding="utf-8")
    rows = re.findall(r"(?m)^\| `\w+\.py` (\|(?:[^|]*\|){4})[^|]*\|$", text)
    chosen = "".join(f"{row}\n" for row in rows if row[2:].startswith(HEADLINES))
    readme = README.read_text(encoding="utf-8")
    table = re.search(r"(?s)## Speed\n.*?\|---\|\n((?:\|[^\n]*\n)*)", readme)
    README.write_text(readme[: table.start(1)] + chosen + readme[table.end(1) :], encoding="utf-8")


if __name__ == "__main__":
    main()
