"""What `shearcal verify` prints of the strength surface."""

from __future__ import annotations

from collections.abc import Iterable
from dataclasses import dataclass

from shearcal.calibration.evidence.surface_checks import HoldOut, InputResiduals, ResidualBin, Score, SurfaceChecks

from ..table import Column, Table, wrap


@dataclass(frozen=True)
class _Line:
    """Of either table: what it is about, and how those tests fare."""

    subject: str
    tests: str
    score: Score


def _table(title: str, subject: str, tests: str, lines: Iterable[_Line], note: str) -> Table:
    columns: list[Column[_Line]] = [
        Column(lambda line: line.subject, subject, ""),
        Column(lambda line: line.tests, tests, ""),
        Column(lambda line: line.score.n, "n", "d"),
        Column(lambda line: line.score.ratio, "test over median", ".3f"),
        Column(lambda line: line.score.inside, "inside the 90 % band", "d"),
        Column(lambda line: line.score.below, "below it", "d"),
    ]
    return Table.declared(title, columns, lines, [note])


def _span(residuals: InputResiduals, one: ResidualBin) -> str:
    low, high = f"{one.low:.4g}", f"{one.high:.4g}"
    values = low if low == high else f"{low} to {high}"
    return f"{values} {residuals.unit}".rstrip()


def residual_table(checks: SurfaceChecks) -> Table:
    lines = [
        _Line(residuals.label, _span(residuals, one), one.score)
        for residuals in checks.residuals
        for one in residuals.bins
    ]
    slopes = "; ".join(f"{one.label} {one.slope:+.3f} ± {one.error:.3f}" for one in checks.residuals)
    note = f"Slope of ln(test/median) on the logarithm of each input, ± its standard error: {slopes}."
    return _table("Residuals against each input", "input", "tests", lines, note)


def hold_out_table(checks: SurfaceChecks) -> Table:
    lines = [_Line(row.fitted_on, row.predicts, row.score) for row in checks.hold_out if row.score is not None]
    note = "Depths in mm. Below 1, the surface was too high for the tests that it had not seen."
    return _table("Hold-out: surfaces fitted to this table alone", "fitted on", "predicts", lines, note)


def _not_made(row: HoldOut) -> str:
    tests = "all the tests" if row.fitted_on == "all" else f"the tests of {row.fitted_on} mm"
    return f"No surface can be fitted to {tests}: {row.reason}."


def _overview(checks: SurfaceChecks) -> list[str]:
    score = checks.score
    lines = [
        f"The strength surface `{checks.model}` ({checks.surface_source}) against {checks.tests_source}: "
        f"test over median {score.ratio:.3f}, sd of its logarithm {checks.sd_ln:.3f}. Of {score.n} tests, "
        f"{score.inside} lie inside the 90 % band and {score.below} below it, where {score.n / 20:.1f} are expected. "
        "A test that the surface was fitted to is no independent check of it."
    ]
    if checks.untested:
        lines.append(f"Outside its tested region: {checks.untested} of them ({'; '.join(checks.untested_reasons)}).")
    return lines


def surface_text(checks: SurfaceChecks) -> str:
    blocks = ["\n".join(wrap(line, "  ") for line in _overview(checks))]
    blocks += [table.text() for table in (residual_table(checks), hold_out_table(checks)) if table.rows]
    not_made = [row for row in checks.hold_out if row.reason is not None]
    if len(not_made) == len(checks.hold_out):
        blocks.append(wrap(f"There is no hold-out table. {_not_made(not_made[0])}", "  "))
    elif not_made:
        blocks.append("\n".join(wrap(_not_made(row), "  ") for row in not_made))
    return "\n\n".join(blocks)
