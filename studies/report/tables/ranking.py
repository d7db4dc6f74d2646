"""A study's formulas ranked by how even their β is, each at the factors that meet the study's criterion."""

from dataclasses import dataclass

from shearcal.calibration.results import Spread

from ..record import FinishedCase
from ..table import Column
from .frames import fields


@dataclass(frozen=True)
class Row:
    """One formula, and its rank among those that it can be compared with."""

    case: FinishedCase
    spread: Spread
    rank: int  # by the sd of β, within its variant and family
    first_stress: float  # MPa, of the study's first formula


COLUMNS: list[Column[Row]] = [
    *fields("case", "model"),
    Column(lambda row: row.rank, key="rank"),
    *fields("spread", "beta_sd beta_min beta_mean beta_max"),
    Column(lambda row: row.spread.design_stress, key="design_stress_mean"),
    Column(lambda row: row.spread.design_stress / row.first_stress, key="over_first_model"),
    *fields("case.premises", "assumption"),
    *fields("case", "extrapolated variant status"),
]


def rows_of(cases: list[FinishedCase]) -> list[Row]:
    """Return the cases in rank order. A check is not ranked, because given factors meet no common criterion."""
    rivals: dict[tuple[str, str], list[tuple[FinishedCase, Spread]]] = {}
    for case in cases:
        if case.spread and case.mode != "check":
            rivals.setdefault((case.variant, case.premises.family), []).append((case, case.spread))
    rows = []
    for group in rivals.values():
        if len(group) > 1:
            _, first = group[0]
            ranked = sorted(group, key=lambda rival: rival[1].beta_sd)
            rows += [Row(case, spread, rank, first.design_stress) for rank, (case, spread) in enumerate(ranked, 1)]
    return rows


def notes(cases: list[FinishedCase]) -> list[str]:
    """Return what a reader must know to compare these cases."""
    notes = []
    if any(case.premises.assumption not in ("evidence", "reference") for case in cases):
        notes.append(
            "Here each formula is judged against its own statistics, so the comparison is not on equal terms. The "
            'assumption "evidence" judges all against the same true strength.'
        )
    if len({case.mode for case in cases}) > 1:
        notes.append("A rule with free constants has those to fit; the others have a factor for each depth class.")
    return notes
