"""The factors of each class: factors.csv, and the table of that name."""

from __future__ import annotations

from dataclasses import dataclass
from math import isfinite, nan

import pandas as pd

from shearcal.calibration.results import ClassFactors, SampledFactors

from ..record import FailedCase, FinishedCase, StudyRecord
from ..table import Column, Table, span
from .frames import data_frame, keyed
from .wording import in_own_symbol, star_note, starred_class, unless_ok

_SPLITS = (
    "Only γ_M = γ_c·γ_Rd changes β, so the split is a rule. Two-stage: γ_c is what a perfect model would need, "
    "and γ_Rd pays for the model's error. Code γ_c kept: γ_Rd takes the rest."
)


@dataclass(frozen=True)
class Span:
    low: float = nan
    high: float = nan


@dataclass(frozen=True)
class Row:
    case: FinishedCase
    index: int  # of the depth class

    @property
    def factors(self) -> ClassFactors:
        return self.case.factors[self.index]

    @property
    def status(self) -> str:
        return self.case.status_of(self.factors.status)

    @property
    def alternatives(self) -> Span:
        """Of γ_M under the assumptions, statistics and loads tried."""
        tried = [other.gamma_m[self.index] for other in self.case.comparisons if other.group != "method"]
        found = [gamma for gamma in tried if isfinite(gamma)]
        return Span(min(found), max(found)) if found else Span()

    @property
    def interval(self) -> Span:
        interval = self.case.bootstrap
        return Span(interval.low[self.index], interval.high[self.index]) if interval else Span()

    @property
    def sampled(self) -> SampledFactors | None:
        """Where the check by sampling failed."""
        return self.case.sampled_factors[self.index] if self.case.sampled_factors else None

    @property
    def calibrated(self) -> bool:
        return self.case.mode == "calibration"


COLUMNS: list[Column[Row]] = [
    Column(lambda row: row.case.model, "model", key="model"),
    Column(lambda row: row.case.variant, "variant"),
    Column(lambda row: starred_class(row.factors), "class"),
    Column(lambda row: row.factors.d_min, key="d_min"),
    Column(lambda row: row.factors.d_max, key="d_max"),
    Column(lambda row: row.factors.beta_code_mean, "β today", ".2f"),
    Column(lambda row: row.factors.gamma_m, "γ_M", ".3f", key="gamma_m"),
    Column(lambda row: row.factors.gamma_c, "γ_c", ".3f", key="gamma_c"),
    Column(lambda row: row.factors.gamma_rd, "γ_Rd", ".3f", key="gamma_rd"),
    Column(lambda row: row.factors.gamma_rd_code_gamma_c if row.calibrated else None, "γ_Rd, γ_c kept", ".3f"),
    Column(lambda row: row.factors.gamma_rd_code_gamma_c, key="gamma_rd_code_gamma_c"),
    Column(lambda row: span(row.factors.beta_min, row.factors.beta_max), "β at γ_M"),
    Column(lambda row: row.factors.beta_min, key="beta_min"),
    Column(lambda row: row.factors.beta_mean, key="beta_mean"),
    Column(lambda row: row.factors.beta_max, key="beta_max"),
    Column(lambda row: row.case.code_gamma, key="gamma_c_code"),
    Column(lambda row: row.case.target, key="target_beta"),
    Column(lambda row: row.case.premises.assumption, key="assumption"),
    Column(lambda row: row.case.premises.statistics, key="statistics"),
    Column(lambda row: row.factors.extrapolated, key="extrapolated"),
    Column(lambda row: span(row.alternatives.low, row.alternatives.high), "γ_M otherwise"),
    Column(lambda row: row.alternatives.low, key="gamma_m_alternatives_min"),
    Column(lambda row: row.alternatives.high, key="gamma_m_alternatives_max"),
    Column(lambda row: span(row.interval.low, row.interval.high), "90 % interval"),
    Column(lambda row: row.interval.low, key="gamma_m_bootstrap_low"),
    Column(lambda row: row.interval.high, key="gamma_m_bootstrap_high"),
    Column(lambda row: row.factors.situations, key="situations"),
    Column(lambda row: unless_ok(row.status), "status"),
    Column(lambda row: row.status, key="status"),
    Column(lambda row: row.case.variant, key="variant"),
    Column(lambda row: unless_ok(row.factors.gamma_c_status), "status of γ_c"),
    Column(lambda row: row.case.status_of(row.factors.gamma_c_status), key="status_of_gamma_c"),
    Column(lambda row: row.case.v_min and row.case.v_min.rule, key="v_min_rule"),
    Column(lambda row: row.case.v_min and row.case.v_min.governs[row.index], key="situations_on_v_min"),
    Column(lambda row: row.factors.beta_sd, key="beta_sd"),
    Column(lambda row: row.factors.untested, key="situations_untested"),
    Column(lambda row: "; ".join(row.factors.extrapolated_in), key="extrapolated_in"),
    Column(lambda row: row.sampled and row.sampled.gamma_m, "γ_M by sampling", ".3f", key="gamma_m_sampled"),
    Column(lambda row: row.sampled and row.sampled.beta_min, "its lowest β", ".2f", key="beta_min_sampled"),
    Column(lambda row: row.sampled and row.sampled.beta_mean, key="beta_mean_sampled"),
    Column(lambda row: row.sampled and row.sampled.status, key="status_sampled"),
]


def rows_of(case: FinishedCase) -> list[Row]:
    return [Row(case, index) for index in range(len(case.factors))]


def frame(record: StudyRecord) -> pd.DataFrame:
    """A failed case keeps a row, so that it is missed by no one."""
    rows = []
    for case in record.cases:
        if isinstance(case, FailedCase):
            rows.append({"model": case.model, "variant": case.variant, "status": case.status})
        else:
            rows += keyed(COLUMNS, rows_of(case))
    return data_frame(COLUMNS, rows)


def table(record: StudyRecord) -> Table:
    return table_of(record.finished)


def table_of(cases: list[FinishedCase]) -> Table:
    rows = [row for case in cases for row in rows_of(case)]
    calibrated = any(row.calibrated for row in rows)
    notes = [star_note(cases), "β today is the mean at the code's factor."]
    if any(row.case.mode == "constants" for row in rows):
        notes.append("For a rule with free constants, that is at their start values.")
    if calibrated:
        notes.append(_SPLITS)
    if any(isfinite(row.alternatives.low) for row in rows):
        notes.append("γ_M otherwise spans the calibrations under other assumptions, statistics and loads.")
        if any(
            other.situations < case.situations
            for case in cases
            for other in case.comparisons
            if other.group != "method"
        ):
            notes.append("Those were made on a sample of the situations.")
    if any(case.bootstrap for case in cases):
        notes.append("The interval is that which the finite number of tests leaves on γ_M, before any rounding.")
    return in_own_symbol(Table.declared(title(cases), COLUMNS, rows, notes), cases)


def title(cases: list[FinishedCase]) -> str:
    return "Factors checked" if all(case.mode == "check" for case in cases) else "Calibrated factors"
