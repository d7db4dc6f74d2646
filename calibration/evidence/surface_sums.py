"""The sums over a set of tests from which a strength surface is fitted.

The tests themselves may not be distributed, so a surface keeps these sums, and a user's tests are added to them.
A size law is not linear in its constant, but any such law is closely matched by a short Chebyshev series in ln d.
The sums are therefore taken over a *basis* that holds 1, the family's terms and those polynomials. Any fit is
then a matrix product. Every test enters the sums with its weight, which is below 1 only in a very large series.
"""

from collections.abc import Callable, Sequence
from dataclasses import dataclass
from operator import add

import numpy as np
from numpy.polynomial import chebyshev

from shearcal.models.family import MemberKind
from shearcal.models.inputs import DEPTH
from shearcal.models.quantities import Array

_DEGREE = 12  # gives ln v to 1e-5 at every depth that a model accepts
_LN_D = np.log([DEPTH.low, DEPTH.high])
_NODES = chebyshev.chebpts1(_DEGREE + 1)
_FROM_NODES = np.linalg.inv(chebyshev.chebvander(_NODES, _DEGREE))
Q_NODES = np.linspace(0, 1.5, 11)  # the scatter's exponent q is interpolated between these


def basis(terms: Sequence[Array], d: Array) -> Array:
    """Return the values of the basis, with a row for each test."""
    polynomials = chebyshev.chebvander((np.log(d) - _LN_D.mean()) / (np.ptp(_LN_D) / 2), _DEGREE)
    return np.column_stack([polynomials[:, 0], *terms, polynomials[:, 1:]])


def in_basis(size: Callable[[Array, float, float], Array], constant: float, kind: MemberKind) -> Array:
    """Return the coefficients of the basis that reproduce size(d, constant, typical depth), which is smooth in d."""
    series = _FROM_NODES @ size(np.exp(_LN_D.mean() + _NODES * np.ptp(_LN_D) / 2), constant, kind.typical_depth)
    return np.concatenate([series[:1], np.zeros(len(kind.surface.terms)), series[1:]])


@dataclass(frozen=True, eq=False)
class Sums:
    """The sums that depend on the tests alone, and not on any fit."""

    n: int
    weight: float  # Σ of the tests' weights: n, unless a series was capped
    series: int
    products: Array  # Σ z·zᵀ, with z a test's row of the basis followed by its ln v
    ln_fc: float  # Σ ln max(1, fc/35), with which the scatter grows
    ln_fc_squared: float

    def __add__(self, other: "Sums") -> "Sums":
        return Sums(*map(add, vars(self).values(), vars(other).values()))

    def squares(self, coefficients: Array) -> float:
        """Return Σ ε² about the ln v that these coefficients of the basis give."""
        residual = np.append(-coefficients, 1)
        return float(residual @ self.products @ residual)

    def fit(self, columns: Array, fixed: Array) -> tuple[Array, Array]:
        """Fit ln v = basis·(fixed + columns·constants) by least squares.

        Returns the constants, and the coefficients of the basis that they amount to.
        """
        of_basis, with_ln_v = self.products[:-1, :-1], self.products[:-1, -1]
        constants = np.linalg.solve(columns.T @ of_basis @ columns, columns.T @ (with_ln_v - of_basis @ fixed))
        return constants, fixed + columns @ constants


@dataclass(frozen=True, eq=False)
class ResidualSums:
    """The sums over the residuals ε of one size law's fit."""

    squares: float  # Σ ε²
    weighted_squares: Array  # Σ (ε/max(1, fc/35)^q)² for each of Q_NODES
    scores: Array  # Σ over the series of u·uᵀ, with u = Σ ε·basis within a series

    def __add__(self, other: "ResidualSums") -> "ResidualSums":
        return ResidualSums(*map(add, vars(self).values(), vars(other).values()))

    def scaled_to(self, squares: float) -> "ResidualSums":
        """Return these sums, scaled so that Σ ε² equals `squares`.

        Added tests move the fit, so the residuals of the earlier tests grow. Their new Σ ε² is known exactly,
        and the other sums are taken to grow in the same proportion.
        """
        growth = squares / self.squares
        return ResidualSums(squares, self.weighted_squares * growth, self.scores * growth)
