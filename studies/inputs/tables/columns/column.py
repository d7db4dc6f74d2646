"""One column of a table: its text, its numbers as written, and the unit that the file states for it."""

import re
import unicodedata
from collections.abc import Callable, Collection
from dataclasses import dataclass
from functools import cached_property
from typing import Any

import numpy as np

from shearcal.models.quantities import Array

from ..files.cells import Row, column_letter
from ..units import Unit, find_unit
from .headers import Heading, heading, legend_in, words_of
from .numbers import decimal_marks, is_missing, read_number


@dataclass(frozen=True)
class Numbers:
    """A column's cells as numbers, before any unit is applied."""

    values: Array  # NaN where a cell is empty or unreadable
    unreadable: dict[int, str]  # the cause, by position in the column
    typed_units: dict[int, Unit]  # of cells such as "1.2 %", by position


@dataclass(frozen=True)
class Label:
    """A cell above or below a header, which describes the column or gives its unit."""

    row: int
    text: str
    among_units: bool  # its row is a row of units
    is_group: bool  # it is merged over several columns, not all of which need have its unit

    @property
    def unit(self) -> Unit | None:
        """The unit that the label is, or ends in."""
        return find_unit(self.text) or find_unit(heading(self.text).unit or "?")


@dataclass(frozen=True)
class StatedUnit:
    """The unit that the file gives for a column, or the sentence that says how it contradicts itself."""

    text: str | None
    conflict: str | None = None


@dataclass(frozen=True, eq=False)
class Column:
    """A column of a table. A *position* counts its cells from 0, the first row of data."""

    index: int
    header: str
    body: list[Row]  # the table's rows of data
    labels: list[Label]
    table_marks: set[str]  # the decimal marks of the table, for a column that shows none itself
    hidden: bool = False

    def __str__(self) -> str:
        return repr(self.header[:80]) if self.header else f"column {self.letter}"

    @property
    def letter(self) -> str:
        """The column's letter in a spreadsheet."""
        return column_letter(self.index)

    @property
    def heading(self) -> Heading:
        """The header, taken apart into name and unit."""
        return heading(self.header)

    @cached_property
    def description(self) -> str:
        """The words of the labels."""
        return words_of(" ".join(label.text for label in self.labels))

    @cached_property
    def cells(self) -> list[Any]:
        """The cells as the file has them."""
        return [row.cell(self.index) for row in self.body]

    @cached_property
    def texts(self) -> Array:
        """The cells as text, which is empty where a value is missing."""
        return np.array(["" if is_missing(cell) else as_text(cell) for cell in self.cells], dtype=object)

    @property
    def as_names(self) -> list[str]:
        """The cells as text, as they were written, since "NA" or "None" can be a name."""
        return [as_text(cell) for cell in self.cells]

    @cached_property
    def decoded(self) -> Array:
        """The texts, with each code replaced by its meaning where the header or a label has a legend."""
        return self.decoded_by(self.header, *(label.text for label in self.labels))

    @cached_property
    def all_words(self) -> str:
        """The words of each distinct cell, a line each, so that the whole column can be searched at once."""
        return "\n".join(map(words_of, set(self.decoded)))

    def decoded_by(self, *legends: str) -> Array:
        """Return the texts, decoded by the first of these texts that holds a legend."""
        meanings = next(filter(None, (legend_in(text)[1] for text in legends)), None)
        return np.array([meanings.get(text.lower(), text) for text in self.texts], object) if meanings else self.texts

    @cached_property
    def numbers(self) -> Numbers:
        """The cells as numbers. Each distinct cell is read once."""
        distinct = set(self.cells)
        marks = decimal_marks(distinct) or self.table_marks
        values, causes, units = {}, {}, {}
        for cell in distinct:
            values[cell] = np.nan if isinstance(cell, str) else cell
            if isinstance(cell, str) and not is_missing(cell):
                try:
                    values[cell], units[cell] = read_number(cell, marks)
                except ValueError as error:
                    causes[cell] = str(error)
        return Numbers(
            values=np.array([values[cell] for cell in self.cells], dtype=float),
            unreadable={i: causes[cell] for i, cell in enumerate(self.cells) if cell in causes},
            typed_units={i: unit for i, unit in enumerate(map(units.get, self.cells)) if unit},
        )

    @cached_property
    def filled(self) -> int:
        """How many cells hold a number."""
        return int(np.sum(~np.isnan(self.numbers.values)))

    @property
    def is_numeric(self) -> bool:
        """Whether more cells hold numbers than words."""
        return self.filled > len(self.numbers.unreadable)

    def says(self, pattern: str) -> bool:
        """Return whether a pattern is found in the words of the header."""
        return bool(re.search(pattern, self.heading.words))

    def mostly(self, read: Callable[[str], Any]) -> bool:
        """Return whether `read` finds something in most of the first filled cells, and these are no numbers."""
        texts = [] if self.is_numeric else self.texts[self.texts != ""][:1000]
        return sum(bool(read(text)) for text in texts) > len(texts) / 2

    def addresses_of(self, kind: type) -> list[str]:
        """Return the addresses, such as "D7", of the cells that are of this kind."""
        return [
            f"{self.letter}{row.number}" for row, cell in zip(self.body, self.cells, strict=True) if type(cell) is kind
        ]

    def stated_unit(self, in_header: str | None, bases: Collection[str] | None = None) -> StatedUnit:
        """Return the unit that the header gives, or else a label, or else every cell.

        Failing those it is the unit of a group, if that converts to one of `bases`: a/d under "Geometry [mm]" has none.
        """
        text = in_header
        for label in (label for label in self.labels if not label.is_group):
            unit = label.unit
            if unit is None and text is None and not is_missing(label.text) and label.among_units:
                return StatedUnit(label.text)  # an unknown unit, asked about by name
            if unit is None or (is_missing(label.text) and text):
                continue
            own = find_unit(text) if text else None
            if own and not own.same_as(unit):
                return StatedUnit(None, f"the header {self} says {own.text}, but row {label.row} says {unit.text}")
            text = unit.text
        typed = self.numbers.typed_units
        if text is None and typed and len(typed) == self.filled:
            text = next(iter(typed.values())).text
        for group in reversed(self.labels):
            if text is None and group.is_group and group.unit and (bases is None or group.unit.base in bases):
                text = group.unit.text
        return StatedUnit(text)

    @cached_property
    def unit(self) -> Unit | None:
        """The stated unit, if it is a known one."""
        return find_unit(self.stated_unit(self.heading.unit).text or "?")

    @property
    def base(self) -> str:
        """The kind of the stated unit, such as "N" for a column in kN, or "" if it has no known one."""
        return self.unit.base if self.unit else ""


def by_cell(texts: Array, read: Callable[[str], Any], dtype: type = bool) -> Array:
    """Return what `read` gives for each cell. It is called once for each distinct text."""
    meanings = {text: read(text) for text in set(texts)}
    return np.array([meanings[text] for text in texts], dtype=dtype)


def cells_say(pattern: str, column: Column) -> Array:
    """Return the rows in whose cell a pattern is found."""
    if not re.search(f"(?m){pattern}", column.all_words):
        return np.zeros(len(column.texts), bool)
    return by_cell(column.decoded, lambda text: bool(re.search(pattern, words_of(text))))


def as_text(cell: Any) -> str:
    """Return a cell as one line of text, in which an accented letter is one character however it was stored."""
    return unicodedata.normalize("NFC", " ".join(cell.split())) if isinstance(cell, str) else f"{cell:.12g}"
