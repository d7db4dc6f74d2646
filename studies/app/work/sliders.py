"""Where the sliders of the Explore screen stand. They change the study only when the user says so."""

from __future__ import annotations

from dataclasses import dataclass

from shearcal.calibration.analyses.explore import Exploration, Explorer
from shearcal.calibration.problem import CalibrationProblem
from shearcal.studies.errors import InputError

from .fields import read_number


@dataclass
class Sliders:
    """As text, since each has a box beside it to type in."""

    factors: list[str]
    limits: list[str]
    target: str

    @classmethod
    def at_start(cls, problem: CalibrationProblem) -> Sliders:
        """At the factors that the study checks, or else at today's."""
        factors = problem.given if isinstance(problem.given, list) else [problem.code_gamma] * problem.class_count
        return cls(
            factors=[f"{gamma:.10g}" for gamma in factors],
            limits=[f"{limit:.10g}" for limit in problem.class_limits],
            target=f"{problem.criterion.target:.10g}",
        )

    def explore(self, explorer: Explorer) -> Exploration:
        factors = [_number(text, "a factor") for text in self.factors]
        return explorer.at(factors, self.limit_values(), self.target_value())

    def fit(self, explorer: Explorer) -> None:
        self.factors = [f"{gamma:.10g}" for gamma in explorer.fitted(self.limit_values(), self.target_value())]

    def limit_values(self) -> list[float]:
        return [_number(text, "a class limit") for text in self.limits]

    def target_value(self) -> float:
        target = _number(self.target, "the target")
        if not 0 < target <= 100:
            raise InputError("the target must be a positive β, such as 3.8")
        return target


def _number(text: str, what: str) -> float:
    if not text.strip():
        raise InputError(f"{what} is empty; type a number or move its slider")
    return read_number(text.strip())
