"""Polynomial chaos expansions, made with chaospy, and the Sobol indices that follow from them."""

import logging
import math
from dataclasses import dataclass
from functools import lru_cache
from typing import Any

import numpy as np
from scipy import special

from .problem import LimitStateError, Problem
from .variables.distributions import Array, Beta, Uniform

MAX_TERMS = 400


class MissingExtraError(ValueError):
    """What was asked for needs an optional package that is not installed."""


@lru_cache(maxsize=1)
def _chaospy() -> Any:
    """Import chaospy, which is slow to load and may be absent, and undo its changes to logging."""
    root = logging.getLogger()
    level, handlers = root.level, root.handlers[:]
    try:
        import chaospy  # sets the root logger to DEBUG, which is put back below
    except ImportError as error:
        raise MissingExtraError(
            "Sobol indices and surrogates need chaospy, which is not installed or does not load. "
            'In shearcal\'s folder, run: pip install ".[sobol]"'
        ) from error
    finally:
        root.setLevel(level)
        for handler in set(root.handlers) - set(handlers):
            root.removeHandler(handler)
            handler.close()
    return chaospy


@dataclass(frozen=True, eq=False)
class _Basis:
    """Orthonormal polynomials: Legendre in Φ(u) for bounded variables, Hermite in u for the rest."""

    expansion: Any
    bounded: tuple[bool, ...]
    exponents: Array
    monomial_weights: Array

    def __call__(self, u: Array) -> Array:
        """Return the polynomials' values at u, in the shape (points, terms).

        This is a hundred times as fast as numpoly's own evaluation.
        """
        monomials = np.ones((u.shape[1], len(self.exponents)))
        for row, bounded, powers in zip(u, self.bounded, self.exponents.T, strict=True):
            germ = 2 * special.ndtr(row) - 1 if bounded else row
            monomials *= np.vander(germ, powers.max() + 1, increasing=True)[:, powers]
        return monomials @ self.monomial_weights


@lru_cache(maxsize=32)
def _basis(bounded: tuple[bool, ...], order: int) -> _Basis:
    cp = _chaospy()
    germs = cp.J(*(cp.Uniform(-1, 1) if b else cp.Normal(0, 1) for b in bounded))
    expansion = cp.generate_expansion(order, germs, normed=True)
    # numpoly sorts its names as text, so q10 may stand before q2.
    columns = np.argsort([int(name[1:]) for name in expansion.names])
    exponents = np.asarray(expansion.exponents, dtype=int)[:, columns]
    return _Basis(expansion, bounded, exponents, np.array(expansion.coefficients, dtype=float))


@dataclass(frozen=True, eq=False)
class Expansion:
    """A polynomial in u that approximates g in each situation, and how well it does so."""

    basis: _Basis
    coefficients: Array  # (terms, situations)
    error: Array  # RMS error on points left out of the fit, over the sd of g
    calls: int
    constant: Array  # for each situation, whether g varies by no more than its rounding


def fit(problem: Problem, order: int, seed: int, spread: float = 1.0, skip_undefined: bool = False) -> Expansion:
    """Fit a polynomial of this order to g, by least squares on scrambled Sobol points.

    A `spread` above 1 widens the sample, so that the fit reaches further into the tails. With `skip_undefined`,
    points at which g is NaN are left out, unless they are the majority.
    """
    from scipy.stats import qmc

    k, n = len(problem.variables), problem.size
    terms = math.comb(k + order, order)
    if order < 1 or terms > MAX_TERMS:
        raise ValueError(f"order {order} in {k} variables gives {terms} terms; use 2 to {MAX_TERMS}")
    basis = _basis(tuple(isinstance(v, Uniform | Beta) for v in problem.variables.values()), order)
    points = qmc.Sobol(k, rng=seed).random_base2(max(6, math.ceil(math.log2(5 * terms))))
    u = spread * special.ndtri(np.clip(points.T, 1e-12, 1 - 1e-12))
    batch = problem.for_samples(np.arange(n))
    x, calls = batch.to_x(np.broadcast_to(u[:, None], (k, n, u.shape[1]))), u.shape[1]
    g = batch.at_x(x).T
    defined = ~np.isnan(g).any(axis=1)
    if defined.mean() < (0.5 if skip_undefined else 1):
        Problem.defined_at(batch, x)  # raises, and names a point
    u, g = u[:, defined], g[defined]
    if not np.isfinite(g).all():
        raise LimitStateError("g is infinite at some points, so no polynomial can follow it")
    matrix, cut = basis(u), 3 * len(g) // 4
    coefficients = np.linalg.lstsq(matrix[:cut], g[:cut], rcond=None)[0]
    misses = np.sqrt(np.mean((matrix[cut:] @ coefficients - g[cut:]) ** 2, axis=0))
    constant = np.ptp(g, axis=0) <= 1e-13 * np.abs(g).max(axis=0)
    error = np.where(constant, 0.0, misses) / np.maximum(g.std(axis=0), 1e-300)
    return Expansion(basis, coefficients, error, calls, constant)


@dataclass(frozen=True, eq=False)
class SobolResult:
    """Each variable's share of the variance of g, in the shape (variables, situations). NaN where g is constant."""

    first: Array
    total: Array
    error: Array  # the expansion's RMS error on points left out of the fit, over the sd of g


def sobol(problem: Problem, *, order: int | None = None, seed: int = 1) -> SobolResult:
    """Return the first-order and total Sobol indices of g, from a polynomial chaos expansion.

    If `order` is not given, the polynomial's order is raised until its error is under 1 % of the sd of g.
    """
    if problem.cholesky is not None:
        raise ValueError("Sobol indices need independent variables")
    k = len(problem.variables)
    orders = [p for p in (2, 3, 4, 6, 8, 10) if math.comb(k + p, p) <= MAX_TERMS] or [1]
    fits = []
    for p in orders if order is None else [order]:
        fits.append(fit(problem, p, seed))
        if fits[-1].error.max() < 0.01:
            break
    best = min(fits, key=lambda f: f.error.max())
    cp, arguments = _chaospy(), (best.basis.expansion, best.coefficients)
    rows = np.argsort([int(name[1:]) for name in best.basis.expansion.names])
    with np.errstate(all="ignore"):
        first, total = cp.FirstOrderSobol(*arguments)[rows], cp.TotalOrderSobol(*arguments)[rows]
    return SobolResult(np.where(best.constant, np.nan, first), np.where(best.constant, np.nan, total), best.error)
