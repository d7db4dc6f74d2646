"""`shearcal assess`: β of real members, from a spreadsheet."""

import re
from argparse import Namespace
from pathlib import Path

from shearcal.studies.inputs.study_file import load_study
from shearcal.studies.inputs.tables.questions.open_points import TableRefusal
from shearcal.studies.members.files import PAGE, WORKBOOK
from shearcal.studies.members.results import MemberResults, stored_form
from shearcal.studies.members.run import run_assessment
from shearcal.studies.members.setting import Setting

from ..output import print_json, tell
from ..table_flags import repeated_command, table_options, with_command

_MOST_BAD_ROWS = 20  # on the terminal
_SLOW_TO_READ = 1_000_000  # bytes. The progress bar starts only once the sheet is read
_PLAIN_HEADER = re.compile(r"[\w ,./()\[\]-]+", re.ASCII)


def main(args: Namespace) -> int:
    study = load_study(args.study) if args.study else None
    models = [name.strip() for item in args.model or [] for name in item.split(",")]
    out = args.out or Path(f"{args.members.stem}-results")
    if not args.quiet and args.members.is_file() and args.members.stat().st_size > _SLOW_TO_READ:
        tell(f"Reading {args.members} …")
    options, command = table_options(args), repeated_command(args, args.members)
    setting = Setting(study, models, args.load, args.target, args.period)
    try:
        results = run_assessment(args.members, setting, options, out, command, show_progress=not args.quiet)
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
    if record.unread:
        _tell_how_to_confirm(results, args)
    if not results.trustworthy:
        return 1
    return 3 if args.fail_on_shortfall and results.short else 0


def _tell_how_to_confirm(results: MemberResults, args: Namespace) -> None:
    """Print the commands that would read the unread columns, and that would dismiss them."""
    if results.offer:
        command = repeated_command(args, args.members, results.offer)
        tell(f"\nTo count the unread columns, check this reading and run:\n{command}")
    unread = results.record.unread
    # A header is pasted only if no shell can take it for anything else.
    names = [one.header if _PLAIN_HEADER.fullmatch(one.header) else f"column {one.letter}" for one in unread]
    dismissing = Namespace(**vars(args) | {"dismiss": [*args.dismiss, *names]})
    tell(f"\nIf the unread columns have no bearing on shear, run:\n{repeated_command(dismissing, args.members)}")
