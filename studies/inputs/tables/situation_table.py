"""Reading design situations that are listed in a table, one to a row."""

import difflib
from dataclasses import dataclass
from pathlib import Path

import numpy as np

from shearcal.calibration.design.situations import AXES, TEXT_AXES
from shearcal.calibration.notes import Note
from shearcal.models.quantities import Array
from shearcal.studies.errors import InputError

from .columns.column import Column
from .columns.grid import SUMMARY, Grid, read_grid
from .columns.guesses import resembles
from .columns.headers import Fields, is_remark
from .columns.sources import Source, source_in
from .notes import listed, naming_the_file

_FIELDS = Fields({**AXES, **dict.fromkeys(TEXT_AXES), "name": None})


@dataclass(frozen=True)
class SituationTable:
    """The columns of a table of situations, in N, mm and MPa."""

    values: dict[str, Array]  # by axis
    sha256: str
    account: list[str]  # how the file and each column were read
    names: list[str]  # of its rows, if it has a column for them
    notes: list[Note]


def read_situations(path: Path, sheet: str | None) -> SituationTable:
    """Read a table of situations.

    Leaving out a situation would change the factors, so a row that cannot be read is refused. So is a column that
    may be a misspelt axis. Columns of remarks, and rows of text alone, are passed over with a note.
    """
    grid = read_grid(path, _FIELDS, {}, sheet, keep_mistyped=True)
    if grid.sheet.rivals:
        raise InputError(f"{path}: the sheets {grid.sheet.rivals} all hold such a table; name one as sheet")
    grid.require_no_overlong_row()
    grid.require_calculated([column for column in grid.columns if not is_remark(column.header)])
    sources, names, remarks = _sort_columns(grid)
    values = {source.name: _values(grid, source) for source in sources}
    for number in grid.skipped.get(SUMMARY, []):
        raise InputError(f"{path}, row {number} is not a situation but {SUMMARY}; remove it")

    notes = grid.notes([source.column for source in sources])
    if remarks:
        notes.add(f"{len(remarks)} column(s) of remarks are passed over ({listed(remarks)})")
    grid.note_other_rows(notes)
    return SituationTable(
        values=values,
        sha256=grid.sheet.sha256,
        account=[grid.account(), *(source.account() for source in sources)],
        names=names.as_names if names else [],
        notes=naming_the_file(notes.notes, path.name),
    )


def _sort_columns(grid: Grid) -> tuple[list[Source], Column | None, list[Column]]:
    """Return the columns of the axes, that of the names, and those of remarks."""
    sources: dict[str, Source] = {}
    names, remarks = [], []
    for column in grid.columns:
        name = _FIELDS.named(column.header)
        if not name and _holds_remarks(column):
            remarks += [column] if (column.texts != "").any() else []
        elif not name:
            raise InputError(
                f"{grid.path}: unknown column {column}; use {', '.join(_FIELDS.quantities)}, "
                "or start its header with 'remark' to have it passed over"
            )
        elif name == "name":
            names.append(column)
        elif name in sources:
            raise InputError(f"{grid.path}: both {sources[name].column} and {column} could be {name}; remove one")
        else:
            sources[name] = source_in(_FIELDS, name, column, "recognised")
    names.sort(key=lambda column: column.is_numeric)  # a name says more than a running number
    return list(sources.values()), names[0] if names else None, remarks + names[1:]


def _holds_remarks(column: Column) -> bool:
    """Return whether an unknown column is safe to pass over: it has no header, says it is remarks, or is plain text."""
    if not column.header or is_remark(column.header):
        return True
    words = [column.heading.symbol, *column.heading.words.split()]
    may_be_axis = any(
        difflib.get_close_matches(word, [*AXES, *TEXT_AXES], cutoff=0.75) for word in words if len(word) > 2
    )
    return not (column.filled or may_be_axis or any(resembles(name, column.heading) >= 2 for name in TEXT_AXES))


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
