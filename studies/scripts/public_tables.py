"""Reading the public tables of tests that the shipped surfaces rest on. docs/evidence.md gives their sources.

The tables are not distributed. Each function takes a folder that holds copies of them, under the names used here.
"""

import re
from dataclasses import replace
from functools import cache
from pathlib import Path
from typing import Any

import numpy as np

from shearcal.calibration import Tests
from shearcal.models import get_model
from shearcal.models.family import Family
from shearcal.models.members import BEAM, PUNCHING
from shearcal.models.quantities import Array
from shearcal.studies import read_tests

SIBURG_COLUMNS = {"V": "V_test [MN]", "rho": "rho_l [%]", "rs": "0.5 * Lasteinleitung [m]"}
DATABANK_COLUMNS = {
    "V": "Pu [kN]",
    "d": "davg [mm]",
    "fc": f"{1 / 0.95} * f1c [MPa]",  # f1c is 0.95 times the strength of a standard cylinder
    "rho": "ravg",
    "dg": "da [mm]",
    "rs": "0.5 * B1 [mm]",
    "square_column": "b1* [mm]",  # the square column of the same perimeter
    "column_shape": "",
    "c1": "",
    "c2": "",
    "series": "Authors",
}
# The reader's own rules leave out FRP bars and flexural failures. These filters add what it does not look for.
PLAIN_PUNCHING = ["Failure Mode == P", "ravg > 0"]  # ravg is 0 where the bars are banded
ONE_WAY = "(SSO-CL, CS-SLO)"  # the codes of the supports on two opposite edges
INTERIOR_COLUMN = ["Slab Restraint == N", f"Support Conditions not in {ONE_WAY}"]
SHORTEST_CLEAR_SPAN = 1.2  # times d; in a shorter slab a strut carries the load straight to the support


def _read(path: Path, family: Family, **options: Any) -> Tests:
    """Read a table by the product's own rules of scope."""
    # The reader compares the tests with a model, to catch wrong units. A refit must not depend on the fit that it
    # replaces, so that model is a mechanical one, under a name for which no statistics are stored.
    model = replace(get_model(family.kind.reference_model), name="the reference formula")
    return read_tests(path, model, **options).tests


def joined(first: Tests, second: Tests) -> Tests:
    """Return the tests of two tables as one table."""
    inputs = {name: np.concatenate([values, second.inputs[name]]) for name, values in first.inputs.items()}
    series = None if first.series is None or second.series is None else np.concatenate([first.series, second.series])
    return Tests(inputs, np.concatenate([first.measured, second.measured]), series=series, source="the public tables")


@cache
def beams(folder: Path) -> Tests:
    """Return the beams that the shipped surface is fitted to."""
    return joined(_read(folder / "beams_evidence.csv", BEAM), _read(folder / "beams_added.csv", BEAM))


@cache
def unscreened_beams(folder: Path) -> Tests:
    """Return the beams that serve only as a check. Like the fitted ones, they are taken at dg = 16 mm."""
    return _read(folder / "beams_unscreened.csv", BEAM, columns={"dg": ""})


@cache
def slabs(folder: Path) -> Tests:
    """Return the slabs that the shipped surface is fitted to."""
    return joined(siburg_slabs(folder), further_slabs(folder))


@cache
def siburg_slabs(folder: Path) -> Tests:
    """Return the slabs of Siburg's table."""
    return _named_by_authors(_read(folder / "slabs_siburg.xlsx", PUNCHING, columns=SIBURG_COLUMNS))


def further_slabs(folder: Path, supports: list[str] = INTERIOR_COLUMN) -> Tests:
    """Return the slabs of ACI Committee 445's databank that pass the filters `supports` and are not Siburg's."""
    path = folder / "slabs_aci445.xlsx"
    databank = _named_by_authors(_read(path, PUNCHING, columns=DATABANK_COLUMNS, where=PLAIN_PUNCHING + supports))
    inputs = databank.inputs
    clear_span = (inputs["rs"] - inputs["square_column"] / 2) / inputs["d"]
    kept = (clear_span >= SHORTEST_CLEAR_SPAN) & ~_also_in(databank, siburg_slabs(folder))
    inputs = {name: values[kept] for name, values in inputs.items()}
    return Tests(inputs, databank.measured[kept], series=np.asarray(databank.series)[kept], source=databank.source)


def _named_by_authors(tests: Tests) -> Tests:
    """Name each series by its authors' surnames alone, so that both tables give one series the same name."""
    assert tests.series is not None
    surnames = (re.findall(r"\b(?!et\b|al\b|and\b)[^\W\d]+", label) for label in tests.series)
    return replace(tests, series=np.array([" ".join(names) for names in surnames]))


def _also_in(slabs: Tests, others: Tests) -> Array:
    """Return whether each slab is among the others.

    Specimen names differ between tables. So a slab counts as the same if its load, depth and column agree, and
    either its first author or its materials agree too.
    """

    def close(own: Array, theirs: Array, tolerance: float) -> Array:
        return np.abs(np.log(own[:, None] / theirs)) < tolerance

    def alike(name: str, tolerance: float) -> Array:
        return close(slabs.inputs[name], others.inputs[name], tolerance)

    def first_author(tests: Tests) -> Array:
        assert tests.series is not None
        return np.array([label.split()[0] for label in tests.series])

    same = close(slabs.measured, others.measured, 0.03) & alike("d", 0.08) & alike("square_column", 0.05)
    materials = alike("fc", 0.05) & alike("rho", 0.10)
    return np.any(same & (materials | (first_author(slabs)[:, None] == first_author(others))), axis=1)
