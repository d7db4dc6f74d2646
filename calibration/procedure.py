"""A calibration from start to finish: the answer, its checks and caveats, then the side analyses."""

from collections.abc import Sequence
from typing import Any

import numpy as np
from pydantic import Field, InstanceOf

from shearcal.models.quantities import Array

from . import results
from .analyses import sensitivity
from .analyses.by_structure import by_structure, structure_notes
from .analyses.choices import what_moves_the_answer
from .analyses.comparisons import compare
from .analyses.spread import spread, spread_note
from .by_situation import SituationResults
from .changes import Change
from .checks.class_limits import check_class_limits, class_limit_notes
from .checks.second_opinions import Checks, run_checks
from .constants.results import CalibratedConstants
from .design_values.from_annex_a import steps_from_annex_a
from .intervals.bootstrap import bootstrap
from .intervals.of_constants import constants_interval
from .intervals.surface_draws import surface_interval
from .notes import Kind, Note, Weight, leaving_out
from .problem import CalibrationProblem
from .proposal import propose
from .remedies.comparison import compare_remedies
from .solving import caveats, surface_gap
from .solving.assessor import Assessor
from .solving.bending import bending_notes
from .solving.chunks import ChunkRunner, PlainLoop
from .solving.free_constants import calibrated_rule, constants_notes
from .solving.main_result import PRINTED_STEP, MainResult, rounded, solve
from .solving.premises import given_text, premises
from .solving.summaries import annex_factors, class_factors, shortfall
from .solving.target import target_note
from .solving.v_min import v_min_note, v_min_use
from .trials import trial_designs


class Calibration(results.CalibrationResult):
    """What `calibrate` returns: the `factors` of each depth class, their `status`, `doubts` and `notes`, and
    β `by_situation`. Its other fields are those of a case in results.json."""

    by_situation: InstanceOf[SituationResults] = Field(exclude=True, repr=False)


def run_calibration(problem: CalibrationProblem, runner: ChunkRunner | None = None) -> Calibration:
    """Solve a problem, check the answer, and make the side analyses that it asks for."""
    assessor, main = solve(Assessor.of(problem, runner or PlainLoop()))
    problem, situations = assessor.problem, assessor.situations
    checks = run_checks(assessor, main)

    figures = _final_figures(assessor, main, checks)
    at_printed, printed = main, figures
    if problem.calibrating and not problem.round_to:
        assessor.runner.enter("β at the rounded factors")
        at_printed = rounded(assessor, main, PRINTED_STEP)
        printed = _final_figures(assessor, at_printed, checks)

    gap = surface_gap.median_over_surface(problem.uncertainty, problem.model)
    notes = caveats.doubts(assessor, main, at_printed.statuses) + _notes(assessor, at_printed, printed, gap)
    notes += checks.notes
    optional = _side_analyses(assessor, main, notes)
    with leaving_out("the trial designs", notes):
        if trials := _trials(problem, optional.get("proposal")):
            optional["trials"] = trials
    if main.constants:
        optional["rule"] = _rule_with_intervals(assessor, main, main.constants, notes)
    if printed is not figures:
        optional["printed"] = printed
    if checks.sampling:
        optional["sampling_check"] = checks.sampling
    if checks.openturns:
        optional["openturns"] = checks.openturns
    doubts = [note for note in notes if note.weight is Weight.DOUBT]
    depth_bins, _ = situations.depth_bins()
    return Calibration(
        model=problem.model.name,
        status="doubtful" if doubts else "ok",
        mode=problem.mode,
        target=problem.criterion.target,
        code_gamma=problem.code_gamma,
        class_limits=list(problem.class_limits),
        situations=situations.size,
        premises=premises(problem, gap),
        given=given_text(problem),
        given_is_gamma_rd=problem.given_is_gamma_rd,
        annex=annex_factors(assessor, printed.factors, printed.v_min) if problem.calibrating else [],
        today=assessor.by_depth(main.today.beta),
        untested_share=(np.bincount(depth_bins, assessor.untested.members) / np.bincount(depth_bins)).tolist(),
        sampled_factors=checks.sampled_factors,
        outcomes=checks.outcomes(),
        troubled=checks.troubled(assessor),
        doubts=doubts,
        notes=[note for note in dict.fromkeys(notes) if note not in doubts],
        structures=by_structure(assessor, at_printed, optional.get("proposal")),
        by_situation=_by_situation(assessor, main, at_printed, checks),
        **dict(figures),
        **optional,
    )


def _final_figures(assessor: Assessor, main: MainResult, checks: Checks) -> results.FinalFigures:
    profile = assessor.by_depth(main.final.beta)
    return results.FinalFigures(
        factors=class_factors(assessor, main, checks.gamma_c_statuses),
        final=profile,
        shortfall=shortfall(assessor, main, profile),
        spread=spread(assessor, main),
        v_min=v_min_use(assessor, main),
        class_limit_checks=check_class_limits(assessor, main),
    )


def _notes(assessor: Assessor, main: MainResult, printed: results.FinalFigures, gap: float) -> list[Note]:
    """Return the notes on the answer. Their figures are those of the printed factors, beside which they are read."""
    problem = assessor.problem
    notes = caveats.premise_notes(problem, assessor.situations, assessor.untested) + target_note(problem)
    notes += caveats.factor_notes(problem, printed.factors) + bending_notes(assessor, main)
    notes += class_limit_notes(problem, printed.class_limit_checks) + structure_notes(problem)
    others = surface_gap.gap_note(problem, gap), spread_note(problem, printed.spread), v_min_note(main, printed.v_min)
    return [*notes, *filter(None, others)]


def _side_analyses(assessor: Assessor, main: MainResult, notes: list[Note]) -> dict[str, Any]:
    """Return the fields of the result that are there only if they were asked for and could be made."""
    problem = assessor.problem
    parts: dict[str, Any] = {}
    with leaving_out("size_curve", notes):
        parts["size_curve"] = sensitivity.size_curve(assessor)
    with leaving_out("importance", notes):
        parts["importance"] = sensitivity.importance(assessor, main)
    if "sobol" in problem.compare:
        with leaving_out("sobol", notes):
            parts["sobol"] = sobol = sensitivity.sobol_indices(assessor, main)
            if isinstance(sobol, results.Skipped):
                notes.append(Note(Kind.LEFT_OUT, "{why}", weight=Weight.ROUTINE, part="sobol", why=sobol.skipped))
    if problem.free is not None or not assessor.weights.any():  # the rest calibrate a factor for each class again
        return parts

    with leaving_out("comparisons", notes):
        parts["comparisons"] = compare(assessor, main, notes)
    if not problem.calibrating:
        return parts
    if "remedies" in problem.compare:
        with leaving_out("remedies", notes):
            parts["remedies"] = compare_remedies(assessor, main)
    if problem.uncertainty.surface is not None or "bootstrap" in problem.compare:
        with leaving_out("the interval", notes):
            interval_of = bootstrap if problem.uncertainty.surface is None else surface_interval
            parts["bootstrap"] = interval_of(assessor, main, notes)
    if problem.proposal is not None:
        with leaving_out("the proposal", notes):
            needed = _least_needed(assessor, main, parts.get("bootstrap"))
            parts["proposal"] = propose(assessor, main.today, needed, notes)
    if "choices" in problem.compare:
        with leaving_out("what moves the answer", notes):
            parts["choices"] = what_moves_the_answer(assessor, main, notes)
    with leaving_out("the steps from Annex A", notes):
        if steps := steps_from_annex_a(assessor, main):
            parts["steps"] = steps
    return parts


def _trials(problem: CalibrationProblem, proposal: results.Proposal | None) -> results.TrialDesigns | None:
    """Return trial designs under the recommended rule or the checked one, unless that is today's rule."""
    option = proposal.recommended if proposal else None
    if proposal and option and not option.changes_nothing:
        checking = problem.changed(Change(option.title, {"check.gamma_rd": option.rule}))
        return trial_designs(checking, rule=f"γ_Rd = {option.rule_text}", ranges=proposal.ranges)
    as_today = 1.0 if problem.given_is_gamma_rd else problem.code_gamma
    if problem.given is None or (isinstance(problem.given, Sequence) and set(problem.given) == {as_today}):
        return None
    return trial_designs(problem)


def _least_needed(assessor: Assessor, main: MainResult, interval: results.FactorInterval | None) -> Array:
    """Return the least γ_M that each class can be said to need: the low end of its interval, if it has one.

    A held class needs what the criterion would give it. A class that is safer than the target even at the lowest
    factor has no calibrated one, but needs no more than the last that was tried.
    """
    found = main.search
    assert found is not None
    if assessor.held.any():
        found = assessor.changed(Change("none held", {"calibration.hold": []})).calibrate(main.today)
    last_tried = np.exp(assessor.by_class(found.assessment.log_gamma).highest)
    too_safe = np.isnan(found.gamma) & (last_tried < 0.999 * assessor.problem.code_gamma)
    needed = np.where(too_safe, last_tried, found.gamma)
    return needed if interval is None else np.where(np.isnan(interval.low), needed, interval.low)


def _rule_with_intervals(
    assessor: Assessor, main: MainResult, constants: CalibratedConstants, notes: list[Note]
) -> results.CalibratedRule:
    problem, intervals = assessor.problem, {}
    notes += constants_notes(assessor, constants)
    if problem.has_interval and (problem.fit is None or "bootstrap" in problem.compare):
        with leaving_out("the interval", notes):
            intervals = constants_interval(assessor, main, constants, notes)
    return calibrated_rule(assessor, constants, intervals)


def _by_situation(assessor: Assessor, main: MainResult, printed: MainResult, checks: Checks) -> SituationResults:
    problem = assessor.problem

    def factor(result: MainResult) -> Array:
        has_none = np.isnan(result.gamma_m) & problem.calibrating
        return np.where(has_none[assessor.classes], np.nan, result.factor_of(assessor.situations))

    return SituationResults(
        situations=assessor.situations,
        gamma_m=factor(main),
        beta_code=main.today.beta,
        beta_calibrated=main.final.beta,
        outcome=checks.outcome,
        untested=assessor.untested,
        half_width=main.final.half_width if assessor.method.name == "mc" else None,
        beta_code_openturns=checks.openturns_today,
        beta_calibrated_openturns=checks.openturns_final,
        gamma_m_printed=factor(printed),
        beta_printed=printed.final.beta,
        bending_governs=assessor.bending_governs if problem.probabilistic.bending else None,
        row_names=problem.grid.row_names,
    )
