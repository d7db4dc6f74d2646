"""The local search of FORM, for all situations at once.

It takes Hasofer-Lind-Rackwitz-Fiessler steps, with a line search on an augmented Lagrangian. Where the design point
lies on a kink of g those steps zigzag, so such situations go on with one tangent plane from each side of the kink.
"""

from dataclasses import dataclass, fields
from enum import IntEnum
from typing import Self

import numpy as np
from scipy import special

from ..problem import Problem
from ..variables.distributions import Array

_NEAR = 0.15  # a step shorter than this is taken to be close to the design point
_LONGEST_STRETCH = 4.0
_BLOCK = 4096  # situations at a time, so that the work arrays stay in the processor's cache


class Status(IntEnum):
    """How the search for a design point ended, or why SORM does not apply there."""

    CONVERGED = 0
    NOT_CONVERGED = 1
    NO_BOUNDARY = 2
    UNDEFINED = 3
    NOT_SMOOTH = 4
    TOO_CURVED = 5
    DISCRETE = 6

    @property
    def text(self) -> str:
        return (
            "converged",
            "not converged",
            "not converged: g kept one sign wherever the search went, so it may have no failure boundary",
            "g is NaN near the design point",
            "g has a kink at the design point, so it has no curvature there",
            "the curvature is too strong for a second-order formula",
            "a variable is discrete, so g has no gradient along it",
        )[self]


@dataclass(frozen=True, eq=False)
class FormResult:
    """FORM's result in each situation. β is NaN where the search did not converge.

    `u` and `alpha` have the shape (variables, situations); the other fields have an entry for each situation.
    """

    beta: Array  # negative where the median point already fails
    u: Array  # the design point, or the last point tried
    alpha: Array  # u = α·β: negative for a resistance, positive for a load
    sensitivity: Array  # dβ/dc for g + c
    status: Array
    iterations: Array

    @property
    def pf(self) -> Array:
        return special.ndtr(-self.beta)

    @property
    def converged(self) -> Array:
        return self.status == Status.CONVERGED

    def take(self, rows: Array) -> Self:
        """Return the result of the situations that an array of indices or a mask selects."""
        return type(self)(*(getattr(self, f.name)[..., rows] for f in fields(self)))


def local_search(problem: Problem, start: Array | None, tolerance: float, max_iterations: int) -> FormResult:
    """Search for the design point from `start`, treating g as one function with no branches.

    A discrete variable has no gradient, so it keeps the value that it starts with.
    """
    k = len(problem.variables)
    if start is None:
        # Just off the origin, where symmetry could hold the search on a saddle or a flat spot.
        start = (0.02 + 0.03 * (np.arange(1, k + 1) * 0.618034 % 1))[:, None]
    n = max(problem.size, start.shape[1])
    state = _State(np.array(np.broadcast_to(start, (k, n)), dtype=float), tolerance)
    with np.errstate(all="ignore"):
        for first in range(0, n, _BLOCK):
            state.descend(problem, np.arange(first, min(first + _BLOCK, n)), min(20, max_iterations), 0.2)
        left = max_iterations - 20
        if left > 0 and len(rows := state.open_rows()):
            state.straddle(problem, rows, min(40, left))
        if left > 40 and len(rows := state.open_rows()):
            state.descend(problem, rows, left - 40, 1e-6)
            if len(rows := state.open_rows()):
                state.straddle(problem, rows, 40)
    return state.result(searched=left > 40)


def _dot(a: Array, b: Array) -> Array:
    return np.einsum("ij,ij->j", a, b)


def _stretch(step: Array, last_step: Array, last_multiple: Array) -> Array:
    """Return the multiple of an HL-RF step that should end at the design point (Barzilai and Borwein, 1988).

    Where the boundary curves towards the origin, each plain step covers only the same share of the way that is left.
    That share shows in how much shorter this step is than the last one, of which `last_multiple` was taken.
    """
    change = last_step - step
    multiple = last_multiple * _dot(last_step, change) / _dot(change, change)
    return np.fmin(np.fmax(multiple, 1), _LONGEST_STRETCH)


class _State:
    """The progress of the search in each situation."""

    def __init__(self, u: Array, tolerance: float):
        n = u.shape[1]
        self.u, self.tolerance = u, tolerance
        self.alpha = np.full_like(u, np.nan)
        self.beta, self.sensitivity = np.full(n, np.nan), np.full(n, np.nan)
        self.done = np.zeros(n, bool)
        self.iterations = np.zeros(n, np.int32)
        self.nan_radius = np.full(n, np.inf)  # of the nearest point found where g is NaN
        self.crossed = np.zeros(n, bool)  # g has been seen with both signs

    def open_rows(self) -> Array:
        """Return the situations that have not converged and can still go on."""
        return np.flatnonzero(~self.done & np.isfinite(self.beta))

    def result(self, searched: bool) -> FormResult:
        """Return the result. `searched` means that the search was long enough to conclude that g has no boundary."""
        status = np.where(self.done, Status.CONVERGED, Status.NOT_CONVERGED).astype(np.int8)
        status[~self.done & ~self.crossed & searched] = Status.NO_BOUNDARY
        # A NaN well beyond the design point was only an overshoot. A nearer one can affect β.
        status[self.nan_radius < np.where(self.done, np.abs(self.beta) + 1, np.inf)] = Status.UNDEFINED
        beta = np.where(status == Status.CONVERGED, self.beta, np.nan)
        return FormResult(beta, self.u, self.alpha, self.sensitivity, status, self.iterations)

    def note_nan(self, rows: Array, u: Array, g: Array) -> None:
        """Record how near to the origin g has been NaN."""
        if (bad := np.isnan(g)).any():
            radius = np.linalg.norm(u[:, bad], axis=0)
            self.nan_radius[rows[bad]] = np.fmin(self.nan_radius[rows[bad]], radius)

    def descend(self, whole: Problem, rows: Array, budget: int, shortest: float) -> None:
        """Take up to `budget` HL-RF steps with a line search.

        A situation stops when it converges, or when the line search cuts its step to below `shortest` of a full one.
        """
        problem, u = whole.take(rows), self.u.take(rows, axis=1)
        g, a = problem.linearise(u)
        self.note_nan(rows, u, g)
        stalled, crossed = np.zeros(len(rows), bool), self.crossed[rows]
        last_step, t = np.zeros_like(u), np.ones(len(rows))
        for iteration in range(1, budget + 1):
            norm2 = _dot(a, a)
            multiplier = (g - _dot(u, a)) / norm2
            step = a * -multiplier
            step -= u
            length2 = _dot(step, step)
            done = length2 < self.tolerance**2
            leave = done | stalled | ~np.isfinite(length2) | (iteration == budget)
            # Removing a few converged situations costs more than iterating on with them.
            if leave.sum() > 0.15 * len(rows) or (leave & ~done).any():
                out, keep = np.flatnonzero(leave), np.flatnonzero(~leave)
                at, norm = rows[out], np.sqrt(norm2[out])
                self.beta[at], self.sensitivity[at] = multiplier[out] * norm, 1 / norm
                alpha = a.take(out, axis=1) / -norm
                self.alpha[:, at] = alpha
                self.u[:, at] = np.where(done[out], alpha * self.beta[at], u.take(out, axis=1))
                self.done[at], self.crossed[at] = done[out], crossed[out]
                self.iterations[at] += iteration
                if not len(keep):
                    return
                problem, u, step = problem.take(keep), u.take(keep, axis=1), step.take(keep, axis=1)
                g, norm2, multiplier, length2 = (x[keep] for x in (g, norm2, multiplier, length2))
                rows, crossed, done = rows[keep], crossed[keep], done[keep]
                last_step, t = last_step.take(keep, axis=1), t[keep]
            radius2, penalty = _dot(u, u), 5 / norm2
            merit = 0.5 * radius2 + g * (multiplier + penalty * g)
            wanted = 0.2 * (length2 + 2 * penalty * g * g)
            stretch = np.where(length2 < _NEAR**2, _stretch(step, last_step, t), 1)
            t = stretch * np.sqrt(np.minimum(1, np.maximum(36, radius2) / length2))  # cap the step where g is flat
            trial = u + t * step
            g_new, a = problem.linearise(trial)
            crossed |= g * g_new <= 0
            value = 0.5 * _dot(trial, trial) + g_new * (multiplier + penalty * g_new)
            stalled = np.zeros(len(rows), bool)
            back = retried = np.flatnonzero(~(value <= merit - t * wanted) & ~done)
            g_back, full = g_new[back], t.copy()
            while len(back):
                self.note_nan(rows[back], trial[:, back], g_back)
                t[back] /= 2
                trial[:, back] = u[:, back] + t[back] * step[:, back]
                g_back = problem.take(back).at(trial[:, back])
                crossed[back] |= g[back] * g_back <= 0
                value = 0.5 * _dot(trial[:, back], trial[:, back])
                value += g_back * (multiplier[back] + penalty[back] * g_back)
                stalled[back] = t[back] < shortest * full[back]
                again = ~(value <= merit[back] - t[back] * wanted[back]) & (t[back] > 1e-7 * full[back])
                back, g_back = back[again], g_back[again]
            if len(retried):
                g_new = g_new.copy()
                g_new[retried], a[:, retried] = problem.take(retried).linearise(trial[:, retried])
            u, g, last_step = trial, g_new, step

    def straddle(self, whole: Problem, rows: Array, budget: int) -> None:
        """Find a design point on a kink, by steps to the nearest point beyond the tangent planes of both sides."""
        problem, u = whole.take(rows), self.u[:, rows]
        side = np.where(self.beta[rows] < 0, -1.0, 1.0)
        # The gradient jumps across the kink, so its change over one step gives the direction across.
        across = problem.linearise(self.alpha[:, rows] * self.beta[rows])[1] - problem.linearise(u)[1]
        reach = np.full(len(rows), 0.1)
        for iteration in range(1, budget + 1):
            offset = reach * np.nan_to_num(across / np.linalg.norm(across, axis=0))
            planes = []
            for point in (u + offset, u - offset):
                g, a = problem.linearise(point)
                norm = np.linalg.norm(a, axis=0)
                planes.append((a, norm, -side * a / norm, side * (g - _dot(a, point)) / norm))
            (a1, norm1, n1, c1), (a2, norm2, n2, c2) = planes
            cos = _dot(n1, n2)
            corner = (c1 * cos < c2) & (c2 * cos < c1) & (1 - cos**2 > 1e-12)
            m1 = np.where(corner, (c1 - cos * c2) / (1 - cos**2), c1 * (c1 >= c2))
            m2 = np.where(corner, (c2 - cos * c1) / (1 - cos**2), c2 * (c1 < c2))
            new = m1 * n1 + m2 * n2
            moved, distance = np.linalg.norm(new - u, axis=0), np.linalg.norm(new, axis=0)
            done = (moved < self.tolerance) & (reach <= 10 * self.tolerance)
            done &= np.abs(problem.at(new)) < self.tolerance * np.minimum(norm1, norm2)
            at = rows[done]
            self.u[:, at], self.alpha[:, at] = new[:, done], (side * new / distance)[:, done]
            self.beta[at] = (side * distance)[done]
            self.sensitivity[at] = ((m1 / norm1 + m2 / norm2) / distance)[done]
            self.done[at] = True
            self.iterations[at] += iteration
            keep = np.flatnonzero(~done & np.isfinite(moved))
            if not len(keep):
                return
            across = (0.5 * across + (a1 - a2) * np.sign(_dot(across, a1 - a2)))[:, keep]
            reach = np.clip(np.maximum(moved, reach / 4), 2 * self.tolerance, 0.5)[keep]
            problem, rows, side, u = problem.take(keep), rows[keep], side[keep], new[:, keep]
