"""The sections of a report, in order, and its first screen."""

from collections.abc import Sequence
from typing import Any

from slcoe.analyses import specs
from slcoe.analyses.content import Data, Section, Style
from slcoe.analyses.summary import Summary, section_of
from slcoe.report import sweep


def sections(results: Data) -> list[Section]:
    style = style_of(results)
    return [part_of(x, results[x], style) for x in (*specs(), "sweep") if x in results]


def summary_of(results: Data, parts: Sequence[Section]) -> Summary:
    """Warnings of the answer come before those of a file. Results of 0.1.0 mark no remarks."""
    files = tuple(each["file"] for each in results["inputs"]["files"])
    warnings = sorted(results["warnings"], key=lambda words: words.startswith(files))
    return Summary.of(parts, warnings, results.get("remarks", ()))


def style_of(results: Data) -> Style:
    inputs, ran = results["inputs"], [spec for name, spec in specs().items() if name in results]
    others = [name for spec in ran for name in spec.coloured(results[spec.name])]
    return Style.of([*inputs["technologies"], *inputs["prices"], *others], inputs.get("currency"))


def part_of(name: str, data: Any, style: Style) -> Section:
    return sweep.section(data, style) if name == "sweep" else section_of(name, data, style)
