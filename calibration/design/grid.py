"""Design situations described without being built, so that their number is known before memory is spent."""

import math
from collections.abc import Collection, Mapping, Sequence
from dataclasses import dataclass, field, replace
from itertools import compress
from typing import Any

import numpy as np

from shearcal.models.inputs import described
from shearcal.models.members import MEMBER_FAMILIES
from shearcal.models.model import suggest
from shearcal.models.quantities import Array

from ..errors import CalibrationError
from ..evidence.statistics import class_name, depth_class
from ..structures import LONGEST_SPAN, OWN_AXES, Structure, StructureError
from .loads import load_names
from .situations import TEXT_AXES, Situations

USUAL_LIMIT = 1000.0  # mm, between the two depth classes
STRUCTURE = "structure"  # the text column that names each situation's structure, if the situations come from any


@dataclass(frozen=True)
class AtLeast:
    """In a change of an axis: every value below `least` is raised to it."""

    least: float


@dataclass(frozen=True, eq=False)
class SituationGrid:
    """Every combination of the values of the axes, and of the rows of a table if there is one.

    The table is the user's table of situations, or it lists the members of structures.
    """

    family: str
    axes: Mapping[str, Any]  # the values of each axis
    weights: Mapping[str, Sequence[float]] = field(default_factory=dict)  # for the values of an axis
    table: Mapping[str, Array] = field(default_factory=dict)  # by column
    row_names: Sequence[str] = ()  # of the table's rows, if it names them
    structures: tuple[Structure, ...] = ()  # whose members the table lists
    depth_weights: Mapping[float, float] = field(default_factory=dict)  # of the depths that they were laid over

    @property
    def size(self) -> int:
        return math.prod(map(len, self.axes.values())) * max(map(len, self.table.values()), default=1)

    @property
    def names(self) -> list[str]:
        """The axes and the columns of the table, without STRUCTURE."""
        if self.structures:
            return [*MEMBER_FAMILIES[self.family].kind.axes, "weight"]
        return [*self.axes, *self.table]

    @property
    def loads(self) -> list[str]:
        """The names of the variable loads that act in any situation."""
        return sorted({name for label in set(self.values("load")) for name in load_names(str(label))})

    def values(self, name: str) -> Any:
        """Return the values of an axis, or the cells of a column of the table."""
        return self.table[name] if name in self.table else self.axes[name]

    def row_name(self, situation: int) -> str | None:
        """Return the name of the table's row that a situation comes from, if it has one."""
        if not len(self.row_names):
            return None
        return self.row_names[situation * len(self.row_names) // self.size] or None

    def on_structures(self, structures: Sequence[Structure]) -> "SituationGrid":
        """Return the situations of these structures, at this grid's depths and with its other axes.

        Each structure's weight is shared out among its members, in proportion to the weights of their depths.
        """
        depths = np.asarray(self.axes["d"], dtype=float)
        depth_weights = dict(zip(depths.tolist(), self.weights.get("d", [1.0] * len(depths)), strict=True))
        parts = [_rows_of(structure, depth_weights) for structure in structures]
        table = {name: np.concatenate([part[name] for part in parts]) for name in parts[0]}
        if not table["weight"].any():
            raise StructureError("situations.structures", "all their situations have the weight 0")
        return SituationGrid(
            self.family,
            {name: values for name, values in self.axes.items() if name not in table},
            {name: weights for name, weights in self.weights.items() if name not in table},
            table,
            structures=tuple(structures),
            depth_weights=depth_weights,
        )

    def without_structures(self) -> "SituationGrid":
        """Return every combination of the structures' depths with the other axes, and with the defaults of theirs."""
        depths = np.unique(self.table["d"]).tolist()
        axes = dict(MEMBER_FAMILIES[self.family].kind.axes) | dict(self.axes) | {"d": depths}
        return SituationGrid(self.family, axes, {**self.weights, "d": [self.depth_weights[d] for d in depths]})

    def changed(self, axis: str, value: Any) -> "SituationGrid":
        """Return the grid with one value on an axis, with only the listed values, or with an `AtLeast` applied."""
        if isinstance(value, AtLeast):
            return self._with_values(axis, np.maximum(self.values(axis), value.least))
        if np.ndim(value) == 0 and axis in self.table:
            return self._with_values(axis, np.full(len(self.table[axis]), value))
        weights = {name: each for name, each in self.weights.items() if name != axis}
        if np.ndim(value) == 0:
            return replace(self._with_values(axis, [value]), weights=weights)
        kept = np.isin(self.values(axis), value)
        if axis in self.table:
            table = {name: cells[kept] for name, cells in self.table.items()}
            structures = tuple(one for one in self.structures if one.name in table[STRUCTURE])
            return replace(self, table=table, row_names=list(compress(self.row_names, kept)), structures=structures)
        if axis in self.weights:
            weights[axis] = np.asarray(self.weights[axis])[kept].tolist()
        return replace(self._with_values(axis, np.asarray(self.axes[axis])[kept]), weights=weights)

    def _with_values(self, axis: str, values: Any) -> "SituationGrid":
        if axis in self.table:
            return replace(self, table={**self.table, axis: values})
        return replace(self, axes={**self.axes, axis: values})

    def weights_without(self, axis: str) -> Array | None:
        """Return the weights of all the situations without those of one axis, or None if none of those is 0."""
        if self.structures and axis in self.table and not self.table["weight"].all():
            return self._with_values("weight", np.ones(len(self.table["weight"]))).build()["weight"]
        if all(self.weights.get(axis, ())):
            return None
        others = {name: each for name, each in self.weights.items() if name != axis}
        return replace(self, weights=others).build()["weight"]

    def build(self) -> Situations:
        """Return all the situations. The table's rows change slowest."""
        grid = Situations.grid(self.family, self.axes, self.weights)
        if not self.table:
            return grid
        cells = {name: cells.astype(str) if name in TEXT_AXES else cells for name, cells in self.table.items()}
        row, combination = np.divmod(np.arange(self.size), grid.size)
        names = [structure.name for structure in self.structures]
        if names:  # numbered in the study's order, and not in that of the alphabet
            cells[STRUCTURE] = np.argmax(self.table[STRUCTURE][:, None] == np.array(names), axis=1)
        listed, grid = Situations.from_rows(self.family, cells).take(row), grid.take(combination)
        weight = np.asarray(listed.columns["weight"] * grid.columns["weight"])
        columns, labels = {**grid.columns, **listed.columns, "weight": weight}, {**grid.labels, **listed.labels}
        if names:
            columns[STRUCTURE], labels[STRUCTURE] = columns[STRUCTURE].astype(np.int16), tuple(names)
        return Situations(self.family, self.size, columns, labels)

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
            if name in (*TEXT_AXES, STRUCTURE):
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
            lacking = "a structure of such a depth" if self.structures else "such a depth to situations.d"
            raise CalibrationError(
                f"class_limits: the class {class_name(limits, int(empty[0]))} is empty, as no depth with any weight "
                f"lies in it. Add {lacking}, or change class_limits ([] is one class)"
            )
        return limits


def check_load_label(key: str, label: str, known: Collection[str]) -> None:
    """Refuse a label that is not one of the known loads, or two of them. `key` is where the label stands."""
    names = load_names(label)
    if len(names) > 2 or len(set(names)) < len(names):
        raise StructureError(key, f"{label!r} must be one load, or two different ones joined by +")
    for name in names:
        if name not in known:
            raise StructureError(key, f"unknown load {name!r}; {suggest(name, known)}")


def check_structures(
    structures: Sequence[Structure], situations: Collection[str], weights: Collection[str], loads: Collection[str]
) -> None:
    """Refuse a load that is not among `loads`, and keys of `situations` and `weights` that the structures fix."""
    for axis in ("load", *OWN_AXES[structures[0].family]):
        if axis in situations or axis in weights:
            key = f"{'situations' if axis in situations else 'weights'}.{axis}"
            advice = "Remove this key and change them under [structures.NAME], or do without structures"
            raise StructureError(key, f"each structure has its own {described(axis).title}. {advice}")
    for structure in structures:
        check_load_label(f"structures.{structure.name}.load", structure.load, loads)


def _rows_of(structure: Structure, depth_weights: Mapping[float, float]) -> dict[str, Array]:
    """Return the rows of one structure, and refuse it if it has none."""
    members, (least, greatest) = structure.members(list(depth_weights)), structure.d_range
    if not len(members["d"]):
        key = f"structures.{structure.name}"
        if any(least <= d <= greatest for d in depth_weights):
            cause = f"every span at the studied depths is over {LONGEST_SPAN / 1000:g} m, and would need prestress"
            raise StructureError(f"{key}.span_over_d", cause)
        cause = f"no studied depth lies within {least:g} to {greatest:g} mm"
        raise StructureError(f"{key}.d_range", f"{cause}; add one to situations.d, or leave the structure out")
    shares = np.array([depth_weights[d] for d in members["d"].tolist()], dtype=float)
    return {name: members[name] for name in ("d", *OWN_AXES[structure.family])} | {
        "load": np.full(len(shares), structure.load),
        STRUCTURE: np.full(len(shares), structure.name),
        "weight": structure.weight * shares / (shares.sum() or 1.0),
    }
