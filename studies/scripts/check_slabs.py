"""The shipped slab surface against the punching failures of ACI Committee 445's databank (see docs/evidence.md).

python studies/scripts/check_slabs.py slabs_aci445.xlsx slabs_siburg.xlsx
"""

from __future__ import annotations

import sys
from dataclasses import dataclass
from pathlib import Path

import numpy as np
import pandas as pd

from shearcal.calibration import Tests
from shearcal.calibration.evidence.shipped import shipped_surface
from shearcal.calibration.evidence.surface_checks import Score, ln_ratios, score
from shearcal.calibration.evidence.surface_fit import Sample
from shearcal.models.members import PUNCHING
from shearcal.studies import read_tests

SIBURG_COLUMNS = {"V": "V_test [MN]", "rho": "rho_l [%]", "rs": "0.5 * Lasteinleitung [m]"}


@dataclass(frozen=True)
class Group:
    name: str
    score: Score
    sd_ln: float


def read_databank(path: Path) -> pd.DataFrame:
    """The punching failures, in N, mm and MPa. Row 2 of the sheet describes the columns."""
    sheet = pd.read_excel(path, skiprows=[1], engine="openpyxl")
    sheet.columns = [" ".join(header.split()) for header in sheet.columns]
    sheet = sheet[sheet["Failure Mode"] == "P"]
    return pd.DataFrame(
        {
            "authors": sheet["Authors"].str.strip(),
            "d": sheet["davg [(mm)]"],
            # The databank's f1c is 0.95 times the strength of a standard cylinder.
            "fc": sheet["f1c [(MPa)]"] / 0.95,
            # Its own ratio is 0 where the bars are unevenly spaced; the authors' stands in.
            "rho": sheet["ravg"].where(sheet["ravg"] > 0, sheet["r"]),
            "square_column": sheet["b1* [(mm)]"],
            "rs": sheet["B1 [mm]"] / 2,
            "all_round": ~sheet["Support Conditions"].isin(["SSO-CL", "CS-SLO"]) & (sheet["Slab Restraint"] == "N"),
            "V": sheet["Pu [kN]"] * 1000,
        }
    )


def first_author(authors: pd.Series) -> np.ndarray:
    return authors.str.casefold().str.extract(r"(\w+)", expand=False).to_numpy(str)


def also_in(slabs: pd.DataFrame, siburg: Tests) -> np.ndarray:
    """Names differ between the tables, so a slab is known by its failure load, depth and column,
    and by either its first author or its materials."""

    def close(own: pd.Series, theirs: np.ndarray, tolerance: float) -> np.ndarray:
        return np.abs(np.log(own.to_numpy()[:, None] / theirs)) < tolerance

    same = close(slabs["V"], siburg.measured, 0.03) & close(slabs["d"], siburg.inputs["d"], 0.08)
    same &= close(slabs["square_column"], siburg.inputs["square_column"], 0.05)
    materials = close(slabs["fc"], siburg.inputs["fc"], 0.05) & close(slabs["rho"], siburg.inputs["rho"], 0.10)
    author = first_author(slabs["authors"])[:, None] == first_author(pd.Series(siburg.series))
    return (same & (materials | author)).any(axis=1)


def check(databank: Path, siburg: Path) -> tuple[list[Group], int]:
    """The groups, and how many punching failures lack an input."""
    surface, failures = shipped_surface("punching"), read_databank(databank)
    slabs = failures.dropna()
    inputs = {name: slabs[name].to_numpy(float) for name in ("d", "fc", "rho", "square_column", "rs")}
    sample = Sample.of(Tests(inputs, slabs["V"].to_numpy(float), source=databank.name), PUNCHING)
    seen = also_in(slabs, read_tests(siburg, surface.model, columns=SIBURG_COLUMNS).tests)
    untested = surface.region.untested(sample.members).members
    groups = {
        "all": np.ones(len(seen), bool),
        "also in Siburg's table": seen,
        "not in it": ~seen,
        "not in it, inside the tested region": ~seen & ~untested,
        "not in it, unrestrained and supported all round": ~seen & slabs["all_round"].to_numpy(),
        "not in it, restrained or spanning one way": ~seen & ~slabs["all_round"].to_numpy(),
        "not in it, d over 300 mm": ~seen & (inputs["d"] > 300),
    }
    results = []
    for name, rows in groups.items():
        if rows.any():
            part = sample.take(rows)
            sd_ln = float(ln_ratios(surface, part).std(ddof=1)) if rows.sum() > 1 else np.nan
            results.append(Group(name, score(surface, part), sd_ln))
    return results, len(failures) - len(slabs)


if __name__ == "__main__":
    if len(sys.argv) != 3:
        sys.exit(__doc__)
    results, incomplete = check(Path(sys.argv[1]), Path(sys.argv[2]))
    table = pd.DataFrame(
        {
            "punching failures": group.name,
            "n": group.score.n,
            "test over median": group.score.ratio,
            "sd of ln": group.sd_ln,
            "inside the 90 % band": group.score.inside,
            "below it": group.score.below,
        }
        for group in results
    )
    print(table.to_string(index=False, float_format="%.3f", na_rep="-"))
    print(f"Left out for want of a support radius or a reinforcement ratio: {incomplete}.")
