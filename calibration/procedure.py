"""A calibration from start to finish: the answer, its checks, then the side analyses."""

from __future__ import annotations

from collections.abc import Iterator
from contextlib import contextmanager
from typing import TypedDict

import numpy as np
from pydantic import Field, InstanceOf

from . import against_tests, caveats, results, sensitivity
from .annex import annex_factors
from .answer import Answer, class_factors, find_answer, shortfall
from .assessor import Assessor
from .bootstrap import bootstrap
from .by_situation import SituationResults
from .checks import Checks, run_checks
from .chunks import ChunkRunner, PlainLoop
from .comparisons import compare
from .constants_interval import constants_interval
from .design.assessment import Outcome
from .evidence.region import Untested
from .free_constants import calibrated_rule, constants_notes, find_constants
from .premises import premises
from .problem import CalibrationProblem
from .remedies import compare_remedies
from .spread import spread, spread_note
from .v_min import v_min_note, v_min_use


class Calibration(results.CalibrationResult):
    """What `calibrate` returns: the `factors` of each depth class, their `status`, `doubts` and `notes`, and
    β `by_situation`. Its other fields are those of a case in results.json."""

    by_situation: InstanceOf[SituationResults] = Field(exclude=True, repr=False)


class _Optional(TypedDict, total=False):
    """The parts of a result that are there only if they were asked for and could be made."""

    sampling_check: results.SamplingCheck
    openturns: results.EngineCheck
    rule: results.CalibratedRule
    size_curve: results.SizeCurve
    importance: results.Importance
    comparisons: list[results.Comparison]
    remedies: list[results.RemedyResult]
    bootstrap: results.FactorInterval | None
    sobol: results.SobolIndices | results.Skipped


def run_calibration(problem: CalibrationProblem, runner: ChunkRunner | None = None) -> Calibration:
    assessor = Assessor.of(problem, runner or PlainLoop())
    constants = None
    if problem.free is None:
        answer = find_answer(assessor)
    else:
        assessor, answer, constants = find_constants(assessor)
    checks = run_checks(assessor, answer)
    untested = problem.probabilistic.untested(assessor.situations)
    factors = class_factors(assessor, answer, untested, checks.gamma_c_statuses)
    annex = annex_factors(assessor, answer, factors) if problem.calibrating else []
    final = assessor.by_depth(answer.final.beta)
    doubts = caveats.doubts(problem, factors, annex) + checks.doubts
    notes = caveats.notes(problem, assessor.situations, factors, untested) + checks.notes
    gap = against_tests.median_over_surface(problem.uncertainty, problem.model)
    if note := against_tests.gap_note(problem, gap):
        notes.append(note)
    found_spread = spread(assessor, answer, untested)
    if found_spread and problem.calibrating and (note := spread_note(found_spread, problem.criterion.target)):
        notes.append(note)
    v_min = v_min_use(assessor, answer)
    if v_min and (note := v_min_note(v_min, assessor.situations.size)):
        notes.append(note)
    optional = _side_analyses(assessor, answer, untested, notes)
    if constants:
        notes += constants_notes(assessor, answer, constants)
        intervals = {}
        if problem.has_interval and (problem.fit is None or "bootstrap" in problem.compare):
            with _dispensable("the interval", notes):
                intervals = constants_interval(assessor, answer, constants, notes)
        optional["rule"] = calibrated_rule(assessor, constants, intervals)
    if checks.sampling:
        optional["sampling_check"] = checks.sampling
    if checks.openturns:
        optional["openturns"] = checks.openturns
    depth_bins, _ = assessor.situations.depth_bins()
    return Calibration(
        model=problem.model.name,
        status="doubtful" if doubts else "ok",
        mode=problem.mode,
        target=problem.criterion.target,
        code_gamma=problem.code_gamma,
        class_limits=list(problem.class_limits),
        situations=assessor.situations.size,
        premises=premises(problem, gap),
        factors=factors,
        annex=annex,
        today=assessor.by_depth(answer.today.beta),
        final=final,
        shortfall=shortfall(assessor, answer, final),
        untested_share=(np.bincount(depth_bins, untested.members) / np.bincount(depth_bins)).tolist(),
        spread=found_spread,
        v_min=v_min,
        sampled_factors=checks.sampled_factors,
        outcomes=checks.outcomes(),
        troubled=checks.troubled(assessor),
        doubts=doubts,
        notes=list(dict.fromkeys(notes)),
        by_situation=_by_situation(assessor, answer, checks, untested),
        **optional,
    )


@contextmanager
def _dispensable(name: str, notes: list[str]) -> Iterator[None]:
    try:
        yield
    except ValueError as error:  # a side analysis must not cost the night's answer
        notes.append(f"Left out of the report ({name}): {error}")


def _side_analyses(assessor: Assessor, answer: Answer, untested: Untested, notes: list[str]) -> _Optional:
    problem = assessor.problem
    parts: _Optional = {}
    with _dispensable("size_curve", notes):
        parts["size_curve"] = sensitivity.size_curve(assessor)
    with _dispensable("importance", notes):
        parts["importance"] = sensitivity.importance(assessor, answer)
    if problem.free is None:
        with _dispensable("comparisons", notes):
            parts["comparisons"] = compare(assessor, answer, untested, notes)
    if "remedies" in problem.compare and problem.calibrating:
        with _dispensable("remedies", notes):
            parts["remedies"] = compare_remedies(assessor, answer)
    if problem.uncertainty.surface is not None and problem.calibrating:
        with _dispensable("the interval", notes):
            parts["bootstrap"] = against_tests.surface_interval(assessor, answer, notes)
    elif "bootstrap" in problem.compare:
        with _dispensable("bootstrap", notes):
            parts["bootstrap"] = bootstrap(assessor, answer, notes)
    if "sobol" in problem.compare:
        with _dispensable("sobol", notes):
            parts["sobol"] = sensitivity.sobol_indices(assessor, answer)
            if isinstance(parts["sobol"], results.Skipped):
                notes.append(parts["sobol"].skipped)
    return parts


def _by_situation(assessor: Assessor, answer: Answer, checks: Checks, untested: Untested) -> SituationResults:
    unreachable = answer.final.outcome == Outcome.TARGET_UNREACHABLE
    return SituationResults(
        situations=assessor.situations,
        gamma_m=np.where(unreachable, np.nan, np.exp(answer.final.log_gamma)),
        beta_code=answer.today.beta,
        beta_calibrated=answer.final.beta,
        outcome=checks.outcome,
        untested=untested,
        half_width=answer.final.half_width if assessor.method.name == "mc" else None,
        beta_code_openturns=checks.openturns_today,
        beta_calibrated_openturns=checks.openturns_final,
    )
