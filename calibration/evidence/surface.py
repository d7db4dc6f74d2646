"""The strength surface: the distribution of a member's real strength, as far as tests tell it (docs/evidence.md)."""

import hashlib
from collections.abc import Mapping, Sequence
from dataclasses import dataclass, replace
from functools import cached_property
from typing import Literal

import numpy as np

from shearcal.models import Model, get_model
from shearcal.models.data import fitted_constants
from shearcal.models.family import MemberKind
from shearcal.models.inputs import described
from shearcal.models.members import MEMBER_FAMILIES, REFERENCE_FC
from shearcal.models.quantities import Array
from shearcal.models.surface import Median, aggregate_term, power_size, size_effect_size, tested_strength

from ..errors import CalibrationError
from ..notes import Kind, Note
from .region import Region
from .sample import SERIES_CAP, CappedSeries
from .statistics import Statistics
from .surface_sums import ResidualSums, Sums, in_basis

FEW_SERIES = 30  # with fewer, the scatter between series is itself poorly known
_MOST_NAMED = 5  # capped series, in a note


def size_effect_slope(d: Array, d0: float, typical_depth: float) -> Array:
    """Return the derivative of the size-effect law's size(d) with respect to ln d0."""
    return (d / (d0 + d) - typical_depth / (d0 + typical_depth)) / 2


def ln_scatter_growth(fc: Array) -> Array:
    """Return ln max(1, fc/35). The scatter grows with the strength above 35 MPa, and is constant below it."""
    return np.log(np.maximum(1, fc / REFERENCE_FC))


@dataclass(frozen=True, eq=False)
class LawScatter:
    """How the tests scatter about one size law's fit, and how well they fix its constants."""

    s: float  # the sd of ε is s·max(1, fc/35)^q
    q: float
    covariance: Array  # of c0, the terms' constants, and m or ln d0
    residuals: ResidualSums

    def sd(self, fc: Array) -> Array:
        """Return the sd of ε for concrete of this measured strength."""
        return self.s * np.exp(self.q * ln_scatter_growth(fc))


@dataclass(frozen=True, eq=False)
class LawAt:
    """One size law, evaluated for some members."""

    ln_v: Array
    gradient: Array  # of ln v in the law's constants, which run along the last axis
    scatter: LawScatter

    @property
    def variance_of_fit(self) -> Array:
        """The variance of ln v that is due to the uncertainty of the constants."""
        return np.sum((self.gradient @ self.scatter.covariance) * self.gradient, axis=-1)


@dataclass(frozen=True)
class DeepTests:
    """A summary of the deep tests, at whose centre other assumptions are compared with the surface."""

    n: int
    over: float  # mm: they are deeper than this
    centre: Mapping[str, float]  # the geometric mean of each of the surface's inputs


@dataclass(frozen=True, eq=False)
class Surface:
    """A fitted strength surface. ln V is normal, with the median of `model` and the standard deviation `sd_ln`."""

    origin: Literal["shipped", "own", "updated"]  # "updated" is the shipped tests and the user's together
    source: str
    median: Median
    power: LawScatter
    size_effect: LawScatter
    sums: Sums
    scatter_spread: float  # Σ over the series of (Σ ((ε/sd)² − 1))², which is 2·n for independent normal tests
    region: Region
    deep: DeepTests
    deepest: tuple[float, ...]  # mm: the ten greatest depths, rising, so that an update knows where tests get sparse
    capped: tuple[CappedSeries, ...] = ()  # among the user's tests

    @property
    def family(self) -> str:
        return self.median.family

    @property
    def n(self) -> int:
        return self.sums.n

    @property
    def _kind(self) -> MemberKind:
        return MEMBER_FAMILIES[self.family].kind

    @property
    def identifier(self) -> str:
        """A name by which results record the surface: its family, its number of tests and a digest of its constants."""
        median = self.median
        constants = (*median.power, median.m, *median.size_effect, self.power.s, self.size_effect.s)
        digest = hashlib.sha256(" ".join(f"{constant:.3f}" for constant in constants).encode()).hexdigest()
        return f"{self.family}-{self.n}-{digest[:6]}"

    @cached_property
    def model(self) -> Model:
        """The median strength of a member whose fc was measured, as in a test."""
        if self.origin == "shipped":
            return get_model(self._kind.surface.model)
        return self.median.as_model(self.source, checked="U", limits=self.region.ranges)

    @cached_property
    def true_model(self) -> Model:
        """The median strength in a limit state. There fc is random, so the aggregate term goes by the grade fck."""
        return replace(self.model, arguments=(*self.model.arguments, "fck"), checked="F")

    @property
    def deep_member(self) -> dict[str, float]:
        """A model's inputs at the centre of the deep tests. Its fc is a measured strength."""
        return self._kind.surface.member(self.deep.centre)

    def _prepared(self, member: Mapping[str, Array]) -> dict[str, Array]:
        form, arrays = self._kind.surface, {name: np.asarray(values) for name, values in member.items()}
        return arrays if len(form.locate(arrays)) == len(form.inputs) else self.model.prepare(arrays)

    def laws(self, member: Mapping[str, Array]) -> tuple[LawAt, LawAt]:
        """Evaluate the power law and the size-effect law, for a model's inputs.

        Unlike the median they go on beyond the tests, so that the uncertainty keeps growing there.
        """
        median, typical_depth, member = self.median, self._kind.typical_depth, self._prepared(member)
        terms = median.terms(self._kind.surface.locate(member))
        d, aggregate, *terms = np.broadcast_arrays(member["d"], aggregate_term(member), *terms)
        linear = np.stack([np.ones(d.shape), *terms], axis=-1)

        def law(constants: tuple[float, ...], size: Array, slope: Array, scatter: LawScatter) -> LawAt:
            gradient = np.concatenate([linear, np.asarray(slope)[..., None]], axis=-1)
            return LawAt(linear @ np.array(constants) + size + aggregate, gradient, scatter)

        return (
            law(median.power, power_size(d, median.m, typical_depth), power_size(d, 1, typical_depth), self.power),
            law(
                median.size_effect,
                size_effect_size(d, median.d0, typical_depth),
                size_effect_slope(d, median.d0, typical_depth),
                self.size_effect,
            ),
        )

    def power_share(self) -> tuple[float, float]:
        """Return where the tests lie between the size-effect law (0) and the power law (1), and its standard error.

        This regresses the residuals on the gap between the two fits. For most tables the error is large.
        """
        median = self.median
        power = in_basis(power_size, median.m, self._kind)
        size_effect = in_basis(size_effect_size, median.d0, self._kind)
        power[: len(median.power)] += median.power
        size_effect[: len(median.size_effect)] += median.size_effect
        gap = power - size_effect
        gap_squares = max(float(gap @ self.sums.products[:-1, :-1] @ gap), 1e-12)
        share = 0.5 + (self.sums.squares(size_effect) - self.sums.squares(power)) / (2 * gap_squares)
        by_series = gap @ (self.power.residuals.scores + self.size_effect.residuals.scores) @ gap / 2
        independent = gap_squares * self.power.residuals.squares / self.sums.weight
        return share, float(np.sqrt(max(by_series, independent))) / gap_squares

    def sd_ln(self, member: Mapping[str, Array]) -> Array:
        """Return the standard deviation of ln V, for a model's inputs.

        It combines the scatter of tests, the uncertainty of the constants, half the gap between the two laws, and
        half the assumed aggregate term. If `member` has the key "fck", all are taken at fc = fck + 8. Otherwise its
        fc is taken as a measured strength.
        """
        member = self._prepared(member)
        member["fc"] = tested_strength(member)
        first, second = self.laws(member)
        within = sum(law.scatter.sd(member["fc"]) ** 2 + law.variance_of_fit for law in (first, second)) / 2
        return np.sqrt(within + ((first.ln_v - second.ln_v) / 2) ** 2 + (aggregate_term(member) / 2) ** 2)

    @cached_property
    def statistics(self) -> Statistics:
        """The statistics of V_test over the median, taken as lognormal. They describe the fit, and enter no β."""
        variance = (self.power.residuals.squares + self.size_effect.residuals.squares) / 2 / (self.sums.weight - 1)
        known = MEMBER_FAMILIES[self.family].quantities
        return Statistics(
            mean=float(np.exp(variance / 2)),
            cov=float(np.sqrt(np.expm1(variance))),
            kind="fitted" if self.origin == "shipped" else "tests",
            source=self.source,
            n=self.n,
            tested={name: ends for name, ends in self.region.ranges.items() if name in known},
            d_sparse=self.deepest[0],
            region=self.region,
        )

    @property
    def notes(self) -> list[Note]:
        """What a reader of any figure from this surface must be told."""
        limits = [] if self.origin == "own" else fitted_constants(self.family)["limits"]
        notes = [Note(Kind.SURFACE_LIMIT, text) for text in limits]
        if self.origin == "updated":
            wording = (
                "Your tests were added to the built-in ones, which are not at hand to compare: "
                "a test that is in both counts twice."
            )
            notes.append(Note(Kind.STATISTICS, wording))
        if self.sums.series < FEW_SERIES:
            wording = (
                "The surface rests on only {series} test series, so its scatter and the intervals are "
                "rough. add_to_shipped = true joins these tests to the built-in ones."
            )
            notes.append(Note(Kind.STATISTICS, wording, series=self.sums.series))
        if self.capped:
            notes.append(capped_note(self.capped))
        for label in self._inputs_that_weaken():
            wording = (
                "On the surface fitted to these tests, strength falls as {label} rises. That is not physical, and it "
                "lets a weaker member have the higher β. Check the tests, or add some that vary {label} more."
            )
            notes.append(Note(Kind.STATISTICS, wording, label=label))
        return notes

    def _inputs_that_weaken(self) -> list[str]:
        """Return the labels of fc and ρ, if more of them lowers the median. A poor table can give such a fit."""
        member = self.model.prepare(self.deep_member, check=False)
        return [
            described(name).symbol
            for name in ("fc", "rho")
            if self.median(**member | {name: 1.01 * member[name]}) < self.median(**member)
        ]

    def check_family(self, model: Model) -> None:
        """Raise a CalibrationError unless the model is of the surface's family."""
        if model.family.name != self.family:
            raise CalibrationError(f"{model.name} is a {model.family.name} model, but the surface is of {self.family}")


def capped_note(capped: Sequence[CappedSeries]) -> Note:
    """Return the note that names the series whose weights were scaled down in a fit."""
    named = "; ".join(f"{series.name} ({series.n} tests)" for series in capped[:_MOST_NAMED])
    if len(capped) > _MOST_NAMED:
        named += f"; and {len(capped) - _MOST_NAMED} more"
    wording = "In fitting a surface, a series counts as at most {cap} tests. These series were scaled down: {named}."
    return Note(Kind.STATISTICS, wording, cap=SERIES_CAP, named=named)
