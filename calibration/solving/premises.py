"""What a factor rests on, put into words."""

from collections.abc import Iterator
from typing import Literal

import numpy as np

from shearcal.models.inputs import described
from shearcal.reliability.formulas.expression import Expression

from ..design.combinations import Code
from ..design.loads import BUILT_IN_LOADS, TARGET_BETA, Load
from ..design.scatter import DEFAULT_SCATTER, FIXED, IN_OWN_UNITS, Scatter, described_variable
from ..design.situations import TEXT_AXES
from ..evidence.assumptions import Uncertainty
from ..evidence.sources import UncertaintyRequest
from ..problem import CalibrationProblem
from ..records.citations import citation, fitted_figures, maximum_name
from ..results import ChangedInput, CitedRecord, Premises

METHOD_NAMES = {"form": "FORM", "sorm": "SORM", "mc": "Monte Carlo"}


def statistics_label(uncertainty: Uncertainty, out_of_scope_kept: int = 0) -> str:
    """Return a short name for the statistics or the surface, such as "published 0.940 / 0.228"."""
    if out_of_scope_kept:
        return f"{statistics_label(uncertainty)}, with {out_of_scope_kept} tests kept that the model is not for"
    if surface := uncertainty.surface:
        if surface.origin == "updated":
            return f"surface of the built-in tests and yours, {surface.n} in all"
        return f"surface of {'your' if surface.origin == 'own' else 'the built-in'} {surface.n} tests"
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
    own_factors = {name: probabilistic.loads[name].gamma_Q for name in problem.grid.loads}
    combination = probabilistic.code.describe(own_factors, problem.model.load_code)
    own_combination = probabilistic.code.is_own(problem.model.load_code)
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
        records=_cited_records(problem),
        changed_inputs=[*_changed_rule(problem), *_changed_variables(problem)],
        target_source=_target_source(problem),
        consequence_class="" if own_combination else problem.origins.consequence_class,
        own_combination=own_combination,
    )


def _target_source(problem: CalibrationProblem) -> Literal["EN 1990", "study", "today"]:
    if problem.target_today:
        return "today"
    probabilistic = problem.probabilistic
    standard = TARGET_BETA.get(probabilistic.reference_period, {}).get(problem.origins.consequence_class)
    is_standard = problem.criterion.target == standard and not probabilistic.code.is_own(problem.model.load_code)
    return "EN 1990" if is_standard else "study"


def _label(key: str) -> str:
    """Return the reader's name for "loads.NAME" or "variables.NAME"."""
    section, _, name = key.partition(".")
    return f"{name} load" if section == "loads" else described_variable(name).label


def _cited_records(problem: CalibrationProblem) -> list[CitedRecord]:
    period = problem.probabilistic.reference_period
    return [
        CitedRecord(
            key=key,
            label=_label(key),
            text=citation(record, _label(key), period),
            kind=record.kind,
            file=record.file,
            count=record.fit.count,
            figures=fitted_figures(record, period),
        )
        for key, record in problem.origins.records.items()
    ]


def _changed(key: str, label: str, value: str, built_in: str) -> Iterator[ChangedInput]:
    """Yield the input, unless it is the built-in one."""
    if value != built_in:
        yield ChangedInput(key=key, label=label, value=value, built_in=built_in)


def _changed_rule(problem: CalibrationProblem) -> Iterator[ChangedInput]:
    """Yield what the study changes in the design rule and in the model uncertainty."""
    model, code, request = problem.model, problem.probabilistic.code, problem.request
    if model.code_gamma:
        today, built_in = (model.factor.as_in_code(gamma) for gamma in (problem.code_gamma, model.code_gamma))
        yield from _changed("code.gamma_c", "today's factor", today, built_in)
    if not code.is_own(model.load_code):  # an own combination is stated with the loads, and compares with nothing
        yield from _changed("code", "load combination", code.describe(), Code().describe())
    usual = UncertaintyRequest.distribution
    yield from _changed("variables.theta_R", "resistance model", request.distribution, usual)
    if model.v_min_formula:
        rules = {"scaled": "divided by the factor too", "kept": "kept as the code gives it"}
        yield from _changed("code.v_min", "least resistance v_min", rules[model.v_min_rule], rules["scaled"])


def _changed_variables(problem: CalibrationProblem) -> Iterator[ChangedInput]:
    """Yield what the study changes in the random variables, apart from what its records give."""
    probabilistic, recorded = problem.probabilistic, problem.origins.records
    for name, scatter in probabilistic.scatter.items():
        if (key := f"variables.{name}") not in recorded:
            value, built_in = (_scatter_text(one, name) for one in (scatter, DEFAULT_SCATTER.get(name, FIXED)))
            yield from _changed(key, _label(key), value, built_in)
    for name in problem.grid.loads:
        key, parts = f"loads.{name}", _load_parts(probabilistic.loads[name])
        usual = _load_parts(BUILT_IN_LOADS[name]) if name in BUILT_IN_LOADS else {}
        if key in recorded:
            del parts["maximum"]
        differing = [part for part, text in parts.items() if text != usual.get(part)]
        value, built_in = ("; ".join(filter(None, map(one.get, differing))) for one in (parts, usual))
        yield from _changed(key, _label(key), value, built_in)
    for first, second, coefficient in probabilistic.correlations:
        pair = f"correlation of {described_variable(first).label} with {described_variable(second).label}"
        yield from _changed("correlation", pair, f"{coefficient:g}", "0")


def _load_parts(load: Load) -> dict[str, str]:
    own_factor = f"{load.gamma_Q:g}" if isinstance(load.gamma_Q, float | int) else load.gamma_Q
    return {
        "maximum": f"{maximum_name(load.maximum_over)} {_scatter_text(load.maximum, 'Qk')}",
        "theta": f"model uncertainty {_scatter_text(load.theta)}",
        "psi0": f"ψ0 = {load.psi0:g}",
        "basic_period": f"a new value every {load.basic_period:g} year(s)",
        "gamma_Q": f"γ_Q = {own_factor}" if own_factor else "the code's γ_Q",
    }


def _scatter_text(scatter: Scatter, name: str = "") -> str:
    """Return a variable's distribution in words, such as "lognormal, mean 1.233·fck, CoV 0.14"."""

    def figure(value: object) -> str:
        return f"({value})" if isinstance(value, str) else f"{value:.4g}"

    unit = f" {described(name).unit}".rstrip() if name in IN_OWN_UNITS else ""
    nominal = {"fc": "fck", "G": "Gk", "Qk": "Qk", "As": "As"}.get(name, name if name in IN_OWN_UNITS else "")
    if scatter.fractile is not None:
        place = f"{100 * scatter.fractile:g} % fractile {nominal or 1}"
    else:
        factors = [nominal] if nominal and scatter.bias == 1 else [figure(scatter.bias), nominal]
        place = f"mean {'·'.join(filter(None, factors))}"
        if isinstance(scatter.shift, float | int) and scatter.shift < 0:
            place += f" − {figure(-scatter.shift)}{unit}"
        elif scatter.shift != 0:
            place += f" + {figure(scatter.shift)}{unit}"
    if not (scatter.cov or scatter.std):
        return "without scatter" if scatter.bias == 1 and scatter.shift == 0 else f"without scatter, {place}"
    parts = [scatter.distribution.replace("gumbel", "Gumbel").replace("weibull", "Weibull"), place]
    parts.append(f"CoV {figure(scatter.cov)}" if scatter.cov else f"sd {figure(scatter.std)}{unit}")
    limits = {"at least": scatter.lower, "at most": scatter.upper}
    parts += [f"{words} {limit:g}{unit}" for words, limit in limits.items() if limit is not None]
    return ", ".join(parts + ([f"{scatter.dof:g} degrees of freedom"] if scatter.dof else []))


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
        held = " and ".join(problem.class_names[index] for index in problem.held)
        text += f", except for {held}, which keeps today's factor"
    if problem.round_to:
        text += f"; γ_M rounded up to {problem.round_to:g}"
    return text
