"""What a study's results rest on, as tables: its keys, and how its files were read."""

import json
from collections.abc import Iterable, Iterator
from typing import Any

from slcoe.analyses.content import Data, Listing
from slcoe.analyses.wording import number
from slcoe.core.errors import Key, counted, dotted, listed
from slcoe.system.technology import KINDS, Technology

_ABREAST = 5  # as many technologies as fit across a printed page
_MOST_ABREAST = 6 * _ABREAST
_DIGITS = 10  # more than a study states, and fewer than a conversion leaves


def assumptions(inputs: Data) -> Iterator[tuple[str, str]]:
    """Every key of the study, and its value as text."""
    return _keys({key: value for key, value in inputs.items() if key != "files"}, ())


def assumption_listings(inputs: Data) -> Iterator[Listing]:
    """Every key of the study once, with technologies side by side, and prices too."""
    groups, inputs = ("technologies", "prices"), _shortened(inputs)
    for group in groups:
        every = list(inputs[group])
        if group == "technologies" and len(every) > _MOST_ABREAST:
            yield _one_by_one(inputs[group])
            continue
        for start in range(0, len(every), _ABREAST):
            names = every[start : start + _ABREAST]
            values = [dict(_keys(inputs[group][name], ())) for name in names]
            keys = dict.fromkeys(key for each in values for key in each)
            rows = [[key, *(each.get(key, "–") for each in values)] for key in keys]
            yield Listing(f"{group.title()}: {listed(names)}.", ["Key", *names], rows, folded=True)
    others = assumptions({key: value for key, value in inputs.items() if key not in groups})
    yield Listing("Every other key.", ["Key", "Value"], list(others), labels=2, folded=True)


def _shortened(value: Any) -> Any:
    """A figure that was converted or fitted loses the digits that nobody stated."""
    if isinstance(value, dict):
        return {key: _shortened(each) for key, each in value.items()}
    if isinstance(value, list):
        return list(map(_shortened, value))
    if isinstance(value, float) and float(f"{value:.{_DIGITS}g}") != value:
        return float(f"{value:.6g}")
    return value


def _one_by_one(technologies: Data) -> Listing:
    """A long list of units has a row for each, and not a table for every five."""
    defaults = dict(_keys(Technology().model_dump(exclude_none=True), ()))
    rows = [
        [name, ", ".join(f"{key} = {x}" for key, x in _keys(own, ()) if defaults.get(key) != x)]
        for name, own in technologies.items()
    ]
    rows.append(["Any other key", ", ".join(f"{key} = {x}" for key, x in defaults.items())])
    return Listing(
        f"Technologies: {len(technologies):,}.", ["Name", "Keys"], rows, labels=2, folded=True
    )


def _keys(value: Any, key: Key) -> Iterator[tuple[str, str]]:
    holds_tables = isinstance(value, list) and value and isinstance(value[0], dict)
    if isinstance(value, dict) or holds_tables:
        for part, item in value.items() if isinstance(value, dict) else enumerate(value):
            yield from _keys(item, (*key, part))
    elif value != []:
        yield dotted(key), json.dumps(value, ensure_ascii=False)


def file_listings(record: Data) -> Iterator[Listing]:
    """How one file was read: what was detected, and each column's span, step, gaps and range."""
    detected = [[key.capitalize(), value] for key, value in record["detected"].items()]
    yield Listing(record["file"], [], [*detected, ["SHA-256", record["sha256"]]], labels=2)
    rows = []
    for name, each in record["columns"].items():
        gaps = "none"
        if gap := each["longest_gap"]:
            gaps = f"{each['gaps']:,}; longest {_time(gap['after'])} to {_time(gap['until'])}"
        if filled := each.get("hours_filled"):
            gaps += f"; {counted(filled, 'hour')} filled"
        title = name if name == each["column"] else f"{name} ← {each['column']}"
        span = f"{_time(each['first'])} to {_time(each['last'])}" if each["count"] else "–"
        numbers = [number(each[key]) for key in ("min", "mean", "max")]
        unit, step = each["unit"] or "–", each["step"] or "–"
        rows.append([title, unit, span, step, gaps, f"{each['count']:,}", *numbers])
    if rows:
        columns = ["Column", "Unit", "Span (UTC)", "Step", "Gaps", "Values", "Min", "Mean", "Max"]
        yield Listing(f"Columns of {record['file']}", columns, rows, labels=5, folded=len(rows) > 6)


def files_in_brief(records: Iterable[Data]) -> Iterator[str]:
    """A line for each file, however often it was read; and for a list of units, its MW by kind."""
    by_file: dict[str, list[Data]] = {}
    for each in records:
        by_file.setdefault(each["file"], []).append(each)
    for file, own in by_file.items():
        detected = dict.fromkeys(pair for each in own for pair in each["detected"].items())
        if columns := {x: y for each in own for x, y in each["columns"].items() if y["count"]}:
            zones = (f"; {key}: {value}" for key, value in detected if key == "zone")
            yield f"{file}: {_in_brief(columns)}{''.join(zones)}."
        elif units := [(x, y) for x, y in detected if x in KINDS or x.startswith("left out")]:
            yield f"{file}:"
            yield from (f"  {key}: {value}." for key, value in units)
        else:
            yield f"{file}: {'; '.join(f'{key}: {value}' for key, value in detected)}."


def _in_brief(columns: Data) -> str:
    every = columns.values()
    first, last = min(x["first"] for x in every), max(x["last"] for x in every)
    steps = listed(dict.fromkeys(each["step"] for each in every if each["step"]))
    gaps = counted(n, "gap") if (n := sum(each["gaps"] for each in every)) else "no gaps"
    step = f", every {steps}" if steps else ""
    return f"{listed(columns, most=6)}, {first[:10]} to {last[:10]}{step}, with {gaps}"


def _time(stamp: str) -> str:
    return stamp.replace("T", " ")[:16]
