"""Crude Monte Carlo and importance sampling, in seeded chunks.

A chunk's numbers depend only on the seed and its place, and the stopping rule looks at whole waves
of chunks, so the result is the same for any number of jobs.
"""

from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np
from joblib import Parallel, delayed
from scipy import special

from ..design_points.first_order import FormResult
from ..problem import Problem
from ..variables.distributions import Array

Z95 = 1.959964
_BLOCK = 8  # situations in a chunk
_FEWEST_HITS = 30  # below this a sample's own error estimate is not to be trusted
# Each band along the way to a design point: its share, its mean as a multiple of β plus a constant, and its sd.
_BANDS = np.array([(0.64, 1.0, 0.15, 0.45), (0.20, 1.0, 0.0, 1.0), (0.16, 0.5, 0.0, 1.0)])
_PLAIN_SHARE = 0.04
_WIDE_SHARE = 0.06


@dataclass(frozen=True, eq=False)
class SamplingResult:
    """The sampled pf and β of each situation, with their 95 % intervals.

    Where `is_bound` is true, every sample fell on one side of the boundary, and pf is the one-sided 95 % bound.
    """

    pf: Array
    pf_low: Array
    pf_high: Array
    pf_cov: Array
    beta: Array
    beta_low: Array
    beta_high: Array
    samples: Array
    is_bound: Array
    converged: Array  # the precision asked for was reached


@dataclass(frozen=True, eq=False)
class _Proposal:
    """The distribution that importance sampling draws from: a mixture centred on one or more design points.

    Each part is the standard normal with the coordinate along one direction replaced by N(mean, sd²). Most draws fall
    in a narrow band just past the design point. The rest spread back to the origin, and over all of space, so that a
    failure region that FORM missed still shows.
    """

    directions: Array  # (points, variables, situations), unit length
    distances: Array  # (points, situations)
    shares: Array  # (points,)
    wide: float  # sd of a part that is wider in every direction; 1 for none

    @classmethod
    def around(cls, points: Array) -> "_Proposal":
        """Build the mixture around points of shape (points, variables, situations). Nearer points get more draws."""
        distances = np.linalg.norm(points, axis=1)
        first_axis = np.eye(points.shape[1])[0][:, None]
        safe = np.maximum(distances, 1e-12)[:, None]
        directions = np.where(distances[:, None] > 1e-12, points / safe, first_axis)
        tails = special.log_ndtr(-distances).mean(axis=1)
        shares = 0.8 * special.softmax(tails) + 0.2 / len(points)
        alone = points.shape[2] == 1  # in a batch, one shared width would make situations depend on each other
        wide = float(np.sqrt(1 + distances.min() ** 2 / points.shape[1])) if alone else 1.0
        return cls(directions, distances, shares, wide)

    def take(self, rows: Array) -> "_Proposal":
        return _Proposal(self.directions[:, :, rows], self.distances[:, rows], self.shares, self.wide)

    def aim(self, u: Array, rng: np.random.Generator) -> Array:
        """Turn standard normal draws into draws from the mixture, in place, and return their weights."""
        wide = _WIDE_SHARE * (self.wide > 1)
        bands = np.outer(self.shares, _BANDS[:, 0]) * (1 - _PLAIN_SHARE - wide)  # the share of each band of each point
        ends = np.cumsum(rng.multinomial(u.shape[2], [wide, *bands.ravel(), _PLAIN_SHARE]))
        u[:, :, : ends[0]] *= self.wide
        for part, (point, band) in enumerate(np.ndindex(bands.shape)):
            block, direction = u[:, :, ends[part] : ends[part + 1]], self.directions[point]
            _, times, plus, sd = _BANDS[band]
            along = np.einsum("kn,knm->nm", direction, block)
            block += direction[:, :, None] * (times * self.distances[point, :, None] + plus + (sd - 1) * along)

        density = np.full(u.shape[1:], _PLAIN_SHARE)  # over the standard normal density
        with np.errstate(over="ignore"):
            if wide:
                radius2 = np.einsum("knm,knm->nm", u, u)
                density += wide * np.exp(0.5 * radius2 * (1 - self.wide**-2) - len(u) * np.log(self.wide))
            for direction, distance, shares in zip(self.directions, self.distances, bands, strict=True):
                along = np.einsum("kn,knm->nm", direction, u)
                half_square = 0.5 * along**2
                for share, (_, times, plus, sd) in zip(shares, _BANDS, strict=True):
                    gap = along - (times * distance[:, None] + plus)
                    density += share / sd * np.exp(half_square - gap**2 * (0.5 / sd**2))
        return 1 / density


def monte_carlo(
    problem: Problem,
    *,
    around: FormResult | Array | None = None,
    cov: float | None = None,
    precision: float | None = None,
    max_samples: int = 1_000_000,
    seed: int | Sequence[int] = 1,
    jobs: int = 1,
) -> SamplingResult:
    """Estimate pf by sampling: crude, or by importance sampling `around` design points.

    `around` is a FORM result, or points of shape (points, variables, situations). A situation stops
    when pf has the coefficient of variation `cov` and the 95 % interval of β is within ±`precision`;
    with neither, it takes all of `max_samples`. A NaN in g raises LimitStateError.
    """
    if max_samples < 1:
        raise ValueError("max_samples must be at least 1")
    n, k = problem.size, len(problem.variables)
    proposal, flipped = None, np.zeros(n, bool)
    if around is not None:
        points = around.u[None] if isinstance(around, FormResult) else np.asarray(around, dtype=float)
        proposal = _Proposal.around(np.nan_to_num(points))
        flipped = problem.at(np.zeros((k, n))) <= 0  # survival is then the rare event
    size = int(np.clip(2**17 // (k * min(n, _BLOCK)), 2048, 16384))
    sums = np.zeros((5, n))
    entropy = [int(s) for s in np.atleast_1d(seed)]
    active, done = np.ones(n, bool), 0
    with Parallel(n_jobs=jobs, max_nbytes=None) as parallel:
        while active.any() and done * size < max_samples:
            left = -(-max_samples // size) - done
            rounds = range(done, done + (min(left, max(1, done // 4)) if cov or precision else left))
            firsts = np.unique(np.flatnonzero(active) // _BLOCK) * _BLOCK
            blocks = [np.arange(first, min(n, first + _BLOCK)) for first in firsts]
            tasks = [(rows, r) for rows in blocks for r in rounds]
            results = parallel(
                delayed(_chunk)(
                    problem.for_samples(rows[active[rows]]),
                    proposal.take(rows[active[rows]]) if proposal else None,
                    flipped[rows],
                    active[rows],
                    min(size, max_samples - r * size),
                    [*entropy, int(rows[0]), r],
                )
                for rows, r in tasks
            )
            for (rows, _), chunk in zip(tasks, results, strict=True):
                at = rows[active[rows]]
                sums[:4, at] += chunk[:4]
                sums[4, at] = np.maximum(sums[4, at], chunk[4])
            done = rounds.stop
            result = _estimate(sums, flipped, proposal is not None, cov, precision)
            active = ~result.converged
    return result


def _chunk(
    problem: Problem, proposal: _Proposal | None, flipped: Array, active: Array, size: int, seed: list[int]
) -> Array:
    """Draw one chunk for a block of situations.

    For each active one, return the number of samples and of hits, and the sum, the sum of squares and the largest of
    the hits' weights. A hit is a failure, or a survival where `flipped`.
    """
    rng = np.random.Generator(np.random.SFC64(seed))
    count = np.full(active.sum(), size)
    if proposal is None:
        hits = np.count_nonzero(problem.defined_at(problem.draw(rng, (len(count), size))) <= 0, axis=1)
        return np.array([count, hits, hits, hits, np.ones_like(hits)], dtype=float)
    # Drawn for the whole block, so a situation sees the same numbers whichever others have stopped.
    u = rng.standard_normal((len(problem.variables), len(active), size))
    u = u if active.all() else u[:, active]
    weights = proposal.aim(u, rng)
    with np.errstate(all="ignore"):
        hit = (problem.defined_at(problem.to_x(u)) <= 0) != flipped[active, None]
    weights *= hit
    squares = np.einsum("nm,nm->n", weights, weights)
    return np.array([count, hit.sum(axis=1), weights.sum(axis=1), squares, weights.max(axis=1)])


def _estimate(
    sums: Array, flipped: Array, weighted: bool, cov: float | None, precision: float | None
) -> SamplingResult:
    """Turn the sums of all chunks so far into estimates, intervals and a verdict on convergence."""
    n, hits, total, squares, largest = sums
    if not weighted:
        flipped = hits > n / 2
        hits = total = squares = np.where(flipped, n - hits, hits)
    with np.errstate(all="ignore"):
        p = total / n  # of the rarer event
        error = np.sqrt(np.maximum(squares / n - p**2, 0) / n)
        if weighted:
            low, high = p * np.exp(-Z95 * error / p), p * np.exp(Z95 * error / p)
        else:  # Clopper and Pearson
            low = special.betaincinv(hits, n - hits + 1, 0.025)
            high = special.betaincinv(hits + 1, n - hits, 0.975)
        none = total == 0
        bound = -np.expm1(np.log(0.05) / n) / (_PLAIN_SHARE if weighted else 1)
        p, low, high = np.where(none, bound, p), np.where(none, 0, low), np.where(none, bound, high)
        p, low, high = (np.minimum(x, 1) for x in (p, low, high))
        sign = np.where(flipped, 1.0, -1.0)
        beta, one_end, other_end = (sign * special.ndtri(x) for x in (p, low, high))
        beta_low, beta_high = np.minimum(one_end, other_end), np.maximum(one_end, other_end)
        pf = np.where(flipped, 1 - p, p)
        # One draw that carries much of the sum means the proposal has missed something.
        converged = (hits >= _FEWEST_HITS) & (largest <= 0.1 * total) & ~none & (p < 1)
        if cov:
            converged &= error <= cov * np.minimum(p, 1 - p)
        if precision:
            converged &= beta_high - beta_low <= 2 * precision
        pf_low, pf_high = np.where(flipped, 1 - high, low), np.where(flipped, 1 - low, high)
        pf_cov = np.where(none, np.nan, error / pf)
    return SamplingResult(pf, pf_low, pf_high, pf_cov, beta, beta_low, beta_high, n.astype(np.int64), none, converged)
