"""The runs in the workspace: listing, saving, starting, stopping and deleting them.

A run is a study file with its folder of results, and either may be missing. All that is known of it is read from
those files, so a run made by the command line or by another app is treated like one made here.
"""

from __future__ import annotations

import hashlib
import secrets
import shutil
from dataclasses import dataclass
from datetime import datetime
from functools import lru_cache
from pathlib import Path
from typing import Any, Literal

from shearcal.studies.errors import InputError
from shearcal.studies.inputs.schema import Study
from shearcal.studies.inputs.study_file import load_study
from shearcal.studies.inputs.text_files import read_toml
from shearcal.studies.report.findings.verdict import Verdict, verdict
from shearcal.studies.report.record import StudyRecord
from shearcal.studies.results import load_results, typed_record
from shearcal.studies.running.checkpoints import write_atomically
from shearcal.studies.running.folder import Folder

from .folder import Stamp, WorkFolder, as_toml, stamp_of
from .names import file_stem, is_plain_name, is_study, numbered
from .process import RunProcess

RESULTS_ENDING = "-results"  # as `shearcal run` names the folder
_DOWNLOADS = (".html", ".docx", ".xlsx", ".csv", ".png", ".svg")

# "elsewhere" is running in another app or on the command line. "stopped" was interrupted, and can be resumed.
State = Literal["saved", "running", "elsewhere", "stopped", "failed", "finished"]


@dataclass(frozen=True)
class Run:
    """The files of one run."""

    results: Path  # the folder, which does not exist before the first start
    study_file: Path | None

    @property
    def id(self) -> str:
        """The name by which the page refers to the run."""
        return self.results.name

    @property
    def has_results(self) -> bool:
        return (self.results / "results.json").exists()

    @property
    def record(self) -> StudyRecord:
        """The stored results. Raises InputError if there are none, or if they are damaged."""
        return _stored_record(self.results, stamp_of(self.results / "results.json"))

    @property
    def verdicts(self) -> list[Verdict]:
        """The report's verdict on each model and variant. Those that could not be computed come last."""
        return _stored_verdicts(self.results, stamp_of(self.results / "results.json"))

    def keys(self) -> dict[str, Any]:
        """Return the keys of the study file, or those stored with the results if there is no such file."""
        return read_toml(self.study_file) if self.study_file else self.record.study

    @property
    def title(self) -> str:
        """The study's `name`, or else the name of its file."""
        try:
            name = self.keys().get("name")
        except InputError:
            name = None
        return name if isinstance(name, str) and name.strip() else self.id.removesuffix(RESULTS_ENDING)

    @property
    def changed(self) -> datetime:
        """When the run's files were last written."""
        stamps = [stamp_of(path) for path in (self.results / "status.json", self.results, self.study_file) if path]
        return datetime.fromtimestamp(next((stamp[0] for stamp in stamps if stamp), 0) / 1e9)


@lru_cache(maxsize=4)
def _stored_record(results: Path, stamp: Stamp | None) -> StudyRecord:
    return typed_record(load_results(results))


@lru_cache(maxsize=4096)  # the list of runs needs them all, and they are small
def _stored_verdicts(results: Path, stamp: Stamp | None) -> list[Verdict]:
    record = _stored_record(results, stamp)
    failed = [Verdict("not-confirmed", f"{case.title} could not be computed.", []) for case in record.failed]
    return [*map(verdict, record.printed), *failed]


class Runs:
    """All the runs in a workspace, and the processes of those that this app has started."""

    def __init__(self, folder: WorkFolder, private_folder: Path) -> None:
        self._folder, self._logs = folder, private_folder / "logs"
        shutil.rmtree(self._logs, ignore_errors=True)
        self._logs.mkdir(exist_ok=True)
        self._processes: dict[str, RunProcess] = {}
        self._saved_here: dict[Path, Stamp | None] = {}  # the study files that this app wrote

    def all(self) -> list[Run]:
        """Return every run, the latest first."""
        entries = self._folder.entries()
        studies = {path.stem + RESULTS_ENDING: path for path in entries if is_study(path.name) and path.is_file()}
        folders = [path.name for path in entries if (path / "results.json").exists() or Folder(path).status()]
        runs = [Run(self._folder.path / name, studies.get(name)) for name in {*studies, *folders}]
        runs = [run for run in runs if self._folder.contains(run.results)]
        return sorted(runs, key=lambda run: (run.changed, run.id), reverse=True)

    def get(self, id: str) -> Run:
        """Return the run with this id. It is looked up among those listed, so an id can never act as a path."""
        for run in self.all():
            if run.id == id:
                return run
        raise InputError("this run is no longer in the workspace")

    def state(self, run: Run) -> State:
        """Return how far a run has got."""
        process, results = self._processes.get(run.id), Folder(run.results)
        if process and process.is_running:
            return "running"
        if results.busy():
            return "elsewhere"
        if run.has_results:
            return "finished"
        if self.failure(run):
            return "failed"
        return "stopped" if run.results.exists() else "saved"

    def failure(self, run: Run) -> str | None:
        """Return why the run's last attempt failed, if it did."""
        process = self._processes.get(run.id)
        return process.failure() if process else Folder(run.results).status().get("message") or None

    def running(self) -> list[str]:
        """Return the ids of the runs that this app is computing."""
        return [id for id, process in self._processes.items() if process.is_running]

    def any_running(self) -> bool:
        """Return whether a run is being computed, by this app or by another program."""
        return bool(self.running()) or any(Folder(run.results).busy() for run in self.all())

    def study_of(self, run: Run) -> Study:
        """Load a run's study file. One that was put there by hand is refused if it names a file elsewhere."""
        if run.study_file is None:
            raise InputError(f"the study file of {run.id} is not in the workspace; resume it from the command line")
        study = load_study(run.study_file)
        self._folder.tables_of(study)
        return study

    def changed_inputs(self, run: Run) -> list[str]:
        """Return the names of a finished run's files that have been edited since it was computed."""
        present = {path.name: path for path in self._folder.entries() if path.is_file()}
        return [
            name
            for name, digest in run.record.input_hashes.items()
            if name in present and hashlib.sha256(present[name].read_bytes()).hexdigest() != digest
        ]

    def download(self, run: Run, name: str) -> Path | None:
        """Return a file of a run that may be downloaded. `name` is its path in the folder of results."""
        if run.study_file and name == run.study_file.name:
            return run.study_file
        if not all(map(is_plain_name, name.split("/"))):
            return None
        path = run.results / name
        return path if path.suffix in _DOWNLOADS and self._folder.contains(path) and path.is_file() else None

    def save(self, keys: dict[str, Any]) -> Run:
        """Write a study file, named after the study, and return its run.

        If the name is taken, the study gets a number. Two files are reused instead: one that holds this very study
        and has not finished, and one that this app saved and that has been neither started nor edited since.
        """
        title = keys.get("name", "Study")
        with self._folder.changing():
            taken = {path.name.casefold() for path in self._folder.path.iterdir()}
            for number, stem in enumerate(numbered(file_stem(title)), 1):
                path = self._folder.path / f"{stem}.toml"
                run = Run(self._folder.path / (stem + RESULTS_ENDING), path)
                text = as_toml(keys if number == 1 else keys | {"name": f"{title} ({number})"}).encode()
                is_free = not {path.name.casefold(), run.id.casefold()} & taken
                if is_free or self._may_replace(run, path):
                    write_atomically(path, text)
                    self._saved_here[path] = stamp_of(path)
                    self._processes.pop(run.id, None)
                    return run
                if run in self.all() and not run.has_results and path.read_bytes() == text:
                    return run
        raise AssertionError("the numbers never end")

    def _may_replace(self, run: Run, path: Path) -> bool:
        return path in self._saved_here and self._saved_here[path] == stamp_of(path) and self.state(run) == "saved"

    def start(self, run: Run) -> None:
        """Start a run, or resume it from the chunks that it has finished."""
        if self.state(run) in ("running", "elsewhere"):
            return
        self.study_of(run)
        assert run.study_file is not None
        run.results.mkdir(exist_ok=True)
        # The names are relative, so that the report shows a command that still works when the workspace has moved.
        arguments = ["run", run.study_file.name, run.id]
        self._processes[run.id] = RunProcess(self._folder.path, arguments, self._logs / secrets.token_hex(4))

    def stop(self, id: str) -> None:
        """Stop a run that this app is computing. It can be resumed later."""
        if process := self._processes.pop(id, None):
            process.stop()

    def delete(self, run: Run) -> None:
        """Delete a run's study file and its results. Its tables stay, since other studies may use them."""
        self.stop(run.id)
        with self._folder.changing():
            if self.state(run) == "elsewhere":
                raise InputError(f"{run.title} is running in another app or on the command line; stop it there first")
            if run.results.exists():
                # Renaming fails as a whole if Windows holds one of the files open, so no half of a run is left.
                shutil.rmtree(run.results.rename(self._logs / secrets.token_hex(4)), ignore_errors=True)
            if run.study_file:
                run.study_file.unlink(missing_ok=True)
