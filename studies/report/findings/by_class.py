"""What calibration gives: the factor of each depth class, or the free constants, with their β and their cost."""

from math import isfinite

from shearcal.calibration.notes import Kind
from shearcal.calibration.results import ClassFactors

from ..record import FinishedCase
from ..table import HALF_A_DIGIT, some, span
from ..tables.wording import class_depths, class_remarks, listed, percent, shown_factor, todays_factor

_MOST_CLASSES = 4  # that a sentence can list


def outcome(case: FinishedCase) -> list[str]:
    """Return the calibrated factors or constants in words. The tables give β with them."""
    if case.mode != "calibration":
        return _constants(case) if case.mode == "constants" else []
    found = [_factor_of_class(case, row) for row in case.factors if isfinite(row.gamma_m)]
    sentences = []
    if found:
        values = listed(found, most=_MOST_CLASSES)
        sentences.append(f"Calibration gives {case.total.symbol} = {values}{_in_doubt(case)}.")
    if lost := [row.depth_class for row in case.factors if not isfinite(row.gamma_m)]:
        sentences.append(
            f"No factor that meets the criterion ({case.premises.criterion}) was found for {listed(lost)}."
        )
    return sentences


def _factor_of_class(case: FinishedCase, row: ClassFactors) -> str:
    """Return a class's factor with all that qualifies it. A class is named by the depths that were studied in it."""
    remarks = class_remarks(case, row)
    if row.extrapolated:
        remarks.append("partly extrapolated" if 0 < (row.untested or 0) < row.situations else "extrapolated")
    text = f"{shown_factor(case, row.gamma_m)} for d = {class_depths(row)} mm"
    return f"{text} ({'; '.join(remarks)})" if remarks else text


def _in_doubt(case: FinishedCase) -> str:
    if case.status == "ok":
        return ""
    sampled = [shown_factor(case, row.gamma_m, 2) for row in case.sampled_factors if row.status == "ok"]
    if case.mode == "calibration" and sampled and len(sampled) == len(case.factors):
        return f", but that is in doubt: sampling gives {listed(sampled)}"
    return ", but that is in doubt"


def _constants(case: FinishedCase) -> list[str]:
    parameters = case.rule.parameters if case.rule else []
    values = some([f"{one.name} = {one.rounded:.10g}" for one in parameters], 8)
    text = f"With the constants rounded for print ({values}) β runs from {span(*case.beta_range)}"
    if case.spread and isfinite(case.spread.beta_mean):
        text += f", with a mean of {case.spread.beta_mean:.2f}"
    sentences = [f"{text}{_in_doubt(case)}."]
    if case.misses_floor(case.beta_range[0]):
        sentences.append("That misses the floor, so the rule is not recommended as it stands.")
    if not_found := [one.name for one in parameters if one.status != "found"]:
        sentences.append(f"The calibration did not find {listed(not_found)}.")
    return sentences


def cost(case: FinishedCase) -> str:
    """Return what the calibrated or checked factors cost. Free constants have no rule of today to compare with."""
    # Results of the first release hold the loss only among the remedies.
    studied = "classes" if len(case.factors) > 1 else "one-factor"
    losses = case.spread or next((remedy for remedy in case.remedies if remedy.remedy == studied), None)
    if losses is None or case.mode == "constants" or case.checked_as_it_stands or not isfinite(losses.loss_mean):
        return ""
    subject = "the rule checked" if case.mode == "check" else "calibration"
    return f"Against {todays_factor(case)}, {subject} {price(losses.loss_mean, losses.loss_max)}."


def price(mean_loss: float, largest_loss: float) -> str:
    """Return a loss or a gain of design resistance as words that follow "The rule". The losses are fractions."""
    if mean_loss >= HALF_A_DIGIT:
        return f"costs {percent(mean_loss)} of the design resistance on average, and {percent(largest_loss)} at most"
    if mean_loss <= -HALF_A_DIGIT:
        text = f"adds {percent(-mean_loss)} to the design resistance on average"
    else:
        text = "leaves the design resistance unchanged on average"
    if largest_loss >= HALF_A_DIGIT:
        text += f", though some members lose up to {percent(largest_loss)}"
    return text


def v_min(case: FinishedCase) -> str:
    """Return how the code's least resistance, v_min, was treated, and how many situations it governs."""
    if case.v_min is None:
        return ""
    if notes := case.notes_of(Kind.V_MIN):
        return " ".join(notes)
    text = f"v_min is {case.v_min.text}."
    # Without a factor there is nothing to count at.
    if isfinite(case.beta_range[0]) and not sum(case.v_min.governs):
        text += " It governs no situation."
    return text
