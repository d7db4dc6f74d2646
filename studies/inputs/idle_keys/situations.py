"""Warnings for the keys of [situations] and [weights] that cannot act."""

import json
from collections.abc import Iterator, Sequence

import numpy as np

from shearcal.calibration.design.situations import TEXT_AXES, formula_in_axes
from shearcal.calibration.notes import Note
from shearcal.calibration.problem import CalibrationProblem
from shearcal.calibration.structures import BUILT_IN, LONGEST_SPAN, TYPICAL
from shearcal.models.inputs import Fitted, described
from shearcal.reliability.formulas.expression import Expression

from ..axes import AxesSection
from ..schema import Study
from ..situations import structure_of
from ..validation import no_effect, warning


def situation_notes(study: Study, problem: CalibrationProblem, table_columns: Sequence[str]) -> Iterator[Note]:
    grid, family = problem.grid, problem.model.family
    given = {*study.situations.model_dump(exclude_none=True), *study.weights, *table_columns}
    for axis in sorted(given.intersection(AxesSection.model_fields) - set(family.kind.axes)):
        yield warning(f"situations.{axis}", f"plays no part in a {family.name} model.")
    yield from _idle_axes(problem)
    yield from _idle_structures(study, problem)
    if study.situations.sheet is not None and not study.situations.table:
        yield no_effect("situations.sheet", "there is no situations.table")
    for name in study.weights:
        if name in ("table", "sheet"):
            yield no_effect(f"weights.{name}", "it is no axis; give the table a column named weight")
        elif name in grid.axes and len(grid.axes[name]) == 1:
            yield no_effect(f"weights.{name}", "the axis has a single value")


def _idle_structures(study: Study, problem: CalibrationProblem) -> Iterator[Note]:
    """Warn of structures that play no part, and of depths at which no structure has a member."""
    grid, sections, listed = problem.grid, study.structures or {}, study.situations.structures
    used = {structure.name for structure in grid.structures}
    for name in dict.fromkeys([*sections, *(listed or ())]):
        if name in used or name == TYPICAL:
            continue
        structure = structure_of(name, sections[name]) if name in sections else BUILT_IN[name]
        if structure.family != grid.family:
            yield warning(f"structures.{name}", f"plays no part in a {grid.family} model.")
        else:
            names = json.dumps([*(listed or ()), name], ensure_ascii=False)
            yield no_effect(f"structures.{name}", f"situations.structures does not list it; write {names}")
    if not grid.structures:
        return
    for structure in grid.structures:
        depths = [d for d in grid.depth_weights if structure.d_range[0] <= d <= structure.d_range[1]]
        too_long = int(np.sum(np.outer(structure.span_over_d, depths) > LONGEST_SPAN))
        if too_long and structure.name in sections and sections[structure.name].span_over_d:
            remark = f"gives {too_long} member(s) a span over {LONGEST_SPAN / 1000:g} m; they are left out."
            yield warning(f"structures.{structure.name}.span_over_d", remark)
    if len(used) == 1 and grid.structures[0].weight != 1:
        yield no_effect(f"structures.{grid.structures[0].name}.weight", "the study has no other structure")
    unused = sorted(set(grid.depth_weights) - set(grid.values("d").tolist()))
    if unused and not set(unused) <= set(problem.model.family.kind.axes["d"]):  # templates write the defaults out
        remark = f"has {len(unused)} depth(s) at which no structure has a member, from {unused[0]:g} mm."
        yield warning("situations.d", remark)


def _idle_axes(problem: CalibrationProblem) -> Iterator[Note]:
    """Warn of each axis that the study moves from its default, although β does not depend on it."""
    grid, kind, probabilistic = problem.grid, problem.model.family.kind, problem.probabilistic
    may_be_idle = set(kind.axes) - {"d", "fck", "load_ratio", *TEXT_AXES} - _axes_in_formulas(problem)
    may_be_idle -= set(grid.table) if grid.structures else set()
    moved = {axis for axis in may_be_idle if not np.array_equal(np.unique(grid.values(axis)), kind.axes[axis])}
    used = {*problem.model.arguments, *problem.true_model.arguments}
    for axis in sorted(moved):
        formula_input = _acts_through(axis)
        if formula_input is None or formula_input in problem.model.family.needs:
            continue
        # ρ has several values by default, so a single value is how a study does without it.
        single = axis == "rho" and len(np.unique(grid.values(axis))) == 1
        sets_bending = probabilistic.bending and formula_input in kind.bending_inputs
        if formula_input not in used and not single and not sets_bending:
            yield no_effect(f"situations.{axis}", "neither the formula nor the true resistance depends on it", on="β")
    width = probabilistic.scatter["b"]
    in_millimetres = width.std or width.shift or width.lower is not None or width.upper is not None
    if "b" in moved and "b" not in used and not in_millimetres:
        yield no_effect("situations.b", "resistance and load both grow with the width", on="β")
    if "eccentricity" in moved and not probabilistic.bending:
        yield no_effect("situations.eccentricity", "it acts on the load in design and in reality alike", on="β")
    if "second_share" in moved and not any("+" in label for label in set(grid.values("load"))):
        yield no_effect("situations.second_share", 'no situation has two loads, as in load = "imposed+wind"')
    if "column_aspect" in moved and "rectangular" not in set(grid.values("column_shape")):
        yield no_effect("situations.column_aspect", 'no column_shape is "rectangular"')


def _acts_through(axis: str) -> str | None:
    """Return the input of a formula that an axis sets, if it sets just one."""
    one = described(axis)
    if one.argument:
        return axis
    return one.surface.derived_from[0] if isinstance(one.surface, Fitted) and one.surface.derived_from else None


def _axes_in_formulas(problem: CalibrationProblem) -> set[str]:
    """Return the axes that stand in a formula for a factor, a bias or a scatter."""
    probabilistic, grid = problem.probabilistic, problem.grid
    loads = [probabilistic.loads[name] for name in grid.loads]
    scatters = [*probabilistic.scatter.values(), *(part for load in loads for part in (load.maximum, load.theta))]
    formulas = [formula_in_axes(text, grid.family) for scatter in scatters for text in scatter.formulas.values()]
    factors = (problem.given, problem.free.gamma_m if problem.free else None)
    formulas += [factor for factor in factors if isinstance(factor, Expression)]
    return {name for formula in formulas for name in formula.names}
