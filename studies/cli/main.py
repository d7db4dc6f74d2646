"""The entry point: it runs a command, and turns errors and signals into exit statuses."""

import atexit
import codecs
import gc
import io
import os
import signal
import sys
import threading
from collections.abc import Sequence
from importlib import import_module
from typing import Any

from ..errors import InputError, RunError
from ..running.tuning import GARBAGE_THRESHOLD, ONE_THREAD
from .arguments import build_parser

_SPELT = {"β": "beta", "γ": "gamma", "α": "alpha", "θ": "theta", "λ": "lambda", "δ": "delta", "ρ": "rho", "ξ": "xi",
          "≤": "<=", "≥": ">=", "←": "<-", "−": "-", "–": "-", "·": "*", "√": "sqrt", "×": "x", "±": "+-", "…": "...",
          "²": "2", "φ": "phi", "⅓": "1/3", "⅔": "2/3", "τ": "tau", "ψ": "psi",
          "ν": "nu", "μ": "mu", "Φ": "Phi", "η": "eta", "π": "pi", "≠": "!=", "ž": "z", "á": "a"}  # fmt: skip


class _Stopped(KeyboardInterrupt):
    """SIGTERM, which is handled as Ctrl-C is."""


def _stop(number: int, frame: object) -> None:
    """Turn a signal to stop into an exception, so that the run can record how it ended."""
    # Ending the workers can trip the thread that feeds them. Nothing is lost, so its traceback would only alarm.
    threading.excepthook = lambda failure: None
    raise KeyboardInterrupt if number == signal.SIGINT else _Stopped


def _stop_signals() -> list[int]:
    """Return the signals that stop a run. Ctrl-C is left alone where it is ignored, as in a shell's background job."""
    numbers: list[int] = [signal.SIGTERM]
    if hasattr(signal, "SIGBREAK"):
        numbers.append(signal.SIGBREAK)
    if signal.getsignal(signal.SIGINT) is signal.default_int_handler:
        numbers.append(signal.SIGINT)
    return numbers


def _spell(error: Any) -> tuple[str, int]:
    """Spell out the characters that the console's code page lacks. Any but ours gets an escape that TOML reads."""
    lacking = error.object[error.start : error.end]
    escapes = (f"\\u{code:04x}" if code <= 0xFFFF else f"\\U{code:08x}" for code in map(ord, lacking))
    return "".join(map(_SPELT.get, lacking, escapes)), error.end


def main(argv: Sequence[str] | None = None) -> int:
    """Run one command, and return its exit status."""
    # Redirected output on Windows has a code page without Greek.
    codecs.register_error("shearcal", _spell)
    for stream in (sys.stdout, sys.stderr):
        if isinstance(stream, io.TextIOWrapper):
            stream.reconfigure(errors="shearcal")
    parser = build_parser()
    args, rest = parser.parse_known_args(argv)
    if args.command in ("resistance", "annex-a") and not any(item.startswith("-") for item in rest):
        args.inputs += rest  # inputs that follow a flag
    elif rest:
        parser.error(f"unrecognised arguments: {' '.join(rest)}")
    if args.version:
        from importlib.metadata import version

        print(f"shearcal {version('shearcal')}")
        return 0
    if args.command is None:
        parser.print_help()
        return 0
    before = {number: signal.signal(number, _stop) for number in _stop_signals()}
    thread_hook = threading.excepthook
    try:
        return import_module(f"{__package__}.commands.{args.command.replace('-', '_')}").main(args)
    except (InputError, RunError) as error:
        from ..report.table import printable

        print(f"error: {printable(str(error))}", file=sys.stderr)
        return 2 if isinstance(error, InputError) else 1
    except KeyboardInterrupt as stop:
        print("Stopped. The same command resumes the run." if args.command == "run" else "Stopped.", file=sys.stderr)
        return 143 if isinstance(stop, _Stopped) else 130
    except BrokenPipeError:  # the reader, such as head, has seen enough
        os.dup2(os.open(os.devnull, os.O_WRONLY), sys.stdout.fileno())
        return 1
    except OSError as error:
        print(f"error: {error.filename or 'cannot go on'}: {error.strerror or error}", file=sys.stderr)
        return 1
    finally:
        threading.excepthook = thread_hook
        for number, handler in before.items():
            signal.signal(number, handler)


def program() -> int:
    """Run `main` as the command `shearcal`, with the settings that suit a process of our own."""
    for name, value in ONE_THREAD.items():
        os.environ.setdefault(name, value)
    gc.set_threshold(GARBAGE_THRESHOLD)
    atexit.register(gc.freeze)  # spares the last garbage collection, which takes half a second
    return main()


if __name__ == "__main__":
    sys.exit(program())
