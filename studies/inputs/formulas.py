"""The models that a study defines under [formulas]."""

import re
from collections.abc import Mapping
from dataclasses import dataclass, field, fields, replace
from functools import partial
from typing import Any

from shearcal.models import Model, custom_model, list_models
from shearcal.models.catalogue import FAMILIES, formula_arguments
from shearcal.models.quantities import Array
from shearcal.models.terms import ES
from shearcal.models.v_min import main_branch
from shearcal.reliability.formulas.expression import Expression, parse

from .schema import FormulaSection
from .validation import KeyMistake, blaming


def function_name(model: Model) -> str:
    """Return the name by which a formula calls a built-in model."""
    return model.name.replace("-", "_")


@dataclass(frozen=True)
class BuiltIn:
    """A built-in model as a function inside a study's formula.

    It gives the model's force in N for the member at hand. A named argument replaces that input of the member.
    """

    model: Model
    member: Mapping[str, Any] = field(default_factory=dict)

    def __call__(self, /, **given: Any) -> Array:
        member = {name: value for name, value in self.member.items() if name not in ("gamma", "design")}
        if "gamma" in given:
            gamma = given.pop("gamma")
            return self.model.evaluate(member | given, gamma, self.member["design"])
        if self.member["design"]:
            # γ will divide the whole formula. Multiplying by it here leaves the model's own design value.
            return self.model.evaluate(member | given, self.member["gamma"], design=True) * self.member["gamma"]
        return self.model.evaluate(member | given)


@dataclass(frozen=True)
class Formula:
    """A user's resistance formula: named terms, which are evaluated in order, and then the result."""

    terms: tuple[tuple[str, Expression], ...]
    result: Expression
    constants: Mapping[str, float]  # the parameters that it uses, at their present values
    built_ins: tuple[Model, ...] = ()
    divides: bool = False  # it takes γ to pass it on to its built-in models, and so must divide by γ itself

    def __call__(self, /, **member: Any) -> Array:
        calls = {function_name(model): BuiltIn(model, member) for model in self.built_ins}
        values = {**member, **self.constants, "Es": ES}
        for name, expression in (*self.terms, ("", self.result)):
            if calls:
                values |= {key: call() for key, call in calls.items() if key in expression.names}
                expression = replace(expression, functions=calls)
            values[name] = expression(**values)
        return values[""] / member["gamma"] if self.divides else values[""]

    @property
    def lines(self) -> dict[str, str]:
        """The text of each term, by its name."""
        return {name: term.text for name, term in self.terms}


@dataclass(frozen=True, eq=False)
class WithInnerVMin(Model):
    """A user's formula that calls a built-in model with a v_min.

    If v_min is "scaled", the call includes it, so the rest of the formula acts on it too. If it is "kept", the call
    leaves it out, and the design resistance is the larger of the whole formula and the code's own v_min.
    """

    @property
    def _formula(self) -> Formula:
        assert isinstance(self.formula, Formula)
        return self.formula

    @property
    def _inner(self) -> Model:
        return next(model for model in self._formula.built_ins if model.v_min_formula).with_v_min(self.v_min_rule)

    def _v_min_divisor(self, gamma: Any) -> Any:
        return self._inner._v_min_divisor(gamma)

    def _branches(self, values: Mapping[str, Any], gamma: Any, design: bool) -> tuple[Array, Array]:
        main, least = self._inner._branches(values, gamma, design)
        if gamma is not None and self.v_min_rule == "kept":
            built_ins = tuple(_without_v_min(model) for model in self._formula.built_ins)
            main = replace(self, formula=replace(self._formula, built_ins=built_ins))._apply(values, gamma, design)
        return main, least


def _without_v_min(model: Model) -> Model:
    if model.v_min_formula is None:
        return model
    return replace(model, formula=partial(model.formula, larger=main_branch), floor=None)


def with_constants(model: Model, values: Mapping[str, float]) -> Model:
    """Return a model from [formulas] with its free constants at other values."""
    formula = model.formula
    assert isinstance(formula, Formula)
    return replace(model, formula=replace(formula, constants={name: values[name] for name in formula.constants}))


def formula_model(name: str, section: FormulaSection, parameters: Mapping[str, float], v_min: str) -> Model:
    """Return the model that [formulas.NAME] describes. `parameters` are the study's free constants."""
    if (section.stress is None) == (section.force is None):
        raise KeyMistake(f"formulas.{name}", "give either stress (MPa) or force (N)")
    family = FAMILIES[section.family]
    inputs, kind = formula_arguments(family), "stress" if section.stress is not None else "force"
    models = {function_name(model): model for model in list_models(family.name)}
    # A term or a parameter may bear the name of a built-in model, and then hides that model.
    models = {key: model for key, model in models.items() if key not in (*section.terms, *parameters)}
    names = [*inputs, "Es", *parameters, *models]
    expressions: dict[str, Expression] = {}
    for key, text in section.terms.items():
        if key in names:
            what = "a parameter" if key in parameters else "an input"
            raise KeyMistake(f"formulas.{name}.terms.{key}", f"this is the name of {what}; choose another")
        expressions[key] = _read(f"formulas.{name}.terms.{key}", str(text), [*names, *expressions], models)
    result = _read(f"formulas.{name}.{kind}", getattr(section, kind), [*names, *expressions], models)
    last = result
    while last.text.strip(" ()") in expressions:
        last = expressions[last.text.strip(" ()")]
    if last.is_condition:
        raise KeyMistake(f"formulas.{name}.{kind}", "this is true or false, not a resistance; write where(test, a, b)")

    # An unused term must not make the model need its inputs.
    used = {*result.names, *result.functions}
    for key, term in reversed(expressions.items()):
        if key in used:
            used |= {*term.names, *term.functions}
    built_ins = tuple(model for key, model in models.items() if key in used)
    formula = Formula(
        terms=tuple((key, term) for key, term in expressions.items() if key in used),
        result=result,
        constants={key: value for key, value in parameters.items() if key in used},
        built_ins=built_ins,
        divides=bool(built_ins) and "gamma" not in used,
    )
    function: dict[str, Any] = {kind: formula}
    with blaming(f"formulas.{name}"):
        model = custom_model(
            name,
            family=section.family,
            code_gamma=section.code_gamma,
            source=section.source,
            arguments=used & set(inputs),
            **function,
        )
    return _with_built_ins(model, built_ins, section, v_min) if built_ins else model


def _read(place: str, text: str, names: list[str], models: Mapping[str, Model]) -> Expression:
    """Parse one line of a formula. A call without arguments, such as ec2_2004(), is read as a plain name."""

    def bare(call: re.Match[str]) -> str:
        return call[1] if call[1] in models else call[0]

    functions = {key: BuiltIn(model) for key, model in models.items()}
    with blaming(place):
        expression = parse(re.sub(r"(\w+)\s*\(\s*\)", bare, text), names, functions)
    for kind, function, arguments in expression.steps:
        if kind == "call":
            model = models[function]
            takes = dict.fromkeys([*formula_arguments(model.family), "gamma"])
            if unknown := [argument for argument in arguments if argument not in takes]:
                raise KeyMistake(place, f"{function} has no input {unknown[0]!r}; it takes {', '.join(takes)}")
    return expression


def _with_built_ins(model: Model, built_ins: tuple[Model, ...], section: FormulaSection, v_min: str) -> Model:
    """Return a user's model with the inputs, the cautions and the factor of the built-in models that it calls."""
    arguments = [*model.arguments, "gamma", "design"]
    cautions: list[str] = []
    for one in built_ins:
        area = ("d", *one.family.kind.lengths, *one.family.needs) if one.per_area else ()
        arguments += [
            name for name in (*one.arguments, *area) if name not in ("eccentricity", "rs") or name in one.arguments
        ]
        cautions += one.cautions
    first = built_ins[0]
    if inner := next((one for one in built_ins if one.v_min_formula), None):
        parts = {part.name: getattr(model, part.name) for part in fields(model)}
        model = replace(WithInnerVMin(**parts), floor=inner.v_min_formula, v_min_rule=v_min)
        if v_min == "scaled":
            cautions.append(f"v_min is that inside {inner.name}; the rest of the formula then acts on it too.")
    return replace(
        model,
        arguments=tuple(dict.fromkeys(arguments)),
        code_gamma=section.code_gamma if "code_gamma" in section.model_fields_set else first.code_gamma,
        factor_symbol=first.factor_symbol,
        multiplier=first.multiplier,
        load_code=first.load_code,
        warning=next((one.warning for one in built_ins if one.warning), None),
        cautions=tuple(dict.fromkeys(cautions)),
    )


def unused_terms(section: FormulaSection, model: Model) -> list[str]:
    """Return the terms of a formula that its result does not depend on."""
    assert isinstance(model.formula, Formula)
    return [key for key in section.terms if key not in model.formula.lines]
