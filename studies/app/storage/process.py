"""A run's own process, which keeps the page responsive and can be stopped at once."""

import os
import subprocess
import sys
from contextlib import suppress
from pathlib import Path

import psutil


class RunProcess:
    """Starts worker.py with `arguments` in the workspace. What it prints goes to two files named after `log`."""

    def __init__(self, workspace: Path, arguments: list[str], log: Path) -> None:
        self._reason, self._traceback = Path(f"{log}.out"), Path(f"{log}.err")
        command = [sys.executable, "-m", "shearcal.studies.app.worker", str(os.getpid()), *arguments]
        # Without the safe path, Python would import a numpy.py that lies in the workspace.
        environment = os.environ | {"PYTHONIOENCODING": "utf-8", "PYTHONSAFEPATH": "1"}
        with self._reason.open("wb") as out, self._traceback.open("wb") as err:
            self._process = subprocess.Popen(
                command, cwd=workspace, env=environment, stdin=subprocess.DEVNULL, stdout=out, stderr=err
            )

    @property
    def is_running(self) -> bool:
        return self._process.poll() is None

    def failure(self) -> str | None:
        """Return why the process failed, or None if it still runs or has ended well."""
        if not self._process.poll():
            return None
        if reason := self._reason.read_text(encoding="utf-8", errors="replace").strip():
            return reason
        last_line = self._traceback.read_text(encoding="utf-8", errors="replace").strip().rpartition("\n")[2]
        return f"its process ended with status {self._process.returncode}. {last_line or 'Is memory short?'}"

    def stop(self) -> None:
        """End the process and its workers. The chunks that they have finished stay on disk."""
        if not self.is_running:
            return
        workers = []
        with suppress(psutil.Error):
            workers = psutil.Process(self._process.pid).children(recursive=True)
        self._process.kill()
        self._process.wait()
        # joblib's tracker ignores the request to end. That gives it a second to tidy up after the other workers.
        for worker in workers:
            with suppress(psutil.Error):
                worker.terminate()
        with suppress(psutil.Error):
            psutil.wait_procs(workers, timeout=1)
        for worker in workers:
            with suppress(psutil.Error):
                worker.kill()
