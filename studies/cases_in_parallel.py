"""Cases and the workers of this machine. Where each case is a single chunk, the jobs take whole cases."""

from __future__ import annotations

from collections.abc import Generator
from concurrent.futures import BrokenExecutor
from contextlib import closing, suppress
from dataclasses import dataclass
from pickle import PicklingError
from typing import Any

from shearcal.calibration.problem import CalibrationProblem
from shearcal.calibration.procedure import Calibration, run_calibration
from shearcal.calibration.solving.chunks import chunk_size

from .identity import checkpoint_key, identify
from .running.checkpoints import Checkpoints
from .running.progress import Progress
from .running.runner import Runner
from .running.team import Team

_FEWEST_CASES = 4
_LEAST_WORK = 400_000  # less is done sooner than workers start


@dataclass(frozen=True)
class _Done:
    calibration: Calibration | None
    chunks_computed: int
    chunks_reused: int


def _calibrate(problem: CalibrationProblem, checkpoints: Checkpoints | None, earlier_key: Any) -> _Done:
    progress, calibration = Progress(0), None
    with suppress(Exception):  # the caller runs it again itself, and reports what went wrong
        calibration = run_calibration(
            problem, Runner(progress, checkpoint_key, 1, checkpoints, earlier_key=earlier_key)
        )
    return _Done(calibration, progress.computed, progress.reused)


def _answers(problem: CalibrationProblem) -> str:
    corners = problem.grid.corners()
    design = problem.probabilistic.design_resistance(corners, problem.code_gamma)
    return identify([problem.model, problem.true_model, design, problem.true_model.evaluate(corners.member())]).digest


def workers_agree(problems: list[CalibrationProblem], runner: Runner) -> bool:
    """A worker imports a user's module afresh, and so misses what the program has changed in it since."""
    if runner.jobs == 1 or runner.client is not None or runner.progress.total <= _LEAST_WORK:
        return True
    try:
        return list(runner.in_order(_answers, [(problem,) for problem in problems])) == list(map(_answers, problems))
    except Exception:  # it cannot even be sent there
        return False


def calibrations(
    problems: list[CalibrationProblem], runner: Runner, team: Team
) -> Generator[Calibration | None, None, None]:
    """One for each problem, in order. None, or an early end, leaves a problem to the caller."""
    small = all(problem.grid.size <= chunk_size(problem.method) for problem in problems)
    worthwhile = small and len(problems) >= _FEWEST_CASES and runner.progress.total > _LEAST_WORK
    if worthwhile and runner.jobs > 1 and runner.client is None:
        tasks = [(problem, runner.checkpoints, runner.earlier_key) for problem in problems]
        with suppress(BrokenExecutor, PicklingError), closing(team.share(_calibrate, tasks, runner.jobs)) as finished:
            for done in finished:
                runner.progress.count(done.chunks_computed, done.chunks_reused)
                yield done.calibration
