"""An option's figures: its β and its price, its check by sampling, and its caveats."""

from collections.abc import Iterator

import numpy as np

from shearcal.models.quantities import Array
from shearcal.reliability.strategy import AGREEMENT

from ..design.criterion import beta_of_mean_pf
from ..notes import Kind, Note
from ..results import Status
from ..results.proposal import SHALLOW, Option, OptionConstant
from ..solving.assessor import Assessor
from ..solving.weakest import weakest_members
from .curves import beta_under, lowest_of_each_depth
from .fitting import FittedRule

_SAMPLED = 3  # the weakest situations of each depth
_SAMPLING_PRECISION = 0.01


def describe_option(assessor: Assessor, rule: FittedRule, floor: float) -> tuple[Option, list[Note]]:
    """Return an option with all its figures, and its caveats as notes."""
    situations, form, beta = assessor.situations, rule.form, rule.beta
    gamma_rd, summary = rule.gamma_rd(situations), assessor.summary(beta)
    meanings, meets_floor = form.meanings(), not (beta < floor).any()
    sampled = _lowest_sampled(assessor, beta, gamma_rd) if meets_floor or form.name != "keep" else np.nan
    caveats = [*_on_the_floor(assessor, rule, floor), *_on_the_factor(assessor, rule, gamma_rd)]
    status: Status = "ok"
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
        for name, (lower, upper) in form.bounds().items()
        if form.name != "keep"
    ]
    option = Option(
        option=form.name,
        title=form.title(rule.printed),
        form=form.formula if constants else "1",
        constants=constants,
        axes=form.axes,
        rule=rule.text,
        rule_text=form.rule_text(rule.printed),
        status="incomplete" if np.isnan(beta).any() else status,
        meets_floor=meets_floor,
        beta_min=summary.lowest[0],
        beta_mean=summary.mean[0],
        beta_max=summary.highest[0],
        beta_of_mean_pf=beta_of_mean_pf(beta, assessor.weights),
        mean_loss=rule.mean_loss(assessor),
        mean_loss_unrounded=rule.mean_loss(assessor, rule.unrounded),
        mean_loss_shallow=rule.mean_loss(assessor, within=situations["d"] <= SHALLOW),
        max_loss=1 - 1 / gamma_rd.max(),
        profile=assessor.by_depth(beta),
        weakest=weakest_members(assessor, np.where(form.applies(situations), beta, np.nan)),
        beta_min_between=min(rule.weakest.beta, summary.lowest[0]) if rule.weakest else np.nan,
        beta_min_sampled=sampled,
        caveats=[str(note) for note in caveats],
        weakest_in_scope=rule.weakest,
        expression=form.equation(rule.printed),
        held_within={term.axis: (term.low, term.high) for term in form.acting(rule.printed).terms if term.limited},
    )
    return option, caveats


def _on_the_floor(assessor: Assessor, rule: FittedRule, floor: float) -> Iterator[Note]:
    """Yield where the floor is missed, which only today's rule and an exempt class can do, or is not known to hold."""
    form, below = rule.form, rule.beta < floor
    if below.any() and not form.exempt:
        wording = "The lowest β is {lowest:.2f}, which is below the floor of {floor:.3g}."
        yield Note(Kind.PROPOSAL, wording, lowest=float(np.nanmin(rule.beta)), floor=floor)
    for number in form.exempt:
        if (within := below & (assessor.classes == number)).any():
            wording = (
                "The study keeps today's rule for {depths}, where the lowest β stays at {lowest:.2f}, below the floor "
                "of {floor:.3g}."
            )
            depths, lowest = assessor.problem.class_names[number], float(rule.beta[within].min())
            yield Note(Kind.PROPOSAL, wording, depths=depths, lowest=lowest, floor=floor)
    if missing := int(np.isnan(rule.beta).sum()):
        wording = "{missing} situation(s) have no β, so the floor is not known to hold there."
        yield Note(Kind.PROPOSAL, wording, missing=missing)


def _on_the_factor(assessor: Assessor, rule: FittedRule, gamma_rd: Array) -> Iterator[Note]:
    """Yield the steps of γ_Rd at the class limits, each at its largest, and whether it is ever below 1."""
    form, situations = rule.form, assessor.situations
    for number, limit in enumerate(form.class_limits):
        if form.by_class[number] == form.by_class[number + 1]:
            continue
        below, above = (rule.gamma_rd(situations.with_column("d", d)) for d in (limit, np.nextafter(limit, np.inf)))
        if (step := float(np.max(1 - below / above))) > 0.005:
            wording = "A member just over d = {limit:g} mm may carry {percent:.0f} % less than one at that depth."
            yield Note(Kind.PROPOSAL, wording, limit=limit, percent=100 * step)
        elif (step := float(np.max(below / above - 1))) > 0.005 and number + 1 in form.exempt:
            wording = (
                "A member just over d = {limit:g} mm escapes this rule, and may carry {percent:.0f} % more than one at "
                "that depth."
            )
            yield Note(Kind.PROPOSAL, wording, limit=limit, percent=100 * step)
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
