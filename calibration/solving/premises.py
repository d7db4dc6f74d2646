"""What a factor rests on, put into words."""

from __future__ import annotations

from shearcal.reliability.formulas.expression import Expression

from ..design.loads import load_names
from ..evidence.assumptions import Uncertainty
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
        floor=problem.criterion.floor,
        target_today=problem.target_today,
        single_factor=problem.model.factor_symbol != "γ_c",
        combination=combination,
        k_fi=probabilistic.code.k_fi,
        load_types=load_types,
        reference_period=probabilistic.reference_period,
    )


def _criterion(problem: CalibrationProblem) -> str:
    criterion, given = problem.criterion, problem.given
    if given is not None:
        factors = given.text if isinstance(given, Expression) else ", ".join(f"{gamma:g}" for gamma in given)
        return f"none; γ_M = {factors} is checked against β = {criterion.target:g}"
    text = f"least squares about β = {criterion.target:g}"
    if criterion.penalty != 1:
        text += f", a miss below it counting {criterion.penalty:g} times"
    if criterion.floor is not None:
        text += f", with no situation below {criterion.floor:g}"
    if problem.free is not None:
        text += f", by the constants {', '.join(problem.free.parameters)}"
    elif problem.round_to:
        text += f"; γ_M rounded up to {problem.round_to:g}"
    return text
