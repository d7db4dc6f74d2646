"""Finding the table in a sheet: its header, its rows of data, and the rows that are neither."""

from __future__ import annotations

from collections.abc import Mapping
from dataclasses import dataclass
from functools import cache
from pathlib import Path
from typing import Any

import numpy as np

from shearcal.studies.errors import InputError

from ..files.cells import HEAD, MAX_ROWS, Row, Score, Sheet
from ..files.sheets import read_sheet
from ..notes import TableNotes
from .column import Column, as_text
from .guesses import resembles
from .headers import Fields, heading
from .mapping import locate
from .numbers import decimal_marks, is_missing, is_number
from .summary_rows import summary_rows
from .units import find_unit

_WIDEST_HEADER = 300  # cells looked at for a header
_NO_NUMBERS = "no numbers (a note or a heading)"


@dataclass(frozen=True, eq=False)
class Grid:
    path: Path
    sheet: Sheet
    header_row: int
    columns: list[Column]
    rows: np.ndarray  # the number in the file of each row of data
    skipped: dict[str, list[int]]  # rows that are no data, by reason
    label_rows: list[int]

    @property
    def headers(self) -> list[str]:
        return [column.header for column in self.columns]

    def account(self) -> str:
        labels = "".join(f"; units or descriptions in row {number}" for number in self.label_rows)
        return f"{self.sheet.form}; header in row {self.header_row}{labels}; {len(self.rows)} rows of data"

    def titles(self) -> dict[str, str]:
        """The text around and between the rows of data, by its place."""
        between = set(self.skipped.get(_NO_NUMBERS, []))
        rows = [row for row in self.sheet.rows if row.number < self.header_row or row.number in between]
        titles = {f"row {row.number}": " ".join(map(as_text, row.cells)).strip() for row in rows}
        return titles | ({"the sheet's name": self.sheet.name} if self.sheet.name else {})

    def notes(self) -> TableNotes:
        """Return a new collection of notes, begun with those on the file itself."""
        notes = TableNotes(self.path.name)
        for remark in self.sheet.notes:
            notes.add(remark)
        if hidden := len(self.sheet.hidden_rows.intersection(self.rows.tolist())):
            notes.add(f"{hidden} hidden row(s) are read with the others; a filter in the workbook has no effect")
        return notes


def header_score(fields: Fields, mapping: Mapping[str, str]) -> Score:
    """One for each input that a row names, and a half for each that it only resembles."""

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
    path: Path, fields: Fields, mapping: Mapping[str, str], sheet_name: str | None, encoding: str | None = None
) -> Grid:
    score = header_score(fields, mapping)
    sheet = read_sheet(path, score, sheet_name, encoding)
    if not sheet.rows:
        raise InputError(f"{path} is empty")
    at = _header_position(path, sheet.rows[:HEAD], score, fields)
    header = sheet.rows[at]
    numeric = _numeric_columns(header, fields, mapping)
    above = [row for row in sheet.rows[max(at - 1, 0) : at] if sum(cell != "" for cell in row.cells) > 2]
    below, body, notes = _sort_rows(path, header, sheet.rows[at + 1 :], numeric)
    labels, marks = above + below, _table_marks(sheet, body, numeric)

    def figures() -> np.ndarray:
        return np.column_stack([Column(index, "", body, [], marks).numbers.values for index in numeric])

    summaries = summary_rows(body, figures)
    skipped = {
        _NO_NUMBERS: notes,
        "a total or an average": [body[position].number for position in sorted(summaries)],
    }
    data = [row for position, row in enumerate(body) if position not in summaries]
    if not data or len(data) > MAX_ROWS:
        raise InputError(f"{path} has {len(data)} rows of data under its header; 1 to {MAX_ROWS} can be read")
    for row in data:
        if sheet.delimiter and any(row.cells[len(header.cells) :]):
            raise InputError(
                f"{path}, row {row.number}: {len(row.cells)} cells under {len(header.cells)} headers. If its numbers "
                "hold commas, save the file with semicolons between the cells"
            )
    width = max(len(row.cells) for row in (header, *data))
    return Grid(
        path=path,
        sheet=sheet,
        header_row=header.number,
        columns=[Column(index, _header_text(index, header, labels), data, labels, marks) for index in range(width)],
        rows=np.array([row.number for row in data], dtype=int),
        skipped={reason: rows for reason, rows in skipped.items() if rows},
        label_rows=[row.number for row in labels],
    )


def _header_position(path: Path, rows: list[Row], score: Score, fields: Fields) -> int:
    scores = [score(row.cells) for row in rows]
    if max(scores) >= min(2, max(len(row.cells) for row in rows)):
        return scores.index(max(scores))
    # No known headers: the fullest row of words above the first row of numbers.
    first = next((i for i, row in enumerate(rows) if sum(map(is_number, row.cells)) > 2), 0)
    words = [sum(cell != "" for cell in row.cells) for row in rows[:first]]
    if max(words, default=0) > 2:
        return words.index(max(words))
    raise InputError(
        f"{path}: found no header row in the first {HEAD} rows. Name the columns as in "
        f"{', '.join(list(fields.quantities)[:7])}, separated by commas, semicolons or tabs"
    )


def _header_text(index: int, header: Row, labels: list[Row]) -> str:
    """A header merged over two rows stands in only one of them."""
    cells = [header.cell(index), *(row.cell(index) for row in labels if not find_unit(str(row.cell(index))))]
    return next((as_text(cell) for cell in cells if cell != ""), "")


def _numeric_columns(header: Row, fields: Fields, mapping: Mapping[str, str]) -> list[int]:
    """The columns whose numbers make a row a row of data."""
    texts = [as_text(cell) for cell in header.cells]
    indices = {i for i, text in enumerate(texts) if (known := fields.recognise(text)) and fields.quantities[known[0]]}
    for key, spec in mapping.items():
        if spec and fields.quantities.get(key):
            indices.update(place.index for place in locate(spec, texts))
    return sorted(indices) if len(indices) > 1 else list(range(len(texts)))


def _sort_rows(path: Path, header: Row, rows: list[Row], numeric: list[int]) -> tuple[list[Row], list[Row], list[int]]:
    """The rows of units or descriptions under the header, the rows with numbers, and the numbers of the others."""
    labels: list[Row] = []
    body: list[Row] = []
    notes: list[int] = []
    for row in rows:
        used = [row.cell(index) for index in numeric]
        holds_units = not body and sum(str(cell)[:1].isalpha() and bool(find_unit(cell)) for cell in map(str, used)) > 1
        is_comment = str(next(cell for cell in row.cells if cell != "")).startswith("# ")
        if any(map(is_number, used)) and not holds_units and not is_comment:
            body.append(row)
        elif not body and not all(map(is_missing, used)):
            labels.append(row)
        elif _starts_another_table(row, [header, *labels]):
            raise InputError(f"{path}, row {row.number}: new headers or units start here; keep one table in a file")
        else:
            notes.append(row.number)
    return labels, body, notes


def _starts_another_table(row: Row, header_rows: list[Row]) -> bool:
    for index, cell in enumerate(row.cells[1:], 1):
        repeated = any(cell == earlier.cell(index) for earlier in header_rows)
        if isinstance(cell, str) and not repeated and not is_missing(cell) and find_unit(heading(cell).unit or cell):
            return True
    return False


def _table_marks(sheet: Sheet, body: list[Row], numeric: list[int]) -> set[str]:
    cells = {row.cell(index) for row in body for index in numeric}
    if marks := decimal_marks(cells):
        return marks
    has_commas = any(isinstance(cell, str) and "," in cell and is_number(cell) for cell in cells)
    return set() if has_commas or sheet.delimiter == ";" else {"."}
