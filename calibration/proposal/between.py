"""The lowest β of a rule anywhere within the studied ranges, and not only at the studied values.

β can dip between them: at a kink of γ_Rd, just past a class limit, or where bending ceases to govern. The search
tries points across all the ranges, and then closes in on the lowest. It is seeded, so a study repeats exactly.
"""

from __future__ import annotations

from collections.abc import Mapping
from dataclasses import dataclass, replace

import numpy as np

from shearcal.models.quantities import Array

from ..design.situations import Situations
from ..results import Situation
from ..solving.assessor import Assessor
from .curves import beta_under, lowest_of_each_depth
from .fitting import FittedRule, RuleSearch, mean_loss

_POINTS = 300  # in each round
_PARENTS = 20  # the lowest points so far, around which the next round looks
_CLOSE_TO_END = 0.03  # as a share of an axis's range
_STRIDES = (0.5, 0.2, 0.07)  # of each round, as a share of an axis's range
_HALVINGS = 7  # of an axis's range, to find where bending ceases to govern
_ROUNDINGS_TRIED = 20
_ROUNDING_LOSS = 0.015  # the most that closing a dip may add to the unrounded rule's mean loss


@dataclass(frozen=True, eq=False)
class Dip:
    """The lowest β that was found for a rule, its situation, and the weakest points that the search came upon."""

    beta: float
    situation: Situation
    points: Situations

    def is_below(self, floor: float) -> bool:
        """Return whether it lies below the floor by enough to show in print."""
        return self.beta < floor - 0.005


def varying_axes(situations: Situations) -> list[str]:
    """Return the numeric axes that take more than one value."""
    numeric = (name for name in situations.columns if name not in situations.labels and name != "weight")
    return [name for name in numeric if np.ptp(situations.columns[name]) > 0]


def lowest_between(assessor: Assessor, rule: FittedRule) -> Dip:
    """Return the lowest β that is found under the printed rule, which may be that of a studied situation."""
    kinks = _kinks(rule)
    rng, by_form = np.random.default_rng(assessor.method.seed), assessor.by("form")
    axes = varying_axes(assessor.situations)
    ranges = {name: (assessor.situations[name].min(), assessor.situations[name].max()) for name in axes}

    def near(parents: Situations, stride: float) -> Situations:
        children = parents.take(rng.integers(parents.size, size=_POINTS))
        for name, (low, high) in ranges.items():
            special = [low, high, *(kink for kink in kinks.get(name, ()) if low < kink < high)]
            moved = _stepped(children[name], low, high, stride * rng.normal(size=_POINTS))
            # A lowest β mostly lies at an end or a kink of most axes, so each axis may stay, move, or go to one.
            ways = [children[name], moved, rng.choice(special, _POINTS)]
            children = children.with_column(name, np.choose(rng.choice(3, _POINTS, p=[0.45, 0.35, 0.2]), ways))
        return children

    points = assessor.situations.take(lowest_of_each_depth(assessor, rule.beta, _PARENTS // 4))
    for stride in _STRIDES:
        points = near(points, stride)
        if assessor.probabilistic.bending and ranges:
            points = _onto_bending_limit(assessor, rule, points, ranges, rng)
        found = beta_under(by_form.on(points), rule.gamma_rd(points))
        # Only one point of each depth goes on, or all of them would soon lie in the same dip.
        lowest_first = np.argsort(found)
        rows = lowest_first[np.sort(np.unique(points["d"][lowest_first], return_index=True)[1])[:_PARENTS]]
        found, points = found[rows], points.take(rows)
    if assessor.method.name != "form":
        found = beta_under(assessor.on(points), rule.gamma_rd(points))
    if not np.nanmin(found, initial=np.inf) < np.nanmin(rule.beta):
        return Dip(float(np.nanmin(rule.beta)), assessor.describe(np.nanargmin(rule.beta)), points)
    return Dip(float(np.nanmin(found)), assessor.on(points).describe(np.nanargmin(found)), points)


def rounded_past_dip(search: RuleSearch, rule: FittedRule, dip: Dip) -> tuple[FittedRule, Dip]:
    """Return the rule in a safer rounding, if one closes a dip below the floor at little cost; else as it is."""
    assessor, situations = search.assessor, search.assessor.situations
    if not dip.is_below(search.floor) or not rule.other_roundings:
        return rule, dip
    # A dip at d1 moves with d1, so the weak points are tried both where they are and at the new d1.
    ways, count = rule.other_roundings[:_ROUNDINGS_TRIED], dip.points.size
    both = dip.points.take(np.tile(np.arange(count), 2))
    depths = [np.append(dip.points["d"], np.full(count, way.get("d1", dip.points["d"][0]))) for way in ways]
    factors = [rule.gamma_rd(both.with_column("d", d), way) for d, way in zip(depths, ways, strict=True)]
    tried = both.take(np.tile(np.arange(both.size), len(ways))).with_column("d", np.concatenate(depths))
    beta = beta_under(assessor.on(tried), np.concatenate(factors)).reshape(len(ways), -1)
    if not len(holding := np.flatnonzero((beta >= search.floor).all(axis=1))):
        return rule, dip
    gamma_rd = rule.gamma_rd(situations, ways[holding[0]])
    if mean_loss(assessor, gamma_rd) > mean_loss(assessor, rule.gamma_rd(situations, rule.unrounded)) + _ROUNDING_LOSS:
        return rule, dip
    safer = replace(rule, printed=ways[holding[0]], beta=search.beta_at(gamma_rd))
    its_dip = lowest_between(assessor, safer)
    return (safer, its_dip) if its_dip.beta > dip.beta and not (safer.beta < search.floor).any() else (rule, dip)


def _onto_bending_limit(
    assessor: Assessor,
    rule: FittedRule,
    points: Situations,
    ranges: Mapping[str, tuple[float, float]],
    rng: np.random.Generator,
) -> Situations:
    """Move each point along one axis, picked at random, to where bending ceases to govern, if there is such a place.

    Where bending governs, β rises again. So the lowest β often lies on that narrow ridge, which chance would miss.
    """
    picked = rng.integers(len(ranges), size=points.size)

    def moved(shares: Array, chosen: Array) -> Situations:
        situations = points
        for number, (name, (low, high)) in enumerate(ranges.items()):
            along = _stepped(np.full(points.size, low), low, high, shares)
            situations = situations.with_column(name, np.where(chosen & (picked == number), along, points[name]))
        return situations

    def governs(shares: Array) -> Array:
        situations = moved(shares, np.ones(points.size, bool))
        scale = 1 / rule.gamma_rd(situations)
        return assessor.probabilistic.bending_governs(situations, assessor.problem.code_gamma, scale)

    below, above = np.zeros(points.size), np.ones(points.size)
    at_low_end = governs(below)
    crosses = at_low_end != governs(above)
    for _ in range(_HALVINGS):
        middle = (below + above) / 2
        as_low_end = governs(middle) == at_low_end
        below, above = np.where(as_low_end, middle, below), np.where(as_low_end, above, middle)
    return moved(np.where(at_low_end, above, below), crosses)


def _kinks(rule: FittedRule) -> dict[str, list[float]]:
    """Return the values of each axis at which the printed rule bends or steps."""
    kinks = {"d": [limit + side for limit in rule.form.class_limits for side in (0, 1)]}
    for term in rule.form.terms:
        kinks.setdefault(term.axis, []).append(rule.printed[term.start] if isinstance(term.start, str) else term.start)
    return kinks


def _stepped(values: Array, low: float, high: float, shares: Array) -> Array:
    """Move values by shares of their range, which is taken in logarithms if it is positive, as depths are.

    A value that comes close to an end goes onto it.
    """
    scale, back = (np.log, np.exp) if low > 0 else (np.positive, np.positive)
    length = scale(high) - scale(low)
    position = (scale(values) - scale(low)) / length + shares
    inside = np.clip(_short(back(scale(low) + position * length)), low, high)
    return np.select([position < _CLOSE_TO_END, position > 1 - _CLOSE_TO_END], [low, high], inside)


def _short(values: Array) -> Array:
    """Round to three digits, so that a situation which is named can be typed in again."""
    scale = 10.0 ** (2 - np.floor(np.log10(np.maximum(np.abs(values), 1e-9))))
    return np.round(values * scale) / scale
