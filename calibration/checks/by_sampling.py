"""Where sampling does not confirm FORM or SORM, the answer by sampling: a doubt alone helps no one."""

from __future__ import annotations

from dataclasses import replace

import numpy as np

from ..evidence.statistics import class_name
from ..results import SampledFactors
from ..solving import statuses
from ..solving.assessor import Assessor
from ..solving.factors import round_up
from ..solving.free_constants import search
from ..solving.main_result import MainResult


def sampled_factors(assessor: Assessor, main: MainResult) -> list[SampledFactors]:
    """Calibrated afresh on all situations; in a check, or with free constants, β under the same rule."""
    problem, sampler = assessor.problem, assessor.by("mc")
    assessor.runner.enter("answering by sampling")
    final, gamma = sampler.assess(np.exp(main.final.log_gamma)), main.gamma_m
    by_class = statuses.of_assessment(final, assessor.classes)
    if problem.calibrating:
        factors = sampler.calibrate(final)
        gamma, final = round_up(factors.gamma, problem.round_to), factors.assessment
        if problem.round_to:
            final = sampler.assess(np.nan_to_num(gamma, nan=problem.code_gamma)[assessor.classes])
        by_class = statuses.of_search(replace(factors, assessment=final), assessor.classes)
    unreachable = np.array([status == "target-unreachable" for status in by_class])
    beta = sampler.by_class(np.where(unreachable[assessor.classes], np.nan, final.beta))
    return [
        SampledFactors(
            depth_class=class_name(problem.class_limits, i),
            gamma_m=gamma[i],
            beta_min=beta.lowest[i],
            beta_mean=beta.mean[i],
            beta_max=beta.highest[i],
            status=by_class[i],
        )
        for i in range(problem.class_count)
    ]


def in_words(assessor: Assessor, main: MainResult, sampled: list[SampledFactors]) -> str:
    problem, parts = assessor.problem, []
    for row in sampled:
        if row.status == "target-unreachable":
            parts.append(f"no factor for {row.depth_class}")
            continue
        text = f"β = {row.beta_min:.2f} to {row.beta_max:.2f} for {row.depth_class}"
        if problem.calibrating:
            text = f"γ_M = {row.gamma_m:.3f} with {text}"
        parts.append(text if row.status == "ok" else f"{text} ({row.status})")
    words = f"Sampling gives {'; '.join(parts)}."
    if problem.free is not None:
        found = search(replace(assessor, probabilistic=main.today_model).by("mc"), problem.free.parameters)
        constants = ", ".join(f"{one.name} = {one.rounded:g} ({one.status})" for one in found.constants)
        words += f" Calibrated by sampling, the constants are {constants}."
    return words
