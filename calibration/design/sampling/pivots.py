"""The probability of failure in closed form, given the values of all variables but one. That one is the pivot.

g = θR·V − θE·(θG·G + Σ θQ·Q) is linear in θR, θE and each load. So once the other variables are known, the member
fails if the pivot passes a threshold. Where θR and θE are both lognormal, so is θR/θE, and that ratio is the pivot.
"""

import math
from collections.abc import Iterator, Mapping
from dataclasses import dataclass
from typing import Self

import numpy as np

from shearcal.models.quantities import Array
from shearcal.reliability import Distribution, Problem
from shearcal.reliability.sampling.scores import has_score, score, value_at
from shearcal.reliability.variables.distributions import Lognormal, take

from ..limit_states import LimitState
from ..margin import LOAD_VARIABLES, Margin

RELIEF = 0.01  # the step in ln(R/E) over which the slope of β is measured
_RATIO = ("theta_R", "theta_E")
_LOADS = ("Q", "Q2", "G")
_OUTSIDE_FORMULA = ("theta_R", *LOAD_VARIABLES, "Gk", "Qk", "Qk2")
_TAIL = {"theta_R": -2.5, "Q": 2.0, "Q2": 2.0}  # u at which the candidates are compared


def choose_pivots(state: LimitState) -> Iterator[tuple[tuple[str, ...], Array]]:
    """Yield each pivot with the situations that use it, if any: those in which it scatters g the most.

    The choice does not depend on γ, so β changes smoothly during a calibration.
    """
    variables = state.problem.variables
    names = list(variables)
    candidates: list[tuple[str, ...]]
    candidates = [(name,) for name in (*_RATIO, *_LOADS) if name in variables and has_score(variables[name])]
    if all(isinstance(variables.get(name), Lognormal) for name in _RATIO) and len(names) > 2:
        candidates = [_RATIO, *candidates[2:]]
    if not candidates or len(names) == 1:
        return
    point = np.array([_TAIL.get(name, 0.0) for name in names])
    gradient = state.problem.linearise(np.repeat(point[:, None], len(state.rows), axis=1))[1]
    scatter = np.array([sum(gradient[names.index(name)] ** 2 for name in pivot) for pivot in candidates])
    best = np.where(scatter.max(axis=0) > 0, scatter.argmax(axis=0), -1)
    for index, pivot in enumerate(candidates):
        yield pivot, np.flatnonzero(best == index)


@dataclass(frozen=True, eq=False)
class Dependence:
    """The correlation of the sampled variables and the pivot in normal space. Each array has situations first."""

    cholesky: Array  # of the sampled variables
    regression: Array  # the pivot's mean score is this times their u
    residual: Array  # the sd of its score, given them


@dataclass(frozen=True, eq=False)
class Conditioned:
    """A limit state with its pivot integrated out. It is the integrand of `reliability.sampling.conditional`."""

    margin: Margin
    problem: Problem
    pivot: str
    distribution: Distribution  # of the pivot
    sampled: tuple[str, ...]
    dependence: Dependence | None
    side: Array  # 1 where failure is the rare event; −1 where survival is, and is integrated in its place

    @classmethod
    def on(cls, pivot: tuple[str, ...], margin: Margin, problem: Problem, side: Array) -> Self:
        """Condition a problem on all its variables except those that make up the pivot."""
        names = list(problem.variables)
        # Sobol points are most even in their first coordinates, so the variables that bend g most go there.
        order = ("Q", "Q2", "theta_R", "fc", "G", "theta_Q", "theta_Q2")
        sampled = [name for name in dict.fromkeys((*order, *names)) if name in names and name not in pivot]
        distribution = problem.variables[pivot[0]]
        mix = np.zeros((len(side), len(names)))  # the pivot's score, from those of the variables
        if pivot == _RATIO:
            resistance, effect = distribution, problem.variables["theta_E"]
            assert isinstance(resistance, Lognormal) and isinstance(effect, Lognormal)
            sigma = np.hypot(resistance.sigma, effect.sigma)
            distribution = Lognormal(np.asarray(resistance.mu - effect.mu), np.asarray(sigma))
            mix[:, names.index("theta_R")] = resistance.sigma / sigma
            mix[:, names.index("theta_E")] = -effect.sigma / sigma
        else:
            mix[:, names.index(pivot[0])] = 1
        dependence = None
        if problem.cholesky is not None:
            dependence = _dependence(problem.cholesky, [names.index(name) for name in sampled], mix)
        return cls(margin, problem, pivot[0], distribution, tuple(sampled), dependence, side)

    def select(self, values: Array) -> Array:
        """Pick the sampled variables from an array of shape (variables, rows), as (rows, sampled variables)."""
        names = list(self.problem.variables)
        return values[[names.index(name) for name in self.sampled]].T

    def locate(self, rows: Array, u: Array) -> Array:
        """Convert points u of the whole problem to the sampled variables' coordinates, allowing for correlation."""
        if self.dependence is None:
            return self.select(u)
        z = np.einsum("ij...,j...->i...", np.asarray(self.problem.take(rows).cholesky), u)
        return np.linalg.solve(self.dependence.cholesky[rows], self.select(z)[:, :, None])[:, :, 0]

    def _values(self, rows: Array, u: Array) -> dict[str, Array]:
        """Return the values of the sampled variables at u, together with the problem's fixed parameters."""
        column, z = rows[:, None], u
        if self.dependence is not None:
            z = np.matmul(self.dependence.cholesky[rows].astype(u.dtype), u.transpose(1, 0, 2)).transpose(1, 0, 2)
        x = {name: take(value, column) for name, value in self.problem.parameters.items()}
        for name, scores in zip(self.sampled, z, strict=True):
            x[name] = value_at(self.problem.variables[name].take(column), scores)
        return x

    def refuse_undefined(self, rows: Array, u: Array) -> None:
        problem, x = self.problem.for_samples(rows), self._values(rows, u)
        medians = problem.to_x(np.zeros((len(problem.variables), *u.shape[1:])))
        problem.defined_at(medians | {name: x[name].astype(float) for name in self.sampled})

    def scores(self, rows: Array, u: Array) -> tuple[Array, Array]:
        column, x = rows[:, None], self._values(rows, u)
        resistance, load, rate = (np.broadcast_to(term, u.shape[1:]) for term in self._terms(x))
        distribution, side = self.distribution.take(column), self.side[column].astype(u.dtype)

        def failure_score(points: slice, gain: float) -> Array:
            # g = level + slope·pivot, with R multiplied by `gain`.
            if self.pivot == "theta_R":
                level, slope = -load[:, points], resistance[:, points] * gain
            else:
                level, slope = resistance[:, points] * gain - load[:, points], -rate[:, points]
            threshold = score(distribution, -level / slope)
            if self.dependence is not None:
                mean = np.einsum("nk,knm->nm", self.dependence.regression[rows].astype(u.dtype), u[:, :, points])
                threshold = (threshold - mean) / self.dependence.residual[column].astype(u.dtype)
            return threshold * np.copysign(1, slope * side)

        return failure_score(slice(None), 1), failure_score(slice(u.shape[2] // 3), math.exp(RELIEF))

    def _terms(self, x: Mapping[str, Array]) -> tuple[Array, Array, Array]:
        """Return the three parts of g that do not depend on the pivot.

        They are the resistance, the part of the load that the pivot does not multiply, and the part that it does.
        """
        strength = np.asarray(self.margin.strength(x), np.float32)
        x = {name: np.asarray(x[name], np.float32) for name in _OUTSIDE_FORMULA if name in x}
        nothing, one = np.zeros((), np.float32), np.ones((), np.float32)
        if self.pivot == "theta_R":
            return strength, x.get("theta_E", one) * self.margin.load(x), nothing
        if self.pivot == "theta_E":
            return x["theta_R"] * strength, nothing, self.margin.load(x)
        without = self.margin.load(x | {self.pivot: nothing})
        each = self.margin.load(x | {self.pivot: one}) - without
        return x["theta_R"] * strength, x["theta_E"] * without, x["theta_E"] * each


def _dependence(cholesky: Array, sampled: list[int], mix: Array) -> Dependence:
    whole = np.moveaxis(np.atleast_3d(cholesky), 2, 0)
    correlation = whole @ whole.transpose(0, 2, 1)
    factor = np.linalg.cholesky(correlation[:, sampled][:, :, sampled])
    with_pivot = (correlation @ mix[:, :, None])[:, :, 0]
    regression = (np.linalg.inv(factor) @ with_pivot[:, sampled, None])[:, :, 0]
    residual = np.sqrt((mix * with_pivot).sum(axis=1) - (regression**2).sum(axis=1))
    return Dependence(np.broadcast_to(factor, (len(mix), *factor.shape[1:])), regression, residual)
