"""β near one analysis, for any values of the parameters and without another analysis."""

from __future__ import annotations

from collections.abc import Callable, Mapping
from dataclasses import dataclass
from functools import cached_property
from typing import TypeAlias

import numpy as np

from shearcal.models.quantities import Array

from .parameters import Space, moved

Measure: TypeAlias = Callable[[Mapping[str, float]], Array]


@dataclass(frozen=True, eq=False)
class Lines:
    """For each situation, β ≈ beta + slope·(measure(values) − origin). A situation without a β has NaN."""

    beta: Array
    slope: Array
    origin: Array  # the measure where the analysis was made
    measure: Measure  # cheap, and exact in the parameters, kinks and all

    @cached_property
    def known(self) -> Array:
        return np.isfinite(self.beta) & np.isfinite(self.slope)

    def predict(self, space: Space, point: Array) -> Array:
        """β of the known situations. All NaN if the rule has no value in any situation at all."""
        measure = try_measure(self.measure, space.named(point))
        if measure is None:
            return np.full(self.known.sum(), np.nan)
        return (self.beta + self.slope * (measure - self.origin))[self.known]

    def one_sided(self, space: Space, point: Array, step: float) -> tuple[Array, Array]:
        """∂β/∂parameter from below and from above, situations first. NaN where the rule has no value on that side.

        `step` is a share of each parameter's scale.
        """
        here, steps = self.predict(space, point), step * space.scale(point)
        below, above = (
            np.column_stack([self._difference(space, point, here, i, sign * h) for i, h in enumerate(steps)])
            for sign in (-1, 1)
        )
        return below, above

    def jacobian(self, space: Space, point: Array, here: Array) -> Array:
        """∂β/∂parameter, where β is `here`: from above, or from below where a bound is in the way."""
        columns = []
        for index, step in enumerate(1e-7 * space.scale(point)):
            column = self._difference(space, point, here, index, step)
            if np.isnan(column[0]):
                column = np.nan_to_num(self._difference(space, point, here, index, -step))
            columns.append(column)
        return np.column_stack(columns)

    def _difference(self, space: Space, point: Array, here: Array, index: int, step: float) -> Array:
        value = point[index] + step
        if not space.lower[index] <= value <= space.upper[index]:
            return np.full_like(here, np.nan)
        return (self.predict(space, moved(point, index, value)) - here) / step


def try_measure(measure: Measure, values: Mapping[str, float]) -> Array | None:
    """None where trial values are of no use, as when they make a resistance negative."""
    try:
        with np.errstate(all="ignore"):
            result = measure(values)
    except (ValueError, ArithmeticError):
        return None
    return result if np.isfinite(result).all() else None
