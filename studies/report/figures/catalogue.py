"""Which figures a study gets."""

from __future__ import annotations

from collections.abc import Callable
from dataclasses import dataclass
from math import isfinite
from pathlib import Path
from typing import Any

from shearcal.calibration.results import SobolIndices

from ..record import FinishedCase, StudyRecord
from . import depths, panels
from .drawing import save

_FEW_MODELS = 3  # up to so many, each gets its figure of β against d


@dataclass(frozen=True)
class Drawing:
    draw: Callable[[Any, Any], None]  # on a figure, from the data
    data: Any
    own_layout: bool = True


def drawings(record: StudyRecord, all_figures: bool = False) -> dict[str, Drawing]:
    """By file name, without its ending."""
    cases, wanted = record.first_variant, {}
    if not cases:
        return {}
    for case in cases if all_figures or len(cases) <= _FEW_MODELS else cases[:1]:
        wanted[f"beta_vs_d_{case.model}"] = Drawing(depths.beta_against_depth, case)
    if panels.fit_side_by_side(cases):
        wanted["formulas"] = Drawing(panels.side_by_side, cases)
    elif len(cases) > 1 and any(isfinite(case.beta_range[0]) for case in cases):
        wanted["formulas"] = Drawing(panels.formulas, cases)
    if panels.spread_axes(cases[0]):
        wanted[f"spread_{cases[0].model}"] = Drawing(panels.spread, cases[0])
    if any(case.variant and case.mode == "calibration" for case in record.finished):
        wanted["sweep"] = Drawing(depths.sweep, record.finished, own_layout=False)
    return wanted | _on_request(cases) if all_figures else wanted


def _on_request(cases: list[FinishedCase]) -> dict[str, Drawing]:
    wanted, first = {}, cases[0]
    d_refs = {case.model: case.size_curve.d_ref for case in cases if case.size_curve}
    if alike := [case for case in cases if case.size_curve and case.size_curve.d_ref == next(iter(d_refs.values()))]:
        wanted["size_effect"] = Drawing(depths.size_effect, alike)
    for case in cases:
        if any(remedy.profile for remedy in case.remedies if remedy.remedy != "today"):
            wanted[f"remedies_{case.model}"] = Drawing(depths.remedies, case)
        if case.importance and case.importance.alpha_squared:
            wanted[f"alpha_squared_{case.model}"] = Drawing(depths.alpha_squared, case)
    if first.comparisons:  # the tables give the same for the others
        wanted[f"alternatives_{first.model}"] = Drawing(depths.comparisons, first)
    if isinstance(first.sobol, SobolIndices):
        wanted[f"sobol_{first.model}"] = Drawing(depths.sobol, first)
    return wanted


def write_figures(record: StudyRecord, folder: Path, all_figures: bool = False) -> None:
    for name, drawing in drawings(record, all_figures).items():
        save(drawing.draw, drawing.data, folder / name, drawing.own_layout)
