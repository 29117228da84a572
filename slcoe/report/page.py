"""The report as one HTML file, which needs no other and no network."""

from __future__ import annotations

import base64
import hashlib
import re
from collections.abc import Iterable, Iterator, Mapping, Sequence
from dataclasses import dataclass, field, replace
from pathlib import Path
from typing import Any

import jinja2

from slcoe.analyses.content import Data, Detail, Doubt, Figure, KeyFigure, Listing, Section
from slcoe.analyses.glossary import Term, terms_in
from slcoe.analyses.wording import visible
from slcoe.report.inputs import assumption_listings, file_listings
from slcoe.report.sections import sections, summary_of

_MOST_FINDINGS = 4  # that stay in view after the first
_LONGEST_WORD = 16  # letters; a cell with a longer one may break anywhere
_PHONE_COLUMNS, _PHONE_LETTERS = 4, 44  # that fit side by side, even in a broad font


@dataclass(frozen=True)
class _Explainer:
    """Gives each term once, in the order of reading. `pictures` are the figures as SVG."""

    pictures: Mapping[str, bytes]
    known: set[Term] = field(default_factory=set)

    def __call__(self, *things: Any) -> list[Term]:
        self.known.update(new := terms_in(self._texts(things), self.known))
        return new

    def apart(self) -> _Explainer:
        """For what is folded: a reader may never open it, so what it explains is not yet known."""
        return replace(self, known=set(self.known))

    def _texts(self, things: Iterable[Any]) -> Iterator[str]:
        for each in things:
            if isinstance(each, str):
                yield each
            elif isinstance(each, KeyFigure):
                yield from (each.label, each.unit, each.basis)
            elif isinstance(each, Listing):
                yield from (each.caption, *each.columns, *(row[0] for row in each.rows))
            elif isinstance(each, Figure):
                yield each.caption
                # matplotlib writes each label as a comment beside its outlines.
                yield from re.findall("<!-- (.*?) -->", self.pictures[each.name].decode())
            elif isinstance(each, Sequence):
                yield from self._texts(each)


def page(results: Data, files: Mapping[str, bytes]) -> bytes:
    """`files` holds the figures, by path."""
    parts = sections(results)
    summary = summary_of(results, parts)
    pictures = {Path(path).stem: svg for path, svg in files.items() if path.endswith(".svg")}
    environment = jinja2.Environment(
        autoescape=True,
        undefined=jinja2.StrictUndefined,
        trim_blocks=True,
        lstrip_blocks=True,
        finalize=lambda value: visible(value) if _is_text(value) else value,
    )
    template, style, script = (
        Path(__file__).with_name(f"page.{each}").read_text(encoding="utf-8")
        for each in ("html", "css", "js")
    )
    text = environment.from_string(template).render(
        results=results,
        summary=summary,
        sections=[_without_the_chart(each) if each is summary.lead else each for each in parts],
        in_view=_in_view,
        is_long=_is_long,
        is_wide=_is_wide,
        has_errors=any(map(_has_errors, parts)),
        explain=_Explainer(pictures),
        images={name: base64.b64encode(svg).decode() for name, svg in pictures.items()},
        files=[each for record in results["inputs"]["files"] for each in file_listings(record)],
        assumptions=assumption_listings(results["inputs"]),
        style=style,
        script=script,
        script_hash=base64.b64encode(hashlib.sha256(script.encode()).digest()).decode(),
    )
    return text.encode()


def _is_text(value: Any) -> bool:
    return isinstance(value, str) and not hasattr(value, "__html__")


def _is_long(text: str) -> bool:
    return any(len(word) > _LONGEST_WORD for word in text.split())


def _is_wide(listing: Listing) -> bool:
    """Whether a phone has no room for the columns, each as narrow as its longest word."""
    if len(listing.columns) > _PHONE_COLUMNS:
        return True
    letters = 0
    for at, name in enumerate(listing.columns):
        cells = [name, *(row[at] for row in listing.rows)]
        whole = " ".join(cell.replace("± ", "±_") for cell in cells if not _is_long(cell))
        letters += 1 + max(map(len, whole.split()), default=1)
    return letters > _PHONE_LETTERS


def _has_errors(section: Section) -> bool:
    cells = (cell for each in section.every(Listing) for row in each.rows for cell in row)
    figures = (each.value for each in section.key_figures)
    return any("±" in each for each in (*figures, *section.findings, *cells))


def _in_view(findings: Sequence[str]) -> tuple[list[str], list[str]]:
    """Of those after the first: the ones that are shown, and the ones that are folded."""
    rest = list(findings[1:])
    if len(rest) <= _MOST_FINDINGS + 1:
        return rest, []
    shown = [x for at, x in enumerate(rest) if at < _MOST_FINDINGS or isinstance(x, Doubt)]
    return shown, [each for each in rest if each not in shown]


def _without_the_chart(lead: Section) -> Section:
    """The first screen has its key figures, and a chart that stands for its first figure."""
    first = next((each for each in lead.blocks if lead.chart and isinstance(each, Figure)), None)
    folded = [Detail("A fuller picture", [first])] if first else []
    blocks = [*folded, *(each for each in lead.blocks if each is not first)]
    return replace(lead, blocks=blocks, key_figures=())
