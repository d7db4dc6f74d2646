"""A first look at a table of tests, for a form in which the user settles its columns."""

from __future__ import annotations

from dataclasses import dataclass
from pathlib import Path

from shearcal.models import Model, list_models

from .columns.column import as_text
from .columns.inputs import fields_for, input_served, needed_inputs, used_inputs
from .columns.sources import units_for
from .experiments import TestTable, family_of, open_tests
from .matching.as_options import propose, proposed_column
from .questions.open_points import OpenPoint, Proposal
from .questions.options import TableOptions


@dataclass(frozen=True)
class HeaderPreview:
    letter: str
    text: str


@dataclass(frozen=True)
class InputPreview:
    """An answer goes back in `TableOptions.columns` as {name: "column LETTER [UNIT]"}."""

    name: str
    meaning: str
    required: bool  # by every model asked for; As may stand for rho, a for a_over_d, and so on
    column: HeaderPreview | None  # our best reading
    unit: str | None
    scale: float
    spec: str  # that reading as a mapping; "" without a column
    units: list[str]  # to choose from; none for text
    questions: list[str]  # none where the column is settled

    @property
    def doubts(self) -> list[str]:
        return self.questions


@dataclass(frozen=True)
class TablePreview:
    family: str
    form: str
    sheets: list[str]  # to choose from, where several hold such a table
    headers: list[HeaderPreview]
    first_rows: list[list[str]]
    row_count: int
    inputs: list[InputPreview]
    open_points: list[OpenPoint]  # none where the table can be read as it stands
    proposal: Proposal
    out_of_scope: dict[str, int]  # rows by reason, on our best reading; a row may count under several
    verdict: str | None  # where too few tests suit the models


def preview_table(
    path: str | Path, target: Model | str | None = None, options: TableOptions | None = None, rows: int = 8
) -> TablePreview:
    """`target` is a model, the name of a family, or None to tell beams from slabs by the headers.

    Open points are returned, not raised. An InputError means that the file holds no table that can be shown.
    """
    path, options = Path(path), options or TableOptions()
    models = [target] if isinstance(target, Model) else list_models(target or family_of(path, options))
    table = open_tests(path, models[0], options)
    reading, grid = table.reading, table.reading.grid
    needed = set.intersection(*(set(needed_inputs(model)) for model in models))
    used = {name for model in models for name in used_inputs(model)}
    return TablePreview(
        family=models[0].family.name,
        form=grid.account(),
        sheets=grid.sheet.rivals,
        headers=[HeaderPreview(column.letter, column.header) for column in grid.columns],
        first_rows=[[as_text(row.cell(c.index)) for c in grid.columns] for row in grid.columns[0].body[:rows]],
        row_count=len(grid.rows),
        inputs=[_input(table, name, needed) for name in fields_for(models[0]).quantities],
        open_points=table.open_points(needed, used),
        proposal=propose(reading),
        out_of_scope={reason: int(marked.sum()) for reason, marked in reading.outside(table.as_proposed).items()},
        verdict=table.verdict(table.as_proposed),
    )


def _input(table: TestTable, name: str, needed: set[str]) -> InputPreview:
    reading = table.reading
    quantity = fields_for(reading.model).quantities[name]
    source = reading.matches.sources.get(name)
    units = units_for(name, quantity)
    # A column that stands in for another (As for rho) makes that one unnecessary.
    served = {input_served(other, reading.model) for other in reading.matches.sources}
    is_replaced = source is None and name in served
    return InputPreview(
        name=name,
        meaning=quantity.meaning if quantity else name.replace("_", " "),
        required=name in needed and not is_replaced,
        column=HeaderPreview(source.column.letter, source.column.header) if source else None,
        unit=source.unit_to_propose if source else None,
        scale=source.scale if source else 1.0,
        spec=proposed_column(source, reading.grid).spec if source else "",
        units=[choice.text for choice in units],
        questions=[point.text for point in reading.matches.points if point.input == name],
    )
