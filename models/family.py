"""What a family of models says about itself."""

from __future__ import annotations

from collections.abc import Callable, Mapping
from dataclasses import dataclass, field
from typing import Any

from .quantities import Array, ModelError, Quantity

Range = Mapping[str, tuple[float, float]]


@dataclass(frozen=True, eq=False)
class MemberKind:
    """What a study needs to know of a beam or a slab."""

    axes: Mapping[str, list[Any]]  # of its design situations, with their default values
    inputs: Callable[[Mapping[str, Array]], dict[str, Array]]  # from those axes to a model's nominal inputs
    lengths: tuple[str, ...]  # the inputs that grow with d when a member is scaled; the aggregate does not
    typical_depth: float  # mm, of the tests
    reference_model: str  # the mechanical model with the least scatter on the public tests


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

    @property
    def kind(self) -> MemberKind:
        if self.member is None:
            raise ModelError(f"a {self.name} model is not a beam or punching model, so it has no factor to calibrate")
        return self.member
