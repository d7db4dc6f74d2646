"""The lowest β of a rule anywhere within the studied ranges, and not only at the studied values.

β can dip between them: at a kink of γ_Rd, just past a class limit, or where bending ceases to govern. The search
tries points across all the ranges, and then closes in on the lowest. It is seeded, so a study repeats exactly.
"""

from __future__ import annotations

from collections.abc import Callable, Mapping, Sequence

import numpy as np

from shearcal.models.quantities import Array

from ..design.situations import Situations
from ..results import Situation
from ..solving.assessor import Assessor
from .curves import beta_under, lowest_of_each_depth

_POINTS = 400  # in each round
_PARENTS = 20  # the lowest points so far, around which the next round looks
_CLOSE_TO_END = 0.03  # as a share of an axis's range
_STRIDES = (0.5, 0.2, 0.07)  # of each round, as a share of an axis's range


def varying_axes(situations: Situations) -> list[str]:
    """Return the numeric axes that take more than one value."""
    numeric = (name for name in situations.columns if name not in situations.labels and name != "weight")
    return [name for name in numeric if np.ptp(situations.columns[name]) > 0]


def lowest_between(
    assessor: Assessor,
    beta: Array,
    gamma_rd: Callable[[Mapping[str, Array]], Array],
    kinks: Mapping[str, Sequence[float]],
) -> tuple[float, Situation]:
    """Return the lowest β that is found, and its situation.

    `beta` is that of the studied situations under the rule `gamma_rd`, and `kinks` are the values of each axis at
    which the rule has a kink or a step.
    """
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

    points = assessor.situations.take(lowest_of_each_depth(assessor, beta, _PARENTS // 4))
    for stride in _STRIDES:
        points = near(points, stride)
        found = beta_under(by_form.on(points), gamma_rd(points.columns))
        points = points.take(np.unique(found, return_index=True)[1][:_PARENTS])
    last = assessor.on(points)
    found = beta_under(last, gamma_rd(points.columns))
    if not np.nanmin(found, initial=np.inf) < np.nanmin(beta):
        return float(np.nanmin(beta)), assessor.describe(np.nanargmin(beta))
    return float(np.nanmin(found)), last.describe(np.nanargmin(found))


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
