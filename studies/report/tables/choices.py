"""What moves the answer: the factors when one choice of the study is changed. choices.csv, and its table."""

from shearcal.calibration.results import Choice
from shearcal.models.inputs import described

from ..record import FinishedCase
from ..table import Column, Table
from .frames import Part, fields
from .wording import in_own_symbol, listed, shown_factor, unless_ok

_GROUP_TITLES = {
    "d": "depths studied",
    "situations": "members studied",
    "combination": "load combination",
    "assumption": "assumption on strength",
    "scatter": "scatter of strength",
}


def group_title(group: str) -> str:
    """Return what people call a group of choices."""
    return _GROUP_TITLES.get(group, described(group).label)


COLUMNS: list[Column[Part[Choice]]] = [
    *fields("case", "model"),
    *fields("item", "group"),
    Column(lambda row: row.item.label, key="choice"),
    Column(lambda row: row.case.factors[row.index].d_min, key="d_min"),
    Column(lambda row: row.case.factors[row.index].d_max, key="d_max"),
    Column(lambda row: row.item.gamma_m[row.index], key="gamma_m"),
    Column(lambda row: row.case.factors[row.index].gamma_m_unrounded, key="gamma_m_as_studied"),
    Column(lambda row: row.item.extrapolated[row.index], key="extrapolated"),
    *fields("case", "variant"),
    Column(lambda row: row.case.status_of(row.item.statuses[row.index]), key="status"),
]


def rows_of(case: FinishedCase) -> list[Part[Choice]]:
    """Return a row for each choice and class, the largest effect first."""
    rows = [Part(case, choice, index) for choice in case.choices for index in range(len(case.factors))]
    return [row for row in rows if row.index not in row.item.empty_classes]


def table(case: FinishedCase) -> Table:
    """Return the factor of each class under each choice, for people."""
    classes = [(f"γ_M, {row.depth_class}", "") for row in case.factors]
    rows = []
    for choice in case.choices:
        cells = [group_title(choice.group), choice.label]
        for index in range(len(case.factors)):
            star = " *" if choice.extrapolated[index] and index not in choice.empty_classes else ""
            cells.append(shown_factor(case, choice.gamma_m[index], 3) + star)
        rows.append([*cells, unless_ok(case.status_of(*choice.statuses))])
    columns = [("what is changed", ""), ("to", ""), *classes, ("status", "")]
    as_studied = listed([shown_factor(case, row.gamma_m_unrounded, 3) for row in case.factors])
    notes = [
        "Each row changes one choice and calibrates again by FORM, on a sample if the study is large.",
        f"Unrounded, the study itself gives {as_studied}.",
    ]
    if any(choice.empty_classes for choice in case.choices):
        notes.append("A dash is a class in which that choice leaves no member.")
    if any(any(choice.extrapolated) for choice in case.choices):
        notes.append("* Extrapolated beyond the tests.")
    return in_own_symbol(Table.of_values("What moves the answer", columns, rows, notes), [case])
