"""The interval of γ_M from resampling a user's tests, under the assumptions that start from statistics."""

from dataclasses import dataclass, replace

import numpy as np

from shearcal.models.quantities import Array

from ..design.assessment import Assessment, Method, assess
from ..design.criterion import Criterion
from ..design.limit_states import ProbabilisticModel
from ..design.situations import Situations
from ..evidence.model_fit import FEWEST_SERIES, LEVEL, ModelFit
from ..evidence.statistics import Statistics, depth_class
from ..notes import Kind, Note
from ..problem import CalibrationProblem
from ..results import FactorInterval
from ..solving.assessor import Assessor
from ..solving.chunks import Arrays, cost
from ..solving.factors import solve_factors
from ..solving.main_result import MainResult

BOOTSTRAP_SITUATIONS = 400
_RESAMPLES_A_CHUNK = 20


def recalibrate_chunk(
    probabilistic: ProbabilisticModel,
    resamples: list[Statistics],
    situations: Situations,
    start: Assessment,
    classes: Array,
    criterion: Criterion,
) -> Arrays:
    """Return γ_M of each class under each of the resamples' statistics, by FORM."""

    def factors(statistics: Statistics) -> Array:
        assert probabilistic.uncertainty is not None
        resampled = replace(probabilistic, uncertainty=replace(probabilistic.uncertainty, statistics=statistics))

        def assess_at(gamma: Array) -> Assessment:
            return assess(resampled, situations, gamma, Method())

        first = assess_at(np.exp(start.log_gamma))
        return solve_factors(assess_at, first, classes, situations["weight"], criterion, tolerance=1e-3).gamma

    return {"gamma": np.array([factors(statistics) for statistics in resamples])}


def _carried_classes(statistics: Statistics, problem: CalibrationProblem) -> list[bool]:
    """Return for each class whether a resample still holds the tests that its assumption needs."""
    assumption = problem.uncertainty.assumption
    if assumption == "by-class":
        return [(one.n or 0) > 2 for one in statistics.classes]
    return [assumption != "trend" or statistics.trend is not None for _ in range(problem.class_count)]


def _completed(resample: Statistics, whole: Statistics) -> Statistics:
    """Fill a resample's gaps with the whole table's figures, so that its other classes can still be calibrated."""
    pairs = zip(resample.classes, whole.classes, strict=True)
    classes = tuple(drawn if (drawn.n or 0) > 2 else original for drawn, original in pairs)
    return replace(resample, classes=classes, trend=resample.trend or whole.trend)


def _why_no_interval(fit: ModelFit, problem: CalibrationProblem, index: int, dropped: float) -> str | None:
    if problem.uncertainty.assumption == "by-class":
        within = depth_class(fit.column("d"), problem.class_limits) == index
        if (series := len(np.unique(fit.groups[within]))) < FEWEST_SERIES:
            return (
                f"its tests come from {series} series, and it takes {FEWEST_SERIES} to show how series differ. "
                "Without the series column single tests are resampled, which gives too narrow an interval"
            )
    if dropped > (1 - LEVEL) / 2:  # they could be the whole of one tail
        return f"{100 * dropped:.0f} % of the resamples lack the tests that its assumption needs"
    return None


@dataclass(frozen=True, eq=False)
class Resamples:
    """The statistics of bootstrap resamples, and the classes for which they are of use."""

    statistics: list[Statistics]
    carried: Array  # for each resample and class, whether it holds the tests needed
    gives_interval: list[bool]  # by class


def resample(fit: ModelFit, problem: CalibrationProblem, notes: list[Note]) -> Resamples:
    """Resample the tests, and add a note for each class whose interval is missing or weakened."""
    sums = fit.resample(fit.terms, problem.sizes.resamples, problem.method.seed)
    whole, drawn = fit.statistics(), [fit.statistics(column) for column in sums.T]
    carried = np.array([_carried_classes(statistics, problem) for statistics in drawn])
    gives_interval = []
    for i, name in enumerate(problem.class_names):
        dropped = int(np.sum(~carried[:, i]))
        reason = _why_no_interval(fit, problem, i, dropped / len(drawn))
        gives_interval.append(reason is None)
        if reason:
            wording = "For {depth_class}, there is no interval: {reason}."
            notes.append(Note(Kind.INTERVAL, wording, depth_class=name, reason=reason))
        elif dropped:
            wording = "For {depth_class}, the interval leaves out {dropped} of {drawn} resamples, which lack tests."
            notes.append(Note(Kind.INTERVAL, wording, depth_class=name, dropped=dropped, drawn=len(drawn)))
    if fit.tests.series is not None and len(np.unique(fit.tests.series)) < FEWEST_SERIES:
        wording = (
            "The tests come from fewer than {fewest} series, so single tests were resampled: the interval "
            "leaves out how series differ, and is too narrow."
        )
        notes.append(Note(Kind.INTERVAL, wording, fewest=FEWEST_SERIES))
    return Resamples([_completed(statistics, whole) for statistics in drawn], carried, gives_interval)


def bootstrap(assessor: Assessor, main: MainResult, notes: list[Note]) -> FactorInterval | None:
    """Return the 90 % interval of γ_M in each class, or None if the statistics are not from the user's tests."""
    problem, fit = assessor.problem, assessor.problem.fit
    if fit is None or np.isnan(main.unrounded).any():
        return None
    assessor.runner.enter("bootstrap")
    resamples = resample(fit, problem, notes)
    rows, sample = assessor.sample(BOOTSTRAP_SITUATIONS, main.final.beta)
    start, situations = main.final.take(rows), sample.situations
    if problem.probabilistic.bending:  # the situations that it governs have no weight
        situations = situations.with_column("weight", sample.weights)
    trials = [fit.statistics(), *resamples.statistics]
    batches = [trials[first : first + _RESAMPLES_A_CHUNK] for first in range(0, len(trials), _RESAMPLES_A_CHUNK)]
    tasks = [(sample.probabilistic, batch, situations, start, sample.classes, problem.criterion) for batch in batches]
    chunks = assessor.runner.map(recalibrate_chunk, tasks, 2 * len(trials) * cost(Method(), len(rows)))
    gamma = np.concatenate([chunk["gamma"] for chunk in chunks])
    # Ratios carry over from FORM on a sample to the study's own method and situations.
    ratios = np.where(resamples.carried, np.nan_to_num(gamma[1:] / gamma[0], nan=np.inf), np.nan)
    low, high = np.full((2, problem.class_count), np.nan)
    calibrated = main.unrounded != problem.code_gamma  # some classes keep today's factor
    for i in np.flatnonzero(calibrated & resamples.gives_interval).tolist():
        with np.errstate(invalid="ignore"):
            low[i], high[i] = fit.interval(ratios[:, i]) * main.unrounded[i]
        if not np.isfinite(high[i]):
            wording = (
                "For {depth_class}, the interval has no upper end: in many resamples no factor reaches the target."
            )
            notes.append(Note(Kind.INTERVAL, wording, depth_class=problem.class_names[i]))
    usable = int(resamples.carried.all(axis=1).sum())
    return FactorInterval(
        resampled=fit.resampled,
        replicates=usable,
        unusable=len(resamples.statistics) - usable,
        low=low.tolist(),
        high=high.tolist(),
    )
