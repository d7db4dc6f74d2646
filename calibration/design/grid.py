"""Design situations described without being built, so that their number is known before memory is spent."""

from __future__ import annotations

import math
from collections.abc import Mapping, Sequence
from dataclasses import dataclass, field, replace
from typing import Any

import numpy as np

from shearcal.models.quantities import Array

from ..errors import CalibrationError
from ..evidence.statistics import class_name, depth_class
from .situations import TEXT_AXES, Situations

USUAL_LIMIT = 1000.0  # mm, between the two depth classes


@dataclass(frozen=True, eq=False)
class SituationGrid:
    """Each row of the table, if there is one, in every combination of the axes."""

    family: str
    axes: Mapping[str, Any]  # the values of each
    weights: Mapping[str, Sequence[float]] = field(default_factory=dict)  # for the values of an axis
    table: Mapping[str, Array] = field(default_factory=dict)  # by column
    row_names: Sequence[str] = ()  # of the table's rows, if it names them

    @property
    def size(self) -> int:
        return math.prod(map(len, self.axes.values())) * max(map(len, self.table.values()), default=1)

    @property
    def names(self) -> list[str]:
        return [*self.axes, *self.table]

    def values(self, name: str) -> Any:
        return self.table[name] if name in self.table else self.axes[name]

    def row_name(self, situation: int) -> str | None:
        """The name of the table's row that a situation comes from."""
        if not len(self.row_names):
            return None
        return self.row_names[situation * len(self.row_names) // self.size] or None

    def build(self) -> Situations:
        grid = Situations.grid(self.family, self.axes, self.weights)
        if not self.table:
            return grid
        columns = {name: cells.astype(str) if name in TEXT_AXES else cells for name, cells in self.table.items()}
        row, combination = np.divmod(np.arange(self.size), grid.size)
        listed, grid = Situations.from_rows(self.family, columns).take(row), grid.take(combination)
        weight = np.asarray(listed.columns["weight"] * grid.columns["weight"])
        return Situations(
            self.family,
            self.size,
            {**grid.columns, **listed.columns, "weight": weight},
            {**grid.labels, **listed.labels},
        )

    def corners(self) -> Situations:
        """The ends of each axis, with the table's extreme rows and each of its labels: few enough to try things on."""
        ends = {
            name: values if name in TEXT_AXES else sorted({np.min(values), np.max(values)})
            for name, values in self.axes.items()
        }
        rows: set[int] = set()
        for name, cells in self.table.items():
            if name in TEXT_AXES:
                rows.update(np.unique(cells.astype(str), return_index=True)[1])
            else:
                rows.update([int(cells.argmin()), int(cells.argmax())])
        extremes = {name: cells[sorted(rows)] for name, cells in self.table.items()}
        return replace(self, axes=ends, weights={}, table=extremes).build()

    def class_limits(self, given: Sequence[float] | None) -> tuple[float, ...]:
        """Those given, if each class holds a situation that counts; by default 1 m, where depths lie on both sides."""
        d = np.asarray(self.values("d"), dtype=float)
        weights = self.table.get("weight") if "d" in self.table else self.weights.get("d")
        if given is None:
            given = [USUAL_LIMIT] if d.min() <= USUAL_LIMIT < d.max() else []
        limits = tuple(float(limit) for limit in given)
        if np.any(np.diff(limits) <= 0):
            raise CalibrationError("class_limits: list the limits in rising order, each once")
        empty = np.flatnonzero(np.bincount(depth_class(d, limits), weights, len(limits) + 1) == 0)
        if len(empty):
            raise CalibrationError(
                f"class_limits: the class {class_name(limits, int(empty[0]))} is empty, as no depth with any weight "
                "lies in it. Add such a depth to situations.d, or change class_limits ([] is one class)"
            )
        return limits
