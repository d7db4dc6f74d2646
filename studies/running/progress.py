"""Progress: a bar on a terminal or plain lines without one, a log file, and status.json."""

import errno
import json
import os
import sys
import time
from collections.abc import Iterator
from contextlib import contextmanager, suppress
from datetime import datetime
from functools import partial
from pathlib import Path
from typing import Any

from ..errors import RunError
from .checkpoints import write_atomically

STATUS_FORMAT = 1
_LOG_EVERY = 10.0  # seconds
_PRINT_EVERY = 45.0  # without a terminal; a short run then prints nothing before its verdict


def duration(seconds: float) -> str:
    """Return a time in seconds, minutes or hours, whichever reads best."""
    if seconds < 90:
        return f"{max(seconds, 1):.0f} s"
    return f"{seconds / 60:.0f} min" if seconds < 5400 else f"{seconds / 3600:.1f} h"


def _disk_error(error: OSError, folder: Path | None) -> str:
    full = error.errno in (errno.ENOSPC, errno.EFBIG, getattr(errno, "EDQUOT", None))
    cure = "The disk is full: free some space" if full else "If the file is open in Excel or elsewhere, close it"
    return (
        f"cannot write {error.filename or folder}: {error.strerror or error}. {cure}, then run the same command; "
        "the finished chunks are kept"
    )


class Progress:
    """Tracks how far a run has got, and reports it. Work is counted in whatever unit the caller uses."""

    def __init__(self, total: float, folder: Path | None = None, show: bool = False):
        self.total, self.folder, self.show = max(total, 1.0), folder, show
        self.done = self.computed_work = 0.0
        self.ceiling = 0.0  # where the present part ends
        self.part = ""
        self.computed = self.reused = 0
        self.stage = "starting"
        self.began = time.monotonic()
        self.last_logged, self.last_printed = self.began - _LOG_EVERY, self.began
        self.last_status = 0.0
        self.bar: Any = None
        if show and sys.stderr.isatty():
            from rich import progress
            from rich.console import Console

            text = progress.TextColumn("{task.description}", markup=False)
            self.bar = progress.Progress(progress.BarColumn(24), text, console=Console(stderr=True), transient=True)
            self.bar.add_task("", total=self.total)
            self.bar.start()

    @property
    def elapsed(self) -> float:
        return time.monotonic() - self.began

    def line(self) -> str:
        left = ""
        if self.computed_work > 0 and self.elapsed >= 2:
            left = f", about {duration((self.total - self.done) * self.elapsed / self.computed_work)} left"
        return f"{self.done / self.total:.0%}{left}: {self.stage}"

    def begin(self, part: str, work: float) -> None:
        """Start the next part of the run, such as a case. `work` is an estimate of its size."""
        self.done, self.ceiling = self.ceiling, self.ceiling + work
        self.part = part
        self.enter("")

    def enter(self, stage: str) -> None:
        self.stage = f"{self.part}: {stage}" if stage else self.part
        self.log(self.stage)
        self.refresh()

    def advance(self, work: float, reused: int, chunks: int = 1) -> None:
        """Count finished work. It was done in so many `chunks`, of which `reused` came from checkpoints."""
        self.done = min(self.done + work, self.ceiling)
        self.computed += chunks - reused
        self.reused += reused
        self.computed_work += work * (chunks - reused) / max(chunks, 1)
        self.refresh()

    def refresh(self) -> None:
        """Update the bar, the log and status.json, each only as often as it is due."""
        now = time.monotonic()
        if self.bar:
            self.bar.update(self.bar.task_ids[0], completed=self.done, description=self.line())
        if now - self.last_logged > _LOG_EVERY:
            self.last_logged = now
            self.log(self.line())
        if self.show and not self.bar and now - self.last_printed > _PRINT_EVERY:
            self.last_printed = now
            print(self.line(), file=sys.stderr, flush=True)
        if now - self.last_status > 1:
            self.last_status = now
            self.write_status("running")

    def tell(self, message: str) -> None:
        self.log(message)
        if self.show:
            print(message, file=sys.stderr, flush=True)

    def log(self, message: str) -> None:
        # A log that cannot be written must not end the run.
        if self.folder:
            with suppress(OSError), (self.folder / "run.log").open("a", encoding="utf-8") as file:
                file.write(f"{datetime.now():%Y-%m-%d %H:%M:%S} {message}\n")

    def write_status(self, state: str, message: str = "") -> None:
        if self.folder:
            status = {
                "format_version": STATUS_FORMAT,
                "state": state,
                "message": message,
                "progress": f"finished in {duration(self.elapsed)}" if state == "finished" else self.line(),
                "fraction": 1.0 if state == "finished" else self.done / self.total,
                "pid": os.getpid(),
                "updated": f"{datetime.now():%Y-%m-%d %H:%M:%S}",
            }
            # While the run goes on, the next status comes within a second, so this one is not worth waiting for.
            write = partial(write_atomically, seconds=0) if state == "running" else write_atomically
            with suppress(OSError):
                write(self.folder / "status.json", json.dumps(status, indent=1).encode())

    @contextmanager
    def running(self) -> Iterator[None]:
        """Record in status.json that the `with` block is running, and then how it ended."""
        self.write_status("running")
        try:
            yield
        except KeyboardInterrupt:
            self.close("interrupted")
            raise
        except OSError as error:
            message = _disk_error(error, self.folder)
            self.close("stopped", message)
            raise RunError(message) from None
        except Exception as error:
            self.close("stopped", str(error))
            raise
        self.close("finished")

    def close(self, state: str, message: str = "") -> None:
        if self.bar:
            self.bar.stop()
        self.log(f"{state}: {self.computed} chunks computed, {self.reused} reused. {message}".strip())
        self.write_status(state, message)
