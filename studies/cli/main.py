"""Arguments and exit statuses. Nothing heavy is imported here, so that --help is quick."""

from __future__ import annotations

import argparse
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
from pathlib import Path
from typing import Any

from ..errors import InputError, RunError
from ..running.tuning import GARBAGE_THRESHOLD, ONE_THREAD, report_thread_error
from . import verify_arguments

_SPELT = {"β": "beta", "γ": "gamma", "α": "alpha", "θ": "theta", "λ": "lambda", "δ": "delta", "ρ": "rho", "ξ": "xi",
          "≤": "<=", "≥": ">=", "←": "<-", "−": "-", "–": "-", "·": "*", "√": "sqrt", "×": "x", "±": "+-", "…": "...",
          "²": "2", "φ": "phi", "⅓": "1/3", "⅔": "2/3", "τ": "tau", "ψ": "psi",
          "ž": "z", "á": "a"}  # fmt: skip


def _parser() -> argparse.ArgumentParser:
    parser = argparse.ArgumentParser(
        prog="shearcal",
        description="Reliability-based calibration of concrete shear rules. Units: mm and MPa; ρ is a fraction.",
        epilog="Exit status: 0 success, 1 no trustworthy answer, 2 bad input, 3 a shortfall (--fail-on-shortfall).",
        allow_abbrev=False,
    )
    parser.add_argument("--version", action="store_true", help="print the version")
    commands = parser.add_subparsers(dest="command", metavar="COMMAND")

    def command(name: str, text: str) -> Any:
        return commands.add_parser(name, help=text, description=text, allow_abbrev=False).add_argument

    json_flag: dict[str, Any] = {"action": "store_true", "help": "print JSON"}
    add = command("run", "run or resume a study: β against depth, and the factors")
    add(
        "study",
        nargs="?",
        type=Path,
        metavar="STUDY.toml",
        help="without one, the default study of nine beam models",
    )
    add("--out", type=Path, metavar="DIR", help="where results go (default: results, or STUDY-results)")
    add("--jobs", type=int, metavar="N", help="worker processes (default: all cores)")
    add("--scheduler", metavar="ADDRESS", help="run the chunks on this Dask scheduler")
    add(
        "--dry-run",
        action="store_true",
        help="check the study, and print its size and an estimate of the time",
    )
    add("--verbose", action="store_true", help="print every table and every warning in full")
    add("--overwrite", action="store_true", help="replace the finished results in DIR")
    add(
        "--fail-on-shortfall",
        action="store_true",
        help="exit with 3 if any situation's β is below the target",
    )

    add = command("init", "write a commented study file or another template")
    kinds = (
        "annex-2023, national, constants, punching, check, sweep, default, paper, problem or tests for those; "
        "any other name gives a beam study, NAME.toml"
    )
    add("name", nargs="?", default="study", metavar="NAME", help=kinds)

    add = command("models", "list the models with their inputs, units, ranges and statistics")
    add("name", nargs="?", metavar="NAME", help="one model, or one family")

    add = command("resistance", "one model's value, unfactored unless a factor is given")
    add("model", metavar="MODEL")
    add("inputs", nargs="*", metavar="NAME=VALUE", help="such as b=1000 d=500 fc=30 rho=0.01")
    add("--gamma", type=float, metavar="G", help="the partial factor γ_M")
    add(
        "--design",
        action="store_true",
        help="the design value, with the code's factor unless --gamma is given",
    )
    add("--v-min", choices=["scaled", "kept"], help="divide v_min by the factor too (default), or keep the code's")
    add("--json", **json_flag)

    verify_arguments.declare(command("verify", verify_arguments.SUMMARY))

    add = command("beta", "the reliability index of any limit state")
    add("problem", type=Path, metavar="PROBLEM.toml")
    add(
        "--method",
        default="auto",
        choices=["auto", "form", "sorm", "mc", "is", "subset", "directional", "surrogate"],
    )
    add("--cov", type=float, default=0.05, help="the largest CoV accepted on a sampled pf (default: 0.05)")
    add("--max-samples", type=int, metavar="N", help="for each sampling stage (default: 10 million)")
    add("--max-iterations", type=int, default=200, metavar="N", help="of FORM (default: 200)")
    add("--seed", type=int, default=1)
    add("--jobs", type=int, default=1, metavar="N", help="worker processes for sampling")
    add("--json", **json_flag)

    command("status", "how far the run in a folder has got")("folder", type=Path, metavar="DIR")
    add = command("report", "rebuild a finished study's report without computing")
    add("folder", type=Path, metavar="DIR")
    add("--all-figures", action="store_true", help="draw every figure of every model, not only the report's")

    add = command("app", "a page in your browser: tests, study, β against depth on sliders, calibration")
    add("--port", type=int, default=0, metavar="N", help="on this computer only (default: a free one)")
    add("--no-browser", action="store_true", help="print the address without opening it")
    return parser


class _Stopped(KeyboardInterrupt):
    """SIGTERM, which is handled as Ctrl-C is."""


def _stop(number: int, frame: object) -> None:
    raise _Stopped


def _spell(error: Any) -> tuple[str, int]:
    return "".join(_SPELT.get(c, "?") for c in error.object[error.start : error.end]), error.end


def main(argv: Sequence[str] | None = None) -> int:
    # Redirected output on Windows has a code page without Greek.
    codecs.register_error("shearcal", _spell)
    for stream in (sys.stdout, sys.stderr):
        if isinstance(stream, io.TextIOWrapper):
            stream.reconfigure(errors="shearcal")
    parser = _parser()
    args, rest = parser.parse_known_args(argv)
    if args.command == "resistance" and not any(item.startswith("-") for item in rest):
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
    before = {s: signal.signal(s, _stop) for s in (signal.SIGTERM, getattr(signal, "SIGBREAK", None)) if s}
    try:
        return import_module(f"{__package__}.{args.command}").main(args)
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
        for number, handler in before.items():
            signal.signal(number, handler)


def program() -> int:
    """`main` in a process of its own, as the command `shearcal`."""
    for name, value in ONE_THREAD.items():
        os.environ.setdefault(name, value)
    gc.set_threshold(GARBAGE_THRESHOLD)
    atexit.register(gc.freeze)  # spares a last search, of half a second
    threading.excepthook = report_thread_error
    return main()


if __name__ == "__main__":
    sys.exit(program())
