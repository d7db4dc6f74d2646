"""Reading a sheet of real members, one to a row. A bad row is named, and does not stop the others."""

import re
from collections.abc import Collection, Mapping
from dataclasses import dataclass
from pathlib import Path
from typing import Any

import numpy as np

from shearcal.calibration.design.loads import BUILT_IN_LOADS
from shearcal.calibration.notes import Note
from shearcal.calibration.results import Result
from shearcal.models.family import Family
from shearcal.models.members import MEMBER_FAMILIES
from shearcal.models.quantities import Array

from .columns.column import Column
from .columns.sources import PER_WIDTH
from .files.cells import Uncalculated, WithUnit
from .matching.as_options import propose
from .matching.derived import Derived
from .members.fields import SHEARS
from .members.reading import MemberReading, append
from .members.rows import derive_members, find_causes
from .members.sheet import read_member_sheet
from .members.unread import UnreadColumn, held_back
from .notes import TableNotes, listed, naming_the_file
from .questions.open_points import Proposal, refusal
from .questions.options import TableOptions
from .units import PER_CENT


@dataclass(frozen=True, eq=False)
class Members:
    """The good rows of one family, in N, mm and MPa. Each array has a value for each member."""

    family: str
    rows: Array  # the numbers of their rows in the sheet
    names: list[str]  # "row 7" for a member without a name
    axes: dict[str, Array]  # every axis of the family's situations, as `Situations.from_rows` takes them
    Gk: Array  # the characteristic shears on the whole width
    Qk: Array
    fc_mean: Array  # these four are NaN where they are not given
    fc_cov: Array
    proven: Array
    cores: Array  # the number of results behind fc_mean
    held_by: Array  # the unread columns that hold its verdict back, or ""
    remarks: Array  # sentences on how its row was read, or ""


class BadRow(Result):
    """A member that cannot be assessed, and why. Its fields are keys of assessment.json."""

    row: int
    name: str
    cause: str


@dataclass(frozen=True)
class OwnColumn:
    """One of the user's columns as it stood, to be written beside the results."""

    header: str
    cells: list[float | str | None]  # one for each of `MemberTable.rows`; None for an empty cell
    number_format: str | None  # of Excel, where the sheet showed the numbers with a unit or as percentages


@dataclass(frozen=True, eq=False)
class MemberTable:
    """A sheet of members as it was read."""

    groups: list[Members]  # one for each family that has good rows
    bad_rows: list[BadRow]
    rows: Array  # the number in the sheet of every row of data: good, bad or filtered out
    own_columns: list[OwnColumn]
    filtered: list[int]  # the rows that a filter left out
    notes: list[Note]
    account: list[str]  # how the file and each column were read
    sha256: str
    lacks_a_load: bool  # the default load type is filled in for some member
    unread: list[UnreadColumn]  # the columns that hold a verdict back
    offer: Proposal | None  # options that would read some of those
    dismissed: list[str]  # the headers that the user has dismissed
    summed_into: dict[int, int]  # the row of a further load case: its member's row


def read_members(
    path: str | Path,
    options: TableOptions | None = None,
    *,
    loads: Collection[str] = tuple(BUILT_IN_LOADS),
    defaults: Mapping[str, float | str] | None = None,
) -> MemberTable:
    """Read the members in a CSV, TSV, xlsx, xls or ods file.

    A row belongs to the family whose own columns it fills in. `loads` are the names that a row may give as its load.
    `defaults` holds the value of an axis, such as dg or load, for the rows that give none. If a whole column or its
    unit is unclear, a `TableRefusal` is raised, whose `proposal` holds the options for the likeliest reading.
    """
    reading = read_member_sheet(Path(path), options or TableOptions())
    grid, sources = reading.grid, reading.sources
    if points := reading.points:
        raise refusal(str(grid.path), points, propose(reading), verdict=None, in_study=False)

    derived = derive_members(reading, loads)
    passed = [reading.filter(text, derived, sources) != 0 for text in reading.options.where]
    wanted = np.all([np.ones(derived.size, bool), *passed], axis=0)
    if (is_cut_short := derived.any_case(~wanted) & wanted).any():
        derived = derive_members(reading, loads, wanted)
        derived.remarks["Your filter leaves out some of its load cases."] = is_cut_short
    causes = find_causes(reading, derived, wanted)
    sound = wanted & derived.is_first
    sound[list(causes)] = False
    held = held_back(reading, derived, sound)
    remarks = np.full(derived.size, "", dtype=object)
    for sentence, rows in derived.remarks.items():
        append(remarks, rows, sentence, " ")
    labels = sources["name"].column.as_names if "name" in sources else [""] * derived.size
    names = [label or f"row {number}" for label, number in zip(labels, grid.rows.tolist(), strict=True)]

    notes, account = _notes(reading, sound), reading.account(sources, derived)
    groups = []
    for name, rows in reading.rows_by_family().items():
        positions = np.flatnonzero(rows & sound)
        if len(positions):
            axes = _axes(MEMBER_FAMILIES[name], derived, positions, defaults or {}, account)
            given = {key: derived.get(key)[positions] for key in ("Gk", "Qk", "fc_mean", "fc_cov", "proven", "cores")}
            given |= {"held_by": held.by_row[positions], "remarks": remarks[positions]}
            given["proven"][given["proven"] == 0] = np.nan
            if any("+" in label for label in set(axes["load"])):
                share = f"{100 * axes['second_share'][0]:g} %"
                notes.add(
                    f"of two loads, the second is taken to cause {share} of Qk; situations.second_share sets that"
                )
            groups.append(Members(name, grid.rows[positions], [names[i] for i in positions], axes, **given))
    if unused := [column for column in grid.columns if column.header and column not in reading.used_columns()]:
        account.append(f"not read: {', '.join(map(str, unused))}")
    name_column = sources["name"].column if "name" in sources else None
    further = wanted & ~derived.is_first
    return MemberTable(
        groups=groups,
        bad_rows=[BadRow(row=grid.rows[i], name=names[i], cause=cause) for i, cause in causes.items()],
        rows=grid.rows,
        own_columns=[
            _own(c, keeps_text=c is name_column or not grid.sheet.delimiter)
            for c in grid.columns
            if c.header or any(x != "" for x in c.cells)
        ],
        filtered=grid.rows[~wanted].tolist(),
        notes=naming_the_file(notes.notes, grid.path.name),
        account=account,
        sha256=grid.sheet.sha256,
        lacks_a_load="" in derived.values["load"][sound],
        unread=held.columns,
        offer=held.offer,
        dismissed=[column.header or str(column) for column in held.dismissed],
        summed_into=dict(zip(grid.rows[further].tolist(), grid.rows[derived.first[further]].tolist(), strict=True)),
    )


def _notes(reading: MemberReading, sound: Array) -> TableNotes:
    """Return the notes on the sheet as a whole."""
    grid, sources = reading.grid, reading.sources
    notes = grid.notes(reading.used_columns())
    grid.note_other_rows(notes)
    reading.scope.warn_of(sound, notes)
    for reason, outside in reading.scope.outside().items():
        if count := int(np.sum(outside & sound)):
            notes.warn(
                f"{count} member(s) have {reason}, and are assessed as if they had none, since all are to be kept"
            )
    if per_width := [part.column for part in reading.parts(*SHEARS) if part.base in PER_WIDTH.values()]:
        notes.add(f"the values under {listed(per_width)} are taken as shears for a metre of width, not as line loads")
    if "M" in sources and not reading.slab_rows().all():
        notes.add(f"{sources['M'].column} is taken as the characteristic moment at the section of Gk and Qk")
    return notes


def _axes(
    family: Family, derived: Derived, positions: Array, defaults: Mapping[str, float | str], account: list[str]
) -> dict[str, Array]:
    """Return the members as situations. Gaps in an optional column are filled in, and `account` gets a line on it."""
    axes = {}
    for name, usual in family.kind.axes.items():
        values, default = derived.get(name)[positions], defaults.get(name, usual[0])
        gaps = np.isnan(values) if values.dtype.kind == "f" else values == ""
        values[gaps] = default
        axes[name] = values if values.dtype.kind == "f" else values.astype(str)
        if gaps.any() and name in derived.fields.quantities:
            quantity = derived.fields.quantities[name]
            value = f"{default:g} {quantity.unit}".rstrip() if quantity else default
            account.append(f"{name} = {value} is filled in for {gaps.sum()} of {len(positions)} {family.kind.plural}")
    return axes


def _own(column: Column, keeps_text: bool) -> OwnColumn:
    """Return a column as it stood. Unless it `keeps_text`, text that reads as a plain number becomes one."""
    numbers = column.numbers
    units = {cell.unit for cell in column.cells if isinstance(cell, WithUnit)}
    is_formatted = len(units) == 1 and len(numbers.typed_units) == column.filled
    unit = units.pop() if is_formatted else None
    keeps_text = keeps_text or not column.is_numeric

    def own_cell(position: int, cell: Any) -> float | str | None:
        if not isinstance(cell, str):
            return float(cell)
        if unit and isinstance(cell, WithUnit):
            return cell.number / 100 if unit.same_as(PER_CENT) else cell.number
        if cell == "" or isinstance(cell, Uncalculated):
            return None
        is_plain_number = position not in numbers.typed_units and not np.isnan(numbers.values[position])
        is_code = re.match(r"0\d|[=+']", cell) or len(cell) > 24 or (cell.isdigit() and len(cell) > 15)  # such as 007
        return float(numbers.values[position]) if is_plain_number and not (keeps_text or is_code) else str(cell)

    header = column.header
    if column.unit and not column.heading.unit and not numbers.typed_units:
        header = f"{header} [{column.unit.text}]"  # it stood in a row of units
    number_format = None if unit is None else "0.00%" if unit.same_as(PER_CENT) else f'General" {unit.text}"'
    return OwnColumn(header, [own_cell(position, cell) for position, cell in enumerate(column.cells)], number_format)
