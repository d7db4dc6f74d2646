"""Random variables, limit states and reliability methods, batched over design situations."""

from .chaos import MissingExtraError, SobolResult, sobol
from .distributions import Distribution
from .expression import ExpressionError
from .first_order import FormResult, Status, form
from .problem import LimitStateError, Problem, limit_state
from .sampling import SamplingResult, monte_carlo
from .second_order import SormResult, sorm
from .solution import Branch, DesignPoint, Solution
from .strategy import solve
from .variables import variable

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
