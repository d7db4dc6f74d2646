"""Writing the best reading of a table as the options with which the user can confirm it."""

from dataclasses import replace

from ..columns.grid import Grid
from ..columns.mapping import Place, locate
from ..columns.sources import Source
from ..questions.open_points import Proposal, ProposedColumn
from .reading import ColumnReading


def propose(reading: ColumnReading) -> Proposal:
    """Return the user's own options, together with an answer to each open point that has one."""
    options, grid = reading.options, reading.grid
    specs = {name: spec for name, spec in options.columns.items() if name not in reading.not_found}
    specs |= dict.fromkeys(reading.dropped, "") | reading.stated
    columns = {name: ProposedColumn(name, spec, spec) for name, spec in specs.items()}
    for name, column in reading.scope_columns.items():
        if column:
            by_letter = f"column {column.letter}"
            is_unique = len(locate(options.columns[name], grid.headers)) == 1
            columns[name] = ProposedColumn(name, options.columns[name] if is_unique else by_letter, by_letter)
    for name, source in reading.sources.items():
        proposed = proposed_column(source, grid)
        # Where only the cells are at fault, mapping the column would not help.
        helps = any(source.unit_is_mapped or not point.about_cells for point in reading.points if point.input == name)
        if helps or name in (*reading.dropped, *reading.not_found):
            columns[name] = proposed
        elif name in columns:
            columns[name] = ProposedColumn(name, columns[name].spec, proposed.spec_by_letter)
    where = list(options.where)
    if reading.unreadable_rows:
        where.append(" and ".join(f"row != {number}" for number in sorted(reading.unreadable_rows)))
    sheet = grid.sheet.name if grid.sheet.rivals else options.sheet
    mapping = {name: column.spec for name, column in columns.items()}
    changes = mapping != dict(options.columns) or len(where) > len(options.where) or sheet != options.sheet
    return Proposal(list(columns.values()), where, sheet, changes)


def proposed_column(source: Source, grid: Grid) -> ProposedColumn:
    """Return the mapping for a source. It names the header if that is unique and can be typed, else the letter."""
    if source.others:
        parts = [proposed_column(replace(part, others=()), grid) for part in source.parts]
        mark = f" {source.joined_by} "
        spec = mark.join(part.spec_by_letter if source.joined_by in part.spec else part.spec for part in parts)
        return ProposedColumn(source.name, spec, mark.join(part.spec_by_letter for part in parts))
    column = source.column
    scale = f"{source.scale:.12g} * " if source.scale != 1 else ""
    is_pure_number = source.quantity is None or not (source.quantity.unit or source.unit_is_mapped)
    unit = None if is_pure_number else source.unit_to_propose
    by_letter = f"{scale}column {column.letter}" + (f" [{unit}]" if unit else "")
    if source.unit_text and not source.unit_is_mapped:
        unit = None  # the file states it
    spec = f"{scale}{column.header}" + (f" [{unit}]" if unit else "")
    expected = Place(column.index, unit, float(f"{source.scale:.12g}"))
    is_usable = (
        column.header.isprintable() and 0 < len(column.header) <= 80 and locate(spec, grid.headers) == [expected]
    )
    return ProposedColumn(source.name, spec if is_usable else by_letter, by_letter)
