"""Steps as a table and a sentence: those from Annex A's factor to a study's, and those between two studies."""

from collections.abc import Sequence
from typing import Any

import numpy as np

from shearcal.calibration.design_values.annex_a import HOW_FAR_CONFIRMED
from shearcal.calibration.results import Step

from .blocks import Block, Paragraph, Together
from .record import FinishedCase
from .table import Table, show
from .tables.wording import STATUS_WORDS, listed, star_note, starred_class


def changes(figures: Sequence[Any], decimals: int | None = None) -> Any:
    """Return each step's figures less those of the step before. The first step has no change, which is NaN.

    With `decimals` the figures are rounded first, so that a printed table adds up to the last digit.
    """
    return np.diff(figures if decimals is None else np.round(figures, decimals), axis=0, prepend=np.nan)


def _signed(change: float, decimals: int) -> str:
    return show(change, f"+.{decimals}f" if change else f".{decimals}f")


def steps_table(steps: Sequence[Step], classes: Sequence[str], notes: Sequence[str], with_beta: bool = False) -> Table:
    """Return the factor of each class after each step, with the step's change beside it."""
    of_factor, of_beta = changes([step.gamma_m for step in steps], 3), changes([step.beta_min for step in steps], 2)
    columns = [("step", "")]
    for name in classes:
        columns += [(name, ".3f"), ("change", "s")]
    rows = []
    for number, step in enumerate(steps):
        row: list[Any] = [f"{number + 1}. {step.label}"]
        for index in range(len(classes)):
            row += [step.gamma_m[index], _signed(of_factor[number][index], 3)]
        row += [step.beta_min, _signed(of_beta[number], 2)] if with_beta else [None, None]
        rows.append([*row, "; ".join(STATUS_WORDS[one] for one in dict.fromkeys(step.statuses) if one != "ok")])
    return Table.of_values("", [*columns, ("lowest β", ".2f"), ("change", "s"), ("remark", "")], rows, notes)


def largest_steps(steps: Sequence[Step], classes: Sequence[str], symbol: str) -> str:
    """Say in one sentence which step changes the factor most in each class. Return "" if none changes it."""
    effects: dict[int, list[str]] = {}
    for name, column in zip(classes, changes([step.gamma_m for step in steps], 3).T, strict=True):
        if np.isnan(column[1:]).any():  # the step with no factor might be the largest
            continue
        row = int(np.nan_to_num(np.abs(column)).argmax())  # 0 if no step changes the factor
        if row > 0:
            direction = "raises" if column[row] > 0 else "lowers"
            where = f" for {name}" if len(classes) > 1 else ""
            effects.setdefault(row, []).append(f"{direction} {symbol} by {abs(column[row]):.3f}{where}")
    parts = [f"step {row + 1} (“{steps[row].label}”), which {listed(texts)}" for row, texts in effects.items()]
    if len(parts) > 1:
        return f"The steps that matter most are {', and '.join(parts)}."
    return f"The step that matters most is {parts[0]}." if parts else ""


def steps_blocks(case: FinishedCase) -> list[Block]:
    """Return the steps from Annex A's factor to the case's own, or nothing if it has none."""
    if not case.steps:
        return []
    opening = (
        "Annex A of EN 1992-1-1:2023 derives γ_V from the scatter of the resistance alone, and gives the resistance a "
        "fixed share α_R of the target β. The table leads from that factor to this study's. Each step keeps the "
        "changes before it, so its size depends somewhat on their order."
    )
    notes = ["These factors are not rounded; the ones to be printed in a code are rounded up.", star_note([case])]
    if kept := [factors.depth_class for factors in case.factors if case.is_left_to_bending(factors)]:
        notes.append(f"For {listed(kept)}, bending leaves nothing to calibrate, so the last factor is today's.")
    if case.status != "ok":
        notes.append("The study's own factors, in the last row, are in doubt.")
    table = steps_table(case.steps, [starred_class(factors) for factors in case.factors], notes)
    largest = largest_steps(case.steps, [factors.depth_class for factors in case.factors], "γ_V")
    return [Together([Paragraph(opening), table, Paragraph(largest), Paragraph(HOW_FAR_CONFIRMED, style="small")])]
