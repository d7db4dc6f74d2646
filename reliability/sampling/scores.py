"""Fast conversions between a variable x and its normal score z = Φ⁻¹(F(x)), for conditional sampling.

They work in single precision, and are accurate to about 10⁻⁴ in z. That saves a fifth or more of the time of a
sampled study (docs/benchmarks.md).
"""

from collections.abc import Callable
from functools import lru_cache

import numpy as np
from scipy import special

from ..variables import distributions as dist
from ..variables.distributions import Array, Distribution

_NODES = 2**14
_GUMBEL_MIDDLE = 94.0  # of the reduced variates −6 to 194, which are the scores −28 to 19
_TINY = 1e-300


def _tabulated(function: Callable[[Array], Array], reach: float) -> Callable[[Array], Array]:
    """Return a function tabulated from −reach to reach. It is interpolated linearly, and constant outside that."""
    exact = function(np.linspace(-reach, reach, _NODES + 1))
    values, rises = exact.astype(np.float32), np.append(np.diff(exact), 0).astype(np.float32)

    def look_up(x: Array) -> Array:
        place = (np.clip(x, -reach, reach) + reach) * (_NODES / 2 / reach)
        node = np.floor(place)
        index = node.astype(np.intp)
        return values.take(index, mode="clip") + rises.take(index, mode="clip") * (place - node)

    return look_up


_reduced_gumbel = _tabulated(lambda z: -np.log(-special.log_ndtr(z)), 32.0)
_gumbel_score = _tabulated(lambda offset: special.ndtri_exp(-np.exp(-offset - _GUMBEL_MIDDLE)), 100.0)
_log_normal_cdf = _tabulated(special.log_ndtr, 40.0)


@lru_cache(maxsize=64)
def _student_score(dof: float) -> Callable[[Array], Array]:
    """Tabulate the score of a Student t against asinh t, in which it is nearly linear."""

    def exact(spread: Array) -> Array:
        tail = special.stdtr(dof, -np.abs(np.sinh(spread)))
        return -np.sign(spread) * special.ndtri(np.maximum(tail, _TINY))

    return _tabulated(exact, 12.0)


def log_probability(z: Array) -> Array:
    """Return ln Φ(z), in single precision."""
    return _log_normal_cdf(z.astype(np.float32, copy=False))


def value_at(variable: Distribution, z: Array) -> Array:
    """Return `variable.from_u(z)`, in single precision where that is quicker."""
    match variable:
        case dist.Normal(mean, std):
            return _like(mean, z) + _like(std, z) * z
        case dist.Lognormal(mu, sigma):
            return np.exp(_like(mu, z) + _like(sigma, z) * z)
        case dist.Gumbel(location, scale):
            return _like(location, z) + _like(scale, z) * _reduced_gumbel(z)
    return variable.from_u(z.astype(float))


def _like(parameter: Array, x: Array) -> Array:
    return np.asarray(parameter, x.dtype)


def has_score(variable: Distribution) -> bool:
    """Return whether `score` can handle this distribution."""
    if isinstance(variable, dist.Exponentiated | dist.Truncated | dist.Power):
        return has_score(variable.parent)
    known = dist.Normal | dist.Lognormal | dist.Gumbel | dist.Uniform | dist.Weibull | dist.Gamma | dist.StudentT
    return isinstance(variable, known | dist.Beta)


def score(variable: Distribution, x: Array) -> Array:
    """Return the normal score Φ⁻¹(F(x)). Call it with numpy's warnings off.

    Outside the variable's range the score is infinite or very large.
    """
    match variable:
        case dist.Normal(mean, std):
            return (x - _like(mean, x)) / _like(std, x)
        case dist.Lognormal(mu, sigma):
            return (np.log(np.maximum(x, 0)) - _like(mu, x)) / _like(sigma, x)
        case dist.Exponentiated(parent):
            return score(parent, np.log(np.maximum(x, 0)))
        case dist.StudentT(location, scale, dof):
            return _student((x - _like(location, x)) / _like(scale, x), dof)
        case dist.Gumbel(location, scale):
            return _gumbel_score((x - _like(location, x)) / _like(scale, x) - _GUMBEL_MIDDLE)
    return _slow_score(variable, x.astype(float))


def _slow_score(variable: Distribution, x: Array) -> Array:
    match variable:
        case dist.Weibull(scale, exponent):
            return special.ndtri_exp(np.log(-np.expm1(-((np.maximum(x, 0) / scale) ** exponent))))
        case dist.Uniform(lower, upper):
            return special.ndtri(np.clip((x - lower) / (upper - lower), 0, 1))
        case dist.Gamma(k, scale):
            return special.ndtri(special.gammainc(k, np.maximum(x, 0) / scale))
        case dist.Beta(a, b, lower, upper):
            return special.ndtri(special.betainc(a, b, np.clip((x - lower) / (upper - lower), 0, 1)))
        case dist.Power(parent, count):
            return special.ndtri_exp(count * special.log_ndtr(score(parent, x)))
        case dist.Truncated(parent, lower, upper):
            inner = np.clip(score(parent, x), lower, upper)
            below, above = dist.probability_between(lower, inner), dist.probability_between(inner, upper)
            return np.where(below < above, 1, -1) * special.ndtri(np.minimum(below, above) / (below + above))
    raise TypeError(f"{type(variable).__name__} has no quick normal score")


def _student(t: Array, dof: Array) -> Array:
    kinds = np.unique(dof)
    if len(kinds) > 8:
        return -np.sign(t) * special.ndtri(special.stdtr(dof, -np.abs(t)))
    size = np.minimum(np.abs(t), 1e9).astype(np.float32)
    spread = np.copysign(np.log(size + np.sqrt(size * size + 1)), t)  # asinh t, at a fifth of its cost
    found = _student_score(float(kinds[0]))(spread)
    for kind in kinds[1:]:
        found = np.where(dof == kind, _student_score(float(kind))(spread), found)
    return found
