"""`shearcal fit`: the fit to a file of records, its probability plot, and the lines that put it into a study."""

import os
from argparse import Namespace
from contextlib import suppress
from pathlib import Path
from typing import Any

from shearcal.studies.errors import InputError
from shearcal.studies.inputs.tables.questions.commands import command_line, flags
from shearcal.studies.inputs.tables.records.section import RecordsSection
from shearcal.studies.inputs.tables.records.table import RecordRefusal
from shearcal.studies.records.fitted import fit_record
from shearcal.studies.report.table import printable, wrap

from ..output import print_json, tell


def main(args: Namespace) -> int:
    keys = {key: getattr(args, key) for key in RecordsSection.model_fields if key != "file"}
    with suppress(ValueError):  # otherwise it names a column
        keys["characteristic"] = float((args.characteristic or "").replace(",", "."))
    try:
        fitted = fit_record(args.file, args.kind, **keys)
    except RecordRefusal as refusal:
        command = _command(args, refusal.best_reading) if refusal.best_reading else None
        if args.json:
            print_json({"open_points": [point.text for point in refusal.open_points], "command": command})
        advice = f"\nCheck our best reading, then run:\n{command}" if command else ""
        raise InputError(refusal.summary + advice) from None

    plot = None
    if args.out or not args.json:
        stem = (args.out or Path()) / f"{args.file.stem}-fit"
        fitted.save_plot(stem)
        plot = f"{stem}.png"
    if args.json:
        about = {"file": str(args.file), "kind": args.kind, "sha256": fitted.record.sha256, "read": fitted.account}
        print_json(about | fitted.figures | {"warnings": fitted.warnings, "toml": fitted.toml, "plot": plot})
        return 0
    print(f"{fitted}\n\n{wrap('Read: ' + '; '.join(fitted.account) + '.')}\n{printable(f'Plot: {plot}, and .svg')}")
    print(f"\nTo use it, paste this into a study file in this folder:\n\n{printable(fitted.toml)}")
    for warning in fitted.warnings:
        tell(wrap(f"warning: {warning}", "  "))
    return 0


def _command(args: Namespace, reading: dict[str, Any]) -> str:
    """Return the user's command with the keys of another reading."""
    file = str(args.file)
    words = ["shearcal", "fit", os.path.join(".", file) if file.startswith("-") else file, "--as", args.kind]
    for key, value in (reading | {"file": None, "out": args.out}).items():
        words += flags({f"--{key.replace('_', '-')}": value if isinstance(value, list) else [value]})
    return command_line(words + ["--json"] * args.json)
