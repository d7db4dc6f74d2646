"""Marks and phrases that several tables share."""

from __future__ import annotations

from shearcal.calibration.results import ClassFactors, Situation
from shearcal.calibration.spread import AXIS_LABELS

from ..record import FinishedCase
from ..table import show

_SYMBOLS = {"theta_R": "θR", "theta_E": "θE", "theta_G": "θG", "theta_Q": "θQ", "theta_Q2": "θQ2"}


def symbol(variable: str) -> str:
    return _SYMBOLS.get(variable, variable)


def axis_label(axis: str) -> str:
    return AXIS_LABELS.get(axis, axis)


def starred_class(factors: ClassFactors) -> str:
    return f"{factors.depth_class} *" if factors.extrapolated else factors.depth_class


def star_note(cases: list[FinishedCase]) -> str:
    inputs = dict.fromkeys(
        axis_label(name) for case in cases for factors in case.factors for name in factors.extrapolated_in
    )
    return f"* Extrapolated beyond the tests (in {', '.join(inputs)})." if inputs else ""


def sample_note(case: FinishedCase, counts: list[int]) -> str:
    if not counts or min(counts) == case.situations:
        return ""
    return f"On a sample of {min(counts)} of the {case.situations} situations."


def unless_ok(status: str) -> str:
    """For people, a status is shown only where something is amiss."""
    return "" if status == "ok" else status


def situation_text(situation: Situation) -> str:
    return ", ".join(f"{name} {show(value, 'g')}" for name, value in situation.items())
