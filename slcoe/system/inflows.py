"""Stores whose inflow is a column of the weather."""

from collections.abc import Collection, Iterator, Mapping

from slcoe.core.errors import Key, Problem, suggest
from slcoe.system.technology import Technology


def inflow_columns(technologies: Mapping[str, Technology]) -> dict[str, str]:
    """By store, the column that its `inflow_mw` names."""
    stores = {name: each for name, each in technologies.items() if each.kind == "storage"}
    return {name: each.inflow_column for name, each in stores.items() if each.inflow_column}


def inflow_key(store: str) -> Key:
    return "technologies", store, "inflow_mw"


def inflow_problems(
    inflows: Mapping[str, str], columns: Collection[str], loads: Collection[str], source: str
) -> Iterator[Problem]:
    """Stores that name one of the `loads`, or none of the `columns` that `source` has."""
    for store, column in inflows.items():
        if column in loads:
            fault = f"{column!r} is a load in {source}. Name the column that holds the inflow."
            yield Problem(inflow_key(store), fault)
        elif column not in columns:
            others = [each for each in columns if each not in loads]
            remedy = suggest(column, others) if others else "Add it."
            yield Problem(inflow_key(store), f"{source} has no column {column!r}. {remedy}")
