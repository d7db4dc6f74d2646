"""The factors as an annex would print them."""

from __future__ import annotations

import numpy as np

from ..evidence.statistics import class_name
from ..results import AnnexFactors, ClassFactors
from . import statuses
from .assessor import Assessor
from .factors import round_up
from .main_result import MainResult
from .v_min import count_by_class, governed

ANNEX_STEP = 0.01
CODE_GAMMA_KEPT = "code γ_c kept"
TWO_STAGE = "two-stage"


def annex_factors(assessor: Assessor, main: MainResult, factors: list[ClassFactors]) -> list[AnnexFactors]:
    """Both splits with each factor rounded up, and β at the product of the two."""
    problem = assessor.problem
    step, model = problem.round_to or ANNEX_STEP, problem.model
    assessor.runner.enter("β at the rounded factors")
    splits = {
        CODE_GAMMA_KEPT: np.full(problem.class_count, problem.code_gamma),
        TWO_STAGE: round_up(main.gamma_c, step),
    }
    rows = []
    for split, gamma_c in splits.items():
        gamma_rd = round_up(main.unrounded / gamma_c, step)
        gamma_m = np.round(gamma_c * gamma_rd, 10)
        usable = np.isfinite(gamma_m)
        if not usable.any():
            continue
        each = np.where(usable, gamma_m, problem.code_gamma)[assessor.classes]
        assessment, on_floor = assessor.assess(each), count_by_class(assessor, governed(assessor, each))
        beta = assessor.by_class(assessment.beta)
        own = statuses.of_assessment(assessment, assessor.classes)
        if split == TWO_STAGE:
            own = [statuses.worst(status, row.gamma_c_status) for status, row in zip(own, factors, strict=True)]
        rows += [
            AnnexFactors(
                split=split,
                depth_class=class_name(problem.class_limits, int(i)),
                gamma_c=gamma_c[i],
                gamma_rd=gamma_rd[i],
                gamma_m=gamma_m[i],
                v_min=None if model.v_min is None else model.v_min_coefficient(gamma_m[i]),
                beta_min=beta.lowest[i],
                beta_mean=beta.mean[i],
                beta_max=beta.highest[i],
                beta_sd=beta.sd[i],
                status=own[i],
                c_rd_c=None if model.c_rd_c is None else model.c_rd_c / gamma_m[i],
                v_min_text=model.v_min_text(gamma_m[i]),
                v_min_governs=None if model.floor is None else on_floor[i],
            )
            for i in np.flatnonzero(usable)
        ]
    return rows
