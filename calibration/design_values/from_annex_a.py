"""The steps from Annex A's γ_V to the factors of a study, which show why the two differ.

The first steps use the annex's own formula. Each later one is a calibration, and brings in one more of the things
that the study does differently. The last is the study's own result.
"""

from dataclasses import asdict, replace
from functools import reduce

import numpy as np

from ..changes import Change
from ..design.margin import MEMBER_VARIABLES
from ..design.scatter import FIXED, Scatter
from ..evidence.sources import TypedFigures
from ..problem import CalibrationProblem
from ..results.design_values import Step
from ..solving.assessor import Assessor
from ..solving.main_result import MainResult, take_step
from ..solving.premises import METHOD_NAMES
from . import annex_a


def has_steps(problem: CalibrationProblem) -> bool:
    """Return whether the problem's model is one whose factor Annex A derives."""
    return problem.model.factor_symbol == "γ_V" and problem.model.checked != "U"


def steps_from_annex_a(assessor: Assessor, main: MainResult) -> list[Step]:
    """Return the steps for a built-in model of the 2023 edition, and none for any other. No factor is rounded."""
    problem = assessor.problem
    if not has_steps(problem):
        return []
    assessor.runner.enter("the steps from Annex A")
    _, sample = assessor.sample(problem.compared_situations, main.today.beta)
    # A target of "today" stays the number that it came to, or every step would give the first class today's factor.
    sample = replace(sample, problem=replace(problem, round_to=None, target_today=False))
    differences = _differences(problem)
    if sample.situations.size < assessor.situations.size:
        differences.append(Change(f"All the situations, in place of a sample of {sample.situations.size}", {}))

    steps = _by_the_annexs_formula(assessor)
    label = "The same resistance against the study's random loads, in place of α_R"
    for index, difference in enumerate(differences):
        # The study, with this difference and all later ones undone. Where two set one key, the earlier counts.
        undone = reduce(Change.then, reversed(differences[index:]))
        steps.append(take_step(label, sample.changed(undone)))
        label = difference.label
    return [*steps, Step(label=label, gamma_m=main.unrounded.tolist(), statuses=main.statuses)]


def _by_the_annexs_formula(assessor: Assessor) -> list[Step]:
    problem, situations = assessor.problem, assessor.situations
    bias, cov = (situations.evaluate(formula) for formula in annex_a.shear_resistance_by_depth())

    def mean_by_class(label: str, beta: float, alpha_r: float) -> Step:
        gamma = np.broadcast_to(annex_a.design_value_factor(bias, cov, beta, alpha_r), (situations.size,))
        weights = situations["weight"]  # bending is a later step, so the members that it governs still count
        means = np.bincount(assessor.classes, weights * gamma) / np.bincount(assessor.classes, weights)
        return Step(label=label, gamma_m=means.tolist())

    standard = annex_a.partial_factor("gamma_V", annex_a.annex_inputs()).gamma
    steps = [
        Step(label=f"Annex A at d = {annex_a.REFERENCE_DEPTH:g} mm", gamma_m=[standard] * problem.class_count),
        mean_by_class("Annex A's mean over the depths studied", annex_a.BETA, annex_a.ALPHA_R),
    ]
    target, alpha_r = problem.criterion.target, problem.alpha_r
    if (target, alpha_r) != (annex_a.BETA, annex_a.ALPHA_R):
        label = (
            f"The study's β = {target:g} and α_R = {alpha_r:g}, in place of {annex_a.BETA:g} and {annex_a.ALPHA_R:g}"
        )
        steps.append(mean_by_class(label, target, alpha_r))
    return steps


def _differences(problem: CalibrationProblem) -> list[Change]:
    """List what the study does differently, in the order of the steps.

    Each change is labelled with what the study does, and its settings undo that.
    """
    request, criterion = problem.request, problem.criterion
    statistics = request.statistics
    if statistics == "published" and request.assumption == "evidence":
        statistics = "fitted"
    elif isinstance(statistics, TypedFigures) and request.assumption in ("evidence", "by-class", "reference"):
        statistics = "fitted"  # the typed figures are not one mean and CoV of this model
    assumption = (
        "The strength surface" if request.assumption == "evidence" else f'The assumption "{request.assumption}"'
    )
    pooled = Change(
        f"{assumption}, in place of one mean and CoV",
        {"uncertainty.assumption": "pooled", "uncertainty.statistics": statistics},
    )
    figures = problem.changed(pooled).uncertainty.statistics
    source = {"typed": "as typed", "tests": "from your tests"}.get(figures.kind, "from tests")
    own = f"The study's own variables, with one mean and CoV {source} ({figures.mean:.2f} and {figures.cov:.3f})"

    differences = [Change(own, _annexs_resistance())]
    if request.assumption != "pooled":
        differences.append(pooled)
    if problem.probabilistic.bending:
        differences.append(Change("Without the members that bending governs", {"code.bending": False}))
    if problem.model.v_min_rule == "kept":
        differences.append(Change("v_min kept at today's value", {"code.v_min": "scaled"}))
    if not criterion.is_plain_least_squares:
        plain = {"calibration.criterion": "least-squares", "calibration.floor": None}
        differences.append(Change("The study's criterion, in place of plain least squares", plain))
    if problem.held:
        differences.append(Change("Today's factor for each class that keeps it", {"calibration.hold": []}))
    if problem.method.name != "form":
        differences.append(Change(f"{METHOD_NAMES[problem.method.name]}, in place of FORM", {"method": "form"}))
    return differences


def _annexs_resistance() -> dict[str, object]:
    """Return the settings under which the real resistance is the nominal one times Annex A's lognormal factor."""
    bias, cov = annex_a.shear_resistance_by_depth()
    return {f"variables.{name}": asdict(FIXED) for name in MEMBER_VARIABLES} | {
        "variables.residual": asdict(Scatter("lognormal", cov=cov, bias=bias)),
        "uncertainty.assumption": "pooled",
        "uncertainty.statistics": TypedFigures(mean=[1.0], cov=[0.0]),
    }
