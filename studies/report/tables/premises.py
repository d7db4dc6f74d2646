"""What the factors rest on."""

from __future__ import annotations

from ..record import FinishedCase
from ..table import Column, Table

COLUMNS: list[Column[FinishedCase]] = [
    Column(lambda case: case.model, "model"),
    Column(lambda case: case.variant, "variant"),
    Column(lambda case: case.premises.assumption, "assumption"),
    Column(lambda case: case.premises.statistics, "V_test/V_model, mean / CoV"),
    Column(lambda case: case.premises.statistics_source, "source"),
]


def table(cases: list[FinishedCase]) -> Table:
    return Table.declared("What the factors rest on", COLUMNS, cases)


def lines(cases: list[FinishedCase]) -> list[str]:
    """What that table leaves out, each line once."""
    everyone = [case.premises for case in cases]
    texts = [f"Assumption {premises.assumption}: {premises.assumption_text}." for premises in everyone]
    texts += [f"Criterion: {premises.criterion}. Method: {premises.method}." for premises in everyone]
    texts += [f"Loads: {premises.loads}." for premises in everyone]
    texts += [f"v_min of {case.model}: {case.v_min.text}." for case in cases if case.v_min]
    return list(dict.fromkeys(texts))
