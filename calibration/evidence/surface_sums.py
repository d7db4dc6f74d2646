"""What a surface keeps of its tests: sums, to which more tests can be added, and from which it is fitted.

A size law is not linear in its constant, but any such law is a short Chebyshev series in ln d. So the sums are
taken over a *basis* of 1, the family's terms and those polynomials, and every fit is a matrix product.
"""

from __future__ import annotations

from collections.abc import Callable, Sequence
from dataclasses import dataclass

import numpy as np
from numpy.polynomial import chebyshev

from shearcal.models.quantities import DEPTH, Array

_DEGREE = 12  # gives ln v to 1e-5 at every depth that a model accepts
_LN_D = np.log([DEPTH.low, DEPTH.high])
_NODES = chebyshev.chebpts1(_DEGREE + 1)
_FROM_NODES = np.linalg.inv(chebyshev.chebvander(_NODES, _DEGREE))
Q_NODES = np.linspace(-1, 1.5, 11)  # the scatter's exponent q is sought within these


def basis(terms: Sequence[Array], d: Array) -> Array:
    """A row for each test."""
    polynomials = chebyshev.chebvander((np.log(d) - _LN_D.mean()) / (np.ptp(_LN_D) / 2), _DEGREE)
    return np.column_stack([polynomials[:, 0], *terms, polynomials[:, 1:]])


def in_basis(of_depth: Callable[[Array], Array], term_count: int) -> Array:
    """The weights of the basis that give a smooth function of d."""
    series = _FROM_NODES @ of_depth(np.exp(_LN_D.mean() + _NODES * np.ptp(_LN_D) / 2))
    return np.concatenate([series[:1], np.zeros(term_count), series[1:]])


@dataclass(frozen=True, eq=False)
class Sums:
    """Over the tests, of what no fit changes."""

    n: int
    series: int
    products: Array  # Σ z·zᵀ, with z a test's row of the basis followed by its ln v
    ln_fc: float  # Σ ln(fc/35)
    ln_fc_squared: float

    def __add__(self, other: Sums) -> Sums:
        return Sums(
            self.n + other.n,
            self.series + other.series,
            self.products + other.products,
            self.ln_fc + other.ln_fc,
            self.ln_fc_squared + other.ln_fc_squared,
        )

    def squares(self, weights: Array) -> float:
        """Σ ε² about the ln v that these weights of the basis give."""
        residual = np.append(-weights, 1)
        return float(residual @ self.products @ residual)

    def fit(self, columns: Array, fixed: Array) -> tuple[Array, Array]:
        """Least squares of ln v on basis·columns, beside a `fixed` part: the constants, and all the weights."""
        of_basis, with_ln_v = self.products[:-1, :-1], self.products[:-1, -1]
        constants = np.linalg.solve(columns.T @ of_basis @ columns, columns.T @ (with_ln_v - of_basis @ fixed))
        return constants, fixed + columns @ constants


@dataclass(frozen=True, eq=False)
class ResidualSums:
    """Over the tests, of the residuals ε of one law."""

    squares: float  # Σ ε²
    weighted_squares: Array  # Σ (ε/(fc/35)^q)² for each of Q_NODES
    scores: Array  # Σ over the series of u·uᵀ, with u = Σ ε·basis within a series

    def __add__(self, other: ResidualSums) -> ResidualSums:
        return ResidualSums(
            self.squares + other.squares, self.weighted_squares + other.weighted_squares, self.scores + other.scores
        )

    def scaled_to(self, squares: float) -> ResidualSums:
        """Further tests move the fit, and the residuals of the earlier tests grow. Their Σ ε² is known exactly;
        the other sums are taken to grow alike."""
        growth = squares / self.squares
        return ResidualSums(squares, self.weighted_squares * growth, self.scores * growth)
