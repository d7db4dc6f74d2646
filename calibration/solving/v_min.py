"""Which v_min the factors were found with, and how much turns on it."""

from __future__ import annotations

from dataclasses import replace

import numpy as np

from shearcal.models.quantities import Array

from ..notes import Kind, Note
from ..results import VMinUse
from .assessor import Assessor
from .main_result import MainResult


def governed(assessor: Assessor, gamma: Array | float) -> Array:
    """For each situation, whether the floor sets its design resistance."""
    governs = assessor.problem.model.floor_governs(assessor.situations.member(), gamma)
    return np.broadcast_to(False if governs is None else governs, (assessor.situations.size,))


def count_by_class(assessor: Assessor, chosen: Array) -> list[int]:
    return np.bincount(assessor.classes, chosen).astype(int).tolist()


def v_min_use(assessor: Assessor, main: MainResult) -> VMinUse | None:
    problem, model = assessor.problem, assessor.problem.model
    if model.floor is None:
        return None
    gamma, known = np.exp(main.final.log_gamma), np.isfinite(main.final.beta)
    todays = model.v_min_text(model.code_gamma)
    as_in_code = (model.v_min_rule == "scaled") == model.floor.divided_in_code
    if model.v_min_rule == "kept":
        text = f"kept at {todays}, whatever γ_M is"
        if not as_in_code:
            text += " (the code itself divides it by the factor)"
    else:
        text = f"scaled with the factor: {model.v_min_text()}, divided by γ_M"
        if not as_in_code:
            text += f" (the code has {todays}, with no factor)"
    return VMinUse(
        rule=model.v_min_rule,
        as_in_code=as_in_code,
        text=text,
        governs_today=count_by_class(assessor, governed(assessor, problem.code_gamma)),
        governs=count_by_class(assessor, governed(assessor, gamma) & known),
        beta_min_if_kept=None if as_in_code or model.v_min_rule == "kept" else _lowest_if_kept(assessor, main),
    )


def _lowest_if_kept(assessor: Assessor, main: MainResult) -> float | None:
    """The lowest β if the final factors were printed beside the code's own v_min. None if no β would fall."""
    probabilistic, situations = assessor.probabilistic, assessor.situations
    kept = replace(probabilistic, design_model=(probabilistic.design_model or probabilistic.model).with_v_min("kept"))
    gamma, beta = np.exp(main.final.log_gamma), main.final.beta.copy()
    raised = kept.design_resistance(situations, gamma) > 1.000001 * probabilistic.design_resistance(situations, gamma)
    rows = np.flatnonzero(raised & np.isfinite(beta))
    if not len(rows):
        return None
    beta[rows] = replace(assessor.on_rows(rows), probabilistic=kept).assess(gamma[rows]).beta
    return float(np.nanmin(beta))


def v_min_note(use: VMinUse, situations: int) -> Note | None:
    """Return a note on v_min, unless it governs no situation and the choice of v_min changes no β."""
    governs = sum(use.governs)
    if not governs and use.beta_min_if_kept is None:
        return None
    note = "v_min is {treatment}. It governs {governs} of {situations} situations."
    if use.beta_min_if_kept is not None:
        note += (
            " With the code's own v_min the lowest β would be {lowest_if_kept:.2f}: print the scaled one, "
            'or set code.v_min = "kept".'
        )
    if use.rule == "kept":
        note += " No factor can raise their β."
    return Note(
        Kind.V_MIN,
        note,
        treatment=use.text,
        governs=governs,
        situations=situations,
        lowest_if_kept=use.beta_min_if_kept,
    )
