"""The study's own answer: β today, the factors of each class, and β with them."""

from __future__ import annotations

from dataclasses import dataclass, replace
from typing import Any

import numpy as np

from shearcal.calibration.design.assessment import Assessment, Outcome
from shearcal.calibration.evidence.statistics import class_name
from shearcal.calibration.factors import round_up, summarise
from shearcal.models.quantities import Array

from .basis import extrapolated_inputs
from .session import Session

ANNEX_STEP = 0.01


@dataclass(frozen=True, eq=False)
class Answer:
    today: Assessment  # at the code's factor
    final: Assessment  # at the calibrated or the given factors
    gamma_m: Array  # by class, as are the rest; NaN where there is none
    exact: Array  # γ_M before rounding
    gamma_c: Array
    states: list[str]


def find_answer(session: Session) -> Answer:
    plan, classes = session.plan, session.classes
    blank = np.full(len(plan.limits) + 1, np.nan)
    session.enter("β at the code's factor")
    today = session.evaluate(plan.code_gamma)
    if plan.given is not None:
        session.enter("β at the given factors")
        gamma = np.array(plan.given) if isinstance(plan.given, list) else blank
        final = session.evaluate(plan.given_factor(session.situations["d"]))
        return Answer(today, final, gamma, gamma, blank, ["ok"] * len(blank))

    session.enter("calibrating γ_M")
    found = session.calibrate(today)
    final, step = found.assessment, plan.study.calibration.round_to
    gamma, lost = round_up(found.gamma, step), np.isnan(found.gamma)
    if step:
        final = session.evaluate(np.nan_to_num(gamma, nan=plan.code_gamma)[classes])
    states = np.select([lost, ~found.settled], ["target-unreachable", "not-settled"], "ok").tolist()
    if lost.any():
        outcome = np.where(lost[classes], np.maximum(final.outcome, Outcome.TARGET_UNREACHABLE), final.outcome)
        final = replace(final, beta=np.where(lost[classes], np.nan, final.beta), outcome=outcome)

    session.enter("calibrating γ_c with a perfect model")
    perfect = replace(session, case=replace(session.case, uncertainty=None))
    material = perfect.calibrate(perfect.evaluate(1.15))
    return Answer(today, final, gamma, found.gamma, np.where(material.settled, material.gamma, np.nan), states)


def _by_class(session: Session, beta: Array) -> list[dict[str, float]]:
    figures = summarise(beta, session.weights, session.classes)
    return [{name: values[i] for name, values in figures.items()} for i in range(len(session.plan.limits) + 1)]


def factor_rows(session: Session, answer: Answer) -> list[dict[str, Any]]:
    plan, classes, rows = session.plan, session.classes, []
    today = _by_class(session, answer.today.beta)
    for i, figures in enumerate(_by_class(session, answer.final.beta)):
        members = np.flatnonzero(classes == i)
        d, gamma = session.situations["d"][members], answer.gamma_m[i]
        incomplete = np.any(answer.final.outcome[members] == Outcome.NOT_CONVERGED)
        outside = extrapolated_inputs(session.case, session.situations.take(members))
        rows.append({
            "class": class_name(plan.limits, i),
            "d_min": d.min(),
            "d_max": d.max(),
            "gamma_m": gamma,
            "gamma_c": answer.gamma_c[i],
            "gamma_rd": gamma / answer.gamma_c[i],
            "gamma_rd_code_gamma_c": gamma / plan.code_gamma,
            **figures,
            "beta_code_min": today[i]["beta_min"],
            "beta_code_mean": today[i]["beta_mean"],
            "situations": len(members),
            "extrapolated": bool(outside),
            "extrapolated_in": outside,
            "status": "incomplete" if incomplete else answer.states[i],
        })  # fmt: skip
    return rows


def annex_rows(session: Session, answer: Answer) -> list[dict[str, Any]]:
    """Both splits with each factor rounded up as a code would print it, and β at the product of the two."""
    plan, rows = session.plan, []
    step, v_min = plan.study.calibration.round_to or ANNEX_STEP, plan.case.model.v_min
    session.enter("β at the rounded factors")
    kept = np.full(len(answer.exact), plan.code_gamma)
    for split, gamma_c in (("code γ_c kept", kept), ("two-stage", round_up(answer.gamma_c, step))):
        gamma_rd = round_up(answer.exact / gamma_c, step)
        product = np.round(gamma_c * gamma_rd, 10)
        usable = np.isfinite(product)
        if not usable.any():
            continue
        figures = _by_class(session, session.evaluate(np.where(usable, product, 1.5)[session.classes]).beta)
        rows += [
            {
                "split": split,
                "class": class_name(plan.limits, int(i)),
                "gamma_c": gamma_c[i],
                "gamma_rd": gamma_rd[i],
                "gamma_m": product[i],
                "v_min": v_min and v_min / product[i],
                **figures[i],
            }
            for i in np.flatnonzero(usable)
        ]
    return rows


def depth_profile(session: Session, beta: Array) -> dict[str, Array]:
    bins, depths = session.situations.depth_bins()
    return {"d": depths, **summarise(beta, session.weights, bins)}


def shortfall(session: Session, answer: Answer, profile: dict[str, Array]) -> dict[str, Any]:
    """Where the lowest β, and where the mean β, first drop below the target."""
    plan, d, beta = session.plan, session.situations["d"], answer.final.beta
    target = plan.criterion.target
    below, low_means = beta < target, profile["d"][profile["beta_mean"] < target]
    found: dict[str, Any] = {
        "situations": int(below.sum()),
        "first_depth": d[below].min() if below.any() else None,
        "first_depth_of_mean": low_means[0] if len(low_means) else None,
        "crossing": None,
    }
    if plan.given is not None and below.any() and found["first_depth"] > d.min():
        # Follow the weakest members back to the last depth that passed.
        rows = np.flatnonzero(d == found["first_depth"])
        rows = rows[np.argsort(beta[rows])[:8]]
        depths = np.repeat(np.linspace(d[d < found["first_depth"]].max(), found["first_depth"], 101), len(rows))
        between = replace(session, situations=session.situations.take(np.tile(rows, 101)).with_column("d", depths))
        crossed = between.evaluate(plan.given_factor(depths)).beta < target
        found["crossing"] = depths[crossed].min(initial=found["first_depth"])
    return found
