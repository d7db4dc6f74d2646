"""The limits of the scope that a clause need not print, because the recommended rule keeps the floor beyond them."""

from dataclasses import dataclass, field

import numpy as np

from shearcal.models.inputs import Assumed, described
from shearcal.models.quantities import Array

from ..design.situations import Situations
from ..errors import CalibrationError
from .curves import BetaCurves, beta_under, lowest_of_each_depth
from .fitting import FittedRule, RuleSearch
from .scope import MemberScope, bound_depths
from .scope_search import STRIDES, TOLERANCE, ScopeSearch

_REACH = 3.0  # a side is tried to the end of its axis's usual range, and at least this factor beyond its limit
_SHORT_REACH = 1.25
_ROWS, _DRAWS = 10, 12  # where only a table's rows bind: the weakest of each depth, and the tries of each


@dataclass
class OpenSides:
    """Finds the sides on which a rule keeps the floor beyond its scope. See `results.proposal.Scope` for the lists."""

    search: RuleSearch
    rule: FittedRule
    scope: MemberScope  # with the sides that are open so far
    known: BetaCurves | None  # its members; None if only a table's rows bind
    open_below: list[str] = field(default_factory=list)
    open_above: list[str] = field(default_factory=list)
    no_credit: dict[str, tuple[float, float]] = field(default_factory=dict)  # limits on a value used in the formula
    widened: dict[str, tuple[float, float]] = field(default_factory=dict)  # ranges in place of single values

    def find(self, axes: list[str]) -> None:
        """Try those of the axes that a clause cannot well limit on both sides, each with the earlier ones open."""
        slenderness = self.search.assessor.problem.model.family.kind.slenderness[0]
        for axis in axes:
            low, high = self.scope.ranges[axis]
            if low < high and (axis not in (slenderness, "load_ratio") or not self.scope.binds):
                continue
            reads, assumed = self._formula_reads(axis), isinstance(described(axis).surface, Assumed)
            if axis == "load_ratio":
                opened = self._opens(axis, above=False)
            elif axis == slenderness or (assumed and not reads):
                # Tests do not show whether a formula is right to reward a member that is stockier still.
                opened = self._opens(axis, above=False, credit=not reads) | self._opens(axis, above=True)
            else:
                ways = [(True, True), (False, True), (True, False), (False, False)]
                if assumed:  # a designer has more use for dg ≥ 16 than for dg ≤ 16
                    ways.sort(key=lambda way: not way[0])
                opened = any(self._opens(axis, above, credit) for above, credit in ways if credit or reads)
            if low == high and not opened:
                self._widen(axis, low)

    def _widen(self, axis: str, value: float) -> None:
        """Give an axis a short range in place of its single value, if the floor holds on either side."""
        for other in (value / _SHORT_REACH, value * _SHORT_REACH):
            ends = sorted([value, float(f"{min(other, described(axis).high):.2g}")])
            if self._keeps_floor(wider := self.scope.with_range(axis, *ends), axis, self.no_credit):
                self.scope, self.widened[axis] = wider, wider.ranges[axis]
                return

    def _opens(self, axis: str, above: bool, credit: bool = True) -> bool:
        """Open one side if it is safe. Without `credit`, the formula takes any value beyond the limit at the limit."""
        scope, declared = self.scope, described(axis)
        low, high = scope.ranges[axis]
        least, most = declared.probe or ((0, 1) if declared.low == 0 else (low, high))
        far = min(max(high * _REACH, most), declared.high) if above else max(min(low / _REACH, least), declared.low)
        no_credit = self.no_credit | ({} if credit else {axis: (-np.inf, high) if above else (low, np.inf)})
        # From just past the limit, so that the search draws this axis anew for all the members that it knows.
        beyond = scope.with_range(axis, *sorted([1.001 * high if above else 0.999 * low, far]))
        if axis == "a_over_d" and above and scope.max_shear_span:
            shallowest, deepest = scope.ranges["d"]
            beyond = beyond.with_range("d", shallowest, min(deepest, scope.max_shear_span / high))
        if far not in (low, high) and not self._keeps_floor(beyond, axis, no_credit):
            return False
        (self.open_above if above else self.open_below).append(axis)
        self.scope, self.no_credit = scope.with_range(axis, min(low, far), max(high, far)), no_credit
        return True

    def _keeps_floor(self, scope: MemberScope, axis: str, no_credit: dict[str, tuple[float, float]]) -> bool:
        problem = self.search.assessor.problem
        if not bound_depths(problem.class_limits, problem.held, scope.ranges["d"]):
            return True  # the limit on the shear span leaves no such member

        def gamma_rd(members: Situations) -> Array:
            used = members
            for name, limits in no_credit.items():
                used = used.with_column(name, np.clip(members[name], *limits))
            credit = problem.today_resistance(members) / problem.today_resistance(used) if no_credit else 1
            return self.rule.gamma_rd(members) * credit

        assessor, least = self.search.assessor, self.search.floor - 2 * TOLERANCE
        try:
            if self.known is None:
                rows = self._rows_moved(scope, [axis, *self.open_below, *self.open_above, *self.widened])
                return bool(np.min(beta_under(assessor.on(rows), gamma_rd(rows))) >= least)
            search = ScopeSearch(assessor, scope, least + TOLERANCE, self.known)
            for stride in STRIDES:
                weakest = search.weakest(gamma_rd, self.rule.onto_kinks, [stride])
                if not search.keeps_floor(weakest):
                    return False
                if np.isclose(weakest.situation[axis], self.scope.ranges[axis], rtol=0.002).any():  # β rises beyond it
                    break
        except CalibrationError:  # the formula has no value there
            return False
        self.known = search.known
        return True

    def _rows_moved(self, scope: MemberScope, axes: list[str]) -> Situations:
        """Return the weakest rows of a table, each several times, with these axes drawn from their ranges."""
        assessor = self.search.assessor
        beta = np.where(self.rule.form.applies(assessor.situations), self.rule.beta, np.nan)
        rows = assessor.situations.take(np.tile(lowest_of_each_depth(assessor, beta, _ROWS), _DRAWS))
        drawn = scope.draw(np.random.default_rng(assessor.method.seed), rows.size)
        for axis in axes:
            rows = rows.with_column(axis, drawn[axis])
        return rows

    def _formula_reads(self, axis: str) -> bool:
        members = self.scope.draw(np.random.default_rng(0), 100)
        resistance = self.search.assessor.problem.today_resistance
        return not np.allclose(resistance(members), resistance(members.with_column(axis, 0.9 * members[axis])))
