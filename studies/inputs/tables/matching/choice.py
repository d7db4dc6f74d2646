"""Choosing the column for each input: by the user's mapping, else by a known header, else by a guess to ask about."""

import re
from collections.abc import Mapping, Sequence
from dataclasses import dataclass, replace

import numpy as np

from shearcal.models.model import suggest
from shearcal.studies.errors import InputError

from ..columns.column import Column
from ..columns.grades import USUAL_CUBE_FACTOR
from ..columns.grid import Grid
from ..columns.guesses import CALCULATED, CLEAR_LIKENESS, MEASURED_WORDS, resembles
from ..columns.headers import MEASURED, Fields, words_of
from ..columns.inputs import BESIDE_C1, COLUMN, CUBE_STRENGTH, holds_cube_strength, shape_named
from ..columns.mapping import locate, terms_of
from ..columns.sources import DIRECTIONS, Source
from ..questions.open_points import OpenPoint
from ..scope.features import is_stirrup_area
from ..scope.rows import SCOPE_KEYS
from ..scope.words import WEB_STEEL
from .reading import ColumnReading

_CAPITALS = {"D": "an overall depth or a diameter", "A": "an area", "Ag": "a gross area"}


@dataclass(frozen=True)
class _Candidate:
    """A column that may hold an input."""

    source: Source
    likeness: float
    other_meaning: str | None = None  # a sentence, for a known header that may mean something else

    @property
    def is_sure(self) -> bool:
        return self.source.basis == "recognised" and self.other_meaning is None

    @property
    def rank(self) -> float:
        column = self.source.column
        words = words_of(column.header)
        rank = self.likeness + np.mean(column.texts != "")
        if re.search(MEASURED_WORDS, words):
            rank += 0.5
        if re.search(CALCULATED, words) or not _is_credible(self.source):
            rank -= 3
        if column.hidden:
            rank -= 1
        if self.source.name == "fc" and holds_cube_strength(column):
            rank -= 2
        if self.source.name == MEASURED and self.source.base == "MPa":
            rank -= 0.25
        return float(rank)


def match_columns(reading: ColumnReading, mapping: Mapping[str, str], dismiss: Sequence[str]) -> None:
    """Choose a column for each field that the table has. Every choice that is not certain becomes an open point."""
    _apply_mapping(reading, mapping)
    _dismiss(reading, dismiss)
    decided = set(mapping) - set(reading.not_found)
    recognised = _recognised(reading, decided)
    cubes = recognised.pop(CUBE_STRENGTH, [])  # these get a column only if it is not taken for fc
    for candidates in recognised.values():
        _choose_among_recognised(reading, [candidate for candidate in candidates if candidate.is_sure])
    _guess(reading, decided, recognised)
    _choose_among_recognised(reading, [candidate for candidate in cubes if not reading.uses(candidate.source.column)])
    _settle_cubes(reading)
    if COLUMN in reading.fields.quantities:
        _settle_column_shape(reading)


def _apply_mapping(reading: ColumnReading, mapping: Mapping[str, str]) -> None:
    """Take the columns that the user has mapped, and the words that stand in place of one."""
    fields, headers = reading.fields, reading.grid.headers
    names = list(dict.fromkeys([*fields.names, *SCOPE_KEYS]))
    for name, spec in mapping.items():
        if name not in names:
            raise InputError(f"column mapping: unknown quantity {name!r}; {suggest(name, names)}")
        if not spec.strip():
            if name in SCOPE_KEYS:
                reading.scope_columns[name] = None
        elif name == "column_shape" and not locate(spec, headers) and len(spec) > 1 and shape_named(spec):
            reading.stated[name] = str(shape_named(spec))
        elif word := _stated(fields, name, spec.strip().lower()):
            reading.stated[name] = word
        else:
            _map_columns(reading, name, spec)


def _stated(fields: Fields, name: str, word: str) -> str | None:
    """Return the word or the number that a mapping gives in place of a column, or None if it names a column."""
    if name not in fields.choices:
        return None
    if word in fields.choices[name]:
        return word
    if name not in fields.quantities:
        raise InputError(f"column mapping: {name} is {' or '.join(fields.choices[name])}, and not {word!r}")
    if (quantity := fields.quantities[name]) and re.fullmatch(r"\d+\.?\d*", word):
        if quantity.implausible(np.array(float(word))):
            raise InputError(f"column mapping: for {name}, {quantity.complaint(float(word))}")
        return word
    return None


def _map_columns(reading: ColumnReading, name: str, spec: str) -> None:
    """Take the column that a mapping names, or each of those that it joins."""
    grid, fields = reading.grid, reading.fields
    terms, mark = terms_of(spec, grid.headers, fields.joins.get(name, ""))
    chosen = []
    for term in terms:
        places = locate(term, grid.headers) if term else []
        fitting = [p for p in places if fields.named(grid.headers[p.index]) == name]
        if len(fitting) == 1:
            places = fitting
        if not places:
            words = f". It may also be {' or '.join(fields.choices[name])}" if name in fields.choices else ""
            text = f"no column matches {term!r}, mapped to {name}; there are {grid.all_headers()}{words}"
            reading.points.append(OpenPoint(None, text))
            reading.not_found.append(name)
            return
        if len(places) > 1:
            letters = " and ".join(grid.columns[place.index].letter for place in places)
            text = f"{term!r}, mapped to {name}, matches the columns {letters}; name one as 'column LETTER'"
            reading.points.append(OpenPoint(None if name in SCOPE_KEYS else name, text))
        chosen.append(max(places, key=lambda place: grid.columns[place.index].filled))
    if name in SCOPE_KEYS:
        reading.scope_columns[name] = grid.columns[chosen[0].index]
        return
    if mark == DIRECTIONS and len(chosen) != 2:
        raise InputError(f"column mapping: {DIRECTIONS} joins the two directions of a slab, but {spec!r} has more")
    parts = []
    for place in chosen:
        source = replace(reading.source(name, grid.columns[place.index], "mapped"), scale=place.scale)
        parts.append(source if place.unit is None else source.in_unit(place.unit))
    reading.sources[name] = replace(parts[0], others=tuple(parts[1:]), joined_by=mark)


def _dismiss(reading: ColumnReading, specs: Sequence[str]) -> None:
    """Set aside the columns that the user has dismissed."""
    grid = reading.grid
    for spec in specs:
        columns = [grid.columns[place.index] for place in locate(spec, grid.headers)]
        if not columns:
            raise InputError(
                f"{grid.path}: no column matches {spec!r}, which is to be dismissed; there are {grid.all_headers()}"
            )
        if len(columns) > 1:
            letters = " and ".join(column.letter for column in columns)
            raise InputError(f"{grid.path}: {spec!r} matches the columns {letters}; dismiss each as 'column LETTER'")
        if columns[0] not in reading.dismissed:
            if reading.uses(columns[0]):
                raise InputError(f"{grid.path}: {columns[0]} is both mapped and dismissed; do only one of the two")
            reading.dismissed += columns


def _recognised(reading: ColumnReading, decided: set[str]) -> dict[str, list[_Candidate]]:
    """Return the columns whose headers are known, for each input that the user has not decided."""
    grid, fields = reading.grid, reading.fields
    names = {column: name for column in grid.columns if (name := fields.named(column.header))}
    for column in names:  # a schedule of punching checks names its rows C1, C2, … under this header
        is_label = column.heading.words in ("column", "stuetze") and not column.filled
        if is_label and "name" in fields.quantities and not any(map(shape_named, column.texts[:20])):
            names[column] = "name"
    # In a table that capitalises every header, a capital means nothing.
    has_lower_case = any(re.match("[a-zρ]", c.header) for c, name in names.items() if fields.quantities[name])
    found: dict[str, list[_Candidate]] = {}
    for column, name in names.items():
        if name in decided or reading.uses(column) or (name == "a" and is_stirrup_area(column)):
            continue
        rivals = [c for c in grid.columns if c is not column and resembles(name, c.heading) >= CLEAR_LIKENESS]
        other_meaning = None
        is_overall_depth = column.heading.name == "D" and MEASURED not in fields.quantities  # as drawings have it
        if column.heading.name in _CAPITALS and (has_lower_case or rivals or is_overall_depth):
            other_meaning = f"{column} may be {_CAPITALS[column.heading.name]}"
        elif column.heading.symbol == "rhow" and (rivals or _looks_like_web_steel(column, grid)):
            other_meaning = f"{column} may be the ratio of the stirrups"
        elif name == "fck" and column.heading.symbol == "fc":
            other_meaning = f"{column} may be a mean strength"
        elif name == MEASURED and column.heading.name == "q" and column.base != "N":
            other_meaning = f"{column} may be a distributed load, or the angle θ in the font Symbol"
        likeness = max(resembles(name, column.heading, column.description), 1)
        candidate = _Candidate(reading.source(name, column, "recognised"), likeness, other_meaning)
        found.setdefault(name, []).append(candidate)
    return found


def _looks_like_web_steel(rho_w: Column, grid: Grid) -> bool:
    """Return whether ρw seems to be that of the stirrups, as in EN 1992, and not the tension steel of ACI 318."""
    symbols = [column.heading.symbol for column in grid.columns if column is not rho_w]
    if any(re.fullmatch(WEB_STEEL.amounts, symbol) for symbol in symbols):
        return False
    values = np.nan_to_num(rho_w.numbers.values)
    fractions = values / 100 if values.max() > 0.1 else values
    return bool(np.median(fractions) < 0.004 or any(re.fullmatch(WEB_STEEL.properties, symbol) for symbol in symbols))


def _is_credible(source: Source) -> bool:
    """Return whether most of the column could be this input, in its stated unit or in some unit."""
    if source.name == "column_shape":
        texts = [text for text in source.words[:1000] if text]
        return sum(shape_named(text) is not None for text in texts) > len(texts) / 2
    if source.quantity is None:
        return bool((source.column.texts != "").any())
    if not source.column.is_numeric or (source.name == "a" and is_stirrup_area(source.column)):
        return False
    values = source.column.numbers.values
    values = values[np.nan_to_num(values) != 0]
    units = source.possible_units
    if source.unit:
        units = [source.unit] if any(unit.base == source.unit.base for unit in units) else []
    return any(np.sum(~source.quantity.implausible(values * unit.factor)) > len(values) / 2 for unit in units)


def _choose_among_recognised(reading: ColumnReading, candidates: list[_Candidate]) -> None:
    if not candidates:
        return
    name = candidates[0].source.name
    best = next((one for one in candidates if one.source.column.heading.symbol == "name"), candidates[0])
    if len(candidates) > 1 and name != "name":
        best = max(candidates, key=lambda candidate: candidate.rank)
        columns = [candidate.source.column for candidate in candidates]
        repeated = len({column.header for column in columns}) < len(columns)
        shown = {column: f"{column} (column {column.letter})" if repeated else str(column) for column in columns}
        listed = " and ".join(shown.values())
        each = "both" if len(columns) == 2 else "all of"
        text = f"{each} {listed} could be {name}; we would take {shown[best.source.column]}"
        reading.points.append(OpenPoint(name, text))
    reading.sources[name] = best.source


def _guess(reading: ColumnReading, decided: set[str], recognised: dict[str, list[_Candidate]]) -> None:
    """Propose a column for each input that has none yet. The most convincing column is given away first."""

    def lacks_column(name: str) -> bool:
        if name in BESIDE_C1:
            return name not in reading.sources
        return reading.fields.input_served(name) not in reading.inputs_served()

    candidates = []
    for name, quantity in reading.fields.quantities.items():
        if name in (*decided, CUBE_STRENGTH, "name") or not lacks_column(name):
            continue
        ambiguous = recognised.get(name, [])
        candidates += ambiguous
        least = CLEAR_LIKENESS if quantity and quantity.default is not None else 1
        for column in reading.grid.columns:
            likeness = resembles(name, column.heading, column.description)
            if likeness >= least and all(other.source.column is not column for other in ambiguous):
                source = reading.source(name, column)
                if _is_credible(source):
                    candidates.append(_Candidate(source, likeness))

    candidates.sort(key=lambda candidate: (candidate.source.name in BESIDE_C1, -candidate.rank))
    for candidate in candidates:
        source, name = candidate.source, candidate.source.name
        if lacks_column(name) and not reading.uses(source.column) and (name != "c2" or "c1" in reading.sources):
            reading.sources[name] = source
            reading.points.append(_question(candidate, recognised.get(name, []), candidates))


def _question(chosen: _Candidate, ambiguous: list[_Candidate], candidates: list[_Candidate]) -> OpenPoint:
    source = chosen.source
    meaning = f" ({source.quantity.meaning})" if source.quantity else ""
    text = f"is {source.name}{meaning} in {source.column}?"
    for candidate in ambiguous:
        text += f" {candidate.other_meaning}."
    others = [
        str(candidate.source.column)
        for candidate in candidates
        if candidate.source.name == source.name
        and candidate is not chosen
        and candidate not in ambiguous
        and candidate.rank > chosen.rank - 2
    ]
    if others:
        text += f" Less likely: {', '.join(others[:3])}."
    return OpenPoint(source.name, text, only_if_needed=not ambiguous and source.name not in BESIDE_C1)


def _settle_cubes(reading: ColumnReading) -> None:
    """Ask for the factor to cylinders, where the only strength in the table is that of cubes."""
    fc = reading.sources.get("fc")
    if fc is None or fc.basis != "guessed" or not holds_cube_strength(fc.column):
        return
    if reading.options.cube_factor is None and not reading.options.keep_all:
        reading.sources["fc"] = replace(fc, scale=USUAL_CUBE_FACTOR)
        reading.withdraw_points("fc")
        reading.ask("fc", cube_question(fc))
    elif reading.fields.recognise(fc.column.header):
        reading.sources["fc"] = replace(fc, basis="recognised")
        reading.withdraw_points("fc")


def cube_question(source: Source) -> str:
    """Return the question that goes with proposing the usual factor on a column of cube strengths."""
    return (
        f"{source.column} seems to hold cube strengths, and {source.name} is that of cylinders. "
        f"Is {USUAL_CUBE_FACTOR} the right factor for these cubes and this concrete?"
    )


def _settle_column_shape(reading: ColumnReading) -> None:
    """Ask where a column's size comes without a shape, or where the shapes contradict the size's header."""
    sources = reading.sources
    shapes = sources.get("column_shape")
    sizes = [name for name in (COLUMN, "round_column", "c1") if name in sources]

    def move(old: str, new: str, text: str) -> None:
        source = sources[old]
        reading.give_up(old)
        sources[new] = replace(source, name=new, quantity=reading.fields.quantities[new])
        if source.basis == "mapped":
            reading.dropped.append(old)
        reading.points.append(OpenPoint(new, text))

    if sizes == ["c1"] and not shapes and "c2" not in sources and "column_shape" not in reading.stated:
        column = sources["c1"].column
        is_round = re.search(r"diam|durchm|диаметр|^d", column.heading.words)
        new, other = ("round_column", COLUMN) if is_round else (COLUMN, "round_column")
        move("c1", new, f"are the columns of size {column} square or round? We would take {new}; else write {other}")
    elif shapes and len(sizes) == 1 and sizes != ["c1"]:
        stated = "square" if sizes == [COLUMN] else "round"
        named = {shape_named(text) for text in shapes.words[~np.isnan(sources[sizes[0]].values)]}
        if others := sorted(shape for shape in named if shape and shape != stated):
            text = (
                f"{sources[sizes[0]].column} is taken for {stated} columns, but {shapes.column} says that some are "
                f"{' or '.join(others)}. As c1 it follows each row's shape. If it is an equivalent size already, "
                "ignore the shapes with column_shape="
            )
            move(sizes[0], "c1", text)
    if shapes and shapes.basis == "guessed" and "c1" not in sources:
        reading.give_up("column_shape")
