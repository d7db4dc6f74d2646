"""What must be said about a factor: where it is extrapolated, and what makes it doubtful."""

from __future__ import annotations

from shearcal.models.quantities import Array

from ..design.criterion import GAMMA_RANGE
from ..design.formula_checks import nominal_strength_note
from ..design.loads import BASE_PERIOD
from ..design.situations import Situations
from ..evidence.assumptions import Uncertainty
from ..evidence.region import Untested
from ..evidence.statistics import FEWEST_TESTS
from ..notes import Kind, Note, Weight
from ..problem import CalibrationProblem
from ..results import AnnexFactors, ClassFactors


def extrapolated_inputs(uncertainty: Uncertainty, d: Array, untested: Untested, rows: Array) -> list[str]:
    """Return the names of the inputs that make any of those rows untested.

    The depth counts too if only a handful of tests reach even the shallowest of them.
    """
    outside, d_sparse = untested.inputs(rows), uncertainty.statistics.d_sparse
    if d_sparse is not None and d[rows].min() > d_sparse and "d" not in outside:
        return ["d", *outside]
    return outside


def _outside(name: str, values: Array, limits: tuple[float, float], what: str) -> list[str]:
    """Return a phrase that says how far the values leave the limits, or no phrase if they stay inside."""
    low, high = limits
    reached = [f"{values.min():g}"] if values.min() < low else []
    if values.max() > high:
        reached.append(f"{values.max():g}")
    return [f"{name} reaches {' and '.join(reached)}, outside the {what} {low:g} to {high:g}"] if reached else []


def _extrapolation(problem: CalibrationProblem, situations: Situations, untested: Untested) -> list[Note]:
    model, tested = problem.model, problem.uncertainty.statistics.tested
    # Tests report a measured strength, while a code's limits are on fck.
    as_tested, nominal = problem.probabilistic.mean_member(situations), situations.member()
    reasons = []
    for name, limits in (tested or model.family.tested).items():
        if name in as_tested:
            reasons += _outside("the mean fc" if name == "fc" else name, as_tested[name], limits, "tested range")
    causes = [cause for cause in untested.causes if len(cause.inputs) > 1 or cause.inputs[0] not in tested]
    if causes:
        reasons.append(f"no tests match in {', or '.join(cause.text for cause in causes)}")
    ending = " There β and the factors rest on the assumption, not on tests." if reasons else ""
    for name, limits in model.limits.items():
        if name in nominal:
            reasons += _outside(name, nominal[name], limits, "source's limits")
    if not reasons:
        return []
    count = int(untested.members.sum())
    lead = "Extrapolation, in {untested} of {situations} situations" if count else "Extrapolation"
    wording = lead + ": {reasons}." + ending
    return [Note(Kind.EXTRAPOLATION, wording, untested=count, situations=situations.size, reasons="; ".join(reasons))]


def premise_notes(problem: CalibrationProblem, situations: Situations, untested: Untested) -> list[Note]:
    """Return the notes that hold whatever the factors are: on the tests, the inputs, the formula and the loads."""
    model, d_sparse = problem.model, problem.uncertainty.statistics.d_sparse
    notes = _extrapolation(problem, situations, untested)
    if d_sparse is not None and situations["d"].max() > d_sparse:
        wording = "Fewer than {fewest} of the tests at hand are deeper than {d_sparse:g} mm."
        notes.append(Note(Kind.FEW_DEEP_TESTS, wording, fewest=FEWEST_TESTS, d_sparse=d_sparse))
    notes += problem.notes
    if note := nominal_strength_note(problem.true_model, situations):
        notes.append(note)
    elif problem.calibrating and nominal_strength_note(model, situations):
        wording = (
            "{model} takes its strength from fck, so γ_c and the two-stage split miss the concrete's real mean "
            "and scatter. γ_M does not; write fc for the strength to get both."
        )
        notes.append(Note(Kind.INPUT, wording, model=model.name))
    notes += [Note(Kind.CAUTION, caution) for caution in model.cautions]
    if model.load_code:
        wording = "This is not the β of {code} unless the loads' statistics are also that code's."
        if isinstance(problem.probabilistic.code.combination, str):
            wording = (
                "This formula belongs with the load factors of {code}, but is run with those of EN 1990: "
                "this is not that code's β."
            )
        notes.append(Note(Kind.CAUTION, wording, weight=Weight.IMPORTANT, code=model.load_code))
    if problem.probabilistic.reference_period < BASE_PERIOD:
        wording = (
            "Factors for different reference periods are not interchangeable, because resistance does not renew each "
            "year. For example, one year at β = 4.7 is a stricter rule than 50 years at 3.8."
        )
        notes.append(Note(Kind.TARGET, wording))
    return notes


def factor_notes(problem: CalibrationProblem, factors: list[ClassFactors]) -> list[Note]:
    """Return the notes on the calibrated factors themselves."""
    notes = []
    if problem.calibrating and any(row.gamma_m < 1 and not row.held for row in factors):
        wording = "γ_M is below 1 because the formula meets the target of {target:.3g} with room to spare, unfactored."
        notes.append(Note(Kind.BELOW_ONE, wording, target=problem.criterion.target))
    troubles = {
        "doubtful": "sampling does not confirm β with a perfect model",
        "not-settled": "its search did not settle",
        "incomplete": "some situations have no β with a perfect model",
        "target-unreachable": "no factor meets the criterion with a perfect model",
    }
    wording = "For {depth_class}, do not rely on γ_c or the two-stage split: {trouble}. γ_M does not depend on it."
    for row in factors:
        if row.gamma_c_status != "ok":
            notes.append(Note(Kind.SOLVER, wording, depth_class=row.depth_class, trouble=troubles[row.gamma_c_status]))
    return notes


def doubts(problem: CalibrationProblem, factors: list[ClassFactors], annex: list[AnnexFactors]) -> list[Note]:
    """Return the reasons why the factors cannot be trusted. Any one of them makes the result doubtful."""
    reasons = {
        "target-unreachable": f"no factor from {GAMMA_RANGE[0]:g} to {GAMMA_RANGE[1]:g} reaches the target "
        f"β = {problem.criterion.target:g}, so none is given",
        "not-settled": f"the search for {'γ_M' if problem.free is None else 'the constants'} did not settle; "
        "the value is its last try",
        "incomplete": "some situations have no β, and the figures leave them out",
    }
    wording = "For {depth_class}, {reason}."
    found = [
        Note(Kind.SOLVER, wording, weight=Weight.DOUBT, depth_class=row.depth_class, reason=reasons[row.status])
        for row in factors
        if row.status != "ok"
    ]
    if problem.model.v_min_rule == "kept" and any(row.status == "target-unreachable" for row in factors):
        wording = "The kept v_min may be why: no factor raises the β of a member that it governs."
        found.append(Note(Kind.V_MIN, wording, weight=Weight.DOUBT))
    if not found and any(row.status == "incomplete" for row in annex):
        found.append(
            Note(Kind.SOLVER, f"At the annex's rounded factors, {reasons['incomplete']}.", weight=Weight.DOUBT)
        )
    return found
