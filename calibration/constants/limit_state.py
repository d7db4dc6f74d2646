"""Calibration of free constants in any limit state, with β by FORM.

To first order a design point does not move with a parameter, so β changes by the change in g at that point
over the length of g's gradient. That holds wherever the parameter stands: in g, or in a distribution.
"""

import warnings
from collections.abc import Callable, Mapping, Sequence
from typing import Any

import numpy as np

from shearcal.models.quantities import Array
from shearcal.reliability import Problem, form

from ..design.criterion import Criterion
from ..errors import CalibrationError
from .fit import Lines
from .parameters import Parameter
from .results import CalibratedConstants
from .search import find_constants


class ConstantsWarning(UserWarning):
    """A constant was not found, or some situations took no part."""


def calibrate_constants(
    build: Callable[..., Problem | Sequence[Problem]],
    parameters: Mapping[str, Parameter],
    *,
    weights: Any = None,
    criterion: Criterion | None = None,
) -> CalibratedConstants:
    """Find the values of `parameters` that best meet the criterion, by default least squares about β = 3.8.

    `build` takes the parameters by name and returns a `limit_state` over the situations, or a list of
    them, whose situations then follow one another. β is by FORM, from one design point for each situation.

    >>> from shearcal.reliability import limit_state, variable
    >>> def build(gamma):
    ...     return limit_state("R - E", {"R": variable("normal", gamma, std=0.3), "E": variable("normal", 1, std=0.4)})
    >>> print(calibrate_constants(build, {"gamma": Parameter(1.5)}))
    gamma = 2.9 (found)
    """

    def problems_at(values: Mapping[str, float]) -> Sequence[Problem]:
        built = build(**values)
        problems = built if isinstance(built, list | tuple) else [built]
        if not problems or not all(isinstance(problem, Problem) for problem in problems):
            raise CalibrationError("the function must return the result of limit_state(...), or a list of them")
        return problems  # type: ignore[return-value]

    def analyse(values: Mapping[str, float]) -> Lines:
        problems = problems_at(values)
        results = [form(problem) for problem in problems]

        def margins(trial: Sequence[Problem]) -> Array:
            pairs = zip(trial, results, strict=True)
            return np.concatenate([np.where(result.converged, problem.at(result.u), 0) for problem, result in pairs])

        return Lines(
            beta=np.concatenate([result.beta for result in results]),
            slope=np.concatenate([np.where(result.converged, result.sensitivity, np.nan) for result in results]),
            origin=margins(problems),
            measure=lambda trial: margins(problems_at(trial)),
        )

    result = find_constants(analyse, parameters, weights, criterion or Criterion(), tolerance=1e-4)
    if result.caveats:
        warnings.warn(" ".join(result.caveats), ConstantsWarning, stacklevel=2)
    return result
