"""How far the finite number of tests leaves a factor open, when a strength surface is the true resistance.

Surfaces that the tests allow are drawn: a size law between the two, its constants, and its scatter. None needs a
FORM run. A draw shifts ln R and changes its variance, and β follows from the design point that is already known.

A drawn surface is taken as known, so the interval holds the factor that endless testing would lead to. The
study's own factor also pays for the doubt in the surface, and so lies above the middle of its interval.
"""

from __future__ import annotations

from dataclasses import dataclass
from typing import Any

import numpy as np

from shearcal.models.members import REFERENCE_FC
from shearcal.models.quantities import Array

from ..design.assessment import Assessment, design_points
from ..design.criterion import Criterion
from ..design.limit_states import ProbabilisticModel
from ..design.situations import Situations
from ..errors import CalibrationError
from ..evidence.model_fit import LEVEL
from ..evidence.surface import Surface

DRAWS = 2000


@dataclass(frozen=True, eq=False)
class SurfaceDraws:
    """β and dβ/d ln γ at the factors of `fitted`, with a row for each draw and a column for each situation."""

    fitted: Assessment  # under the surface as fitted
    beta: Array
    slope: Array

    def __len__(self) -> int:
        return len(self.beta)

    def assessment(self, draw: int) -> Assessment:
        return Assessment(self.fitted.log_gamma, self.beta[draw], self.slope[draw], self.fitted.outcome)


@dataclass(frozen=True, eq=False)
class IntervalRatios:
    """For each class, the ends of the interval as multiples of its factor; NaN where it has none.

    As multiples they carry over from a sample of the situations to a study's own factors.
    """

    low: Array
    high: Array
    draws: int
    level: float = LEVEL


def draw_surfaces(
    probabilistic: ProbabilisticModel, situations: Situations, fitted: Assessment, draws: int = DRAWS, seed: int = 1
) -> SurfaceDraws:
    """`fitted` is the assessment of `situations` at the final factors, by FORM, SORM or sampling."""
    if probabilistic.uncertainty is None or probabilistic.uncertainty.surface is None:
        raise CalibrationError('surfaces can be drawn only under assumption = "evidence"')
    surface, rng = probabilistic.uncertainty.surface, np.random.default_rng(seed)
    gamma = np.exp(fitted.log_gamma)
    mean_member = probabilistic.mean_member(situations)
    mean_fc = np.broadcast_to(mean_member["fc"], (situations.size,))

    # The median counts at the design point's fc, and the variance at the mean fc, as in the limit state.
    design_fc = design_points(probabilistic, situations, gamma)[1].get("fc", mean_fc)
    shift = _median_shifts(surface, mean_member | {"fc": np.where(design_fc > 0, design_fc, mean_fc)}, draws, rng)
    sd_ln = surface.sd_ln(mean_member)
    more_variance = _variances(surface, mean_fc, draws, rng) - sd_ln**2

    # Near the design point g = ln R − ln E is normal, with mean β·sd. How γ moves g is its `relief`.
    step = 1e-6
    design = probabilistic.design_resistance(situations, gamma)
    relief = np.log(design / probabilistic.design_resistance(situations, gamma * np.exp(step))) / step
    with np.errstate(divide="ignore", invalid="ignore"):
        sd = relief / fitted.slope
        # A stand-in slope, where FORM failed, can give an sd below that of θR alone.
        sd = np.maximum(sd, sd_ln)
        drawn_sd = np.sqrt(sd**2 + more_variance)
        return SurfaceDraws(fitted, (fitted.beta * sd + shift) / drawn_sd, fitted.slope * sd / drawn_sd)


def _student(rng: np.random.Generator, dof: float, shape: tuple[int, int]) -> Array:
    """Rows of a multivariate t. Each second row mirrors the first, which steadies the ends of the interval."""
    half = rng.standard_normal((-(-shape[0] // 2), shape[1]))
    half *= np.sqrt(dof / rng.chisquare(dof, (len(half), 1)))
    return np.stack([half, -half], axis=1).reshape(-1, shape[1])[: shape[0]]


def _median_shifts(surface: Surface, member: dict[str, Array], draws: int, rng: np.random.Generator) -> Array:
    """Of ln v. The covariance is estimated from the series, so the constants follow Student's t."""
    laws = surface.laws(member)
    shifts = []
    for law, count in zip(laws, (draws // 2, draws - draws // 2), strict=True):
        variances, axes = np.linalg.eigh(law.scatter.covariance)
        root = axes * np.sqrt(np.maximum(variances, 0))
        constants = _student(rng, surface.sums.series - 1, (count, len(root))) @ root.T
        shifts.append(constants @ law.gradient.T)
    share, error = surface.power_share()
    power_share = np.clip(share + error * rng.standard_normal((draws, 1)), 0, 1)
    return rng.permutation(np.concatenate(shifts)) + (power_share - 0.5) * (laws[0].ln_v - laws[1].ln_v)


def _variances(surface: Surface, fc: Array, draws: int, rng: np.random.Generator) -> Array:
    """Of ε, with s and q drawn. Tests of one series scatter alike, and so count as fewer."""
    sums = surface.sums
    fewer = max(1, surface.scatter_spread / (2 * sums.n))
    dof = (sums.n - len(surface.power.covariance)) / fewer
    centre = sums.ln_fc / sums.n
    q_error = np.sqrt(fewer / (2 * (sums.ln_fc_squared - sums.n * centre**2)))
    ratio = dof / rng.chisquare(dof, (draws, 1))
    ratio = ratio * np.exp(2 * q_error * rng.standard_normal((draws, 1)) * (np.log(fc / REFERENCE_FC) - centre))
    return (surface.power.sd(fc) ** 2 + surface.size_effect.sd(fc) ** 2) / 2 * ratio


def interval_of(values: Array, fitted: Array | float) -> tuple[Array, Array]:
    """The 90 % interval of anything that was solved for each draw, along the first axis.

    Far from the tests the `fitted` value can lie beyond nearly all draws; the interval is then widened to hold it.
    """
    low, high = np.quantile(values, [(1 - LEVEL) / 2, (1 + LEVEL) / 2], axis=0)
    return np.minimum(low, fitted), np.maximum(high, fitted)


def factor_interval(
    drawn: SurfaceDraws, classes: Array, weights: Array, criterion: Criterion, shape: Any = 1.0
) -> IntervalRatios:
    """The criterion solved for every draw. The arguments are those of `factors.solve_factors`."""
    count, draws, fitted = int(classes.max()) + 1, len(drawn), drawn.fitted
    offset = np.broadcast_to(np.log(shape), classes.shape)
    # All draws are one calibration, with classes of their own for each.
    together = Assessment(
        np.tile(fitted.log_gamma, draws), drawn.beta.ravel(), drawn.slope.ravel(), np.tile(fitted.outcome, draws)
    )
    own_classes = (classes + count * np.arange(draws)[:, None]).ravel()
    log_gamma = criterion.solve(together, own_classes, np.tile(weights, draws), np.tile(offset, draws))
    own = criterion.solve(fitted, classes, weights, offset)
    low, high = interval_of(log_gamma.reshape(draws, count) - own, fitted=0.0)
    return IntervalRatios(np.exp(low), np.exp(high), draws)
