"""What a member gains from having carried a known shear P, and what a test to P would risk.

A member that has carried P has a resistance R above P. With the load effect E independent of R,

    pf = Pr(P < R < E) / Pr(R > P),    where    Pr(P < R < E) = ∫ Pr(E > r) dF_R(r), from r = P upwards.

The distribution functions of R and of E are each sampled at a few levels and interpolated as normal scores, in which
they are nearly straight. The integral then costs little for any P. Forces are in N.
"""

from __future__ import annotations

from dataclasses import dataclass, replace

import numpy as np
from scipy.interpolate import CubicSpline
from scipy.optimize.elementwise import find_root
from scipy.special import ndtr, ndtri

from shearcal.models.quantities import Array
from shearcal.reliability import Problem

from ..design.assessment import Method, sample_state
from ..design.limit_states import LimitState, ProbabilisticModel, limit_states_under
from ..design.margin import LOAD_VARIABLES
from .loaded import LoadedMembers

# The levels that are sampled, in standard deviations of the logarithm from the median.
_RESISTANCE_LEVELS = np.arange(-7.5, 5, 1.5)
_LOAD_LEVELS = np.arange(-3.0, 11, 1.5)
_STEP = 0.1  # of the interpolated levels, in the same unit; the integral over them is good to 0.002 in β
_SCORE_PRECISION = 0.01


def are_independent(probabilistic: ProbabilisticModel) -> bool:
    """Return whether no load is correlated with the resistance, which the formula above requires."""
    return all((a in LOAD_VARIABLES) == (b in LOAD_VARIABLES) for a, b, _ in probabilistic.correlations)


def _interpolate(table: Array, place: Array) -> Array:
    """Read each row of `table` at the fractional columns in that row of `place`, going on straight past its ends."""
    column = np.clip(np.nan_to_num(place), 0, table.shape[1] - 2).astype(int)
    left, right = (np.take_along_axis(table, column + step, axis=1) for step in (0, 1))
    return left + (right - left) * (place - column)


@dataclass(frozen=True, eq=False)
class _Scores:
    """The distribution of R or of E: Φ⁻¹ of its distribution function at even steps of ln(force), a row a member."""

    log_force: Array
    scores: Array

    def take(self, rows: Array) -> _Scores:
        return _Scores(self.log_force[rows], self.scores[rows])

    def place(self, log_force: Array) -> Array:
        first, second = self.log_force[:, :1], self.log_force[:, 1:2]
        return (log_force - first) / (second - first)

    def at(self, log_force: Array) -> Array:
        return _interpolate(self.scores, self.place(log_force))


def _one_side(state: LimitState, loads: bool, method: Method) -> _Scores:
    """Sample the distribution of E, or else of R, by holding the other one at a series of fixed forces."""
    problem, size = state.problem, len(state.rows)
    levels = _LOAD_LEVELS if loads else _RESISTANCE_LEVELS
    fine = np.arange(levels[0], levels[-1] + _STEP / 2, _STEP)
    names = list(problem.variables)
    kept = [index for index, name in enumerate(names) if (name in LOAD_VARIABLES) == loads]
    if not kept:  # a force that does not scatter has no normal score
        return _Scores(*np.full((2, size, len(fine)), np.nan))

    origin = np.zeros((len(names), size))
    medians = {**problem.parameters, **problem.to_x(origin)}
    resistance = np.broadcast_to(state.margin.resistance(**medians), (size,))
    effect = np.broadcast_to(medians["theta_E"] * state.margin.load(medians), (size,))
    log_median = np.log(effect if loads else resistance)[:, None]
    log_sd = np.linalg.norm(problem.linearise(origin)[1][kept], axis=0)[:, None]
    force = np.exp(log_median + log_sd * levels).ravel()

    variables = {names[index]: problem.variables[names[index]] for index in kept}
    fixed = {name: value for name, value in medians.items() if name not in variables}
    margin = replace(state.margin, random=()) if loads else state.margin
    cholesky = None if problem.cholesky is None else problem.cholesky[np.ix_(kept, kept)]
    member = np.repeat(np.arange(size), len(levels))
    held = Problem(margin.logarithm, variables, fixed, cholesky, margin.derivatives).take(member)
    # R is proportional to θR, and E to θE, so either can be set to any force through its θ.
    theta, other = ("theta_R", resistance) if loads else ("theta_E", effect)
    held = replace(held, parameters={**held.parameters, theta: held.parameters[theta] * force / other[member]})
    beta = sample_state(LimitState(np.arange(len(member)), margin, held), method).beta.reshape(size, -1)

    known = np.isfinite(beta).all(axis=1, keepdims=True)
    scores = CubicSpline(levels, np.where(known, beta if loads else -beta, 0), axis=1)(fine)
    return _Scores(log_median + log_sd * fine, np.where(known, scores, np.nan))


def _between(lower: Array, upper: Array) -> Array:
    """Return the probability between two normal scores, without losing digits in either tail."""
    return np.maximum(0, np.where(lower > 0, ndtr(-lower) - ndtr(-upper), ndtr(upper) - ndtr(lower)))


@dataclass(frozen=True, eq=False)
class _Combination:
    """R against one combination of the loads, for the members at `rows`."""

    rows: Array
    resistance: _Scores
    effect: _Scores
    log_failing: Array  # ln Pr(P < R < E), with P at each of the forces of `effect`

    @classmethod
    def of(cls, state: LimitState, method: Method) -> _Combination:
        resistance, effect = _one_side(state, False, method), _one_side(state, True, method)
        of_resistance = resistance.at(effect.log_force)
        exceeded = ndtr(-(effect.scores[:, 1:] + effect.scores[:, :-1]) / 2)
        # All that lies beyond the last force counts as failing, which errs on the safe side.
        beyond = ndtr(-effect.scores[:, -1:]) * ndtr(-of_resistance[:, -1:])
        parts = np.hstack([exceeded * _between(of_resistance[:, :-1], of_resistance[:, 1:]), beyond])
        failing = np.cumsum(parts[:, ::-1], axis=1)[:, ::-1]
        return cls(state.rows, resistance, effect, np.log(np.maximum(failing, np.finfo(float).tiny)))

    def beta(self, among: Array, log_proven: Array) -> Array:
        """Return β of the members `among` these, given that each has carried its force."""
        resistance, effect = self.resistance.take(among), self.effect.take(among)
        lowest, highest = effect.log_force[:, :1], effect.log_force[:, -1:]
        log_proven = np.minimum(log_proven[:, None], highest)
        failing = np.exp(_interpolate(self.log_failing[among], effect.place(np.maximum(log_proven, lowest))))
        # A member that is weaker than the lowest of the forces is as good as certain to fail.
        failing += _between(resistance.at(log_proven), resistance.at(lowest))
        return -ndtri(np.minimum(failing / ndtr(-resistance.at(log_proven)), 1 - 1e-15))[:, 0]


@dataclass(frozen=True, eq=False)
class Proof:
    """The distributions of R and E of some members. A figure is NaN where one of them could not be sampled."""

    combinations: list[_Combination]
    total: Array  # Gk + Qk of each member

    @classmethod
    def of(cls, probabilistic: ProbabilisticModel, members: LoadedMembers, method: Method) -> Proof:
        method = replace(method, precision=max(method.precision, _SCORE_PRECISION))
        states = limit_states_under(probabilistic, members.situations, members.total)
        return cls([_Combination.of(state, method) for state in states], members.total)

    def _beta(self, log_proven: Array, rows: Array) -> Array:
        """Return β of the members at `rows`. As in a study, it is the lowest over the combinations of loads."""
        beta = np.full(len(rows), np.inf)
        for combination in self.combinations:
            own = np.isin(rows, combination.rows)
            among = np.searchsorted(combination.rows, rows[own])
            beta[own] = np.minimum(beta[own], combination.beta(among, log_proven[own]))
        return beta

    @property
    def _log_range(self) -> tuple[Array, Array]:
        """ln of a force that proves nothing, and of one that proves all that the sampled levels can show."""
        return np.log(self.total / 100), np.log(self.total * 100)

    def gain(self, proven: Array) -> Array:
        """Return by how much β of each member rises once it has carried its `proven` force."""
        every = np.arange(len(self.total))
        return np.maximum(0, self._beta(np.log(proven), every) - self._beta(self._log_range[0], every))

    def load_for(self, gain: Array) -> Array:
        """Return the force that each member would have to carry for its β to rise by `gain`."""
        every = np.arange(len(self.total))
        wanted = self._beta(self._log_range[0], every) + gain

        def miss(log_proven: Array, rows: Array) -> Array:
            return self._beta(log_proven, rows.astype(int)) - wanted[rows.astype(int)]

        root = find_root(miss, self._log_range, args=(every,), tolerances={"xatol": 1e-5})
        return np.where(root.success, np.exp(root.x), np.nan)

    def probability_of_breaking(self, force: Array, proven: Array) -> Array:
        """Return Pr(R < force), given that R exceeds the `proven` force, where that is not NaN."""
        probability = np.full(len(self.total), np.nan)
        for combination in self.combinations:
            rows, resistance = combination.rows, combination.resistance
            tested, known = (resistance.at(np.log(one[rows, None]))[:, 0] for one in (force, proven))
            known = np.where(np.isnan(proven[rows]), -np.inf, known)
            probability[rows] = _between(known, tested) / ndtr(-known)
        return probability
