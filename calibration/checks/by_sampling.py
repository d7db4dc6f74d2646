"""The answer by sampling. It is given where sampling does not confirm FORM or SORM, so that the user has one."""

from shearcal.models.factor import Factor

from ..results import SampledFactors
from ..solving.assessor import Assessor
from ..solving.free_constants import search
from ..solving.main_result import MainResult, calibrated, under_rule


def sampled_factors(assessor: Assessor, main: MainResult) -> list[SampledFactors]:
    """Return the factors calibrated again by sampling, with their β.

    In a check, or with free constants, the rule stays as it is and only its β is sampled.
    """
    problem, sampler = assessor.problem, assessor.by("mc")
    assessor.runner.enter("answering by sampling")
    sampled = under_rule(sampler, main.today, main.factor_of)
    if problem.calibrating:
        sampled = calibrated(sampler, main.today, start=sampled.final)
    beta = sampler.by_class(sampled.final.beta)
    return [
        SampledFactors(
            depth_class=problem.class_names[i],
            gamma_m=sampled.gamma_m[i],
            beta_min=beta.lowest[i],
            beta_mean=beta.mean[i],
            beta_max=beta.highest[i],
            status=sampled.statuses[i],
        )
        for i in range(problem.class_count)
    ]


def in_words(assessor: Assessor, sampled: list[SampledFactors]) -> str:
    """Return a sentence with those results. Free constants are calibrated again by sampling for it."""
    problem, parts = assessor.problem, []
    for row in sampled:
        if row.status == "target-unreachable":
            parts.append(f"no factor for {row.depth_class}")
            continue
        text = f"β = {row.beta_min:.2f} to {row.beta_max:.2f} for {row.depth_class}"
        if problem.calibrating:
            factor = problem.model.factor if problem.model.factor.multiplies else Factor("γ_M")
            text = f"{factor.text(row.gamma_m, 3)} with {text}"
        parts.append(text if row.status == "ok" else f"{text} ({row.status})")
    words = f"Sampling gives {'; '.join(parts)}."
    if problem.free is not None:
        found = search(assessor.as_today().by("mc"))
        constants = ", ".join(f"{one.name} = {one.rounded:g} ({one.status})" for one in found.constants)
        words += f" Calibrated by sampling, the constants are {constants}."
    return words
