"""What was found for one case, in plain sentences. The report opens with them, and the terminal ends with them."""

from __future__ import annotations

import re
from math import isfinite

from shearcal.calibration.analyses.spread import WIDE, spread_note
from shearcal.calibration.evidence.shipped import published_statistics
from shearcal.calibration.evidence.statistics import FEWEST_TESTS
from shearcal.calibration.results import ClassFactors, Comparison
from shearcal.calibration.solving.v_min import v_min_note

from .record import FinishedCase, StudyRecord
from .table import show, some, span
from .tables import depths, factors
from .tables.wording import axis_label, listed, situation_text

_HALF_A_DIGIT = 0.005  # β and shares are printed to two decimals
_MOST_CLASSES = 4  # that a sentence can list
_STATUS_WORDS = {
    "doubtful": "in doubt",
    "not-settled": "the search did not settle",
    "incomplete": "some situations have no β",
    "target-unreachable": "no factor reaches the target",
}


def sentences(case: FinishedCase) -> list[str]:
    """What today's rule gives, what reaches the target, what that costs, and how far the tests carry it."""
    return [*without_reach(case), reach(case)]


def without_reach(case: FinishedCase) -> list[str]:
    """Not to be shown without what they rest on."""
    outcome = {"calibration": _calibrated, "check": _checked, "constants": _constants}[case.mode]
    return [sentence for sentence in (_today(case), outcome(case), _cost(case)) if sentence]


def _today(case: FinishedCase) -> str:
    profile, factor = case.today, f"{case.factor_symbol} = {case.code_gamma:.3g}"
    if case.mode == "constants":
        opening = f"At the start values of its constants, with {factor}, {case.name}"
    else:
        opening = f"With today's {factor}, {case.name}" if case.built_in else f"With {factor}, {case.name}"
    known = [(d, beta) for d, beta in zip(profile.d, profile.beta_mean, strict=True) if isfinite(beta)]
    if not known:
        return f"{opening} gives no β."
    ends = dict.fromkeys(f"{beta:.2f} at d = {d:.0f} mm" for d, beta in (known[0], known[-1]))
    lowest = min(beta for beta in profile.beta_min if isfinite(beta))
    return (
        f"{opening} gives a mean β of {listed(list(ends))}, and {lowest:.2f} in the weakest situation; "
        f"the target is {case.target:g}."
    )


def _for_class(case: FinishedCase, row: ClassFactors) -> str:
    return f" for {row.depth_class}" if len(case.factors) > 1 else ""


def _in_doubt(case: FinishedCase) -> str:
    if case.status == "ok":
        return ""
    sampled = [row for row in case.sampled_factors if row.status == "ok"]
    if case.mode == "calibration" and sampled and len(sampled) == len(case.factors):
        return f", but that is in doubt: sampling gives γ_M = {listed([f'{row.gamma_m:.2f}' for row in sampled])}"
    return ", but that is in doubt"


def _factor_text(row: factors.Row) -> str:
    remarks = []
    if isfinite(row.interval.low) and isfinite(row.interval.high):
        remarks.append(f"90 % interval {span(row.interval.low, row.interval.high)}")
    elif isfinite(row.interval.low):
        remarks.append(f"90 % interval from {row.interval.low:.2f}, with no upper end")
    if row.factors.extrapolated:
        remarks.append("extrapolated")
    if row.factors.status != "ok":
        remarks.append(_STATUS_WORDS[row.factors.status])
    text = f"{row.factors.gamma_m:.2f}{_for_class(row.case, row.factors)}"
    return f"{text} ({'; '.join(remarks)})" if remarks else text


def _whole_factor(case: FinishedCase) -> str:
    """A drafter of the 2023 edition looks for γ_V."""
    return "γ_V·γ_Rd = γ_M" if case.factor_symbol == "γ_V" else "γ_M"


def _calibrated(case: FinishedCase) -> str:
    found = [row for row in factors.rows_of(case) if isfinite(row.factors.gamma_m)]
    lost = [row for row in case.factors if not isfinite(row.gamma_m)]
    out_of_reach = all(row.status == "target-unreachable" for row in lost)
    none = "No factor reaches the target" if out_of_reach else "No factor was found"
    if not found:
        return f"{none}, so none is given."
    if len(found) > _MOST_CLASSES:
        gammas = [row.factors.gamma_m for row in found]
        values = f"{span(min(gammas), max(gammas))} over {len(found)} depth classes"
    else:
        values = listed([_factor_text(row) for row in found])
    if lost:
        return f"{none} for {listed([row.depth_class for row in lost])}; γ_M = {values}{_in_doubt(case)}."
    if case.beta_range[0] > case.target - _HALF_A_DIGIT and all(row.status == "ok" for row in case.factors):
        outcome = "every situation then meets the target"
    elif case.spread:
        outcome = f"the mean β is then {case.spread.beta_mean:.2f}"
    else:
        outcome = f"the mean β is then {listed([f'{row.beta_mean:.2f}' for row in case.factors])}"
        if len(case.factors) > 1:
            outcome += ", class by class"
    return f"Calibration to that target gives {_whole_factor(case)} = {values}; {outcome}{_in_doubt(case)}."


def verdict(case: FinishedCase) -> str:
    """Of a check. A pass that hangs on a doubt or on a changed v_min is no plain pass."""
    if case.shortfall.situations:
        return "fails"
    if case.status != "ok":
        return "is not confirmed"
    if case.v_min and case.v_min.beta_min_if_kept is not None and case.v_min.beta_min_if_kept < case.target:
        return "passes only with v_min scaled"
    return "passes"


def _checked(case: FinishedCase) -> str:
    given = case.study.get("check", {}).get("gamma_m")
    if case.checked_as_it_stands:
        opening = "As it stands"
    elif isinstance(given, str):
        opening = f"With the given γ_M = {given}"
    elif len({row.gamma_m for row in case.factors}) == 1:
        opening = f"With the given γ_M = {case.factors[0].gamma_m:g}"
    else:
        opening = f"With the given γ_M = {listed([f'{row.gamma_m:g} for {row.depth_class}' for row in case.factors])}"
    detail = depths.shortfall_text(case)
    lowest = min(filter(isfinite, case.final.beta_min), default=None)
    if not case.checked_as_it_stands and lowest is not None:
        opening += f" the lowest β is {lowest:.2f}, and"
    doubt = _in_doubt(case) if case.shortfall.situations else ""
    return f"{opening} the rule {verdict(case)}{doubt}: {detail[0].lower()}{detail[1:]}"


def _constants(case: FinishedCase) -> str:
    parameters = case.rule.parameters if case.rule else []
    values = some([f"{one.name} = {one.rounded:.10g}" for one in parameters], 8)
    text = f"With the constants rounded for print ({values}) β runs from {span(*case.beta_range)}"
    if case.spread:
        text += f", with a mean of {case.spread.beta_mean:.2f}"
    text += _in_doubt(case)
    if not_found := [one.name for one in parameters if one.status != "found"]:
        text += f"; the calibration did not find {listed(not_found)}"
    return f"{text}."


def _cost(case: FinishedCase) -> str:
    # Results of the first release hold the loss only among the remedies.
    studied = "classes" if len(case.factors) > 1 else "one-factor"
    losses = case.spread or next((remedy for remedy in case.remedies if remedy.remedy == studied), None)
    if losses is None or case.checked_as_it_stands or not isfinite(losses.loss_mean):
        return ""
    mean, worst = losses.loss_mean, losses.loss_max
    that, base = "That", "today's design resistance"
    if case.mode == "constants":
        that, base = "Against the start values, that", "the design resistance"
    if mean >= _HALF_A_DIGIT:
        return f"{that} costs {mean:.0%} of {base} on average, and {worst:.0%} at most."
    if mean <= -_HALF_A_DIGIT:
        text = f"{that} adds {-mean:.0%} to {base} on average"
    else:
        text = f"{that} leaves {base} unchanged on average"
    return f"{text}, though some members lose up to {worst:.0%}." if worst >= _HALF_A_DIGIT else f"{text}."


def _untested_inputs(case: FinishedCase) -> list[str]:
    return list(dict.fromkeys(axis_label(name) for row in case.factors for name in row.extrapolated_in))


def reach(case: FinishedCase) -> str:
    premises = case.premises
    text = (
        f"This rests on the assumption “{premises.assumption}” ({premises.statistics}), whose tested range ends at "
        f"d = {premises.tested['d'][1]:.0f} mm"
    )
    if premises.d_sparse is not None and premises.d_sparse < max(row.d_max for row in case.factors):
        text += f", with fewer than {FEWEST_TESTS} tests deeper than {premises.d_sparse:g} mm"
    if untested := sum(row.untested or 0 for row in case.factors):
        causes = dict.fromkeys(cause for row in case.factors for cause in row.untested_because)
        why = f" in {', or in '.join(sorted(causes, key=len))}" if causes else ""
        if len(causes) > 2:
            why = f" in their mix of {listed(_untested_inputs(case))}"
        return f"{text}: {untested} of the {case.situations} situations are untested{why}, so their β is extrapolated."
    if beyond := [row.depth_class for row in case.factors if row.extrapolated]:
        return f"{text}: β is extrapolated for {listed(beyond)} (in {listed(_untested_inputs(case))})."
    return f"{text}; every situation lies within the tested range."


def _paper_row(case: FinishedCase) -> Comparison | None:
    if case.premises.assumption != "evidence" or case.mode != "calibration":
        return None
    rows = (row for row in case.comparisons if row.assumption == "size-law" and row.statistics.startswith("published"))
    return next(rows, None)


def against_the_tests(median_over_surface: float) -> str:
    gap = median_over_surface - 1
    return f"{gap:.0%} stronger" if gap > 0 else f"{-gap:.0%} weaker"


def under_the_paper(case: FinishedCase) -> str:
    """The answer under the published statistics and the size law, and why it differs. Empty if it was not compared."""
    row = _paper_row(case)
    if row is None:
        return ""
    values = []
    for index, own in enumerate(case.factors):
        value = f"{row.gamma_m[index]:.2f}" if isfinite(row.gamma_m[index]) else "none"
        remarks = [_STATUS_WORDS[status] for status in row.statuses[index : index + 1] if status != "ok"]
        if any(row.extrapolated[index : index + 1]):
            remarks.append("extrapolated")
        values.append(value + _for_class(case, own) + (f" ({'; '.join(remarks)})" if remarks else ""))
    published = published_statistics(case.model)
    source = f" ({published.source})" if published else ""
    text = f"The published statistics{source} with “size-law” give γ_M = {listed(values)}"
    if row.situations < case.situations:
        text += f", on a sample of {row.situations} situations"
    text += f", and today a mean β of {show(row.profile.beta_mean[-1], '.2f')} at d = {row.profile.d[-1]:.0f} mm."
    reasons = []
    if abs(row.median_over_surface - 1) >= _HALF_A_DIGIT:
        gap = against_the_tests(row.median_over_surface)
        reasons.append(f"their median makes a typical deep member {gap} than the tests show")
    if figures := re.match(r"published \S+ / (\S+)", row.statistics):
        reasons.append(f"their CoV is {figures[1]}, against {case.premises.cov:.3f} about the surface")
    reasons.append("they take the formula to be right in every input but depth")
    return f"{text} The answers differ because {'; '.join(reasons)}."


def wide_spread(case: FinishedCase) -> str:
    """Empty unless a calibration by depth leaves some β far below the target."""
    lowest, highest = case.beta_range
    if case.mode != "calibration" or not lowest < case.target - WIDE:
        return ""
    if case.spread is None:
        return f"After calibration β still runs from {span(lowest, highest)}."
    text = spread_note(case.spread, case.target) or ""
    by_depth = sum(profile.share for profile in case.spread.axes if profile.axis == "d")
    return f"{text} Depth itself makes {by_depth:.0%} of the variance." if by_depth >= 0.1 else text


def weakest_member(case: FinishedCase) -> str:
    if not (case.spread and case.spread.weakest):
        return ""
    member = case.spread.weakest[0]
    varying = [profile.axis for profile in case.spread.axes]
    inputs = situation_text({name: value for name, value in member.situation.items() if name in varying})
    untested = ", which is untested" if member.untested else ""
    return f"The weakest is {member.name or 'the member'} with {inputs}{untested}."


def v_min(case: FinishedCase) -> str:
    if case.v_min is None:
        return ""
    return v_min_note(case.v_min, case.situations) or f"v_min is {case.v_min.text}. It governs no situation."


def which_case(record: StudyRecord) -> str:
    """Where the sentences are not simply those of the study's only variant and first model."""
    shown, first = record.finished[0], record.cases[0]
    texts = []
    if first is not shown:
        texts.append(f"The first case, {first.title}, failed, so this answer is for {shown.title}.")
    variants = {case.variant for case in record.cases}
    if len(variants) > 1:
        if first is shown:
            texts.append(f"This answer is for the first of {len(variants)} variants: {shown.variant}.")
        same_model = [case for case in record.finished if case.model == shown.model]
        gammas = [row.gamma_m for case in same_model for row in case.factors if isfinite(row.gamma_m)]
        if shown.mode == "check":
            failing = sum(bool(case.shortfall.situations) for case in same_model)
            texts.append(f"The rule fails in {failing} of the {len(same_model)} variants that finished.")
        elif shown.mode == "calibration" and gammas:
            texts.append(f"Over the variants and classes, its γ_M runs from {span(min(gammas), max(gammas))}.")
    return " ".join(texts)
