"""Design situations listed in a table, a row each."""

from __future__ import annotations

from pathlib import Path

import numpy as np

from shearcal.calibration.design.situations import AXES, TEXT_AXES
from shearcal.studies.errors import InputError

from .columns import Table, read_table
from .headers import Fields

_FIELDS = Fields({**AXES, **dict.fromkeys(TEXT_AXES), "name": None})


def read_situations(path: Path, sheet: str | None) -> Table:
    """Unlike a test, a situation is never left out, and a misspelt column is never passed over."""
    table = read_table(path, _FIELDS, {}, sheet)
    table.values.pop("name", None)
    if table.unused:
        raise InputError(f"{path}: unknown column {table.unused[0]!r}; use {', '.join(_FIELDS.quantities)}")
    for name, values in table.values.items():
        empty = values == "" if name in TEXT_AXES else np.isnan(values)
        if empty.any():
            raise InputError(f"{path}, row {table.rows[np.argmax(empty)]}: no value for {name}")
    for reason, rows in table.skipped.items():
        raise InputError(f"{path}, row {rows[0]} is not a situation but {reason}; remove it")
    return table
