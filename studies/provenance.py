"""What a run records about its inputs, so that it can be recognised and made again."""

from __future__ import annotations

import platform
from contextlib import suppress
from datetime import UTC, datetime
from importlib.metadata import PackageNotFoundError, version
from typing import Any

from .identity import identify
from .inputs.cases import Case, StudyCases
from .inputs.defaults import with_defaults
from .inputs.schema import Study
from .json_values import as_json
from .report.record import Provenance
from .results import RESULTS_FORMAT

_PACKAGES = ("shearcal", "numpy", "scipy", "openturns", "chaospy", "joblib")


def provenance(study: Study, cases: StudyCases, command: str | None) -> tuple[Provenance, bool]:
    """With it, whether an equal fingerprint proves that nothing has changed."""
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
        versions=_versions(),
    )
    return origin, identity.complete


def _models(case: Case) -> list[Any]:
    """A formula's answers on the study's own members show a change that its code may hide."""
    problem = case.problem
    answers = problem.probabilistic.design_resistance(problem.grid.corners(), problem.code_gamma)
    return [problem.probabilistic, problem.request.reference, answers.astype("float32")]


def _versions() -> dict[str, str]:
    versions = {"python": platform.python_version()}
    for name in _PACKAGES:
        with suppress(PackageNotFoundError):  # chaospy is an extra on Windows
            versions[name] = version(name)
    return versions
