"""Calibrated constants: parameters.csv, and their table."""

from math import isfinite

import pandas as pd

from shearcal.calibration.results import ParameterResult

from ..record import FinishedCase, StudyRecord
from ..table import Column, Table, span
from .frames import Part, fields, frame_of
from .wording import unless_ok


def _status(row: Part[ParameterResult]) -> str:
    return row.case.status if row.item.status == "found" else row.item.status


COLUMNS: list[Column[Part[ParameterResult]]] = [
    Column(lambda row: row.case.model, "model", key="model"),
    Column(lambda row: row.case.variant, "variant"),
    Column(lambda row: row.item.name, "parameter", key="parameter"),
    Column(lambda row: row.item.value, "value", ".4g", key="value"),
    Column(lambda row: row.item.rounded, "for print", ".10g", key="rounded"),
    Column(lambda row: span(row.item.low, row.item.high, spec=".3g"), "90 % interval"),
    Column(lambda row: unless_ok(_status(row)), "status"),
    Column(_status, key="status"),
    Column(lambda row: row.item.low, key="interval_low"),
    Column(lambda row: row.item.high, key="interval_high"),
    *fields("item", "start lower upper caveat"),
    Column(lambda row: row.case.rule and "; ".join(row.case.rule.lines), key="rule"),
    *fields("case.premises", "assumption statistics"),
    *fields("case", "extrapolated variant"),
]


def _rows(cases: list[FinishedCase]) -> list[Part[ParameterResult]]:
    return [Part(case, parameter) for case in cases if case.rule for parameter in case.rule.parameters]


def frame(record: StudyRecord) -> pd.DataFrame:
    """Return parameters.csv. A constant can be very small, so it keeps twelve decimals."""
    return frame_of(COLUMNS, _rows(record.finished), decimals=12)


def table(cases: list[FinishedCase]) -> Table:
    rows = _rows(cases)
    notes = list(dict.fromkeys(row.item.caveat or "" for row in rows))
    if any(isfinite(row.item.low) for row in rows):
        notes.append(
            "The intervals come from the finite number of tests. The constants move together, so do not mix their ends."
        )
    if any(row.case.extrapolated for row in rows):
        notes.append("They were calibrated on situations of which some are extrapolated.")
    return Table.declared("Calibrated constants", COLUMNS, rows, notes)
