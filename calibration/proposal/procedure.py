"""A proposal from start to finish: the verdict, the options, the recommendation, and what it rests on."""

from collections.abc import Sequence
from dataclasses import replace
from typing import Literal

import numpy as np

from shearcal.models.inputs import described
from shearcal.models.quantities import Array

from ..design.assessment import Assessment
from ..design.criterion import OPTIONS, ProposalSettings
from ..errors import CalibrationError
from ..notes import Kind, Note
from ..results.proposal import FittedToTests, Proposal, Scope
from ..solving.assessor import Assessor
from .curves import BetaCurves
from .fitting import FittedRule, RuleSearch
from .forms import Form, forms
from .open_sides import OpenSides
from .options import describe_option
from .price import price_setters
from .scope import MemberScope, scope_of
from .scope_search import ScopeSearch
from .verdict import by_convention, verdict

# Axes that a clause need not mention unless the study varies them: they cancel out of β, or mostly do not apply.
_INCIDENTAL = ("b", "column_aspect", "eccentricity")
_CORNER_STRIDES = (0.4, 0.15, 0.05)  # a closer search than the fit's, as its β and its place are printed
_NO_EXPONENT = 0.005  # one below this would be printed as 0
_TABLE_DEPTHS = 10
_TABLE_VALUES = 3  # of any other axis


def propose(assessor: Assessor, today: Assessment, needed: Array, notes: list[Note]) -> Proposal:
    """Return the proposal for a calibration, and add to `notes` what must be said with its recommendation.

    `today` is at the code's factor. `needed` is the least γ_M that each class can be said to need: the low end of
    its interval if it has one, and NaN if no factor reaches the target.
    """
    problem, scope = assessor.problem, scope_of(assessor.problem)
    settings = problem.proposal or ProposalSettings()
    floor = settings.floor_under(problem.criterion)
    if np.isnan(today.beta).all():
        raise CalibrationError("no situation has a β at today's factor")
    assessor.runner.enter("finding the options")
    in_scope, corner = ScopeSearch(assessor, scope, floor) if scope.binds else None, None
    if in_scope and not (today.beta < floor).any():  # else the situations already show that it falls short
        corner = in_scope.weakest(lambda members: np.ones(members.size), strides=_CORNER_STRIDES)
    search = RuleSearch(assessor, BetaCurves.through(assessor, today.beta, floor), floor, in_scope)
    keep = FittedRule(Form("keep"), {"gamma_0": 1.0}, {"gamma_0": 1.0}, today.beta, corner)
    rules, left_out = _fitted_rules(search, keep, forms(assessor, scope, settings.may_relax))

    assessor.runner.enter("checking the options")
    details = {name: describe_option(assessor, rule, floor) for name, rule in rules.items()}
    options = [option for option, _ in details.values()]
    judged = verdict(assessor, today, floor, needed)
    usual = by_convention(judged.adequate, options, settings.margin)
    chosen = _chosen(settings.recommend, left_out, usual, notes)
    reason: Literal["adequate", "cheapest", "chosen", "unreachable"] = "adequate" if judged.adequate else "cheapest"
    if chosen is None:
        reason = "unreachable"
        wording = (
            "No option keeps every situation at or above the floor of β = {floor:.3g}. So no rule is recommended. "
            "Lower proposal.floor, or narrow the situations or proposal.scope."
        )
        notes.append(Note(Kind.PROPOSAL, wording, floor=floor))
    else:
        reason = reason if settings.recommend is None else "chosen"
        for caveat in details[chosen][1]:
            text = f'On the recommended option, "{chosen}": {caveat}'
            notes.append(Note.restored(text, caveat.kind, caveat.weight, caveat.figures | {"option": chosen}))

    ranges = {axis: ends for axis, ends in scope.ranges.items() if axis in scope.varying or axis not in _INCIDENTAL}
    rule, fitted_to_tests, setters = rules[chosen or "keep"], None, []
    loss_without_scope = np.nan
    sides = OpenSides(search, rule, scope, in_scope.known if in_scope else None)
    if rule.text != "1":
        notes += _notes_on_the_scope(in_scope)
        fitted_to_tests = _fitted_to_tests(search, rule.form)
        setters = price_setters(search, rule, settings.margin)
        if in_scope:
            loss_without_scope = replace(search, scope=None).find(rule.form).mean_loss(assessor)
        sides.find(list(ranges))
    return Proposal(
        floor=floor,
        margin=settings.margin,
        may_relax=settings.may_relax,
        verdict=judged,
        options=[option.model_copy(update={"recommended": option.option == chosen}) for option in options],
        left_out=left_out,
        reason=reason,
        by_convention=usual,
        fitted_to_tests=fitted_to_tests,
        untested=int(assessor.untested.members.sum()),
        ranges=ranges | sides.widened,
        values=_table_values(assessor, scope),
        labels={axis: list(names) for axis, names in scope.labels.items()},
        scope=Scope(
            source=scope.source,
            max_shear_span=scope.max_shear_span,
            exempt=[problem.class_names[number] for number in problem.held],
            untested=bool(in_scope and in_scope.untested().any()),
            loss_without=loss_without_scope,
            open_below=sides.open_below,
            open_above=sides.open_above,
            no_credit=list(sides.no_credit),
        ),
        price_setters=setters,
    )


def _fitted_rules(
    search: RuleSearch, keep: FittedRule, every_form: Sequence[Form]
) -> tuple[dict[str, FittedRule], dict[str, str]]:
    """Return the rules that are offered, beginning with today's, and the reason why each other option is not."""
    rules, left_out = {"keep": keep}, {}
    if search.needs_more_than(every_form[0]):
        return rules, dict.fromkeys(OPTIONS[1:], f"no γ_Rd up to {every_form[0].highest:.3g} keeps the floor")
    idle = {form.name: why for form in every_form if form.terms and (why := form.terms[-1].why_idle())}
    fitted = {form.name: search.find(form.without_idle_terms()) for form in every_form if form.name not in idle}
    for form in every_form:
        why = idle.get(form.name)
        if why is None:
            rule = search.confirmed(fitted[form.name])
            why = search.why_short(rule) or (_why_needless(rule, rules) if form.terms else None)
        if why is None:
            rules[form.name] = rule
        else:
            left_out[form.name] = why
    return rules, left_out


def _why_needless(rule: FittedRule, earlier: dict[str, FittedRule]) -> str | None:
    """Return why a rule with terms adds nothing to the earlier ones, or None if it does add something."""
    if twin := next((name for name, other in earlier.items() if other.text == rule.text), None):
        return f'it comes to the same rule as "{twin}"'
    form, term, last = rule.form, rule.form.terms[-1], list(earlier.values())[-1]
    same_beta = np.allclose(rule.beta, last.beta, rtol=0, atol=1e-4, equal_nan=True)  # as where bending governs
    is_one = rule.unrounded[term.exponent] < _NO_EXPONENT or term not in form.acting(rule.printed).terms
    # Without its term, "depth" is one factor for all depths, which is a rule of its own.
    if last.form.name != "keep" and (same_beta or (is_one and form.name != "depth")):
        return f"a term in {described(term.axis).symbol} gains nothing"
    return None


def _chosen(wanted: str | None, left_out: dict[str, str], usual: str | None, notes: list[Note]) -> str | None:
    """Return the option that the study asks for, or else the next simpler one that is offered, or the `usual` one."""
    if wanted is None or wanted not in left_out:
        return wanted or usual
    simpler = [name for name in OPTIONS[1 : OPTIONS.index(wanted)] if name not in left_out]
    if instead := simpler[-1] if simpler else usual:
        wording = 'The study chooses the option "{wanted}", but {why}. So "{option}" is recommended.'
        notes.append(Note(Kind.PROPOSAL, wording, wanted=wanted, why=left_out[wanted], option=instead))
    return instead


def _notes_on_the_scope(in_scope: ScopeSearch | None) -> list[Note]:
    """Return where the floor is not known to hold within the limits of the clause."""
    if in_scope is None:
        wording = (
            "The floor was shown for the rows of the table alone, and not for other members within the limits of the "
            "clause. To keep it for those too, add [proposal.scope] to the study; left empty, it is the table's range."
        )
        return [Note(Kind.PROPOSAL, wording)]
    if in_scope.without_beta:
        wording = "{missing} of the members tried within the scope have no β, so the floor is not known to hold there."
        return [Note(Kind.PROPOSAL, wording, missing=in_scope.without_beta)]
    return []


def _fitted_to_tests(search: RuleSearch, form: Form) -> FittedToTests | None:
    """Fit the form to the tested situations and members alone, and give its figures over all situations."""
    whole, scope, untested = search.assessor, search.scope, search.assessor.untested.members
    rows = np.flatnonzero(~untested & np.isfinite(search.curves.beta) & form.applies(whole.situations))
    if not len(rows) or not untested.any():
        return None
    if scope is not None:
        tested_members = np.flatnonzero(~scope.untested())
        scope = ScopeSearch(whole, scope.scope, search.floor, scope.known.take(tested_members))
    tested = search.among(rows, scope)
    situations = tested.assessor.situations
    # An exponent is not fixed by tests in which its axis does not vary, so it must not act beyond them.
    form = replace(form, terms=tuple(term for term in form.terms if np.ptp(situations[term.axis])))
    rule = _extended_to_every_class(tested.find(form, search_scope=False), tested.assessor)
    gamma_rd = rule.gamma_rd(whole.situations)
    return FittedToTests(
        situations=len(rows),
        deepest=situations["d"].max(),
        rule=rule.text,
        rule_text=form.rule_text(rule.printed),
        mean_loss=rule.mean_loss(whole),
        beta_min=np.nanmin(search.beta_at(gamma_rd, search.curves.at(np.log(gamma_rd)))),
    )


def _extended_to_every_class(rule: FittedRule, fitted_on: Assessor) -> FittedRule:
    """Return the rule with each class that had no situation to fit taking the factor of the nearest that had."""
    names, fitted, printed = rule.form.by_class, np.unique(fitted_on.classes), dict(rule.printed)
    for number, name in enumerate(names):
        if name and (nearest := names[fitted[np.abs(fitted - number).argmin()]]):
            printed[name] = rule.printed[nearest]
    return replace(rule, printed=printed)


def _table_values(assessor: Assessor, scope: MemberScope) -> dict[str, list[float]]:
    """Return some values of each axis that an option reads: its two ends, and studied or round values between."""
    found = {}
    for axis in ("d", "fck", assessor.problem.model.family.kind.slenderness[0]):
        (low, high), most = scope.ranges[axis], _TABLE_DEPTHS if axis == "d" else _TABLE_VALUES
        inner = [value for value in np.unique(assessor.problem.grid.values(axis)).tolist() if low < value < high]
        if len(inner) > most - 2:
            inner = [
                float(f"{value:.{2 if axis == 'd' or high < 2 * low else 1}g}")
                for value in np.geomspace(low, high, most)[1:-1]
            ]
        found[axis] = sorted({low, high, *(value for value in inner if low < value < high)})
    return found
