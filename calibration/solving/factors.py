"""The factor of each group of situations that meets a criterion.

β is nearly linear in ln γ, and FORM gives the slope for nothing. So each round solves the criterion on
those straight lines and then assesses the situations once at the answer: two to four rounds in all.
"""

from __future__ import annotations

from collections.abc import Callable
from dataclasses import dataclass
from typing import Any

import numpy as np

from shearcal.models.quantities import Array

from ..design.assessment import Assessment
from ..design.criterion import GAMMA_RANGE, Criterion

_ROUNDS = 20
_FREE_ROUNDS = 5


@dataclass(frozen=True, eq=False)
class Factors:
    gamma: Array  # for each group; NaN where no factor in GAMMA_RANGE meets the criterion
    settled: Array
    assessment: Assessment  # at those factors


def solve_factors(
    evaluate: Callable[[Array], Assessment],
    start: Assessment,
    groups: Array,
    weights: Array,
    criterion: Criterion,
    *,
    shape: Any = 1.0,
    tolerance: float = 1e-4,
) -> Factors:
    """A situation's factor is its group's times `shape`. `tolerance` is on ln γ."""
    low, high = np.log(GAMMA_RANGE)
    offset = np.log(shape)
    margin = tolerance if criterion.floor is not None else 0  # so that what is left over is on the safe side
    t = np.bincount(groups, start.log_gamma - offset) / np.bincount(groups)

    def wanted_from(last: Assessment) -> Array:
        wanted = criterion.solve(last, groups, weights, offset, margin)
        if not np.isnan(wanted).any():
            return wanted
        # Where a kept v_min governs every situation the lines are flat, and only a lower factor can move β.
        summary = summarise(last.beta, weights, groups)
        too_safe = (summary.mean > criterion.target) & (summary.lowest >= (criterion.floor or -np.inf))
        return np.where(np.isnan(wanted) & too_safe, t - 0.3, wanted)

    wanted = wanted_from(start)
    too_low, too_high = np.full(len(t), -np.inf), np.full(len(t), np.inf)
    for round_ in range(_ROUNDS):
        step = np.clip(np.nan_to_num(wanted - t), -1, 1)
        if round_ >= _FREE_ROUNDS:
            # The search is swinging about a kink, so close in on it from both sides.
            too_low, too_high = np.where(step > 0, t, too_low), np.where(step < 0, t, too_high)
            half_way = np.where(step > 0, too_high - t, t - too_low) / 2
            step = np.clip(step, -half_way, half_way)
        t = np.clip(t + step, low, high)
        last = evaluate(np.exp(t[groups] + offset))
        wanted = wanted_from(last)
        out = np.isnan(wanted) | ((t >= high) & (wanted > t)) | ((t <= low) & (wanted < t))
        gap = np.where(out, 0, np.minimum(np.abs(wanted - t), too_high - too_low))
        if gap.max() < tolerance:
            break
    return Factors(np.where(out, np.nan, np.exp(t)), gap < max(tolerance, 2e-3), last)


@dataclass(frozen=True, eq=False)
class Parabolas:
    """β of each situation against ln γ, from two assessments: close to the truth near them, and free."""

    near: Assessment
    curvature: Array

    @classmethod
    def through(cls, near: Assessment, other: Assessment) -> Parabolas:
        apart = near.log_gamma - other.log_gamma
        with np.errstate(all="ignore"):
            curvature = np.where(np.abs(apart) > 0.01, (near.slope - other.slope) / apart, 0)
        return cls(near, np.clip(np.nan_to_num(curvature), -2, 2))

    def at(self, gamma: Array) -> Assessment:
        log_gamma = np.log(gamma)
        step = log_gamma - self.near.log_gamma
        # Beyond a short way a parabola would turn over, so it goes on straight.
        bend = self.curvature * np.clip(step, -0.8, 0.8)
        slope = np.maximum(self.near.slope + bend, self.near.slope / 2)
        beta = self.near.beta + (self.near.slope + slope) / 2 * step
        return Assessment(log_gamma, beta, slope, self.near.outcome)


def round_up(gamma: Any, step: float | None) -> Array:
    return gamma if step is None else np.round(np.ceil(np.asarray(gamma) / step - 1e-9) * step, 10)


@dataclass(frozen=True, eq=False)
class BetaSummary:
    """Arrays over groups of situations. The mean and sd are weighted."""

    lowest: Array
    mean: Array
    highest: Array
    sd: Array


def summarise(beta: Array, weights: Array, groups: Array | None = None) -> BetaSummary:
    """Situations without a β take no part."""
    groups = np.zeros(len(beta), int) if groups is None else groups
    count, known = int(groups.max()) + 1, np.isfinite(beta)
    if not known.all():
        groups, beta, weights = groups[known], beta[known], weights[known]
    total = np.bincount(groups, weights, count)
    if not total.all():  # an unweighted depth still shows
        weights = np.where(total[groups] > 0, weights, 1)
        total = np.bincount(groups, weights, count)
    lowest, highest = np.full(count, np.inf), np.full(count, -np.inf)
    np.minimum.at(lowest, groups, beta)
    np.maximum.at(highest, groups, beta)
    with np.errstate(invalid="ignore"):
        mean = np.bincount(groups, weights * beta, count) / total
        sd = np.sqrt(np.bincount(groups, weights * (beta - mean[groups]) ** 2, count) / total)
    empty = np.where(total > 0, 0, np.nan)
    return BetaSummary(lowest + empty, mean, highest + empty, sd)
