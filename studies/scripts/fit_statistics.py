"""Regenerate all fitted data from the two public tables (see docs/evidence.md), for every built-in model.

python studies/scripts/fit_statistics.py beams_evidence.csv slabs_siburg.xlsx

It rewrites models/data/surfaces.json, and surfaces.json and fitted.json in calibration/evidence/data.
A third argument names a file that gets the fitted statistics alone, and then nothing else is written.
"""

from __future__ import annotations

import json
import math
import re
import sys
from dataclasses import asdict, dataclass
from pathlib import Path
from typing import Any

from shearcal.calibration import Tests
from shearcal.calibration.evidence.model_fit import ModelFit
from shearcal.calibration.evidence.surface import Surface
from shearcal.calibration.evidence.surface_fit import fit_surface
from shearcal.models import Model, get_model, list_models
from shearcal.models.members import MEMBER_FAMILIES
from shearcal.studies import read_tests
from shearcal.studies.json_values import as_json

ROOT = Path(__file__).resolve().parents[2]
MEDIANS = "models/data/surfaces.json"
SURFACES = "calibration/evidence/data/surfaces.json"
STATISTICS = "calibration/evidence/data/fitted.json"


@dataclass(frozen=True)
class PublicTable:
    family: str
    source: str
    credit: str
    columns: dict[str, str]

    def tests(self, path: Path, model: Model | None = None) -> Tests:
        model = model or get_model(MEMBER_FAMILIES[self.family].kind.surface.model)
        return read_tests(path, model, columns=self.columns).tests


BEAMS = PublicTable(
    "beam",
    source="beams of Sarkhosh (2014) and the ACI-DAfStb database, with 12 deeper ones",
    credit="R. Sarkhosh, PhD thesis, TU Delft, 2014, Appendix D, mostly from the ACI-DAfStb database (Reineck et al., "
    "2013); University of Toronto tests compiled by R. Davoudi; Minelli et al., 2014",
    columns={},
)
SLABS = PublicTable(
    "punching",
    source="slabs of Siburg (2014)",
    credit="C. Siburg, doctoral thesis, RWTH Aachen, 2014",
    columns={"V": "V_test [MN]", "rho": "rho_l [%]", "rs": "0.5 * Lasteinleitung [m]"},
)


def rounded(value: Any, spec: str) -> Any:
    return json.loads(json.dumps(as_json(value)), parse_float=lambda text: float(format(float(text), spec)))


def quoted_ranges(surface: Surface) -> dict[str, list[float]]:
    """Rounded outward, so that every test stays inside."""
    ranges = {}
    for name, (low, high) in surface.region.ranges.items():
        scale = 10 ** MEMBER_FAMILIES[surface.family].kind.surface.input(name).decimals
        ranges[name] = [math.floor(low * scale + 1e-9) / scale, math.ceil(high * scale - 1e-9) / scale]
    return ranges


def median_entry(surface: Surface, table: PublicTable) -> dict[str, Any]:
    median = asdict(surface.median)
    del median["family"]
    inputs = MEMBER_FAMILIES[table.family].quantities
    tested = {name: ends for name, ends in quoted_ranges(surface).items() if name in inputs}
    return {"source": table.source, "credit": table.credit, "tested": tested, "median": rounded(median, ".6g")}


def surface_entry(surface: Surface, table: PublicTable) -> dict[str, Any]:
    return {
        "credit": table.credit,
        "power": rounded(asdict(surface.power), ".8g"),
        "size_effect": rounded(asdict(surface.size_effect), ".8g"),
        "sums": rounded(asdict(surface.sums), ".11g"),
        "scatter_spread": rounded(surface.scatter_spread, ".6g"),
        "region": {
            "ranges": quoted_ranges(surface),
            "outlines": as_json(surface.region.outlines),
            "reach": rounded(surface.region.reach, ".2f"),
        },
        "deep": rounded(asdict(surface.deep), ".4g"),
        "deepest": list(surface.deepest),
    }


def statistics_entry(model: Model, tests: Tests, table: PublicTable) -> dict[str, Any]:
    entry = asdict(ModelFit(model, tests).statistics())
    del entry["tested"], entry["region"]  # the same for every model of a family
    entry |= {"kind": "fitted", "source": table.source}
    # One test's ratio is data, not a statistic.
    entry["classes"] = [one if one["n"] > 1 else dict.fromkeys(one) | {"n": one["n"]} for one in entry["classes"]]
    return rounded(entry, ".6f")


def fit(beams: Path, slabs: Path) -> dict[str, dict[str, Any]]:
    """The content of each file, by its path in the repository."""
    medians, surfaces, statistics = {}, {}, {}
    for table, path in ((BEAMS, beams), (SLABS, slabs)):
        surface = fit_surface(table.tests(path), table.family)
        medians[table.family] = median_entry(surface, table)
        surfaces[table.family] = surface_entry(surface, table)
        for registered in list_models(table.family):
            # The registered median still has the constants that this run replaces.
            model = surface.model if registered.name == surface.model.name else registered
            statistics[model.name] = statistics_entry(model, table.tests(path, model), table)
    return {
        MEDIANS: {"format_version": 1, "families": medians},
        SURFACES: {"format_version": 1, "families": surfaces},
        STATISTICS: {"format_version": 1, "models": statistics},
    }


def write(content: dict[str, Any], path: Path) -> None:
    """With each list of numbers on one line."""
    text = re.sub(r"\[[-+\d.e,\s]+\]", lambda row: json.dumps(json.loads(row[0])), json.dumps(content, indent=1))
    path.write_text(text + "\n", encoding="utf-8", newline="\n")
    print(f"wrote {path}")


if __name__ == "__main__":
    if len(sys.argv) not in (3, 4):
        sys.exit(__doc__)
    files = fit(Path(sys.argv[1]), Path(sys.argv[2]))
    if len(sys.argv) == 4:
        write(files[STATISTICS], Path(sys.argv[3]))
    else:
        for name, content in files.items():
            write(content, ROOT / name)
