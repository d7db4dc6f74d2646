"""A sheet of members while it is read: the choice of its columns so far, and the inputs of its rows."""

from collections.abc import Callable, Mapping
from dataclasses import dataclass, field

import numpy as np

from shearcal.models.members import MEMBER_FAMILIES, PUNCHING
from shearcal.models.quantities import Array

from ..columns.sources import PER_WIDTH, Source
from ..matching.as_options import proposed_column
from ..matching.derived import Derived
from ..matching.reading import ColumnReading
from ..questions.open_points import Answer, OpenPoint
from .fields import ACTIONS, SHEARS, SPAN_LOADS, needed_by

FAMILIES = list(MEMBER_FAMILIES.values())
TELLING_COLUMNS = "; ".join(f"{one.kind.plural}: {', '.join(one.kind.told_by)}" for one in FAMILIES)
Cause = str | Callable[[int], str]  # a clause, or a function of the row's position that returns one


class MemberReading(ColumnReading):
    """The reading of a sheet of members."""

    def signs_by_family(self) -> dict[str, Array]:
        """Return the rows that fill in a column which only that family has, for each family with such a row."""
        signs = {}
        for family in FAMILIES:
            own = [source.column for name, source in self.sources.items() if name in family.kind.told_by]
            filled = np.any([(column.texts != "") & (column.texts != "0") for column in own], axis=0)
            if filled.any():
                signs[family.name] = filled
        return signs

    def rows_by_family(self) -> dict[str, Array]:
        """Return the rows of each family that the sheet holds. A row with signs of two, or of none, is in neither."""
        everyone, signs = np.ones(len(self.grid.rows), bool), self.signs_by_family()
        if not signs and (self.are_strips() or self.has_span_loads()):
            return {family.name: everyone for family in FAMILIES if "b" in family.quantities}
        if len(signs) == 1:
            return dict.fromkeys(signs, everyone)
        is_clear = np.sum(list(signs.values()), axis=0) == 1
        return {name: rows & is_clear for name, rows in signs.items() if (rows & is_clear).any()}

    def slab_rows(self) -> Array:
        """Return the rows that are slabs at a column."""
        return self.rows_by_family().get(PUNCHING.name, np.zeros(len(self.grid.rows), bool))

    def are_strips(self) -> bool:
        """Return whether the members need no column b: it is stated, or their loads are for a metre of width."""
        are_per_metre = {part.base for part in self.parts(*SHEARS)} == {PER_WIDTH["N"]}
        are_per_area = {part.base for part in self.parts(*SPAN_LOADS)} == {"MPa"} and not self.parts("load_width")
        return are_per_metre or are_per_area or "b" in self.stated

    def has_span_loads(self) -> bool:
        """Return whether the sheet gives loads along a span."""
        return bool(self.parts(*SPAN_LOADS))

    def needed(self) -> list[str]:
        """Return the inputs that the sheet's members must have. Until their family is known, those that all need."""
        if present := self.rows_by_family():
            names = [name for family in present for name in needed_by(MEMBER_FAMILIES[family])]
        else:
            names = [name for name in self.fields.quantities if all(name in needed_by(one) for one in FAMILIES)]
        spare = {"b"} if self.are_strips() and "b" not in self.sources else set()
        if self.has_span_loads():
            names.append("span")
            spare.add("a_over_d")
        return [name for name in dict.fromkeys(names) if name not in spare]

    def is_decided(self, name: str) -> bool:
        """Return whether the user has mapped an input, stated it or ignored it."""
        return name in self.options.columns

    def spec(self, source: Source) -> str:
        """Return the mapping that would give this source."""
        return proposed_column(source, self.grid).spec

    def take(self, source: Source, question: str = "", answers: Mapping[str, Source] | None = None) -> None:
        """Take a source in the place of whatever had its input or its columns, and ask `question` if there is one.

        `answers` are the source and its alternatives, each under its label.
        """
        columns = [part.column for part in source.parts]
        for name, other in list(self.sources.items()):
            if name == source.name or other.column in columns:
                self.give_up(name)
        self.sources[source.name] = source
        if question:
            listed = [Answer(label, {one.name: self.spec(one)}) for label, one in (answers or {}).items()]
            self.points.append(OpenPoint(source.name, question, answers=listed))

    def ask_to_choose(self, name: str, question: str, labels: Mapping[str, str]) -> None:
        """Ask a question whose answer is a word. `labels` says what each word means; the first is proposed."""
        self.stated[name] = next(iter(labels))
        answers = [Answer(label, {name: word}) for word, label in labels.items()]
        self.points.append(OpenPoint(name, question, answers=answers))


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


def append(texts: Array, rows: Array, text: str, between: str) -> None:
    """Add a text to those of some rows."""
    texts[rows] += np.where(texts[rows] == "", text, between + text).astype(object)
