"""Design situations as columns of numbers, and the members they stand for."""

from __future__ import annotations

import math
from collections.abc import Mapping, Sequence
from dataclasses import dataclass, replace
from typing import Any

import numpy as np

from shearcal.models.members import BEAM, MEMBER_FAMILIES, PUNCHING
from shearcal.models.quantities import Array, Quantity
from shearcal.reliability.variables.distributions import take

TEXT_AXES = ("load", "column_shape")
AXES = {name: BEAM.quantities[name] for name in ("d", "rho", "dg", "fy", "a_over_d", "b")} | {
    "fck": replace(BEAM.quantities["fc"], meaning="characteristic strength of the concrete"),
    "load_ratio": Quantity("variable share of the characteristic load", "fraction", 0, 1),
    "second_share": Quantity("second load's share of the variable load", "fraction", 0, 1),
    "column_over_d": Quantity("column side or diameter over d", "", 0.1, 30),
    "column_aspect": Quantity("second side of a rectangular column over the first", "", 0.05, 20),
    "rs_over_d": Quantity("radius to zero moment over d", "", 0.5, 50),
    "eccentricity": PUNCHING.quantities["eccentricity"],
    "weight": Quantity("weight", "", 0, 1e12),
}
MOST_DEPTH_BINS = 40


@dataclass(frozen=True, eq=False)
class Situations:
    """A column that is the same throughout is a single number. Text columns hold indices into `labels`."""

    family: str
    size: int
    columns: Mapping[str, Array]
    labels: Mapping[str, tuple[str, ...]]

    @classmethod
    def from_rows(cls, family: str, columns: Mapping[str, Any]) -> Situations:
        arrays, labels = {"weight": np.asarray(1.0)}, {}
        for name, values in columns.items():
            if name in TEXT_AXES:
                names, values = np.unique(values, return_inverse=True)
                labels[name] = tuple(str(n) for n in names)
            array = np.asarray(values, dtype=np.int16 if name in TEXT_AXES else float)
            arrays[name] = array.reshape(()) if array.size == 1 else array
        return cls(family, max(a.size for a in arrays.values()), arrays, labels)

    @classmethod
    def grid(cls, family: str, axes: Mapping[str, Sequence[Any]], weights: Mapping[str, Sequence[float]]) -> Situations:
        """Every combination, the first axis slowest; weights multiply."""
        shape = [len(values) for values in axes.values()]
        short = cls.from_rows(family, axes)

        def spread(values: Array, axis: int) -> Array:
            if shape[axis] == 1:
                return values.reshape(())
            return np.tile(np.repeat(values, math.prod(shape[axis + 1 :])), math.prod(shape[:axis]))

        columns = {name: spread(short.columns[name], i) for i, name in enumerate(axes)}
        weight = np.asarray(1.0)
        for name, values in weights.items():
            weight = weight * spread(np.asarray(values, dtype=float), list(axes).index(name))
        return cls(family, math.prod(shape), columns | {"weight": np.asarray(weight)}, short.labels)

    def __getitem__(self, name: str) -> Array:
        return np.broadcast_to(self.columns[name], (self.size,))

    def text(self, name: str) -> Array:
        return np.asarray(self.labels[name], dtype=object)[self[name]]

    def take(self, rows: Any) -> Situations:
        size = len(range(self.size)[rows]) if isinstance(rows, slice) else len(rows)
        return Situations(self.family, size, {name: take(c, rows) for name, c in self.columns.items()}, self.labels)

    def with_column(self, name: str, values: Any) -> Situations:
        if name in TEXT_AXES:
            columns = {**self.columns, name: np.zeros((), np.int16)}
            return Situations(self.family, self.size, columns, {**self.labels, name: (values,)})
        return replace(self, columns={**self.columns, name: np.asarray(values, dtype=float)})

    def sample_rows(self, most: int, groups: Array, seed: int) -> Array:
        """At most about `most` rows, spread evenly over the depths, with weight in every group."""
        if self.size <= most:
            return np.arange(self.size)
        order = np.random.default_rng(seed).permutation(self.size)
        order = order[np.argsort(self["d"][order], kind="stable")]
        rows = order[np.linspace(0, self.size - 1, most).astype(int)]
        weighted = np.flatnonzero(self["weight"] > 0)
        present, first = np.unique(groups[weighted], return_index=True)
        return np.union1d(rows, weighted[first[~np.isin(present, groups[rows][self["weight"][rows] > 0])]])

    def depth_bins(self) -> tuple[Array, Array]:
        """A bin for each situation, and each bin's depth: every depth itself, unless there are many."""
        d = self["d"]
        depths = np.unique(d)
        if len(depths) <= MOST_DEPTH_BINS:
            return np.searchsorted(depths, d), depths
        bins = np.searchsorted([part[-1] for part in np.array_split(depths, MOST_DEPTH_BINS)], d)
        return bins, np.exp(np.bincount(bins, np.log(d)) / np.bincount(bins))

    def member(self) -> dict[str, Array]:
        """The nominal inputs of a model."""
        axes = {
            name: np.asarray(self.labels[name])[column] if name in self.labels else column
            for name, column in self.columns.items()
            if name != "load"
        }
        return MEMBER_FAMILIES[self.family].kind.inputs(axes)
