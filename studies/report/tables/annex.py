"""The annex table. A column added to COLUMNS appears in the report, annex.csv and the workbook."""

from __future__ import annotations

from dataclasses import dataclass, replace

import pandas as pd

from shearcal.calibration.results import AnnexFactors, ClassFactors

from ..record import FinishedCase, StudyRecord
from ..table import Column, Table, some
from .frames import data_frame, keyed
from .wording import in_own_symbol, star_note, starred_class, unless_ok


def round_down(coefficient: float) -> float:
    """A coefficient of resistance is rounded down, as a factor is rounded up."""
    return int(coefficient * 1e4 + 1e-6) / 1e4


@dataclass(frozen=True)
class Row:
    case: FinishedCase
    annex: AnnexFactors

    @property
    def factors(self) -> ClassFactors:
        return self.case.factors_of(self.annex.depth_class)

    @property
    def status(self) -> str:
        return self.case.status_of(self.factors.status, self.annex.status)

    @property
    def by_sampling(self) -> float | None:
        """Where sampling does not confirm these factors."""
        sampled = [row for row in self.case.sampled_factors if row.depth_class == self.annex.depth_class]
        return sampled[0].gamma_m if sampled else None

    @property
    def c_rd_c(self) -> float | None:
        if self.annex.c_rd_c:
            return round_down(self.annex.c_rd_c)
        # The first release stored none, and had a v_min only for EN 1992-1-1:2004, 6.2.2(1).
        return round_down(0.18 / self.annex.gamma_m) if self.annex.v_min else None

    @property
    def v_min_text(self) -> str | None:
        return f"{round_down(self.annex.v_min):.4f}·k^1.5·√fck" if self.annex.v_min else self.annex.v_min_text


COLUMNS: list[Column[Row]] = [
    Column(lambda row: row.case.model, "model", key="model"),
    Column(lambda row: row.case.variant, "variant"),
    Column(lambda row: row.annex.split, key="split"),
    Column(lambda row: starred_class(row.factors), "class"),
    Column(lambda row: row.factors.d_min, key="d_min"),
    Column(lambda row: row.factors.d_max, key="d_max"),
    Column(lambda row: row.annex.gamma_c, "γ_c", ".2f", key="gamma_c"),
    Column(lambda row: row.annex.gamma_rd, "γ_Rd", ".2f", key="gamma_rd"),
    Column(lambda row: row.annex.gamma_m, "γ_M", ".3f", key="gamma_m"),
    Column(lambda row: row.c_rd_c, "C_Rd,c", ".4f"),
    Column(lambda row: row.v_min_text, "v_min, MPa"),
    Column(lambda row: row.annex.v_min, key="v_min"),
    Column(lambda row: row.annex.beta_min, "lowest β", ".2f", key="beta_min"),
    Column(lambda row: row.annex.beta_mean, "mean β", ".2f", key="beta_mean"),
    Column(lambda row: row.annex.beta_max, key="beta_max"),
    Column(lambda row: row.case.premises.assumption, key="assumption"),
    Column(lambda row: row.case.premises.statistics, key="statistics"),
    Column(lambda row: row.factors.extrapolated, key="extrapolated"),
    Column(lambda row: row.case.variant, key="variant"),
    Column(lambda row: unless_ok(row.status), "status"),
    Column(lambda row: row.status, key="status"),
    Column(lambda row: row.c_rd_c, key="c_rd_c"),
    Column(lambda row: row.case.v_min and row.case.v_min.rule, key="v_min_rule"),
    Column(lambda row: row.annex.v_min_governs, key="situations_on_v_min"),
    Column(lambda row: row.by_sampling, "γ_M by sampling", ".3f", key="gamma_m_sampled"),
]


def _rows(cases: list[FinishedCase]) -> list[Row]:
    return [Row(case, annex) for case in cases for annex in case.annex]


def frame(record: StudyRecord) -> pd.DataFrame:
    return data_frame(COLUMNS, keyed(COLUMNS, _rows(record.finished)))


def table(cases: list[FinishedCase], split: str) -> Table:
    rows = [row for row in _rows(cases) if row.annex.split == split]
    columns = COLUMNS
    printed = [gamma for row in rows for gamma in (row.annex.gamma_c, row.annex.gamma_rd)]
    if any(abs(gamma - round(gamma, 2)) > 1e-8 for gamma in printed):
        columns = [replace(c, format=".3f") if c.key in ("gamma_c", "gamma_rd") else c for c in COLUMNS]
    notes = [star_note(cases), "Factors are rounded up, and β is computed at their product."]
    if classes := [factors for case in cases for factors in case.factors]:
        least, most = min(factors.d_min for factors in classes), max(factors.d_max for factors in classes)
        notes.append(f"They were calibrated for d = {least:g} to {most:g} mm.")
    if any(row.annex.beta_min < row.case.target for row in rows):
        notes.append("Some situations stay below the target: see the lowest β, and the remedies.")
    if any(row.c_rd_c for row in rows):
        notes.append("C_Rd,c and v_min are as they are to be printed: no factor divides them again.")
    elif any(row.v_min_text for row in rows):
        notes.append("v_min is as it is to be printed: no factor divides it again.")
    if any(row.v_min_text and not (row.case.v_min and row.case.v_min.as_in_code) for row in rows):
        notes.append("The β hold only with this v_min, not the code's.")
    if on_floor := [row for row in rows if row.annex.v_min_governs]:
        counts = [
            f"{row.annex.v_min_governs} of {row.factors.situations} for {row.annex.depth_class}" for row in on_floor
        ]
        if len({row.case.title for row in rows}) > 1:
            counts = [f"{count} ({row.case.title})" for count, row in zip(counts, on_floor, strict=True)]
        notes.append(f"Situations that v_min governs: {some(counts, 4)}.")
    return in_own_symbol(Table.declared(f"Factors for an annex: {split}", columns, rows, notes), cases)
