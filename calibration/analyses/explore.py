"""Exploring: β against depth under a rule of the user's choice, quickly enough to follow a slider.

β is by FORM, and is not checked by sampling.
"""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass, replace
from typing import Self

import numpy as np

from shearcal.reliability.formulas.expression import Expression

from ..changes import Change
from ..checks.class_limits import check_class_limits, class_limit_notes
from ..design.assessment import Assessment, Outcome
from ..design.criterion import ProposalSettings
from ..errors import CalibrationError
from ..notes import Kind, Note
from ..problem import CalibrationProblem
from ..proposal import propose, weakest_in_scope
from ..results import ClassFactors, DepthProfile, Proposal, VMinUse, WeakMember
from ..solving import caveats
from ..solving.assessor import Assessor
from ..solving.bending import bending_notes
from ..solving.chunks import PlainLoop
from ..solving.free_constants import search
from ..solving.main_result import PRINTED_STEP, MainResult, assess_today, at_constants, rounded_factors, under_rule
from ..solving.summaries import class_factors
from ..solving.target import target_note
from ..solving.v_min import v_min_use
from ..solving.weakest import weakest_members
from .by_structure import structure_notes

MOST_SITUATIONS = 3000  # some 0.1 s an assessment; a larger grid is sampled


@dataclass(frozen=True)
class Exploration:
    """β and the cost of one explored rule. The figures are of the explored situations, which may be a sample."""

    target: float
    floor: float  # the lowest β that a proposal would allow
    classes: list[ClassFactors]  # their γ_M has no split
    class_profiles: list[DepthProfile]
    profile: DepthProfile  # of all the classes together
    today: DepthProfile  # at the code's factor
    untested_share: list[float]  # of the situations at each depth of `today`
    untested: int
    weakest: WeakMember | None  # None where no situation has a β
    share_below: float  # of the weight of the situations that have a β
    loss_mean: float  # of design resistance against today's factor, weighted; a gain is negative
    loss_max: float  # situations that bending governs today take no part in the means, shares and losses
    v_min: VMinUse | None
    situations: int
    cautions: list[str]  # on situations that the figures leave out, or that FORM did not solve
    notes: list[Note]
    problem: CalibrationProblem  # with the explored rule, class limits and target
    weakest_in_scope: WeakMember | None = None  # under a γ_Rd only, as a proposal must keep the floor there

    @property
    def is_sample(self) -> bool:
        """Whether only some of the study's situations were explored."""
        return self.situations < self.problem.grid.size

    @property
    def extrapolated(self) -> bool:
        """Whether any class reaches beyond the tests."""
        return any(one.extrapolated for one in self.classes)


@dataclass(frozen=True, eq=False)
class Explorer:
    """Explores one problem. It holds what does not change with the factors, the class limits or the target."""

    assessor: Assessor  # its problem's target is a number, even if the study says "today"
    today: Assessment  # at the code's factor
    at_start: Assessment  # the same, unless the start values of free constants give another factor
    notes: list[Note]

    @classmethod
    def of(cls, problem: CalibrationProblem, most: int = MOST_SITUATIONS) -> Self:
        """Prepare to explore a problem, on a sample if it has more than `most` situations."""
        whole = Assessor.of(problem, PlainLoop()).by("form")
        _, assessor = whole.sample(most, np.full(whole.situations.size, np.nan))
        today = at_start = assessor.assess(problem.code_gamma)
        if problem.free is not None:
            at_start = assess_today(assessor)
        notes = caveats.premise_notes(problem, assessor.situations, assessor.untested) + structure_notes(problem)
        return cls(assessor.with_final_target(at_start), today, at_start, notes)

    def at(self, factors: Sequence[float], class_limits: Sequence[float], target: float) -> Exploration:
        """Return β with one γ_M for each class, the shallowest first."""
        problem, notes = self.assessor.problem, []
        if problem.free is not None:
            wording = "The rule's free constants stay at their start values here, with a factor for each class."
            notes.append(Note(Kind.CONSTANTS, wording))
        if isinstance(problem.given, Expression) or problem.given_is_gamma_rd:
            notes.append(Note(Kind.INPUT, "The rule in [check] is not used here: each class has the γ_M shown."))
        found = self.at_change(Change("explored", {"check.gamma_m": factors}), class_limits, target)
        return replace(found, notes=[*found.notes, *notes])

    def at_change(self, change: Change, class_limits: Sequence[float], target: float) -> Exploration:
        """Return β under the rule that a change gives in `check.gamma_m` or `check.gamma_rd`."""
        today = self._with(class_limits, target)
        assessor = today.changed(change)
        problem = assessor.problem
        found = self._explored(assessor, under_rule(assessor, self.today, problem.given_factor))
        if not problem.given_is_gamma_rd:
            return found
        weakest = weakest_in_scope(
            today.as_today(), lambda members: problem.given_factor(members) / problem.code_gamma, found.floor
        )
        return replace(found, weakest_in_scope=weakest)

    def at_constants(self, values: Mapping[str, float], class_limits: Sequence[float], target: float) -> Exploration:
        """Return β with the study's free constants at these values."""
        return self._explored(*at_constants(self._with(class_limits, target), self.at_start, values))

    def fitted(self, class_limits: Sequence[float], target: float) -> list[float]:
        """Return γ_M of each class by the study's criterion, rounded up as it would be printed."""
        assessor = self._with(class_limits, target)
        problem, found = assessor.problem, assessor.as_today().calibrate(self.today)
        for name, status in zip(problem.class_names, found.statuses(assessor.classes), strict=True):
            if status != "ok":
                raise CalibrationError(f"no factor was found for {name}: {status}")
        return rounded_factors(problem, found.gamma, problem.round_to or PRINTED_STEP).tolist()

    def fitted_constants(self, target: float) -> dict[str, float]:
        """Return the study's free constants by its criterion, rounded for print."""
        found = search(self._with(self.assessor.problem.class_limits, target))
        if not (found.settled and found.floor_met):
            raise CalibrationError(" ".join(found.caveats))
        return found.rounded

    def options(self, class_limits: Sequence[float], target: float) -> Proposal:
        """Return the proposal for these classes and this target. It knows no interval, and may take seconds."""
        assessor = self._with(class_limits, target).as_today()
        needed = assessor.changed(Change("none held", {"calibration.hold": []})).as_today().calibrate(self.today).gamma
        return propose(assessor, self.today, needed, [])

    def _with(self, class_limits: Sequence[float], target: float) -> Assessor:
        problem = self.assessor.problem
        if tuple(class_limits) == problem.class_limits and target == problem.criterion.target:
            return self.assessor
        assessor = self.assessor.changed(Change("explored", {"class_limits": class_limits, "target_beta": target}))
        if not np.bincount(assessor.classes, assessor.situations["weight"], assessor.problem.class_count).all():
            raise CalibrationError("a class is so narrow that the sample holds none of its situations")
        return assessor

    def _explored(self, assessor: Assessor, main: MainResult) -> Exploration:
        problem, situations, beta = assessor.problem, assessor.situations, main.final.beta
        class_rows = [np.flatnonzero(assessor.classes == index) for index in range(problem.class_count)]
        design = assessor.probabilistic.design_resistance(situations, main.factor_of(situations))
        bins, target = situations.depth_bins()[0], problem.criterion.target
        at_limits = class_limit_notes(problem, check_class_limits(assessor, main))
        return Exploration(
            target=target,
            floor=(problem.proposal or ProposalSettings()).floor_under(problem.criterion),
            classes=class_factors(assessor, main, main.statuses),
            class_profiles=[assessor.on_rows(rows).by_depth(beta[rows]) for rows in class_rows],
            profile=assessor.by_depth(beta),
            today=assessor.by_depth(main.today.beta),
            untested_share=(np.bincount(bins, assessor.untested.members) / np.bincount(bins)).tolist(),
            untested=int(assessor.untested.members.sum()),
            weakest=next(iter(weakest_members(assessor, beta)), None),
            share_below=float(assessor.summary(np.where(np.isnan(beta), np.nan, beta < target)).mean[0]),
            **assessor.loss_fields(design),
            v_min=v_min_use(assessor, main),
            situations=situations.size,
            cautions=_cautions(assessor, main),
            notes=[*at_limits, *self.notes, *target_note(problem), *bending_notes(assessor, main)],
            problem=problem,
        )


def _cautions(assessor: Assessor, main: MainResult) -> list[str]:
    explored, studied, cautions = assessor.situations.size, assessor.problem.grid.size, []
    if explored < studied:
        cautions.append(
            f"These figures are of a sample: {explored} of the study's {studied} situations. "
            "The lowest β of them all may be lower."
        )
    if count := np.isnan(main.final.beta).sum():
        cautions.append(f"Incomplete: {count} situations have no β, and the figures leave them out.")
    if count := np.isnan(main.today.beta).sum():
        cautions.append(f"Before any change, {count} situations have no β, and are left out.")
    if count := np.isin(main.final.outcome, [Outcome.SAMPLED, Outcome.IMPRECISE]).sum():
        cautions.append(f"FORM did not converge in {count} situations; their β is by sampling.")
    return cautions
