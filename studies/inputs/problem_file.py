"""Reading the problem file of `shearcal beta`."""

from dataclasses import dataclass, replace
from functools import partial
from pathlib import Path
from typing import Any, Literal

import numpy as np
from pydantic import Field, field_validator

from shearcal.models import Model, ModelError, list_models
from shearcal.models.quantities import Array
from shearcal.reliability import Distribution, Problem, limit_state, variable
from shearcal.reliability.formulas.expression import Expression, parse
from shearcal.reliability.problem import check_margin

from ..errors import InputError, as_input_error
from .formulas import function_name
from .schema import Correlation
from .text_files import read_toml
from .validation import KeyMistake, Section, blaming, validate

MAX_VARIABLES = 400


@dataclass(frozen=True)
class ModelFunction:
    """A built-in model as a function inside the limit state of a problem file.

    Its inputs are not checked against their ranges, because values far out in the tails are intended there.
    """

    model: Model

    def __call__(self, /, gamma: Any = None, fck: Any = None, d_nominal: Any = None, **inputs: Any) -> Array:
        nominal = {name: np.asarray(x) for name, x in (("fck", fck), ("d_nominal", d_nominal)) if x is not None}
        return self.model.evaluate(self.model.prepare(inputs, check=False) | nominal, gamma)


class VariableSection(Section):
    distribution: str
    mean: float | None = None
    std: float | None = None
    cov: float | None = None
    value: float | None = None
    fractile: float | None = None
    lower: float | None = None
    upper: float | None = None
    dof: float | None = None
    parameters: list[float] | dict[str, float] | None = None  # of a scipy or OpenTURNS distribution


class ProblemFile(Section):
    format_version: Literal[1] = 1
    name: str | None = None
    limit_state: str
    terms: dict[str, str | float] = Field(default_factory=dict)  # named formulas; each may use those before it
    variables: dict[str, VariableSection] = Field(min_length=1, max_length=MAX_VARIABLES)
    correlation: list[Correlation] = Field(default_factory=list)

    @field_validator("variables", mode="before")
    @classmethod
    def _constants(cls, table: Any) -> Any:
        if not isinstance(table, dict):
            return table
        return {k: {"distribution": "constant", "value": v} if type(v) in (int, float) else v for k, v in table.items()}


def _library_distribution(name: str, parameters: list[float] | dict[str, float]) -> Any:
    """Build the distribution that a file names as scipy.NAME or openturns.NAME.

    Only distribution classes are accepted, so that a file cannot call anything else in those libraries.
    """
    library, _, kind = name.partition(".")
    plain, named = ([], parameters) if isinstance(parameters, dict) else (parameters, {})
    try:
        if library == "scipy":
            import scipy.stats

            if isinstance(family := vars(scipy.stats).get(kind), scipy.stats.rv_continuous | scipy.stats.rv_discrete):
                frozen = family(*plain, **named)
                if np.isnan(frozen.median()):
                    raise TypeError("they are out of range")
                return frozen
        elif library == "openturns":
            import openturns

            family = vars(openturns).get(kind)
            if isinstance(family, type) and issubclass(family, openturns.DistributionImplementation):
                return family(*plain, **named)
    except (TypeError, RuntimeError) as error:
        raise ValueError(f"{name} does not take these parameters: {str(error).splitlines()[0]}") from None
    raise ValueError(f"unknown distribution {name!r}; write scipy.NAME or openturns.NAME, as in scipy.rayleigh")


def _variable(section: VariableSection) -> Distribution:
    given = section.model_dump(exclude_none=True)
    if "." in section.distribution:
        given["distribution"] = _library_distribution(section.distribution, given.pop("parameters", []))
    elif "parameters" in given:
        raise ValueError("parameters go with a scipy.NAME or openturns.NAME distribution")
    return variable(**given)


def load_problem(path: str | Path) -> tuple[Problem, list[str]]:
    """Read a problem file. Return the problem, and warnings about the models it calls and the entries it ignores."""
    keys = read_toml(Path(path))
    with as_input_error(InputError, path):
        return _problem(validate(ProblemFile, keys, ProblemFile))


def _problem(file: ProblemFile) -> tuple[Problem, list[str]]:
    g, variables = _limit_state(file), {}
    for name, section in file.variables.items():
        with blaming(f"variables.{name}"):
            variables[name] = _variable(section)
    pairs = {(c.between[0], c.between[1]): c.value for c in file.correlation}
    if len(pairs) < len(file.correlation):
        raise KeyMistake("correlation", "give each pair once")
    with blaming("correlation"):
        problem = limit_state(g, variables, correlation=pairs)
    with blaming("limit_state"):
        return problem, [*_model_notes(g, problem), *_unused(file, g)]


def _limit_state(file: ProblemFile) -> Expression:
    """Parse the limit state and its terms. They may call any built-in model."""
    functions = {function_name(model): ModelFunction(model) for model in list_models()}
    terms: dict[str, Expression] = {}
    for name, text in file.terms.items():
        with blaming(f"terms.{name}"):
            if name in file.variables:
                raise ValueError("this is the name of a variable; choose another")
            if later := parse(str(text), [*file.variables, *file.terms], functions).names - {*file.variables, *terms}:
                raise ValueError(f"it uses {min(later)!r}, but a term can use only the terms above it")
            terms[name] = parse(str(text), file.variables, functions, terms)
    with blaming("limit_state"):
        g = parse(file.limit_state, file.variables, functions, terms)
        check_margin(g)
        if not g.names:
            raise ValueError("it uses none of the variables")
    return g


def _unused(file: ProblemFile, g: Expression) -> list[str]:
    """Return a warning that lists the entries of the file that have no effect, if there are any."""
    used = g.names | {name for kind, name, _ in g.steps if kind == "term"}
    idle = [f"variables.{name}" for name in file.variables if name not in used]
    idle += [f"terms.{name}" for name in file.terms if name not in used]
    for name, section in file.variables.items():
        if section.distribution.strip().lower() == "constant":
            ignored = {"fractile", "lower", "upper"}
        elif "." in section.distribution or (section.mean is None and section.value is None):
            ignored = {"fractile"}
        else:
            continue
        idle += [f"variables.{name}.{key}" for key in sorted(ignored & section.model_fields_set)]
    return [f"These have no effect on the limit state: {', '.join(idle)}."] if idle else []


def _model_notes(g: Expression, problem: Problem) -> list[str]:
    """Check the inputs of each model that g calls, at the variables' medians, for wrong units and extrapolation."""
    notes = []

    def checked(function: Any, /, **inputs: Any) -> Array:
        model: Model = function.model
        try:
            values = model.prepare({k: v for k, v in inputs.items() if k not in ("gamma", "fck")})
        except ModelError as error:
            raise ModelError(f"at the variables' medians, {error}") from None
        notes.append(f"{model.name} gives {model.output[0]} in {model.output[1] or 'no unit'}.")
        if "fck" in inputs and "fck" not in model.arguments:
            notes.append(f"{model.name} has no switch that fck decides, so fck has no effect; its strength is fc.")
        notes.extend(f"{model.name} is extrapolated: {note}." for note in model.outside_range(values))
        if model.warning and (text := model.warning(values)):
            notes.append(f"{model.name}: {text}")
        return function(**inputs)

    watched = replace(g, functions={name: partial(checked, f) for name, f in g.functions.items()})
    watched(**problem.to_x(np.zeros((len(problem.variables), 1))))
    return list(dict.fromkeys(notes))
