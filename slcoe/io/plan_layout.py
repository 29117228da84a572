"""Which column of a table of plans holds what."""

import re
from collections.abc import Collection, Sequence
from dataclasses import dataclass, replace

from slcoe.core.errors import InputError, listed
from slcoe.io.layout import Heading, Row, kind_of
from slcoe.io.names import fold, is_unit, without_brackets, words
from slcoe.io.table import RawTable
from slcoe.io.units import unit_in
from slcoe.io.yearly import TOTAL, YEAR_WORDS, below_header, word_of, year_in

# Of two headings for one role, the one that comes first here is taken.
_SPELLINGS = {
    "plan": "plan planname candidate portfolio portfolioname strategy option alternative scenario "
    "scenarioname case pathway variant szenario variante",
    "site": "site sitename",
    "technology": "technology technologies tech technologie tecnologia technologyorsite "
    "technologysite technologytype resourcetype planttype resource filiere carrier type asset "
    "plant generator fuel fueltype name",
    "year": f"{' '.join(YEAR_WORDS)} firstyear firstyearofservice inserviceyear inservice "
    "onlineyear online commissioningyear commissioning cod codyear startyear buildyear date",
    "action": "action buildretire buildorretire decision event change status type aktion",
}
_ACTIONS = {
    "build": "build builds built newbuild newbuilds new add added addition additions commission "
    "zubau",
    "retire": "retire retires retired retirement retirements close closed closure closures "
    "decommission decommissioned decommissioning stilllegung stilllegungen retiring closing "
    "closings shutdown shutdowns phaseout deactivation deactivations removals mothballed",
}
_CAPACITY = "capacity size power nameplate installed leistung puissance capacite value amount"
PLAN_WORDS = _SPELLINGS["plan"].split()
ACTION_OF = {word: action for action, each in _ACTIONS.items() for word in each.split()}


@dataclass(frozen=True)
class Amounts:
    """A column of capacities, with what its heading says of them."""

    place: int
    year: int | None = None
    name: str | None = None
    action: str | None = None


@dataclass(frozen=True)
class Layout:
    """`roles` has the columns of "plan", "site", "technology", "year", "action" and "unit"."""

    kind: str
    roles: dict[str, int]
    amounts: list[Amounts]
    titles: list[str]


def action_in(text: str) -> str | None:
    return ACTION_OF.get(word_of(text))


def first_row(rows: Sequence[Row]) -> int | None:
    """A sheet without the headings of a plan is kept whole, so that the user can be told of it."""
    header = _header(rows)
    start = None if header is None else below_header(rows, header)
    return start or next((place for place, row in enumerate(rows) if any(row)), None)


def _header(rows: Sequence[Row]) -> int | None:
    """The first row with the surest sign of being one. A title may name a year or a plan too."""
    labels = {*_SPELLINGS["technology"].split(), "site"}
    signs = []
    for row in rows:
        named, years = set(map(word_of, row)), sum(map(bool, map(year_in, row)))
        is_dated = bool(named & set(_SPELLINGS["year"].split())) and sum(map(bool, row)) > 1
        has_figures = any(kind_of(cell) in ("number", "date") for cell in row)
        is_labelled = bool(named & labels and (years or is_dated))
        signs.append(3 if is_labelled else 2 if is_dated and not has_figures else int(years > 1))
    return signs.index(max(signs)) if any(signs) else None


def is_header(row: Row) -> bool:
    """Whether a row among the data has the headings of a plan."""
    named = set(map(word_of, row))
    is_labelled = bool(named & {*_SPELLINGS["technology"].split(), "site"})
    has_figures = any(kind_of(cell) == "number" and not year_in(cell) for cell in row)
    is_dated = bool(named & set(_SPELLINGS["year"].split()))
    is_wide = is_labelled and any(map(year_in, row))
    return sum(map(bool, row)) > 1 and not has_figures and (is_dated or is_wide)


def above_header(table: RawTable) -> Sequence[Row]:
    """The rows of titles, and of bands over the columns."""
    return table.grid.above[: _header(table.grid.above) or 0]


def headed(table: RawTable) -> tuple[RawTable, list[str]] | None:
    """The table under a plan's headings, if it has them, and the text above those."""
    above, width = table.grid.above, len(table.columns)
    header = 0 if table.grid.format in ("Parquet", "DataFrame") else _header(above)
    if header is None:
        return None
    names, *units = ([*row, *[""] * width][:width] for row in above[header:])
    headings = [
        Heading(" ".join(name.split()), unit=" ".join(each[place] for each in units).strip())
        for place, name in enumerate(names)
    ]
    found = {key: each for key, each in table.found.items() if "header" not in key}
    source = table.source + (f", sheet {table.grid.sheet!r}" if table.grid.sheet else "")
    titles = [cell for row in above[:header] for cell in row if cell]
    return replace(table, source=source, headings=headings, found=found), titles


def layout_of(table: RawTable, titles: list[str], known: Collection[str]) -> Layout:
    """Long, with a row for each order; or wide, with years or technologies across."""
    names = [each.name for each in table.headings]
    roles = _roles(table)
    rest = [place for place in range(len(names)) if place not in roles.values()]
    years = [Amounts(at, year=year) for at in rest if (year := year_in(names[at]))]
    unnamed = [at for at in rest if not names[at] and table.kinds[at] == "text"]
    if years and not roles.keys() & {"technology", "site"}:
        before = [at for at in rest if at < years[0].place and table.kinds[at] == "text"]
        roles |= {"technology": before[0]} if len(before) == 1 else {}
    elif len(unnamed) == 1 and not roles.keys() & {"technology", "site"}:
        roles["technology"] = unnamed[0]
    if not roles.keys() & {"technology", "site"}:
        return Layout("technologies across", roles, _across(table, roles, rest, known), titles)
    sized = [Amounts(at, action=_action_of(names[at])) for at in rest if _is_capacity(names[at])]
    if years and "year" not in roles:
        for at in rest:
            is_odd = re.search(r"\d\d", names[at]) and not TOTAL.fullmatch(names[at])
            if is_odd and not year_in(names[at]) and any(table.texts(at)):
                raise InputError(
                    f"{table.source}: the heading {names[at]!r} is not a year. Write one, as 2030."
                )
        return Layout("years across", roles, years, titles)
    if "year" not in roles or not sized:
        raise _lacks(table, "MW" if "year" in roles else "Year")
    if len({each.action for each in sized} - {None}) < len(sized) > 1:
        twins = listed([repr(names[each.place]) for each in sized])
        raise InputError(f"{table.source} has several columns of capacity: {twins}. Keep one.")
    return Layout("a row for each order", roles, sized, titles)


def _roles(table: RawTable) -> dict[str, int]:
    spelt, roles = [word_of(each.name) for each in table.headings], dict[str, int]()
    for place, word in enumerate(spelt):
        cells = [cell for cell in table.texts(place) if cell]
        # "Type" may head technologies or actions, and "Unit" the names of plants or their MW.
        is_sure = word == "action" or any(
            action_in(each) or fold(each) == "existing" for each in cells
        )
        if word in _SPELLINGS["action"].split() and is_sure:
            roles.setdefault("action", place)
        if word in ("unit", "units") and any(is_unit(cell) and unit_in(cell) for cell in cells):
            roles.setdefault("unit", place)
    for role in ("plan", "site", "technology", "year"):
        free = [at for at in range(len(spelt)) if at not in roles.values()]
        places = [at for word in _SPELLINGS[role].split() for at in free if spelt[at] == word]
        for place in places[:1]:
            roles[role] = place
            if spelt.count(spelt[place]) > 1:
                name = table.headings[place].name
                raise InputError(f"{table.source} has two columns headed {name!r}. Keep one.")
        for other in places[1:] if role in ("plan", "year") else ():
            if role == "year" or len(set(table.texts(other)) - {""}) > 1:
                both = listed([repr(table.headings[at].name) for at in (places[0], other)])
                remedy = "Keep one" + (", or pick rows with where" if role == "plan" else "")
                raise InputError(f"{table.source}: {both} could each give the {role}. {remedy}.")
    return roles


def _is_capacity(heading: str) -> bool:
    parts, unit = set(words(without_brackets(heading))), unit_in(heading)
    if parts & {"factor", "credit", "cost", "energy", "cumulative"} or "/" in heading:
        return False
    if unit:
        return unit != "%" and not unit.endswith("h")
    return bool(parts) and parts - {"net", "of"} <= {*_CAPACITY.split(), *ACTION_OF, "change"}


def _action_of(heading: str) -> str | None:
    actions = {ACTION_OF[word] for word in words(heading) if word in ACTION_OF}
    return actions.pop() if len(actions) == 1 else None


def _across(
    table: RawTable, roles: dict[str, int], rest: Sequence[int], known: Collection[str]
) -> list[Amounts]:
    names = {at: table.headings[at].name for at in rest}
    amounts = [
        Amounts(at, name=re.sub(r"(?i)[\s_]*[(\[]?(?<![a-z])[kmg]w[)\]]?$", "", name))
        for at, name in names.items()
        if word_of(name) and (name in known or not TOTAL.fullmatch(name))
    ]
    amounts = [each for each in amounts if table.kinds[each.place] != "text"]
    named = {fold(each.name or "") for each in amounts}
    is_plausible = not any(_is_capacity(name) and not word_of(name) for name in names.values())
    is_known = any(each.startswith(fold(name)) for each in named for name in known)
    if "year" not in roles or not (amounts and is_plausible and (is_known or not known)):
        raise _lacks(table, "Technology")
    return amounts


def _lacks(table: RawTable, heading: str) -> InputError:
    names = listed([repr(each.name) for each in table.headings if each.name], most=12)
    return InputError(
        f"{table.source} has no column {heading!r}{f' among {names}' if names else ''}. Head the "
        "columns Plan, Technology, Year and MW; or Plan, Technology and then each year."
    )
