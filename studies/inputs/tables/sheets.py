"""A CSV, TSV or xlsx file as rows of cells."""

from __future__ import annotations

import csv
import hashlib
import io
import re
import warnings
import zipfile
from collections.abc import Callable, Iterator
from dataclasses import dataclass
from itertools import islice
from pathlib import Path
from typing import Any

from shearcal.studies.errors import InputError

from ..text_files import decode, read_bytes

MAX_ROWS = 200_000
MAX_BYTES = 200_000_000  # of a text file, and of an xlsx once unpacked
HEAD = 60  # the header must stand within this many rows

Row = tuple[int, list[Any]]  # its number as the user sees it, and its cells: text or floats
Score = Callable[[list[Any]], int]
_DELIMITERS = {",": "commas", ";": "semicolons", "\t": "tabs", "|": "bars"}


@dataclass(frozen=True)
class Sheet:
    rows: list[Row]  # without the blank ones
    form: str
    sha256: str
    delimiter: str | None = None


def read_sheet(path: Path, score: Score, name: str | None, most: int | None = None) -> Sheet:
    """`score` counts the known headers in a row, which picks the delimiter or the worksheet."""
    data = read_bytes(path, MAX_BYTES)
    digest = hashlib.sha256(data).hexdigest()
    if data.startswith(b"\xd0\xcf\x11\xe0"):
        raise InputError(f"{path} is an old .xls or a password-protected workbook; save it as plain .xlsx or CSV")
    if data.startswith(b"PK\x03\x04"):
        rows, title = _workbook(path, data, score, name, most)
        return Sheet(rows, f"xlsx, sheet {title!r}", digest)
    text, encoding = decode(data, path)
    if text.count("\n") > MAX_ROWS + HEAD and len(re.findall(r"^[^\w\n]*\w", text, re.MULTILINE)) > MAX_ROWS + HEAD:
        raise _too_long(path)
    head = text[:200_000].split("\n")[:HEAD]
    delimiter = max(_DELIMITERS, key=lambda d: max((score(_split(line, d)) for line in head), default=0))
    reader = csv.reader(io.StringIO(text), delimiter=delimiter, skipinitialspace=True)
    rows, start = [], 1
    try:
        for cells in islice(reader, most):
            # A quote left open swallows the following rows into one cell.
            if reader.line_num > start and any(c.count(delimiter) >= 3 and "\n" in c for c in cells):
                raise csv.Error("a quotation mark is not closed")
            if any(cells := [c.strip() for c in cells]):
                rows.append((start, cells))
            start = reader.line_num + 1
    except csv.Error as error:
        raise InputError(f"{path}, row {start}: {error}") from None
    return Sheet(rows, f"{encoding} text with {_DELIMITERS[delimiter]}", digest, delimiter)


def _split(line: str, delimiter: str) -> list[str]:
    return next(csv.reader([line[:20_000]], delimiter=delimiter, skipinitialspace=True), [])


def _too_long(path: Path) -> InputError:
    return InputError(f"{path} has more than {MAX_ROWS} rows, which is the limit")


def _workbook(path: Path, data: bytes, score: Score, name: str | None, most: int | None) -> tuple[list[Row], str]:
    import openpyxl

    try:
        with zipfile.ZipFile(io.BytesIO(data)) as archive:
            if sum(item.file_size for item in archive.infolist()) > MAX_BYTES:
                raise InputError(f"{path} unpacks to more than {MAX_BYTES // 10**6} MB, which is the limit")
            parts = [part for part in archive.namelist() if part.startswith("xl/worksheets/")]
            if any(archive.read(part).count(b"row>") > MAX_ROWS + HEAD for part in parts):
                raise _too_long(path)
        with warnings.catch_warnings():
            warnings.simplefilter("ignore")  # about styles and extensions that it skips
            book = openpyxl.load_workbook(io.BytesIO(data), read_only=True, data_only=True)
            sheets = {sheet.title: sheet for sheet in book.worksheets}
            if name is None:
                scores = {t: max((score(c) for _, c in islice(_rows(s), HEAD)), default=0) for t, s in sheets.items()}
                name = max(scores, key=lambda title: scores[title])
                rivals = [t for t, n in scores.items() if n >= min(4, scores[name]) and n > 1]
                if len(rivals) > 1:
                    raise InputError(f"{path}: the sheets {rivals} all hold such a table; name one as sheet (--sheet)")
            if name not in sheets:
                raise InputError(f"{path} has no sheet {name!r}; it has {list(sheets)}")
            return list(islice(_rows(sheets[name]), most)), name
    except InputError:
        raise
    except Exception as error:  # a damaged workbook fails in many ways, deep in the parser
        raise InputError(f"{path} cannot be read as an xlsx workbook ({error}); save it again as .xlsx") from None


def _rows(sheet: Any) -> Iterator[Row]:
    sheet.reset_dimensions()  # some programs write a wrong size, which would cut the table short
    for number, row in enumerate(sheet.iter_rows(), 1):
        cells = [_cell(cell) for cell in row]
        if any(cell != "" for cell in cells):
            yield number, cells


def _cell(cell: Any) -> Any:
    value = cell.value
    if type(value) not in (int, float):
        return "" if value is None else str(value).strip()
    style = cell.number_format or ""
    # A cell that shows 1.2% holds 0.012. Keep what the user sees, so that it agrees with a header in %.
    return f"{value * 100:.12e}%" if "%" in style and "%" in re.sub(r'"[^"]*"|\\.', "", style) else float(value)
