"""What other methods say of the answer."""

from __future__ import annotations

from .base import AtSituation, ClassName, Number, Result, Status


class Disagreement(AtSituation):
    gamma_m: Number
    beta: Number
    beta_sampled: Number


class SamplingCheck(Result):
    checked: int
    largest_gap: Number
    count: int
    flagged: list[Disagreement]  # the worst of them


class SampledFactors(Result):
    """One class's answer by sampling, given where the check fails."""

    depth_class: ClassName
    gamma_m: Number
    beta_min: Number
    beta_mean: Number
    beta_max: Number
    status: Status


class EngineCheck(Result):
    solved: int
    unsolved: int
    largest_difference: Number


class TroubledSituation(AtSituation):
    status: str
