"""The description of a family of models: its inputs and, for beams and slabs, all that a study needs of it.

Code elsewhere reads these fields, and never asks whether it has a beam or a slab. members.py fills them in.
"""

from __future__ import annotations

from collections.abc import Callable, Mapping
from dataclasses import dataclass, field
from typing import Any, Protocol

from .quantities import Array, ModelError, Quantity

Range = Mapping[str, tuple[float, float]]


@dataclass(frozen=True, eq=False)
class SurfaceInput:
    """A quantity that a strength surface is fitted on, and by which its tested region is judged."""

    name: str
    label: str
    unit: str
    step: float  # a factor on this input that changes a member about as much as one step of any other input
    decimals: int  # the number of decimals to which its tested range is quoted
    derived_from: tuple[str, ...] = ()  # the arguments of `derive`; without them it is a model's input as it stands
    derive: Callable[..., Array] | None = None


@dataclass(frozen=True, eq=False)
class SurfaceTerm:
    """One term of a strength surface. It is multiplied by a fitted constant and added to ln v."""

    label: str
    input: str  # the one that tests must vary to fix its constant
    value: Callable[[Mapping[str, Array]], Array]  # the term, from the surface's inputs by name


@dataclass(frozen=True)
class AssumedInput:
    """An input that a formula may use, but whose effect a strength surface does not take from tests."""

    name: str  # of the model's input, and of the axis that sets it
    label: str  # in a sentence
    unit: str
    usual: float  # the value that a study has unless it says otherwise
    assumption: str  # completes the sentence "The surface assumes that …"


@dataclass(frozen=True, eq=False)
class SurfaceForm:
    """The form of a strength surface, ln v = c0 + Σ c·term + size(d) + A, without its fitted constants.

    v is the stress on the family's area. size(d) and the aggregate term A are the same for every family (surface.py).
    """

    model: str  # the name of the model that gives the shipped surface's median
    arguments: tuple[str, ...]  # of that model's formula
    inputs: tuple[SurfaceInput, ...]
    terms: tuple[SurfaceTerm, ...]
    member: Callable[[Mapping[str, float]], dict[str, float]]  # from the surface's inputs back to a model's
    series_share: tuple[str, ...]  # without names, tests that share these count as one series
    assumed: tuple[AssumedInput, ...]
    limits: tuple[str, ...]  # the checks that went against the shipped surface, a sentence each
    deep_over: float  # mm: tests deeper than this count as deep

    def input(self, name: str) -> SurfaceInput:
        return next(one for one in self.inputs if one.name == name)

    def locate(self, member: Mapping[str, Array]) -> dict[str, Array]:
        """Return the surface's inputs for a model's prepared inputs, leaving out any that those do not give."""
        located = {}
        for one in self.inputs:
            if one.derive is None and one.name in member:
                located[one.name] = member[one.name]
            elif one.derive is not None and all(name in member for name in one.derived_from):
                located[one.name] = one.derive(*(member[name] for name in one.derived_from))
        return located


class ShearAtYield(Protocol):
    """V_bending in N, from a model's inputs: the design value, or with `design=False` the unfactored one."""

    def __call__(self, member: Mapping[str, Array], *, design: bool) -> Array: ...


@dataclass(frozen=True, eq=False)
class MemberKind:
    """What a study needs to know of a beam or a slab."""

    noun: str  # one such member, in a sentence
    plural: str  # several of them
    told_by: tuple[str, ...]  # the columns that only a table of such members has
    test_words: tuple[str, ...]  # stems that name its tests in a header or a title, in English, German and Russian
    axes: Mapping[str, list[Any]]  # of its design situations, with their default values
    text_axes: Mapping[str, tuple[str, ...]]  # the allowed values of its axes that hold words, apart from the load
    slenderness: tuple[str, float]  # the axis that measures it, and the value that is usual in tests
    inputs: Callable[[Mapping[str, Array]], dict[str, Array]]  # from those axes to a model's nominal inputs
    lengths: tuple[str, ...]  # the inputs that grow with d when a member is scaled; the aggregate does not
    typical_depth: float  # mm, a depth that is typical of the tests
    usual_model: str  # the code's formula that checks a real member, unless another is named
    reference_model: str  # the mechanical model with the least scatter on the public tests
    surface: SurfaceForm
    bending: ShearAtYield  # the shear at which the member fails in bending
    bending_rule: str  # that shear as a formula, for messages
    bending_inputs: tuple[str, ...]  # the inputs that `bending` needs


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
