"""The lock that allows one run at a time in a folder. It is released when its process ends, even by a kill."""

import errno
import json
import socket
import sys
import threading
import time
from collections.abc import Iterator
from contextlib import AbstractContextManager, contextmanager, suppress
from pathlib import Path

import psutil
from filelock import FileLock, Timeout

_UNSUPPORTED = (errno.ENOSYS, errno.ENOLCK, errno.EOPNOTSUPP, errno.EINVAL)
_HEARTBEAT = 10.0  # seconds
SILENCE = 120.0  # seconds without a heartbeat, after which a run on another machine counts as dead

Busy = Timeout  # raised if a living run holds the folder


def hold(folder: Path) -> AbstractContextManager[object]:
    """Return the folder's lock. A `with` block holds it, or raises `Busy`."""
    return FileLock(folder / ".lock", timeout=1) if _system_can_lock(folder) else _owner_file(folder / ".owner")


def is_held(folder: Path) -> bool:
    """Return whether a living run holds the folder."""
    try:
        if _owner_lives(folder / ".owner"):
            return True
        if not (folder / ".lock").exists() or not _system_can_lock(folder):
            return False
        with FileLock(folder / ".lock", timeout=0):
            return False
    except Busy:
        return True
    except OSError:  # a folder that we may only read
        return False


def _system_can_lock(folder: Path) -> bool:
    """Return whether the folder's file system has locks.

    Some on clusters do not, and filelock then fails or leaves a lock that outlives the run.
    """
    if sys.platform == "win32":
        return True
    import fcntl

    with (folder / ".lock").open("ab") as file:
        try:
            fcntl.flock(file.fileno(), fcntl.LOCK_SH | fcntl.LOCK_NB)
        except OSError as error:
            return error.errno not in _UNSUPPORTED
    return True


@contextmanager
def _owner_file(path: Path) -> Iterator[None]:
    """Stand in for a lock with a file that names this process, and that is touched while the process lives."""
    if _owner_lives(path):
        raise Busy(str(path))
    path.unlink(missing_ok=True)
    process = psutil.Process()
    try:
        with path.open("x", encoding="utf-8") as file:
            json.dump({"host": socket.gethostname(), "pid": process.pid, "started": process.create_time()}, file)
    except FileExistsError:
        raise Busy(str(path)) from None
    ended = threading.Event()

    def beat() -> None:
        while not ended.wait(_HEARTBEAT):
            with suppress(OSError):
                path.touch()

    heart = threading.Thread(target=beat, daemon=True)
    heart.start()
    try:
        yield
    finally:
        ended.set()
        heart.join()
        path.unlink(missing_ok=True)


def _owner_lives(path: Path) -> bool:
    """Return whether the process that such a file names is still running."""
    try:
        recent = time.time() - path.stat().st_mtime < SILENCE
        text = path.read_text(encoding="utf-8", errors="replace")
    except FileNotFoundError:
        return False
    try:
        owner = json.loads(text)
        if owner["host"] != socket.gethostname():
            return recent
        process = psutil.Process(owner["pid"])
        return abs(process.create_time() - owner["started"]) < 2 and process.status() != psutil.STATUS_ZOMBIE
    except psutil.NoSuchProcess:
        return False
    except (ValueError, KeyError, TypeError, psutil.Error):  # half written, or not ours to look at
        return recent
