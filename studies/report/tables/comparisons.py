"""The factors under other assumptions, statistics, loads and methods."""

from shearcal.calibration.design_values.method import NAME as DESIGN_VALUE_METHOD
from shearcal.calibration.results import Comparison

from ..record import FinishedCase
from ..table import Column, Table, show
from .frames import Part, fields
from .wording import in_own_symbol, shown_factor, star_note, starred_class, unless_ok


def _extrapolated(row: Part[Comparison]) -> bool:
    own = row.item.extrapolated  # results of the first release lack it
    return own[row.index] if own else row.case.factors[row.index].extrapolated


COLUMNS: list[Column[Part[Comparison]]] = [
    *fields("case", "model"),
    *fields("item", "group alternative"),
    Column(lambda row: row.case.factors[row.index].d_min, key="d_min"),
    Column(lambda row: row.case.factors[row.index].d_max, key="d_max"),
    Column(lambda row: row.item.gamma_m[row.index], key="gamma_m"),
    Column(lambda row: row.item.beta_code_mean[row.index], key="beta_code_mean"),
    *fields("item", "assumption statistics method"),
    Column(_extrapolated, key="extrapolated"),
    *fields("item", "situations"),
    *fields("case", "variant"),
    Column(lambda row: row.case.status_of(*row.item.statuses[row.index : row.index + 1]), key="status"),
    *fields("item", "median_over_surface"),
]


def rows_of(case: FinishedCase) -> list[Part[Comparison]]:
    """Return a row for each alternative and class."""
    return [Part(case, comparison, index) for comparison in case.comparisons for index in range(len(case.factors))]


def table(case: FinishedCase) -> Table:
    """Return the factors under other assumptions, statistics, load types and methods."""

    def factor(index: int) -> Column[Comparison]:
        heading = f"γ_M, {starred_class(case.factors[index])}"
        return Column(lambda row: shown_factor(case, row.gamma_m[index], 3), heading, "s")

    columns: list[Column[Comparison]] = [
        Column(
            lambda row: row.alternative if row.group == "study" else f"{row.group}: {row.alternative}", "alternative"
        ),
        Column(lambda row: row.statistics if row.statistics != case.premises.statistics else "", "other statistics"),
        Column(lambda row: row.median_over_surface - 1, "against the tests", "+.0%"),
        *map(factor, range(len(case.factors))),
        Column(lambda row: " / ".join(show(beta, ".2f") for beta in row.beta_code_mean), "mean β of today's rule"),
        Column(lambda row: unless_ok(case.status_of(*row.statuses)), "status"),
    ]
    notes = [
        "Each row changes one thing and calibrates again, without rounding. “Against the tests” is how much stronger "
        "it takes a typical deep member to be than the tests show.",
        star_note([case]),
    ]
    if (fewest := min((row.situations for row in case.comparisons), default=case.situations)) < case.situations:
        notes.append(f"Some rows are on a sample of as few as {fewest} of the {case.situations} situations.")
    if any(row.alternative == DESIGN_VALUE_METHOD for row in case.comparisons):
        alpha_r = case.study.get("calibration", {}).get("alpha_R", 0.8)
        notes.append(
            "The design value method leaves the loads out: it takes the resistance's exact fractile at Φ(−α_R·β), "
            f"with α_R = {alpha_r:g}."
        )
    title = "How far the alternatives move the factors"
    return in_own_symbol(Table.declared(title, columns, case.comparisons, notes), [case])
