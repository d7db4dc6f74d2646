"""The spread of β after calibration: how wide it is, and which axes of the situations cause it."""

import numpy as np

from shearcal.models.inputs import described
from shearcal.models.quantities import Array

from ..design.situations import Situations
from ..notes import Kind, Note
from ..problem import CalibrationProblem
from ..results import AxisProfile, Spread
from ..solving.assessor import Assessor
from ..solving.main_result import MainResult
from ..solving.weakest import weakest_members
from ..structures import OWN_AXES

_MOST_BINS = 12
_WIDE = 0.5  # a lowest β this far below the target is warned of


def spread(assessor: Assessor, main: MainResult) -> Spread | None:
    """Return the spread of β at the final factors, its share from each axis, and the weakest members.

    It is None where some class has no factor, since the figures would then describe only the other classes.
    """
    situations, beta = assessor.situations, main.final.beta
    if "target-unreachable" in main.statuses or np.isnan(beta).all():
        return None
    overall, area = assessor.summary(beta), assessor.problem.model.family.area
    assert area is not None
    design = assessor.probabilistic.design_resistance(situations, main.factor_of(situations))
    grid = assessor.problem.grid
    # What a structure fixes cannot vary by itself, so the structure stands for those axes.
    passed_over = ("weight", "load", *OWN_AXES[grid.family]) if grid.structures else ("weight",)
    varying = [name for name, column in situations.columns.items() if name not in passed_over and np.ptp(column)]
    return Spread(
        **overall.as_fields(),
        design_stress=assessor.summary(design / area(situations.member())).mean[0],
        **assessor.loss_fields(design),
        axes=[_profile(assessor, name, main, overall.sd[0]) for name in varying],
        weakest=weakest_members(assessor, beta),
    )


def _bins(situations: Situations, axis: str) -> tuple[Array, list[float | str]]:
    """Return the bin of each situation, and each bin's value. A bin holds one value, unless the axis has many."""
    values, bins = np.unique(situations[axis], return_inverse=True)
    if axis in situations.labels:
        return bins, [situations.labels[axis][index] for index in values]
    if len(values) > _MOST_BINS:
        bins = bins * _MOST_BINS // len(values)
        values = np.bincount(bins, situations[axis]) / np.bincount(bins)
    return bins, values.tolist()


def _profile(assessor: Assessor, axis: str, main: MainResult, overall_sd: float) -> AxisProfile:
    """Return β against one axis. Its share is the variance of the means at its values, over that of all β."""
    beta = main.final.beta
    bins, values = _bins(assessor.situations, axis)
    summary = assessor.summary(beta, bins, axis)
    between = assessor.summary(np.where(np.isfinite(beta), summary.mean[bins], np.nan))
    return AxisProfile(
        axis=axis,
        values=values,
        beta_min=summary.lowest.tolist(),
        beta_mean=summary.mean.tolist(),
        beta_max=summary.highest.tolist(),
        beta_code_mean=assessor.summary(main.today.beta, bins, axis).mean.tolist(),
        share=(between.sd[0] / overall_sd) ** 2 if overall_sd > 1e-6 else 0.0,
    )


def _in_a_sentence(axis: str) -> str:
    """Return an axis's symbol, or its name with "the" if it has no symbol."""
    one = described(axis)
    return f"the {one.label}" if one.symbol == one.label else one.symbol


def spread_note(problem: CalibrationProblem, found: Spread | None) -> Note | None:
    """Return a warning if factors by depth class leave some β far below the target, and say what causes the spread."""
    if not (found and problem.calibrating and found.beta_min < problem.criterion.target - _WIDE):
        return None
    wording = "After calibration β still runs from {lowest:.2f} to {highest:.2f}."
    others = sorted((axis for axis in found.axes if axis.axis != "d" and axis.share >= 0.1), key=lambda a: -a.share)
    if others and found.shares_overlap:
        wording += " It varies with {causes}, but in these situations the inputs go together, so no share is given."
    elif others:
        wording += " Of the variance of β, {causes}."
        if "d" not in problem.grid.table:  # in a table another axis may go with d, so a factor by depth acts on it too
            wording += " A factor that depends only on depth cannot remove that."
    causes = [_in_a_sentence(one.axis) for one in others]
    if not found.shares_overlap:
        shares = [f"{100 * one.share:.0f} % {'comes from' if one is others[0] else 'from'}" for one in others]
        causes = [f"{share} {cause}" for share, cause in zip(shares, causes, strict=True)]
    return Note(
        Kind.SPREAD,
        wording,
        lowest=found.beta_min,
        highest=found.beta_max,
        shares={axis.axis: axis.share for axis in others},
        causes=" and ".join(filter(None, [", ".join(causes[:-1]), *causes[-1:]])),
    )
