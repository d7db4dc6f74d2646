"""A study at a glance: one row for each case."""

from __future__ import annotations

from math import isfinite

from shearcal.calibration.results import ClassFactors

from ..record import FinishedCase
from ..table import Column, Table, show, span
from . import factors, ranking
from .wording import star_note, unless_ok

_MOST_CLASS_COLUMNS = 3


def _factor(case: FinishedCase, row: ClassFactors) -> str:
    value = show(row.gamma_m, ".2f")
    if not isfinite(row.gamma_m):
        value = "none" if case.mode == "calibration" else "formula"
    return f"{value} *" if row.extrapolated else value


def _factor_columns(cases: list[FinishedCase], stacked: bool = True) -> list[Column[FinishedCase]]:
    """A column for each class, where all cases have the same few."""
    classes = {tuple(row.depth_class for row in case.factors) for case in cases}
    names = next(iter(classes), ())
    if len(classes) != 1 or len(names) > _MOST_CLASS_COLUMNS:
        return [Column(lambda case: " / ".join(_factor(case, row) for row in case.factors), "γ_M by class")]

    def column(index: int) -> Column[FinishedCase]:
        return Column(
            lambda case: _factor(case, case.factors[index]), f"γ_M\n{names[index]}" if stacked else names[index]
        )

    return [column(index) for index in range(len(names))]


def _lowest_today(case: FinishedCase) -> float | None:
    return None if case.checked_as_it_stands else min(filter(isfinite, case.today.beta_min), default=None)


def _below_target(case: FinishedCase) -> str:
    return f"{case.shortfall.situations} of {case.situations}" if case.mode == "check" else ""


def _if_v_min_kept(case: FinishedCase) -> float | None:
    return case.v_min.beta_min_if_kept if case.v_min and case.mode == "check" else None


def _outcome_columns() -> list[Column[FinishedCase]]:
    return [
        Column(lambda case: span(*case.beta_range), "β at γ_M"),
        Column(_below_target, "below target"),
        Column(_if_v_min_kept, "lowest β, code's v_min", ".2f"),
    ]


def _notes(cases: list[FinishedCase]) -> list[str]:
    notes = [star_note(cases)]
    if with_constants := list(dict.fromkeys(case.model for case in cases if case.mode == "constants")):
        notes.append(f"With calibrated constants: {', '.join(with_constants)}.")
    return notes


def _status() -> Column[FinishedCase]:
    return Column(lambda case: unless_ok(case.status_of(*(row.status for row in case.factors))), "status")


def brief_table(cases: list[FinishedCase], with_names: bool) -> Table:
    columns: list[Column[FinishedCase]] = [Column(lambda case: case.model, "model")]
    if with_names:
        columns.append(Column(lambda case: case.model_title if case.model_title != case.model else "", "name"))
    columns += [Column(lambda case: case.variant, "variant"), *_factor_columns(cases, stacked=False)]
    columns += [*_outcome_columns(), _status()]
    return Table.declared(f"{factors.title(cases)}, γ_M", columns, cases, _notes(cases))


def formulas_table(cases: list[FinishedCase]) -> Table:
    """The models of one variant, the best first where they can be ranked."""
    ranked = {row.case.model: row for row in ranking.rows_of(cases)}
    columns: list[Column[FinishedCase]] = [
        Column(lambda case: ranked[case.model].rank if case.model in ranked else None, "rank", "d"),
        Column(lambda case: case.name, "formula"),
        Column(_lowest_today, "lowest β today", ".2f"),
        *_factor_columns(cases),
        *_outcome_columns(),
        Column(lambda case: case.spread and case.spread.beta_sd, "sd of β", ".2f"),
        Column(lambda case: case.spread and case.spread.design_stress, "mean design resistance, MPa", ".3f"),
        _status(),
    ]
    notes = _notes(cases)
    if any(case.mode == "constants" for case in cases):
        notes.append("For those, today means at the start values.")
    if ranked:
        notes.append(ranking.table(cases).note)
        cases = [row.case for row in ranked.values()] + [case for case in cases if case.model not in ranked]
    return Table.declared("Ranked by the spread of β" if ranked else factors.title(cases), columns, cases, notes)


def sweep_table(cases: list[FinishedCase]) -> Table:
    columns: list[Column[FinishedCase]] = [
        Column(lambda case: case.model, "model"),
        Column(lambda case: case.variant, "settings"),
        Column(lambda case: case.target, "target β", "g"),
        *_factor_columns(cases),
        *_outcome_columns(),
        _status(),
    ]
    return Table.declared(f"{factors.title(cases)} in each variant", columns, cases, _notes(cases))
