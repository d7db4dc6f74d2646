"""The strength surface: the distribution of a member's real strength, as far as tests tell it (docs/evidence.md)."""

from __future__ import annotations

from collections.abc import Mapping
from dataclasses import dataclass
from functools import cached_property
from typing import Literal

import numpy as np

from shearcal.models import Model, get_model
from shearcal.models.members import MEMBER_FAMILIES, REFERENCE_FC
from shearcal.models.quantities import Array
from shearcal.models.surface import Median, power_size, size_effect_size

from ..errors import CalibrationError
from .region import Region
from .statistics import Statistics
from .surface_sums import ResidualSums, Sums, in_basis

FEW_SERIES = 30  # with fewer, the scatter between series is itself poorly known


def size_effect_slope(d: Array, d0: float, typical_depth: float) -> Array:
    """The derivative of size(d) in ln d0."""
    return (d / (d0 + d) - typical_depth / (d0 + typical_depth)) / 2


@dataclass(frozen=True, eq=False)
class LawScatter:
    """How tests scatter about one size law's fit, and how well they fix it."""

    s: float  # the sd of ε is s·(fc/35)^q
    q: float
    covariance: Array  # of c0, the terms' constants, and m or ln d0
    residuals: ResidualSums

    def sd(self, fc: Array) -> Array:
        return self.s * (fc / REFERENCE_FC) ** self.q


@dataclass(frozen=True, eq=False)
class LawAt:
    """One size law at some members."""

    ln_v: Array
    gradient: Array  # of ln v in the law's constants, which run along the last axis
    scatter: LawScatter

    @property
    def variance_of_fit(self) -> Array:
        return np.sum((self.gradient @ self.scatter.covariance) * self.gradient, axis=-1)


@dataclass(frozen=True)
class DeepTests:
    n: int
    over: float  # mm: they are deeper than this
    centre: Mapping[str, float]  # the geometric mean of each of the surface's inputs


@dataclass(frozen=True, eq=False)
class Surface:
    """ln v is normal, about the logarithm of `model` and with `sd_ln`."""

    origin: Literal["shipped", "own", "updated"]
    source: str
    median: Median
    power: LawScatter
    size_effect: LawScatter
    sums: Sums
    scatter_spread: float  # Σ over the series of (Σ ((ε/sd)² − 1))², which is 2·n for independent normal tests
    region: Region
    deep: DeepTests
    deepest: tuple[float, ...]  # mm: the last few depths, rising, so that an update knows where tests get sparse

    @property
    def family(self) -> str:
        return self.median.family

    @property
    def n(self) -> int:
        return self.sums.n

    @cached_property
    def model(self) -> Model:
        """The median."""
        if self.origin == "shipped":
            return get_model(MEMBER_FAMILIES[self.family].kind.surface.model)
        return self.median.as_model(self.source, checked="U", limits=self.region.ranges)

    @property
    def deep_member(self) -> dict[str, float]:
        """A model's inputs at the centre of the deep tests; fc is a measured strength."""
        return MEMBER_FAMILIES[self.family].kind.surface.member(self.deep.centre)

    def laws(self, member: Mapping[str, Array]) -> tuple[LawAt, LawAt]:
        """The power law and the size-effect law."""
        median, typical_depth = self.median, MEMBER_FAMILIES[self.family].kind.typical_depth
        member = {name: np.asarray(values) for name, values in member.items()}
        if not set(self.model.arguments) <= set(member):
            member = self.model.prepare(member)
        d, *terms = np.broadcast_arrays(member["d"], *median.terms(member))
        linear = np.stack([np.ones(d.shape), *terms], axis=-1)

        def law(constants: tuple[float, ...], size: Array, slope: Array, scatter: LawScatter) -> LawAt:
            gradient = np.concatenate([linear, np.asarray(slope)[..., None]], axis=-1)
            return LawAt(linear @ np.array(constants) + size, gradient, scatter)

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
        """Where between the size-effect law (0) and the power law (1) the tests lie, and its standard error.

        This regresses the residuals on the gap between the two fits. Most tables leave it wide open.
        """
        median, typical_depth = self.median, MEMBER_FAMILIES[self.family].kind.typical_depth
        count = len(median.power) - 1
        power = in_basis(lambda d: power_size(d, median.m, typical_depth), count)
        size_effect = in_basis(lambda d: size_effect_size(d, median.d0, typical_depth), count)
        power[: count + 1] += median.power
        size_effect[: count + 1] += median.size_effect
        gap = power - size_effect
        gap_squares = max(float(gap @ self.sums.products[:-1, :-1] @ gap), 1e-12)
        share = 0.5 + (self.sums.squares(size_effect) - self.sums.squares(power)) / (2 * gap_squares)
        by_series = gap @ (self.power.residuals.scores + self.size_effect.residuals.scores) @ gap / 2
        independent = gap_squares * self.power.residuals.squares / self.n
        return share, float(np.sqrt(max(by_series, independent))) / gap_squares

    def sd_ln(self, member: Mapping[str, Array]) -> Array:
        """The sd of ln V: the scatter of tests, the doubt in the constants, and half the gap between the laws.

        `member` holds a model's inputs, prepared or not. Its fc is a mean or measured strength, not fck.
        """
        first, second = self.laws(member)
        within = sum(law.scatter.sd(np.asarray(member["fc"])) ** 2 + law.variance_of_fit for law in (first, second))
        return np.sqrt(within / 2 + ((first.ln_v - second.ln_v) / 2) ** 2)

    @cached_property
    def statistics(self) -> Statistics:
        """Of V_test over the median, taken as lognormal. They describe the fit; no β is computed from them."""
        variance = (self.power.residuals.squares + self.size_effect.residuals.squares) / 2 / (self.n - 1)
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
    def notes(self) -> list[str]:
        """What a reader of any figure from this surface must be told."""
        notes = [] if self.origin == "own" else [MEMBER_FAMILIES[self.family].kind.surface.caution]
        if self.origin == "updated":
            notes.append(
                "Your tests were added to the shipped ones, which are not at hand to compare: "
                "a test that is in both counts twice."
            )
        if self.sums.series < FEW_SERIES:
            notes.append(
                f"The surface rests on only {self.sums.series} test series, so its scatter and the intervals are "
                "rough. add_to_shipped = true joins these tests to the shipped ones."
            )
        return notes

    def check_family(self, model: Model) -> None:
        if model.family.name != self.family:
            raise CalibrationError(f"{model.name} is a {model.family.name} model, but the surface is of {self.family}")
