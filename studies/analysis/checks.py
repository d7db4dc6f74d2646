"""Second opinions on a run's β: sampling, OpenTURNS, and the count of what did not converge."""

from __future__ import annotations

from dataclasses import dataclass, field
from typing import Any

import numpy as np

from shearcal.calibration.design.assessment import Assessment, Outcome
from shearcal.models.quantities import Array
from shearcal.reliability.strategy import AGREEMENT

from .answer import Answer
from .basis import METHOD_NAMES
from .effort import CHECK_PRECISION
from .session import Session

ENGINE_AGREEMENT = 0.01
_LISTED = 30


@dataclass
class Checks:
    outcome: Array
    record: dict[str, Any] = field(default_factory=dict)
    columns: dict[str, Array] = field(default_factory=dict)  # for beta.csv
    notes: list[str] = field(default_factory=list)
    doubts: list[str] = field(default_factory=list)


def run_checks(session: Session, answer: Answer) -> Checks:
    checks = Checks(np.maximum(answer.today.outcome, answer.final.outcome).astype(np.int8))
    if session.method.name != "mc":
        _by_sampling(session, answer, checks)
    if session.plan.study.engine == "openturns":
        _by_openturns(session, answer, checks)
    counts = {o: int(np.sum(checks.outcome == o)) for o in Outcome}
    troubled = np.flatnonzero((checks.outcome != Outcome.OK) & (checks.outcome != Outcome.TARGET_UNREACHABLE))
    troubled = troubled[np.argsort(-checks.outcome[troubled], kind="stable")][:_LISTED]
    checks.record["outcomes"] = {o.text: count for o, count in counts.items() if count}
    checks.record["troubled"] = [session.describe(i) | {"status": Outcome(checks.outcome[i]).text} for i in troubled]
    if count := counts[Outcome.SAMPLED]:
        checks.notes.append(
            f"{METHOD_NAMES[session.method.name]} gave no result for {count} situation(s); they were sampled."
        )
    if count := counts[Outcome.IMPRECISE]:
        checks.notes.append(
            f"Sampling fell short of the precision in {count} situation(s); raise sampling.max_samples."
        )
    if count := counts[Outcome.NOT_CONVERGED]:
        checks.doubts.append(f"{count} situation(s) did not converge by any method; beta.csv marks them.")
    return checks


def _sampled(session: Session, found: Assessment, rows: Array) -> Array:
    def sample(rows: Array, precision: float) -> Array:
        return session.on(rows).by("mc", precision).evaluate(np.exp(found.log_gamma[rows])).beta

    sampled = sample(rows, CHECK_PRECISION)
    # Look again at the near misses, so that noise raises no flag.
    close = np.flatnonzero(np.abs(np.abs(sampled - found.beta[rows]) - AGREEMENT) < 1.5 * CHECK_PRECISION)
    if len(close):
        sampled[close] = sample(rows[close], 0.01)
    return sampled


def _by_sampling(session: Session, answer: Answer, checks: Checks) -> None:
    session.enter("checking by sampling")
    sample, name = (
        session.sample_rows(session.plan.study.sampling.checked_situations),
        METHOD_NAMES[session.method.name],
    )
    gaps, flagged, unsafe = [np.zeros(1)], [], False
    for label, found in (("code", answer.today), ("final", answer.final)):
        if np.isnan(found.beta).all():
            continue
        rows = np.union1d(sample, [np.nanargmin(found.beta), np.nanargmax(found.beta)])
        rows = rows[np.isfinite(found.beta[rows])]
        sampled = _sampled(session, found, rows)
        gap = sampled - found.beta[rows]
        bad = ~(np.abs(gap) <= AGREEMENT)
        gaps.append(np.abs(gap))
        unsafe |= label == "final" and bool(np.any(bad & ~(gap > 0)))
        checks.outcome[rows[bad]] = np.maximum(checks.outcome[rows[bad]], Outcome.SAMPLING_DISAGREES)
        worst = np.argsort(-np.nan_to_num(np.abs(gap), nan=AGREEMENT * 1.001))[: min(bad.sum(), _LISTED)]
        flagged += [
            session.describe(rows[i])
            | {
                "gamma_m": np.exp(found.log_gamma[rows[i]]),
                "beta": found.beta[rows[i]],
                "beta_sampled": sampled[i],
            }
            for i in worst
        ]
    count, largest = (
        int(np.sum(checks.outcome == Outcome.SAMPLING_DISAGREES)),
        np.nanmax(np.concatenate(gaps)),
    )
    checks.record["sampling_check"] = {
        "checked": len(sample),
        "largest_gap": largest,
        "count": count,
        "flagged": flagged,
    }
    if count:
        (checks.doubts if unsafe else checks.notes).append(
            f"Sampling does not confirm {name} within {AGREEMENT} in {count} of the {len(sample)} situations checked "
            f'(the largest gap is {largest:.2f}); beta.csv marks them. Use method = "mc".'
        )


def _by_openturns(session: Session, answer: Answer, checks: Checks) -> None:
    session.enter("solving with OpenTURNS")
    gaps = []
    for column, found in (("beta_code", answer.today), ("beta_calibrated", answer.final)):
        gamma = np.exp(found.log_gamma)
        ours = found.beta if session.method.name == "form" else session.by("form").evaluate(gamma).beta
        theirs = np.where(np.isfinite(found.beta), session.by("openturns").evaluate(gamma).beta, np.nan)
        checks.columns[f"{column}_openturns"] = theirs
        gaps.append(np.abs(theirs - ours)[np.isfinite(found.beta)])
    gap = np.concatenate(gaps)
    largest, unsolved = np.nanmax(gap, initial=0), int(np.isnan(gap).sum())
    checks.record["openturns"] = {
        "solved": len(gap) - unsolved,
        "unsolved": unsolved,
        "largest_difference": largest,
    }
    if largest > ENGINE_AGREEMENT:
        checks.notes.append(f"OpenTURNS differs from our FORM by up to {largest:.3f}; beta.csv has both.")
    if unsolved:
        checks.notes.append(f"OpenTURNS did not converge in {unsolved} of {len(gap)} analyses.")
