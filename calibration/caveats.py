"""What must be said about a factor: where it is extrapolated, and what makes it doubtful."""

from __future__ import annotations

from .design.loads import BASE_PERIOD
from .design.situations import Situations
from .evidence.assumptions import Uncertainty
from .evidence.statistics import FEWEST_TESTS
from .factors import GAMMA_RANGE
from .formula_checks import nominal_strength_note
from .problem import CalibrationProblem
from .results import AnnexFactors, ClassFactors


def extrapolated_inputs(uncertainty: Uncertainty, situations: Situations) -> list[str]:
    """The inputs that leave the tested range. Depths that only a handful of tests reach count too."""
    statistics, member = uncertainty.statistics, situations.member()
    outside = []
    if statistics.d_sparse is not None and member["d"].min() > statistics.d_sparse:
        outside.append("d")
    for name, (low, high) in statistics.tested.items():
        if name in member and name not in outside and (member[name].min() < low or member[name].max() > high):
            outside.append(name)
    return outside


def notes(problem: CalibrationProblem, situations: Situations, factors: list[ClassFactors]) -> list[str]:
    model, statistics = problem.model, problem.uncertainty.statistics
    texts = []
    if outside := model.outside_range(situations.member(), statistics.tested):
        texts.append(
            f"Extrapolation: {'; '.join(outside)}. There β and the factors rest on the assumption, not on tests."
        )
    if statistics.d_sparse is not None and situations["d"].max() > statistics.d_sparse:
        texts.append(f"Fewer than {FEWEST_TESTS} of the tests at hand are deeper than {statistics.d_sparse:g} mm.")
    texts += problem.notes
    if note := nominal_strength_note(problem.true_model, situations):
        texts.append(note)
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
        "not-settled": "the search for γ_M did not settle; the value is its last try",
        "incomplete": "some situations have no β, and the figures leave them out",
    }
    texts = [f"For {row.depth_class}, {reasons[row.status]}." for row in factors if row.status != "ok"]
    if problem.model.v_min_rule == "kept" and any(row.status == "target-unreachable" for row in factors):
        texts.append("The kept v_min may be why: no factor raises the β of a member that it governs.")
    if not texts and any(row.status == "incomplete" for row in annex):
        texts.append(f"At the annex's rounded factors, {reasons['incomplete']}.")
    return texts
