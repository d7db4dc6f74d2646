"""The factors of each class: factors.csv, and the table of that name."""

from dataclasses import dataclass
from math import isfinite, isnan, nan
from typing import NamedTuple, Self

import pandas as pd

from shearcal.calibration.notes import Kind
from shearcal.calibration.results import ClassFactors, SampledFactors
from shearcal.calibration.results.factors import CODE_GAMMA_KEPT, TWO_STAGE

from ..record import FailedCase, FinishedCase, StudyRecord
from ..table import Column, Table, span
from .frames import fields, frame_of, in_ascii
from .wording import factor_span, factor_text, in_own_symbol, phi, shown_factor, star_note, starred_class, unless_ok

_SPLITS = (
    "Only the product γ_M = γ_c·γ_Rd changes β, so how it is split is a convention. In the two-stage split, γ_c is "
    "what a perfect formula would need, and γ_Rd covers the formula's error. In the other, the code's γ_c is kept."
)


class Span(NamedTuple):
    """The lowest and the highest of some factors. An end that is not known is NaN."""

    low: float = nan
    high: float = nan

    @classmethod
    def of(cls, gammas: list[float]) -> Self:
        found = [gamma for gamma in gammas if isfinite(gamma)]
        return cls(min(found), max(found)) if found else cls()


@dataclass(frozen=True)
class Row:
    """One depth class of one case."""

    case: FinishedCase
    index: int  # of the depth class

    @property
    def factors(self) -> ClassFactors:
        return self.case.factors[self.index]

    @property
    def status(self) -> str:
        return self.case.status_of(self.factors.status)

    @property
    def printed(self) -> ClassFactors:
        """The class's figures at its factor as it is printed."""
        return self.case.as_printed().factors[self.index]

    def printed_split(self, split: str) -> tuple[float, float]:
        """Return γ_c and γ_Rd of the printed factor, as the annex table has them, or NaN where people see none."""
        if not (self.is_split or self.case.given_is_gamma_rd) or not isfinite(self.factors.gamma_m):
            return nan, nan
        for row in [] if self.case.rounded_separately else self.case.annex:
            if (row.split, row.depth_class) == (split, self.factors.depth_class):
                return row.gamma_c, row.gamma_rd
        if split == CODE_GAMMA_KEPT:
            return self.case.code_gamma, self.factors.gamma_rd_code_gamma_c
        return self.factors.gamma_c, self.factors.gamma_rd

    @property
    def unrounded(self) -> float:
        """γ_M before any rounding. Earlier releases did not store it."""
        return self.factors.gamma_m if isnan(self.factors.gamma_m_unrounded) else self.factors.gamma_m_unrounded

    @property
    def alternatives(self) -> Span:
        """The range of γ_M under the other assumptions, statistics and loads that were compared."""
        return Span.of([other.gamma_m[self.index] for other in self.case.comparisons if other.group != "method"])

    @property
    def choices(self) -> Span:
        """The range of γ_M over the study itself and the choices of "what moves the answer"."""
        settled = [choice for choice in self.case.choices if choice.statuses[self.index] == "ok"]
        return Span.of([self.unrounded, *(choice.gamma_m[self.index] for choice in settled)])

    @property
    def interval(self) -> Span:
        """The 90 % interval of γ_M that the finite number of tests leaves."""
        interval = self.case.bootstrap
        return Span(interval.low[self.index], interval.high[self.index]) if interval else Span()

    @property
    def sampled(self) -> SampledFactors | None:
        """The class's answer by sampling, which is given only where sampling does not confirm FORM or SORM."""
        return self.case.sampled_factors[self.index] if self.case.sampled_factors else None

    @property
    def calibrated(self) -> bool:
        return self.case.mode == "calibration"

    @property
    def is_split(self) -> bool:
        """Whether people see a γ_c and a γ_Rd beside the whole factor."""
        return self.calibrated and not self.case.single_factor


COLUMNS: list[Column[Row]] = [
    # For people:
    Column(lambda row: row.case.model, "model"),
    Column(lambda row: row.case.variant, "variant"),
    Column(lambda row: starred_class(row.factors), "class"),
    Column(lambda row: None if row.case.rule else row.factors.beta_code_mean, "mean β of today's rule", ".2f"),
    Column(lambda row: shown_factor(row.case, row.factors.gamma_m), "γ_M", "s"),
    Column(lambda row: shown_factor(row.case, row.unrounded, 3) if row.calibrated else "–", "before rounding", "s"),
    Column(lambda row: factor_text(row.printed_split(CODE_GAMMA_KEPT)[1]), "γ_Rd, γ_c kept", "s"),
    Column(lambda row: factor_text(row.printed_split(TWO_STAGE)[0]), "two-stage γ_c", "s"),
    Column(lambda row: factor_text(row.printed_split(TWO_STAGE)[1]), "and γ_Rd", "s"),
    Column(lambda row: span(row.factors.beta_min, row.factors.beta_max), "β at γ_M"),
    Column(lambda row: factor_span(row.case, *row.alternatives), "γ_M otherwise"),
    Column(lambda row: factor_span(row.case, *row.interval), "90 % interval"),
    Column(lambda row: unless_ok(row.status), "status"),
    Column(lambda row: unless_ok(row.factors.gamma_c_status), "status of γ_c"),
    Column(lambda row: row.sampled and shown_factor(row.case, row.sampled.gamma_m, 3), "γ_M by sampling", "s"),
    Column(lambda row: row.sampled and row.sampled.beta_min, "its lowest β", ".2f"),
    # For the CSV file and the workbook:
    *fields("case", "model"),
    *fields("factors", "d_min d_max gamma_m gamma_c gamma_rd gamma_rd_code_gamma_c beta_min beta_mean beta_max"),
    Column(lambda row: row.case.code_gamma, key="gamma_c_code"),
    Column(lambda row: row.case.target, key="target_beta"),
    *fields("case.premises", "assumption statistics"),
    *fields("factors", "extrapolated"),
    Column(lambda row: row.alternatives.low, key="gamma_m_alternatives_min"),
    Column(lambda row: row.alternatives.high, key="gamma_m_alternatives_max"),
    Column(lambda row: row.interval.low, key="gamma_m_bootstrap_low"),
    Column(lambda row: row.interval.high, key="gamma_m_bootstrap_high"),
    *fields("factors", "situations"),
    Column(lambda row: row.status, key="status"),
    *fields("case", "variant"),
    Column(lambda row: row.case.status_of(row.factors.gamma_c_status), key="status_of_gamma_c"),
    Column(lambda row: row.case.v_min and row.case.v_min.rule, key="v_min_rule"),
    Column(lambda row: row.case.v_min and row.case.v_min.governs[row.index], key="situations_on_v_min"),
    *fields("factors", "beta_sd"),
    Column(lambda row: row.factors.untested, key="situations_untested"),
    Column(lambda row: "; ".join(row.factors.extrapolated_in), key="extrapolated_in"),
    Column(lambda row: row.sampled and row.sampled.gamma_m, key="gamma_m_sampled"),
    Column(lambda row: row.sampled and row.sampled.beta_min, key="beta_min_sampled"),
    Column(lambda row: row.sampled and row.sampled.beta_mean, key="beta_mean_sampled"),
    Column(lambda row: row.sampled and row.sampled.status, key="status_sampled"),
    Column(lambda row: row.printed.gamma_m, key="gamma_m_printed"),
    Column(lambda row: row.printed_split(CODE_GAMMA_KEPT)[1], key="gamma_rd_printed"),
    Column(lambda row: row.printed.beta_min, key="beta_min_printed"),
    Column(lambda row: row.printed.beta_mean, key="beta_mean_printed"),
    Column(lambda row: row.printed.loss_mean, key="loss_mean_printed"),
    *fields("factors", "held"),
    Column(lambda row: row.factors.bending_governs, key="situations_on_bending"),
    *fields("case.premises", "surface"),
    Column(lambda row: in_ascii(" ".join(row.case.notes_of(Kind.ASSUMED_INPUT))), key="assumed_inputs"),
    Column(lambda row: in_ascii(" ".join(row.case.notes_of(Kind.SURFACE_LIMIT))), key="surface_limits"),
    Column(lambda row: phi(row.case, row.printed.gamma_m), key="phi_printed"),
    Column(lambda row: " ".join(row.case.notes_of(Kind.STRUCTURES)), key="structures_assumed"),
]


def rows_of(case: FinishedCase) -> list[Row]:
    return [Row(case, index) for index in range(len(case.factors))]


def frame(record: StudyRecord) -> pd.DataFrame:
    """Return factors.csv. A failed case has a row too, so that nobody overlooks it."""
    rows: list[Row | dict[str, str]] = []
    for case in record.cases:
        if isinstance(case, FailedCase):
            rows.append({"model": case.model, "variant": case.variant, "status": case.status})
        else:
            rows += rows_of(case)
    return frame_of(COLUMNS, rows)


def table(record: StudyRecord, most: int | None = None) -> Table:
    """Return the factors of every case in full, or of the first `most`, at their printed values."""
    cases = record.printed[:most]
    rows = [row for case in cases for row in rows_of(case)]
    notes = [star_note(cases)]
    if any(row.is_split for row in rows):
        notes.append(_SPLITS)
    if any(isfinite(row.alternatives.low) for row in rows):
        notes.append("“γ_M otherwise” is its range under other assumptions and loads (on a sample, in a large study).")
    if any(case.bootstrap for case in cases):
        notes.append("The interval is the uncertainty of the unrounded γ_M that comes from the finite number of tests.")
    if any(row.unrounded > row.interval.high for row in rows):
        notes.append("A factor can lie beyond it, since it also allows for members that no test is like.")
    return in_own_symbol(Table.declared(title(cases), COLUMNS, rows, notes), cases)


def title(cases: list[FinishedCase]) -> str:
    return "Factors checked" if all(case.mode == "check" for case in cases) else "Calibrated factors"
