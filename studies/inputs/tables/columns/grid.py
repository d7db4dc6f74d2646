"""Finding the table in a sheet: its header, its rows of data, and the rows that are neither."""

from collections.abc import Collection, Mapping
from dataclasses import dataclass, field
from functools import cache
from pathlib import Path
from typing import Any, NamedTuple

import numpy as np

from shearcal.studies.errors import InputError

from ..files.cells import HEAD, MAX_CELLS, MAX_ROWS, Footnoted, Row, Score, Sheet, Uncalculated, too_large
from ..files.sheets import read_sheet
from ..notes import TableNotes, listed
from ..units import find_unit
from .column import Column, as_text
from .guesses import resembles
from .header_rows import HeaderRows, rows_above
from .headers import Fields, heading
from .mapping import locate
from .numbers import decimal_marks, is_missing, is_number
from .summary_rows import summary_rows

_WIDEST_HEADER = 300  # cells looked at for a header
# The reasons for which a row under the header is not a row of data.
NO_NUMBERS = "no numbers (a note or a heading)"
SUMMARY = "a total or an average"
CONTINUED = "the lower part of merged cells"


class Title(NamedTuple):
    """Text that stands outside the rows of data."""

    place: str  # for a message
    text: str
    row: int  # 0 for the sheet's name


@dataclass(frozen=True, eq=False)
class Grid:
    """The table that was found in a sheet."""

    path: Path
    sheet: Sheet
    header: HeaderRows
    columns: list[Column]
    body: list[Row]  # the rows of data
    rows: np.ndarray  # the number in the file of each
    skipped: dict[str, list[int]]  # rows that are no data, by reason

    @property
    def headers(self) -> list[str]:
        """The header of each column."""
        return [column.header for column in self.columns]

    def all_headers(self) -> str:
        """Return the headers as a list in a message."""
        return ", ".join(str(column) for column in self.columns[:_WIDEST_HEADER] if column.header)

    def account(self) -> str:
        """Return one line on the file's format and on where the table stands in it."""
        labels = "".join(f"; units or descriptions in row {row.number}" for row in self.header.others)
        rows = "1 row" if len(self.rows) == 1 else f"{len(self.rows)} rows"
        return f"{self.sheet.form}; header in row {self.header.main.number}{labels}; {rows} of data"

    def titles(self) -> list[Title]:
        """Return the text above and between the rows of data, and the sheet's name."""
        between = set(self.skipped.get(NO_NUMBERS, []))
        rows = [row for row in self.sheet.rows if row.number < self.header.main.number or row.number in between]
        titles = [Title(f"row {row.number}", " ".join(map(as_text, row.cells)).strip(), row.number) for row in rows]
        return titles + ([Title("the sheet's name", self.sheet.name, 0)] if self.sheet.name else [])

    def rows_under(self, title: Title) -> np.ndarray:
        """Return the rows of data that a title speaks of: those down to the next heading, or else all."""
        if not self.header.main.number < title.row < self.rows[-1]:
            return np.ones(len(self.rows), bool)
        between, start = np.array(self.skipped[NO_NUMBERS]), self.rows[self.rows > title.row][0]
        return np.asarray((self.rows >= start) & (self.rows < between[between > start].min(initial=self.rows[-1] + 1)))

    def overlong_rows(self) -> dict[int, str]:
        """Return the complaint about each row of a text file that has more cells than the header, by its position."""
        width = len(self.header.main.cells)
        return {
            position: f"{len(row.cells)} cells under {width} headers. If its numbers hold commas, save the file with "
            "semicolons between the cells"
            for position, row in enumerate(self.body)
            if self.sheet.delimiter and any(row.cells[width:])
        }

    def require_no_overlong_row(self) -> None:
        """Refuse the table if a row has more cells than the header, since its values are then in the wrong columns."""
        for position, complaint in self.overlong_rows().items():
            raise InputError(f"{self.path}, row {self.rows[position]}: {complaint}")

    def require_calculated(self, columns: Collection[Column]) -> None:
        """Refuse the table if one of these columns has a formula whose result is not stored."""
        found = {column: cells for column in columns if (cells := column.addresses_of(Uncalculated))}
        if found:
            places = "; ".join(f"{listed(cells)} under {column}" for column, cells in found.items())
            raise InputError(
                f"{self.path} has formulas with no stored value ({places}). "
                "Open the file in Excel or LibreOffice and save it, which stores their values"
            )

    def note_other_rows(self, notes: TableNotes) -> None:
        """Name the rows under the header that are not read as data, for a table in which every row counts."""
        others = self.skipped | {"descriptions of the columns": self.header.descriptions}
        for reason, rows in others.items():
            if rows and reason != CONTINUED:
                notes.add(f"{len(rows)} row(s) are passed over (row {listed(rows)}): {reason}")

    def notes(self, used: Collection[Column]) -> TableNotes:
        """Return a new collection of notes, begun with what the user may not see in the columns that are `used`."""
        notes, sheet, rows = TableNotes(self.path.name), self.sheet, self.rows.tolist()
        for remark in sheet.remarks:
            notes.add(remark)
        if hidden := sorted(sheet.hidden_rows.intersection(rows)):
            notes.add(
                f"{len(hidden)} hidden row(s) are read with the others (row {listed(hidden)}); "
                "a filter in the workbook has no effect"
            )
        if struck := sorted(sheet.struck_rows.intersection(rows)):
            notes.warn(f"cells are struck through in row {listed(struck)}, and are read with the others")
        in_use = [column for column in self.columns if column in used]
        if hidden_columns := [column for column in in_use if column.hidden]:
            notes.add(f"{len(hidden_columns)} hidden column(s) are read with the others ({listed(hidden_columns)})")
        if marked := [cell for column in in_use for cell in column.addresses_of(Footnoted)]:
            notes.add(f"the raised marks in {listed(marked)} are taken as footnote marks, and are not read")
        if unused := [column for column in self.columns if column not in used and column.addresses_of(Uncalculated)]:
            notes.warn(
                f"the formulas under {listed(unused)} have no stored value, so nothing is known of what they say; "
                "open the file and save it"
            )
        return notes


def header_score(fields: Fields, mapping: Mapping[str, str]) -> Score:
    """Return a function that scores a row as a header: 1 for each input that it names, ½ for each it resembles."""

    @cache
    def inputs_in(cell: str) -> tuple[str | None, list[str]]:
        known = fields.recognise(cell)
        return (known[0], []) if known else (None, [key for key in fields.quantities if resembles(key, heading(cell))])

    def score(cells: list[Any]) -> float:
        texts = [cell if isinstance(cell, str) and not is_number(cell) else "" for cell in cells[:_WIDEST_HEADER]]
        named = {key for key, spec in mapping.items() if spec and locate(spec, texts, letters=False)}
        resembled = set()
        for text in filter(None, texts):
            key, similar = inputs_in(text)
            if key:
                named.add(key)
            resembled.update(similar[:1])
        return len(named) + len(resembled - named) / 2

    return score


def read_grid(
    path: Path,
    fields: Fields,
    mapping: Mapping[str, str],
    sheet_name: str | None,
    encoding: str | None = None,
    keep_mistyped: bool = False,
) -> Grid:
    """Read a file and find in it the table that holds these fields.

    With `keep_mistyped`, a row that looks like data counts as data even if none of its numbers can be read.
    """
    score = header_score(fields, mapping)
    sheet = read_sheet(path, score, sheet_name, encoding)
    if not sheet.rows:
        raise sheet.refusal("is empty")
    at = _header_position(sheet, score, fields)
    main = sheet.rows[at]
    known = _known_columns(main, fields, mapping)
    numeric = [index for index, name in known.items() if fields.quantities.get(name)]
    if len(numeric) < 2:
        numeric = list(range(len(main.cells)))
    rows = _sort_rows(path, main, sheet.rows[at + 1 :], numeric, {*numeric, *known}, keep_mistyped)
    header, marks = HeaderRows(rows_above(sheet.rows, at), main, rows.labels), _table_marks(sheet, rows.body, numeric)
    summaries = summary_rows(rows.body, [Column(index, "", rows.body, [], marks) for index in numeric])
    rows.skipped[SUMMARY] = [rows.body[position].number for position in sorted(summaries)]
    data = [row for position, row in enumerate(rows.body) if position not in summaries]
    if not data or len(data) > MAX_ROWS:
        raise sheet.refusal(f"has {len(data)} rows of data under its header; 1 to {MAX_ROWS} can be read")
    width = max(len(row.cells) for row in (main, *data))
    if width * len(data) > MAX_CELLS:
        raise too_large(path)
    columns = []
    for index in range(width):
        name, labels = header.describe(index, fields)
        columns.append(Column(index, name, data, labels, marks, hidden=index in sheet.hidden_columns))
    numbers = np.array([row.number for row in data], dtype=int)
    skipped = {why: found for why, found in rows.skipped.items() if found}
    return Grid(path, sheet, header, columns, data, numbers, skipped)


def _header_position(sheet: Sheet, score: Score, fields: Fields) -> int:
    rows = sheet.rows[:HEAD]
    scores = [score(row.cells) for row in rows]
    if max(scores) >= min(2, max(len(row.cells) for row in rows)):
        return scores.index(max(scores))
    # No header is known, so take the fullest row of words above the first row of numbers.
    first = next((i for i, row in enumerate(rows) if sum(map(is_number, row.cells)) > 2), 0)
    words = [sum(cell != "" for cell in row.cells) for row in rows[:first]]
    if max(words, default=0) > 2:
        return words.index(max(words))
    raise sheet.refusal(
        f"has no header row in the first {HEAD} rows. Name the columns as in "
        f"{', '.join(list(fields.quantities)[:7])}, separated by commas, semicolons or tabs",
    )


def _known_columns(header: Row, fields: Fields, mapping: Mapping[str, str]) -> dict[int, str]:
    """Return the field in each column that the header or the mapping names, by the column's index."""
    texts = [as_text(cell) for cell in header.cells]
    names = {index: name for index, text in enumerate(texts) if (name := fields.named(text))}
    for name, spec in mapping.items():
        if spec and name in fields.quantities:
            names |= {place.index: name for place in locate(spec, texts)}
    return names


@dataclass
class _SortedRows:
    labels: list[Row] = field(default_factory=list)  # of units or descriptions, under the header
    body: list[Row] = field(default_factory=list)
    skipped: dict[str, list[int]] = field(default_factory=lambda: {NO_NUMBERS: [], SUMMARY: [], CONTINUED: []})


def _sort_rows(
    path: Path, header: Row, rows: list[Row], numeric: list[int], known: set[int], keep_mistyped: bool
) -> _SortedRows:
    """Sort the rows under the header. A row of data has a number in one of the `numeric` columns."""
    found = _SortedRows()
    for row in rows:
        used = [row.cell(index) for index in numeric]
        holds_units = (
            not found.body and sum(bool(text[:1].isalpha() and find_unit(text)) for text in map(str, used)) > 1
        )
        is_comment = str(next(cell for cell in row.cells if cell != "")).startswith("# ")
        has_figures = any(map(is_number, used)) or (keep_mistyped and _is_mistyped(row, numeric, header, found))
        if found.body and row.inherited and all(index in row.inherited or row.cell(index) == "" for index in known):
            found.skipped[CONTINUED].append(row.number)  # it only repeats the merged cells of the row above
        elif has_figures and not holds_units and not is_comment and not _is_heading(row):
            found.body.append(_spread(row))
        elif not found.body and not _is_heading(row) and (row.inherited or not all(map(is_missing, used))):
            found.labels.append(row)
        elif _starts_another_table(row, [header, *found.labels]):
            raise InputError(f"{path}, row {row.number}: new headers or units start here; keep one table in a file")
        else:
            found.skipped[NO_NUMBERS].append(row.number)
    return found


def _is_mistyped(row: Row, numeric: list[int], header: Row, found: _SortedRows) -> bool:
    """Return whether a row without a readable number may still be meant as data.

    It is if a cell starts with a digit. Once the data have begun, two cells that repeat no header are enough.
    """
    header_rows = [header, *found.labels]
    cells = [row.cell(i) for i in numeric if all(row.cell(i) != earlier.cell(i) for earlier in header_rows)]
    if any(cell[:1].isdigit() and not find_unit(cell) for cell in cells):
        return True
    return bool(found.body) and sum(cell != "" for cell in cells) > 1 and not _starts_another_table(row, header_rows)


def _is_heading(row: Row) -> bool:
    """Return whether a row is one merged cell across the table, such as the name or the year of a series."""
    return any(len(span) > 2 for span in row.spans) and sum(cell != "" for cell in row.cells) == 1


def _spread(row: Row) -> Row:
    """Return a row of data with each merged cell's value in all its columns."""
    if not row.spans:
        return row
    cells = list(row.cells)
    for span in row.spans:
        cells[span.start : span.stop] = [cells[span.start]] * len(span)
    return row._replace(cells=cells)


def _starts_another_table(row: Row, header_rows: list[Row]) -> bool:
    for index, cell in enumerate(row.cells[1:], 1):
        repeated = any(cell == earlier.cell(index) for earlier in header_rows)
        if isinstance(cell, str) and not repeated and not is_missing(cell) and find_unit(heading(cell).unit or cell):
            return True
    return False


def _table_marks(sheet: Sheet, body: list[Row], numeric: list[int]) -> set[str]:
    """Return the decimal marks that the table uses. The set is empty where that cannot be told."""
    cells = {row.cell(index) for row in body for index in numeric}
    if marks := decimal_marks(cells):
        return marks
    has_commas = any(isinstance(cell, str) and "," in cell and is_number(cell) for cell in cells)
    return set() if has_commas or sheet.delimiter == ";" else {"."}
