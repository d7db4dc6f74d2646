"""What a family of models says about itself."""

from __future__ import annotations

from collections.abc import Callable, Mapping
from dataclasses import dataclass, field
from typing import Any, Protocol

from .quantities import Array, ModelError, Quantity

Range = Mapping[str, tuple[float, float]]


@dataclass(frozen=True, eq=False)
class SurfaceInput:
    """One of the few quantities that tell one test from another."""

    name: str
    label: str
    unit: str
    step: float  # a change by this factor makes about as different a member, whichever input changes
    decimals: int  # to which its tested range is quoted
    derived_from: tuple[str, ...] = ()  # the arguments of `derive`; without them it is a model's input as it stands
    derive: Callable[..., Array] | None = None


@dataclass(frozen=True, eq=False)
class SurfaceTerm:
    """ln v changes by a fitted constant times this."""

    label: str
    inputs: tuple[str, ...]  # those that tests must vary to fix its constant
    value: Callable[[Mapping[str, Array]], Array]  # of the surface's inputs, with d held within the tested depths


@dataclass(frozen=True, eq=False)
class SurfaceForm:
    """ln v = c0 + Σ c·term + size(d), with v on the family's area. Tests supply the constants."""

    model: str  # the name of the shipped median
    arguments: tuple[str, ...]  # of that model's formula
    inputs: tuple[SurfaceInput, ...]
    terms: tuple[SurfaceTerm, ...]
    member: Callable[[Mapping[str, float]], dict[str, float]]  # from the surface's inputs back to a model's
    series_share: tuple[str, ...]  # without names, tests that share these count as one series
    caution: str  # what the shipped surface is known to miss
    deep_over: float  # mm: a deeper test is a deep one

    def input(self, name: str) -> SurfaceInput:
        return next(one for one in self.inputs if one.name == name)

    def locate(self, member: Mapping[str, Array]) -> dict[str, Array]:
        """The surface's inputs, as far as a model's prepared inputs give them."""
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
    typical_depth: float  # mm, of the tests
    reference_model: str  # the mechanical model with the least scatter on the public tests
    surface: SurfaceForm
    bending: ShearAtYield  # the shear at which the member fails in bending
    bending_inputs: tuple[str, ...]  # the inputs that `bending` needs


@dataclass(frozen=True, eq=False)
class Family:
    """Models that describe the same kind of member, and so share inputs."""

    name: str
    quantities: Mapping[str, Quantity]
    tested: Range = field(default_factory=dict)
    needs: tuple[str, ...] = ()  # by every model, whatever its formula names
    derive: Callable[[Mapping[str, Array]], dict[str, Array]] | None = None  # further arguments of formulas
    area: Callable[[Mapping[str, Array]], Array] | None = None  # that turns a stress into a force
    member: MemberKind | None = None  # where its models can be calibrated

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
