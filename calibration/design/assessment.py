"""β of design situations at given factors, by FORM, SORM or sampling."""

from dataclasses import dataclass, field, fields, replace
from enum import IntEnum
from typing import Any

import numpy as np

from shearcal.models.quantities import Array
from shearcal.models.surface import Median
from shearcal.reliability import FormResult, Problem, form, monte_carlo, sorm

from .limit_states import VARIABLE_NAMES, LimitState, ProbabilisticModel, limit_states_under
from .sampling.sampled import sample_conditionally
from .situations import Situations

_PLANE_OFFSET, _PLANE_TILT = 2e-3, 3e-3  # in standard deviations and radians; such a tilt moves β by 2e-5
_TOLERANCE = 1e-3  # on the design point; β is then good to about 1e-6
_ROUGH = 0.15  # a sampled β whose 95 % interval has a wider half-width counts as not converged


class Outcome(IntEnum):
    """How a situation's β came about, from best to worst."""

    OK = 0
    SAMPLED = 1  # FORM did not converge, or SORM did not apply, so sampling gave β
    IMPRECISE = 2  # sampling stopped short of the precision asked for
    SAMPLING_DISAGREES = 3
    TARGET_UNREACHABLE = 4
    NOT_CONVERGED = 5

    @property
    def text(self) -> str:
        return self.name.lower().replace("_", "-")


@dataclass(frozen=True)
class Method:
    """How β is computed."""

    name: str = "form"  # form, sorm, mc or openturns
    precision: float = 0.01  # half-width of the 95 % interval of a sampled β
    max_samples: int = 200_000
    seed: int = 1


@dataclass(frozen=True, eq=False)
class Assessment:
    """β of each situation at given factors. Every field is an array over the situations."""

    log_gamma: Array
    beta: Array
    slope: Array  # dβ/d ln γ; 0 where γ does not set the load, as when bending or a kept v_min governs
    outcome: Array
    half_width: Array = field(default_factory=lambda: np.zeros(()))  # of a sampled β's 95 % interval; else 0

    def __post_init__(self) -> None:
        if np.ndim(self.half_width) == 0:
            object.__setattr__(self, "half_width", np.full(np.shape(self.beta), self.half_width))

    def take(self, rows: Any) -> "Assessment":
        """Return the assessment of the chosen situations."""
        return Assessment(*(getattr(self, f.name)[rows] for f in fields(self)))


def lowest_form(state: LimitState) -> FormResult:
    """Run FORM from a weak and from a median member, and return the lower β of each situation.

    Two starts are needed because a cap in a formula, such as √fc ≤ 8, gives a design point on either side of it.
    """
    start, member = state.starts()
    weak = form(state.problem, start=start, tolerance=_TOLERANCE)
    if not member.any() or _is_smooth(state):
        return weak
    second_start = np.where(member, 0.1, np.nan_to_num(weak.u))
    rows = np.flatnonzero(~_on_tangent_plane(state.problem, weak, second_start))
    if not len(rows):
        return weak
    strong = form(state.problem.take(rows), start=second_start[:, rows], tolerance=_TOLERANCE)
    better = (strong.beta < weak.beta[rows] - 1e-5) | (strong.converged & ~weak.converged[rows])
    for column in fields(weak):
        getattr(weak, column.name)[..., rows[better]] = getattr(strong, column.name)[..., better]
    return weak


def _is_smooth(state: LimitState) -> bool:
    """Return whether the true resistance is a strength surface, far from the ends of the tests where it is capped."""
    median, problem = state.margin.model.formula, state.problem
    if not isinstance(median, Median):
        return False
    typical = {name: problem.variables[name].quantile(0.5) for name in state.margin.random}
    return not median.is_near_a_stop({**problem.parameters, **typical, "rho": problem.parameters["rho_nominal"]})


def _on_tangent_plane(problem: Problem, found: FormResult, u: Array) -> Array:
    """Return where g at `u` still follows its tangent plane at the design point that was found.

    A search that started from `u` would end at the same design point there, so it need not be made.
    """
    g, gradient = problem.linearise(u)
    with np.errstate(all="ignore"):
        offset = g * found.sensitivity - (found.beta - np.sum(found.alpha * u, axis=0))
        tilt = np.linalg.norm(gradient * found.sensitivity + found.alpha, axis=0)
    return (np.abs(offset) < _PLANE_OFFSET) & (tilt < _PLANE_TILT)


def assess(
    probabilistic: ProbabilisticModel,
    situations: Situations,
    gamma: Any,
    method: Method,
    scale: Any = 1.0,
    stream: int = 0,
) -> Assessment:
    """Return β of fully used situations that are designed with the partial factor `gamma`.

    `scale` multiplies the design resistance in shear, before it is compared with that in bending. Calls with the
    same `stream` draw the same random numbers, so a sampled β is smooth in γ.
    """
    design = probabilistic.design_shear(situations, gamma, scale)
    found = assess_under(
        probabilistic, situations, probabilistic.characteristic_load(situations, design), method, stream
    )
    # γ enters g only through the loads, which are proportional to the design shear. This is −d ln(load)/d ln γ.
    relief = np.log(design / probabilistic.design_shear(situations, gamma * np.exp(1e-6), scale)) * 1e6
    return replace(found, log_gamma=np.log(gamma) + np.zeros(situations.size), slope=found.slope * relief)


def assess_under(
    probabilistic: ProbabilisticModel, situations: Situations, total: Array, method: Method, stream: int = 0
) -> Assessment:
    """Return β of situations that carry the characteristic load `total` = Gk + Qk, in N.

    No partial factor is involved, so `log_gamma` is 0 and `slope` is −dβ/d ln(total).
    """
    n = situations.size
    beta, sensitivity, outcome, half_width = np.full(n, np.inf), np.zeros(n), np.zeros(n, np.int8), np.zeros(n)
    for number, state in enumerate(limit_states_under(probabilistic, situations, total)):
        solve = sample_state if method.name == "mc" else _solve
        found, rows = solve(state, method, stream, number), state.rows
        lower = found.beta < beta[rows]
        sensitivity[rows] = np.where(lower, found.slope, sensitivity[rows])
        half_width[rows] = np.where(lower, found.half_width, half_width[rows])
        beta[rows], outcome[rows] = np.minimum(beta[rows], found.beta), np.maximum(outcome[rows], found.outcome)
    half_width[np.isnan(beta)] = np.nan
    return Assessment(np.zeros(n), beta, sensitivity, outcome, half_width)


def sample_state(state: LimitState, method: Method, stream: int = 0, number: int = 0) -> Assessment:
    """Solve a limit state by conditional sampling, and by plain importance sampling where that does not apply.

    `stream` and `number`, the limit state's place among those of its situations, choose the random numbers.
    The result is as that of `assess_under`.
    """
    # The combinations of two loads share their points: the lower of two independent estimates would be biased.
    found = sample_conditionally(state, method.precision, method.max_samples, method.seed, [stream, state.rows[0]])
    rough = ~found.converged & ~(found.half_width < _ROUGH)
    outcome = np.select([rough, found.converged], [Outcome.NOT_CONVERGED, Outcome.OK], Outcome.IMPRECISE)
    beta = np.where(rough, np.nan, found.beta)
    solved = Assessment(np.zeros_like(beta), beta, found.change, outcome, found.half_width)
    # An imprecise result is not tried again: a plain sample would miss the cause and report too small an error.
    if len(rows := np.flatnonzero(np.isnan(found.beta))):
        rest = _solve(LimitState(state.rows[rows], state.margin, state.problem.take(rows)), method, stream, number)
        for column in fields(solved):
            getattr(solved, column.name)[rows] = getattr(rest, column.name)
    return solved


def _solve(state: LimitState, method: Method, stream: int, number: int) -> Assessment:
    """Solve a limit state by FORM or SORM, and by importance sampling where those give no β."""
    outcome, half_width = np.zeros(len(state.rows), np.int8), np.zeros(len(state.rows))
    if method.name == "openturns":
        from shearcal.reliability.openturns_engine import form_beta

        start, member = state.starts()
        beta = form_beta(state.problem, [start, np.where(member, 0.1, start)])
        outcome[np.isnan(beta)] = Outcome.NOT_CONVERGED
        return Assessment(np.zeros_like(beta), beta, np.zeros_like(beta), outcome, half_width)
    first = lowest_form(state)
    beta = sorm(state.problem, first).beta if method.name == "sorm" else first.beta.copy()
    rows = np.flatnonzero(np.isnan(beta) | (method.name == "mc"))
    if len(rows):
        result = monte_carlo(
            state.as_("difference").take(rows),
            around=np.nan_to_num(first.u[None][:, :, rows]),
            precision=method.precision,
            max_samples=method.max_samples,
            seed=[method.seed, stream, number],
        )
        half_width[rows] = (result.beta_high - result.beta_low) / 2
        rough = result.is_bound | ~(half_width[rows] < _ROUGH)
        beta[rows] = np.where(rough, np.nan, result.beta)
        good = Outcome.OK if method.name == "mc" else Outcome.SAMPLED
        outcome[rows] = np.select([rough, result.converged], [Outcome.NOT_CONVERGED, good], Outcome.IMPRECISE)
    # Without a design point the slope only steers the search, so any likely value will do.
    return Assessment(np.zeros_like(beta), beta, np.where(first.converged, first.sensitivity, 3.0), outcome, half_width)


def design_points(
    probabilistic: ProbabilisticModel, situations: Situations, gamma: Any
) -> tuple[dict[str, Array], dict[str, Array]]:
    """Return α and the design value of each random variable, for fully used situations at the factor `gamma`."""
    total = probabilistic.characteristic_load(situations, probabilistic.design_resistance(situations, gamma))
    return design_points_under(probabilistic, situations, total)


def design_points_under(
    probabilistic: ProbabilisticModel, situations: Situations, total: Array
) -> tuple[dict[str, Array], dict[str, Array]]:
    """Return α and the design value of each random variable, under the characteristic load `total` = Gk + Qk.

    They come from FORM on the governing combination of loads.
    """
    n = situations.size
    beta = np.full(n, np.inf)
    alpha: dict[str, Array] = {}
    point: dict[str, Array] = {}
    for state in limit_states_under(probabilistic, situations, total):
        first = lowest_form(state)
        lower = first.beta < beta[state.rows]
        rows = state.rows[lower]
        beta[rows] = first.beta[lower]
        importance = state.problem.importance(np.nan_to_num(first.alpha, nan=1.0))
        for (name, x), a in zip(state.problem.to_x(first.u).items(), importance, strict=True):
            alpha.setdefault(name, np.zeros(n))[rows] = a[lower]
            point.setdefault(name, np.full(n, np.nan))[rows] = x[lower]
    order = [name for name in VARIABLE_NAMES if name in alpha]
    return {k: np.where(np.isfinite(beta), alpha[k], np.nan) for k in order}, {k: point[k] for k in order}
