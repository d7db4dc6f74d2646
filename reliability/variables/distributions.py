"""Probability distributions, each as a function from a standard normal u to the variable's value x.

A parameter may be an array with an entry for each situation. Each function is computed from the nearer tail, so it
stays exact where Φ(u) rounds to 1.
"""

from collections.abc import Callable
from dataclasses import dataclass, fields, replace
from functools import cached_property, lru_cache
from typing import Any, Self, TypeAlias

import numpy as np
from numpy.typing import NDArray
from scipy import special

Array: TypeAlias = NDArray[Any]

LOG_ROOT_2PI = 0.5 * np.log(2 * np.pi)
U_MAX = 37.0  # Φ(−u) underflows just past this


def take(value: Any, index: Any) -> Any:
    """Select situations from a parameter. A parameter that all situations share is returned as it is."""
    if isinstance(value, Distribution):
        return value.take(index)
    return value[index] if isinstance(value, np.ndarray) and value.ndim else value


def bisect(rising: Callable[[Array], Array], target: Any, low: Array, high: Array, steps: int) -> Array:
    """Return where a rising function reaches `target`, or the nearer of `low` and `high` if it does not."""
    for _ in range(steps):
        middle = (low + high) / 2
        below = rising(middle) < target
        low, high = np.where(below, middle, low), np.where(below, high, middle)
    return (low + high) / 2


@dataclass(frozen=True, eq=False)
class Distribution:
    """A random variable for each situation. Build one with `variable`."""

    def from_u(self, u: Array) -> Array:
        """Return the value that has the same cumulative probability as the standard normal u."""
        raise NotImplementedError

    def with_slope(self, u: Array) -> tuple[Array, Array]:
        """Return x and dx/du at u."""
        x = self.from_u(u)
        return x, (self.from_u(u + 1e-6) - x) * 1e6

    def draw(self, rng: np.random.Generator, shape: tuple[int, ...]) -> Array:
        return self.from_u(rng.standard_normal(shape))

    def quantile(self, p: Any) -> Array:
        """Return the value that the variable stays below with probability p."""
        return self.from_u(special.ndtri(p))

    def to_u(self, x: Any) -> Array:
        """Return the u at which `from_u` gives x, by bisection. It is ±U_MAX outside the variable's range."""
        low = np.full(np.broadcast_shapes(np.shape(x), self.shape), -U_MAX)
        with np.errstate(over="ignore"):
            return bisect(self.from_u, x, low, -low, steps=60)

    @property
    def is_discrete(self) -> bool:
        """Whether x moves in steps, and so has no slope."""
        parent = getattr(self, "parent", None)
        return parent is not None and parent.is_discrete

    @cached_property
    def shape(self) -> tuple[int, ...]:
        values = [getattr(self, f.name) for f in fields(self)]
        return np.broadcast_shapes(*(v.shape for v in values if isinstance(v, np.ndarray | Distribution)))

    def take(self, index: Any) -> Self:
        if not self.shape:
            return self
        return replace(self, **{f.name: take(getattr(self, f.name), index) for f in fields(self)})


@dataclass(frozen=True, eq=False)
class Constant(Distribution):
    value: Array

    def from_u(self, u: Array) -> Array:
        return self.value + np.zeros_like(u)


@dataclass(frozen=True, eq=False)
class Normal(Distribution):
    mean: Array
    std: Array

    def from_u(self, u: Array) -> Array:
        return self.mean + self.std * u

    def with_slope(self, u: Array) -> tuple[Array, Array]:
        return self.from_u(u), self.std


@dataclass(frozen=True, eq=False)
class Lognormal(Distribution):
    """A lognormal variable; `mu` and `sigma` are the mean and sd of ln x."""

    mu: Array
    sigma: Array

    def from_u(self, u: Array) -> Array:
        return np.exp(self.mu + self.sigma * u)

    def with_slope(self, u: Array) -> tuple[Array, Array]:
        x = self.from_u(u)
        return x, self.sigma * x


@dataclass(frozen=True, eq=False)
class Gumbel(Distribution):
    """A Gumbel variable of largest values: F(x) = exp(−exp(−(x − location)/scale))."""

    location: Array
    scale: Array

    @staticmethod
    def _logs(u: Array) -> tuple[Array, Array]:
        """Return ln Φ(u) and ln(−ln Φ(u))."""
        log_p = special.log_ndtr(u)
        if np.max(u, initial=0) < U_MAX:
            return log_p, np.log(-log_p)
        return log_p, np.where(u < U_MAX, np.log(np.maximum(-log_p, 1e-305)), special.log_ndtr(-u))

    def from_u(self, u: Array) -> Array:
        return self.location - self.scale * self._logs(u)[1]

    def with_slope(self, u: Array) -> tuple[Array, Array]:
        log_p, log_log = self._logs(u)
        slope = self.scale * np.exp(-0.5 * u * u - LOG_ROOT_2PI - log_p - log_log)
        return self.location - self.scale * log_log, slope

    def draw(self, rng: np.random.Generator, shape: tuple[int, ...]) -> Array:
        return self.location - self.scale * np.log(rng.standard_exponential(shape))


@dataclass(frozen=True, eq=False)
class Uniform(Distribution):
    lower: Array
    upper: Array

    def from_u(self, u: Array) -> Array:
        tail = (self.upper - self.lower) * special.ndtr(-np.abs(u))
        return np.where(u < 0, self.lower + tail, self.upper - tail)


@dataclass(frozen=True, eq=False)
class Weibull(Distribution):
    """A Weibull variable of smallest values, bounded below by 0. With an exponent of 1 it is exponential."""

    scale: Array
    exponent: Array

    def from_u(self, u: Array) -> Array:
        return self.scale * (-special.log_ndtr(-u)) ** (1 / self.exponent)


@dataclass(frozen=True, eq=False)
class Gamma(Distribution):
    k: Array
    scale: Array

    def from_u(self, u: Array) -> Array:
        tail = special.ndtr(-np.abs(u))
        return self.scale * np.where(u < 0, special.gammaincinv(self.k, tail), special.gammainccinv(self.k, tail))


@dataclass(frozen=True, eq=False)
class Beta(Distribution):
    a: Array
    b: Array
    lower: Array
    upper: Array

    def from_u(self, u: Array) -> Array:
        left = u < 0
        p, q = np.where(left, self.a, self.b), np.where(left, self.b, self.a)
        # betaincinv gives NaN for some shapes at probabilities this small, where x is at its bound.
        tail = (self.upper - self.lower) * np.nan_to_num(special.betaincinv(p, q, special.ndtr(-np.abs(u))))
        return np.where(left, self.lower + tail, self.upper - tail)


def _exact_t(dof: Any, u: Array) -> Array:
    return -np.sign(u) * special.stdtrit(dof, special.ndtr(-np.minimum(np.abs(u), 20)))


@lru_cache(maxsize=1024)
def _t_spline(dof: float) -> Any:
    # The exact quantile costs microseconds; this is 30 times quicker and within 1e-9 of it.
    from scipy.interpolate import CubicSpline

    u = np.linspace(-10, 10, 2001)
    return CubicSpline(u, np.arcsinh(_exact_t(dof, u)))


@dataclass(frozen=True, eq=False)
class StudentT(Distribution):
    location: Array
    scale: Array
    dof: Array

    def from_u(self, u: Array) -> Array:
        kinds = np.unique(self.dof)
        if len(kinds) > 8:
            return self.location + self.scale * _exact_t(self.dof, u)
        t = sum(np.sinh(_t_spline(float(dof))(np.clip(u, -10, 10))) * (self.dof == dof) for dof in kinds)
        if np.any(np.abs(u) > 10):
            t = np.where(np.abs(u) > 10, _exact_t(self.dof, u), t)
        return self.location + self.scale * t


@dataclass(frozen=True, eq=False)
class Exponentiated(Distribution):
    """The exponential of another variable, such as a log-t."""

    parent: Distribution

    def from_u(self, u: Array) -> Array:
        return np.exp(np.clip(self.parent.from_u(u), -600, 600))


def probability_between(low: Array, high: Array) -> Array:
    """Return Φ(high) − Φ(low), computed in the nearer tail to keep its precision."""
    side = np.where(low > 0, -1, 1)
    return np.abs(special.ndtr(side * high) - special.ndtr(side * low))


@dataclass(frozen=True, eq=False)
class Truncated(Distribution):
    """Another variable, restricted to the values at which its own u lies between two bounds."""

    parent: Distribution
    u_lower: Array
    u_upper: Array

    def from_u(self, u: Array) -> Array:
        a, b, cdf = self.u_lower, self.u_upper, special.ndtr
        mass = probability_between(a, b)
        below, above = cdf(a) + mass * cdf(u), cdf(-b) + mass * cdf(-u)
        inner = special.ndtri(np.minimum(below, above))
        return self.parent.from_u(np.where(below < above, inner, -inner))


@dataclass(frozen=True, eq=False)
class Power(Distribution):
    """The largest of `count` independent values of another variable: F(x)**count. The count need not be whole."""

    parent: Distribution
    count: Array

    def from_u(self, u: Array) -> Array:
        return self.parent.from_u(special.ndtri_exp(special.log_ndtr(np.minimum(u, U_MAX)) / self.count))


@dataclass(frozen=True, eq=False)
class Foreign(Distribution):
    """A one-dimensional scipy or OpenTURNS distribution, the same in every situation."""

    source: Any

    @property
    def is_discrete(self) -> bool:
        if hasattr(self.source, "isContinuous"):
            return not self.source.isContinuous()
        return hasattr(self.source, "pmf") and bool(self.source.pmf(self.from_u(np.zeros(1))[0]) > 0)

    def _tail(self, p: Array, upper: bool) -> Array:
        if hasattr(self.source, "computeQuantile"):
            return np.asarray(self.source.computeQuantile(p.tolist(), upper)).ravel()
        names = ("isf", "iccdf") if upper else ("ppf", "icdf")
        return np.asarray((getattr(self.source, names[0], None) or getattr(self.source, names[1]))(p))

    def reaches(self, u: float) -> bool:
        """Return whether the library has quantiles at ±u. Some of them end where 1 − p rounds to 1."""
        with np.errstate(all="ignore"):
            return bool(np.isfinite(self.from_u(np.array([-u, u]))).all())

    def from_u(self, u: Array) -> Array:
        u = np.asarray(u, dtype=float)
        x = np.full(u.shape, np.nan)
        for upper, side in ((False, u < 0), (True, u >= 0)):
            if side.any():
                x[side] = self._tail(special.ndtr(-np.minimum(np.abs(u[side]), U_MAX)), upper)
        return x


def maximum_of(parent: Distribution, count: float) -> Distribution:
    """Return the distribution of the largest of `count` independent values.

    The largest of Gumbel values is a Gumbel with the same sd, shifted by scale·ln count.
    """
    if count == 1:
        return parent
    if isinstance(parent, Gumbel):
        return Gumbel(parent.location + parent.scale * np.log(count), parent.scale)
    return Power(parent, np.asarray(count))
