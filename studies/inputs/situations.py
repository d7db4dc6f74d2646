"""The [situations] and [weights] tables, and a table of situations, laid over the family's defaults."""

from __future__ import annotations

import math
from typing import Any

from shearcal.calibration.design.grid import SituationGrid
from shearcal.models.family import Family
from shearcal.models.model import suggest
from shearcal.models.quantities import Array

from ..errors import InputError
from .named_files import NamedFiles
from .schema import MAX_SITUATIONS, Range, Study
from .validation import KeyMistake


def _count(axis: list[Any] | Range) -> int:
    return axis.count if isinstance(axis, Range) else len(axis)


def _listed(study: Study, family: Family, files: NamedFiles) -> dict[str, Array]:
    """Return those columns of the study's table of situations that the family has an axis for, and the weights."""
    section = study.situations
    if not section.table:
        return {}
    columns = files.situations(section.table, section.sheet).values
    for name in columns:
        if getattr(section, name, None) is not None:
            raise KeyMistake(f"situations.{name}", f"{section.table} has this column too; give it in one place")
    columns = {name: cells for name, cells in columns.items() if name in family.kind.axes or name == "weight"}
    for name, labels in family.kind.text_axes.items():
        if unknown := set(columns.get(name, ())) - set(labels):
            raise InputError(f"{section.table}: unknown {name} {min(unknown)!r}; use {', '.join(labels)}")
    if "weight" in columns and not columns["weight"].any():
        raise InputError(f"{section.table}: all weights are zero")
    return columns


def situation_grid(study: Study, family: Family, files: NamedFiles) -> SituationGrid:
    """Return the situations of a study for one family of models, without building them."""
    section, table = study.situations, _listed(study, family, files)
    axes = {name: getattr(section, name) or default for name, default in family.kind.axes.items() if name not in table}
    for name, weights in study.weights.items():
        key = f"weights.{name}"
        if name in table:
            raise KeyMistake(key, f"{name} is a column of {section.table}; give that table a column named weight")
        if name not in type(section).model_fields:
            raise KeyMistake(key, f"no such axis; {suggest(name, axes)}")
        if name in axes and len(weights) != _count(axes[name]):
            raise KeyMistake(key, f"{len(weights)} weights for {_count(axes[name])} values; give one each")
        if not any(weights):
            raise KeyMistake(key, "all are zero")
    size = math.prod(map(_count, axes.values())) * max(map(len, table.values()), default=1)
    if size > MAX_SITUATIONS:
        counts = " × ".join(f"{_count(axis)} {name}" for name, axis in axes.items() if _count(axis) > 1)
        raise KeyMistake(
            "situations", f"{size:,} situations ({counts}) are past the limit of {MAX_SITUATIONS:,}; use fewer values"
        )
    return SituationGrid(
        family.name,
        {name: axis.values() if isinstance(axis, Range) else axis for name, axis in axes.items()},
        {name: weights for name, weights in study.weights.items() if name in axes},
        table,
        files.situations(section.table, section.sheet).names if section.table else (),
    )
