"""The scope: the members that a clause allows, all of which must keep the floor. They have no weight."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass, replace
from typing import Literal, Self

import numpy as np

from shearcal.models.members import MEMBER_FAMILIES
from shearcal.models.quantities import Array

from ..design.loads import load_names
from ..design.situations import TEXT_AXES, Situations
from ..problem import CalibrationProblem

# The scope of a study of structures. It is widened to hold any value that the study has beyond it.
USUAL_RANGES = {
    "fck": (20.0, 50.0),
    "rho": (0.003, 0.02),
    "load_ratio": (0.0, 0.7),
    "a_over_d": (2.4, 8.0),
    "column_over_d": (0.8, 2.5),
    "rs_over_d": (2.0, 8.0),
}
# No member has exactly one given share of a load, so the scope takes these values besides a single studied one.
_NEVER_EXACT = {"load_ratio": (0.0,), "second_share": (0.0, 1.0)}
USUAL_SHEAR_SPAN = 10_000.0  # mm; a longer one needs prestress


@dataclass(frozen=True, eq=False)
class MemberScope:
    """A range of each numeric axis, and the values of each text axis. Any combination of them is a member."""

    family: str
    source: Literal["structures", "grid", "table", "rows"]  # see `results.proposal.Scope`
    ranges: Mapping[str, tuple[float, float]]
    labels: Mapping[str, tuple[str, ...]]
    max_shear_span: float | None = None  # mm

    @property
    def binds(self) -> bool:
        """Whether its members must keep the floor. A box around a table's rows would invent members."""
        return self.source != "rows"

    @property
    def varying(self) -> list[str]:
        """The numeric axes that have more than one value."""
        return [axis for axis, (low, high) in self.ranges.items() if low < high]

    def with_range(self, axis: str, low: float, high: float) -> Self:
        """Return the scope with another range of one axis."""
        return replace(self, ranges={**self.ranges, axis: (low, high)})

    def value_at(self, axis: str, position: Array) -> Array:
        """Return the values at positions from 0 to 1 along an axis, in logarithms if its range is positive.

        They have three digits, so that a member which is named can be typed in again.
        """
        low, high = self.ranges[axis]
        values = low * (high / low) ** position if low > 0 else low + (high - low) * position
        scale = 10.0 ** (2 - np.floor(np.log10(np.maximum(np.abs(values), 1e-9))))
        inside = np.clip(np.round(values * scale) / scale, low, high)
        return np.where(position <= 0, low, np.where(position >= 1, high, inside))

    def position_of(self, axis: str, values: Array) -> Array:
        """Return where values lie along a varying axis. This is the inverse of `value_at`."""
        low, high = self.ranges[axis]
        return np.log(values / low) / np.log(high / low) if low > 0 else (values - low) / (high - low)

    def draw(self, rng: np.random.Generator, count: int) -> Situations:
        """Return random members. Half of their values lie at the end of a range, as the weakest members' mostly do."""
        columns = {axis: np.asarray(low) for axis, (low, _) in self.ranges.items()} | {"weight": np.asarray(1.0)}
        columns.setdefault("second_share", np.asarray(0.0))
        for axis in self.varying:
            overshoot = 0.1 if axis == "d" else 0.5
            columns[axis] = self.value_at(axis, rng.uniform(-overshoot, 1 + overshoot, count))
        for axis, names in self.labels.items():
            columns[axis] = rng.integers(len(names), size=count) if len(names) > 1 else np.zeros((), int)
        return self.within_shear_span(Situations(self.family, count, columns, self.labels))

    def within_shear_span(self, members: Situations) -> Situations:
        """Return the members with a/d lowered where the shear span would be too long, but not below its range."""
        if self.max_shear_span is None:
            return members
        longest = np.maximum(np.floor(100 * self.max_shear_span / members["d"]) / 100, self.ranges["a_over_d"][0])
        return members.with_column("a_over_d", np.minimum(members["a_over_d"], longest))


def scope_of(problem: CalibrationProblem) -> MemberScope:
    """Return a problem's scope: the limits that its proposal's settings give, and the defaults for the others."""
    grid, given = problem.grid, problem.proposal.scope if problem.proposal else None
    source: Literal["structures", "grid", "table", "rows"] = "grid"
    if grid.structures:
        source = "structures"
    elif grid.table:
        source = "rows" if given is None else "table"
    given, ranges, labels = given or {}, {}, {}
    for axis in MEMBER_FAMILIES[grid.family].kind.axes:
        if axis in TEXT_AXES:
            labels[axis] = tuple(sorted(map(str, set(given.get(axis, grid.values(axis))))))
            continue
        values = given.get(axis, grid.values(axis))
        if source == "structures" and axis not in given:
            values = np.append(values, USUAL_RANGES.get(axis, ()))
        if source != "rows" and axis not in given and np.ptp(values) == 0:
            values = np.append(values, _NEVER_EXACT.get(axis, ()))
        ranges[axis] = (float(np.min(values)), float(np.max(values)))
    if not any(len(load_names(label)) > 1 for label in labels["load"]):
        del ranges["second_share"]
    span = given.get("max_shear_span", USUAL_SHEAR_SPAN if source == "structures" else None)
    return MemberScope(grid.family, source, ranges, labels, span if "a_over_d" in ranges else None)


def bound_depths(
    class_limits: Sequence[float], exempt: Sequence[int], depths: tuple[float, float]
) -> list[tuple[float, float]]:
    """Return the least and the greatest of `depths` in each class that is not exempt, from 1 mm over its limit."""
    lows, highs = [0.0, *(limit + 1 for limit in class_limits)], [*class_limits, np.inf]
    spans = [(max(low, depths[0]), min(high, depths[1])) for low, high in zip(lows, highs, strict=True)]
    return [(low, high) for number, (low, high) in enumerate(spans) if number not in exempt and low <= high]
