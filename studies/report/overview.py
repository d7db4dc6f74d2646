"""A study at a glance: tables with one row for each case, at its printed factors."""

from math import isfinite

from shearcal.calibration.notes import Kind
from shearcal.calibration.results import ClassFactors
from shearcal.models.inputs import described

from .findings.verdict import ANSWERS, verdict
from .record import FinishedCase, StudyRecord
from .table import Column, Table, some, span
from .tables import factors, ranking
from .tables.wording import in_own_symbol, shown_factor, star_note, todays_factor, unless_ok

_MOST_CLASS_COLUMNS = 3


def _factor(case: FinishedCase, row: ClassFactors) -> str:
    value = shown_factor(case, row.gamma_m)
    if case.factor_is_a_formula or not isfinite(row.gamma_m):
        value = "none" if case.mode == "calibration" else "formula"
    return value + " *" * row.extrapolated + " (today's)" * row.held


def _factor_columns(cases: list[FinishedCase]) -> list[Column[FinishedCase]]:
    """Return a column for each class if all cases have the same few classes, and else one column for all."""
    classes = {tuple(row.depth_class for row in case.factors) for case in cases}
    names = next(iter(classes), ())
    if len(classes) != 1 or len(names) > _MOST_CLASS_COLUMNS:
        return [Column(lambda case: " / ".join(_factor(case, row) for row in case.factors), "γ_M by class")]

    def column(index: int) -> Column[FinishedCase]:
        first = "calibrated " if index == 0 and all(case.mode == "calibration" for case in cases) else ""
        return Column(lambda case: _factor(case, case.factors[index]), f"{first}γ_M\n{names[index]}")

    return [column(index) for index in range(len(names))]


def _marked(case: FinishedCase, name: str) -> str:
    """Return a model's name, with a dagger if it uses an input that the surface was not fitted to."""
    return f"{name} †" if case.notes_of(Kind.ASSUMED_INPUT) else name


def _verdict_today(case: FinishedCase) -> str:
    return ANSWERS[verdict(case).outcome] if case.mode == "calibration" else ""


def _betas_against_the_floor(case: FinishedCase) -> str:
    """Return the range of β at the final factors, which a calibration may leave partly below the floor."""
    misses = case.mode != "check" and case.misses_floor(case.beta_range[0])
    return span(*case.beta_range) + (", under the floor" if misses else "")


def _verdict_of_check(case: FinishedCase) -> str:
    return verdict(case).outcome.replace("-", " ") if case.mode == "check" else ""


def _below_target(case: FinishedCase) -> str:
    return f"{case.shortfall.situations} of {case.situations}" if case.mode == "check" else ""


def _if_v_min_kept(case: FinishedCase) -> float | None:
    return case.v_min.beta_min_if_kept if case.v_min and case.mode == "check" else None


_BETAS: Column[FinishedCase] = Column(lambda case: span(*case.beta_range), "β at these factors")
_OF_A_CHECK: list[Column[FinishedCase]] = [
    Column(_below_target, "below target"),
    Column(_if_v_min_kept, "lowest β, code's v_min", ".2f"),
    Column(_verdict_of_check, "verdict"),
]
_STATUS: Column[FinishedCase] = Column(
    lambda case: unless_ok(case.status_of(*(row.status for row in case.factors))), "status"
)


def _notes(cases: list[FinishedCase]) -> list[str]:
    notes = [star_note(cases)]
    if assumed := [note for case in cases for note in case.notes_of(Kind.ASSUMED_INPUT)]:
        inputs = " or ".join(dict.fromkeys(described(note.figures["input"]).symbol for note in assumed))
        notes.append(f"† The effect of {inputs} is assumed, not tested.")
    if any(case.given_is_gamma_rd and not case.factor_is_a_formula for case in cases):
        notes.append("The factor shown is the checked γ_Rd times today's factor.")
    if with_constants := list(dict.fromkeys(case.model for case in cases if case.mode == "constants")):
        notes.append(f"With calibrated constants: {some(with_constants)}.")
    return notes


def brief_table(cases: list[FinishedCase], with_names: bool) -> Table:
    """Return the table that a run prints."""
    columns: list[Column[FinishedCase]] = [
        Column(lambda case: _marked(case, case.model), "model"),
        Column(lambda case: case.model_title if with_names and case.model_title != case.model else "", "name"),
        Column(lambda case: case.variant, "variant"),
        Column(_verdict_today, "today's rule"),
        *_factor_columns(cases),
        Column(_betas_against_the_floor, "β at these factors"),
        *_OF_A_CHECK,
        _STATUS,
    ]
    return in_own_symbol(Table.declared("", columns, cases, _notes(cases)), cases)


def formulas_table(record: StudyRecord) -> Table:
    """Return the models of the first variant, in the order of ranking.csv where they can be ranked."""
    cases = record.first_variant
    ranks = {
        row.case.model: row.rank for row in ranking.rows_of(record.finished) if row.case.variant == cases[0].variant
    }
    columns: list[Column[FinishedCase]] = [
        Column(lambda case: _marked(case, case.name), "formula"),
        Column(todays_factor, "today's factor"),
        Column(_verdict_today, "today's rule"),
        Column(lambda case: None if case.checked_as_it_stands else case.lowest_today, "its lowest β", ".2f"),
        *_factor_columns(cases),
        _BETAS,
        *_OF_A_CHECK,
        Column(lambda case: case.spread and case.spread.beta_sd, "sd of β", ".2f"),
        Column(lambda case: case.spread and case.spread.design_stress, "mean design stress, MPa", ".3f"),
        Column(lambda case: case.governed_by_bending, "bending governs", "d"),
        _STATUS,
    ]
    notes = _notes(cases)
    if any(case.premises.bending for case in cases):
        notes.append("“Bending governs” counts situations at today's factor.")
    if ranks:
        notes += ranking.notes(cases)
    in_order = sorted(cases, key=lambda case: (case.premises.family, ranks.get(case.model, len(cases))))
    title = "Ranked by the spread of β, the most even first" if ranks else factors.title(cases)
    return in_own_symbol(Table.declared(title, columns, in_order if ranks else cases, notes), cases)


def sweep_table(cases: list[FinishedCase]) -> Table:
    """Return a row for each case of a sweep."""
    columns: list[Column[FinishedCase]] = [
        Column(lambda case: _marked(case, case.model), "model"),
        Column(lambda case: case.variant, "settings"),
        Column(lambda case: case.target, "target β", ".3g"),
        Column(_verdict_today, "today's rule"),
        *_factor_columns(cases),
        _BETAS,
        *_OF_A_CHECK,
        Column(_recommended, "recommended option"),
        _STATUS,
    ]
    return in_own_symbol(
        Table.declared(f"{factors.title(cases)} in each variant", columns, cases, _notes(cases)), cases
    )


def _recommended(case: FinishedCase) -> str:
    return case.recommended.title if case.recommended else "none reaches the floor" if case.proposal else ""
