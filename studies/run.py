"""A study from start to finish."""

from __future__ import annotations

import errno
import platform
import time
import traceback
import warnings
from collections.abc import Sequence
from contextlib import ExitStack
from datetime import UTC, datetime
from importlib.metadata import version
from pathlib import Path
from typing import Any

import numpy as np
import pandas as pd
from joblib import cpu_count

from shearcal.models import Model, RangeWarning

from .analysis.case import analyse, beta_columns
from .analysis.effort import work
from .errors import InputError, RunError
from .inputs.named_files import NamedFiles
from .inputs.plan import Plan, Refused, plan_study
from .inputs.schema import Study
from .inputs.study_file import load_study
from .json_values import as_json
from .report.files import append_beta, write_report, write_tables
from .results import RESULTS_FORMAT, Results, load_results, write_record
from .running.fingerprint import fingerprint, forget_models
from .running.folder import Folder
from .running.progress import Progress
from .running.runner import Runner, connect, local_workers


def run_study(
    study: Study | str | Path,
    out: str | Path | None = None,
    *,
    models: Sequence[Model] = (),
    jobs: int | None = None,
    scheduler: str | None = None,
    overwrite: bool = False,
    progress: bool = False,
) -> Results:
    """Run a study, or the study file at a path.

    With `out`, tables, figures and the report are written there, and the same call resumes an
    interrupted run. `models` are your own, from `custom_model`. `jobs` defaults to all cores.
    """
    study = study if isinstance(study, Study) else load_study(study)
    results = execute(study, None if out is None else Path(out), models, jobs, scheduler, overwrite, progress)
    if any(row["extrapolated"] for case in results.record["cases"] for row in case.get("factors", ())):
        warnings.warn("some factors are extrapolated beyond the tests; see Results.notes", RangeWarning, stacklevel=2)
    if not results.trustworthy:
        warnings.warn("not all of this study can be trusted; see Results.notes", RuntimeWarning, stacklevel=2)
    return results


def execute(
    study: Study,
    out: Path | None,
    models: Sequence[Model],
    jobs: int | None,
    scheduler: str | None,
    overwrite: bool,
    show: bool,
    command: str | None = None,
) -> Results:
    if jobs is not None and jobs < 1 and jobs != -1:
        raise InputError("jobs must be 1 or more, or -1 for all cores")
    jobs = cpu_count() if jobs in (None, -1) else jobs
    forget_models()
    plans, inputs = plan_study(study, models)
    record = _heading(study, plans, inputs, command)
    folder = Folder(out) if out else None
    with ExitStack() as stack:
        outdated: list[str] = []
        if folder:
            stack.enter_context(folder.held())
            earlier = _earlier(folder, record["fingerprint"], overwrite)
            if earlier and not overwrite and not any(case["status"] == "failed" for case in earlier.record["cases"]):
                earlier.already_finished = True
                return earlier
            outdated = earlier.record["files"] if earlier else []
        client = stack.enter_context(connect(scheduler))
        meter = Progress(sum(work(p) for p in plans if isinstance(p, Plan)), out, show)
        try:
            meter.write_status("running")
            runner = Runner(meter, jobs or 1, folder.checkpoints if folder else None, client)
            results = _compute(plans, record, runner, folder, outdated)
        except KeyboardInterrupt:
            meter.close("interrupted")
            raise
        except OSError as error:
            meter.close("stopped", _disk_error(error, out))
            raise RunError(_disk_error(error, out)) from None
        except Exception as error:
            meter.close("stopped", str(error))
            raise
        meter.close("finished")
    return results


def _disk_error(error: OSError, out: Path | None) -> str:
    full = error.errno in (errno.ENOSPC, errno.EFBIG, getattr(errno, "EDQUOT", None))
    cure = "The disk is full: free some space" if full else "If the file is open in Excel or elsewhere, close it"
    return (
        f"cannot write {error.filename or out}: {error.strerror or error}. {cure}, then run the same command; "
        "the finished chunks are kept"
    )


def _earlier(folder: Folder, mark: str, overwrite: bool) -> Results | None:
    if not folder.holds_results():
        return None
    try:
        earlier = load_results(folder.path)
    except InputError:
        earlier = None
    if earlier and all(case["status"] == "failed" for case in earlier.record["cases"]):
        return earlier  # nothing to lose
    if not overwrite and (earlier is None or earlier.record["fingerprint"] != mark):
        raise InputError(
            f"{folder.path} holds the results of another study, or of this one before it changed. "
            "Choose another --out, or pass --overwrite to replace them"
        )
    return earlier


def _heading(study: Study, plans: list[Plan | Refused], inputs: NamedFiles, command: str | None) -> dict[str, Any]:
    ready = [p for p in plans if isinstance(p, Plan)]
    filled = study.model_dump(by_alias=True, exclude_none=True)
    if not study.sweep and len({p.case.model.family for p in ready}) == 1:
        filled = ready[0].filled() | {"models": [p.case.model.name for p in ready]}
    tables = {name: digest for name, digest in inputs.hashes.items() if name in inputs.accounts}
    packages = ("shearcal", "numpy", "scipy", "openturns", "chaospy", "joblib")
    return {
        "format_version": RESULTS_FORMAT,
        "name": study.name,
        "created": datetime.now(UTC).isoformat(timespec="seconds"),
        "command": command,
        "fingerprint": fingerprint([as_json(filled), tables, [p.case for p in ready]]),
        "study": filled,
        "seeds": sorted({p.method.seed for p in ready}),
        "input_hashes": inputs.hashes,
        "tables_read": inputs.accounts,
        "versions": {"python": platform.python_version()} | {name: version(name) for name in packages},
    }


def _compute(
    plans: list[Plan | Refused],
    record: dict[str, Any],
    runner: Runner,
    folder: Folder | None,
    outdated: list[str],
) -> Results:
    meter, position, began = runner.progress, 0.0, time.monotonic()
    staging = folder.stage() if folder else None
    columns = beta_columns([p for p in plans if isinstance(p, Plan)])
    cases, frames = [], []
    for plan in plans:
        name = plan.model if isinstance(plan, Refused) else plan.case.model.name
        case: dict[str, Any] = {
            "model": name,
            "variant": plan.variant.label,
            "settings": plan.variant.settings,
        }
        cases.append(case)
        if isinstance(plan, Refused):
            case |= {"status": "failed", "error": plan.reason}
            meter.log(f"{name} {plan.variant.label} failed: {plan.reason}")
            continue
        meter.begin(position, position := position + work(plan), f"{name} {plan.variant.label}".strip())
        try:
            found, rows = analyse(plan, runner)
        except Exception as error:
            if isinstance(error, RunError) or (isinstance(error, OSError) and error.errno is not None):
                raise  # the machine's trouble, which the next case would meet too
            meter.log(traceback.format_exc())
            case |= {"status": "failed", "error": str(error) or type(error).__name__}
            continue
        case |= found
        for frame in rows(columns):
            append_beta(staging, frame) if staging else frames.append(frame)

    run = {
        "seconds": np.round(time.monotonic() - began, 2),
        "chunks_computed": meter.computed,
        "chunks_reused": meter.reused,
    }
    record = as_json(record | {"run": run, "cases": cases, "files": []})
    if not (folder and staging):
        return Results(record, None, pd.concat(frames, ignore_index=True) if frames else pd.DataFrame(columns=columns))
    meter.begin(position, position, "writing the report")
    append_beta(staging, pd.DataFrame(columns=columns))
    write_tables(record, staging)
    with local_workers(runner.jobs):
        write_report(record, staging / "beta.csv", staging)
    record["files"] = folder.staged()
    write_record(record, staging)
    folder.publish(outdated)
    if not any(case["status"] == "failed" for case in cases):
        folder.checkpoints.clear()
    return Results(record, folder.path)
