"""What each row of a table of plans builds or retires."""

import math
import re
from collections.abc import Collection, Iterator, Sequence
from dataclasses import dataclass
from functools import cached_property

from slcoe.core.errors import InputError, listed
from slcoe.io.layout import Row, kind_of
from slcoe.io.names import fold
from slcoe.io.plan_layout import Amounts, Layout, action_in
from slcoe.io.table import RawTable
from slcoe.io.units import factor_in, megawatts, unit_in, unit_of_figures
from slcoe.io.yearly import TOTAL, Cell, bad_cell, numbers_at, rounded, year_in

_ZERO = re.compile(r"-?0+([.,]0*)?")
_NOTHING = ("", "-", "--", "---", "–", "—", "−", ".", "nil", "none")


def _unit_of_label(text: str) -> str | None:
    """In "Wind, 1000 MW by 2030" the number is a quantity, and in "(1000 kW)" a factor."""
    return unit_in(text) if factor_in(text) else unit_of_figures(text)


@dataclass(frozen=True)
class Order:
    """`detail` is the row's other cells, such as a project's name, which tell like rows apart."""

    plan: str
    action: str
    name: str
    year: int
    mw: float
    place: str
    detail: tuple[str, ...] = ()


@dataclass(frozen=True, eq=False)
class Sheet:
    """`plan` holds for rows that name none, and `unit` is the study's setting."""

    table: RawTable
    rows: Sequence[Row]
    layout: Layout
    known: Collection[str]
    plan: str
    unit: str | None

    def read(self) -> tuple[dict[str, str], list[Order]]:
        """Each plan with its first row, even one that builds nothing, and their orders."""
        labels = dict(self._labels())
        cells = [(row, each) for row in labels for each in self.layout.amounts]
        cells = [(row, each) for row, each in cells if not self._is_empty(row, each.place)]
        values = numbers_at(self.table, self.rows, [(row, each.place) for row, each in cells])
        plans: dict[str, str] = {}
        for row, (plan, _) in labels.items():
            plans.setdefault(plan, self.table.at(row))
        pairs = zip(cells, values, strict=True)
        orders = [self._order(*cell, *labels[cell[0]], value) for cell, value in pairs if value]
        others = [self.table.headings[at].name or f"column {at + 1}" for at in self._others]
        if unused := [repr(name) for name in others if name not in self.table.options.where]:
            self._warn(
                f"{self.table.source}: these columns are not used: {listed(unused, most=40)}."
            )
        return plans, orders

    @cached_property
    def _others(self) -> list[int]:
        used = {*self.layout.roles.values(), *(each.place for each in self.layout.amounts)}
        places = (at for at in range(len(self.table.columns)) if at not in used)
        return [at for at in places if any(row[at] for row in self.rows)]

    def _cell(self, row: int, role: str) -> str:
        """Without the apostrophe that keeps a spreadsheet from running a name as a formula."""
        cell = self.rows[row][self.layout.roles[role]] if role in self.layout.roles else ""
        return re.sub(r"^'(?= *[=+\-@])", "", cell)

    def _is_empty(self, row: int, place: int) -> bool:
        return self.rows[row][place].casefold() in _NOTHING

    def _warn(self, warning: str) -> None:
        if warning not in self.table.warnings:
            self.table.warnings.append(warning)

    def _labels(self) -> Iterator[tuple[int, tuple[str, str]]]:
        """The plan and the technology of each row that counts. A merged cell holds further down."""
        table, roles = self.table, self.layout.roles
        plan, above = "" if "plan" in roles else self.plan, ""
        for row, cells in enumerate(self.rows):
            site, own = self._cell(row, "site"), self._cell(row, "plan")
            name = self._cell(row, "technology") if site in _NOTHING else site
            label = name or self._cell(row, "year") or own
            filled = [cell for cell in cells if cell and cell != own]
            is_idle = "action" in roles and len(filled) == 1 and _ZERO.fullmatch(filled[0])
            if TOTAL.fullmatch(label) and not is_idle and fold(label) not in map(fold, self.known):
                self._warn(f"{table.at(row)}: {label!r} is taken as a total, and left out.")
                continue
            if own and own != plan:
                plan, above = own, ""
            if self._is_text_alone(row, name):
                heads = own and row + 1 < len(self.rows) and not self._cell(row + 1, "plan")
                text = next(filter(None, cells))
                if not heads:
                    self._warn(
                        f"{table.at(row)}: {text[:60]!r} has no figures, and is left out. If it "
                        "is a plan that builds nothing, give it a row with 0 MW."
                    )
                continue
            if not plan:
                raise InputError(f"{table.at(row)}: names no plan. Fill in its first row.")
            if "plan" in roles and not own:
                table.found["plans"] = "an empty cell has the plan of the row above"
            is_blank = all(
                self._is_empty(row, each.place) or _ZERO.fullmatch(cells[each.place])
                for each in self.layout.amounts
            )
            if not name and roles.keys() & {"site", "technology"} and not is_blank:
                if not (above and (self._cell(row, "year") or self._cell(row, "action"))):
                    remedy = "Fill it in, or write Total if it is a total."
                    raise InputError(f"{table.at(row)}: names no technology or site. {remedy}")
                self._warn(f"{table.at(row)}: names no technology, and has {above!r} from above.")
            is_order = self.layout.kind == "a row for each order" and name
            if is_order and not any(cells[each.place] for each in self.layout.amounts):
                self._warn(f"{table.at(row)}: has no MW, and adds nothing.")
            above = name or above
            yield row, (plan, above)

    def _is_text_alone(self, row: int, name: str) -> bool:
        """A note, or a heading for the rows below."""
        if any(self.rows[row][each.place] for each in self.layout.amounts):
            return False
        if name and (self._cell(row, "plan") or fold(name) in map(fold, self.known)):
            return False
        return not any(kind_of(cell) == "number" for cell in self.rows[row])

    def _order(self, row: int, column: Amounts, plan: str, name: str, value: float) -> Order:
        table, roles, cell = self.table, self.layout.roles, (row, column.place)
        if math.isnan(value):
            raise bad_cell(table, self.rows, cell, "is not a number", "Write the MW, or 0")
        if (year := column.year or year_in(self._cell(row, "year"))) is None:
            remedy = "Write the first year of service, or the first without it, as 2030"
            raise bad_cell(table, self.rows, (row, roles["year"]), "is not a year", remedy)
        written = self._cell(row, "action")
        if (action := action_in(written)) is None and written not in _NOTHING:
            remedy = "Write build or retire"
            raise bad_cell(table, self.rows, (row, roles["action"]), "is not an action", remedy)
        if value < 0 and action == "build":
            remedy = "Drop the sign, or write retire"
            raise bad_cell(table, self.rows, cell, "is below 0 in a row that builds", remedy)
        action = action or ("retire" if value < 0 else column.action or "build")
        scale, name = self._scale(cell), column.name or name
        like = [each for each in self.known if fold(each) == fold(name)]
        name = like[0] if len(like) == 1 else name
        mw = abs(value) if scale == 1 else rounded(abs(value) * scale)
        titled = {at: title for at in self._others if (title := table.headings[at].name)}
        detail = tuple(self.rows[row][at] for at in titled if not TOTAL.fullmatch(titled[at]))
        return Order(plan, action, name, year, mw, table.at(row), detail)

    def _scale(self, cell: Cell) -> float:
        """The MW in one of this cell's unit."""
        table, (row, place) = self.table, cell
        labels = [table.headings[at].name for at in self.layout.roles.values()]
        own = [self._cell(row, "unit"), table.headings[place].unit, table.headings[place].name]
        stated = unit_of_figures(self.rows[row][place])
        stated = stated or next(filter(None, map(_unit_of_label, own)), None)
        if stated is None:
            wider = set(map(_unit_of_label, [*labels, *self.layout.titles])) - {None, "%"}
            powers = {each for each in wider if not str(each).endswith("h")} or wider
            stated = powers.pop() if len(powers) == 1 else None
        if stated is None and self.unit is None and table.grid.format != "DataFrame":
            remedy = "Set unit to confirm."
            self._warn(
                f"{table.source} does not state its unit, and is taken to be in MW. {remedy}"
            )
        unit = stated or self.unit or "MW"
        if (size := megawatts(unit)) is None or unit.endswith("h"):
            raise bad_cell(table, self.rows, cell, f"is in {unit}", "Give its power, in MW")
        if self.unit and size != megawatts(self.unit):
            fault = f"is in {unit}, but unit is {self.unit!r}"
            raise bad_cell(table, self.rows, cell, fault, "Leave the setting out")
        for text in (*own, *self.layout.titles) if " " not in unit and not self.unit else ():
            if factor_in(text):
                fault = f"may not be in plain {unit}, going by {text[:60]!r}"
                remedy = "Convert it if need be, and set unit to confirm"
                raise bad_cell(table, self.rows, cell, fault, remedy)
        if unit not in (seen := table.found.get("unit", "").split(", ")):
            table.found["unit"] = ", ".join(filter(None, [*seen, unit]))
        return size
