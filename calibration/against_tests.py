"""An assumption measured against the tests, and the interval that the tests leave under "evidence"."""

from __future__ import annotations

from math import nan

import numpy as np

from shearcal.models import Model

from .answer import Answer
from .assessor import Assessor
from .evidence.assumptions import FAR_FROM_SURFACE, Uncertainty, surface_gap
from .evidence.shipped import shipped_surface
from .evidence.statistics import class_name
from .evidence.surface import Surface
from .problem import CalibrationProblem
from .results import FactorInterval
from .surface_interval import draw_surfaces, factor_interval

INTERVAL_SITUATIONS = 200


def median_over_surface(uncertainty: Uncertainty, model: Model, surface: Surface | None = None) -> float:
    """For a member at the centre of the deep tests; against the shipped surface unless another is given."""
    try:
        return surface_gap(uncertainty, model, surface or shipped_surface(model.family.name)).ratio
    except ValueError:  # a user's formula need not have a value for that member
        return nan


def gap_note(problem: CalibrationProblem, ratio: float) -> str | None:
    if not abs(ratio - 1) > FAR_FROM_SURFACE:
        return None
    deep = shipped_surface(problem.model.family.name).deep
    how = f"{ratio - 1:.0%} stronger" if ratio > 1 else f"{1 - ratio:.0%} weaker"
    member = f"a member at the centre of the {deep.n} deep public tests (d = {deep.centre['d']:.0f} mm)"
    if problem.uncertainty.surface is not None:
        return f"Your surface takes {member} to be {how} than those tests show."
    return (
        f'"{problem.uncertainty.assumption}" with these statistics takes {member} to be {how} than the tests show. '
        'For factors that rest on the tests, use assumption = "evidence".'
    )


def surface_interval(assessor: Assessor, answer: Answer, notes: list[str]) -> FactorInterval:
    """Over surfaces that the tests allow."""
    problem = assessor.problem
    assessor.runner.enter("the interval from the tests")
    # A floor turns on whichever situation a drawn surface leaves weakest, so the weak ones all take part.
    rows, sample = assessor.sample(INTERVAL_SITUATIONS, answer.final.beta, weakest=problem.criterion.floor is not None)
    drawn = draw_surfaces(sample.probabilistic, sample.situations, answer.final.take(rows), seed=problem.method.seed)
    multiples = factor_interval(drawn, sample.classes, sample.weights, problem.criterion)
    low, high = multiples.low * answer.unrounded, multiples.high * answer.unrounded
    if np.any(np.isfinite(answer.unrounded) & ~(high < 20)):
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
