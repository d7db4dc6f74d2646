"""All of the user's work. It lives in the app's process and in its folder, so closing the page loses none of it."""

from collections.abc import Callable, Iterator
from contextlib import contextmanager
from dataclasses import dataclass
from functools import partial
from pathlib import Path
from typing import Literal, Self

from shearcal.studies.execution.estimate import estimated_seconds
from shearcal.studies.inputs.cases import read_cases
from shearcal.studies.running.progress import duration
from shearcal.studies.running.runner import worker_count

from .forms.checking import USER_ERRORS
from .forms.exploring import Exploring
from .forms.members_form import MembersForm
from .forms.open_records import OpenRecords
from .forms.open_study import OpenStudy
from .forms.table_draft import Rows, SavedTable, TableDraft
from .saved_work import SavedWork, SavedWorkFile
from .storage.drawn import Drawn
from .storage.folder import WorkFolder
from .storage.run_files import Run, StudyRun
from .storage.runs import Runs
from .storage.uploads import Uploads

LONG_RUN = 60.0  # seconds; a run that should take longer starts only when the user has seen the estimate


@dataclass(frozen=True)
class Offer:
    """A button in a notice."""

    label: str
    do: Callable[[], None]


@dataclass(frozen=True)
class Notice:
    """The answer to the user's last action."""

    text: str
    level: Literal["error", "warning", "done"] = "error"
    offer: Offer | None = None


@dataclass(frozen=True)
class Sorting:
    """The column by which the table of assessed members is sorted."""

    heading: str | None = None
    descending: bool = False


class Workspace:
    """The folder, and what this app has open in it."""

    def __init__(self, folder: WorkFolder, private_folder: Path) -> None:
        self.folder, self.private_folder = folder, private_folder
        self.uploads = Uploads(private_folder)
        self.drawn = Drawn(private_folder)
        self.runs = Runs(folder, private_folder)
        self.study = OpenStudy(folder)
        self.exploring = Exploring(self.study)
        self.records = OpenRecords(self.study, self.drawn)
        self.members = MembersForm(folder, self.runs)
        self.place = "start"  # a screen's name, and after a slash what it shows, as in "result/CC3-results"
        self.notice: Notice | None = None
        self.sorting = Sorting()
        self._file = SavedWorkFile(private_folder)
        self._tables = folder.tables()

    @classmethod
    @contextmanager
    def opened(cls, path: Path) -> Iterator[Self]:
        """Open a folder as it was left, and resume its interrupted runs. On leaving, this app's runs are stopped."""
        folder = WorkFolder(path)
        with folder.private_folder() as private_folder:
            work = cls(folder, private_folder)
            try:
                work._restore()
                yield work
            finally:
                # The saved work still lists them as running, so the next start resumes them.
                for id in work.runs.running():
                    work.runs.stop(id)

    def save(self) -> None:
        """Store what the screens hold."""
        study, exploring, members = self.study, self.exploring, self.members
        saved = SavedWork(
            draft=study.draft,
            earlier_drafts=study.earlier,
            tests=study.table.saved() if study.table else None,
            place=self.place,
            explored_case=exploring.case_number,
            sliders=exploring.moved,
            sliders_start=exploring.start,
            members=members.table.saved() if members.table else None,
            members_texts=members.texts,
            running=self.runs.running(),
            records=self.records.drafts,
        )
        self._file.write(saved)

    def _restore(self) -> None:
        with self._as_notice("On opening the workspace"):
            if (saved := self._file.read()) is None:
                return
            self.study.draft, self.study.earlier, self.place = saved.draft, saved.earlier_drafts, saved.place
            self.exploring.case_number, self.records.drafts = saved.explored_case, saved.records
            self.exploring.moved, self.exploring.start = saved.sliders, saved.sliders_start
            self.study.table = self._read_again(saved.tests, "tests")
            self.members.table, self.members.texts = self._read_again(saved.members, "members"), saved.members_texts
            for run in self.runs.all():
                if run.id in saved.running and not run.has_results:
                    with self._as_notice(f"{run.title} cannot be resumed"):
                        self.runs.start(run)

    def look_for_changed_tables(self) -> None:
        """Read a table again if its file has changed, as when it was edited in Excel. Otherwise none is reread."""
        tables, before = self.folder.tables(), self._tables
        if tables == before:
            return
        self._tables = tables
        self.study.forget_tables()
        for form in (self.study, self.members):
            name = form.table.path.name if form.table else ""
            if form.table and name in before and tables.get(name) != before[name]:
                form.table = self._read_again(form.table.saved(), form.table.rows)

    def _read_again(self, saved: SavedTable | None, rows: Rows) -> TableDraft | None:
        if saved:
            with self._as_notice("A table that was open cannot be read any more"):
                return TableDraft.restored(self.folder.table(saved.name), rows, saved)
        return None

    @contextmanager
    def _as_notice(self, what: str) -> Iterator[None]:
        """Turn an error into the notice, so that the rest of the work still opens."""
        try:
            yield
        except (*USER_ERRORS, OSError) as error:
            self.notice = Notice(f"{what}: {self.folder.without_folders(str(error))}", "warning")

    def reopen_draft(self, index: int) -> None:
        """Put one of the earlier studies back in the form, and go there."""
        self.study.open(self.study.earlier[index])
        self.place = "study"

    def offer_going_back(self, text: str) -> None:
        """Say that typed work has been replaced, with a button that brings it back."""
        self.notice = Notice(text, "done", Offer("Back to the study I had", partial(self.reopen_draft, 0)))

    def show(self, run: Run) -> None:
        """Go to a run's screen."""
        self.place = f"result/{run.id}"

    def start(self, id: str) -> None:
        """Start a run, or resume it."""
        self.runs.start(self.runs.get(id))

    def start_if_short(self, run: StudyRun) -> None:
        """Show a run, and start it unless it is a long one. For a long one, the notice gives an estimate."""
        self.show(run)
        assert run.study_file is not None
        seconds = estimated_seconds(read_cases(self.runs.study(run.study_file.name)).ready, worker_count(None))
        if seconds <= LONG_RUN:
            self.runs.start(run)
            return
        text = (
            f"This run should take about {duration(seconds)}, within a factor of two or so. "
            "You can work on meanwhile. If the app is closed, the run resumes when it is opened again."
        )
        self.notice = Notice(text, "warning", Offer("Start it", partial(self.start, run.id)))
