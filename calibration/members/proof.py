"""What a member gains from having carried a known shear, and what a test to that shear would risk.

A member that has carried the shear S has a resistance R above S. With the later load effect E,

    pf = Pr(S < R < E) / Pr(R > S)

outcomes.py says how S follows from the calculated shear of the test, and finds the probabilities. Forces are in N.
"""

from collections.abc import Iterator
from dataclasses import dataclass, replace
from typing import Self

import numpy as np
from scipy.optimize.elementwise import find_root
from scipy.special import ndtri

from shearcal.models.quantities import Array

from ..design.limit_states import ProbabilisticModel, limit_states_under
from ..design.margin import LOAD_VARIABLES
from .loaded import LoadedMembers
from .outcomes import Outcome, ProofLoaded, ProofTest
from .resistance import ResistanceTable, one_side

# Sobol points for each probability. With the first, the error in β is typically 0.003, and with the second 0.03.
_POINTS, _FEW_POINTS = 2048, 64
_POINTS_FOR_A_RISK = 256
_NO_TEST = 1.0  # N: a force that proves nothing
_LARGEST_GAP = 0.2  # in β with nothing proven, between the few points and the sampler; above it they are not trusted
_SEARCHED_LOADS = (0.3, 10.0)  # a proof load is sought between these multiples of Gk + Qk
_NUDGE, _LARGEST_CORRECTION = 0.02, 0.05  # of ln(proof load)


def are_independent(probabilistic: ProbabilisticModel) -> bool:
    """Return whether no load is correlated with the resistance, which the integration requires."""
    return all((a in LOAD_VARIABLES) == (b in LOAD_VARIABLES) for a, b, _ in probabilistic.correlations)


@dataclass(frozen=True, eq=False)
class Proof:
    """Members with the distributions of their resistances. A figure is NaN where it could not be found."""

    probabilistic: ProbabilisticModel
    members: LoadedMembers
    resistance: ResistanceTable
    test: ProofTest
    offset: Array  # by how much the few points overrate β with nothing proven
    points: int = _POINTS

    def checked_against(self, unproven: Array) -> Self:
        """Return this with its offset from the sampled β with nothing proven, and without the tables that disagree."""
        gap = self.beta(np.full(self.members.size, _NO_TEST), _FEW_POINTS) - unproven
        # Far out in a tail the table of R is only extended, so the two need not agree there.
        offset = np.where((unproven > 0) & (unproven < 6), gap, 0)
        is_trusted = np.abs(offset) < _LARGEST_GAP
        resistance = replace(self.resistance, scores=np.where(is_trusted[:, None], self.resistance.scores, np.nan))
        return replace(self, resistance=resistance, offset=offset)

    def take(self, rows: Array) -> Self:
        members, resistance = self.members.take(rows), self.resistance.take(rows)
        return replace(self, members=members, resistance=resistance, offset=self.offset[rows])

    def uncorrelated(self) -> Self:
        """Return the same members, for a test whose errors say nothing of those under later loads.

        No verdict rests on these figures, so half the points serve.
        """
        return replace(self, test=replace(self.test, correlation=0.0), points=self.points // 2)

    def _combinations(self, force: Array) -> Iterator[tuple[Array, ProofLoaded]]:
        """Yield each combination of loads, with the rows of the members that carry it and have a force and a table."""
        known = np.flatnonzero(np.isfinite(force) & np.isfinite(self.resistance.scores[:, 0]))
        members = self.members.take(known)
        for state in limit_states_under(self.probabilistic, members.situations, members.total):
            rows = known[state.rows]
            yield rows, ProofLoaded(one_side(state.problem, loads=True), self.resistance.take(rows), self.test)

    def beta(self, force: Array, points: int | None = None) -> Array:
        """Return β of each member once it has carried its `force`. It is the lowest over the combinations of loads."""
        beta, points = np.full(self.members.size, np.inf), points or self.points
        for rows, loaded in self._combinations(force):
            # The two add up to Pr(R > S). Each is found on its own, so that β is precise on both sides of 0.
            failing = loaded.probability(Outcome.FAILS_LATER, force[rows], points)
            safe = loaded.probability(Outcome.SAFE, force[rows], max(points // 8, _FEW_POINTS))
            rarer = np.maximum(_share(np.minimum(failing, safe), failing + safe), np.finfo(float).tiny)
            beta[rows] = np.minimum(beta[rows], np.sign(failing - safe) * ndtri(rarer))
        return np.where(np.isinf(beta), np.nan, beta)

    def load_for(self, beta: float, wanted: Array) -> Array:
        """Return the force that each of the `wanted` members would have to carry to reach `beta`.

        The search uses few points, and one Newton step with all of them then corrects its result.
        """

        def miss(log_force: Array, rows: Array) -> Array:
            part = self.take(rows.astype(int))
            return part.beta(np.exp(log_force), _FEW_POINTS) - part.offset - beta

        rough, missed = np.full((2, self.members.size), np.nan)
        if len(rows := np.flatnonzero(wanted)):
            ends = tuple(np.log(self.members.total[rows] * multiple) for multiple in _SEARCHED_LOADS)
            root = find_root(miss, ends, args=(rows,), tolerances={"xatol": _NUDGE / 4, "fatol": 0.002})
            rough[rows], missed[rows] = np.where(root.success, root.x, np.nan), root.f_x
        slope = (miss(rough + _NUDGE, np.arange(self.members.size)) - missed) / _NUDGE
        correction = (beta - self.beta(np.exp(rough))) / np.maximum(slope, 1e-3)
        return np.exp(rough + np.clip(correction, -_LARGEST_CORRECTION, _LARGEST_CORRECTION))

    def chance_of_carrying(self, force: Array) -> Array:
        """Return Pr(R > S), for a test to each member's `force`."""
        chance = np.full(self.members.size, np.nan)
        for rows, loaded in self._combinations(force):
            found = {outcome: loaded.probability(outcome, force[rows], _POINTS_FOR_A_RISK) for outcome in Outcome}
            carrying = found[Outcome.SAFE] + found[Outcome.FAILS_LATER]
            chance[rows] = _share(carrying, np.sum(list(found.values()), axis=0))
        return chance


def _share(part: Array, whole: Array) -> Array:
    with np.errstate(invalid="ignore"):  # 0/0, where the probabilities underflow, is rightly NaN
        return part / whole
