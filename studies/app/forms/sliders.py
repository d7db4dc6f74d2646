"""Where the sliders of the Explore screen stand, and which rule they belong to."""

import re
from contextlib import suppress
from dataclasses import dataclass, field
from math import isfinite
from typing import Self

from shearcal.calibration.constants import Parameter
from shearcal.calibration.problem import CalibrationProblem
from shearcal.calibration.results import Option
from shearcal.models.inputs import INPUTS
from shearcal.studies.errors import InputError

from .fields import gamma_of, read_number

# The rules that the sliders can belong to, besides the options of a proposal.
BY_CLASS = "by-class"
FREE_CONSTANTS = "free-constants"


@dataclass
class ConstantSlider:
    """A constant of an option, or a free constant of the study."""

    name: str
    symbol: str
    meaning: str
    text: str
    low: float
    high: float

    @classmethod
    def of_parameter(cls, name: str, parameter: Parameter) -> Self:
        """Return the slider of a free constant. Where it has no limit, the slider ends as far from the start as 0."""
        reach = abs(parameter.start) or 1.0
        low = parameter.lower if isfinite(parameter.lower) else parameter.start - reach
        high = parameter.upper if isfinite(parameter.upper) else parameter.start + reach
        return cls(name, name, "", as_text(parameter.start), low, high)


@dataclass
class Sliders:
    """The values are text, since each slider has a box beside it to type in."""

    factors: list[str]  # γ_M of each class, or φ if `multiplies`
    limits: list[str]
    target: str
    rule: str = BY_CLASS
    constants: list[ConstantSlider] = field(default_factory=list)
    form: str = ""  # an option's γ_Rd, as a formula in its constants
    multiplies: bool = False

    @classmethod
    def at_start(cls, problem: CalibrationProblem) -> Self:
        """Return the sliders at the study's free constants, at the factors that it checks, or else at today's."""
        factors = [problem.code_gamma] * problem.class_count
        if isinstance(problem.given, list) and not problem.given_is_gamma_rd:
            factors = problem.given
        sliders = cls(
            factors=[as_text(gamma) for gamma in factors],
            limits=[as_text(limit) for limit in problem.class_limits],
            target=as_text(problem.criterion.target),
        )
        if problem.model.factor.multiplies:
            sliders.change_to_phi()
        if problem.free:
            sliders.rule = FREE_CONSTANTS
            sliders.constants = [ConstantSlider.of_parameter(*named) for named in problem.free.parameters.items()]
        return sliders

    def suit(self, problem: CalibrationProblem) -> bool:
        """Return whether a problem has every axis that the rule reads. A slab has no a/d."""
        return all(name in problem.grid.names for name in re.findall(r"\w+", self.form) if name in INPUTS)

    def change_to_phi(self) -> None:
        """Write the factors as φ = 1/γ_M. One that is no number stays as it was typed."""
        for index, text in enumerate(self.factors):
            with suppress(InputError, ZeroDivisionError):
                self.factors[index] = f"{1 / read_number(text):.8g}"
        self.multiplies = True

    def set_factors(self, gammas: list[float]) -> None:
        """Move the factors to these values of γ_M."""
        self.factors = [as_text(gamma) for gamma in gammas]
        if self.multiplies:
            self.change_to_phi()

    def set_option(self, option: Option) -> None:
        """Change to an option of a proposal, at its printed constants."""
        self.rule, self.form = option.option, option.form
        self.constants = [
            ConstantSlider(one.name, one.symbol, one.meaning, as_text(one.value), one.lower, one.upper)
            for one in option.constants
        ]

    def factor_values(self) -> list[float]:
        """Return γ_M of each class."""
        factors = [_number(text, "a factor") for text in self.factors]
        return [gamma_of(phi) for phi in factors] if self.multiplies else factors

    def constant_values(self) -> dict[str, float]:
        return {constant.name: _number(constant.text, constant.name) for constant in self.constants}

    def limit_values(self) -> list[float]:
        return [_number(text, "a class limit") for text in self.limits]

    def target_value(self) -> float:
        target = _number(self.target, "the target")
        if not 0 < target <= 100:
            raise InputError("the target must be a positive β, such as 3.8")
        return target


def as_text(value: float) -> str:
    """Return a number as it stands in a slider's box."""
    return f"{value:.10g}"


def _number(text: str, what: str) -> float:
    if not text.strip():
        raise InputError(f"{what} is empty; type a number or move its slider")
    return read_number(text)
