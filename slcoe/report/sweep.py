"""The report's section on a sweep: each analysis's main results, case by case."""

from collections import Counter
from collections.abc import Collection, Iterator, Mapping, Sequence
from functools import partial

import numpy as np

from slcoe.analyses import drawing, specs
from slcoe.analyses.content import (
    PALETTE,
    Block,
    Data,
    Detail,
    Doubt,
    Figure,
    Listing,
    Section,
    Style,
)
from slcoe.analyses.summary import leading
from slcoe.analyses.wording import (
    case_name,
    key_in_words,
    number,
    sentence,
    value_in_words,
    with_error,
)
from slcoe.core.arrays import Floats
from slcoe.core.errors import counted, dotted, listed
from slcoe.core.units import MW
from slcoe.report.changes import from_first_case

Lines = dict[str, Floats]
"""By name, a value for each case: NaN where it has none."""


def section(cases: Sequence[Data], style: Style) -> Section:
    keys = _keys(cases)
    ran = {name: [case for case in cases if name in case] for name in specs()}
    built_on = {spec.builds_on for name, spec in specs().items() if ran[name]}
    columns, varying, figures = Lines(), dict[str, Lines](), list[Figure]()
    for name, spec in (each for each in specs().items() if ran[each[0]]):
        figures += spec.sweep_figures(ran[name], style)
        mark = " (synthetic)" if ran[name][0][name].get("synthetic") else ""
        for (title, unit), lines in trends(name, cases, style).items():
            if any(np.nanmin(each) < np.nanmax(each) for each in lines.values()):
                varying[f"{title}, {unit}{mark}"] = lines
            if name not in built_on and unit != MW:
                for line, values in lines.items():
                    columns[", ".join(filter(None, [title, line, unit]))] = values
    rows = []
    for at, case in enumerate(cases):
        found = (None if np.isnan(each[at]) else each[at] for each in columns.values())
        rows.append([*map(value_in_words, case["values"].values()), *map(number, found)])
    if varying:
        caption = (
            "The main results, case by case. A change within its error or gap may not be real."
        )
        draw = partial(_panels, cases=cases, panels=varying, style=style)
        size = 9, drawing.height(len(varying), 2, 3.0)
        figures.insert(0, Figure("sweep_trends", caption, draw, size))
    table = Listing("The main results of each case.", [*keys, *columns], rows, len(keys))
    blocks: list[Block] = [
        *figures,
        Detail("Each case", [table, *_changes(cases, built_on, style)]),
    ]
    findings, question = (
        list(_findings(cases, style)),
        "How far does the answer rest on its inputs?",
    )
    return Section("sweep", "Other assumptions", findings, blocks, question=question)


def _keys(cases: Sequence[Data]) -> list[str]:
    return [sentence(key_in_words(key)) for key in cases[0]["values"]]


def _findings(cases: Sequence[Data], style: Style) -> Iterator[str]:
    swept = listed(map(key_in_words, cases[0]["values"]))
    shared = "" if "seed" in cases[0]["values"] else ", all on the same random numbers"
    scope = f"The sweep runs {counted(len(cases), 'case')} of {swept}{shared}."
    answered = [case for case in cases if not case["error"]]
    ranges = _ranges(leading(answered[0]), cases, style) if answered else iter(())
    yield f"{scope} {next(ranges, 'No main result moves.' * (len(answered) > 1))}".strip()
    if failed := len(cases) - len(answered):
        yield f"{counted(failed, 'case')} had no answer; the warnings say why."
    for name, spec in specs().items():
        verdicts = Counter(spec.verdict(case[name]) for case in answered if name in case)
        if len(verdicts) > 1:
            parts = (f"{words} in {counted(n, 'case')}" for words, n in verdicts.most_common())
            yield Doubt(f"The answer depends on {swept}: {listed(parts)}.")


def _ranges(name: str, cases: Sequence[Data], style: Style) -> Iterator[str]:
    """Of each main result that moves."""
    for (title, unit), lines in trends(name, cases, style).items():
        for line, values in lines.items():
            low, high = (number(float(each(values)), 3) for each in (np.nanmin, np.nanmax))
            if low != high:
                yield f"{title}{f' ({line})' if line else ''} runs from {low} to {high} {unit}."


def _changes(
    cases: Sequence[Data], built_on: Collection[object], style: Style
) -> Iterator[Listing]:
    """The results of the first table that have a sampling error, against the first case."""
    found, columns = from_first_case(cases, style.currency), dict[str, list[str]]()
    for name in (name for name in specs() if name not in built_on):
        every = (
            each for case in cases if name in case for each in specs()[name].headlines(case[name])
        )
        for each in {x.key: x for x in every if x.title and x.replicates and x.unit != MW}.values():
            scale, unit = _scale(each.unit, abs(each.value), style)
            changes = (own.get(dotted((name, *each.key))) for own in found)
            cells = [
                with_error(x["change"] / scale, x["margin"] and x["margin"] / scale) if x else "–"
                for x in changes
            ]
            columns[", ".join(filter(None, [each.title, each.line, unit]))] = cells
    if columns and len(cases) > 1:
        caption = "The change from the first case, ± half its 95% interval."
        if "seed" not in cases[0]["values"]:
            caption += " The cases err alike, so that is measured on their difference."
        labels, keys = [[*map(value_in_words, x["values"].values())] for x in cases], _keys(cases)
        rows = [[*own, *cells] for own, *cells in zip(labels, *columns.values(), strict=True)]
        yield Listing(caption, [*keys, *columns], rows[1:], len(keys))


def _scale(unit: str, size: float, style: Style) -> tuple[float, str]:
    return (1.0, MW) if unit == MW else style.scale(unit, size)


def trends(name: str, cases: Sequence[Data], style: Style) -> dict[tuple[str, str], Lines]:
    """One analysis's titled results, by title and unit, each scaled to the unit that is shown."""
    found: dict[tuple[str, str], Lines] = {}
    for at, case in enumerate(cases):
        for each in specs()[name].headlines(case[name]) if name in case else ():
            if each.title and each.value is not None:
                lines = found.setdefault((each.title, each.unit), {})
                lines.setdefault(each.line, np.full(len(cases), np.nan))[at] = each.value
    scaled = {}
    for (title, unit), lines in found.items():
        scale, words = _scale(unit, np.nanmax(np.abs(list(lines.values()))), style)
        scaled[title, words] = {line: values / scale for line, values in lines.items()}
    return scaled


def _panels(
    canvas: drawing.Canvas, cases: Sequence[Data], panels: Mapping[str, Lines], style: Style
) -> None:
    keys, values = _keys(cases), [next(iter(case["values"].values())) for case in cases]
    is_scale = len(keys) == 1 and all(type(value) in (int, float) for value in values)
    places, handles = np.array(values if is_scale else range(len(cases))), {}
    order, step = np.argsort(places), -(-len(cases) // drawing.MOST_IN_LEGEND)
    named = Style.of([*style.colours, *(name for each in panels.values() for name in each if name)])
    for ax, (title, lines) in drawing.paired(canvas, panels.items(), 2):
        for name, heights in lines.items():
            colour, marks = named.colour(name) if name else PALETTE[2], ".-" if is_scale else "o"
            [handles[name]] = ax.plot(places[order], heights[order], marks, color=colour)
        if not is_scale:
            labels = [drawing.label(case_name(case)) for case in cases[::step]]
            ax.set_xticks(places[::step], labels, rotation=40, ha="right")
        drawing.describe(ax, ", ".join(keys)[:70], title=title)
    if entries := {name: handle for name, handle in handles.items() if name}:
        drawing.legend(canvas, entries)
