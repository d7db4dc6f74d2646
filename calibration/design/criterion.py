"""The criteria: how a calibration judges the β of many situations together, and what a proposal must meet."""

from collections.abc import Mapping
from dataclasses import dataclass, field
from typing import Any

import numpy as np
from scipy import special

from shearcal.models.quantities import Array

from ..errors import CalibrationError
from .assessment import Assessment

GAMMA_RANGE = (0.1, 20.0)  # the factors that a search may try
_IN_WORDS = {
    "least-squares": "least squares about β = {target:.3g}",
    "mean-pf": "a mean failure probability equal to that of β = {target:.3g}",
    "hansen-sorensen": "Hansen and Sørensen's cost about β = {target:.3g}, in which a shortfall counts most",
}
CRITERION_KINDS = tuple(_IN_WORDS)
OPTION_TITLES = {  # of a proposal, from the simplest on
    "keep": "Today's rule",
    "classes": "A factor for each depth class",
    "depth": "A factor that grows with effective depth",
    "strength": "A factor that grows with effective depth and concrete strength",
    "slenderness": "A factor that grows with effective depth, concrete strength and slenderness",
}
OPTIONS = tuple(OPTION_TITLES)

_STEEPNESS = 4.35  # of Hansen and Sørensen's cost, per unit of β
_NEWTON_STEPS = 50
_FLOOR_BELOW_TARGET = 0.5


@dataclass(frozen=True)
class Criterion:
    """What the β of the situations must meet together. With Δ = β − target and weights w, `kind` is one of:

    - "least-squares": minimise Σ w·Δ², where a negative Δ counts `penalty` times;
    - "hansen-sorensen": minimise Σ w·(4.35·Δ + exp(−4.35·Δ) − 1), in which a shortfall costs far more than a surplus;
    - "mean-pf": the weighted mean of the failure probabilities is Φ(−target).

    With a `floor`, no situation may lie below that β, whatever its weight.
    """

    target: float = 3.8
    penalty: float = 1.0
    floor: float | None = None
    kind: str = "least-squares"

    def __post_init__(self) -> None:
        if not (np.isfinite([self.target, self.penalty]).all() and self.target > 0 and self.penalty >= 1):
            raise CalibrationError("a criterion needs a positive target, and a penalty of 1 or more")
        if self.floor is not None and not 0 < self.floor < np.inf:
            raise CalibrationError("a criterion's floor is a positive β")
        if self.kind not in CRITERION_KINDS:
            raise CalibrationError(f"unknown criterion {self.kind!r}; choose from {', '.join(CRITERION_KINDS)}")
        if self.penalty != 1 and self.kind != "least-squares":
            raise CalibrationError(f"a penalty belongs to least squares, not to the criterion {self.kind!r}")

    @property
    def is_plain_least_squares(self) -> bool:
        """Whether the answer is linear in the β of the situations: least squares with no penalty and no floor."""
        return self.kind == "least-squares" and self.penalty == 1 and self.floor is None

    @property
    def has_conditions(self) -> bool:
        """Whether a rule must meet a floor or a mean pf, besides having the least cost."""
        return self.floor is not None or self.kind == "mean-pf"

    def describe(self) -> str:
        """Return the criterion in words, such as "least squares about β = 3.8"."""
        text = _IN_WORDS[self.kind].format(target=self.target)
        if self.penalty != 1:
            text += f", a miss below it counting {self.penalty:g} times"
        if self.floor is not None:
            text += f", with no situation below {self.floor:.3g}"
        return text

    def cost(self, beta: Array, weights: Array) -> float:
        """Return the weighted sum that is least at the best rule. Situations without a β take no part.

        "mean-pf" is a condition and has no cost of its own. Among the rules that meet it, the best is taken to be
        the one with the least spread of β, so its cost is that of least squares.
        """
        return float(np.nansum(weights * self.residuals(beta)[0] ** 2))

    def residuals(self, beta: Array) -> tuple[Array, Array]:
        """Return the signed square root of each situation's cost, and its derivative with respect to β."""
        miss = beta - self.target
        if self.kind != "hansen-sorensen":
            slope = np.where(miss < 0, np.sqrt(self.penalty), 1.0)
            return slope * miss, slope
        # The cost is divided by 4.35²/2, so that near the target it equals Δ², as under least squares.
        z = np.maximum(_STEEPNESS * miss, -200)
        near = np.abs(z) < 1e-5
        root = np.where(near, z, np.sign(z) * np.sqrt(2 * np.maximum(z + np.expm1(-z), 0)))
        return root / _STEEPNESS, np.where(near, 1.0, -np.expm1(-z) / np.where(near, 1.0, root))

    def solve(self, last: Assessment, groups: Array, weights: Array, offset: Any, margin: float = 0) -> Array:
        """Return the ln γ of each group that meets the criterion, taking β as linear in ln γ through `last`.

        A situation's ln γ is its group's plus `offset`. Situations without a β take no part, and a group whose β
        do not respond to γ gets NaN. `margin` is added to a ln γ that the floor sets.
        """
        known = np.isfinite(last.beta)
        slope = np.where(known, last.slope, 0)
        level = np.where(known, last.beta - slope * (last.log_gamma - offset), 0)
        lines = _GroupLines(level, slope, np.where(known, weights, 0), groups)
        with np.errstate(all="ignore"):
            log_gamma = self._least_squares(lines)
            if self.kind != "least-squares":
                log_gamma = self._by_newton(lines, log_gamma)
            if self.floor is not None:
                needed = np.nan_to_num((self.floor - level) / np.maximum(slope, 1e-9) + margin)
                np.maximum.at(log_gamma, groups[known], needed[known])
        return log_gamma

    def _least_squares(self, lines: "_GroupLines") -> Array:
        """With a penalty, solve again until the same situations stay below the target."""
        weights = lines.weights
        for _ in range(30):
            pull = lines.total(weights * lines.slope * (self.target - lines.level))
            log_gamma = pull / lines.total(weights * lines.slope**2)
            if self.penalty == 1:
                break
            previous, weights = weights, lines.weights * np.where(lines.at(log_gamma) < self.target, self.penalty, 1)
            if np.array_equal(weights, previous):
                break
        return log_gamma

    def _by_newton(self, lines: "_GroupLines", log_gamma: Array) -> Array:
        """Solve either of the other criteria. Each is written as the logarithm of a sum, which is nearly linear."""
        for _ in range(_NEWTON_STEPS):
            beta = lines.at(log_gamma)
            if self.kind == "mean-pf":
                density = np.exp(-(beta**2) / 2) / np.sqrt(2 * np.pi)
                shares, change = lines.weights * special.ndtr(-beta), lines.weights * density * lines.slope
                wanted = lines.total(lines.weights) * special.ndtr(-self.target)
            else:  # the cost is least where Σ w·slope·exp(−4.35·Δ) = Σ w·slope
                shares = lines.weights * lines.slope * np.exp(np.minimum(-_STEEPNESS * (beta - self.target), 200))
                change, wanted = shares * _STEEPNESS * lines.slope, lines.total(lines.weights * lines.slope)
            total = lines.total(shares)
            step = np.clip(np.log(total / wanted) * total / lines.total(change), -0.5, 0.5)
            log_gamma = log_gamma + step
            if not (np.abs(step) > 1e-8).any():
                break
        return log_gamma


@dataclass(frozen=True, eq=False)
class _GroupLines:
    """Each situation's β = level + slope·ln γ, where γ is the factor of its group."""

    level: Array
    slope: Array
    weights: Array
    groups: Array

    def at(self, log_gamma: Array) -> Array:
        return self.level + self.slope * log_gamma[self.groups]

    def total(self, values: Array) -> Array:
        return np.bincount(self.groups, values)


def beta_of_mean_pf(beta: Array, weights: Array) -> float:
    """Return −Φ⁻¹(Σ w·pf/Σ w). Situations without a β take no part; NaN if none with any weight is left."""
    counts = np.isfinite(beta) & (weights > 0)
    if not counts.any():
        return np.nan
    shares = weights[counts] / weights[counts].sum()
    return float(-special.ndtri_exp(special.logsumexp(special.log_ndtr(-beta[counts]), b=shares)))


@dataclass(frozen=True)
class ProposalSettings:
    """The conventions by which a proposal is made; see docs/proposal.md."""

    floor: float | None = None  # no β may lie below it; by default the criterion's own, or else the target less 0.5
    margin: float = 0.03  # a more complex option is recommended only if it saves more than this of the mean loss
    recommend: str | None = None  # one of OPTIONS, in place of the choice by that margin
    may_relax: bool = False  # whether γ_Rd may go below 1
    # The limits of the scope that the study sets: the two ends or the labels of an axis, and "max_shear_span".
    scope: Mapping[str, Any] | None = field(default=None, hash=False)

    def __post_init__(self) -> None:
        if self.floor is not None and not 0 < self.floor < np.inf:
            raise CalibrationError("a proposal's floor is a positive β")
        if not 0 <= self.margin < 1:
            raise CalibrationError("a proposal's margin is a fraction from 0 to below 1; 3 points are 0.03")
        if self.recommend is not None and self.recommend not in OPTIONS:
            raise CalibrationError(f"unknown option {self.recommend!r}; choose from {', '.join(OPTIONS)}")

    def floor_under(self, criterion: Criterion) -> float:
        """Return the floor of a proposal that is made under this criterion."""
        if self.floor is not None:
            return self.floor
        if criterion.floor is not None:
            return criterion.floor
        # A floor must be positive, even under a target of 0.5 or less.
        return max(round(criterion.target - _FLOOR_BELOW_TARGET, 10), criterion.target / 2)
