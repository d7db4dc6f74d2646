"""An option's figures: its β and its price, its checks between the studied values and by sampling, and its caveats."""

from __future__ import annotations

from collections.abc import Iterator
from itertools import pairwise

import numpy as np

from shearcal.models.quantities import Array
from shearcal.reliability.strategy import AGREEMENT

from ..constants.free_rule import Values
from ..design.criterion import beta_of_mean_pf
from ..evidence.region import Untested
from ..notes import Kind, Note
from ..results import Situation
from ..results.proposal import SHALLOW, Option, OptionConstant
from ..solving.assessor import Assessor
from ..solving.weakest import weakest_members
from .between import lowest_between, varying_axes
from .curves import beta_under, lowest_of_each_depth
from .fitting import FittedRule

_GAP = 0.03  # in β: a dip of more than this between the studied values is a caveat
_SAMPLED = 3  # the weakest situations of each depth
_SAMPLING_PRECISION = 0.01


def mean_loss(assessor: Assessor, gamma_rd: Array, within: Array | bool = True) -> float:
    """Return the weighted mean of 1 − 1/γ_Rd over the situations `within`; NaN if none of them has any weight."""
    weights = assessor.weights * within
    return float(weights @ (1 - 1 / gamma_rd) / weights.sum()) if weights.any() else np.nan


def factors(assessor: Assessor, rule: FittedRule, values: Values) -> Array:
    """Return γ_Rd of each situation, for a rule's form at these constants."""
    return np.exp(rule.form.log_factor(assessor.situations)(values))


def describe_option(
    assessor: Assessor, rule: FittedRule, floor: float, untested: Untested
) -> tuple[Option, list[Note]]:
    """Return an option with all its figures, and its caveats as notes."""
    situations, form, beta = assessor.situations, rule.form, rule.beta
    gamma_rd, summary = factors(assessor, rule, rule.printed), assessor.summary(beta)
    meanings = form.meanings()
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
        title=form.title,
        form=form.formula if constants else "1",
        constants=constants,
        axes=form.axes,
        rule=form.rule(rule.printed, situations),
        rule_text=form.rule_text(rule.printed, situations),
        meets_floor=not (beta < floor).any(),
        beta_min=summary.lowest[0],
        beta_mean=summary.mean[0],
        beta_max=summary.highest[0],
        beta_of_mean_pf=beta_of_mean_pf(beta, assessor.weights),
        mean_loss=mean_loss(assessor, gamma_rd),
        mean_loss_unrounded=mean_loss(assessor, factors(assessor, rule, rule.unrounded)),
        mean_loss_shallow=mean_loss(assessor, gamma_rd, situations["d"] <= SHALLOW),
        max_loss=1 - 1 / gamma_rd.max(),
        profile=assessor.by_depth(beta),
        weakest=weakest_members(assessor, beta, untested),
        beta_min_between=np.nan,
        beta_min_sampled=np.nan,
    )
    caveats = list(_on_the_rule(option, rule, floor, gamma_rd))
    checked: dict[str, object] = {}
    if option.meets_floor:
        between, where = lowest_between(assessor, beta, option.gamma_rd, _kinks(rule))
        sampled = _lowest_sampled(assessor, beta, gamma_rd)
        checked = {"beta_min_between": between, "beta_min_sampled": sampled}
        if between < option.beta_min - _GAP:
            caveats.append(_dip(assessor, option, floor, between, where))
        if sampled < option.beta_min - AGREEMENT:
            wording = "Sampling does not confirm the lowest β of {lowest:.2f}: it gives {sampled:.2f}."
            caveats.append(Note(Kind.PROPOSAL, wording, lowest=option.beta_min, sampled=sampled))
            checked["status"] = "doubtful"
    elif form.name != "keep":
        checked["status"] = "not-settled"
    if np.isnan(beta).any():
        checked["status"] = "incomplete"
    return option.model_copy(update=checked | {"caveats": [str(note) for note in caveats]}), caveats


def _on_the_rule(option: Option, rule: FittedRule, floor: float, gamma_rd: Array) -> Iterator[Note]:
    """Yield the caveats that need no further analysis."""
    if not option.meets_floor:
        wording = "The lowest β is {lowest:.2f}, which is below the floor of {floor:.3g}."
        yield Note(Kind.PROPOSAL, wording, lowest=option.beta_min, floor=floor)
    if missing := int(np.isnan(rule.beta).sum()):
        yield Note(
            Kind.PROPOSAL, "{missing} situation(s) have no β, so the floor is not known to hold there.", missing=missing
        )
    by_class = [rule.printed[name] for name in rule.form.factors]
    for limit, (below, above) in zip(rule.form.class_limits, pairwise(by_class), strict=True):
        if above > 1.005 * below:
            wording = "A member just over d = {limit:g} mm may carry {drop:.0%} less than one at that depth."
            yield Note(Kind.PROPOSAL, wording, limit=limit, drop=1 - below / above)
    if gamma_rd.min() < 1:
        wording = "It relaxes today's rule: some members may carry up to {gain:.0%} more."
        yield Note(Kind.PROPOSAL, wording, gain=float(1 / gamma_rd.min() - 1))


def _kinks(rule: FittedRule) -> dict[str, list[float]]:
    """Return the values of each axis at which the printed rule bends or steps."""
    kinks = {"d": [limit + side for limit in rule.form.class_limits for side in (0, 1)]}
    for term in rule.form.terms:
        kinks.setdefault(term.axis, []).append(rule.printed[term.start] if isinstance(term.start, str) else term.start)
    return kinks


def _lowest_sampled(assessor: Assessor, beta: Array, gamma_rd: Array) -> float:
    """Return the lowest β that sampling finds among the weakest situations of each depth."""
    if assessor.method.name == "mc":
        return float(np.nanmin(beta))
    rows = lowest_of_each_depth(assessor, beta, _SAMPLED)
    sampled = beta_under(assessor.on_rows(rows).by("mc", _SAMPLING_PRECISION), gamma_rd[rows])
    return float(np.nanmin(sampled)) if np.isfinite(sampled).any() else np.nan


def _dip(assessor: Assessor, option: Option, floor: float, between: float, where: Situation) -> Note:
    wording = "Between the studied values β drops to {between:.2f}"
    wording += ", below the floor of {floor:.3g}" if between < floor else ", which still keeps the floor"
    shown = [*varying_axes(assessor.situations), *(name for name in where if name in assessor.situations.labels)]
    place = ", ".join(
        f"{name} = {value if isinstance(value, str) else format(value, 'g')}"
        for name, value in where.items()
        if name in shown
    )
    wording += ", at {place}."
    if between < floor:
        wording += " To narrow the gap, add these values to the study."
    return Note(Kind.PROPOSAL, wording, between=between, floor=floor, place=place, lowest=option.beta_min)
