"""What moves the answer: the factors again, with one of the study's choices made otherwise.

The 90 % interval of a factor covers only the limited number of tests. The choices here often move it further.
"""

from __future__ import annotations

from collections.abc import Iterator

import numpy as np

from shearcal.models.quantities import Array

from ..changes import Change
from ..design.situations import TEXT_AXES
from ..evidence.region import Untested
from ..notes import Kind, Note
from ..problem import CalibrationProblem
from ..results import Choice
from ..solving import statuses
from ..solving.assessor import Assessor
from ..solving.caveats import extrapolated_classes
from ..solving.factors import Factors
from ..solving.main_result import MainResult
from .comparisons import other_assumptions, other_loads

CHOICE_SITUATIONS = 3000  # a larger study is sampled
FURTHER_SCATTER = 0.10  # a CoV of the strength
_ASSUMPTIONS = ["evidence", "size-law", "trend"]  # those that let strength fall with depth
_COMBINATIONS = (("6.10", "6.10ab"), ("8.12", "8.13", "8.14"))  # of each edition of EN 1990
_CRITERIA = {
    "least-squares": "least squares as the criterion",
    "mean-pf": "the mean failure probability as the criterion",
    "hansen-sorensen": "Hansen and Sørensen's criterion",
}
_AXIS_WORDS = {
    "fck": "fck = {:g} MPa",
    "rho": "ρ = {percent:g} %",
    "a_over_d": "a/d = {:g}",
    "dg": "dg = {:g} mm",
    "fy": "fy = {:g} MPa",
    "b": "b = {:g} mm",
    "load_ratio": "a variable load of {percent:g} % of the total",
    "rs_over_d": "rs/d = {:g}",
    "column_over_d": "a column of {:g}·d",
}


def what_moves_the_answer(assessor: Assessor, main: MainResult, untested: Untested, notes: list[Note]) -> list[Choice]:
    """Return the factors under each other choice, the one that moves them most first.

    Each is found by FORM, on a sample if the study is large. Its ratio to the study's own factor, found in the same
    way, is then applied to that factor as it was reported.
    """
    problem = assessor.problem
    assessor.runner.enter("what moves the answer")
    sample = assessor.sample(CHOICE_SITUATIONS, main.final.beta, weakest=problem.criterion.floor is not None)[1]
    sample, start = sample.by("form"), np.nan_to_num(main.unrounded, nan=problem.code_gamma)
    carried_over = np.ones(problem.class_count)
    if sample.situations is not assessor.situations or assessor.method.name != "form":
        carried_over = main.unrounded / _recalibrated(sample, start).gamma
    # A sample could miss the untested situations, so then no row claims to be better tested than the study.
    may_be_missed = np.array(extrapolated_classes(assessor, untested)) & (sample.situations is not assessor.situations)

    choices = []
    for group, change in other_choices(assessor):
        try:
            changed = sample.changed(change)
        except ValueError:  # the study's statistics do not suffice for that assumption
            continue
        try:
            found = _recalibrated(changed, start)
        except ValueError as error:
            wording = "Left out of what moves the answer ({part}): {why}"
            notes.append(Note(Kind.LEFT_OUT, wording, part=change.label, why=str(error)))
            continue
        gamma = np.where(found.gamma == problem.code_gamma, found.gamma, found.gamma * carried_over)
        choices.append(
            Choice(
                group=group,
                label=change.label,
                gamma_m=np.where(found.settled, gamma, np.nan).tolist(),
                statuses=statuses.of_search(found, changed.classes),
                extrapolated=(extrapolated_classes(changed) | may_be_missed).tolist(),
            )
        )
    return sorted(choices, key=lambda choice: -_effect(np.array(choice.gamma_m), main.unrounded))


def _recalibrated(changed: Assessor, start: Array) -> Factors:
    """Search from the study's own factors, which are near, unless the target needs today's β anyway."""
    if changed.problem.target_today:
        return changed.recalibrate()[1]
    return changed.factors_only(changed.assess(start[changed.classes]))


def _effect(gamma: Array, studied: Array) -> float:
    """Return the largest change of ln γ in any class. It is infinite if a class loses its factor."""
    known = np.isfinite(studied)
    return float(np.nan_to_num(np.abs(np.log(gamma / studied)), nan=np.inf)[known].max(initial=0))


def other_choices(assessor: Assessor) -> Iterator[tuple[str, Change]]:
    """Yield each choice that is tried, with the name of its group."""
    problem = assessor.problem
    yield from _depth_ranges(assessor)
    yield from _axis_ends(assessor)
    for change in other_loads(problem):
        yield "load", Change(f"{change.label} load only", change.settings)
    combination = problem.probabilistic.code.combination
    edition = next((names for names in _COMBINATIONS if combination in names), _COMBINATIONS[0])
    for name in edition:
        if name != combination:
            yield "combination", Change(f"load combination {name.replace('ab', 'a/b')}", {"code.combination": name})
    for kind, label in _CRITERIA.items():
        if kind != problem.criterion.kind or problem.criterion.penalty != 1:
            yield "criterion", Change(label, {"calibration.criterion": kind})
    for change in other_assumptions(problem, _ASSUMPTIONS):
        yield "assumption", Change(f'the assumption "{change.label}"', change.settings)
    yield from _further_scatter(problem)


def _depth_ranges(assessor: Assessor) -> Iterator[tuple[str, Change]]:
    """Yield the study without its shallowest depth, and without those far beyond the tests or else the deepest.

    Unlike the other axes, the depth cannot be set to one end, since every class must keep some situations.
    """
    d, counts = assessor.situations["d"], assessor.weights > 0
    if not counts.any():
        return
    depths, classes = np.unique(d), assessor.classes[counts]
    first, last = np.unique(d[counts][classes == classes.min()]), np.unique(d[counts][classes == classes.max()])
    if len(first) > 1 and classes.min() == 0:
        yield "d", Change(f"no member shallower than {first[1]:g} mm", {"situations.d": depths[depths >= first[1]]})
    if len(last) > 1 and classes.max() == assessor.problem.class_count - 1:
        deepest_test = assessor.problem.uncertainty.statistics.tested["d"][1]
        deepest = last[min(int(np.searchsorted(last, deepest_test)), len(last) - 2)]
        yield "d", Change(f"no member deeper than {deepest:g} mm", {"situations.d": depths[depths <= deepest]})


def _axis_ends(assessor: Assessor) -> Iterator[tuple[str, Change]]:
    """Yield each other axis that varies at its lowest and its highest value, or at each of its labels."""
    situations, weighted = assessor.situations, assessor.situations["weight"] > 0
    for axis, column in situations.columns.items():
        if axis in ("d", "load", "weight") or not column.ndim or not np.ptp(column[weighted]):
            continue
        if axis in TEXT_AXES:
            for label in situations.labels[axis]:
                yield axis, Change(f"{axis.replace('_', ' ')} {label} only", {f"situations.{axis}": label})
            continue
        for value in (float(column[weighted].min()), float(column[weighted].max())):
            words = _AXIS_WORDS.get(axis, axis + " = {:g}").format(value, percent=100 * value)
            yield axis, Change(f"{words} only", {f"situations.{axis}": value})


def _further_scatter(problem: CalibrationProblem) -> Iterator[tuple[str, Change]]:
    """Yield a wider scatter of the variable `residual`, which multiplies the resistance."""
    scatter = {"distribution": "lognormal", "cov": FURTHER_SCATTER}
    if given := problem.probabilistic.scatter.get("residual"):
        own = given.cov or given.std or 0.0  # its mean is near 1, so either will do
        if isinstance(own, str):
            scatter = {"cov": f"sqrt(({own})**2 + {FURTHER_SCATTER}**2)"}
        elif own:
            scatter = {"cov": float(np.hypot(own, FURTHER_SCATTER))}
    yield "scatter", Change(f"a further scatter of {FURTHER_SCATTER:.2f} in strength", {"variables.residual": scatter})
