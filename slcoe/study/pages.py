"""The pages of the manual that come from the code: `python -m slcoe.study.pages docs`."""

import json
import sys
from pathlib import Path

from slcoe.analyses.glossary import GLOSSARY
from slcoe.study import honoured, reference


def glossary() -> str:
    lines = [
        "# Glossary\n",
        "`make docs` writes this page from the code. A report explains its terms in these words.",
        "",
        "| Term | Meaning |",
        "|---|---|",
    ]
    for term in sorted(GLOSSARY, key=lambda each: each.name.casefold()):
        lines.append(f"| **{term.name}** | {term.meaning[0].upper()}{term.meaning[1:]} |")
    return "\n".join(lines) + "\n"


def pages() -> dict[str, str]:
    """The text of each, by its file's name."""
    return {
        "reference.md": reference.markdown(),
        "keys.md": honoured.markdown(),
        "glossary.md": glossary(),
        "study.schema.json": json.dumps(reference.json_schema(), indent=1) + "\n",
    }


if __name__ == "__main__":
    for name, text in pages().items():
        Path(sys.argv[1], name).write_text(text, encoding="utf-8", newline="\n")
