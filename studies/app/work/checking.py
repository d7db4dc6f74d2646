"""A draft checked as the command line would check it, with each error at its field."""

from __future__ import annotations

import re
from dataclasses import dataclass, field

from shearcal.calibration import CalibrationError
from shearcal.models import ModelError
from shearcal.studies.errors import InputError
from shearcal.studies.inputs.cases import Case, RefusedCase, read_cases
from shearcal.studies.inputs.schema import Study
from shearcal.studies.inputs.tables.questions.open_points import TableRefusal

from .draft import OTHER_KEYS, STATISTICS, FieldErrors, StudyDraft, as_toml, value_at
from .fields import ASSUMPTION, FIELDS
from .uploads import Uploads

STUDY_FILE = "study.toml"
WHOLE_STUDY = ""  # the place of an error that names no key
USER_ERRORS = (InputError, CalibrationError, ModelError)


@dataclass(frozen=True, eq=False)
class CheckedStudy:
    errors: dict[str, str] = field(default_factory=dict)  # by the field's key, "models", OTHER_KEYS or WHOLE_STUDY
    toml: str | None = None  # where the keys are sound, even if a table is not
    tables: list[str] = field(default_factory=list)  # the uploads that it reads
    cases: list[Case] = field(default_factory=list)  # none, if there are errors
    warnings: list[str] = field(default_factory=list)


def check(draft: StudyDraft, uploads: Uploads) -> CheckedStudy:
    try:
        keys = draft.keys()
    except FieldErrors as errors:
        return CheckedStudy(errors.by_key)
    toml, home = None, uploads.folder / STUDY_FILE
    try:
        study = Study(**keys)
        toml = as_toml(keys)
        tables = uploads.tables_of(study)
        study._file = home  # its tables are read beside it
        found = read_cases(study)
    except USER_ERRORS as error:
        message = uploads.without_folders(_without_advice(error).removeprefix(f"{home}: "))
        return CheckedStudy(_placed(message, draft), toml)
    warnings = [
        f"{case.model} ({case.variant.label}) would fail: {case.reason}"
        for case in found.cases
        if isinstance(case, RefusedCase)
    ]
    warnings += [note for case in found.ready for note in case.problem.notes]
    return CheckedStudy({}, toml, tables, found.ready, list(dict.fromkeys(map(uploads.without_folders, warnings))))


def _without_advice(error: BaseException) -> str:
    """A table's open points are settled in drop-downs here, not by pasting keys."""
    cause: BaseException | None = error
    while cause is not None:
        if isinstance(cause, TableRefusal):
            return f"{cause.summary}\nSettle this on the Tests screen."
        cause = cause.__context__
    return str(error)


def _placed(message: str, draft: StudyDraft) -> dict[str, str]:
    """Messages begin with the path of their key."""
    key = re.split(r"[:\s]", message, maxsplit=1)[0]
    if key == "uncertainty":
        return {ASSUMPTION: message.removeprefix("uncertainty: ")}
    in_other_keys = value_at(draft.read_other_keys(), key) is not None
    if (key in FIELDS or key == "models") and not in_other_keys:
        return {key: message.removeprefix(f"{key}: ")}
    if (in_other_keys and "." in key and not key.startswith(STATISTICS)) or key.startswith("sweep"):
        return {OTHER_KEYS: message}
    return {WHOLE_STUDY: message}
