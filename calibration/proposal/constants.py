"""The constants of one form: the best by the study's criterion that keep the floor, and those rounded for print.

Nothing here analyses a member. β of the situations is known as a function of γ_Rd, and so is the γ_Rd that each
situation and each known member of the scope needs for the floor.

The search works in x = (ln of each factor, the exponents, n·ln(d1/least d)). Both the factor and the product of the
terms are then linear in x, in logarithms. A member keeps the floor if γ0 alone suffices, or else if γ0 times the
product does. So for a given least γ0, its *level*, the floor is a set of linear constraints. The best score
jumps with the level, which is therefore found by branch and bound.
"""

import itertools
import math
from collections.abc import Sequence
from dataclasses import replace

import numpy as np
import scipy  # scipy.optimize is slow to load, and this way only its use loads it

from shearcal.models.quantities import Array

from ..constants.fit import score
from ..constants.free_rule import Values
from ..design.criterion import Criterion, beta_of_mean_pf
from ..design.situations import Situations
from .curves import BetaCurves
from .forms import Form

Branches = dict[tuple[float, float], tuple[float, Array]]  # for each range of levels, the least score and its x

_LEVEL_GAP = 0.0005  # in ln γ0
_WATCHED = 40  # members added to the constraints at a time
_MODESTY = 1e-3  # a faint cost of each exponent, so that the smallest is taken where many rules fit alike
_ROUNDED_OFF = 0.004  # in ln γ_Rd
_SLACK = 1e-6  # in ln γ_Rd
_EXPONENT_STEP = 0.01


class Constants:
    """The fit of one form to some `situations` by the criterion, in which they and the `others` keep the floor."""

    def __init__(
        self, form: Form, situations: BetaCurves, weights: Array, criterion: Criterion, others: Sequence[BetaCurves]
    ) -> None:
        assert criterion.floor is not None
        self.form, self.curves, self.weights = form, situations, weights / weights.sum()
        self.criterion = replace(criterion, floor=None)  # the constraints see to the floor
        parts = [self._linear_parts(group.members) for group in (situations, *others)]
        self.factor, self.product = parts[0]
        factor, product = (np.vstack(part) for part in zip(*parts, strict=True))
        needed = np.concatenate([group.needed(criterion.floor) for group in (situations, *others)])
        binding = factor.any(axis=1) & (needed > math.log(form.lowest))
        self.its_factor, self.its_product, self.needed = factor[binding], product[binding], needed[binding]
        self._watched, self._modesty = np.zeros(len(self.needed), bool), np.zeros(factor.shape[1])
        self._modesty[len(form.factors) :][: len(form.terms)] = _MODESTY

    def best(self, branches: Branches) -> dict[str, float]:
        """Return the best constants, by branch and bound on the level.

        `branches` are those of an earlier fit with fewer members, if there was one, and are brought up to date.
        More members can only raise a branch's score, so only one that still looks best is solved again.
        """
        lowest, count, fresh = math.log(self.form.lowest), len(self.form.factors), set()
        if not branches:
            branches[lowest, math.inf if self.form.terms else lowest] = (-math.inf, self._start())
        while True:
            low, high = branch = min(branches, key=lambda one: round(branches[one][0], 7))
            if branch not in fresh:
                branches[branch] = self._solved(low, high, branches[branch][1])
                fresh.add(branch)
                continue
            x = branches[branch][1].copy()
            given, x[:count] = x[0], np.maximum(x[:count], self._least_factors(x))
            level = (given + x[0]) / 2
            if x[0] - given < _LEVEL_GAP or not low < level < high:
                return self._named(x)
            branches[low, level] = branches[level, high] = branches.pop(branch)

    def rounded(self, values: Values, factor_step: float) -> dict[str, float]:
        """Return the best of the neighbouring constants with the few digits that a standard would print.

        d1 gets two digits, and an exponent two decimals. The factors are then the
        nearest multiples of `factor_step` that keep the floor. One by class is rounded up, as in an annex table.
        """
        form, choices = self.form, {}
        for name, (lower, upper) in form.bounds().items():
            if name == "d1":
                # d1 often lands on a depth of 1000 mm, and must get the same digits from a hair above or below it.
                step = 10.0 ** (math.floor(math.log10(0.98 * values[name])) - 1)
                near = [float(f"{one:.2g}") for one in _multiples(values[name], step, down=4)]
            elif name not in form.factors:
                near, upper = _multiples(values[name], _EXPONENT_STEP), _multiples(upper, _EXPONENT_STEP)[0]
            else:
                near, upper = _multiples(values[name], factor_step)[0 if form.terms else -1 :], math.inf
                near = [1.0, *near[1:]] if abs(values[name] - 1) < 1e-4 else near  # 1 is allowed, whatever the step
            choices[name] = sorted({min(max(one, lower), upper) for one in near})
        ways = []
        for combination in itertools.product(*choices.values()):
            way = dict(zip(choices, combination, strict=True))
            for name, least in zip(form.factors, np.exp(self._least_factors(self._point(way))), strict=True):
                if way[name] < least * (1 - _SLACK):
                    way[name] = round(math.ceil(least / factor_step) * factor_step, 10)
            ways.append(way)
        return min(ways, key=lambda way: round(self._score(self._point(way)), 7))

    def _linear_parts(self, members: Situations) -> tuple[Array, Array]:
        """Return the matrices that give, from x, ln of each member's factor and ln of its product of the terms."""
        form, applies = self.form, self.form.applies(members)[:, None]
        in_class = np.array([[own == name for name in form.factors] for own in form.by_class], dtype=float)
        logarithms = [term.logarithm(members) for term in form.terms]
        logarithms += [-np.ones(members.size)] if form.depth_term else []
        factor, product = (
            in_class[form.classes(members)],
            np.reshape(logarithms, (len(logarithms), members.size)).T * applies,
        )
        return np.hstack([factor, np.zeros_like(product)]), np.hstack([np.zeros_like(factor), product])

    def _point(self, values: Values) -> Array:
        form, depth = self.form, self.form.depth_term
        shift = [values[depth.exponent] * math.log(values["d1"] / depth.low)] if depth else []
        exponents = [values[term.exponent] for term in form.terms]
        return np.array([*(math.log(values[name]) for name in form.factors), *exponents, *shift])

    def _named(self, x: Array) -> dict[str, float]:
        form, depth = self.form, self.form.depth_term
        values = dict(zip(form.factors, np.exp(x), strict=False))
        values |= dict(zip((term.exponent for term in form.terms), x[len(form.factors) :], strict=False))
        if depth:
            values["d1"] = depth.low * math.exp(min(x[-1] / max(values[depth.exponent], 1e-9), 50))
        return {name: float(max(min(values[name], upper), lower)) for name, (lower, upper) in form.bounds().items()}

    def _start(self) -> Array:
        """Return today's rule with small exponents, since at 0 the product would sit on the kink of the maximum."""
        start = {name: lower + 0.3 * (upper - lower) for name, (lower, upper) in self.form.bounds().items()}
        depth = self.form.depth_term
        return self._point(start | dict.fromkeys(self.form.factors, 1.0) | ({"d1": depth.low} if depth else {}))

    def _least_factors(self, x: Array) -> Array:
        """Return ln of the least factors that keep the floor, with the terms as they are in x."""
        rest = self.needed - np.maximum(self.its_product @ x, 0)
        own = self.its_factor[:, : len(self.form.factors)] > 0
        return np.where(own, rest[:, None], -np.inf).max(axis=0, initial=-np.inf)

    def _log_factor(self, x: Array) -> Array:
        return self.factor @ x + np.maximum(self.product @ x, 0)

    def _score(self, x: Array) -> float:
        """Return the criterion's cost, with a high price for missing its mean failure probability."""
        return score(self.curves.at(self._log_factor(x)), self.weights, self.criterion) + self._modesty @ x**2

    def _cost(self, x: Array) -> tuple[float, Array]:
        """Return the criterion's cost and its gradient. The maximum is rounded off, or the solver would stall there."""
        product = self.product @ x
        root = np.hypot(product, _ROUNDED_OFF if self.form.terms else 1e-12)
        log_factor = self.factor @ x + (product + root) / 2
        residuals, derivatives = self.criterion.residuals(self.curves.at(log_factor))
        pull = 2 * self.weights * residuals * derivatives * self.curves.slope_at(log_factor)
        gradient = pull @ self.factor + (pull * (1 + product / root) / 2) @ self.product
        return self.weights @ residuals**2 + self._modesty @ x**2, gradient + 2 * self._modesty * x

    def _over_mean_pf(self, x: Array) -> float:
        return beta_of_mean_pf(self.curves.at(self._log_factor(x)), self.weights) - self.criterion.target - 1e-4

    def _solved(self, low: float, high: float, x: Array) -> tuple[float, Array]:
        """Return the least score that any level from `low` to `high` could give, and its x. The search begins at `x`.

        Every factor is `low` or more, and the members that need no more than `high` are taken to be safe.
        Few members can touch the floor, so the solver is shown the weakest, and more if others then drop below it.
        """
        form, count, depth = self.form, len(self.form.factors), self.form.depth_term
        bounds = [(low, max(low, math.log(form.highest)))] * count + [(0, term.steepest) for term in form.terms]
        lines, beyond_level = self.its_factor + self.its_product, self.needed > high
        own_lines = np.zeros((0, len(x)))
        if depth:  # d1 lies within the depths
            bounds.append((0, math.inf))
            own_lines = np.zeros((1, len(x)))
            own_lines[0, [count, -1]] = math.log(depth.high / depth.low), -1
        x, solved = np.clip(x, *np.transpose(bounds)), False
        while True:
            room = np.where(beyond_level & ~self._watched, lines @ x - self.needed, np.inf)
            short = np.flatnonzero(room < -_SLACK)
            if solved and not len(short):
                break
            self._watched[short[np.argsort(room[short])[:_WATCHED]]] = True
            rows = self._watched & beyond_level
            matrix, least = np.vstack([lines[rows], own_lines]), np.append(self.needed[rows], np.zeros(len(own_lines)))
            conditions = [{"type": "ineq", "fun": lambda x, a=matrix, b=least: a @ x - b, "jac": lambda _, a=matrix: a}]
            if self.criterion.kind == "mean-pf":
                conditions.append({"type": "ineq", "fun": self._over_mean_pf})
            options = {"ftol": 1e-8, "maxiter": 50}
            found = scipy.optimize.minimize(
                self._cost, x, jac=True, method="SLSQP", bounds=bounds, constraints=conditions, options=options
            )
            x, solved = np.clip(found.x, *np.transpose(bounds)), True
        return self._score(x), x


def _multiples(value: float, step: float, down: int = 0) -> list[float]:
    """Return the multiples of a step on either side of a value, and `down` more below them."""
    below, above = math.floor(value / step + 1e-3), math.ceil(value / step - 1e-3)
    return [round(count * step, 10) for count in range(below - down, above + 1)]
