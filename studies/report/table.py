"""A table for people, which the terminal, the report and the workbook each render."""

from __future__ import annotations

import math
import re
from collections.abc import Callable, Iterable, Sequence
from dataclasses import dataclass
from typing import Any, Generic, TypeVar

Row = TypeVar("Row")

WIDTH = 110  # of a terminal
_CONTROL = re.compile(r"[\x00-\x08\x0b-\x1f\x7f-\x9f\ud800-\udfff\ufffe\uffff]")


def printable(text: str) -> str:
    """A user's text, without the codes that would steer a terminal or break a workbook."""
    return _CONTROL.sub("?", text)


def show(value: Any, spec: str = "") -> str:
    if value is None or (isinstance(value, float) and not math.isfinite(value)):
        return "–"
    return printable(value) if isinstance(value, str) else format(value, spec)


def span(low: Any, high: Any, *, spec: str = ".2f") -> str:
    return "–" if show(low) == "–" else f"{show(low, spec)} to {show(high, spec)}"


def some(items: list[Any], most: int = 12) -> str:
    listed = ", ".join(map(str, items[:most]))
    return f"{listed} and {len(items) - most} more" if len(items) > most else listed


@dataclass(frozen=True)
class Column(Generic[Row]):
    """With a `heading` it is shown to people; with a `key` it is in the CSV file and the workbook."""

    value: Callable[[Row], Any]
    heading: str | None = None
    format: str = ""  # of its numbers; "" for text
    key: str | None = None


@dataclass(frozen=True)
class Table:
    title: str
    columns: list[tuple[str, str]]  # heading, and the format of its numbers; "" for text
    rows: list[list[Any]]
    note: str = ""

    @classmethod
    def declared(
        cls, title: str, columns: Sequence[Column[Row]], rows: Iterable[Row], notes: Iterable[str] = ()
    ) -> Table:
        """A column that holds nothing is left out."""
        rows = list(rows)
        shown = [
            column
            for column in columns
            if column.heading is not None and any(show(column.value(row)) not in ("", "–") for row in rows)
        ]
        return cls(
            title,
            [(column.heading or "", column.format) for column in shown],
            [[column.value(row) for column in shown] for row in rows],
            " ".join(note for note in notes if note),
        )

    def cells(self) -> list[list[str]]:
        return [[show(value, spec) for value, (_, spec) in zip(row, self.columns, strict=True)] for row in self.rows]

    def text(self) -> str:
        lines = [[heading for heading, _ in self.columns], *self.cells()]
        widths = [max(map(len, column)) for column in zip(*lines, strict=True)]
        lines.insert(1, ["-" * width for width in widths])
        aligned = (
            "  ".join(
                c.rjust(w) if spec else c.ljust(w) for c, w, (_, spec) in zip(line, widths, self.columns, strict=True)
            )
            for line in lines
        )
        return "\n".join(
            [printable(self.title), *(line.rstrip() for line in aligned), *filter(None, [wrap(self.note)])]
        )


def wrap(text: str, indent: str = "") -> str:
    import textwrap

    return textwrap.fill(
        printable(text), WIDTH, subsequent_indent=indent, break_on_hyphens=False, break_long_words=False
    )
