"""`Model`: a resistance formula on arrays, together with its inputs, its range and its source."""

import difflib
import inspect
import warnings
from collections.abc import Callable, Mapping
from dataclasses import dataclass, field, replace
from typing import Any, Self, TypeVar

import numpy as np

from .factor import Factor
from .family import Family, Range
from .quantities import FORCE, Array, ModelError, Quantity
from .v_min import V_MIN_RULES, VMin, main_branch, v_min_branch

Formula = TypeVar("Formula", bound=Callable[..., Array])

CHECKED = {
    "P": "read in a paper",
    "X": "equal to another package",
    "S": "seen in a secondary source",
    "O": "seen in one secondary source only",
    "F": "fitted to tests",
    "M": "written from memory and unconfirmed",
    "U": "the user's own",
}


class RangeWarning(UserWarning):
    """A model was used outside the range it was tested in, or that its code allows."""


@dataclass(frozen=True, eq=False)
class Model:
    """A resistance formula in N, mm and MPa. Call it with its inputs by name, as numbers or arrays.

    A call returns the unfactored resistance, unless `gamma` gives a partial factor γ_M. With `design=True` it uses
    the code's factor (unless `gamma` is given), and design values of the materials where the formula has them.
    """

    name: str
    family: Family
    formula: Callable[..., Array]
    arguments: tuple[str, ...]
    source: str
    checked: str  # how far the formula is confirmed: one or more keys of CHECKED
    output: tuple[str, str] = FORCE  # symbol and unit
    per_area: bool = False  # the formula gives a stress
    code_gamma: float | None = None
    far_slope: float | None = None  # the slope of ln v against ln d in very deep members
    limits: Range = field(default_factory=dict)  # the range of the inputs that the source allows
    v_min: float | None = None  # v_min over k^1.5·√fck before γ_M divides it, if that is one constant
    title: str = ""  # the name that people use; `name` if left out
    factor_symbol: str = "γ_c"  # what its code calls the factor that divides
    load_code: str | None = None  # the code whose load factors it belongs with, unless that is EN 1990
    cautions: tuple[str, ...] = ()  # sentences that every output of it must carry
    agreement: str = ""  # how many public programs or pages agree on it; they may have copied one another
    c_rd_c: float | None = None  # C_Rd,c before γ_M divides it
    floor: VMin | None = None  # `v_min_formula`, under the name that it was released with
    v_min_rule: str = "scaled"  # see `with_v_min`
    warning: Callable[[Mapping[str, Array]], str | None] | None = None  # a caution that only some members need
    multiplier: str | None = None  # the symbol of its code's factor, if that multiplies the resistance as φ does

    def __post_init__(self) -> None:
        if not self.title:
            object.__setattr__(self, "title", self.name)
        if self.multiplier:
            object.__setattr__(self, "factor_symbol", f"1/{self.multiplier}")

    @property
    def factor(self) -> Factor:
        """The factor as its code prints it."""
        return Factor(self.multiplier or self.factor_symbol, multiplies=self.multiplier is not None)

    @property
    def v_min_formula(self) -> VMin | None:
        """The code's least resistance v_min, or None if the formula has none."""
        return self.floor

    @property
    def inputs(self) -> dict[str, Quantity]:
        """The inputs that the model needs, by name."""
        used = {*("fc" if name == "fck" else name for name in self.arguments), *self.family.needs}
        return {name: q for name, q in self.family.quantities.items() if name in used}

    def __call__(self, *, gamma: Any = None, design: bool = False, **inputs: Any) -> Array:
        values = self.prepare(inputs)
        if design and gamma is None and self.code_gamma is None:
            raise ModelError(f"{self.name} has no code factor, so no design value; give gamma")
        if gamma is not None:
            gamma = np.asarray(gamma, dtype=float)
            if not np.all(np.isfinite(gamma) & (gamma > 0)):
                raise ModelError("gamma must be a positive number")
        elif design:
            gamma = self.code_gamma
        if notes := self.outside_range(values):
            warnings.warn(f"{self.name} is extrapolated: {'; '.join(notes)}", RangeWarning, stacklevel=2)
        if self.warning and (text := self.warning(values)):
            warnings.warn(f"{self.name}: {text}", RangeWarning, stacklevel=2)
        result = self.evaluate(values, gamma, design)
        if not np.isfinite(result).all() or (self.family.area is not None and not np.all(result > 0)):
            raise ModelError(f"{self.name} has no usable value for these inputs")
        return np.broadcast_arrays(result, *values.values())[0].copy()[()]

    def prepare(self, inputs: Mapping[str, Any], check: bool = True) -> dict[str, Array]:
        """Return the inputs as arrays, with defaults and derived values added. `check` refuses implausible ones."""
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

    def evaluate(self, values: Mapping[str, Any], gamma: Any = None, design: bool = False) -> Array:
        """Evaluate the formula on values from `prepare`, with no checks or warnings. The solvers call this.

        Without `gamma` the result is the unfactored resistance, whatever the rule for v_min.
        """
        if gamma is not None and self.v_min_rule == "kept":
            return np.maximum(*self._branches(values, gamma, design))
        return self._apply(values, 1.0 if gamma is None else gamma, design)

    def _apply(self, values: Mapping[str, Any], gamma: Any, design: bool, **options: Any) -> Array:
        # A formula's switches look at fck and d_nominal, which differ from fc and d only where those are random.
        known = {"gamma": gamma, "design": design, "fck": values.get("fc"), "d_nominal": values.get("d"), **values}
        with np.errstate(all="ignore"):
            result = self.formula(**{name: known[name] for name in self.arguments}, **options)
            if self.per_area and self.family.area:
                result = result * self.family.area(values)
            divisor = (1.0 if "gamma" in self.arguments else gamma) * values.get("eccentricity", 1.0)
            return result if np.ndim(divisor) == 0 and divisor == 1 else result / divisor

    def with_v_min(self, rule: str) -> Self:
        """Return the model with this rule for v_min: "scaled" divides it by γ, and "kept" holds it at today's value.

        The unfactored resistance is the same under both rules. Where a kept v_min governs, a larger γ changes
        nothing.
        """
        if rule not in V_MIN_RULES:
            raise ModelError(f"unknown rule {rule!r} for v_min; {suggest(rule, V_MIN_RULES)}")
        if self.v_min_formula is None:
            raise ModelError(f"{self.name} has no v_min to scale or keep")
        return self if rule == self.v_min_rule else replace(self, v_min_rule=rule)

    def v_min_governs(self, values: Mapping[str, Any], gamma: Any = None) -> Array | None:
        """Return where v_min sets the resistance of prepared `values` at this factor, or None if there is no v_min."""
        if self.v_min_formula is None:
            return None
        main, least = self._branches(values, gamma, design=gamma is not None)
        return np.asarray(least > main)

    floor_governs = v_min_governs  # the name that it was released with

    def v_min_coefficient(self, gamma: Any = None, d: Any = None) -> Any:
        """Return the number that multiplies `v_min_formula.term` at this factor.

        Return None if the model has no v_min, or if the coefficient depends on the depth and `d` is not given.
        """
        coefficient = self.v_min_formula.coefficient(d) if self.v_min_formula else None
        return None if coefficient is None else coefficient / self._v_min_divisor(gamma)

    def v_min_text(self, gamma: float | None = None, d: float | None = None) -> str | None:
        """Return v_min in MPa at this factor as text, such as "0.035·k^1.5·√fck", or None if there is no v_min.

        The coefficient is rounded down.
        """
        return self.v_min_formula.text(self._v_min_divisor(gamma), d) if self.v_min_formula else None

    def _v_min_divisor(self, gamma: Any) -> Any:
        if gamma is None:
            return 1.0
        return self.code_gamma if self.v_min_rule == "kept" else gamma

    def _branches(self, values: Mapping[str, Any], gamma: Any, design: bool) -> tuple[Array, Array]:
        """Return the resistance without v_min, and the resistance from v_min alone."""
        main = self._apply(values, 1.0 if gamma is None else gamma, design, larger=main_branch)
        return main, self._apply(values, self._v_min_divisor(gamma), design, larger=v_min_branch)

    def stress_at_depth(self, values: Mapping[str, Array], d: Any) -> Array:
        """Return the unfactored stress of the same member, scaled in all its lengths to the depth d."""
        scale = d / values["d"]
        scaled = {**values, "d": np.asarray(d), "d_nominal": np.asarray(d)}
        scaled |= {name: values[name] * scale for name in self.family.kind.lengths if name in values}
        assert self.family.area is not None
        return self.evaluate(scaled) / self.family.area(scaled)

    def outside_range(self, values: Mapping[str, Array], tested: Range | None = None) -> list[str]:
        """Describe each input that lies outside the tested range or the source's limits, in a phrase for each."""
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
    """Return a hint for a mistyped name: the closest known name, or else a list of them all."""
    close = difflib.get_close_matches(name.lower(), list(known), 1)
    return f"did you mean {close[0]!r}?" if close else f"choose from {', '.join(known)}"


REGISTRY: dict[str, Model] = {}


def register(
    name: str, family: Family, v_min_formula: VMin | None = None, **details: Any
) -> Callable[[Formula], Formula]:
    """Return a decorator that makes a formula a built-in model.

    The formula's arguments are the model's inputs. γ divides its result, unless it takes `gamma` and applies it
    itself.
    """

    def add(formula: Formula) -> Formula:
        arguments = tuple(argument for argument in inspect.signature(formula).parameters if argument != "larger")
        REGISTRY[name] = Model(name, family, formula, arguments, floor=v_min_formula, **details)
        return formula

    return add
