"""One model in one variant of a study, ready to run."""

from __future__ import annotations

from collections.abc import Mapping, Sequence
from dataclasses import asdict, dataclass
from typing import Any

import numpy as np

from shearcal.calibration.design.assessment import Method
from shearcal.calibration.design.limit_states import ProbabilisticModel, limit_states
from shearcal.calibration.design.loads import K_FI, TARGET_BETA, Code
from shearcal.calibration.evidence.statistics import depth_class
from shearcal.calibration.factors import GAMMA_RANGE, Criterion
from shearcal.models import Model, ModelError, get_model
from shearcal.models.members import MEMBER_FAMILIES
from shearcal.models.quantities import Array
from shearcal.reliability.expression import Expression, ExpressionError, parse

from ..errors import InputError
from . import basic_variables
from .formulas import formula_model
from .layout import Layout, layout
from .named_files import NamedFiles
from .schema import Range, Study
from .study_file import Variant, variants
from .uncertainty import Choice, Chooser

MAX_TOTAL = 100_000_000  # situations over all models and variants


@dataclass(frozen=True, eq=False)
class Plan:
    variant: Variant
    case: ProbabilisticModel
    layout: Layout
    limits: tuple[float, ...]
    criterion: Criterion
    method: Method
    code_gamma: float
    given: Sequence[float] | Expression | None  # the factors to check, in place of calibrating
    chooser: Chooser
    choice: Choice
    compare: tuple[str, ...]

    @property
    def study(self) -> Study:
        return self.variant.study

    def given_factor(self, d: Array) -> Array:
        if isinstance(self.given, Expression):
            return np.broadcast_to(self.given(d=d), d.shape)
        return np.asarray(self.given)[depth_class(d, self.limits)]

    def filled(self) -> dict[str, Any]:
        """The study with every default written out; it reads back as a Study."""
        keys, case = self.study.model_dump(by_alias=True, exclude={"sweep"}), self.case
        axes = {k: a.model_dump(by_alias=True) if isinstance(a, Range) else a for k, a in self.layout.axes.items()}
        keys["situations"] |= axes
        keys["code"]["k_fi"] = case.code.k_fi
        keys["variables"] |= {name: _scatter_keys(s) for name, s in case.scatter.items()}
        keys["loads"] = {
            name: _scatter_keys(q.maximum)
            | {"psi0": q.psi0, "basic_period": q.basic_period, "theta": _scatter_keys(q.theta)}
            for name, q in case.loads.items()
        }
        keys["uncertainty"]["d_ref"] = self.choice.uncertainty.d_ref
        keys["calibration"]["floor"] = self.criterion.floor
        keys |= {"target_beta": self.criterion.target, "class_limits": list(self.limits)}
        return _without_none(keys)


def _scatter_keys(scatter: Any) -> dict[str, Any]:
    return asdict(scatter) | ({"bias": None, "shift": None} if scatter.fractile is not None else {})


def _without_none(table: dict[str, Any]) -> dict[str, Any]:
    return {k: _without_none(v) if isinstance(v, dict) else v for k, v in table.items() if v is not None}


@dataclass(frozen=True)
class Refused:
    """A variant of a sweep that cannot be run; the others still are."""

    variant: Variant
    model: str
    reason: str


def plan_study(study: Study, own: Sequence[Model] = ()) -> tuple[list[Plan | Refused], NamedFiles]:
    inputs = NamedFiles(study._file)
    plans: list[Plan | Refused] = []
    total = 0
    try:
        for number, variant in enumerate(variants(study)):
            known = {m.name: m for m in own} | {k: formula_model(k, f) for k, f in variant.study.formulas.items()}
            names = variant.study.models or list(known) or ["ec2-2004"]
            if len(set(names)) < len(names):
                raise InputError("models: a model is listed twice")
            for position, name in enumerate(names):
                model = _find(name, known)
                where = layout(variant.study, model.family.name, inputs)
                if (total := total + where.size) > MAX_TOTAL:
                    raise InputError(
                        f"sweep: over {MAX_TOTAL:,} situations in all, which is the limit; split the study"
                    )
                # A sweep is its own comparison, and the methods differ alike for every model.
                compare = [c for c in study.compare if number == 0 and (c != "methods" or position == 0)]
                try:
                    plans.append(_plan(variant, model, where, known, inputs, tuple(compare)))
                except InputError as error:
                    if not variant.settings:
                        raise
                    plans.append(Refused(variant, name, str(error)))
        if all(isinstance(p, Refused) for p in plans) and isinstance(plans[0], Refused):
            raise InputError(plans[0].reason)
    except InputError as error:
        raise InputError(f"{study._file}: {error}" if study._file else str(error)) from None
    return plans, inputs


def _find(name: str, own: Mapping[str, Model]) -> Model:
    try:
        model = own.get(name) or get_model(name)
    except ModelError as error:
        raise InputError(f"models: {error}") from None
    if model.family.name not in MEMBER_FAMILIES:
        raise InputError(f"models: {name} is not a beam or punching model, so it has no factor to calibrate")
    return model


def _plan(
    variant: Variant,
    model: Model,
    where: Layout,
    own: Mapping[str, Model],
    inputs: NamedFiles,
    compare: tuple[str, ...],
) -> Plan:
    study = variant.study
    limits, scatter = where.class_limits(study.class_limits), basic_variables.scatter(study, where)
    theta = study.variables.get("theta_R")
    chooser = Chooser(model, limits, (theta and theta.distribution) or "lognormal", inputs, lambda n: _find(n, own))
    choice, c = chooser.choose(study.uncertainty), study.code
    case = ProbabilisticModel(
        model,
        choice.uncertainty,
        Code(c.gamma_G, c.gamma_Q, c.xi, c.k_fi or K_FI[c.consequence_class], c.combination),
        scatter,
        basic_variables.loads(study, where.values("load")),
        c.reference_period,
        basic_variables.correlations(study, scatter),
    )
    others = {name for f in MEMBER_FAMILIES.values() for name in f.kind.axes} - set(model.family.kind.axes)
    if unused := sorted(others & {*study.situations.model_fields_set, *study.variables, *study.weights}):
        choice.notes.append(f"{', '.join(unused)} plays no part in a {model.family.name} model.")
    code_gamma = c.gamma_c or model.code_gamma or 1.5
    method = Method(study.method, study.sampling.precision, study.sampling.max_samples, study.seed)
    given = _given(study, limits, code_gamma)
    plan = Plan(variant, case, where, limits, _criterion(study), method, code_gamma, given, chooser, choice, compare)
    _try_out(plan)
    return plan


def _criterion(study: Study) -> Criterion:
    code, section = study.code, study.calibration
    target = study.target_beta or TARGET_BETA.get(code.reference_period, {}).get(code.consequence_class)
    if target is None:
        raise InputError("target_beta: EN 1990 gives targets for 1 and 50 years only, so give one for this period")
    # Under a sweep of the criterion the keys of the other criteria are there on purpose.
    for key, owner in (("floor", "floor"), ("penalty", "penalised")):
        changed = getattr(section, key) != type(section).model_fields[key].default
        if changed and "criterion" not in section.model_fields_set:
            raise InputError(f'calibration.{key} has no effect without criterion = "{owner}"')
    floor = (section.floor or target) if section.criterion == "floor" else None
    return Criterion(target, section.penalty if section.criterion == "penalised" else 1.0, floor)


def _given(study: Study, limits: tuple[float, ...], code_gamma: float) -> Sequence[float] | Expression | None:
    if study.check is None:
        return None
    gamma, count = study.check.gamma_m, len(limits) + 1
    if isinstance(gamma, str):
        try:
            return parse(gamma, ["d"])
        except ExpressionError as error:
            raise InputError(f"check.gamma_m: {error}") from None
    gamma = [code_gamma] if gamma is None else gamma
    if len(gamma) not in (1, count):
        raise InputError(f"check.gamma_m: {len(gamma)} factors for {count} depth classes; give one, or one each")
    return gamma * (count // len(gamma))


def _try_out(plan: Plan) -> None:
    """Build the limit states at the ends of each axis, so that a mistake shows now and not at midnight."""
    whole = plan.layout
    ends = {name: whole.values(name) for name in whole.axes}
    ends = {name: v if isinstance(v[0], str) else sorted({min(v), max(v)}) for name, v in ends.items()}
    situations = Layout(whole.family, ends, {}, {name: column[:20] for name, column in whole.rows.items()}).build()
    if isinstance(plan.given, Expression):
        gamma = plan.given_factor(np.asarray(whole.values("d"), dtype=float))
        if not np.all((gamma >= GAMMA_RANGE[0]) & (gamma <= GAMMA_RANGE[1])):
            raise InputError(f"check.gamma_m must lie between {GAMMA_RANGE[0]} and {GAMMA_RANGE[1]:g} at every depth")
    try:
        list(limit_states(plan.case, situations, plan.case.design_resistance(situations, plan.code_gamma)))
    except (ValueError, TypeError) as error:
        hint = ". A formula gets arrays: use numpy's functions, not math, min, max or if"
        raise InputError(f"{error}{hint * ('array' in str(error))}") from None
