"""A proposal from start to finish: the verdict, the options, the recommendation, and what it rests on."""

from __future__ import annotations

from dataclasses import dataclass, field, replace
from typing import Literal

import numpy as np

from shearcal.models.quantities import Array

from ..design.assessment import Assessment
from ..design.criterion import GAMMA_RANGE, OPTIONS, ProposalSettings
from ..design.situations import Situations
from ..errors import CalibrationError
from ..evidence.region import Untested
from ..notes import Kind, Note
from ..results.proposal import FittedToTests, Option, Proposal
from ..solving.assessor import Assessor
from .between import lowest_between, rounded_past_dip, varying_axes
from .curves import BetaCurves, needed_for_floor
from .fitting import FittedRule, RuleSearch, mean_loss
from .forms import Form, forms
from .options import describe_option
from .verdict import by_convention, verdict

_KEEP = Form("keep", lowest=1.0, highest=1.0)
# Axes that a clause need not mention unless the study varies them: they cancel out of β, or mostly do not apply.
_INCIDENTAL = ("b", "second_share", "column_aspect", "eccentricity", "weight")
_NO_EXPONENT = 0.005  # one below this would be printed as 0
_TABLE_DEPTHS = 10
_TABLE_VALUES = 3  # of any other axis


@dataclass
class _Rules:
    """The options that are offered, and why the others are not."""

    offered: dict[str, FittedRule]
    left_out: dict[str, str] = field(default_factory=dict)
    same_as: dict[str, str] = field(default_factory=dict)  # the offered option that one left out comes down to


def propose(assessor: Assessor, today: Assessment, untested: Untested, needed: Array, notes: list[Note]) -> Proposal:
    """Return the proposal for a calibration, and add to `notes` what must be said with its recommendation.

    `today` is at the code's factor. `needed` is the least γ_M that each class can be said to need: the low end of
    its interval if it has one, and NaN if no factor reaches the target.
    """
    problem, situations = assessor.problem, assessor.situations
    settings = problem.proposal or ProposalSettings()
    floor = settings.floor_under(problem.criterion)
    if np.isnan(today.beta).all():
        raise CalibrationError("no situation has a β at today's factor")
    assessor.runner.enter("finding the options")
    rules = _Rules({"keep": FittedRule(_KEEP, {"gamma_0": 1.0}, {"gamma_0": 1.0}, today.beta)})
    every_form, search = forms(assessor, settings.may_relax), None
    highest = every_form["classes"].highest
    if largest := needed_for_floor(assessor, today.beta, floor, highest):
        curves = BetaCurves.through(assessor, today.beta, largest)
        search = RuleSearch(assessor, curves, floor)
        for form in every_form.values():
            _add(rules, search, form)
    else:
        rules.left_out = dict.fromkeys(OPTIONS[1:], f"no γ_Rd up to {highest:.3g} keeps the floor")

    assessor.runner.enter("checking the options")
    described = {name: _checked(assessor, search, rule, floor, untested) for name, rule in rules.offered.items()}
    options = [option for option, _ in described.values()]
    judged = verdict(assessor, today, floor, needed)
    usual = by_convention(judged.adequate, options, settings.margin)
    chosen = _chosen(settings, rules, usual, notes)
    reason: Literal["adequate", "cheapest", "chosen", "unreachable"] = "adequate" if judged.adequate else "cheapest"
    fitted_to_tests = None
    if chosen is None:
        reason = "unreachable"
        wording = (
            "No option keeps every situation at or above the floor of β = {floor:.3g}, with γ_M up to {most:g}. "
            "So no rule is recommended. Lower proposal.floor, or narrow the situations."
        )
        notes.append(Note(Kind.PROPOSAL, wording, floor=floor, most=GAMMA_RANGE[1]))
    else:
        reason = reason if settings.recommend is None else "chosen"
        for caveat in described[chosen][1]:
            text = f'On the recommended option, "{chosen}": {caveat}'
            notes.append(Note.restored(text, caveat.kind, caveat.weight, caveat.figures | {"option": chosen}))
        if search is not None and chosen != "keep":
            fitted_to_tests = _fitted_to_tests(search, rules.offered[chosen].form, untested)
    return Proposal(
        floor=floor,
        margin=settings.margin,
        may_relax=settings.may_relax,
        verdict=judged,
        options=[option.model_copy(update={"recommended": option.option == chosen}) for option in options],
        left_out=rules.left_out,
        reason=reason,
        by_convention=usual,
        fitted_to_tests=fitted_to_tests,
        untested=int(untested.members.sum()),
        ranges=_ranges(situations),
        values={axis: _some_values(situations, axis) for axis in ("d", *every_form["slenderness"].axes)},
        labels={
            name: sorted(situations.labels[name][i] for i in np.unique(situations.columns[name]))
            for name in situations.labels
        },
    )


def _add(rules: _Rules, search: RuleSearch, form: Form) -> None:
    """Fit one option. A continuous one is left out if its own term cannot act, or if it repeats an earlier option."""
    situations, before = search.assessor.situations, OPTIONS[OPTIONS.index(form.name) - 1]
    last = rules.same_as.get(before, before)  # what this option is without its own term
    if form.terms and (why := form.terms[-1].why_idle(situations)):
        rules.left_out[form.name], rules.same_as[form.name] = why, last
        return
    rule = search.find(form.within(situations))
    text = rule.form.rule(rule.printed, situations)
    twins = [name for name, other in rules.offered.items() if other.form.rule(other.printed, situations) == text]
    if form.terms and twins:
        rules.left_out[form.name], rules.same_as[form.name] = f'it comes to the same rule as "{twins[0]}"', twins[0]
    elif form.terms and _gains_nothing(form, rule, rules.offered[last], situations):
        rules.left_out[form.name], rules.same_as[form.name] = f"a term in {form.terms[-1].label} gains nothing", last
    else:
        rules.offered[form.name] = rule


def _gains_nothing(form: Form, rule: FittedRule, without: FittedRule, situations: Situations) -> bool:
    """Return whether the form's last term is idle. `without` is the option that it would come down to."""
    term = form.terms[-1]
    if np.allclose(rule.beta, without.beta, rtol=0, atol=1e-4, equal_nan=True):  # as where bending governs
        return True
    is_one = rule.unrounded[term.exponent] < _NO_EXPONENT or term.changes_nothing(rule.printed, situations)
    return is_one and len(form.terms) > 1  # without its only term, a rule is one factor for all depths


def _checked(
    assessor: Assessor, search: RuleSearch | None, rule: FittedRule, floor: float, untested: Untested
) -> tuple[Option, list[Note]]:
    """Look between the studied values for a rule that keeps the floor, and return its option and its caveats."""
    dip = None
    if search is not None and not (rule.beta < floor).any():
        rule, dip = rounded_past_dip(search, rule, lowest_between(assessor, rule))
    return describe_option(assessor, rule, dip, floor, untested)


def _chosen(settings: ProposalSettings, rules: _Rules, usual: str | None, notes: list[Note]) -> str | None:
    """Return the option that the study asks for, or the one that it comes down to, or else the `usual` one."""
    wanted = settings.recommend
    if wanted is None:
        return usual
    if wanted in rules.offered:
        return wanted
    if wanted in rules.same_as:
        wording = 'The study chooses the option "{wanted}", but {why}. So "{option}" is recommended.'
        notes.append(
            Note(Kind.PROPOSAL, wording, wanted=wanted, why=rules.left_out[wanted], option=rules.same_as[wanted])
        )
    return rules.same_as.get(wanted)


def _fitted_to_tests(search: RuleSearch, form: Form, untested: Untested) -> FittedToTests | None:
    """Fit the form to the tested situations alone, and give that rule's figures over all situations."""
    whole, rows = search.assessor, np.flatnonzero(~untested.members & np.isfinite(search.curves.beta))
    if not len(rows) or not untested.members.any():
        return None
    tested = whole.on_rows(rows)
    rule = RuleSearch(tested, search.curves.take(rows), search.floor).find(form.within(tested.situations))
    rule = _extended_to_every_class(rule, tested)
    # A term that changes nothing in the tested situations is not fixed by them, so it must not act beyond them.
    gamma_rd = replace(rule, form=rule.form.acting(rule.printed, tested.situations)).gamma_rd(whole.situations)
    return FittedToTests(
        situations=len(rows),
        deepest=tested.situations["d"].max(),
        rule=rule.form.rule(rule.printed, tested.situations),
        rule_text=rule.form.rule_text(rule.printed, tested.situations),
        mean_loss=mean_loss(whole, gamma_rd),
        beta_min=np.nanmin(search.beta_at(gamma_rd)),
    )


def _extended_to_every_class(rule: FittedRule, fitted_on: Assessor) -> FittedRule:
    """Return the rule with each class that had no situation to fit taking the factor of the nearest that had."""
    if not rule.form.class_limits:
        return rule
    names, fitted = rule.form.factors, np.unique(fitted_on.classes)
    nearest = [names[fitted[np.abs(fitted - index).argmin()]] for index in range(len(names))]
    return replace(rule, printed={name: rule.printed[other] for name, other in zip(names, nearest, strict=True)})


def _ranges(situations: Situations) -> dict[str, tuple[float, float]]:
    """Return the range of each numeric axis that the rule's validity depends on."""
    varying = varying_axes(situations)
    return {
        name: (float(column.min()), float(column.max()))
        for name, column in situations.columns.items()
        if name in varying or not (name in situations.labels or name in _INCIDENTAL)
    }


def _some_values(situations: Situations, axis: str) -> list[float]:
    """Return the studied values of an axis, or if there are many, both ends and some round values between."""
    values, most = np.unique(situations.columns[axis]), _TABLE_DEPTHS if axis == "d" else _TABLE_VALUES
    if len(values) <= most:
        return values.tolist()
    inner = (float(f"{value:.2g}") for value in np.geomspace(values[0], values[-1], most)[1:-1])
    return sorted({float(values[0]), float(values[-1]), *(value for value in inner if values[0] < value < values[-1])})
