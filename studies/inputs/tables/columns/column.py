"""One column of a table: its text, its numbers as written, and the unit that the file states for it."""

from __future__ import annotations

from dataclasses import dataclass
from functools import cached_property
from typing import Any

import numpy as np

from shearcal.models.quantities import Array

from ..files.cells import Row, column_letter
from .headers import Heading, heading, words_of
from .numbers import decimal_marks, is_missing, read_number
from .units import Unit, find_unit


@dataclass(frozen=True)
class Numbers:
    values: Array  # NaN where a cell is empty or unreadable
    unreadable: dict[int, str]  # the cause, by position in the column
    typed_units: dict[int, Unit]  # of cells such as "1.2 %", by position


@dataclass(frozen=True)
class StatedUnit:
    text: str | None
    conflict: str | None = None


@dataclass(frozen=True, eq=False)
class Column:
    index: int
    header: str
    body: list[Row]
    label_rows: list[Row]  # of units or descriptions, beside the header
    table_marks: set[str]  # the decimal marks of the table, for a column that shows none itself

    def __str__(self) -> str:
        return repr(self.header[:80]) if self.header else f"column {self.letter}"

    @property
    def letter(self) -> str:
        return column_letter(self.index)

    @property
    def heading(self) -> Heading:
        return heading(self.header)

    @cached_property
    def description(self) -> str:
        return words_of(" ".join(str(row.cell(self.index)) for row in self.label_rows))

    @cached_property
    def cells(self) -> list[Any]:
        return [row.cell(self.index) for row in self.body]

    @cached_property
    def texts(self) -> Array:
        """Empty where a cell is missing."""
        return np.array(["" if is_missing(cell) else as_text(cell) for cell in self.cells], dtype=object)

    @cached_property
    def numbers(self) -> Numbers:
        distinct = set(self.cells)
        marks = decimal_marks(distinct) or self.table_marks
        values, causes, units = {}, {}, {}
        for cell in distinct:
            values[cell] = np.nan if isinstance(cell, str) else cell
            if isinstance(cell, str) and not is_missing(cell):
                try:
                    values[cell], unit = read_number(cell, marks)
                except ValueError as error:
                    causes[cell] = str(error)
                else:
                    if unit:
                        units[cell] = unit
        return Numbers(
            values=np.array([values[cell] for cell in self.cells], dtype=float),
            unreadable={i: causes[cell] for i, cell in enumerate(self.cells) if cell in causes},
            typed_units={i: units[cell] for i, cell in enumerate(self.cells) if cell in units},
        )

    @cached_property
    def filled(self) -> int:
        """How many cells hold a number."""
        return int(np.sum(~np.isnan(self.numbers.values)))

    @property
    def is_numeric(self) -> bool:
        return self.filled > len(self.numbers.unreadable)

    def stated_unit(self, in_header: str | None) -> StatedUnit:
        """The unit of the header, of a row of units, or of every cell."""
        text = in_header
        for row in self.label_rows:
            cell = str(row.cell(self.index))
            unit = find_unit(cell) or find_unit(heading(cell).unit or "?")
            if unit is None and text is None and not is_missing(cell) and _is_row_of_units(row):
                return StatedUnit(cell)  # an unknown unit, asked about by name
            if unit is None or (is_missing(cell) and text):
                continue
            own = find_unit(text) if text else None
            if own and not own.same_as(unit):
                return StatedUnit(None, f"the header {self} says {own.text}, but row {row.number} says {unit.text}")
            text = unit.text
        typed = self.numbers.typed_units
        if text is None and typed and len(typed) == self.filled:
            text = next(iter(typed.values())).text
        return StatedUnit(text)

    @cached_property
    def unit(self) -> Unit | None:
        """The stated unit, if it is a known one."""
        return find_unit(self.stated_unit(self.heading.unit).text or "?")


def as_text(cell: Any) -> str:
    return " ".join(cell.split()) if isinstance(cell, str) else f"{cell:.12g}"


def _is_row_of_units(row: Row) -> bool:
    return sum(isinstance(cell, str) and not is_missing(cell) and bool(find_unit(cell)) for cell in row.cells) > 1
