"""The source of an input: its column and unit, and its values in shearcal's units."""

import re
from collections.abc import Callable
from dataclasses import dataclass, replace
from functools import cached_property
from typing import Any, ClassVar, Literal

import numpy as np

from shearcal.models.quantities import Array, Quantity

from ..units import PER_CENT, Unit, find_unit, units_of
from .column import Column
from .headers import MEASURED, Fields
from .numbers import is_missing

Basis = Literal["mapped", "recognised", "guessed"]  # why a column is taken for an input
SUM, DIRECTIONS = "+", "&"  # between the columns of a mapping: they are added, or hold the two directions of a slab
PER_WIDTH = {"N": "N/mm", "Nmm": "Nmm/mm", "mm2": "mm2/mm"}


class OnWidth(Quantity):
    """A force, a moment or an area of steel that may be given for the whole width, or for a metre of it."""


class Distributed(Quantity):
    """A load along a span, which may be given for a metre of the span or for a square metre."""


@dataclass(frozen=True, eq=False)
class Source:
    """The column that gives the input `name`."""

    name: str
    quantity: Quantity | None  # None for text
    column: Column
    basis: Basis
    unit_text: str | None = None
    unit_conflict: str | None = None
    unit_is_mapped: bool = False
    scale: float = 1.0
    others: "tuple[Source, ...]" = ()  # further columns that give the input together with this one
    joined_by: str = ""  # SUM or DIRECTIONS, where there are others

    @property
    def parts(self) -> "tuple[Source, ...]":
        """This source and its `others`. The values and the unit of each are those of its own column."""
        return (self, *self.others)

    def in_unit(self, text: str | None) -> "Source":
        """Return this source in a unit that a mapping gives."""
        return replace(self, unit_text=text, unit_conflict=None, unit_is_mapped=True)

    @property
    def unit(self) -> Unit | None:
        """The column's unit, if one is given and known."""
        return find_unit(self.unit_text) if self.unit_text else None

    @property
    def base(self) -> str:
        """The unit of `values`."""
        if self.unit:
            return self.unit.base
        return (self.quantity.unit if self.quantity else "") or "fraction"

    @property
    def possible_units(self) -> list[Unit]:
        """The units that this input may have."""
        return units_for(self.name, self.quantity)

    @property
    def unit_to_propose(self) -> str | None:
        """The unit in use, spelt as in `possible_units`."""
        units = self.possible_units
        same = [unit for unit in units if self.unit and unit.same_as(self.unit)]
        return same[0].text if same else self.unit_text or (units[0].text if units else None)

    @cached_property
    def values(self) -> Array:
        """The values in N, mm and MPa, with NaN where a cell is empty or unreadable."""
        factor = (self.unit.factor if self.unit else 1.0) * self.scale
        written = self.column.numbers.values
        values = written * factor
        values[self._per_cent] = written[self._per_cent] * PER_CENT.factor * self.scale
        return without_noise(values) if self._per_cent or factor != 1 else written

    @cached_property
    def _per_cent(self) -> list[int]:
        """The positions of the cells that show a ratio in %. They mean that, whatever the column's unit is."""
        typed = self.column.numbers.typed_units if self.base == PER_CENT.base else {}
        return [position for position, unit in typed.items() if unit.same_as(PER_CENT)]

    @property
    def words(self) -> Array:
        """The cells of a column of text, decoded by a legend in the mapping's brackets or in the header."""
        return self.column.decoded_by(self.unit_text) if self.unit_text else self.column.decoded

    @cached_property
    def unreadable(self) -> dict[int, str]:
        """Why a cell gives no value, by its position."""
        causes = dict(self.column.numbers.unreadable)
        for position, typed in self.column.numbers.typed_units.items():
            is_ratio = typed.same_as(PER_CENT) and self.base == PER_CENT.base
            if not is_ratio and not typed.same_as(self.unit or Unit(self.base, 1, self.base)):
                causes[position] = f"{self.column.cells[position]!r} is not in the unit of the rest of its column"
        return dict(sorted(causes.items()))

    def unit_problem(self) -> str | None:
        """Return what is wrong with the unit, whatever the values are, or None."""
        if self.quantity is None:
            return None
        if self.unit_conflict:
            return self.unit_conflict
        if self.unit_text and not self.unit:
            return f"in {self.column}, {self.unit_text!r} is not a unit that shearcal knows"
        if self.unit and self.unit.base not in {unit.base for unit in self.possible_units}:
            return f"in {self.column}, {self.unit.text} is no unit for the {self.quantity.meaning}"
        is_action = isinstance(self.quantity, OnWidth | Distributed) and self.base != "mm2"
        if not self.unit and (is_action or (self.name == MEASURED and self.base != "fraction")):
            return f"which unit has {self.column}: {_some_of(self.possible_units)}…? It is never guessed"
        return None

    def impossible(self) -> Array:
        """Return where a value lies outside the bounds of its quantity."""
        assert self.quantity is not None
        return self.quantity.implausible(self.values) & ~np.isnan(self.values)

    def complaint(self, position: int) -> str:
        """Return why one value is impossible, in the file's own unit."""
        assert self.quantity is not None
        factor = (self.unit.factor if self.unit else 1.0) * self.scale
        written = self.column.numbers.values[position]
        if written <= 0 < self.quantity.low:
            return self.quantity.complaint(written)
        if written < 0 == self.quantity.low:
            return f"{written:g} is negative; give the {self.quantity.meaning} without a sign"
        unit = self.unit.text if self.unit and self.unit.text != "-" else self.quantity.unit
        bounds = f"{self.quantity.low / factor:.3g} to {self.quantity.high / factor:g}"
        if unit == "fraction":
            return f"{written:g}, taken as a fraction, is outside {bounds}"
        return f"{written:g} {unit} is outside {bounds} {unit}" if unit else f"{written:g} is outside {bounds}"

    def account(self) -> str:
        """Return one line on where the input came from, in which unit, and on the range of its values."""
        origin = f"{self.name} ← {self.column}"
        if self.quantity is None:
            return origin
        if self.base == "fraction" and (self.unit is None or self.unit.factor == 1):
            how = "as plain numbers"
        else:
            how = f"in {self.unit.text}" if self.unit else f"no unit given, so in {self.base}"
        if self.scale != 1:
            how += f" × {self.scale:g}"
        if np.isnan(self.values).all():
            return f"{origin}, {how}: empty"
        # The values are shown in the commonest unit of their kind, such as kN.
        units = [unit for unit in self.possible_units if unit.base == self.base]
        shown, unit = (self.values / units[0].factor, units[0].text) if units else (self.values, self.base)
        if self.base == "fraction":
            unit = "as a fraction" if self.unit and self.unit.factor != 1 else ""
        return f"{origin}, {how}: {np.nanmin(shown):.5g} to {np.nanmax(shown):.5g} {unit}".rstrip()


class SpeltSource(Source):
    """A column of numbers in which a cell may spell out its value instead, as a class of concrete or bars do."""

    read_cell: ClassVar[Callable[[str], Any]]  # gives None for a cell that it does not understand
    example: ClassVar[str]  # completes "neither a number nor …"

    @cached_property
    def spelt(self) -> dict[int, Any]:
        """What each cell spells out, by its position."""
        found = {
            position: type(self).read_cell(self.column.texts[position]) for position in self.column.numbers.unreadable
        }
        return {position: value for position, value in found.items() if value}

    @cached_property
    def unreadable(self) -> dict[int, str]:
        causes = {position: cause for position, cause in super().unreadable.items() if position not in self.spelt}
        for position in causes.keys() & self.column.numbers.unreadable.keys():
            if re.search(r"[^\W\d].*\d", text := self.column.texts[position]):
                causes[position] = f"{text[:40]!r} is neither a number nor {self.example}"
        return causes


def _some_of(units: list[Unit]) -> str:
    """Return the three commonest of these units, and the commonest of any other kind."""
    other_kind = [unit for unit in units if unit.base != units[0].base]
    return ", ".join(unit.text for unit in units[:3] + other_kind[:1])


def units_for(name: str, quantity: Quantity | None) -> list[Unit]:
    """Return the units that an input may have, the commonest first."""
    if quantity is None:
        return []
    if name == MEASURED and quantity.unit == "N":
        return units_of("N") + units_of("MPa")
    if isinstance(quantity, OnWidth):
        return units_of(quantity.unit) + units_of(PER_WIDTH[quantity.unit])
    if isinstance(quantity, Distributed):
        return units_of(quantity.unit) + units_of("kN/m2")
    return units_of(quantity.unit or "-")


def source_in(fields: Fields, name: str, column: Column, basis: Basis) -> Source:
    """Return a column as the source of the input `name`, in the unit that the file states for it."""
    quantity, kind = fields.quantities[name], fields.readers.get(name, Source)
    if quantity is None:
        return Source(name, None, column, basis)
    known = fields.recognise(column.header)
    header_unit = known[1] if known else column.heading.unit
    if not known and header_unit and not column.unit and len(header_unit) > 6:
        header_unit = None  # a remark in brackets
    stated = column.stated_unit(header_unit, {unit.base for unit in units_for(name, quantity)})
    if header_unit is None and is_missing(stated.text) and quantity.unit not in ("", "fraction"):
        return kind(name, quantity, column, basis)  # a dash in a row of units, for a unit that goes without saying
    return kind(name, quantity, column, basis, stated.text, stated.conflict)


def without_noise(values: Array) -> Array:
    """Round to 13 significant figures, so that 0.7 % equals the 0.007 that a filter names."""
    with np.errstate(all="ignore"):
        power = 10.0 ** np.clip(12 - np.floor(np.log10(np.abs(values))), 0, 22)
        return np.round(values * power) / power
