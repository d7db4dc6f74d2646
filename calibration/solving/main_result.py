"""The answer to a problem: β today, the factor of each class, and β with those factors."""

from collections.abc import Callable
from dataclasses import dataclass, replace

import numpy as np

from shearcal.models.quantities import Array

from ..design.assessment import Assessment, Outcome
from ..design.situations import Situations
from ..evidence.statistics import depth_class
from ..problem import CalibrationProblem
from ..results import Status
from .assessor import Assessor
from .factors import Factors, assessed_statuses, round_up

PRINTED_STEP = 0.01  # to which a factor is rounded up for print, unless the study sets another
_PERFECT_MODEL_START = 1.15  # near the γ_c that concrete's scatter alone needs


@dataclass(frozen=True, eq=False)
class MainResult:
    """β of every situation under today's rule and under the final one, and the factors of each class."""

    today: Assessment
    final: Assessment  # at the calibrated or the given factors; NaN in a class that has no factor
    factor_of: Callable[[Situations], Array]  # the final γ_M of any situations; today's in a class that has none
    gamma_m: Array  # by class, as are the rest; NaN where there is none, or where it varies within the class
    unrounded: Array
    gamma_c: Array
    statuses: list[Status]
    search: Factors | None = None  # for γ_M
    perfect: Factors | None = None  # the search for γ_c


def find_main_result(assessor: Assessor, today: Assessment | None = None) -> MainResult:
    """Calibrate a factor for each class, or check the given ones. `today` spares an assessment that is known."""
    if today is None:
        today = assess_today(assessor)
    if not assessor.problem.calibrating:
        assessor.runner.enter("β at the given factors")
        return under_rule(assessor, today, assessor.problem.given_factor)

    assessor = assessor.with_final_target(today)
    assessor.runner.enter("calibrating γ_M")
    main = calibrated(assessor, today, start=today)
    assessor.runner.enter("calibrating γ_c with a perfect model")
    perfect = assessor.perfect()
    material = perfect.calibrate(perfect.assess(_PERFECT_MODEL_START))
    return replace(main, gamma_c=np.where(material.settled, material.gamma, np.nan), perfect=material)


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
    return MainResult(
        today,
        final,
        factor_of,
        gamma_m=gamma_m,
        unrounded=gamma_m,
        gamma_c=np.full(len(gamma_m), np.nan),
        statuses=assessed_statuses(final, assessor.classes),
    )


def calibrated(assessor: Assessor, today: Assessment, start: Assessment) -> MainResult:
    """Return γ_M of each class, rounded up if the study asks for that, and β with it. γ_c is not calibrated."""
    problem, found = assessor.problem, assessor.calibrate(start)
    main = MainResult(
        today,
        _without_lost_classes(assessor, found.assessment, found.gamma),
        _by_class(problem, found.gamma),
        gamma_m=found.gamma,
        unrounded=found.gamma,
        gamma_c=np.full(problem.class_count, np.nan),
        statuses=found.statuses(assessor.classes),
        search=found,
    )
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
