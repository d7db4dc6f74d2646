"""The factor of each group of situations that meets a criterion.

β is nearly linear in ln γ, and FORM gives the slope at no extra cost. So each round solves the criterion on
those straight lines and then assesses the situations once at the answer: two to four rounds in all.
"""

from collections.abc import Callable
from dataclasses import dataclass
from typing import Any

import numpy as np

from shearcal.models.quantities import Array

from ..design.assessment import Assessment, Outcome
from ..design.criterion import GAMMA_RANGE, Criterion
from ..results import Status

_ROUNDS = 20
_FREE_ROUNDS = 5


@dataclass(frozen=True, eq=False)
class Factors:
    """What a search finds."""

    gamma: Array  # for each group; NaN where no factor in GAMMA_RANGE meets the criterion
    settled: Array  # for each group, whether the search converged
    assessment: Assessment  # at those factors
    next_step: Array | float = 0.0  # by which the search would have moved each ln γ next

    def statuses(self, groups: Array) -> list[Status]:
        """Return the status of each group's factor."""
        statuses = assessed_statuses(self.assessment, groups)
        for i, gamma in enumerate(self.gamma):
            if statuses[i] == "ok" and np.isnan(gamma):
                statuses[i] = "target-unreachable"
            elif statuses[i] == "ok" and not self.settled[i]:
                statuses[i] = "not-settled"
        return statuses


def assessed_statuses(assessment: Assessment, groups: Array) -> list[Status]:
    """Return the status of each group: "incomplete" if one of its situations has no β, else "ok"."""
    missing = np.bincount(groups, assessment.outcome == Outcome.NOT_CONVERGED)
    return ["incomplete" if count else "ok" for count in missing]


def solve_factors(
    evaluate: Callable[[Array], Assessment],
    start: Assessment,
    groups: Array,
    weights: Array,
    criterion: Criterion,
    *,
    shape: Any = 1.0,
    tolerance: float = 1e-4,
    kept: Any = np.nan,
    held: Any = False,
) -> Factors:
    """Return the factor of each group that meets the criterion, searching from the assessment `start`.

    Each situation's factor is its group's factor times `shape`, and `evaluate` gives β at those. The search ends
    when no ln γ would move by more than `tolerance`. A group whose `kept` is not NaN keeps that factor, whatever the
    target. A floor still raises it, unless the group is `held`.
    """
    low, high = np.log(GAMMA_RANGE)
    offset = np.log(shape)
    margin = tolerance if criterion.floor is not None else 0  # so that what is left over is on the safe side
    first = t = np.bincount(groups, start.log_gamma - offset) / np.bincount(groups)  # ln γ of each group

    def wanted_from(last: Assessment) -> Array:
        wanted = criterion.solve(last, groups, weights, offset, margin)
        if np.isfinite(kept).any():
            for_floor = _needed_for_floor(last, groups, criterion.floor, offset) + margin
            wanted = np.where(np.isnan(kept), wanted, np.maximum(np.log(kept), np.where(held, -np.inf, for_floor)))
        if not np.isnan(wanted).any():
            return wanted
        # Where a kept v_min governs every situation the lines are flat, and only a lower factor can move β.
        summary = summarise(last.beta, weights, groups)
        too_safe = (summary.mean > criterion.target) & (summary.lowest >= (criterion.floor or -np.inf))
        # They are flat too where a step down has gone so far that bending governs, and then the search turns back.
        back = np.where((summary.mean <= criterion.target) & (t < first - 1e-9), (t + first) / 2, np.nan)
        return np.where(np.isnan(wanted), np.where(too_safe, t - 0.3, back), wanted)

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
    gamma, next_step = np.where(out, np.nan, np.exp(t)), np.where(wanted > t, gap, -gap)
    as_kept = np.abs(t + next_step - np.log(kept)) < 1e-12  # given exactly, without the rounding of its logarithm
    gamma, next_step = np.where(as_kept, kept, gamma), np.where(as_kept, 0, next_step)
    return Factors(gamma, gap < max(tolerance, 2e-3), last, next_step)


def _needed_for_floor(last: Assessment, groups: Array, floor: float | None, offset: Any) -> Array:
    """Return the least ln γ of each group that keeps every β above the floor, on the lines through `last`."""
    needed = np.full(groups.max() + 1, -np.inf)
    if floor is not None:
        np.fmax.at(needed, groups, last.log_gamma - offset + (floor - last.beta) / np.maximum(last.slope, 1e-9))
    return needed


def round_up(gamma: Any, step: float | None) -> Array:
    """Round factors up to a multiple of `step`, or leave them as they are if there is no step."""
    return gamma if step is None else np.round(np.ceil(np.asarray(gamma) / step - 1e-9) * step, 10)


@dataclass(frozen=True, eq=False)
class BetaSummary:
    """The lowest, mean, highest and sd of β, each an array over groups of situations. The mean and sd are weighted."""

    lowest: Array
    mean: Array
    highest: Array
    sd: Array

    def as_fields(self, groups: int | slice = 0) -> dict[str, Any]:
        """Return the four figures of one group, or lists over several, by their names in the results."""
        figures = {"beta_min": self.lowest, "beta_mean": self.mean, "beta_max": self.highest, "beta_sd": self.sd}
        return {name: values[groups].tolist() for name, values in figures.items()}


def summarise(beta: Array, weights: Array, groups: Array | None = None, counted: Any = True) -> BetaSummary:
    """Summarise β over each group of situations, or over all of them.

    Situations without a β take no part. Those that are not `counted` take part in the lowest and the highest β, but
    not in the mean and the sd. In a group whose weights are all 0, the situations count alike.
    """
    groups = np.zeros(len(beta), int) if groups is None else groups
    count, known = int(groups.max()) + 1, np.isfinite(beta)
    counted = np.broadcast_to(counted, beta.shape)
    if not known.all():
        groups, beta, weights, counted = groups[known], beta[known], weights[known], counted[known]
    total = np.bincount(groups, weights, count)
    if not (total.all() and counted.all()):
        weights = np.where(total[groups] > 0, weights, 1) * counted
        total = np.bincount(groups, weights, count)
    lowest, highest = np.full(count, np.inf), np.full(count, -np.inf)
    np.minimum.at(lowest, groups, beta)
    np.maximum.at(highest, groups, beta)
    with np.errstate(invalid="ignore"):
        mean = np.bincount(groups, weights * beta, count) / total
        sd = np.sqrt(np.bincount(groups, weights * (beta - mean[groups]) ** 2, count) / total)
    empty = lowest > highest
    return BetaSummary(np.where(empty, np.nan, lowest), mean, np.where(empty, np.nan, highest), sd)
