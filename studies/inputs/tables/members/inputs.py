"""The inputs of every row of a sheet of members, with what must be said against a row or beside its figures."""

from collections.abc import Callable
from dataclasses import dataclass, field

import numpy as np

from shearcal.models.quantities import Array

from ..columns.sources import Source
from ..matching.derived import Derived
from .fields import ACTIONS

Cause = str | Callable[[int], str]  # a clause, or a function of the row's position that returns one


@dataclass(kw_only=True)
class MemberInputs(Derived):
    """The inputs by row. Where several rows are the load cases of one member, each has the member's values."""

    first: Array  # the position of the first row of each row's member
    slabs: Array  # the rows that are slabs at a column
    refusals: list[tuple[Array, Cause]] = field(default_factory=list)
    remarks: dict[str, Array] = field(default_factory=dict)  # the rows that each sentence applies to

    @property
    def is_first(self) -> Array:
        """The rows that stand for a member, and are not its further load cases."""
        return np.asarray(self.first == np.arange(self.size))

    def refuse(self, rows: Array, cause: Cause) -> None:
        """Give a reason why these rows cannot be assessed."""
        self.refusals.append((rows, cause))

    def any_case(self, rows: Array) -> Array:
        """Return the rows whose member has one of these among its load cases."""
        return np.asarray(np.bincount(self.first, rows, self.size)[self.first] > 0)

    def of_member(self, source: Source, values: Array | None = None) -> Array:
        """Return a column's values by member. Its load cases add up in a force, and must agree in anything else."""
        values = source.values if values is None else values
        if source.name in ACTIONS:
            sums = np.bincount(self.first, np.nan_to_num(values), self.size)[self.first]
            return np.where(self.any_case(~np.isnan(values)), sums, np.nan)
        lowest, highest = self.blank(), self.blank()
        np.fmin.at(lowest, self.first, values)
        np.fmax.at(highest, self.first, values)
        self.refuse((lowest < highest)[self.first], f"its load cases differ in {source.column}")
        return np.asarray(lowest[self.first])

    def words_of_member(self, source: Source, words: Array) -> Array:
        """Return a column of text by member. Those of its load cases that give a word must agree."""
        given = np.flatnonzero(words != "")
        agreed = np.full(self.size, "", dtype=object)
        agreed[self.first[given]] = words[given]
        agreed = agreed[self.first]
        self.refuse(self.any_case((words != "") & (words != agreed)), f"its load cases differ in {source.column}")
        return agreed


def added(terms: list[Array]) -> Array:
    """Return the sum of some columns, in which an empty cell is 0 unless all are empty."""
    return np.where(np.isnan(terms).all(axis=0), np.nan, np.nansum(terms, axis=0))


def append(texts: Array, rows: Array, text: str, between: str) -> None:
    """Add a text to those of some rows."""
    texts[rows] += np.where(texts[rows] == "", text, between + text).astype(object)
