"""Tables as an xlsx workbook. Text is stored as text, so that nothing a user typed can be a formula."""

from collections.abc import Iterator
from contextlib import contextmanager
from io import BytesIO
from math import isfinite
from pathlib import Path
from typing import Any

import pandas as pd

from .table import printable

_LONGEST_TEXT = 32_000  # Excel's limit is 32 767


@contextmanager
def new_workbook(path: Path) -> Iterator[Any]:
    """Yield an empty workbook, and then write it. It is made in memory, so that a full disk is a plain OSError."""
    from xlsxwriter import Workbook  # type: ignore[import-untyped]  # a run without a folder does not need it

    made = BytesIO()
    with Workbook(made, {"in_memory": True}) as book:
        yield book
    path.write_bytes(made.getvalue())


def add_sheet(book: Any, name: str, frame: pd.DataFrame, widest: int = 60) -> Any:
    """Add a sheet with a table in it, and return the sheet. `widest` is the greatest width of a column, in letters."""
    sheet, bold = book.add_worksheet(name), book.add_format({"bold": True})
    sheet.freeze_panes(1, 0)
    for place, (heading, column) in enumerate(frame.items()):
        values = column.tolist()
        sheet.set_column(place, place, min(widest, 2 + max(len(str(value)) for value in [heading, *values[:50]])))
        sheet.write_string(0, place, printable(heading), bold)
        texts = {value: printable(value)[:_LONGEST_TEXT] for value in set(values) if isinstance(value, str)}
        for row, value in enumerate(values, 1):
            if isinstance(value, str):
                if value:
                    sheet.write_string(row, place, texts[value])
            elif isinstance(value, bool):
                sheet.write_boolean(row, place, value)
            elif value is not None and isfinite(value):
                sheet.write_number(row, place, value)
    return sheet
