"""β of a slow limit state from a polynomial surrogate, corrected with the true g near the design point.

A polynomial cannot follow a min or a max, so each branch of a system gets its own surrogate.
"""

import math
from collections.abc import Callable
from dataclasses import dataclass, replace
from typing import Self

import numpy as np

from . import chaos
from .design_points.batched_form import form
from .design_points.rays import unit
from .design_points.search import design_points
from .design_points.system_points import System
from .problem import Problem, UndefinedFails
from .sampling.monte_carlo import SamplingResult, monte_carlo
from .solution import Solution, reject, warn
from .variables.distributions import Array, Normal

_SAMPLES = 6000  # fits in one chunk of monte_carlo for up to 21 variables, so _Recheck sees all at once
_BATCH, _MOST_RECHECKED = 100, 3000
_STEP = 0.05  # in u
_ORDER = 3  # of the polynomial, unless that has too many terms

Margin = Callable[[Array], Array]  # g at points in u, of shape (variables, points)


def _in_u(margin: Margin, k: int) -> Problem:
    """Wrap a function of k standard normal variables as a Problem."""
    names = [f"u{i}" for i in range(k)]

    def g(**values: Array) -> Array:
        u = np.array([values[name] for name in names])
        return margin(u.reshape(k, -1)).reshape(u.shape[1:])

    return Problem(g, dict.fromkeys(names, Normal(np.asarray(0.0), np.asarray(1.0))))


@dataclass
class _Model:
    """A surrogate of g in standard normal space: a polynomial, plus a plane that corrects it locally."""

    problem: Problem
    expansion: chaos.Expansion
    plane: Array  # slopes, then the constant
    calls: int

    @classmethod
    def fit(cls, problem: Problem, seed: int, skip_undefined: bool) -> Self:
        k, order = len(problem.variables), _ORDER
        while order > 1 and math.comb(k + order, order) > chaos.MAX_TERMS:
            order -= 1
        expansion = chaos.fit(problem, order, seed, spread=1.5, skip_undefined=skip_undefined)
        return cls(problem, expansion, np.zeros(k + 1), expansion.calls)

    def cheap(self, u: Array) -> Array:
        """Return the surrogate's value at u."""
        return self.expansion.basis(u) @ self.expansion.coefficients[:, 0] + self.plane[:-1] @ u + self.plane[-1]

    def as_problem(self) -> Problem:
        return _in_u(self.cheap, len(self.problem.variables))

    def match_at(self, point: Array) -> None:
        """Set the plane so that the surrogate has the true value and gradient at this point.

        The finite differences take wide steps, because slow models are often solved only to a tolerance.
        """
        k = len(point)
        stencil = point + 0.2 * np.hstack([np.zeros((k, 1)), np.eye(k), -np.eye(k)])
        gap = self.problem.at(stencil) - self.cheap(stencil)
        self.calls += len(gap)
        if np.isfinite(gap).all():
            slopes = (gap[1 : k + 1] - gap[k + 1 :]) / 0.4
            self.plane = self.plane + np.append(slopes, gap[0] - slopes @ point[:, 0])

    def settle(self, points: Array) -> Array:
        """Correct the surrogate at its nearest design point until that point stops moving. Return the new points."""
        for _ in range(5):
            plane = self.plane
            self.match_at(points[:, :1])
            moved = form(self.as_problem(), start=points)
            if not moved.converged[0]:
                self.plane = plane
                break
            distance, points = np.linalg.norm(moved.u[:, 0] - points[:, 0]), np.nan_to_num(moved.u)
            if distance < 0.1:
                break
        return points


@dataclass
class _Recheck:
    """The surrogate, with the true g used for the samples nearest its failure boundary.

    The true g is evaluated on ever more distant samples, until it no longer changes which of them fail (Li and Xiu
    2010).
    """

    problem: Problem
    cheap: Margin
    calls: int = 0
    settled: bool = True

    def __call__(self, u: Array) -> Array:
        g = self.cheap(u)
        order, settled = np.argsort(np.abs(g)), False

        def changes(rows: Array) -> int:
            self.calls += len(rows)
            before, g[rows] = g[rows] <= 0, self.problem.defined_at(self.problem.to_x(u[:, rows]))
            return int(np.sum(before != (g[rows] <= 0)))

        if len(g) <= 2 * _BATCH:  # the origin, or the last few of several chunks
            changes(order)
            return g
        for end in range(_BATCH, min(_MOST_RECHECKED, len(g) - _BATCH), _BATCH):
            if changes(order[end - _BATCH : end]) <= 1:
                # Try an even spread of the other samples too, in case the surrogate lacks a whole boundary.
                settled = changes(order[end :: (len(g) - end) // _BATCH]) <= 2
                break
        self.settled &= settled
        return g

    def misses_a_region(self, points: Array, beta: float, seed: int) -> bool:
        """Return whether a wide sample of the true g shows another region of failure, about as likely as these."""
        side, spread = (-1.0 if beta < 0 else 1.0), max(1.0, abs(beta) / 1.5)
        u = spread * np.random.default_rng([seed, 4]).standard_normal((len(points), _BATCH))
        u = u[:, side * self.cheap(u) > 0]
        self.calls += u.shape[1]
        u = u[:, side * self.problem.at(u) < 0]
        if not u.size:
            return False
        u = u[:, np.argsort((unit(points).T @ unit(u)).max(axis=0))[:5]]
        k, count = u.shape
        # A point that still fails when moved in to a distance of about β shows a jump in g.
        pulled = (abs(beta) + 0.5) * unit(u)
        aside = (unit(points).T @ unit(u)).max(axis=0) < 0.5
        jump = aside & (side * self.problem.at(pulled) < 0) & (side * self.cheap(pulled) > 0)
        # A point whose tangent plane passes near the origin shows another branch, however many variables there are.
        stencil = u[:, None] + _STEP * np.eye(k, k + 1)[:, :, None]
        g = self.problem.at(stencil.reshape(k, -1)).reshape(k + 1, count)
        self.calls += g.size + count
        with np.errstate(all="ignore"):
            gradient = (g[:-1] - g[-1]) / _STEP
            distance = side * (g[-1] - np.sum(gradient * u, axis=0)) / np.linalg.norm(gradient, axis=0)
            elsewhere = (unit(points).T @ unit(-side * gradient)).max(axis=0) < 0.8
        return bool(np.any(jump | (elsewhere & (np.abs(distance) < abs(beta) + 1))))


def _sampled(margin: Margin, points: Array, seed: int) -> SamplingResult:
    """Run importance sampling of `margin` around these points."""
    around = points.T[:, :, None] if points.size else np.zeros((1, len(points), 1))
    result = monte_carlo(_in_u(margin, len(points)), around=around, max_samples=_SAMPLES, seed=seed)
    return replace(result, converged=result.converged & (result.pf_cov <= 0.1))


def _as_system(system: System, models: list[_Model]) -> tuple[System, Array]:
    """Return the system that the branches' surrogates form, and its design points."""
    pairs = zip(system.parts, models, strict=True)
    parts = tuple(replace(part, problem=model.as_problem(), max_iterations=200) for part, model in pairs)
    solved = System(system.layout, parts)
    at_origin = solved.margin(np.zeros((len(system.parts[0].axes), 1)))[0]
    return solved, solved.search(1.0 if at_origin > 0 else -1.0, 200).targets


def surrogate(problem: Problem, seed: int, system: System | None) -> Solution:
    """Fit a surrogate to g, or to each branch of its `system`, correct it, and sample it."""
    cheap: Margin
    if system is None:
        models = [_Model.fit(problem, seed, isinstance(problem, UndefinedFails))]
        cheap, points = models[0].cheap, design_points(models[0].as_problem(), seed).targets
        uncorrected = _sampled(cheap, points, seed)
        points = models[0].settle(points) if points.size else points
    else:
        models = [_Model.fit(part.problem, seed, True) for part in system.parts]
        solved, points = _as_system(system, models)
        uncorrected = _sampled(solved.margin, points, seed)
        for model, part in zip(models, solved.parts, strict=True):
            if part.search.targets.size:
                model.settle(part.search.targets)
        solved, points = _as_system(system, models)
        cheap = solved.margin
    recheck = _Recheck(problem, cheap)
    corrected = _sampled(recheck, points, seed)
    missed = bool(points.size) and recheck.misses_a_region(points, float(corrected.beta[0]), seed)
    error = max(float(model.expansion.error[0]) for model in models)
    details = {
        "beta_uncorrected": float(uncorrected.beta[0]),
        "validation_error": error,
        "true_calls": recheck.calls + sum(model.calls for model in models),
    }
    solution = replace(Solution.from_sampling("surrogate", corrected), details=details)
    if not recheck.settled:
        return reject(solution, "The surrogate does not match the true g near the design point: sample g directly.")
    if missed:
        return reject(solution, "The true g also fails where the surrogate does not: sample g directly.")
    if error > 0.05:
        note = f"The surrogate's validation error is {100 * error:.0f} % of the scatter of g"
        return warn(solution, f"{note}, so it may miss failure away from the design point.")
    return solution
