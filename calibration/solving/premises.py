"""What a factor rests on, put into words."""

from __future__ import annotations

import numpy as np

from shearcal.reliability.formulas.expression import Expression

from ..design.loads import load_names
from ..design.situations import TEXT_AXES
from ..evidence.assumptions import Uncertainty
from ..evidence.statistics import class_name
from ..problem import CalibrationProblem
from ..results import Premises

METHOD_NAMES = {"form": "FORM", "sorm": "SORM", "mc": "Monte Carlo"}


def statistics_label(uncertainty: Uncertainty, out_of_scope_kept: int = 0) -> str:
    """Return a short name for the statistics or the surface, such as "published 0.940 / 0.228"."""
    if out_of_scope_kept:
        return f"{statistics_label(uncertainty)}, with {out_of_scope_kept} tests kept that the model is not for"
    if surface := uncertainty.surface:
        if surface.origin == "updated":
            return f"surface of the shipped tests and yours, {surface.n} in all"
        return f"surface of {'your' if surface.origin == 'own' else 'the shipped'} {surface.n} tests"
    statistics = uncertainty.statistics
    parts = statistics.classes if uncertainty.assumption == "by-class" else (statistics,)
    label = f"{statistics.kind} " + " and ".join(f"{part.mean:.3f} / {part.cov:.3f}" for part in parts)
    return f"{label} of {uncertainty.reference.name}" if uncertainty.reference else label


def premises(problem: CalibrationProblem, median_over_surface: float) -> Premises:
    """Return what the problem's factors rest on, for the report."""
    probabilistic, uncertainty = problem.probabilistic, problem.uncertainty
    statistics = uncertainty.statistics
    numeric = {name: problem.grid.values(name) for name in problem.grid.names if name not in (*TEXT_AXES, "weight")}
    load_types = sorted({str(label) for label in problem.grid.values("load")})
    own_factors = {name: probabilistic.loads[name].gamma_Q for label in load_types for name in load_names(label)}
    combination = probabilistic.code.describe(own_factors)
    return Premises(
        assumption=uncertainty.assumption,
        assumption_text=uncertainty.describe(),
        statistics=statistics_label(uncertainty, problem.out_of_scope_kept),
        statistics_source=f"{statistics.source}, {statistics.n:g} tests" if statistics.n else statistics.source,
        mean=statistics.mean,
        cov=statistics.cov,
        tested=dict(statistics.tested),
        d_sparse=statistics.d_sparse,
        model_source=problem.model.source,
        criterion=_criterion(problem),
        method=METHOD_NAMES[problem.method.name],
        loads=f"{', '.join(load_types)}; {probabilistic.reference_period:g}-year period; {combination}",
        family=problem.model.family.name,
        median_over_surface=median_over_surface,
        out_of_scope_kept=problem.out_of_scope_kept,
        model_title=problem.model.title,
        factor_symbol=problem.model.factor_symbol,
        statistics_kind=statistics.kind,
        surface=uncertainty.surface.identifier if uncertainty.surface else "",
        floor=problem.criterion.floor,
        target_today=problem.target_today,
        single_factor=problem.model.factor_symbol != "γ_c",
        bending=probabilistic.bending,
        combination=combination,
        ranges={name: (np.min(values), np.max(values)) for name, values in numeric.items()},
        k_fi=probabilistic.code.k_fi,
        load_types=load_types,
        reference_period=probabilistic.reference_period,
    )


def given_text(problem: CalibrationProblem) -> str:
    """Return the factors or the formula that a check was given, or "" if the problem is no check."""
    if isinstance(problem.given, Expression):
        return problem.given.text
    return ", ".join(f"{gamma:g}" for gamma in problem.given or ())


def _criterion(problem: CalibrationProblem) -> str:
    if problem.mode == "check":
        symbol = "γ_Rd" if problem.given_is_gamma_rd else "γ_M"
        return f"none; {symbol} = {given_text(problem)} is checked against β = {problem.criterion.target:g}"
    text = problem.criterion.describe()
    if problem.free is not None:
        return f"{text}, by the constants {', '.join(problem.free.parameters)}"
    if problem.held:
        held = " and ".join(class_name(problem.class_limits, index) for index in problem.held)
        text += f", except for {held}, held at today's factor"
    if problem.round_to:
        text += f"; γ_M rounded up to {problem.round_to:g}"
    return text
