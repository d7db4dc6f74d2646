"""From the members of one family, as they were read, to their results."""

from dataclasses import dataclass, replace
from typing import Self

import numpy as np
import pandas as pd
from scipy.special import ndtr

from shearcal.calibration.design.assessment import Outcome
from shearcal.calibration.design.grid import SituationGrid
from shearcal.calibration.design.situations import Situations
from shearcal.calibration.errors import CalibrationError
from shearcal.calibration.evidence.few_results import widened_cov
from shearcal.calibration.members.column_face import face_resistance
from shearcal.calibration.members.figures import HIGHEST_SAMPLED, MemberAssessor
from shearcal.calibration.members.loaded import HIGHEST_STRESS, LoadedMembers, stress_over_fc
from shearcal.calibration.members.outcomes import ProofTest
from shearcal.calibration.members.proof import are_independent
from shearcal.calibration.notes import Kind
from shearcal.calibration.problem import CalibrationProblem
from shearcal.calibration.solving.caveats import premise_notes
from shearcal.calibration.solving.premises import given_text, premises
from shearcal.calibration.solving.surface_gap import gap_note, median_over_surface
from shearcal.models.inputs import described
from shearcal.models.members import PUNCHING
from shearcal.models.quantities import Array
from shearcal.models.statics import LEAST_SLENDERNESS
from shearcal.reliability.formulas.expression import Expression

from ..inputs.cases import Case
from ..inputs.defaults import with_defaults
from ..inputs.study_file import Variant
from ..inputs.tables.member_table import Members
from .record import UNLIKELY, Basis

_FORCES = (
    "Gk", "Qk", "V_Ed", "V_Rd", "V_Rd_face", "V_bending", "qk_admissible", "proven",
    "proof_load", "proof_load_uncorrelated",
)  # fmt: skip


@dataclass(frozen=True, eq=False)
class Calculation:
    """The members of one family, under the case that a study gives for them."""

    variant: Variant
    problem: CalibrationProblem  # with the members in place of its design situations
    members: LoadedMembers  # as they are built, which is how the code's formula takes them
    as_read: pd.DataFrame  # the name, row, load, unread columns and remarks of each

    @classmethod
    def of(cls, case: Case, group: Members) -> Self:
        problem = replace(case.problem, grid=SituationGrid(group.family, {}, table=group.axes))
        if not are_independent(problem.probabilistic) and np.isfinite(group.proven).any():
            raise CalibrationError(
                "a proven load cannot be counted while the study correlates a load with the resistance"
            )
        measured = {"fc_mean": group.fc_mean, "fc_cov": _scatter_of_cores(problem, group)}
        columns = group.axes | {name: values for name, values in measured.items() if np.isfinite(values).any()}
        members = LoadedMembers(Situations.from_rows(group.family, columns), group.Gk + group.Qk, group.proven)
        as_read = {"name": group.names, "row": group.rows, "load": group.axes["load"], "unread_columns": group.held_by}
        return cls(case.variant, problem, members, pd.DataFrame(as_read | {"remarks": group.remarks}, dtype=object))

    def take(self, rows: Array | slice) -> Self:
        return replace(self, members=self.members.take(rows), as_read=self.as_read.iloc[rows].reset_index(drop=True))

    def refusals(self) -> Array:
        """Return why each member cannot be assessed, or "" where it can."""
        causes = np.full(self.members.size, "", dtype=object)
        stress = stress_over_fc(self.problem.probabilistic, self.members.without_arching().situations)
        design = self._by_formula()
        causes[stress > HIGHEST_STRESS] = (
            f"its median strength would be a shear stress over {HIGHEST_STRESS:g}·fc, where concrete crushes and the "
            "model no longer holds"
        )
        is_usable = np.isfinite(design) & (design > 0) & np.isfinite(stress) & (stress > 0)
        causes[~is_usable] = f"{self.problem.model.name} gives no positive resistance for it"
        return causes

    def _by_formula(self) -> Array:
        """Return the formula's V_Rd in N, with today's factor or with those under [check]."""
        problem, situations = self.problem, self.members.situations
        gamma = problem.code_gamma if problem.given is None else problem.given_factor(situations)
        probabilistic = problem.designed_by_its_rule()
        design = (probabilistic.design_model or probabilistic.model).evaluate(situations.member(), gamma, design=True)
        return np.broadcast_to(design, (situations.size,))

    def results(self, test: ProofTest) -> pd.DataFrame:
        """Return a row for each member, with the fields of `record.Member`. Forces are in kN."""
        problem, members, for_beta = self.problem, self.members, self.members.without_arching()
        probabilistic, situations, target = problem.probabilistic, members.situations, problem.criterion.target
        figures = MemberAssessor(probabilistic, target, problem.method, test).figures(for_beta)
        at_face = face_resistance(problem.model, situations.member(), problem.code_gamma)
        resistance, bending = np.fmin(self._by_formula(), at_face), probabilistic.bending_limit(situations)
        untested = probabilistic.untested(for_beta.situations)
        least_fc = problem.uncertainty.region(problem.model).ranges.get("fc", (0, 0))[0]
        is_weak = np.broadcast_to(probabilistic.mean_member(situations)["fc"].round(6) < least_fc, (members.size,))
        in_doubt = (self.as_read.unread_columns != "") | is_weak | (figures.chance_of_proven < UNLIKELY)
        verdict = np.select(
            [np.isnan(figures.beta), figures.beta < target, in_doubt], ["no β", "short", "not confirmed"], "meets"
        )
        found = self.as_read.join(figures).assign(
            model=problem.model.name,
            d=situations["d"],
            a_over_d=situations["a_over_d"] if "a_over_d" in situations.columns else np.nan,
            arching_left_out=lambda found: found.a_over_d < LEAST_SLENDERNESS,
            Gk=members.permanent.round(6),
            Qk=(members.total - members.permanent).round(6),
            proven=members.proven,
            V_Rd=resistance,
            V_Rd_face=np.broadcast_to(at_face, (members.size,)),
            V_bending=bending,
            bending_governs=bending < resistance,
            utilisation=figures.V_Ed / resistance,
            pf=ndtr(-figures.beta),
            verdict=verdict,
            meets_target=np.array([{"meets": True, "short": False}.get(one) for one in verdict], dtype=object),
            extrapolated=untested.members,
            weaker_than_tests=is_weak,
            untested_in=untested.texts(),
        )
        found[list(_FORCES)] /= 1000
        return found.assign(remarks=_remarks(problem, for_beta, found))

    def basis(self) -> Basis:
        problem = self.problem
        keys = {key: value for key, value in with_defaults(Case(self.variant, problem)).items() if key != "situations"}
        gap = median_over_surface(problem.uncertainty, problem.model)
        return Basis(
            model=problem.model.name, factor=_factor_text(problem), premises=premises(problem, gap), study=keys
        )

    def notes(self) -> list[str]:
        """Return a study's notes on the tests, the formula and the keys, less those that each member's row replaces."""
        problem, situations = self.problem, self.members.without_arching().situations
        found = premise_notes(problem, situations, problem.probabilistic.untested(situations))
        if far := gap_note(problem, median_over_surface(problem.uncertainty, problem.model)):
            found.append(far)
        return [str(note) for note in found if note.kind not in (Kind.EXTRAPOLATION, Kind.TARGET)]


def _scatter_of_cores(problem: CalibrationProblem, group: Members) -> Array:
    """Return the CoV of each member's measured strength, widened where the sheet says how few cores it rests on."""
    cov = group.fc_cov
    if (lacks_cov := np.isnan(cov) & np.isfinite(group.cores)).any():  # the study's own scatter is then widened
        situations = Situations.from_rows(group.family, group.axes | {"fc_mean": group.fc_mean})
        fc = problem.probabilistic.scatter_at(situations)["fc"].around(situations["fck"])
        sd_ln = np.log(fc.quantile(ndtr(1)) / fc.quantile(0.5))
        cov = np.where(lacks_cov, np.sqrt(np.expm1(sd_ln**2)), cov)
    return widened_cov(cov, group.cores)


def _factor_text(problem: CalibrationProblem) -> str:
    """Return the factor in V_Rd as its code prints it, such as "γ_c = 1.5" or "φ = 0.75"."""
    factor = problem.model.factor
    todays = factor.as_in_code(problem.code_gamma)
    if problem.given is None:
        return todays
    if problem.given_is_gamma_rd:
        return f"{todays} and the study's γ_Rd = {given_text(problem)}"
    if not factor.multiplies:
        return f"the study's γ_M = {given_text(problem)}"
    if isinstance(problem.given, Expression):
        return f"the study's {factor.symbol} = 1/({given_text(problem)})"
    return f"the study's {factor.symbol} = " + ", ".join(f"{factor.value(gamma):g}" for gamma in problem.given)


def _remarks(problem: CalibrationProblem, members: LoadedMembers, found: pd.DataFrame) -> Array:
    """Return each member's remarks as one text. `found` has its other fields, and the remarks of the sheet's reader."""
    unread = found.unread_columns.to_numpy(dtype=object)
    texts = np.where(unread == "", "", "Not counted: " + unread + ". Its real β may be lower.")
    for sentence, where in _sentences(problem, members, found).items():
        texts[np.broadcast_to(where, (members.size,))] += f" {sentence}"
    return np.array([text.strip() for text in texts + " " + found.remarks], object)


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
