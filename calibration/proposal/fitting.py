"""One option's rule: fit its constants, look for members left below the floor, and fit again until none is."""

from dataclasses import dataclass, replace
from functools import cached_property

import numpy as np

from shearcal.models.inputs import situation_text
from shearcal.models.quantities import Array

from ..constants.free_rule import Values
from ..design.situations import Situations
from ..results import WeakMember
from ..solving.assessor import Assessor
from ..solving.main_result import PRINTED_STEP
from .constants import Branches, Constants
from .curves import BetaCurves, beta_under, lowest_of_each_depth
from .forms import Form
from .scope_search import ScopeSearch

_SEARCHED = 2000  # situations, besides the weakest; a larger study is searched on a sample
_ADDED = 20  # of each depth, when situations outside that sample drop below the floor
_ROUNDS = 30
_LAST_STRIDE = 0.25  # as a share of an axis's range
_FIRST_MARGIN = 1e-3  # in β, above the floor
_CLOSE = 0.02  # in β: curves that an analysis confirms to this are good enough
_NO_WEIGHT = 1e-6  # of the mean weight, so that a factor which acts only on unweighted situations stays modest


@dataclass(frozen=True, eq=False)
class FittedRule:
    """An option's constants, and under the printed ones β of every situation and the weakest member of the scope."""

    form: Form
    unrounded: dict[str, float]
    printed: dict[str, float]
    beta: Array
    weakest: WeakMember | None = None  # None if no scope was searched

    @property
    def text(self) -> str:
        """The printed rule as a formula."""
        return self.form.rule(self.printed)

    def gamma_rd(self, situations: Situations, values: Values | None = None) -> Array:
        """Return γ_Rd of any situations, at the printed constants or at others."""
        return self.form.gamma_rd(situations, values or self.printed)

    def mean_loss(self, assessor: Assessor, values: Values | None = None, within: Array | bool = True) -> float:
        """Return the weighted mean of 1 − 1/γ_Rd over the situations `within`; NaN if none of them has any weight."""
        weights, losses = assessor.weights * within, 1 - 1 / self.gamma_rd(assessor.situations, values)
        return float(weights @ losses / weights.sum()) if weights.any() else np.nan

    def onto_kinks(self, members: Situations, rng: np.random.Generator) -> Situations:
        return self.form.onto_kinks(members, rng, self.printed)


@dataclass(frozen=True, eq=False)
class RuleSearch:
    """The search for the constants of any form: the best by the study's criterion that keep the floor."""

    assessor: Assessor
    curves: BetaCurves
    floor: float
    scope: ScopeSearch | None  # None if only the situations must keep the floor

    @cached_property
    def sample(self) -> tuple[Array, Array]:
        """The rows that are always searched, and a weight for every row that lets them stand for all."""
        rows, sample = self.assessor.sample(_SEARCHED, self.curves.beta)
        weights = np.zeros(self.assessor.situations.size)
        weights[rows] = sample.weights + _NO_WEIGHT * (sample.weights.mean() or 1.0)
        return np.union1d(rows, lowest_of_each_depth(self.assessor, self.curves.beta, _ADDED)), weights

    @property
    def known(self) -> list[BetaCurves]:
        """The members of the scope that have been analysed so far, if there is a scope."""
        return [self.scope.known] if self.scope else []

    def among(self, rows: Array, scope: ScopeSearch | None) -> "RuleSearch":
        """Return the search on some of the situations, and within another scope."""
        return RuleSearch(self.assessor.on_rows(rows), self.curves.take(rows), self.floor, scope)

    def find(self, form: Form, search_scope: bool = True) -> FittedRule:
        """Return a form's rule. It keeps the floor unless no constants were found that do.

        Without `search_scope`, the floor is kept for the members of the scope that are known already.
        """
        floor, curves, (rows, _), margin = self.floor, self.curves, self.sample, _FIRST_MARGIN
        situations, weakest, searched = self.assessor.situations, None, None
        branches: Branches = {}
        acting = form
        for round_ in range(1, _ROUNDS + 1):
            fit = self._fit(acting, curves, rows, margin)
            unrounded = fit.best(branches)
            if (simpler := acting.without_faint_terms(unrounded)) != acting:
                acting, branches = simpler, {}
                fit = self._fit(acting, curves, rows, margin)
                unrounded = fit.best(branches)
            printed = fit.rounded(unrounded, self.assessor.problem.round_to or PRINTED_STEP)
            if self.scope is not None and search_scope and printed != searched:
                trial = FittedRule(form, unrounded, printed, curves.beta)
                weakest, searched = self.scope.weakest(trial.gamma_rd, trial.onto_kinks, until_below=True), printed
                if round_ < _ROUNDS and not self.scope.keeps_floor(weakest):
                    continue
            gamma_rd, applies = form.gamma_rd(situations, printed), form.applies(situations)
            predicted = curves.at(np.log(gamma_rd))
            overlooked = np.where(applies & (predicted < floor), predicted, np.nan)
            overlooked[rows] = np.nan
            if round_ < _ROUNDS and np.isfinite(overlooked).any():
                rows = np.union1d(rows, lowest_of_each_depth(self.assessor, overlooked, _ADDED))
                continue
            beta = self.beta_at(gamma_rd, predicted)
            # A large miss matters only to the situations that could come near the floor.
            misled = (np.abs(beta - predicted) > _CLOSE) & (np.fmin(beta, predicted) < floor + _CLOSE)
            if not (beta[applies] < floor).any() and not (misled.any() and round_ < _ROUNDS // 2):
                break
            curves, margin = curves.shifted(beta - predicted), min(2 * margin, _CLOSE)
        return FittedRule(form, unrounded, printed, beta, weakest)

    def confirmed(self, rule: FittedRule) -> FittedRule:
        """Search once more, from what the other options' searches have found since. Fit again if the rule fails."""
        if self.scope is None or rule.weakest is None:
            return rule
        weakest = self.scope.weakest(rule.gamma_rd, rule.onto_kinks, [_LAST_STRIDE])
        if self.scope.keeps_floor(weakest):
            return replace(rule, weakest=min(rule.weakest, weakest, key=lambda member: member.beta))
        return self.find(rule.form)

    def _fit(self, form: Form, curves: BetaCurves, rows: Array, margin: float) -> Constants:
        rows = rows[np.isfinite(curves.beta[rows]) & form.applies(self.assessor.situations.take(rows))]
        criterion = replace(self.assessor.problem.criterion, floor=self.floor + margin)
        return Constants(form, curves.take(rows), self.sample[1][rows], criterion, self.known)

    def needs_more_than(self, form: Form) -> bool:
        """Return whether any member to which a form applies needs more than its highest factor for the floor."""
        groups = [self.curves.take(self.sample[0]), *self.known]
        needed = (group.needed(self.floor)[form.applies(group.members)] for group in groups)
        return any((some > np.log(form.highest)).any() for some in needed)

    def why_short(self, rule: FittedRule) -> str | None:
        """Return None if a rule keeps the floor wherever it applies, or else the reason to leave it out."""
        why, weakest = "no rule of this form was found that keeps the floor", rule.weakest
        if self.scope and weakest and not self.scope.keeps_floor(weakest):
            return f"{why}: the last one tried leaves β = {weakest.beta:.2f} at {situation_text(weakest.situation)}"
        return why if (rule.beta[rule.form.applies(self.assessor.situations)] < self.floor).any() else None

    def beta_at(self, gamma_rd: Array, predicted: Array) -> Array:
        """Return β of every situation from an analysis.

        In a large study only the sample is analysed, and whatever could be the lowest β of its depth. The others
        keep their `predicted` β, which serves for the means, unless the analysis shows the prediction to be poor.
        """
        assessor = self.assessor
        if assessor.situations.size > assessor.problem.sizes.compared_situations:
            bins, _ = assessor.situations.depth_bins()
            lowest = np.array(assessor.by_depth(predicted).beta_min)
            rows = np.union1d(self.sample[0], np.flatnonzero(predicted < lowest[bins] + 4 * _CLOSE))
            beta = predicted.copy()
            beta[rows] = beta_under(assessor.on_rows(rows), gamma_rd[rows])
            if not (np.abs(beta - predicted) > 2 * _CLOSE).any():
                return beta
        return beta_under(assessor, gamma_rd)
