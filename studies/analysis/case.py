"""Everything about one model in one variant."""

from __future__ import annotations

from collections.abc import Callable, Iterator
from typing import Any

import numpy as np
import pandas as pd

from shearcal.calibration.design.assessment import Outcome

from ..inputs.plan import Plan
from ..running.runner import Runner
from . import basis, sensitivity
from .answer import Answer, annex_rows, depth_profile, factor_rows, find_answer, shortfall
from .bootstrap import bootstrap
from .checks import Checks, run_checks
from .comparisons import compare
from .remedies import compare_remedies
from .session import Session

_BETA_COLUMNS = ("model", "d", "fck", "rho", "load_ratio", "beta_code", "beta_calibrated", "status")


def beta_columns(plans: list[Plan]) -> list[str]:
    axes = [name for plan in plans for name in (*plan.layout.axes, *plan.layout.rows)]
    engine = ["beta_code_openturns", "beta_calibrated_openturns"] * any(p.study.engine == "openturns" for p in plans)
    return list(dict.fromkeys([*_BETA_COLUMNS, "gamma_m", *axes, "weight", *engine, "variant"]))


def analyse(plan: Plan, runner: Runner) -> tuple[dict[str, Any], Callable[[list[str]], Iterator[pd.DataFrame]]]:
    """The case's part of results.json, and a function that gives its rows of beta.csv, a slice at a time."""
    session = Session(plan, runner, plan.case, plan.layout.build(), plan.method)
    answer = find_answer(session)
    factors, checks = factor_rows(session, answer), run_checks(session, answer)
    doubts, calibrating = basis.doubts(plan, factors) + checks.doubts, plan.given is None
    final = depth_profile(session, answer.final.beta)
    record: dict[str, Any] = {
        "status": "doubtful" if doubts else "ok",
        "mode": "calibration" if calibrating else "check",
        "target": plan.criterion.target,
        "code_gamma": plan.code_gamma,
        "class_limits": plan.limits,
        "situations": session.situations.size,
        "basis": basis.basis(plan),
        "factors": factors,
        "annex": annex_rows(session, answer) if calibrating else [],
        "today": depth_profile(session, answer.today.beta),
        "final": final,
        "shortfall": shortfall(session, answer, final),
        **checks.record,
        "doubts": doubts,
        "notes": basis.notes(plan, session.situations, factors) + checks.notes,
        "study": plan.filled(),
    }
    extras: dict[str, Callable[[], Any]] = {
        "size_curve": lambda: sensitivity.size_curve(session),
        "importance": lambda: sensitivity.importance(session, answer),
        "comparisons": lambda: compare(session),
    }
    if "remedies" in plan.compare and calibrating:
        extras["remedies"] = lambda: compare_remedies(session, answer)
    if "bootstrap" in plan.compare:
        extras["bootstrap"] = lambda: bootstrap(session, answer)
    if "sobol" in plan.compare:
        extras["sobol"] = lambda: sensitivity.sobol_indices(session, answer)
    for name, compute in extras.items():
        try:
            record[name] = compute()
        except ValueError as error:  # a side analysis must not cost the night's answer
            record["notes"].append(f"Left out of the report ({name}): {error}")
    return record, lambda columns: _beta_rows(session, answer, checks, columns)


def _beta_rows(session: Session, answer: Answer, checks: Checks, columns: list[str]) -> Iterator[pd.DataFrame]:
    session.enter("listing the situations")
    statuses = np.array([outcome.text for outcome in Outcome], dtype=object)
    gamma = np.where(answer.final.outcome == Outcome.TARGET_UNREACHABLE, np.nan, np.exp(answer.final.log_gamma))
    numbers = {
        "beta_code": answer.today.beta,
        "beta_calibrated": answer.final.beta,
        "gamma_m": gamma,
    } | checks.columns
    for first in range(0, session.situations.size, 100_000):
        rows = slice(first, first + 100_000)
        part = session.situations.take(rows)
        data: dict[str, Any] = {name: part.text(name) if name in part.labels else part[name] for name in part.columns}
        data |= {name: values[rows].round(5) for name, values in numbers.items()}
        data |= {"status": statuses[checks.outcome[rows]], "model": session.case.model.name}
        yield pd.DataFrame(data | {"variant": session.plan.variant.label}, columns=columns)
