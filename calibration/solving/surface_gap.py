"""How far the median strength of an assumption lies from that of the strength surface."""

from __future__ import annotations

from math import nan

from shearcal.models import Model

from ..evidence.assumptions import FAR_FROM_SURFACE, Uncertainty, surface_gap
from ..evidence.shipped import shipped_surface
from ..evidence.surface import Surface
from ..problem import CalibrationProblem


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
