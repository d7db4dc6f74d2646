"""Which variables matter at each depth: α² and design points by FORM, and Sobol indices."""

from __future__ import annotations

from typing import Any

import numpy as np

from shearcal.calibration.design.assessment import design_points
from shearcal.calibration.design.limit_states import limit_states
from shearcal.calibration.design.situations import Situations
from shearcal.calibration.evidence.statistics import class_name
from shearcal.calibration.factors import summarise
from shearcal.reliability import sobol

from .answer import Answer
from .session import Session


def _factors(session: Session, answer: Answer) -> Any:
    return np.where(np.isfinite(answer.final.beta), np.exp(answer.final.log_gamma), session.plan.code_gamma)


def importance(session: Session, answer: Answer) -> dict[str, Any]:
    """Mean α² by depth, and the design point of each class's weakest situation."""
    gamma, rows = _factors(session, answer), session.sample_rows(4000)
    sample = session.situations.take(rows)
    bins, depths = sample.depth_bins()
    alpha, _ = design_points(session.case, sample, gamma[rows])
    squares = {name: summarise(a**2, sample["weight"], bins)["beta_mean"] for name, a in alpha.items()}

    points, classes = [], session.classes
    for i in np.unique(classes[np.isfinite(answer.final.beta)]):
        row = int(np.nanargmin(np.where(classes == i, answer.final.beta, np.nan)))
        alpha, x = design_points(session.case, session.situations.take(np.array([row])), gamma[[row]])
        points.append({
            "class": class_name(session.plan.limits, i),
            "situation": session.describe(row),
            "beta": answer.final.beta[row],
            "alpha": {name: a[0] for name, a in alpha.items()},
            "x": {name: value[0] for name, value in x.items()},
        })  # fmt: skip
    return {"d": depths, "alpha_squared": squares, "design_points": points}


def _typical_row(situations: Situations) -> int:
    varying = [c for name, c in situations.columns.items() if c.ndim and name not in ("d", "weight") and np.ptp(c)]
    return int(np.argmin(sum((np.abs(c - np.median(c)) / np.ptp(c) for c in varying), np.zeros(situations.size))))


def sobol_indices(session: Session, answer: Answer) -> dict[str, Any]:
    """Of the resistance R and the margin R − E of one typical member, scaled through the depths."""
    session.enter("Sobol indices")
    d, row = session.situations["d"], _typical_row(session.situations)
    depths, first = np.unique(d, return_index=True)
    first = first[np.unique(np.linspace(0, len(depths) - 1, 12).round().astype(int))]
    members = session.situations.take(np.full(len(first), row)).with_column("d", d[first])
    design = session.case.design_resistance(members, _factors(session, answer)[first])
    state = next(limit_states(session.case, members, design))
    if state.problem.cholesky is not None:
        return {"skipped": "Sobol indices need independent variables, and this study correlates some."}
    found = {"d": d[first], "member": {k: v for k, v in session.describe(row).items() if k != "d"}}
    for name, form in (("resistance", "resistance"), ("margin", "difference")):
        result, names = sobol(state.as_(form), seed=session.method.seed), list(state.problem.variables)
        first_order, total = (dict(zip(names, x, strict=True)) for x in (result.first, result.total))
        found[name] = {"first": first_order, "total": total, "error": result.error.max()}
    return found


def size_curve(session: Session) -> dict[str, Any]:
    """The model's stress against depth for a typical member, over its value at d_ref."""
    situations, d_ref = session.situations, session.plan.choice.uncertainty.d_ref
    member = situations.take(np.array([_typical_row(situations)])).member()
    d = np.geomspace(min(100, situations["d"].min()), max(4000, situations["d"].max()), 60)
    model = session.case.model
    return {
        "d": d,
        "d_ref": d_ref,
        "ratio": model.stress_at_depth(member, d) / model.stress_at_depth(member, d_ref),
    }
