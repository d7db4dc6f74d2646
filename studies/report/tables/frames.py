"""Declared columns as data frames, which become the CSV files and the sheets of the workbook."""

from collections.abc import Callable, Iterable, Sequence
from dataclasses import dataclass
from operator import attrgetter
from typing import Any, Generic, TypeVar

import pandas as pd

from ..record import FinishedCase, StudyRecord
from ..table import Column, Row

Item = TypeVar("Item")

_SPELT_OUT = str.maketrans(
    {"γ": "gamma", "λ": "lambda", "β": "beta", "ρ": "rho", "φ": "phi", "≤": "<=", "≥": ">=", "·": "*", "√": "sqrt "}
)


@dataclass(frozen=True)
class Part(Generic[Item]):
    """A row for one part of a case's results. `index` picks a depth class or a value, where the part has several."""

    case: FinishedCase
    item: Item
    index: int = 0


def in_ascii(cell: Any) -> Any:
    """Return a cell with the symbols of its text spelt out, because Excel reads a CSV file in the local code page."""
    return cell.translate(_SPELT_OUT) if isinstance(cell, str) else cell


def fields(part: str, names: str) -> list[Column[Any]]:
    """Return CSV columns that are named after fields, as in `fields("case.premises", "assumption statistics")`."""
    return [Column(attrgetter(f"{part}.{name}"), key=name) for name in names.split()]


def frame_of(columns: Sequence[Column[Row]], rows: Iterable[Row | dict[str, Any]], decimals: int = 5) -> pd.DataFrame:
    """Return the columns that have a key as a data frame, with its numbers rounded.

    A row that is a dictionary gives some cells by their keys, and leaves the others empty.
    """
    values = {column.key: column.value for column in columns if column.key}
    cells = [row if isinstance(row, dict) else {key: value(row) for key, value in values.items()} for row in rows]
    # These columns hold numbers, even where every cell is empty.
    numbers = [key for key in values if key.startswith(("gamma", "beta", "loss")) or key == "v_min"]
    return pd.DataFrame(cells, columns=list(values)).astype(dict.fromkeys(numbers, float)).round(decimals)


def by_case(
    columns: list[Column[Row]], rows_of: Callable[[FinishedCase], list[Row]], record: StudyRecord, decimals: int = 5
) -> pd.DataFrame:
    """Return the rows of each case that finished, one case after another, as a data frame."""
    return frame_of(columns, [row for case in record.finished for row in rows_of(case)], decimals)
