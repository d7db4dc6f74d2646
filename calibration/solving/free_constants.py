"""The answer where the rule has free constants: their values, and β with them as they would be printed."""

from __future__ import annotations

from collections.abc import Mapping
from dataclasses import dataclass, replace

import numpy as np

from shearcal.models import custom_model
from shearcal.models.quantities import Array

from ..constants.parameters import Parameter
from ..constants.results import CalibratedConstants
from ..constants.search import calibrate_design
from ..design.assessment import Assessment
from ..design.loads import design_load_factor, own_factors
from ..notes import Kind, Note
from ..results import CalibratedRule, ParameterResult, Status
from . import statuses
from .assessor import Assessor
from .main_result import MainResult

_FAINT_GAIN = 0.15  # an exponent on fck; codes have 1/3 or 1/2


def _one() -> float:
    return 1.0


@dataclass(frozen=True, eq=False)
class DesignLevels:
    """β at any x = ln(design resistance / design load factor), whatever rule leads to it."""

    assessor: Assessor  # whose design resistance is 1/γ times the area, so that γ can stand for any x
    level: Array  # x at γ = 1

    @classmethod
    def of(cls, assessor: Assessor) -> DesignLevels:
        unit = custom_model("unit", stress=_one, family=assessor.problem.model.family.name)
        probabilistic, situations = replace(assessor.probabilistic, design_model=unit), assessor.situations
        loads = design_load_factor(probabilistic.code, probabilistic.loads, situations)
        level = np.log(probabilistic.design_resistance(situations, 1.0) / loads)
        return cls(replace(assessor, probabilistic=probabilistic), level)

    def assess(self, x: Array) -> Assessment:
        return self.assessor.assess(np.exp(self.level - x))


def search(assessor: Assessor, parameters: Mapping[str, Parameter]) -> CalibratedConstants:
    problem, levels = assessor.problem, DesignLevels.of(assessor)
    rule = problem.free
    assert rule is not None

    def beta_and_slope(x: Array) -> tuple[Array, Array]:
        assessment = levels.assess(x)
        return assessment.beta, -assessment.slope

    return calibrate_design(
        rule.log_design(problem.probabilistic, assessor.situations, problem.code_gamma),
        beta_and_slope,
        parameters,
        assessor.weights,
        problem.criterion,
        tolerance=problem.method.precision if assessor.method.name == "mc" else 1e-4,
    )


def find_constants(start: Assessor) -> tuple[Assessor, MainResult, CalibratedConstants]:
    """The assessor that comes back designs by the rounded constants."""
    problem, rule = start.problem, start.problem.free
    assert rule is not None
    start.runner.enter("β at the start values")
    today = start.assess(problem.code_gamma)
    start.runner.enter("calibrating the constants")
    found = search(start, rule.parameters)
    start.runner.enter("β at the rounded constants")
    assessor = replace(start, probabilistic=rule.applied(start.probabilistic, found.rounded))
    gamma = rule.factor(start.situations, found.rounded, problem.code_gamma)
    final = assessor.assess(gamma)

    searched: Status = "ok" if found.settled and found.floor_met else "not-settled"
    by_class = [statuses.worst(status, searched) for status in statuses.of_assessment(final, start.classes)]
    within = [gamma[start.classes == i] for i in range(problem.class_count)]
    gamma_m = np.array([factors[0] if np.ptp(factors) == 0 else np.nan for factors in within])
    main = MainResult(
        start.probabilistic,
        today,
        final,
        gamma_m=gamma_m,
        unrounded=gamma_m,
        gamma_c=np.full(problem.class_count, np.nan),
        statuses=by_class,
    )
    return assessor, main, found


def calibrated_rule(
    assessor: Assessor, found: CalibratedConstants, intervals: Mapping[str, tuple[float, float]]
) -> CalibratedRule:
    problem, probabilistic, rule = assessor.problem, assessor.probabilistic, assessor.problem.free
    assert rule is not None
    lines = rule.written(found.rounded)
    if rule.gamma_m is None:
        lines.append(f"γ_M = {problem.code_gamma:.4g}")
    own = own_factors(probabilistic.loads, assessor.situations)
    parameters = []
    for constant in found.constants:
        given, (low, high) = rule.parameters[constant.name], intervals.get(constant.name, (np.nan, np.nan))
        parameters.append(
            ParameterResult(
                name=constant.name,
                value=constant.value,
                rounded=constant.rounded,
                status=str(constant.status),
                caveat=constant.caveat,
                low=low,
                high=high,
                start=given.start,
                lower=given.lower,
                upper=given.upper,
            )
        )
    return CalibratedRule(parameters=parameters, lines=lines, loads=probabilistic.code.describe(own))


def constants_notes(assessor: Assessor, main: MainResult, found: CalibratedConstants) -> list[Note]:
    """Return what must be said of the calibrated constants."""
    problem, rule = assessor.problem, assessor.problem.free
    assert rule is not None
    notes = [Note(Kind.CONSTANTS, caveat) for caveat in found.caveats]
    if rule.model_at is None:
        return notes
    if problem.true_model is problem.model:
        wording = (
            "The statistics are taken to describe the formula at its start values, which stays the true resistance "
            'while the constants move: the answer depends on those starts. Under "evidence" it does not.'
        )
        notes.append(Note(Kind.CONSTANTS, wording))
    elif problem.uncertainty.surface is not None and _gains_little_from_fck(assessor, main):
        wording = (
            "The calibrated rule gains little or nothing from fck, because in the tests strong concrete gains little "
            "in deep members and scatters more. That rests on few deep tests, several of them with small aggregate."
        )
        notes.append(Note(Kind.CONSTANTS, wording))
    return notes


def _gains_little_from_fck(assessor: Assessor, main: MainResult) -> bool:
    situations, gamma = assessor.situations, np.exp(main.final.log_gamma)
    model = assessor.probabilistic.design_model
    assert model is not None
    member = situations.member()
    stronger, as_given = (model.evaluate(member | {"fc": member["fc"] * k}, gamma, design=True) for k in (1.01, 1))
    exponent = np.mean(np.log(stronger / as_given)) / np.log(1.01)
    return bool({"fc", "fck"} & set(model.arguments)) and bool(exponent < _FAINT_GAIN)
