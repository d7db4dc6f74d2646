"""The units of a record of snow or wind. A fit needs none, but a wrong one shows that the column is something else."""

from typing import NamedTuple

import numpy as np

from shearcal.calibration.records.origins import RecordKind

from ..columns.sources import Source
from ..units import find_unit
from .table import RecordTable

SNOW_UNITS = ("kPa", "kg/m2", "psf", "Pa")
WIND_UNITS = ("m/s", "km/h", "mph", "knots", "kPa", "Pa", "psf")
_PRESSURE, _SPEED, _LENGTH = "MPa", "m/s", "mm"
_WATER = r"\bswe\b|water|wasser|вод"
_DEPTH = r"depth|height|snwd|^sh tag|hoehe|tiefe|высот"
_SPEED_WORDS = r"speed|veloc|gust|geschw|\bboee|скорост"
_PRESSURE_WORDS = r"pressure|load|druck|давлен"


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


def check_unit(table: RecordTable, source: Source, kind: RecordKind) -> bool:
    """Refuse maxima whose unit does not suit their kind or their size, and return whether they are speeds."""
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
        if (
            unit.base == base
            and len(written)
            and bounds.lowest_mean <= written.mean() * unit.factor <= bounds.highest_mean
        ):
            return {"column": table.spec(source.column, unit.text)}
    return {}
