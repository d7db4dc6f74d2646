"""Looking up the built-in models, and making a model from a user's formula."""

import inspect
import re
from collections.abc import Callable, Iterable
from typing import Any

from .data import fitted_constants
from .family import Family
from .mechanisms import cracks, criteria, dowel, joints
from .members import COLUMN_INPUTS, MEMBER_FAMILIES
from .model import REGISTRY, Model, suggest
from .quantities import ModelError
from .shear import beams, punching
from .surface import shipped_median

FAMILIES = {
    family.name: family
    for family in (beams.BEAM, punching.PUNCHING, dowel.DOWEL, cracks.CRACK, joints.JOINT, criteria.CRITERION)
}

for _name in MEMBER_FAMILIES:  # the models "evidence" and "punching-evidence"
    _median = shipped_median(_name).as_model(fitted_constants(_name)["source"], checked="F", limits={})
    REGISTRY[_median.name] = _median

# A user's formula may take one of these names, since stored studies used them before these models were built in.
_OPEN_NAMES = (
    "ec2-2023-av",
    "ec2-2023-kvd",
    "ec2-2004-de",
    "ec2-2004-fr-slab",
    "ec2-2004-dk",
    "sp63",
    "csa-a23-simplified",
    "jsce",
    "evidence",
    "punching-ec2-2023-apd",
    "punching-aci318-19",
    "punching-evidence",
)


def get_model(name: str) -> Model:
    """Return the built-in model of this name, or raise ModelError with a suggestion."""
    if name not in REGISTRY:
        raise ModelError(f"unknown model {name!r}; {suggest(name, REGISTRY)}")
    return REGISTRY[name]


def list_models(family: str | None = None) -> list[Model]:
    """Return the built-in models of one family, or of all families."""
    if family is not None and family not in FAMILIES:
        raise ModelError(f"unknown family {family!r}; {suggest(family, FAMILIES)}")
    return [m for name in FAMILIES for m in REGISTRY.values() if m.family.name == name and family in (None, name)]


def formula_arguments(family: Family) -> list[str]:
    """Return the names of the inputs that a user's formula for this family may use."""
    inputs = [name for name in family.quantities if name not in (*COLUMN_INPUTS, "eccentricity")]
    derived = [name for name in family.kind.lengths if name not in family.quantities]  # such as a column's perimeter
    return [*inputs, *derived, "fck", "gamma"]


def custom_model(
    name: str,
    *,
    stress: Callable[..., Any] | None = None,
    force: Callable[..., Any] | None = None,
    family: str = "beam",
    code_gamma: float = 1.5,
    source: str = "the user's formula",
    arguments: Iterable[str] | None = None,
) -> Model:
    """Make a model from a function on arrays that gives either the `stress` in MPa or the `force` in N.

    A stress acts on b·d or, for punching, on the perimeter at d/2 times d. The function's arguments (or `arguments`)
    may be the family's inputs, u0 for the column's perimeter, and fck for the nominal strength. γ divides the result,
    unless the function takes `gamma` and applies it itself.
    """
    formula = stress or force
    if formula is None or (stress and force):
        raise ModelError("give either stress or force")
    if not re.fullmatch(r"[A-Za-z0-9][A-Za-z0-9_.-]{0,47}", name):
        raise ModelError(f"the name {name!r} must be up to 48 letters, digits, - _ or ., a letter or digit first")
    if name.lower() in REGISTRY and name.lower() not in _OPEN_NAMES:
        raise ModelError(f"{name!r} is a built-in model; choose another name")
    if family not in MEMBER_FAMILIES:
        raise ModelError(f"family must be one of {', '.join(MEMBER_FAMILIES)}")
    if not code_gamma > 0:
        raise ModelError("code_gamma must be positive")
    allowed = formula_arguments(FAMILIES[family])
    if arguments is None:
        parameters = inspect.signature(formula).parameters.values()
        named = [p for p in parameters if p.kind is not p.VAR_KEYWORD]
        arguments = [p.name for p in named if p.name in allowed or p.default is p.empty]
        if len(named) < len(parameters):
            arguments += [a for a in allowed if a != "gamma"]
    used = set(arguments)
    if unknown := sorted(used - set(allowed)):
        raise ModelError(f"{name}: unknown input {unknown[0]!r}; {suggest(unknown[0], allowed)}")
    ordered = tuple(a for a in allowed if a in used)
    return Model(name, FAMILIES[family], formula, ordered, source, "U", per_area=not force, code_gamma=code_gamma)
