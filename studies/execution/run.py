"""A study from start to finish: read, calibrate, write."""

import traceback
import warnings
from collections.abc import Iterator, Sequence
from contextlib import ExitStack, closing
from pathlib import Path

from shearcal.calibration.procedure import Calibration, run_calibration
from shearcal.calibration.workload import work
from shearcal.models import Model, RangeWarning

from ..errors import RunError
from ..inputs.cases import Case, RefusedCase, read_cases
from ..inputs.defaults import with_defaults
from ..inputs.schema import Study
from ..inputs.study_file import load_study
from ..report.record import FailedCase, FinishedCase, RunFigures, StudyRecord
from ..results import Results, typed_record
from ..resuming.earlier_releases import EARLIER_KEYS
from ..resuming.identity import checkpoint_key, forget_models
from ..running.folder import Folder
from ..running.progress import Progress
from ..running.runner import Runner, connect, worker_count
from .cases_in_parallel import calibrations, workers_agree
from .provenance import provenance
from .writing import Writer, earlier_results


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
    if any(case.extrapolated for case in typed_record(results).finished):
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
    show_progress: bool,
    command: str | None = None,
) -> Results:
    """Run a study as `run_study` does, but raise no Python warnings. `command` is recorded in the results."""
    jobs = worker_count(jobs)
    forget_models()
    cases = read_cases(study, models)
    problems = [case.problem for case in cases.ready]
    origin, identity = provenance(study, cases, command)
    folder = Folder(out) if out else None
    with ExitStack() as stack:
        earlier = None
        if folder:
            stack.enter_context(folder.held())
            earlier = earlier_results(folder, origin, overwrite, identity.complete)
            if earlier and earlier.already_finished:
                return earlier
        client = stack.enter_context(connect(scheduler))
        progress = Progress(sum(map(work, problems)), out, show_progress)
        with progress.running():
            if folder and not identity.complete:
                cause = identity.failure or "A Python formula uses something that cannot be checked for changes"
                progress.tell(f"{cause}, so none of its results is kept for resuming.")
            runner = Runner(progress, checkpoint_key, jobs, folder.checkpoints if folder else None, client)
            if folder and folder.checkpoints.files():
                runner.earlier_keys = EARLIER_KEYS
            if not workers_agree(models, problems, runner):
                progress.tell("A Python formula is not the same in a worker process, so one job does all the work.")
                runner.jobs = 1
            writer = Writer(folder, cases.ready, earlier)
            with closing(calibrations(problems, runner)) as from_workers:
                outcomes = [_run_case(case, runner, writer, from_workers) for case in cases.cases]
            run = RunFigures(
                seconds=round(progress.elapsed, 2), chunks_computed=progress.computed, chunks_reused=progress.reused
            )
            return writer.finish(StudyRecord(**dict(origin), run=run, cases=outcomes, files=[]), runner)


def _run_case(
    case: Case | RefusedCase, runner: Runner, writer: Writer, from_workers: Iterator[Calibration | None]
) -> FinishedCase | FailedCase:
    """Calibrate one case, unless a worker has done so, and write its situations. An error fails this case alone."""
    label, settings = case.variant.label, dict(case.variant.settings)
    title = f"{case.model} {label}".strip()

    def failed(reason: str) -> FailedCase:
        return FailedCase(model=case.model, variant=label, settings=settings, status="failed", error=reason)

    if isinstance(case, RefusedCase):
        runner.progress.log(f"{title} failed: {case.reason}")
        return failed(case.reason)
    runner.progress.begin(title, work(case.problem))
    try:
        calibration = next(from_workers, None) or run_calibration(case.problem, runner)
    except Exception as error:
        if isinstance(error, RunError) or (isinstance(error, OSError) and error.errno is not None):
            raise  # the machine's trouble, which the next case would meet too
        runner.progress.log(traceback.format_exc())
        return failed(str(error) or type(error).__name__)
    runner.enter("listing the situations")
    writer.add_situations(case, calibration.by_situation)
    figures = {name: getattr(calibration, name) for name in calibration.model_fields_set - {"by_situation"}}
    return FinishedCase(variant=label, settings=settings, study=with_defaults(case), **figures)
