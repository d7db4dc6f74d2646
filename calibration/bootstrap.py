"""How far the finite number of tests leaves γ_M open."""

from __future__ import annotations

from dataclasses import replace

import numpy as np

from shearcal.models.quantities import Array

from .answer import Answer
from .assessor import Assessor
from .chunks import Arrays, cost
from .design.assessment import Assessment, Method, assess
from .design.limit_states import ProbabilisticModel
from .design.situations import Situations
from .evidence.statistics import Statistics
from .factors import Criterion, calibrate
from .results import FactorInterval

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
    def factors(statistics: Statistics) -> Array:
        assert probabilistic.uncertainty is not None
        resampled = replace(probabilistic, uncertainty=replace(probabilistic.uncertainty, statistics=statistics))

        def assess_at(gamma: Array) -> Assessment:
            return assess(resampled, situations, gamma, Method())

        first = assess_at(np.exp(start.log_gamma))
        return calibrate(assess_at, first, classes, situations["weight"], criterion, tolerance=1e-3).gamma

    return {"gamma": np.array([factors(statistics) for statistics in resamples])}


def _can_carry(statistics: Statistics, assumption: str) -> bool:
    if assumption == "trend":
        return statistics.trend is not None
    if assumption == "by-class":
        return all((depth_class.n or 0) > 2 for depth_class in statistics.classes)
    return True


def bootstrap(assessor: Assessor, answer: Answer) -> FactorInterval | None:
    """90 % intervals of γ_M over resamples of the user's tests."""
    problem, fit = assessor.problem, assessor.problem.fit
    if fit is None or not problem.calibrating or np.isnan(answer.unrounded).any():
        return None
    assessor.runner.enter("bootstrap")
    sums = fit.resample(fit.terms, problem.sizes.resamples, problem.method.seed)
    drawn = [fit.statistics(column) for column in sums.T]
    usable = [statistics for statistics in drawn if _can_carry(statistics, problem.uncertainty.assumption)]
    rows = assessor.sample_rows(BOOTSTRAP_SITUATIONS)
    sample, start = assessor.on_rows(rows), answer.final.take(rows)
    trials = [fit.statistics(), *usable]
    batches = [trials[first : first + _RESAMPLES_A_CHUNK] for first in range(0, len(trials), _RESAMPLES_A_CHUNK)]
    tasks = [
        (sample.probabilistic, batch, sample.situations, start, sample.classes, problem.criterion) for batch in batches
    ]
    chunks = assessor.runner.map(recalibrate_chunk, tasks, 2 * len(trials) * cost(Method(), len(rows)))
    gamma = np.concatenate([chunk["gamma"] for chunk in chunks])
    # As ratios, which carry over from FORM on a sample to the study's own method and situations.
    ratios = np.nan_to_num(gamma[1:] / gamma[0], nan=np.inf)
    with np.errstate(invalid="ignore"):
        low, high = fit.interval(ratios.T) * answer.unrounded
    return FactorInterval(
        resampled=fit.resampled,
        replicates=len(usable),
        unusable=len(drawn) - len(usable),
        low=low.tolist(),
        high=high.tolist(),
    )
