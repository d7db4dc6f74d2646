"""The free constants of a study's rule: the search for their values, and how they are reported."""

from collections.abc import Mapping
from dataclasses import asdict, dataclass, replace
from typing import Self

import numpy as np

from shearcal.models import custom_model
from shearcal.models.quantities import Array

from ..changes import Change
from ..constants.fit import Lines
from ..constants.free_rule import Values
from ..constants.results import CalibratedConstants
from ..constants.search import find_constants
from ..design.assessment import Assessment
from ..design.loads import design_load_factor, own_factors
from ..errors import CalibrationError
from ..notes import Kind, Note
from ..results import CalibratedRule, ParameterResult
from .assessor import Assessor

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
    def of(cls, assessor: Assessor) -> Self:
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


def search(assessor: Assessor, start: Values | None = None) -> CalibratedConstants:
    """Return the constants that meet the problem's criterion. The search begins at `start`, or at the study's starts.

    The situations that bending governs take no part in it. Where the constants are in the formula, the start values
    must not decide which those are. So the first search is in shear alone, and each next one leaves out what bending
    governs under the last one's answer, until that no longer changes.
    """
    problem, rule = assessor.problem, assessor.problem.free_rule
    if not problem.probabilistic.bending or rule.model_at is None or assessor.governed is not None:
        return _search_once(assessor, start)
    found, left_out = _search_once(assessor.changed(Change("shear alone", {"code.bending": False})), start), None
    for _ in range(_BENDING_ROUNDS):
        assessor = with_bending_at(assessor, found.values)
        if left_out is not None and np.array_equal(assessor.bending_governs, left_out):
            break
        left_out = assessor.bending_governs
        found = _search_once(assessor, found.values)
    return found


def with_bending_at(assessor: Assessor, values: Values) -> Assessor:
    """Return the assessor for which bending governs where it does under the formula with these constants."""
    problem, rule = assessor.problem, assessor.problem.free_rule
    if rule.model_at is None:
        return assessor
    model = rule.applied(problem.probabilistic, values)
    return replace(
        assessor,
        governed=lambda members: model.bending_governs(members, rule.factor(members, values, problem.code_gamma)),
    )


def _search_once(assessor: Assessor, start: Values | None) -> CalibratedConstants:
    if not assessor.weights.any():
        raise CalibrationError("bending governs every situation, so none is left to calibrate the constants on")
    problem, rule, levels = assessor.problem, assessor.problem.free_rule, DesignLevels.of(assessor)
    parameters = {name: replace(one, start=start[name]) if start else one for name, one in rule.parameters.items()}
    log_design = rule.log_design(problem.probabilistic, assessor.situations, problem.code_gamma)

    def analyse(values: Values) -> Lines:
        with np.errstate(all="ignore"):
            x = log_design(values)  # raises where a design resistance or load is not a positive number
        found = levels.assess(x)
        return Lines(found.beta, -found.slope, x, log_design)

    tolerance = problem.method.precision if assessor.method.name == "mc" else 1e-4
    return find_constants(analyse, parameters, assessor.weights, problem.criterion, tolerance)


def calibrated_rule(
    assessor: Assessor, found: CalibratedConstants, intervals: Mapping[str, tuple[float, float]]
) -> CalibratedRule:
    """Return the calibrated rule as it is reported: its constants, their intervals, and its formulas."""
    problem, probabilistic, rule = assessor.problem, assessor.probabilistic, assessor.problem.free_rule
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
                **asdict(given),
            )
        )
    return CalibratedRule(parameters=parameters, lines=lines, loads=probabilistic.code.describe(own))


def constants_notes(assessor: Assessor, found: CalibratedConstants) -> list[Note]:
    """Return what must be said of the calibrated constants."""
    problem, rule = assessor.problem, assessor.problem.free_rule
    notes = [Note(Kind.CONSTANTS, caveat) for caveat in found.caveats]
    if rule.model_at is None:
        return notes
    if problem.true_model is problem.model:
        wording = (
            "The statistics are taken to describe the formula at its start values, which stays the true resistance "
            'while the constants move: the answer depends on those starts. Under "evidence" it does not.'
        )
        notes.append(Note(Kind.CONSTANTS, wording))
    elif problem.uncertainty.surface is not None and (exponent := _exponent_on_fck(assessor, found)) < _FAINT_GAIN:
        wording = (
            "The calibrated rule gains little or nothing from fck: its resistance goes as fck to the power "
            "{exponent:.2f}, where codes have 1/3 or 1/2. If a constant sets that power, it follows the strength "
            "surface, so see how many tests in strong concrete lie behind the surface at these depths."
        )
        notes.append(Note(Kind.CONSTANTS, wording, exponent=exponent))
    return notes


def _exponent_on_fck(assessor: Assessor, found: CalibratedConstants) -> float:
    """Return the mean of d ln V/d ln fck under the calibrated rule, or NaN if the rule does not use fck."""
    model, member = assessor.probabilistic.design_model, assessor.situations.member()
    assert model is not None
    if not {"fc", "fck"} & set(model.arguments):
        return np.nan
    gamma = assessor.problem.free_rule.factor(assessor.situations, found.rounded, assessor.problem.code_gamma)
    stronger, as_given = (model.evaluate(member | {"fc": member["fc"] * k}, gamma, design=True) for k in (1.01, 1))
    return float(np.mean(np.log(stronger / as_given)) / np.log(1.01))
