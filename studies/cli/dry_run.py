"""shearcal run --dry-run"""

from __future__ import annotations

from shearcal.calibration.solving.chunks import chunk_size
from shearcal.calibration.workload import seconds_per_unit, work

from ..inputs.cases import RefusedCase, read_cases
from ..inputs.schema import Study
from ..running.progress import duration
from .output import tell


def dry_run(study: Study, jobs: int) -> int:
    study_cases = read_cases(study)
    cases, ready = study_cases.cases, study_cases.ready
    rates: dict[tuple[str, str], float] = {}
    seconds = 0.0
    for case in cases:
        if isinstance(case, RefusedCase):
            tell(f"would fail: {case.model} ({case.variant.label}): {case.reason}")
            continue
        problem, key = case.problem, (case.model, case.problem.method.name)
        rates[key] = rates.get(key) or seconds_per_unit(problem)
        cores = jobs if problem.grid.size > chunk_size(problem.method) else 1  # a single chunk stays on one
        writing = 0.1 + 1e-5 * problem.grid.size
        seconds += work(problem) * rates[key] / cores + writing
    sizes = [case.problem.grid.size for case in ready]
    variants, models = {case.variant.label for case in cases}, {case.model for case in ready}
    print(f"{len(variants)} variant(s), {len(models)} model(s), {len(cases)} case(s)")
    print(f"{sum(sizes):,} situations in all, at most {max(sizes):,} in a case")
    print(f"Estimated time: about {duration(seconds + 5)} with {jobs} job(s), within a factor of two or so")
    print(
        f"Estimated memory: {(350 + 130 * jobs + 3e-4 * max(sizes)) / 1000:.1f} GB; disk: "
        f"{3 + 2.5e-4 * sum(sizes):.0f} MB"
    )
    return 0 if len(ready) == len(cases) else 1
