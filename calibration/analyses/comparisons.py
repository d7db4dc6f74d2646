"""How far another assumption, statistic, load type or method moves the factors."""

from __future__ import annotations

from collections.abc import Iterator
from dataclasses import dataclass, field, replace

import numpy as np

from shearcal.models import get_model

from ..design.loads import DEFAULT_LOADS
from ..evidence.assumptions import Uncertainty
from ..evidence.region import Untested
from ..evidence.shipped import fitted_statistics, published_statistics
from ..evidence.sources import ASSUMPTIONS, BY_DEPTH, OwnTests, TypedFigures, UncertaintyRequest, resolve
from ..notes import Kind, Note
from ..problem import CalibrationProblem
from ..results import Comparison
from ..solving import statuses
from ..solving.assessor import Assessor
from ..solving.caveats import extrapolated_inputs
from ..solving.main_result import MainResult
from ..solving.premises import METHOD_NAMES, statistics_label
from ..solving.surface_gap import median_over_surface

METHOD_SITUATIONS = 1000
METHOD_PRECISION = 0.02


@dataclass(frozen=True)
class Alternative:
    group: str
    label: str
    request: UncertaintyRequest


@dataclass(frozen=True, eq=False)
class _Whole:
    """All the situations. Most alternatives rest on the same tests, so each set of them is judged once."""

    assessor: Assessor
    untested: Untested  # by the study's own tests
    judged: dict[str, list[bool]] = field(default_factory=dict)

    def extrapolated(self, uncertainty: Uncertainty) -> list[bool]:
        """For each class."""
        tests = _tests_behind(uncertainty)
        if tests not in self.judged:
            assessor = self.assessor.under(uncertainty)
            untested, d = self.untested, assessor.situations["d"]
            if tests != _tests_behind(assessor.problem.uncertainty):
                untested = assessor.probabilistic.untested(assessor.situations)
            by_class = [np.flatnonzero(self.assessor.classes == i) for i in range(assessor.problem.class_count)]
            self.judged[tests] = [bool(extrapolated_inputs(uncertainty, d, untested, rows)) for rows in by_class]
        return self.judged[tests]


def _tests_behind(uncertainty: Uncertainty) -> str:
    return repr([uncertainty.statistics.source, uncertainty.statistics.n, uncertainty.statistics.tested])


def _recalibrate(
    whole: _Whole, assessor: Assessor, group: str, label: str, studied: bool, known: MainResult | None
) -> Comparison:
    problem = assessor.problem
    if known is None:
        today = assessor.assess(problem.code_gamma)
        factors = assessor.calibrate(today)
    else:
        today, factors = known.today, known.search or assessor.calibrate(known.today)
    uncertainty = assessor.probabilistic.uncertainty
    assert uncertainty is not None
    own_tests = uncertainty.statistics.kind == "tests"
    at_today, searched = statuses.of_assessment(today, assessor.classes), statuses.of_search(factors, assessor.classes)
    # Of all situations: a sample could miss the untested ones.
    extrapolated = whole.extrapolated(uncertainty)
    return Comparison(
        group=group,
        alternative=label,
        studied=studied,
        assumption=uncertainty.assumption,
        statistics=statistics_label(uncertainty, problem.out_of_scope_kept if own_tests else 0),
        method=METHOD_NAMES[assessor.method.name],
        situations=assessor.situations.size,
        gamma_m=np.where(factors.settled, factors.gamma, np.nan).tolist(),
        beta_code_mean=assessor.by_class(today.beta).mean.tolist(),
        median_over_surface=median_over_surface(uncertainty, problem.model, problem.uncertainty.surface),
        profile=assessor.by_depth(today.beta),
        statuses=[statuses.worst(*pair) for pair in zip(at_today, searched, strict=True)],
        extrapolated=extrapolated,
        statistics_kind=uncertainty.statistics.kind,
        cov=uncertainty.statistics.cov,
    )


def _other_assumptions(problem: CalibrationProblem) -> Iterator[Alternative]:
    request, model = problem.request, problem.model
    reference = request.reference or get_model(model.family.kind.reference_model)
    for assumption in ASSUMPTIONS:
        if assumption in (request.assumption, "evidence"):  # every row is measured against that one
            continue
        if "reference" in (assumption, request.assumption) and isinstance(request.statistics, TypedFigures):
            continue  # typed figures belong to one model, and cannot be lent to another
        if assumption == "reference" and reference.name == model.name:
            continue
        label = f"reference: {reference.name}" if assumption == "reference" else assumption
        yield Alternative("assumption", label, replace(request, assumption=assumption, reference=reference))


def _other_statistics(problem: CalibrationProblem) -> Iterator[Alternative]:
    request, uncertainty = problem.request, problem.uncertainty
    owner = (uncertainty.reference or problem.model).name
    if request.assumption == "evidence":
        if isinstance(request.statistics, OwnTests):
            yield Alternative("statistics", "the shipped surface", replace(request, statistics="fitted"))
        elif request.statistics == "published" and published_statistics(owner):  # else that row has the fitted ones
            fitted = replace(request, assumption="size-law", statistics="fitted")
            yield Alternative("statistics", "size-law, fitted", fitted)
        return
    kinds = []
    if published_statistics(owner) and request.assumption not in BY_DEPTH:
        kinds.append("published")
    if fitted_statistics(owner):
        kinds.append("fitted")
    for kind in kinds:
        if kind != uncertainty.statistics.kind:
            yield Alternative("statistics", kind, replace(request, statistics=kind))


def compare(assessor: Assessor, main: MainResult, untested: Untested, notes: list[Note]) -> list[Comparison]:
    """Each row recalibrates with one thing changed, unrounded, by FORM unless the method is that thing."""
    problem = assessor.problem
    if not problem.compare:
        return []
    assessor.runner.enter("comparing alternatives")
    by_form = assessor.sample(problem.compared_situations, main.today.beta)[1].by("form")
    alternatives: list[Alternative] = []
    if "assumptions" in problem.compare:
        alternatives += _other_assumptions(problem)
    if "statistics" in problem.compare:
        alternatives += _other_statistics(problem)
    rows, whole = [], _Whole(assessor, untested)

    def add(changed: Assessor, group: str, label: str, studied: bool = False) -> None:
        same = studied and changed.method == assessor.method and changed.situations is assessor.situations
        try:
            rows.append(_recalibrate(whole, changed, group, label, studied, main if same else None))
        except ValueError as error:  # one that fails must not take the others with it
            notes.append(Note(Kind.LEFT_OUT, "Left out of the comparisons ({part}): {why}", part=label, why=str(error)))

    for alternative in alternatives:
        try:
            uncertainty = resolve(alternative.request, problem.model, problem.class_limits).uncertainty
        except ValueError:  # these statistics cannot carry it
            continue
        add(by_form.under(uncertainty), alternative.group, alternative.label)
    if "loads" in problem.compare:
        for load in DEFAULT_LOADS:
            if set(by_form.situations.labels["load"]) != {load}:
                add(by_form.on(by_form.situations.with_column("load", load)), "load", load)
    if rows:
        add(by_form, "study", "as studied", studied=True)
        rows.sort(key=lambda row: not row.studied)
    if "methods" in problem.compare:
        assessor.runner.enter("comparing FORM, SORM and Monte Carlo")
        _, sample = assessor.sample(METHOD_SITUATIONS, main.today.beta)
        for method, label in METHOD_NAMES.items():
            studied = method == problem.method.name
            add(sample.by(method, METHOD_PRECISION), "method", label, studied)
    return rows
