"""A limit state and its variables, for a batch of situations. Failure is g ≤ 0.

Points in standard normal space have shape (variables, situations) or, after `for_samples`,
(variables, situations, samples).
"""

import warnings
from collections.abc import Callable, Mapping
from dataclasses import dataclass, field, replace
from typing import Any, Self

import numpy as np

from .formulas.expression import Expression, ExpressionError, parse
from .formulas.functions import adapt, takes_arrays
from .variables.distributions import Array, Constant, Distribution, take
from .variables.nataf import cholesky_factor
from .variables.variable import variable

_STEP = 1e-6  # of a finite difference; it is taken in u, so it suits any units
_SMALL = 2000  # variables × situations: up to this size, one call of g gives all the differences


class LimitStateError(ValueError):
    """g is NaN in a region that is likely enough to affect β."""

    where = "g has no value at some points"  # the first sentence of the message, for a warning to repeat


@dataclass(frozen=True, eq=False)
class Problem:
    """A limit state g with its random variables, for one or more situations. Build one with `limit_state`."""

    g: Callable[..., Array]
    variables: Mapping[str, Distribution]
    parameters: Mapping[str, Any] = field(default_factory=dict)
    cholesky: Array | None = None  # of the correlation matrix in normal space; None if there is no correlation
    # Optional and only for speed: takes g's arguments, returns g and ∂g/∂x by name.
    derivatives: Callable[..., tuple[Array, Mapping[str, Array]]] | None = None

    @property
    def size(self) -> int:
        """The number of situations."""
        shapes = [v.shape for v in self.variables.values()] + [np.shape(p) for p in self.parameters.values()]
        return (np.broadcast_shapes(*shapes) or (1,))[0]

    @property
    def discrete(self) -> list[str]:
        """The names of the discrete variables that g uses."""
        used = getattr(self.g, "names", self.variables)
        return [name for name, v in self.variables.items() if v.is_discrete and name in used]

    def take(self, index: Any) -> Self:
        """Return the problem for the situations that `index` selects."""
        per_situation = self.cholesky is not None and self.cholesky.ndim > 2
        return replace(
            self,
            variables={name: v.take(index) for name, v in self.variables.items()},
            parameters={name: take(p, index) for name, p in self.parameters.items()},
            cholesky=np.asarray(self.cholesky)[:, :, index] if per_situation else self.cholesky,
        )

    def for_samples(self, rows: Array) -> Self:
        """Return the problem for these rows, shaped so that each situation can be evaluated at many samples."""
        return self.take(rows[:, None])

    def _correlate(self, u: Array) -> Array:
        return u if self.cholesky is None else np.einsum("ij...,j...->i...", self.cholesky, u)

    def to_x(self, u: Array) -> dict[str, Array]:
        """Return the variables' values, by name, at points in standard normal space."""
        z = self._correlate(u)
        return {name: v.from_u(z[i]) for i, (name, v) in enumerate(self.variables.items())}

    def draw(self, rng: np.random.Generator, shape: tuple[int, ...]) -> dict[str, Array]:
        """Draw random values of the variables."""
        if self.cholesky is not None:
            return self.to_x(rng.standard_normal((len(self.variables), *shape)))
        return {name: v.draw(rng, shape) for name, v in self.variables.items()}

    def at_x(self, x: Mapping[str, Array]) -> Array:
        """Return g at given values of the variables."""
        with np.errstate(all="ignore"):
            g = np.asarray(self.g(**x, **self.parameters), dtype=float)
        return np.broadcast_to(g, next(iter(x.values())).shape)

    def at(self, u: Array) -> Array:
        """Return g at points in standard normal space."""
        with np.errstate(all="ignore"):
            return self.at_x(self.to_x(u))

    def defined_at(self, x: Mapping[str, Array]) -> Array:
        """Return g as `at_x` does, but raise LimitStateError where it is NaN, which would otherwise count as safe."""
        g = self.at_x(x)
        undefined = np.isnan(g)
        if undefined.any():
            first = np.unravel_index(np.argmax(undefined), g.shape)
            point = ", ".join(f"{name} = {value[first]:.5g}" for name, value in list(x.items())[:12])
            where = f"g is NaN (not a number) at {point}"
            error = LimitStateError(
                f"{where}. Look for a root, power or logarithm of a negative value; guard it with max() or where(), "
                "or bound the variable"
            )
            error.where = where
            raise error
        return g

    def linearise(self, u: Array) -> tuple[Array, Array]:
        """Return g and its gradient at points in standard normal space."""
        z = self._correlate(u)
        gradient = np.empty_like(u)
        with np.errstate(all="ignore"):
            if self.derivatives is None and u.size <= _SMALL:
                # On small arrays a call of g costs more than its arithmetic, so one call gives all the differences.
                shifted = z[:, None] + _STEP * np.eye(len(z), len(z) + 1)[:, :, None]
                values = self.at_x({name: v.from_u(shifted[i]) for i, (name, v) in enumerate(self.variables.items())})
                g, gradient = values[-1], (values[:-1] - values[-1]) / _STEP
            elif self.derivatives is None:
                x = {name: v.from_u(z[i]) for i, (name, v) in enumerate(self.variables.items())}
                g = self.at_x(x)
                for i, (name, v) in enumerate(self.variables.items()):
                    gradient[i] = (self.at_x(x | {name: v.from_u(z[i] + _STEP)}) - g) / _STEP
            else:
                pairs = {name: v.with_slope(z[i]) for i, (name, v) in enumerate(self.variables.items())}
                g, partial = self.derivatives(**{k: x for k, (x, _) in pairs.items()}, **self.parameters)
                for i, (name, (_, slope)) in enumerate(pairs.items()):
                    np.multiply(partial[name], slope, out=gradient[i])
        if self.cholesky is not None:
            gradient = np.einsum("ij...,i...->j...", self.cholesky, gradient)
        return g, gradient

    def importance(self, alpha: Array) -> Array:
        """Convert sensitivity factors α in standard normal space to factors for the variables themselves.

        The two differ only with correlation. α in u then depends on the order of the variables; the result does not.
        """
        if self.cholesky is None:
            return alpha
        upper = self.cholesky.T  # also moves a situation axis to the front
        vector = np.linalg.solve(upper, alpha.T[..., None])[..., 0].T
        return vector / np.linalg.norm(vector, axis=0)


class UndefinedFails(Problem):
    """A problem in which sampling counts a NaN in g as failure, and raises no error."""

    def defined_at(self, x: Mapping[str, Array]) -> Array:
        g = self.at_x(x)
        return np.where(np.isnan(g), -np.inf, g)


def limit_state(
    g: str | Callable[..., Any],
    variables: Mapping[str, Any],
    *,
    correlation: Mapping[tuple[str, str], float] | None = None,
    vectorized: bool = True,
) -> Problem:
    """Build a reliability problem, in which failure is g ≤ 0.

    `g` is a formula, or a function whose arguments are named after the variables. The function is called with arrays,
    or with one point at a time if `vectorized` is false. If a trial shows that it was written for single points, it
    is called in that way too, with a warning.

    A variable is a number, an array with an entry for each situation, the result of `variable`, or a scipy or
    OpenTURNS distribution. `correlation` maps pairs of names to their correlation coefficient.
    """
    if not variables:
        raise ValueError("a limit state needs at least one variable")
    built = {
        name: Constant(np.asarray(v, dtype=float))
        if isinstance(v, int | float | list | np.ndarray | np.number)
        else variable(v)
        for name, v in variables.items()
    }
    sizes = {v.shape for v in built.values()} - {()}
    if len(sizes) > 1:
        raise ValueError(f"the variables differ in their number of situations: {sorted(s[0] for s in sizes)}")
    cholesky = cholesky_factor(built, correlation) if correlation else None
    if isinstance(g, str | Expression):
        formula = parse(g, built) if isinstance(g, str) else g
        check_margin(formula)
        return Problem(formula, built, cholesky=cholesky)
    function = adapt(g, list(built), vectorized)
    problem = Problem(function, built, cholesky=cholesky)
    if vectorized and not takes_arrays(function, _trial_points(problem)):
        warnings.warn(
            "g is written for one point: on arrays it fails or mixes the points up. It is called one point at a "
            "time, which is slow. Pass vectorized=False to say so, or write it with np.minimum, np.where and axis=0",
            stacklevel=2,
        )
        return replace(problem, g=replace(function, vectorized=False))
    return problem


def check_margin(formula: Expression) -> None:
    """Raise an error if g is a condition such as R < Q. Its value "false" is 0, which would count as failure."""
    if formula.is_condition:
        raise ExpressionError(
            "the formula is true or false, but g is a margin that fails at g ≤ 0: write R - Q, not R - Q <= 0 or "
            "R < Q. For 'or' write min(g1, g2), and for 'and' max(g1, g2)"
        )


def _trial_points(problem: Problem) -> dict[str, Array]:
    """Return a few points on which to try a user's function, in the shape (points, situations), the median first."""
    count = min(problem.size, 1000)
    u = 1.5 * np.random.default_rng(0).standard_normal((len(problem.variables), 25 if count == 1 else 7, count))
    u[:, 0] = 0
    return problem.take(np.arange(count)).to_x(u)
