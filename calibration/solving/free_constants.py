"""The answer where the rule has free constants: their values, and β with them as they would be printed."""

from __future__ import annotations

from collections.abc import Mapping
from dataclasses import dataclass, replace

import numpy as np

from shearcal.models import custom_model
from shearcal.models.quantities import Array

from ..changes import Change
from ..constants.parameters import Parameter
from ..constants.results import CalibratedConstants
from ..constants.search import calibrate_design
from ..design.assessment import Assessment
from ..design.loads import design_load_factor, own_factors
from ..errors import CalibrationError
from ..notes import Kind, Note
from ..results import CalibratedRule, ParameterResult, Status, worst_status
from .assessor import Assessor
from .main_result import MainResult, under_rule

_BENDING_ROUNDS = 5
_FAINT_GAIN = 0.15  # an exponent on fck; codes have 1/3 or 1/2


def _one() -> float:
    return 1.0


@dataclass(frozen=True, eq=False)
class DesignLevels:
    """Gives β at any design level x = ln(design resistance / design load factor).

    Free constants change β only through x, so one function of x serves for every value of them.
    """

    assessor: Assessor  # whose design resistance is 1/γ times the area, so that γ can stand for any x
    level: Array  # x at γ = 1

    @classmethod
    def of(cls, assessor: Assessor) -> DesignLevels:
        """Return the design levels of an assessor's situations."""
        unit = custom_model("unit", stress=_one, family=assessor.problem.model.family.name)
        # Where bending governs, x already holds that.
        probabilistic = replace(assessor.probabilistic, design_model=unit, bending=False)
        situations = assessor.situations
        loads = design_load_factor(probabilistic.code, probabilistic.loads, situations)
        level = np.log(probabilistic.design_resistance(situations, 1.0) / loads)
        return cls(replace(assessor, probabilistic=probabilistic), level)

    def of_resistance(self, resistance: Array) -> Array:
        """Return the design level of each situation at these design resistances, in N."""
        return self.level + np.log(
            resistance / self.assessor.probabilistic.design_resistance(self.assessor.situations, 1.0)
        )

    def assess(self, x: Array) -> Assessment:
        """Return β of each situation at its design level. The slopes are with respect to −x."""
        return self.assessor.assess(np.exp(self.level - x))


def search(assessor: Assessor, parameters: Mapping[str, Parameter]) -> CalibratedConstants:
    """Return the values of the parameters that meet the problem's criterion.

    The situations that bending governs take no part in it. Where the constants are in the formula, the start values
    must not decide which those are. So the first search is in shear alone, and each next one leaves out what bending
    governs under the last one's answer, until that no longer changes.
    """
    problem, rule = assessor.problem, assessor.problem.free
    assert rule is not None
    if not problem.probabilistic.bending or rule.model_at is None or assessor.governed is not None:
        return _search_once(assessor, parameters)
    found, left_out = _search_once(assessor.changed(Change("shear alone", {"code.bending": False})), parameters), None
    for _ in range(_BENDING_ROUNDS):
        assessor = _with_bending_at(assessor, found.values)
        if left_out is not None and np.array_equal(assessor.bending_governs, left_out):
            break
        left_out = assessor.bending_governs
        found = _search_once(
            assessor, {name: replace(one, start=found[name].value) for name, one in parameters.items()}
        )
    return found


def _with_bending_at(assessor: Assessor, values: Mapping[str, float]) -> Assessor:
    """Return the assessor for which bending governs where it does under the formula with these constants."""
    problem, rule = assessor.problem, assessor.problem.free
    assert rule is not None
    if rule.model_at is None:
        return assessor
    model = rule.applied(problem.probabilistic, values)
    return replace(
        assessor,
        governed=lambda members: model.bending_governs(members, rule.factor(members, values, problem.code_gamma)),
    )


def _search_once(assessor: Assessor, parameters: Mapping[str, Parameter]) -> CalibratedConstants:
    if not assessor.weights.any():
        raise CalibrationError("bending governs every situation, so none is left to calibrate the constants on")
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


def find_constants(start: Assessor, today: Assessment) -> tuple[Assessor, MainResult, CalibratedConstants]:
    """Calibrate the constants. The assessor and the result that come back are those of the rounded constants."""
    rule = start.problem.free
    assert rule is not None
    start.runner.enter("calibrating the constants")
    found = search(start, rule.parameters)
    start.runner.enter("β at the rounded constants")
    assessor, main = at_constants(start, today, found.rounded)
    searched: Status = "ok" if found.settled and found.floor_met else "not-settled"
    return assessor, replace(main, statuses=[worst_status(status, searched) for status in main.statuses]), found


def at_constants(start: Assessor, today: Assessment, values: Mapping[str, float]) -> tuple[Assessor, MainResult]:
    """Return the assessor that designs by the rule with these values of its constants, and the result of that."""
    problem, rule = start.problem, start.problem.free
    assert rule is not None
    assessor = replace(_with_bending_at(start, values), probabilistic=rule.applied(problem.probabilistic, values))
    return assessor, under_rule(assessor, today, lambda members: rule.factor(members, values, problem.code_gamma))


def calibrated_rule(
    assessor: Assessor, found: CalibratedConstants, intervals: Mapping[str, tuple[float, float]]
) -> CalibratedRule:
    """Return the calibrated rule as it is reported: its constants, their intervals, and its formulas."""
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
    elif problem.uncertainty.surface is not None and (exponent := _exponent_on_fck(assessor, main)) < _FAINT_GAIN:
        wording = (
            "The calibrated rule gains little or nothing from fck: its resistance goes as fck to the power "
            "{exponent:.2f}, where codes have 1/3 or 1/2. If a constant sets that power, it follows the strength "
            "surface, so see how many tests in strong concrete lie behind the surface at these depths."
        )
        notes.append(Note(Kind.CONSTANTS, wording, exponent=exponent))
    return notes


def _exponent_on_fck(assessor: Assessor, main: MainResult) -> float:
    """Return the mean of d ln V/d ln fck under the calibrated rule, or NaN if the rule does not use fck."""
    model, member = assessor.probabilistic.design_model, assessor.situations.member()
    assert model is not None
    if not {"fc", "fck"} & set(model.arguments):
        return np.nan
    gamma = main.factor_of(assessor.situations)
    stronger, as_given = (model.evaluate(member | {"fc": member["fc"] * k}, gamma, design=True) for k in (1.01, 1))
    return float(np.mean(np.log(stronger / as_given)) / np.log(1.01))
