"""The criterion by which a calibration judges the β of many situations together."""

from __future__ import annotations

from dataclasses import dataclass
from typing import Any

import numpy as np

from shearcal.models.quantities import Array

from ..errors import CalibrationError
from .assessment import Assessment

GAMMA_RANGE = (0.1, 20.0)  # the factors that a search may try


@dataclass(frozen=True)
class Criterion:
    """Least squares about the target, with misses below it weighted by `penalty`, and no β under `floor`."""

    target: float = 3.8
    penalty: float = 1.0
    floor: float | None = None

    def __post_init__(self) -> None:
        if not (np.isfinite([self.target, self.penalty]).all() and self.target > 0 and self.penalty >= 1):
            raise CalibrationError("a criterion needs a positive target, and a penalty of 1 or more")
        if self.floor is not None and not 0 < self.floor < np.inf:
            raise CalibrationError("a criterion's floor is a positive β")

    def solve(self, last: Assessment, groups: Array, weights: Array, offset: Any, margin: float = 0) -> Array:
        """ln γ for each group, on the lines through `last`. Situations without a β take no part."""
        count, known = int(groups.max()) + 1, np.isfinite(last.beta)
        slope = np.where(known, last.slope, 0)
        level = np.where(known, last.beta - slope * (last.log_gamma - offset), 0)
        w = weights
        with np.errstate(all="ignore"):
            for _ in range(1 if self.penalty == 1 else 30):
                pull = np.bincount(groups, w * slope * (self.target - level), count)
                t = pull / np.bincount(groups, w * slope**2, count)
                previous, w = w, weights * np.where(level + slope * t[groups] < self.target, self.penalty, 1)
                if np.array_equal(w, previous):
                    break
            if self.floor is not None:
                needed = np.nan_to_num((self.floor - level) / np.maximum(slope, 1e-9) + margin)
                np.maximum.at(t, groups[known], needed[known])
        return t

    def cost(self, beta: Array, weights: Array) -> float:
        miss = beta - self.target
        return float(np.nansum(weights * miss**2 * np.where(miss < 0, self.penalty, 1)))
