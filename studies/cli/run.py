"""shearcal run"""

from __future__ import annotations

import os
import shlex
import subprocess
from argparse import Namespace
from pathlib import Path

from joblib import cpu_count

from ..analysis.effort import CHUNK, seconds_per_unit, work
from ..inputs.plan import Plan, plan_study
from ..inputs.schema import Study
from ..inputs.study_file import load_study
from ..report import frames
from ..run import execute
from ..running.progress import duration
from .output import tell

TABLE_1 = [
    "ec2-2004",
    "ec2-2004-sel",
    "pren-2018",
    "bazant-yu",
    "mc2010-1",
    "mc2010-1-sel",
    "csct-fixed",
    "csct",
]


def main(args: Namespace) -> int:
    study = load_study(args.study) if args.study else Study(name="Default study", models=TABLE_1)
    if args.dry_run:
        return _dry_run(study, args.jobs if args.jobs and args.jobs > 0 else cpu_count())
    out = args.out or Path(f"{args.study.stem}-results" if args.study else "results")
    words = ["shearcal", "run", *([str(args.study)] if args.study else []), "--out", str(out)]
    command = subprocess.list2cmdline(words) if os.name == "nt" else shlex.join(words)
    results = execute(study, out, (), args.jobs, args.scheduler, args.overwrite, True, command)

    for name, account in results.record["tables_read"].items():
        tell("\n  ".join([f"Read {name}:", *account]))
    for note in results.notes:
        tell(note)
    print(results, flush=True)
    if results.already_finished:
        tell(f"\n{out} already held these results; --overwrite computes them again.")
    tell(f"\nThe report is {out / 'report.html'}; tables and figures lie beside it.")
    if not results.trustworthy:
        return 1
    short = [frames.title(case) for case in results.record["cases"] if case["shortfall"]["situations"]]
    if args.fail_on_shortfall and short:
        tell(f"β falls below the target for {', '.join(short)}.")
        return 3
    return 0


def _dry_run(study: Study, jobs: int) -> int:
    plans, _ = plan_study(study)
    ready = [p for p in plans if isinstance(p, Plan)]
    rates: dict[tuple[str, str], float] = {}
    seconds = 0.0
    for plan in plans:
        if not isinstance(plan, Plan):
            tell(f"would fail: {plan.model} ({plan.variant.label}): {plan.reason}")
            continue
        key = (plan.case.model.name, plan.method.name)
        rates[key] = rates.get(key) or seconds_per_unit(plan)
        shared = plan.layout.size > CHUNK[plan.method.name]  # a single chunk stays on one core
        seconds += work(plan) * rates[key] / (jobs if shared else 1) + 1e-5 * plan.layout.size + 1  # writing out
    sizes = [p.layout.size for p in ready]
    variants, models = {p.variant.label for p in plans}, {p.case.model.name for p in ready}
    print(f"{len(variants)} variant(s), {len(models)} model(s), {len(plans)} case(s)")
    print(f"{sum(sizes):,} situations in all, at most {max(sizes):,} in a case")
    print(f"Estimated time: about {duration(seconds + 5)} with {jobs} job(s), within a factor of two or so")
    print(
        f"Estimated memory: {(350 + 130 * jobs + 3e-4 * max(sizes)) / 1000:.1f} GB; disk: "
        f"{3 + 2.5e-4 * sum(sizes):.0f} MB"
    )
    return 0 if len(ready) == len(plans) else 1
