"""Drawing strength surfaces that the tests allow, to find how uncertain a calibrated factor is.

A draw has a size law between the two fitted ones, its own constants and its own scatter. It needs no FORM run:
it shifts ln R and changes its variance, and β follows from the design point that is already known.

A drawn surface is taken as exact, so the interval is for the factor that unlimited testing would lead to. The
study's own factor must allow for not knowing the surface, and so lies above the interval's middle.
"""

from dataclasses import dataclass

import numpy as np

from shearcal.models.quantities import Array
from shearcal.models.surface import aggregate_term, tested_strength

from ..design.assessment import Assessment, design_points
from ..design.criterion import GAMMA_RANGE, Criterion
from ..design.limit_states import ProbabilisticModel
from ..design.situations import Situations
from ..errors import CalibrationError
from ..evidence.model_fit import LEVEL
from ..evidence.surface import Surface, ln_scatter_growth
from ..evidence.surface_sums import Q_NODES
from ..notes import Kind, Note
from ..results import FactorInterval
from ..solving.assessor import Assessor
from ..solving.main_result import MainResult

DRAWS = 2000
TAILS = ((1 - LEVEL) / 2, (1 + LEVEL) / 2)
INTERVAL_SITUATIONS = 200


@dataclass(frozen=True, eq=False)
class SurfaceDraws:
    """β and dβ/d ln γ at the factors of `fitted`, with a row for each draw and a column for each situation."""

    fitted: Assessment  # under the surface as fitted
    beta: Array
    slope: Array


def surface_interval(assessor: Assessor, main: MainResult, notes: list[Note]) -> FactorInterval:
    """Return the interval of γ_M in each class, from a sample of the situations, and add its caveats to `notes`."""
    problem = assessor.problem
    assessor.runner.enter("the interval from the tests")
    # A floor is set by whichever situation a drawn surface leaves weakest, so all weak ones must be in the sample.
    floor, seed = problem.criterion.floor, problem.method.seed
    rows, sample = assessor.sample(INTERVAL_SITUATIONS, main.final.beta, weakest=floor is not None)
    drawn = draw_surfaces(sample.probabilistic, sample.situations, main.final.take(rows), seed=seed, floor=floor)
    calibrated = np.where(main.unrounded == problem.code_gamma, np.nan, main.unrounded)  # no tests set a kept factor
    low, high = factor_interval(drawn, sample.classes, sample.weights, problem.criterion) * calibrated
    high = np.where(high < GAMMA_RANGE[1], high, np.nan)
    for index in np.flatnonzero(np.isfinite(calibrated)).tolist():
        if np.isnan(high[index]):
            wording = (
                "For {depth_class}, the interval has no upper end: under many of the surfaces that the tests allow, "
                "no factor would meet the criterion."
            )
            notes.append(Note(Kind.INTERVAL, wording, depth_class=problem.class_names[index]))
        elif high[index] < main.unrounded[index]:
            wording = (
                "For {depth_class}, the factor is more cautious than its whole 90 % interval, because {why}. The "
                "interval is what unlimited testing might lead to. The factor must also allow for not knowing which."
            )
            untested = assessor.untested.members[assessor.classes == index]
            why = "no test covers these members" if untested.all() else "few tests cover these members"
            notes.append(Note(Kind.INTERVAL, wording, depth_class=problem.class_names[index], why=why))
    return FactorInterval(
        resampled="surfaces that the tests allow",
        replicates=len(drawn.beta),
        unusable=0,
        low=low.tolist(),
        high=high.tolist(),
    )


def draw_surfaces(
    probabilistic: ProbabilisticModel,
    situations: Situations,
    fitted: Assessment,
    draws: int = DRAWS,
    seed: int = 1,
    floor: float | None = None,
) -> SurfaceDraws:
    """Draw surfaces, and return β of every situation under each of them.

    `fitted` is the assessment of `situations` at the final factors, by any method. `floor` is the criterion's.
    """
    if probabilistic.uncertainty is None or probabilistic.uncertainty.surface is None:
        raise CalibrationError('surfaces can be drawn only under assumption = "evidence"')
    surface, rng = probabilistic.uncertainty.surface, np.random.default_rng(seed)
    gamma = np.exp(fitted.log_gamma)
    mean_member = probabilistic.mean_member(situations)
    mean_fc = np.broadcast_to(mean_member["fc"], (situations.size,))

    # As in the limit state, the median counts at the design point's fc, and the variance at that of the grade.
    alpha, point = design_points(probabilistic, situations, gamma)
    design_fc = point["fc"] * point.get("in_situ", 1.0) if "fc" in point else mean_fc
    shift = _median_shifts(surface, mean_member | {"fc": np.where(design_fc > 0, design_fc, mean_fc)}, draws, rng)
    sd_ln = surface.sd_ln(mean_member)
    grade_fc = np.broadcast_to(tested_strength(mean_member), (situations.size,))
    assumed_variance = (aggregate_term(mean_member) / 2) ** 2  # no test narrows it, so every draw keeps it
    more_variance = _variances(surface, grade_fc, draws, rng) + assumed_variance - sd_ln**2

    # Near the design point g = ln R − ln E is normal, with mean β·sd. `relief` is dg/d ln γ, so sd = relief/slope.
    step = 1e-6
    design = probabilistic.design_resistance(situations, gamma)
    relief = np.log(design / probabilistic.design_resistance(situations, gamma * np.exp(step))) / step
    with np.errstate(divide="ignore", invalid="ignore"):
        # Where bending or a kept v_min governs, β has no slope, and the share of θR gives sd instead.
        sd = np.where(fitted.slope > 0, relief / fitted.slope, sd_ln / np.abs(alpha["theta_R"]))
        sd = np.maximum(sd, sd_ln)  # where FORM failed, a stand-in slope can give less than θR alone
        drawn_sd = np.sqrt(sd**2 + more_variance)
        beta, slope = (fitted.beta * sd + shift) / drawn_sd, fitted.slope * sd / drawn_sd
    if floor is not None:
        # A member that bending governs can rise to the floor only once γ is so large that shear governs it.
        excess = np.log(design / probabilistic.design_shear(situations, gamma))
        short = (excess > 0) & (beta < floor)
        beta, slope = np.where(short, beta - excess / drawn_sd, beta), np.where(short, relief / drawn_sd, slope)
    return SurfaceDraws(fitted, beta, slope)


def _student(rng: np.random.Generator, dof: float, shape: tuple[int, int]) -> Array:
    """Draw rows of a multivariate t. Each second row mirrors the first, which steadies the interval's ends."""
    half = rng.standard_normal((-(-shape[0] // 2), shape[1]))
    half *= np.sqrt(dof / rng.chisquare(dof, (len(half), 1)))
    return np.stack([half, -half], axis=1).reshape(-1, shape[1])[: shape[0]]


def _median_shifts(surface: Surface, member: dict[str, Array], draws: int, rng: np.random.Generator) -> Array:
    """Return the change in ln v of each member, with a row for each draw.

    The covariance is estimated from a finite number of series, so the constants follow Student's t.
    """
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
    """Draw s and q, and return the variance of ε with a row for each draw."""
    sums = surface.sums
    # Tests of one series scatter alike, so they count as this many times fewer.
    fewer = max(1, surface.scatter_spread / (2 * sums.weight))
    dof = (sums.weight - len(surface.power.covariance)) / fewer
    ratio = dof / rng.chisquare(dof, (draws, 1))

    centre = sums.ln_fc / sums.weight
    spread = max(sums.ln_fc_squared - sums.weight * centre**2, 1e-9)  # zero if no test has fc over 35 MPa
    q = (surface.power.q + surface.size_effect.q) / 2
    drawn_q = np.clip(q + np.sqrt(fewer / (2 * spread)) * rng.standard_normal((draws, 1)), Q_NODES[0], Q_NODES[-1])
    ratio = ratio * np.exp(2 * (drawn_q - q) * (ln_scatter_growth(fc) - centre))
    return (surface.power.sd(fc) ** 2 + surface.size_effect.sd(fc) ** 2) / 2 * ratio


def factor_interval(drawn: SurfaceDraws, classes: Array, weights: Array, criterion: Criterion) -> Array:
    """Solve the criterion for every draw, and return the two ends of each class's 90 % interval; NaN if it has none.

    They are multiples of its factor, which carry over from a sample of the situations to a study's own factors.
    Far from the tests the study's own factor can lie beyond nearly all draws. Both ends are then on one side of 1.
    """
    count, draws, fitted = int(classes.max()) + 1, len(drawn.beta), drawn.fitted
    # All draws are solved as one calibration, in which each draw has classes of its own.
    together = Assessment(
        np.tile(fitted.log_gamma, draws), drawn.beta.ravel(), drawn.slope.ravel(), np.tile(fitted.outcome, draws)
    )
    own_classes = (classes + count * np.arange(draws)[:, None]).ravel()
    log_gamma = criterion.solve(together, own_classes, np.tile(weights, draws), np.zeros(len(own_classes)))
    changes = log_gamma.reshape(draws, count) - criterion.solve(fitted, classes, weights, np.zeros(len(classes)))
    return np.exp(np.quantile(changes, TAILS, axis=0))
