"""Reading tests of concrete: a grade and a measured strength in each row."""

from pathlib import Path

import numpy as np
import pandas as pd

from shearcal.calibration.records.origins import Record
from shearcal.calibration.records.strengths import fit_strengths
from shearcal.models.inputs import FC
from shearcal.models.quantities import Array

from ..columns.column import Column
from ..columns.grades import USUAL_CUBE_FACTOR, read_grade
from ..columns.inputs import holds_cube_strength, states_cylinders
from ..columns.sources import Source
from ..members.concrete import StrengthSource
from ..notes import listed
from ..scope.cubes import cube_rows, holds_specimen_types
from ..scope.evidence import Says
from ..units import units_of
from .section import RecordsSection
from .table import RecordFields, RecordTable

_FIELDS = RecordFields(
    {"grade": FC, "strength": FC},
    patterns={
        "grade": r"\bf ?ck|grade|class|specified|nominal|charact|klasse|guete|sorte|класс",
        "age": r"^(?!.*(strength|festig)).*(\bage\b|alter\b|возраст|^days$)",
        "other": r"tens|split|flex|modulus|target|requir|densit|slump|\b(sd|cov|std)\b|date|^(id|no|nr|n)$",
        "strength": r"strength|\bf ?c|measured|result|cylinder|cube|festigkeit|прочност",
    },
    keys={"grade": "characteristic", "strength": "column"},
    units=[unit.text for unit in units_of("MPa")],
)
_USUAL_AGES = (26, 32)  # days; a grade is defined at 28
_LIKE_CUBES = 13  # MPa; cylinders are usually about 8 MPa above fck
_OVER_FCK = (0.7, 2.5)  # a median strength outside these multiples of fck is in another unit


def read_strengths(path: Path, section: RecordsSection) -> Record:
    """Read tests of concrete and fit them."""
    table = RecordTable(path, section, _FIELDS)
    if section.by or section.year:
        raise table.ask("by and year are for a load; tests of concrete are all pooled", by=None, year=None)
    _find_columns(table)
    strength = table.source("strength", FC, Source)
    grade = table.source("grade", FC, StrengthSource) if "grade" in table.used else None
    fck = grade.values if grade else np.full(len(table.kept), section.characteristic)
    table.filter({"fck": fck})
    _check_ages(table, strength.column)
    _check_single_tests(table, strength.column)
    table.skip_empty(strength)
    if grade:
        table.refuse_rows(grade.column, grade.unreadable)
        may_be_cubes = np.isin(np.arange(len(fck)), grade.b_classes)
        table.refuse_where(grade.column, may_be_cubes, "may be a class of cubes; write fck, or a class such as C30/37")
        table.refuse_where(grade.column, np.isnan(fck), "is empty; each test needs its grade")
        if holds_cube_strength(grade.column) and grade.column.is_numeric and grade.scale == 1:
            raise table.ask(f"{grade.column} is a grade of cubes; give fck of cylinders, or a class such as C30/37")
        _check_unit(table, grade)
    elif FC.implausible(fck).any():
        raise table.ask(f"characteristic is fck in MPa: {FC.complaint(fck[0])}")
    _check_unit(table, strength, fck)
    fc, cube_factor = _as_cylinders(table, strength, fck)
    fit = fit_strengths(fck[table.kept], fc[table.kept])
    return table.finished(Record(path.name, "concrete", fit, "MPa", cube_factor=cube_factor))


def _find_columns(table: RecordTable) -> None:
    """Find the columns of the grades and of the strengths, unless the keys name them."""
    needs_grades = table.section.characteristic is None
    if needs_grades:
        named = [column for column in table.spare("grade") if column.is_numeric or column.mostly(read_grade)]
        grades = named or table.spare("grade") or [column for column in table.spare("") if column.mostly(read_grade)]
        if grades:  # where fck stands beside the class, both say the same
            table.used["grade"] = min(grades, key=lambda one: (not one.mostly(read_grade), holds_cube_strength(one)))
    numeric = [column for column in table.spare("strength", "") if column.filled]
    candidates = [one for one in numeric if one in table.spare("strength") or one.base == "MPa"]
    candidates = [column for column in candidates if column.base != "N"] or numeric
    if needs_grades and "grade" not in table.used:
        # "f'c" may be either, but a grade has few different values.
        few = [column for column in candidates if len(set(column.texts)) <= column.filled / 4]
        best = {"characteristic": table.spec(few[0])} if few else {}
        raise table.ask(
            "which column holds the grade, as fck or as C30/37? Give it, or one fck in MPa, as characteristic", **best
        )
    if "strength" not in table.used:
        if len(candidates) != 1:
            ranked = sorted(candidates, key=lambda column: (not column.says("28"), holds_cube_strength(column)))
            best = {"column": table.spec(ranked[0])} if ranked else {}
            raise table.ask(
                f"which column holds the measured strength: {listed(candidates or table.grid.columns)}?", **best
            )
        table.used["strength"] = candidates[0]


def _check_ages(table: RecordTable, strengths: Column) -> None:
    """Ask about tests of other ages among those at 28 days, and warn if all are of another age."""
    if strengths.says(r"(?<!\d)(?!28)\d\d? ?(d|days?|tagen?)\b"):
        table.notes.warn(f"{strengths} is not at the 28 days at which fck is")
    for column in table.spare("age")[:1]:
        ages = pd.Series(column.texts[table.kept]).str.extract(r"(\d+)")[0].astype(float).to_numpy()  # also of "28 d"
        other = (ages < _USUAL_AGES[0]) | (ages > _USUAL_AGES[1])
        text = f"{column} has tests at {listed(f'{age:g}' for age in np.unique(ages[other]))} days, but fck is at 28"
        if other.any() and not other.all():
            filters = [f"column {column.letter} >= {_USUAL_AGES[0]}", f"column {column.letter} <= {_USUAL_AGES[1]}"]
            filters = filters if column.is_numeric else [f"column {column.letter} contains 28"]
            raise table.ask(f"{text}; keep one age with a filter", where=[*(table.section.where or ()), *filters])
        if other.any():
            table.notes.warn(text)


def _check_single_tests(table: RecordTable, strengths: Column) -> None:
    """Ask about rows that sum up many tests, which hide the scatter, and warn of rows that share a sample."""
    for column in table.spare("other", "") + table.spare("strength"):
        sums_up = column.says(r"^(sd|std|cov|n|count|anzahl)\b|deviation|abweichung")
        if sums_up and strengths.says("mean|average|mittel|средн") and table.section.column is None:
            raise table.ask(
                f"{strengths} and {column} look like summaries of many tests, which hide their scatter; give each "
                "test. If a row is one sample's result after all, name its column"
            )
        samples = column.texts[table.kept & (column.texts != "")]
        if column.says(r"^(sample|batch|set|probe|charge)( id| no| nr)?$") and len(set(samples)) <= len(samples) / 2:
            table.notes.warn(f"{column} has only {len(set(samples))} samples, but each row counts as a test of its own")


def _check_unit(table: RecordTable, source: Source, fck: Array | None = None) -> None:
    """Refuse a column in the wrong unit, or else its first impossible value. Strengths must also suit their `fck`."""
    if problem := source.unit_problem():
        raise table.ask(f"{problem}; use one of {', '.join(table.fields.units)}")
    rows = table.kept & ~np.isnan(source.column.numbers.values)  # a class is no number, and has no unit
    if not rows.any():
        return

    def is_plausible(values: Array) -> bool:
        suits = fck is None or _OVER_FCK[0] <= np.median(values / fck[rows]) <= _OVER_FCK[1]
        return bool(suits and FC.low <= np.median(values) <= FC.high)

    if not is_plausible(source.values[rows]):
        written = source.column.numbers.values[rows]
        units = [unit for unit in source.possible_units if is_plausible(written * unit.factor)]
        against = "" if fck is None else f", where fck is about {np.median(fck[rows]):.3g} MPa"
        raise table.ask(
            f"{source.column} is about {np.median(source.values[rows]):.4g} MPa{against}. Is its unit wrong?",
            **({_FIELDS.keys[source.name]: table.spec(source.column, units[0].text)} if units else {}),
        )
    impossible = np.flatnonzero(source.impossible()).tolist()
    table.refuse_rows(source.column, {at: source.complaint(at) for at in impossible})


def _as_cylinders(table: RecordTable, source: Source, fck: Array) -> tuple[Array, float | None]:
    """Return the strengths as those of cylinders, and the factor by which any cubes were multiplied."""
    factor, column = table.section.cube_factor, source.column
    unused = [one for one in table.grid.columns if one not in table.used.values()]
    types = [one for one in unused if holds_specimen_types(one) or (cube_rows(one) == Says.YES).mean() > 0.5]
    if holds_cube_strength(column) or states_cylinders(column):
        cubes = np.full(len(table.kept), holds_cube_strength(column))
    elif types:
        table.used["specimen"], says = types[0], cube_rows(types[0])
        table.refuse_where(types[0], (says != Says.YES) & (says != Says.NO), "says neither cube nor cylinder")
        cubes = says == Says.YES
    else:
        cubes = np.full(len(table.kept), factor is not None)
        if factor is None and table.kept.any() and (margin := np.mean((source.values - fck)[table.kept])) > _LIKE_CUBES:
            text = f"{column} averages {margin:.0f} MPa above fck. Are these cubes? For cylinders, the cube factor is 1"
            raise table.ask(text, cube_factor=USUAL_CUBE_FACTOR)
    count = np.sum(cubes & table.kept)
    if factor is None and count == table.kept.sum() and source.scale < 1:  # converted as "0.8 * header"
        return source.values, source.scale
    if factor is None and count:
        text = f"{count} strength(s) in {column} are of cubes; give the factor that turns them into those of cylinders"
        raise table.ask(text, cube_factor=USUAL_CUBE_FACTOR)
    if factor is not None and (not count or source.scale < 1):
        raise table.ask(f"a cube factor is given, but {column} already holds strengths of cylinders", cube_factor=None)
    return np.where(cubes, source.values * (factor or 1), source.values), None if factor == 1 else factor
