"""The factors and coefficients as a national annex would print them.

A column added to COLUMNS appears in the report, annex.csv and the workbook.
"""

from dataclasses import dataclass

from shearcal.calibration.results import AnnexFactors
from shearcal.calibration.results.factors import CODE_GAMMA_KEPT

from ..record import FinishedCase
from ..table import Column, Table
from . import factors
from .frames import fields
from .wording import class_depths, factor_text, in_own_symbol, phi, shown_factor, star_note, starred_class, unless_ok


def round_down(coefficient: float) -> float:
    """Round a coefficient of resistance down to four decimals, which is on the safe side."""
    return int(coefficient * 1e4 + 1e-6) / 1e4


@dataclass(frozen=True)
class Row(factors.Row):
    """One split of one depth class."""

    annex: AnnexFactors

    @property
    def status(self) -> str:
        return self.case.status_of(self.factors.status, self.annex.status)

    @property
    def c_rd_c(self) -> float | None:
        if self.annex.c_rd_c:
            return round_down(self.annex.c_rd_c)
        # The first release stored none, and had a v_min only for EN 1992-1-1:2004, 6.2.2(1).
        first_release = self.annex.v_min and not self.annex.v_min_text
        return round_down(0.18 / self.annex.gamma_m) if first_release else None

    @property
    def v_min_text(self) -> str | None:
        if self.annex.v_min_text or not self.annex.v_min:
            return self.annex.v_min_text
        return f"{round_down(self.annex.v_min):.4f}·k^1.5·√fck"  # the first release stored no text

    def unless_single(self, gamma: float) -> str | None:
        """Return a part of the split for people, or None for a code that has a single factor."""
        return None if self.case.single_factor else factor_text(gamma)


COLUMNS: list[Column[Row]] = [
    # For people:
    Column(lambda row: starred_class(row.factors), "class"),
    Column(lambda row: class_depths(row.factors), "d studied, mm"),
    Column(lambda row: row.unless_single(row.annex.gamma_c), "γ_c", "s"),
    Column(lambda row: row.unless_single(row.annex.gamma_rd), "γ_Rd", "s"),
    Column(lambda row: shown_factor(row.case, row.annex.gamma_m), "γ_M", "s"),
    Column(lambda row: row.c_rd_c, "C_Rd,c", ".4f"),
    Column(lambda row: row.v_min_text, "v_min, MPa"),
    Column(lambda row: row.annex.v_min_governs or None, "situations on v_min", "d"),
    Column(lambda row: row.annex.beta_min, "lowest β", ".2f"),
    Column(lambda row: row.annex.beta_mean, "mean β", ".2f"),
    Column(lambda row: unless_ok(row.status), "status"),
    Column(lambda row: row.sampled and shown_factor(row.case, row.sampled.gamma_m, 3), "γ_M by sampling", "s"),
    # For the CSV file and the workbook:
    *fields("case", "model"),
    *fields("annex", "split"),
    *fields("factors", "d_min d_max"),
    *fields("annex", "gamma_c gamma_rd gamma_m v_min beta_min beta_mean beta_max"),
    *fields("case.premises", "assumption statistics"),
    *fields("factors", "extrapolated"),
    *fields("case", "variant"),
    Column(lambda row: row.status, key="status"),
    Column(lambda row: row.c_rd_c, key="c_rd_c"),
    Column(lambda row: row.case.v_min and row.case.v_min.rule, key="v_min_rule"),
    Column(lambda row: row.annex.v_min_governs, key="situations_on_v_min"),
    Column(lambda row: row.sampled and row.sampled.gamma_m, key="gamma_m_sampled"),
    Column(lambda row: row.v_min_text, key="v_min_formula"),
    Column(lambda row: phi(row.case, row.annex.gamma_m), key="phi"),
]


def rows_of(case: FinishedCase) -> list[Row]:
    """Return both splits of each class."""
    return [Row(case, case.factors.index(case.factors_of(annex.depth_class)), annex) for annex in case.annex]


def table(case: FinishedCase, split: str) -> Table:
    """Return one split of a case's factors for people. A code with a single factor has no two-stage split."""
    has_split = split == CODE_GAMMA_KEPT or not case.single_factor
    rows = [row for row in rows_of(case) if has_split and row.annex.split == split]
    notes = [star_note([case]), "Factors are rounded to the safe side, and β is computed at the γ_M shown."]
    if case.proposal and any(case.misses_floor(row.annex.beta_min) for row in rows):
        notes.append("These factors miss the floor, so they are not the recommendation of page one.")
    elif any(row.annex.beta_min < case.target - 0.005 for row in rows):
        notes.append("Some situations stay below the target: see the lowest β.")
    if any(row.c_rd_c for row in rows):
        notes.append("C_Rd,c and v_min are as they are to be printed: no factor divides them again.")
    elif any(row.v_min_text for row in rows):
        notes.append("v_min is as it is to be printed: no factor divides it again.")
    changed = any(row.v_min_text and row.annex.gamma_m != case.code_gamma for row in rows)
    if changed and not (case.v_min and case.v_min.as_in_code):
        notes.append("The β hold only with this v_min, not the code's.")
    title = "Factors for an annex" if case.single_factor else f"Factors for an annex: {split}"
    return in_own_symbol(Table.declared(title, COLUMNS, rows, notes), [case])
