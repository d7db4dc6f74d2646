"""A first look at a table of tests or of members, for a form in which the user settles its columns."""

from collections.abc import Collection
from dataclasses import dataclass, field
from functools import cached_property
from pathlib import Path

from shearcal.models import list_models

from .columns.column import Column
from .columns.inputs import needed_inputs, used_inputs
from .experiments import open_tests
from .matching.as_options import propose
from .matching.family import family_of
from .matching.reading import ColumnReading
from .members.rows import derive_members
from .members.sheet import read_member_sheet
from .members.unread import UnreadColumn, held_back
from .questions.open_points import OpenPoint, Proposal
from .questions.options import TableOptions


@dataclass(frozen=True)
class TablePreview:
    """A table's likeliest reading, and what is open about that."""

    reading: ColumnReading
    family: str  # "" for a sheet of members of several families
    needed: Collection[str]  # the inputs that every model or member needs
    open_points: list[OpenPoint]  # none where the table can be read as it stands
    verdict: str | None = None  # where too few tests suit the models
    unread: list[UnreadColumn] = field(default_factory=list)  # of a sheet of members: these hold a verdict back
    dismissed: list[Column] = field(default_factory=list)
    offer: Proposal | None = None  # options that would read some of the unread columns

    @cached_property
    def proposal(self) -> Proposal:
        """The options that confirm the reading."""
        return propose(self.reading)

    @property
    def required(self) -> set[str]:
        """The needed inputs, less those for which another column or a stated value stands in, as As does for rho."""
        reading = self.reading
        replaced = {*map(reading.fields.input_served, reading.sources), *reading.stated} - reading.sources.keys()
        return set(self.needed) - replaced

    def gives(self, name: str) -> bool:
        """Return whether an input has a column, or a value that is stated in place of one."""
        return name in self.reading.sources or name in self.reading.stated


def preview_table(path: str | Path, family: str | None = None, options: TableOptions | None = None) -> TablePreview:
    """Return the preview of a table of tests, for the models of a family. By default that is the one that it shows.

    Open points are returned, not raised. An InputError means that the file holds no table that can be shown.
    """
    path, options = Path(path), options or TableOptions()
    family = family or family_of(path, options)
    models = list_models(family)
    table = open_tests(path, models[0], options)
    needed = set.intersection(*(set(needed_inputs(model)) for model in models))
    points = table.open_points(needed, {name for model in models for name in used_inputs(model)})
    return TablePreview(table.reading, family, needed, points, verdict=table.verdict(table.as_proposed))


def preview_members(path: str | Path, options: TableOptions | None = None) -> TablePreview:
    """Return the preview of a sheet of members."""
    reading = read_member_sheet(Path(path), options or TableOptions())
    families, inputs = list(reading.rows_by_family()), derive_members(reading)
    held = held_back(reading, inputs, inputs.is_first & reading.passing(inputs))
    return TablePreview(
        reading,
        family=families[0] if len(families) == 1 else "",
        needed=reading.needed(),
        open_points=reading.points,
        unread=held.columns,
        dismissed=[column for column in reading.dismissed if column in held.dismissed],
        offer=None if reading.points else held.offer,
    )
