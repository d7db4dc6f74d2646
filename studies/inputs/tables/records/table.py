"""What reading any file of records takes: finding its columns, filtering its rows, and asking about both."""

import re
from collections.abc import Mapping, Sequence
from dataclasses import dataclass, replace
from pathlib import Path
from typing import Any, TypeVar

import numpy as np

from shearcal.calibration.records.cautions import cautions
from shearcal.calibration.records.origins import Record
from shearcal.models.quantities import Array, Quantity
from shearcal.studies.errors import InputError

from ..columns.column import Column
from ..columns.grid import read_grid
from ..columns.headers import Fields, heading
from ..columns.mapping import locate
from ..columns.sources import Source
from ..matching.filters import passes
from ..notes import TableNotes, listed, naming_the_file
from ..questions.open_points import OpenPoint, TableRefusal
from .section import RecordsSection

Reader = TypeVar("Reader", bound=Source)


class RecordRefusal(TableRefusal):
    """A file of records that cannot be used as it stands.

    `best_reading` has the keys of `records` that give the likeliest reading, if there is one. `headers` and `units`
    are what an answer can choose from.
    """

    def __init__(
        self, place: str, point: OpenPoint, best: RecordsSection | None, headers: Sequence[str], units: Sequence[str]
    ) -> None:
        advice = f"Check our best reading, then write:\n{best.as_toml()}" if best else ""
        super().__init__(f"{place}: {point}", [point], advice=advice)
        self.best_reading: dict[str, Any] | None = best.given() if best else None
        self.headers, self.units = list(headers), list(units)


@dataclass(frozen=True, eq=False, kw_only=True)
class RecordFields(Fields):
    """The columns of a file of records. Offices name them freely, so a header is known by its words."""

    patterns: Mapping[str, str]  # for each field, matched to `Heading.words`; the first that matches counts
    keys: Mapping[str, str]  # the key of `records` that names each field's column
    units: Sequence[str]  # to offer for the values
    any_header: bool = False  # each header is a field of its own, so that any row of words can head the table

    def recognise(self, header: str) -> tuple[str, str | None] | None:
        if header.endswith(":") or not re.search(r"[^\W\d]", header):
            return None
        words = heading(header).words
        names = [header] if self.any_header else [name for name, one in self.patterns.items() if re.search(one, words)]
        return (names[0], heading(header).unit) if names else None


class RecordTable:
    """A file of records while it is being read."""

    def __init__(self, path: Path, section: RecordsSection, fields: RecordFields) -> None:
        """Find the table in a file, and the columns that the keys name."""
        named = {name: spec for name, key in fields.keys.items() if isinstance(spec := getattr(section, key), str)}
        try:
            grid = read_grid(path, fields, named, section.sheet, section.encoding, keep_mistyped=True)
        except InputError:
            grid = None
        if grid is None or not any(column.is_numeric for column in grid.columns):
            # The values may stand under any name, such as that of their station.
            lenient = replace(fields, any_header=True)
            grid = read_grid(path, lenient, named, section.sheet, section.encoding, keep_mistyped=True)
        self.grid, self.fields, self.section = grid, fields, section
        self.kept = np.ones(len(grid.rows), bool)  # which rows count
        self.used: dict[str, Column] = {}  # by field
        self.account: list[str] = []
        self.notes = TableNotes(path.name)
        if rivals := grid.sheet.rivals:
            raise self.ask(f"the sheets {listed(map(repr, rivals))} all hold records; name one", sheet=rivals[0])
        grid.require_no_overlong_row()
        for name, spec in named.items():
            places = locate(spec, grid.headers)
            if len(places) != 1:
                fault = f"may be {len(places)} columns; name it by its letter" if places else "is no column"
                raise self.ask(f"{fields.keys[name]} = {spec!r} {fault}. The headers are {grid.all_headers()}")
            if (column := grid.columns[places[0].index]) in self.used.values():
                raise self.ask(f"{column} is named twice; each key needs a column of its own")
            self.used[name] = column

    def ask(self, text: str, **best: Any) -> RecordRefusal:
        """Return the error for a question. `best` are the keys that would give the likeliest reading."""
        reading = self.section.model_copy(update=best) if best else None
        return RecordRefusal(str(self.grid.path), OpenPoint(None, text), reading, self.grid.headers, self.fields.units)

    def refuse_rows(self, column: Column, causes: Mapping[int, str]) -> None:
        """Refuse the file for the first of these cells that is in a row which counts. They are given by position."""
        for position, cause in causes.items():
            if self.kept[position]:
                raise InputError(f"{self.grid.path}, column {column}, row {self.grid.rows[position]}: {cause}")

    def refuse_where(self, column: Column, faulty: Array, cause: str) -> None:
        """Refuse the file for the first faulty cell. `cause` follows the cell's text."""
        for position in np.flatnonzero(faulty & self.kept)[:1]:
            self.refuse_rows(column, {position: f"{column.as_names[position][:40]!r} {cause}"})

    def spare(self, *names: str) -> list[Column]:
        """Return the unused columns whose headers name one of these fields. An unknown header names ""."""
        unused = [column for column in self.grid.columns if column not in self.used.values()]
        return [column for column in unused if self.fields.named(column.header) in names]

    def spec(self, column: Column, unit: str | None = None) -> str:
        """Return the text by which a key names this column, in another unit if one is given."""
        is_clear = column.header and len(locate(column.header, self.grid.headers)) == 1
        if is_clear and unit and column.heading.unit:
            is_clear = [place.index for place in locate(column.heading.name, self.grid.headers)] == [column.index]
        name = (column.heading.name if unit else column.header) if is_clear else f"column {column.letter}"
        return f"{name} [{unit}]" if unit else name

    def source(self, name: str, quantity: Quantity, reader: type[Reader]) -> Reader:
        """Return the column of a field, in the unit that its key gives, or else in the one that the file states."""
        column, spec = self.used[name], getattr(self.section, self.fields.keys[name])
        self.grid.require_calculated([column])
        place = locate(spec, self.grid.headers)[0] if spec else None
        scale, stated = place.scale if place else 1.0, column.stated_unit(column.heading.unit)
        if place and place.unit:
            return reader(name, quantity, column, "mapped", place.unit, unit_is_mapped=True, scale=scale)
        if stated.conflict:
            raise self.ask(stated.conflict)
        return reader(name, quantity, column, "recognised", stated.text, scale=scale)

    def filter(self, inputs: Mapping[str, Array]) -> None:
        """Leave out the rows that do not pass the filters. These may name any column, or one of `inputs`."""
        for text in self.section.where or ():
            passing = passes(text, self.grid, inputs, {}) == 1
            self.account.append(f"{np.sum(self.kept & ~passing)} row(s) left out by the filter {text}")
            self.kept &= passing

    def skip_empty(self, source: Source, remark: str = "") -> None:
        """Refuse a value that cannot be read, and leave out the rows that have none."""
        self.refuse_rows(source.column, source.unreadable)
        if (empty := self.kept & np.isnan(source.values)).any():
            rows = listed(self.grid.rows[empty])
            self.notes.add(
                f"{empty.sum()} row(s) have no value in {source.column}, and are left out (row {rows}){remark}"
            )
        self.kept &= ~empty

    def finished(self, record: Record) -> Record:
        """Return the record with the notes on its reading and on its fit."""
        notes = self.grid.notes(list(self.used.values()))
        self.grid.note_other_rows(notes)
        read = naming_the_file([*notes.notes, *self.notes.notes], record.file)
        read += cautions(record, self.grid.rows[self.kept])
        account = [self.grid.account(), *(f"{name} ← {column}" for name, column in self.used.items()), *self.account]
        if unread := [column for column in self.grid.columns if column.header and column not in self.used.values()]:
            account.append(f"not read: {listed(unread)}")
        return replace(record, notes=read, sha256=self.grid.sheet.sha256, account=account, headers=self.grid.headers)
