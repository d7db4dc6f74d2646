"""Reading the yearly maxima of a load, at one station or at several."""

import re
from pathlib import Path
from typing import NamedTuple

import numpy as np
import pandas as pd

from shearcal.calibration.records.maxima import FEWEST_YEARS, fit_maxima
from shearcal.calibration.records.origins import Record, RecordKind
from shearcal.models.quantities import Array, Quantity

from ..columns.column import Column
from ..columns.sources import Source
from ..notes import listed
from ..units import find_unit
from .section import RecordsSection
from .table import RecordFields, RecordTable

_VALUE = Quantity("yearly maximum", "", 0, 1e15)
_PART_OF_A_YEAR = r"^(day|month|week|hour|doy|tag|monat|woche|день|месяц)\b"
_DATE = r"\bdate|datum|дата|^time"
_PATTERNS = {
    "characteristic": r"charact|\bmap\b|^[sq] ?k$|^v ?b ?0?$|норматив",
    "period": r"return period|wiederkehr|jaehrlichkeit|повторяем",
    "unit": r"^(units?|einheit)$",
    "other": rf"{_PART_OF_A_YEAR}|\bdays\b|^qn\b|flag|quality|\bcount|^(no|nr|n|row|index)$|"
    r"direction|elevation|altitude|^(lat|lon)",
    "year": rf"^((?!max)\w+ )?(years?|yr|winters?|season|jahr|saison|ann[eé]e?|год|зима)$|{_DATE}",
    "load": r"load|snow|swe\b|wind|speed|gust|veloc|pressure|\bma?x|annual|value|last\b|schnee|geschw|wert|нагруз|снег|"
    r"скорост",
    "station": r"station|site|location|place|city|^(id|name|ort)$|standort|станци|пункт",
}
_KEYS = {"year": "year", "load": "column", "station": "by", "characteristic": "characteristic"}
_LONGEST_RECORD = 200  # years; more rows than this, with no years beside them, are no yearly maxima
_MAP_OVER_FIT = (0.2, 5)  # a map's load that is further from the fit's 98 % fractile is in another unit
_ONE_A_YEAR = "A fit needs one value a year, the largest: reduce a daily or monthly series to that first"
_UNITS = {"snow": ("kPa", "kg/m2", "psf", "Pa"), "wind": ("m/s", "km/h", "mph", "knots", "kPa", "Pa", "psf")}
_PRESSURE, _SPEED, _LENGTH = "MPa", "m/s", "mm"
_WATER = r"\bswe\b|water|wasser|вод"
_DEPTH = r"depth|height|snwd|^sh tag|hoehe|tiefe|высот"
_SPEED_WORDS = r"speed|veloc|gust|geschw|\bboee|скорост"
_PRESSURE_WORDS = r"pressure|load|druck|давлен"

# A year may be given as 1961, as a winter such as 1961/62, or by the date on which the maximum occurred.
_EARLIEST, _LATEST = 1500, 2300
_YEAR_FIRST = re.compile(r"(?P<year>\d{4})(?P<by>[-/.]?)(?P<month>[01]?\d)(?P=by)[0-3]?\d(?:[ T].*)?")
_YEAR_LAST = re.compile(r"(?P<other>\d\d?)[-/.] ?(?P<month>\d\d?)[-/.] ?(?P<year>\d{4}|\d\d)(?: .*)?")
_IN_WORDS = re.compile(r"(?:.*\D)??(?P<year>\d{4})(?:\D.*)?|(?P<short>\d\d) ?[-/–] ?\d\d")
_FIRST_MONTH = 8  # of a winter


class _Plausible(NamedTuple):
    """Generous bounds for a record anywhere on earth, in the base unit."""

    lowest_mean: float
    highest_mean: float
    largest: float


_PLAUSIBLE = {
    ("snow", _PRESSURE): _Plausible(0.02e-3, 25e-3, 50e-3),
    ("snow", _LENGTH): _Plausible(2, 2500, 5000),  # of water
    ("wind", _SPEED): _Plausible(8, 60, 115),
    ("wind", _PRESSURE): _Plausible(0.04e-3, 5e-3, 20e-3),
}


def read_maxima(path: Path, section: RecordsSection, kind: RecordKind) -> Record:
    """Read yearly maxima and fit them. Speeds are squared, since their load goes with the square."""
    quantities, units = {"year": None, "load": _VALUE, "station": None}, _UNITS.get(kind, ())
    table = RecordTable(path, section, RecordFields(quantities, patterns=_PATTERNS, keys=_KEYS, units=units))
    if section.cube_factor is not None:
        raise table.ask("cube_factor is for tests of concrete, and not for a load", cube_factor=None)
    for column in table.spare("period"):
        raise table.ask(f"{column} shows that these are fitted values; give the measured maximum of each year")
    readings = _find_years(table)
    source = _find_values(table, kind)
    table.filter({"year": readings[0]} if readings else {})
    table.skip_empty(source, "; if there was no load in such a year, write 0")
    for column in table.spare("unit"):
        if len(units_used := set(column.texts[table.kept])) > 1:
            raise table.ask(f"{column} gives several units ({listed(sorted(units_used))}); convert the values to one")
    values = source.column.numbers.values * source.scale
    table.refuse_where(source.column, values < 0, "is negative; leave the cell empty if the value is missing")
    table.refuse_where(source.column, values > _VALUE.high, "is too large for a load")

    stations = _stations(table)
    years = _one_value_a_year(table, readings, stations)
    _leave_out_short_stations(table, stations)
    squared = _check_unit(table, source, kind)
    on_map, kept, power = _map_values(table, source, stations), table.kept, 2 if squared else 1
    fit = fit_maxima(
        values[kept] ** power,
        None if years is None else years[kept],
        stations[kept],
        None if on_map is None else on_map[kept] ** power,
    )
    if fit.map_values is not None:
        ratios = fit.map_values / fit.fractile
        for ratio in ratios[(ratios < _MAP_OVER_FIT[0]) | (ratios > _MAP_OVER_FIT[1])][:1]:
            raise table.ask(
                f"the characteristic value gives a load {ratio:.2g} times the fit's 98 % fractile; "
                f"give it in the unit of {source.column}"
            )
    elif on_map_too := table.spare("characteristic"):
        table.notes.warn(f"{on_map_too[0]} is not read; name it as characteristic if it is Qk on the map")
    return table.finished(Record(path.name, kind, fit, source.unit_text or "", squared))


def _find_years(table: RecordTable) -> list[Array]:
    """Find the column of the years, and return the ways to read it. A record need not have one."""
    if "year" not in table.used:
        unnamed = [column for column in table.spare("") if np.all(np.abs(_read_years(column, False)[0] - 1950) < 150)]
        candidates = sorted(table.spare("year"), key=_holds_dates) + unnamed
        if not candidates:
            return []
        table.used["year"] = candidates[0]
    return _read_years(table.used["year"], may_be_counted=not _holds_dates(table.used["year"]))


def _holds_dates(column: Column) -> bool:
    return column.says(f"{_DATE}|{_PART_OF_A_YEAR}")


def _date(text: str) -> tuple[float, float, float]:
    """Return the year in a cell, its month, and the month if day and month are the other way round. NaN is unknown."""
    found = _YEAR_FIRST.fullmatch(text) if len(text) > 7 else None
    found = found or _YEAR_LAST.fullmatch(text) or _IN_WORDS.fullmatch(text)
    parts = found.groupdict() if found else {}
    year = float(parts.get("year") or parts.get("short") or "nan")
    if year < 100:
        year += 1900 if year > 40 else 2000
    month = float(parts.get("month", "nan"))
    return year if _EARLIEST <= year <= _LATEST else np.nan, month, float(parts.get("other", month))


def _read_years(column: Column, may_be_counted: bool) -> list[Array]:
    """Return each way to give the rows a year, the plainest first. A cell that holds none has NaN.

    The maxima of two winters can fall in one calendar year, so dates are also sorted into winters.
    With `may_be_counted`, the years may be numbered 1, 2, 3 and so on.
    """
    dates = {text: _date(text[:40]) for text in set(column.texts)}
    years, months, other_months = np.array([dates[text] for text in column.texts]).T
    numbers = column.numbers.values
    is_year = (numbers >= (0 if may_be_counted else _EARLIEST)) & (numbers <= _LATEST) & (numbers % 1 == 0)
    years = np.where(is_year, numbers, years)
    return [years, years - (months < _FIRST_MONTH), years - (other_months < _FIRST_MONTH)]


def _find_values(table: RecordTable, kind: RecordKind) -> Source:
    """Find the column of the maxima: the only one with numbers, or else the only one in a unit of a load."""
    if "load" not in table.used:
        numeric = [column for column in table.spare("load", "") if column.filled]
        with_unit = [column for column in numeric if column.base in (_PRESSURE, _SPEED)] if kind != "load" else []
        candidates = with_unit or numeric
        if not candidates:
            raise table.ask(f"which column holds the yearly maxima? The headers are {table.grid.all_headers()}")
        if len(candidates) > 1:
            named = [column for column in candidates if column in table.spare("load")]
            raise table.ask(
                f"which column holds the yearly maxima: {listed(candidates)}? To pool several stations, put them one "
                "under another, with a column of their names",
                **({"column": table.spec(named[0])} if named else {}),
            )
        table.used["load"] = candidates[0]
    return table.source("load", _VALUE, Source)


def _stations(table: RecordTable) -> Array:
    """Return the name of each row's station, which is "" throughout unless `by` names their column."""
    if "station" not in table.used:
        return np.full(len(table.kept), "")
    names = np.array([name.upper() for name in table.used["station"].as_names])
    table.refuse_where(table.used["station"], names == "", "is empty; each row needs its station")
    return names


def _one_value_a_year(table: RecordTable, readings: list[Array], stations: Array) -> Array | None:
    """Return the year of each row, if the file has years, and refuse what is no record of yearly maxima."""
    kept = table.kept

    def repeats(years: Array, places: Array) -> Array:
        return pd.MultiIndex.from_arrays([years[kept], places[kept]]).duplicated(keep=False)

    if readings:
        table.refuse_where(table.used["year"], np.isnan(readings[0]), "is no year, winter or date")
    for column in table.spare("station") if "station" not in table.used else ():
        names = np.array(column.as_names)
        are_stations = 1 < len(set(names[kept])) <= kept.sum() / 2
        if are_stations and (not readings or any(not repeats(years, names).any() for years in readings)):
            text = f"{column} holds several stations; pool them, or keep one with a filter"
            raise table.ask(text, by=table.spec(column))
    if fitting := [years for years in readings if not repeats(years, stations).any()]:
        return fitting[0]
    if readings:
        first = np.flatnonzero(kept)[np.argmax(repeats(readings[0], stations))]
        rows = table.grid.rows[kept & (readings[0] == readings[0][first]) & (stations == stations[first])]
        at = f" at {stations[first]}" if stations[first] else ""
        raise table.ask(
            f"the year {readings[0][first]:g} has {len(rows)} values{at} (row {listed(rows)}). {_ONE_A_YEAR}"
        )
    longest = np.unique(stations[kept], return_counts=True)[1].max(initial=0)
    if longest > _LONGEST_RECORD or any(one.says(_PART_OF_A_YEAR) for one in table.grid.columns):
        raise table.ask(f"the {kept.sum()} rows have no column of years, and do not look yearly. {_ONE_A_YEAR}")
    table.notes.warn("no column gives the years, so each row is taken as the maximum of one year")
    return None


def _leave_out_short_stations(table: RecordTable, stations: Array) -> None:
    """Leave out each station with too few years. Dividing it by its own mean would hide its scatter."""
    names, counts = np.unique(stations[table.kept], return_counts=True)
    short = names[counts < FEWEST_YEARS]
    if len(names) > 1 and len(short) == len(names):
        raise table.ask(f"the record is too short: no station has the {FEWEST_YEARS} years that a fit needs")
    if 0 < len(short) < len(names):
        table.notes.warn(f"{len(short)} station(s) with fewer than {FEWEST_YEARS} years are left out ({listed(short)})")
        table.kept &= ~np.isin(stations, short)


def _map_values(table: RecordTable, maxima: Source, stations: Array) -> Array | None:
    """Return Qk on the map for each row, in the unit of the maxima, or None if the fit is to give Qk."""
    given = table.section.characteristic
    if given is None:
        return None
    if not isinstance(given, str):
        if len(set(stations[table.kept])) > 1:
            raise table.ask("each station has its own value on the map, so characteristic must name a column")
        return np.full(len(stations), given)
    source = table.source("characteristic", _VALUE, Source)
    table.refuse_rows(source.column, source.unreadable)
    values = source.column.numbers.values * source.scale
    if source.unit and maxima.unit and source.unit.base == maxima.unit.base:
        values = values * source.unit.factor / maxima.unit.factor
    elif source.unit_text not in (None, maxima.unit_text):
        raise table.ask(f"give {source.column} and {maxima.column} in units of one kind")
    # It is enough to give a station's value in one of its rows.
    of_station = pd.Series(values).groupby(stations).transform("first").to_numpy()
    table.refuse_where(source.column, ~(of_station > 0), "is no value on the map; each station needs a positive one")
    table.refuse_where(source.column, np.abs(values - of_station) > 0, "differs from the station's earlier value")
    return of_station


def _check_unit(table: RecordTable, source: Source, kind: RecordKind) -> bool:
    """Refuse maxima whose unit does not suit their kind or their size, and return whether they are speeds.

    A fit needs no unit, but a wrong one shows that the column is something else.
    """
    unit, column = source.unit, source.column
    if kind == "load":
        return unit.base == _SPEED if unit else column.says(_SPEED_WORDS)
    is_length = unit is not None and unit.base == _LENGTH
    if kind == "snow" and not column.says(_WATER) and (is_length or (not unit and column.says(_DEPTH))):
        raise table.ask(
            f"{column} is a depth, and not a load. The density of snow varies, so give the load, as in kPa, or the "
            'water equivalent, under a header such as "SWE [mm]"'
        )
    choices = ", ".join(table.fields.units)
    if source.unit_text and (unit is None or (kind, unit.base) not in _PLAUSIBLE):
        raise table.ask(f"in {column}, {source.unit_text} is no unit for {kind}; use one of {choices}")
    if unit is None:
        if kind == "wind" and not column.says(f"{_SPEED_WORDS}|{_PRESSURE_WORDS}"):
            text = f"which unit has {column}: {choices}? Speeds are squared, and pressures are not"
            raise table.ask(text, **_likeliest(table, source, kind))
        if kind == "snow" and not column.says("load|last|нагруз|" + _WATER):
            table.notes.warn(f"{column} has no unit, and is taken as a load; a depth of snow would not do")
        return kind == "wind" and not column.says(_PRESSURE_WORDS)

    bounds, values = _PLAUSIBLE[kind, unit.base], source.values[table.kept]
    if len(values) and np.median(values) <= bounds.highest_mean and np.mean(values > bounds.largest) < 0.1:
        cause = f"is more than {kind} has ever reached; leave the cell empty if it stands for a missing value"
        table.refuse_where(column, source.values > bounds.largest, cause)
    if values.any() and not bounds.lowest_mean <= values.mean() <= bounds.highest_mean:
        mean, low, high = (figure / unit.factor for figure in (values.mean(), *bounds[:2]))
        raise table.ask(
            f"{column} averages {mean:.3g} {unit.text}, but yearly maxima of {kind} average {low:.3g} to {high:.5g} "
            f"{unit.text}. Is its unit wrong, or are these not maxima?",
            **_likeliest(table, source, kind),
        )
    return unit.base == _SPEED


def _likeliest(table: RecordTable, source: Source, kind: RecordKind) -> dict[str, str]:
    """Return the key that reads the column in the commonest unit in which its values are plausible, if any.

    The unit is of the kind that the file states, or else a speed.
    """
    written = source.column.numbers.values[table.kept]
    base = source.unit.base if source.unit else _SPEED
    bounds = _PLAUSIBLE[kind, base]
    for unit in filter(None, map(find_unit, table.fields.units)):
        is_plausible = len(written) and bounds.lowest_mean <= written.mean() * unit.factor <= bounds.highest_mean
        if unit.base == base and is_plausible:
            return {"column": table.spec(source.column, unit.text)}
    return {}
