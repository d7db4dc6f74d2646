"""Finding and reading the columns that tell whether a strength was measured on cubes."""

import re

from shearcal.models.quantities import Array

from ..columns.column import Column
from ..columns.headers import words_of
from . import words as known
from .evidence import Says, each_cell, is_yes, is_yes_or_no, mostly


def holds_specimen_types(column: Column) -> bool:
    """Return whether a column says of each test if its concrete was tested as cubes or as cylinders."""
    if _is_cube_flag(column):
        return True
    if column.is_numeric or column.says("additional|second"):
        return False
    if mostly(column, [known.CUBE_CELL, known.CYLINDER_CELL]):
        return True
    if not column.says(known.SPECIMEN_HEADER):
        return False
    # "Specimen type" may as well be the type of the beam.
    return column.says(r"strength|\bf ?c|pruef") or bool((cube_rows(column) == Says.YES).any())


def _is_cube_flag(column: Column) -> bool:
    return column.says(known.CUBE_CELL) and is_yes_or_no(column)


def cube_rows(column: Column) -> Array:
    """Return YES for each row whose specimens were cubes, and NO for cylinders."""
    is_flag = _is_cube_flag(column)

    def read(text: str) -> Says:
        words = words_of(text)
        if is_flag:
            return Says.YES if is_yes(text) else Says.NO
        is_cube = re.search(rf"{known.CUBE_CELL}|^(cu|w) ?\d*$|^(\d+) ?x ?\2 ?x ?\2", words)
        is_cylinder = re.search(rf"{known.CYLINDER_CELL}|^(cy|z)(\b|\d)", words)
        if bool(is_cube) == bool(is_cylinder):
            return Says.UNCLEAR
        return Says.YES if is_cube else Says.NO

    return each_cell(column, read)
