"""The parameters that meet a criterion on the lines of one analysis."""

from __future__ import annotations

from dataclasses import dataclass, replace
from functools import cached_property

import numpy as np
from scipy import optimize

from shearcal.models.quantities import Array

from ..design.criterion import Criterion
from .lines import Lines
from .parameters import Space, moved

_SHORTFALL_COST = 1e3  # per unit of β below the floor: far more than the least squares could gain there
_ANCHOR = 3e-4  # a faint pull to where a solve began, so that parameters which β cannot see do not drift
_WATCHED = 100  # situations added to the floor's constraints at a time
_FLOOR_SLACK = 1e-6


def score(beta: Array, weights: Array, criterion: Criterion) -> float:
    """What the search minimises; `weights` add up to 1. Infinite where the rule has no value."""
    if np.isnan(beta).any():
        return np.inf
    miss = beta - criterion.target
    cost = float(weights @ (miss**2 * np.where(miss < 0, criterion.penalty, 1)))
    if criterion.floor is None:
        return cost
    return cost + _SHORTFALL_COST * max(0.0, criterion.floor - _FLOOR_SLACK - beta.min())


@dataclass(frozen=True, eq=False)
class Fit:
    lines: Lines
    space: Space
    all_weights: Array
    criterion: Criterion

    @cached_property
    def weights(self) -> Array:
        """Of the situations that have a β."""
        weights = self.all_weights[self.lines.known]
        return weights / weights.sum()

    def beta(self, point: Array) -> Array:
        return self.lines.predict(self.space, point)

    def score(self, point: Array) -> float:
        return score(self.beta(point), self.weights, self.criterion)

    def meets_floor(self, point: Array) -> bool:
        floor = self.criterion.floor
        return floor is None or bool(self.beta(point).min() >= floor - _FLOOR_SLACK)

    def with_margin(self, margin: float) -> Fit:
        """The same with the floor raised, if there is one."""
        if self.criterion.floor is None:
            return self
        return replace(self, criterion=replace(self.criterion, floor=self.criterion.floor + margin))

    def nearest(self, start: Array) -> Array:
        """The best point downhill of `start`, at which the rule must have a value."""
        point = self._least_squares(start, self.weights, self.criterion.target, self.criterion.penalty, 1)
        if self.criterion.floor is not None and not self.meets_floor(point):
            point = self._raised_to_floor(point, self.criterion.floor)
        return self._onto_bounds(min(point, start, key=self.score))

    def beyond_kinks(self, point: Array) -> Array:
        """A better point than `nearest` can see, or else `point` itself.

        A parameter inside a min or max acts on some situations only, or on none, and then its slope says
        nothing of what it would do elsewhere. So the search starts again from across its range.
        """
        below, above = self.lines.one_sided(self.space, point, 1e-4)
        acts = np.abs(np.nan_to_num(below)) + np.abs(np.nan_to_num(above)) > 0
        candidates = []
        for index in np.flatnonzero(~acts.all(axis=0)).tolist():
            starts = [moved(point, index, value) for value in self._across(point, index)]
            candidates += [self.nearest(start) for start in starts if np.isfinite(self.score(start))]
        best = min([point, *candidates], key=self.score)
        if self._on_a_kink(best):
            best = min(best, self._without_slopes(best), key=self.score)
        return best if self.score(best) < self.score(point) * (1 - 1e-5) - 1e-9 else point

    def _across(self, point: Array, index: int) -> Array:
        reach = 4 * self.space.scale(point)[index]
        lower, upper = self.space.lower[index], self.space.upper[index]
        lower = lower if np.isfinite(lower) else point[index] - reach
        upper = upper if np.isfinite(upper) else point[index] + reach
        spacing = np.geomspace if lower > 0 else np.linspace
        return spacing(lower, upper, 11)[1::2]

    def _on_a_kink(self, point: Array) -> bool:
        """Or on the edge of where the rule has a value, which unlike a bound the solvers do not know of."""
        below, above = self.lines.one_sided(self.space, point, 1e-4)
        room = np.minimum(point - self.space.lower, self.space.upper - point) > 1e-4 * self.space.scale(point)
        if (np.isnan(below[0] + above[0]) & room).any():
            return True
        return bool((np.abs(above - below) > 0.02 * np.abs(above + below).max(axis=0) + 1e-12).any())

    def _without_slopes(self, start: Array) -> Array:
        """A search that follows slopes stalls on a kink, with the other parameters short of their best."""
        scale = self.space.scale(start)
        simplex = np.vstack([np.zeros(len(start)), 0.02 * np.eye(len(start))])
        result = optimize.minimize(
            lambda step: self.score(self.space.clip(start + scale * step)),
            simplex[0],
            method="Nelder-Mead",
            options={"initial_simplex": simplex, "xatol": 1e-6, "fatol": 1e-10, "adaptive": len(start) > 2},
        )
        return self._onto_bounds(self.space.clip(start + scale * result.x))

    def _least_squares(self, start: Array, weights: Array, target: float, below: float, above: float) -> Array:
        """A miss counts `below` or `above` times, by its side of the target."""
        space, scale = self.space, self.space.scale(start)

        # The solver's tolerances and first step go by the size of its variables, so they all start at 1.
        def point_at(scaled: Array) -> Array:
            return space.clip(start + scale * (scaled - 1))

        def root_weights(beta: Array) -> Array:
            return np.sqrt(weights * np.where(beta < target, below, above))

        def residuals(scaled: Array) -> Array:
            beta = self.beta(point_at(scaled))
            return np.concatenate([root_weights(beta) * (beta - target), _ANCHOR * (scaled - 1)])

        def jacobian(scaled: Array) -> Array:
            point = point_at(scaled)
            beta = self.beta(point)
            slopes = self.lines.jacobian(space, point, beta) * scale
            return np.vstack([root_weights(beta)[:, None] * slopes, _ANCHOR * np.eye(len(start))])

        bounds = (1 + (space.lower - start) / scale, 1 + (space.upper - start) / scale)
        result = optimize.least_squares(residuals, np.ones(len(start)), jacobian, bounds, ftol=1e-11, gtol=1e-7)
        return point_at(result.x)

    def _raised_to_floor(self, start: Array, floor: float) -> Array:
        """If no point meets the floor, the one that comes nearest."""
        point = self._constrained(start, floor)
        if self.meets_floor(point):
            return point
        alike = np.ones_like(self.weights)
        lifted = self._least_squares(start, alike, floor + 1e-3, below=1, above=0)
        return min(point, lifted, self._constrained(lifted, floor), key=self.score)

    def _constrained(self, start: Array, floor: float) -> Array:
        """Only the lowest situations can touch the floor, so the solver is shown no others."""
        point, watched = start, np.zeros(len(self.weights), bool)
        beta = self.beta(point)
        for _ in range(10):
            watched[np.argsort(np.where(watched, np.inf, beta))[:_WATCHED]] = True
            trial = self._slsqp(point, floor, watched)
            beta = self.beta(trial)
            if np.isnan(beta).any():
                break
            point = trial
            if not (beta[~watched] < floor).any():
                break
        return point

    def _slsqp(self, start: Array, floor: float, watched: Array) -> Array:
        space, target = self.space, self.criterion.target
        scale = space.scale(start)
        # In these variables the cost is about as curved in every direction, which SLSQP assumes at first.
        slopes = self.lines.jacobian(space, start, self.beta(start)) * scale
        curvature, axes = np.linalg.eigh(2 * slopes.T @ (self.weights[:, None] * slopes))
        to_point = scale[:, None] * axes / np.sqrt(np.maximum(curvature, 1e-3))
        limits = np.concatenate([start - space.lower, space.upper - start]) / np.tile(scale, 2)
        limit_slopes = np.vstack([to_point, -to_point]) / np.tile(scale, 2)[:, None]
        limit_slopes, limits = limit_slopes[np.isfinite(limits)], limits[np.isfinite(limits)]

        def beta_at(step: Array) -> Array:
            # A hopeless β turns the line search back from where the rule has no value.
            return np.nan_to_num(self.beta(space.clip(start + to_point @ step)), nan=-100)

        def slopes_at(step: Array) -> Array:
            point = space.clip(start + to_point @ step)
            return self.lines.jacobian(space, point, self.beta(point)) @ to_point

        def pull(beta: Array) -> Array:
            return self.weights * np.where(beta < target, self.criterion.penalty, 1) * (beta - target)

        def cost(step: Array) -> float:
            beta = beta_at(step)
            return float(pull(beta) @ (beta - target))

        result = optimize.minimize(
            cost,
            np.zeros(len(start)),
            jac=lambda step: 2 * pull(beta_at(step)) @ slopes_at(step),
            method="SLSQP",
            constraints={
                "type": "ineq",
                "fun": lambda step: np.concatenate([beta_at(step)[watched] - floor, limits + limit_slopes @ step]),
                "jac": lambda step: np.vstack([slopes_at(step)[watched], limit_slopes]),
            },
            options={"ftol": 1e-9, "maxiter": 60},
        )
        return space.clip(start + to_point @ result.x)

    def _onto_bounds(self, point: Array) -> Array:
        """The solvers stop just short of a bound."""
        near = 1e-6 * self.space.scale(point)
        snapped = np.where(point - self.space.lower < near, self.space.lower, point)
        snapped = np.where(self.space.upper - point < near, self.space.upper, snapped)
        if np.array_equal(snapped, point) or self.score(snapped) > self.score(point) + 1e-5:
            return point
        return snapped
