"""The remedies, which are other shapes of a factor in depth: remedies.csv."""

from shearcal.calibration.results import RemedyResult

from ..record import FinishedCase
from ..table import Column
from .frames import Part, fields

COLUMNS: list[Column[Part[RemedyResult]]] = [
    *fields("case", "model"),
    *fields("item", "remedy rule beta_min beta_mean beta_max beta_sd loss_mean loss_max warning"),
    *fields("case.premises", "assumption statistics"),
    *fields("case", "extrapolated"),
    *fields("item", "situations"),
    *fields("case", "variant"),
    Column(lambda row: row.case.status_of(row.item.status), key="status"),
]


def rows_of(case: FinishedCase) -> list[Part[RemedyResult]]:
    return [Part(case, remedy) for remedy in case.remedies]
