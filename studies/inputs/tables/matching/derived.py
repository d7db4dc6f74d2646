"""Working out inputs from a table's columns, such as ρ from As or one size of column, with their faults."""

from collections.abc import Callable, Mapping
from dataclasses import dataclass, field

import numpy as np

from shearcal.models.members import COLUMN_INPUTS
from shearcal.models.quantities import Array

from ..columns.column import by_cell
from ..columns.headers import Fields
from ..columns.inputs import COLUMN, shape_named
from ..columns.sources import Source

_DISAGREEMENT = 1.5  # between a ratio as given and as worked out


@dataclass(frozen=True)
class Fault:
    """The rows in which an input cannot be right. A few are left out, and a column full of them is asked about."""

    source: str  # the input whose column is at fault
    rows: Array
    reason: str
    detail: Callable[[int], str]  # for the row at a position
    cured_by_ignoring: str = ""  # an input that contradicts another, and is not needed


@dataclass
class Derived:
    """The inputs of every row of a table, and the faults found in them."""

    fields: Fields
    size: int
    values: dict[str, Array] = field(default_factory=dict)  # NaN where missing
    faults: list[Fault] = field(default_factory=list)
    account: list[str] = field(default_factory=list)
    cubes: Array = field(default_factory=lambda: np.array(False))  # the rows whose strength was measured on cubes
    cube_factor: float | None = None  # by which those have been multiplied

    def blank(self) -> Array:
        """Return a column in which every value is missing."""
        return np.full(self.size, np.nan)

    def get(self, name: str) -> Array:
        """Return an input's values, all missing if the table does not give it."""
        return self.values.get(name, self.blank())

    def take_column(self, source: Source) -> None:
        """Add the values of a column of numbers, and a fault for those that are impossible."""
        self.values[source.name] = source.values
        reason = f"an impossible {self.fields.input_served(source.name).replace(COLUMN, 'column size')}"
        fault = Fault(source.name, source.impossible(), reason, lambda i: f"in {source.column}, {source.complaint(i)}")
        self.faults.append(fault)

    def work_out(self, name: str, values: Array, formula: str, source: str, spare: str | None = None) -> None:
        """Fill the gaps in the input `name` with `values`, worked out by `formula` from the column `source`.

        Where both are there they must agree. `spare` is the column to ignore if they never do, by default `source`.
        """
        given, worked_out, quantity = self.get(name), np.round(values, 12), self.fields.quantity(name)
        impossible = quantity.implausible(worked_out) & ~np.isnan(worked_out) & np.isnan(given)
        with np.errstate(all="ignore"):
            disagree = np.abs(np.log(given / worked_out)) > np.log(_DISAGREEMENT)
        self.faults += [
            Fault(
                source,
                impossible,
                f"an impossible {name}",
                lambda i: f"{formula} = {worked_out[i]:.3g} is outside {quantity.low:g} to {quantity.high:g}",
            ),
            Fault(
                source,
                disagree,
                f"{name} and {formula} disagree",
                lambda i: f"{name} and {formula} disagree: {given[i]:.3g} against {worked_out[i]:.3g}",
                cured_by_ignoring=spare or source,
            ),
        ]
        if np.isnan(given).any():
            self.account.append(f"{name} = {formula}" + (", where it is not given" if name in self.values else ""))
        self.values[name] = np.where(np.isnan(given), worked_out, given)


def column_size(derived: Derived, sources: Mapping[str, Source], stated_shape: str | None) -> Array:
    """Set each row's column to the square of the same perimeter, and return which of the columns are round."""
    if not any(name in derived.values for name in (COLUMN, "round_column", "c1")):
        return np.zeros(derived.size, bool)
    square, round_, c1, c2 = (derived.get(name) for name in COLUMN_INPUTS)
    c2 = np.where(c2 == 0, np.nan, c2)  # tables write 0 for "no second side"
    has_c1, has_c2 = ~np.isnan(c1), ~np.isnan(c2)
    derived.faults = [
        Fault("c2", fault.rows & has_c2, fault.reason, fault.detail) if fault.source == "c2" else fault
        for fault in derived.faults
    ]
    words = sources["column_shape"].words if "column_shape" in sources else np.where(has_c2, "", stated_shape or "")
    shapes = by_cell(words, lambda word: (shape_named(word) or "unknown") if word else "", str)

    def unclear(rows: Array, detail: Callable[[int], str]) -> None:
        source = next(name for name in ("c1", COLUMN, "round_column") if name in sources)
        derived.faults.append(Fault(source, rows, "a column of unclear shape", detail))

    unclear(
        (shapes == "unknown") & has_c1,
        lambda i: (
            f"the column shape {words[i]!r} is not round, square or rectangular; write one of these words, or say what "
            f'the codes mean, as in "column_shape=column {sources["column_shape"].column.letter} [1=square, 2=round]"'
        ),
    )
    # A lone "r" is as likely round as rectangular.
    unclear(
        (shapes == "rectangular") & has_c1 & ~has_c2,
        lambda i: 'a rectangular column needs c2; if it is round, write "round"',
    )
    unclear((shapes == "square") & (np.abs(c1 - c2) > 1), lambda i: "a square column has two different sides")
    unclear(
        (shapes == "") & has_c1 & ~has_c2,
        lambda i: "is this column square or round? Give its shape or c2, or map column_shape=square for all such rows",
    )
    unclear(
        ((shapes == "round") & ~np.isnan(square)) | ((shapes == "square") & ~np.isnan(round_)),
        lambda i: f"the column is {shapes[i]}, but its size stands under the other shape",
    )
    side = np.select([shapes == "round", shapes == "square"], [np.pi * c1 / 4, c1], (c1 + c2) / 2)
    sides = np.array([square, np.pi * round_ / 4, side])
    unclear(np.sum(~np.isnan(sides), axis=0) > 1, lambda i: "the column's size is given in more than one way")
    derived.values[COLUMN] = np.fmax.reduce(sides)
    return np.asarray((shapes == "round") | ~np.isnan(round_))
