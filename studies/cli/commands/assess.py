"""`shearcal assess`: β of real members, from a spreadsheet."""

from __future__ import annotations

from argparse import Namespace
from pathlib import Path

from shearcal.studies.inputs.study_file import load_study
from shearcal.studies.inputs.tables.questions.open_points import TableRefusal
from shearcal.studies.members.files import PAGE, WORKBOOK
from shearcal.studies.members.results import stored_form
from shearcal.studies.members.run import assess_sheet

from ..output import print_json, tell
from ..table_flags import repeated_command, table_options, with_command

_MOST_BAD_ROWS = 20  # on the terminal


def main(args: Namespace) -> int:
    study = load_study(args.study) if args.study else None
    models = [name.strip() for item in args.model or [] for name in item.split(",")]
    out = args.out or Path(f"{args.members.stem}-results")
    try:
        command = repeated_command(args, args.members)
        results = assess_sheet(args.members, study, models, table_options(args), out, command)
    except TableRefusal as refusal:
        raise with_command(refusal, args, args.members) from None

    record = results.record
    tell("\n  ".join([f"Read {args.members}:", *record.account]))
    for note in record.notes:
        tell(f"warning: {note}")
    for bad in record.bad_rows[:_MOST_BAD_ROWS]:
        tell(f"not assessed: row {bad.row} ({bad.name}): {bad.cause}")
    if len(record.bad_rows) > _MOST_BAD_ROWS:
        tell(f"not assessed: {len(record.bad_rows) - _MOST_BAD_ROWS} more rows, which the workbook marks")
    tell(f"The report is {out / PAGE}, and the workbook {out / WORKBOOK}.\n")
    if args.json:
        print_json(stored_form(record))
    else:
        print(results, flush=True)
    if not results.trustworthy:
        return 1
    return 3 if args.fail_on_shortfall and results.short else 0
