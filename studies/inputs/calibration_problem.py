"""From the keys of one variant of a study to the calibration problem of one model."""

from collections.abc import Mapping, Sequence
from dataclasses import replace
from functools import partial

from shearcal.calibration.design.assessment import Method
from shearcal.calibration.design.combinations import FACTOR_SYMBOLS, Code
from shearcal.calibration.design.grid import SituationGrid
from shearcal.calibration.design.limit_states import ProbabilisticModel
from shearcal.calibration.design.loads import K_FI
from shearcal.calibration.evidence.sources import OwnTests, TypedFigures, UncertaintyRequest, UsableTests, resolve
from shearcal.calibration.notes import Kind, Note, Weight
from shearcal.calibration.problem import CalibrationProblem, SampleSizes
from shearcal.models import Model, get_model

from . import basic_variables, goals
from .idle_keys.settings import setting_notes
from .idle_keys.situations import situation_notes
from .idle_keys.variables import variable_notes
from .named_files import NamedFiles
from .parameters import free_rule, start_values
from .schema import OwnTestsSection, Study, TypedStatistics
from .study_file import Variant
from .validation import KeyMistake, blaming, no_effect


def find_model(name: str, own: Mapping[str, Model], key: str = "models") -> Model:
    """Return the user's own model of this name, or else the built-in one. `key` is where the study names it."""
    with blaming(key):
        model = own.get(name) or get_model(name)
    if model.family.member is None:
        raise KeyMistake(key, f"{name} is not a beam or punching model, so it has no factor to calibrate")
    return model


def calibration_problem(
    variant: Variant,
    model: Model,
    grid: SituationGrid,
    own: Mapping[str, Model],
    files: NamedFiles,
    *,
    compare: tuple[str, ...],
    propose: bool,
    study_notes: Sequence[Note],
) -> CalibrationProblem:
    """Return the problem of one model in one variant, after trying it on a few situations.

    `own` are the user's models. `compare` and `propose` say which side analyses this case gets, and `study_notes`
    are the warnings that hold for every model of the variant.
    """
    study, notes = variant.study, list(study_notes)
    if study.caveat:
        notes.append(Note(Kind.CAUTION, "{caveat}", weight=Weight.IMPORTANT, caveat=study.caveat))
    with blaming("class_limits"):
        limits = grid.class_limits(study.class_limits)
    records = basic_variables.study_records(study, files)
    scatter = basic_variables.scatter(study, grid, records)
    if model.v_min_formula:
        model = model.with_v_min(study.code.v_min)
    request = _uncertainty_request(study, _reference(study, own, notes), files)
    with blaming("uncertainty"):
        resolved = resolve(request, model, limits)
    probabilistic = ProbabilisticModel(
        model=model,
        uncertainty=resolved.uncertainty,
        code=_code(study),
        scatter=scatter,
        loads=basic_variables.loads(study, grid, records),
        reference_period=study.code.reference_period,
        correlations=basic_variables.correlations(study, scatter),
        bending=bool(study.code.bending),
    )
    _check_load_factors(probabilistic)
    criterion = goals.criterion(variant, notes)
    free = free_rule(study, probabilistic, grid)
    if study.calibration.parameters and free is None:
        wording = "{model} uses none of calibration.parameters, so it gets a factor for each depth class."
        notes.append(Note(Kind.INPUT, wording, model=model.name))
    code_gamma, sampling = study.code.gamma_c or model.code_gamma or 1.5, study.sampling
    by_class = study.check is None and free is None
    table = files.situations(study.situations.table, study.situations.sheet) if study.situations.table else None
    problem = CalibrationProblem(
        probabilistic=probabilistic,
        grid=grid,
        class_limits=limits,
        code_gamma=code_gamma,
        request=request,
        fit=resolved.fit,
        given=goals.given_factors(study, grid, len(limits) + 1, code_gamma),
        given_is_gamma_rd=study.check is not None and study.check.gamma_rd is not None,
        free=free,
        criterion=criterion,
        target_today=study.target_beta == "today",
        floor_is_target=study.calibration.criterion == "floor" and study.calibration.floor is None,
        held=goals.held_classes(study, len(limits) + 1) if by_class else (),
        proposal=goals.proposal_settings(study) if propose and by_class else None,
        alpha_r=study.calibration.alpha_R or CalibrationProblem.alpha_r,
        method=Method(study.method, sampling.precision, sampling.max_samples, study.seed),
        round_to=study.calibration.round_to,
        compare=compare,
        sizes=SampleSizes(sampling.checked_situations, sampling.compared_situations, sampling.bootstrap),
        confirm_with_openturns=study.engine == "openturns",
        out_of_scope_kept=resolved.out_of_scope_kept,
        origins=basic_variables.origins(study, grid, records),
    )
    problem.try_out()
    goals.check_scope(problem, notes)
    if study.proposal is not None and propose and not by_class:
        why = "[check] turns calibration off" if free is None else "its free constants are calibrated instead"
        notes.append(no_effect("proposal", why, on=model.name))
    notes += situation_notes(study, problem, table_columns=list(table.values) if table else [])
    notes += variable_notes(study, problem)
    notes += setting_notes(study, problem)
    return replace(problem, notes=(*resolved.notes, *(table.notes if table else ()), *notes))


def _uncertainty_request(study: Study, reference: Model | None, files: NamedFiles) -> UncertaintyRequest:
    """Return what the study asks θR to rest on. A table of tests is not read until a model needs it."""
    section, theta = study.uncertainty, study.variables.get("theta_R")
    source: str | TypedFigures | OwnTests
    if isinstance(section.statistics, OwnTestsSection):
        source = OwnTests(partial(_usable_tests, section.statistics, files), section.statistics.add_to_shipped)
    elif isinstance(section.statistics, TypedStatistics):
        source = TypedFigures(section.statistics.mean, section.statistics.cov)
    else:
        source = section.statistics
    return UncertaintyRequest(
        assumption=section.assumption,
        statistics=source,
        d_ref=section.d_ref,
        d0=section.d0,
        distribution=(theta and theta.distribution) or "lognormal",
        reference=reference,
    )


def _usable_tests(section: OwnTestsSection, files: NamedFiles, model: Model) -> UsableTests:
    table = files.tests(section, model)
    # Beside the shipped tests even a single one counts.
    selection = table.select(model, fewest=1) if section.add_to_shipped else table.select(model)
    return UsableTests(selection.tests, selection.study_notes(section.tests), selection.out_of_scope_kept)


def _reference(study: Study, own: Mapping[str, Model], notes: list[Note]) -> Model | None:
    """Return the reference model. A wrong name is only warned of if the assumption does not need the model."""
    section = study.uncertainty
    if section.reference_model is None:
        return None
    try:
        return find_model(section.reference_model, own, "uncertainty.reference_model")
    except KeyMistake as error:
        if section.assumption == "reference":
            raise
        notes.append(Note(Kind.INPUT, "{key}: {cause}", key=error.key, cause=error.cause))
        return None


def _code(study: Study) -> Code:
    section = study.code
    k_fi = section.k_fi or K_FI[section.consequence_class]
    with blaming("code"):
        as_typed = section.model_dump(include={*FACTOR_SYMBOLS, "combination"})
        return Code(**as_typed, k_fi=k_fi, parameters=start_values(study))


def _check_load_factors(probabilistic: ProbabilisticModel) -> None:
    """Refuse a load factor that is out of range. The schema cannot check one that is written as a formula."""
    code = probabilistic.code
    factors = {f"code.{name}": getattr(code, name) for name in FACTOR_SYMBOLS}
    factors |= {f"loads.{name}.gamma_Q": load.gamma_Q for name, load in probabilistic.loads.items() if load.gamma_Q}
    for key, factor in factors.items():
        with blaming(key):
            value = code.value(factor)
        if not 0 < value <= 5:
            raise KeyMistake(key, f"{factor} is {value:g}, but a load factor lies above 0 and up to 5")
