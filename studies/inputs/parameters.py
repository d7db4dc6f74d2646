"""[calibration.parameters]: the free constants of a study, and where in a model's rule they stand."""

from collections.abc import Iterable
from functools import partial

from shearcal.calibration.constants import Parameter
from shearcal.calibration.constants.free_rule import FreeRule
from shearcal.calibration.design.grid import SituationGrid
from shearcal.calibration.design.limit_states import ProbabilisticModel
from shearcal.calibration.design.situations import AXES, TEXT_AXES, numeric_axes
from shearcal.models.catalogue import formula_arguments
from shearcal.models.members import MEMBER_FAMILIES
from shearcal.reliability.formulas.expression import FUNCTIONS, Expression, parse

from .formulas import Formula, with_constants
from .schema import Study
from .validation import KeyMistake, blaming

FACTOR = "gamma_m"  # a parameter of this name is γ_M itself


def parameters(study: Study) -> dict[str, Parameter]:
    """Return the free constants that a study declares, and refuse names that already mean something."""
    inputs = {name for family in MEMBER_FAMILIES.values() for name in formula_arguments(family)}
    inputs |= {*AXES, *TEXT_AXES, "Es", "design", "d_nominal", "column_is_round", "pi"}
    declared = {}
    for name, section in study.calibration.parameters.items():
        place = f"calibration.parameters.{name}"
        if not name.isidentifier():
            raise KeyMistake(place, "a parameter's name is letters, digits and _, with a letter first")
        if name in FUNCTIONS:
            raise KeyMistake(place, f"{name} is a function; choose another name")
        if name in inputs:
            hint = f'; for γ_M itself write "{FACTOR}"' if name == "gamma" else ""
            raise KeyMistake(place, f"{name} is both a parameter and an input; choose another name{hint}")
        with blaming(place):
            declared[name] = Parameter(**section.model_dump(exclude_none=True))
    if declared and study.check is not None:
        raise KeyMistake(
            "calibration.parameters",
            "[check] turns calibration off. Remove it, and give a formula for γ_M as "
            "calibration.gamma_m; or put numbers in place of the parameters",
        )
    return declared


def start_values(study: Study) -> dict[str, float]:
    """Return the value at which the search for each free constant starts."""
    return {name: parameter.start for name, parameter in parameters(study).items()}


def _factor_formula(study: Study, grid: SituationGrid) -> Expression | None:
    """Return γ_M as a formula in the parameters and the axes, or None if it stays the code's."""
    declared, text = study.calibration.parameters, study.calibration.gamma_m
    if text is None and FACTOR not in declared:
        return None
    with blaming("calibration.gamma_m"):
        return parse(text or FACTOR, [*numeric_axes(grid.family), *declared])


def free_rule(study: Study, probabilistic: ProbabilisticModel, grid: SituationGrid) -> FreeRule | None:
    """Return a model's design rule with its free constants, or None if it uses none of the study's parameters."""
    declared, model = parameters(study), probabilistic.model
    gamma_m, formulas = _factor_formula(study, grid), {}
    used = probabilistic.code.parameters_used([probabilistic.loads[name].gamma_Q for name in grid.loads])
    in_formula = isinstance(model.formula, Formula) and bool(model.formula.constants)
    if isinstance(model.formula, Formula):
        used |= set(model.formula.constants)
        formulas = model.formula.lines | {"v" if model.per_area else "V": model.formula.result.text}
    if gamma_m is not None:
        used |= gamma_m.names
        formulas["γ_M"] = gamma_m.text
    own = {name: parameter for name, parameter in declared.items() if name in used}
    if not own and gamma_m is not None:
        raise KeyMistake("calibration.gamma_m", "this rule has no parameter; to check a factor, use [check] gamma_m")
    if not own:
        return None
    return FreeRule(own, partial(with_constants, model) if in_formula else None, gamma_m, formulas)


def refuse_unused(declared: Iterable[str], used: Iterable[str]) -> None:
    """Refuse a parameter that no rule of the study uses."""
    if unused := [name for name in declared if name not in set(used)]:
        raise KeyMistake(
            f"calibration.parameters.{unused[0]}",
            "this parameter is not used in the formula of any model studied, "
            "in calibration.gamma_m, or as a load factor; use it or remove it",
        )
