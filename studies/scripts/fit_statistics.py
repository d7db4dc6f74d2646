"""Regenerate calibration/evidence/data/fitted.json from the two public tables (see docs/models.md).

python studies/scripts/fit_statistics.py BEAMS.csv SLABS.xlsx calibration/evidence/data/fitted.json
"""

from __future__ import annotations

import json
import sys
from dataclasses import asdict
from pathlib import Path
from typing import Any

from shearcal.calibration.evidence.model_fit import ModelFit
from shearcal.models import list_models
from shearcal.studies import read_tests
from shearcal.studies.json_values import as_json

SOURCES = {
    "beam": "beams of Sarkhosh (2014) and the ACI-DAfStb database",
    "punching": "slabs of Siburg (2014)",
}
SLAB_COLUMNS = {"V": "V_test [MN]", "rho": "rho_l [%]", "rs": "0.5 * Lasteinleitung [m]"}


def fit(beams: Path, slabs: Path) -> dict[str, Any]:
    models = {}
    for family, path, columns in (("beam", beams, {}), ("punching", slabs, SLAB_COLUMNS)):
        for model in list_models(family):
            entry = asdict(ModelFit(model, read_tests(path, model, columns=columns).tests).statistics())
            del entry["tested"]  # the family states it
            entry |= {"kind": "fitted", "source": SOURCES[family]}
            # One test's ratio is data, not a statistic.
            entry["classes"] = [c if c["n"] > 1 else dict.fromkeys(c) | {"n": c["n"]} for c in entry["classes"]]
            models[model.name] = json.loads(json.dumps(as_json(entry)), parse_float=lambda x: round(float(x), 6))
    return {"format_version": 1, "models": models}


if __name__ == "__main__":
    if len(sys.argv) != 4:
        sys.exit(__doc__)
    beams, slabs, out = map(Path, sys.argv[1:])
    out.write_text(json.dumps(fit(beams, slabs), indent=1) + "\n", encoding="utf-8")
