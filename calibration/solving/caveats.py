"""What must be said about a factor: where it is extrapolated, and what makes it doubtful."""

from __future__ import annotations

from dataclasses import replace

from shearcal.models.quantities import Array

from ..design.criterion import GAMMA_RANGE
from ..design.formula_checks import nominal_strength_note
from ..design.loads import BASE_PERIOD
from ..design.situations import Situations
from ..evidence.assumptions import Uncertainty
from ..evidence.region import Untested
from ..evidence.statistics import FEWEST_TESTS
from ..problem import CalibrationProblem
from ..results import AnnexFactors, ClassFactors


def extrapolated_inputs(uncertainty: Uncertainty, d: Array, untested: Untested, rows: Array) -> list[str]:
    """The inputs that make any of those rows untested. Depths that only a handful of tests reach count too."""
    outside, d_sparse = untested.inputs(rows), uncertainty.statistics.d_sparse
    if d_sparse is not None and d[rows].min() > d_sparse and "d" not in outside:
        return ["d", *outside]
    return outside


def _extrapolation(problem: CalibrationProblem, situations: Situations, untested: Untested) -> str | None:
    model, tested = problem.model, problem.uncertainty.statistics.tested
    # Tests report a measured strength, while a code's limits are on fck.
    as_tested, nominal = problem.probabilistic.mean_member(situations), situations.member()
    reasons = [
        note.replace("fc reaches", "the mean fc reaches")
        for note in replace(model, limits={}).outside_range(as_tested, tested)
    ]
    reasons += [note for note in model.outside_range(nominal) if "source's limits" in note]
    causes = [cause for cause in untested.causes if len(cause.inputs) > 1 or cause.inputs[0] not in tested]
    if causes:
        reasons.append(f"no tests match in {', or '.join(cause.text for cause in causes)}")
    if not reasons:
        return None
    count = int(untested.members.sum())
    lead = f"Extrapolation, in {count} of {situations.size} situations" if count else "Extrapolation"
    return f"{lead}: {'; '.join(reasons)}. There β and the factors rest on the assumption, not on tests."


def notes(
    problem: CalibrationProblem, situations: Situations, factors: list[ClassFactors], untested: Untested
) -> list[str]:
    model, statistics = problem.model, problem.uncertainty.statistics
    texts = []
    if note := _extrapolation(problem, situations, untested):
        texts.append(note)
    if statistics.d_sparse is not None and situations["d"].max() > statistics.d_sparse:
        texts.append(f"Fewer than {FEWEST_TESTS} of the tests at hand are deeper than {statistics.d_sparse:g} mm.")
    texts += problem.notes
    if note := nominal_strength_note(problem.true_model, situations):
        texts.append(note)
    elif problem.calibrating and nominal_strength_note(model, situations):
        texts.append(
            f"{model.name} takes its strength from fck, so γ_c and the two-stage split miss the concrete's real mean "
            "and scatter. γ_M does not; write fc for the strength to get both."
        )
    texts += model.cautions
    if model.load_code and isinstance(problem.probabilistic.code.combination, str):
        texts.append(
            f"This formula belongs with the load factors of {model.load_code}, but is run with those of EN 1990: "
            "this is not that code's β."
        )
    elif model.load_code:
        texts.append(f"This is not the β of {model.load_code} unless the loads' statistics are also that code's.")
    if problem.calibrating and any(row.gamma_m < 1 for row in factors):
        texts.append(
            "γ_M is below 1 because tests far exceed this formula: its own bias more than provides the margin."
        )
    troubles = {
        "doubtful": "sampling does not confirm β with a perfect model",
        "not-settled": "its search did not settle",
        "incomplete": "some situations have no β with a perfect model",
        "target-unreachable": "no factor reaches the target with a perfect model",
    }
    for row in factors:
        if row.gamma_c_status != "ok":
            texts.append(
                f"For {row.depth_class}, do not rely on γ_c or the two-stage split: {troubles[row.gamma_c_status]}. "
                "γ_M does not depend on it."
            )
    if problem.probabilistic.reference_period < BASE_PERIOD:
        texts.append(
            "One year at β = 4.7 is a stricter rule than 50 years at 3.8, because resistance does not renew each "
            "year; factors for different reference periods are not interchangeable."
        )
    return texts


def doubts(problem: CalibrationProblem, factors: list[ClassFactors], annex: list[AnnexFactors]) -> list[str]:
    reasons = {
        "target-unreachable": f"no factor from {GAMMA_RANGE[0]:g} to {GAMMA_RANGE[1]:g} reaches the target "
        f"β = {problem.criterion.target:g}, so none is given",
        "not-settled": f"the search for {'γ_M' if problem.free is None else 'the constants'} did not settle; "
        "the value is its last try",
        "incomplete": "some situations have no β, and the figures leave them out",
    }
    texts = [f"For {row.depth_class}, {reasons[row.status]}." for row in factors if row.status != "ok"]
    if problem.model.v_min_rule == "kept" and any(row.status == "target-unreachable" for row in factors):
        texts.append("The kept v_min may be why: no factor raises the β of a member that it governs.")
    if not texts and any(row.status == "incomplete" for row in annex):
        texts.append(f"At the annex's rounded factors, {reasons['incomplete']}.")
    return texts
