"""Comparisons: the factors under another assumption, other statistics, another load type or another method."""

from collections.abc import Iterable, Iterator
from contextlib import suppress

import numpy as np

from shearcal.models import get_model

from ..changes import Change
from ..design.loads import DEFAULT_LOADS
from ..design_values import method as design_values
from ..evidence.assumptions import Uncertainty
from ..evidence.shipped import fitted_statistics, published_statistics
from ..evidence.sources import ASSUMPTIONS, BY_DEPTH, OwnTests, TypedFigures
from ..notes import Note, leaving_out
from ..problem import CalibrationProblem
from ..results import Comparison, worst_status
from ..solving.assessor import Assessor
from ..solving.caveats import extrapolated_classes
from ..solving.factors import assessed_statuses
from ..solving.main_result import MainResult
from ..solving.premises import METHOD_NAMES, statistics_label
from ..solving.surface_gap import median_over_surface

METHOD_SITUATIONS = 1000
METHOD_PRECISION = 0.02


def compare(assessor: Assessor, main: MainResult, notes: list[Note]) -> list[Comparison]:
    """Return the comparisons that the problem asks for.

    Each row is a new calibration with one thing changed. It is unrounded, and by FORM unless the method is that thing.
    """
    problem = assessor.problem
    if not problem.compare:
        return []
    assessor.runner.enter("comparing alternatives")
    rows: list[Comparison] = []
    by_tests = {_tests_behind(problem.uncertainty): extrapolated_classes(assessor)}
    for group, label, changed, studied in _alternatives(assessor, main):
        with leaving_out(label, notes, of="the comparisons"):
            uncertainty = changed.problem.uncertainty
            if (tests := _tests_behind(uncertainty)) not in by_tests:  # of all situations, as a sample could miss some
                by_tests[tests] = extrapolated_classes(assessor.under(uncertainty))
            rows.append(_row(assessor, main, changed, group, label, studied, by_tests[tests]))
    return rows


def _alternatives(whole: Assessor, main: MainResult) -> Iterator[tuple[str, str, Assessor, bool]]:
    """Yield the group, the label and the assessor of each row, and whether it is the study's own."""
    problem = whole.problem
    by_form = whole.sample(problem.compared_situations, main.today.beta)[1].by("form")
    others = list(possible_changes(by_form, _changes(problem)))
    if others:
        yield "study", "as studied", by_form, True
    for group, label, changed in others:
        yield group, label, changed, False
    if "methods" in problem.compare:
        whole.runner.enter("comparing FORM, SORM and Monte Carlo")
        _, sample = whole.sample(METHOD_SITUATIONS, main.today.beta)
        for method, label in METHOD_NAMES.items():
            yield "method", label, sample.by(method, METHOD_PRECISION), method == problem.method.name
        yield "method", design_values.NAME, design_values.by_design_values(sample), False


def possible_changes(assessor: Assessor, changes: Iterable[tuple[str, Change]]) -> Iterator[tuple[str, str, Assessor]]:
    """Yield the group, the label and the assessor of each change, unless the study's statistics do not allow it."""
    for group, change in changes:
        with suppress(ValueError):
            yield group, change.label, assessor.changed(change)


def _changes(problem: CalibrationProblem) -> Iterator[tuple[str, Change]]:
    """Yield the change of each row but the methods', with the name of its group."""
    if "assumptions" in problem.compare:
        # "evidence" gets no row, because every row is measured against its surface.
        names = [name for name in ASSUMPTIONS if name != "evidence"]
        yield from (("assumption", change) for change in other_assumptions(problem, names))
    if "statistics" in problem.compare:
        yield from (("statistics", change) for change in _other_statistics(problem))
    if "loads" in problem.compare:
        yield from (("load", change) for change in other_loads(problem))


def other_assumptions(problem: CalibrationProblem, names: list[str]) -> Iterator[Change]:
    """Yield a change to each of those assumptions, apart from the problem's own and those that make no sense for it."""
    request, model = problem.request, problem.model
    reference = request.reference or get_model(model.family.kind.reference_model)
    for assumption in names:
        if assumption == request.assumption:
            continue
        if "reference" in (assumption, request.assumption) and isinstance(request.statistics, TypedFigures):
            continue  # typed figures describe one model, and cannot be used for another
        if assumption == "reference" and reference.name == model.name:
            continue
        label = f"reference: {reference.name}" if assumption == "reference" else assumption
        yield Change(label, {"uncertainty.assumption": assumption, "uncertainty.reference_model": reference})


def other_loads(problem: CalibrationProblem) -> Iterator[Change]:
    """Yield a change to each of the usual load types, unless that is the problem's only one."""
    studied = set(problem.grid.values("load"))
    for load in DEFAULT_LOADS:
        if studied != {load} and (load in studied or not has_another_codes_loads(problem)):
            yield Change(load, {"situations.load": load})


def has_another_codes_loads(problem: CalibrationProblem) -> bool:
    """Whether the study has its own load combination, with which those of EN 1990 and its loads do not belong."""
    return problem.probabilistic.code.is_own(problem.model.load_code)


def _other_statistics(problem: CalibrationProblem) -> Iterator[Change]:
    request, uncertainty = problem.request, problem.uncertainty
    owner = (uncertainty.reference or problem.model).name
    if request.assumption == "evidence":
        if isinstance(request.statistics, OwnTests):
            yield Change("the built-in surface", {"uncertainty.statistics": "fitted"})
        elif request.statistics == "published" and published_statistics(owner):
            # Without published statistics, the row "size-law" uses the fitted ones already.
            yield Change("size-law, fitted", {"uncertainty.assumption": "size-law", "uncertainty.statistics": "fitted"})
        return
    kinds = []
    if published_statistics(owner) and request.assumption not in BY_DEPTH:
        kinds.append("published")
    if fitted_statistics(owner):
        kinds.append("fitted")
    for kind in kinds:
        if kind != uncertainty.statistics.kind:
            yield Change(kind, {"uncertainty.statistics": kind})


def _row(
    whole: Assessor, main: MainResult, changed: Assessor, group: str, label: str, studied: bool, beyond: list[bool]
) -> Comparison:
    """Calibrate one alternative, unless it is the study itself. `beyond` says which classes are extrapolated."""
    is_known = studied and changed.method == whole.method and changed.situations is whole.situations
    today, factors = (main.today, main.search) if is_known and main.search else changed.recalibrate()
    problem, uncertainty = changed.problem, changed.problem.uncertainty
    at_today, searched = assessed_statuses(today, changed.classes), factors.statuses(changed.classes)
    return Comparison(
        group=group,
        alternative=label,
        studied=studied,
        assumption=uncertainty.assumption,
        statistics=statistics_label(uncertainty, problem.out_of_scope_kept),
        method=label if group == "method" else METHOD_NAMES[changed.method.name],
        situations=changed.situations.size,
        gamma_m=np.where(factors.settled, factors.gamma, np.nan).tolist(),
        beta_code_mean=changed.by_class(today.beta).mean.tolist(),
        median_over_surface=median_over_surface(uncertainty, problem.model, whole.problem.uncertainty.surface),
        profile=changed.by_depth(today.beta),
        statuses=[worst_status(*pair) for pair in zip(at_today, searched, strict=True)],
        extrapolated=beyond,
        statistics_kind=uncertainty.statistics.kind,
        cov=uncertainty.statistics.cov,
    )


def _tests_behind(uncertainty: Uncertainty) -> str:
    """Return a key that is the same for two uncertainties that rest on the same tests."""
    return repr([uncertainty.statistics.source, uncertainty.statistics.n, uncertainty.statistics.tested])
