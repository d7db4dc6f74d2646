"""The keys of [situations] that are axes. There is one for each axis that models/inputs.py declares."""

from __future__ import annotations

from typing import TYPE_CHECKING, Annotated, Any, Literal

import numpy as np
from pydantic import AfterValidator, Field, ValidationInfo, create_model

from shearcal.calibration.design.situations import AXES, TEXT_AXES
from shearcal.models.inputs import INPUTS
from shearcal.models.members import MEMBER_FAMILIES

from .validation import Listed, Section, one_of

MAX_SITUATIONS = 10_000_000  # for one model in one variant


class Range(Section):
    """The values of an axis, given by its two ends and their number."""

    start: float = Field(alias="from")
    to: float
    count: int = Field(ge=2, le=MAX_SITUATIONS)
    spacing: Literal["linear", "log"] = "linear"

    def __len__(self) -> int:
        return self.count

    def values(self) -> Any:
        spaced = np.geomspace if self.spacing == "log" else np.linspace
        # Rounded, so that a value meant to be on a class limit is not a hair above it.
        return np.round(spaced(self.start, self.to, self.count), 9)


def _possible_numbers(value: Any, info: ValidationInfo) -> Any:
    """Refuse values of an axis, or ends of its range, that the quantity cannot have."""
    quantity = AXES[str(info.field_name)]
    ends = np.array([value.start, value.to] if isinstance(value, Range) else value)
    for number in ends[quantity.implausible(ends)][:1]:
        raise ValueError(quantity.complaint(number))
    if isinstance(value, Range) and value.spacing == "log" and min(ends) <= 0:
        raise ValueError("log spacing needs positive ends")
    if not isinstance(value, Range) and len(set(value)) < len(value):
        raise ValueError("a value is listed twice; to count it more, use [weights]")
    return value


def _known_words(words: list[str], info: ValidationInfo) -> list[str]:
    """Refuse values of a text axis that are not among its choices, if it has any."""
    choices = INPUTS[str(info.field_name)].choices
    return [one_of(choices, word) for word in words] if choices else words


Numbers = Annotated[list[float], Field(min_length=1)]
Axis = Annotated[Numbers | Range, Listed, AfterValidator(_possible_numbers)] | None
TextAxis = Annotated[list[str], Listed, Field(min_length=1), AfterValidator(_known_words)] | None

if TYPE_CHECKING:

    class AxesSection(Section):
        def __getattr__(self, axis: str) -> Any: ...

else:
    _NAMES = [name for family in MEMBER_FAMILIES.values() for name in family.kind.axes]
    AxesSection = create_model(
        "AxesSection", __base__=Section, **{name: (TextAxis if name in TEXT_AXES else Axis, None) for name in _NAMES}
    )
