"""Models from formulas typed in a file, and models as functions inside a formula."""

from __future__ import annotations

from collections.abc import Mapping
from dataclasses import dataclass
from typing import Any

import numpy as np

from shearcal.models import Model, ModelError, custom_model, list_models
from shearcal.models.catalogue import FAMILIES, formula_arguments
from shearcal.models.quantities import Array
from shearcal.models.terms import ES
from shearcal.reliability.expression import Expression, ExpressionError, parse

from ..errors import InputError
from .schema import FormulaSection


@dataclass(frozen=True)
class Formula:
    """An expression, after the named terms that it may use."""

    terms: tuple[tuple[str, Expression], ...]
    result: Expression

    def __call__(self, /, **values: Any) -> Array:
        values["Es"] = ES
        for name, term in self.terms:
            values[name] = term(**values)
        return self.result(**values)


def formula_model(name: str, section: FormulaSection) -> Model:
    if (section.stress is None) == (section.force is None):
        raise InputError(f"formulas.{name}: give either stress (MPa) or force (N)")
    inputs = formula_arguments(FAMILIES[section.family])
    # The inputs behind each name, so that an unused term does not make the model need its inputs.
    behind: dict[str, set[str]] = {key: {key} for key in inputs} | {"Es": set()}
    kind, terms = "stress" if section.stress is not None else "force", []

    def read(key: str, text: Any) -> tuple[Expression, set[str]]:
        try:
            expression = parse(str(text), behind)
        except ExpressionError as error:
            raise InputError(f"formulas.{name}.{key}: {error}") from None
        return expression, set().union(*(behind[n] for n in expression.names))

    for key, text in section.terms.items():
        if key in behind:
            raise InputError(f"formulas.{name}.terms.{key}: this is the name of an input; choose another")
        term, behind[key] = read(f"terms.{key}", text)
        terms.append((key, term))
    result, used = read(kind, getattr(section, kind))
    formula: Any = {kind: Formula(tuple((key, term) for key, term in terms if behind[key] <= used), result)}
    try:
        return custom_model(
            name,
            family=section.family,
            code_gamma=section.code_gamma,
            source=section.source,
            arguments=used,
            **formula,
        )
    except ModelError as error:
        raise InputError(f"formulas.{name}: {error}") from None


def unused_terms(section: FormulaSection) -> list[str]:
    """Of a section that `formula_model` has accepted."""
    names = [*formula_arguments(FAMILIES[section.family]), "Es", *section.terms]
    used = set(parse(str(section.stress or section.force), names).names)
    for key, text in reversed(section.terms.items()):
        if key in used:
            used |= parse(str(text), names).names
    return [key for key in section.terms if key not in used]


@dataclass(frozen=True)
class ModelFunction:
    """A model inside a limit state. Draws are not range-checked: the tails are meant to be extreme."""

    model: Model

    def __call__(self, /, gamma: Any = None, fck: Any = None, d_nominal: Any = None, **inputs: Any) -> Array:
        nominal = {name: np.asarray(x) for name, x in (("fck", fck), ("d_nominal", d_nominal)) if x is not None}
        return self.model.evaluate(self.model.prepare(inputs, check=False) | nominal, gamma)


def model_functions() -> Mapping[str, ModelFunction]:
    return {model.name.replace("-", "_"): ModelFunction(model) for model in list_models()}
