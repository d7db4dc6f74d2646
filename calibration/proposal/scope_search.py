"""The search for the weakest member of the scope under a rule.

β is lowest at the ends of the ranges, at a kink or a step of γ_Rd, or where bending ceases to govern. The search
tries those places most, and closes in on the lowest. It is seeded, so a study repeats exactly.

The load that a member can carry at the floor does not depend on the rule. So every member that has been analysed
constrains the fit of every option, and shows each later search where to begin.
"""

from collections.abc import Callable, Sequence
from dataclasses import replace

import numpy as np

from shearcal.models.quantities import Array

from ..design.loads import built_in_loads
from ..design.situations import Situations
from ..errors import CalibrationError
from ..evidence.statistics import depth_class
from ..results import WeakMember
from ..solving.assessor import Assessor
from ..solving.free_constants import DesignLevels
from .curves import BetaCurves, bending_up_to
from .scope import MemberScope, bound_depths, scope_of

Rule = Callable[[Situations], Array]  # gives γ_Rd
OntoKinks = Callable[[Situations, np.random.Generator], Situations]

TOLERANCE = 0.005  # in β: a shortfall of less than this does not show in print
FIRST_MEMBERS = 1200
MEMBERS = 700  # in each round of a search
STRIDES = (0.4, 0.15)  # of each round, as a share of an axis's range
_PARENTS = 24  # the weakest members so far, around which the next round looks
_NEARLY_AS_WEAK = 0.08  # in β: a parent that is stronger by this much is drawn a third as often
_KEPT = 150  # the weakest members of a search, which go on to constrain the fit
_FALSE_POSITIONS = 3  # steps of that method, to find where bending ceases to govern
_RIDGE_AHEAD = 0.06  # in ln γ_Rd


class ScopeSearch:
    """Finds the weakest member of a scope under one rule after another. `known` holds those analysed so far.

    The members of a depth class that is held at today's factor are exempt.
    """

    def __init__(self, assessor: Assessor, scope: MemberScope, floor: float, known: BetaCurves | None = None) -> None:
        today = assessor.problem.probabilistic
        loads = built_in_loads(scope.labels["load"]) | dict(today.loads)
        self.assessor = replace(assessor, probabilistic=replace(today, loads=loads))
        self.scope, self.floor = scope, floor
        self.tolerance = TOLERANCE + (assessor.method.precision if assessor.method.name == "mc" else 0)
        self.without_beta = 0  # members whose analysis failed
        self._rng = np.random.default_rng(assessor.method.seed)
        self.known = self._first_members() if known is None else known

    def weakest(
        self,
        rule: Rule,
        onto_kinks: OntoKinks | None = None,
        strides: Sequence[float] = STRIDES,
        until_below: bool = False,
    ) -> WeakMember:
        """Return the weakest member that is found under a rule, and add the weakest few to those known.

        With `until_below` the search ends once any member is below the floor, since the rule must then change.
        """
        members, found = self.known.members, self.known.take(np.arange(0))
        beta, by_form = self.known.at(np.log(rule(members))), self.assessor.method.name == "form"
        for stride in strides:
            members = self._near(self._parents(members, beta), stride)
            if onto_kinks is not None:
                members = self._inside(onto_kinks(members, self._rng))
            if self.assessor.probabilistic.bending and self.scope.varying:
                members = self._onto_bending_limit(members, rule)
            found = found.joined(self._analysed(members, np.log(rule(members)), "form"))
            members, beta = found.members, found.beta
            if until_below and by_form and beta.min() < self.floor - self.tolerance:
                break
        found = found.take(np.argsort(beta)[:_KEPT])
        if not by_form:
            found = self._analysed(found.members, found.start, self.assessor.method.name)
        self.known = self.known.joined(found)
        row = np.argmin(found.beta)
        untested = self.assessor.probabilistic.untested(found.members.take(np.array([row]))).reasons()
        situation = self.assessor.on(found.members).describe(row)
        if situation["load_ratio"] == 0:  # then no type of variable load acts
            situation = {axis: value for axis, value in situation.items() if axis not in ("load", "second_share")}
        return WeakMember(name=None, situation=situation, beta=found.beta[row], untested=untested)

    def within(self, scope: MemberScope) -> "ScopeSearch":
        """Return the search of another scope, which knows those of this one's members that lie in it."""
        members = self.known.members
        inside = np.isin(members.text("load"), scope.labels["load"])
        for axis, (low, high) in scope.ranges.items():
            inside &= (members[axis] >= low) & (members[axis] <= high)
        known = self.known.take(np.flatnonzero(inside))
        load = np.searchsorted(scope.labels["load"], known.members.text("load").astype(str))
        members = replace(known.members, columns={**known.members.columns, "load": load}, labels=scope.labels)
        return ScopeSearch(self.assessor, scope, self.floor, replace(known, members=members))

    def untested(self) -> Array:
        """Return for each known member whether it lies outside the tests."""
        return self.assessor.probabilistic.untested(self.known.members).members

    def keeps_floor(self, weakest: WeakMember) -> bool:
        """Return whether a member is on or above the floor, as far as its β can be told from the floor."""
        return weakest.beta >= self.floor - self.tolerance

    def _first_members(self) -> BetaCurves:
        """Analyse random members under today's rule, and those below the floor again where they should reach it."""
        members, method = self._inside(self.scope.draw(self._rng, FIRST_MEMBERS)), self.assessor.method.name
        today = self._analysed(members, np.zeros(members.size), method)
        far = today.beta < self.floor - 0.1
        if not far.any():
            return today
        again = today.take(np.flatnonzero(far))
        again = self._analysed(again.members, again.needed(self.floor), method)
        return today.take(np.flatnonzero(~far)).joined(again)

    def _analysed(self, members: Situations, log_factor: Array, method: str) -> BetaCurves:
        """Analyse members with today's design resistance divided by γ_Rd. Those without a β are left out."""
        assessor = self.assessor.on(members).by(method)
        try:
            resistance = assessor.problem.today_resistance(members)
            bending, levels = bending_up_to(assessor), DesignLevels.of(assessor)
        except CalibrationError as error:
            raise CalibrationError(f"within the scope, {error}; narrow [proposal.scope]") from None
        log_factor = np.maximum(log_factor, bending)
        result = levels.assess(levels.of_resistance(resistance) - log_factor)
        solved = np.isfinite(result.beta) & (result.slope > 0)
        if not solved.any():
            raise CalibrationError("no member of the scope has a β; narrow [proposal.scope]")
        self.without_beta += int((~solved).sum())
        return BetaCurves.straight(members, bending, log_factor, result).take(np.flatnonzero(solved))

    def _parents(self, members: Situations, beta: Array) -> Situations:
        """Draw among the weakest members. Each part of the scope offers only one, since β has several minima."""
        part = np.array(members["load"], dtype=int)
        for axis in self.scope.varying:
            count = 6 if axis == "d" else 2
            part = count * part + np.clip(count * self.scope.position_of(axis, members[axis]), 0, count - 1).astype(int)
        order = np.argsort(beta, kind="stable")
        rows = order[np.sort(np.unique(part[order], return_index=True)[1])[:_PARENTS]]
        chance = 0.05 + np.exp((beta[rows[0]] - beta[rows]) / _NEARLY_AS_WEAK)
        return members.take(self._rng.choice(rows, MEMBERS, p=chance / chance.sum()))

    def _near(self, members: Situations, stride: float) -> Situations:
        """Return the members with each axis left as it is, moved by up to about `stride`, or drawn anew."""
        scope, rng = self.scope, self._rng
        drawn, strides = scope.draw(rng, members.size), stride * 10 ** rng.uniform(-0.8, 0.2, members.size)
        columns = dict(drawn.columns)
        for axis in scope.varying:
            position = scope.position_of(axis, members[axis])
            moved = scope.value_at(axis, position + strides * rng.normal(size=members.size))
            way = np.where((position < 0) | (position > 1), 2, rng.choice(3, members.size, p=[0.47, 0.4, 0.13]))
            columns[axis] = np.choose(way, [members[axis], moved, drawn[axis]])
        for axis, names in scope.labels.items():
            if len(names) > 1:
                columns[axis] = np.where(rng.random(members.size) < 0.85, members[axis], drawn[axis])
        return self._inside(replace(drawn, columns=columns))

    def _inside(self, members: Situations) -> Situations:
        """Return the members within the ranges, and with any in an exempt class moved to the nearest depth outside."""
        for axis in self.scope.varying:
            members = members.with_column(axis, np.clip(members[axis], *self.scope.ranges[axis]))
        problem, d = self.assessor.problem, members["d"]
        if problem.held:
            ends = np.ravel(bound_depths(problem.class_limits, problem.held, self.scope.ranges["d"]))
            nearest = ends[np.abs(np.log(d[:, None] / ends)).argmin(axis=1)]
            exempt = np.isin(depth_class(d, problem.class_limits), problem.held)
            members = members.with_column("d", np.where(exempt, nearest, d))
        return self.scope.within_shear_span(members)

    def _onto_bending_limit(self, members: Situations, rule: Rule) -> Situations:
        """Move members along one axis to where bending ceases to govern, if there is such a place.

        Where bending governs, β rises again. So the lowest β often lies on that narrow ridge, which chance would miss.
        A move in ρ is the most frequent, since it leaves a member on a kink of γ_Rd. Some members are not moved.
        """
        scope, assessor = self.scope, self.assessor
        axes = [axis for axis in scope.varying if axis not in ("load_ratio", "second_share")]
        picked = self._rng.choice([*axes, "rho", "rho", "rho", "none", "none"], members.size)

        def moved(position: Array, chosen: Array | bool = True) -> Situations:
            others = members
            for axis in axes:
                along = np.where(chosen & (picked == axis), scope.value_at(axis, position), members[axis])
                others = others.with_column(axis, along)
            return self._inside(others)

        def gap(position: Array) -> Array:
            others = moved(position)
            return bending_up_to(assessor.on(others)) - np.log(rule(others)) - beyond

        # The ridge moves as a rule is raised to the floor, so some members go to where it may be then.
        beyond = np.where(self._rng.random(members.size) < 0.3, self._rng.uniform(0, _RIDGE_AHEAD, members.size), 0)
        ends = np.outer([0.0, 1.0], np.ones(members.size))
        gaps = np.array([gap(end) for end in ends])
        crosses, columns = gaps[0] * gaps[1] < 0, np.arange(members.size)
        for step in range(_FALSE_POSITIONS + 1):
            share = np.divide(gaps[0], gaps[0] - gaps[1], out=np.zeros(members.size), where=crosses)
            position = ends[0] + share * (ends[1] - ends[0])
            if step < _FALSE_POSITIONS:
                here = gap(position)
                side = (here * gaps[0] <= 0).astype(int)
                ends[side, columns], gaps[side, columns] = position, here
        return moved(position, crosses)


def weakest_in_scope(assessor: Assessor, rule: Rule, floor: float) -> WeakMember | None:
    """Return the weakest member of a problem's scope under any rule for γ_Rd; None if only a table's rows bind."""
    scope = scope_of(assessor.problem)
    return ScopeSearch(assessor.by("form"), scope, floor).weakest(rule) if scope.binds else None
