"""β of each situation against γ_Rd.

A rule changes a situation's β only through the γ_Rd that it gives there. So two analyses besides today's map β for
every rule at once, and the search for an option's constants needs no analysis of its own.
"""

from dataclasses import dataclass, fields, replace

import numpy as np

from shearcal.models.quantities import Array

from ..design.assessment import Assessment
from ..design.situations import Situations
from ..solving.assessor import Assessor

_REACH = (0.4, 2.0)  # the least and the most, in ln γ_Rd
_USUAL_SLOPE = 3.5  # of β on ln γ_Rd, taken where no analysis gives it
_NEWTON_STEPS = 6


def beta_under(assessor: Assessor, gamma_rd: Array) -> Array:
    """Analyse the situations with today's solved design resistance divided by γ_Rd, as `check.gamma_rd` does."""
    return assessor.assess(assessor.problem.code_gamma, scale=1 / gamma_rd).beta


def lowest_of_each_depth(assessor: Assessor, beta: Array, count: int) -> Array:
    """Return the rows of the `count` lowest β at each depth. NaN is passed over."""
    bins, depths = assessor.situations.depth_bins()
    chosen = []
    for number in range(len(depths)):
        rows = np.flatnonzero((bins == number) & np.isfinite(beta))
        chosen.append(rows if len(rows) <= count else rows[np.argpartition(beta[rows], count)[:count]])
    return np.sort(np.concatenate(chosen))


def bending_up_to(assessor: Assessor) -> Array:
    """Return ln γ_Rd up to which bending governs each situation; −inf in a study without bending."""
    probabilistic, situations = assessor.probabilistic, assessor.situations
    if not probabilistic.bending:
        return np.full(situations.size, -np.inf)
    return np.log(assessor.problem.today_resistance(situations) / probabilistic.bending_limit(situations))


@dataclass(frozen=True, eq=False)
class BetaCurves:
    """For each member, β as a parabola in ln γ_Rd that goes on straight beyond the range that was analysed."""

    members: Situations  # the study's situations, or members of the scope
    bending_up_to: Array  # ln γ_Rd up to which bending governs, so that β does not change; −inf without bending
    start: Array  # ln γ_Rd of the first analysis, or `bending_up_to` if that is larger
    reach: Array  # the length of the parabola, in ln γ_Rd
    beta: Array  # at `start`; NaN for a situation without one
    slope: Array
    curvature: Array

    @classmethod
    def through(cls, assessor: Assessor, today: Array, floor: float) -> "BetaCurves":
        """Map β from today's, and from analyses at about the largest γ_Rd that the floor needs and half way to it."""
        bending = bending_up_to(assessor)
        start, reach = np.maximum(bending, 0), np.clip((floor - np.nanmin(today)) / _USUAL_SLOPE, *_REACH)
        half, whole = (beta_under(assessor, np.exp(start + step)) - today for step in (reach / 2, reach))
        half = np.where(half > 0, half, _USUAL_SLOPE * reach / 2)
        # Within these limits the parabola rises all the way.
        whole = np.clip(np.where(np.isnan(whole), 2 * half, whole), 1.4 * half, 3.5 * half)
        slope, curvature = (4 * half - whole) / reach, 2 * (whole - 2 * half) / reach**2
        return cls(assessor.situations, bending, start, np.full(len(today), reach), today, slope, curvature)

    @classmethod
    def straight(cls, members: Situations, bending: Array, log_factor: Array, found: Assessment) -> "BetaCurves":
        """Return the tangents at one analysis."""
        return cls(
            members, bending, log_factor, np.zeros_like(bending), found.beta, found.slope, np.zeros_like(bending)
        )

    def at(self, log_factor: Array) -> Array:
        """Return the predicted β at these values of ln γ_Rd."""
        step = np.maximum(log_factor, self.bending_up_to) - self.start
        curved = np.minimum(np.maximum(step, 0), self.reach)
        return self.beta + self.slope * step + self.curvature * curved * (2 * step - curved)

    def slope_at(self, log_factor: Array) -> Array:
        """Return dβ/d ln γ_Rd at these values of ln γ_Rd."""
        curved = np.minimum(np.maximum(log_factor - self.start, 0), self.reach)
        return (self.slope + 2 * self.curvature * curved) * (log_factor >= self.bending_up_to)

    def needed(self, floor: float) -> Array:
        """Return ln γ_Rd that each situation needs for the floor; −inf where bending already sees to that."""
        log_factor = self.start
        for _ in range(_NEWTON_STEPS):
            log_factor = log_factor + (floor - self.at(log_factor)) / self.slope_at(log_factor)
            log_factor = np.maximum(log_factor, self.bending_up_to)
        return np.where(log_factor > self.bending_up_to, log_factor, -np.inf)

    def shifted(self, by: Array) -> "BetaCurves":
        """Return the curves moved up by what an analysis found them to miss. NaN leaves a curve where it is."""
        return replace(self, beta=self.beta + np.nan_to_num(by))

    def take(self, rows: Array) -> "BetaCurves":
        """Return the curves of some of the members."""
        return BetaCurves(self.members.take(rows), *(getattr(self, name)[rows] for name in _FIGURES))

    def joined(self, other: "BetaCurves") -> "BetaCurves":
        """Return both sets of members, whose text axes must have the same labels."""
        own, more = self.members, other.members
        columns = {
            name: np.append(own[name], more[name]) if column.ndim or more.columns[name].ndim else column
            for name, column in own.columns.items()
        }
        figures = (np.append(getattr(self, name), getattr(other, name)) for name in _FIGURES)
        return BetaCurves(replace(own, size=own.size + more.size, columns=columns), *figures)


_FIGURES = [one.name for one in fields(BetaCurves) if one.name != "members"]
