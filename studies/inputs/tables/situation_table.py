"""Design situations listed in a table, a row each."""

from __future__ import annotations

from dataclasses import dataclass
from pathlib import Path

import numpy as np

from shearcal.calibration.design.situations import AXES, TEXT_AXES
from shearcal.calibration.notes import Note
from shearcal.models.quantities import Array
from shearcal.studies.errors import InputError

from .columns.grid import Grid, read_grid
from .columns.headers import Fields
from .columns.sources import Source, source_for
from .notes import naming_the_file

_FIELDS = Fields({**AXES, **dict.fromkeys(TEXT_AXES), "name": None})


@dataclass(frozen=True)
class SituationTable:
    values: dict[str, Array]
    sha256: str
    account: list[str]
    names: list[str]  # of its rows, if it has a column for them
    notes: list[Note]


def read_situations(path: Path, sheet: str | None) -> SituationTable:
    """Unlike a test, a situation is never left out, and a misspelt column is never passed over."""
    grid = read_grid(path, _FIELDS, {}, sheet)
    if grid.sheet.rivals:
        raise InputError(f"{path}: the sheets {grid.sheet.rivals} all hold such a table; name one as sheet")
    sources = _sources(grid)
    values = {source.name: _values(grid, source) for source in sources}
    for reason, rows in grid.skipped.items():
        raise InputError(f"{path}, row {rows[0]} is not a situation but {reason}; remove it")
    for row in grid.columns[0].label_rows:
        # A first situation whose figures are all mistyped must not pass for a row of descriptions.
        if row.number > grid.header_row and any(str(row.cell(s.column.index))[:1].isdigit() for s in sources):
            raise InputError(f"{path}, row {row.number} holds neither units nor numbers that can be read")
    account = [grid.account(), *(source.account() for source in sources)]
    named = [column for column in grid.columns if column.header and _FIELDS.recognise(column.header) == ("name", None)]
    names = named[0].texts.tolist() if named else []
    return SituationTable(values, grid.sheet.sha256, account, names, naming_the_file(grid.notes().notes, path.name))


def _sources(grid: Grid) -> list[Source]:
    sources: dict[str, Source] = {}
    for column in grid.columns:
        if not column.header:
            continue
        known = _FIELDS.recognise(column.header)
        if known is None:
            raise InputError(f"{grid.path}: unknown column {column}; use {', '.join(_FIELDS.quantities)}")
        name, unit = known
        if name in sources:
            raise InputError(f"{grid.path}: both {sources[name].column} and {column} could be {name}; remove one")
        if name != "name":
            sources[name] = source_for(name, _FIELDS.quantities[name], column, "recognised", unit)
    return list(sources.values())


def _values(grid: Grid, source: Source) -> Array:
    place = f"{grid.path}, column {source.column}"
    if source.quantity is None:
        values = source.column.texts
        empty = values == ""
    else:
        if problem := source.unit_problem():
            raise InputError(f"{grid.path}: {problem}; put the unit in the header, as in 'd [mm]'")
        for position, cause in source.unreadable.items():
            raise InputError(f"{place}, row {grid.rows[position]}: {cause}")
        values = source.values
        for first in np.flatnonzero(source.impossible())[:1]:
            cause = source.complaint(first) if source.unit else source.quantity.complaint(values[first])
            raise InputError(f"{place}, row {grid.rows[first]}: {cause}")
        empty = np.isnan(values)
    if empty.any():
        raise InputError(f"{grid.path}, row {grid.rows[np.argmax(empty)]}: no value for {source.name}")
    return values
