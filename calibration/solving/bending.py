"""Notes on the members that would fail in bending before they reach their shear resistance."""

import numpy as np

from ..notes import Kind, Note, Weight
from .assessor import Assessor
from .main_result import MainResult


def bending_notes(assessor: Assessor, main: MainResult) -> list[Note]:
    """Say how many situations bending governs, or would govern if the study allowed for it."""
    if not assessor.problem.probabilistic.bending:
        return _left_out(assessor, main)
    problem, governs = assessor.problem, assessor.bending_governs
    wording = "Bending governs {governs} of the {situations} situations at today's factor. "
    if governs.any():
        wording += (
            "They are loaded only to their bending resistance, so they are left out of the fit, the means and the "
            "losses. They can still give the lowest β, and must keep any floor. "
        )
    wording += "β is that of shear failure alone."
    factors, of_other_code = "The bending resistance takes fy/1.15 and fck/1.5, as in EN 1992-1-1", []
    if problem.model.load_code is not None or problem.model.factor.symbol not in ("γ_c", "γ_V"):
        of_other_code = [Note(Kind.BENDING, f"{factors}, and not the factors of this formula's own code.")]
    else:
        wording += f" {factors}, whatever the shear formula."
    notes = [Note(Kind.BENDING, wording, weight=Weight.ROUTINE, governs=int(governs.sum()), situations=len(governs))]
    notes += of_other_code

    for index in np.flatnonzero(np.bincount(assessor.classes, assessor.weights) == 0).tolist():
        wording = "For {depth_class}, bending governs every situation that has any weight, so it has no mean β."
        if problem.calibrating and not assessor.held[index]:
            wording += " The criterion has nothing to judge there: the class keeps today's factor"
            wording += "." if problem.criterion.floor is None else ", unless the floor needs more."
        notes.append(Note(Kind.BENDING, wording, depth_class=problem.class_names[index]))
    return notes


def _left_out(assessor: Assessor, main: MainResult) -> list[Note]:
    problem, situations = assessor.problem, assessor.situations
    governs, when = problem.probabilistic.bending_governs(situations, problem.code_gamma), "today's factor"
    if not governs.any():
        governs = assessor.probabilistic.bending_governs(situations, np.exp(main.final.log_gamma))
        governs, when = governs & np.isfinite(main.final.beta), "the final factors"
    if not governs.any():
        return []
    wording = (
        "Bending would govern {governs} of the {situations} situations at {when}, but they are designed for shear "
        "alone. Such a member could not be built for that load, so its β comes out too low"
    )
    wording += "." if problem.mode == "check" else ", and the calibration may ask too much."
    wording += " Set code.bending = true to allow for this."
    return [Note(Kind.BENDING, wording, governs=int(governs.sum()), situations=situations.size, when=when)]
