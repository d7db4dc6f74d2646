"""From β of every situation to the figures of each depth class and of an annex, and to where β falls short."""

import numpy as np

from ..results import AnnexFactors, ClassFactors, DepthProfile, Shortfall, Status, VMinUse, worst_status
from ..results.factors import CODE_GAMMA_KEPT, TWO_STAGE
from .assessor import Assessor
from .caveats import extrapolated_inputs
from .factors import round_up
from .main_result import PRINTED_STEP, MainResult
from .weakest import crossing

_AS_PRINTED = {"depth_class", "gamma_m", "beta_min", "beta_mean", "beta_max", "beta_sd"}  # whatever the split
_SPLIT_STEP = 0.001  # of γ_Rd, which is rounded up: γ_c·γ_Rd is then never below γ_M, and rounds to it


def class_factors(assessor: Assessor, main: MainResult, gamma_c_statuses: list[Status]) -> list[ClassFactors]:
    """Return the factors of each depth class, with its β today and with them, their cost and their caveats."""
    problem, situations, d = assessor.problem, assessor.situations, assessor.situations["d"]
    today, final = assessor.by_class(main.today.beta), assessor.by_class(main.final.beta)
    losses = assessor.losses(assessor.probabilistic.design_resistance(situations, main.factor_of(situations)))
    no_factor = np.isnan(main.gamma_m) & problem.calibrating
    loss = assessor.by_class(np.where(no_factor[assessor.classes], np.nan, losses))
    perfect = main.perfect
    gamma_c = np.where(perfect.settled, perfect.gamma, np.nan) if perfect else np.full(problem.class_count, np.nan)
    factors = []
    for i, gamma in enumerate(main.gamma_m):
        rows = np.flatnonzero(assessor.classes == i)
        depths, outside = np.unique(d[rows]), extrapolated_inputs(assessor, i)
        factors.append(
            ClassFactors(
                depth_class=problem.class_names[i],
                d_min=depths[0],
                d_max=depths[-1],
                gamma_m=gamma,
                gamma_c=gamma_c[i],
                gamma_rd=gamma / gamma_c[i],
                gamma_rd_code_gamma_c=gamma / problem.code_gamma,
                **final.as_fields(i),
                beta_code_min=today.lowest[i],
                beta_code_mean=today.mean[i],
                situations=len(rows),
                extrapolated=bool(outside),
                extrapolated_in=outside,
                status=main.statuses[i],
                untested=int(assessor.untested.members[rows].sum()),
                untested_because=assessor.untested.reasons(rows),
                gamma_c_status=gamma_c_statuses[i],
                gamma_m_unrounded=main.unrounded[i],
                loss_mean=loss.mean[i],
                loss_max=loss.highest[i],
                held=problem.calibrating and i in problem.held,
                bending_governs=int(assessor.bending_governs[rows].sum()) if problem.probabilistic.bending else None,
                below_target_today=int(np.sum(main.today.beta[rows] < problem.criterion.target)),
                depths=len(depths),
            )
        )
    return factors


def annex_factors(assessor: Assessor, printed: list[ClassFactors], v_min: VMinUse | None) -> list[AnnexFactors]:
    """Return both splits of each printed γ_M. They share that factor and its β, since only the product changes β."""
    problem, model = assessor.problem, assessor.problem.model
    rows = []
    for split in (CODE_GAMMA_KEPT, TWO_STAGE):
        for index, row in enumerate(printed):
            gamma_c, status = problem.code_gamma, row.status
            if split == TWO_STAGE:
                gamma_c = float(round_up(row.gamma_c, problem.round_to or PRINTED_STEP))
                status = worst_status(status, row.gamma_c_status)
            if np.isnan(row.gamma_m / gamma_c):
                continue
            rows.append(
                AnnexFactors(
                    split=split,
                    **row.model_dump(include=_AS_PRINTED),
                    gamma_c=gamma_c,
                    gamma_rd=float(round_up(row.gamma_m / gamma_c, _SPLIT_STEP)),
                    v_min=model.v_min_coefficient(row.gamma_m),
                    status=status,
                    c_rd_c=None if model.c_rd_c is None else model.c_rd_c / row.gamma_m,
                    v_min_text=model.v_min_text(row.gamma_m),
                    v_min_governs=None if v_min is None else v_min.governs[index],
                )
            )
    return rows


def shortfall(assessor: Assessor, main: MainResult, profile: DepthProfile) -> Shortfall:
    """Return the depths at which the lowest β, and the mean β, first drop below the target."""
    problem, d = assessor.problem, assessor.situations["d"]
    # A calibration stops a hair from the target, on either side. A check is held to the letter.
    least = problem.criterion.target - (0 if problem.mode == "check" else 1e-3)
    below = main.final.beta < least
    low_means = [depth for depth, mean in zip(profile.d, profile.beta_mean, strict=True) if mean < least]
    return Shortfall(
        situations=int(below.sum()),
        first_depth=d[below].min() if below.any() else None,
        first_depth_of_mean=low_means[0] if low_means else None,
        crossing=crossing(assessor, main.final.beta, least, main.factor_of) if problem.mode == "check" else None,
    )
