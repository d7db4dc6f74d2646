"""The median of a strength surface, as a model (docs/evidence.md). Each family's terms are in members.py."""

from collections.abc import Iterator, Mapping
from dataclasses import dataclass, field
from typing import Any

import numpy as np

from .data import fitted_constants, tested_ranges
from .family import Range, SurfaceForm
from .inputs import REFERENCE_DG
from .members import MEMBER_FAMILIES
from .model import Model
from .quantities import Array, ModelError
from .terms import GAMMA_C, d_dg

MEAN_OVER_FCK = 8.0  # MPa; fcm = fck + 8, EN 1992-1-1:2004, Table 3.1


def power_size(d: Array, m: float, typical_depth: float) -> Array:
    """Return size(d) of the power law."""
    return -m * np.log(d / typical_depth)


def size_effect_size(d: Array, d0: float, typical_depth: float) -> Array:
    """Return size(d) of Bažant's size-effect law."""
    return -0.5 * np.log((d0 + d) / (d0 + typical_depth))


def tested_strength(member: Mapping[str, Array]) -> Array:
    """Return the fc that a test would report: fck + 8 for a member of a known grade, and otherwise its own fc.

    The surface's scatter and its aggregate term belong to the grade. If they followed a random fc, or a study's
    mean of it, weaker concrete could raise β.
    """
    return member["fck"] + MEAN_OVER_FCK if "fck" in member else member["fc"]


def aggregate_term(member: Mapping[str, Array]) -> Array:
    """Return A = ⅓·ln(d_dg(dg)/d_dg(16 mm)), the change in ln v with the aggregate size.

    This is the law of EN 1992-1-1:2023, eq. (8.27). It is assumed and not fitted, since few tests state their dg.
    """
    fc, reference = tested_strength(member), np.asarray(REFERENCE_DG)
    return np.log(d_dg(member.get("dg", reference), fc) / d_dg(reference, fc)) / 3


@dataclass(frozen=True)
class Median:
    """The median strength of tests, with no safety margin in it.

    ln v is the mean of two least-squares fits, one with a power of d and one with the size-effect law, because the
    tests cannot tell these two apart.
    """

    family: str
    power: tuple[float, ...]  # c0 and a constant for each term, under the power law
    m: float
    size_effect: tuple[float, ...]  # the same under the size-effect law
    d0: float  # mm
    tested: Range = field(default_factory=dict, hash=False)  # of each of the surface's inputs

    @property
    def _form(self) -> SurfaceForm:
        return MEMBER_FAMILIES[self.family].kind.surface

    def _stops(self) -> Iterator[tuple[str, float, float]]:
        """Yield each of the surface's inputs, with the values below and above which it adds no more strength."""
        for name, (low, high) in self.tested.items():
            fitted = self._form.inputs[name]
            yield (name, fitted.stops_at or low, np.inf) if fitted.gains == "below" else (name, 0, high)

    def is_near_a_stop(self, member: Mapping[str, Array]) -> bool:
        """Return whether any of a model's prepared inputs lies within a step of where its gain stops, or beyond."""
        inputs, fitted = self._form.locate(member), self._form.inputs
        return any(
            np.min(inputs[name]) < low * fitted[name].step or np.max(inputs[name]) > high / fitted[name].step
            for name, low, high in self._stops()
        )

    def terms(self, inputs: Mapping[str, Array]) -> list[Array]:
        """Return the value of each of the family's terms, for the surface's inputs."""
        form = self._form
        if len(form.terms) != len(self.power) - 1:
            raise ModelError(
                f"the {self.family} surface has {len(form.terms)} terms, but constants for {len(self.power) - 1}; "
                "refit it with studies/scripts/fit_statistics.py"
            )
        return [term.value(inputs) for term in form.terms]

    def __call__(self, **member: Array) -> Array:
        """Return v in MPa, from inputs in mm and MPa."""
        inputs = self._form.locate(member)
        inputs |= {name: np.clip(inputs[name], low, high) for name, low, high in self._stops()}
        d, typical_depth = inputs["d"], MEMBER_FAMILIES[self.family].kind.typical_depth
        constants = [(first + second) / 2 for first, second in zip(self.power, self.size_effect, strict=True)]
        ln_v = power_size(d, self.m / 2, typical_depth) + size_effect_size(d, self.d0, typical_depth) / 2
        ln_v = ln_v + (constants[0] + aggregate_term(member))
        for constant, term in zip(constants[1:], self.terms(inputs), strict=True):
            ln_v = ln_v + constant * term
        return np.exp(ln_v)

    def as_model(self, source: str, checked: str, limits: Range) -> Model:
        """Return the median as a model. No code gives it a factor, so like the other mean formulas it takes γ_c."""
        return Model(
            self._form.model,
            MEMBER_FAMILIES[self.family],
            self,
            self._form.arguments,
            f"the strength surface of the {source}",
            checked,
            per_area=True,
            code_gamma=GAMMA_C,
            far_slope=-(self.m + 1 / 2) / 2,
            limits=limits,
            title=f"Strength surface of the {self.family} tests",
            cautions=tuple(fitted_constants(self.family)["limits"]) if checked == "F" else (),
        )


def shipped_median(family: str) -> Median:
    """Return the median that was fitted to the family's public tests."""
    stored: dict[str, Any] = fitted_constants(family)["median"]
    power, size_effect = tuple(stored["power"]), tuple(stored["size_effect"])
    return Median(family, power, stored["m"], size_effect, stored["d0"], tested_ranges(family))
