"""What a model is: a formula on arrays, with its inputs, range and source."""

from __future__ import annotations

import difflib
import inspect
import warnings
from collections.abc import Callable, Mapping
from dataclasses import dataclass, field
from typing import Any, TypeVar

import numpy as np

from .family import Family, Range
from .quantities import FORCE, Array, ModelError, Quantity

Formula = TypeVar("Formula", bound=Callable[..., Array])

CHECKED = {
    "P": "read in a paper",
    "X": "equal to another package",
    "S": "seen in a secondary source",
    "M": "written from memory and unconfirmed",
    "U": "the user's own",
}


class RangeWarning(UserWarning):
    """A model was used outside the range it was tested in, or that its code allows."""


@dataclass(frozen=True, eq=False)
class Model:
    """A formula in N, mm and MPa. Call it with its inputs by name, as numbers or arrays.

    `gamma` is the partial factor γ_M. `design=True` takes the code's factor, unless `gamma` is given,
    and design values of the materials where the formula has them.
    """

    name: str
    family: Family
    formula: Callable[..., Array]
    arguments: tuple[str, ...]
    source: str
    checked: str  # keys of CHECKED
    output: tuple[str, str] = FORCE  # symbol and unit
    per_area: bool = False  # the formula gives a stress
    code_gamma: float | None = None
    far_slope: float | None = None  # of ln v on ln d, for very deep members
    limits: Range = field(default_factory=dict)  # set by the source itself
    v_min: float | None = None  # the coefficient of k^1.5·√fck before γ_M divides it

    @property
    def inputs(self) -> dict[str, Quantity]:
        used = {*("fc" if name == "fck" else name for name in self.arguments), *self.family.needs}
        return {name: q for name, q in self.family.quantities.items() if name in used}

    def __call__(self, *, gamma: Any = None, design: bool = False, **inputs: Any) -> Array:
        values = self.prepare(inputs)
        if design and gamma is None and self.code_gamma is None:
            raise ModelError(f"{self.name} has no code factor, so no design value; give gamma")
        gamma = (self.code_gamma if design else 1.0) if gamma is None else np.asarray(gamma, dtype=float)
        if not np.all(np.isfinite(gamma) & (gamma > 0)):
            raise ModelError("gamma must be a positive number")
        if notes := self.outside_range(values):
            warnings.warn(f"{self.name} is extrapolated: {'; '.join(notes)}", RangeWarning, stacklevel=2)
        result = self.evaluate(values, gamma, design)
        if not np.isfinite(result).all() or (self.family.area is not None and not np.all(result > 0)):
            raise ModelError(f"{self.name} has no usable value for these inputs")
        return np.broadcast_arrays(result, *values.values())[0].copy()[()]

    def prepare(self, inputs: Mapping[str, Any], check: bool = True) -> dict[str, Array]:
        """Inputs as arrays, with defaults and derived values added."""
        known = self.family.quantities
        values = {}
        for name, value in inputs.items():
            if name not in known:
                raise ModelError(f"{self.name} has no input {name!r}; {suggest(name, known)}")
            values[name] = known[name].check(name, value) if check else np.asarray(value, dtype=float)
        values = {name: np.asarray(q.default) for name, q in known.items() if q.default is not None} | values
        if missing := [f"{n} ({q.meaning})" for n, q in self.inputs.items() if n not in values]:
            raise ModelError(f"{self.name} needs {', '.join(missing)}")
        return values | (self.family.derive(values) if self.family.derive else {})

    def evaluate(self, values: Mapping[str, Any], gamma: Any = 1.0, design: bool = False) -> Array:
        """The formula on prepared values, with no checks: the path that the solvers take."""
        # fck decides a formula's switches; it differs from fc only where fc is a random variable.
        known = {"gamma": gamma, "design": design, "fck": values.get("fc"), **values}
        with np.errstate(all="ignore"):
            result = self.formula(**{name: known[name] for name in self.arguments})
            if self.per_area and self.family.area:
                result = result * self.family.area(values)
            divisor = (1.0 if "gamma" in self.arguments else gamma) * values.get("eccentricity", 1.0)
            return result if np.ndim(divisor) == 0 and divisor == 1 else result / divisor

    def stress_at_depth(self, values: Mapping[str, Array], d: Any) -> Array:
        """The unfactored stress of the same member scaled to depth d."""
        scale = d / values["d"]
        scaled = {**values, "d": np.asarray(d)} | {name: values[name] * scale for name in self.family.kind.lengths}
        assert self.family.area is not None
        return self.evaluate(scaled) / self.family.area(scaled)

    def outside_range(self, values: Mapping[str, Array], tested: Range | None = None) -> list[str]:
        """One note for each input that leaves the tested range or the source's limits."""
        notes = []
        for label, ranges in (
            ("tested range", tested or self.family.tested),
            ("source's limits", self.limits),
        ):
            for name, (low, high) in ranges.items():
                if name not in values:
                    continue
                least, most = np.min(values[name]), np.max(values[name])
                if reached := [f"{x:g}" for x, out in ((least, least < low), (most, most > high)) if out]:
                    notes.append(f"{name} reaches {' and '.join(reached)}, outside the {label} {low:g} to {high:g}")
        return notes


def suggest(name: str, known: Any) -> str:
    close = difflib.get_close_matches(name.lower(), list(known), 1)
    return f"did you mean {close[0]!r}?" if close else f"choose from {', '.join(known)}"


REGISTRY: dict[str, Model] = {}


def register(name: str, family: Family, **details: Any) -> Callable[[Formula], Formula]:
    """Make a formula a model. Its arguments are its inputs; γ divides it unless it takes `gamma`."""

    def add(formula: Formula) -> Formula:
        REGISTRY[name] = Model(name, family, formula, tuple(inspect.signature(formula).parameters), **details)
        return formula

    return add
