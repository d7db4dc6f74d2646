"""The values of the parameters that best meet a criterion, with β predicted from one analysis."""

from collections.abc import Callable, Mapping
from dataclasses import dataclass, replace
from functools import cached_property, lru_cache
from typing import Self, TypeAlias

import numpy as np
import scipy  # scipy.optimize is slow to load, and this way only its use loads it

from shearcal.models.quantities import Array

from ..design.criterion import Criterion, beta_of_mean_pf
from .parameters import Space, moved

Measure: TypeAlias = Callable[[Mapping[str, float]], Array]

_SHORTFALL_COST = 1e3  # per unit of β by which a condition is missed: far more than the cost could gain by it
_ANCHOR = 3e-4  # a faint pull to where a solve began, so that parameters which do not affect β stay there
_WATCHED = 100  # situations added to the floor's constraints at a time
_SLACK = 1e-6  # in β, by which a condition may be missed


def shortfall(beta: Array, weights: Array, criterion: Criterion) -> float:
    """Return by how much β misses the criterion's conditions: its floor, and the mean pf of "mean-pf".

    The result is negative if there is room to spare, and −inf if the criterion has no condition.
    """
    missed = -np.inf if criterion.floor is None else criterion.floor - beta.min()
    if criterion.kind == "mean-pf":
        missed = np.maximum(missed, criterion.target - beta_of_mean_pf(beta, weights))
    return float(missed)


def score(beta: Array, weights: Array, criterion: Criterion, margin: float = 0.0) -> float:
    """Return what the search minimises: the criterion's cost, plus a high price for missing a condition.

    `weights` add up to 1, and `margin` tightens the conditions. The score is infinite if any β is NaN.
    """
    if np.isnan(beta).any():
        return np.inf
    missed = shortfall(beta, weights, criterion) + margin - _SLACK
    return criterion.cost(beta, weights) + _SHORTFALL_COST * max(0.0, missed)


@dataclass(frozen=True, eq=False)
class Lines:
    """A straight line for each situation: β ≈ beta + slope·(measure(values) − origin).

    The measure is a quantity in which β is nearly linear, such as the logarithm of the design resistance.
    A situation without a β has NaN.
    """

    beta: Array
    slope: Array
    origin: Array  # the measure where the analysis was made
    measure: Measure  # quick to compute, and exact even where a parameter stands in a min or max

    @cached_property
    def known(self) -> Array:
        """A mask of the situations that have a β and a slope."""
        return np.isfinite(self.beta) & np.isfinite(self.slope)


@dataclass(frozen=True, eq=False)
class Fit:
    """A criterion to solve on the `lines` of one analysis. None of its methods analyses a situation."""

    lines: Lines
    space: Space
    all_weights: Array
    criterion: Criterion
    margin: float = 0.0  # in β, by which the criterion's conditions must be exceeded

    @cached_property
    def weights(self) -> Array:
        """The weights of the situations that have a β, scaled to add up to 1."""
        weights = self.all_weights[self.lines.known]
        return weights / weights.sum()

    def beta(self, point: Array) -> Array:
        """Return the predicted β of the known situations. All are NaN if the rule has no value for even one."""
        lines = self.lines
        try:
            with np.errstate(all="ignore"):
                measure = lines.measure(self.space.named(point))
        except (ValueError, ArithmeticError):  # as where the values make a resistance negative
            measure = np.array(np.nan)
        if not np.isfinite(measure).all():
            return np.full(lines.known.sum(), np.nan)
        return (lines.beta + lines.slope * (measure - lines.origin))[lines.known]

    def one_sided(self, point: Array, step: float) -> tuple[Array, Array]:
        """Return ∂β/∂parameter from below and from above, each with a row for each situation.

        `step` is a share of each parameter's scale. A column is NaN if the rule has no value on that side.
        """
        here, steps = self.beta(point), step * self.space.scale(point)
        below, above = (
            np.column_stack([self._difference(point, here, i, sign * h) for i, h in enumerate(steps)])
            for sign in (-1, 1)
        )
        return below, above

    def jacobian(self, point: Array, here: Array) -> Array:
        """Return ∂β/∂parameter at `point`, whose β are `here`, by a step up, or down if a bound is in the way."""
        columns = []
        for index, step in enumerate(1e-7 * self.space.scale(point)):
            column = self._difference(point, here, index, step)
            if np.isnan(column[0]):
                column = np.nan_to_num(self._difference(point, here, index, -step))
            columns.append(column)
        return np.column_stack(columns)

    def _difference(self, point: Array, here: Array, index: int, step: float) -> Array:
        value = point[index] + step
        if not self.space.lower[index] <= value <= self.space.upper[index]:
            return np.full_like(here, np.nan)
        return (self.beta(moved(point, index, value)) - here) / step

    def score(self, point: Array) -> float:
        """Return the score of a point; lower is better."""
        return score(self.beta(point), self.weights, self.criterion, self.margin)

    def meets_conditions(self, point: Array) -> bool:
        """Return whether the point keeps the floor and the mean pf, where the criterion has them."""
        return shortfall(self.beta(point), self.weights, self.criterion) + self.margin <= _SLACK

    def with_margin(self, margin: float) -> Self:
        """Return the same fit with its conditions tightened by this much more."""
        return replace(self, margin=self.margin + margin)

    def nearest(self, start: Array) -> Array:
        """Return the best point downhill of `start`. The rule must have a value at `start`."""
        point = self._least_squares(start, self.weights, self.criterion.residuals)
        if not self.meets_conditions(point):
            point = self._raised_to_conditions(point)
        return self._onto_bounds(min(point, start, key=self.score))

    def beyond_kinks(self, point: Array) -> Array:
        """Return a better point that `nearest` cannot reach from here, or else `point` itself.

        A parameter inside a min or max acts on some situations only, or on none, and then its slope says
        nothing of what it would do elsewhere. So the search starts again from across its range.
        """
        below, above = self.one_sided(point, 1e-4)
        acts = np.abs(np.nan_to_num(below)) + np.abs(np.nan_to_num(above)) > 0
        candidates = []
        for index in np.flatnonzero(~acts.all(axis=0)).tolist():
            starts = [moved(point, index, value) for value in self._across(point, index)]
            candidates += [self.nearest(start) for start in starts if np.isfinite(self.score(start))]
        best = min([point, *candidates], key=self.score)
        if self._on_a_kink(best):
            best = min(best, self._without_slopes(best), key=self.score)
        return best if self.score(best) < self.score(point) * (1 - 1e-5) - 1e-9 else point

    def constrained(self, start: Array) -> Array:
        """Return the best point downhill of `start` that meets the conditions, if the solver finds one.

        Only the lowest situations can touch the floor, so the solver is shown those, and more if others drop.
        """
        point, watched = start, np.zeros(len(self.weights), bool)
        beta = self.beta(point)
        floor = -np.inf if self.criterion.floor is None else self.criterion.floor + self.margin
        for _ in range(10):
            if self.criterion.floor is not None:
                watched[np.argsort(np.where(watched, np.inf, beta))[:_WATCHED]] = True
            trial = self._slsqp(point, floor, watched)
            beta = self.beta(trial)
            if np.isnan(beta).any():
                break
            point = trial
            if not (beta[~watched] < floor).any():
                break
        return point

    def _across(self, point: Array, index: int) -> Array:
        """Return five values of one parameter, spread over its range, or around `point` if it has no bounds."""
        reach = 4 * self.space.scale(point)[index]
        lower, upper = self.space.lower[index], self.space.upper[index]
        lower = lower if np.isfinite(lower) else point[index] - reach
        upper = upper if np.isfinite(upper) else point[index] + reach
        spacing = np.geomspace if lower > 0 else np.linspace
        return spacing(lower, upper, 11)[1::2]

    def _on_a_kink(self, point: Array) -> bool:
        """Return whether a slope jumps at this point, or the rule ceases to have a value beside it."""
        below, above = self.one_sided(point, 1e-4)
        room = np.minimum(point - self.space.lower, self.space.upper - point) > 1e-4 * self.space.scale(point)
        if (np.isnan(below[0] + above[0]) & room).any():
            return True
        return bool((np.abs(above - below) > 0.02 * np.abs(above + below).max(axis=0) + 1e-12).any())

    def _without_slopes(self, start: Array) -> Array:
        """Search by Nelder and Mead's method. One that follows slopes stalls on a kink, short of the best point."""
        scale = self.space.scale(start)
        simplex = np.vstack([np.zeros(len(start)), 0.02 * np.eye(len(start))])
        result = scipy.optimize.minimize(
            lambda step: self.score(self.space.clip(start + scale * step)),
            simplex[0],
            method="Nelder-Mead",
            options={"initial_simplex": simplex, "xatol": 1e-6, "fatol": 1e-10, "adaptive": len(start) > 2},
        )
        return self._onto_bounds(self.space.clip(start + scale * result.x))

    def _least_squares(self, start: Array, weights: Array, misses: Callable[[Array], tuple[Array, Array]]) -> Array:
        """Minimise the weighted squares of `misses`, which gives residuals and their derivatives from β."""
        space, scale, root_weights = self.space, self.space.scale(start), np.sqrt(weights)

        # The solver's tolerances and first step go by the size of its variables, so they all start at 1.
        def point_at(scaled: Array) -> Array:
            return space.clip(start + scale * (scaled - 1))

        def residuals(scaled: Array) -> Array:
            return np.concatenate([root_weights * misses(self.beta(point_at(scaled)))[0], _ANCHOR * (scaled - 1)])

        def jacobian(scaled: Array) -> Array:
            point = point_at(scaled)
            beta = self.beta(point)
            slopes = self.jacobian(point, beta) * scale
            return np.vstack([(root_weights * misses(beta)[1])[:, None] * slopes, _ANCHOR * np.eye(len(start))])

        bounds = (1 + (space.lower - start) / scale, 1 + (space.upper - start) / scale)
        result = scipy.optimize.least_squares(residuals, np.ones(len(start)), jacobian, bounds, ftol=1e-11, gtol=1e-7)
        return point_at(result.x)

    def _raised_to_conditions(self, start: Array) -> Array:
        """Return the best point that meets the conditions or, if none does, the one that comes nearest."""
        point = self.constrained(start)
        if self.meets_conditions(point):
            return point
        # Where bending governs, a β below the floor does not respond to small steps. Lifting the others far enough
        # takes it along, and the solver can then come back down to the floor.
        for above in (1e-3, 0.5, 1.5, 3):
            lifted = self._lifted(start, (self.criterion.floor or self.criterion.target) + self.margin + above)
            point = min(point, lifted, self.constrained(lifted), key=self.score)
            if self.meets_conditions(point):
                break
        return point

    def _lifted(self, start: Array, level: float) -> Array:
        """Return a point that leaves the situations as little below this β as it can, whatever their weights."""

        def below_level(beta: Array) -> tuple[Array, Array]:
            return np.minimum(beta - level, 0), (beta < level).astype(float)

        return self._least_squares(start, np.ones_like(self.weights), below_level)

    def _slsqp(self, start: Array, floor: float, watched: Array) -> Array:
        """Minimise the cost with the `watched` situations on or above the floor, and the mean pf held if it must be."""
        space, criterion, weights = self.space, self.criterion, self.weights
        scale = space.scale(start)
        # In these variables the cost is about as curved in every direction, which SLSQP assumes at first.
        slopes = self.jacobian(start, self.beta(start)) * scale
        curvature, axes = np.linalg.eigh(2 * slopes.T @ (weights[:, None] * slopes))
        to_point = scale[:, None] * axes / np.sqrt(np.maximum(curvature, 1e-3))
        limits = np.concatenate([start - space.lower, space.upper - start]) / np.tile(scale, 2)
        limit_slopes = np.vstack([to_point, -to_point]) / np.tile(scale, 2)[:, None]
        limit_slopes, limits = limit_slopes[np.isfinite(limits)], limits[np.isfinite(limits)]

        # SLSQP asks for the cost and then for the constraints at the same step, so the last answer is kept.
        @lru_cache(maxsize=1)
        def beta_at(*step: float) -> Array:
            # A hopeless β turns the line search back from where the rule has no value.
            beta = self.beta(space.clip(start + to_point @ step))
            return np.where(np.isnan(beta), -100, beta)

        @lru_cache(maxsize=1)
        def slopes_at(*step: float) -> Array:
            point = space.clip(start + to_point @ step)
            return self.jacobian(point, self.beta(point)) @ to_point

        def cost_slopes(step: Array) -> Array:
            residuals, derivatives = criterion.residuals(beta_at(*step))
            return 2 * (weights * residuals * derivatives) @ slopes_at(*step)

        def room(step: Array) -> Array:
            beta = beta_at(*step)
            parts = [beta[watched] - floor, limits + limit_slopes @ step]
            if criterion.kind == "mean-pf":
                parts.append([beta_of_mean_pf(beta, weights) - criterion.target - self.margin])
            return np.concatenate(parts)

        def room_slopes(step: Array) -> Array:
            parts = [slopes_at(*step)[watched], limit_slopes]
            if criterion.kind == "mean-pf":
                beta = beta_at(*step)
                # The derivative of −Φ⁻¹(Σ w·Φ(−β)) is w·φ(β) over φ at that index.
                log_ratio = (beta_of_mean_pf(beta, weights) ** 2 - beta**2) / 2
                parts.append((weights * np.exp(np.minimum(log_ratio, 200))) @ slopes_at(*step))
            return np.vstack(parts)

        result = scipy.optimize.minimize(
            lambda step: criterion.cost(beta_at(*step), weights),
            np.zeros(len(start)),
            jac=cost_slopes,
            method="SLSQP",
            constraints={"type": "ineq", "fun": room, "jac": room_slopes},
            options={"ftol": 1e-9, "maxiter": 60},
        )
        return space.clip(start + to_point @ result.x)

    def _onto_bounds(self, point: Array) -> Array:
        """Put a parameter exactly on a bound that the solver stopped just short of, if that costs nothing."""
        near = 1e-6 * self.space.scale(point)
        snapped = np.where(point - self.space.lower < near, self.space.lower, point)
        snapped = np.where(self.space.upper - point < near, self.space.upper, snapped)
        if np.array_equal(snapped, point) or self.score(snapped) > self.score(point) + 1e-5:
            return point
        return snapped
