"""A draft checked as the command line would check it, with each error placed at its field."""

from dataclasses import dataclass, field
from typing import Any

from shearcal.calibration import CalibrationError
from shearcal.calibration.errors import KeyedError
from shearcal.calibration.notes import Weight
from shearcal.models import ModelError
from shearcal.studies.errors import InputError
from shearcal.studies.inputs.cases import Case, RefusedCase, unfold
from shearcal.studies.inputs.named_files import NamedFiles
from shearcal.studies.inputs.schema import Study
from shearcal.studies.inputs.tables.questions.open_points import TableRefusal
from shearcal.studies.inputs.tables.records.table import RecordRefusal

from ..storage.folder import WorkFolder
from .draft import CONSTANTS, FORMULA, MODELS, OTHER_KEYS, STATISTICS, STRUCTURES, WHOLE_STUDY, FieldErrors, StudyDraft
from .fields import ASSUMPTION, FIELDS
from .structures_draft import at_its_field

USER_ERRORS = (InputError, CalibrationError, ModelError)


@dataclass(frozen=True, eq=False)
class CheckedStudy:
    """What checking a draft has found."""

    errors: dict[str, str] = field(default_factory=dict)  # by the key of a field, or by another place of the form
    keys: dict[str, Any] | None = None  # where they are sound, even if a table is not
    tables: list[str] = field(default_factory=list)  # the names of those that it reads
    cases: list[Case] = field(default_factory=list)  # none, if there are errors
    warnings: list[str] = field(default_factory=list)


def check(draft: StudyDraft, folder: WorkFolder, files: NamedFiles) -> CheckedStudy:
    """Check a draft. `files` keeps the tables that were read for earlier drafts."""
    try:
        keys = draft.keys()
    except FieldErrors as errors:
        return CheckedStudy(errors.by_place)
    sound_keys = None
    try:
        study = Study(**keys)
        sound_keys = keys
        tables = folder.tables_of(study)
        found = unfold(study, (), files)
    except USER_ERRORS as error:
        place, message = _placed(error, draft)
        return CheckedStudy({place: folder.without_folders(message)}, sound_keys)
    warnings = [
        f"{case.model} ({case.variant.label}) would fail: {case.reason}"
        for case in found.cases
        if isinstance(case, RefusedCase)
    ]
    # A routine note comes with the model, whatever is typed. It would bury those on which the user can act here.
    warnings += [note for case in found.ready for note in case.problem.notes if note.weight is not Weight.ROUTINE]
    return CheckedStudy({}, keys, tables, found.ready, list(dict.fromkeys(map(folder.without_folders, warnings))))


def _placed(error: Exception, draft: StudyDraft) -> tuple[str, str]:
    """Return the place of the form at which an error belongs, and its message for that place."""
    if isinstance(error, TableRefusal):  # its own advice is to paste keys
        screen = "Records" if isinstance(error, RecordRefusal) else "Tests"
        return WHOLE_STUDY, f"{error.summary}\nSettle this on the {screen} screen."
    if not isinstance(error, KeyedError):
        return WHOLE_STUDY, str(error)
    key, cause = error.key, error.cause
    if draft.formula and _is_within(key, f"formulas.{draft.formula.name}"):
        # The parser would list every name that it knows, all the built-in models included.
        if unknown := [name for name in draft.formula.unknown_names() if name not in draft.constants]:
            return FORMULA, f"“{unknown[0]}” is not an input, a term or a free constant."
        inner = key.removeprefix(f"formulas.{draft.formula.name}").lstrip(".")
        return FORMULA, cause if inner in ("", draft.formula.gives) else f"{inner}: {cause}"
    if draft.constants and _is_within(key, CONSTANTS):
        inner = key.removeprefix(CONSTANTS).lstrip(".")
        return CONSTANTS, f"{inner}: {cause}" if inner else cause
    if key == "uncertainty":
        return ASSUMPTION, cause
    is_typed = draft.other_key(key) is not None
    if draft.structures and not is_typed and (key == STRUCTURES or _is_within(key, "structures")):
        name = key.removeprefix("structures.").rpartition(".")[0] if _is_within(key, "structures") else ""
        return STRUCTURES, f"{name}: {at_its_field(error)}" if name else cause
    for one in FIELDS.values():
        if one.stands_for == key and draft.takes(one) and draft.text(one.key):
            return one.key, cause
    if (key in FIELDS or key == MODELS) and not is_typed:
        return key, cause
    if (is_typed and not _is_within(key, STATISTICS)) or _is_within(key, "sweep"):
        return OTHER_KEYS, str(error)
    return WHOLE_STUDY, str(error)


def _is_within(key: str, table: str) -> bool:
    return key == table or key.startswith(f"{table}.")
