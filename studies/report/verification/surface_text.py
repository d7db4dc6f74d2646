"""What `shearcal verify` prints about the strength surface."""

from collections.abc import Iterable

from shearcal.calibration.evidence.model_fit import FEWEST_SERIES
from shearcal.calibration.evidence.surface import capped_note
from shearcal.calibration.evidence.verification.of_surface import HoldOut, Score, SurfaceChecks
from shearcal.models import get_model
from shearcal.models.inputs import DG, described

from ..table import Table, paragraphs
from ..tables.wording import shortened
from .text import few_groups_caveat

Cells = tuple[str, str]  # the first two of a row of scores, which say what tests it is about

_FORMATS = {"n": "d", "test over median": ".3f", "sd of ln": ".3f", "inside the 90 % band": "d", "below it": "d"}


def score_table(title: str, headings: Cells, scores: Iterable[tuple[Cells, Score]], note: str = "") -> Table:
    """Return a table with a row for each score."""
    rows = [[*cells, one.n, one.ratio, one.sd_ln, one.inside, one.below] for cells, one in scores]
    return Table.of_values(title, [*((heading, "") for heading in headings), *_FORMATS.items()], rows, [note])


def _residual_table(checks: SurfaceChecks) -> Table:
    rows = [
        ((residuals.label, described(residuals.name).value(shortened(one.low), shortened(one.high))), one.score)
        for residuals in checks.residuals
        for one in residuals.bins
    ]
    slopes = "; ".join(f"{one.label} {one.slope:+.3f} ± {one.error:.3f}" for one in checks.residuals)
    note = f"Slope of ln(test/median) on the logarithm of one input at a time, ± its standard error: {slopes}."
    series = checks.cross_validation.series
    note = " ".join([note, *few_groups_caveat(series if series >= FEWEST_SERIES else checks.score.n)])
    if any(one.name == "dg" for one in checks.residuals):
        note += (
            " The median includes the assumed aggregate term, so a slope in dg of over twice its error would speak "
            f"against that assumption. A test that states no dg counts as {DG.default:g} {DG.unit}."
        )
    return score_table("Residuals against each input", ("input", "tests"), rows, note)


def _hold_out_table(checks: SurfaceChecks) -> Table:
    rows = [((row.fitted_on, row.predicts), row.score) for row in checks.hold_out if row.score is not None]
    note = "Depths are in mm. A ratio below 1 means that the fitted surface was too high for the tests it predicts."
    return score_table("Hold-out: surfaces fitted to this table alone", ("fitted on", "predicts"), rows, note)


def _not_made(row: HoldOut) -> str:
    tests = "all the tests" if row.fitted_on == "all" else f"the tests of {row.fitted_on} mm"
    return f"No surface can be fitted to {tests}: {row.reason}."


def _in_words(score: Score) -> str:
    return (
        f"test over median {score.ratio:.3f} (geometric mean), sd of its logarithm {score.sd_ln:.3f}. Of {score.n} "
        f"tests, the 90 % band holds {score.inside} ({100 * score.inside / score.n:.0f} %). The number below it "
        f"is {score.below}, where {score.n / 20:.1f} are expected."
    )


def _overview(checks: SurfaceChecks) -> list[str]:
    lines = [
        f"The strength surface `{checks.model}` ({checks.surface_source}) against {checks.tests_source}: "
        f"{_in_words(checks.score)} A test that the surface was fitted to is no independent check of it."
    ]
    if checks.untested:
        lines.append(f"Outside its tested region: {checks.untested} of them ({'; '.join(checks.untested_reasons)}).")
    return lines


def _cross_validation(checks: SurfaceChecks) -> list[str]:
    found = checks.cross_validation
    shared = " and ".join(get_model(checks.model).family.kind.surface.series_share)
    lines = [] if found.named_series else [f"The table names no series, so tests that share {shared} count as one."]
    if found.score is None:
        return [f"There is no cross-validation by series: {found.reason}.", *lines]
    how = f"each of the {found.series} series is predicted from the others"
    if found.fits < found.series:
        how = f"the {found.series} series are split into {found.fits} groups, and each is predicted from the others"
    if found.with_shipped:
        how += " and the built-in tests"
        lines.append(
            "The other series cannot always fix a surface alone, which is why the built-in tests take part. "
            "A test that is also among those is not predicted blind."
        )
    if checks.capped:
        lines.append(capped_note(checks.capped))
    return [f"Cross-validation by series, in which {how}: {_in_words(found.score)}", *lines]


def surface_text(checks: SurfaceChecks) -> str:
    """Return the surface's score, its residuals, the hold-out by depth and the cross-validation by series."""
    blocks = [paragraphs(_overview(checks))]
    blocks += [table.text() for table in (_residual_table(checks), _hold_out_table(checks)) if table.rows]
    not_made = [row for row in checks.hold_out if row.reason is not None]
    if len(not_made) == len(checks.hold_out):
        blocks.append(paragraphs([f"There is no hold-out table. {_not_made(not_made[0])}"]))
    elif not_made:
        blocks.append(paragraphs(map(_not_made, not_made)))
    return "\n\n".join([*blocks, paragraphs(_cross_validation(checks))])
