"""β of a very large study at other factors, mostly by prediction.

Only the situations that could be the lowest or the highest of their depth are analysed. On a million situations
this saves about a fifth of the run (docs/benchmarks.md).
"""

from typing import Any

import numpy as np

from shearcal.models.quantities import Array
from shearcal.reliability.variables.distributions import take

from ..design.assessment import Assessment
from ..solving.assessor import Assessor

_TAIL = 0.03  # the share of each depth's situations, at either end, that is analysed
_FEWEST_SAMPLED = 30  # of a depth, to judge the prediction by
_LARGEST_MISS = 0.05


def predicted_beta(near: Assessment, other: Assessment, gamma: Array) -> Array:
    """Return β at these factors, on parabolas in ln γ that have the β and slope of `near` and the slope of `other`."""
    apart, step = near.log_gamma - other.log_gamma, np.log(gamma) - near.log_gamma
    with np.errstate(all="ignore"):
        curvature = np.where(np.abs(apart) > 0.01, (near.slope - other.slope) / apart, 0)
    # Beyond a short way a parabola would turn over, so it goes on straight.
    bend = np.clip(np.nan_to_num(curvature), -2, 2) * np.clip(step, -0.8, 0.8)
    slope = np.maximum(near.slope + bend, near.slope / 2)
    return near.beta + (near.slope + slope) / 2 * step


def screened_beta(whole: Assessor, predicted: Array, gamma: Array, scale: Any, rows: Array, sampled: Array) -> Array:
    """Return β of every situation at these factors, given its `predicted` β and the β `sampled` of `rows`.

    For each depth the lowest and the highest β come from an analysis. Those between are predicted, and serve only
    for a mean and an sd. A depth where the prediction is poor is analysed in full.
    """
    size, predicted = whole.situations.size, predicted.copy()
    beta, analysed = np.full(size, np.nan), np.zeros(size, bool)
    beta[rows], analysed[rows] = sampled, True
    bins, _ = whole.situations.depth_bins()
    depths = np.split(np.argsort(bins.astype(np.int16), kind="stable"), np.cumsum(np.bincount(bins))[:-1])

    def analyse(chosen: Array) -> None:
        if len(todo := np.flatnonzero(chosen & ~analysed)):
            beta[todo], analysed[todo] = whole.on_rows(todo).assess(gamma[todo], take(scale, todo)).beta, True

    in_tail = np.ones(size, bool)  # and any without a prediction
    for within in depths:
        guess = predicted[within] = _corrected(predicted[within], beta[within])
        if np.isfinite(guess).any():
            low, high = np.nanquantile(guess, [_TAIL, 1 - _TAIL])
            in_tail[within] = ~((guess > low) & (guess < high))
    analyse(in_tail)

    uncertain = np.zeros(size, bool)
    for within in depths:
        uncertain[within] = _could_be_extreme(predicted[within], beta[within], analysed[within])
    analyse(uncertain)
    return np.where(analysed, beta, predicted)


def _corrected(predicted: Array, analysed: Array) -> Array:
    """Correct the predictions by a straight line through the analysed β. NaN if there are too few to draw one."""
    both = np.isfinite(predicted) & np.isfinite(analysed)
    if both.sum() < _FEWEST_SAMPLED or np.ptp(predicted[both]) < _LARGEST_MISS:
        return np.full(len(predicted), np.nan)
    return np.polyval(np.polyfit(predicted[both], analysed[both], 1), predicted)


def _could_be_extreme(predicted: Array, beta: Array, analysed: Array) -> Array:
    """Mark the situations that would be an extreme if their prediction missed by twice the worst miss seen.

    All are marked if that miss is large or an analysis gave no β.
    """
    misses = np.abs(beta - predicted)[analysed & np.isfinite(predicted)]
    if not len(misses) or np.isnan(misses).any() or misses.max() > _LARGEST_MISS:
        return np.ones(len(predicted), bool)
    allowance = 2 * misses.max()
    return (predicted - allowance <= np.nanmin(beta)) | (predicted + allowance >= np.nanmax(beta))
