"""Marks and phrases that several tables share."""

from __future__ import annotations

from dataclasses import replace

from shearcal.calibration.analyses.spread import AXIS_LABELS
from shearcal.calibration.results import ClassFactors, Situation

from ..record import FinishedCase
from ..table import Table, show

_SYMBOLS = {"theta_R": "θR", "theta_E": "θE", "theta_G": "θG", "theta_Q": "θQ", "theta_Q2": "θQ2"}
_SHORT_LABELS = {
    "a_over_d": "a/d",
    "rho": "ρ",
    "load_ratio": "load ratio",
    "b0_over_d": "b0/d",
    "rs_over_d": "rs/d",
    "column_over_d": "column/d",
}


def symbol(variable: str) -> str:
    return _SYMBOLS.get(variable, variable)


def axis_label(axis: str) -> str:
    return AXIS_LABELS.get(axis) or _SHORT_LABELS.get(axis, axis)


def listed(items: list[str]) -> str:
    return f"{', '.join(items[:-1])} and {items[-1]}" if len(items) > 1 else "".join(items)


def before(case: FinishedCase) -> str:
    """What `case.today` is."""
    return "start values" if case.mode == "constants" else "today"


def in_own_symbol(table: Table, cases: list[FinishedCase]) -> Table:
    """The headings and the note speak of γ_c. A model's code may call that factor γ_V or 1/φ."""
    symbols = list(dict.fromkeys(case.factor_symbol for case in cases))
    if len(symbols) == 1:
        columns = [(heading.replace("γ_c", symbols[0]), spec) for heading, spec in table.columns]
        return Table(table.title.replace("γ_c", symbols[0]), columns, table.rows, table.note.replace("γ_c", symbols[0]))
    others = dict.fromkeys(f"{case.factor_symbol} in {case.model}" for case in cases if case.factor_symbol != "γ_c")
    return replace(table, note=f"{table.note} γ_c stands for {listed(list(others))}.") if others else table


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
    return ", ".join(f"{_SHORT_LABELS.get(name, name)} {show(value, 'g')}" for name, value in situation.items())
