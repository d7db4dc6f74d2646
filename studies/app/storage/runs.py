"""The runs in the workspace: listing, saving, starting, stopping and deleting them."""

import hashlib
import secrets
import shutil
from collections.abc import Iterator
from dataclasses import replace
from pathlib import Path
from typing import Any, Literal

from shearcal.studies.errors import InputError
from shearcal.studies.inputs.schema import Study
from shearcal.studies.inputs.study_file import load_study
from shearcal.studies.running.checkpoints import patiently, write_atomically
from shearcal.studies.running.folder import Folder

from .folder import Stamp, WorkFolder, as_toml, plain_files, stamp_of
from .names import file_stem, is_plain_name, is_study, numbered
from .process import RunProcess
from .run_files import RESULTS_ENDING, Assessment, Request, Run, StudyRun

_DOWNLOADS = (".html", ".docx", ".xlsx", ".csv", ".png", ".svg")

# "elsewhere" is running in another app or on the command line. "stopped" was interrupted, and can be resumed.
State = Literal["saved", "running", "elsewhere", "stopped", "failed", "finished"]


class Runs:
    """All the runs in a workspace, and the processes of those that this app has started."""

    def __init__(self, folder: WorkFolder, private_folder: Path) -> None:
        self._folder, self._scratch = folder, private_folder / "scratch"
        shutil.rmtree(self._scratch, ignore_errors=True)
        self._scratch.mkdir(exist_ok=True)
        self._processes: dict[str, RunProcess] = {}
        self._saved_here: dict[Path, Stamp | None] = {}  # the study files that this app wrote

    def all(self) -> list[StudyRun | Assessment]:
        """Return every run, the latest first."""
        entries = self._folder.entries()
        studies = {path.stem + RESULTS_ENDING: path for path in entries if is_study(path.name) and path.is_file()}
        folders = [path for path in entries if path.is_dir()]
        names = {*studies, *(path.name for path in folders if StudyRun(path).has_results or Folder(path).status())}
        by_id: dict[str, StudyRun | Assessment] = {
            name: StudyRun(self._folder.path / name, studies.get(name)) for name in names
        }
        by_id |= {path.name: Assessment(path) for path in folders if Assessment.is_in(path)}
        runs = [run for run in by_id.values() if self._folder.contains(run.results)]
        return sorted(runs, key=lambda run: (run.changed, run.id), reverse=True)

    def get(self, id: str) -> StudyRun | Assessment:
        """Return the run with this id. It is looked up among those listed, so an id can never act as a path."""
        for run in self.all():
            if run.id == id:
                return run
        raise InputError("this run is no longer in the workspace")

    def state(self, run: Run) -> State:
        """Return how far a run has got."""
        process = self._processes.get(run.id)
        if process and process.is_running:
            return "running"
        if _is_being_computed(run):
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
        return bool(self.running()) or any(map(_is_being_computed, self.all()))

    def study(self, name: str) -> Study:
        """Load a study file of the workspace. One that was put there by hand is refused if it names a path."""
        if name not in [path.name for path in self._folder.entries()]:
            raise InputError(f"{name[:200]} is not in the workspace")
        study = load_study(self._folder.path / name)
        self._folder.tables_of(study)
        return study

    def changed_inputs(self, run: StudyRun | Assessment) -> list[str]:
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

    def save(self, keys: dict[str, Any]) -> StudyRun:
        """Write a study file, named after the study, and return its run.

        If the name is taken, the study gets a number. Two files are reused instead: one that holds this very study
        and has not finished, and one that this app saved and that has been neither started nor edited since.
        """
        title = keys.get("name", "Study")
        with self._folder.changing():
            for number, stem, is_free in self._stems(title):
                path = self._folder.path / f"{stem}.toml"
                run = StudyRun(self._folder.path / (stem + RESULTS_ENDING), path)
                text = as_toml(keys if number == 1 else keys | {"name": _with_number(title, number)}).encode()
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

    def save_request(self, request: Request) -> Assessment:
        """Make the folder of a new assessment, and store the request in it. A name that is taken gets a number."""
        with self._folder.changing():
            number, stem = next((number, stem) for number, stem, is_free in self._stems(request.name) if is_free)
            folder = self._folder.path / (stem + RESULTS_ENDING)
            folder.mkdir()
            replace(request, name=_with_number(request.name, number)).write(folder)
        return Assessment(folder)

    def _stems(self, title: str) -> Iterator[tuple[int, str, bool]]:
        """Yield the file names that a run could have, each with its number and whether it is free."""
        taken = {path.name.casefold() for path in self._folder.path.iterdir()}
        for number, stem in enumerate(numbered(file_stem(title)), 1):
            yield number, stem, not {f"{stem}.toml".casefold(), (stem + RESULTS_ENDING).casefold()} & taken

    def start(self, run: StudyRun | Assessment) -> None:
        """Start a run, or resume it from the chunks that it has finished."""
        if self.state(run) in ("running", "elsewhere"):
            return
        # The worker reads whatever is named, so all of that is first shown to be in the workspace.
        if isinstance(run, Assessment):
            request = run.request
            self._folder.table(request.table)
            if request.study:
                self.study(request.study)
            if plain_files(Study(**request.keys)):
                raise InputError(f"the settings stored in {run.id} have been changed; assess its sheet anew")
            arguments = ["assess", run.id]
        elif run.study_file:
            self.study(run.study_file.name)
            run.results.mkdir(exist_ok=True)
            arguments = ["run", run.study_file.name, run.id]
        else:
            raise InputError(f"the study file of {run.id} is not in the workspace; resume it from the command line")
        self._processes[run.id] = RunProcess(self._folder.path, arguments, self._scratch / secrets.token_hex(4))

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
                patiently(run.results.rename, discarded := self._scratch / secrets.token_hex(4))
                shutil.rmtree(discarded, ignore_errors=True)
            if run.study_file:
                run.study_file.unlink(missing_ok=True)


def _is_being_computed(run: Run) -> bool:
    """Return whether a process holds the run's folder. The lock of a run that has finished is left untouched."""
    results = Folder(run.results)
    return (not run.has_results or results.status().get("state") == "running") and results.busy()


def _with_number(title: str, number: int) -> str:
    return title if number == 1 else f"{title} ({number})"
