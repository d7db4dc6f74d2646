"""Trial designs: trials.csv, and their table."""

from collections.abc import Sequence
from math import ceil, isnan, nan

from shearcal.calibration.results import Trial
from shearcal.models.inputs import described, situation_text

from ..record import FinishedCase
from ..table import Column, Table
from .frames import Part, fields

_NO_WAY = "no solution"


def _assumed(trials: Sequence[Trial]) -> str:
    on_spans = ", and uniform load rests on few tests" if any(not isnan(trial.span) for trial in trials) else ""
    return f"The structures are assumptions{on_spans}."


def _member(trial: Trial) -> str:
    sizes = {name: value for name, value in trial.proportions.items() if name != "load_ratio"}
    size = situation_text(sizes) if isnan(trial.span) else f"span {trial.span / 1000:g} m"
    marks = " *" * trial.extrapolated + " ‡" * trial.bending_governs
    return f"{trial.structure}, {size}" + f", {trial.load} load †" * trial.load_not_studied + marks


def _thicker(trial: Trial) -> str:
    if trial.unchanged:
        return "no change"
    if isnan(trial.d_needed):
        return _NO_WAY
    return f"{trial.d_needed:.0f} (+{trial.d_needed - trial.d:.0f})" + " †" * trial.thicker_outside_range


def _per_cent(ratio: float, decimals: int) -> str:
    """Return a ratio of steel in per cent, rounded up so that the printed one is enough."""
    return f"{ceil(ratio * 10 ** (decimals + 2)) / 10**decimals:.{decimals}f}"


def _bars(trial: Trial) -> str:
    if trial.unchanged:
        return ""
    return _NO_WAY if isnan(trial.rho_needed) else _per_cent(trial.rho_needed, 2) + " †" * trial.bars_outside_range


_SHOWN: list[Column[Trial]] = [
    Column(_member, "member"),
    Column(lambda trial: trial.applied_load, "load, kN/m²", ".1f"),
    Column(lambda trial: trial.V_Ed if isnan(trial.span) else nan, "V_Ed, kN", ".0f"),
    Column(lambda trial: trial.d, "d today, mm", ".0f"),
    Column(_thicker, "d needed, mm", "s"),
    Column(_bars, "or ρ, %", "s"),
    Column(lambda trial: _per_cent(trial.rho_w, 3) if trial.rho_w > 0 else "", "or stirrups, %", "s"),
]


def table(trials: Sequence[Trial], title: str = "") -> Table:
    """Return some trial designs for people, with all that must be read beside them."""
    if not trials:
        return Table(title, [], [])
    materials = f"{described('fck').equals(trials[0].fck)} and {described('rho').equals(trials[0].rho)}"
    notes = [f"Each member has {materials}, and is loaded until it just meets today's rule in shear."]
    if not all(isnan(trial.span) for trial in trials):
        notes.append("The load is characteristic, besides the member's own weight.")
    if any(not trial.unchanged and isnan(trial.d_needed + trial.rho_needed) for trial in trials):
        deep_beam = "" if isnan(trials[0].rho_w) else ", a deep beam,"
        notes.append(f"“No solution”: it would take twice the depth{deep_beam} or over 2 % of bars.")
    if any(trial.rho_w > 0 for trial in trials):
        notes.append("Stirrups are by EN 1992-1-1:2004, and β with them is not computed.")
    notes.append(_assumed(trials))
    if any(trial.extrapolated for trial in trials):
        notes.append("* Beyond the tests.")
    if any(trial.load_not_studied or trial.thicker_outside_range or trial.bars_outside_range for trial in trials):
        notes.append("† Outside the range for which the rule was studied.")
    if any(trial.bending_governs for trial in trials):
        notes.append("‡ It would fail in bending first.")
    return Table.declared(title, _SHOWN, trials, notes)


def _proportion(name: str) -> Column[Part[Trial]]:
    return Column(lambda row: row.item.proportions.get(name, nan), key=name)


COLUMNS: list[Column[Part[Trial]]] = [
    *fields("case", "model"),
    *fields("item", "structure load"),
    *map(_proportion, ("span_over_d", "a_over_d", "column_over_d", "rs_over_d", "load_ratio")),
    *fields("item", "d fck rho span applied_load V_Ed utilisation d_needed rho_needed rho_w"),
    *fields("item", "load_not_studied thicker_outside_range bars_outside_range bending_governs extrapolated"),
    *fields("case.trials", "rule"),
    Column(
        lambda row: _assumed([row.item]) + " β with stirrups is not computed." * (row.item.rho_w > 0), key="caveats"
    ),
    *fields("case", "variant status"),
]


def rows_of(case: FinishedCase) -> list[Part[Trial]]:
    return [Part(case, trial) for trial in case.trials.designs] if case.trials else []
