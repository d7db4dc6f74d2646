"""Limit states that are NaN in part of their range.

If that part is far less likely than failure, it is counted as failure. Otherwise it is an error.
"""

from __future__ import annotations

from collections.abc import Mapping
from dataclasses import dataclass, fields, replace
from typing import Any

import numpy as np

from .design_points.search import design_points
from .problem import Problem
from .sampling.monte_carlo import monte_carlo
from .variables.distributions import Array

LARGEST_SHARE = 0.01  # of pf, that may come from NaN points; this moves β by 0.01 at most


@dataclass(frozen=True, eq=False)
class UndefinedFails(Problem):
    """A problem in which sampling counts a NaN in g as failure, and raises no error."""

    @classmethod
    def of(cls, problem: Problem) -> UndefinedFails:
        return cls(**{f.name: getattr(problem, f.name) for f in fields(Problem)})

    def defined_at(self, x: Mapping[str, Array]) -> Array:
        g = self.at_x(x)
        return np.where(np.isnan(g), -np.inf, g)


def undefined_probability(problem: Problem, seed: int) -> float:
    """Return the upper end of a 95 % interval for the probability that g is NaN."""

    def defined(**x: Any) -> Array:
        return np.where(np.isnan(problem.g(**x)), -1.0, 1.0)

    region = replace(problem, g=defined, derivatives=None)
    targets = design_points(region, seed).targets
    around = targets.T[:, :, None] if targets.size else None
    return float(monte_carlo(region, around=around, cov=0.05, max_samples=200_000, seed=[seed, 3]).pf_high[0])
