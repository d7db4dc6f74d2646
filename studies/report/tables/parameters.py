"""Calibrated constants: parameters.csv, their table, and the rule written out."""

from __future__ import annotations

from dataclasses import dataclass
from math import isfinite

import pandas as pd

from shearcal.calibration.results import ParameterResult

from ..record import FinishedCase, StudyRecord
from ..table import Column, Table, span
from .frames import data_frame, keyed
from .wording import unless_ok


@dataclass(frozen=True)
class Row:
    """One free constant of one case."""

    case: FinishedCase
    parameter: ParameterResult

    @property
    def status(self) -> str:
        return self.case.status if self.parameter.status == "found" else self.parameter.status

    @property
    def rule(self) -> str:
        return "; ".join(self.case.rule.lines) if self.case.rule else ""


COLUMNS: list[Column[Row]] = [
    Column(lambda row: row.case.model, "model", key="model"),
    Column(lambda row: row.case.variant, "variant"),
    Column(lambda row: row.parameter.name, "parameter", key="parameter"),
    Column(lambda row: row.parameter.value, "value", ".4g", key="value"),
    Column(lambda row: row.parameter.rounded, "for print", ".10g", key="rounded"),
    Column(lambda row: span(row.parameter.low, row.parameter.high, spec=".3g"), "90 % interval"),
    Column(lambda row: unless_ok(row.status), "status"),
    Column(lambda row: row.status, key="status"),
    Column(lambda row: row.parameter.low, key="interval_low"),
    Column(lambda row: row.parameter.high, key="interval_high"),
    Column(lambda row: row.parameter.start, key="start"),
    Column(lambda row: row.parameter.lower, key="lower"),
    Column(lambda row: row.parameter.upper, key="upper"),
    Column(lambda row: row.parameter.caveat, key="caveat"),
    Column(lambda row: row.rule, key="rule"),
    Column(lambda row: row.case.premises.assumption, key="assumption"),
    Column(lambda row: row.case.premises.statistics, key="statistics"),
    Column(lambda row: row.case.extrapolated, key="extrapolated"),
    Column(lambda row: row.case.variant, key="variant"),
]


def _rows(cases: list[FinishedCase]) -> list[Row]:
    return [Row(case, parameter) for case in cases if case.rule for parameter in case.rule.parameters]


def frame(record: StudyRecord) -> pd.DataFrame:
    """Return parameters.csv. A constant can be very small, so it keeps twelve decimals."""
    return data_frame(COLUMNS, keyed(COLUMNS, _rows(record.finished)), decimals=12)


def table(cases: list[FinishedCase]) -> Table:
    rows = _rows(cases)
    notes = list(dict.fromkeys(row.parameter.caveat or "" for row in rows))
    if any(isfinite(row.parameter.low) for row in rows):
        notes.append(
            "The intervals come from the finite number of tests. The constants move together, so do not mix their ends."
        )
    if any(row.case.extrapolated for row in rows):
        notes.append("They were calibrated on situations of which some are extrapolated.")
    return Table.declared("Calibrated constants", COLUMNS, rows, notes)


def table_of_one(case: FinishedCase) -> Table:
    """Return the table of one case, without its title and the columns that name the case."""
    whole = table([case])
    skipped = 2 if case.variant else 1
    return Table("", whole.columns[skipped:], [row[skipped:] for row in whole.rows], whole.note)


def rule_lines(case: FinishedCase) -> list[str]:
    """Return the rule with its rounded constants in it, and the β that it gives."""
    if case.rule is None:
        return []
    lines = [*case.rule.lines, f"Loads: {case.rule.loads}"]
    if spread := case.spread:
        lines.append(
            f"At these rounded values β runs from {span(spread.beta_min, spread.beta_max)} over all "
            f"{case.situations} situations, with a mean of {spread.beta_mean:.2f} and an sd of {spread.beta_sd:.2f}."
        )
    return lines
