"""A table for people, which the terminal, the report and the workbook each render."""

import math
import re
import textwrap
from collections.abc import Callable, Iterable, Sequence
from dataclasses import dataclass
from typing import Any, Generic, TypeVar

Row = TypeVar("Row")

WIDTH = 110  # of a terminal
HALF_A_DIGIT = 0.005  # β and shares are printed to two decimals
NO_BREAK = "\u00a0"  # a space at which `wrap` does not break a line
_UNBROKEN = re.compile(r" %| = |max\(1, ")
_CONTROL = re.compile(r"[\x00-\x08\x0b-\x1f\x7f-\x9f\ud800-\udfff\ufffe\uffff]")


def printable(text: str) -> str:
    """Return a user's text without the codes that would steer a terminal or break a workbook."""
    return _CONTROL.sub("?", text)


def show(value: Any, spec: str = "") -> str:
    """Return a value as a cell shows it: a number in the format `spec`, and a dash where there is none."""
    if value is None or (isinstance(value, float) and not math.isfinite(value)):
        return "–"
    if isinstance(value, str):
        return printable(value)
    if spec.endswith("%"):
        return format(value, spec.replace(".", "z.")).replace("%", " %")  # "z" prints no minus before a zero
    return format(value, spec)


def span(low: Any, high: Any, *, spec: str = ".2f") -> str:
    """Return a range as "1.36 to 6.20"."""
    return "–" if show(low) == "–" else f"{show(low, spec)} to {show(high, spec)}"


def some(items: list[Any], most: int = 12) -> str:
    """Return the first `most` items with commas between them, and a count of the rest."""
    listed = ", ".join(map(str, items[:most]))
    return f"{listed} and {len(items) - most} more" if len(items) > most else listed


@dataclass(frozen=True)
class Column(Generic[Row]):
    """One column of a table, with the function that takes its value from a row.

    A column with a `heading` is shown to people. One with a `key` is in the CSV file and the workbook.
    """

    value: Callable[[Row], Any]
    heading: str | None = None
    format: str = ""  # of its numbers; "" for text
    key: str | None = None


@dataclass(frozen=True)
class Table:
    """A table with a title, and a note under it."""

    title: str
    columns: list[tuple[str, str]]  # heading, and the format of its numbers; "" for text
    rows: list[list[Any]]
    note: str = ""

    @classmethod
    def declared(
        cls, title: str, columns: Sequence[Column[Row]], rows: Iterable[Row], notes: Iterable[str] = ()
    ) -> "Table":
        """Return the table of these columns and rows. A column that would be empty is left out."""
        shown = [column for column in columns if column.heading is not None]
        values = [[column.value(row) for column in shown] for row in rows]
        return cls.of_values(title, [(column.heading or "", column.format) for column in shown], values, notes)

    @classmethod
    def of_values(
        cls, title: str, columns: list[tuple[str, str]], rows: list[list[Any]], notes: Iterable[str] = ()
    ) -> "Table":
        """Return the table of rows that hold a value for each column. A column that would be empty is left out."""
        kept = [i for i in range(len(columns)) if any(show(row[i]) not in ("", "–") for row in rows)]
        note = " ".join(filter(None, notes))
        return cls(title, [columns[i] for i in kept], [[row[i] for i in kept] for row in rows], note)

    def of_one_case(self) -> "Table":
        """Return the table without the columns that name the model and the variant."""
        count = sum(heading in ("model", "variant") for heading, _ in self.columns[:2])
        return Table(self.title, self.columns[count:], [row[count:] for row in self.rows], self.note)

    def cells(self) -> list[list[str]]:
        """Return the rows with each value as text."""
        return [[show(value, spec) for value, (_, spec) in zip(row, self.columns, strict=True)] for row in self.rows]

    def text(self, ruled: bool = True) -> str:
        """Return the table for a terminal, with a line under its headings if it is `ruled`."""
        lines = [[heading.replace("\n", ", ") for heading, _ in self.columns], *self.cells()]
        widths = [max(map(len, column)) for column in zip(*lines, strict=True)]
        if ruled:
            lines.insert(1, ["-" * width for width in widths])
        aligned = (
            "  ".join(
                c.rjust(w) if spec else c.ljust(w) for c, w, (_, spec) in zip(line, widths, self.columns, strict=True)
            )
            for line in lines
        )
        return "\n".join(filter(None, [printable(self.title), *(line.rstrip() for line in aligned), wrap(self.note)]))


def wrap(text: str, indent: str = "") -> str:
    """Return a paragraph broken into lines that fit a terminal."""
    unbroken = _UNBROKEN.sub(lambda found: found[0].replace(" ", NO_BREAK), printable(text))
    lines = textwrap.fill(unbroken, WIDTH, subsequent_indent=indent, break_on_hyphens=False, break_long_words=False)
    return lines.replace(NO_BREAK, " ")


def paragraphs(texts: Iterable[str]) -> str:
    """Return texts one under another, each with its further lines indented."""
    return "\n".join(wrap(text, "  ") for text in texts)
