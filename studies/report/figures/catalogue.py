"""Which figures a study gets, and the names of their files. Figures are slow to draw, so a run draws few."""

from collections.abc import Callable
from typing import Any

from shearcal.calibration.results import SobolIndices

from ..record import StudyRecord
from . import answer, depths, structures

Drawing = tuple[Callable[[Any, Any], None], Any]  # a function that draws on a figure, and the results that it draws


def drawings(record: StudyRecord, all_figures: bool = False) -> dict[str, Drawing]:
    """Return the figures of a study by their file names, without the endings. `all_figures` adds those on request."""
    cases = record.first_variant
    if not cases:
        return {}
    first = cases[0]
    wanted: dict[str, Drawing] = {}
    if record.checks_side_by_side:
        wanted["formulas"] = answer.side_by_side, cases
    else:
        wanted[record.figure_name("beta_vs_d", first)] = answer.beta_against_depth, first
    if first.structures:
        wanted[record.figure_name("structures", first)] = structures.draw, first
    if first.choices:
        wanted[record.figure_name("moves", first)] = answer.what_moves_the_answer, first
    if any(case.variant and case.mode == "calibration" for case in record.finished):
        wanted["sweep"] = depths.sweep, record.printed
    if not all_figures:
        return wanted

    d_refs = [case.size_curve.d_ref for case in cases if case.size_curve]
    if alike := [case for case in cases if case.size_curve and case.size_curve.d_ref == d_refs[0]]:
        wanted["size_effect"] = depths.size_effect, alike
    for case in cases:
        wanted[record.figure_name("beta_vs_d", case)] = answer.beta_against_depth, case
        if any(remedy.profile for remedy in case.remedies if remedy.remedy != "today"):
            wanted[record.figure_name("remedies", case)] = depths.remedies, case
        if case.importance and case.importance.alpha_squared:
            wanted[record.figure_name("alpha_squared", case)] = depths.alpha_squared, case
    if first.comparisons:  # the tables give the same for the others
        wanted[record.figure_name("alternatives", first)] = depths.comparisons, first
    if isinstance(first.sobol, SobolIndices):
        wanted[record.figure_name("sobol", first)] = depths.sobol, first
    return wanted
