"""How well the study's models fit the user's table of tests."""

from collections.abc import Sequence
from dataclasses import dataclass, field

from shearcal.calibration import CalibrationError, verify
from shearcal.calibration.evidence.model_fit import ModelFit
from shearcal.models import Model, list_models
from shearcal.studies.errors import InputError
from shearcal.studies.inputs.tables.experiments import open_tests
from shearcal.studies.inputs.tables.questions.open_points import TableRefusal
from shearcal.studies.report.verification.text import Verified

from .table_draft import TableDraft


@dataclass
class Fits:
    fitted: list[Verified] = field(default_factory=list)
    refused: list[str] = field(default_factory=list)  # why a model has no fit


def fit_models(table: TableDraft, study_models: Sequence[Model]) -> Fits:
    """Fit those of the study's models that are of the table's family, or else that family's first model."""
    built_in = list_models(table.preview.family)[0]
    models = [model for model in study_models if model.family is built_in.family] or [built_in]
    # A user's formula may itself be far off, so a built-in model judges the units.
    tests, fits = open_tests(table.path, built_in, table.options, in_study=True), Fits()
    for model in models:
        try:
            selection = tests.select(model)
            fit, result = ModelFit(model, selection.tests), verify(model, selection.tests)
            notes, kept = [note.figures["remark"] for note in selection.notes], selection.out_of_scope_kept
            fits.fitted.append(Verified(fit, result, selection.excluded, notes, tests.account, kept))
        except TableRefusal as refusal:
            fits.refused.append(f"{model.title}: {refusal.summary}")
        except (InputError, CalibrationError) as error:
            fits.refused.append(f"{model.title}: {error}")
    return fits
