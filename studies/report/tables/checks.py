"""How the solver fared, and what sampling and OpenTURNS say of its β."""

from shearcal.calibration.design.assessment import Outcome

from ..record import FinishedCase
from ..table import Table
from .wording import in_own_symbol, inputs_text, shown_factor


def table(case: FinishedCase) -> Table:
    """Return the situations in which a solver had trouble, or sampling disagrees with it."""
    disagrees = Outcome.SAMPLING_DISAGREES.text
    flagged = case.sampling_check.flagged if case.sampling_check else []
    columns = [("situation", ""), ("status", ""), ("γ_M", "s"), ("β", ".2f"), ("sampled β", ".2f")]
    rows: list[list[object]] = [
        [inputs_text(one.situation), disagrees, shown_factor(case, one.gamma_m, 3), one.beta, one.beta_sampled]
        for one in flagged
    ]
    rows += [
        [inputs_text(one.situation), one.status, None, None, None] for one in case.troubled if one.status != disagrees
    ]
    notes = ["The worst are listed; beta.csv marks all."]
    return in_own_symbol(Table.of_values(f"Situations in doubt: {case.full_name}", columns, rows, notes), [case])


def text(case: FinishedCase) -> str:
    """Return how many situations have each solver status, and the outcome of each check."""
    counts = ", ".join(f"{count} {status}" for status, count in case.outcomes.items())
    sentences = [f"The solver's status, by situation: {counts}."]
    if sampling := case.sampling_check:
        sentences.append(
            f"Sampling checked {sampling.checked} of {case.situations}; the largest gap in β was "
            f"{sampling.largest_gap:.2f}, and {sampling.count} are flagged."
        )
    if openturns := case.openturns:
        sentences.append(
            f"OpenTURNS solved {openturns.solved} analyses; the largest difference from our FORM was "
            f"{openturns.largest_difference:.5f}."
        )
    return " ".join(sentences)
