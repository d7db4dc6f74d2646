"""What the factors rest on."""

from __future__ import annotations

from ..record import FinishedCase
from ..table import Column, Table, some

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


def merged_table(cases: list[FinishedCase]) -> Table:
    """Cases that rest on the same share a row."""
    alike: dict[tuple[str, str, str], list[FinishedCase]] = {}
    for case in cases:
        premises = case.premises
        alike.setdefault((premises.assumption, premises.statistics, premises.statistics_source), []).append(case)

    def who(group: list[FinishedCase]) -> str:
        return "all" if len(group) == len(cases) > 1 else some([case.full_name for case in group], 4)

    columns: list[Column[list[FinishedCase]]] = [
        Column(who, "formula"),
        Column(lambda group: group[0].premises.assumption, "assumption"),
        Column(lambda group: group[0].premises.statistics, "V_test/V_model, mean / CoV"),
        Column(lambda group: group[0].premises.statistics_source, "source"),
    ]
    return Table.declared("What the factors rest on", columns, alike.values())
