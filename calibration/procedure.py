"""A calibration from start to finish: the answer, its checks, then the side analyses."""

from __future__ import annotations

from collections.abc import Iterator
from contextlib import contextmanager
from typing import TypedDict

import numpy as np
from pydantic import Field, InstanceOf

from . import results
from .analyses import sensitivity
from .analyses.comparisons import compare
from .analyses.spread import spread, spread_note
from .by_situation import SituationResults
from .checks.second_opinions import Checks, run_checks
from .design.assessment import Outcome
from .evidence.region import Untested
from .intervals.bootstrap import bootstrap
from .intervals.from_surface import surface_interval
from .intervals.of_constants import constants_interval
from .notes import Kind, Note, Weight
from .problem import CalibrationProblem
from .remedies.comparison import compare_remedies
from .solving import caveats, surface_gap
from .solving.annex import annex_factors
from .solving.assessor import Assessor
from .solving.chunks import ChunkRunner, PlainLoop
from .solving.free_constants import calibrated_rule, constants_notes, find_constants
from .solving.main_result import MainResult, class_factors, find_main_result, shortfall
from .solving.premises import premises
from .solving.v_min import v_min_note, v_min_use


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
        main = find_main_result(assessor)
    else:
        assessor, main, constants = find_constants(assessor)
    checks = run_checks(assessor, main)
    untested = problem.probabilistic.untested(assessor.situations)
    factors = class_factors(assessor, main, untested, checks.gamma_c_statuses)
    annex = annex_factors(assessor, main, factors) if problem.calibrating else []
    final = assessor.by_depth(main.final.beta)
    doubts = caveats.doubts(problem, factors, annex) + checks.doubts
    notes = caveats.premise_notes(problem, assessor.situations, untested)
    notes += caveats.factor_notes(problem, factors) + checks.notes
    gap = surface_gap.median_over_surface(problem.uncertainty, problem.model)
    if note := surface_gap.gap_note(problem, gap):
        notes.append(note)
    found_spread = spread(assessor, main, untested)
    if found_spread and problem.calibrating and (note := spread_note(found_spread, problem.criterion.target)):
        notes.append(note)
    v_min = v_min_use(assessor, main)
    if v_min and (note := v_min_note(v_min, assessor.situations.size)):
        notes.append(note)
    optional = _side_analyses(assessor, main, untested, notes)
    if constants:
        notes += constants_notes(assessor, main, constants)
        intervals = {}
        if problem.has_interval and (problem.fit is None or "bootstrap" in problem.compare):
            with _dispensable("the interval", notes):
                intervals = constants_interval(assessor, main, constants, notes)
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
        today=assessor.by_depth(main.today.beta),
        final=final,
        shortfall=shortfall(assessor, main, final),
        untested_share=(np.bincount(depth_bins, untested.members) / np.bincount(depth_bins)).tolist(),
        spread=found_spread,
        v_min=v_min,
        sampled_factors=checks.sampled_factors,
        outcomes=checks.outcomes(),
        troubled=checks.troubled(assessor),
        doubts=doubts,
        notes=list(dict.fromkeys(notes)),
        by_situation=_by_situation(assessor, main, checks, untested),
        **optional,
    )


@contextmanager
def _dispensable(name: str, notes: list[Note]) -> Iterator[None]:
    try:
        yield
    except ValueError as error:  # a side analysis must not cost the night's answer
        notes.append(Note(Kind.LEFT_OUT, "Left out of the report ({part}): {why}", part=name, why=str(error)))


def _side_analyses(assessor: Assessor, main: MainResult, untested: Untested, notes: list[Note]) -> _Optional:
    problem = assessor.problem
    parts: _Optional = {}
    with _dispensable("size_curve", notes):
        parts["size_curve"] = sensitivity.size_curve(assessor)
    with _dispensable("importance", notes):
        parts["importance"] = sensitivity.importance(assessor, main)
    if problem.free is None:
        with _dispensable("comparisons", notes):
            parts["comparisons"] = compare(assessor, main, untested, notes)
    if "remedies" in problem.compare and problem.calibrating:
        with _dispensable("remedies", notes):
            parts["remedies"] = compare_remedies(assessor, main)
    if problem.uncertainty.surface is not None and problem.calibrating:
        with _dispensable("the interval", notes):
            parts["bootstrap"] = surface_interval(assessor, main, notes)
    elif "bootstrap" in problem.compare:
        with _dispensable("bootstrap", notes):
            parts["bootstrap"] = bootstrap(assessor, main, notes)
    if "sobol" in problem.compare:
        with _dispensable("sobol", notes):
            parts["sobol"] = sensitivity.sobol_indices(assessor, main)
            if isinstance(parts["sobol"], results.Skipped):
                why = parts["sobol"].skipped
                notes.append(Note(Kind.LEFT_OUT, "{why}", weight=Weight.ROUTINE, part="sobol", why=why))
    return parts


def _by_situation(assessor: Assessor, main: MainResult, checks: Checks, untested: Untested) -> SituationResults:
    unreachable = main.final.outcome == Outcome.TARGET_UNREACHABLE
    return SituationResults(
        situations=assessor.situations,
        gamma_m=np.where(unreachable, np.nan, np.exp(main.final.log_gamma)),
        beta_code=main.today.beta,
        beta_calibrated=main.final.beta,
        outcome=checks.outcome,
        untested=untested,
        half_width=main.final.half_width if assessor.method.name == "mc" else None,
        beta_code_openturns=checks.openturns_today,
        beta_calibrated_openturns=checks.openturns_final,
    )
