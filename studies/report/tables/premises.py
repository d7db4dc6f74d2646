"""What the factors rest on: the assumption, the statistics, the criterion and the loads."""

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
    """Return what that table leaves out. A line that holds for several cases is given once."""
    everyone = [case.premises for case in cases]
    texts = [f"Assumption {premises.assumption}: {premises.assumption_text}." for premises in everyone]
    texts += [f"Criterion: {premises.criterion}. Method: {premises.method}." for premises in everyone]
    texts += [f"Loads: {premises.loads}." for premises in everyone]
    texts += [f"v_min of {case.model}: {case.v_min.text}." for case in cases if case.v_min]
    if governed := [f"{case.governed_by_bending} for {case.title}" for case in cases if case.premises.bending]:
        texts.append(f"Situations that bending governs at today's factor: {some(governed, 30)}.")
    texts += [f"The formula {case.model}: {case.premises.model_source}." for case in cases]
    texts += [f"Strength surface: {premises.surface}." for premises in everyone if premises.surface]
    return list(dict.fromkeys(texts))


def merged_table(cases: list[FinishedCase]) -> Table:
    """Return the same table with one row for all the cases that have the same assumption and statistics."""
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
