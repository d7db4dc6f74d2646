"""The two errors that end a command with a message."""

from collections.abc import Iterator
from contextlib import contextmanager


class InputError(ValueError):
    """Bad input. The message names the place, the cause and the cure; the command line exits with 2."""


class RunError(RuntimeError):
    """The input was sound but the run could not go on; the command line exits with 1."""


@contextmanager
def as_input_error(kind: type[Exception], place: object = "") -> Iterator[None]:
    """Raise an error of this kind again as an InputError, with the `place` before its message."""
    try:
        yield
    except kind as error:
        raise InputError(f"{place}: {error}" if place else str(error)) from None
