"""The printed factors as an annex would list them, with the two ways to split γ_M into γ_c·γ_Rd."""

import numpy as np

from ..results import AnnexFactors, ClassFactors, VMinUse, worst_status
from ..results.factors import CODE_GAMMA_KEPT, TWO_STAGE
from .assessor import Assessor
from .factors import round_up
from .main_result import PRINTED_STEP

_AS_PRINTED = {"depth_class", "gamma_m", "beta_min", "beta_mean", "beta_max", "beta_sd"}  # whatever the split
_SPLIT_STEP = 0.001  # of γ_Rd, which is rounded up: γ_c·γ_Rd is then never below γ_M, and rounds to it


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
