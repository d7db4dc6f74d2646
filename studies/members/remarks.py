"""The sentences that must stand beside a single member's figures."""

import numpy as np
import pandas as pd

from shearcal.calibration.design.assessment import Outcome
from shearcal.calibration.members.figures import HIGHEST_SAMPLED
from shearcal.calibration.members.loaded import LoadedMembers
from shearcal.calibration.members.proof import are_independent
from shearcal.calibration.problem import CalibrationProblem
from shearcal.models.inputs import described
from shearcal.models.members import PUNCHING
from shearcal.models.quantities import Array
from shearcal.models.statics import LEAST_SLENDERNESS

from .record import UNLIKELY


def remarks(problem: CalibrationProblem, members: LoadedMembers, found: pd.DataFrame) -> Array:
    """Return each member's remarks as one text. `found` has its other fields, and the remarks of the sheet's reader."""
    unread = found.unread_columns.to_numpy(dtype=object)
    texts = np.where(unread == "", "", "Not counted: " + unread + ". Its real β may be lower.")
    for sentence, where in _sentences(problem, members, found).items():
        texts[np.broadcast_to(where, (members.size,))] += f" {sentence}"
    return np.array(
        [f"{ours} {of_reader}".strip() for ours, of_reader in zip(texts, found.remarks, strict=True)], object
    )


def _sentences(problem: CalibrationProblem, members: LoadedMembers, found: pd.DataFrame) -> dict[str, Array]:
    """Return each remark in the order of print, with the members that it holds for."""
    target, beta, too_heavy = problem.criterion.target, found.beta, found.fails_under_permanent
    no_proof_load = "The proof load could not be found."
    if not are_independent(problem.probabilistic):
        no_proof_load = "No proof load is given, since the study correlates a load with the resistance."
    holds = {
        f"Check the proven load: by the model, the chance of carrying it was under {100 * UNLIKELY:g} %.": (
            found.chance_of_proven < UNLIKELY
        ),
        "β reaches the target only through the correlation that is assumed between the proven and the later shear.": (
            (beta >= target) & (found.beta_uncorrelated < target)
        ),
        f"The proven load is counted only up to β = {HIGHEST_SAMPLED:g}.": beta == HIGHEST_SAMPLED,
        "The proven load is not counted.": np.isfinite(beta * found.proven) & ~found.proven_counted,
        no_proof_load: (beta < target) & np.isnan(found.proof_load),
        "The proof load exceeds the design strength in bending.": found.proof_load > found.V_bending,
        "No method gave a β.": ~np.isfinite(beta),
        "Sampling stopped short of its precision.": found.status == Outcome.IMPRECISE.text,
        f"β is over {HIGHEST_SAMPLED:g}, and by FORM alone.": found.beta_form > HIGHEST_SAMPLED,
        "Gk alone takes β below the target.": too_heavy,
        "The admissible Qk could not be found.": np.isfinite(beta) & np.isnan(found.qk_admissible) & ~too_heavy,
        "It is taken to be at an interior column.": np.asarray(problem.model.family is PUNCHING),
        "The limit at the column's face sets V_Rd.": found.V_Rd_face <= found.V_Rd,
        f"Arching is not counted: β takes a/d = {LEAST_SLENDERNESS:g}, the least of the tests.": found.arching_left_out,
        "Its concrete is weaker than in any test, so β may be too high.": found.weaker_than_tests,
        "V_Ed exceeds the design strength in bending.": found.V_Ed > found.V_bending,
    }
    nominal = members.situations.member() | {"a_over_d": found.a_over_d}
    for name, (low, high) in problem.model.limits.items():
        if name in nominal:
            one = described(name)
            outside = (nominal[name] < low) | (nominal[name] > high)
            holds[f"{one.symbol} is outside the formula's own limits, {one.value(low, high)}."] = outside
    return holds
