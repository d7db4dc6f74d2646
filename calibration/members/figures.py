"""The figures of each real member: its utilisation, its β, and the loads that would bring it to the target."""

from __future__ import annotations

from dataclasses import dataclass, fields, replace

import numpy as np
from scipy.optimize.elementwise import find_root

from shearcal.models.quantities import Array

from ..design.assessment import Assessment, Method, assess_under, design_points_under
from ..design.limit_states import ProbabilisticModel
from ..design.loads import design_load_factor
from .loaded import LoadedMembers
from .proof import Proof, are_independent

HIGHEST_SAMPLED = 10.0  # a β above this is FORM's alone: pf is under 1e-23, and no decision turns on it
_MEMBERS_AT_A_TIME = 2048
_SEARCHED_LOADS = (1 / 30, 3.0)  # the admissible Gk + Qk is sought between these multiples of the median resistance


@dataclass(frozen=True, eq=False)
class MemberFigures:
    """Arrays over the members. Forces are in N, and a figure that does not exist is NaN."""

    design_shear: Array  # V_Ed
    beta: Array  # by sampling, with the proven load counted
    beta_unproven: Array  # by sampling, without it
    beta_form: Array  # by FORM, without it
    half_width: Array  # of the 95 % interval of beta_unproven
    outcome: Array  # of the sampling, as `Outcome`
    proven_counted: Array  # false where there is no proven load, or its effect could not be found
    chance_of_proven: Array  # the probability, by the model, that the member could carry its proven load
    qk_admissible: Array  # NaN also where Gk alone takes β below the target
    fails_under_permanent: Array  # which tells that case from a search that failed
    proof_load: Array  # only for a member that falls short
    proof_risk: Array  # the probability that a test to that load breaks the member
    dominant: Array  # the name of the variable with the largest α²
    dominant_share: Array  # that α²


@dataclass(frozen=True, eq=False)
class MemberAssessor:
    """Finds the figures of real members under one probabilistic model."""

    probabilistic: ProbabilisticModel
    target: float
    method: Method  # gives the precision and the seed; β is always sampled

    def figures(self, members: LoadedMembers) -> MemberFigures:
        """Assess the members a batch at a time, so that time and memory grow in proportion to their number."""
        firsts = range(0, members.size, _MEMBERS_AT_A_TIME)
        parts = [self._figures(members.take(slice(first, first + _MEMBERS_AT_A_TIME))) for first in firsts]
        names = [column.name for column in fields(MemberFigures)]
        return MemberFigures(**{name: np.concatenate([getattr(part, name) for part in parts]) for name in names})

    def _figures(self, members: LoadedMembers) -> MemberFigures:
        probabilistic = self.probabilistic
        by_form, sampled = self._unproven(members)
        gain = self._gain(members, sampled.beta)
        beta = sampled.beta + np.nan_to_num(gain)
        qk_admissible, fails_under_permanent = self._admissible(members, beta)

        proof_load, proof_risk, chance_of_proven = np.full((3, members.size), np.nan)
        rows = np.flatnonzero((beta < self.target) | np.isfinite(gain))
        if len(rows) and are_independent(probabilistic):
            proof, proven = Proof.of(probabilistic, members.take(rows), self.method), members.proven[rows]
            needed = proof.load_for(self.target - sampled.beta[rows])
            proof_load[rows] = np.where(beta[rows] < self.target, np.maximum(needed, np.nan_to_num(proven)), np.nan)
            proof_risk[rows] = proof.probability_of_breaking(proof_load[rows], proven)
            chance_of_proven[rows] = 1 - proof.probability_of_breaking(proven, np.full(len(rows), np.nan))

        alphas, _ = design_points_under(probabilistic, members.situations, members.total)
        shares = np.array(list(alphas.values())) ** 2
        names = np.array(list(alphas), dtype=object)[np.nan_to_num(shares).argmax(axis=0)]
        load_factor = design_load_factor(probabilistic.code, probabilistic.loads, members.situations)
        return MemberFigures(
            design_shear=members.total * load_factor,
            beta=beta,
            beta_unproven=sampled.beta,
            beta_form=by_form.beta,
            half_width=sampled.half_width,
            outcome=sampled.outcome,
            proven_counted=np.isfinite(gain),
            chance_of_proven=chance_of_proven,
            qk_admissible=qk_admissible,
            fails_under_permanent=fails_under_permanent,
            proof_load=proof_load,
            proof_risk=proof_risk,
            dominant=np.where(np.isnan(shares).any(axis=0), "", names),
            dominant_share=shares.max(axis=0),
        )

    def _unproven(self, members: LoadedMembers) -> tuple[Assessment, Assessment]:
        """Return β by FORM and β by sampling, both without the proven loads."""
        by_form = assess_under(self.probabilistic, members.situations, members.total, replace(self.method, name="form"))
        sampled = by_form.take(np.arange(members.size))
        if len(rows := np.flatnonzero(~(by_form.beta > HIGHEST_SAMPLED))):
            part = members.take(rows)
            found = assess_under(self.probabilistic, part.situations, part.total, replace(self.method, name="mc"))
            for column in fields(found):
                getattr(sampled, column.name)[rows] = getattr(found, column.name)
        return by_form, sampled

    def _gain(self, members: LoadedMembers, unproven: Array) -> Array:
        """Return the rise in β that each member's proven load gives, or NaN where there is none to count."""
        gain = np.full(members.size, np.nan)
        if len(rows := np.flatnonzero(np.isfinite(members.proven) & (unproven <= HIGHEST_SAMPLED))):
            gain[rows] = Proof.of(self.probabilistic, members.take(rows), self.method).gain(members.proven[rows])
        return gain

    def _admissible(self, members: LoadedMembers, beta: Array) -> tuple[Array, Array]:
        """Return the Qk at which β equals the target, and whether β is below it even without a variable load."""
        probabilistic, situations = self.probabilistic, members.situations
        median = probabilistic.theta(situations).quantile(0.5)
        median = median * probabilistic.true_model.evaluate(probabilistic.mean_member(situations))
        # The member's own load is one end of the search, so the result cannot contradict its β.
        short = beta < self.target
        lightest = np.maximum(members.permanent, np.minimum(median, members.total) * _SEARCHED_LOADS[0])
        heaviest = np.fmax(np.maximum(median, members.total), members.proven) * _SEARCHED_LOADS[1]
        ends = np.log(np.where(short, lightest, members.total)), np.log(np.where(short, members.total, heaviest))

        def miss(log_total: Array, rows: Array) -> Array:
            rows = rows.astype(int)
            found = beta[rows]
            if len(moved := np.flatnonzero(log_total != np.log(members.total[rows]))):
                loaded = members.take(rows[moved]).with_total(np.exp(log_total[moved]))
                unproven = self._unproven(loaded)[1].beta
                found[moved] = unproven + np.nan_to_num(self._gain(loaded, unproven))
            return found - self.target

        tolerances = {"fatol": self.method.precision / 2, "xatol": 2e-4}
        root = find_root(miss, ends, args=(np.arange(members.size),), tolerances=tolerances)
        fails_under_permanent = short & ~root.success & (root.f_bracket[0] < 0)
        admissible = np.maximum(np.exp(root.x) - members.permanent, 0)
        return np.where(root.success, admissible, np.nan), fails_under_permanent
