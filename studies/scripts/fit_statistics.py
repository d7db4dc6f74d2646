"""Refit the strength surfaces, and the statistics of every built-in model, to the public tests (docs/evidence.md).

python studies/scripts/fit_statistics.py FOLDER

FOLDER holds copies of the public tables; see public_tables.py. The script rewrites models/data/surfaces.json,
and surfaces.json and fitted.json in calibration/evidence/data. It uses none of the fitted constants in them.
"""

import json
import math
import re
import sys
from collections.abc import Callable
from dataclasses import asdict, dataclass
from pathlib import Path
from typing import Any

import check_surfaces
import public_tables

from shearcal.calibration import Tests
from shearcal.calibration.evidence.model_fit import ModelFit
from shearcal.calibration.evidence.surface import Surface
from shearcal.calibration.evidence.surface_fit import fit_surface
from shearcal.models import Model, list_models
from shearcal.models.members import MEMBER_FAMILIES
from shearcal.studies.json_values import as_json
from shearcal.studies.report.verification.surface_text import score_table

ROOT = Path(__file__).resolve().parents[2]
MEDIANS = "models/data/surfaces.json"
SURFACES = "calibration/evidence/data/surfaces.json"
STATISTICS = "calibration/evidence/data/fitted.json"


@dataclass(frozen=True)
class PublicTests:
    """The tests of one family, and the words with which results cite them."""

    family: str
    read: Callable[[Path], Tests]
    checks: Callable[[Surface, Path], check_surfaces.Scores]
    limits: Callable[[check_surfaces.Scores], list[str]]
    source: str
    credit: str


BEAMS = PublicTests(
    "beam",
    public_tables.beams,
    check_surfaces.beam_checks,
    check_surfaces.beam_limits,
    source="beams of Sarkhosh (2014) and the ACI-DAfStb database, with 57 from other compilations",
    credit="R. Sarkhosh, PhD thesis, TU Delft, 2014, Appendix D, mostly from the ACI-DAfStb database (Reineck et al., "
    "2013); tests compiled by R. Davoudi and by N. Tošić et al., 2016; Minelli et al., 2014",
)
SLABS = PublicTests(
    "punching",
    public_tables.slabs,
    check_surfaces.slab_checks,
    check_surfaces.slab_limits,
    source="slabs of Siburg (2014), with 84 from ACI Committee 445's databank",
    credit="C. Siburg, doctoral thesis, RWTH Aachen, 2014; ACI Committee 445's punching databank",
)


def rounded(value: Any, spec: str) -> Any:
    """Return `value` as JSON holds it, with every float rounded by the format `spec`."""
    return json.loads(json.dumps(as_json(value)), parse_float=lambda text: float(format(float(text), spec)))


def quoted_ranges(surface: Surface) -> dict[str, list[float]]:
    """Return the tested ranges, rounded outward so that every test stays inside."""
    ranges = {}
    for name, (low, high) in surface.region.ranges.items():
        scale = 10 ** MEMBER_FAMILIES[surface.family].kind.surface.inputs[name].decimals
        ranges[name] = [math.floor(low * scale + 1e-9) / scale, math.ceil(high * scale - 1e-9) / scale]
    return ranges


def median_entry(surface: Surface, table: PublicTests, limits: list[str]) -> dict[str, Any]:
    median = rounded(asdict(surface.median), ".6g")
    del median["family"], median["tested"]
    cited = {"source": table.source, "credit": table.credit}
    return cited | {"tested": quoted_ranges(surface), "median": median, "limits": limits}


def surface_entry(surface: Surface, table: PublicTests) -> dict[str, Any]:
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


def statistics_entry(model: Model, tests: Tests, table: PublicTests) -> dict[str, Any]:
    entry = asdict(ModelFit(model, tests).statistics())
    del entry["tested"], entry["region"]  # the same for every model of a family
    entry |= {"kind": "fitted", "source": table.source}
    # The statistics of a class of one test would give away that test, which may not be distributed.
    entry["classes"] = [one if one["n"] > 1 else dict.fromkeys(one) | {"n": one["n"]} for one in entry["classes"]]
    return rounded(entry, ".6f")


def fit(folder: Path) -> dict[str, dict[str, Any]]:
    """Return the content of each file, by its path in the repository, and print the checks of each surface."""
    medians, surfaces, statistics = {}, {}, {}
    for table in (BEAMS, SLABS):
        tests = table.read(folder)
        surface = fit_surface(tests, table.family)
        scores = table.checks(surface, folder)
        print(score_table(table.family, ("fitted on", "predicts"), scores.items()).text(), end="\n\n")
        medians[table.family] = median_entry(surface, table, table.limits(scores))
        surfaces[table.family] = surface_entry(surface, table)
        for registered in list_models(table.family):
            # The registered median still has the constants that this run replaces.
            model = surface.model if registered.name == surface.model.name else registered
            statistics[model.name] = statistics_entry(model, tests, table)
    return {
        MEDIANS: {"format_version": 1, "families": medians},
        SURFACES: {"format_version": 1, "families": surfaces},
        STATISTICS: {"format_version": 1, "models": statistics},
    }


def write(content: dict[str, Any], path: Path) -> None:
    """Write JSON with each list of numbers on one line."""
    text = re.sub(r"\[[-+\d.e,\s]+\]", lambda row: json.dumps(json.loads(row[0])), json.dumps(content, indent=1))
    path.write_text(text + "\n", encoding="utf-8", newline="\n")
    print(f"wrote {path}")


if __name__ == "__main__":
    if len(sys.argv) != 2:
        sys.exit(__doc__)
    for name, content in fit(Path(sys.argv[1])).items():
        write(content, ROOT / name)
