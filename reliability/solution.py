"""The result of `solve` for one limit state. It has the same form for every method."""

from dataclasses import dataclass, field, replace
from typing import Any, Self

import numpy as np
from scipy import special

from .sampling.monte_carlo import Z95, SamplingResult


@dataclass(frozen=True)
class DesignPoint:
    """A locally most likely point of failure: its β, and the value x and sensitivity factor α of each variable."""

    beta: float
    x: dict[str, float]
    alpha: dict[str, float]


@dataclass(frozen=True)
class Branch:
    """One branch of a min or max, taken as a limit state by itself and solved by FORM."""

    name: str  # its term's name, or else its formula
    beta: float  # NaN unless the status is "converged"
    status: str
    design_point: DesignPoint | None  # over the variables that the branch uses


@dataclass(frozen=True)
class Solution:
    """β and pf of one limit state, with the method that gave them and any warnings.

    `beta` and `pf` are NaN if no answer was found. If `is_bound` is true, they are a one-sided 95 % bound and not an
    estimate.
    """

    beta: float
    pf: float
    method: str  # the one that gave the answer
    converged: bool
    warnings: tuple[str, ...] = ()
    pf_cov: float | None = None
    beta_interval: tuple[float, float] | None = None  # 95 %
    is_bound: bool = False
    samples: int = 0
    design_points: tuple[DesignPoint, ...] = ()
    details: dict[str, Any] = field(default_factory=dict)
    branches: tuple[Branch, ...] = ()
    system: str | None = None  # how the branches combine, counting from 1: "series(1, parallel(2, 3))"

    @classmethod
    def from_beta(cls, method: str, beta: float, problem: str | None = None) -> Self:
        """Build a solution from β alone. `problem` is the warning that explains a missing β."""
        warnings = (problem,) if problem else ()
        return cls(float(beta), float(special.ndtr(-beta)), method, bool(np.isfinite(beta)), warnings)

    @classmethod
    def from_sampling(cls, method: str, result: SamplingResult) -> Self:
        """Build a solution from a run of `monte_carlo` on one situation."""
        bound, samples, pf = bool(result.is_bound[0]), int(result.samples[0]), float(result.pf[0])
        warnings: tuple[str, ...] = ()
        if bound:
            side = "No sample failed: pf is an upper" if pf < 0.5 else "Every sample failed: pf is a lower"
            warnings = (f"{side} bound (one-sided, 95 %) from {samples} samples, not an estimate.",)
        elif not result.converged[0]:
            warnings = (f"The precision asked for was not reached in {samples} samples.",)
        interval = (float(result.beta_low[0]), float(result.beta_high[0]))
        cov = None if bound else float(result.pf_cov[0])
        converged = bool(result.converged[0])
        return cls(float(result.beta[0]), pf, method, converged, warnings, cov, interval, bound, samples)

    @classmethod
    def from_estimate(cls, method: str, pf: float, cov: float, samples: int, wanted: float) -> Self:
        """Build a solution from a sampled pf and its CoV. It has converged if that CoV is at most `wanted`."""
        if not pf > 0:
            return cls.from_beta(method, np.nan, f"{method.capitalize()} sampling found no failure.")
        ends = -special.ndtri(np.minimum(pf * np.exp([Z95 * cov, 0, -Z95 * cov]), 1))
        warnings = () if cov <= wanted else (f"The precision asked for was not reached in {samples} calls.",)
        interval = (float(ends[0]), float(ends[2]))
        return cls(float(ends[1]), pf, method, not warnings, warnings, cov, interval, False, samples)


def warn(solution: Solution, *notes: str) -> Solution:
    """Return the solution with these warnings put first."""
    return replace(solution, warnings=(*notes, *solution.warnings))


def reject(solution: Solution, note: str) -> Solution:
    """Return the solution marked as not converged, with a warning that says why."""
    return warn(replace(solution, converged=False), note)
