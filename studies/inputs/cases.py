"""From a study to its cases: a calibration problem for each model in each variant."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass

from shearcal.calibration import CalibrationError
from shearcal.calibration.notes import Kind, Note
from shearcal.calibration.problem import CalibrationProblem
from shearcal.models import Model
from shearcal.models.model import REGISTRY

from ..errors import InputError
from .calibration_problem import calibration_problem, find_model
from .formulas import formula_model, unused_terms
from .goals import proposed_models
from .named_files import NamedFiles
from .parameters import refuse_unused, start_values
from .schema import Study
from .situations import situation_grid
from .study_file import Variant, variants
from .validation import KeyMistake, no_effect, warning

MAX_TOTAL = 100_000_000  # situations over all models and variants


@dataclass(frozen=True, eq=False)
class Case:
    """One model in one variant of a study."""

    variant: Variant
    problem: CalibrationProblem

    @property
    def model(self) -> str:
        return self.problem.model.name


@dataclass(frozen=True)
class RefusedCase:
    """A case of a sweep whose keys do not go together. The other cases are still run."""

    variant: Variant
    model: str
    reason: str


@dataclass(frozen=True, eq=False)
class StudyCases:
    """All the cases of a study, and the files that were read for them."""

    cases: list[Case | RefusedCase]
    files: NamedFiles

    @property
    def ready(self) -> list[Case]:
        return [case for case in self.cases if isinstance(case, Case)]


def read_cases(study: Study, own_models: Sequence[Model] = (), files: NamedFiles | None = None) -> StudyCases:
    """Check a study, read its tables and return its cases. Nothing is calibrated.

    `own_models` are the user's Python formulas. Pass the `files` of an earlier call to keep from reading a table again.
    """
    try:
        return unfold(study, own_models, files or NamedFiles(study._file))
    except (InputError, CalibrationError) as error:
        raise InputError(f"{study._file}: {error}" if study._file else str(error)) from None


def unfold(study: Study, own_models: Sequence[Model], files: NamedFiles) -> StudyCases:
    """Return the cases as `read_cases` does, but let an error through as it was raised, with its key or questions."""
    cases: list[Case | RefusedCase] = []
    total, errors = 0, []
    for number, variant in enumerate(variants(study)):
        own = {model.name: model for model in own_models}
        own |= study_formulas(variant.study)
        names = variant.study.models or list(own) or ["ec2-2004"]
        if len(set(names)) < len(names):
            raise KeyMistake("models", "a model is listed twice")
        notes = [*variant.notes, *_unused_models(variant.study, names, own_models, own)]
        proposed = proposed_models(variant, names, first_variant=number == 0)
        for name in names:
            model = find_model(name, own)
            grid = situation_grid(variant.study, model.family, files)
            total += grid.size
            if total > MAX_TOTAL:
                raise KeyMistake("sweep", f"over {MAX_TOTAL:,} situations in all, which is the limit; split the study")
            compare = _comparisons(variant.study, first_variant=number == 0, first_model=name == names[0])
            try:
                problem = calibration_problem(
                    variant, model, grid, own, files, compare=compare, propose=name in proposed, study_notes=notes
                )
                cases.append(Case(variant, problem))
            except (InputError, CalibrationError) as error:
                errors.append(error)
                cases.append(RefusedCase(variant, name, str(error)))
                if not variant.settings:
                    raise
    if len(errors) == len(cases):
        raise errors[0]
    rules = [case.problem.free for case in cases if isinstance(case, Case)]
    if not errors:
        declared = dict.fromkeys(name for case in cases for name in case.variant.study.calibration.parameters)
        refuse_unused(declared, [name for rule in rules if rule for name in rule.parameters])
    return StudyCases(cases, files)


def _comparisons(study: Study, first_variant: bool, first_model: bool) -> tuple[str, ...]:
    """Return the comparisons that one case makes. In a sweep only the first variant makes any."""
    names = list(study.compare) if first_variant else []
    if not first_model:  # these two come out much alike for every model
        names = [name for name in names if name not in ("methods", "choices")]
    # No page shows the others for a later model either, but a study on a grid has them in its CSV files.
    if not first_model and study.situations.structures and "compare" not in study.model_fields_set:
        names = [name for name in names if name == "bootstrap"]
    if study.calibration.alpha_R is not None and study.check is None and "methods" not in names:
        names.append("methods")  # which holds the design value method
    return tuple(names)


def study_formulas(study: Study) -> dict[str, Model]:
    """Return the models that the study's [formulas] define, with any free constants at their start values."""
    starts = start_values(study)
    return {name: formula_model(name, section, starts, study.code.v_min) for name, section in study.formulas.items()}


def _unused_models(
    study: Study, names: list[str], python_models: Sequence[Model], own: Mapping[str, Model]
) -> list[Note]:
    """Warn of the user's formulas and terms that are not used, or that take the name of another model."""
    notes = []
    for model in python_models:
        if model.name in study.formulas:
            notes.append(warning(f"formulas.{model.name}", "is used in place of the Python model of that name."))
    for name in dict.fromkeys([*(model.name for model in python_models), *study.formulas]):
        if name in REGISTRY:
            notes.append(
                Note(Kind.INPUT, "Your formula {name} is used in place of the built-in model of that name.", name=name)
            )
        if name not in names and name != study.uncertainty.reference_model:
            notes.append(Note(Kind.INPUT, "Your formula {name} has no effect: models does not list it.", name=name))
    for name, section in study.formulas.items():
        for term in unused_terms(section, own[name]):
            notes.append(no_effect(f"formulas.{name}.terms.{term}", "it is never used"))
    return notes
