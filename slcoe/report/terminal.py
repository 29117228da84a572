"""Results in the terminal. Users' text is never read as markup."""

from collections.abc import Iterable

from rich import box
from rich.console import Console, JustifyMethod
from rich.table import Table
from rich.text import Text

from slcoe.analyses.content import Listing, Section
from slcoe.analyses.wording import visible

_MOST_ROWS = 30


def console(*, stderr: bool = False) -> Console:
    stream = Console(stderr=stderr, markup=False, highlight=False, emoji=False)
    if not stream.is_terminal:
        stream.width = 200
    return stream


def say(words: str, style: str = "", *, stderr: bool = False) -> None:
    console(stderr=stderr).print(Text(visible(words), style), soft_wrap=True)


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
    console().print(table)
    if most and len(listing.rows) > most:
        say(f" … and {len(listing.rows) - most:,} more rows in the report.")


def lead_with(section: Section) -> None:
    """Its answer and its key figures, as the page gives them."""
    _paragraph(section.findings[0])
    table = Table(box=None, show_header=False, padding=(0, 1, 0, 1))
    for place in range(4):
        table.add_column(justify="right" if place == 1 else "left", overflow="fold")
    for each in section.key_figures:
        cells = (each.label, ""), (each.value, "bold"), (each.unit, ""), (each.basis, "dim")
        table.add_row(*(Text(visible(words), style) for words, style in cells))
    if section.key_figures:
        console().print("", table, "")


def briefly(sections: Iterable[Section]) -> None:
    for section in sections:
        say(section.title, "bold")
        _paragraph(f"{section.findings[0]}\n")


def summarise(sections: Iterable[Section], most_rows: int | None = _MOST_ROWS) -> None:
    """Every finding of each, and its first table."""
    for section in sections:
        say(f"\n{section.title}", "bold")
        for finding in section.findings:
            _paragraph(finding)
        if first := next(section.every(Listing), None):
            show(first, most_rows)
        if section.not_modelled:
            say("\n  - ".join(["\nNot modelled here:", *section.not_modelled]), "dim")


def _paragraph(words: str) -> None:
    stream = console()
    stream.print(Text(visible(words)), soft_wrap=not stream.is_terminal)
