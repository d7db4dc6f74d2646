"""The 90 % interval of each class's factor under "evidence", over the surfaces that the tests allow."""

from __future__ import annotations

import numpy as np

from ..evidence.statistics import class_name
from ..results import FactorInterval
from ..solving.assessor import Assessor
from ..solving.main_result import MainResult
from .surface_draws import draw_surfaces, factor_interval

INTERVAL_SITUATIONS = 200


def surface_interval(assessor: Assessor, main: MainResult, notes: list[str]) -> FactorInterval:
    """Over surfaces that the tests allow."""
    problem = assessor.problem
    assessor.runner.enter("the interval from the tests")
    # A floor turns on whichever situation a drawn surface leaves weakest, so the weak ones all take part.
    rows, sample = assessor.sample(INTERVAL_SITUATIONS, main.final.beta, weakest=problem.criterion.floor is not None)
    drawn = draw_surfaces(sample.probabilistic, sample.situations, main.final.take(rows), seed=problem.method.seed)
    multiples = factor_interval(drawn, sample.classes, sample.weights, problem.criterion)
    low, high = multiples.low * main.unrounded, multiples.high * main.unrounded
    if np.any(np.isfinite(main.unrounded) & ~(high < 20)):
        high = np.where(high < 20, high, np.nan)
        notes.append(
            "An interval has no upper end: under many of the surfaces that the tests allow, no factor would do."
        )
    for i in np.flatnonzero(multiples.high == 1).tolist():
        notes.append(
            f"For {class_name(problem.class_limits, i)}, γ_M lies at the top of its interval: the interval is for a "
            "known surface, while the factor also pays for the doubt in it, which is large so far from the tests."
        )
    return FactorInterval(
        resampled="surfaces that the tests allow",
        replicates=multiples.draws,
        unusable=0,
        low=low.tolist(),
        high=high.tolist(),
    )
