"""The figures of each real member: its utilisation, its β, and the loads that would bring it to the target."""

from dataclasses import dataclass, fields, replace

import numpy as np
import pandas as pd
from scipy.optimize.elementwise import find_root

from shearcal.models.quantities import Array

from ..design.assessment import Assessment, Method, Outcome, assess_under, design_points_under
from ..design.limit_states import ProbabilisticModel
from ..design.loads import design_load_factor
from .loaded import LoadedMembers, median_resistance
from .outcomes import ProofTest
from .proof import Proof, are_independent
from .resistance import ResistanceTable

HIGHEST_SAMPLED = 10.0  # a β above this is FORM's alone: pf is under 1e-23, and no decision turns on it
_SEARCHED_LOADS = (1 / 30, 3.0)  # the admissible Gk + Qk is sought between these multiples of the median resistance


@dataclass(frozen=True, eq=False)
class MemberAssessor:
    """Finds the figures of real members under one probabilistic model."""

    probabilistic: ProbabilisticModel
    target: float
    method: Method  # gives the precision and the seed; β is always sampled
    test: ProofTest

    def figures(self, members: LoadedMembers) -> pd.DataFrame:
        """Return a row of figures for each member, with forces in N, and NaN for a figure that does not exist.

        docs/members.md explains the columns.
        """
        probabilistic = self.probabilistic
        by_form, sampled = self._unproven(members)
        needs_proof = (sampled.beta < self.target) | np.isfinite(members.proven * sampled.beta)
        needs_proof &= are_independent(probabilistic)
        resistance = ResistanceTable.of(probabilistic, members, self.method, np.flatnonzero(needs_proof))
        proof = Proof(probabilistic, members, resistance, self.test, np.zeros(members.size))
        proof = proof.checked_against(sampled.beta)
        alphas, _ = design_points_under(probabilistic, members.situations, members.total)
        shares = np.array(list(alphas.values())) ** 2
        dominant = np.array(list(alphas), dtype=object)[np.nan_to_num(shares).argmax(axis=0)]
        found = {
            "V_Ed": members.total * design_load_factor(probabilistic.code, probabilistic.loads, members.situations),
            "beta_without_proven": sampled.beta,
            "beta_form": by_form.beta,
            "beta_half_width": sampled.half_width,
            "status": np.array([outcome.text for outcome in Outcome])[sampled.outcome],
            "dominant_variable": np.where(np.isnan(shares).any(axis=0), "", dominant),
            "dominant_share": shares.max(axis=0),
            "chance_of_proven": proof.chance_of_carrying(members.proven),
        }
        for suffix, assumed in (("", proof), ("_uncorrelated", proof.uncorrelated())):
            with_proven = assumed.beta(members.proven)
            beta = _higher(sampled.beta, with_proven)
            load, risk = self._test_needed(assumed, beta, found["chance_of_proven"])
            figures = {"beta": beta, "proven_counted": np.isfinite(with_proven), "proof_load": load, "proof_risk": risk}
            found |= {name + suffix: values for name, values in figures.items()}
        found["qk_admissible"], found["fails_under_permanent"] = self._admissible(proof, found["beta"])
        return pd.DataFrame(found)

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

    def _test_needed(self, proof: Proof, beta: Array, chance_of_proven: Array) -> tuple[Array, Array]:
        """Return the proof load of each member that falls short, and the probability that the test breaks it.

        The test is taken to stand as any proven load did, so a member that is known to be stronger risks less.
        """
        # The aim is a little high, so that the member meets the target when it is assessed again with that load.
        needed = proof.load_for(self.target + self.method.precision, beta < self.target)
        needed = np.maximum(needed, np.nan_to_num(proof.members.proven))
        carried = proof.chance_of_carrying(needed) / np.where(chance_of_proven > 0, chance_of_proven, 1)
        return needed, np.maximum(1 - carried, 0)

    def _admissible(self, proof: Proof, beta: Array) -> tuple[Array, Array]:
        """Return the Qk at which β equals the target, and whether β is below it even without a variable load."""
        members = proof.members
        median = median_resistance(self.probabilistic, members.situations)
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
                with_proven = replace(proof.take(rows[moved]), members=loaded).beta(loaded.proven)
                found[moved] = _higher(self._unproven(loaded)[1].beta, with_proven)
            return found - self.target

        tolerances = {"fatol": self.method.precision / 2, "xatol": 2e-4}
        root = find_root(miss, ends, args=(np.arange(members.size),), tolerances=tolerances)
        fails_under_permanent = short & ~root.success & (root.f_bracket[0] < 0)
        admissible = np.maximum(np.exp(root.x) - members.permanent, 0)
        return np.where(root.success, admissible, np.nan), fails_under_permanent


def _higher(unproven: Array, with_proven: Array) -> Array:
    """Return β with a proven load counted, where there is one. It raises β to HIGHEST_SAMPLED at most."""
    return np.where(with_proven > unproven, np.maximum(unproven, np.minimum(with_proven, HIGHEST_SAMPLED)), unproven)
