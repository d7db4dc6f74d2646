"""The verdict on today's rule, and the choice among the options."""

from __future__ import annotations

from collections.abc import Sequence
from itertools import groupby

import numpy as np

from shearcal.models.quantities import Array

from ..design.assessment import Assessment
from ..evidence.statistics import class_name
from ..results.proposal import Option, Verdict
from ..solving.assessor import Assessor
from ..solving.weakest import crossing

_SAME_FACTOR = 1.001  # a class that needs no more than this times today's factor does not need more


def verdict(assessor: Assessor, today: Assessment, floor: float, needed: Array) -> Verdict:
    """Judge today's rule. `needed` is the least γ_M that each class can be said to need; NaN if none will do."""
    problem, d = assessor.problem, assessor.situations["d"]
    below = today.beta < floor
    short = np.flatnonzero(~(needed <= _SAME_FACTOR * problem.code_gamma))
    depths = np.unique(d)
    # A depth with a situation that has no β is not known to hold.
    holds = ~np.isin(depths, d[~(today.beta >= floor)])
    runs = [
        [depth for depth, _ in run]
        for held, run in groupby(zip(depths, holds, strict=True), lambda pair: pair[1])
        if held
    ]
    first_failing = float(d[below].min()) if below.any() else None
    between = None
    if first_failing is not None and first_failing > depths[0]:
        between = crossing(assessor, today.beta, first_failing, floor, _beta_today)
    return Verdict(
        adequate=not below.any() and not len(short),
        beta_min=np.nanmin(today.beta),
        below_floor=int(below.sum()),
        classes_short=[class_name(problem.class_limits, int(number)) for number in short],
        depths_holding=[(run[0], run[-1]) for run in runs],
        first_failing_depth=first_failing,
        crossing=between,
    )


def _beta_today(assessor: Assessor) -> Array:
    return assessor.assess(assessor.problem.code_gamma).beta


def by_convention(adequate: bool, options: Sequence[Option], margin: float) -> str | None:
    """Return the option to recommend, or None if none keeps the floor.

    An adequate rule is kept. Otherwise the first option that keeps the floor is held, and a later one takes its
    place only if it saves more than `margin` of mean loss, before rounding.
    """
    if adequate:
        return "keep"
    held = None
    for option in options:
        if option.option == "keep" or not option.meets_floor:
            continue
        if held is None or held.mean_loss_unrounded - option.mean_loss_unrounded > margin:
            held = option
    return held.option if held else None
