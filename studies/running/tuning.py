"""Settings for the processes that are shearcal's own. A caller's process is left as it is."""

from __future__ import annotations

import threading

# Our matrices are small, so threads of the linear algebra libraries would only take a core from another job.
ONE_THREAD = dict.fromkeys(("OMP_NUM_THREADS", "OPENBLAS_NUM_THREADS", "MKL_NUM_THREADS"), "1")

# New objects between searches for garbage. At Python's 700 a twentieth of a run goes to searching the libraries.
GARBAGE_THRESHOLD = 100_000


def report_thread_error(failure: threading.ExceptHookArgs) -> None:
    """Python's report, less one: stopped just as a task arrives, joblib's loky kills its workers and then
    looks for that task among those that it has dropped. Nothing is lost, so a traceback would only alarm."""
    flags = getattr(failure.thread, "executor_flags", None)
    if not (failure.exc_type is KeyError and getattr(flags, "kill_workers", False)):
        threading.__excepthook__(failure)
