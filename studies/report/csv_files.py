"""The CSV files of a run."""

from __future__ import annotations

from pathlib import Path

import numpy as np
import pandas as pd

from shearcal.calibration.problem import CalibrationProblem

from .record import StudyRecord
from .tables import annex, comparisons, factors, parameters, ranking, remedies, spread

# Excel reads a CSV as the local code page, so our own words in them keep to ASCII.
_SPELT_OUT = str.maketrans({"γ": "gamma", "λ": "lambda", "β": "beta", "≤": "<=", "ρ": "rho"})


def _as_text(value: object) -> object:
    """A spreadsheet would run a cell that starts like a formula."""
    return f"'{value}" if isinstance(value, str) and value.lstrip()[:1] in tuple("=+-@") else value


def _cell(value: object) -> str:
    """Not by `csv`, which leaves a lone carriage return unquoted when rows end in a line feed."""
    text = str(_as_text(value))
    return '"' + text.replace('"', '""') + '"' if any(mark in text for mark in ',"\r\n') else text


def _cells(name: str, column: pd.Series) -> list[str]:
    """Each value is printed once, as most columns of beta.csv hold only a few. That is thrice as fast as `to_csv`."""
    codes, values = pd.factorize(column)
    if column.dtype.kind == "f":
        whole = not name.startswith(("gamma", "beta")) and (codes >= 0).all() and (values % 1 == 0).all()
        texts = map(repr, (values.astype("int64") if whole else values).tolist())
    else:
        texts = map(_cell, values.tolist())
    return np.array([*texts, ""], dtype=object)[codes].tolist()  # a missing value has the code -1


def _write(frame: pd.DataFrame, path: Path, append: bool = False) -> None:
    rows = [] if append and path.exists() else [tuple(map(_cell, frame.columns))]
    rows += zip(*(_cells(name, column) for name, column in frame.items()), strict=True)
    with path.open("a" if append else "w", encoding="utf-8", newline="") as file:
        file.write("\n".join([*map(",".join, rows), ""]))


def _spelt_out(frame: pd.DataFrame) -> pd.DataFrame:
    """Return the table with its Greek letters spelt out. `DataFrame.replace` fails on empty columns in pandas 2."""
    spelt = frame.copy()
    for name in frame.select_dtypes(exclude=["number", "bool"]):
        cells = [cell.translate(_SPELT_OUT) if isinstance(cell, str) else cell for cell in frame[name]]
        spelt[name] = pd.Series(cells, frame.index, dtype=object)
    return spelt


def beta_columns(problems: list[CalibrationProblem]) -> list[str]:
    names = ["model", "d", "fck", "rho", "load_ratio", "beta_code", "beta_calibrated", "status", "gamma_m"]
    names += [name for problem in problems for name in problem.grid.names]
    names.append("weight")
    if any(problem.confirm_with_openturns for problem in problems):
        names += ["beta_code_openturns", "beta_calibrated_openturns"]
    names += ["variant", "untested_in"]
    if any(problem.method.name == "mc" for problem in problems):
        names.append("beta_half_width")
    return list(dict.fromkeys(names))


def append_beta(folder: Path, frame: pd.DataFrame) -> None:
    _write(frame, folder / "beta.csv", append=True)


def read_beta(path: Path) -> pd.DataFrame:
    return pd.read_csv(path, dtype={"model": str, "variant": str, "untested_in": str}).fillna(
        {"variant": "", "untested_in": ""}
    )


def write_tables(record: StudyRecord, folder: Path) -> None:
    _write(factors.frame(record), folder / "factors.csv")
    frames = {
        "annex": annex.frame(record),
        "comparisons": comparisons.frame(record),
        "remedies": remedies.frame(record),
        "parameters": parameters.frame(record),
        "ranking": ranking.frame(record),
        "spread": spread.frame(record),
    }
    for name, frame in frames.items():
        if len(frame):
            _write(_spelt_out(frame), folder / f"{name}.csv")
