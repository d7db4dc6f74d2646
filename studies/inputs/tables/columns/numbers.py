"""Numbers as people type them: decimal commas, grouped thousands, a unit after the figure."""

from __future__ import annotations

import math
import re
from collections.abc import Iterable
from typing import Any

from .units import Unit, find_unit

MISSING = {
    "",
    "-",
    "--",
    "–",
    "—",
    "?",
    "n/a",
    "na",
    "n.a.",
    "nan",
    "none",
    "null",
    "#n/a",
    "#nv",
    "k.a.",
    "н/д",
    "#н/д",
}
_CELL = re.compile(r"([+-]?)((?:\d[\d.,' ]*)?\d[.,]?|[.,]\d+)([eE][+-]?\d+)?\s*(\D.*)?", re.ASCII)
_EITHER = re.compile(r"[1-9]\d{0,2}([.,])\d{3}")  # 1,234 is a thousand times more, or less, than it seems
_GROUPED = re.compile(r"\d{1,3}(?P<by>[.,' ])\d{3}(?:(?P=by)\d{3})*(?:(?!(?P=by))(?P<mark>[.,])\d*)?")
_PLAIN = re.compile(r"\d*(?P<mark>[.,])?\d*")
_TIDY = str.maketrans({"−": "-", "\xa0": " ", "\u202f": " ", "\u2009": " ", "’": "'", "\u200b": None, "\ufeff": None})


def _match(cell: str) -> re.Match[str] | None:
    return _CELL.fullmatch(cell[:200].translate(_TIDY).strip().lstrip("'=").strip('"'))


def is_missing(cell: Any) -> bool:
    return isinstance(cell, str) and cell.lower() in MISSING


def is_number(cell: Any) -> bool:
    if not isinstance(cell, str):
        return True
    match = _match(cell)
    return bool(match and (not match[4] or find_unit(match[4])) and cell != "1/mm")


def decimal_marks(cells: Iterable[Any]) -> set[str]:
    """The marks that these cells show beyond doubt to be decimal."""
    marks = set()
    for cell in cells:
        if isinstance(cell, str) and (match := _match(cell)) and not match[3] and not _EITHER.fullmatch(match[2]):
            form = _PLAIN.fullmatch(match[2]) or _GROUPED.fullmatch(match[2])
            if form and form["mark"]:
                marks.add(form["mark"])
    return marks


def read_number(cell: str, marks: set[str]) -> tuple[float, Unit | None]:
    """`marks` are the decimal marks in use around the cell."""
    match = _match(cell)
    if not match or (match[4] and not find_unit(match[4])):
        raise ValueError(f"{cell[:40]!r} is not a number; correct it, or leave the cell empty")
    sign, digits, exponent, unit = match.groups(default="")
    if (either := _EITHER.fullmatch(digits)) and not exponent:
        if len(marks) != 1:
            whole, decimal = digits.replace(either[1], ""), digits.replace(",", ".")
            raise ValueError(f"{cell!r} may mean {whole} or {decimal}; write {whole} or {digits}0")
        digits = digits if either[1] in marks else digits.replace(either[1], "")
    elif not _PLAIN.fullmatch(digits):
        if not (grouped := _GROUPED.fullmatch(digits)):
            raise ValueError(f"{cell[:40]!r} is not a number; if it is a date, the spreadsheet has changed it")
        digits = digits.replace(grouped["by"], "")
    number = float(sign + digits.replace(",", ".") + exponent)
    if math.isinf(number):
        raise ValueError(f"{cell[:40]!r} is too large a number; correct it, or leave the cell empty")
    return number, find_unit(unit) if unit else None
