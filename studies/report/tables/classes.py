"""The table of page one: the printed factor of each depth class, with its β and its cost."""

from __future__ import annotations

from math import isfinite

from ..record import FinishedCase
from ..table import Column, Table
from .factors import Row, rows_of
from .wording import STATUS_WORDS, class_depths, factor_text, in_own_symbol, star_note, starred_class


def _remark(row: Row) -> str:
    remarks = ["held"] if row.factors.held else []
    if row.status != "ok":
        remarks.append(STATUS_WORDS[row.status])
    return "; ".join(remarks)


def _is_split(row: Row) -> bool:
    """Return whether the class's factor is shown as γ_c times γ_Rd."""
    return isfinite(row.factors.gamma_m) and (row.case.given_is_gamma_rd or row.is_split)


def _unless_unchanged(row: Row, figure: float) -> float | None:
    return None if row.case.checked_as_it_stands else figure


COLUMNS: list[Column[Row]] = [
    Column(lambda row: starred_class(row.factors), "depth class"),
    Column(lambda row: class_depths(row.factors), "d studied, mm"),
    Column(lambda row: _unless_unchanged(row, row.factors.beta_code_mean), "mean β today", ".2f"),
    Column(lambda row: factor_text(row.case.code_gamma) if _is_split(row) else None, "γ_c", "s"),
    Column(lambda row: factor_text(row.printed_gamma_rd) if _is_split(row) else None, "γ_Rd", "s"),
    Column(lambda row: factor_text(row.factors.gamma_m), "γ_M", "s"),
    Column(lambda row: row.interval.text, "90 % interval", "s"),
    Column(lambda row: row.factors.beta_mean, "mean β", ".2f"),
    Column(lambda row: row.factors.beta_min, "lowest β", ".2f"),
    Column(lambda row: _unless_unchanged(row, row.factors.loss_mean), "mean loss", ".0%"),
    Column(_remark, "remark"),
]


def table(case: FinishedCase) -> Table:
    """Return the factors of a calibration or of a check. `case` is at its printed factors."""
    rows, notes = rows_of(case), [star_note([case])]
    if any(row.is_split for row in rows):
        notes.append("γ_M = γ_c·γ_Rd divides the resistance; γ_c is kept, and γ_Rd takes the rest.")
    if case.mode == "calibration" and any(isfinite(row.factors.gamma_m) for row in rows):
        if not any(isfinite(row.factors.gamma_m_unrounded) for row in rows):
            notes.append("These results are of an earlier release, which rounded its annex table separately.")
        else:
            notes.append(
                "Factors are rounded up, and β and the loss of design resistance are those of the rounded ones."
            )
    if any(row.factors.held for row in rows):
        notes.append("A class that is held keeps today's factor, because the study says so.")
    if not case.checked_as_it_stands and any(row.factors.loss_mean <= -0.005 for row in rows):
        notes.append("A negative loss is a gain.")
    if case.v_min and not case.v_min.as_in_code and not case.checked_as_it_stands and not case.given_is_gamma_rd:
        how = "divided by γ_M too" if case.v_min.rule == "scaled" else "kept at today's value"
        notes.append(f"The code's least resistance, v_min, is {how}, unlike in the code.")
    return in_own_symbol(Table.declared("", COLUMNS, rows, notes), [case])
