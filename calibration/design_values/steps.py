"""One step of a series of calibrations. The steps from Annex A and those between two studies are both made here."""

import numpy as np

from ..results.design_values import Step
from ..solving.assessor import Assessor
from ..solving.main_result import assess_today, calibrated, solve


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
