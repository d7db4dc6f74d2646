"""What moves the answer: the factors again, with one of the study's choices made otherwise.

The 90 % interval of a factor covers only the limited number of tests. The choices here often move it further.
"""

from collections.abc import Iterator
from dataclasses import replace

import numpy as np

from shearcal.models.inputs import described
from shearcal.models.quantities import Array

from ..cautious import further_scatter, no_gain_for_stocky
from ..changes import Change
from ..design.grid import STRUCTURE
from ..notes import Note, leaving_out
from ..results import Choice, Status
from ..solving.assessor import Assessor
from ..solving.caveats import extrapolated_classes
from ..solving.main_result import MainResult
from .comparisons import has_another_codes_loads, other_assumptions, other_loads, possible_changes

CHOICE_SITUATIONS = 3000  # a larger study is sampled
_GRID_SLENDERNESS = [3.0, 5.0]  # a/d, as in the template "grid"
_ASSUMPTIONS = ["evidence", "size-law", "trend"]  # those that let strength fall with depth
_COMBINATIONS = (("6.10", "6.10ab"), ("8.12", "8.13", "8.14"))  # of each edition of EN 1990
_CRITERIA = {
    "least-squares": "least squares as the criterion",
    "mean-pf": "the mean failure probability as the criterion",
    "hansen-sorensen": "Hansen and Sørensen's criterion",
}


def what_moves_the_answer(assessor: Assessor, main: MainResult, notes: list[Note]) -> list[Choice]:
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
        carried_over = main.unrounded / sample.recalibrate(start)[1].gamma
    # A sample could miss the untested situations, so then no row claims to be better tested than the study.
    may_be_missed = np.array(extrapolated_classes(assessor)) & (sample.situations is not assessor.situations)

    others = list(possible_changes(sample, other_choices(assessor)))
    if problem.grid.structures:
        others.append(("situations", "a full grid in place of the structures", _on_a_full_grid(assessor, start)))
    choices = []
    for group, label, changed in others:
        present = np.bincount(changed.classes, changed.situations["weight"], problem.class_count) > 0
        if not present.any():  # a structure with the weight 0
            continue
        with leaving_out(label, notes, of="what moves the answer"):
            found, found_statuses, extrapolated = _in_classes(changed, present, start)
            choices.append(
                Choice(
                    group=group,
                    label=label,
                    gamma_m=np.where(found == problem.code_gamma, found, found * carried_over).tolist(),
                    statuses=found_statuses,
                    extrapolated=((extrapolated | may_be_missed) & present).tolist(),
                    empty_classes=np.flatnonzero(~present).tolist(),
                )
            )
    return sorted(choices, key=lambda choice: -_effect(choice, main.unrounded))


def _on_a_full_grid(whole: Assessor, start: Array) -> Assessor:
    """Return the assessor of every depth of the structures with every slenderness and load ratio, or of a sample."""
    grid = whole.problem.grid.without_structures()
    if "a_over_d" in grid.axes:
        grid = replace(grid, axes={**grid.axes, "a_over_d": _GRID_SLENDERNESS})
    problem = replace(whole.problem, grid=grid).changed(Change("its load", {"situations.load": grid.axes["load"]}))
    full, has_floor = Assessor.of(problem, whole.runner).by("form"), problem.criterion.floor is not None
    needs_weakest = has_floor and grid.size > CHOICE_SITUATIONS
    beta = full.assess(start[full.classes]).beta if needs_weakest else np.full(grid.size, np.nan)
    return full.sample(CHOICE_SITUATIONS, beta, weakest=has_floor)[1]


def _in_classes(changed: Assessor, present: Array, start: Array) -> tuple[Array, list[Status], Array]:
    """Return each class's factor and status, and whether it is extrapolated. Only the `present` ones get a factor."""
    problem, kept = changed.problem, np.flatnonzero(present)
    if not present.all():  # a single structure seldom reaches into every class
        fewer = replace(
            problem,
            class_limits=tuple(problem.class_limits[index] for index in kept[:-1]),
            held=tuple(place for place, index in enumerate(kept) if index in problem.held),
            target_today=problem.target_today and present[0],
        )
        changed = replace(changed.on_rows(np.flatnonzero(present[changed.classes])), problem=fewer)
    _, found = changed.recalibrate(start[kept])
    gamma, extrapolated = np.full(len(present), np.nan), np.zeros(len(present), bool)
    gamma[kept], extrapolated[kept] = np.where(found.settled, found.gamma, np.nan), extrapolated_classes(changed)
    by_class = dict(zip(kept.tolist(), found.statuses(changed.classes), strict=True))
    return gamma, [by_class.get(index, "ok") for index in range(len(present))], extrapolated


def _effect(choice: Choice, studied: Array) -> float:
    """Return the largest change of ln γ in any class. It is infinite if a class loses its factor."""
    gamma, known = np.array(choice.gamma_m), np.isfinite(studied)
    known[choice.empty_classes] = False
    return float(np.nan_to_num(np.abs(np.log(gamma / studied)), nan=np.inf)[known].max(initial=0))


def other_choices(assessor: Assessor) -> Iterator[tuple[str, Change]]:
    """Yield each choice that is tried, with the name of its group."""
    problem = assessor.problem
    yield from _depth_ranges(assessor)
    yield from _axis_ends(assessor)
    for change in other_loads(problem):
        yield "load", Change(f"{change.label} load only", change.settings)
    code = problem.probabilistic.code
    edition = next((names for names in _COMBINATIONS if code.combination in names), _COMBINATIONS[0])
    for name in edition:
        if name != code.combination and not has_another_codes_loads(problem):
            yield "combination", Change(f"load combination {name.replace('ab', 'a/b')}", {"code.combination": name})
    for kind, label in _CRITERIA.items():
        if kind != problem.criterion.kind or problem.criterion.penalty != 1:
            yield "criterion", Change(label, {"calibration.criterion": kind})
    for change in other_assumptions(problem, _ASSUMPTIONS):
        yield "assumption", Change(f'the assumption "{change.label}"', change.settings)
    yield "scatter", further_scatter(problem)
    if no_gain := no_gain_for_stocky(problem):
        yield "a_over_d", no_gain
    if problem.origins.replaceable:
        yield "records", Change("the built-in figures in place of the records", {"records": None})
    for structure in problem.grid.structures if len(problem.grid.structures) > 1 else ():
        yield STRUCTURE, Change(f"{structure.name} only", {f"situations.{STRUCTURE}": [structure.name]})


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
    """Yield each other axis that varies at its lowest and its highest value, or at each of its labels.

    The axes that structures fix are left alone, since each structure is tried by itself.
    """
    grid, situations, weighted = assessor.problem.grid, assessor.situations, assessor.situations["weight"] > 0
    for axis, column in situations.columns.items():
        if axis in ("d", "load", "weight") or (grid.structures and axis in grid.table):
            continue
        if not column.ndim or not np.ptp(column[weighted]):
            continue
        ends = situations.labels.get(axis) or (float(column[weighted].min()), float(column[weighted].max()))
        for value in ends:
            yield axis, Change(f"{described(axis).equals(value)} only", {f"situations.{axis}": value})
