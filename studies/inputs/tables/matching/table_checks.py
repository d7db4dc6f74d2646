"""From a file to a reading, with every point that is open about it. Nothing here raises for an open point."""

from __future__ import annotations

from pathlib import Path

import numpy as np

from shearcal.models import Model

from ..columns.column import Column
from ..columns.grid import read_grid
from ..columns.guesses import CLEAR_LIKENESS, resembles
from ..columns.inputs import COLUMN, CUBE_STRENGTH, fields_for, has_shear_span, input_served, needed_inputs
from ..questions.open_points import OpenPoint
from ..questions.options import TableOptions
from ..scope.evidence import SPECIMEN_TYPE
from ..scope.rows import SCOPE_KEYS, find_scope
from .choice import match_columns
from .reading import Reading
from .unit_checks import can_do_without, halve_whole_load, settle_units

_MOST_ROWS_TO_SKIP = 10  # that we propose to filter out, for cells that cannot be read
_OTHER_WAYS = {"rho": " or As", "a_over_d": " or a", COLUMN: ", round_column or c1"}


def read_table(path: Path, model: Model, options: TableOptions) -> Reading:
    grid = read_grid(path, fields_for(model), options.columns, options.sheet, options.encoding)
    matches = match_columns(grid, model, options)
    # Mechanisms are tested with steel across the joint and under normal force, so only cubes are outside them.
    ignored = {} if model.family.member else dict.fromkeys(set(SCOPE_KEYS) - {SPECIMEN_TYPE})
    in_use = {name: source.column for name, source in matches.sources.items()}
    scope = find_scope(grid, ignored | matches.scope_columns, in_use, has_web=has_shear_span(model))
    reading = Reading(grid, model, options, matches, scope)
    grid.require_calculated(
        [column for column in grid.columns if column in reading.used_columns() or _may_be_input(column, model)]
    )
    if grid.sheet.rivals:
        reading.ask(None, f"the sheets {grid.sheet.rivals} all hold such a table; we would take {grid.sheet.name!r}")
    settle_units(reading)
    halve_whole_load(reading)
    _check_cells(reading)
    _check_whole_columns(reading)
    _check_cube_factor(reading)
    _name_missing_inputs(reading)
    return reading


def _may_be_input(column: Column, model: Model) -> bool:
    return any(resembles(name, column.heading) >= CLEAR_LIKENESS for name in needed_inputs(model))


def _check_cells(reading: Reading) -> None:
    derived = reading.derive(reading.matches.sources)
    passing = reading.passing(derived)
    rows = passing if reading.options.keep_all else passing & reading.plain(derived)
    for name, source in list(reading.matches.sources.items()):
        if source.quantity is None:
            continue
        unreadable = [position for position in source.unreadable if rows[position]]
        if not unreadable:
            continue
        numbers = reading.grid.rows[unreadable].tolist()
        text = f"{source.column}, row {numbers[0]}: {source.unreadable[unreadable[0]]}"
        if len(numbers) > 1:
            text += f" ({len(numbers)} rows are like it)"
        if can_do_without(reading, name) and (name != "a" or len(numbers) > _MOST_ROWS_TO_SKIP):
            reading.ask(name, f"{text}. We would ignore the column")
            reading.drop(name)
        elif len(numbers) <= min(_MOST_ROWS_TO_SKIP, rows.sum() / 2):
            reading.ask(
                name, f"{text}. Meanwhile we would leave out row {', '.join(map(str, numbers))}", about_cells=True
            )
            reading.unreadable_rows.update(numbers)
        else:
            reading.ask(name, text, about_cells=True)


def _check_whole_columns(reading: Reading) -> None:
    """A fault in most rows is no slip in a row."""
    derived = reading.derive(reading.matches.sources)
    rows = reading.rows_to_check(derived)
    asked = {point.input for point in reading.matches.points if point.about_cells}
    for fault in derived.faults:
        faulty = np.flatnonzero(fault.rows & rows)
        given = rows & ~np.isnan(derived.values[fault.source])
        if len(faulty) > given.sum() / 2 and fault.source not in asked and fault.source in reading.matches.sources:
            text = f"{fault.detail(faulty[0])} (row {reading.grid.rows[faulty[0]]} and {len(faulty) - 1} more)"
            if fault.cured_by_ignoring in reading.matches.sources:
                assert fault.cured_by_ignoring is not None
                ignored = reading.matches.sources[fault.cured_by_ignoring].column
                reading.ask(fault.cured_by_ignoring, f"{text}. We would ignore {ignored}")
                reading.drop(fault.cured_by_ignoring)
            else:
                reading.ask(fault.source, text, about_cells=True)


def _check_cube_factor(reading: Reading) -> None:
    fc = reading.matches.sources.get("fc")
    factor = reading.options.cube_factor
    if fc is None or factor is None:
        return
    derived = reading.derive(reading.matches.sources)
    if derived.cubes.all() and fc.scale < 1:
        reading.ask(
            None, f"the cubes in {fc.column} would be converted twice: drop the cube factor or the {fc.scale:g}"
        )
    elif not (derived.cubes.any() or reading.scope.specimen_types or CUBE_STRENGTH in reading.matches.sources):
        reading.ask(
            None,
            f"a cube factor is given, but nothing marks a strength as a cube's. If all of {fc.column} are, "
            f"drop the cube factor and map fc={factor:g} * {fc.column.header}",
        )


def _name_missing_inputs(reading: Reading) -> None:
    model, matches = reading.model, reading.matches
    found = reading.derive(matches.sources).values.keys() | {input_served(name, model) for name in matches.sources}
    if "c1" not in matches.sources and not {COLUMN, "round_column"} & matches.sources.keys():
        found -= {COLUMN}
    quantities = fields_for(model).quantities
    free = [column for column in reading.grid.columns if not matches.uses(column) and column.is_numeric]
    listed = ", ".join(f"{column.letter} {column.header[:40]!r}" for column in free[:20]) or "none"
    if len(free) > 20:
        listed += f" and {len(free) - 20} more"
    if (reading.grid.sheet.encoding or "").startswith("cp") and not reading.options.encoding:
        listed += ". If these look garbled, name the file's encoding"
    for name in dict.fromkeys([*needed_inputs(model), *model.family.quantities]):
        quantity = quantities[name]
        if quantity and name not in found and quantity.default is None and input_served(name, model) == name:
            other_ways = _OTHER_WAYS.get(name, "") if name != "rho" or "As" in quantities else ""
            text = (
                f"no column is known for {name}{other_ways} ({quantity.meaning}). Unused columns of numbers: {listed}"
            )
            advice = f'Map one, as "{name}=HEADER [UNIT]"'
            matches.points.append(OpenPoint(name, text, only_if_needed=True, advice=advice))
