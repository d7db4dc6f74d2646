"""The answer to a problem: β today, the factor of each class or the free constants, and β with those."""

from collections.abc import Callable
from dataclasses import dataclass, replace

import numpy as np

from shearcal.models.quantities import Array

from ..constants.free_rule import Values
from ..constants.results import CalibratedConstants
from ..design.assessment import Assessment, Outcome
from ..design.situations import Situations
from ..evidence.statistics import depth_class
from ..problem import CalibrationProblem
from ..results import Status, Step, worst_status
from .assessor import Assessor
from .factors import Factors, assessed_statuses, round_up
from .free_constants import search, with_bending_at

PRINTED_STEP = 0.01  # to which a factor is rounded up for print, unless the study sets another
_PERFECT_MODEL_START = 1.15  # near the γ_c that concrete's scatter alone needs


@dataclass(frozen=True, eq=False)
class MainResult:
    """β of every situation under today's rule and under the final one, and the factors of each class."""

    today: Assessment
    final: Assessment  # at the calibrated or the given factors; NaN in a class that has no factor
    factor_of: Callable[[Situations], Array]  # the final γ_M of any situations; today's in a class that has none
    gamma_m: Array  # by class; NaN where there is none, or where it varies within the class
    statuses: list[Status]  # by class
    search: Factors | None = None  # for γ_M
    perfect: Factors | None = None  # the search for γ_c
    constants: CalibratedConstants | None = None  # the other fields are at their rounded values

    @property
    def unrounded(self) -> Array:
        """γ_M of each class as it was calibrated or given."""
        return self.gamma_m if self.search is None else self.search.gamma


def solve(assessor: Assessor) -> tuple[Assessor, MainResult]:
    """Calibrate a factor for each class or the free constants, or check the given factors.

    The assessor that comes back has a number as its target, and designs by the rounded constants if there are any.
    """
    today = assess_today(assessor)
    assessor = assessor.with_final_target(today)
    if assessor.problem.calibrating:
        assessor.runner.enter("calibrating γ_M")
        main = calibrated(assessor, today, start=today)
        assessor.runner.enter("calibrating γ_c with a perfect model")
        perfect = assessor.perfect()
        return assessor, replace(main, perfect=perfect.calibrate(perfect.assess(_PERFECT_MODEL_START)))
    if assessor.problem.free is None:
        assessor.runner.enter("β at the given factors")
        return assessor, under_rule(assessor, today, assessor.problem.given_factor)
    assessor.runner.enter("calibrating the constants")
    found = search(assessor)
    assessor.runner.enter("β at the rounded constants")
    assessor, main = at_constants(assessor, today, found.rounded)
    searched: Status = "ok" if found.settled and found.floor_met else "not-settled"
    return assessor, replace(main, statuses=[worst_status(own, searched) for own in main.statuses], constants=found)


def take_step(label: str, assessor: Assessor) -> Step:
    """Solve a changed problem as a study would, but without γ_c, the checks and the side analyses."""
    if assessor.problem.calibrating:
        today = assess_today(assessor)
        main = calibrated(assessor.with_final_target(today), today, start=today)
    else:
        _, main = solve(assessor)
    judged = main.today if assessor.problem.calibrating else main.final
    return Step(
        label=label, gamma_m=main.gamma_m.tolist(), statuses=main.statuses, beta_min=np.fmin.reduce(judged.beta)
    )


def assess_today(assessor: Assessor) -> Assessment:
    """Return β at today's factor, or at the start values of free constants."""
    problem = assessor.problem
    assessor.runner.enter("β at the code's factor" if problem.free is None else "β at the start values")
    return assessor.assess(problem.today_factor(assessor.situations))


def under_rule(assessor: Assessor, today: Assessment, factor_of: Callable[[Situations], Array]) -> MainResult:
    """Return the result of a rule that is known already. `factor_of` gives its γ_M for any situations."""
    gamma = factor_of(assessor.situations)
    final, by_class = assessor.assess(gamma), assessor.by_class(gamma)
    gamma_m = np.where(by_class.lowest == by_class.highest, by_class.lowest, np.nan)
    return MainResult(today, final, factor_of, gamma_m, assessed_statuses(final, assessor.classes))


def at_constants(start: Assessor, today: Assessment, values: Values) -> tuple[Assessor, MainResult]:
    """Return the assessor that designs by the rule with these values of its constants, and the result of that."""
    problem, rule = start.problem, start.problem.free_rule
    assessor = replace(with_bending_at(start, values), probabilistic=rule.applied(problem.probabilistic, values))
    return assessor, under_rule(assessor, today, lambda members: rule.factor(members, values, problem.code_gamma))


def calibrated(assessor: Assessor, today: Assessment, start: Assessment) -> MainResult:
    """Return γ_M of each class, rounded up if the study asks for that, and β with it. γ_c is not calibrated."""
    problem, found = assessor.problem, assessor.calibrate(start)
    final, factor_of = _without_lost_classes(assessor, found.assessment, found.gamma), _by_class(problem, found.gamma)
    main = MainResult(today, final, factor_of, found.gamma, found.statuses(assessor.classes), search=found)
    return rounded(assessor, main, problem.round_to) if problem.round_to else main


def rounded(assessor: Assessor, main: MainResult, step: float) -> MainResult:
    """Return the result with each calibrated factor rounded up to a multiple of `step`, and β at those factors."""
    assert main.search is not None
    problem, gamma = assessor.problem, rounded_factors(assessor.problem, main.unrounded, step)
    factor_of = _by_class(problem, gamma)
    final = _without_lost_classes(assessor, assessor.assess(factor_of(assessor.situations)), gamma)
    by_class = replace(main.search, assessment=final).statuses(assessor.classes)
    return replace(main, final=final, factor_of=factor_of, gamma_m=gamma, statuses=by_class)


def rounded_factors(problem: CalibrationProblem, gamma: Array, step: float) -> Array:
    """Round factors up to a multiple of `step`. A class that keeps today's factor keeps it exactly.

    For a code that prints φ = 1/γ_M, it is φ that is rounded, and down, unless the study gives a step for γ_M.
    """
    safe = round_up(gamma, step)
    if problem.model.factor.multiplies and not problem.round_to:
        safe = -1 / round_up(-1 / gamma, step)
    return np.where(gamma == problem.code_gamma, gamma, safe)


def _by_class(problem: CalibrationProblem, gamma: Array) -> Callable[[Situations], Array]:
    known = np.nan_to_num(gamma, nan=problem.code_gamma)
    return lambda situations: known[depth_class(situations["d"], problem.class_limits)]


def _without_lost_classes(assessor: Assessor, final: Assessment, gamma: Array) -> Assessment:
    """Remove the β of each class that has no factor, as it is only that of the search's last try."""
    lost = np.isnan(gamma)[assessor.classes]
    outcome = np.where(lost, np.maximum(final.outcome, Outcome.TARGET_UNREACHABLE), final.outcome)
    return replace(final, beta=np.where(lost, np.nan, final.beta), outcome=outcome)
