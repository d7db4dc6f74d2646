"""From the keys of one variant to the calibration problem of one model."""

from __future__ import annotations

from collections.abc import Mapping, Sequence
from dataclasses import replace

from shearcal.calibration import CalibrationError, Criterion
from shearcal.calibration.design.assessment import Method
from shearcal.calibration.design.combinations import FACTOR_SYMBOLS
from shearcal.calibration.design.grid import SituationGrid
from shearcal.calibration.design.limit_states import ProbabilisticModel
from shearcal.calibration.design.loads import K_FI, TARGET_BETA, Code
from shearcal.calibration.evidence.sources import resolve
from shearcal.calibration.problem import CalibrationProblem, SampleSizes
from shearcal.models import Model, ModelError, get_model
from shearcal.reliability.formulas.expression import Expression, ExpressionError, parse

from ..errors import InputError
from . import basic_variables
from .idle_keys import idle_key_notes
from .named_files import NamedFiles
from .parameters import free_rule, start_values
from .schema import Study
from .study_file import Variant
from .uncertainty import uncertainty_request


def find_model(name: str, own: Mapping[str, Model], key: str = "models") -> Model:
    try:
        model = own.get(name) or get_model(name)
    except ModelError as error:
        raise InputError(f"{key}: {error}") from None
    if model.family.member is None:
        raise InputError(f"{key}: {name} is not a beam or punching model, so it has no factor to calibrate")
    return model


def calibration_problem(
    variant: Variant,
    model: Model,
    grid: SituationGrid,
    own: Mapping[str, Model],
    files: NamedFiles,
    compare: tuple[str, ...],
    study_notes: list[str],
) -> CalibrationProblem:
    study = variant.study
    limits, scatter = grid.class_limits(study.class_limits), basic_variables.scatter(study, grid)
    notes = list(study_notes)
    if model.floor:
        model = model.with_v_min(study.code.v_min)
    request = uncertainty_request(study, _reference(study, own, notes), files)
    try:
        resolved = resolve(request, model, limits)
    except CalibrationError as error:
        raise InputError(f"uncertainty: {error}") from None
    probabilistic = ProbabilisticModel(
        model=model,
        uncertainty=resolved.uncertainty,
        code=_code(study),
        scatter=scatter,
        loads=basic_variables.loads(study, grid.values("load")),
        reference_period=study.code.reference_period,
        correlations=basic_variables.correlations(study, scatter),
    )
    _check_load_factors(probabilistic)
    criterion = _criterion(variant, notes)
    free = free_rule(study, probabilistic, grid)
    if study.calibration.parameters and free is None:
        notes.append("No parameter stands in this rule, so it gets a factor for each depth class.")
    code_gamma, sampling = study.code.gamma_c or model.code_gamma or 1.5, study.sampling
    problem = CalibrationProblem(
        probabilistic=probabilistic,
        grid=grid,
        class_limits=limits,
        code_gamma=code_gamma,
        request=request,
        fit=resolved.fit,
        given=_given_factors(study, limits, code_gamma),
        free=free,
        criterion=criterion,
        method=Method(study.method, sampling.precision, sampling.max_samples, study.seed),
        round_to=study.calibration.round_to,
        compare=compare,
        sizes=SampleSizes(sampling.checked_situations, sampling.compared_situations, sampling.bootstrap),
        confirm_with_openturns=study.engine == "openturns",
        out_of_scope_kept=resolved.out_of_scope_kept,
        notes=(*resolved.notes, *notes),
    )
    problem.try_out()
    section = study.situations
    columns = list(files.situations(section.table, section.sheet).values) if section.table else []
    return replace(problem, notes=(*problem.notes, *idle_key_notes(study, problem, columns)))


def _reference(study: Study, own: Mapping[str, Model], notes: list[str]) -> Model | None:
    section = study.uncertainty
    if section.reference_model is None:
        return None
    try:
        return find_model(section.reference_model, own, "uncertainty.reference_model")
    except InputError as error:
        if section.assumption == "reference":
            raise
        notes.append(str(error))
        return None


def _code(study: Study) -> Code:
    section = study.code
    combination = section.combination
    try:
        return Code(
            gamma_G=section.gamma_G,
            gamma_Q=section.gamma_Q,
            xi=section.xi,
            k_fi=section.k_fi or K_FI[section.consequence_class],
            combination=combination if isinstance(combination, str) else tuple(combination),
            parameters=start_values(study),
        )
    except CalibrationError as error:
        raise InputError(f"code: {error}") from None


def _check_load_factors(probabilistic: ProbabilisticModel) -> None:
    """Those written as formulas, which the schema's limits do not reach."""
    code = probabilistic.code
    factors = {f"code.{name}": getattr(code, name) for name in FACTOR_SYMBOLS}
    factors |= {f"loads.{name}.gamma_Q": load.gamma_Q for name, load in probabilistic.loads.items() if load.gamma_Q}
    for key, factor in factors.items():
        try:
            value = code.value(factor)
        except CalibrationError as error:
            raise InputError(f"{key}: {error}") from None
        if not 0 < value <= 5:
            raise InputError(f"{key}: {factor} is {value:g}, but a load factor lies above 0 and up to 5")


def _criterion(variant: Variant, notes: list[str]) -> Criterion:
    study = variant.study
    code, section = study.code, study.calibration
    target = study.target_beta or TARGET_BETA.get(code.reference_period, {}).get(code.consequence_class)
    if target is None:
        raise InputError("target_beta: EN 1990 gives targets for 1 and 50 years only, so give one for this period")
    for key, owner in (("floor", "floor"), ("penalty", "penalised")):
        if section.changed(key) and "criterion" not in section.model_fields_set:
            raise InputError(f'calibration.{key} has no effect without criterion = "{owner}"')
    floor = (section.floor or target) if section.criterion == "floor" else None
    if section.floor is not None and floor is None and study.check is None:
        if "calibration.criterion" in variant.settings:  # it is there for the sweep's other criterion
            notes.append('calibration.floor has no effect on this variant: it belongs to criterion = "floor".')
        else:
            floor = section.floor
            notes.append(f'calibration.floor is obeyed on top of "{section.criterion}": no β lies below {floor:g}.')
    return Criterion(
        target=target,
        penalty=section.penalty if section.criterion == "penalised" else 1.0,
        floor=floor,
    )


def _given_factors(study: Study, limits: tuple[float, ...], code_gamma: float) -> Sequence[float] | Expression | None:
    if study.check is None:
        return None
    gamma, count = study.check.gamma_m, len(limits) + 1
    if isinstance(gamma, str):
        try:
            formula = parse(gamma, ["d"])
        except ExpressionError as error:
            raise InputError(f"check.gamma_m: {error}") from None
        if formula.is_condition:
            raise InputError("check.gamma_m: this is true or false, not a factor; write where(d > 1000, 2.1, 1.5)")
        return formula
    gamma = [code_gamma] if gamma is None else gamma
    if len(gamma) not in (1, count):
        raise InputError(f"check.gamma_m: {len(gamma)} factors for {count} depth classes; give one, or one each")
    return gamma if len(gamma) == count else gamma * count
