"""What `shearcal verify` prints about each model."""

from collections.abc import Sequence
from dataclasses import asdict, dataclass
from typing import Any

import numpy as np

from shearcal.calibration.evidence.model_fit import ModelFit
from shearcal.calibration.evidence.statistics import FEWEST_TESTS
from shearcal.calibration.evidence.verification.of_surface import SurfaceChecks
from shearcal.calibration.evidence.verification.results import DepthClass, Distributions, SizeEffect, Verification

from ..table import Column, Table, paragraphs, show, some, span

_FIGURES = {"mean": "the mean", "cov": "the CoV", "b": "b", "v_delta": "V_δ", "slope": "the slope"}
_MOST_ROWS = 50  # that a warning names; --json has them all


@dataclass(frozen=True)
class Verified:
    """One model against a table: its statistics, and how the table was read for it."""

    fit: ModelFit
    result: Verification
    excluded: dict[str, list[int]]  # the rows left out, by reason
    notes: Sequence[str]
    read: Sequence[str]  # how each column was read
    out_of_scope_kept: int
    surface: SurfaceChecks | None = None  # if the model is a strength surface

    def as_dict(self) -> dict[str, Any]:
        """Return what --json prints."""
        keys = {**self.result, "excluded": self.excluded, "notes": self.notes, "read": self.read}
        keys["out_of_scope_kept"] = self.out_of_scope_kept
        return keys if self.surface is None else keys | {"surface": asdict(self.surface)}


_OVERVIEW: list[Column[Verified]] = [
    Column(lambda one: one.result.model, "model"),
    Column(lambda one: one.result.n, "n", "d"),
    Column(lambda one: one.result.min, "min", ".3f"),
    Column(lambda one: one.result.mean, "mean", ".3f"),
    Column(lambda one: one.result.max, "max", ".3f"),
    Column(lambda one: one.result.sd, "sd", ".3f"),
    Column(lambda one: one.result.cov, "CoV", ".3f"),
    Column(lambda one: one.result.correlation, "r", ".3f"),
    Column(lambda one: one.result.unsafe_share, "unsafe", ".1%"),
    Column(lambda one: one.result.b, "b", ".3f"),
    Column(lambda one: one.result.v_delta, "V_δ", ".3f"),
    Column(lambda one: one.result.slope, "slope", "+.3f"),
    Column(lambda one: one.result.annex_d.characteristic, "charact.", ".3f"),
    Column(lambda one: one.result.annex_d.design, "design", ".3f"),
    Column(lambda one: one.out_of_scope_kept or None, "out of scope", "d"),
]
_CLASSES: list[Column[DepthClass]] = [
    Column(lambda one: one.class_, "class"),
    Column(lambda one: one.n, "n", "d"),
    Column(lambda one: one.mean, "mean", ".3f"),
    Column(lambda one: one.cov, "CoV", ".3f"),
]


def overview(verified: Sequence[Verified]) -> str:
    """Return the table of statistics, with a row for each model."""
    notes = [
        "r: the correlation of test and prediction. unsafe: the share of tests below the unfactored prediction. "
        "slope: of ln ratio on ln d. b, V_δ and the characteristic and design values follow EN 1990 Annex D. "
        "Those two values are multiples of the prediction, and leave out the scatter of the inputs."
    ]
    if len({one.result.n for one in verified}) > 1:
        notes.append("The models need different inputs, so they are not all judged on the same tests.")
    if any(one.out_of_scope_kept for one in verified):
        notes.append("out of scope: tests that the model is not for, which --keep-all has kept in all these figures.")
    return Table.declared("V_test / V_model", _OVERVIEW, verified, notes).text()


def details(one: Verified) -> str:
    """Return the intervals, trends, depth classes and distributions of one model."""
    result, ends = one.result, one.result.intervals
    intervals = [f"{label} {span(*ends[key], spec='.3f')}" for key, label in _FIGURES.items() if key in ends]
    lines = [f"90 % intervals, resampling {ends.resampled}: {'; '.join(intervals)}."]
    groups = int(one.fit.groups.max()) + 1
    if groups == result.n:
        lines.append(
            "The tests are taken as independent. If several come from one series, the intervals and standard errors "
            "are too small; a column `series` with five or more names allows for that."
        )
    lines.append(f"Annex D, V unknown: k_n = {result.annex_d.k_n:.2f}, k_d,n = {result.annex_d.k_dn:.2f}.")
    if result.trends:
        trends = "; ".join(f"{name} {trend.slope:+.3f} ± {trend.error:.3f}" for name, trend in result.trends.items())
        lines.append(f"Slope of ln ratio on the logarithm of one input at a time, ± its standard error: {trends}.")
    lines += few_groups_caveat(groups)
    if result.size_effect:
        lines.append(_size_effect(result.size_effect))
    blocks = [paragraphs(lines)]
    if result.classes:
        blocks.append(Table.declared("By depth", _CLASSES, result.classes).text())
    if result.distribution:
        blocks.append(_distributions(result.distribution).text())
    return "\n\n".join(blocks)


def few_groups_caveat(groups: int) -> list[str]:
    """Return a caveat if standard errors rest on few independent series or tests."""
    if groups >= FEWEST_TESTS:
        return []
    return [f"With only {groups} independent series or tests, such errors are rough and often too small."]


def _size_effect(size: SizeEffect) -> str:
    law = "The bins do not fix a d0 for the size-effect law."
    if size.d0 is not None:
        law = f"The size-effect law fits them best with d0 = {size.d0:.0f} mm."
    return (
        f"Size effect, on {len(size.bins)} depth bins of equal weight: the stress of the tests goes as "
        f"d^{size.exponent:.2f}, and that of the model as d^{size.model_exponent:.2f}. {law} "
        "Other inputs that vary with d are allowed for only as the model has them."
    )


def _distributions(fits: Distributions) -> Table:
    columns = [("fit", ""), ("log-likelihood", ".1f"), ("Anderson-Darling p", ".3f")]
    columns += [(f"below {tail.p * 100:g} %", "") for tail in fits.normal.lower_tail]
    rows = []
    for name, fit in {"lognormal": fits.lognormal, "normal": fits.normal}.items():
        counts = [f"{tail.observed} ({tail.expected:.1f}) < {tail.fractile:.3f}" for tail in fit.lower_tail]
        rows.append([name, fit.log_likelihood, fit.anderson_darling_p, *counts])
    notes = [
        "Tests below each fractile of the fit: observed (expected). Many more than expected would mean that the fit "
        "understates the chance of a weak member."
    ]
    if abs(fits.lognormal.log_likelihood - fits.normal.log_likelihood) < 2:
        title = "The tests do not tell a lognormal distribution from a normal one"
    else:
        title = f"The {fits.better} distribution fits better"
    return Table.of_values(title, columns, rows, notes)


def remarks(verified: Sequence[Verified]) -> str:
    """Return each remark on the table's rows once. One that does not hold for every model names its models."""
    models_by_remark: dict[str, list[str]] = {}
    for one in verified:
        for line in dict.fromkeys(_remarks_on(one)):
            models_by_remark.setdefault(line, []).append(one.result.model)
    lines = [
        line if len(names) == len(verified) else f"{', '.join(names)}: {line}"
        for line, names in models_by_remark.items()
    ]
    return paragraphs(lines)


def _remarks_on(one: Verified) -> list[str]:
    result = one.result
    lines = [f"Left out, {why}: {len(rows)} (rows {some(rows)})." for why, rows in one.excluded.items()]
    lines += [f"{note.rstrip('.')}." for note in one.notes]
    if result.duplicates:
        sets = [" = ".join(names[:4]) + (" = …" if len(names) > 4 else "") for names in result.duplicates]
        lines.append(f"Duplicates, kept: {some(sets, 6)}.")
    if result.outliers:
        listed = [f"{outlier.test} at {outlier.ratio:.2f}" for outlier in result.outliers]
        lines.append(f"Outliers, kept: {some(listed, 6)}.")
    for dominant in result.dominant:
        carry, them = ("carries", "it") if len(dominant.tests) == 1 else ("carry", "them")
        figure, without = _FIGURES[dominant.figure], show(dominant.without, ".3f")
        lines.append(
            f"{some(dominant.tests)} {carry} {100 * dominant.share:.0f} % of the weight in {figure}, "
            f"which is {without} without {them}."
        )
    return lines


def bending_warning(fit: ModelFit, result: Verification) -> list[str]:
    """Return the warning that names the tests far above their bending strength, if there are any."""
    if not result.above_bending:
        return []
    rows = some([f"{one.test} at {one.ratio:.2f} times" for one in result.above_bending], _MOST_ROWS)
    count = f"{len(result.above_bending)} test{'s' if len(result.above_bending) > 1 else ''}"
    usual_fy = fit.model.family.quantities["fy"].default
    at_fy = f", at fy = {usual_fy:g} MPa," if np.all(fit.values["fy"] == usual_fy) else ""
    return [
        f"warning: in {count} the failure load exceeds the unfactored bending strength "
        f"({fit.model.family.kind.bending_rule}){at_fy} by more than a fifth: {rows}. Such tests are kept. "
        "Check their load, span, ρ and fy, and whether they failed in bending"
    ]
