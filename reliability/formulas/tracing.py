"""Turning a Python function into a formula, by calling it with stand-ins that record the operations done on them.

The formula only serves to find the function's branches, and is used only if it gives the function's own values.
"""

import numbers
import warnings
from collections.abc import Callable, Mapping
from typing import Any

import numpy as np

from ..variables.distributions import Array
from .expression import MAX_STEPS, OPERATIONS, Expression, Step, is_choice
from .functions import Function

# The operation of a formula that stands for each of numpy's functions
_BY_NUMPY_NAME = (
    {ufunc.__name__: name for name, ufunc in OPERATIONS.items() if isinstance(ufunc, np.ufunc) and name != "ln"}
    | {"less": "Lt", "less_equal": "LtE", "greater": "Gt", "greater_equal": "GtE"}
    | {"minimum": "min", "fmin": "min", "maximum": "max", "fmax": "max", "hypot": "hypot"}
)


def _steps(value: Any) -> tuple[Step, ...]:
    if isinstance(value, _StandIn):
        return value.steps
    if isinstance(value, numbers.Real):
        return (("number", np.float64(float(value)), None),)
    raise TypeError("only numbers can be recorded")


def _apply(operation: str, *operands: Any) -> tuple[Step, ...]:
    steps: tuple[Step, ...] = ()
    count = 0
    for part in map(_steps, operands):
        if operation in ("min", "max") and part[-1][:2] == ("apply", operation):
            steps, count = steps + part[:-1], count + part[-1][2]
        else:
            steps, count = steps + part, count + 1
    if len(steps) > MAX_STEPS:
        raise TypeError("too long to record")
    return (*steps, ("apply", operation, count))


class _StandIn(np.lib.mixins.NDArrayOperatorsMixin):
    """An object that acts as an array, and records the operations done on it as a formula's steps."""

    def __init__(self, steps: tuple[Step, ...], answer: bool, operands: tuple[Any, ...] = ()):
        self.steps, self.operands = steps, operands
        self.answer = answer  # to any comparison that the function asks about

    def __array_ufunc__(self, ufunc: np.ufunc, method: str, *operands: Any, **options: Any) -> "_StandIn":
        options.pop("out", None)  # x += y passes this, and then uses the returned value anyway
        if method != "__call__" or options:
            raise TypeError("only plain operations can be recorded")
        return _StandIn(_apply(_BY_NUMPY_NAME[ufunc.__name__], *operands), self.answer, operands)

    def __array_function__(self, function: Callable[..., Any], types: Any, args: Any, kwargs: Any) -> Any:
        if function is np.where:
            return _StandIn(_apply("where", *args), self.answer)
        if function is np.clip:
            return np.minimum(np.maximum(args[0], args[1]), args[2])
        if function in (np.stack, np.vstack):
            return list(args[0])
        raise TypeError("only plain operations can be recorded")

    def __bool__(self) -> bool:
        """Answer a comparison, and record it as a min and a max.

        Python's min and max, and numpy's on a list, compare two values and go on with one of them. So the value that
        is said to be lower stands for the min of the two from here on, and the other for their max.
        """
        operation = self.steps[-1][1]
        if operation not in ("Lt", "LtE", "Gt", "GtE") or not all(isinstance(x, _StandIn) for x in self.operands):
            raise TypeError("a choice cannot be recorded")
        left, right = self.operands
        lower, higher = (left, right) if (operation in ("Lt", "LtE")) == self.answer else (right, left)
        pair = (left, right) if len(left.steps) >= len(right.steps) else (right, left)
        lower.steps, higher.steps = _apply("min", *pair), _apply("max", *pair)
        return self.answer


def _record(function: Function, answer: bool) -> Expression | None:
    """Record the function with each of its comparisons given this `answer`. Return None if that fails."""
    try:
        with warnings.catch_warnings():
            warnings.simplefilter("ignore")
            result = function.call(*(_StandIn((("name", name, None),), answer) for name in function.names))
        return Expression.from_steps("", _steps(result), {})
    except Exception:  # the function needs real numbers, and may say so in any way
        return None


def trace(function: Function, points: Mapping[str, Array]) -> Expression | None:
    """Return the function as a formula if it has a min or max and the two agree at `points`, or else None."""
    first = _record(function, False)
    if first is None or not any(map(is_choice, first.steps)):
        return None
    # A true min or max gives the same formula when its comparisons are answered the other way; most `if`s do not.
    second = _record(function, True)
    if second is None:
        return None
    with np.errstate(all="ignore"):
        true = function(**points)
    same = all(np.allclose(formula(**points), true, rtol=1e-9, atol=0, equal_nan=True) for formula in (first, second))
    return first if same else None
