"""The least resistance that a code grants, v_min, and what a partial factor does to it."""

from __future__ import annotations

from collections.abc import Callable
from dataclasses import dataclass
from typing import Any, TypeAlias

import numpy as np

from .quantities import Array

V_MIN_RULES = ("scaled", "kept")

# A formula with a floor joins its two branches with its argument `larger`, so that each can be had alone.
Larger: TypeAlias = Callable[[Array, Array], Array]


def main_branch(main: Array, least: Array) -> Array:
    return main


def v_min_branch(main: Array, least: Array) -> Array:
    return least


@dataclass(frozen=True)
class Floor:
    """v_min = coefficient·term/γ in MPa. With `depths`, each has a coefficient, and a straight line joins them."""

    coefficients: tuple[float, ...]
    term: str
    divided_in_code: bool  # the code itself writes γ into its floor, so "scaled" is the code as written
    depths: tuple[float, ...] = ()  # mm

    def coefficient(self, d: Any = None) -> Any:
        """Before γ divides it. None where it depends on a depth that is not given."""
        if not self.depths:
            return self.coefficients[0]
        return None if d is None else np.interp(d, self.depths, self.coefficients)

    def text(self, divisor: float, d: float | None = None) -> str:
        if (coefficient := self.coefficient(d)) is not None:
            return f"{_rounded_down(coefficient / divisor)}·{self.term}"
        shallow, deep = (_rounded_down(c / divisor) for c in self.coefficients)
        first, last = self.depths
        return f"c·{self.term}, c = {shallow} up to d = {first:g} mm and {deep} from {last:g} mm, linear between"


def _rounded_down(coefficient: float) -> str:
    """To three digits, on the safe side."""
    step = 10.0 ** (np.floor(np.log10(coefficient)) - 2)
    return f"{np.floor(coefficient / step + 1e-9) * step:.3g}"
