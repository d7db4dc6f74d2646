"""β against depth at factors of the user's choice, quickly enough to follow a slider. By FORM, and unchecked."""

from __future__ import annotations

from collections.abc import Sequence
from dataclasses import dataclass, replace

import numpy as np

from shearcal.models.quantities import Array
from shearcal.reliability.formulas.expression import Expression

from ..design.assessment import Assessment, Outcome
from ..design.criterion import GAMMA_RANGE
from ..errors import CalibrationError
from ..evidence.region import Untested
from ..evidence.statistics import class_name
from ..problem import CalibrationProblem
from ..results import ClassFactors, DepthProfile, Status, VMinUse, WeakMember
from ..solving import caveats, statuses
from ..solving.assessor import Assessor
from ..solving.chunks import PlainLoop
from ..solving.factors import round_up
from ..solving.main_result import MainResult, class_factors
from ..solving.v_min import v_min_use

MOST_SITUATIONS = 3000  # some 0.1 s an assessment; a larger grid is sampled


@dataclass(frozen=True)
class ExploredClass:
    factors: ClassFactors  # γ_M, β with it, and their status and extrapolation; there is no split
    profile: DepthProfile
    loss_mean: float  # of design resistance against today's factor, weighted; a gain is negative


@dataclass(frozen=True)
class Exploration:
    """Every figure is of the situations explored, which may be a sample of the study's."""

    target: float
    class_limits: tuple[float, ...]
    classes: list[ExploredClass]
    today: DepthProfile  # at the code's factor
    untested_share: list[float]  # of the situations at each depth of `today`
    untested: int
    weakest: WeakMember | None  # None where no situation has a β
    share_below: float  # of the weight of the situations that have a β
    loss_mean: float
    loss_max: float
    v_min: VMinUse | None
    situations: int
    of_situations: int  # in the study
    without_beta: int
    without_beta_today: int
    by_sampling: int  # situations where FORM did not converge, and sampling gave β
    notes: list[str]

    @property
    def is_sample(self) -> bool:
        return self.situations < self.of_situations

    @property
    def status(self) -> Status:
        return statuses.worst(*(one.factors.status for one in self.classes))

    @property
    def extrapolated(self) -> bool:
        return any(one.factors.extrapolated for one in self.classes)


@dataclass(frozen=True, eq=False)
class Explorer:
    """Holds what does not change with the factors, the class limits or the target."""

    assessor: Assessor
    today: Assessment
    untested: Untested
    notes: list[str]

    @classmethod
    def of(cls, problem: CalibrationProblem, most: int = MOST_SITUATIONS) -> Explorer:
        whole = Assessor.of(problem, PlainLoop()).by("form")
        _, assessor = whole.sample(most, np.full(whole.situations.size, np.nan))
        untested = assessor.probabilistic.untested(assessor.situations)
        notes = caveats.premise_notes(problem, assessor.situations, untested)
        if problem.free is not None:
            notes.append("The rule's free constants stay at their start values here, with a factor for each class.")
        if isinstance(problem.given, Expression):
            notes.append("The study's formula for γ_M is not used here: each class has the factor shown.")
        return cls(assessor, assessor.assess(problem.code_gamma), untested, notes)

    def at(self, factors: Sequence[float], class_limits: Sequence[float], target: float) -> Exploration:
        """`factors` holds γ_M of each class, the shallowest first."""
        assessor, gamma = self._with(class_limits, target), np.array(factors, dtype=float)
        problem, situations, weights = assessor.problem, assessor.situations, assessor.weights
        if len(gamma) != problem.class_count:
            raise CalibrationError(f"{len(gamma)} factors for {problem.class_count} depth classes; give one each")
        if not np.all((gamma >= GAMMA_RANGE[0]) & (gamma <= GAMMA_RANGE[1])):
            raise CalibrationError(f"a factor must lie between {GAMMA_RANGE[0]:g} and {GAMMA_RANGE[1]:g}")

        final = assessor.assess(gamma[assessor.classes])
        main = MainResult(
            assessor.probabilistic,
            self.today,
            final,
            gamma_m=gamma,
            unrounded=gamma,
            gamma_c=np.full(len(gamma), np.nan),
            statuses=statuses.of_assessment(final, assessor.classes),
        )
        design = assessor.probabilistic.design_resistance
        loss = 1 - design(situations, gamma[assessor.classes]) / design(situations, problem.code_gamma)
        classes = []
        for index, row in enumerate(class_factors(assessor, main, self.untested, main.statuses)):
            rows = np.flatnonzero(assessor.classes == index)
            profile = assessor.on_rows(rows).by_depth(final.beta[rows])
            classes.append(ExploredClass(row, profile, _mean(loss[rows], weights[rows])))

        known, bins = ~np.isnan(final.beta), situations.depth_bins()[0]
        return Exploration(
            target=target,
            class_limits=problem.class_limits,
            classes=classes,
            today=assessor.by_depth(self.today.beta),
            untested_share=(np.bincount(bins, self.untested.members) / np.bincount(bins)).tolist(),
            untested=int(self.untested.members.sum()),
            weakest=self._weakest(final.beta),
            share_below=_mean(final.beta[known] < target, weights[known]),
            loss_mean=_mean(loss, weights),
            loss_max=float(loss.max()),
            v_min=v_min_use(assessor, main),
            situations=situations.size,
            of_situations=problem.grid.size,
            without_beta=int(np.sum(~known)),
            without_beta_today=int(np.isnan(self.today.beta).sum()),
            by_sampling=int(np.isin(final.outcome, [Outcome.SAMPLED, Outcome.IMPRECISE]).sum()),
            notes=[*self._limits_between_depths(problem.class_limits), *self.notes],
        )

    def fitted(self, class_limits: Sequence[float], target: float) -> list[float]:
        """γ_M of each class by the study's criterion, rounded up to the study's step or to 0.01."""
        assessor = self._with(class_limits, target)
        found = assessor.calibrate(self.today)
        for index, status in enumerate(statuses.of_search(found, assessor.classes)):
            if status != "ok":
                raise CalibrationError(f"no factor was found for {class_name(class_limits, index)}: {status}")
        return round_up(found.gamma, assessor.problem.round_to or 0.01).tolist()

    def _with(self, class_limits: Sequence[float], target: float) -> Assessor:
        problem = self.assessor.problem
        criterion = problem.criterion
        floor = target if criterion.floor == criterion.target else criterion.floor  # a floor at the target follows it
        limits = problem.grid.class_limits(class_limits)
        problem = replace(problem, class_limits=limits, criterion=replace(criterion, target=target, floor=floor))
        assessor = replace(self.assessor, problem=problem)
        if not np.bincount(assessor.classes, assessor.weights, problem.class_count).all():
            raise CalibrationError("class_limits: a class is so narrow that the sample holds none of its situations")
        return assessor

    def _weakest(self, beta: Array) -> WeakMember | None:
        if np.isnan(beta).all():
            return None
        row = int(np.nanargmin(beta))
        reasons = self.untested.reasons(np.array([row]))
        return WeakMember(name=None, situation=self.assessor.describe(row), beta=beta[row], untested=reasons)

    def _limits_between_depths(self, limits: tuple[float, ...]) -> list[str]:
        """A class is usually weakest at its limit, and β is known at the studied depths only."""
        d, notes = self.assessor.situations["d"], []
        for limit in limits:
            deepest = d[d <= limit].max()
            if deepest < 0.98 * limit:
                notes.append(
                    f"No depth between {deepest:g} mm and the limit of {limit:g} mm is studied. "
                    "Members there get the same factor, and their β may be lower than any shown for that class."
                )
        return notes


def _mean(values: Array, weights: Array) -> float:
    return float(np.average(values, weights=weights)) if weights.any() else np.nan
