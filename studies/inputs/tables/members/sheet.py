"""Matching the columns of a sheet of members, and collecting the points that are open about whole columns."""

from dataclasses import replace
from pathlib import Path

import numpy as np

from shearcal.models.members import COLUMN_INPUTS
from shearcal.studies.errors import InputError

from ..columns.grid import read_grid
from ..columns.sources import Distributed, OnWidth
from ..matching.choice import match_columns
from ..matching.derived import Derived
from ..matching.likely_units import UnitSearch, is_mostly_impossible, unit_complaint, with_likely_unit
from ..questions.open_points import OpenPoint
from ..questions.options import TableOptions
from ..scope.evidence import FAILURE_MODE, SPECIMEN_TYPE
from .bars import BarSource
from .concrete import StrengthSource, ask_about_b_classes, find_concrete
from .fields import AREAS, BY_ITS_SPAN, DESIGN_ACTIONS, SPAN_LOADS, USUAL_IN_MEMBERS, member_fields
from .loads import ask_about_load_cases, find_load_type
from .reading import FAMILIES, TELLING_COLUMNS, MemberReading
from .result_columns import earlier_results
from .slabs import ask_about_slabs, edge_cells
from .spans import ask_about_spans, find_span_loads
from .steel import ask_about_depth, ask_about_faces, find_steel

_READERS: dict[str, type] = {"fck": StrengthSource, **dict.fromkeys(AREAS, BarSource)}


def read_member_sheet(path: Path, options: TableOptions) -> MemberReading:
    """Return the best reading of a sheet of members. Open points are collected in it, and are not raised.

    Each of them stops the sheet, even one about an optional column: to pass over a load type would change β.
    """
    if options.cube_factor is not None:
        raise InputError("a cube factor is for tests; give a member's fck as that of cylinders, or as a class (C30/37)")
    columns = replace(member_fields(FAMILIES), readers=_READERS)
    grid = read_grid(path, columns, options.columns, options.sheet, options.encoding, keep_mistyped=True)
    # "Column type" may give a column's place in the floor, and not its shape.
    are_places = any(columns.named(c.header) == "column_shape" and edge_cells(c).any() for c in grid.columns)
    mapping = {"column_shape": "", **options.columns} if are_places else options.columns
    unmapped = [c for c in earlier_results(grid) if not any(c.header in spec for spec in options.columns.values())]
    dismiss = [*options.dismiss, *(f"column {column.letter}" for column in unmapped)]
    reading = MemberReading(grid, columns, options)
    match_columns(reading, mapping, dismiss)
    _prefer_names_to_numbers(reading)
    find_concrete(reading)
    find_steel(reading)
    ask_about_depth(reading)
    _drop_spare_columns(reading)
    find_span_loads(reading)
    ask_about_slabs(reading)
    if not any(part.base == "MPa" for part in reading.parts(*SPAN_LOADS)):
        _give_up(reading, {"load_width"} if reading.has_span_loads() else set(BY_ITS_SPAN))
    reading.read_scope({FAILURE_MODE, SPECIMEN_TYPE}, has_web="b" in reading.sources or reading.are_strips())
    reading.check_sheet()
    _settle_units(reading)
    ask_about_b_classes(reading)
    ask_about_load_cases(reading)
    find_load_type(reading)
    ask_about_spans(reading)
    ask_about_faces(reading)
    _ask_for_family(reading)
    _ask_for_missing_columns(reading)
    return reading


def _prefer_names_to_numbers(reading: MemberReading) -> None:
    """Take a column of names in the place of a running number, which would part the load cases of a member."""
    columns = reading.free_columns() + reading.dismissed  # what dismissed names say is of no account
    names = [c for c in columns if reading.fields.named(c.header) == "name" and not c.is_numeric]
    if names and not reading.is_decided("name") and all(part.column.is_numeric for part in reading.parts("name")):
        reading.take(reading.source("name", names[0], "recognised"))


def _drop_spare_columns(reading: MemberReading) -> None:
    """Do without the design actions unless both are there, and without columns that no member of the sheet needs."""
    sources = reading.sources
    spare: set[str] = set()
    has_columns = bool(sources.keys() & COLUMN_INPUTS)
    is_of_no_use = "V_Ed" not in sources and {"a_over_d", "a", "M", "span"} & sources.keys() and not has_columns
    if "M_Ed" not in sources or is_of_no_use:
        spare.update(DESIGN_ACTIONS)
    if not has_columns:
        spare.add("column_shape")  # it is then the shape of something else
    if "load" in sources and sources["load"].column.is_numeric and sources["load"].column.unit:
        spare.add("load")
    if "fc_mean" not in sources and "cores" in sources and sources["cores"].basis == "guessed":
        spare.add("cores")
    # A family that a known header shows is not put in question by a header that merely resembles another's.
    known = {name for name, source in sources.items() if source.basis != "guessed"}
    if any(known.intersection(family.kind.told_by) for family in FAMILIES):
        for family in FAMILIES:
            if not known.intersection(family.kind.told_by):
                spare.update(family.kind.told_by)
    _give_up(reading, spare)


def _give_up(reading: MemberReading, names: set[str]) -> None:
    for name in names & reading.sources.keys():
        if reading.sources[name].basis != "mapped":
            reading.give_up(name)


def _settle_units(reading: MemberReading) -> None:
    """Ask about each unit that is missing or unlikely. Values that no unit would mend are faults of their rows."""
    sources = reading.sources
    as_written = {name: source.values for name, source in sources.items() if source.quantity}
    rows = reading.passing(Derived(reading.fields, len(reading.grid.rows), as_written))
    parts = {f"{name} {place}": part for name in as_written for place, part in enumerate(sources[name].parts)}
    numeric = {key: part for key, part in parts.items() if part.column.filled}
    complaints = {key: text for key, part in numeric.items() if (text := unit_complaint(part, rows))}
    unstated = [key for key, part in numeric.items() if part.unit is None]
    best = UnitSearch(rows, USUAL_IN_MEMBERS).best(numeric, {*complaints, *unstated})
    for key, part in numeric.items():
        likely = best[key]
        is_changed = likely is not part and not np.array_equal(likely.values, part.values, equal_nan=True)
        if part.unit and part.unit.base not in {unit.base for unit in part.possible_units}:
            reading.ask(part.name, complaints[key], about_cells=True)  # such as a load in kN/m², which is no shear
        elif part.unit_text and not part.unit and isinstance(part.quantity, OnWidth | Distributed):
            # Such as t: the size of a load, unlike that of a depth, does not tell its unit.
            choices = ", ".join(unit.text for unit in part.possible_units)
            reading.ask(part.name, f"{complaints[key]}. Map it with one of {choices}", about_cells=True)
        elif part.unit_problem() or (is_changed and not is_mostly_impossible(likely, rows)):
            first, *others = (likely if one.column is part.column else one for one in sources[part.name].parts)
            sources[part.name] = replace(first, others=tuple(others))
            reading.ask(part.name, with_likely_unit(complaints.get(key), part, likely))


def _ask_for_family(reading: MemberReading) -> None:
    """Ask which family the members are of, if every row has the signs of two, or none has any."""
    if reading.rows_by_family():
        return
    question = f"are these {' or '.join(family.kind.plural for family in FAMILIES)}?"
    signs = {
        source: family
        for family in FAMILIES
        for name, source in reading.sources.items()
        if name in family.kind.told_by and source.column.filled + len(source.column.numbers.unreadable)
    }
    if signs:
        found = ", ".join(f"{source.column} for {family.kind.plural}" for source, family in signs.items())
        text = f"{question} Each row has the columns of both ({found}). Ignore those that do not apply"
        # A size without a shape may have been moved to another input, but is ignored under the name that it has.
        names = [reading.fields.named(source.column.header) or source.name for source in signs]
        advice = "That is done by the mapping " + " or ".join(f'"{name}="' for name in names)
    else:
        text = f"{question} No column tells ({TELLING_COLUMNS})"
        advice = f'Map one, as "{FAMILIES[0].kind.told_by[0]}=HEADER [UNIT]"'
    reading.points.append(OpenPoint(None, text, advice=advice))


def _ask_for_missing_columns(reading: MemberReading) -> None:
    sources = reading.sources
    for name in reading.needed():
        if name not in reading.inputs_served() and name not in reading.stated:
            reading.ask_for_column(name)
    if "M_Ed" in sources and "V_Ed" not in sources and not reading.slab_rows().any():
        text = (
            f"{sources['M_Ed'].column} is a design moment, which gives a/d only together with the design shear. "
            "Add a column V_Ed, or give the characteristic moment as M, or a/d itself"
        )
        reading.ask("M_Ed", text, about_cells=True)
