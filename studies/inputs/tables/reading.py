"""Our reading of a table of tests, with every point that is open about it. Nothing here raises for an open point."""

from __future__ import annotations

from collections.abc import Mapping
from dataclasses import dataclass, field, replace
from pathlib import Path

import numpy as np

from shearcal.models import Model
from shearcal.models.quantities import Array
from shearcal.studies.errors import InputError

from .derived import Derived, derive
from .filters import passes
from .grid import Grid, read_grid
from .headers import MEASURED
from .inputs import COLUMN, CUBE_STRENGTH, fields_for, has_shear_span, input_served, needed_inputs
from .matching import Matches, match_columns, may_be_whole_load
from .options import TableOptions
from .plausibility import SHORTEST_SPAN, UnitSearch, ratio_limits, shipped_mean, typical_ratio
from .questions import OpenPoint
from .scope import SCOPE_KEYS, SPECIMEN_TYPE, Scope, find_scope
from .sources import Source

FEWEST_TESTS = 3
SHORT_SPAN = f"a short span (a/d under {SHORTEST_SPAN})"
CUBES = "cube strength"
_MOST_ROWS_TO_SKIP = 10  # that we propose to filter out, for cells that cannot be read
_OTHER_WAYS = {"rho": " or As", "a_over_d": " or a", COLUMN: ", round_column or c1"}


@dataclass(eq=False)
class Reading:
    grid: Grid
    model: Model
    options: TableOptions
    matches: Matches
    scope: Scope
    unreadable_rows: set[int] = field(default_factory=set)

    def derive(self, sources: Mapping[str, Source]) -> Derived:
        return derive(sources, self.model, self.scope, self.options.cube_factor, self.matches.stated_shape)

    def settled_sources(self) -> dict[str, Source]:
        """Those about which nothing is open: the only ones that a result may rest on."""
        in_doubt = {point.input for point in self.matches.points}
        return {name: source for name, source in self.matches.sources.items() if name not in in_doubt}

    def outside(self, derived: Derived) -> dict[str, Array]:
        """The rows that the models are not for, by reason."""
        outside = self.scope.outside()
        if derived.cube_factor is None:
            outside[CUBES] = derived.cubes
        if has_shear_span(self.model) and "a_over_d" in derived.values:
            span = derived.values["a_over_d"]
            outside[SHORT_SPAN] = (span > 0) & (np.round(span, 2) < SHORTEST_SPAN)  # as tables round it
        return {reason: rows for reason, rows in outside.items() if rows.any()}

    def filter(self, text: str, derived: Derived, sources: Mapping[str, Source]) -> Array:
        texts = {name: source.column for name, source in sources.items() if source.quantity is None}
        return passes(text, self.grid, derived.values, texts)

    def passing(self, derived: Derived) -> Array:
        """The rows that pass every filter that can be worked out on this reading."""
        rows = np.ones(derived.size, bool)
        for text in self.options.where:
            try:
                rows &= self.filter(text, derived, self.matches.sources) == 1
            except InputError:
                continue  # it is reported once the columns are settled
        return rows

    def plain(self, derived: Derived) -> Array:
        return ~np.any([np.zeros(derived.size, bool), *self.outside(derived).values()], axis=0)

    def rows_to_check(self, derived: Derived) -> Array:
        """Filters and scope come before checks, as long as they leave anything to check."""
        passing = self.passing(derived)
        candidates = (passing & self.plain(derived), passing)
        return next((rows for rows in candidates if rows.sum() >= FEWEST_TESTS), np.ones(derived.size, bool))

    def ask(self, name: str | None, text: str, about_cells: bool = False) -> None:
        """A point about a guessed column matters only where that column does."""
        source = self.matches.sources.get(name or "")
        is_guessed = source is not None and source.basis == "guessed"
        self.matches.points.append(OpenPoint(name, text, only_if_needed=is_guessed, about_cells=about_cells))

    def drop(self, name: str) -> None:
        del self.matches.sources[name]
        self.matches.dropped.append(name)


def read_table(path: Path, model: Model, options: TableOptions) -> Reading:
    grid = read_grid(path, fields_for(model), options.columns, options.sheet, options.encoding)
    matches = match_columns(grid, model, options)
    # Mechanisms are tested with steel across the joint and under normal force, so only cubes are outside them.
    ignored = {} if model.family.member else dict.fromkeys(set(SCOPE_KEYS) - {SPECIMEN_TYPE})
    in_use = {name: source.column for name, source in matches.sources.items()}
    scope = find_scope(grid, ignored | matches.scope_columns, in_use, has_web=has_shear_span(model))
    reading = Reading(grid, model, options, matches, scope)
    if grid.sheet.rivals:
        reading.ask(None, f"the sheets {grid.sheet.rivals} all hold such a table; we would take {grid.sheet.name!r}")
    _settle_units(reading)
    _halve_whole_load(reading)
    _check_columns(reading)
    _check_cube_factor(reading)
    _name_missing_inputs(reading)
    return reading


def _settle_units(reading: Reading) -> None:
    matches, model = reading.matches, reading.model
    rows = reading.rows_to_check(reading.derive(matches.sources))
    numeric = {name: source for name, source in matches.sources.items() if source.quantity is not None}
    doubts = {name: doubt for name, source in numeric.items() if (doubt := _unit_doubt(source, rows, model))}
    unstated = [name for name, source in numeric.items() if source.unit is None and model.family.member]
    search = UnitSearch(model, rows, lambda sources: reading.derive(sources).values)
    best = search.best(matches.sources, {*doubts, *unstated})
    if MEASURED in best and MEASURED not in doubts and (doubt := _scale_doubt(reading, best)):
        doubts[MEASURED] = doubt
        other = search.best(matches.sources, {*doubts, *unstated})
        # Another unit is proposed only if it makes the ratios right, since the members may be the cause.
        ratio = typical_ratio(model, reading.derive(other).values, rows)
        if ratio and 0.4 < ratio < 4:
            best = other

    for name, source in numeric.items():
        unit = best[name].unit
        is_assumed_unit = source.unit is None and (unit is None or unit.factor == 1)
        if name not in doubts and (name not in unstated or is_assumed_unit):
            continue
        matches.sources[name] = best[name]
        doubt = doubts.get(name) or f"{source.column} has no unit, and its values are unlikely in {source.base}"
        wrong_kind = source.unit is not None and source.unit.base != best[name].base
        if _can_do_without(reading, name) and (wrong_kind or _is_mostly_impossible(best[name], rows)):
            reading.drop(name)
            reading.ask(name, f"{doubt}. We would ignore the column")
        elif unit and best[name] is not source and not _is_mostly_impossible(best[name], rows):
            reading.ask(name, f"{doubt}. The values suit {'plain numbers' if unit.text == '-' else unit.text}")
        else:
            matches.sources[name] = source
            reading.ask(name, doubt, about_cells=True)


def _halve_whole_load(reading: Reading) -> None:
    sources, model = reading.matches.sources, reading.model
    if MEASURED not in sources or not may_be_whole_load(sources[MEASURED], model):
        return
    derived = reading.derive(sources)
    rows = reading.rows_to_check(derived)
    ratio = typical_ratio(model, derived.values, rows)
    if ratio and reading.plain(derived)[rows].all() and 1.7 < ratio / (shipped_mean(model) or 1) < 2.5:
        sources[MEASURED] = replace(sources[MEASURED], scale=0.5)
        reading.ask(MEASURED, f"{sources[MEASURED].column} is about twice the predicted shear, so we would halve it")


def _can_do_without(reading: Reading, name: str) -> bool:
    quantity = reading.matches.sources[name].quantity
    served = input_served(name, reading.model)
    has_default = quantity is not None and quantity.default is not None
    return has_default or name in ("a", CUBE_STRENGTH) or (name == "As" and served in reading.matches.sources)


def _is_mostly_impossible(source: Source, rows: Array) -> bool:
    given = rows & ~np.isnan(source.values)
    if source.name == "c2":
        given &= source.values != 0
    return bool(np.sum(source.impossible() & given) > given.sum() / 2)


def _unit_doubt(source: Source, rows: Array, model: Model) -> str | None:
    assert source.quantity is not None
    if problem := source.unit_problem():
        return problem
    if source.name == MEASURED and source.base == "MPa" and model.output[1] == "N" and not has_shear_span(model):
        return f"{source.column} is a stress, which depends on whose area it is; give the result as a force"
    if _is_mostly_impossible(source, rows):
        impossible = np.flatnonzero(source.impossible() & rows)
        first = impossible[0]
        cause = source.complaint(first) if source.unit else source.quantity.complaint(source.values[first])
        more = f", and {len(impossible) - 1} more rows are like it" if len(impossible) > 1 else ""
        return f"in {source.column}, row {source.column.body[first].number}, {cause.partition('; give')[0]}{more}"
    positive = source.values[rows & (source.values > 0)]
    is_percent = source.unit is not None and source.unit.factor == 0.01 and not source.unit_is_mapped
    if source.name == "rho" and is_percent and len(positive) and np.median(positive) < 0.0006:
        return f"{source.column} is in %, but holds figures as small as fractions, as cells formatted as % do"
    return None


def _scale_doubt(reading: Reading, sources: Mapping[str, Source]) -> str | None:
    model, derived = reading.model, reading.derive(sources)
    if model.family.member and not {"d", "b" if has_shear_span(model) else COLUMN} <= derived.values.keys():
        return None
    rows = reading.rows_to_check(derived)
    ratio = typical_ratio(model, derived.values, rows)
    low, high = ratio_limits(model, plain_members=bool(reading.plain(derived)[rows].all()))
    if ratio is None or low < ratio < high:
        return None
    return scale_complaint(model, ratio, sources[MEASURED])


def scale_complaint(model: Model, ratio: float, measured: Source) -> str:
    found = f"the tests are typically {ratio:.3g} times what {model.name} predicts"
    units = f"the unit of {measured.column} (N, kN, MN?) and of the lengths"
    if model.family.member and 1 < ratio < 100:
        return (
            f"{found}. They may be members that it is not for, with short spans, web steel or prestress, which the "
            f"table does not show. If they are not, check {units}"
        )
    return f"{found}. Check {units}"


def _check_columns(reading: Reading) -> None:
    derived = reading.derive(reading.matches.sources)
    passing = reading.passing(derived)
    rows = passing if reading.options.keep_all else passing & reading.plain(derived)
    for name, source in list(reading.matches.sources.items()):
        if source.quantity is None:
            continue
        unreadable = [position for position in source.unreadable if rows[position]]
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

    rows = reading.rows_to_check(derived)
    asked = {point.input for point in reading.matches.points if point.about_cells}
    for fault in derived.faults:
        faulty = np.flatnonzero(fault.rows & rows)
        given = rows & ~np.isnan(derived.values[fault.source])
        if len(faulty) > given.sum() / 2 and fault.source not in asked and fault.source in reading.matches.sources:
            text = f"{fault.detail(faulty[0])} (row {reading.grid.rows[faulty[0]]} and {len(faulty) - 1} more)"
            if fault.cured_by_ignoring in reading.matches.sources:
                assert fault.cured_by_ignoring is not None
                ignored = reading.matches.sources[fault.cured_by_ignoring].column
                reading.ask(fault.cured_by_ignoring, f"{text}. We would ignore {ignored}")
                reading.drop(fault.cured_by_ignoring)
            else:
                reading.ask(fault.source, text, about_cells=True)


def _check_cube_factor(reading: Reading) -> None:
    fc = reading.matches.sources.get("fc")
    factor = reading.options.cube_factor
    if fc is None or factor is None:
        return
    derived = reading.derive(reading.matches.sources)
    if derived.cubes.all() and fc.scale < 1:
        reading.ask(
            None, f"the cubes in {fc.column} would be converted twice: drop the cube factor or the {fc.scale:g}"
        )
    elif not (derived.cubes.any() or reading.scope.specimen_types or CUBE_STRENGTH in reading.matches.sources):
        reading.ask(
            None,
            f"a cube factor is given, but nothing marks a strength as a cube's. If all of {fc.column} are, "
            f"drop the cube factor and map fc={factor:g} * {fc.column.header}",
        )


def _name_missing_inputs(reading: Reading) -> None:
    model, matches = reading.model, reading.matches
    found = reading.derive(matches.sources).values.keys() | {input_served(name, model) for name in matches.sources}
    if "c1" not in matches.sources and not {COLUMN, "round_column"} & matches.sources.keys():
        found -= {COLUMN}
    quantities = fields_for(model).quantities
    free = [column for column in reading.grid.columns if not matches.uses(column) and column.is_numeric]
    listed = ", ".join(f"{column.letter} {column.header[:40]!r}" for column in free[:20]) or "none"
    if len(free) > 20:
        listed += f" and {len(free) - 20} more"
    if reading.grid.sheet.form.startswith("cp") and not reading.options.encoding:
        listed += ". If these look garbled, name the file's encoding"
    for name in dict.fromkeys([*needed_inputs(model), *model.family.quantities]):
        quantity = quantities[name]
        if quantity and name not in found and quantity.default is None and input_served(name, model) == name:
            other_ways = _OTHER_WAYS.get(name, "") if name != "rho" or "As" in quantities else ""
            text = (
                f"no column is known for {name}{other_ways} ({quantity.meaning}); map one, as "
                f'"{name}=HEADER [UNIT]". Unused columns of numbers: {listed}'
            )
            matches.points.append(OpenPoint(name, text, only_if_needed=True))
