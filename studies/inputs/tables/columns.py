"""From rows of cells to named columns in shearcal's units, with an account of how each was read."""

from __future__ import annotations

import re
from collections.abc import Mapping
from dataclasses import dataclass, field, replace
from pathlib import Path
from typing import Any

import numpy as np

from shearcal.models.model import suggest
from shearcal.models.quantities import Array, Quantity
from shearcal.studies.errors import InputError

from .headers import Fields, splits, squash
from .numbers import decimal_marks, is_missing, is_number, read_number
from .sheets import HEAD, MAX_ROWS, Row, Sheet, read_sheet
from .units import Unit, find_unit

MEASURED = "V"  # the one column that may be a force or a stress, and whose unit is never assumed
_SUMMARY = re.compile(
    r"(grand |sub)?totals?|sum|mean|average|avg|median|min(imum)?|max(imum)?|std\.? ?(dev)?|sd|cov|count|"
    r"summe|gesamt|mittel(wert)?|итого|всего|сумма|среднее",
    re.IGNORECASE,
)


@dataclass(frozen=True)
class Source:
    """Where a field comes from."""

    index: int
    header: str
    unit: str | None
    scale: float = 1.0
    mapped: bool = False


@dataclass
class Table:
    path: Path
    sha256: str
    rows: Array  # their numbers in the file
    values: dict[str, Array] = field(default_factory=dict)  # NaN or "" where missing
    units: dict[str, str] = field(default_factory=dict)
    headers: dict[str, str] = field(default_factory=dict)
    unused: list[str] = field(default_factory=list)
    skipped: dict[str, list[int]] = field(default_factory=dict)  # rows that are no data, by reason
    account: list[str] = field(default_factory=list)


def read_table(path: Path, fields: Fields, mapping: Mapping[str, str], sheet_name: str | None) -> Table:
    """`mapping` gives a field's column as "header", "header [unit]" or "0.5 * header [unit]"; "" ignores it."""
    for key in mapping:
        if key not in fields.quantities:
            raise InputError(f"column mapping: unknown quantity {key!r}; {suggest(key, fields.quantities)}")

    def score(cells: list[Any]) -> int:
        found = {known[0] for cell in cells[:300] if (known := fields.recognise(cell))}
        return len(found | {key for key, spec in mapping.items() if spec and _locate(spec, cells)})

    sheet = read_sheet(path, score, sheet_name)
    scores = [score(cells) for _, cells in sheet.rows[:HEAD]]
    if not sheet.rows:
        raise InputError(f"{path} is empty")
    if max(scores) < min(2, max(len(cells) for _, cells in sheet.rows[:HEAD])) or not max(scores):
        raise InputError(
            f"{path}: found no header row in the first {HEAD} rows. Name the columns as in "
            f"{', '.join(list(fields.quantities)[:7])}, separated by commas, semicolons or tabs, or map them"
        )
    at = scores.index(max(scores))
    number, header = sheet.rows[at]
    sources = _sources(path, header, fields, mapping)
    numeric = [s.index for key, s in sources.items() if fields.quantities[key]]
    body, skipped, labels = _body(path, sheet, at, numeric)

    table = Table(path, sheet.sha256, np.array([n for n, _ in body], dtype=int), skipped=skipped)
    table.account.append(f"{sheet.form}; header in row {number}; {len(body)} rows of data")
    cells = {key: [row[s.index] if s.index < len(row) else "" for _, row in body] for key, s in sources.items()}
    marks = {key: decimal_marks(set(column)) for key, column in cells.items() if fields.quantities[key]}
    overall = set().union(*marks.values()) or ({"."} if sheet.delimiter != ";" and not _commas(cells, marks) else set())
    for key, source in sources.items():
        table.headers[key] = source.header
        if quantity := fields.quantities[key]:
            source = _with_unit_row(path, source, labels)
            _read_numbers(table, key, quantity, source, cells[key], marks[key] or overall)
        else:
            table.values[key] = np.array([_text(cell) for cell in cells[key]], dtype=object)
            table.account.append(f"{key} ← {source.header!r}")
    used = {s.index for s in sources.values()}
    table.unused = [str(cell) for i, cell in enumerate(header) if cell != "" and i not in used]
    return table


def _commas(cells: Mapping[str, list[Any]], keys: Any) -> bool:
    return any(isinstance(cell, str) and "," in cell and is_number(cell) for key in keys for cell in cells[key])


def _text(cell: Any) -> str:
    return "" if is_missing(cell) else " ".join((cell if isinstance(cell, str) else f"{cell:.12g}").split())


def _locate(spec: str, header: list[Any]) -> list[Source]:
    scaled = re.fullmatch(r"\s*(\d*\.?\d+)\s*\*(.+)", spec)
    scale, spec = (float(scaled[1]), scaled[2].strip()) if scaled else (1.0, spec.strip())
    readings: list[tuple[str, str | None]] = [(spec, None)]
    if bracket := re.fullmatch(r"(.*\S)\s*\[([^\[\]]*)\]", spec):
        readings.append((bracket[1], bracket[2]))
    for same in (str.strip, squash):
        for name, unit in readings:
            found = [
                Source(i, cell, unit or _own_unit(cell), scale, mapped=unit is not None)
                for i, cell in enumerate(header)
                if isinstance(cell, str) and same(cell) and same(cell) == same(name)
            ]
            if found:
                return found
    return []


def _own_unit(header: str) -> str | None:
    return next((unit for _, unit in splits(header) if unit and (find_unit(unit) or header[-1] in "])")), None)


def _sources(path: Path, header: list[Any], fields: Fields, mapping: Mapping[str, str]) -> dict[str, Source]:
    sources = {}
    for key, spec in mapping.items():
        if spec:
            found = _locate(spec, header)
            if len(found) != 1:
                names = ", ".join(repr(cell) for cell in header if cell != "")
                raise InputError(
                    f"{path}: {len(found)} columns match {spec!r}, mapped to {key}; the headers are {names}"
                )
            sources[key] = found[0]
    taken = {s.index for s in sources.values()}
    for i, cell in enumerate(header):
        known = fields.recognise(cell)
        if not known or known[0] in mapping or i in taken:
            continue
        key, unit = known
        if key in sources and key != "name":
            raise InputError(
                f"{path}: both {sources[key].header!r} and {cell!r} could be {key}. Say which, "
                f'as in --column "{key}={cell}", or rename the other'
            )
        sources.setdefault(key, Source(i, cell, unit))
    return sources


def _body(path: Path, sheet: Sheet, at: int, numeric: list[int]) -> tuple[list[Row], dict[str, list[int]], list[Row]]:
    """The rows of data; the others by reason; and the rows of units or descriptions beside the header."""
    header = sheet.rows[at][1]
    labels = [row for row in sheet.rows[max(at - 1, 0) : at] if sum(cell != "" for cell in row[1]) > 2]
    body: list[Row] = []
    skipped: dict[str, list[int]] = {}
    for number, cells in sheet.rows[at + 1 :]:
        used = [cells[i] for i in numeric if i < len(cells)]
        has_units = not body and sum(isinstance(c, str) and c[:1].isalpha() and bool(find_unit(c)) for c in used) > 1
        first = next(cell for cell in cells if cell != "")
        if has_units or not any(map(is_number, used)) or str(first).startswith("# "):
            if not body and not all(map(is_missing, used)):
                labels.append((number, cells))
                continue
            if any(fresh != old and find_unit(_own_unit(str(fresh)) or str(fresh) or "?") and not is_missing(fresh)
                   for fresh, old in zip(cells[1:], header[1:], strict=False)):  # fmt: skip
                raise InputError(f"{path}, row {number}: new headers or units start here; keep one table in a file")
            skipped.setdefault("no numbers (a note or a heading)", []).append(number)
        elif any(isinstance(cell, str) and _SUMMARY.fullmatch(cell.rstrip(":")) for cell in cells[:3]):
            skipped.setdefault("a total or an average", []).append(number)
        elif sheet.delimiter and any(cells[len(header) :]):
            raise InputError(
                f"{path}, row {number}: {len(cells)} cells under {len(header)} headers. If its numbers hold "
                "commas, save the file with semicolons between the cells"
            )
        else:
            body.append((number, cells))
    if not body or len(body) > MAX_ROWS:
        raise InputError(f"{path} has {len(body)} rows of data under its header; 1 to {MAX_ROWS} can be read")
    return body, skipped, labels


def _with_unit_row(path: Path, source: Source, labels: list[Row]) -> Source:
    if source.mapped:
        return source
    for number, cells in labels:
        cell = str(cells[source.index]) if source.index < len(cells) else ""
        unit = find_unit(cell) or find_unit(_own_unit(cell) or "?")
        among_units = sum(isinstance(c, str) and not is_missing(c) and bool(find_unit(c)) for c in cells) > 1
        if unit is None and among_units and not is_missing(cell) and source.unit is None:
            return replace(source, unit=cell)  # an unknown unit, refused by name later
        if unit is None or (is_missing(cell) and source.unit):
            continue
        own = find_unit(source.unit) if source.unit else None
        if own and own[:2] != unit[:2]:
            raise InputError(f"{path}: the header {source.header!r} says {own.text}, but row {number} says {unit.text}")
        source = replace(source, unit=unit.text)
    return source


def _read_numbers(
    table: Table, key: str, quantity: Quantity, source: Source, cells: list[Any], marks: set[str]
) -> None:
    where = f"{table.path}, column {source.header!r}"
    cure = f'put the unit in the header, or map it: --column "{key}={source.header} [UNIT]"'
    unit = find_unit(source.unit) if source.unit else None
    if source.unit and not unit:
        raise InputError(f"{where}: {source.unit!r} is not a unit that shearcal knows; {cure}")

    def row_of(cell: Any) -> str:
        return f"{where}, row {table.rows[cells.index(cell)]}"

    numbers: dict[Any, float] = {}
    typed: dict[Any, Unit] = {}
    for cell in dict.fromkeys(cells):
        if isinstance(cell, str) and not is_missing(cell):
            try:
                numbers[cell], own = read_number(cell, marks)
            except ValueError as error:
                raise InputError(f"{row_of(cell)}: {error}") from None
            if own:
                typed[cell] = own
        else:
            numbers[cell] = np.nan if isinstance(cell, str) else cell
    given = [cell for cell, number in numbers.items() if not np.isnan(number)]
    if typed and not unit and len(typed) == len(given):
        unit = next(iter(typed.values()))
    for cell, own in typed.items():
        if unit is None or own[:2] != unit[:2]:
            raise InputError(f"{row_of(cell)}: {cell!r} is not in the unit of the rest of its column")

    base = quantity.unit or "fraction"
    allowed = {base, "MPa"} if key == MEASURED and base == "N" else {base}
    if key == MEASURED and unit is None and base != "fraction":
        raise InputError(f"{where}: which unit is this, kN, MN, kip, MPa…? It is never guessed: {cure}")
    if unit and unit.base not in allowed:
        raise InputError(f"{where}: {unit.text} is no unit for the {quantity.meaning}; {cure}")
    factor = (unit.factor if unit else 1.0) * source.scale
    values = np.array([numbers[cell] for cell in cells]) * factor
    if len(bad := np.flatnonzero(quantity.implausible(values) & ~np.isnan(values))):
        more = f" ({len(bad)} rows are like it)" * (len(bad) > 1)
        read_as = f"read in {unit.text}, " if unit and factor != 1 else ""
        hint = f". If the column has another unit, {cure}" if len(bad) > len(given) / 2 else ""
        raise InputError(
            f"{where}, row {table.rows[bad[0]]}: {read_as}{quantity.complaint(values[bad[0]])}{more}{hint}"
        )
    table.values[key], table.units[key] = values, unit.base if unit else base
    table.account.append(f"{key} ← {source.header!r}, {_account(values, table.units[key], unit, source.scale)}")


def _account(values: Array, base: str, unit: Unit | None, scale: float) -> str:
    how = f"in {unit.text}" if unit else f"no unit given, so in {base}"
    if base == "fraction" and (unit is None or unit.factor == 1):
        how = "as plain numbers"
    how += f" × {scale:g}" * (scale != 1)
    if np.isnan(values).all():
        return f"{how}: empty"
    shown, name = (
        (values / 1000, "kN") if base == "N" else (values, base.replace("fraction", "as a fraction" * ("%" in how)))
    )
    return f"{how}: {np.nanmin(shown):.5g} to {np.nanmax(shown):.5g} {name}".rstrip()
