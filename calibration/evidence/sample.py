"""Tests in the form in which a strength surface is fitted to them, and whether they suffice for that."""

from collections.abc import Mapping
from dataclasses import dataclass, replace
from typing import Self

import numpy as np

from shearcal.models import ModelError, get_model
from shearcal.models.family import Family, SurfaceTerm
from shearcal.models.inputs import described
from shearcal.models.members import MEMBER_FAMILIES
from shearcal.models.quantities import Array

from ..errors import CalibrationError
from .model_fit import Tests

SERIES_CAP = 20  # a series counts as at most this many tests, since its tests share their errors
FEWEST_FOR_SURFACE = 20
# The least Σ (term − what the other terms explain of it)². At a usual scatter of 0.15 this gives the term's
# constant a standard error of 0.3, which is as large as the constants themselves.
_LEAST_SPREAD = 0.25


def member_family(name: str) -> Family:
    """Return the family of this name, if it is one that has a strength surface."""
    if name not in MEMBER_FAMILIES:
        raise CalibrationError(f"there is no strength surface for {name!r}; choose from {', '.join(MEMBER_FAMILIES)}")
    return MEMBER_FAMILIES[name]


@dataclass(frozen=True)
class CappedSeries:
    """A series that has more tests than it may count as."""

    name: str
    n: int


@dataclass(frozen=True, eq=False)
class Sample:
    """Tests with their stresses and their series. Every array has a value for each test."""

    family: Family
    members: Mapping[str, Array]  # a model's prepared inputs
    ln_v: Array  # of the measured stress on the family's area, in MPa
    series: Array  # numbered from 0
    labels: Array | None  # the name of each test's series, if the table names them
    source: str

    @classmethod
    def of(cls, tests: Tests, family: Family) -> Self:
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
        labels = None if tests.series is None else np.asarray(tests.series)
        if labels is None:
            geometry = np.column_stack([members[name] for name in form.series_share])
            series = np.unique(geometry, axis=0, return_inverse=True)[1]
        else:
            series = np.unique(labels, return_inverse=True)[1]
        return cls(family, members, ln_v, series.ravel(), labels, tests.source)

    def take(self, rows: Array) -> Self:
        """Return the sample of some of these tests."""
        return replace(
            self,
            members={name: values[rows] for name, values in self.members.items()},
            ln_v=self.ln_v[rows],
            series=np.unique(self.series[rows], return_inverse=True)[1],
            labels=None if self.labels is None else self.labels[rows],
        )

    @property
    def inputs(self) -> dict[str, Array]:
        """The inputs that the surface is fitted on."""
        return self.family.kind.surface.locate(self.members)

    @property
    def series_count(self) -> int:
        return int(self.series.max(initial=-1)) + 1

    @property
    def weights(self) -> Array:
        """Each test's weight in a fit: 1, or less in a series of more than SERIES_CAP tests."""
        return np.minimum(1, SERIES_CAP / np.bincount(self.series))[self.series]

    def capped_series(self) -> tuple[CappedSeries, ...]:
        """Return the series whose weights are scaled down, the largest first."""
        _, first_tests, counts = np.unique(self.series, return_index=True, return_counts=True)
        largest_first = np.argsort(-counts, kind="stable")[: np.sum(counts > SERIES_CAP)]
        return tuple(CappedSeries(self._series_name(first_tests[i]), int(counts[i])) for i in largest_first)

    def _series_name(self, test: int) -> str:
        if self.labels is not None:
            return str(self.labels[test])
        shared = self.family.kind.surface.series_share
        return " and ".join(f"{name} = {self.members[name][test]:g} mm" for name in shared)

    def lacks(self) -> list[str]:
        """Return a clause for each thing that these tests lack to fix a surface on their own; none if they suffice."""
        form, inputs = self.family.kind.surface, self.inputs
        terms = [SurfaceTerm("size(d)", "d", lambda x: np.log(x["d"])), *form.terms]
        count, constants = len(self.ln_v), len(terms) + 1
        if count < FEWEST_FOR_SURFACE:
            return [f"{FEWEST_FOR_SURFACE} tests are the least, and these are {count}"]

        missing = _hardly_varied(terms, inputs) or _varied_together(terms, inputs)
        if self.series_count <= constants:
            unnamed = f" (tests that share {' and '.join(form.series_share)})" if self.labels is None else ""
            missing.append(f"they come from {self.series_count} series{unnamed}, and {constants + 1} are the least")
        return missing

    def by_series(self, columns: Array) -> Array:
        """Return the sum of each column within each series, with a row for each series."""
        return np.column_stack([np.bincount(self.series, column) for column in columns.T])


def _hardly_varied(terms: list[SurfaceTerm], inputs: Mapping[str, Array]) -> list[str]:
    missing = []
    for term in terms:
        one, values = described(term.input), term.value(inputs)
        low, high = (float(f"{end:.4g}") for end in (inputs[one.name].min(), inputs[one.name].max()))
        if low == high or len(values) * np.var(values) < _LEAST_SPREAD:
            spread = "is always" if low == high else "varies too little, from"
            missing.append(f"{one.symbol} {spread} {one.value(low, high)}, which cannot fix the term {term.label}")
    return missing


def _varied_together(terms: list[SurfaceTerm], inputs: Mapping[str, Array]) -> list[str]:
    columns = np.column_stack([term.value(inputs) for term in terms])
    columns = columns - columns.mean(axis=0)
    missing = []
    for index, term in enumerate(terms):
        own, others = columns[:, index], np.delete(columns, index, axis=1)
        shares = np.linalg.lstsq(others, own)[0]
        if np.sum((own - others @ shares) ** 2) >= _LEAST_SPREAD:
            continue
        partner = [other for other in terms if other is not term][np.argmax(np.abs(shares) * others.std(axis=0))]
        how = f"varies mostly together with {described(partner.input).symbol}"
        if partner.input == term.input:
            how = "takes too few different values"
        missing.append(f"{described(term.input).symbol} {how}, which cannot fix the term {term.label}")
    return missing
