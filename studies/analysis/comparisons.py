"""How far another assumption, statistic, load type or method moves the factors."""

from __future__ import annotations

from collections.abc import Iterator
from contextlib import suppress
from dataclasses import replace
from typing import Any

import numpy as np

from shearcal.calibration import fitted_statistics, published_statistics
from shearcal.calibration.design.loads import DEFAULT_LOADS
from shearcal.calibration.factors import summarise

from ..errors import InputError
from .answer import depth_profile
from .basis import METHOD_NAMES, statistics_label
from .effort import FEW
from .session import Session


def _row(session: Session, group: str, label: str, studied: bool = False) -> dict[str, Any]:
    today = session.evaluate(session.plan.code_gamma)
    found = session.calibrate(today)
    assert session.case.uncertainty is not None
    return {
        "group": group,
        "alternative": label,
        "studied": studied,
        "assumption": session.case.uncertainty.assumption,
        "statistics": statistics_label(session.case.uncertainty),
        "method": METHOD_NAMES[session.method.name],
        "situations": session.situations.size,
        "gamma_m": np.where(found.settled, found.gamma, np.nan),
        "beta_code_mean": summarise(today.beta, session.weights, session.classes)["beta_mean"],
        "profile": depth_profile(session, today.beta),
    }


def _changes(session: Session) -> Iterator[tuple[str, str, dict[str, Any]]]:
    plan, model = session.plan, session.case.model
    section, uncertainty = plan.study.uncertainty, plan.choice.uncertainty
    if "assumptions" in plan.compare:
        reference = section.reference_model or model.family.kind.reference_model
        for name in ("size-law", "pooled", "trend", "by-class", "reference"):
            # Typed figures belong to one model, and cannot be lent to another.
            lent = "reference" in (name, section.assumption) and uncertainty.statistics.kind == "typed"
            if name != section.assumption and not lent and (name, reference) != ("reference", model.name):
                label = f"reference: {reference}" if name == "reference" else name
                yield "assumption", label, {"assumption": name, "reference_model": reference}
    if "statistics" in plan.compare:
        owner = (uncertainty.reference or model).name
        for kind, shipped in (
            ("published", published_statistics(owner)),
            ("fitted", fitted_statistics(owner)),
        ):
            by_depth = kind == "published" and section.assumption in ("trend", "by-class")
            if shipped and kind != uncertainty.statistics.kind and not by_depth:
                yield "statistics", kind, {"statistics": kind}


def compare(session: Session) -> list[dict[str, Any]]:
    """Each row recalibrates with one thing changed, unrounded, by FORM unless the method is that thing."""
    plan, rows = session.plan, []
    if not plan.compare:
        return []
    session.enter("comparing alternatives")
    form = session.on(session.sample_rows(plan.study.sampling.compared_situations)).by("form")
    for group, label, change in _changes(session):
        with suppress(InputError):  # an alternative that these statistics cannot carry
            other = plan.chooser.choose(plan.study.uncertainty.model_copy(update=change)).uncertainty
            rows.append(_row(replace(form, case=replace(form.case, uncertainty=other)), group, label))
    for load in DEFAULT_LOADS if "loads" in plan.compare else ():
        if set(form.situations.labels["load"]) != {load}:
            rows.append(_row(replace(form, situations=form.situations.with_column("load", load)), "load", load))
    if rows:
        rows.insert(0, _row(form, "study", "as studied", studied=True))
    if "methods" in plan.compare:
        session.enter("comparing FORM, SORM and Monte Carlo")
        few = session.on(session.sample_rows(FEW))
        rows += [_row(few.by(m, 0.02), "method", label, m == plan.method.name) for m, label in METHOD_NAMES.items()]
    return rows
