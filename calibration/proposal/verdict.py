"""The verdict on today's rule, and the choice among the options."""

from collections.abc import Iterator, Sequence
from itertools import groupby

import numpy as np

from shearcal.models.quantities import Array

from ..cautious import further_scatter, no_gain_for_stocky
from ..changes import Change
from ..design.assessment import Assessment
from ..results import WeakMember
from ..results.proposal import Option, Reversal, Verdict
from ..solving.assessor import Assessor
from ..solving.weakest import crossing, weakest_members

_SAME_FACTOR = 1.001  # a class that needs no more than this times today's factor does not need more


def verdict(assessor: Assessor, today: Assessment, floor: float, needed: Array) -> Verdict:
    """Judge today's rule. `needed` is the least γ_M that each class can be said to need; NaN if none will do."""
    problem, d, untested = assessor.problem, assessor.situations["d"], assessor.untested.members
    below = today.beta < floor
    short = np.flatnonzero(~(needed <= _SAME_FACTOR * problem.code_gamma))
    failing = set(np.unique(d[~(today.beta >= floor)]))  # a depth with a situation that has no β is not known to hold
    runs = [list(run) for fails, run in groupby(np.unique(d), lambda depth: depth in failing) if not fails]
    adequate = not below.any() and not len(short)
    return Verdict(
        adequate=adequate,
        beta_min=np.nanmin(today.beta),
        below_floor=int(below.sum()),
        classes_short=[problem.class_names[number] for number in short],
        depths_holding=[(run[0], run[-1]) for run in runs],
        first_failing_depth=d[below].min() if below.any() else None,
        crossing=crossing(assessor, today.beta, floor, lambda _: problem.code_gamma),
        below_floor_tested=int((below & ~untested).sum()),
        first_tested=_first_member(assessor, today.beta, below & ~untested),
        first_untested=_first_member(assessor, today.beta, below & untested),
        reversed_by=list(_reversals(assessor, today, floor, needed)) if adequate else [],
    )


def _first_member(assessor: Assessor, beta: Array, among: Array) -> WeakMember | None:
    """Return the weakest of some situations at their shallowest depth, or None if there are none."""
    if not among.any():
        return None
    d = assessor.situations["d"]
    return weakest_members(assessor, np.where(among & (d == d[among].min()), beta, np.nan))[0]


def _reversals(assessor: Assessor, today: Assessment, floor: float, needed: Array) -> Iterator[Reversal]:
    """Yield the cautious assumptions under which today's rule would no longer be adequate."""
    problem = assessor.problem
    rows, sample = assessor.sample(problem.sizes.compared_situations, today.beta, weakest=True)
    sample = sample.changed(Change("none held", {"calibration.hold": [], "target_beta": problem.criterion.target}))
    for change in filter(None, [further_scatter(problem), no_gain_for_stocky(problem)]):
        changed = sample.changed(change)
        found = changed.assess(problem.code_gamma)
        falls_short = bool((found.beta < floor).any())
        if not falls_short:  # what a class needs rises in proportion to its calibrated factor
            rise = changed.factors_only(found).gamma / sample.factors_only(today.take(rows)).gamma
            falls_short = bool((needed * rise > _SAME_FACTOR * problem.code_gamma).any())
        if falls_short:
            yield Reversal(
                label=change.label, below_floor=int((found.beta < floor).sum()), beta_min=np.nanmin(found.beta)
            )


def by_convention(adequate: bool, options: Sequence[Option], margin: float) -> str | None:
    """Return the option to recommend, or None if there is none besides "keep".

    An adequate rule is kept. Otherwise the first option is preferred, and a later one takes its place only if it
    saves more than `margin` of mean loss, before rounding.
    """
    if adequate:
        return "keep"
    preferred = None
    for option in options:
        if option.option == "keep":
            continue
        if preferred is None or preferred.mean_loss_unrounded - option.mean_loss_unrounded > margin:
            preferred = option
    return preferred.option if preferred else None
