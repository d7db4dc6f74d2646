"""The tables as one xlsx workbook. Text is stored as text, so that nothing a user typed can be a formula."""

from __future__ import annotations

from io import BytesIO
from math import isfinite
from pathlib import Path
from typing import Any

import pandas as pd
from xlsxwriter import Workbook  # type: ignore[import-untyped]

from . import findings
from .csv_files import read_beta
from .messages import messages
from .record import StudyRecord
from .table import printable
from .tables import annex, comparisons, depths, factors, parameters, premises, ranking, remedies, spread

MOST_SITUATIONS = 10_000
_LONGEST_TEXT = 32_000  # Excel's limit is 32 767


def _sheet(book: Any, name: str, frame: pd.DataFrame, widest: int = 60) -> None:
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
    for case in record.finished[:1]:
        answer = [findings.which_case(record), *findings.sentences(case), findings.under_the_paper(case)]
        about += [("answer", sentence) for sentence in answer if sentence]
    about += [("basis", line) for line in premises.lines(record.finished)]
    about += [(message.level, message.text) for message in messages(record)]
    if sum(case.situations for case in record.finished) <= MOST_SITUATIONS and beta.exists():
        tables["beta"] = read_beta(beta)
    else:
        about.append(("situations", "See beta.csv."))

    # Made in memory, so that a full disk is an OSError like any other.
    made = BytesIO()
    with Workbook(made, {"in_memory": True}) as book:
        _sheet(book, "about", pd.DataFrame(about, columns=["item", "text"]), widest=160)
        for name, frame in tables.items():
            if len(frame):
                _sheet(book, name, frame)
    path.write_bytes(made.getvalue())
