"""The files of records that are open, one for each variable, and their use by the open study."""

from contextlib import suppress
from dataclasses import dataclass, field
from pathlib import Path
from typing import Any, Self

from shearcal.calibration.structures import BUILT_IN
from shearcal.studies.errors import InputError
from shearcal.studies.inputs.basic_variables import RECORD_KINDS
from shearcal.studies.inputs.tables.records.table import RecordRefusal
from shearcal.studies.inputs.validation import as_list
from shearcal.studies.records.fitted import FittedRecord, fit_record

from ..storage.drawn import Drawn
from .fields import CONCRETE, read_number
from .latest import Latest
from .open_study import OpenStudy

UNIT = "unit"  # among the texts; in a study file it follows the column's name


@dataclass
class RecordDraft:
    """The keys of `records` in a study file, as text. An empty text leaves its key out."""

    file: str
    texts: dict[str, str] = field(default_factory=dict)
    headers: list[str] = field(default_factory=list)  # to choose from, as the last reading found them
    units: list[str] = field(default_factory=list)

    @classmethod
    def of(cls, keys: dict[str, Any]) -> Self:
        texts = {key: "\n".join(map(str, as_list(value))) for key, value in keys.items()}
        return cls(texts.pop("file"), texts)

    def keys(self) -> dict[str, Any]:
        """Return the table `records` of a study that uses the file."""
        keys: dict[str, Any] = {key: text.strip() for key, text in self.texts.items() if text.strip()}
        if (unit := keys.pop(UNIT, "")) and "column" in keys:
            keys["column"] += f" [{unit}]"
        if "where" in keys:
            keys["where"] = [line.strip() for line in keys["where"].splitlines() if line.strip()]
        for key in keys.keys() & {"characteristic", "cube_factor"}:
            with suppress(InputError):  # the first may name a column, and the reader refuses any other text
                keys[key] = read_number(keys[key])
        return {"file": self.file} | keys

    def fit(self, path: Path, variable: str) -> FittedRecord:
        """Return the fit. A question that must be answered first raises RecordRefusal."""
        return fit_record(kind=RECORD_KINDS.get(variable, "load"), **self.keys() | {"file": path})


class OpenRecords:
    """A variable is known by its table in the study file. The methods act on the one that is shown."""

    def __init__(self, study: OpenStudy, drawn: Drawn) -> None:
        self.study, self._drawn = study, drawn
        self.variable = "loads.snow"
        self.drafts: dict[str, RecordDraft] = {}
        self._fit: Latest[FittedRecord | InputError] = Latest()

    @property
    def table(self) -> RecordDraft | None:
        """The variable's record. One that the study uses takes the place of any other."""
        in_study, draft = self.study.draft.records.get(self.variable), self.drafts.get(self.variable)
        if in_study and (draft is None or draft.keys() != in_study):
            self.drafts[self.variable] = RecordDraft.of(in_study)
        return self.drafts.get(self.variable)

    @property
    def is_used(self) -> bool:
        return self.variable in self.study.draft.records

    def _open(self) -> RecordDraft:
        if self.table is None:
            raise InputError("no record is open any more")
        return self.table

    def unused(self) -> list[str]:
        """Return the names of the open files that the study does not use."""
        return [draft.file for variable, draft in self.drafts.items() if variable not in self.study.draft.records]

    def add_table(self, path: Path) -> str:
        """Open an uploaded file, and return its name in the workspace. One that cannot serve stays out of that."""
        if self.is_used and self._open().file == path.name and path.name not in self.study.folder.tables():
            return self.study.load([path])[0]  # the study waits for it, and says how to read it
        with suppress(RecordRefusal):  # the form can answer a question
            RecordDraft(path.name).fit(path, self.variable)
        self.choose_table(name := self.study.folder.add_table(path).name)
        return name

    def choose_table(self, name: str) -> None:
        """Open a file that is in the workspace. The study does not use it until the user says so."""
        self.use(False)
        self.drafts[self.variable] = RecordDraft(name)

    def remove_table(self) -> None:
        """Close the record. Its file stays in the workspace."""
        self.use(False)
        self.drafts.pop(self.variable, None)

    def use(self, is_used: bool) -> None:
        """Put the record into the study as it is read now, or take it out."""
        if is_used:
            self.study.draft.records[self.variable] = self.drafts[self.variable].keys()
        else:
            self.study.draft.records.pop(self.variable, None)

    def set(self, key: str, text: str) -> None:
        """Change how the record is read. A study that uses it follows, and another column does not inherit the unit."""
        self._open().texts |= {key: text} | ({UNIT: ""} if key == "column" else {})
        self.use(self.is_used)

    def take_best_reading(self) -> None:
        """Answer the open question with the likeliest reading."""
        if isinstance(found := self.fit(), RecordRefusal) and found.best_reading:
            self._open().texts = RecordDraft.of(found.best_reading).texts
            self.use(self.is_used)

    def fit(self) -> FittedRecord | InputError:
        """Return the record's fit, and draw its plot; or return the question or the error that stands in the way."""
        draft, folder = self._open(), self.study.folder

        def fitted() -> FittedRecord | InputError:
            try:
                found = draft.fit(folder.table(draft.file), self.variable)
            except InputError as error:
                return error
            found.save_plot(self._drawn.emptied("record") / "figures" / "record")
            return found

        found = self._fit.get((self.variable, draft.keys(), folder.tables().get(draft.file)), fitted)
        if isinstance(found, FittedRecord | RecordRefusal):
            draft.headers = found.headers
        if isinstance(found, RecordRefusal):
            draft.units = found.units
        return found

    def acts(self, variable: str) -> bool:
        """Return whether some member of the study has a variable. While the study has errors, all may."""
        loads = {f"loads.{name}" for case in self.study.checked.cases for name in case.problem.grid.loads}
        return variable == CONCRETE or variable in loads or not loads

    def structure_to_add(self) -> str | None:
        """Return a built-in structure that carries this load, if the study could tick one."""
        if (structures := self.study.draft.structures) is None:
            return None
        unticked = [id for id in structures.listed(self.study.families()) if not structures.is_ticked(id)]
        return next((id for id in unticked if id in BUILT_IN and self.variable == f"loads.{BUILT_IN[id].load}"), None)
