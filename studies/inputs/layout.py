"""A study's situations, described without being built, so that size is known before memory is spent."""

from __future__ import annotations

import math
from dataclasses import dataclass
from typing import Any

import numpy as np

from shearcal.calibration.design.situations import TEXT_AXES, Situations
from shearcal.calibration.evidence.statistics import class_name, depth_class
from shearcal.models.members import COLUMN_SHAPES, MEMBER_FAMILIES
from shearcal.models.model import suggest

from ..errors import InputError
from .named_files import NamedFiles
from .schema import MAX_SITUATIONS, Range, Study


def _count(axis: Any) -> int:
    return axis.count if isinstance(axis, Range) else len(axis)


@dataclass(frozen=True, eq=False)
class Layout:
    """Each row of the table, if there is one, in every combination of the axes."""

    family: str
    axes: dict[str, Any]  # a list or a Range each
    weights: dict[str, list[float]]
    rows: dict[str, Any]

    @property
    def size(self) -> int:
        return math.prod(map(_count, self.axes.values())) * max(map(len, self.rows.values()), default=1)

    def values(self, name: str) -> Any:
        axis = self.rows[name] if name in self.rows else self.axes[name]
        return axis.values() if isinstance(axis, Range) else axis

    def build(self) -> Situations:
        grid = Situations.grid(self.family, {name: self.values(name) for name in self.axes}, self.weights)
        if not self.rows:
            return grid
        table = Situations.from_rows(
            self.family, {k: v.astype(str) if k in TEXT_AXES else v for k, v in self.rows.items()}
        )
        row, combination = np.divmod(np.arange(self.size), grid.size)
        table, grid = table.take(row), grid.take(combination)
        weight = np.asarray(table.columns["weight"] * grid.columns["weight"])
        return Situations(
            self.family, self.size, {**grid.columns, **table.columns, "weight": weight}, {**grid.labels, **table.labels}
        )

    def class_limits(self, given: list[float] | None) -> tuple[float, ...]:
        """Those given, if each class holds a situation that counts; by default 1 m, where depths lie on both sides."""
        d = np.asarray(self.values("d"), dtype=float)
        weights = (
            self.rows.get("weight", np.ones(len(d))) if "d" in self.rows else self.weights.get("d", np.ones(len(d)))
        )
        limits = (1000.0,) * bool(d.min() <= 1000 < d.max()) if given is None else tuple(given)
        for empty in np.flatnonzero(np.bincount(depth_class(d, limits), weights, len(limits) + 1) == 0)[:1]:
            raise InputError(
                f"class_limits: the class {class_name(limits, int(empty))} is empty, as no depth with any weight lies "
                "in it. Add such a depth to situations.d, or change class_limits ([] is one class)"
            )
        return limits


def layout(study: Study, family: str, inputs: NamedFiles) -> Layout:
    section, defaults = study.situations, MEMBER_FAMILIES[family].kind.axes
    rows = dict(inputs.situations(section.table, section.sheet).values) if section.table else {}
    for name in rows:
        if getattr(section, name, None) is not None:
            raise InputError(f"situations.{name}: {section.table} has this column too; give it in one place")
    rows = {name: values for name, values in rows.items() if name in defaults or name == "weight"}
    if unknown := set(rows.get("column_shape", ())) - set(COLUMN_SHAPES):
        raise InputError(f"{section.table}: unknown column_shape {min(unknown)!r}; use {', '.join(COLUMN_SHAPES)}")
    axes = {name: getattr(section, name) or default for name, default in defaults.items() if name not in rows}
    for name, weights in study.weights.items():
        if name not in type(section).model_fields or name in rows:
            raise InputError(f"weights.{name}: no such axis; {suggest(name, axes)}")
        if name in axes and len(weights) != _count(axes[name]):
            raise InputError(f"weights.{name}: {len(weights)} weights for {_count(axes[name])} values; give one each")
        if not any(weights):
            raise InputError(f"weights.{name}: all are zero")
    if "weight" in rows and not rows["weight"].any():
        raise InputError(f"{section.table}: all weights are zero")
    found = Layout(family, axes, {name: w for name, w in study.weights.items() if name in axes}, rows)
    if found.size > MAX_SITUATIONS:
        counts = " × ".join(f"{_count(axis)} {name}" for name, axis in axes.items() if _count(axis) > 1)
        raise InputError(
            f"situations: {found.size:,} situations ({counts}) are past the limit of "
            f"{MAX_SITUATIONS:,}; use fewer values"
        )
    return found
