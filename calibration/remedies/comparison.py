"""The remedies side by side, all calibrated on the same situations: their β, and the resistance that each costs."""

from collections.abc import Iterator
from dataclasses import replace
from typing import Any

import numpy as np

from shearcal.models.quantities import Array

from ..changes import Change
from ..design.assessment import Assessment
from ..errors import CalibrationError
from ..evidence.statistics import depth_class
from ..results import DepthProfile, RemedyResult
from ..solving.assessor import Assessor
from ..solving.factors import round_up
from ..solving.main_result import MainResult
from .rules import PAPER_LIMIT, Growth, Remedy
from .screening import predicted_beta, screened_beta

SCREENED_FROM = 100_000  # situations


def compare_remedies(whole: Assessor, main: MainResult) -> list[RemedyResult]:
    """Return the figures of today's rule and of each remedy. In a large study the remedies are found on a sample."""
    problem = whole.problem
    whole.runner.enter("comparing remedies")
    rows, sample = whole.sample(problem.compared_situations, main.today.beta)
    has_factors = not np.isnan(main.gamma_m).any()
    start = (main.final if has_factors else main.today).take(rows)
    results = [_result(whole, Remedy("today", "Today's factor", gamma=[problem.code_gamma]), main.today.beta)]
    for uncalibrated in _remedies(sample, start):
        remedy, beta = _calibrated(sample, start, uncalibrated)
        if beta is not None and sample is not whole:
            beta = _beta_of_all(whole, main, remedy, rows, beta)
        results.append(_result(whole, remedy, beta, sample))
    if problem.class_limits:
        title = f"{problem.class_count} classes, as studied"
        if problem.held:
            title += f", with {len(problem.held)} kept at today's factor"
        studied = Remedy("classes", title, problem.class_limits, main.gamma_m)
        results.insert(2, _result(whole, studied, main.final.beta if has_factors else None))  # after "one-factor"
    return results


def _remedies(assessor: Assessor, start: Assessment) -> Iterator[Remedy]:
    """Yield every remedy that these depths allow, without its factors. `start` is at any factors."""
    yield Remedy("one-factor", "One factor for all depths")
    d, weights = assessor.situations["d"], assessor.weights
    bins, depths = assessor.situations.depth_bins()
    if len(depths) > 1:
        # A depth that the study gives no weight still needs its factor, unless bending governs all of it.
        even = np.where(np.bincount(bins, weights)[bins] > 0, weights, 1.0 * ~assessor.bending_governs)
        each = assessor.search(start, bins, even, tolerance=2e-3)
        limits = [float(d[bins == i].max()) for i in range(len(depths) - 1)]
        best = min(limits, key=lambda limit: _cost_of_limit(assessor, each.assessment, limit))
        yield Remedy("best-limit", "Two classes, at the best limit", (best,))
        counted = np.bincount(bins, even) > 0
        if counted.sum() > 1 and np.isfinite(each.gamma[counted]).all():
            growth = Growth.fit(depths[counted], np.log(each.gamma[counted]), assessor.problem.uncertainty.d_ref)
            yield Remedy("continuous", "A continuous factor", growth=growth)
    if d.min() <= PAPER_LIMIT < d.max():
        yield Remedy("lambda-written", "λ(d) over 1 m, as written", multiplier="written")
        yield Remedy("lambda-continuous", "λ(d) over 1 m, continuous", multiplier="continuous")
        yield Remedy("lambda-classes", "λ(d) as written, two factors", (PAPER_LIMIT,), multiplier="written")


def _cost_of_limit(assessor: Assessor, near: Assessment, limit: float) -> float:
    """Return the criterion's cost with two classes that meet at this depth, on the lines through `near`."""
    criterion, groups = assessor.problem.criterion, depth_class(assessor.situations["d"], [limit])
    t = criterion.solve(near, groups, assessor.weights, 0.0)
    beta = near.beta + near.slope * (t[groups] - near.log_gamma)
    return criterion.cost(beta, assessor.weights) if np.isfinite(t).all() else np.inf


def _calibrated(assessor: Assessor, start: Assessment, remedy: Remedy) -> tuple[Remedy, Array | None]:
    """Return the remedy with its factors, and β with them. β is None if no factor meets the criterion."""
    try:
        changed = assessor.changed(Change(remedy.title, {"class_limits": remedy.limits, "calibration.hold": []}))
    except CalibrationError:  # the study gives one of these classes no weight
        return remedy, None
    d = assessor.situations["d"]
    scale = remedy.scale(d)
    # A multiplier λ acts much as a factor of 1/λ, which makes a good first guess.
    start = replace(start, log_gamma=start.log_gamma + np.log(scale))
    found = changed.search(start, changed.classes, changed.weights, shape=remedy.shape(d), scale=scale)
    if np.isnan(found.gamma).any() or not found.settled.all():
        return remedy, None
    # Formulas are printed with their constant, so β must be that of the printed value.
    step = assessor.problem.round_to or (0.001 if remedy.growth else None)
    remedy = replace(remedy, gamma=round_up(found.gamma, step))
    return remedy, assessor.assess(remedy.factor(d), scale).beta if step else found.assessment.beta


def _beta_of_all(whole: Assessor, main: MainResult, remedy: Remedy, rows: Array, sampled: Array) -> Array:
    """Return β of all situations, under a rule that was found on the sample `rows`, whose β are `sampled`."""
    gamma, scale = remedy.factor(whole.situations["d"]), remedy.scale(whole.situations["d"])
    kinked = whole.problem.model.v_min_rule == "kept"  # β then follows no parabola in γ
    if kinked or whole.situations.size < SCREENED_FROM:
        return whole.assess(gamma, scale).beta
    predicted = predicted_beta(main.final, main.today, gamma / scale)
    return screened_beta(whole, predicted, gamma, scale, rows, sampled)


def _result(assessor: Assessor, remedy: Remedy, beta: Array | None, found_on: Assessor | None = None) -> RemedyResult:
    """Return a remedy's figures from the β of all situations, although it may have been `found_on` a sample."""
    probabilistic, situations, sample = assessor.probabilistic, assessor.situations, found_on or assessor
    named: dict[str, Any] = {"remedy": remedy.name, "title": remedy.title, "situations": situations.size}
    if beta is None:
        return RemedyResult(**named, rule="no factor meets the criterion", status="target-unreachable")
    profile = assessor.by_depth(beta)
    warnings = []
    if reversal := remedy.reversal(probabilistic, situations):
        warnings.append(reversal)
    if missing := int(np.isnan(beta).sum()):
        warnings.append(f"{missing} situation(s) have no β.")
    return RemedyResult(
        **named,
        rule=str(remedy),
        status="incomplete" if missing else "ok",
        searched_situations=None if sample is assessor else sample.situations.size,
        gamma_m=list(remedy.gamma),
        class_limits=list(remedy.limits),
        **assessor.summary(beta).as_fields(),
        **assessor.loss_fields(remedy.resistance(probabilistic, situations)),
        warning=" ".join(warnings),
        profile=profile,
        **_continuous_figures(sample, remedy, profile),
    )


def _continuous_figures(assessor: Assessor, remedy: Remedy, profile: DepthProfile) -> dict[str, Any]:
    """Return the continuous factor's formulas, and its mean β at the studied depths and halfway between them."""
    if remedy.growth is None:
        return {}
    bins, depths = assessor.situations.depth_bins()
    inner = np.flatnonzero(bins < len(depths) - 1)
    halfway = np.sqrt(depths[:-1] * depths[1:])[bins[inner]]
    unseen = assessor.on(assessor.situations.take(inner).with_column("d", halfway))
    between = unseen.by_depth(unseen.assess(remedy.factor(halfway)).beta)
    return {
        "formula": f"{remedy.gamma[0]:g}*{remedy.growth}",
        "gamma_rd_formula": f"{round_up(remedy.gamma[0] / assessor.problem.code_gamma, 0.001):g}*{remedy.growth}",
        "mean_beta_fitted": (np.fmin.reduce(profile.beta_mean), np.fmax.reduce(profile.beta_mean)),
        "mean_beta_between": (np.fmin.reduce(between.beta_mean), np.fmax.reduce(between.beta_mean)),
    }
