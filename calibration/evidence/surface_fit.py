"""Fitting a strength surface to tests, alone or on top of an earlier fit (docs/evidence.md)."""

from __future__ import annotations

from collections.abc import Mapping
from dataclasses import dataclass

import numpy as np

from shearcal.models import ModelError, get_model
from shearcal.models.family import Family
from shearcal.models.members import MEMBER_FAMILIES, REFERENCE_FC
from shearcal.models.quantities import Array
from shearcal.models.surface import Median, power_size, size_effect_size

from ..errors import CalibrationError
from .model_fit import Tests
from .region import Region
from .statistics import FEWEST_TESTS
from .surface import FEW_SERIES, DeepTests, LawScatter, Surface, size_effect_slope
from .surface_lacks import lacks
from .surface_sums import Q_NODES, ResidualSums, Sums, basis, in_basis

_LN_D0 = np.linspace(np.log(1), np.log(1e5), 24)  # at the ends the law is d^−½, or has no size effect
_FEWEST_DEEP = 5
_LEAST_SCATTER = 1e-4


def member_family(name: str) -> Family:
    if name not in MEMBER_FAMILIES:
        raise CalibrationError(f"there is no strength surface for {name!r}; choose from {', '.join(MEMBER_FAMILIES)}")
    return MEMBER_FAMILIES[name]


@dataclass(frozen=True, eq=False)
class Sample:
    """Tests as a surface sees them."""

    family: Family
    members: Mapping[str, Array]  # a model's prepared inputs
    ln_v: Array
    series: Array  # numbered from 0
    named_series: bool
    source: str

    @classmethod
    def of(cls, tests: Tests, family: Family) -> Sample:
        form, measured = family.kind.surface, np.asarray(tests.measured, dtype=float)
        if not measured.size:
            raise CalibrationError(f"{tests.source}: there are no tests")
        try:
            given = {name: values for name, values in tests.inputs.items() if name in family.quantities}
            prepared = get_model(form.model).prepare(given)
        except ModelError as error:
            raise CalibrationError(f"{tests.source}: {error}") from None
        if len(bad := np.flatnonzero(~(np.isfinite(measured) & (measured > 0)))):
            raise CalibrationError(f"{tests.name(bad[0])}: a strength of {measured[bad[0]]:g} is not possible")
        members = {name: np.broadcast_to(values, measured.shape) for name, values in prepared.items()}
        assert family.area is not None
        ln_v = np.log(measured * members.get("eccentricity", 1.0) / family.area(members))
        if tests.series is None:
            geometry = np.column_stack([members[name] for name in form.series_share])
            series = np.unique(geometry, axis=0, return_inverse=True)[1]
        else:
            series = np.unique(tests.series, return_inverse=True)[1]
        return cls(family, members, ln_v, series.ravel(), tests.series is not None, tests.source)

    def take(self, rows: Array) -> Sample:
        members = {name: values[rows] for name, values in self.members.items()}
        series = np.unique(self.series[rows], return_inverse=True)[1]
        return Sample(self.family, members, self.ln_v[rows], series, self.named_series, self.source)

    @property
    def inputs(self) -> dict[str, Array]:
        return self.family.kind.surface.locate(self.members)

    @property
    def series_count(self) -> int:
        return int(self.series.max(initial=-1)) + 1

    @property
    def ln_fc(self) -> Array:
        return np.log(self.members["fc"] / REFERENCE_FC)

    def lacks(self) -> list[str]:
        return lacks(self.family.kind.surface, self.inputs, self.series_count, self.named_series)

    def by_series(self, columns: Array) -> Array:
        return np.column_stack([np.bincount(self.series, column) for column in columns.T])


def fit_surface(tests: Tests, family: str = "beam") -> Surface:
    """The surface of these tests alone. Refused, with what they lack, where they cannot fix every term."""
    sample = Sample.of(tests, member_family(family))
    if missing := sample.lacks():
        raise CalibrationError(
            f"{tests.source} cannot fix a strength surface: {'; '.join(missing)}. "
            "Add tests, or join these to the shipped ones with add_to_shipped = true"
        )
    return fit_sample(sample)


def update_surface(surface: Surface, tests: Tests) -> Surface:
    """The surface of the tests behind `surface` and these together. A test that is in both counts twice."""
    return fit_sample(Sample.of(tests, member_family(surface.family)), surface)


@dataclass(frozen=True, eq=False)
class _Law:
    """A size law's least-squares fit, in the basis of the sums."""

    constants: tuple[float, ...]  # c0 and those of the terms
    size_constant: float  # m or d0
    weights: Array  # that give its ln v
    gradient: Array  # columns of weights that give the derivative of ln v in each constant


def fit_sample(sample: Sample, earlier: Surface | None = None) -> Surface:
    """Without asking whether the tests suffice."""
    kind, inputs, d = sample.family.kind, sample.inputs, sample.members["d"]
    rows = basis([term.value(inputs) for term in kind.surface.terms], d)
    with_ln_v = np.column_stack([rows, sample.ln_v])
    ln_fc = sample.ln_fc
    sums = Sums(len(d), sample.series_count, with_ln_v.T @ with_ln_v, float(ln_fc.sum()), float(ln_fc @ ln_fc))
    region = Region.of(sample.family, sample.members)
    depths = np.sort(d)
    source, scatter_spread = f"tests of {sample.source}", 0.0
    if earlier is not None:
        sums, region = sums + earlier.sums, region.joined(earlier.region)
        depths = np.sort(np.concatenate([d, earlier.deepest]))
        source, scatter_spread = f"{earlier.source}, and {len(d)} {source}", earlier.scatter_spread

    power, size_effect = _power_law(sums, sample.family), _size_effect_law(sums, sample.family)
    power_scatter = _scatter(power, sums, sample, rows, earlier.power if earlier else None)
    size_effect_scatter = _scatter(size_effect, sums, sample, rows, earlier.size_effect if earlier else None)
    standardised = (sample.ln_v - rows @ power.weights) / power_scatter.sd(sample.members["fc"])
    scatter_spread += float(np.sum(np.bincount(sample.series, standardised**2 - 1) ** 2))

    shallowest = d.min() if earlier is None else min(d.min(), earlier.median.depths[0])
    median = Median(
        sample.family.name,
        power=power.constants,
        m=power.size_constant,
        size_effect=size_effect.constants,
        d0=size_effect.size_constant,
        depths=(float(shallowest), float(depths[-1])),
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
        deepest=tuple(depths[-FEWEST_TESTS:].tolist()),
    )


def _linear_columns(sums: Sums, family: Family) -> Array:
    """Those of c0 and the terms, which lead the basis."""
    return np.eye(len(sums.products) - 1)[:, : len(family.kind.surface.terms) + 1]


def _power_law(sums: Sums, family: Family) -> _Law:
    slope = in_basis(lambda d: power_size(d, 1, family.kind.typical_depth), len(family.kind.surface.terms))
    columns = np.column_stack([_linear_columns(sums, family), slope])
    constants, weights = sums.fit(columns, fixed=np.zeros_like(slope))
    return _Law(tuple(constants[:-1].tolist()), float(constants[-1]), weights, columns)


def _size_effect_law(sums: Sums, family: Family) -> _Law:
    from scipy.optimize import minimize_scalar

    columns, typical_depth = _linear_columns(sums, family), family.kind.typical_depth
    term_count = len(family.kind.surface.terms)

    def fit(ln_d0: float) -> tuple[Array, Array]:
        return sums.fit(columns, in_basis(lambda d: size_effect_size(d, np.exp(ln_d0), typical_depth), term_count))

    def squares(ln_d0: float) -> float:
        return sums.squares(fit(ln_d0)[1])

    nearest = int(np.argmin([squares(ln_d0) for ln_d0 in _LN_D0]))
    bounds = _LN_D0[max(nearest - 1, 0)], _LN_D0[min(nearest + 1, len(_LN_D0) - 1)]
    ln_d0 = minimize_scalar(squares, bounds=bounds).x
    constants, weights = fit(ln_d0)
    d0 = float(np.exp(ln_d0))
    slope = in_basis(lambda d: size_effect_slope(d, d0, typical_depth), term_count)
    return _Law(tuple(constants.tolist()), d0, weights, np.column_stack([columns, slope]))


def _scatter(law: _Law, sums: Sums, sample: Sample, rows: Array, earlier: LawScatter | None) -> LawScatter:
    """`sums` are of all the tests; `sample` and `rows` are those that `earlier` has not seen."""
    count, all_squares = law.gradient.shape[1], sums.squares(law.weights)
    if all_squares < sums.n * _LEAST_SCATTER**2:
        raise CalibrationError(f"{sample.source}: the strengths do not scatter at all, so they are not test results")
    misses = sample.ln_v - rows @ law.weights
    scores = sample.by_series(rows * misses[:, None])
    score_products = scores.T @ scores
    if sample.series_count < FEW_SERIES:
        score_products += _shortfall(sample, rows, law, all_squares / (sums.n - count))
    weighted = np.exp(-2 * np.outer(Q_NODES, sample.ln_fc)) @ misses**2
    residuals = ResidualSums(float(misses @ misses), weighted, score_products)
    if earlier is not None:
        residuals += earlier.residuals.scaled_to(all_squares - residuals.squares)

    q, weighted_squares = _likeliest_q(residuals, sums)
    # The cluster-robust (sandwich) covariance, with the usual factor for a finite sample.
    inverse = np.linalg.inv(law.gradient.T @ sums.products[:-1, :-1] @ law.gradient)
    finite_sample = sums.series / (sums.series - 1) * (sums.n - 1) / (sums.n - count)
    covariance = finite_sample * inverse @ law.gradient.T @ residuals.scores @ law.gradient @ inverse
    return LawScatter(float(np.sqrt(weighted_squares / (sums.n - count))), q, covariance, residuals)


def _shortfall(sample: Sample, rows: Array, law: _Law, variance: float) -> Array:
    """A fit bends to a few series, whose residuals then understate its doubt. This addition to their scores
    leaves the constants, in every direction, at least as doubtful as independent tests would."""
    from scipy.linalg import orth

    directions = orth(rows @ law.gradient, rcond=1e-9)
    scores = sample.by_series(directions * (sample.ln_v - rows @ law.weights)[:, None])
    seen, axes = np.linalg.eigh(scores.T @ scores)
    in_the_basis = rows.T @ directions @ axes
    return (in_the_basis * np.maximum(variance - seen, 0)) @ in_the_basis.T


def _likeliest_q(residuals: ResidualSums, sums: Sums) -> tuple[float, float]:
    """q by maximum likelihood, and Σ (ε/(fc/35)^q)² there."""
    from scipy.interpolate import CubicSpline

    q = np.linspace(Q_NODES[0], Q_NODES[-1], 25_001)
    ln_squares = CubicSpline(Q_NODES, np.log(residuals.weighted_squares))(q)
    best = np.argmin(sums.n / 2 * ln_squares + q * sums.ln_fc)
    return float(q[best]), float(np.exp(ln_squares[best]))


def _deep_tests(sample: Sample, earlier: DeepTests | None) -> DeepTests:
    """Those that the family calls deep; in a table with too few of them, its deepest."""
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
