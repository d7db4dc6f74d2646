"""The 90 % interval of each class's factor under "evidence", over the surfaces that the tests allow."""

import numpy as np

from ..design.criterion import GAMMA_RANGE
from ..notes import Kind, Note
from ..results import FactorInterval
from ..solving.assessor import Assessor
from ..solving.main_result import MainResult
from .surface_draws import draw_surfaces, factor_interval

INTERVAL_SITUATIONS = 200


def surface_interval(assessor: Assessor, main: MainResult, notes: list[Note]) -> FactorInterval:
    """Return the interval of γ_M in each class, from a sample of the situations, and add its caveats to `notes`."""
    problem = assessor.problem
    assessor.runner.enter("the interval from the tests")
    # A floor is set by whichever situation a drawn surface leaves weakest, so all weak ones must be in the sample.
    floor, seed = problem.criterion.floor, problem.method.seed
    rows, sample = assessor.sample(INTERVAL_SITUATIONS, main.final.beta, weakest=floor is not None)
    drawn = draw_surfaces(sample.probabilistic, sample.situations, main.final.take(rows), seed=seed, floor=floor)
    calibrated = np.where(main.unrounded == problem.code_gamma, np.nan, main.unrounded)  # no tests set a kept factor
    low, high = factor_interval(drawn, sample.classes, sample.weights, problem.criterion) * calibrated
    high = np.where(high < GAMMA_RANGE[1], high, np.nan)
    for index in np.flatnonzero(np.isfinite(calibrated)).tolist():
        if np.isnan(high[index]):
            wording = (
                "For {depth_class}, the interval has no upper end: under many of the surfaces that the tests allow, "
                "no factor would meet the criterion."
            )
            notes.append(Note(Kind.INTERVAL, wording, depth_class=problem.class_names[index]))
        elif high[index] < main.unrounded[index]:
            wording = (
                "For {depth_class}, the factor is more cautious than its whole 90 % interval, because {why}. The "
                "interval is what unlimited testing might lead to. The factor must also allow for not knowing which."
            )
            untested = assessor.untested.members[assessor.classes == index]
            why = "no test covers these members" if untested.all() else "few tests cover these members"
            notes.append(Note(Kind.INTERVAL, wording, depth_class=problem.class_names[index], why=why))
    return FactorInterval(
        resampled="surfaces that the tests allow",
        replicates=len(drawn.beta),
        unusable=0,
        low=low.tolist(),
        high=high.tolist(),
    )
