"""From a study to its cases: a calibration problem for each model in each variant."""

from __future__ import annotations

from collections.abc import Mapping, Sequence
from dataclasses import dataclass

from shearcal.calibration import CalibrationError
from shearcal.calibration.problem import CalibrationProblem
from shearcal.models import Model
from shearcal.models.model import REGISTRY

from ..errors import InputError
from .calibration_problem import calibration_problem, find_model
from .formulas import formula_model, unused_terms
from .named_files import NamedFiles
from .parameters import refuse_unused, start_values
from .schema import Study
from .situations import situation_grid
from .study_file import Variant, variants

MAX_TOTAL = 100_000_000  # situations over all models and variants


@dataclass(frozen=True, eq=False)
class Case:
    variant: Variant
    problem: CalibrationProblem

    @property
    def model(self) -> str:
        return self.problem.model.name


@dataclass(frozen=True)
class RefusedCase:
    """In a sweep, one that cannot be run; the others still are."""

    variant: Variant
    model: str
    reason: str


@dataclass(frozen=True, eq=False)
class StudyCases:
    cases: list[Case | RefusedCase]
    files: NamedFiles

    @property
    def ready(self) -> list[Case]:
        return [case for case in self.cases if isinstance(case, Case)]


def read_cases(study: Study, own_models: Sequence[Model] = ()) -> StudyCases:
    files = NamedFiles(study._file)
    try:
        return StudyCases(_cases(study, own_models, files), files)
    except InputError as error:
        raise InputError(f"{study._file}: {error}" if study._file else str(error)) from None


def _cases(study: Study, own_models: Sequence[Model], files: NamedFiles) -> list[Case | RefusedCase]:
    cases: list[Case | RefusedCase] = []
    total = 0
    for number, variant in enumerate(variants(study)):
        own = {model.name: model for model in own_models}
        own |= study_formulas(variant.study)
        names = variant.study.models or list(own) or ["ec2-2004"]
        if len(set(names)) < len(names):
            raise InputError("models: a model is listed twice")
        notes = [*variant.notes, *_unused_models(variant.study, names, own_models, own)]
        for name in names:
            model = find_model(name, own)
            grid = situation_grid(variant.study, model.family, files)
            total += grid.size
            if total > MAX_TOTAL:
                raise InputError(f"sweep: over {MAX_TOTAL:,} situations in all, which is the limit; split the study")
            compare = list(study.compare) if number == 0 else []  # a sweep is its own comparison
            if name != names[0]:
                compare = [kind for kind in compare if kind != "methods"]  # they differ alike for every model
            try:
                cases.append(
                    Case(variant, calibration_problem(variant, model, grid, own, files, tuple(compare), notes))
                )
            except (InputError, CalibrationError) as error:
                cases.append(RefusedCase(variant, name, str(error)))
                if not variant.settings:
                    raise InputError(str(error)) from None
    refused = [case for case in cases if isinstance(case, RefusedCase)]
    if len(refused) == len(cases):
        raise InputError(refused[0].reason)
    rules = [case.problem.free for case in cases if isinstance(case, Case)]
    if not refused:
        declared = dict.fromkeys(name for case in cases for name in case.variant.study.calibration.parameters)
        refuse_unused(declared, [name for rule in rules if rule for name in rule.parameters])
    return cases


def study_formulas(study: Study) -> dict[str, Model]:
    """With any parameters at their start values."""
    starts = start_values(study)
    return {name: formula_model(name, section, starts, study.code.v_min) for name, section in study.formulas.items()}


def _unused_models(
    study: Study, names: list[str], python_models: Sequence[Model], own: Mapping[str, Model]
) -> list[str]:
    notes = []
    for model in python_models:
        if model.name in study.formulas:
            notes.append(f"formulas.{model.name} is used in place of the Python model of that name.")
    for name in dict.fromkeys([*(model.name for model in python_models), *study.formulas]):
        if name in REGISTRY:
            notes.append(f"Your formula {name} is used in place of the built-in model of that name.")
        if name not in names and name != study.uncertainty.reference_model:
            notes.append(f"Your formula {name} has no effect: models does not list it.")
    for name, section in study.formulas.items():
        for term in unused_terms(section, own[name]):
            notes.append(f"formulas.{name}.terms.{term} has no effect: it is never used.")
    return notes
