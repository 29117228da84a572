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
    """Results of 0.1.0 mark no warning as a remark, so all of theirs are put first."""
    return Summary.of(parts, results["warnings"], results.get("remarks", ()))


def style_of(results: Data) -> Style:
    inputs, ran = results["inputs"], [spec for name, spec in specs().items() if name in results]
    others = [name for spec in ran for name in spec.coloured(results[spec.name])]
    return Style.of([*inputs["technologies"], *inputs["prices"], *others], inputs.get("currency"))


def part_of(name: str, data: Any, style: Style) -> Section:
    return sweep.section(data, style) if name == "sweep" else section_of(name, data, style)
