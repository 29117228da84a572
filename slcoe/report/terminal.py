"""Summaries and progress in the terminal. Users' text is never read as markup."""

import time
from collections.abc import Iterable, Iterator, Sequence
from contextlib import contextmanager, nullcontext

from rich import box
from rich import progress as bars
from rich.console import Console, JustifyMethod
from rich.table import Table
from rich.text import Text

from slcoe.analyses.content import Listing, Section
from slcoe.analyses.wording import visible
from slcoe.core import parallel

_PATIENCE = 0.5  # seconds before a job is long enough to be shown
_LOG_EVERY = 10.0
_MOST_ROWS = 30


def _console(*, stderr: bool = False) -> Console:
    console = Console(stderr=stderr, markup=False, highlight=False, emoji=False)
    if not console.is_terminal:
        console.width = 200
    return console


def say(words: str, style: str = "", *, stderr: bool = False) -> None:
    _console(stderr=stderr).print(Text(visible(words), style), soft_wrap=True)


def warn(warnings: Iterable[str]) -> None:
    for warning in warnings:
        say(f"Warning: {warning}", "yellow", stderr=True)


def show(listing: Listing, most: int | None = None) -> None:
    table = Table(box=box.SIMPLE_HEAD, show_header=bool(listing.columns), show_edge=False)
    for place, name in enumerate(listing.columns or [""] * listing.labels):
        side: JustifyMethod = "left" if place < listing.labels else "right"
        table.add_column(Text(visible(name)), justify=side, overflow="fold")
    for row in listing.rows[:most]:
        table.add_row(*(Text(visible(cell)) for cell in row))
    if listing.caption:
        say(f"\n{listing.caption}", "dim")
    _console().print(table)
    if most and len(listing.rows) > most:
        say(f" … and {len(listing.rows) - most:,} more rows in the report.")


def summarise(sections: Iterable[Section], most_rows: int | None = _MOST_ROWS) -> None:
    for section in sections:
        say(f"\n{section.title}", "bold")
        for finding in section.findings:
            _console().print(Text(visible(finding)))
        if section.blocks and isinstance(first := section.blocks[0], Listing):
            show(first, most_rows)
        not_modelled(section.not_modelled, "Not modelled here")


def not_modelled(clauses: Sequence[str], heading: str) -> None:
    if clauses:
        say("\n  - ".join([f"\n{heading}:", *clauses]), "dim")


@contextmanager
def progress() -> Iterator[parallel.Progress]:
    """Bars on standard error for jobs that take a while; in a log, a line now and then."""
    console = _console(stderr=True)
    columns = bars.BarColumn(), bars.TaskProgressColumn(), bars.TimeElapsedColumn()
    shown = bars.Progress(
        "{task.description}",
        *columns,
        console=console,
        transient=True,
        disable=not console.is_terminal,
    )
    tasks: dict[str, bars.TaskID] = {}
    due: dict[str, float] = {}

    def report(label: str, done: int, total: int | None) -> None:
        now = time.monotonic()
        if done == 0:
            due[label] = now + (_PATIENCE if console.is_terminal else _LOG_EVERY)
        if done == total:
            if label in tasks:
                shown.remove_task(tasks.pop(label))
        elif console.is_terminal:
            if label not in tasks:
                tasks[label] = shown.add_task(label, total=total, visible=False)
            shown.update(tasks[label], completed=done, visible=now >= due[label])
        elif now >= due[label]:
            due[label] = now + _LOG_EVERY
            say(f"{label}: {done / total:.0%}" if total else f"{label}: round {done}", stderr=True)

    with shown if console.is_terminal else nullcontext():
        yield report
