"""Fitting a strength surface to tests, alone or together with those of an earlier fit (docs/evidence.md)."""

from dataclasses import dataclass

import numpy as np

from shearcal.models.data import tested_ranges
from shearcal.models.family import MemberKind
from shearcal.models.quantities import Array
from shearcal.models.surface import Median, aggregate_term, power_size, size_effect_size

from ..errors import CalibrationError
from .model_fit import Tests
from .region import Region, widened
from .sample import Sample, member_family
from .statistics import FEWEST_TESTS
from .surface import FEW_SERIES, DeepTests, LawScatter, Surface, ln_scatter_growth, size_effect_slope
from .surface_sums import Q_NODES, ResidualSums, Sums, basis, in_basis

_LN_D0 = np.linspace(np.log(1), np.log(1e5), 24)  # at the ends the law is d^−½, or has no size effect
_FEWEST_DEEP = 5
_LEAST_SCATTER = 1e-4


def fit_surface(tests: Tests, family: str = "beam") -> Surface:
    """Fit a surface to these tests alone. If they cannot fix every term, the error says what they lack."""
    sample = Sample.of(tests, member_family(family))
    if missing := sample.lacks():
        raise CalibrationError(
            f"{tests.source} cannot fix a strength surface: {'; '.join(missing)}. "
            "Add tests, or join these to the built-in ones with add_to_shipped = true"
        )
    return fit_sample(sample)


def update_surface(surface: Surface, tests: Tests) -> Surface:
    """Fit a surface to these tests and those behind `surface` together. A test that is in both counts twice."""
    return fit_sample(Sample.of(tests, member_family(surface.family)), surface)


@dataclass(frozen=True, eq=False)
class _Law:
    """The least-squares fit under one size law."""

    constants: tuple[float, ...]  # c0 and those of the terms
    size_constant: float  # m or d0
    coefficients: Array  # of the basis, which give its ln v
    gradient: Array  # a column of such coefficients for the derivative of ln v in each constant


class _Rows:
    """The least-squares problem of a sample. Each row is multiplied by the square root of its test's weight."""

    def __init__(self, sample: Sample) -> None:
        inputs, root = sample.inputs, np.sqrt(sample.weights)
        terms = [term.value(inputs) for term in sample.family.kind.surface.terms]
        self.sample = sample
        self.basis = basis(terms, inputs["d"]) * root[:, None]
        self.ln_v = (sample.ln_v - aggregate_term(sample.members)) * root  # carried to an aggregate size of 16 mm

    def sums(self) -> Sums:
        weights, ln_fc = self.sample.weights, ln_scatter_growth(self.sample.members["fc"])
        with_ln_v = np.column_stack([self.basis, self.ln_v])
        return Sums(
            n=len(weights),
            weight=float(weights.sum()),
            series=self.sample.series_count,
            products=with_ln_v.T @ with_ln_v,
            ln_fc=float(weights @ ln_fc),
            ln_fc_squared=float(weights @ ln_fc**2),
        )

    def residuals(self, law: _Law) -> Array:
        return self.ln_v - self.basis @ law.coefficients


def fit_sample(sample: Sample, earlier: Surface | None = None) -> Surface:
    """Fit the surface to a sample. Unlike `fit_surface`, this does not check that the tests suffice."""
    rows = _Rows(sample)
    sums, region = rows.sums(), Region.of(sample.family, sample.members)
    depths = sample.members["d"]
    source, scatter_spread = f"tests of {sample.source}", 0.0
    if earlier is not None:
        source, scatter_spread = f"{earlier.source}, and the {source}", earlier.scatter_spread
        sums, region = sums + earlier.sums, region.joined(earlier.region)
        depths = np.concatenate([depths, earlier.deepest])

    power, size_effect = _power_law(sums, sample.family.kind), _size_effect_law(sums, sample.family.kind)
    power_scatter = _scatter(power, sums, rows, earlier.power if earlier else None)
    size_effect_scatter = _scatter(size_effect, sums, rows, earlier.size_effect if earlier else None)
    standardised = rows.residuals(power) / power_scatter.sd(sample.members["fc"])
    scatter_spread += float(np.sum(np.bincount(sample.series, standardised**2 - sample.weights) ** 2))

    median = Median(
        sample.family.name,
        power=power.constants,
        m=power.size_constant,
        size_effect=size_effect.constants,
        d0=size_effect.size_constant,
        # A gain is credited as far as these tests or the public ones show it.
        tested=widened(region.ranges, tested_ranges(region.family)),
    )
    return Surface(
        origin="own" if earlier is None or earlier.origin == "own" else "updated",
        source=source,
        median=median,
        power=power_scatter,
        size_effect=size_effect_scatter,
        sums=sums,
        scatter_spread=scatter_spread,
        region=region,
        deep=_deep_tests(sample, earlier.deep if earlier else None),
        deepest=tuple(np.sort(depths)[-FEWEST_TESTS:].tolist()),
        capped=sample.capped_series() + (earlier.capped if earlier else ()),
    )


def _linear_columns(sums: Sums, kind: MemberKind) -> Array:
    """Return the columns that pick c0 and the terms out of the basis, in which they come first."""
    return np.eye(len(sums.products) - 1)[:, : len(kind.surface.terms) + 1]


def _power_law(sums: Sums, kind: MemberKind) -> _Law:
    slope = in_basis(power_size, 1, kind)
    columns = np.column_stack([_linear_columns(sums, kind), slope])
    constants, coefficients = sums.fit(columns, fixed=np.zeros_like(slope))
    return _Law(tuple(constants[:-1].tolist()), float(constants[-1]), coefficients, columns)


def _size_effect_law(sums: Sums, kind: MemberKind) -> _Law:
    """Fit the size-effect law. It is linear for a given d0, which is found on a grid and then refined."""
    from scipy.optimize import minimize_scalar

    columns = _linear_columns(sums, kind)

    def fit(ln_d0: float) -> tuple[Array, Array]:
        return sums.fit(columns, in_basis(size_effect_size, np.exp(ln_d0), kind))

    def squares(ln_d0: float) -> float:
        return sums.squares(fit(ln_d0)[1])

    nearest = int(np.argmin([squares(ln_d0) for ln_d0 in _LN_D0]))
    bounds = _LN_D0[max(nearest - 1, 0)], _LN_D0[min(nearest + 1, len(_LN_D0) - 1)]
    ln_d0 = minimize_scalar(squares, bounds=bounds).x
    constants, coefficients = fit(ln_d0)
    d0 = float(np.exp(ln_d0))
    gradient = np.column_stack([columns, in_basis(size_effect_slope, d0, kind)])
    return _Law(tuple(constants.tolist()), d0, coefficients, gradient)


def _scatter(law: _Law, sums: Sums, rows: _Rows, earlier: LawScatter | None) -> LawScatter:
    """Return the scatter about a law and the covariance of its constants.

    `sums` cover all the tests, while `rows` hold only those that `earlier` does not.
    """
    sample, all_squares = rows.sample, sums.squares(law.coefficients)
    dof = sums.weight - law.gradient.shape[1]
    if all_squares < sums.weight * _LEAST_SCATTER**2:
        raise CalibrationError(f"{sample.source}: the strengths do not scatter at all, so they are not test results")
    misses = rows.residuals(law)
    scores = sample.by_series(rows.basis * misses[:, None])
    score_products = scores.T @ scores
    if sample.series_count < FEW_SERIES:
        score_products += _few_series_addition(rows, law, all_squares / dof)
    weighted = np.exp(-2 * np.outer(Q_NODES, ln_scatter_growth(sample.members["fc"]))) @ misses**2
    residuals = ResidualSums(float(misses @ misses), weighted, score_products)
    if earlier is not None:
        residuals += earlier.residuals.scaled_to(all_squares - residuals.squares)

    q, weighted_squares = _likeliest_q(residuals, sums)
    # The cluster-robust (sandwich) covariance, with the usual factor for a finite sample.
    inverse = np.linalg.inv(law.gradient.T @ sums.products[:-1, :-1] @ law.gradient)
    finite_sample = sums.series / (sums.series - 1) * (sums.weight - 1) / dof
    covariance = finite_sample * inverse @ law.gradient.T @ residuals.scores @ law.gradient @ inverse
    return LawScatter(float(np.sqrt(weighted_squares / dof)), q, covariance, residuals)


def _few_series_addition(rows: _Rows, law: _Law, variance: float) -> Array:
    """Return what to add to the products of the scores of a few series.

    A fit follows each of a few series closely, so their cluster-robust covariance understates the uncertainty. The
    addition makes the constants, in every direction, at least as uncertain as independent tests would leave them.
    """
    from scipy.linalg import orth

    directions = orth(rows.basis @ law.gradient, rcond=1e-9)
    scores = rows.sample.by_series(directions * rows.residuals(law)[:, None])
    seen, axes = np.linalg.eigh(scores.T @ scores)
    in_the_basis = rows.basis.T @ directions @ axes
    return (in_the_basis * np.maximum(variance - seen, 0)) @ in_the_basis.T


def _likeliest_q(residuals: ResidualSums, sums: Sums) -> tuple[float, float]:
    """Return the maximum-likelihood q, and Σ (ε/max(1, fc/35)^q)² at that q."""
    from scipy.interpolate import CubicSpline

    if sums.ln_fc == 0:  # no test is of concrete over 35 MPa, so none says anything of q
        return 0.0, residuals.squares
    q = np.linspace(Q_NODES[0], Q_NODES[-1], 15_001)
    ln_squares = CubicSpline(Q_NODES, np.log(residuals.weighted_squares))(q)
    best = np.argmin(sums.weight / 2 * ln_squares + q * sums.ln_fc)
    return float(q[best]), float(np.exp(ln_squares[best]))


def _deep_tests(sample: Sample, earlier: DeepTests | None) -> DeepTests:
    """Summarise the tests that the family calls deep, or the ten deepest if a table has too few of those."""
    d = sample.members["d"]
    over = sample.family.kind.surface.deep_over if earlier is None else earlier.over
    if earlier is None and np.sum(d > over) < _FEWEST_DEEP:
        over = float(d[d < np.sort(d)[-FEWEST_TESTS]].max(initial=0))
    count = int(np.sum(d > over))
    ln_sums = {name: np.log(values[d > over]).sum() for name, values in sample.inputs.items()}
    if earlier is not None:
        count += earlier.n
        ln_sums = {name: total + earlier.n * np.log(earlier.centre[name]) for name, total in ln_sums.items()}
    return DeepTests(count, over, {name: float(np.exp(total / count)) for name, total in ln_sums.items()})
