"""The [situations], [weights] and [structures.NAME] tables, or a table of situations, over the family's defaults."""

import math
from collections.abc import Collection, Mapping, Sized
from dataclasses import replace
from difflib import get_close_matches

from shearcal.calibration.design.grid import SituationGrid, check_structures
from shearcal.calibration.design.loads import BUILT_IN_LOADS
from shearcal.calibration.structures import BUILT_IN, OWN_AXES, TYPICAL, Structure, structures_named
from shearcal.models.family import Family
from shearcal.models.model import suggest
from shearcal.models.quantities import Array

from ..errors import InputError
from .axes import MAX_SITUATIONS, Range
from .named_files import NamedFiles
from .schema import StructureSection, Study
from .validation import KeyMistake

UNIFORM = "uniform"  # as line_at, it spreads the line load of a built-in structure over the span


def structure_of(name: str, section: StructureSection) -> Structure:
    """Return the structure that [structures.NAME] describes."""
    keys = section.model_dump(exclude_none=True)
    if keys.get("line_at") == UNIFORM:
        keys["line_at"] = None
    if name == TYPICAL:
        raise KeyMistake(f"structures.{name}", "this name stands for several structures; give each its own table")
    if name not in BUILT_IN and "d_range" not in keys:
        close = get_close_matches(name.lower(), BUILT_IN, 1)
        hint = f'; to change the built-in one, write [structures."{close[0]}"]' if close else ""
        raise KeyMistake(f"structures.{name}.d_range", f"this key is needed for a structure of your own{hint}")
    return replace(BUILT_IN[name], **keys) if name in BUILT_IN else Structure(name, **keys)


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
    """Return the situations of a study for one family of models, without building them.

    If the study lists no structures, they are those that have a table.
    """
    section = study.situations
    own = {name: structure_of(name, table) for name, table in (study.structures or {}).items()}
    structures = structures_named(list(own) if section.structures is None else section.structures, own, family.name)
    if structures and section.table:
        raise KeyMistake("situations.table", "give either a table of situations or structures, not both")
    if structures:
        check_structures(structures, section.model_dump(exclude_none=True), study.weights, BUILT_IN_LOADS | study.loads)
    table = _listed(study, family, files)
    fixed = OWN_AXES[family.name] if structures else table
    axes = {name: getattr(section, name) or default for name, default in family.kind.axes.items() if name not in fixed}
    _check_weights(study, axes, table)
    _check_size(axes, max(map(len, table.values()), default=1), "rows of the table")
    grid = SituationGrid(
        family.name,
        {name: axis.values() if isinstance(axis, Range) else axis for name, axis in axes.items()},
        {name: weights for name, weights in study.weights.items() if name in axes},
        table,
        files.situations(section.table, section.sheet).names if section.table else (),
    )
    if structures:
        grid = grid.on_structures(structures)
        _check_size(grid.axes, len(grid.table["d"]), "members of structures")
    return grid


def _check_size(axes: Mapping[str, Sized], rows: int, rows_are: str) -> None:
    counts = {rows_are: rows} | {name: len(values) for name, values in axes.items()}
    if (size := math.prod(counts.values())) > MAX_SITUATIONS:
        product = " × ".join(f"{count} {name}" for name, count in counts.items() if count > 1)
        raise KeyMistake(
            "situations", f"{size:,} situations ({product}) are past the limit of {MAX_SITUATIONS:,}; use fewer values"
        )


def _check_weights(study: Study, axes: Mapping[str, Sized], table_columns: Collection[str]) -> None:
    section = study.situations
    for name, weights in study.weights.items():
        key = f"weights.{name}"
        if name in table_columns:
            raise KeyMistake(key, f"{name} is a column of {section.table}; give that table a column named weight")
        if name in ("structure", "structures"):
            raise KeyMistake(key, "give each structure its weight under [structures.NAME], as in weight = 2")
        if name not in type(section).model_fields:
            raise KeyMistake(key, f"no such axis; {suggest(name, axes)}")
        if name in axes and len(weights) != len(axes[name]):
            raise KeyMistake(key, f"{len(weights)} weights for {len(axes[name])} values; give one each")
        if not any(weights):
            raise KeyMistake(key, "all are zero")
