"""Design situations as columns of numbers, and the members they stand for."""

import math
from collections.abc import Mapping, Sequence
from dataclasses import dataclass, replace
from functools import lru_cache
from typing import Any

import numpy as np

from shearcal.models.inputs import INPUTS
from shearcal.models.members import MEMBER_FAMILIES
from shearcal.models.quantities import Array, Quantity
from shearcal.reliability.formulas.expression import Expression, ExpressionError, parse
from shearcal.reliability.variables.distributions import take

from ..errors import CalibrationError

TEXT_AXES = ("load", *(name for family in MEMBER_FAMILIES.values() for name in family.kind.text_axes))
# What each numeric axis means and which values it can take
AXES: dict[str, Quantity] = {name: one for name, one in INPUTS.items() if one.axis and name not in TEXT_AXES}
AXES["weight"] = Quantity("weight", "", 0, 1e12)
MOST_DEPTH_BINS = 40


def numeric_axes(family: str) -> list[str]:
    """Return the axes of a family's situations that a formula may use."""
    return [name for name in MEMBER_FAMILIES[family].kind.axes if name not in TEXT_AXES]


@lru_cache(maxsize=256)
def formula_in_axes(text: str, family: str) -> Expression:
    """Parse a formula in the numeric axes of a family's situations."""
    try:
        formula = parse(text, numeric_axes(family))
    except ExpressionError as error:
        raise CalibrationError(str(error)) from None
    if formula.is_condition:
        raise CalibrationError(f"{text} is true or false, not a number; write where({text}, a, b)")
    return formula


@dataclass(frozen=True, eq=False)
class Situations:
    """A set of design situations, held as one column for each axis and one for the weight.

    A column that is the same in every situation is stored as a single number. A text column, such as the type of
    load, holds indices into its `labels`.
    """

    family: str
    size: int
    columns: Mapping[str, Array]
    labels: Mapping[str, tuple[str, ...]]

    @classmethod
    def from_rows(cls, family: str, columns: Mapping[str, Any]) -> "Situations":
        """Return situations that are listed one by one, as columns of equal length or single values."""
        arrays, labels = {"weight": np.asarray(1.0)}, {}
        for name, values in columns.items():
            if name in TEXT_AXES:
                names, values = np.unique(values, return_inverse=True)
                labels[name] = tuple(str(n) for n in names)
            array = np.asarray(values, dtype=np.int16 if name in TEXT_AXES else float)
            arrays[name] = array.reshape(()) if array.size == 1 else array
        return cls(family, max(a.size for a in arrays.values()), arrays, labels)

    @classmethod
    def grid(
        cls, family: str, axes: Mapping[str, Sequence[Any]], weights: Mapping[str, Sequence[float]]
    ) -> "Situations":
        """Return every combination of the axes' values, with the first axis changing slowest.

        A situation's weight is the product of the weights of its values.
        """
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

    def evaluate(self, text: str) -> Array:
        """Return the value in each situation of a formula in the numeric axes."""
        return np.broadcast_to(formula_in_axes(text, self.family)(**self.columns), (self.size,))

    def where(self, text: str, row: Any) -> str:
        """Name one situation by the axes that a formula uses, as in " at d = 200", for an error message."""
        names = sorted(formula_in_axes(text, self.family).names)
        return " at " + ", ".join(f"{name} = {self[name][row]:g}" for name in names) if names else ""

    def text(self, name: str) -> Array:
        """Return a text column as its labels."""
        return np.asarray(self.labels[name], dtype=object)[self[name]]

    def take(self, rows: Any) -> "Situations":
        """Return the situations in `rows`, a slice or an array of indices."""
        size = len(range(self.size)[rows]) if isinstance(rows, slice) else len(rows)
        return Situations(self.family, size, {name: take(c, rows) for name, c in self.columns.items()}, self.labels)

    def with_column(self, name: str, values: Any) -> "Situations":
        """Return a copy with one column added or replaced. A text column takes a single label."""
        if name in TEXT_AXES:
            columns = {**self.columns, name: np.zeros((), np.int16)}
            return Situations(self.family, self.size, columns, {**self.labels, name: (values,)})
        return replace(self, columns={**self.columns, name: np.asarray(values, dtype=float)})

    def sample_rows(self, most: int, groups: Array, seed: int) -> Array:
        """Return a random sample of about `most` rows, spread evenly over the depths.

        Each group that has a situation with any weight gets at least one such situation.
        """
        if self.size <= most:
            return np.arange(self.size)
        order = np.random.default_rng(seed).permutation(self.size)
        order = order[np.argsort(self["d"][order], kind="stable")]
        rows = order[np.linspace(0, self.size - 1, most).astype(int)]
        weighted = np.flatnonzero(self["weight"] > 0)
        present, first = np.unique(groups[weighted], return_index=True)
        return np.union1d(rows, weighted[first[~np.isin(present, groups[rows][self["weight"][rows] > 0])]])

    def depth_bins(self) -> tuple[Array, Array]:
        """Group the situations by depth. Return each situation's bin, and each bin's depth.

        Every depth has a bin of its own, unless there are more than MOST_DEPTH_BINS. Neighbouring depths then share
        a bin, whose depth is their geometric mean.
        """
        d = self["d"]
        depths = np.unique(d)
        if len(depths) <= MOST_DEPTH_BINS:
            return np.searchsorted(depths, d), depths
        bins = np.searchsorted([part[-1] for part in np.array_split(depths, MOST_DEPTH_BINS)], d)
        return bins, np.exp(np.bincount(bins, np.log(d)) / np.bincount(bins))

    def member(self) -> dict[str, Array]:
        """Return the nominal inputs of a resistance model, with fck as fc."""
        kind = MEMBER_FAMILIES[self.family].kind
        words = {name: np.asarray(self.labels[name])[self.columns[name]] for name in kind.text_axes}
        return kind.inputs({**self.columns, **words})
