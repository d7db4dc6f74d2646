"""`shearcal run`: run or resume a study, and print its summary."""

from argparse import Namespace
from pathlib import Path

from shearcal.calibration.notes import Kind
from shearcal.studies.execution.estimate import estimated_seconds
from shearcal.studies.execution.run import execute
from shearcal.studies.inputs.cases import RefusedCase, read_cases
from shearcal.studies.inputs.schema import Study
from shearcal.studies.inputs.study_file import default_study, load_study
from shearcal.studies.inputs.tables.questions.commands import command_line
from shearcal.studies.report import terminal
from shearcal.studies.results import typed_record
from shearcal.studies.running.progress import duration
from shearcal.studies.running.runner import worker_count

from ..output import tell


def main(args: Namespace) -> int:
    jobs = worker_count(args.jobs)
    study = load_study(args.study) if args.study else default_study()
    if args.dry_run:
        return _dry_run(study, jobs)
    out = args.out or Path(f"{args.study.stem}-results" if args.study else "results")
    words = ["shearcal", "run", *([str(args.study)] if args.study else []), "--out", str(out)]
    command = command_line(words)
    results = execute(study, out, (), jobs, args.scheduler, args.overwrite, True, command)

    record = typed_record(results)
    print(results if args.verbose else terminal.brief(record), flush=True)
    for name, account in record.tables_read.items():
        tell("\n  ".join([f"Read {name}:", *account]))
    for note in results.notes if args.verbose else terminal.brief_warnings(record):
        tell(note)
    if results.already_finished:
        tell(f"{out} already held these results; --overwrite computes them again.")
    tell(f"The report is {out / 'report.html'}, with the tables beside it; --verbose prints every warning.")
    if not results.trustworthy:
        return 1
    short = [case.title for case in record.finished if case.shortfall.situations]
    if args.fail_on_shortfall and short:
        tell(f"β falls below the target for {', '.join(short)}.")
        return 3
    return 0


def _dry_run(study: Study, jobs: int) -> int:
    """Check a study, and print its size, time, memory and disk space."""
    study_cases = read_cases(study)
    cases, ready = study_cases.cases, study_cases.ready
    for case in cases:
        if isinstance(case, RefusedCase):
            tell(f"would fail: {case.model} ({case.variant.label}): {case.reason}")
    for note in dict.fromkeys(note for case in ready for note in case.problem.notes if note.kind == Kind.INPUT):
        tell(f"warning: {note}")
    seconds = estimated_seconds(ready, jobs)
    sizes = [case.problem.grid.size for case in ready]
    variants, models = {case.variant.label for case in cases}, {case.model for case in ready}
    print(f"{len(variants)} variant(s), {len(models)} model(s), {len(cases)} case(s)")
    print(f"{sum(sizes):,} situations in all, at most {max(sizes):,} in a case")
    print(f"Estimated time: about {duration(seconds)} with {jobs} job(s), within a factor of two or so")
    gigabytes, megabytes = (350 + 130 * jobs + 3e-4 * max(sizes)) / 1000, 3 + 2.5e-4 * sum(sizes)
    print(f"Estimated memory: {gigabytes:.1f} GB; disk: {megabytes:.0f} MB")
    return 0 if len(ready) == len(cases) else 1
