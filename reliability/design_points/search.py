"""The search for all design points of one situation: FORM from many starts, then a search for what FORM missed."""

from dataclasses import dataclass, fields, replace

import numpy as np
from scipy import special

from ..problem import Problem
from ..variables.distributions import Array
from .first_order import FormResult, Status, local_search
from .rays import Boundary, unit

MARGIN = 2.0  # a point this much further out than the nearest adds almost nothing to pf
_TOLERANCE = 1e-5
_APART = 0.3  # points that are closer together than this count as one
_NEAR_PLANE = 0.25  # failure this far short of a known point's tangent plane still belongs to that point
_ROUNDS, _STARTS_IN_A_ROUND, _CORNERS_IN_A_ROUND = 10, 24, 4
_MOST_FOUND = 200  # the search must stop somewhere: every point of a sphere is a design point


@dataclass(frozen=True, eq=False)
class Search:
    """The design points and corners found on one situation's failure boundary."""

    points: FormResult  # the distinct design points, nearest first; there may be none
    corners: Array  # (variables, count): locally nearest points with no gradient, as at a jump
    failure: Status  # how FORM ended; reported if there is no point
    complete: bool = True  # false if the search stopped while it was still finding more

    @property
    def targets(self) -> Array:
        """The design points and the corners together, which importance sampling is centred on."""
        return np.hstack([self.points.u, self.corners])

    @property
    def nearest(self) -> float:
        """The distance from the origin to the nearest point found."""
        return float(np.linalg.norm(self.targets, axis=0).min(initial=np.inf))

    @property
    def converged(self) -> bool:
        """Whether the nearest point of the boundary is a design point."""
        return bool(len(self.points.beta) and abs(self.points.beta[0]) < self.nearest + 0.01)

    @property
    def status(self) -> str:
        if self.converged:
            return Status.CONVERGED.text
        if self.corners.size:
            return f"not converged: the boundary comes within {self.nearest:.2f} of the origin, at a jump or a corner"
        return self.failure.text

    def explains(self, u: Array) -> Array:
        """Return whether failure at each point belongs to a design point or corner that is already known."""
        radii = np.linalg.norm(self.targets, axis=0)[:, None]
        past_a_plane = (unit(self.targets).T @ u >= radii - _NEAR_PLANE).any(axis=0)
        return past_a_plane & (np.linalg.norm(u, axis=0) > self.nearest - 0.01)


def join(results: list[FormResult]) -> FormResult:
    return FormResult(*(np.concatenate([getattr(r, f.name) for r in results], axis=-1) for f in fields(FormResult)))


def distinct(found: FormResult, apart: float = _APART) -> FormResult:
    """Return the converged points without duplicates, nearest first. Far ones that add nothing to pf are dropped."""
    order = np.flatnonzero(found.converged)
    order = order[np.argsort(np.abs(found.beta[order]), kind="stable")]
    kept: list[int] = []
    while len(order):
        kept.append(order[0])
        order = order[np.linalg.norm(found.u[:, order] - found.u[:, order[:1]], axis=0) > apart]
    points = found.take(np.array(kept, dtype=int))
    if not kept:
        return points
    radii = np.abs(points.beta)
    from_here_on = np.cumsum(special.softmax(special.log_ndtr(-radii))[::-1])[::-1]
    many_far_ones = (from_here_on > 1e-3) & (np.sum(radii >= radii[0] + MARGIN) > 1)
    return points.take((radii < radii[0] + MARGIN) | many_far_ones)


def design_points(problem: Problem, seed: int = 1, max_iterations: int = 200, *, quick: bool = False) -> Search:
    """Find the design points of one situation.

    With `quick`, the search ends after one run of FORM if that point explains all the failure that a wide sample
    shows.
    """
    boundary, rng = Boundary(problem), np.random.default_rng(seed)
    k = len(problem.variables)
    central = local_search(problem, None, _TOLERANCE, max_iterations)
    failure = Status.NOT_CONVERGED if central.converged[0] else Status(central.status[0])
    search = Search(_facing(central, boundary), np.empty((k, 0)), failure)
    if max_iterations < 20:
        return search
    beyond = wide_samples(boundary, rng)
    if quick and search.converged and search.explains(np.hstack(beyond)).all():
        return search
    axes = np.eye(k)[:, : min(k, 12)]
    starts = np.hstack([3 * axes, -3 * axes, 3 * unit(rng.standard_normal((k, 16))), *(_varied(u, 8) for u in beyond)])
    starts = np.hstack([np.nan_to_num(central.u), starts + 0.03 * rng.standard_normal(starts.shape)])
    found = local_search(problem, starts, _TOLERANCE, max_iterations)
    return explore(boundary, replace(search, points=_facing(found, boundary)), np.hstack(beyond), rng)


def _facing(found: FormResult, boundary: Boundary) -> FormResult:
    """Keep the points at which the boundary faces the origin.

    Two kinds are dropped. A point whose β has the wrong sign lies on the far side of a failure region. A point with
    no failure next to it only marks where a branch with large values gives way to one with small values.
    """
    rows = np.flatnonzero(found.converged & (found.beta * boundary.side > -1e-9))
    rows = rows[boundary.passes_by(found.u[:, rows], boundary.side * found.alpha[:, rows])]
    return distinct(found.take(rows))


def wide_samples(boundary: Boundary, rng: np.random.Generator) -> list[Array]:
    """Draw three ever wider samples, and return the points of each that lie beyond the boundary."""
    samples = [sd * rng.standard_normal((len(boundary.problem.variables), 2000)) for sd in (1.5, 2.5, 4.0)]
    return [u[:, boundary.beyond(u)] for u in samples]


def _varied(u: Array, most: int) -> Array:
    """Pick up to `most` points in different directions, the nearest first."""
    order, directions = np.argsort(np.linalg.norm(u, axis=0)), unit(u)
    chosen: list[int] = []
    while len(order) and len(chosen) < most:
        chosen.append(order[0])
        order = order[directions[:, order[0]] @ directions[:, order] < 0.8]
    return u[:, chosen]


def explore(boundary: Boundary, search: Search, beyond: Array, rng: np.random.Generator) -> Search:
    """Add to a search the regions of failure that none of its points explains, until no new one is found.

    FORM follows the value of g, so it misses a region that is hidden by a branch of another scale, a jump or a
    discrete variable. The new searches start from `beyond`, which are points beyond the boundary, and from the axes.
    """
    k = len(beyond)
    reach = search.nearest + MARGIN if search.targets.size else 12.0
    ends = reach * np.hstack([np.eye(k), -np.eye(k)]) + 0.03 * rng.standard_normal((k, 2 * k))
    ends = ends[:, boundary.beyond(ends)]
    for _ in range(_ROUNDS):
        beyond = beyond[:, ~search.explains(beyond)]
        starts = np.hstack([ends[:, ~search.explains(ends)], _varied(beyond, _STARTS_IN_A_ROUND)])
        if not starts.size:
            return search
        with np.errstate(all="ignore"):
            found = boundary.slide(starts, search.explains)
        before = search.targets
        search = replace(search, points=distinct(join([search.points, found])))
        search = _with_corners(boundary, search, found.u[:, ~found.converged], rng)
        if np.array_equal(search.targets, before):
            return search
        if search.targets.shape[1] > max(_MOST_FOUND, 2 * k):
            break
    return replace(search, complete=False)


def _with_corners(boundary: Boundary, search: Search, stuck: Array, rng: np.random.Generator) -> Search:
    """Add the corners near `stuck`, the boundary points at which a search by gradient could go no further."""
    for start in _varied(stuck, _CORNERS_IN_A_ROUND).T:
        if search.explains(start[:, None])[0]:
            continue
        corner = boundary.creep(start, rng)[:, None]
        if not search.explains(corner)[0]:
            search = replace(search, corners=np.hstack([search.corners, corner]))
    near = np.linalg.norm(search.corners, axis=0) < search.nearest + MARGIN
    return replace(search, corners=search.corners[:, near])
