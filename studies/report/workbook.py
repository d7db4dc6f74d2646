"""The tables as one xlsx workbook. Text is stored as text, so that nothing a user typed can be a formula."""

from __future__ import annotations

from collections.abc import Iterable
from pathlib import Path
from typing import Any

import pandas as pd
from openpyxl import Workbook
from openpyxl.cell import WriteOnlyCell
from openpyxl.styles import Font
from openpyxl.utils import get_column_letter

from .csv_files import read_beta
from .messages import messages
from .record import StudyRecord
from .table import printable
from .tables import annex, comparisons, depths, factors, parameters, premises, ranking, remedies, spread

MOST_SITUATIONS = 10_000


def _sheet(book: Any, name: str, header: list[str], rows: Iterable[Any], widths: list[int]) -> None:
    sheet = book.create_sheet(name)
    sheet.freeze_panes = "A2"
    for i, width in enumerate(widths, 1):
        sheet.column_dimensions[get_column_letter(i)].width = width

    def cell(value: Any, bold: bool = False) -> Any:
        if not isinstance(value, str):
            return None if pd.isna(value) else value
        made = WriteOnlyCell(sheet, printable(value)[:32_000])
        made.data_type = "s"
        if bold:
            made.font = Font(bold=True)
        return made

    sheet.append([cell(heading, bold=True) for heading in header])
    for row in rows:
        sheet.append([cell(value) for value in row])


def write_workbook(record: StudyRecord, beta: Path, path: Path) -> None:
    tables = {
        "annex": annex.frame(record),
        "parameters": parameters.frame(record),
        "factors": factors.frame(record),
        "beta by depth": depths.frame(record),
        "ranking": ranking.frame(record),
        "spread": spread.frame(record),
        "remedies": remedies.frame(record),
        "comparisons": comparisons.frame(record),
    }
    about = [("study", record.name), ("created", record.created), ("command", record.command or "")]
    about += [("basis", line) for line in premises.lines(record.finished)]
    about += [(message.level, message.text) for message in messages(record)]
    if sum(case.situations for case in record.finished) <= MOST_SITUATIONS and beta.exists():
        tables["beta"] = read_beta(beta)
    else:
        about.append(("situations", "See beta.csv."))

    book = Workbook(write_only=True)
    _sheet(book, "about", ["item", "text"], about, [12, 160])
    for name, frame in tables.items():
        if len(frame):
            widths = [min(60, 2 + max(len(str(x)) for x in [c, *frame[c][:50]])) for c in frame.columns]
            _sheet(book, name, list(frame.columns), frame.itertuples(index=False), widths)
    book.save(path)
