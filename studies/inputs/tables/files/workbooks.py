"""Choosing the worksheet of a workbook, and reading it as a person sees it."""

import io
import zipfile
from bisect import bisect_left
from dataclasses import replace
from pathlib import Path

from shearcal.studies.errors import InputError

from .binary_excel import XlsbBook, XlsBook
from .cells import HEAD, MAX_BYTES, Row, Score, Sheet
from .ods import OdsBook
from .xlsx import XlsxBook

_ZIP, _OLD_EXCEL = b"PK\x03\x04", b"\xd0\xcf\x11\xe0"
_UNSEEN_IN_XLSB = "merged cells, hidden rows and per cent formats cannot be seen in an xlsb file; save it as xlsx"
_ENOUGH_HEADERS = 4  # a sheet that names this many inputs may be the table, even if another names more

# An open workbook. `hidden` says of each worksheet, by name, whether it is hidden, and `read` returns one.
Book = XlsBook | XlsbBook | XlsxBook | OdsBook


def is_workbook(data: bytes) -> bool:
    """Return whether a file's content is that of a workbook, whatever its name ends in."""
    return data.startswith((_ZIP, _OLD_EXCEL))


def read_workbook(path: Path, data: bytes, score: Score, name: str | None, most: int | None) -> Sheet:
    """Return the worksheet `name`, or else the visible one whose headers score best."""
    try:
        kind, book = _open(path, data)
        rivals: list[str] = []
        if name is None:
            name, rivals = _best_sheet(path, book, score)
        if name not in book.hidden:
            raise InputError(f"{path} has no sheet {name!r}; it has {list(book.hidden)}")
        sheet = book.read(name, most)
    except (InputError, KeyboardInterrupt, SystemExit, ImportError):
        raise
    except BaseException as error:  # a damaged workbook fails in many ways, and a panic in calamine is no Exception
        raise InputError(
            f"{path} cannot be read as an xlsx, xls or ods workbook ({error}). "
            "If it has a password, remove that; otherwise save it again"
        ) from None
    if book.hidden[name]:
        sheet.remarks.append(f"the sheet {name!r} is hidden, and is read because it was named")
    if kind == "xlsb":
        sheet.remarks.append(_UNSEEN_IN_XLSB)
    others = [other for other, is_hidden in book.hidden.items() if other != name and not is_hidden]
    form = f"{kind}, sheet {name!r}"
    return replace(sheet, rows=_with_merged_cells(sheet), form=form, name=name, rivals=rivals, others=others)


def _open(path: Path, data: bytes) -> tuple[str, Book]:
    if data.startswith(_OLD_EXCEL):
        return "xls", XlsBook(path, data)
    archive = zipfile.ZipFile(io.BytesIO(data))
    if sum(item.file_size for item in archive.infolist()) > MAX_BYTES:
        raise InputError(f"{path} unpacks to more than {MAX_BYTES // 10**6} MB, which is the limit")
    if "content.xml" in archive.namelist():
        return "ods", OdsBook(path, archive)
    if "xl/workbook.bin" in archive.namelist():
        return "xlsb", XlsbBook(path, data)
    return "xlsx", XlsxBook(path, archive)


def _best_sheet(path: Path, book: Book, score: Score) -> tuple[str, list[str]]:
    """Return the visible sheet that names most inputs, and all that hold such a table if there are several."""
    if not book.hidden:
        raise InputError(f"{path} has no worksheet")
    scores = {name: max((score(row.cells) for row in book.read(name, HEAD).rows), default=-1) for name in book.hidden}
    visible = [name for name in scores if not book.hidden[name]] or list(scores)
    best, best_of_all = max(visible, key=scores.__getitem__), max(scores, key=scores.__getitem__)
    if scores[best] < 2 <= scores[best_of_all] and book.hidden[best_of_all]:
        raise InputError(
            f"{path}: only the hidden sheet {best_of_all!r} holds such a table; name that sheet to read it"
        )
    rivals = [name for name in visible if scores[name] >= min(_ENOUGH_HEADERS, scores[best]) and scores[name] > 1]
    return best, rivals if len(rivals) > 1 else []


def _with_merged_cells(sheet: Sheet) -> list[Row]:
    """Return the rows with each merged cell's value in all its rows. Values that it covers cannot be seen, and go."""
    rows = list(sheet.rows)
    numbers = [row.number for row in rows]
    width = max((len(row.cells) for row in rows), default=0)
    for merged in sheet.merged:
        columns = merged.columns[: max(width - merged.columns.start, 0)]
        first, end = bisect_left(numbers, merged.rows.start), bisect_left(numbers, merged.rows.stop)
        if not columns or first == end:
            continue
        value = rows[first].cell(columns.start) if numbers[first] == merged.rows.start else ""
        for position in range(first, end):
            number, cells, inherited, spans = rows[position]
            cells = cells + [""] * (columns.stop - len(cells))
            cells[columns.start : columns.stop] = [value] + [""] * (len(columns) - 1)
            if number > merged.rows.start:
                inherited = inherited.union(columns)
            rows[position] = Row(number, cells, inherited, (*spans, columns) if len(columns) > 1 else spans)
    return [row for row in rows if any(cell != "" for cell in row.cells)]
