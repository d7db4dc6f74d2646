"""A header of several rows: which cell names each column, and which cells describe it or give its unit."""

import re
from dataclasses import dataclass

from ..files.cells import Row
from ..units import find_unit
from .column import Label, as_text
from .guesses import OTHER_THING, WITHOUT
from .headers import Fields, heading, words_of
from .numbers import is_missing

_MOST_ROWS_ABOVE = 3


@dataclass(frozen=True)
class HeaderRows:
    """The row that names most columns, and the rows of groups, descriptions or units around it."""

    above: list[Row]
    main: Row
    below: list[Row]

    @property
    def others(self) -> list[Row]:
        """The rows beside the main one."""
        return self.above + self.below

    @property
    def descriptions(self) -> list[int]:
        """The numbers of the rows under the main one that hold neither units nor parts of merged headers."""
        return [row.number for row in self.below if not (_is_row_of_units(row) or row.inherited or self.main.spans)]

    def describe(self, index: int, fields: Fields) -> tuple[str, list[Label]]:
        """Return a column's header and its labels.

        A cell that is merged across several columns is a *group*, such as "Geometry [cm]" over b and d. It gives
        them its unit, and leaves the naming to the cells under it.
        """
        own: list[Label] = []
        groups: list[Label] = []
        starting_here: list[Label] = []
        for row in (self.main, *self.others):
            span = row.span_at(index)
            text = as_text(row.cell(span.start if span else index))
            if text and all(text != earlier.text for earlier in own + groups):
                label = Label(row.number, text, row is not self.main and _is_row_of_units(row), is_group=bool(span))
                (groups if span else own).append(label)
                if span and span.start == index:
                    starting_here.append(label)
        names = [label for label in own if label.row == self.main.number or not find_unit(label.text)]
        names = names or starting_here[-1:]  # a header that is merged over spare columns names the first of them
        if not names:
            return "", own
        name = names[0]
        labels = [label for label in groups + own if label is not name]
        for group in sorted(groups, key=lambda group: -group.row):
            if group.row < name.row and _changes_the_meaning(group.text, name.text, fields):
                return f"{heading(group.text).name}: {name.text}", labels
        return name.text, labels


def rows_above(rows: list[Row], at: int) -> list[Row]:
    """Return the rows that belong to the header, of those above `rows[at]`. A title does not."""
    above: list[Row] = []
    for row in reversed(rows[max(at - _MOST_ROWS_ABOVE, 0) : at]):
        is_full = sum(cell != "" for cell in row.cells) > 2
        has_groups = any(len(span) < len(rows[at].cells) - 1 for span in row.spans) and (
            sum(cell != "" for cell in row.cells) > 1 or row.cell(0) == ""
        )
        if not has_groups and (above or not is_full):
            break
        above.insert(0, row)
    return above


def _is_row_of_units(row: Row) -> bool:
    return sum(isinstance(cell, str) and not is_missing(cell) and bool(find_unit(cell)) for cell in row.cells) > 1


def _changes_the_meaning(group: str, name: str, fields: Fields) -> bool:
    """Return whether a name must be read with its group, as "ρ" under "Stirrups" and "test" under "V [kN]" must."""
    words = words_of(group)
    is_mixed = re.search(r"\b(and|und|vs|versus|и)\b|&", group.lower())  # as in "Measured and predicted"
    if re.search(OTHER_THING, words) and not re.search(WITHOUT, words) and not is_mixed:
        return True
    return fields.names_a_number(group) and not fields.names_a_number(name)
