"""How far the finite number of tests leaves γ_M open."""

from __future__ import annotations

from dataclasses import replace
from typing import Any

import numpy as np

from shearcal.calibration import Statistics
from shearcal.calibration.design.assessment import Assessment, Method, assess
from shearcal.calibration.design.limit_states import ProbabilisticModel
from shearcal.calibration.design.situations import Situations
from shearcal.calibration.factors import Criterion, calibrate
from shearcal.models.quantities import Array

from ..running.runner import Arrays
from .answer import Answer
from .effort import FEW, cost
from .session import Session


def recalibrate_chunk(
    case: ProbabilisticModel,
    resamples: list[Statistics],
    situations: Situations,
    start: Assessment,
    classes: Array,
    rule: Criterion,
) -> Arrays:
    def factors(statistics: Statistics) -> Array:
        assert case.uncertainty is not None
        other = replace(case, uncertainty=replace(case.uncertainty, statistics=statistics))

        def evaluate(gamma: Array) -> Assessment:
            return assess(other, situations, gamma, Method())

        first = evaluate(np.exp(start.log_gamma))
        return calibrate(evaluate, first, classes, situations["weight"], rule, tolerance=1e-3).gamma

    return {"gamma": np.array([factors(statistics) for statistics in resamples])}


def bootstrap(session: Session, answer: Answer) -> dict[str, Any] | None:
    """90 % intervals of γ_M over resamples of the user's tests."""
    plan, evidence = session.plan, session.plan.choice.evidence
    if evidence is None or plan.given is not None or np.isnan(answer.exact).any():
        return None
    session.enter("bootstrap")
    sums = evidence.resample(evidence.terms, plan.study.sampling.bootstrap, plan.method.seed)
    drawn = [evidence.statistics(column) for column in sums.T]
    assumption = plan.choice.uncertainty.assumption
    usable = [
        s
        for s in drawn
        if (assumption != "trend" or s.trend) and (assumption != "by-class" or all((c.n or 0) > 2 for c in s.classes))
    ]
    rows = session.sample_rows(FEW)
    few, everything = session.on(rows), [evidence.statistics(), *usable]
    tasks = [
        (
            few.case,
            everything[i : i + 20],
            few.situations,
            answer.final.take(rows),
            few.classes,
            plan.criterion,
        )
        for i in range(0, len(everything), 20)
    ]
    chunks = session.runner.map(recalibrate_chunk, tasks, 2 * len(everything) * cost(Method(), len(rows)))
    gamma = np.concatenate([chunk["gamma"] for chunk in chunks])
    # As ratios, which carry over from FORM on a sample to the study's own method and situations.
    ratios = np.nan_to_num(gamma[1:] / gamma[0], nan=np.inf)
    with np.errstate(invalid="ignore"):
        low, high = evidence.interval(ratios.T) * answer.exact
    return {
        "resampled": evidence.resampled,
        "replicates": len(usable),
        "unusable": len(drawn) - len(usable),
        "low": low,
        "high": high,
    }
