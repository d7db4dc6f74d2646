"""Calibrated constants: parameters.csv, and their table."""

from math import isfinite

from shearcal.calibration.results import ParameterResult

from ..record import FinishedCase
from ..table import Column, Table, span
from .frames import Part, fields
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


def rows_of(case: FinishedCase) -> list[Part[ParameterResult]]:
    return [Part(case, parameter) for parameter in case.rule.parameters] if case.rule else []


def table(cases: list[FinishedCase]) -> Table:
    rows = [row for case in cases for row in rows_of(case)]
    notes = list(dict.fromkeys(row.item.caveat or "" for row in rows))
    if any(isfinite(row.item.low) for row in rows):
        notes.append(
            "The intervals come from the finite number of tests. The constants move together, so do not mix their ends."
        )
    if any(row.case.extrapolated for row in rows):
        notes.append("They were calibrated on situations of which some are extrapolated.")
    return Table.declared("Calibrated constants", COLUMNS, rows, notes)
