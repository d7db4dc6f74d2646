"""Finding rows of totals and averages, and telling them from tests that happen to be named "SD" or "Max"."""

import re
from collections.abc import Callable

import numpy as np

from shearcal.models.quantities import Array

from ..files.cells import Row
from .column import Column

_NEVER_A_TEST = re.compile(
    r"(grand |sub)?totals?|sum|mean|average|avg|median|minimum|maximum|std?\.? ?dev\.?|standard deviation|count|"
    r"summe|gesamt|mittel(wert)?|standardabweichung|итого|всего|сумма|среднее",
    re.IGNORECASE,
)


def _deviations(values: Array) -> list[float]:
    return [values.std(), values.std(ddof=1)]


def _variations(values: Array) -> list[float]:
    return [scale * sd / (values.mean() or 1) for sd in _deviations(values) for scale in (1, 100)]


# Labels that specimens bear too, and the figures that such a row would hold if it were a summary.
_STATISTICS: dict[str, Callable[[Array], list[float]]] = {
    "min": lambda values: [values.min()],
    "max": lambda values: [values.max()],
    "sd": _deviations,
    "std": _deviations,
    "cov": _variations,
    "cv": _variations,
}
_MOST_CHECKED = 200  # a label on more rows than this names a series


def summary_rows(rows: list[Row], numeric: list[Column]) -> set[int]:
    """Return the positions of the summary rows. `numeric` are the columns of these rows that hold the inputs."""
    certain, possible = set(), {}
    for position, row in enumerate(rows):
        for cell in row.cells[:3]:
            if isinstance(cell, str) and cell[:1].isalpha():
                if _NEVER_A_TEST.fullmatch(cell.rstrip(":")):
                    certain.add(position)
                elif (label := cell.rstrip(":.").lower()) in _STATISTICS:
                    possible[position] = label
    if not possible or len(possible) > _MOST_CHECKED:
        return certain
    figures = np.column_stack([column.numbers.values for column in numeric])
    labelled = certain | possible.keys()
    others = np.setdiff1d(np.arange(len(rows)), list(labelled))
    found = set(certain)
    for position, label in possible.items():
        above = others[others < position]
        block_start = max((p for p in labelled if len(above) and p < above[-1]), default=-1)
        # It may sum up the whole table, with or without tests that bear such labels, or the block above it.
        groups = (others, above[above > block_start], np.setdiff1d(np.arange(position), list(found)))
        share = max(_share_matching(figures[position], figures[group], label) for group in groups)
        beside_summary = position - 1 in found or position + 1 in certain
        # A test may well be the largest in several columns, but hardly equals a standard deviation in any.
        if share == 1 or (share >= 0.5 and (beside_summary or label not in ("min", "max"))):
            found.add(position)
    return found


def _share_matching(row: Array, group: Array, label: str) -> float:
    """Return the share of a row's figures that equal the statistic `label` of the group, as far as they are rounded."""
    matches = []
    for value, column in zip(row, group.T, strict=True):
        column = column[np.isfinite(column)]
        if np.isfinite(value) and len(column) > 1:
            decimals = len(f"{value:.10f}".rstrip("0").partition(".")[2])
            rounding = min(0.51 * 10.0**-decimals, 0.1 * abs(value)) + 1e-9
            matches.append(any(abs(value - figure) <= rounding for figure in _STATISTICS[label](column)))
    return float(np.mean(matches)) if matches else 0.0
