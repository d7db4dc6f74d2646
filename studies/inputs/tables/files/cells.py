"""Rows of cells as any kind of file gives them, and the limits on their number."""

from __future__ import annotations

from collections.abc import Callable
from dataclasses import dataclass, field
from pathlib import Path
from typing import Any, NamedTuple

from shearcal.studies.errors import InputError

MAX_ROWS = 200_000
MAX_BYTES = 200_000_000  # of a text file, and of a workbook once unpacked
HEAD = 60  # the header must stand within this many rows

Score = Callable[[list[Any]], float]  # how many known headers a row holds


class Row(NamedTuple):
    number: int  # as the user sees it
    cells: list[Any]  # text or floats

    def cell(self, index: int) -> Any:
        return self.cells[index] if index < len(self.cells) else ""


@dataclass(frozen=True)
class Sheet:
    rows: list[Row]  # without the blank ones
    form: str  # such as "utf-8 text with commas"
    sha256: str = ""
    delimiter: str | None = None
    name: str | None = None  # of the worksheet
    rivals: list[str] = field(default_factory=list)  # the worksheets that hold such a table, where none was named
    hidden_rows: frozenset[int] = frozenset()
    notes: list[str] = field(default_factory=list)


def too_long(path: Path) -> InputError:
    return InputError(f"{path} has more than {MAX_ROWS} rows, which is the limit")


def column_letter(index: int) -> str:
    """A for 0, AA for 26."""
    before, last = divmod(index, 26)
    return (column_letter(before - 1) if before else "") + chr(ord("A") + last)
