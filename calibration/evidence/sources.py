"""Choosing the statistics or the surface that a study asks for, with notes on what was chosen."""

from collections.abc import Callable, Sequence
from dataclasses import dataclass, field

from shearcal.models import Model, get_model
from shearcal.models.terms import D0

from ..errors import CalibrationError
from ..notes import Kind, Note
from .assumptions import BY_DEPTH, Uncertainty
from .model_fit import ModelFit, Tests
from .shipped import fitted_statistics, mismatch_note, published_statistics, shipped_surface
from .statistics import ClassStatistics, Statistics
from .surface_fit import fit_surface, update_surface

ASSUMPTIONS = ("evidence", "size-law", "pooled", "trend", "by-class", "reference")


@dataclass(frozen=True)
class TypedFigures:
    """Mean and CoV of V_test/V_model: one of each, or one for each depth class."""

    mean: Sequence[float]
    cov: Sequence[float]


@dataclass(frozen=True, eq=False)
class UsableTests:
    """The tests that a model can be tried on, and what was left out or assumed to get them."""

    tests: Tests
    notes: Sequence[Note] = ()
    out_of_scope_kept: int = 0  # tests that the model is not for, kept at the user's wish


@dataclass(frozen=True, eq=False)
class OwnTests:
    """A user's table. Which of its rows are usable depends on the inputs that a model needs."""

    usable_for: Callable[[Model], UsableTests]
    add_to_shipped: bool = False  # under "evidence"


@dataclass(frozen=True, eq=False)
class UncertaintyRequest:
    """What the user asks for; `resolve` turns it into the uncertainty of one model."""

    assumption: str = "size-law"
    statistics: str | TypedFigures | OwnTests = "published"  # or "fitted"
    d_ref: float | None = None  # mm; by default the family's typical tested depth
    d0: float = D0
    distribution: str = "lognormal"
    reference: Model | None = None


@dataclass(frozen=True, eq=False)
class ResolvedUncertainty:
    """The uncertainty of one model, and what must be said about it."""

    uncertainty: Uncertainty
    fit: ModelFit | None = None  # if the statistics come from the user's tests
    notes: list[Note] = field(default_factory=list)
    out_of_scope_kept: int = 0


def resolve(request: UncertaintyRequest, studied: Model, limits: tuple[float, ...]) -> ResolvedUncertainty:
    """Return the uncertainty that `request` gives the studied model, for depth classes with these limits."""
    assumption, source = request.assumption, request.statistics
    if assumption == "evidence":
        return _evidence(request, studied)
    reference = _reference(request, studied) if assumption == "reference" else None
    model = reference or studied
    d_ref = request.d_ref or model.family.kind.typical_depth
    fit, kept = None, 0
    if isinstance(source, OwnTests):
        usable = source.usable_for(model)
        fit = ModelFit(model, usable.tests, limits)
        statistics, kept = fit.statistics(), usable.out_of_scope_kept
        notes = [*usable.notes, *_table_notes(statistics, assumption, d_ref)]
    elif isinstance(source, TypedFigures):
        statistics, notes = _typed(source, model, assumption, limits), []
    else:
        statistics, notes = _shipped(source, model, assumption, limits)
    uncertainty = Uncertainty(assumption, statistics, d_ref, request.d0, request.distribution, reference)
    uncertainty.check()
    return ResolvedUncertainty(uncertainty, fit, notes, kept)


def _evidence(request: UncertaintyRequest, studied: Model) -> ResolvedUncertainty:
    family, source = studied.family, request.statistics
    surface, notes, kept = shipped_surface(family.name), [], 0
    if isinstance(source, OwnTests):
        usable = source.usable_for(get_model(family.kind.surface.model))
        notes, kept = list(usable.notes), usable.out_of_scope_kept
        if source.add_to_shipped:
            surface = update_surface(surface, usable.tests)
        else:
            surface = fit_surface(usable.tests, family.name)
    d_ref = request.d_ref or family.kind.typical_depth
    uncertainty = Uncertainty("evidence", d_ref=d_ref, distribution=request.distribution, surface=surface)
    uncertainty.check()
    return ResolvedUncertainty(uncertainty, None, [*notes, *surface.notes], kept)


def _reference(request: UncertaintyRequest, studied: Model) -> Model:
    if request.reference is None:
        raise CalibrationError('"reference" needs reference_model, the model taken as true, such as "csct"')
    if request.reference.family is not studied.family:
        raise CalibrationError(f"reference_model must be a {studied.family.name} model")
    return request.reference


def _typed(figures: TypedFigures, model: Model, assumption: str, limits: tuple[float, ...]) -> Statistics:
    count = len(limits) + 1 if assumption == "by-class" else 1
    if len(figures.mean) != count or len(figures.cov) != count:
        raise CalibrationError(
            f"statistics needs {count} mean and {count} cov here: one for each depth class under "
            '"by-class", a single one under the other assumptions'
        )
    # Neither typed nor published figures come with a tested range, so both use the same stand-in for one.
    kind = model.family.kind
    stand_in = published_statistics(model.name) or published_statistics(kind.reference_model)
    assert stand_in is not None
    return Statistics(
        figures.mean[0],
        figures.cov[0],
        "typed",
        "typed in the study",
        tested=stand_in.tested,
        d_sparse=stand_in.d_sparse,
        region=stand_in.region,
        class_limits=limits,
        classes=tuple(map(ClassStatistics, figures.mean, figures.cov)) if assumption == "by-class" else (),
    )


def _shipped(kind: str, model: Model, assumption: str, limits: tuple[float, ...]) -> tuple[Statistics, list[Note]]:
    published, fitted = published_statistics(model.name), fitted_statistics(model.name)
    if fitted is None or model.checked == "U":  # a user's formula may bear a built-in model's name
        raise CalibrationError(
            f'{model.name} has no {kind} statistics. Use assumption = "evidence", which needs none, or give '
            'statistics = { tests = "my_tests.xlsx" } or { mean = 1.1, cov = 0.2 }'
        )
    notes = []
    if mismatch := mismatch_note(model.name):
        notes.append(mismatch)
    if kind == "published" and published and assumption not in BY_DEPTH:
        return published, notes
    if kind == "published":
        why = "No paper gives statistics by depth" if published else f"{model.name} has no published statistics"
        notes.append(Note(Kind.STATISTICS, "{why}, so the fitted ones are used.", why=why))
    if assumption == "by-class" and fitted.class_limits != limits:
        raise CalibrationError('"by-class" at these limits needs { tests = "…" }, or { mean = [..], cov = [..] }')
    return fitted, notes


def _table_notes(statistics: Statistics, assumption: str, d_ref: float) -> list[Note]:
    notes = []
    if assumption not in BY_DEPTH and (statistics.n or 0) < 30:
        wording = "There are only {n:g} tests. Their mean and CoV are taken as exact, so see the factors' interval."
        notes.append(Note(Kind.STATISTICS, wording, n=statistics.n))
    if assumption == "size-law" and statistics.d_median and not 0.75 < statistics.d_median / d_ref < 1.5:
        wording = (
            "The median tested depth is {d_median:g} mm, but the statistics are taken to hold up to "
            "d_ref = {d_ref:g} mm; consider setting uncertainty.d_ref."
        )
        notes.append(Note(Kind.STATISTICS, wording, d_median=statistics.d_median, d_ref=d_ref))
    return notes
