"""The distribution of each member's resistance R, as a table that can be read at any force. Forces are in N."""

from dataclasses import dataclass, replace
from itertools import compress

import numpy as np
from scipy.interpolate import CubicSpline

from shearcal.models.quantities import Array
from shearcal.reliability import Problem

from ..design.assessment import Method, sample_state
from ..design.limit_states import LimitState, ProbabilisticModel, limit_states_under
from ..design.margin import LOAD_VARIABLES
from .loaded import LoadedMembers

# The forces that are sampled, in standard deviations of ln R from its median, and the finer ones between them.
_LOWEST, _STEP = -7.5, 0.25
_LEVELS = np.arange(_LOWEST, 5, 1.5)
_FINE_LEVELS = np.arange(_LOWEST, _LEVELS[-1] + _STEP / 2, _STEP)
_SCORE_PRECISION = 0.01


@dataclass(frozen=True, eq=False)
class ResistanceTable:
    """The normal score Φ⁻¹(Pr(R < force)), which is nearly straight in ln(force). Each array has a row a member.

    The row is NaN where it was not wanted, or where R does not scatter or could not be sampled.
    """

    log_median: Array
    log_sd: Array
    scores: Array  # at each of the fine levels

    @classmethod
    def of(
        cls, probabilistic: ProbabilisticModel, members: LoadedMembers, method: Method, wanted: Array
    ) -> "ResistanceTable":
        """Sample the resistances of the members at the rows `wanted`."""
        method = replace(method, precision=max(method.precision, _SCORE_PRECISION))
        log_median, log_sd = np.full((2, members.size, 1), np.nan)
        scores = np.full((members.size, len(_LEVELS)), np.nan)
        for state in limit_states_under(probabilistic, members.situations.take(wanted), members.total[wanted]):
            rows = wanted[state.rows]
            is_new = np.isnan(log_median[rows]).all()  # two combinations of loads share one R
            if is_new and not set(state.problem.variables) <= set(LOAD_VARIABLES):
                log_median[rows], log_sd[rows], scores[rows] = _sample(state, method)
        known = np.isfinite(scores).all(axis=1, keepdims=True)
        fine = CubicSpline(_LEVELS, np.where(known, scores, 0), axis=1)(_FINE_LEVELS)
        # Single precision is ample for a score, and the table is read at a great many forces.
        return cls(*(part.astype(np.float32) for part in (log_median, log_sd, np.where(known, fine, np.nan))))

    def take(self, rows: Array) -> "ResistanceTable":
        return ResistanceTable(self.log_median[rows], self.log_sd[rows], self.scores[rows])

    def score(self, force: Array) -> Array:
        """Return the scores of forces of the shape (members, points). Past its ends the table goes on straight."""
        place = ((np.log(np.maximum(force, 1e-3)) - self.log_median) / self.log_sd - _LOWEST) / _STEP
        column = np.floor(np.fmin(np.fmax(place, 0), len(_FINE_LEVELS) - 2))
        cell = column.astype(np.intp) + len(_FINE_LEVELS) * np.arange(len(self.scores))[:, None]
        left = self.scores.take(cell)
        return left + (self.scores.take(cell + 1) - left) * (place - column)


def one_side(problem: Problem, loads: bool) -> Problem:
    """Return the problem in the load variables alone, or else in the member's. The others stay at their medians."""
    kept = [(name in LOAD_VARIABLES) == loads for name in problem.variables]
    variables = dict(compress(problem.variables.items(), kept))
    medians = {name: one.quantile(0.5) for name, one in problem.variables.items() if name not in variables}
    cholesky = None if problem.cholesky is None else problem.cholesky[np.ix_(kept, kept)]
    return replace(problem, variables=variables, parameters={**problem.parameters, **medians}, cholesky=cholesky)


def _sample(state: LimitState, method: Method) -> tuple[Array, Array, Array]:
    """Return ln of the median of R, the sd of ln R, and the scores at the levels, by holding E at each in turn."""
    problem, size = state.problem, len(state.rows)
    origin = np.zeros((len(problem.variables), size))
    medians = {**problem.parameters, **problem.to_x(origin)}
    log_median = np.log(np.broadcast_to(state.margin.resistance(**medians), (size,)))[:, None]
    of_member = [name not in LOAD_VARIABLES for name in problem.variables]
    log_sd = np.linalg.norm(problem.linearise(origin)[1][of_member], axis=0)[:, None]

    member = np.repeat(np.arange(size), len(_LEVELS))
    at_levels = one_side(problem, loads=False).take(member)
    # E is proportional to θE, so θE can set it to any force.
    theta = np.exp(log_median + log_sd * _LEVELS).ravel() / np.broadcast_to(state.margin.load(medians), (size,))[member]
    at_levels = replace(at_levels, parameters={**at_levels.parameters, "theta_E": theta})
    beta = sample_state(LimitState(np.arange(len(member)), state.margin, at_levels), method).beta
    return log_median, log_sd, -beta.reshape(size, -1)
