"""What a run records about its inputs, so that it can be recognised and made again."""

import platform
from contextlib import suppress
from datetime import UTC, datetime
from importlib.metadata import PackageNotFoundError, version
from typing import Any

from ..inputs.cases import Case, StudyCases
from ..inputs.defaults import with_defaults
from ..inputs.schema import Study
from ..json_values import as_json
from ..report.record import Provenance
from ..results import RESULTS_FORMAT
from ..resuming.identity import Identity, identify

_PACKAGES = ("shearcal", "numpy", "scipy", "openturns", "chaospy", "joblib")


def provenance(study: Study, cases: StudyCases, command: str | None) -> tuple[Provenance, Identity]:
    """Return the record of a run's inputs, and their identity, which says whether a change would be noticed."""
    ready, files = cases.ready, cases.files
    if not study.sweep and len({case.problem.model.family for case in ready}) == 1:
        keys = with_defaults(ready[0]) | {"models": [case.model for case in ready]}
    else:  # the defaults differ from case to case
        keys = study.model_dump(by_alias=True, exclude_none=True)
    tables = {name: digest for name, digest in files.hashes.items() if name in files.accounts}
    identity = identify([as_json(keys), tables, [_models(case) for case in ready]])
    origin = Provenance(
        format_version=RESULTS_FORMAT,
        name=study.name,
        created=datetime.now(UTC).isoformat(timespec="seconds"),
        command=command,
        fingerprint=identity.digest,
        study=keys,
        seeds=sorted({case.problem.method.seed for case in ready}),
        input_hashes=files.hashes,
        tables_read=files.accounts,
        versions=versions(),
    )
    return origin, identity


def _models(case: Case) -> list[Any]:
    """Return a case's models, and their design resistances for its extreme situations.

    The resistances show a change in a Python formula that its code alone would not.
    """
    problem = case.problem
    answers = problem.probabilistic.design_resistance(problem.grid.corners(), problem.code_gamma)
    return [problem.probabilistic, problem.request.reference, answers.astype("float32")]


def versions() -> dict[str, str]:
    """Return the versions of Python and of the packages that can move a number."""
    found = {"python": platform.python_version()}
    for name in _PACKAGES:
        with suppress(PackageNotFoundError):  # chaospy is an extra on Windows
            found[name] = version(name)
    return found
