"""The constants of one option: the best that keep the floor, and then rounded for print so that it still holds."""

from __future__ import annotations

import itertools
from dataclasses import dataclass, replace
from functools import cached_property

import numpy as np

from shearcal.models.quantities import Array

from ..constants.fit import Fit
from ..constants.free_rule import Values
from ..constants.lines import Lines
from ..constants.parameters import Parameter, Space, moved
from ..design.situations import Situations
from ..solving.assessor import Assessor
from ..solving.main_result import PRINTED_STEP
from .curves import BetaCurves, beta_under, lowest_of_each_depth
from .forms import Form
from .rounding import roundings

_SEARCHED = 2000  # situations, besides the weakest; a larger study is searched on a sample
_ADDED = 20  # of each depth, when situations outside that sample drop below the floor
_ROUNDS = 14
_MOST_SPANS = 9  # of d1, each of which is searched on its own
_FIRST_MARGIN = 2e-4  # in β, above the floor
_TIE = 1e-4  # costs that differ by less than this share count as equal
_CLOSE = 0.02  # in β: curves that an analysis confirms to this are good enough
_NO_WEIGHT = 1e-6  # of the mean weight, so that a constant which acts only on unweighted situations stays modest


@dataclass(frozen=True, eq=False)
class FittedRule:
    """An option's constants, and β of every situation under the printed ones."""

    form: Form
    unrounded: dict[str, float]
    printed: dict[str, float]
    beta: Array
    other_roundings: tuple[dict[str, float], ...] = ()  # that should keep the floor too, the best first

    def gamma_rd(self, situations: Situations, values: Values | None = None) -> Array:
        """Return γ_Rd of any situations, at the printed constants or at others."""
        return np.exp(self.form.log_factor(situations)(values or self.printed))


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
        step = self.assessor.problem.round_to or PRINTED_STEP
        for round_ in range(1, _ROUNDS + 1):
            fit = self._fit(form, curves, rows)
            point = _best(fit.with_margin(margin), self.assessor.situations["d"][rows])
            printed, *others = (_named(fit, way) for way in roundings(fit.with_margin(margin / 2), form, point, step))
            predicted = curves.at(log_factor(printed))
            overlooked = np.where(predicted < floor, predicted, np.nan)
            overlooked[rows] = np.nan
            if round_ < _ROUNDS and np.isfinite(overlooked).any():
                rows = np.union1d(rows, lowest_of_each_depth(self.assessor, overlooked, _ADDED))
                continue
            beta = self._analysed(np.exp(log_factor(printed)), predicted)
            # A large miss matters only to the situations that could come near the floor.
            misled = (np.abs(beta - predicted) > _CLOSE) & (np.fmin(beta, predicted) < floor + _CLOSE)
            if not (beta < floor).any() and not (misled.any() and round_ < _ROUNDS // 2):
                break
            curves, margin = curves.shifted(beta - predicted), min(2 * margin, _CLOSE)
        return FittedRule(form, _named(fit, point), printed, beta, tuple(others))

    def beta_at(self, gamma_rd: Array) -> Array:
        """Return β of every situation at these values of γ_Rd."""
        return self._analysed(gamma_rd, self.curves.at(np.log(gamma_rd)))

    def _analysed(self, gamma_rd: Array, predicted: Array) -> Array:
        """Return β of every situation from an analysis.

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
        curves = curves.take(rows).sloping_below(self.floor)
        log_factor = form.log_factor(self.assessor.situations.take(rows))

        def beta(values: Values) -> Array:
            return curves.at(log_factor(values))

        # Every factor starts at 1, and every other constant a little inside its range.
        parameters = {
            name: Parameter(1.0 if name in form.factors else lower + 0.3 * (upper - lower), lower, upper)
            for name, (lower, upper) in form.bounds(self.assessor.situations).items()
        }
        # The curves give β itself, so the lines of the general search only pass it on.
        lines = Lines(beta=np.zeros(len(rows)), slope=np.ones(len(rows)), origin=np.zeros(len(rows)), measure=beta)
        criterion = replace(self.assessor.problem.criterion, floor=self.floor)
        return Fit(lines, Space.of(parameters), self._sample[1][rows], criterion)


def mean_loss(assessor: Assessor, gamma_rd: Array, within: Array | bool = True) -> float:
    """Return the weighted mean of 1 − 1/γ_Rd over the situations `within`; NaN if none of them has any weight."""
    weights = assessor.weights * within
    return float(weights @ (1 - 1 / gamma_rd) / weights.sum()) if weights.any() else np.nan


def _named(fit: Fit, point: Array) -> dict[str, float]:
    return dict(zip(fit.space.names, point.tolist(), strict=True))


def _best(fit: Fit, depths: Array) -> Array:
    """Return the best constants that keep the floor.

    The cost has a kink wherever d1 passes a studied depth, and may have a minimum between any two. So each span
    between studied depths is searched on its own. Where only one depth lies beyond d1, many d1 fit alike. The
    smallest is then taken, since it is the safest between the studied depths and does not turn on rounding errors.
    """
    space, point = fit.space, fit.space.start
    if "d1" not in space.names:
        found = [fit.constrained(point)]
    else:
        index, found = space.names.index("d1"), []
        depths = np.unique([*depths, space.lower[index], space.upper[index]])
        edges = depths[np.unique(np.linspace(0, len(depths) - 1, _MOST_SPANS + 1).round().astype(int))]
        if len(edges) == 2:  # no span lies before the only one, to stand for its smallest d1
            edges = np.insert(edges, 1, min(1.001 * edges[0], edges.mean()))
        for low, high in itertools.pairwise(edges):
            span = replace(space, lower=moved(space.lower, index, low), upper=moved(space.upper, index, high))
            point = replace(fit, space=span).constrained(moved(point, index, (low + high) / 2))
            found.append(point)
    lowest = min(map(fit.score, found))
    best = next(point for point in found if fit.score(point) <= lowest * (1 + _TIE))
    return best if fit.meets_conditions(best) else fit.nearest(best)
