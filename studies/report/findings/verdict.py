"""The verdict: whether a rule is safe enough, and at which of the studied depths.

The rule that is judged is today's in a calibration, the given one in a check, and the calibrated one where there
are free constants. A check is held to the target in every situation. The other two aim at the target on average,
so they are held to a floor: the lowest β that a single situation may have.
"""

from dataclasses import dataclass
from math import isfinite, isnan
from typing import Literal

from shearcal.calibration.results import DepthProfile

from ..record import FinishedCase
from ..table import HALF_A_DIGIT
from ..tables import depths, factors
from ..tables.wording import beta_text, chosen_depths, factor_text, listed, member_text, shown_factor, todays_factor
from ..typeset import plain

Outcome = Literal["passes", "fails", "not-confirmed"]
_Finding = tuple[Outcome, str, list[str]]  # with the headline, less its full stop, and the sentences behind it
ANSWERS = {"passes": "enough", "fails": "not enough", "not-confirmed": "not shown to be enough"}
_SEARCH_TOLERANCE = 1e-3  # a search for constants stops this close to a floor, on either side


@dataclass(frozen=True)
class Verdict:
    """A verdict in one sentence, and at most a few with the figures behind it. The solver's status is not a verdict."""

    outcome: Outcome  # "not-confirmed" where the rule would pass, but for a doubt or a condition
    headline: str
    details: list[str]


def verdict(case: FinishedCase) -> Verdict:
    """Return the verdict on a case's rule."""
    judge = {"calibration": _on_todays_rule, "constants": _on_free_constants, "check": _on_a_check}[case.mode]
    outcome, headline, details = judge(case)
    details.append(_cover_of_the_tests(case))
    if case.status != "ok":
        details.append("This run has doubts: read them before you rely on it.")
    return Verdict(outcome, f"{headline}.", list(filter(None, details)))


def on_target_text(case: FinishedCase) -> str:
    """Return where the mean β of today's rule reaches the target, as "up to d = 1000 mm" or "at no depth studied"."""
    means = case.today.beta_mean
    enough = [mean >= case.target - HALF_A_DIGIT for mean in means]
    which = "studied" if all(map(isfinite, means)) else "that has a mean"  # bending may govern all of a depth
    if not any(enough):
        return f"at no depth {which}"
    if sum(enough) == sum(map(isfinite, means)):
        return f"at every depth {which}" if len(means) > 1 else f"at d = {case.today.d[0]:g} mm"
    if sum(enough) > 1 and enough == sorted(enough, reverse=True):
        return f"up to {_depth(case, case.today.d[sum(enough) - 1])}"
    return f"at {chosen_depths(case, enough)}"


def _means(profile: DepthProfile) -> list[tuple[float, float]]:
    """Return each depth that has a mean β, with that mean."""
    return [(d, beta) for d, beta in zip(profile.d, profile.beta_mean, strict=True) if isfinite(beta)]


def _depth(case: FinishedCase, d: float) -> str:
    return f"{'about ' if case.depths_are_grouped else ''}d = {d:.0f} mm"


def _at_both_ends(case: FinishedCase, means: list[tuple[float, float]]) -> str:
    """Return the first and the last of some means, as "4.46 at d = 200 mm and 1.22 at d = 4000 mm"."""
    ends = dict.fromkeys((means[0], means[-1]))
    return listed([f"{beta:.2f} at {_depth(case, d)}" for d, beta in ends])


def _on_todays_rule(case: FinishedCase) -> _Finding:
    """Answer in two sentences: on the mean, and on single members."""
    rule = f"{case.name} with {todays_factor(case)}"
    subject = f"Today's rule, {rule}," if case.has_the_codes_factor else f"The rule {rule}"
    outcome, members = _against_the_floor(case, case.today, case.floor)
    short = _classes_that_need_more(case) if outcome != "fails" else []
    if short:
        outcome, members = "fails", f"{members}, but calibration asks for a safer factor for {listed(short)}"
    means = _means(case.today)
    low = [(d, beta) for d, beta in means if beta < case.target - HALF_A_DIGIT]
    target, finding = f"the target β = {case.target:.3g}", ANSWERS[outcome]
    on_average = f"on average it reaches {target} {on_target_text(case)}"
    if not means:
        finding += ", judged by single members alone, since no depth has a mean β"
    elif len(low) == len(means):
        finding += f": its mean β reaches {target} {on_target_text(case)}, and is {_at_both_ends(case, low)}"
    elif low:
        finding += f": {on_average}, but its mean β is {_at_both_ends(case, low)}"
    elif outcome == "passes":
        finding += f": {on_average}"
    else:
        finding += f"{' for every member' if outcome == 'fails' and not short else ''}, although {on_average}"
    if low and outcome == "passes":
        finding += "; no depth class as a whole clearly needs a safer factor"
    return outcome, f"{subject} is {finding}", [f"{members}."]


def _on_free_constants(case: FinishedCase) -> _Finding:
    outcome, members = _against_the_floor(case, case.final, case.floor - _SEARCH_TOLERANCE)
    headline = f"With its calibrated constants, {case.name} is {ANSWERS[outcome]}"
    headline += " for every member" if outcome == "fails" else ""
    if means := _means(case.final):
        headline += f"; its mean β is {_at_both_ends(case, means)}, against a target of {case.target:.3g}"
    return outcome, headline, [f"{members}."]


def _against_the_floor(case: FinishedCase, profile: DepthProfile, least: float) -> tuple[Outcome, str]:
    """Return the outcome for single members, and a sentence on them without its full stop."""
    fails, unknown = [beta < least for beta in profile.beta_min], [isnan(beta) for beta in profile.beta_min]
    if all(unknown):
        return "not-confirmed", "No situation has a β"
    floor, lowest = f"the floor of β = {case.floor:.3g}", _lowest(case, profile, least)
    gap = f", and there is no β at {chosen_depths(case, unknown)}" if any(unknown) else ""
    if not any(fails):
        outcome: Outcome = "not-confirmed" if gap or case.status != "ok" else "passes"
        return outcome, f"No member studied falls below {floor} ({lowest}){gap}"
    who, where = "Single members fall", f"at {chosen_depths(case, fails)}"
    if case.proposal:
        found = case.proposal.verdict
        who = f"{found.below_floor} of the {case.situations} situations fall{'s' if found.below_floor == 1 else ''}"
        # A structure need not exist at the depth before, so its crossing is not given.
        if found.crossing and fails == sorted(fails) and not case.structures:
            where = f"from about d = {found.crossing:.0f} mm"
        if firsts := [member for member in (found.first_tested, found.first_untested) if member]:
            first = min(firsts, key=lambda member: (member.situation["d"], member.beta))
            where += f": the first is {member_text(first, without=['d'])}"
    return "fails", f"{who} below {floor}, {where}, and {lowest}{gap}"


def _lowest(case: FinishedCase, profile: DepthProfile, limit: float) -> str:
    beta, d = min((beta, d) for d, beta in zip(profile.d, profile.beta_min, strict=True) if isfinite(beta))
    return f"the lowest β is {beta_text(beta, limit)}, at {_depth(case, d)}"


def _cover_of_the_tests(case: FinishedCase) -> str:
    """Return how many situations the tests cover, and whether any of those is below the floor."""
    if not case.untested:
        beyond = listed([row.depth_class for row in case.factors if row.extrapolated])
        return f"β is extrapolated beyond the tests for {beyond}." if beyond else "Tests cover every situation."
    text = f"β is extrapolated beyond the tests in {case.untested} of the {case.situations} situations"
    found = case.proposal.verdict if case.proposal else None
    if found and found.first_tested:
        d = found.first_tested.situation["d"]
        return f"{text}; within the tests it first falls below the floor at d = {d:g} mm."
    if found and found.below_floor and found.below_floor_tested == 0:
        return f"{text}, among them all that are below the floor, so no test confirms a β that low."
    return f"{text}."


def close_verdict(case: FinishedCase) -> str:
    """Return under which more cautious assumptions a rule that is enough would not be, if there are any."""
    reversals = case.proposal.verdict.reversed_by if case.proposal else []
    if not reversals:
        return ""
    changes = ", or with ".join(one.label for one in reversals)
    lowest = listed([beta_text(one.beta_min, case.floor) for one in reversals])
    return f"The verdict is close. With {changes}, today's rule would not be enough (lowest β {lowest})."


def _all_depths(case: FinishedCase) -> str:
    least, most = case.depth_range
    if least == most:
        return f"the one depth studied, d = {least:g} mm"
    if case.depths_are_grouped:
        return f"all the depths studied, d = {least:g} to {most:g} mm"
    return f"every depth studied, {chosen_depths(case, [True] * len(case.today.d))}"


def _classes_that_need_more(case: FinishedCase) -> list[str]:
    """Return the classes whose calibrated factor is above today's by more than its 90 % interval."""
    if case.proposal:
        return case.proposal.verdict.classes_short
    short = []
    for row in factors.rows_of(case):
        if row.factors.held or row.factors.status == "target-unreachable":  # it has no calibrated factor to go by
            needs_more = row.factors.beta_code_mean < case.target - HALF_A_DIGIT
        else:
            needed = row.interval.low if isfinite(row.interval.low) else row.unrounded
            needs_more = needed > case.code_gamma * (1 + _SEARCH_TOLERANCE)
        if needs_more:
            short.append(row.factors.depth_class)
    return short


def _on_a_check(case: FinishedCase) -> _Finding:
    subject = f"{_given_factors(case)}, {case.name}"
    details = [depths.shortfall_text(case), _betas(case)]
    if case.shortfall.situations:
        fails = [beta < case.target for beta in case.final.beta_min]
        where = _all_depths(case) if all(fails) else chosen_depths(case, fails)
        return "fails", f"{subject} fails the check at {where}", details
    if not all(map(isfinite, case.final.beta_min)):
        return "not-confirmed", f"{subject} could not be checked at every depth", details
    met = f"{subject} meets the target at {_all_depths(case)}"
    if short := [check for check in case.class_limit_checks if check.beta_min < case.target]:
        worst = min(short, key=lambda check: check.beta_min)
        where = "at" if worst.side == "at" else "just over"
        lowest = beta_text(worst.beta_min, case.target)
        headline = f"{met}, but fails {where} the class limit of {worst.limit:g} mm, where the lowest β is {lowest}"
        return "not-confirmed", headline, details
    if case.v_min and case.v_min.beta_min_if_kept is not None and case.v_min.beta_min_if_kept < case.target:
        return "not-confirmed", f"{met}, but only if the factor divides v_min too", details
    if case.status != "ok":
        return "not-confirmed", f"{met}, but that is not confirmed", details
    return "passes", f"{subject} passes the check at {_all_depths(case)}", details


def _betas(case: FinishedCase) -> str:
    """Return the mean β of a check at the shallowest and the deepest depth, and its lowest β."""
    if not any(map(isfinite, case.final.beta_min)):
        return ""
    means, lowest = _means(case.final), _lowest(case, case.final, case.target)
    return f"Its mean β is {_at_both_ends(case, means)}; {lowest}." if means else f"Of all situations {lowest}."


def _given_factors(case: FinishedCase) -> str:
    """Return the opening words of a check's verdict, which say what was checked."""
    if case.checked_as_it_stands:
        return f"As it stands, with {todays_factor(case)}"
    if case.checked_formula:
        divisor = f"1/{case.total.symbol}" if case.total.multiplies else case.total.symbol  # as the study typed it
        return f"With {'γ_Rd' if case.given_is_gamma_rd else divisor} = {plain(case.checked_formula)}"
    symbol, values = case.total.symbol, [shown_factor(case, row.gamma_m) for row in case.factors]
    if case.given_is_gamma_rd:
        symbol, values = "γ_Rd", [factor_text(row.gamma_rd_code_gamma_c) for row in case.factors]
    return f"With {symbol} = {values[0] if len(set(values)) == 1 else f'{listed(values)} by depth class'}"
