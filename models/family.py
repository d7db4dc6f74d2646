"""The description of a family of models: its inputs and, for beams and slabs, all that a study needs of it.

Code elsewhere reads these fields, and never asks whether it has a beam or a slab. members.py fills them in,
from the declarations in inputs.py.
"""

from collections.abc import Callable, Mapping
from dataclasses import dataclass, field
from functools import cached_property
from typing import Any

import numpy as np

from .inputs import Fitted, Input
from .quantities import Array, ModelError, Quantity

Range = Mapping[str, tuple[float, float]]

# Situations are listed, and written to beta.csv, with these axes first and any others in their declared order.
_FIRST_AXES = ("d", "fck", "rho", "load_ratio", "load", "second_share", "dg", "fy", "a_over_d")


@dataclass(frozen=True, eq=False)
class SurfaceTerm:
    """One term of a strength surface. It is multiplied by a fitted constant and added to ln v."""

    label: str
    input: str  # the one that tests must vary to fix its constant
    value: Callable[[Mapping[str, Array]], Array]  # the term, from the surface's inputs by name


@dataclass(frozen=True, eq=False)
class SurfaceForm:
    """The form of a strength surface, ln v = c0 + Σ c·term + size(d) + A, without its fitted constants.

    v is the stress on the family's area. size(d) and the aggregate term A are the same for every family (surface.py).
    """

    model: str  # the name of the model that gives the shipped surface's median
    arguments: tuple[str, ...]  # of that model's formula
    declared: tuple[Input, ...]  # the family's inputs
    terms: tuple[SurfaceTerm, ...]
    member: Callable[[Mapping[str, float]], dict[str, float]]  # from the surface's inputs back to a model's
    series_share: tuple[str, ...]  # without names, tests that share these count as one series
    deep_over: float  # mm: tests deeper than this count as deep

    @cached_property
    def inputs(self) -> dict[str, Fitted]:
        """The inputs that the surface is fitted on, and by which its tested region is judged."""
        return {one.name: one.surface for one in self.declared if isinstance(one.surface, Fitted)}

    @property
    def assumed(self) -> list[Input]:
        """The inputs whose effect the surface does not take from tests: it assumes one, or ignores them."""
        return [one for one in self.declared if one.name not in self.inputs and (one.surface or one.is_ignored)]

    def locate(self, member: Mapping[str, Array]) -> dict[str, Array]:
        """Return the surface's inputs for a model's prepared inputs, leaving out any that those do not give."""
        located = {}
        for name, fitted in self.inputs.items():
            if fitted.derive is None and name in member:
                located[name] = member[name]
            elif fitted.derive is not None and all(source in member for source in fitted.derived_from):
                located[name] = fitted.derive(*(member[source] for source in fitted.derived_from))
        return located


@dataclass(frozen=True, eq=False)
class MemberKind:
    """What a study needs to know of a beam or a slab."""

    noun: str  # one such member, in a sentence
    plural: str  # several of them
    told_by: tuple[str, ...]  # the columns that only a table of such members has
    test_words: tuple[str, ...]  # stems that name its tests in a header or a title, in English, German and Russian
    slenderness: tuple[str, float]  # the axis that measures it, and the value that is usual in tests
    lengths: tuple[str, ...]  # the inputs that grow with d when a member is scaled; the aggregate does not
    typical_depth: float  # mm, a depth that is typical of the tests
    usual_model: str  # the code's formula that checks a real member, unless another is named
    reference_model: str  # the mechanical model with the least scatter on the public tests
    surface: SurfaceForm
    bending: Callable[..., Array]  # the shear at which the member fails in bending
    bending_rule: str  # that shear as a formula, for messages
    bending_inputs: tuple[str, ...]  # the inputs that `bending` needs
    from_axes: Callable[[Mapping[str, Array]], dict[str, Array]] | None = None  # a model's inputs that are no axes

    @cached_property
    def axes(self) -> dict[str, list[Any]]:
        """The axes of its design situations, with their default values."""
        axes = {one.name: list(one.studied) for one in self.surface.declared if one.axis}
        return {name: axes[name] for name in _FIRST_AXES if name in axes} | axes

    @cached_property
    def text_axes(self) -> dict[str, tuple[str, ...]]:
        """The allowed values of its axes that hold words, apart from the load."""
        return {one.name: one.choices for one in self.surface.declared if one.choices}

    def inputs(self, axes: Mapping[str, Array]) -> dict[str, Array]:
        """Return a model's nominal inputs for the values of the axes, with fck as fc."""
        arguments = [one for one in self.surface.declared if one.argument and one.axis]
        given = {one.name: axes.get(one.name, np.asarray(one.studied[0], float)) for one in arguments}
        return {"fc": axes["fck"]} | given | (self.from_axes(axes) if self.from_axes else {})


@dataclass(frozen=True, eq=False)
class Family:
    """Models that describe the same kind of member, and so share inputs."""

    name: str
    quantities: Mapping[str, Quantity]
    tested: Range = field(default_factory=dict)
    needs: tuple[str, ...] = ()  # inputs that every model needs, whatever its formula names
    derive: Callable[[Mapping[str, Array]], dict[str, Array]] | None = None  # gives further formula arguments
    area: Callable[[Mapping[str, Array]], Array] | None = None  # turns a stress into a force
    member: MemberKind | None = None  # only for the families whose models can be calibrated

    def __post_init__(self) -> None:
        _BY_NAME.setdefault(self.name, self)

    def __reduce__(self) -> tuple[Any, ...]:
        """Pickle the name alone. Families are compared by identity, so a worker process must use its own object."""
        return _named, (self.name,)

    @property
    def kind(self) -> MemberKind:
        if self.member is None:
            raise ModelError(f"a {self.name} model is not a beam or punching model, so it has no factor to calibrate")
        return self.member


# Importing the models package creates every family, so this is complete before anything is unpickled.
_BY_NAME: dict[str, Family] = {}


def _named(name: str) -> Family:
    return _BY_NAME[name]
