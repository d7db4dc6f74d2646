"""Reading a table of tests, and collecting every point that is open about it so that all can be asked at once."""

from dataclasses import replace
from pathlib import Path

import numpy as np

from shearcal.models import Model

from ..columns.grid import read_grid
from ..columns.headers import MEASURED
from ..columns.inputs import CUBE_STRENGTH, fields_for, has_shear_span, needed_inputs
from ..questions.options import TableOptions
from ..scope.evidence import SPECIMEN_TYPE
from ..scope.rows import SCOPE_KEYS
from .choice import match_columns
from .family import sign_of_another_family
from .reading import Reading
from .unit_checks import ask_about_whole_load, can_do_without, settle_units

_MOST_ROWS_TO_SKIP = 10  # that we propose to filter out, for cells that cannot be read


def read_table(path: Path, model: Model, options: TableOptions) -> Reading:
    """Return the best reading of a table of tests. Open points are collected in it, and are not raised."""
    fields = fields_for(model)
    grid = read_grid(path, fields, options.columns, options.sheet, options.encoding)
    grid.require_no_overlong_row()
    reading = Reading(grid, fields, options, model=model)
    match_columns(reading, options.columns, options.dismiss)
    # Mechanisms are tested with steel across the joint and under normal force, so only cubes are outside them.
    reading.read_scope(set() if model.family.member else set(SCOPE_KEYS) - {SPECIMEN_TYPE}, has_shear_span(model))
    reading.check_sheet()
    settle_units(reading)
    ask_about_whole_load(reading)
    _check_cells(reading)
    _check_whole_columns(reading)
    _check_cube_factor(reading)
    _name_missing_inputs(reading)
    _check_family(reading)
    return reading


def _check_cells(reading: Reading) -> None:
    """Ask about text in the place of a number, and propose to do without the column or those rows."""
    derived = reading.derive(reading.sources)
    passing = reading.passing(derived)
    rows = passing if reading.options.keep_all else passing & reading.plain(derived)
    for name, source in list(reading.sources.items()):
        unreadable = [position for position in source.unreadable if rows[position]] if source.quantity else []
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
    """Ask about a fault that most rows have. That is a wrong column or unit, not a slip in typing."""
    derived = reading.derive(reading.sources)
    rows = reading.rows_to_check(derived)
    asked = {point.input for point in reading.points if point.about_cells}
    for fault in derived.faults:
        faulty = np.flatnonzero(fault.rows & rows)
        given = rows & ~np.isnan(derived.values[fault.source])
        if len(faulty) > given.sum() / 2 and fault.source not in asked and fault.source in reading.sources:
            text = f"{fault.detail(faulty[0])} (row {reading.grid.rows[faulty[0]]} and {len(faulty) - 1} more)"
            if spare := reading.sources.get(fault.cured_by_ignoring):
                reading.ask(spare.name, f"{text}. We would ignore {spare.column}")
                reading.drop(spare.name)
            else:
                reading.ask(fault.source, text, about_cells=True)


def _check_cube_factor(reading: Reading) -> None:
    """Ask about a cube factor that would apply to nothing, or that would apply twice."""
    fc = reading.sources.get("fc")
    factor = reading.options.cube_factor
    if fc is None or factor is None:
        return
    derived = reading.derive(reading.sources)
    if derived.cubes.all() and fc.scale < 1:
        reading.ask(
            None, f"the cubes in {fc.column} would be converted twice: drop the cube factor or the {fc.scale:g}"
        )
    elif not (derived.cubes.any() or reading.scope.specimen_types or CUBE_STRENGTH in reading.sources):
        reading.ask(
            None,
            f"a cube factor is given, but nothing marks a strength as a cube's. If all of {fc.column} are, "
            f"drop the cube factor and map fc={factor:g} * {fc.column.header}",
        )


def _name_missing_inputs(reading: Reading) -> None:
    """Ask for a column for each input of the family that has neither a column nor a default."""
    model, fields = reading.model, reading.fields
    found = reading.derive(reading.sources).values.keys() | reading.inputs_served()
    for name in dict.fromkeys([*needed_inputs(model), *model.family.quantities]):
        quantity = fields.quantities[name]
        if quantity and name not in found and quantity.default is None and fields.input_served(name) == name:
            reading.ask_for_column(name)


def _check_family(reading: Reading) -> None:
    """Ask whether these are members of another family, if there is a sign of that and the table does not fit."""
    family, points = reading.model.family, reading.points
    if family.member is None:
        return
    unsettled = next((point for point in points if point.input in (MEASURED, *family.kind.told_by)), None)
    sign = sign_of_another_family(reading.grid, family, by_columns=True)
    if sign and unsettled:
        other, clue = sign
        text = (
            f"are these {other.kind.plural}? They are being read as {family.kind.plural}, but {clue}. "
            f"If they are, choose a {other.name} model"
        )
        points.insert(0, replace(unsettled, text=text, advice=""))
