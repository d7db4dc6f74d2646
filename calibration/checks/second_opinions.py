"""Checking a run's β by sampling and by OpenTURNS, and counting the situations that did not converge."""

from dataclasses import dataclass, field

import numpy as np

from shearcal.models.factor import Factor
from shearcal.models.quantities import Array
from shearcal.reliability.strategy import AGREEMENT

from ..design.assessment import Assessment, Outcome
from ..notes import Kind, Note, Weight
from ..results import Disagreement, EngineCheck, SampledFactors, SamplingCheck, Status, TroubledSituation, worst_status
from ..solving.assessor import Assessor
from ..solving.free_constants import search
from ..solving.main_result import MainResult, calibrated, under_rule
from ..solving.premises import METHOD_NAMES

CHECK_PRECISION = 0.03
ENGINE_AGREEMENT = 0.01
_GAMMA_C_SITUATIONS = 400
_LISTED = 30  # situations; beta.csv marks them all


@dataclass
class Checks:
    """What the checks found."""

    outcome: Array  # of each situation, the worse of its two β
    gamma_c_statuses: list[Status]  # by class
    sampling: SamplingCheck | None = None
    sampled_factors: list[SampledFactors] = field(default_factory=list)
    openturns: EngineCheck | None = None
    openturns_today: Array | None = None  # β of each situation
    openturns_final: Array | None = None
    notes: list[Note] = field(default_factory=list)  # doubts among them

    def count(self, outcome: Outcome) -> int:
        """Return the number of situations with this outcome."""
        return int(np.sum(self.outcome == outcome))

    def outcomes(self) -> dict[str, int]:
        """Return the number of situations with each outcome that occurs."""
        return {outcome.text: self.count(outcome) for outcome in Outcome if self.count(outcome)}

    def troubled(self, assessor: Assessor) -> list[TroubledSituation]:
        """Return the situations with the worst outcomes, for a list in the report."""
        rows = np.flatnonzero((self.outcome != Outcome.OK) & (self.outcome != Outcome.TARGET_UNREACHABLE))
        worst = rows[np.argsort(-self.outcome[rows], kind="stable")][:_LISTED]
        return [TroubledSituation(situation=assessor.describe(i), status=Outcome(self.outcome[i]).text) for i in worst]


def run_checks(assessor: Assessor, main: MainResult) -> Checks:
    """Check the β of a result by sampling, and by OpenTURNS if the problem asks for that."""
    checks = Checks(
        np.maximum(main.today.outcome, main.final.outcome).astype(np.int8), _gamma_c_statuses(assessor, main)
    )
    if assessor.method.name != "mc":
        _by_sampling(assessor, main, checks)
    if assessor.problem.confirm_with_openturns:
        _by_openturns(assessor, main, checks)
    if count := checks.count(Outcome.SAMPLED):
        wording = "{method} gave no result for {count} situation(s); they were sampled."
        checks.notes.append(Note(Kind.SOLVER, wording, method=METHOD_NAMES[assessor.method.name], count=count))
    if count := checks.count(Outcome.IMPRECISE):
        wording = "Sampling fell short of the precision in {count} situation(s); raise sampling.max_samples."
        checks.notes.append(Note(Kind.SOLVER, wording, count=count))
    if count := checks.count(Outcome.NOT_CONVERGED):
        wording = "{count} situation(s) did not converge by any method; beta.csv marks them."
        checks.notes.append(Note(Kind.SOLVER, wording, weight=Weight.DOUBT, count=count))
    return checks


def _today_and_final(assessor: Assessor, main: MainResult) -> list[tuple[Assessor, Assessment]]:
    """Return the two assessments that are checked, each with the assessor that made it."""
    return [(assessor.as_today(), main.today), (assessor, main.final)]


def _sampled_beta(assessor: Assessor, assessment: Assessment, rows: Array) -> Array:
    """Return the β of those rows by sampling, at the factors of the assessment."""

    def sample(rows: Array, precision: float) -> Array:
        return assessor.on_rows(rows).by("mc", precision).assess(np.exp(assessment.log_gamma[rows])).beta

    sampled = sample(rows, CHECK_PRECISION)
    # Gaps close to the limit are sampled again more precisely, so that noise raises no flag.
    close = np.flatnonzero(np.abs(np.abs(sampled - assessment.beta[rows]) - AGREEMENT) < 1.5 * CHECK_PRECISION)
    if len(close):
        sampled[close] = sample(rows[close], 0.01)
    return sampled


def _gamma_c_statuses(assessor: Assessor, main: MainResult) -> list[Status]:
    """Return the status of each class's γ_c, after checking a sample of its β by sampling."""
    if main.perfect is None:
        return ["ok" for _ in main.gamma_m]
    by_class, assessment = main.perfect.statuses(assessor.classes), main.perfect.assessment
    rows = assessor.sample_rows(min(_GAMMA_C_SITUATIONS, assessor.problem.checked_situations))
    rows = rows[np.isfinite(assessment.beta[rows])]
    if assessor.method.name != "mc" and len(rows):
        assessor.runner.enter("checking γ_c by sampling")
        too_high = ~(_sampled_beta(assessor.perfect(), assessment, rows) >= assessment.beta[rows] - AGREEMENT)
        for i in np.unique(assessor.classes[rows[too_high]]):
            by_class[i] = worst_status(by_class[i], "doubtful")
    return by_class


def _by_sampling(assessor: Assessor, main: MainResult, checks: Checks) -> None:
    """Compare β with sampling. A disagreement is a doubt if sampling finds the lower β at the final factors."""
    assessor.runner.enter("checking by sampling")
    sample = assessor.sample_rows(assessor.problem.checked_situations)
    largest_gap, unsafe = 0.0, False
    flagged: list[Disagreement] = []
    for by, assessment in _today_and_final(assessor, main):
        beta = assessment.beta
        if np.isnan(beta).all():
            continue
        rows = np.union1d(sample, assessor.extremes(beta))
        rows = rows[np.isfinite(beta[rows])]
        sampled = _sampled_beta(by, assessment, rows)
        gap = sampled - beta[rows]
        disagrees = ~(np.abs(gap) <= AGREEMENT)  # a situation that could not be sampled is not confirmed either
        largest_gap = np.nanmax(np.abs(gap), initial=largest_gap)
        if assessment is main.final:
            unsafe = bool(np.any(disagrees & ~(gap > 0)))
        checks.outcome[rows[disagrees]] = np.maximum(checks.outcome[rows[disagrees]], Outcome.SAMPLING_DISAGREES)
        worst = np.argsort(-np.nan_to_num(np.abs(gap), nan=AGREEMENT * 1.001))[: min(disagrees.sum(), _LISTED)]
        flagged += [
            Disagreement(
                situation=assessor.describe(rows[i]),
                gamma_m=np.exp(assessment.log_gamma[rows[i]]),
                beta=beta[rows[i]],
                beta_sampled=sampled[i],
            )
            for i in worst
        ]
    count = checks.count(Outcome.SAMPLING_DISAGREES)
    checks.sampling = SamplingCheck(checked=len(sample), largest_gap=largest_gap, count=count, flagged=flagged)
    if count:
        checks.sampled_factors = _sampled_factors(assessor, main)
        note = Note(
            Kind.SOLVER,
            "Sampling does not confirm {method} within {agreement} in {count} of the {checked} situations checked "
            "(the largest gap is {largest_gap:.2f}); beta.csv marks them. {by_sampling} "
            'For the whole study by sampling, use method = "mc".',
            weight=Weight.DOUBT if unsafe else Weight.IMPORTANT,
            method=METHOD_NAMES[assessor.method.name],
            agreement=AGREEMENT,
            count=count,
            checked=len(sample),
            largest_gap=float(largest_gap),
            by_sampling=_in_words(assessor, checks.sampled_factors),
        )
        checks.notes.append(note)


def _sampled_factors(assessor: Assessor, main: MainResult) -> list[SampledFactors]:
    """Return the factors calibrated again by sampling, with their β, so that the user still has an answer.

    In a check, or with free constants, the rule stays as it is and only its β is sampled.
    """
    problem, sampler = assessor.problem, assessor.by("mc")
    assessor.runner.enter("answering by sampling")
    sampled = under_rule(sampler, main.today, main.factor_of)
    if problem.calibrating:
        sampled = calibrated(sampler, main.today, start=sampled.final)
    beta = sampler.by_class(sampled.final.beta)
    return [
        SampledFactors(
            depth_class=problem.class_names[i],
            gamma_m=sampled.gamma_m[i],
            beta_min=beta.lowest[i],
            beta_mean=beta.mean[i],
            beta_max=beta.highest[i],
            status=sampled.statuses[i],
        )
        for i in range(problem.class_count)
    ]


def _in_words(assessor: Assessor, sampled: list[SampledFactors]) -> str:
    """Return a sentence with those results. Free constants are calibrated again by sampling for it."""
    problem, parts = assessor.problem, []
    for row in sampled:
        if row.status == "target-unreachable":
            parts.append(f"no factor for {row.depth_class}")
            continue
        text = f"β = {row.beta_min:.2f} to {row.beta_max:.2f} for {row.depth_class}"
        if problem.calibrating:
            factor = problem.model.factor if problem.model.factor.multiplies else Factor("γ_M")
            text = f"{factor.text(row.gamma_m, 3)} with {text}"
        parts.append(text if row.status == "ok" else f"{text} ({row.status})")
    words = f"Sampling gives {'; '.join(parts)}."
    if problem.free is not None:
        found = search(assessor.as_today().by("mc"))
        constants = ", ".join(f"{one.name} = {one.rounded:g} ({one.status})" for one in found.constants)
        words += f" Calibrated by sampling, the constants are {constants}."
    return words


def _by_openturns(assessor: Assessor, main: MainResult, checks: Checks) -> None:
    """Compare our FORM with that of OpenTURNS, in every situation."""
    assessor.runner.enter("solving with OpenTURNS")
    gaps = []

    def solve(assessor: Assessor, assessment: Assessment) -> Array:
        gamma, known = np.exp(assessment.log_gamma), np.isfinite(assessment.beta)
        ours = assessment.beta if assessor.method.name == "form" else assessor.by("form").assess(gamma).beta
        theirs = np.where(known, assessor.by("openturns").assess(gamma).beta, np.nan)
        gaps.append(np.abs(theirs - ours)[known])
        return theirs

    checks.openturns_today, checks.openturns_final = (solve(*pair) for pair in _today_and_final(assessor, main))
    gap = np.concatenate(gaps)
    largest, unsolved = np.nanmax(gap, initial=0), int(np.isnan(gap).sum())
    checks.openturns = EngineCheck(solved=len(gap) - unsolved, unsolved=unsolved, largest_difference=largest)
    if largest > ENGINE_AGREEMENT:
        wording = "OpenTURNS differs from our FORM by up to {largest:.3f}; beta.csv has both."
        checks.notes.append(Note(Kind.SOLVER, wording, largest=float(largest)))
    if unsolved:
        wording = "OpenTURNS did not converge in {unsolved} of {analyses} analyses."
        checks.notes.append(Note(Kind.SOLVER, wording, unsolved=unsolved, analyses=len(gap)))
