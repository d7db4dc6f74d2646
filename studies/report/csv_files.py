"""The CSV files of a run."""

from collections.abc import Callable
from functools import partial
from pathlib import Path

import numpy as np
import pandas as pd

from shearcal.calibration.problem import CalibrationProblem

from .record import StudyRecord
from .tables import annex, choices, comparisons, factors, options, parameters, ranking, remedies, spread, trials
from .tables.frames import by_case, frame_of, in_ascii

# The tables that are both a CSV file and a sheet of the workbook, by name.
FRAMES: dict[str, Callable[[StudyRecord], pd.DataFrame]] = {
    "options": partial(by_case, options.COLUMNS, options.rows_of),
    "trials": partial(by_case, trials.COLUMNS, trials.rows_of, decimals=6),
    "annex": partial(by_case, annex.COLUMNS, annex.rows_of),
    "parameters": partial(by_case, parameters.COLUMNS, parameters.rows_of, decimals=12),  # a constant can be tiny
    "factors": factors.frame,
    "ranking": lambda record: frame_of(ranking.COLUMNS, ranking.rows_of(record.finished)),
    "spread": partial(by_case, spread.COLUMNS, spread.rows_of),
    "remedies": partial(by_case, remedies.COLUMNS, remedies.rows_of),
    "comparisons": partial(by_case, comparisons.COLUMNS, comparisons.rows_of),
    "choices": partial(by_case, choices.COLUMNS, choices.rows_of),
}


def _as_text(value: object) -> object:
    """Return text that starts like a formula with an apostrophe before it, so that a spreadsheet does not run it."""
    return f"'{value}" if isinstance(value, str) and value.lstrip()[:1] in tuple("=+-@") else value


def _cell(value: object) -> str:
    """Return one cell, quoted if need be. The `csv` module would leave a lone carriage return unquoted."""
    text = str(_as_text(value))
    return '"' + text.replace('"', '""') + '"' if any(mark in text for mark in ',"\r\n') else text


def _cells(name: str, column: pd.Series) -> list[str]:
    """Return a column's cells.

    Most columns of beta.csv hold only a few different values. Formatting each once is three times as fast as `to_csv`.
    """
    codes, values = pd.factorize(column)
    if column.dtype.kind == "f":
        whole = not name.startswith(("gamma", "beta")) and (codes >= 0).all() and (values % 1 == 0).all()
        texts = map(repr, (values.astype("int64") if whole else values).tolist())
    else:
        texts = map(_cell, values.tolist())
    return np.array([*texts, ""], dtype=object)[codes].tolist()  # a missing value has the code -1


def write_csv(frame: pd.DataFrame, path: Path, append: bool = False) -> None:
    """Write a table as UTF-8, with text that a spreadsheet will not run."""
    rows = [] if append and path.exists() else [tuple(map(_cell, frame.columns))]
    rows += zip(*(_cells(name, column) for name, column in frame.items()), strict=True)
    with path.open("a" if append else "w", encoding="utf-8", newline="") as file:
        file.write("\n".join([*map(",".join, rows), ""]))


def beta_columns(problems: list[CalibrationProblem]) -> list[str]:
    """Return the columns of beta.csv for a study's problems. New columns go last."""
    names = ["model", "d", "fck", "rho", "load_ratio", "beta_code", "beta_calibrated", "status", "gamma_m"]
    names += [name for problem in problems for name in problem.grid.names if name != "structure"]
    names.append("weight")
    if any(problem.confirm_with_openturns for problem in problems):
        names += ["beta_code_openturns", "beta_calibrated_openturns"]
    names += ["variant", "untested_in"]
    if any(problem.method.name == "mc" for problem in problems):
        names.append("beta_half_width")
    names += ["gamma_m_printed", "beta_printed"]
    if any(problem.probabilistic.bending for problem in problems):
        names.append("bending_governs")
    if any(problem.grid.row_name(0) is not None for problem in problems):
        names.append("name")
    if any(problem.grid.structures for problem in problems):
        names.append("structure")
    return list(dict.fromkeys(names))


def append_beta(folder: Path, frame: pd.DataFrame) -> None:
    write_csv(frame, folder / "beta.csv", append=True)


def read_beta(path: Path) -> pd.DataFrame:
    """Return beta.csv. Its names stay text, even one such as "007" or "NA"."""
    texts = ("model", "variant", "untested_in", "name", "structure")
    frame = pd.read_csv(path, dtype=dict.fromkeys(texts, str), keep_default_na=False, na_values=[""])
    frame = frame.fillna(dict.fromkeys(texts, ""))
    for column in frame.columns.intersection(["name", "structure"]):  # without the apostrophe of `_as_text`
        frame[column] = [name[1:] if name and name == _as_text(name[1:]) else name for name in frame[column]]
    return frame


def write_tables(record: StudyRecord, folder: Path) -> None:
    """Write every CSV file but beta.csv. Only factors.csv is written if it has no rows."""
    for name, make in FRAMES.items():
        frame = make(record)
        if name == "factors":
            write_csv(frame, folder / "factors.csv")
        elif len(frame):
            write_csv(frame.map(in_ascii), folder / f"{name}.csv")
