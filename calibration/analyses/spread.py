"""What the spread of β is made of, and who is at its lower end."""

from __future__ import annotations

import numpy as np

from shearcal.models.quantities import Array

from ..design.situations import Situations
from ..evidence.region import Untested
from ..notes import Kind, Note
from ..results import AxisProfile, Spread, WeakMember
from ..solving.assessor import Assessor
from ..solving.factors import summarise
from ..solving.main_result import MainResult

_MOST_BINS = 12
_WEAKEST = 5
_LOAD_AXES = ("load", "load_ratio", "second_share")
WIDE = 0.5  # a lowest β this far under the target must not be missed
AXIS_LABELS = {"a_over_d": "a/d", "rho": "ρ", "load_ratio": "the load ratio", "load": "the load type"}


def spread(assessor: Assessor, main: MainResult, untested: Untested) -> Spread | None:
    """At the final factors. None where some class has no factor, as the figures would be of the others alone."""
    situations, weights, beta = assessor.situations, assessor.weights, main.final.beta
    if "target-unreachable" in main.statuses or np.isnan(beta).all():
        return None
    overall = summarise(beta, weights)
    area = assessor.problem.model.family.area
    assert area is not None
    design = assessor.probabilistic.design_resistance(situations, np.exp(main.final.log_gamma))
    today = main.today_model.design_resistance(situations, assessor.problem.code_gamma)
    varying = [name for name, column in situations.columns.items() if name != "weight" and np.ptp(column)]
    return Spread(
        beta_min=overall.lowest[0],
        beta_mean=overall.mean[0],
        beta_max=overall.highest[0],
        beta_sd=overall.sd[0],
        design_stress=np.average(design / area(situations.member()), weights=weights),
        loss_mean=np.average(1 - design / today, weights=weights),
        loss_max=np.max(1 - design / today),
        axes=[_profile(assessor, name, main) for name in varying],
        weakest=_weakest(assessor, beta, untested),
    )


def _bins(situations: Situations, axis: str) -> tuple[Array, list[float | str]]:
    """A bin for each value of the axis, unless there are many; and the value that stands for each bin."""
    values, bins = np.unique(situations[axis], return_inverse=True)
    if axis in situations.labels:
        return bins, [situations.labels[axis][index] for index in values]
    if len(values) > _MOST_BINS:
        bins = bins * _MOST_BINS // len(values)
        values = np.bincount(bins, situations[axis]) / np.bincount(bins)
    return bins, values.tolist()


def _profile(assessor: Assessor, axis: str, main: MainResult) -> AxisProfile:
    beta, weights = main.final.beta, assessor.weights
    bins, values = _bins(assessor.situations, axis)
    summary, whole = summarise(beta, weights, bins), summarise(beta, weights)
    between = summarise(np.where(np.isfinite(beta), summary.mean[bins], np.nan), weights)
    return AxisProfile(
        axis=axis,
        values=values,
        beta_min=summary.lowest.tolist(),
        beta_mean=summary.mean.tolist(),
        beta_max=summary.highest.tolist(),
        beta_code_mean=summarise(main.today.beta, weights, bins).mean.tolist(),
        share=(between.sd[0] / whole.sd[0]) ** 2 if whole.sd[0] > 1e-6 else 0.0,
    )


def _weakest(assessor: Assessor, beta: Array, untested: Untested) -> list[WeakMember]:
    """Each member once, under the load that is worst for it."""
    situations = assessor.situations
    member_axes = [name for name in situations.columns if name not in (*_LOAD_AXES, "weight")]
    lowest = np.argsort(beta, kind="stable")[: min(5000, int(np.isfinite(beta).sum()))]
    members = np.column_stack([situations[name][lowest] for name in member_axes])
    first_of_each = np.sort(np.unique(members, axis=0, return_index=True)[1])
    return [
        WeakMember(
            name=assessor.problem.grid.row_name(row),
            situation=assessor.describe(row),
            beta=beta[row],
            untested=untested.reasons(np.array([row])),
        )
        for row in lowest[first_of_each[:_WEAKEST]]
    ]


def spread_note(found: Spread, target: float) -> Note | None:
    """Return a warning if factors by depth class leave some β far below the target, and say what causes the spread."""
    if not found.beta_min < target - WIDE:
        return None
    wording = "After calibration β still runs from {lowest:.2f} to {highest:.2f}."
    others = sorted((axis for axis in found.axes if axis.axis != "d" and axis.share >= 0.1), key=lambda a: -a.share)
    if others:
        wording += " Of the variance of β, {causes}. A factor that depends only on depth cannot remove that."
    return Note(
        Kind.SPREAD,
        wording,
        lowest=found.beta_min,
        highest=found.beta_max,
        shares={axis.axis: axis.share for axis in others},
        causes=" and ".join(f"{axis.share:.0%} comes from {AXIS_LABELS.get(axis.axis, axis.axis)}" for axis in others),
    )
