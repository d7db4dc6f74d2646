"""Matching the columns of a sheet of members, and collecting the points that are open about whole columns."""

from __future__ import annotations

import re
from dataclasses import dataclass, fields
from pathlib import Path

import numpy as np

from shearcal.models.family import Family
from shearcal.models.members import COLUMN_INPUTS, MEMBER_FAMILIES
from shearcal.models.model import suggest
from shearcal.models.quantities import Array
from shearcal.studies.errors import InputError

from ..columns.grid import read_grid
from ..columns.headers import words_of
from ..columns.sources import PER_WIDTH, Source, source_for
from ..matching.choice import match_columns
from ..matching.derived import Derived
from ..matching.likely_units import UnitSearch, is_mostly_impossible, unit_complaint, with_likely_unit
from ..matching.reading import ColumnReading
from ..questions.open_points import OpenPoint
from ..questions.options import TableOptions
from ..scope.evidence import FAILURE_MODE, SPECIMEN_TYPE
from .fields import DESIGN_ACTIONS, SHEARS, USUAL_IN_MEMBERS, StrengthSource, member_fields, needed_by

# EN 1992 calls the factor for an eccentric load on a column β, or β_e. Its values there are 1.15 to 1.5.
_ECCENTRICITY_HEADER = r"^(beta|beta e|k e)$|eccentric|exzentri|lasterhoehung"
_ECCENTRICITY_VALUES = (1.0, 2.0)


@dataclass(eq=False)
class MemberReading(ColumnReading):
    """The reading of a sheet of members."""

    families: list[Family]  # those that its rows may belong to

    def signs_by_family(self) -> dict[str, Array]:
        """Return the rows that fill in a column which only that family has, for each family with such a row."""
        signs = {}
        for family in self.families:
            own = [source.column for name, source in self.matches.sources.items() if name in family.kind.told_by]
            filled = np.any([(column.texts != "") & (column.texts != "0") for column in own], axis=0)
            if filled.any():
                signs[family.name] = filled
        return signs

    def rows_by_family(self) -> dict[str, Array]:
        """Return the rows of each family that the sheet holds. A row with signs of two, or of none, is in neither."""
        everyone, signs = np.ones(len(self.grid.rows), bool), self.signs_by_family()
        if len(self.families) == 1:
            return {self.families[0].name: everyone}
        if not signs and self.shears_are_per_width():
            return {family.name: everyone for family in self.families if "b" in family.quantities}
        if len(signs) == 1:
            return dict.fromkeys(signs, everyone)
        is_clear = np.sum(list(signs.values()), axis=0) == 1
        return {name: rows & is_clear for name, rows in signs.items() if (rows & is_clear).any()}

    def telling_columns(self) -> str:
        """Return a clause that says which columns tell the families apart."""
        return "; ".join(f"{one.kind.plural}: {', '.join(one.kind.told_by)}" for one in self.families)

    def shears_are_per_width(self) -> bool:
        """Return whether both shears are given for a metre of width, so that the members are strips."""
        sources = self.matches.sources
        return all(name in sources and sources[name].base in PER_WIDTH.values() for name in SHEARS)

    def needed(self) -> list[str]:
        """Return the inputs that the sheet's members must have. Until their family is known, those that all need."""
        if present := self.rows_by_family():
            names = [name for family in present for name in needed_by(MEMBER_FAMILIES[family])]
        else:
            names = [name for name in self.fields.quantities if all(name in needed_by(one) for one in self.families)]
        is_strip = self.shears_are_per_width() and "b" not in self.matches.sources
        return [name for name in dict.fromkeys(names) if not (name == "b" and is_strip)]

    def open_points(self) -> list[OpenPoint]:
        """Return the points that keep the sheet from being read.

        Every guessed column is asked about, an optional one too: a load type or a measured strength that was passed
        over would change a member's β.
        """
        return self.matches.points


def read_member_sheet(path: Path, options: TableOptions, family: str | None) -> MemberReading:
    """Return the best reading of a sheet of members. Open points are collected in it, and are not raised."""
    if family and family not in MEMBER_FAMILIES:
        raise InputError(f"unknown family of members {family!r}; {suggest(family, MEMBER_FAMILIES)}")
    if options.cube_factor is not None:
        raise InputError("a cube factor is for tests; give a member's fck as that of cylinders, or as a class (C30/37)")
    families = [MEMBER_FAMILIES[family]] if family else list(MEMBER_FAMILIES.values())
    columns = member_fields(families)
    grid = read_grid(path, columns, options.columns, options.sheet, options.encoding, keep_mistyped=True)
    reading = MemberReading(grid, columns, options, match_columns(grid, columns, options), families)
    sources = reading.matches.sources
    if "fck" in sources:
        sources["fck"] = StrengthSource(*(getattr(sources["fck"], field.name) for field in fields(Source)))
    _drop_spare_columns(reading)
    reading.read_scope({FAILURE_MODE, SPECIMEN_TYPE}, has_web="b" in sources or reading.shears_are_per_width())
    reading.check_sheet()
    _settle_units(reading)
    _ask_about_eccentricity(reading)
    _ask_for_family(reading)
    _ask_for_missing_columns(reading)
    return reading


def _drop_spare_columns(reading: MemberReading) -> None:
    """Do without the design actions unless both are there, and without columns that no member of the sheet needs."""
    matches = reading.matches
    sources = matches.sources
    spare: set[str] = set()
    if "M_Ed" not in sources or ("V_Ed" not in sources and {"a_over_d", "a", "M"} & sources.keys()):
        spare.update(DESIGN_ACTIONS)
    if not sources.keys() & COLUMN_INPUTS:
        spare.add("column_shape")  # it is then the shape of something else
    # A family that a known header shows is not put in question by a header that merely resembles another's.
    known = {name for name, source in sources.items() if source.basis != "guessed"}
    if any(known.intersection(family.kind.told_by) for family in reading.families):
        for family in reading.families:
            if not known.intersection(family.kind.told_by):
                spare.update(family.kind.told_by)
    for name in spare:
        if name in sources and sources[name].basis != "mapped":
            del sources[name]
            matches.points = [point for point in matches.points if point.input != name]


def _settle_units(reading: MemberReading) -> None:
    """Ask about each unit that is missing or unlikely. Values that no unit would mend are faults of their rows."""
    sources = reading.matches.sources
    as_written = Derived(len(reading.grid.rows))
    as_written.take_columns(sources, reading.fields)
    rows = reading.passing(as_written)
    numeric = {name: sources[name] for name in as_written.values if sources[name].column.filled}
    complaints = {name: text for name, source in numeric.items() if (text := unit_complaint(source, rows))}
    unstated = [name for name, source in numeric.items() if source.unit is None]
    best = UnitSearch(rows, USUAL_IN_MEMBERS).best(numeric, {*complaints, *unstated})
    for name, source in numeric.items():
        likely = best[name]
        is_changed = likely is not source and not np.array_equal(likely.values, source.values, equal_nan=True)
        if source.unit and source.unit.base not in {unit.base for unit in source.possible_units}:
            reading.ask(name, complaints[name], about_cells=True)  # such as a load in kN/m², which is no shear
        elif source.unit_problem() or (is_changed and not is_mostly_impossible(likely, rows)):
            sources[name] = likely
            reading.ask(name, with_likely_unit(complaints.get(name), source, likely))


def _ask_about_eccentricity(reading: MemberReading) -> None:
    """Ask about a column that looks like the factor for eccentricity. To pass it over would be unsafe.

    A header such as "beta" is too common for the usual guesses, so its values must fit as well.
    """
    name, matches = "eccentricity", reading.matches
    rows = [rows for family, rows in reading.rows_by_family().items() if name in MEMBER_FAMILIES[family].quantities]
    if not rows or name in matches.sources or name in reading.options.columns:
        return
    low, high = _ECCENTRICITY_VALUES
    for column in reading.grid.columns:
        if matches.uses(column) or not re.search(_ECCENTRICITY_HEADER, words_of(column.heading.name)):
            continue
        values = column.numbers.values[np.any(rows, axis=0)]
        values = values[~np.isnan(values)]
        if len(values) and low <= values.min() and values.max() <= high:
            matches.sources[name] = source_for(name, reading.fields.quantities[name], column, "guessed", None)
            text = f"is {column} the factor on the load for eccentricity, the β of EN 1992?"
            matches.points.append(OpenPoint(name, text, advice=f'If not, ignore it by the mapping "{name}="'))
            return


def _ask_for_family(reading: MemberReading) -> None:
    """Ask which family the members are of, if every row has the signs of two, or none has any."""
    if reading.rows_by_family():
        return
    question = f"are these {' or '.join(family.kind.plural for family in reading.families)}?"
    signs = {
        source: family
        for family in reading.families
        for name, source in reading.matches.sources.items()
        if name in family.kind.told_by and source.column.filled + len(source.column.numbers.unreadable)
    }
    if signs:
        found = ", ".join(f"{source.column} for {family.kind.plural}" for source, family in signs.items())
        text = f"{question} Each row has the columns of both ({found}). Ignore those that do not apply"
        # A size without a shape may have been moved to another input, but is ignored under the name that it has.
        names = [(reading.fields.recognise(source.column.header) or (source.name,))[0] for source in signs]
        advice = "That is done by the mapping " + " or ".join(f'"{name}="' for name in names)
    else:
        text = f"{question} No column tells ({reading.telling_columns()})"
        advice = f'Map one, as "{reading.families[0].kind.told_by[0]}=HEADER [UNIT]"'
    reading.matches.points.append(OpenPoint(None, text, advice=advice))


def _ask_for_missing_columns(reading: MemberReading) -> None:
    sources = reading.matches.sources
    found = {reading.fields.input_served(name) for name in sources if name not in ("c2", "column_shape")}
    for name in reading.needed():
        if name not in found:
            reading.ask_for_column(name)
    if "M_Ed" in sources and "V_Ed" not in sources:
        text = (
            f"{sources['M_Ed'].column} is a design moment, which gives a/d only together with the design shear. "
            "Add a column V_Ed, or give the characteristic moment as M, or a/d itself"
        )
        reading.ask("M_Ed", text, about_cells=True)
