"""Random variables, limit states and reliability methods.

Most functions work on a batch: many situations of one limit state, with an array entry for each. Throughout the
package x is the value of a variable, and u the standard normal value with the same cumulative probability.
"""

from .chaos import MissingExtraError, SobolResult, sobol
from .design_points.batched_form import form
from .design_points.first_order import FormResult, Status
from .design_points.second_order import SormResult, sorm
from .formulas.expression import ExpressionError
from .problem import LimitStateError, Problem, limit_state
from .sampling.monte_carlo import SamplingResult, monte_carlo
from .solution import Branch, DesignPoint, Solution
from .strategy import solve
from .variables.distributions import Distribution
from .variables.variable import variable

__all__ = [
    "Branch",
    "DesignPoint",
    "Distribution",
    "ExpressionError",
    "FormResult",
    "LimitStateError",
    "MissingExtraError",
    "Problem",
    "SamplingResult",
    "SobolResult",
    "Solution",
    "SormResult",
    "Status",
    "form",
    "limit_state",
    "monte_carlo",
    "sobol",
    "solve",
    "sorm",
    "variable",
]
