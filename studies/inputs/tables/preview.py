"""A first look at a table of tests or of members, for a form in which the user settles its columns."""

from collections.abc import Collection
from dataclasses import dataclass, field, replace
from pathlib import Path

from shearcal.models import Model, list_models

from .columns.column import as_text
from .columns.inputs import needed_inputs, used_inputs
from .columns.sources import units_for
from .experiments import open_tests
from .matching.as_options import propose, proposed_column
from .matching.family import family_of
from .matching.reading import ColumnReading
from .members.rows import derive_members
from .members.sheet import read_member_sheet
from .members.unread import UnreadColumn, held_back
from .questions.open_points import OpenPoint, Proposal
from .questions.options import TableOptions


@dataclass(frozen=True)
class HeaderPreview:
    """A column of the table."""

    letter: str
    text: str


@dataclass(frozen=True)
class InputPreview:
    """One input and its likeliest column. An answer goes into `TableOptions.columns`, as "column LETTER [UNIT]"."""

    name: str
    meaning: str
    required: bool  # it is needed, and no other column stands in for it as As does for rho
    column: HeaderPreview | None
    unit: str | None
    scale: float
    spec: str  # the column, unit and scale as a mapping; "" without a column
    units: list[str]  # to choose from; none for text
    questions: list[str]  # none where the column is settled
    choices: list[str] = field(default_factory=list)  # words that may be given in place of a column
    summed_with: list[HeaderPreview] = field(default_factory=list)  # further columns that are added to `column`


@dataclass(frozen=True)
class TablePreview:
    """A table's first rows, its likeliest reading, and what is open about that."""

    reading: ColumnReading
    required: set[str]  # the inputs that are needed, and for which nothing stands in as As does for rho
    family: str  # "" for a sheet of members of several families
    form: str
    sheets: list[str]  # to choose from, where several hold such a table
    headers: list[HeaderPreview]
    first_rows: list[list[str]]
    row_count: int
    inputs: list[InputPreview]
    open_points: list[OpenPoint]  # none where the table can be read as it stands
    proposal: Proposal
    verdict: str | None = None  # where too few tests suit the models
    unread: list[UnreadColumn] = field(default_factory=list)  # of a sheet of members: these hold a verdict back
    dismissed: list[HeaderPreview] = field(default_factory=list)
    offer: Proposal | None = None  # options that would read some of the unread columns

    def gives(self, name: str) -> bool:
        """Return whether an input has a column, or a value that is stated in place of one."""
        return name in self.reading.sources or name in self.reading.stated


def preview_table(
    path: str | Path, target: Model | str | None = None, options: TableOptions | None = None, rows: int = 8
) -> TablePreview:
    """Return the preview of a table of tests, for a model, for a family by name, or for the family that it shows.

    Open points are returned, not raised. An InputError means that the file holds no table that can be shown.
    """
    path, options = Path(path), options or TableOptions()
    models = [target] if isinstance(target, Model) else list_models(target or family_of(path, options))
    table = open_tests(path, models[0], options)
    needed = set.intersection(*(set(needed_inputs(model)) for model in models))
    points = table.open_points(needed, {name for model in models for name in used_inputs(model)})
    preview = _preview(table.reading, models[0].family.name, rows, needed, points)
    return replace(preview, verdict=table.verdict(table.as_proposed))


def preview_members(
    path: str | Path, options: TableOptions | None = None, family: str | None = None, rows: int = 8
) -> TablePreview:
    """Return the preview of a sheet of members. The arguments are those of `read_members`."""
    reading = read_member_sheet(Path(path), options or TableOptions(), family)
    families = list(reading.rows_by_family())
    name = families[0] if len(families) == 1 else ""
    preview = _preview(reading, name, rows, reading.needed(), reading.points)
    inputs = derive_members(reading)
    held = held_back(reading, inputs, inputs.is_first & reading.passing(inputs))
    dismissed = [HeaderPreview(c.letter, c.header) for c in reading.dismissed if c in held.dismissed]
    return replace(preview, unread=held.columns, dismissed=dismissed, offer=None if preview.open_points else held.offer)


def _preview(
    reading: ColumnReading, family: str, rows: int, needed: Collection[str], open_points: list[OpenPoint]
) -> TablePreview:
    grid = reading.grid
    replaced = {*map(reading.fields.input_served, reading.sources), *reading.stated} - reading.sources.keys()
    return TablePreview(
        reading=reading,
        required=set(needed) - replaced,
        family=family,
        form=grid.account(),
        sheets=grid.sheet.rivals,
        headers=[HeaderPreview(column.letter, column.header) for column in grid.columns],
        first_rows=[[as_text(row.cell(c.index)) for c in grid.columns] for row in grid.columns[0].body[:rows]],
        row_count=len(grid.rows),
        inputs=[
            _input(reading, name, needed)
            for name in dict.fromkeys([*reading.fields.quantities, *reading.fields.choices])
        ],
        open_points=open_points,
        proposal=propose(reading),
    )


def _input(reading: ColumnReading, name: str, needed: Collection[str]) -> InputPreview:
    quantity, source = reading.fields.quantities.get(name), reading.sources.get(name)
    is_replaced = source is None and name in map(reading.fields.input_served, reading.sources)
    stated = reading.stated.get(name, "")
    return InputPreview(
        name=name,
        meaning=quantity.meaning if quantity else name.replace("_", " "),
        required=name in needed and not (is_replaced or stated),
        column=HeaderPreview(source.column.letter, source.column.header) if source else None,
        unit=source.unit_to_propose if source else None,
        scale=source.scale if source else 1.0,
        spec=proposed_column(source, reading.grid).spec if source else stated,
        units=[unit.text for unit in units_for(name, quantity)],
        questions=[point.text for point in reading.points if point.input == name],
        choices=list(dict.fromkeys(filter(None, [*reading.fields.choices.get(name, ()), stated]))),
        summed_with=[HeaderPreview(part.column.letter, part.column.header) for part in source.others] if source else [],
    )
