"""The free constants of a rule, with their start values and bounds."""

import math
from collections.abc import Mapping
from dataclasses import dataclass
from typing import Self

import numpy as np

from shearcal.models.quantities import Array

from ..errors import CalibrationError


@dataclass(frozen=True)
class Parameter:
    """A constant to calibrate. The search begins at `start` and stays between `lower` and `upper`."""

    start: float
    lower: float = -math.inf
    upper: float = math.inf

    def __post_init__(self) -> None:
        if not math.isfinite(self.start):
            raise CalibrationError(f"start must be a finite number, not {self.start}")
        if not self.lower < self.upper:
            raise CalibrationError(f"lower ({self.lower:g}) must be below upper ({self.upper:g})")
        if not self.lower <= self.start <= self.upper:
            raise CalibrationError(f"start ({self.start:g}) is outside its bounds, {self.lower:g} to {self.upper:g}")


@dataclass(frozen=True, eq=False)
class Space:
    """The parameters as arrays. A *point* is an array with a value for each."""

    names: tuple[str, ...]
    start: Array
    lower: Array
    upper: Array
    typical: Array  # the size of each, in its own units

    @classmethod
    def of(cls, parameters: Mapping[str, Parameter]) -> Self:
        """Check the parameters, and put them into arrays."""
        if not parameters:
            raise CalibrationError("there is no parameter to calibrate")
        for name, parameter in parameters.items():
            if not isinstance(parameter, Parameter):
                raise CalibrationError(f"{name}: give a Parameter(start, lower, upper), not {parameter!r}")
        start, lower, upper = np.array([(p.start, p.lower, p.upper) for p in parameters.values()], dtype=float).T
        return cls(tuple(parameters), start, lower, upper, np.where(start == 0, 1, np.abs(start)))

    def named(self, point: Array) -> dict[str, float]:
        """Return a point's values by name."""
        # They stay numpy's floats: in Python's own, a root of a negative trial value would be complex.
        return dict(zip(self.names, point, strict=True))

    def clip(self, point: Array) -> Array:
        """Return the nearest point within the bounds."""
        return np.clip(point, self.lower, self.upper)

    def scale(self, point: Array) -> Array:
        """Return the size of a large change in each parameter, in its own units. It is never zero."""
        return np.minimum(np.maximum(np.abs(point), self.typical), self.upper - self.lower)


def moved(point: Array, index: int, value: float) -> Array:
    """Return a copy of the point with one parameter at another value."""
    other = point.copy()
    other[index] = value
    return other
