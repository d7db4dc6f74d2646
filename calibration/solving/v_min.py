"""The code's least resistance v_min: how it was treated, where it governs, and how much β depends on it."""

from dataclasses import replace

import numpy as np

from shearcal.models.quantities import Array

from ..notes import Kind, Note
from ..results import VMinUse
from .assessor import Assessor
from .main_result import MainResult


def governed(assessor: Assessor, gamma: Array | float) -> Array:
    """Return for each situation whether v_min sets its design resistance at this factor."""
    model = assessor.probabilistic.design_model or assessor.problem.model
    governs = model.v_min_governs(assessor.situations.member(), gamma)
    return np.broadcast_to(False if governs is None else governs, (assessor.situations.size,))


def v_min_use(assessor: Assessor, main: MainResult) -> VMinUse | None:
    """Return how v_min was treated and where it governs, or None if the formula has none.

    A class that has no factor is counted at the last one that the search tried.
    """
    problem, model, situations = assessor.problem, assessor.problem.model, assessor.situations
    if model.v_min_formula is None:
        return None
    todays, divided_in_code = model.v_min_text(model.code_gamma), model.v_min_formula.divided_in_code
    rule, lowest_if_kept = "scaled" if problem.given_is_gamma_rd else model.v_min_rule, None
    if problem.given_is_gamma_rd:
        text = f"divided by γ_Rd, as the rest of the resistance is: today it is {model.v_min_text(problem.code_gamma)}"
    elif rule == "kept":
        text = f"kept at {todays}, whatever γ_M is"
        if divided_in_code:
            text += " (the code itself divides it by the factor)"
    else:
        text = f"scaled with the factor: {model.v_min_text()}, divided by γ_M"
        if not divided_in_code:
            text += f" (the code has {todays}, with no factor)"
            lowest_if_kept = _lowest_if_kept(assessor, main)

    gamma = main.factor_of(situations)
    if main.search is not None:
        gamma = np.where(np.isnan(main.gamma_m)[assessor.classes], np.exp(main.search.assessment.log_gamma), gamma)

    def by_class(governs: Array) -> list[int]:
        return np.bincount(assessor.classes, governs).astype(int).tolist()

    return VMinUse(
        rule=rule,
        as_in_code=(rule == "scaled") == divided_in_code,
        text=text,
        governs_today=by_class(governed(assessor.as_today(), problem.today_factor(situations))),
        governs=by_class(governed(assessor, gamma)),
        beta_min_if_kept=lowest_if_kept,
    )


def _lowest_if_kept(assessor: Assessor, main: MainResult) -> float | None:
    """Return the lowest β if the final factors were printed beside the code's own v_min; None if none falls."""
    probabilistic, situations = assessor.probabilistic, assessor.situations
    kept = replace(probabilistic, design_model=(probabilistic.design_model or probabilistic.model).with_v_min("kept"))
    gamma, beta = np.exp(main.final.log_gamma), main.final.beta.copy()
    raised = kept.design_resistance(situations, gamma) > 1.000001 * probabilistic.design_resistance(situations, gamma)
    rows = np.flatnonzero(raised & np.isfinite(beta))
    if not len(rows):
        return None
    beta[rows] = replace(assessor.on_rows(rows), probabilistic=kept).assess(gamma[rows]).beta
    return float(np.nanmin(beta))


def v_min_note(main: MainResult, use: VMinUse | None) -> Note | None:
    """Return a note on v_min, unless it governs no situation and the choice of v_min changes no β."""
    if use is None or (not any(use.governs) and use.beta_min_if_kept is None):
        return None
    note = "v_min is {treatment}. It governs {governs} of {situations} situations"
    some_have_no_factor = "target-unreachable" in main.statuses
    note += ", counted at the last factor tried where a class has none." if some_have_no_factor else "."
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
        governs=sum(use.governs),
        situations=len(main.final.beta),
        lowest_if_kept=use.beta_min_if_kept,
    )
