"""All of the user's work. It lives in the app's process, not in the page, so a reload loses none of it."""

from __future__ import annotations

import copy
from dataclasses import dataclass, replace
from pathlib import Path
from typing import Literal

from shearcal.calibration.analyses.explore import Explorer
from shearcal.models import Model, list_models
from shearcal.studies.errors import InputError
from shearcal.studies.inputs.cases import Case
from shearcal.studies.inputs.schema import OwnTestsSection
from shearcal.studies.inputs.study_file import load_study
from shearcal.studies.inputs.text_files import read_toml

from .checking import WHOLE_STUDY, CheckedStudy, check
from .draft import StudyDraft
from .fields import ASSUMPTION
from .runs import Run
from .sliders import Sliders
from .table_draft import TableDraft
from .uploads import Uploads, is_study, named_files

TableUse = Literal["shipped", "added", "alone", "statistics"]


@dataclass(frozen=True)
class Notice:
    """The answer to the user's last action."""

    text: str
    level: Literal["error", "warning", "done"] = "error"


class Workspace:
    def __init__(self, root: Path) -> None:
        self.root = root
        self.uploads = Uploads(root)
        self.draft = StudyDraft.new()
        self.table: TableDraft | None = None
        self.screen = "tests"
        self.notice: Notice | None = None
        self.download: str | None = None  # what the page is to fetch after that action
        self.explored_case = 0
        self.run: Run | None = None
        self._earlier_run: Run | None = None  # the last finished one, until another finishes
        self._checked, self._checked_for = CheckedStudy(), (StudyDraft(), -1)
        self._explorer: Explorer | None = None
        self._sliders: Sliders | None = None
        self._sliders_start: Sliders | None = None

    def close(self) -> None:
        if self.run:
            self.run.cancel()

    # The study

    @property
    def checked(self) -> CheckedStudy:
        if self._checked_for != (self.draft, self.uploads.revision):
            self._checked = check(self.draft, self.uploads)
            if self._checked.errors.keys() == {WHOLE_STUDY} and self._table_is_of_other_members():
                cause = "the table in use holds tests of another kind of member; choose models of that kind"
                self._checked = replace(self._checked, errors={"models": cause})
            self._checked_for = (copy.deepcopy(self.draft), self.uploads.revision)
        return self._checked

    def models(self) -> list[Model]:
        """Those of the study; while it has errors, the built-in ones among them."""
        if self.checked.cases:
            return list({case.model: case.problem.model for case in self.checked.cases}.values())
        return self._built_in_models()

    def _built_in_models(self) -> list[Model]:
        built_in = {model.name: model for model in list_models()}
        return [built_in[name] for name in self.draft.models if name in built_in]

    def _table_is_of_other_members(self) -> bool:
        if self.table is None or self.draft.tests is None:
            return False
        return any(model.family.name != self.table.preview.family for model in self._built_in_models())

    def load(self, files: list[Path]) -> None:
        """A study with its tables, or the tables that the present study lacks. All of it is taken, or none."""
        studies = [path for path in files if is_study(path.name)]
        tables = {path.name: path for path in files if path not in studies}
        if len(studies) > 1:
            raise InputError("choose one study at a time, with the tables that it names")
        draft = self.draft
        if studies:
            list(named_files(load_study(studies[0])))  # refuses a path
            draft = StudyDraft.of(read_toml(studies[0]))

        table = self.table
        if draft.tests:
            section = OwnTestsSection(**draft.tests)
            path = tables.get(section.tests)
            if path is None and section.tests in self.uploads.names:
                path = self.uploads.folder / section.tests
            table = TableDraft(path, section.options()) if path else None
        elif table and table.path.name in tables:
            table = TableDraft(tables[table.path.name])

        for path in tables.values():
            self.uploads.accept(path)
        if table:
            table.path = self.uploads.folder / table.path.name
        self.draft, self.table = draft, table
        if studies:
            self.explored_case = 0

    # The tests

    def add_table(self, path: Path) -> None:
        """It is not used until the user says how, unless a loaded study was waiting for it."""
        if is_study(path.name):
            raise InputError(f"{path.name} is a study; load it on the Study screen")
        if self.table is None and self.draft.tests and self.draft.tests["tests"] == path.name:
            self.load([path])
            return
        table = TableDraft(path)
        self.uploads.accept(path)
        table.path = self.uploads.folder / path.name
        self.table, self.draft.tests = table, None

    def remove_table(self) -> None:
        self.table = self.draft.tests = None

    @property
    def table_use(self) -> TableUse:
        if self.draft.tests is None:
            return "shipped"
        if self.draft.assumption != "evidence":
            return "statistics"
        return "added" if self.draft.tests.get("add_to_shipped") else "alone"

    def use_table(self, use: str) -> None:
        draft = self.draft
        if use == "shipped" or self.table is None:
            draft.tests = None
            return
        draft.tests = self.table.study_keys()
        if use == "added":
            draft.tests["add_to_shipped"] = True
        if use != "statistics":
            draft.texts[ASSUMPTION] = "evidence"
        elif draft.assumption == "evidence":
            draft.texts[ASSUMPTION] = "size-law"

    def table_was_read(self) -> None:
        """A study that uses the table follows how it is read."""
        if self.table and self.draft.tests:
            added = {"add_to_shipped": True} if self.draft.tests.get("add_to_shipped") else {}
            self.draft.tests = self.table.study_keys() | added

    # Exploring

    @property
    def case(self) -> Case:
        cases = self.checked.cases
        if not cases:
            raise InputError("the study has errors; mend them on the Study screen")
        return cases[self.explored_case if self.explored_case < len(cases) else 0]

    @property
    def explorer(self) -> Explorer:
        if self._explorer is None or self._explorer.assessor.problem is not self.case.problem:
            self._explorer = Explorer.of(self.case.problem)
        return self._explorer

    @property
    def sliders(self) -> Sliders:
        """They stay put when the study changes, unless its factor, limits or target do."""
        start = Sliders.at_start(self.case.problem)
        if self._sliders is None or start != self._sliders_start:
            self._sliders, self._sliders_start = copy.deepcopy(start), start
        return self._sliders

    @sliders.setter
    def sliders(self, sliders: Sliders) -> None:
        self._sliders, self._sliders_start = sliders, Sliders.at_start(self.case.problem)

    # Calibrating

    @property
    def is_running(self) -> bool:
        return self.run is not None and self.run.state == "running"

    @property
    def finished_run(self) -> Run | None:
        return self.run if self.run and self.run.state == "finished" else self._earlier_run

    def start_run(self) -> None:
        if self.is_running:
            return
        if self.checked.errors:
            raise InputError("the study has errors; mend them on the Study screen")
        finished = self.finished_run
        for run in (self.run, self._earlier_run):
            if run and run is not finished:
                run.discard()
        self._earlier_run, self.run = finished, None
        self.run = Run(self.root, self.checked, self.uploads)

    def is_of_this_study(self, run: Run) -> bool:
        return run.toml == self.checked.toml and run.revisions == self.uploads.revisions_of(run.tables)
