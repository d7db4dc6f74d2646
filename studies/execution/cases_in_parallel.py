"""Running whole cases side by side, where each case is too small to be cut into chunks."""

from collections.abc import Generator, Sequence
from concurrent.futures import BrokenExecutor
from contextlib import closing, suppress
from pickle import PicklingError
from typing import Any

from shearcal.calibration.problem import CalibrationProblem
from shearcal.calibration.procedure import Calibration, run_calibration
from shearcal.calibration.solving.chunks import chunk_size
from shearcal.calibration.workload import work
from shearcal.models import Model

from ..resuming.identity import checkpoint_key, identify
from ..running.checkpoints import Checkpoints
from ..running.progress import Progress
from ..running.runner import Runner

_FEWEST_CASES = 4
_LEAST_WORK = 300_000  # a smaller run ends before workers have started

_Done = tuple[Calibration | None, Progress]  # the calibration is None if it raised an error


def _calibrate(problem: CalibrationProblem, checkpoints: Checkpoints | None, earlier_keys: Any) -> _Done:
    progress, calibration = Progress(0), None
    with suppress(Exception):  # the caller runs it again itself, and reports what went wrong
        calibration = run_calibration(
            problem, Runner(progress, checkpoint_key, 1, checkpoints, earlier_keys=earlier_keys)
        )
    return calibration, progress


def _answers(problem: CalibrationProblem) -> str:
    """Return a hash of a problem's formulas and of the resistances that they give in this process."""
    corners = problem.grid.corners()
    design = problem.probabilistic.design_resistance(corners, problem.code_gamma)
    return identify([problem.model, problem.true_model, design, problem.true_model.evaluate(corners.member())]).digest


def workers_agree(models: Sequence[Model], problems: list[CalibrationProblem], runner: Runner) -> bool:
    """Return whether the user's Python `models` give the same resistances in a worker as here.

    They may not, since a worker imports the user's module afresh and misses what the program has changed in it.
    """
    using = {model: problem for problem in problems for model in {problem.model, problem.true_model} & {*models}}
    tried = list(using.values())  # one problem for each model
    if not tried or runner.jobs == 1 or runner.client is not None or runner.progress.total <= _LEAST_WORK:
        return True
    runner.use_new_workers()  # so that the one that answers stands for all that start later
    try:
        return list(runner.in_order(_answers, [(problem,) for problem in tried])) == list(map(_answers, tried))
    except Exception:  # it cannot even be sent there
        return False


def calibrations(problems: list[CalibrationProblem], runner: Runner) -> Generator[Calibration | None, None, None]:
    """Yield the calibration of each problem, in order, if sharing whole cases pays.

    The caller must itself calibrate a problem for which None is yielded, and all that are left if this ends early.
    """
    small = all(problem.grid.size <= chunk_size(problem.method) for problem in problems)
    worthwhile = small and len(problems) >= _FEWEST_CASES and runner.progress.total > _LEAST_WORK
    if worthwhile and runner.jobs > 1 and runner.client is None:
        tasks = [(problem, runner.checkpoints, runner.earlier_keys) for problem in problems]
        with suppress(BrokenExecutor, PicklingError), closing(runner.in_order(_calibrate, tasks)) as finished:
            for problem, (calibration, progress) in zip(problems, finished, strict=True):
                runner.progress.advance(work(problem), progress.reused, chunks=progress.computed + progress.reused)
                yield calibration
