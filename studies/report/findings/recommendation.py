"""The recommended rule, its price, and why it was chosen."""

from math import isfinite

from shearcal.calibration.results.proposal import SHALLOW, Option, PriceSetter, Proposal
from shearcal.models.inputs import described

from ..record import FinishedCase
from ..table import HALF_A_DIGIT
from ..tables.wording import beta_text, listed, member_text, percent, todays_factor
from .by_class import price

_AT_THE_FLOOR = 0.1  # rounding its constants can lift a rule's lowest β this far above the floor
_MOST_SETTERS = 2  # of the price, that page one names


def advice(case: FinishedCase, with_rule: bool = True) -> str:
    """Return what to adopt, in one sentence. Without `with_rule` it stops where the formula of γ_Rd would stand."""
    proposal = case.proposal
    if proposal is None:
        return ""
    option = proposal.recommended
    if option is None:
        return (
            f"No rule is recommended, because none of the options keeps every situation above the floor of "
            f"{proposal.floor:.3g}."
        )
    opening = "The study chose to keep" if proposal.reason == "chosen" else "Keep"
    if option.option == "keep":
        return f"{opening} today's rule, with {todays_factor(case)}."
    if option.changes_nothing:
        return f"{opening} today's rule, since “{option.title}” comes to γ_Rd = 1."
    text = f"{opening} {todays_factor(case)}, and divide today's design resistance by"
    return f"{text} γ_Rd = {option.rule_text}." if with_rule else text


def symbols(case: FinishedCase, option: Option) -> str:
    """Return the units of a rule's inputs, the limits on the values used, and the classes that it leaves alone."""
    clauses = ["lengths are in mm and strengths in MPa"]
    for axis, limits in option.held_within.items():
        clauses.append(f"{described(axis).title} is taken within {described(axis).value(*limits)}")
    if case.exempt:
        clauses.append(f"γ_Rd = 1 for {listed(case.exempt)}, where the study keeps today's rule")
    return f"Here {'; '.join(clauses)}."


def consequences(case: FinishedCase, brief: bool = False) -> list[str]:
    """Return how far the recommended rule keeps the floor, its caveats, and unless `brief` why it is the one."""
    proposal = case.proposal
    if proposal is None:
        return []
    option, floor = proposal.recommended, f"the floor of {proposal.floor:.3g}"
    if option is None:
        return [f"Today's rule leaves a lowest β of {beta_text(proposal.verdict.beta_min, proposal.floor)}."]
    exempt = [] if option.changes_nothing else case.exempt
    if not option.meets_floor and not exempt:  # the caveats say what an exempt class misses
        sentences = [f"That misses {floor}: the lowest β is {beta_text(option.beta_min, proposal.floor)}."]
    elif option.changes_nothing:
        sentences = [_weak_corner(proposal, option)]
    else:
        who = "member that the draft clause allows" if option.weakest_in_scope else "situation studied"
        subject = f"Except for {listed(exempt)}, this factor" if exempt else "This factor"
        sentences = [f"{subject} keeps every {who} at or above {floor}.", "" if brief else _why(proposal, option)]
    held = [row.depth_class for row in case.factors if row.held]
    if held and proposal.scope is None and not option.changes_nothing:  # as earlier releases had it
        sentences.append(f"This rule applies to {listed(held)} too, although the study keeps today's factor there.")
    if case.status != "ok":
        caution = "that is not confirmed" if option.changes_nothing else "do not adopt it as it stands"
        sentences.append(f"This run has doubts, so {caution}.")
    return [*filter(None, sentences), *option.caveats]


def _keeps_floor(option: Option) -> bool:
    """Return whether an option keeps the floor wherever it applies, which is not in a class that is exempt."""
    return option.meets_floor or (option.weakest_in_scope is not None and not option.changes_nothing)


def _weak_corner(proposal: Proposal, today: Option) -> str:
    """Return where today's rule misses the floor outside the situations, which alone decide whether it is enough."""
    corner = today.weakest_in_scope
    if corner is None or corner.beta >= proposal.floor - HALF_A_DIGIT:
        return ""
    losses = [option.mean_loss for option in proposal.options if _keeps_floor(option) and not option.changes_nothing]
    text = (
        f"The verdict is for the members studied. In a corner of the range that a clause would cover, β falls to "
        f"about {corner.beta:.2f}, for {member_text(corner)}."
    )
    if not losses:
        return text
    least = percent(min(losses)) if min(losses) > HALF_A_DIGIT else "under 1 %"
    return f"{text} The cheapest option that would close that gap costs {least} of the resistance on average."


def _why(proposal: Proposal, option: Option) -> str:
    """Return how the recommended rule's price compares with that of the other rules that keep the floor."""
    others = [other.mean_loss for other in proposal.options if other is not option and _keeps_floor(other)]
    if not others or not isfinite(option.mean_loss):
        return ""
    saving = round(100 * (option.mean_loss - min(others)), 1)
    if saving <= 0:
        return f"Of the {len(others) + 1} rules tried that do so, none is cheaper."
    saves = f"would save {saving:.1f} percentage points of resistance"
    if proposal.reason == "chosen":
        return f"Another option {saves}."
    return f"A more complex rule {saves}, which is too little to justify it."


def cost(case: FinishedCase, brief: bool = False) -> list[str]:
    """Return the price of the recommended rule in design resistance, and what sets it."""
    option = case.new_rule
    if case.proposal is None or option is None or not isfinite(option.mean_loss):
        return []
    sentences = [f"The rule {price(option.mean_loss, option.max_loss)}."]
    if not brief and isfinite(option.mean_loss_shallow) and case.depth_range[1] > SHALLOW:
        sentences.append(_on_shallow_members(option.mean_loss_shallow))
    return sentences + [_sets_the_price(case, setter) for setter in case.proposal.price_setters[:_MOST_SETTERS]]


def _sets_the_price(case: FinishedCase, setter: PriceSetter) -> str:
    subject = f"{setter.name} load" if setter.kind == "load" else setter.name
    text = f"The {subject} sets the price: without it the mean loss would be {percent(setter.mean_loss)}."
    if isfinite(setter.gamma_q_needed):
        instead = f" in place of {setter.gamma_q_today:.3g}" if isfinite(setter.gamma_q_today) else ""
        owner = "the code of loads" if case.premises.own_combination else "EN 1990"
        text += (
            f" The cheaper rule would do for {setter.name} too with γ_Q = {setter.gamma_q_needed:.3g}{instead}, "
            f"which is a matter for {owner}."
        )
    return text


def _on_shallow_members(loss: float) -> str:
    if abs(loss) < HALF_A_DIGIT:
        return f"Members up to d = {SHALLOW:g} mm lose next to nothing on average."
    change = f"lose {percent(loss)}" if loss >= 0 else f"gain {percent(-loss)}"
    return f"Members up to d = {SHALLOW:g} mm {change} on average."


def reason(proposal: Proposal) -> str:
    """Return how the recommended option was picked from the others."""
    conventions = "That is this program's convention, not a standard's."
    if proposal.reason == "adequate":
        return (
            "Today's rule is kept because no situation is below the floor, and no depth class needs a safer factor "
            f"(beyond its 90 % interval, where it has one). {conventions}"
        )
    if proposal.reason == "cheapest":
        return (
            f"A more complex rule is preferred only if it saves more than {100 * proposal.margin:g} percentage points "
            f"of mean loss, before rounding. {conventions}"
        )
    if proposal.reason == "chosen" and proposal.by_convention:
        usual = proposal.option(proposal.by_convention)
        if usual.recommended:
            return "The study named the option to recommend. This program's own convention gives the same one."
        return f"The study named the option to recommend. This program's own convention gives “{usual.title}”."
    return ""


def reliance_on_untested(case: FinishedCase) -> str:
    """Return which situations fix the recommended rule, and what the tested situations alone would need."""
    proposal, option = case.proposal, case.new_rule
    if proposal is None or option is None or not option.weakest:
        return ""
    member = min(filter(None, [option.weakest[0], option.weakest_in_scope]), key=lambda member: member.beta)
    covered = "which tests cover"
    if member.untested:
        covered = "which no test covers"
    elif case.premises.d_sparse is not None and float(member.situation["d"]) > case.premises.d_sparse:
        covered = "at a depth that few tests reach"
    weakest = "The weakest under the recommended rule"
    if abs(member.beta - proposal.floor) < _AT_THE_FLOOR:
        weakest = "The recommended rule is fixed by its weakest members. The weakest"
    text = f"{weakest} is {member_text(member)}, {covered}."
    if fitted := proposal.fitted_to_tests:
        cost = f"cost {percent(fitted.mean_loss)}" if fitted.mean_loss >= 0 else f"gain {percent(-fitted.mean_loss)}"
        text += (
            f" Fitted to tested situations alone ({fitted.situations} of them), the rule would be"
            f" γ_Rd = {fitted.rule_text}."
            f" Over all situations that would {cost} on average, and leave a lowest β of {fitted.beta_min:.2f}."
        )
    return text
