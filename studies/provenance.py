"""What a run records about its inputs, so that it can be recognised and made again."""

from __future__ import annotations

import platform
from datetime import UTC, datetime
from importlib.metadata import version

from .identity import fingerprint
from .inputs.cases import StudyCases
from .inputs.defaults import with_defaults
from .inputs.schema import Study
from .json_values import as_json
from .report.record import Provenance
from .results import RESULTS_FORMAT

_PACKAGES = ("shearcal", "numpy", "scipy", "openturns", "chaospy", "joblib")


def provenance(study: Study, cases: StudyCases, command: str | None) -> Provenance:
    ready, files = cases.ready, cases.files
    if not study.sweep and len({case.problem.model.family for case in ready}) == 1:
        keys = with_defaults(ready[0]) | {"models": [case.model for case in ready]}
    else:  # the defaults differ from case to case
        keys = study.model_dump(by_alias=True, exclude_none=True)
    tables = {name: digest for name, digest in files.hashes.items() if name in files.accounts}
    return Provenance(
        format_version=RESULTS_FORMAT,
        name=study.name,
        created=datetime.now(UTC).isoformat(timespec="seconds"),
        command=command,
        fingerprint=fingerprint([as_json(keys), tables, [case.problem.probabilistic for case in ready]]),
        study=keys,
        seeds=sorted({case.problem.method.seed for case in ready}),
        input_hashes=files.hashes,
        tables_read=files.accounts,
        versions={"python": platform.python_version()} | {name: version(name) for name in _PACKAGES},
    )
