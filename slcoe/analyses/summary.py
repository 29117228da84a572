"""What a reader sees first: on the page, in the terminal and in a notebook."""

from __future__ import annotations

from collections.abc import Container, Iterable, Sequence
from dataclasses import dataclass, replace

from slcoe.analyses import specs
from slcoe.analyses.content import Data, Doubt, Section, Style


@dataclass(frozen=True)
class Summary:
    """The section that answers the study's question, and what could change that answer.

    `remarks` are the other warnings, which only record how the input was taken.
    """

    lead: Section
    doubts: Sequence[str]
    remarks: Sequence[str]

    @classmethod
    def of(
        cls, sections: Sequence[Section], warnings: Iterable[str], remarks: Container[str] = ()
    ) -> Summary:
        by_name = {each.name: each for each in sections}
        lead = by_name[leading(by_name)]
        found = (line for each in (lead, *sections) for line in each.findings)
        doubts = (line for line in found if isinstance(line, Doubt) and line != lead.findings[0])
        every = list(dict.fromkeys([*doubts, *warnings]))
        minor = [each for each in every if each in remarks]
        return cls(lead, [each for each in every if each not in remarks], minor)


def leading(analyses: Container[str]) -> str:
    """Of these, the one that is nearest to a decision."""
    ran = (spec for name, spec in specs().items() if name in analyses)
    return max(ran, key=lambda spec: spec.precedence).name


def section_of(analysis: str, data: Data, style: Style) -> Section:
    spec = specs()[analysis]
    part = spec.section(data, style)
    title = f"{part.title} (synthetic weather)" if data.get("synthetic") else part.title
    left_out = data.get("not_modelled", ())
    return replace(part, title=title, question=spec.question, not_modelled=left_out)
