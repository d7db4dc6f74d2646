"""The steps from study A to study B: one key changes at a time, and each step is calibrated anew.

The steps are computed by this version of shearcal, with its strength surface. They begin at A's stored figures. A
last step holds whatever then remains of the difference to B's stored figures, so the changes always add up.
"""

import hashlib
import re
from collections.abc import Callable, Iterator, Sequence
from dataclasses import dataclass
from itertools import chain, combinations
from pathlib import Path

import numpy as np

from shearcal.calibration import CalibrationError
from shearcal.calibration.evidence.statistics import class_name, depth_class
from shearcal.calibration.problem import CalibrationProblem
from shearcal.calibration.results import Step
from shearcal.calibration.solving.assessor import Assessor
from shearcal.calibration.solving.chunks import PlainLoop
from shearcal.calibration.solving.main_result import take_step

from ..errors import InputError, as_input_error
from ..inputs.cases import read_cases
from ..inputs.named_files import NamedFiles, with_files_renamed
from .keys import Keys, as_study, value_text
from .order import groups_of_keys
from .side_by_side import Side, SideBySide

_SAME = 1e-4  # the search for a factor settles within this
_LONGEST_VALUE = 20  # characters; a step's label gives only the key of a longer value


@dataclass(frozen=True)
class Steps:
    """The steps, for the depth classes that the limits of both studies make together."""

    classes: list[str]  # their names
    steps: list[Step]  # the first is A, and the last has B's figures
    a_comes_back: bool  # run again, A gives its stored figures, so each step's figures are a calibration's own


def steps_between(
    pair: SideBySide, folders: Sequence[Path] = (), tell: Callable[[str], None] = lambda text: None
) -> Steps:
    """Compute the steps. `folders` are searched for the tables that the studies name, and `tell` gets the progress."""
    for side in pair.sides:
        for name in side.python_formulas:
            raise InputError(
                f"--steps cannot run {side.name} again: {name} is a Python function, which results do not store. "
                "Write it under [formulas] in the study, or leave out --steps"
            )
    a, b, replaced = _keys_with_found_files(pair, folders)
    limits = sorted({*pair.a.case.class_limits, *pair.b.case.class_limits})
    computed = []
    for label, problem in _problems(pair, a, b):
        tell(f"computing: {label}")
        with as_input_error(CalibrationError, f"--steps cannot compute the step “{label}”"):
            step = take_step(label, Assessor.of(problem, PlainLoop()))
        computed.append(_in_classes(step, problem.class_limits, limits))

    start, end = _stored(pair.a, limits), _stored(pair.b, limits)
    offset = np.nan_to_num(_figures(start) - _figures(computed[0]))
    steps = [start, *(_with_figures(step, _figures(step) + offset) for step in computed[1:])]
    if pair.a.version != pair.b.version or not np.allclose(_figures(steps[-1]), _figures(end), 0, _SAME, True):
        changed = "".join(f", or the changed {name}" for name in replaced)
        steps.append(end.model_copy(update={"label": f"Another surface or version{changed}"}))
    elif len(steps) > 1:
        steps[-1] = end.model_copy(update={"label": steps[-1].label})  # with any doubt that B's own checks raised
    classes = [class_name(limits, index) for index in range(len(limits) + 1)]
    return Steps(classes, steps, a_comes_back=bool(np.all(np.abs(offset) < _SAME)))


def _keys_with_found_files(pair: SideBySide, folders: Sequence[Path]) -> tuple[Keys, Keys, list[str]]:
    """Return each study's keys with the full path of every table, and the names of any tables that were replaced.

    Results hold the names and hashes of their tables, but not where they lay. A table counts as found only if it has
    the contents that it had in the run. If it has since been overwritten by the other study's table of the same name,
    that one stands in for it.
    """
    places = [*folders, *(place for side in pair.sides for place in _likely_places(side))]
    found: dict[str | None, Path | None] = {}
    for side in pair.sides:
        for name, digest in side.file_hashes.items():
            found[digest] = found.get(digest) or _find(name, digest, places)

    keys, replaced = {side.letter: side.keys for side in pair.sides}, []
    for side, other in (pair.sides, pair.sides[::-1]):
        for name, digest in side.file_hashes.items():
            path = found[digest]
            if path is None and name in other.file_hashes:
                path = found[other.file_hashes[name]]
                replaced.append(name)
            if path is None:
                raise InputError(
                    f"--steps needs {name} as it was when {side.name} was run, and it has moved or changed. "
                    "Name the folder that holds it with --files, or leave out --steps"
                )
            keys[side.letter] = with_files_renamed(keys[side.letter], {name: path.resolve().as_posix()})
    return keys["A"], keys["B"], replaced


def _likely_places(side: Side) -> list[Path]:
    """Return the folders that the study's file is likely to have been in, since a table's name is relative to that."""
    around = [side.folder.resolve().parent, side.folder, Path()]
    study_files = re.findall(r"[^\s'\"]+\.toml", side.record.command or "")
    return [*around, *(place / Path(file).parent for place in around for file in study_files)]


def _find(name: str, digest: str | None, places: Sequence[Path]) -> Path | None:
    written = Path(name.replace("\\", "/"))
    for path in (place / tail for place in places for tail in (written, written.name)):
        if path.is_file() and hashlib.sha256(path.read_bytes()).hexdigest() == digest:
            return path
    return None


def _problems(pair: SideBySide, a: Keys, b: Keys) -> Iterator[tuple[str, CalibrationProblem]]:
    """Yield the label and the problem of A, and then those of each step.

    A step must give a study that can be run. If the next group of keys does not, it waits for a later step. If no
    group does by itself, two change together, and failing that all that are left.
    """
    files = NamedFiles(None)

    def problem_of(keys: Keys) -> CalibrationProblem:
        return read_cases(as_study(keys), files=files).ready[0].problem

    for side, keys in ((pair.a, a), (pair.b, b)):
        with as_input_error(InputError, f"--steps cannot run {side.name} again"):
            problem_of(keys)

    done, left = a, groups_of_keys(a, b)
    yield "A", problem_of(a)
    while left:
        for groups in chain(combinations(left, 1), combinations(left, 2), [tuple(left)]):
            changes = {key: b.get(key) for group in groups for key in group}
            try:
                problem = problem_of(done | changes)
                break
            except InputError:
                if len(groups) == len(left):
                    raise
        done, left = done | changes, [group for group in left if group not in groups]
        yield _label(list(changes), pair.b.keys), problem


def _label(changing: list[str], keys: Keys) -> str:
    """Name the keys that change, with their new values where those are short."""
    parts = []
    if "situations.structures" in changing:  # the keys that go with them would only bury it
        changing = [key for key in changing if key in ("models", "situations.structures", "situations.table")]
    for key in changing:
        value = value_text(keys.get(key))
        parts.append(f"{key} = {value}" if key in keys and len(value) <= _LONGEST_VALUE else key)
    return "; ".join(parts)


def _stored(side: Side, limits: list[float]) -> Step:
    """Return a study's stored figures as a step."""
    case = side.case
    step = Step(
        label=side.letter,
        gamma_m=[factors.gamma_m for factors in case.factors],
        statuses=[case.status_of(factors.status) for factors in case.factors],
        beta_min=np.fmin.reduce(side.judged.beta_min),
    )
    return _in_classes(step, case.class_limits, limits)


def _in_classes(step: Step, own_limits: Sequence[float], limits: list[float]) -> Step:
    """Return a step for classes that divide its own further. Each takes the factor of the class that it lies in."""
    within = depth_class(np.array([*limits, np.inf]), own_limits)
    parts = {"gamma_m": [step.gamma_m[i] for i in within], "statuses": [step.statuses[i] for i in within]}
    return step.model_copy(update=parts)


def _figures(step: Step) -> np.ndarray:
    return np.array([*step.gamma_m, step.beta_min])


def _with_figures(step: Step, figures: np.ndarray) -> Step:
    *gamma_m, beta_min = figures.tolist()
    return step.model_copy(update={"gamma_m": gamma_m, "beta_min": beta_min})
