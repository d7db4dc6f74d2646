"""An option's figures: its β and its price, its checks between the studied values and by sampling, and its caveats."""

from __future__ import annotations

from collections.abc import Iterator
from itertools import pairwise

import numpy as np

from shearcal.models.quantities import Array
from shearcal.reliability.strategy import AGREEMENT

from ..design.criterion import beta_of_mean_pf
from ..design.situations import AXES
from ..evidence.region import Untested
from ..notes import Kind, Note, Weight
from ..results import Status
from ..results.proposal import SHALLOW, Option, OptionConstant
from ..solving.assessor import Assessor
from ..solving.weakest import weakest_members
from .between import Dip, varying_axes
from .curves import beta_under, lowest_of_each_depth
from .fitting import FittedRule, mean_loss

_GAP = 0.04  # in β: a dip of more than this between the studied values is a caveat, even above the floor
_SAMPLED = 3  # the weakest situations of each depth
_SAMPLING_PRECISION = 0.01


def describe_option(
    assessor: Assessor, rule: FittedRule, dip: Dip | None, floor: float, untested: Untested
) -> tuple[Option, list[Note]]:
    """Return an option with all its figures, and its caveats as notes. A rule below the floor has no `dip`."""
    situations, form, beta = assessor.situations, rule.form, rule.beta
    gamma_rd, summary = rule.gamma_rd(situations), assessor.summary(beta)
    meanings, meets_floor = form.meanings(), not (beta < floor).any()
    sampled = _lowest_sampled(assessor, beta, gamma_rd) if meets_floor else np.nan
    caveats = list(_on_the_rule(rule, floor, gamma_rd))
    if dip is not None and (dip.is_below(floor) or dip.beta < summary.lowest[0] - _GAP):
        caveats.append(_on_the_dip(assessor, dip, floor))
    status: Status = "ok" if meets_floor or form.name == "keep" else "not-settled"
    if sampled < summary.lowest[0] - AGREEMENT:
        wording = "Sampling does not confirm the lowest β of {lowest:.2f}: it gives {sampled:.2f}."
        caveats.append(Note(Kind.PROPOSAL, wording, lowest=float(summary.lowest[0]), sampled=sampled))
        status = "doubtful"
    constants = [
        OptionConstant(
            name=name,
            symbol=name.replace("gamma", "γ").replace("d1", "d_1"),
            meaning=meanings[name],
            value=rule.printed[name],
            unrounded=rule.unrounded[name],
            lower=lower,
            upper=upper,
        )
        for name, (lower, upper) in form.bounds(situations).items()
        if form.name != "keep"
    ]
    option = Option(
        option=form.name,
        title=form.title(rule.printed, situations),
        form=form.formula if constants else "1",
        constants=constants,
        axes=form.axes,
        rule=form.rule(rule.printed, situations),
        rule_text=form.rule_text(rule.printed, situations),
        status="incomplete" if np.isnan(beta).any() else status,
        meets_floor=meets_floor,
        beta_min=summary.lowest[0],
        beta_mean=summary.mean[0],
        beta_max=summary.highest[0],
        beta_of_mean_pf=beta_of_mean_pf(beta, assessor.weights),
        mean_loss=mean_loss(assessor, gamma_rd),
        mean_loss_unrounded=mean_loss(assessor, rule.gamma_rd(situations, rule.unrounded)),
        mean_loss_shallow=mean_loss(assessor, gamma_rd, situations["d"] <= SHALLOW),
        max_loss=1 - 1 / gamma_rd.max(),
        profile=assessor.by_depth(beta),
        weakest=weakest_members(assessor, beta, untested),
        beta_min_between=np.nan if dip is None else dip.beta,
        beta_min_sampled=sampled,
        caveats=[str(note) for note in caveats],
    )
    return option, caveats


def _on_the_rule(rule: FittedRule, floor: float, gamma_rd: Array) -> Iterator[Note]:
    """Yield the caveats that need no further analysis."""
    if (rule.beta < floor).any():
        wording = "The lowest β is {lowest:.2f}, which is below the floor of {floor:.3g}."
        yield Note(Kind.PROPOSAL, wording, lowest=float(np.nanmin(rule.beta)), floor=floor)
    if missing := int(np.isnan(rule.beta).sum()):
        wording = "{missing} situation(s) have no β, so the floor is not known to hold there."
        yield Note(Kind.PROPOSAL, wording, missing=missing)
    by_class = [rule.printed[name] for name in rule.form.factors]
    for limit, (below, above) in zip(rule.form.class_limits, pairwise(by_class), strict=True):
        if above > 1.005 * below:
            wording = "A member just over d = {limit:g} mm may carry {percent:.0f} % less than one at that depth."
            yield Note(Kind.PROPOSAL, wording, limit=limit, percent=100 * (1 - below / above))
    if gamma_rd.min() < 1:
        wording = "It relaxes today's rule: some members may carry up to {percent:.0f} % more."
        yield Note(Kind.PROPOSAL, wording, percent=100 * float(1 / gamma_rd.min() - 1))


def _lowest_sampled(assessor: Assessor, beta: Array, gamma_rd: Array) -> float:
    """Return the lowest β that sampling finds among the weakest situations of each depth."""
    if assessor.method.name == "mc":
        return float(np.nanmin(beta))
    rows = lowest_of_each_depth(assessor, beta, _SAMPLED)
    sampled = beta_under(assessor.on_rows(rows).by("mc", _SAMPLING_PRECISION), gamma_rd[rows])
    return float(np.nanmin(sampled)) if np.isfinite(sampled).any() else np.nan


def _with_unit(axis: str, value: float | str) -> str:
    """Return a value of an axis for people, such as "d = 360 mm" or "ρ = 1.5 %"."""
    if axis == "rho":
        return f"ρ = {100 * float(value):g} %"
    label = axis.replace("_over_", "/").replace("_", " ")
    if isinstance(value, str):
        return f"{label} = {value}"
    return f"{label} = {value:g} {AXES[axis].unit}".removesuffix("fraction").rstrip()


def _on_the_dip(assessor: Assessor, dip: Dip, floor: float) -> Note:
    shown = [*varying_axes(assessor.situations), *assessor.situations.labels]
    place = ", ".join(_with_unit(axis, value) for axis, value in dip.situation.items() if axis in shown)
    figures = {"between": dip.beta, "floor": floor, "place": place}
    if dip.is_below(floor):
        wording = (
            "Between the studied values β drops to {between:.2f}, below the floor of {floor:.3g}, at {place}. "
            "To narrow the gap, add these values to the study."
        )
        return Note(Kind.PROPOSAL, wording, weight=Weight.IMPORTANT, **figures)
    wording = "Between the studied values β drops to {between:.2f}, at {place}. That still keeps the floor."
    return Note(Kind.PROPOSAL, wording, weight=Weight.ROUTINE, **figures)
