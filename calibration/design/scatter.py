"""The basic variables of the limit state, and how each scatters about its nominal value."""

from dataclasses import dataclass, replace
from functools import cached_property
from typing import Any, NamedTuple, Self, TypeAlias

import numpy as np

from shearcal.models.inputs import INPUTS, Input, described
from shearcal.models.quantities import Array
from shearcal.reliability import Distribution, variable

from ..errors import CalibrationError
from .situations import Situations

# A number, a formula in the situation's axes, or (once that is evaluated) a number for each situation
Figure: TypeAlias = float | str | Array

LARGEST_COV = 2.0
# The figures that may be formulas, each with its lowest and highest value and those limits in words
_FORMULA_LIMITS = {
    "cov": (0, LARGEST_COV, f"a fraction from 0 to {LARGEST_COV:g}"),
    "std": (0, np.inf, "0 or more"),
    "bias": (1e-9, np.inf, "positive"),
    "shift": (-np.inf, np.inf, "a number"),
}
_NODES, _NODE_WEIGHTS = np.polynomial.hermite_e.hermegauss(15)


def mean_of(distribution: Distribution) -> Array:
    """Return the mean of a variable in each situation, by Gauss-Hermite quadrature."""
    return np.average(distribution.from_u(_NODES[:, None]), axis=0, weights=_NODE_WEIGHTS)


@dataclass(frozen=True)
class Scatter:
    """The distribution of a variable, described relative to its nominal value.

    The mean is bias·nominal + shift. If `fractile` is given instead, the variable is placed so that the nominal
    value is that fractile. `cov`, `std`, `bias` and `shift` may be formulas in the axes of the situations, such as
    "0.05*(200/d)**(2/3)". Call `at` to evaluate those before `around` is used.
    """

    distribution: str = "normal"
    cov: Figure | None = None
    std: Figure | None = None
    bias: Figure = 1.0
    shift: Figure = 0.0
    fractile: float | None = None
    lower: float | None = None
    upper: float | None = None
    dof: float | None = None

    def override(self, **changes: Any) -> Self:
        """Return a copy with some figures changed, and without those that the changes contradict.

        For example, a new `std` removes the old `cov`, and a new `bias` removes the old `fractile`.
        """
        cleared: dict[str, Any] = {}
        if changes.keys() & {"cov", "std"} or changes.get("distribution") == "constant":
            cleared |= {"cov": None, "std": None}
        if changes.keys() & {"bias", "shift", "fractile"} or changes.get("distribution") == "constant":
            cleared |= {"fractile": None}
        if "fractile" in changes:
            cleared |= {"bias": 1.0, "shift": 0.0}
        if self.distribution == "constant" and changes.keys() & {"cov", "std"}:
            cleared |= {"distribution": "normal"}
        return replace(self, **(cleared | changes))

    @property
    def formulas(self) -> dict[str, str]:
        """The figures that are given as formulas, by name."""
        return {name: getattr(self, name) for name in _FORMULA_LIMITS if isinstance(getattr(self, name), str)}

    def at(self, situations: Situations) -> Self:
        """Return this scatter with each formula replaced by its values in the situations."""
        figures: dict[str, Any] = {}
        for name, text in self.formulas.items():
            values, (lowest, highest, allowed) = situations.evaluate(text), _FORMULA_LIMITS[name]
            wrong = np.flatnonzero(~(np.isfinite(values) & (values >= lowest) & (values <= highest)))
            if len(wrong):
                raise CalibrationError(
                    f"{name} must be {allowed}, but {text} is {values[wrong[0]]:g}{situations.where(text, wrong[0])}"
                )
            figures[name] = values
        return replace(self, **figures) if figures else self

    def measured(self, nominal: Array, mean: Any, cov: Any) -> Self:
        """Return this scatter with a measured mean and CoV in place of its own. NaN means "not measured"."""
        scatter = self
        if not np.isnan(cov).all():
            own = self.cov
            if own is None:
                centre = np.where(np.isnan(mean), self._mean_before_truncation(nominal), mean)
                own = 0.0 if self.std is None else np.asarray(self.std) / centre
            scatter = scatter.override(cov=np.where(np.isnan(cov), own, cov))
        if not np.isnan(mean).all():
            mean = np.where(np.isnan(mean), scatter._mean_before_truncation(nominal), mean)
            scatter = scatter.override(bias=mean / nominal, shift=0.0)
        return scatter

    def around(self, nominal: Any = 1.0) -> Distribution:
        """Return the random variable whose nominal value is `nominal`, a number or an array over situations."""
        return self._around_one if isinstance(nominal, float) and nominal == 1 else self._around(nominal)

    @cached_property
    def _around_one(self) -> Distribution:
        return self._around(1.0)

    def _around(self, nominal: Any) -> Distribution:
        given: dict[str, Any] = {name: getattr(self, name) for name in ("std", "cov", "lower", "upper", "dof")}
        if self.fractile is not None:
            return variable(self.distribution, value=nominal, fractile=self.fractile, **given)
        return variable(self.distribution, self._mean_before_truncation(nominal), **given)

    def _mean_before_truncation(self, nominal: Any) -> Array:
        if self.fractile is not None:
            return mean_of(replace(self, lower=None, upper=None).around(nominal))
        return np.asarray(self.bias) * np.asarray(nominal) + np.asarray(self.shift)


FIXED = Scatter("constant")
_OF_INPUTS = {name: Scatter(**one.scatter) for name, one in INPUTS.items() if one.scatter is not None}
# The order decides which random numbers a variable gets. As follows TNO's calibration; G and θE the
# CEN/TC 250/SC 10 ad hoc group (2021).
DEFAULT_SCATTER = {
    **{name: _OF_INPUTS[name] for name in ("fc", "d")},
    "As": Scatter(cov=0.02),
    **{name: _OF_INPUTS[name] for name in ("b", "fy")},
    **_OF_INPUTS,
    "G": Scatter(cov=0.10),
    "theta_G": FIXED,
    "theta_E": Scatter("lognormal", cov=0.10),
}
# Factors on the resistance side that are 1 unless a study gives them; margin.py says where each acts.
OPTIONAL_SCATTER = {
    "in_situ": Scatter("lognormal", cov=0.0),  # the strength in the structure over that of the control specimens
    "residual": Scatter("lognormal", cov=0.0),  # the effect on the resistance of all that has no variable of its own
}
IN_OWN_UNITS = tuple(name for name in DEFAULT_SCATTER if name in INPUTS)  # the others multiply a nominal value


class Variable(NamedTuple):
    """What a random variable is called in a heading and in a sentence, and the unit of its values."""

    symbol: str
    label: str
    unit: str = ""


_OTHER_VARIABLES = {
    "theta_R": Variable("θR", "resistance model"),
    "residual": Variable("residual", "residual scatter"),
    "in_situ": Variable("in-situ strength", "in-situ strength"),
    "As": Variable("As", "steel area", "× nominal"),
    "G": Variable("G", "permanent load", "× Gk"),
    "Q": Variable("Q", "variable load", "× Qk"),
    "Q2": Variable("Q2", "second variable load", "× Qk2"),
    "theta_E": Variable("θE", "load effect model"),
    "theta_G": Variable("θG", "permanent load model"),
    "theta_Q": Variable("θQ", "variable load model"),
    "theta_Q2": Variable("θQ2", "second load's model"),
}


def described_variable(name: str) -> Variable | Input:
    """Return the symbol, label and unit of a random variable. Those of an input come from its declaration."""
    return _OTHER_VARIABLES.get(name) or described(name)
