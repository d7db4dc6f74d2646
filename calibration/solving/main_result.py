"""The problem's own answer: β today, the factors of each class, and β with them."""

from __future__ import annotations

from dataclasses import dataclass, replace

import numpy as np

from shearcal.models.quantities import Array
from shearcal.reliability.formulas.expression import Expression

from ..design.assessment import Assessment, Outcome
from ..design.limit_states import ProbabilisticModel
from ..evidence.region import Untested
from ..evidence.statistics import class_name
from ..results import ClassFactors, DepthProfile, Shortfall, Status
from . import statuses
from .assessor import Assessor
from .caveats import extrapolated_inputs
from .factors import Factors, round_up

_PERFECT_MODEL_START = 1.15  # near the γ_c that concrete's scatter alone needs


@dataclass(frozen=True, eq=False)
class MainResult:
    today_model: ProbabilisticModel  # as the problem gives it; free constants change it
    today: Assessment  # at the code's factor
    final: Assessment  # at the calibrated or the given factors
    gamma_m: Array  # by class, as are the rest; NaN where there is none
    unrounded: Array
    gamma_c: Array
    statuses: list[Status]
    search: Factors | None = None  # for γ_M
    perfect: Factors | None = None  # the search for γ_c


def find_main_result(assessor: Assessor) -> MainResult:
    assessor.runner.enter("β at the code's factor")
    today = assessor.assess(assessor.problem.code_gamma)
    return _calibrated(assessor, today) if assessor.problem.calibrating else _checked(assessor, today)


def _checked(assessor: Assessor, today: Assessment) -> MainResult:
    problem = assessor.problem
    assessor.runner.enter("β at the given factors")
    none = np.full(problem.class_count, np.nan)
    gamma = none if isinstance(problem.given, Expression) else np.array(problem.given)
    final = assessor.assess(problem.given_factor(assessor.situations["d"]))
    return MainResult(
        assessor.probabilistic,
        today,
        final,
        gamma_m=gamma,
        unrounded=gamma,
        gamma_c=none,
        statuses=statuses.of_assessment(final, assessor.classes),
    )


def _calibrated(assessor: Assessor, today: Assessment) -> MainResult:
    problem, classes = assessor.problem, assessor.classes
    assessor.runner.enter("calibrating γ_M")
    factors = assessor.calibrate(today)
    gamma, final = round_up(factors.gamma, problem.round_to), factors.assessment
    if problem.round_to:
        final = assessor.assess(np.nan_to_num(gamma, nan=problem.code_gamma)[classes])
    unreachable = np.isnan(factors.gamma)
    if unreachable.any():
        lost = unreachable[classes]
        outcome = np.where(lost, np.maximum(final.outcome, Outcome.TARGET_UNREACHABLE), final.outcome)
        final = replace(final, beta=np.where(lost, np.nan, final.beta), outcome=outcome)
    by_class = statuses.of_search(replace(factors, assessment=final), classes)

    assessor.runner.enter("calibrating γ_c with a perfect model")
    perfect = assessor.under(None)
    material = perfect.calibrate(perfect.assess(_PERFECT_MODEL_START))
    gamma_c = np.where(material.settled, material.gamma, np.nan)
    return MainResult(
        assessor.probabilistic,
        today,
        final,
        gamma_m=gamma,
        unrounded=factors.gamma,
        gamma_c=gamma_c,
        statuses=by_class,
        search=factors,
        perfect=material,
    )


def class_factors(
    assessor: Assessor, main: MainResult, untested: Untested, gamma_c_statuses: list[Status]
) -> list[ClassFactors]:
    problem = assessor.problem
    today, final = assessor.by_class(main.today.beta), assessor.by_class(main.final.beta)
    factors = []
    for i, gamma in enumerate(main.gamma_m):
        rows = np.flatnonzero(assessor.classes == i)
        members = assessor.situations.take(rows)
        outside = extrapolated_inputs(problem.uncertainty, assessor.situations["d"], untested, rows)
        factors.append(
            ClassFactors(
                depth_class=class_name(problem.class_limits, i),
                d_min=members["d"].min(),
                d_max=members["d"].max(),
                gamma_m=gamma,
                gamma_c=main.gamma_c[i],
                gamma_rd=gamma / main.gamma_c[i],
                gamma_rd_code_gamma_c=gamma / problem.code_gamma,
                beta_min=final.lowest[i],
                beta_mean=final.mean[i],
                beta_max=final.highest[i],
                beta_sd=final.sd[i],
                beta_code_min=today.lowest[i],
                beta_code_mean=today.mean[i],
                situations=len(rows),
                extrapolated=bool(outside),
                extrapolated_in=outside,
                status=main.statuses[i],
                untested=int(untested.members[rows].sum()),
                untested_because=untested.reasons(rows),
                gamma_c_status=gamma_c_statuses[i],
            )
        )
    return factors


def shortfall(assessor: Assessor, main: MainResult, profile: DepthProfile) -> Shortfall:
    """Where the lowest β, and where the mean β, first drop below the target."""
    problem, d = assessor.problem, assessor.situations["d"]
    target = problem.criterion.target
    # A calibration stops a hair from the target, on either side. A check is held to the letter.
    below = main.final.beta < (target if problem.mode == "check" else target - 1e-3)
    low_means = [depth for depth, mean in zip(profile.d, profile.beta_mean, strict=True) if mean < target]
    first_depth = d[below].min() if below.any() else None
    crossing = None
    if problem.mode == "check" and first_depth is not None and first_depth > d.min():
        crossing = _crossing(assessor, main.final.beta, first_depth)
    return Shortfall(
        situations=int(below.sum()),
        first_depth=first_depth,
        first_depth_of_mean=low_means[0] if low_means else None,
        crossing=crossing,
    )


def _crossing(assessor: Assessor, beta: Array, first_depth: float) -> float:
    """Follow the weakest members of the first depth that fails back to the last depth that passed."""
    problem, d, steps = assessor.problem, assessor.situations["d"], 101
    rows = np.flatnonzero(d == first_depth)
    weakest = rows[np.argsort(beta[rows])[:8]]
    depths = np.repeat(np.linspace(d[d < first_depth].max(), first_depth, steps), len(weakest))
    between = assessor.on(assessor.situations.take(np.tile(weakest, steps)).with_column("d", depths))
    fails = between.assess(problem.given_factor(depths)).beta < problem.criterion.target
    return depths[fails].min(initial=first_depth)
