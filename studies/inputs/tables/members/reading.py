"""The best reading of a sheet of members so far, and the steps by which it is changed."""

from collections.abc import Mapping
from dataclasses import dataclass

import numpy as np

from shearcal.models.family import Family
from shearcal.models.members import MEMBER_FAMILIES
from shearcal.models.quantities import Array

from ..columns.inputs import COLUMN
from ..columns.sources import PER_WIDTH, Source
from ..matching.as_options import proposed_column
from ..matching.reading import ColumnReading
from ..questions.open_points import Answer, OpenPoint
from .fields import SHEARS, SPAN_LOADS, needed_by


@dataclass(eq=False, kw_only=True)
class MemberReading(ColumnReading):
    """The reading of a sheet of members."""

    families: list[Family]  # those that its rows may belong to

    def signs_by_family(self) -> dict[str, Array]:
        """Return the rows that fill in a column which only that family has, for each family with such a row."""
        signs = {}
        for family in self.families:
            own = [source.column for name, source in self.sources.items() if name in family.kind.told_by]
            filled = np.any([(column.texts != "") & (column.texts != "0") for column in own], axis=0)
            if filled.any():
                signs[family.name] = filled
        return signs

    def rows_by_family(self) -> dict[str, Array]:
        """Return the rows of each family that the sheet holds. A row with signs of two, or of none, is in neither."""
        everyone, signs = np.ones(len(self.grid.rows), bool), self.signs_by_family()
        if len(self.families) == 1:
            return {self.families[0].name: everyone}
        if not signs and (self.are_strips() or self.has_span_loads()):
            return {family.name: everyone for family in self.families if "b" in family.quantities}
        if len(signs) == 1:
            return dict.fromkeys(signs, everyone)
        is_clear = np.sum(list(signs.values()), axis=0) == 1
        return {name: rows & is_clear for name, rows in signs.items() if (rows & is_clear).any()}

    def telling_columns(self) -> str:
        """Return a clause that says which columns tell the families apart."""
        return "; ".join(f"{one.kind.plural}: {', '.join(one.kind.told_by)}" for one in self.families)

    def slab_rows(self) -> Array:
        """Return the rows that are slabs at a column."""
        rows = [rows for name, rows in self.rows_by_family().items() if COLUMN in MEMBER_FAMILIES[name].quantities]
        return np.asarray(np.any([np.zeros(len(self.grid.rows), bool), *rows], axis=0))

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
            names = [name for name in self.fields.quantities if all(name in needed_by(one) for one in self.families)]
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
