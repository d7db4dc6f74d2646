"""The probability that a member's resistance R lies above or below both a test's shear S and the later load effect E.

    S = θE'·(min(P, Gk)·θG·G + θT·max(0, P − Gk))        E = θE·(Gk·θG·G + Σ Qk·θQ·Q)

P is the calculated shear of the test, and G and Q are multiples of their characteristic values. S and E share the
permanent load, and θE' is correlated with θE. R is independent of both, so it is integrated exactly from its table. The
load variables are integrated over Sobol points around the outcome's design point. All members use the same points, so
the result is smooth in every input. Forces are in N.
"""

from dataclasses import dataclass
from enum import Enum
from functools import cache

import numpy as np
from scipy.special import ndtr, ndtri

from shearcal.models.quantities import Array
from shearcal.reliability import Problem, variable
from shearcal.reliability.sampling.scores import value_at

from ..design.margin import Margin
from .resistance import ResistanceTable

_SEARCH_STEPS, _LONGEST_STEP, _DIFFERENCE = 5, 4.0, 0.02  # of the search for a design point, in normal space
_BLOCK = 2**15  # points at a time, so that the work arrays stay in the processor's cache


@dataclass(frozen=True)
class ProofTest:
    """How well the shear of a test, or of any load that was carried, is known. The defaults are our assumptions."""

    correlation: float = 0.7  # of the normal scores of θE' and θE: the test load does not stand as later loads will
    cov: float = 0.05  # of θT, the real test load over the calculated one


class Outcome(Enum):
    """What becomes of a member. The values say on which side of S, and of E, its resistance lies."""

    SAFE = (1, 1)
    FAILS_LATER = (1, -1)
    BREAKS_IN_TEST_ONLY = (-1, 1)
    BREAKS_IN_BOTH = (-1, -1)


@dataclass(frozen=True, eq=False)
class ProofLoaded:
    """Members that carry a test load, and later one combination of loads.

    The coordinates in normal space are the random load variables, then the part of θE' that is its own, then θT.
    """

    loads: Problem  # in the load variables alone
    resistance: ResistanceTable
    test: ProofTest

    def probability(self, outcome: Outcome, force: Array, points: int) -> Array:
        """Return each member's probability of an outcome, if its test has the calculated shear `force`."""
        names = [*self.loads.variables, "own part of theta_E'", "theta_T"]
        # Either of two variable loads can cause the failure, so each gets a design point and a sample of its own.
        leading = ["Q", "Q2"] if "Q2" in names else ["Q"]
        height = 3.0 if outcome in (Outcome.FAILS_LATER, Outcome.BREAKS_IN_BOTH) else 0.0
        starts = [height * np.equal(names, name) for name in leading]
        aims = [self._aim(outcome, force, start) for start in starts]
        standard = _sobol_points(len(names), points)

        found, at_a_time = np.empty(len(force)), max(1, _BLOCK // points)
        for first in range(0, len(force), at_a_time):
            rows = np.arange(first, min(first + at_a_time, len(force)))
            u = np.concatenate([centre[rows] + axes[rows] @ standard for centre, axes in aims], axis=2)
            drawn_from = sum(_normal_density(u - centre[rows]) for centre, _ in aims) / len(aims)
            given_loads = _share_of_resistances(outcome, *self._scores(rows, force, u.transpose(1, 0, 2)))
            found[rows] = np.mean(given_loads * _normal_density(u) / drawn_from, axis=1)
        return found

    def _scores(self, rows: Array, force: Array, u: Array) -> Array:
        """Return the scores of S and of E in the distribution of R, at u of the shape (coordinates, rows, points)."""
        loads, force = self.loads.for_samples(rows), force[rows, None].astype(u.dtype)
        z = u[:-2] if loads.cholesky is None else np.einsum("ij...,j...->i...", loads.cholesky, u[:-2])
        scores = dict(zip(loads.variables, z, strict=True))
        x = {name: np.asarray(value, u.dtype) for name, value in loads.parameters.items()}
        x |= {name: value_at(one, scores[name]) for name, one in loads.variables.items()}

        theta_in_test, correlation = x["theta_E"], self.test.correlation
        if "theta_E" in scores:
            score = correlation * scores["theta_E"] + (1 - correlation**2) ** 0.5 * u[-2]
            theta_in_test = value_at(loads.variables["theta_E"], score)
        theta_T = value_at(variable("lognormal", 1.0, cov=self.test.cov), u[-1])
        permanent = np.minimum(force, x["Gk"])
        tested = theta_in_test * (permanent * x["theta_G"] * x["G"] + theta_T * (force - permanent))
        later = np.broadcast_to(x["theta_E"] * Margin.load(x), u.shape[1:])
        resistance = self.resistance.take(rows)
        return np.array([resistance.score(tested), resistance.score(later)], dtype=float)

    def _aim(self, outcome: Outcome, force: Array, start: Array) -> tuple[Array, Array]:
        """Return a sample's centre, as (members, coordinates, 1), and for each member a rotation of its axes.

        The centre is at the outcome's likeliest loads, which need not be exact. This is the search of Hasofer, Lind,
        Rackwitz and Fiessler, for two conditions. The score of R is one further coordinate, the last.
        """
        rows, count = np.arange(len(force)), len(start)
        u = np.zeros((count + 1, len(force)))
        u[:-1] = start[:, None]
        differences = _DIFFERENCE * np.eye(count, count + 1, 1)[:, None]
        sides = np.array(outcome.value)[:, None]
        for _ in range(_SEARCH_STEPS):
            scores = self._scores(rows, force, u[:-1, :, None] + differences)
            slopes = np.moveaxis(scores[..., 1:] - scores[..., :1], 2, 0) / _DIFFERENCE
            # The two conditions, side·(score of R − score of the force) ≥ 0, as normals·u ≥ bounds.
            normals = sides * np.concatenate([-slopes, np.ones((1, 2, len(force)))])
            bounds = sides * (scores[..., 0] - np.sum(slopes * u[:-1, None], axis=0))
            step = np.nan_to_num(_nearest_point(normals, bounds) - u)
            u += step * _LONGEST_STEP / np.maximum(np.linalg.norm(step, axis=0), _LONGEST_STEP)
        # Sobol points are most even in their first two coordinates, so those span the directions of S and E.
        of_test, of_later = slopes[:, 0].T, slopes[:, 1].T
        axes = np.linalg.qr(np.nan_to_num(np.stack([of_later - of_test, of_later], axis=2)), mode="complete").Q
        return u[:-1].T[:, :, None].astype(np.float32), axes.astype(np.float32)


@cache
def _sobol_points(coordinates: int, count: int) -> Array:
    """Return Sobol points in normal space, as (coordinates, count). Each is moved to the middle of its cell."""
    from scipy.stats import qmc  # slow to import

    return ndtri(qmc.Sobol(coordinates, scramble=False).random(count).T + 0.5 / count).astype(np.float32)


def _normal_density(u: Array) -> Array:
    """Return the normal density, but for a constant, at u of the shape (members, coordinates, points)."""
    return np.exp(-0.5 * np.einsum("nkm,nkm->nm", u, u), dtype=float)


def _nearest_point(normals: Array, bounds: Array) -> Array:
    """Return the u nearest to the origin with normals·u ≥ bounds. The shapes are (coordinates, 2, n) and (2, n)."""
    squares, product = np.sum(normals**2, axis=0), np.sum(normals[:, 0] * normals[:, 1], axis=0)
    determinant = np.maximum(squares[0] * squares[1] - product**2, 1e-9)
    on_both = (squares[::-1] * bounds - product * bounds[::-1]) / determinant
    on_one = np.maximum(bounds, 0) / squares
    is_farther = np.arange(2)[:, None] == np.argmax(on_one * bounds, axis=0)
    multipliers = np.where((on_both > 0).all(axis=0), on_both, on_one * is_farther)
    return np.sum(normals * multipliers, axis=1)


def _share_of_resistances(outcome: Outcome, tested: Array, later: Array) -> Array:
    """Return the probability of an outcome, given the scores of S and E in the distribution of R."""
    if outcome is Outcome.SAFE:
        return ndtr(-np.maximum(tested, later))
    if outcome is Outcome.BREAKS_IN_BOTH:
        return ndtr(np.minimum(tested, later))
    lower, upper = (tested, later) if outcome is Outcome.FAILS_LATER else (later, tested)
    side = np.where(lower > 0, -1, 1)  # the nearer tail keeps its digits
    return np.maximum(0, side * (ndtr(side * upper) - ndtr(side * lower)))
