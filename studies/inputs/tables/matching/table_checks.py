"""Reading a table of tests, and collecting every point that is open about it so that all can be asked at once."""

import re
from collections.abc import Mapping
from dataclasses import replace
from pathlib import Path

import numpy as np

from shearcal.models import Model
from shearcal.models.quantities import Array

from ..columns.grid import read_grid
from ..columns.headers import MEASURED
from ..columns.inputs import COLUMN, CUBE_STRENGTH, fields_for, has_shear_span, needed_inputs
from ..columns.sources import Source
from ..questions.options import TableOptions
from ..scope.evidence import SPECIMEN_TYPE
from ..scope.rows import SCOPE_KEYS
from ..units import Unit
from .choice import match_columns
from .family import sign_of_another_family
from .likely_units import UnitSearch, is_mostly_impossible, unit_complaint, with_likely_unit
from .plausibility import USUAL_IN_TESTS, ratio_cost, ratio_limits, scale_complaint, shipped_mean, typical_ratio
from .reading import Reading

_MOST_ROWS_TO_SKIP = 10  # that we propose to filter out, for cells that cannot be read
_LIKELY_RATIOS = (0.4, 4.0)  # over the shipped mean: a unit is proposed only if it puts the median ratio in here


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
    _settle_units(reading)
    _ask_about_whole_load(reading)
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
        if _can_do_without(reading, name) and (name != "a" or len(numbers) > _MOST_ROWS_TO_SKIP):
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


def _settle_units(reading: Reading) -> None:
    """Add an open point for each unit that is missing or unlikely, and put the likeliest unit into the reading."""
    sources, model = reading.sources, reading.model
    rows = reading.rows_to_check(reading.derive(sources))
    numeric = {name: source for name, source in sources.items() if source.quantity is not None}
    complaints = {name: text for name, source in numeric.items() if (text := _complaint(source, rows, model))}
    unstated = [name for name, source in numeric.items() if source.unit is None and model.family.member]
    best = _likeliest_units(reading, rows, complaints, unstated)

    for name, source in numeric.items():
        likely = best[name]
        is_default_unit = source.unit is None and (likely.unit is None or likely.unit.factor == 1)
        if name not in complaints and (name not in unstated or is_default_unit):
            continue
        complaint = complaints.get(name)
        is_hopeless = is_mostly_impossible(likely, rows)
        if _can_do_without(reading, name) and (is_hopeless or (source.unit and source.unit.base != likely.base)):
            reading.drop(name)
            reading.ask(name, f"{complaint or f'no unit suits {source.column}'}. We would ignore the column")
        elif likely.unit and likely is not source and not is_hopeless:
            sources[name] = likely
            reading.ask(name, with_likely_unit(complaint, source, likely))
        else:
            reading.ask(name, complaint or f"no unit suits {source.column}", about_cells=True)


def _likeliest_units(
    reading: Reading, rows: Array, complaints: dict[str, str], unstated: list[str]
) -> dict[str, Source]:
    """Return the sources in their likeliest units. A complaint is added if the tests are far off the predictions."""
    sources, model = reading.sources, reading.model
    usual = USUAL_IN_TESTS if model.family.member else {}
    if MEASURED not in sources:
        return UnitSearch(rows, usual).best(sources, {*complaints, *unstated})
    result = sources[MEASURED]
    search = UnitSearch(
        rows, usual, _result_units(result, model), lambda trial: ratio_cost(model, reading.derive(trial).values, rows)
    )
    best = search.best(sources, {*complaints, *unstated})
    ratio = _ratio_outside(reading, best, None)
    if MEASURED not in complaints and ratio:
        complaints[MEASURED] = scale_complaint(model, ratio, result)
        other = search.best(sources, {*complaints, *unstated})
        return best if _ratio_outside(reading, other, _LIKELY_RATIOS) else other
    if MEASURED in complaints and (ratio := _ratio_outside(reading, best, _LIKELY_RATIOS)):
        complaints[MEASURED] += (
            f". No usual unit suits: in {best[MEASURED].unit_text} the tests would typically be {ratio:.3g} times what "
            f"{model.name} predicts"
        )
        return best | {MEASURED: result}
    return best


def _result_units(result: Source, model: Model) -> list[Unit]:
    """Return the units that a test's result may be in. A force stays a force, and only a beam's may be a stress."""
    is_stated = result.unit is not None and result.base == model.output[1]
    return [
        unit
        for unit in result.possible_units
        if unit.base == result.possible_units[0].base or (has_shear_span(model) and not is_stated)
    ]


def _ratio_outside(reading: Reading, sources: Mapping[str, Source], limits: tuple[float, float] | None) -> float | None:
    """Return the median ratio of test to prediction if it is known and lies outside the limits, and otherwise None.

    `limits` are multiples of the shipped mean, and apply to plain members. Otherwise `ratio_limits` apply.
    """
    model, derived = reading.model, reading.derive(sources)
    if model.family.member and not {"d", "b" if has_shear_span(model) else COLUMN} <= derived.values.keys():
        return None
    rows = reading.rows_to_check(derived)
    ratio, are_plain = typical_ratio(model, derived.values, rows), bool(reading.plain(derived)[rows].all())
    low, high = ratio_limits(model, are_plain)
    if limits and are_plain and model.family.member:
        low, high = (limit * shipped_mean(model) for limit in limits)
    return None if ratio is None or low < ratio < high else ratio


def _ask_about_whole_load(reading: Reading) -> None:
    """Ask whether a guessed result is the whole load on a beam, and propose to halve it if the ratios say so."""
    sources, model = reading.sources, reading.model
    result = sources.get(MEASURED)
    if result is None or result.basis != "guessed" or not has_shear_span(model):
        return
    header = result.column.heading
    if not re.search(r"^[pf]|load|last|нагруз", header.symbol) or re.search("shear|quer|попер", header.words):
        return
    derived = reading.derive(sources)
    rows = reading.rows_to_check(derived)
    ratio = typical_ratio(model, derived.values, rows)
    text = (
        f"if {result.column} is the whole load on a symmetric beam, the shear is half of it (0.5 * before its header)"
    )
    if ratio and reading.plain(derived)[rows].all() and 1.7 < ratio / shipped_mean(model) < 2.5:
        sources[MEASURED] = replace(result, scale=0.5)
        text += ". It is about twice the predicted shear, so we would halve it"
    reading.ask(MEASURED, text)


def _can_do_without(reading: Reading, name: str) -> bool:
    """Return whether the table can be read without this column, since it has a default or a stand-in."""
    quantity = reading.sources[name].quantity
    has_default = quantity is not None and quantity.default is not None
    return has_default or name in ("a", CUBE_STRENGTH) or (name == "As" and "rho" in reading.sources)


def _complaint(source: Source, rows: Array, model: Model) -> str | None:
    if source.name == MEASURED and source.base == "MPa" and model.output[1] == "N" and not has_shear_span(model):
        return f"{source.column} is a stress, which depends on whose area it is; give the result as a force"
    return unit_complaint(source, rows)
