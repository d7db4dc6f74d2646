"""How firm the answer is: how far the tests reach, and how far other choices move the factors."""

from math import isfinite

from shearcal.calibration.evidence.statistics import FEWEST_TESTS
from shearcal.calibration.notes import Kind

from ..record import FinishedCase
from ..table import HALF_A_DIGIT
from ..tables import factors
from ..tables.wording import factor_span, listed, untested_inputs

_MOST_CLASSES = 3  # that a sentence can list


def reach_of_the_tests(case: FinishedCase) -> str:
    """Return how deep the tests go, and how many situations lie outside them."""
    premises = case.premises
    text = f"The tested range ends at d = {premises.tested['d'][1]:.0f} mm"
    if premises.d_sparse is not None and premises.d_sparse < case.depth_range[1]:
        text += f", and fewer than {FEWEST_TESTS} tests are deeper than {premises.d_sparse:g} mm"
    inputs = untested_inputs(case.factors)
    if untested := case.untested:
        return (
            f"{text}. {untested} of the {case.situations} situations {'lies' if untested == 1 else 'lie'} outside "
            f"the tests, in {inputs}, so β is extrapolated there."
        )
    if beyond := [row.depth_class for row in case.factors if row.extrapolated]:
        return f"{text}. β is extrapolated for {listed(beyond)}, in {inputs}."
    return f"{text}. Every situation lies within the tested range."


def interval_and_choices(case: FinishedCase) -> str:
    """Return the range in which the tests leave each factor, and the range over which other choices move it."""
    rows = factors.rows_of(case)
    intervals, ranges = [], []
    for row in rows if case.mode == "calibration" and len(rows) <= _MOST_CLASSES else []:
        of_class = f" for {row.factors.depth_class}" if len(rows) > 1 else ""
        if isfinite(row.interval.low):
            intervals.append(factor_span(case, *row.interval) + of_class)
        if row.choices.high - row.choices.low >= HALF_A_DIGIT:
            ranges.append(factor_span(case, *row.choices) + of_class)
    sentences = []
    if intervals:
        sentences.append(
            f"Because the tests are limited in number, the calibrated {case.total.symbol} has a 90 % interval of "
            f"{listed(intervals)}."
        )
    sentences += case.notes_of(Kind.INTERVAL)
    if ranges:
        sentences.append(f"Changing one choice of the study at a time gives {case.total.symbol} = {listed(ranges)}.")
    if intervals and ranges:
        sentences.append("The interval takes no account of those choices.")
    return " ".join(sentences)
