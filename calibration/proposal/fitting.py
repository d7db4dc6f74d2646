"""The constants of one option: the best that keep the floor, and then rounded for print so that it still holds."""

from __future__ import annotations

import itertools
import math
from dataclasses import dataclass, replace
from functools import cached_property

import numpy as np

from shearcal.models.quantities import Array

from ..constants.fit import Fit
from ..constants.free_rule import Values
from ..constants.lines import Lines
from ..constants.parameters import Parameter, Space, moved
from ..solving.assessor import Assessor
from ..solving.main_result import PRINTED_STEP
from .curves import BetaCurves, beta_under, lowest_of_each_depth
from .forms import Form

_SEARCHED = 2000  # situations, besides the weakest; a larger study is searched on a sample
_ADDED = 20  # of each depth, when situations outside that sample drop below the floor
_ROUNDS = 14
_MOST_SPANS = 9  # of d1, each of which is searched on its own
_EXPONENT_STEP = 0.01
_FIRST_MARGIN = 2e-4  # in β, above the floor
_CLOSE = 0.02  # in β: curves that an analysis confirms to this are good enough
_NO_WEIGHT = 1e-6  # of the mean weight, so that a constant which acts only on unweighted situations stays modest


@dataclass(frozen=True, eq=False)
class FittedRule:
    """An option's constants, and β of every situation under the printed ones."""

    form: Form
    unrounded: dict[str, float]
    printed: dict[str, float]
    beta: Array


@dataclass(frozen=True, eq=False)
class RuleSearch:
    """The search for the constants of any form: the best by the study's criterion that keep the floor."""

    assessor: Assessor
    curves: BetaCurves
    floor: float

    @cached_property
    def _sample(self) -> tuple[Array, Array]:
        """The rows that are always searched, and a weight for every row that lets them stand for all."""
        rows, sample = self.assessor.sample(_SEARCHED, self.curves.beta)
        weights = np.zeros(self.assessor.situations.size)
        weights[rows] = sample.weights + _NO_WEIGHT * (sample.weights.mean() or 1.0)
        return np.union1d(rows, lowest_of_each_depth(self.assessor, self.curves.beta, _ADDED)), weights

    def find(self, form: Form) -> FittedRule:
        """Fit a form on the curves, and analyse the printed rule. Repeat until that analysis confirms the floor."""
        floor, curves, (rows, _) = self.floor, self.curves, self._sample
        log_factor, margin = form.log_factor(self.assessor.situations), _FIRST_MARGIN
        for round_ in range(1, _ROUNDS + 1):
            fit = self._fit(form, curves, rows).with_margin(margin)
            point = _best(fit, self.assessor.situations["d"][rows])
            unrounded = _named(fit, point)
            printed = _named(fit, _rounded(fit, form, point, self.assessor.problem.round_to or PRINTED_STEP))
            predicted = curves.at(log_factor(printed))
            overlooked = np.where(predicted < floor, predicted, np.nan)
            overlooked[rows] = np.nan
            if round_ < _ROUNDS and np.isfinite(overlooked).any():
                rows = np.union1d(rows, lowest_of_each_depth(self.assessor, overlooked, _ADDED))
                continue
            beta = self.analysed(np.exp(log_factor(printed)), predicted)
            # A large miss matters only to the situations that could come near the floor.
            misled = (np.abs(beta - predicted) > _CLOSE) & (np.fmin(beta, predicted) < floor + _CLOSE)
            if not (beta < floor).any() and not (misled.any() and round_ < _ROUNDS // 2):
                break
            curves, margin = curves.shifted(beta - predicted), min(2 * margin, _CLOSE)
        return FittedRule(form, unrounded, printed, beta)

    def analysed(self, gamma_rd: Array, predicted: Array) -> Array:
        """Return β of every situation under a rule, from an analysis.

        In a large study only the sample is analysed, and whatever could be the lowest β of its depth. The others
        keep their `predicted` β, which serves for the means, unless the analysis shows the prediction to be poor.
        """
        assessor = self.assessor
        if assessor.situations.size > assessor.problem.sizes.compared_situations:
            bins, _ = assessor.situations.depth_bins()
            lowest = np.array(assessor.by_depth(predicted).beta_min)
            rows = np.union1d(self._sample[0], np.flatnonzero(predicted < lowest[bins] + 4 * _CLOSE))
            beta = predicted.copy()
            beta[rows] = beta_under(assessor.on_rows(rows), gamma_rd[rows])
            if not (np.abs(beta - predicted) > 2 * _CLOSE).any():
                return beta
        return beta_under(assessor, gamma_rd)

    def _fit(self, form: Form, curves: BetaCurves, rows: Array) -> Fit:
        rows = rows[np.isfinite(curves.beta[rows])]
        curves, log_factor = (
            curves.take(rows).sloping_below(self.floor),
            form.log_factor(self.assessor.situations.take(rows)),
        )

        def beta(values: Values) -> Array:
            return curves.at(log_factor(values))

        # Every factor starts at 1, and every other constant a little inside its range.
        parameters = {
            name: Parameter(1.0 if name in form.factors else lower + 0.3 * (upper - lower), lower, upper)
            for name, (lower, upper) in form.bounds(self.assessor.situations).items()
        }
        # The curves give β itself, so the lines of the general search only pass it on.
        lines = Lines(beta=np.zeros(len(rows)), slope=np.ones(len(rows)), origin=np.zeros(len(rows)), measure=beta)
        return Fit(
            lines,
            Space.of(parameters),
            self._sample[1][rows],
            replace(self.assessor.problem.criterion, floor=self.floor),
        )


def _named(fit: Fit, point: Array) -> dict[str, float]:
    return dict(zip(fit.space.names, point.tolist(), strict=True))


def _best(fit: Fit, depths: Array) -> Array:
    """Return the best constants that keep the floor.

    The cost has a kink wherever d1 passes a studied depth, and may have a minimum between any two. So each span
    between studied depths is searched on its own.
    """
    space, point = fit.space, fit.space.start
    if "d1" not in space.names:
        found = [fit.constrained(point)]
    else:
        index, found = space.names.index("d1"), []
        depths = np.unique([*depths, space.lower[index], space.upper[index]])
        edges = depths[np.unique(np.linspace(0, len(depths) - 1, _MOST_SPANS + 1).round().astype(int))]
        for low, high in itertools.pairwise(edges):
            span = replace(space, lower=moved(space.lower, index, low), upper=moved(space.upper, index, high))
            point = replace(fit, space=span).constrained(moved(point, index, (low + high) / 2))
            found.append(point)
    best = min(found, key=fit.score)
    return best if fit.meets_conditions(best) else fit.nearest(best)


def _rounded(fit: Fit, form: Form, point: Array, factor_step: float) -> Array:
    """Return the best of the roundings that keep the floor: d1 to two digits, and exponents to two decimals.

    A factor by class is rounded up, as in an annex table. Any other constant may go either way, or onto its limit.
    """
    space, choices = fit.space, []
    for name, value, lower, upper in zip(space.names, point, space.lower, space.upper, strict=True):
        if name == "d1":
            step = 10.0 ** (np.floor(np.log10(value)) - 1)
            near = [_multiples(value - step, step)[0], *_multiples(value, step)]
        elif name not in form.factors:
            near = list(_multiples(value, _EXPONENT_STEP))
        elif abs(value - 1) < 1e-5:  # 1 is always allowed, whatever the step
            near = [1.0]
        else:
            below, above = _multiples(value, factor_step)
            near = [below, above] if form.terms else [above]
        choices.append(sorted({float(np.clip(one, lower, np.inf if name in form.factors else upper)) for one in near}))
    ways = sorted((np.array(way) for way in itertools.product(*choices)), key=fit.score)
    # Rounding every constant to its safe side keeps the floor, so one of the ways does unless `point` does not.
    return next((way for way in ways if fit.with_margin(-_FIRST_MARGIN / 2).meets_conditions(way)), ways[0])


def _multiples(value: float, step: float) -> tuple[float, float]:
    """Return the multiples of a step just below and just above a value. One that is nearly a multiple gets it twice."""
    return round(math.floor(value / step + 1e-4) * step, 10), round(math.ceil(value / step - 1e-4) * step, 10)
