"""Shear and moment along a one-way member, and the test beam that stands for it (docs/structures.md).

Lengths are in mm, forces in N and distributed loads in N/mm. On a strip 1 m wide, 1 kN/m² is 1 N/mm. Every input may
be an array with one entry for each member. Figures along the members have one more axis, the last, for the sections.

>>> span = Span("simple", length=6000, d=500, line_at=3000)
>>> round(float(span.sections(Loading(line=100_000)).equivalent_a_over_d()), 2)
6.0
"""

from dataclasses import dataclass

import numpy as np
from numpy.typing import ArrayLike

from .members import BEAM
from .quantities import Array, ModelError
from .surface import shipped_median

SUPPORTS = ("simple", "fixed", "cantilever")  # "fixed" is fixed at both ends
SHORTEST_SPAN = 4.0  # times d. A shorter span is a deep beam, and so is a cantilever of under half this
NEAREST_LINE_LOAD = 2.0  # times d, from a support. A nearer load leaves no section that is d from both
LEAST_SLENDERNESS = BEAM.tested["a_over_d"][0]  # no fitted test has a shorter shear span
STRIP_WIDTH = 1000.0  # mm
UNIT_WEIGHT = 25.0  # kN/m³ of reinforced concrete, EN 1991-1-1, Table A.1
BELOW_BARS = 60.0  # mm: the thickness is taken to be d plus this
SECTIONS = 101  # checked along each member, evenly spaced


def own_weight(d: ArrayLike) -> Array:
    """Return the weight of a slab in kN/m², from its effective depth in mm."""
    return UNIT_WEIGHT * (np.asarray(d, dtype=float) + BELOW_BARS) / 1000


def shortest_span_over_d(support: ArrayLike) -> Array:
    """Return the span over d below which a member is a deep beam, so that these statics do not describe it."""
    return np.where(np.asarray(support) == "cantilever", SHORTEST_SPAN / 2, SHORTEST_SPAN)


def span_effect() -> float:
    """Return c3 of the built-in strength surface, in which ln v changes by c3·3/(a/d). It is the mean of both fits."""
    median = shipped_median(BEAM.name)
    place = 1 + [term.input for term in BEAM.kind.surface.terms].index("a_over_d")
    return (median.power[place] + median.size_effect[place]) / 2


@dataclass(frozen=True, eq=False)
class Loading:
    """A load over the whole span, and a line load across the member at the span's `line_at`."""

    uniform: ArrayLike = 0.0  # N/mm
    line: ArrayLike = 0.0  # N

    def __add__(self, other: "Loading") -> "Loading":
        return Loading(np.add(self.uniform, other.uniform), np.add(self.line, other.line))


@dataclass(frozen=True, eq=False)
class Sections:
    """The forces at the sections that are checked. The first lies at d from the support, and has the largest shear."""

    x: Array  # mm from the face of the support
    shear: Array  # N
    moment: Array  # N·mm, sagging positive
    d: Array  # mm, with a last axis of length 1

    @property
    def slenderness(self) -> Array:
        """s = 1 + |M|/(V·d), which in a test beam is a/d at d from the load. It is held at the least a/d tested."""
        return np.maximum(LEAST_SLENDERNESS, 1 + np.abs(self.moment) / (self.shear * self.d))

    def equivalent_a_over_d(self) -> Array:
        """Return a/d of the test beam that, under the first section's shear V0, has the weakest section's margin.

        3/(a/d) = min over the sections of [3/s + ln(V0/V)/c3], by the span term of the strength surface.
        """
        relief = np.log(self.shear[..., :1] / self.shear) / span_effect()
        return np.maximum(LEAST_SLENDERNESS, 3 / np.min(3 / self.slenderness + relief, axis=-1))


@dataclass(frozen=True, eq=False)
class Span:
    """A prismatic, elastic member on its supports."""

    support: ArrayLike  # one of SUPPORTS
    length: ArrayLike  # mm, the clear span
    d: ArrayLike  # mm
    line_at: ArrayLike | None = None  # mm from the nearer support to a line load, if the members have one

    def __post_init__(self) -> None:
        if unknown := set(np.ravel(self.support).tolist()) - set(SUPPORTS):
            raise ModelError(f"unknown support {min(unknown)!r}; use {', '.join(SUPPORTS)}")

    def first_shear(self, loading: Loading) -> Array:
        """Return V0 in N, the shear at d from the support."""
        return self._at(_by_member(self.d), loading).shear[..., 0]

    def load_ratio(self, permanent: Loading, variable: Loading) -> Array:
        """Return the variable load's share of V0."""
        return self.first_shear(variable) / self.first_shear(permanent + variable)

    def sections(self, loading: Loading) -> Sections:
        """Return the forces from d off the support to d short of the line load, of midspan or of a cantilever's tip.

        The span must not be a deep beam, a line load must lie at least 2·d from the support, and there must be a load.
        """
        d, length = _by_member(self.d), _by_member(self.length)
        zero_shear = np.where(self._is("cantilever"), length, length / 2)
        end = zero_shear if self.line_at is None else _by_member(self.line_at)
        return self._at(d + (end - 2 * d) * np.linspace(0, 1, SECTIONS), loading)

    def _is(self, support: str) -> Array:
        return (np.asarray(self.support) == support)[..., None]

    def _at(self, x: Array, loading: Loading) -> Sections:
        """Return the forces at x, between the support and the line load, from the reaction and the moment there."""
        length, uniform, line = _by_member(self.length), _by_member(loading.uniform), _by_member(loading.line)
        if self.line_at is None and line.any():
            raise ModelError("a line load needs a place on the span; give line_at")
        near = _by_member(0.0 if self.line_at is None else self.line_at)
        far = length - near
        cases = [self._is("simple"), self._is("fixed")]
        reaction = np.select(
            cases,
            [
                uniform * length / 2 + line * far / length,
                uniform * length / 2 + line * far**2 * (length + 2 * near) / length**3,
            ],
            default=uniform * length + line,
        )
        hogging = np.select(
            cases,
            [np.zeros_like(length), uniform * length**2 / 12 + line * near * far**2 / length**2],
            default=uniform * length**2 / 2 + line * near,
        )
        return Sections(x, reaction - uniform * x, reaction * x - uniform * x**2 / 2 - hogging, _by_member(self.d))


def _by_member(values: ArrayLike) -> Array:
    """Return one value for each member, with a last axis for the sections to spread along."""
    return np.asarray(values, dtype=float)[..., None]
