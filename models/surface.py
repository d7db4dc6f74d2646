"""The median of a strength surface, as a model. Its terms stand with the family, in members.py."""

from __future__ import annotations

from collections.abc import Mapping
from dataclasses import dataclass
from typing import Any

import numpy as np

from .data import fitted_constants
from .family import Family, Range
from .members import MEMBER_FAMILIES
from .model import Model
from .quantities import Array
from .terms import GAMMA_C


def power_size(d: Array, m: float, typical_depth: float) -> Array:
    """size(d) of the power law."""
    return -m * np.log(d / typical_depth)


def size_effect_size(d: Array, d0: float, typical_depth: float) -> Array:
    """size(d) of Bažant's size-effect law."""
    return -np.log((d0 + d) / (d0 + typical_depth)) / 2


@dataclass(frozen=True)
class Median:
    """The median strength of tests, with no margin in it. ln v is the mean of two least-squares fits, one with a
    power of d and one with the size-effect law, because the tests cannot tell these apart."""

    family: str
    power: tuple[float, ...]  # c0 and a constant for each term, under the power law
    m: float
    size_effect: tuple[float, ...]  # the same under the size-effect law
    d0: float  # mm
    depths: tuple[float, ...]  # mm, of the shallowest and the deepest test

    def terms(self, member: Mapping[str, Array]) -> list[Array]:
        """Only size(d) is carried beyond the tested depths."""
        form = MEMBER_FAMILIES[self.family].kind.surface
        inputs = form.locate(member)
        inputs["d"] = np.minimum(np.maximum(inputs["d"], self.depths[0]), self.depths[1])
        return [term.value(inputs) for term in form.terms]

    def __call__(self, **member: Array) -> Array:
        """v in MPa, from mm and MPa."""
        d, typical_depth = member["d"], MEMBER_FAMILIES[self.family].kind.typical_depth
        both_laws = power_size(d, self.m, typical_depth) + size_effect_size(d, self.d0, typical_depth)
        both_laws = both_laws + (self.power[0] + self.size_effect[0])
        for term, first, second in zip(self.terms(member), self.power[1:], self.size_effect[1:], strict=True):
            both_laws = both_laws + (first + second) * term
        return np.exp(both_laws / 2)

    def as_model(self, source: str, checked: str, limits: Range) -> Model:
        """No code gives it a factor. Like the other mean formulas it takes γ_c, so that it can be studied."""
        family = MEMBER_FAMILIES[self.family]
        form = family.kind.surface
        return Model(
            form.model,
            family,
            self,
            form.arguments,
            f"the strength surface of the {source}",
            checked,
            per_area=True,
            code_gamma=GAMMA_C,
            far_slope=-(self.m + 1 / 2) / 2,
            limits=limits,
            title=f"Strength surface of the {self.family} tests",
            cautions=(form.caution,) if checked == "F" else (),
        )


def shipped_median(family: str) -> Median:
    stored: dict[str, Any] = fitted_constants(family)["median"]
    return Median(
        family,
        power=tuple(stored["power"]),
        m=stored["m"],
        size_effect=tuple(stored["size_effect"]),
        d0=stored["d0"],
        depths=tuple(stored["depths"]),
    )


def shipped_model(family: Family) -> Model:
    return shipped_median(family.name).as_model(fitted_constants(family.name)["source"], checked="F", limits={})
