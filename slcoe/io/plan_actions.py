"""Whether a table's figures are built or retired, going by its names, titles and bands."""

import re
from collections.abc import Collection, Sequence
from dataclasses import replace

from slcoe.core.errors import InputError, listed
from slcoe.io.layout import Row
from slcoe.io.names import words
from slcoe.io.plan_layout import ACTION_OF, Amounts, Layout, above_header
from slcoe.io.table import RawTable

ADD_ACTIONS = "Add a column Action of build or retire, or write retirements below 0"

_PLANT = "fleet capacity capacities plant plants unit units resource resources assets generation"
_PLAIN = {
    *_PLANT.split(),
    *("generators", "generating", "installed", "nameplate", "planned", "scheduled", "announced"),
    *("expected", "proposed", "committed", "schedule", "list", "table", "summary", "annual"),
    *("of", "the", "by", "in", "to", "be", "per", "year", "technology", "kw", "mw", "gw"),
}
_STANDS = re.compile(
    r"\b(?:(?:existing|bestand)\b(?! polic)|(?:current|present|operating)"
    rf"(?= (?:{_PLANT.replace(' ', '|')})\b))"
)
_EXPLAINS_SIGNS = re.compile(r"(?i)negative|minus|below (0|zero)|brackets|parenthes")
_BELOW_ZERO = re.compile(r"[-−–(].*[1-9].*|.*[1-9].*-")


def said_by(label: str, plain: Collection[str] = ()) -> str | None:
    """One of "build", "retire" and "existing", if the label says that and nothing else.

    It is "unclear" if it speaks of retirements or existing plant among other things, as the name
    of a plan may. `plain` are further words that change nothing.
    """
    text = re.sub(r"\b(phase|shut) (out|down)", r"\1\2", " ".join(words(label)))
    rest = {word for word in _STANDS.sub("", text).split() if not word.isdigit()}
    actions = {ACTION_OF[word] for word in rest if word in ACTION_OF}
    is_bare = rest <= {*ACTION_OF, *_PLAIN, *plain}
    if "retire" in actions:
        if is_bare and len(actions) == 1:
            return "retire"
        return None if _EXPLAINS_SIGNS.search(label) else "unclear"
    if not _STANDS.search(text):
        return "build" if actions and is_bare else None
    if not actions:
        return "existing" if is_bare else "unclear"
    return "unclear" if re.search(r"(?i)\b(and|plus|incl\w*)\b|[&+]", label) else None


def existing_in(table: RawTable, titles: Sequence[str]) -> str | None:
    """The name or title which says that the whole sheet is of plant that already stands."""
    said = {label: said_by(label) for label in (table.grid.sheet or "", *titles)}
    if set(said.values()) - {None} != {"existing"}:
        return None
    return next(label for label in said if said[label])


def directed(
    table: RawTable, rows: Sequence[Row], layout: Layout, file: str, known: Collection[str]
) -> Layout:
    """The layout with each column's action, from the nearest label that gives one."""
    roles, first = layout.roles, min(each.place for each in layout.amounts)
    # Without a column of plans, "Coal retirement" may be the name of one.
    plain = [word for name in known for word in words(name)] if "plan" in roles else []
    above = above_header(table)
    corner = [table.headings[at].name for role, at in roles.items() if role != "action"]
    wider = [table.grid.sheet or "", *corner, *(cell for row in above for cell in row[:first])]
    figures = [row[each.place] for row in rows for each in layout.amounts]
    signs = {bool(_BELOW_ZERO.fullmatch(cell)) for cell in figures if re.search("[1-9]", cell)}
    is_told = "action" in roles or True in signs or any(each.action for each in layout.amounts)

    def action_of(column: Amounts) -> str | None:
        heading = table.headings[column.place]
        own = [heading.unit, "" if column.name else heading.name]
        bands = [next(filter(None, reversed(row[first : column.place + 1])), "") for row in above]
        aside = [cell for row in above for cell in row[len(table.columns) :]]
        for tier in (own, bands, [*wider, *aside], [file]):
            said = {label: each for label in tier if (each := said_by(label, plain))}
            kinds = set(said.values()) - ({"unclear"} if is_told else set())
            labels = listed([repr(label[:60]) for label in said])
            if "existing" in kinds and "action" not in roles:
                raise existing_plant(table, labels)
            kinds -= {"existing"}
            is_mixed = kinds == {"retire"} and tier is not own and tier is not bands
            if "unclear" in kinds or len(kinds) > 1 or (is_mixed and len(signs) > 1):
                if "action" in roles:
                    return None
                raise InputError(
                    f"{table.at(0)}: may be built or retired, going by {labels}. Add a column "
                    "Action of build or retire."
                )
            if kinds:
                told.extend(said)
                return kinds.pop()
        return None

    told: list[str] = []
    amounts = [replace(each, action=each.action or action_of(each)) for each in layout.amounts]
    if told:
        table.found["actions"] = f"going by {listed(map(repr, dict.fromkeys(told)))}"
    actions = {each.action for each in amounts}
    if told and {None, "retire"} <= actions and "action" not in roles:
        bare = listed(
            [repr(table.headings[each.place].name) for each in amounts if not each.action]
        )
        raise InputError(
            f"{table.source}: {told[0]!r} stands above some columns, but not {bare}. Write "
            "Additions or Retirements above each."
        )
    return replace(layout, amounts=amounts)


def existing_plant(table: RawTable, labels: str) -> InputError:
    return InputError(
        f"{table.source} has plant that already stands, going by {labels}, and a plan would build "
        "it again. Give that as existing_mw, and only the changes here."
    )
