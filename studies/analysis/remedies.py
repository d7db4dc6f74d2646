"""The remedies side by side: spread of β, lowest β, and the design resistance that each costs."""

from __future__ import annotations

from dataclasses import replace
from typing import Any

import numpy as np

from shearcal.calibration.evidence.statistics import class_name
from shearcal.calibration.factors import round_up, summarise
from shearcal.calibration.remedies import Remedies, Remedy
from shearcal.calibration.rules import PAPER_LIMIT, Rule
from shearcal.models import size_law

from .answer import Answer, depth_profile
from .session import Session


def compare_remedies(whole: Session, answer: Answer) -> list[dict[str, Any]]:
    plan = whole.plan
    whole.enter("comparing remedies")
    rows = whole.sample_rows(plan.study.sampling.compared_situations)
    session, today = whole.on(rows), answer.today.take(rows)
    reached = not np.isnan(answer.gamma_m).any()
    final = answer.final.take(rows) if reached else None
    title = f"{len(plan.limits) + 1} classes, as studied"
    studied = Remedy("classes", title, Rule(plan.limits, answer.gamma_m), final)
    step = plan.study.calibration.round_to
    search = Remedies(session.evaluate, session.situations, final or today, plan.criterion, step, session.tolerance)
    found = search.compare(studied, plan.choice.uncertainty.d_ref)
    return [_row(session, r) for r in (Remedy("today", "Today's factor", Rule((), [plan.code_gamma]), today), *found)]


def _text(rule: Rule) -> str:
    if rule.growth:
        return f"γ_M = {rule.gamma[0]:g}*{rule.growth}"
    where = [f" for {class_name(rule.limits, i)}" * bool(rule.limits) for i in range(len(rule.gamma))]
    text = "γ_M = " + ", ".join(f"{gamma:.3f}{place}" for gamma, place in zip(rule.gamma, where, strict=True))
    times = {None: "", "written": "λ(d)", "continuous": f"λ(d)/{size_law(PAPER_LIMIT):.4f}"}[rule.multiplier]
    return text + f"; over 1 m, V times {times}" * bool(times)


def _row(session: Session, remedy: Remedy) -> dict[str, Any]:
    row: dict[str, Any] = {
        "remedy": remedy.name,
        "title": remedy.title,
        "situations": session.situations.size,
    }
    if remedy.assessment is None:
        return row | {"rule": "no factor meets the criterion"}
    plan, rule, situations, beta = session.plan, remedy.rule, session.situations, remedy.assessment.beta
    loss = 1 - rule.resistance(session.case, situations) / session.case.design_resistance(situations, plan.code_gamma)
    profile, missing = depth_profile(session, beta), int(np.isnan(beta).sum())
    warnings = [rule.reversal(session.case, situations), f"{missing} situation(s) have no β." * bool(missing)]
    row |= {
        "rule": _text(rule),
        "gamma_m": rule.gamma,
        "class_limits": rule.limits,
        **{name: values[0] for name, values in summarise(beta, session.weights).items()},
        "loss_mean": np.average(loss, weights=session.weights),
        "loss_max": loss.max(),
        "warning": " ".join(filter(None, warnings)),
        "profile": profile,
    }
    if rule.growth:
        # Try the formula halfway between the depths that it was fitted on.
        bins, depths = situations.depth_bins()
        inner = np.flatnonzero(bins < len(depths) - 1)
        halfway = np.sqrt(depths[:-1] * depths[1:])[bins[inner]]
        unseen = replace(session, situations=situations.take(inner).with_column("d", halfway))
        between = depth_profile(unseen, unseen.evaluate(rule.factor(halfway)).beta)["beta_mean"]
        row |= {
            "formula": f"{rule.gamma[0]:g}*{rule.growth}",
            "gamma_rd_formula": f"{round_up(rule.gamma[0] / plan.code_gamma, 0.001):g}*{rule.growth}",
            "mean_beta_fitted": [profile["beta_mean"].min(), profile["beta_mean"].max()],
            "mean_beta_between": [between.min(), between.max()],
        }
    return row
