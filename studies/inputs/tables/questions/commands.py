"""Writing a command line for the user to paste, quoted so that no header or file name is run as a command."""

import os
import re
import shlex
from collections.abc import Mapping, Sequence

from .open_points import ProposedColumn
from .options import TableOptions

_BARE = re.compile(r"[A-Za-z0-9_./:+-]+")
# Inside double quotes, some shell still acts on each of these. PowerShell takes curly quotes for straight ones.
_ACTIVE_IN_QUOTES = re.compile(r'["$`\\!“”„]|[\x00-\x1f\x7f-\x9f]')


def pasteable_spec(column: ProposedColumn, windows: bool, encoding: str) -> str:
    """Return the mapping for --column. It names the header where that can be pasted unharmed, and else the letter."""
    spec = column.spec
    survives_printing = spec.encode(encoding, "replace").decode(encoding) == spec
    is_expanded = windows and "%" in spec  # cmd expands what stands between two of them, even in quotes
    if is_expanded or _ACTIVE_IN_QUOTES.search(spec) or not survives_printing:
        return column.spec_by_letter.replace("[%]", "[percent]") if windows else column.spec_by_letter
    return spec


def flags(values: Mapping[str, Sequence[object]]) -> list[str]:
    """Return each flag once for each of its values that is not None."""
    arguments = []
    for flag, given in values.items():
        for value in (str(value) for value in given if value is not None):
            arguments += [f"{flag}={value}"] if value.startswith("-") else [flag, value]
    return arguments


def option_flags(options: TableOptions) -> list[str]:
    """Return the arguments of `verify` or `assess` that give these options."""
    values: dict[str, Sequence[object]] = {
        "--sheet": [options.sheet],
        "--encoding": [options.encoding],
        "--column": [f"{name}={spec}" for name, spec in options.columns.items()],
        "--where": options.where,
        "--dismiss": options.dismiss,
        "--cube-factor": [options.cube_factor],
    }
    return flags(values) + (["--keep-all"] if options.keep_all else [])


def command_line(arguments: Sequence[str], windows: bool = os.name == "nt") -> str:
    """Join the arguments, quoted for cmd on Windows and for a POSIX shell elsewhere."""
    quoted = _for_cmd if windows else _for_posix
    return " ".join(argument if _BARE.fullmatch(argument) else quoted(argument) for argument in arguments)


def _for_posix(argument: str) -> str:
    return shlex.quote(argument) if _ACTIVE_IN_QUOTES.search(argument) else f'"{argument}"'


def _for_cmd(argument: str) -> str:
    # A % is safe only outside the quotes, after a caret. Backslashes count double before a quote.
    pieces = (re.sub(r'(\\+)(?="|$)', r"\1\1", piece).replace('"', '""') for piece in argument.split("%"))
    return "^%".join(f'"{piece}"' if piece else "" for piece in pieces) or '""'
