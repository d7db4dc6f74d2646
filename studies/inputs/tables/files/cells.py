"""The rows of cells that every kind of file is read into, and the limits on their number."""

from collections.abc import Callable
from dataclasses import dataclass, field
from pathlib import Path
from typing import Any, NamedTuple, Self

from shearcal.studies.errors import InputError

from ..units import Unit

MAX_ROWS = 200_000
MAX_CELLS = 30_000_000
MAX_BYTES = 200_000_000  # of a text file, and of a workbook once unpacked
MAX_COLUMNS = 16_384  # as in Excel
HEAD = 60  # the header must stand within this many rows

Score = Callable[[list[Any]], float]  # says how many known headers a row of cells holds


class WithUnit(str):
    """A number to which its cell's format adds a unit, such as "1.2 %" for a stored 0.012."""

    number: float  # as it is shown: 1.2
    unit: Unit

    def __new__(cls, number: float, unit: Unit) -> Self:
        cell = super().__new__(cls, f"{number:.13g} {unit.text}")
        cell.number, cell.unit = number, unit
        return cell


class Footnoted(str):
    """A cell's text, less the raised footnote mark that it bore."""


class Uncalculated(str):
    """A formula whose result the workbook does not store."""


class Row(NamedTuple):
    """One row of a sheet. A merged cell's value stands in its first column, in each of its rows."""

    number: int  # as the user sees it
    cells: list[Any]  # text or floats; "" for an empty cell
    inherited: frozenset[int] = frozenset()  # the columns that a merged cell from an earlier row covers
    spans: tuple[range, ...] = ()  # the columns of each merged cell that is wider than one

    def cell(self, index: int) -> Any:
        """Return the cell in the column `index`, counted from 0."""
        return self.cells[index] if index < len(self.cells) else ""

    def span_at(self, index: int) -> range | None:
        """Return the columns of the wide merged cell that covers this column, if there is one."""
        return next((span for span in self.spans if index in span), None)


class Merged(NamedTuple):
    """The extent of a merged cell."""

    rows: range  # numbered from 1
    columns: range  # counted from 0


@dataclass
class Sheet:
    """The rows of a text file or of a worksheet, what its formatting says about them, and how they were read."""

    path: Path
    rows: list[Row] = field(default_factory=list)  # without the blank ones
    merged: list[Merged] = field(default_factory=list)
    hidden_rows: set[int] = field(default_factory=set)
    hidden_columns: set[int] = field(default_factory=set)
    struck_rows: set[int] = field(default_factory=set)  # those with a cell that is struck through
    cell_count: int = 0
    form: str = ""  # such as "utf-8 text with commas"
    sha256: str = ""
    delimiter: str | None = None
    encoding: str | None = None  # of a text file
    name: str | None = None  # of the worksheet
    rivals: list[str] = field(default_factory=list)  # the worksheets that hold such a table, where none was named
    others: list[str] = field(default_factory=list)  # the workbook's other visible worksheets
    remarks: list[str] = field(default_factory=list)

    def add_row(self, number: int, cells: list[Any]) -> None:
        """Add a row unless it is blank, and refuse a sheet that grows past the limits."""
        while cells and cells[-1] == "" and not self.delimiter:  # in text, they show how wide the header is
            cells.pop()
        if any(cell != "" for cell in cells):
            self.rows.append(Row(number, cells))
            self.cell_count += len(cells)
        if len(self.rows) > MAX_ROWS + HEAD:
            raise InputError(f"{self.path} has more than {MAX_ROWS} rows, which is the limit")
        if self.cell_count > MAX_CELLS:
            raise too_large(self.path)

    def refusal(self, complaint: str) -> InputError:
        """Return the error that this sheet holds no table. In a workbook it names the sheet, and lists the others."""
        if not self.others:
            return InputError(f"{self.path} {complaint}")
        others = ", ".join(map(repr, self.others))
        return InputError(
            f"{self.path}: the sheet {self.name!r} {complaint}. The other sheets are {others}. "
            "Name the one that holds the table, which must stand whole on one sheet"
        )


def too_large(path: Path) -> InputError:
    """Return the error for a file with too many cells."""
    return InputError(f"{path} spans more than {MAX_CELLS:,} cells, which is the limit")


def column_letter(index: int) -> str:
    """Return a column's letter in a spreadsheet: A for 0, AA for 26."""
    before, last = divmod(index, 26)
    return (column_letter(before - 1) if before else "") + chr(ord("A") + last)
