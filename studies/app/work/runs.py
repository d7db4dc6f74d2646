"""A calibration in a process of its own, on a copy of the study and its tables, so that it can be stopped at once."""

from __future__ import annotations

import os
import re
import shutil
import subprocess
import sys
import tempfile
import time
from contextlib import suppress
from dataclasses import dataclass
from functools import cached_property
from pathlib import Path
from typing import Literal

import psutil

from shearcal.studies.report.record import StudyRecord
from shearcal.studies.results import load_results, typed_record
from shearcal.studies.running.folder import Folder

from .checking import STUDY_FILE, CheckedStudy
from .uploads import Uploads

_RESULTS = "study-results"


@dataclass(frozen=True)
class RunProgress:
    percent: int
    text: str


class Run:
    def __init__(self, root: Path, study: CheckedStudy, uploads: Uploads) -> None:
        assert study.toml is not None
        self.toml, self.tables = study.toml, study.tables
        self.revisions = uploads.revisions_of(study.tables)
        self.folder = Path(tempfile.mkdtemp(prefix="run-", dir=root))
        self.study_file, self.results = self.folder / STUDY_FILE, self.folder / _RESULTS
        self.study_file.write_text(self.toml, encoding="utf-8")
        for name in self.tables:
            shutil.copyfile(uploads.folder / name, self.folder / name)
        self._cancelled = False
        self._log = self.folder / "errors.log"
        # Names are relative, so that the report shows the command that repeats the run, and no folder of ours.
        command = [sys.executable, "-m", "shearcal.studies.app.worker", str(os.getpid()), STUDY_FILE, _RESULTS]
        with self._log.open("wb") as log:
            self._process = subprocess.Popen(
                command,
                cwd=self.folder,
                env=os.environ | {"PYTHONIOENCODING": "utf-8"},
                stdin=subprocess.DEVNULL,
                stdout=subprocess.DEVNULL,
                stderr=log,
            )

    @property
    def state(self) -> Literal["running", "finished", "cancelled", "failed"]:
        """A finished run may still be doubtful; its record says so."""
        if self._cancelled:
            return "cancelled"
        if self._process.poll() is None:
            return "running"
        return "finished" if (self.results / "results.json").exists() else "failed"

    def progress(self) -> RunProgress:
        status = Folder(self.results).status()
        if status.get("state") == "finished":
            return RunProgress(100, "finishing")
        text = str(status.get("progress", "starting"))
        percent = re.match(r"\d+(?=%)", text)
        return RunProgress(int(percent[0]) if percent else 0, text)

    def failure(self) -> str:
        log = self._log.read_text(encoding="utf-8", errors="replace")
        if said := re.search(r"^error: (.*)", log, re.MULTILINE | re.DOTALL):
            return said[1].strip()
        last_line = log.strip().rpartition("\n")[2]
        return f"its process ended with status {self._process.returncode}. {last_line or 'Is memory short?'}"

    @cached_property
    def record(self) -> StudyRecord:
        return typed_record(load_results(self.results))

    def file(self, name: str) -> Path | None:
        """One of the three that can be downloaded."""
        results = {name: self.results / name for name in ("report.html", "tables.xlsx")}
        path = (results | {STUDY_FILE: self.study_file}).get(name)
        return path if path and path.exists() else None

    def cancel(self) -> None:
        if self.state != "running":
            return
        self._cancelled = True
        workers = []
        with suppress(psutil.Error):
            workers = psutil.Process(self._process.pid).children(recursive=True)
        self._process.kill()
        self._process.wait()
        # Asked first, so that joblib's tracker, which ignores this, can tidy up after the others and go by itself.
        for worker in workers:
            with suppress(psutil.Error):
                worker.terminate()
        deadline = time.monotonic() + 1
        while any(map(_is_alive, workers)) and time.monotonic() < deadline:
            time.sleep(0.02)
        for worker in workers:
            with suppress(psutil.Error):
                worker.kill()

    def discard(self) -> None:
        self.cancel()
        shutil.rmtree(self.folder, ignore_errors=True)


def _is_alive(process: psutil.Process) -> bool:
    try:
        return process.is_running() and process.status() != psutil.STATUS_ZOMBIE
    except psutil.Error:
        return False
