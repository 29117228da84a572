"""The settings that settle what a file leaves ambiguous. Most files need none of them."""

import codecs
from collections.abc import Mapping
from typing import Annotated, Literal

from pydantic import AfterValidator, Field

from slcoe.core.errors import Remark
from slcoe.core.tables import Positive, Table, Year, Zone, any_case

DateOrder = Literal["dmy", "mdy", "ymd"]
DecimalMark = Literal[".", ","]
Stamps = Literal["start", "end"]
PowerUnit = Literal["kW", "MW", "GW"]


def _codec(name: str) -> str:
    try:
        b"".decode(codecs.lookup(name).name)
        "".encode(name)
    except LookupError:
        raise ValueError(f"{name!r} is not an encoding. Write one such as 'cp1252'.") from None
    return name


class TableOptions(Table):
    """How to read the cells of any table."""

    sheet: str | None = Field(
        None,
        description="A workbook's sheet, or a file within a zip. A glob joins the sheets of one "
        "series.",
    )
    encoding: Annotated[str, AfterValidator(_codec)] | None = Field(
        None, description="If the code page was guessed wrong."
    )
    decimal: DecimalMark | None = Field(
        None,
        description='If every number, like 1.234, fits both. Commas between cells imply ".", '
        "unless dates have dots.",
    )
    where: dict[str, str | float] = Field(
        default_factory=dict,
        description='Keep the rows whose columns hold these values, as { area = "FR" }.',
    )


def idle_warnings(source: str, options: TableOptions, reasons: Mapping[str, str]) -> list[str]:
    """For each of these settings that is set, why it changes nothing in this file."""
    return [
        Remark(f"{key} has no effect on {source}: {reasons[key]}. Leave it out.")
        for key in reasons
        if getattr(options, key) is not None
    ]


class YearFile(TableOptions):
    """A file with a figure for each year."""

    file: str = Field(examples=[""], description="Years down a column, or across a row.")
    column: str | None = Field(
        None, description="The heading or the row's label, if there are several series."
    )
    unit: str | None = Field(
        None, description='If the file gives none, such as "GWh" or "EUR/MMBtu".'
    )
    money_factor: Positive | None = Field(
        None,
        description="The study's money for one unit of the file's, if their currencies or years "
        "differ.",
    )


class PlanFile(TableOptions):
    """A file of what each plan builds and retires."""

    file: str = Field(
        examples=[""], description="A table, or a workbook with a plan on each sheet."
    )
    unit: Annotated[PowerUnit, any_case(PowerUnit)] | None = Field(
        None, description="If the file gives none. Otherwise MW, with a warning."
    )


class SeriesOptions(TableOptions):
    """How to read a table of values over time."""

    timezone: Zone | None = Field(
        None,
        description='The zone of stamps that carry none. With no summer time, "Etc/GMT-1" is '
        "UTC+1.",
    )
    time_column: str | None = Field(
        None,
        description="The column of dates, if another is meant, or series stand side by side "
        "with their own.",
    )
    date_order: Annotated[DateOrder, any_case(DateOrder)] | None = Field(
        None, description="If no date in the file settles it."
    )
    stamps: Annotated[Stamps, any_case(Stamps)] | None = Field(
        None,
        description="Which end of its interval a stamp marks, if neither the heading nor 24:00 "
        "shows it.",
    )
    year: Year | None = Field(
        None,
        description="Of a typical year, or a file with no year. Otherwise 2001, or 2004 for a "
        "leap year.",
    )
