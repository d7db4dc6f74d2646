"""Design situations described without being built, so that their number is known before memory is spent."""

from __future__ import annotations

import math
from collections.abc import Collection, Mapping, Sequence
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
    """Every combination of the values of the axes, and of the rows of a table of situations if there is one."""

    family: str
    axes: Mapping[str, Any]  # the values of each axis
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
        """Return the values of an axis, or the cells of a column of the table."""
        return self.table[name] if name in self.table else self.axes[name]

    def row_name(self, situation: int) -> str | None:
        """Return the name of the table's row that a situation comes from, if it has one."""
        if not len(self.row_names):
            return None
        return self.row_names[situation * len(self.row_names) // self.size] or None

    def build(self) -> Situations:
        """Return all the situations. The table's rows change slowest."""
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

    def varying_only(self, names: Collection[str]) -> Situations:
        """Return the situations that differ in the named axes, with each other axis at its first value.

        A formula in those axes takes all its values on them, and they are usually far fewer than the whole grid.
        """
        axes = {name: values if name in names else values[:1] for name, values in self.axes.items()}
        return replace(self, axes=axes, weights={}).build()

    def corners(self) -> Situations:
        """Return a few extreme situations, on which a study can be tried before it is run.

        They combine the two ends of each numeric axis, every label of each text axis, and the table's extreme rows.
        """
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
        """Return the depths in mm that divide the classes, and refuse limits that leave a class empty.

        If none are given there is one limit at 1 m, provided that depths lie on both sides of it.
        """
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
