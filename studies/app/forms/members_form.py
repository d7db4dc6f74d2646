"""The sheet of real members that is open, and the settings by which it is to be assessed."""

from importlib.resources import files
from pathlib import Path
from typing import Any

from shearcal.models import get_model
from shearcal.models.members import MEMBER_FAMILIES
from shearcal.studies.errors import InputError
from shearcal.studies.inputs.named_files import NamedFiles
from shearcal.studies.inputs.schema import Study
from shearcal.studies.inputs.study_file import value_at
from shearcal.studies.members.setting import Setting

from ..storage.folder import WorkFolder
from ..storage.run_files import Request
from ..storage.runs import Runs
from .checking import check
from .draft import StudyDraft
from .fields import ASSUMPTION, FIELDS
from .table_draft import TableDraft

# The keys of `MembersForm.texts`, besides those of the study's own fields in SETTINGS.
NAME, MODEL, STUDY, LOAD = "name", "model", "study", "load"
SETTINGS = [
    FIELDS[key] for key in ("target_beta", "code.reference_period", "code.consequence_class", "code.combination")
]


class MembersForm:
    """What stands on the Members screen."""

    def __init__(self, folder: WorkFolder, runs: Runs) -> None:
        self.folder, self.runs = folder, runs
        self.table: TableDraft | None = None
        self.texts: dict[str, str] = {}  # of the fields, by key

    def add_table(self, path: Path) -> str:
        """Take an uploaded sheet, and return its name in the workspace. One that cannot be shown stays out of that."""
        table = TableDraft(path, "members")
        table.path = self.folder.add_table(path)
        self._open(table)
        return table.path.name

    def choose_table(self, name: str) -> None:
        """Take a sheet that is in the workspace already."""
        self._open(TableDraft(self.folder.table(name), "members"))

    def _open(self, table: TableDraft) -> None:
        self.table = table
        self.texts.pop(LOAD, None)  # it was that of another sheet

    def remove_table(self) -> None:
        """Close the sheet. Its file stays in the workspace."""
        self.table = None

    def open_sample(self, scratch: Path) -> None:
        """Put the synthetic sheet of `shearcal init members` into the workspace, and open it."""
        sample = scratch / "synthetic-members.csv"
        sample.write_bytes(files("shearcal.studies.templates").joinpath("members.csv").read_bytes())
        self.add_table(sample)

    def setting(self) -> Setting:
        """Return what the chosen study, or else the defaults, set for an assessment."""
        return Setting(self.runs.study(self.texts[STUDY]) if self.texts.get(STUDY) else None, ())

    def given_load_type(self) -> str | None:
        """Return in words the load type that the sheet or the study gives, or None if the user must choose it."""
        in_sheet = self.table is not None and self.table.preview.gives(LOAD)
        return "as in the sheet" if in_sheet else self.setting().defaults.get(LOAD)

    def request(self) -> Request:
        """Return what the form asks for. Raises InputError if the sheet or a field is not ready."""
        table, study, load = self.table, self.texts.get(STUDY, ""), self.texts.get(LOAD, "")
        if table is None:
            raise InputError("choose a sheet of members first")
        if table.is_changed or not table.is_settled:
            raise InputError("the sheet's columns are not settled yet. Check them, and confirm the reading")
        name = self.texts.get(NAME, "").strip() or table.path.stem
        if not (load or self.given_load_type()):
            raise InputError("the sheet does not say which kind of load Qk is, and β depends on it. Choose a load type")
        models, keys = ([], {}) if study else (self._models(table), self._keys())
        return Request(name, table.path.name, table.options, models, study, keys, load)

    def reopen(self, request: Request, name: str) -> None:
        """Fill the form as it was for an earlier assessment, under a new name."""
        self.table = TableDraft(self.folder.table(request.table), "members", request.options)
        self.texts = {NAME: name, STUDY: request.study, MODEL: next(iter(request.models), ""), LOAD: request.load}
        for field in SETTINGS:
            if (value := value_at(request.keys, field.key)) is not None:
                self.texts[field.key] = field.write(value) or ""

    def _models(self, table: TableDraft) -> list[str]:
        """Return the chosen model, and the usual one of each other kind of member that the sheet may hold."""
        if not self.texts.get(MODEL):
            return []
        chosen = get_model(self.texts[MODEL])
        if table.preview.family:
            return [chosen.name] if chosen.family.name == table.preview.family else []
        others = [family.kind.usual_model for family in MEMBER_FAMILIES.values() if family is not chosen.family]
        return [chosen.name, *others]

    def _keys(self) -> dict[str, Any]:
        """Return the keys of a study with the fields' settings, or none if all the fields are empty."""
        texts = {field.key: self.texts[field.key] for field in SETTINGS if self.texts.get(field.key, "").strip()}
        if not texts:
            return {}
        # A period without a target, say, is better refused here than in the run.
        draft = StudyDraft(texts=texts | {ASSUMPTION: "evidence"})
        for place, text in check(draft, self.folder, NamedFiles(None)).errors.items():
            raise InputError(f"{FIELDS[place].label}: {text}" if place in FIELDS else text)
        Setting(Study(**draft.keys()), ())  # refuses what only a calibration can take
        return draft.keys()
