"""What `slcoe check` says: enough to fit a screen, or everything."""

from collections import Counter
from collections.abc import Iterator, Sequence
from dataclasses import dataclass, replace
from pathlib import Path

from rich.cells import cell_len, set_cell_size

from slcoe.analyses.wording import spans, visible
from slcoe.core.errors import Remark, counted, listed
from slcoe.report import terminal
from slcoe.report.inputs import file_listings, files_in_brief
from slcoe.study.study import Study

MOST_ROWS = 40
_NARROWEST = 80  # where the output goes to a file, it may be read at this width
_OF_FILES, _FIRST_OF_FILES = "file line", 8


@dataclass(frozen=True)
class _Line:
    """Where there is no room for all, the lowest `rank` stays, cut to so many `rows`."""

    words: str
    kind: str
    rank: int
    rows: int = 3


def check(study: Study, path: Path, *, is_verbose: bool) -> None:
    inputs = study._inputs
    cases = f", in {len(study._cases):,} cases" if study._cases else ""
    names = listed((spec.name for spec in inputs.study.analyses), most=20)
    lines = [*_lines(study), _Line(f"{path} is valid. It runs {names}{cases}.", "verdict", 0, 8)]
    if is_verbose:
        for record in inputs.files:
            for listing in file_listings(record):
                terminal.show(listing)
        lines = [each for each in lines if each.kind != _OF_FILES]
    else:
        stream = terminal.console()
        lines = _fitted(lines, stream.width if stream.is_terminal else _NARROWEST)
    for each in lines:
        is_warning = each.kind == "warning"
        style = "yellow" if is_warning else "dim" if each.kind == "note" else ""
        terminal.say(each.words, style, stderr=is_warning)


def _lines(study: Study) -> Iterator[_Line]:
    inputs = study._inputs
    for place, words in enumerate(files_in_brief(inputs.files)):
        yield _Line(words, _OF_FILES, 1 if place < _FIRST_OF_FILES else 4)
    if weather := inputs.weather:
        kind = "Synthetic weather" if weather.synthetic else "Weather"
        yield _Line(f"{kind} years: {spans(weather.years)}.", "study", 0)
    plants = inputs.study.technologies.values()
    kinds = listed(f"{n:,} {kind}" for kind, n in Counter(each.kind for each in plants).items())
    yield _Line(f"Technologies: {kinds or 'none'}.", "study", 0)
    for name, clauses in inputs.notes.not_modelled.items():
        yield from (_Line(f"Not modelled in {name}: {each}", "note", 5) for each in clauses)
    every = (inputs, *(each for _, each in study._cases))
    for warning in dict.fromkeys(line for each in every for line in each.early_warnings()):
        yield _Line(f"Warning: {warning}", "warning", 3 if isinstance(warning, Remark) else 2, 5)


def _fitted(lines: Sequence[_Line], width: int) -> list[_Line]:
    """In their order, with a line before the last that counts what is left out."""
    room, kept = MOST_ROWS - _rows(" " * 120, width), {}
    for place, line in sorted(enumerate(lines), key=lambda pair: pair[1].rank):
        words = " ".join(visible(line.words).splitlines())
        if _rows(words, width) > line.rows:
            words = f"{set_cell_size(words, line.rows * width - 2)}…"
        if _rows(words, width) <= room:
            room -= _rows(words, width)
            kept[place] = replace(line, words=words)
    *shown, last = (kept[place] for place in sorted(kept))
    left_out = Counter(each.kind for place, each in enumerate(lines) if place not in kept)
    more = [counted(n, f"more {kind}") for kind, n in left_out.items()]
    if more or any(each.kind == _OF_FILES or each not in lines for each in shown):
        shown.append(_Line(f"--verbose shows {listed([*more, 'all the detail'])}.", "hint", 0))
    return [*shown, last]


def _rows(words: str, width: int) -> int:
    return -(-cell_len(words) // width)
