"""What the spread of β is made of: spread.csv, and the weakest members."""

from shearcal.calibration.notes import Kind
from shearcal.calibration.results import AxisProfile, WeakMember

from ..record import FinishedCase
from ..table import Column, Table
from .frames import Part, fields
from .wording import member_text, unless_ok

COLUMNS: list[Column[Part[AxisProfile]]] = [
    *fields("case", "model"),
    *fields("item", "axis"),
    Column(lambda row: row.item.values[row.index], key="value"),
    Column(lambda row: row.item.beta_min[row.index], key="beta_min"),
    Column(lambda row: row.item.beta_mean[row.index], key="beta_mean"),
    Column(lambda row: row.item.beta_max[row.index], key="beta_max"),
    Column(lambda row: row.item.beta_code_mean[row.index], key="beta_code_mean"),
    Column(lambda row: row.item.share, key="share_of_variance"),
    *fields("case", "extrapolated variant status"),
]


def rows_of(case: FinishedCase) -> list[Part[AxisProfile]]:
    """Return a row for each value of each axis that varies."""
    axes = case.spread.axes if case.spread else []
    return [Part(case, axis, index) for axis in axes for index in range(len(axis.values))]


def weakest_table(case: FinishedCase) -> Table:
    columns: list[Column[WeakMember]] = [
        Column(member_text, "under its worst load"),
        Column(lambda member: member.beta, "β", ".2f"),
        Column(lambda member: "no" if member.untested else "yes", "covered by tests"),
        Column(lambda _: unless_ok(case.status), "status"),
    ]
    title = f"The weakest members {'as checked' if case.mode == 'check' else 'after calibration'}"
    return Table.declared(title, columns, case.spread.weakest if case.spread else [], case.notes_of(Kind.SPREAD))
