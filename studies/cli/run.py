"""shearcal run"""

from __future__ import annotations

import os
import shlex
import subprocess
from argparse import Namespace
from pathlib import Path

from shearcal.calibration.chunks import chunk_size
from shearcal.calibration.workload import seconds_per_unit, work

from ..inputs.cases import RefusedCase, read_cases
from ..inputs.schema import Study
from ..inputs.study_file import default_study, load_study
from ..report import terminal
from ..results import typed_record
from ..run import execute, worker_count
from ..running.progress import duration
from .output import tell


def main(args: Namespace) -> int:
    study = load_study(args.study) if args.study else default_study()
    if args.dry_run:
        return _dry_run(study, worker_count(args.jobs))
    out = args.out or Path(f"{args.study.stem}-results" if args.study else "results")
    words = ["shearcal", "run", *([str(args.study)] if args.study else []), "--out", str(out)]
    command = subprocess.list2cmdline(words) if os.name == "nt" else shlex.join(words)
    results = execute(study, out, (), args.jobs, args.scheduler, args.overwrite, True, command)

    record = typed_record(results)
    for name, account in record.tables_read.items():
        tell("\n  ".join([f"Read {name}:", *account]))
    for note in results.notes if args.verbose else terminal.brief_warnings(record):
        tell(note)
    if results.already_finished:
        tell(f"{out} already held these results; --overwrite computes them again.")
    tell(f"The report is {out / 'report.html'}; tables and figures lie beside it.\n")
    print(results if args.verbose else terminal.brief(record), flush=True)
    if not results.trustworthy:
        return 1
    short = [case.title for case in record.finished if case.shortfall.situations]
    if args.fail_on_shortfall and short:
        tell(f"β falls below the target for {', '.join(short)}.")
        return 3
    return 0


def _dry_run(study: Study, jobs: int) -> int:
    study_cases = read_cases(study)
    cases, ready = study_cases.cases, study_cases.ready
    rates: dict[tuple[str, str], float] = {}
    seconds = 0.0
    for case in cases:
        if isinstance(case, RefusedCase):
            tell(f"would fail: {case.model} ({case.variant.label}): {case.reason}")
            continue
        problem, key = case.problem, (case.model, case.problem.method.name)
        rates[key] = rates.get(key) or seconds_per_unit(problem)
        cores = jobs if problem.grid.size > chunk_size(problem.method) else 1  # a single chunk stays on one
        writing = 0.1 + 1e-5 * problem.grid.size
        seconds += work(problem) * rates[key] / cores + writing
    sizes = [case.problem.grid.size for case in ready]
    variants, models = {case.variant.label for case in cases}, {case.model for case in ready}
    print(f"{len(variants)} variant(s), {len(models)} model(s), {len(cases)} case(s)")
    print(f"{sum(sizes):,} situations in all, at most {max(sizes):,} in a case")
    print(f"Estimated time: about {duration(seconds + 5)} with {jobs} job(s), within a factor of two or so")
    print(
        f"Estimated memory: {(350 + 130 * jobs + 3e-4 * max(sizes)) / 1000:.1f} GB; disk: "
        f"{3 + 2.5e-4 * sum(sizes):.0f} MB"
    )
    return 0 if len(ready) == len(cases) else 1
