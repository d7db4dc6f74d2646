"""Chunks of work, run here, on joblib's workers or on a Dask cluster, each checkpointed as it ends."""

import gc
import os
import signal
import threading
import time
import warnings
from collections.abc import Callable, Iterator, Sequence
from concurrent.futures import BrokenExecutor, CancelledError
from contextlib import closing, contextmanager
from dataclasses import dataclass
from functools import partial
from typing import Any
from uuid import uuid4

from joblib import Parallel, cpu_count, delayed, parallel_config

from ..errors import InputError, RunError
from .checkpoints import REVISION, Array, Checkpoints
from .progress import Progress
from .tuning import GARBAGE_THRESHOLD

Arrays = dict[str, Array]
_WORTH_WORKERS = 500_000  # of work, which takes about two seconds; a smaller run ends before workers have started
_ATTEMPTS = 3


def worker_count(jobs: int | None) -> int:
    """Return the number of jobs, where None and -1 stand for all cores."""
    if jobs is None or jobs == -1:
        return cpu_count()
    if jobs < 1:
        raise InputError("jobs must be 1 or more, or -1 for all cores")
    return jobs


def end_with_parent(parent: int, _generation: str = "") -> None:
    """Make this worker ignore Ctrl-C, which its parent handles, and end as soon as the parent is gone.

    `_generation` only tells joblib one set of workers from another.
    """
    import psutil

    signal.signal(signal.SIGINT, signal.SIG_IGN)
    gc.set_threshold(GARBAGE_THRESHOLD)

    def watch() -> None:
        try:
            process = psutil.Process(parent)
            while process.is_running() and process.status() != psutil.STATUS_ZOMBIE:
                time.sleep(0.5)
        finally:
            os._exit(1)

    threading.Thread(target=watch, daemon=True).start()


def _call(task: tuple[int, int, Callable[..., Any], tuple[Any, ...]]) -> tuple[int, Any]:
    """Run one task, and return its index with its result."""
    revision, index, function, arguments = task
    if revision != REVISION:
        raise RunError("a worker has another version of shearcal; install the same one everywhere")
    return index, function(*arguments)


@contextmanager
def connect(scheduler: str | None) -> Iterator[Any]:
    """Yield a client of the Dask scheduler at this address, or None if there is no address."""
    if scheduler is None:
        yield None
        return
    try:
        from distributed import Client
    except ImportError:
        raise InputError('--scheduler needs Dask: install shearcal with its extra, pip install ".[cluster]"') from None
    try:
        client = Client(scheduler, timeout=10)
    except (OSError, ValueError) as error:
        raise InputError(f"--scheduler: no Dask scheduler answers at {scheduler} ({error})") from None
    with client:
        yield client


def _answers(client: Any) -> bool:
    """Return whether the scheduler is alive. It is asked, since a client learns of its death only later."""
    try:
        return client.status == "running" and client.nthreads() is not None
    except Exception:
        return False


@dataclass
class Runner:
    """Runs a calibration's chunks, with progress and checkpoints. It is a `ChunkRunner`."""

    progress: Progress
    checkpoint_key: Callable[[Any], str | None]  # names a chunk by its inputs; None means no checkpoint
    jobs: int = 1
    checkpoints: Checkpoints | None = None
    client: Any = None
    earlier_keys: Sequence[Callable[[Any], str | None]] = ()  # as `checkpoint_key`, for each earlier release
    _generation: str = ""  # of the workers; joblib keeps them from run to run while their arguments stay the same

    def use_new_workers(self) -> None:
        """Leave out the workers of earlier runs, which keep a user's module as it was when they imported it."""
        self._generation = uuid4().hex

    def enter(self, stage: str) -> None:
        self.progress.enter(stage)

    def map(self, function: Callable[..., Arrays], tasks: Sequence[tuple[Any, ...]], work: float) -> list[Arrays]:
        """Return function(*task) for each task, from its checkpoint if there is one. `work` is that of all tasks."""
        results: dict[int, Arrays] = {}
        keys = [self.checkpoint_key([function.__name__, task]) if self.checkpoints else None for task in tasks]
        for index, key in enumerate(keys):
            if (stored := self._stored(key, [function.__name__, tasks[index]])) is not None:
                results[index] = stored
                self.progress.advance(work / len(tasks), reused=1)
        failures = 0
        while todo := [(REVISION, i, function, task) for i, task in enumerate(tasks) if i not in results]:
            try:
                with closing(self._run(todo)) as finished:
                    for index, arrays in finished:
                        if self.checkpoints and (key := keys[index]):
                            self.checkpoints.save(key, arrays)
                        results[index], failures = arrays, 0
                        self.progress.advance(work / len(tasks), reused=0)
            except Exception as error:
                if self.client and not _answers(self.client):
                    raise RunError("the Dask scheduler has gone; start it and run the same command to resume") from None
                if not isinstance(error, BrokenExecutor | CancelledError) and type(error).__name__ != "KilledWorker":
                    raise
                if (failures := failures + 1) == _ATTEMPTS:
                    raise ChildProcessError(f"a worker died {_ATTEMPTS} times in a row; is memory short?") from None
                self.progress.log("a worker died; its chunks are run again")
        return [results[i] for i in range(len(tasks))]

    def _stored(self, key: str | None, chunk: Any) -> Arrays | None:
        """Return a chunk's checkpoint, whichever release stored it."""
        if self.checkpoints is None or key is None:
            return None
        stored = self.checkpoints.load(key)
        for earlier_key in self.earlier_keys:
            if stored is None and (earlier := earlier_key(chunk)):
                stored = self.checkpoints.load(earlier)
        return stored

    def in_order(self, function: Callable[..., Any], tasks: Sequence[tuple[Any, ...]]) -> Any:
        """Yield function(*task) for each task, in order, from this machine's workers and without checkpoints."""
        return self._on_workers(function, tasks, "generator")

    def _on_workers(self, function: Callable[..., Any], tasks: Sequence[tuple[Any, ...]], return_as: str) -> Any:
        arguments = (os.getpid(), self._generation)
        workers = parallel_config("loky", n_jobs=self.jobs, initializer=end_with_parent, initargs=arguments)
        with workers, warnings.catch_warnings():
            warnings.filterwarnings("ignore", message=".*tasks .* (cancelled|not used)")
            parallel = Parallel(return_as=return_as, batch_size=1, pre_dispatch="3*n_jobs", max_nbytes=None)
            yield from parallel(delayed(function)(*task) for task in tasks)

    def _run(self, todo: list[Any]) -> Any:
        """Yield the index and the result of each task as it ends: on the cluster, on workers, or in this process."""
        if self.client:
            yield from self._on_cluster(todo)
        elif self.jobs > 1 and len(todo) > 1 and self.progress.total > _WORTH_WORKERS:
            yield from self._on_workers(_call, [(task,) for task in todo], "generator_unordered")
        else:
            yield from map(_call, todo)

    def _on_cluster(self, todo: list[Any]) -> Any:
        """Run the tasks on Dask directly, since joblib would keep them here if the cluster had a single thread."""
        from distributed import as_completed

        while not self.client.nthreads():
            self.progress.stage = "waiting for a Dask worker"
            self.progress.refresh()
            time.sleep(0.5)
        # All at once, as workers may join later. Inside a partial, Dask leaves the arguments as they are.
        futures = [self.client.submit(partial(_call, task), key=f"shearcal-{uuid4().hex}") for task in todo]
        try:
            for future in as_completed(futures, loop=self.client.loop):
                yield future.result()
        finally:
            for future in futures:
                future.release()
