"""One worksheet of an xlsx, xls, xlsb or ods workbook.

python-calamine reads all of them, but does not say that a cell holding 0.012 shows 1.2 %. So xlsx goes through
openpyxl, which does.
"""

from __future__ import annotations

import io
import re
import warnings
import zipfile
from collections.abc import Callable, Iterable, Iterator
from itertools import islice
from pathlib import Path
from typing import Any

from shearcal.studies.errors import InputError

from .cells import HEAD, MAX_BYTES, MAX_ROWS, Row, Score, Sheet, too_long

_ZIP, _OLD_EXCEL = b"PK\x03\x04", b"\xd0\xcf\x11\xe0"
_ODS_TABLE = "{urn:oasis:names:tc:opendocument:xmlns:table:1.0}"
_MOST_CELLS = 30_000_000  # calamine holds a worksheet as one rectangle


def is_workbook(data: bytes) -> bool:
    return data.startswith((_ZIP, _OLD_EXCEL))


def read_workbook(path: Path, data: bytes, score: Score, name: str | None, most: int | None) -> Sheet:
    try:
        kind = _kind(path, data)
        with warnings.catch_warnings():
            warnings.simplefilter("ignore")  # about styles and extensions that openpyxl skips
            book = _Xlsx(path, data) if kind == "xlsx" else _Calamine(path, data, kind)
            rivals: list[str] = []
            if name is None:
                name, rivals = _best_sheet(book.names, book.rows, score)
            if name not in book.names:
                raise InputError(f"{path} has no sheet {name!r}; it has {book.names}")
            rows = list(islice(book.rows(name), most))
            hidden_rows = frozenset(book.hidden_rows(name))
    except (InputError, KeyboardInterrupt, SystemExit, ImportError):
        raise
    except BaseException as error:  # a damaged workbook fails in many ways, and a panic in calamine is no Exception
        raise InputError(
            f"{path} cannot be read as an xlsx, xls or ods workbook ({error}). "
            "If it has a password, remove that; otherwise save it again"
        ) from None
    form = f"{kind}, sheet {name!r}"
    if kind in ("xls", "xlsb"):
        form += ", with any hidden rows"
    return Sheet(rows, form, name=name, rivals=rivals, hidden_rows=hidden_rows)


def _kind(path: Path, data: bytes) -> str:
    if data.startswith(_OLD_EXCEL):
        return "xls"
    with zipfile.ZipFile(io.BytesIO(data)) as archive:
        if sum(item.file_size for item in archive.infolist()) > MAX_BYTES:
            raise InputError(f"{path} unpacks to more than {MAX_BYTES // 10**6} MB, which is the limit")
        if "content.xml" in archive.namelist():
            return "ods"
        return "xlsb" if "xl/workbook.bin" in archive.namelist() else "xlsx"


def _best_sheet(names: list[str], rows_of: Callable[[str], Iterable[Row]], score: Score) -> tuple[str, list[str]]:
    scores = {name: max((score(row.cells) for row in islice(rows_of(name), HEAD)), default=-1) for name in names}
    best = max(scores, key=lambda name: scores[name])
    rivals = [name for name in names if scores[name] >= min(4, scores[best]) and scores[name] > 1]
    return best, rivals if len(rivals) > 1 else []


def _filled(rows: Iterable[list[Any]]) -> Iterator[Row]:
    for number, cells in enumerate(rows, 1):
        if any(cell != "" for cell in cells):
            yield Row(number, cells)


def _plain(value: Any) -> Any:
    if type(value) in (int, float):
        return float(value)
    return "" if value is None else str(value).strip()


class _Xlsx:
    def __init__(self, path: Path, data: bytes) -> None:
        import openpyxl

        self.archive = zipfile.ZipFile(io.BytesIO(data))
        for part in self.archive.namelist():
            if part.startswith("xl/worksheets/") and self.archive.read(part).count(b"row>") > MAX_ROWS + HEAD:
                raise too_long(path)
        book = openpyxl.load_workbook(io.BytesIO(data), read_only=True, data_only=True)
        self.sheets = {sheet.title: sheet for sheet in book.worksheets}
        self.names = list(self.sheets)

    def rows(self, name: str) -> Iterator[Row]:
        sheet = self.sheets[name]
        sheet.reset_dimensions()  # some programs write a wrong size, which would cut the table short
        return _filled([self._as_shown(cell) for cell in row] for row in sheet.iter_rows())

    @staticmethod
    def _as_shown(cell: Any) -> Any:
        """A cell that shows 1.2% holds 0.012. Keep what the user sees, so that it agrees with a header in %."""
        value = _plain(cell.value)
        style = (cell.number_format or "") if isinstance(value, float) else ""
        if "%" in style and "%" in re.sub(r'"[^"]*"|\\.', "", style):
            return f"{value * 100:.12e}%"
        return value

    def hidden_rows(self, name: str) -> Iterator[int]:
        # In its fast mode openpyxl passes over a row's attributes.
        xml = self.archive.read(self.sheets[name]._worksheet_path)
        for tag in re.findall(rb"<(?:\w+:)?row\s[^<>]*hidden=[\"'](?:1|true)[^<>]*>", xml):
            if number := re.search(rb"\sr=[\"'](\d+)", tag):
                yield int(number[1])


class _Calamine:
    def __init__(self, path: Path, data: bytes, kind: str) -> None:
        from python_calamine import CalamineWorkbook, SheetTypeEnum

        self.path = path
        self.hidden = _survey_ods(path, data) if kind == "ods" else {}
        self.book = CalamineWorkbook.from_filelike(io.BytesIO(data))
        self.names = [sheet.name for sheet in self.book.sheets_metadata if sheet.typ == SheetTypeEnum.WorkSheet]

    def rows(self, name: str) -> Iterator[Row]:
        sheet = self.book.get_sheet_by_name(name)
        if sheet.height > MAX_ROWS + HEAD:
            raise too_long(self.path)
        return _filled([_plain(value) for value in row] for row in sheet.to_python(skip_empty_area=False))

    def hidden_rows(self, name: str) -> list[int]:
        return self.hidden.get(name, [])


def _survey_ods(path: Path, data: bytes) -> dict[str, list[int]]:
    """Each sheet's hidden rows. An ods file can repeat a cell without end, so its size is checked here, unexpanded."""
    from defusedxml.ElementTree import iterparse  # type: ignore[import-untyped,unused-ignore]

    hidden_by_sheet: dict[str, list[int]] = {}
    hidden: list[int] = []
    height = width = 0
    with zipfile.ZipFile(io.BytesIO(data)) as archive, archive.open("content.xml") as content:
        for _, element in iterparse(content):
            if element.tag == f"{_ODS_TABLE}table":
                hidden_by_sheet[element.get(f"{_ODS_TABLE}name")] = hidden
                hidden, height, width = [], 0, 0
            elif element.tag == f"{_ODS_TABLE}table-row":
                first = height + 1
                height += int(element.get(f"{_ODS_TABLE}number-rows-repeated", 1))
                if filled := _ods_row_width(element):
                    width = max(width, filled)
                    if height > MAX_ROWS + HEAD:
                        raise too_long(path)
                    if height * width > _MOST_CELLS:
                        raise InputError(f"{path} spans more than {_MOST_CELLS:,} cells, which is the limit")
                    if element.get(f"{_ODS_TABLE}visibility", "visible") != "visible":
                        hidden.extend(range(first, height + 1))
                element.clear()
    return hidden_by_sheet


def _ods_row_width(row: Any) -> int:
    position = last_filled = 0
    for cell in row:
        position += int(cell.get(f"{_ODS_TABLE}number-columns-repeated", 1))
        if len(cell) or any("value" in attribute for attribute in cell.attrib):
            last_filled = position
    return last_filled
