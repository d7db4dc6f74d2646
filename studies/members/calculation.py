"""From the members of one family, as they were read, to their results."""

from __future__ import annotations

from dataclasses import replace

import numpy as np
import pandas as pd
from scipy.special import ndtr

from shearcal.calibration.design.assessment import Outcome
from shearcal.calibration.design.grid import SituationGrid
from shearcal.calibration.design.situations import Situations
from shearcal.calibration.errors import CalibrationError
from shearcal.calibration.members.figures import HIGHEST_SAMPLED, MemberAssessor, MemberFigures
from shearcal.calibration.members.loaded import LoadedMembers
from shearcal.calibration.members.proof import are_independent
from shearcal.calibration.notes import Kind
from shearcal.calibration.problem import CalibrationProblem
from shearcal.calibration.solving.caveats import premise_notes
from shearcal.calibration.solving.surface_gap import gap_note, median_over_surface
from shearcal.models.quantities import Array

from ..inputs.tables.member_table import Members
from .record import UNLIKELY

_KILO = 1000.0


def loaded(members: Members) -> LoadedMembers:
    """Return the members of a sheet as the calculation takes them."""
    measured = {"fc_mean": members.fc_mean, "fc_cov": members.fc_cov}
    columns = members.axes | {name: values for name, values in measured.items() if np.isfinite(values).any()}
    return LoadedMembers(Situations.from_rows(members.family, columns), members.Gk + members.Qk, members.proven)


def on_members(problem: CalibrationProblem, members: Members) -> CalibrationProblem:
    """Return the problem with the members in place of its design situations."""
    return replace(problem, grid=SituationGrid(members.family, {}, table=members.axes))


def design_resistance(problem: CalibrationProblem, situations: Situations) -> Array:
    """Return V_Rd in N, with today's factor or with those under [check]. It is NaN where the formula gives none."""
    gamma = problem.code_gamma if problem.given is None else problem.given_factor(situations)
    probabilistic, member = problem.designed_by_its_rule(), situations.member()
    with np.errstate(all="ignore"):
        design = (probabilistic.design_model or probabilistic.model).evaluate(member, gamma, design=True)
        true = probabilistic.true_model.evaluate(probabilistic.mean_member(situations))
    usable = np.isfinite(design) & (design > 0) & np.isfinite(true) & (true > 0)
    return np.broadcast_to(np.where(usable, design, np.nan), (situations.size,))


def results(problem: CalibrationProblem, members: LoadedMembers) -> pd.DataFrame:
    """Return a row for each member, with the fields of `record.Member` other than its name and its row."""
    probabilistic, situations, target = problem.probabilistic, members.situations, problem.criterion.target
    if not are_independent(probabilistic) and np.isfinite(members.proven).any():
        raise CalibrationError("a proven load cannot be counted while the study correlates a load with the resistance")
    figures = MemberAssessor(probabilistic, target, problem.method).figures(members)
    resistance, bending = design_resistance(problem, situations), probabilistic.bending_limit(situations)
    untested = probabilistic.untested(situations)
    return pd.DataFrame(
        {
            "model": problem.model.name,
            "d": situations["d"],
            "Gk": members.permanent / _KILO,
            "Qk": (members.total - members.permanent) / _KILO,
            "V_Ed": figures.design_shear / _KILO,
            "V_Rd": resistance / _KILO,
            "utilisation": figures.design_shear / resistance,
            "beta": figures.beta,
            "pf": ndtr(-figures.beta),
            "meets_target": np.where(np.isnan(figures.beta), None, figures.beta >= target),  # type: ignore[call-overload]
            "qk_admissible": figures.qk_admissible / _KILO,
            "proof_load": figures.proof_load / _KILO,
            "proof_risk": figures.proof_risk,
            "dominant_variable": figures.dominant,
            "dominant_share": figures.dominant_share,
            "extrapolated": untested.members,
            "untested_in": untested.texts(),
            "bending_governs": bending < resistance,
            "V_bending": bending / _KILO,
            "proven": members.proven / _KILO,
            "chance_of_proven": figures.chance_of_proven,
            "beta_without_proven": figures.beta_unproven,
            "beta_form": figures.beta_form,
            "beta_half_width": figures.half_width,
            "status": np.array([outcome.text for outcome in Outcome], dtype=object)[figures.outcome],
            "remarks": _remarks(problem, members, figures, bending),
        }
    ).round({"Gk": 9, "Qk": 9})


def _remarks(problem: CalibrationProblem, members: LoadedMembers, figures: MemberFigures, bending: Array) -> Array:
    """Return for each member the sentences that must stand beside its figures."""
    known, short = np.isfinite(figures.beta), figures.beta < problem.criterion.target
    by_form_alone = figures.beta_form > HIGHEST_SAMPLED
    no_proof_load = "The proof load could not be found."
    if not are_independent(problem.probabilistic):
        no_proof_load = "No proof load is given, since the study correlates a load with the resistance."
    holds = {
        "No method gave a β.": ~known,
        "Sampling stopped short of its precision.": figures.outcome == Outcome.IMPRECISE,
        f"β is over {HIGHEST_SAMPLED:g}, and by FORM alone.": by_form_alone,
        "Gk alone takes β below the target.": figures.fails_under_permanent,
        "The admissible Qk could not be found.": known
        & np.isnan(figures.qk_admissible)
        & ~figures.fails_under_permanent,
        no_proof_load: short & np.isnan(figures.proof_load),
        "The proven load is not counted.": known & np.isfinite(members.proven) & ~figures.proven_counted,
        f"Check the proven load: by the model, the chance of carrying it was under {100 * UNLIKELY:g} %.": (
            figures.chance_of_proven < UNLIKELY
        ),
        "V_Ed exceeds the design strength in bending.": figures.design_shear > bending,
        "The proof load exceeds the design strength in bending.": figures.proof_load > bending,
    }
    nominal = members.situations.member()
    for name, (low, high) in problem.model.limits.items():
        if name in nominal:
            outside = (nominal[name] < low) | (nominal[name] > high)
            holds[f"{name} is outside the formula's own limits, {low:g} to {high:g}."] = outside
    remarks = np.full(members.size, "", dtype=object)
    for sentence, where in holds.items():
        remarks[np.broadcast_to(where, (members.size,))] += f" {sentence}"
    return np.char.strip(remarks.astype(str)).astype(object)


def notes(problem: CalibrationProblem, members: LoadedMembers) -> list[str]:
    """Return a study's notes on the tests, the formula and the keys, less those that each member's row replaces."""
    situations = members.situations
    found = premise_notes(problem, situations, problem.probabilistic.untested(situations))
    if far := gap_note(problem, median_over_surface(problem.uncertainty, problem.model)):
        found.append(far)
    return [str(note) for note in found if note.kind not in (Kind.EXTRAPOLATION, Kind.TARGET)]
