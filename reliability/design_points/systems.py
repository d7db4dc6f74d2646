"""Splitting a limit state with min or max into a system of components.

A min fails when any branch does (in series), and a max when all do (in parallel). One that stands inside further
arithmetic is moved out of it: min(R1, R2) − E is the series of R1 − E and R2 − E.
"""

import math
from collections.abc import Callable, Mapping, Sequence
from dataclasses import dataclass, field
from functools import reduce
from typing import Any

import numpy as np

from ..formulas.expression import Expression, Step, fold, is_choice, operand_count
from ..formulas.functions import Function
from ..formulas.text import write
from ..formulas.tracing import trace
from ..problem import Problem
from ..variables.distributions import Array

Steps = tuple[Step, ...]
_MOST_COMBINATIONS = 256  # of the branches of separate mins and maxes, whose counts multiply
_MOST_COMPONENTS = 1000
_TRIAL_POINTS = 200


@dataclass(frozen=True)
class Group:
    """Components, or further groups, joined in series or in parallel."""

    series: bool  # otherwise parallel
    parts: "tuple[Group | int, ...]"  # a number stands for a component

    def combine(self, margins: Sequence[Array]) -> Array:
        """Return the group's margin, given that of each component."""
        values = (margins[part] if isinstance(part, int) else part.combine(margins) for part in self.parts)
        return reduce(np.fmin if self.series else np.fmax, values)

    def __str__(self) -> str:
        parts = ", ".join(str(part + 1 if isinstance(part, int) else part) for part in self.parts)
        return f"{'series' if self.series else 'parallel'}({parts})"


def branches(problem: Problem) -> tuple[Group | None, list[Expression], list[str]]:
    """Split g into branches. Return how they combine (None if g has none), their formulas, and any warnings."""
    # The trial points are spread over the situations.
    u = np.random.default_rng(0).standard_normal((len(problem.variables), _TRIAL_POINTS))
    trial = problem.take(np.linspace(0, problem.size - 1, _TRIAL_POINTS).round().astype(int))
    formula = trace(problem.g, trial.to_x(np.clip(2 * u, -6, 6))) if isinstance(problem.g, Function) else problem.g
    if not isinstance(formula, Expression) or not any(map(is_choice, formula.steps)):
        return None, [], []
    splitter = _Splitter(formula.functions, {**trial.to_x(np.clip(1.2 * u, -3, 3)), **trial.parameters})
    layout = splitter.split(formula.steps)
    notes = []
    if splitter.too_many:
        notes.append("The branches of min and max are too many to take one by one, so some were searched together.")
    if isinstance(layout, int):
        return None, [], notes
    formulas = [Expression.from_steps(write(steps), steps, formula.functions) for steps in splitter.components]
    return layout, formulas, notes


def _combinations(steps: Steps) -> int:
    """Count the branches that a formula would have if every min and max in it were split."""
    return fold(steps, lambda step, counts: sum(counts) if is_choice(step) else math.prod(counts))


def _starts(steps: Steps) -> list[int]:
    """Return, for each step, the index of the first step of the subformula that it ends."""
    starts: list[int] = []
    for end, step in enumerate(steps):
        start = end
        for _ in range(operand_count(step)):
            start = starts[start - 1]
        starts.append(start)
    return starts


def _operands(steps: Steps) -> list[Steps]:
    """Return the steps of each operand of a formula's last operation."""
    starts, end, operands = _starts(steps), len(steps) - 1, []
    while end:
        operands.append(steps[starts[end - 1] : end])
        end = starts[end - 1]
    return operands[::-1]


def _substitute(steps: Steps, old: Steps, new: Steps) -> Steps:
    """Replace each occurrence of the subformula `old` by `new`. A named term that this changes loses its name."""
    result: list[Step] = []
    last_change = -1
    for end, start in enumerate(_starts(steps)):
        if end + 1 - start == len(old) and steps[start : end + 1] == old:
            result[len(result) - len(old) + 1 :] = new
            last_change = end
        elif steps[end][0] != "term" or last_change < start:
            result.append(steps[end])
    return tuple(result)


@dataclass
class _Splitter:
    """Takes a formula apart at its mins and maxes, and collects the components."""

    functions: Mapping[str, Callable[..., Any]]
    points: Mapping[str, Array]  # at which to try whether g rises or falls with a min or max
    components: dict[Steps, int] = field(default_factory=dict)
    too_many: bool = False

    def split(self, steps: Steps) -> Group | int:
        starts = _starts(steps)
        for end in reversed(range(len(steps))):  # outermost first
            if not is_choice(steps[end]):
                continue
            choice = steps[starts[end] : end + 1]
            if len(self.components) >= _MOST_COMPONENTS or _combinations(steps) > max(
                _MOST_COMBINATIONS, _combinations(choice)
            ):
                self.too_many = True
                break
            if all(kind == "term" for kind, _, _ in steps[end + 1 :]):
                return self.group(steps[end][1] == "min", _operands(choice))
            branches = [_substitute(steps, choice, operand) for operand in _operands(choice)]
            if (series := self.is_series(steps, branches)) is not None:
                return self.group(series, branches)
        return self.components.setdefault(steps, len(self.components))

    def group(self, series: bool, branches: list[Steps]) -> Group:
        parts: list[Group | int] = []
        for part in map(self.split, branches):
            parts += part.parts if isinstance(part, Group) and part.series == series else [part]
        return Group(series, tuple(dict.fromkeys(parts)))

    def is_series(self, steps: Steps, branches: list[Steps]) -> bool | None:
        """Return True if g is the lowest of these branches, and False if it is the highest.

        Return None if it is neither, or if a branch is undefined by itself, as when max(x, 0) guards a square root.
        """
        whole = self.value(steps)
        defined = ~np.isnan(whole)
        values = [self.value(branch) for branch in branches]
        lowest, highest = reduce(np.minimum, values), reduce(np.maximum, values)
        is_lowest, is_highest = (bool(np.all((whole == extreme) | ~defined)) for extreme in (lowest, highest))
        return None if is_lowest == is_highest else is_lowest

    def value(self, steps: Steps) -> Array:
        return Expression.from_steps("", steps, self.functions)(**self.points)
