"""A search for failure that a small sample around the design point would miss.

A jump or a cap in a formula, or a second load, can make a second region of failure. The scan evaluates g at probes
along rays from the design point. Across each ray it takes g to follow FORM's tangent plane, so one value of g gives
an estimate of the probability of failure near that probe. A probe with far more probability than FORM expects is a
find.
"""

from collections.abc import Iterator
from dataclasses import dataclass
from itertools import combinations

import numpy as np
from scipy import special

from shearcal.models.quantities import Array
from shearcal.reliability import FormResult, Problem, form
from shearcal.reliability.sampling.scores import value_at
from shearcal.reliability.variables.distributions import take

from ..margin import Margin

VARIABLE_LOADS = ("Q", "Q2", "theta_Q", "theta_Q2")
# Distances of the probes from the design point, in standard deviations. A parabola is fitted to those at ±_FIT.
_FIT = 2.8
_COARSE = (_FIT, 4.0, 5.5, 7.5)
_DIAGONAL = (3.5, 5.5)
_FINE = (1.0, 1.5, 2.0, 2.4, _FIT, *np.arange(3.2, 6, 0.5), 6.5, 7.5)
_FINEST = (*np.arange(5, 100) / 25, *np.arange(40, 50) / 10, 5.0, 5.5, 6.0, 6.5, 7.5)
_HEAVY = 3.0  # a probe counts as a find if its weight is more than this many times the design point's
_MOST_BEND = 0.6  # the largest curvature that is allowed for; it widens the sample 1.6 times
_CONTEST = 0.4  # the loads' share of α², above which two loads get a centre each
_STEP = 1.3  # the least distance between two centres
_BLOCK = 2**15  # probes at a time
_FIND_BLOCK = 512  # situations whose probes are all kept at once


def rough_form(problem: Problem, start: Array) -> FormResult:
    """Find a design point quickly, and only as exactly as is needed to centre a sample on it."""
    return form(problem, start=start, tolerance=0.1, max_iterations=8)


@dataclass(frozen=True, eq=False)
class _Probes:
    directions: Array  # (variables, probes), of unit length
    radii: Array
    inner: Array  # the radius of the previous probe on the ray; failure found at a probe may begin there
    axes: Array  # the coordinates that the probes run along
    pairs: Array  # (axes, 2): the probes at ±_FIT on each


@dataclass(frozen=True, eq=False)
class Scan:
    """The scan of one limit state."""

    margin: Margin
    problem: Problem
    plane: FormResult  # FORM's tangent plane in each situation, turned so that the rare event lies beyond it
    sampled: tuple[str, ...]

    @property
    def own_formula(self) -> bool:
        """Whether the true resistance is a user's formula, which may have narrow dips. The built-in ones have none."""
        return "U" in self.margin.model.checked

    def survey(self, rows: Array, precision: float) -> tuple[Array, Array, Array]:
        """Return how far to shift and widen a sample at the design point, and the situations that are suspicious.

        Only `rows` are probed. A situation is suspicious if a small sample would miss enough probability to move β by
        a tenth of `precision`.
        """
        shift, spread = np.zeros_like(self.plane.alpha), np.ones_like(self.plane.alpha)
        suspicious = np.zeros(len(self.plane.beta), bool)
        for probes in self._probes(fine=self.own_formula):
            limit = np.log(np.maximum(_HEAVY, 0.3 * precision / special.ndtr(-probes.inner)))
            offsets = (probes.directions * probes.radii)[probes.axes]
            for block, weight, _ in self._weigh(probes, rows):
                # A parabola through the weights on each axis, tilt·r + bend·r²/2, is a normal density's logarithm.
                ahead, behind = np.clip(weight.T[probes.pairs.T], 0, _MOST_BEND * _FIT**2 / 2)
                tilt, bend = (ahead - behind) / (2 * _FIT), (ahead + behind) / _FIT**2
                shift[np.ix_(probes.axes, block)] = tilt / (1 - bend)
                spread[np.ix_(probes.axes, block)] = 1 / np.sqrt(1 - bend)
                left = weight - tilt.T @ offsets - bend.T @ offsets**2 / 2
                suspicious[block] |= (left > limit).any(axis=1)
        return shift, spread, suspicious

    def finds(self, rows: Array) -> list[tuple[Array, Array]]:
        """Return the best find on each of the two rays where a sample at the design point would miss the most.

        A find is a likely point of failure and the direction of its ray, both as (variables, situations).
        """
        blocks = [self._finds(rows[start : start + _FIND_BLOCK]) for start in range(0, len(rows), _FIND_BLOCK)]
        return [(self._polish(rows, point), direction) for point, direction in np.concatenate(blocks, axis=-1)]

    def _finds(self, rows: Array) -> list[tuple[Array, Array]]:
        sets = self._probes(fine=True)
        plane, every = self.plane.take(rows), np.arange(len(rows))
        if not sets:
            return [(plane.u, np.zeros_like(plane.alpha))] * 2
        merits, across = [], []
        for probes in sets:
            _, weights, rests = zip(*self._weigh(probes, rows), strict=True)
            weight = np.vstack(weights)
            # The probability there, less the part that the aimed sample takes care of.
            excess = np.log(np.maximum(-np.expm1(np.minimum(np.log(_HEAVY) - weight, 0)), 1e-30))
            merits.append(weight + excess - 0.5 * probes.radii**2)
            across.append(np.vstack(rests))
        merit, rest = np.hstack(merits), np.hstack(across)
        directions, radii = np.hstack([p.directions for p in sets]), np.hstack([p.radii for p in sets])
        finds = []
        for _ in range(2):
            best = merit.argmax(axis=1)
            direction = directions[:, best]
            along = (direction * plane.alpha).sum(axis=0)
            sideways = (plane.alpha - along * direction) / np.sqrt(np.maximum(1 - along**2, 1e-4))
            point = (plane.beta * along + radii[best]) * direction + rest[every, best] * sideways
            finds.append((point, direction))
            merit = np.where(direction.T @ directions > 0.5, -np.inf, merit)  # its neighbours see the same region
        return finds

    def contested(self) -> Array:
        """Return where two variable loads matter so much that either alone may cause the failure."""
        names = list(self.problem.variables)
        share = (self.plane.alpha[np.isin(names, VARIABLE_LOADS)] ** 2).sum(axis=0)
        return (share > _CONTEST) & ("Q2" in names)

    def load_centres(self, rows: Array) -> list[Array]:
        """Return a point for each of two loads: the design point at which it dominates, or a step towards that."""
        names, plane = list(self.problem.variables), self.plane.take(rows)
        first, second = (np.isin(names, (load, f"theta_{load}"))[:, None] for load in ("Q", "Q2"))
        centres = []
        for high, low in ((first, second), (second, first)):
            found = rough_form(self.problem.take(rows), np.where(high, 3.0, np.where(low, 0.0, plane.u)))
            step = np.where(high, 1.0, np.where(low, -1.0, 0.0))
            step = step - plane.alpha * (step * plane.alpha).sum(axis=0)
            nearby = plane.u + _STEP * step / np.linalg.norm(step, axis=0)
            nearby = np.where(low, np.maximum(nearby, 0.3), nearby)
            centres.append(np.where(np.linalg.norm(found.u - plane.u, axis=0) > _STEP, found.u, nearby))
        return centres

    def _polish(self, rows: Array, point: Array) -> Array:
        """Replace `point` by a second design point near it, where there is one.

        Beyond a jump there is none, because FORM slides back to the first design point. `point` is then kept.
        """
        found = rough_form(self.problem.take(rows), point)
        apart = np.linalg.norm(found.u - self.plane.u[:, rows], axis=0) > _STEP
        nearer = np.abs(found.beta) < np.linalg.norm(point, axis=0) + 0.5
        return np.where(apart & nearer, found.u, point)

    def _coupling(self) -> Array:
        """Return a matrix that says whether each variable (row) changes with each coordinate of u (column)."""
        if self.problem.cholesky is None:
            return np.eye(len(self.problem.variables), dtype=bool)
        return np.count_nonzero(np.atleast_3d(self.problem.cholesky), axis=2) > 0

    def _probes(self, fine: bool) -> list[_Probes]:
        """Lay out two sets of probes: one changes the member's variables, and the other the loads and θR.

        They are kept apart so that each set evaluates only its own part of g on the full arrays.
        """
        names = list(self.problem.variables)
        member = np.flatnonzero(self._coupling()[np.isin(names, self.margin.random)].any(axis=0))
        axes = [(int(i), (_FINEST if names[i] == "fc" else _FINE) if fine else _COARSE) for i in member]
        tails = [name for name in ("Q", "Q2", "theta_R", "theta_Q", "theta_Q2") if name in self.sampled]
        others = [(names.index(name), _FINE if fine else _COARSE) for name in tails]
        sets = [(axes, True), (others, False)]
        return [_lay_out(len(names), group, diagonals) for group, diagonals in sets if group]

    def _weigh(self, probes: _Probes, rows: Array) -> Iterator[tuple[Array, Array, Array]]:
        """Evaluate the probes, a block of situations at a time.

        Each block yields its rows; the logarithm of a sample's weight at each probe, relative to that at the design
        point; and the distance from the probe's ray to the failure boundary.
        """
        moves = np.count_nonzero(self._coupling()[:, probes.axes], axis=1) > 0
        offsets = probes.directions * probes.radii
        step = max(1, _BLOCK // len(probes.radii))
        for start in range(0, len(rows), step):
            block = rows[start : start + step]
            plane, column = self.plane.take(block), block[:, None]
            centre, shift = plane.u, offsets[:, None, :]
            if self.problem.cholesky is not None:
                cholesky = np.atleast_3d(np.asarray(self.problem.take(block).cholesky))
                centre = (cholesky * centre).sum(axis=1)
                shift = np.einsum("ijn,jp->inp", cholesky, offsets)
            x = {name: take(value, column) for name, value in self.problem.parameters.items()}
            for i, (name, variable) in enumerate(self.problem.variables.items()):
                z = centre[i, :, None] + shift[i] if moves[i] else centre[i, :, None]
                x[name] = value_at(variable.take(column), z.astype(np.float32))
            gap = (self.problem.g(**x) * plane.sensitivity[:, None]).astype(np.float32)
            along = (plane.alpha.T @ probes.directions).astype(np.float32)
            distance = plane.beta[:, None].astype(np.float32)
            share = np.sqrt(np.maximum(1 - along**2, 1e-4))
            rest = np.fmax(distance * share + gap / share, 0)  # NaN counts as failure
            weight = 0.5 * ((distance * share) ** 2 - rest**2) - distance * along * probes.radii.astype(np.float32)
            yield block, weight, rest


def _lay_out(variables: int, axes: list[tuple[int, tuple[float, ...]]], diagonals: bool) -> _Probes:
    """Place probes in both directions along each axis.

    With `diagonals` they also run between each pair of axes, to find a switch that depends on two variables.
    """
    unit = np.eye(variables)
    rays = [(sign * unit[axis], radii) for axis, radii in axes for sign in (1, -1)]
    starts = np.cumsum([0] + [len(radii) for _, radii in rays[:-1]])
    pairs = (starts + [radii.index(_FIT) for _, radii in rays]).reshape(-1, 2)
    if diagonals:
        for (first, radii), (second, _) in combinations(axes, 2):
            corners = [(a * unit[first] + b * unit[second]) / np.sqrt(2) for a in (1, -1) for b in (1, -1)]
            rays += [(corner, _DIAGONAL if radii == _COARSE else _COARSE) for corner in corners]
    return _Probes(
        directions=np.hstack([np.tile(direction[:, None], len(radii)) for direction, radii in rays]),
        radii=np.hstack([radii for _, radii in rays]),
        inner=np.hstack([(0, *radii[:-1]) for _, radii in rays]),
        axes=np.array([axis for axis, _ in axes]),
        pairs=pairs,
    )
