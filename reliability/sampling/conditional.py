"""Conditional sampling: estimating pf as the mean of a conditional probability that is known in closed form.

The points are scrambled Sobol sets, centred on a design point. A round is a fixed number of independent scramblings,
whose scatter gives the error. The interval is Stein's (1945) two-stage one: the first round gives the variance, and
that alone decides how many rounds follow. Stopping as soon as the interval looked narrow would make it cover the true
value less often than it claims.
"""

from collections.abc import Sequence
from dataclasses import dataclass
from functools import lru_cache
from typing import Protocol, Self

import numpy as np
from scipy import special

from ..variables.distributions import LOG_ROOT_2PI, Array
from .scores import log_probability

SCRAMBLINGS = 12  # in a round
MOST_POINTS = 4096  # in a scrambling
_STUDENT_95 = float(special.stdtrit(SCRAMBLINGS - 1, 0.975))
_MOST_ROUNDS = 8  # where more are needed, larger point sets are the cheaper way
_SURPRISE = 6.0  # if all rounds have this many times the first's variance, the first has missed some failure
_BLOCK = 2**15  # points at a time, so that the work arrays stay in the processor's cache
_UNDEFINED_SHARE = 0.01  # the share of the probability that may lie where the integrand has no value


class Integrand(Protocol):
    """A conditional probability of failure. Its methods take situations, and u of shape (variables, rows, points)."""

    def scores(self, rows: Array, u: Array) -> tuple[Array, Array]:
        """Return Φ⁻¹ of the probability at each point, and the same after a small change of a parameter.

        The second array gives the slope of β. It need only cover the first few points.
        """

    def refuse_undefined(self, rows: Array, u: Array) -> None:
        """Raise an error that explains why these points have no score, if the user's input is the cause."""


def _pool_size(points: int) -> int:
    """Return the number of sets in a pool, which is a power of two.

    Each situation uses only a few of them, so the errors of different situations hardly correlate.
    """
    return int(np.clip(2**16 // points, 128, 1024))


@lru_cache(maxsize=12)
def pool(dimensions: int, points: int, seed: int, page: int) -> Array:
    """Return independently scrambled Sobol sets in standard normal space, read-only, as (dimensions, sets, points).

    `points` is a power of two, and each `page` gives another pool. The scrambling is Owen's nested one. The linear
    one that scipy offers has the same variance, but gives rare large errors, which a few scramblings cannot measure.
    """
    from scipy.stats import qmc  # slow to import

    digits = points.bit_length() - 1
    cells = (qmc.Sobol(dimensions, scramble=False).random_base2(digits).T * points).astype(np.intp)
    sets = _pool_size(points)
    found = np.empty((dimensions, sets, points), np.float32)
    for dimension in range(dimensions):
        rng = np.random.default_rng([seed, page, points, dimension])
        # Halve each interval, and toss a separate coin for each to decide whether its halves swap places.
        moved = np.zeros((sets, 1), np.int32)
        for _ in range(digits):
            coin = rng.integers(2, size=moved.shape, dtype=np.int32)
            moved = np.stack([2 * moved + coin, 2 * moved + 1 - coin], axis=2).reshape(sets, -1)
        uniform = (moved[:, cells[dimension]] + rng.random((sets, points))) / points
        found[dimension] = special.ndtri(np.clip(uniform, 1e-16, 1 - 1e-16))
    found.flags.writeable = False
    return found


@dataclass(frozen=True, eq=False)
class Aim:
    """The distribution that points are drawn from: an equal mixture of normals, the first at the design point."""

    centres: Array  # (situations, parts, variables); the number of parts is a power of two
    spreads: Array  # standard deviations, in the same shape

    def place(self, rows: Array, points: Array) -> tuple[Array, Array]:
        """Move standard normal points to this distribution, and return them with the logarithms of their weights.

        `points` have the shape (variables, rows, scramblings, points); the result has (variables, rows, all points).
        """
        centres, spreads = self.centres[rows].astype(np.float32), self.spreads[rows].astype(np.float32)
        k, count, scramblings, size = points.shape
        parts = centres.shape[1]
        if parts == 1:
            standard = points.reshape(k, count, -1)
            u = np.empty_like(standard)
            turn = spreads[:, 0, :, None] * _reflections(centres[:, 0])
            np.matmul(turn, standard.transpose(1, 0, 2), out=u.transpose(1, 0, 2))
            u += centres.transpose(2, 0, 1)
            return u, 0.5 * (_squares(standard) - _squares(u)) + np.log(spreads).sum(axis=2)
        # Each part takes a run of consecutive points, which is itself evenly spread. The points are not
        # turned, as they resolve a jump best where it lies across one of their own axes.
        part = np.tile(np.repeat(np.arange(parts), size // parts), scramblings)
        centres, spreads = centres.transpose(2, 0, 1), spreads.transpose(2, 0, 1)
        u = points.reshape(k, count, -1) * spreads.take(part, axis=2) + centres.take(part, axis=2)
        # ln of each part's density over the standard normal one is a parabola in each coordinate.
        centres, spreads = centres.transpose(1, 2, 0), spreads.transpose(1, 2, 0)
        by_row = u.transpose(1, 0, 2)
        logs = (0.5 - 0.5 / spreads**2) @ by_row**2
        logs += (centres / spreads**2) @ by_row
        logs -= (0.5 * (centres / spreads) ** 2 + np.log(spreads)).sum(axis=2, keepdims=True)
        largest = logs.max(axis=1)
        logs -= largest[:, None]
        return u, -largest - np.log(np.exp(logs, out=logs).mean(axis=1))


def _squares(u: Array) -> Array:
    return np.einsum("knm,knm->nm", u, u)


def _reflections(centres: Array) -> Array:
    """Return Householder matrices that turn the first coordinate towards each centre.

    Sobol points are most evenly spread in their first coordinate, and that direction matters most.
    """
    length = np.linalg.norm(centres, axis=1, keepdims=True)
    normal = centres / np.maximum(length, 1e-20)
    normal[:, 0] = normal[:, 0] - 1
    normal /= np.maximum(np.linalg.norm(normal, axis=1, keepdims=True), 1e-20)
    return np.eye(centres.shape[1], dtype=centres.dtype) - 2 * normal[:, :, None] * normal[:, None, :]


@dataclass(frozen=True, eq=False)
class Estimate:
    """The sampled β of each situation, which is −Φ⁻¹ of its mean probability. NaN where there is none."""

    beta: Array
    half_width: Array  # of β's 95 % interval
    change: Array  # of β, under the integrand's small change
    samples: Array
    converged: Array

    @classmethod
    def empty(cls, size: int) -> Self:
        beta, half_width, change = np.full((3, size), np.nan)
        return cls(beta, half_width, change, np.zeros(size, np.int64), np.zeros(size, bool))


@dataclass(frozen=True, eq=False)
class Sampler:
    """Draws and evaluates the points. Those of a situation depend only on `seed`, `stream` and its row."""

    integrand: Integrand
    precision: float
    max_samples: int
    seed: int
    stream: Sequence[int]

    def estimate(self, aim: Aim, rows: Array, points: int, found: Estimate, last: bool) -> None:
        """Estimate β of these `rows` from Sobol sets of `points` points, and store it in `found`.

        Unless this is the `last` size to be tried, a situation that would need many rounds is left unconverged.
        """
        rng = np.random.default_rng([self.seed, *self.stream, points, aim.centres.shape[1]])
        # Each situation steps through the pool of sets with an odd stride, so that it never meets a set twice.
        first, stride = rng.integers(_pool_size(points), size=(rows.max() + 1, 2))[rows].T

        def draw(among: Array, number: int) -> tuple[Array, Array]:
            page, turn = divmod(number, _pool_size(points) // SCRAMBLINGS)
            steps = turn * SCRAMBLINGS + np.arange(SCRAMBLINGS)
            sets = (first[among, None] + (stride[among, None] | 1) * steps) % _pool_size(points)
            return self._round(aim, rows[among], pool(aim.centres.shape[2], points, self.seed, page), sets)

        with np.errstate(all="ignore"):
            means, ratio = draw(np.arange(len(rows)), 0)
            # Relative to the first round's mean, as squares of a far tail's probability underflow.
            unit = means.mean(axis=1)
            means /= unit[:, None]
            variance, total, squares = means.var(axis=1, ddof=1), means.sum(axis=1), (means**2).sum(axis=1)
            needed = np.ceil((_half_width(unit, variance / SCRAMBLINGS) / self.precision) ** 2)
            allowed = np.maximum(1, (self.max_samples - found.samples[rows]) // (SCRAMBLINGS * points))
            rounds = np.clip(np.nan_to_num(needed, nan=1), 1, allowed).astype(np.int64)
            if not last:
                rounds[needed > _MOST_ROUNDS] = 1
            for number in range(1, rounds.max()):
                among = np.flatnonzero(rounds > number)
                means = draw(among, number)[0] / unit[among, None]
                total[among] += means.sum(axis=1)
                squares[among] += (means**2).sum(axis=1)
            count = rounds * SCRAMBLINGS
            mean = total / count
            overall = (squares - count * mean**2) / (count - 1)
            surprised = (rounds > 1) & (overall > _SURPRISE * variance)
            probability = unit * mean
            half_width = _half_width(unit, np.where(surprised, overall, variance) / count)
            beta = -special.ndtri(probability)
            found.beta[rows] = np.where(np.isfinite(beta), beta, np.nan)
            found.change[rows] = -special.ndtri(probability * ratio) - beta
        found.half_width[rows] = half_width
        found.samples[rows] += count * points
        found.converged[rows] = np.isfinite(beta) & (half_width <= self.precision) & (last | ~surprised)

    def _round(self, aim: Aim, rows: Array, points: Array, sets: Array) -> tuple[Array, Array]:
        """Return the mean probability of each scrambling, and the factor by which the small change multiplies it."""
        size = points.shape[2]
        means, ratio = np.empty(sets.shape), np.empty(len(rows))
        step = max(1, _BLOCK // (SCRAMBLINGS * size))
        for start in range(0, len(rows), step):
            block = slice(start, start + step)
            u, log_weights = aim.place(rows[block], points.take(sets[block], axis=1))
            scores, changed = self.integrand.scores(rows[block], u)
            logs = log_probability(scores) + log_weights
            largest = np.fmax.reduce(logs, axis=1, keepdims=True)  # taken out, to stay within single precision
            terms = np.exp(logs - largest)
            leading = slice(changed.shape[1])
            changed = np.exp(log_probability(changed) + log_weights[:, leading] - largest)
            if np.isnan(terms.sum()):
                terms = self._without_undefined(rows[block], u, terms, np.exp(log_weights - largest))
                changed = np.nan_to_num(changed)
            sums = np.einsum("nsm->ns", terms.reshape(-1, SCRAMBLINGS, size))
            means[block] = sums * np.exp(largest.astype(float)) / size
            ratio[block] = changed.sum(axis=1) / terms[:, leading].sum(axis=1)
        return means, ratio

    def _without_undefined(self, rows: Array, u: Array, terms: Array, weights: Array) -> Array:
        """Deal with points that have no score.

        They count as 0 if they could not matter whatever their value. Otherwise the integrand raises an error, or
        else the NaN stays and the situation gets no β.
        """
        undefined = np.isnan(terms)
        weights = np.where(undefined, weights, 0)
        matters = weights.sum(axis=1) > _UNDEFINED_SHARE * np.nansum(terms, axis=1)
        if len(at := np.flatnonzero(matters)):
            self.integrand.refuse_undefined(rows[at], u[:, at, weights[at].argmax(axis=1), None])
        return np.where(undefined & ~matters[:, None], 0, terms)


def _half_width(probability: Array, relative_variance: Array) -> Array:
    """Return the half-width of β's 95 % interval, from the squared coefficient of variation of the probability."""
    beta = special.ndtri(probability)
    per_relative_error = np.exp(np.log(probability) + 0.5 * beta**2 + LOG_ROOT_2PI)
    return _STUDENT_95 * np.sqrt(relative_variance) * per_relative_error
