"""β against depth, and where it falls short."""

from math import isfinite

import pandas as pd

from ..record import FinishedCase, StudyRecord
from ..table import Column, Table
from .frames import Part, by_case
from .wording import beta_text, unless_ok


def _columns(final: str = "calibrated") -> list[Column[Part[float]]]:
    return [
        Column(lambda row: row.case.model, key="model"),
        Column(lambda row: row.item, "d, mm", ".0f", key="d"),
        Column(lambda row: row.case.today.beta_min[row.index], "today's rule: lowest β", ".2f", key="beta_code_min"),
        Column(lambda row: row.case.today.beta_mean[row.index], "mean", ".2f", key="beta_code_mean"),
        Column(lambda row: row.case.today.beta_max[row.index], "highest", ".2f", key="beta_code_max"),
        Column(lambda row: row.case.final.beta_min[row.index], f"{final}: lowest β", ".2f", key="beta_calibrated_min"),
        Column(lambda row: row.case.final.beta_mean[row.index], "mean", ".2f", key="beta_calibrated_mean"),
        Column(lambda row: row.case.final.beta_max[row.index], "highest", ".2f", key="beta_calibrated_max"),
        Column(lambda row: row.case.untested_by_depth[row.index] or None, "untested", ".0%"),
        Column(lambda row: row.case.variant, key="variant"),
        Column(lambda row: row.case.untested_by_depth[row.index], key="untested_share"),
        Column(lambda row: unless_ok(row.case.status), "status"),
        Column(lambda row: row.case.status, key="status"),
        Column(lambda row: row.case.as_printed().final.beta_min[row.index], key="beta_printed_min"),
        Column(lambda row: row.case.as_printed().final.beta_mean[row.index], key="beta_printed_mean"),
        Column(lambda row: row.case.as_printed().final.beta_max[row.index], key="beta_printed_max"),
    ]


def _rows(case: FinishedCase) -> list[Part[float]]:
    return [Part(case, d, index) for index, d in enumerate(case.today.d)]


def frame(record: StudyRecord) -> pd.DataFrame:
    """Return the workbook's sheet "beta by depth"."""
    return by_case(_columns(), _rows, record).round(4)


def table(case: FinishedCase) -> Table:
    columns = _columns("as checked" if case.mode == "check" else "calibrated")
    if case.mode == "constants":  # its `today` is at the start values, which say nothing of the rule
        columns = [column for column in columns if not (column.key or "").startswith("beta_code")]
    notes = ["Each row stands for several depths, around the one shown." if case.depths_are_grouped else ""]
    return Table.declared(f"β against depth: {case.full_name}", columns, _rows(case), notes)


def shortfall_text(case: FinishedCase) -> str:
    """Return how many situations are below the target at the final factors, and from which depth on."""
    if case.v_min and case.v_min.beta_min_if_kept is not None:
        return (
            f"{_shortfall(case)} That is with v_min divided by {case.total.symbol} too; with the code's own v_min the "
            f"lowest β is {beta_text(case.v_min.beta_min_if_kept, case.target)}."
        )
    return _shortfall(case)


def _shortfall(case: FinishedCase) -> str:
    shortfall, target = case.shortfall, f"the target β = {case.target:.3g}"
    if not any(map(isfinite, case.final.beta_min)):
        return "No situation has a β."
    if not shortfall.situations:
        if any(factors.status != "ok" for factors in case.factors):
            return f"Every situation that has a β meets {target}."
        if case.status != "ok":
            return f"By {case.premises.method} every situation studied meets {target}, but that is in doubt."
        return f"Every situation studied meets {target}."
    text = (
        f"{shortfall.situations} of {case.situations} situations {'falls' if shortfall.situations == 1 else 'fall'} "
        f"below {target}, first at d = {shortfall.first_depth:g} mm"
    )
    if shortfall.crossing:
        text += f" (between the depths studied, from about {shortfall.crossing:.0f} mm)"
    if shortfall.first_depth_of_mean:
        return f"{text}; the mean β first does so at d = {shortfall.first_depth_of_mean:.0f} mm."
    return f"{text}; no depth studied has a mean β below it."
