"""What a factor rests on, and what must be said about it."""

from __future__ import annotations

from typing import Any

import numpy as np

from shearcal.calibration.design.limit_states import ProbabilisticModel
from shearcal.calibration.design.loads import BASE_PERIOD
from shearcal.calibration.design.situations import Situations
from shearcal.calibration.evidence.assumptions import Uncertainty
from shearcal.calibration.evidence.statistics import FEWEST_TESTS
from shearcal.calibration.factors import GAMMA_RANGE

from ..inputs.plan import Plan

METHOD_NAMES = {"form": "FORM", "sorm": "SORM", "mc": "Monte Carlo"}


def statistics_label(uncertainty: Uncertainty) -> str:
    s = uncertainty.statistics
    by_class = uncertainty.assumption == "by-class"
    figures = " and ".join(f"{c.mean:.3f} / {c.cov:.3f}" for c in (s.classes if by_class else (s,)))
    return f"{s.kind} {figures}" + (f" of {uncertainty.reference.name}" if uncertainty.reference else "")


def extrapolated_inputs(case: ProbabilisticModel, situations: Situations) -> list[str]:
    """The inputs that leave the tested range. Depths that only a handful of tests reach count too."""
    assert case.uncertainty is not None
    statistics, member = case.uncertainty.statistics, situations.member()
    ranges = [(name, ends) for name, ends in statistics.tested.items() if name in member]
    outside = [name for name, (low, high) in ranges if member[name].min() < low or member[name].max() > high]
    thin = statistics.d_sparse is not None and member["d"].min() > statistics.d_sparse
    return list(dict.fromkeys(["d"] * bool(thin) + outside))


def basis(plan: Plan) -> dict[str, Any]:
    uncertainty, criterion, code = plan.choice.uncertainty, plan.criterion, plan.case.code
    s, step = uncertainty.statistics, plan.study.calibration.round_to
    rule = f"least squares about β = {criterion.target:g}"
    if criterion.penalty != 1:
        rule += f", a miss below it counting {criterion.penalty:g} times"
    if criterion.floor is not None:
        rule += f", with no situation below {criterion.floor:g}"
    if plan.given is not None:
        given = getattr(plan.given, "text", None) or ", ".join(f"{g:g}" for g in np.ravel(np.array(plan.given)))
        rule = f"none; γ_M = {given} is checked against β = {criterion.target:g}"
    return {
        "assumption": uncertainty.assumption,
        "assumption_text": uncertainty.describe(),
        "statistics": statistics_label(uncertainty),
        "statistics_source": s.source + (f", {s.n:g} tests" if s.n else ""),
        "mean": s.mean,
        "cov": s.cov,
        "tested": {name: list(ends) for name, ends in s.tested.items()},
        "d_sparse": s.d_sparse,
        "model_source": plan.case.model.source,
        "criterion": rule + (f"; γ_M rounded up to {step:g}" if step and plan.given is None else ""),
        "method": METHOD_NAMES[plan.method.name],
        "loads": f"{', '.join(sorted(set(plan.layout.values('load'))))}; {plan.case.reference_period:g}-year period; "
        f"EN 1990 eq. {code.combination.replace('ab', 'a/b')} with γ_G = {code.gamma_G:g}, γ_Q = {code.gamma_Q:g}"
        + f", ξ = {code.xi:g}" * (code.combination != "6.10")
        + f", K_FI = {code.k_fi:g}",
    }


def notes(plan: Plan, situations: Situations, factors: list[dict[str, Any]]) -> list[str]:
    model, s = plan.case.model, plan.choice.uncertainty.statistics
    found = []
    if outside := model.outside_range(situations.member(), s.tested):
        found.append(
            f"Extrapolation: {'; '.join(outside)}. There β and the factors rest on the assumption, not on tests."
        )
    if s.d_sparse is not None and situations["d"].max() > s.d_sparse:
        found.append(f"Fewer than {FEWEST_TESTS} of the tests at hand are deeper than {s.d_sparse:g} mm.")
    found += plan.choice.notes
    if model.checked == "M":
        found.append("This formula was written from memory and is supported only by its fit to tests.")
    if any(row["gamma_m"] < 1 for row in factors) and plan.given is None:
        found.append(
            "γ_M is below 1 because tests far exceed this formula: its own bias more than provides the margin."
        )
    if plan.case.reference_period < BASE_PERIOD:
        found.append(
            "One year at β = 4.7 is a stricter rule than 50 years at 3.8, because resistance does not renew each "
            "year; factors for different reference periods are not interchangeable."
        )
    return found


def doubts(plan: Plan, factors: list[dict[str, Any]]) -> list[str]:
    reasons = {
        "target-unreachable": f"no factor from {GAMMA_RANGE[0]:g} to {GAMMA_RANGE[1]:g} reaches the target "
        f"β = {plan.criterion.target:g}, so none is given",
        "not-settled": "the search for γ_M did not settle; the value is its last try",
        "incomplete": "some situations have no β, and the figures leave them out",
    }
    return [f"For {row['class']}, {reasons[row['status']]}." for row in factors if row["status"] != "ok"]
