"""Reading a file into rows of cells. Delimited text is read here, and a workbook is passed on to `workbooks`."""

import csv
import hashlib
import re
from collections.abc import Iterator
from dataclasses import replace
from itertools import islice
from pathlib import Path

from shearcal.studies.errors import InputError
from shearcal.studies.inputs.text_files import decode, likely_encoding, read_bytes

from .cells import HEAD, MAX_BYTES, Score, Sheet
from .workbooks import is_workbook, read_workbook

_DELIMITERS = {",": "commas", ";": "semicolons", "\t": "tabs", "|": "bars"}
_MOST_EMPTY_CELLS = 50  # kept at the end of a line, since a few columns may have data and no header
_OTHER_CODE_PAGES = ("gbk", "cp932", "cp949", "big5", "cp1251", "cp1252", "cp1253", "cp866", "cp850")


def read_sheet(path: Path, score: Score, name: str | None, encoding: str | None, most: int | None = None) -> Sheet:
    """Return the rows of a text file or of one worksheet, or only the first `most` of them.

    The delimiter, the code page and the worksheet are those under which `score` finds most known headers.
    """
    data = read_bytes(path, MAX_BYTES)
    if is_workbook(data):
        sheet = read_workbook(path, data, score, name, most)
        if encoding:
            sheet.remarks.append(f"the encoding {encoding} has no effect, as the file is a workbook")
    else:
        sheet = _read_text(path, data, score, encoding or _better_code_page(data, score), most)
        if not encoding and not str(sheet.encoding).startswith("utf"):
            sheet.remarks.append(f"not UTF-8, and taken as {sheet.encoding}; if its words look wrong, save it as UTF-8")
        if name:
            sheet.remarks.append(f"the sheet {name!r} has no effect, as the file is not a workbook")
    return replace(sheet, sha256=hashlib.sha256(data).hexdigest())


def _better_code_page(data: bytes, score: Score) -> str | None:
    """Return a code page in which more headers are known than in the likely one, if there is any.

    A wrong choice cannot change a number, since digits are the same in all of them.
    """
    likely = likely_encoding(data)
    if likely.startswith("utf"):
        return None

    def known_headers(encoding: str) -> float:
        try:
            lines = data.decode(encoding)[:50_000].splitlines()[:HEAD]
        except UnicodeDecodeError:
            return 0
        # A wrong code page gives box lines and control codes, between which a stray letter may pass for a header.
        lines = [line for line in lines if not re.search("[\x80-\x9f\u2500-\u25ff\ue000-\uf8ff]", line)]
        return max(_best_score(lines, delimiter, score) for delimiter in _DELIMITERS)

    scores = {encoding: known_headers(encoding) for encoding in (likely, *_OTHER_CODE_PAGES)}
    best = max(scores, key=lambda encoding: scores[encoding])
    return best if scores[best] >= max(scores[likely] + 1, 2) else None


def _read_text(path: Path, data: bytes, score: Score, encoding: str | None, most: int | None) -> Sheet:
    text, encoding = decode(data, path, encoding)
    delimiter = _delimiter(text[:200_000].split("\n")[:HEAD], score)
    reader = csv.reader(_lines(text, delimiter), delimiter=delimiter, skipinitialspace=True)
    form = f"{encoding} text with {_DELIMITERS[delimiter]}"
    sheet, start = Sheet(path, form=form, delimiter=delimiter, encoding=encoding), 1
    try:
        for cells in islice(reader, most):
            # A quote left open swallows the following rows into one cell.
            if reader.line_num > start and any(cell.count(delimiter) >= 3 and "\n" in cell for cell in cells):
                raise csv.Error("a quotation mark is not closed")
            sheet.add_row(start, [cell.strip() for cell in cells])
            start = reader.line_num + 1
    except csv.Error as error:
        raise InputError(f"{path}, row {start}: {error}") from None
    return sheet


def _lines(text: str, delimiter: str) -> Iterator[str]:
    """Yield the lines, less the thousands of empty cells that a spreadsheet saves if whole rows are formatted."""
    for match in re.finditer(r".*\n|.+", text):
        line = match[0]
        end = len(line.rstrip(f"{delimiter} \n")) + _MOST_EMPTY_CELLS
        yield line if len(line) <= end else line[:end] + "\n"


def _delimiter(lines: list[str], score: Score) -> str:
    scores = {delimiter: _best_score(lines, delimiter, score) for delimiter in _DELIMITERS}
    if max(scores.values()) < 2:
        # Unknown headers: take the mark that splits most lines. Commas come last, as they may be decimal.
        for delimiter in "\t;|,":
            if sum(line.count(delimiter) >= 2 for line in lines) > sum(map(bool, lines)) / 2:
                return delimiter
    return max(scores, key=lambda delimiter: scores[delimiter])


def _best_score(lines: list[str], delimiter: str, score: Score) -> float:
    rows = (next(csv.reader([line[:20_000]], delimiter=delimiter, skipinitialspace=True), []) for line in lines)
    return max(map(score, rows), default=0)
