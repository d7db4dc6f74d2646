"""Nataf's model: the correlation in normal space that gives a stated correlation between variables.

With Hermite coefficients a_k and b_k of the two standardised marginals, ρ(r) = Σ a_k·b_k·r^k (Mehler).
"""

from collections.abc import Mapping

import numpy as np
from numpy.polynomial import hermite_e, polynomial
from scipy import special

from .distributions import Array, Distribution, Foreign, bisect

_NODES, _TERMS = 96, 48
_FAR_SHARE = 1e-4  # the share of the variance that the outermost tenth of the nodes on each side may hold
_NO_VARIANCE = (
    "its tail is so heavy that it has no finite variance, or none that can be computed, and without a variance there "
    "is no correlation. The exponential of a Student t (a log-t) is such a variable, as is a Student t with about 2 "
    "degrees of freedom or fewer. Leave this correlation out, or give the variable bounds or a lighter tail"
)


def _quadrature(marginal: Distribution) -> tuple[Array, Array]:
    """Return nodes in u and their weights, for integrating over a variable.

    Gauss's rule needs a smooth function, so a discrete variable gets a fine, even grid instead.
    """
    if not marginal.is_discrete:
        return hermite_e.hermegauss(_NODES)
    u = np.linspace(-10, 10, 40_001)
    return u, np.exp(-0.5 * u**2) * (u[1] - u[0])


def _library_variance_is_finite(marginal: Distribution) -> bool:
    """Return False if scipy or OpenTURNS says that its distribution has no finite variance.

    Our own quadrature can miss that, because the library's quantiles may stop short in the tail.
    """
    if not isinstance(marginal, Foreign):
        return True
    for name in ("var", "variance", "getStandardDeviation"):
        if hasattr(marginal.source, name):
            try:
                return bool(np.all(np.isfinite(getattr(marginal.source, name)())))
            except (RuntimeError, TypeError):  # how OpenTURNS says "not defined"
                return False
    return True


def _coefficients(name: str, marginal: Distribution) -> Array:
    """Return the Hermite coefficients of a variable scaled to unit variance, in the shape (terms, situations)."""
    u, weights = _quadrature(marginal)
    with np.errstate(all="ignore"):
        x = marginal.from_u(u[:, None])
    if isinstance(marginal, Foreign):  # some have no quantile where 1 − p rounds to 1
        known = np.isfinite(x[:, 0]) | (np.abs(u) < 8)
        u, weights, x = u[known], weights[known], x[known]
    if np.all(x == x[0], axis=0).any():
        raise ValueError(f"{name}: a variable without scatter cannot be correlated")
    with np.errstate(all="ignore"):
        squares = weights[:, None] * (x - np.average(x, axis=0, weights=weights)) ** 2
        far = len(u) // 10
        far_share = (squares[:far].sum(axis=0) + squares[-far:].sum(axis=0)) / squares.sum(axis=0)
    if not (np.all(far_share < _FAR_SHARE) and _library_variance_is_finite(marginal)):
        raise ValueError(f"{name}: {_NO_VARIANCE}")
    basis = hermite_e.hermevander(u, _TERMS) / np.sqrt(special.factorial(np.arange(_TERMS + 1)))
    terms = np.einsum("qk,qn->kn", basis * weights[:, None], x)
    terms[0] = 0
    # The terms of a heavy tail or of steps fall off slowly, and those left out hold variance too.
    kept, whole = np.linalg.norm(terms, axis=0), np.sqrt(squares.sum(axis=0) * weights.sum())
    return terms / np.where(whole > kept * (1 + 1e-6), whole, kept)


def _solve(series: Array, correlation: float) -> Array:
    """Find by bisection the r at which the power series ρ(r) equals the stated correlation."""
    lowest, highest = polynomial.polyval(-1.0, series).max(), polynomial.polyval(1.0, series).min()
    if not lowest < correlation < highest:
        raise ValueError(
            f"a correlation of {correlation:g} is impossible for these two distributions: "
            f"it must lie between {lowest:.4g} and {highest:.4g}"
        )
    one = np.ones(series.shape[1])
    return bisect(lambda r: polynomial.polyval(r, series, tensor=False), correlation, -one, one, steps=45)


def cholesky_factor(variables: Mapping[str, Distribution], pairs: Mapping[tuple[str, str], float]) -> Array:
    """Return the matrix L that turns independent standard normal u into correlated ones, z = L·u.

    Its shape is (k, k) for k variables, or (k, k, situations) where the situations differ.
    """
    names = list(variables)
    entries: dict[tuple[int, int], Array] = {}
    coefficients: dict[str, Array] = {}
    stated = np.eye(len(names))
    for (first, second), correlation in pairs.items():
        try:
            for name in (first, second):
                if name not in names:
                    raise ValueError(f"{name!r} is not one of the random variables {', '.join(names)}")
                if name not in coefficients:
                    coefficients[name] = _coefficients(name, variables[name])
            i, j = sorted((names.index(first), names.index(second)))
            if i == j or (i, j) in entries:
                raise ValueError("give each pair of different variables once")
            entries[i, j] = _solve(coefficients[first] * coefficients[second], correlation)
            stated[i, j] = stated[j, i] = correlation
        except ValueError as error:
            raise ValueError(f"correlation of {first} and {second}: {error}") from None
    size = max(len(r) if np.ptp(r) > 1e-10 else 1 for r in entries.values())
    matrix = np.tile(np.eye(len(names)), (size, 1, 1))
    for (i, j), r in entries.items():
        matrix[:, i, j] = matrix[:, j, i] = r[:size]
    try:
        factor = np.linalg.cholesky(matrix)
    except np.linalg.LinAlgError:
        raise ValueError(_why_not_definite(stated)) from None
    return factor[0] if size == 1 else np.moveaxis(factor, 0, -1)


def _why_not_definite(stated: Array) -> str:
    """Explain why these correlations have no Cholesky factor in normal space."""
    lowest = np.linalg.eigvalsh(stated)[0]
    if lowest < -1e-9:
        return (
            "the correlations contradict each other: the matrix is not positive definite (a pair left out counts as 0)"
        )
    if lowest < 1e-9:
        return "the correlations leave one variable fixed by the others; write it as a formula of them"
    return (
        "the correlations are consistent as given, but Nataf's model cannot give them to these distributions: their "
        "transform to normal space is not positive definite. Weaken them, or use less skewed distributions"
    )
