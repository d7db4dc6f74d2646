"""The results of a study, and their stored form, results.json."""

import json
from dataclasses import dataclass
from functools import cached_property
from pathlib import Path
from typing import Any

import pandas as pd
from pydantic import ValidationError

from .errors import InputError
from .json_values import as_json
from .report import terminal
from .report.csv_files import FRAMES, read_beta
from .report.messages import messages
from .report.record import StudyRecord

RESULTS_FORMAT = 1


@dataclass(repr=False)
class Results:
    """The results of a study.

    Its tables are pandas DataFrames with the columns of the CSV files. `record` holds the contents of results.json,
    and `str` gives the long summary.
    """

    record: dict[str, Any]
    folder: Path | None
    _beta: pd.DataFrame | None = None
    already_finished: bool = False  # the folder held this study's results, so nothing was computed

    @cached_property
    def _typed(self) -> StudyRecord:
        return StudyRecord.model_validate(self.record)

    @property
    def factors(self) -> pd.DataFrame:
        return FRAMES["factors"](self._typed)

    @property
    def beta(self) -> pd.DataFrame:
        if self._beta is None:
            assert self.folder is not None
            self._beta = read_beta(self.folder / "beta.csv")
        return self._beta

    @property
    def comparisons(self) -> pd.DataFrame:
        return FRAMES["comparisons"](self._typed)

    @property
    def remedies(self) -> pd.DataFrame:
        return FRAMES["remedies"](self._typed)

    @property
    def options(self) -> pd.DataFrame:
        return FRAMES["options"](self._typed)

    @property
    def trials(self) -> pd.DataFrame:
        return FRAMES["trials"](self._typed)

    @property
    def choices(self) -> pd.DataFrame:
        return FRAMES["choices"](self._typed)

    @property
    def parameters(self) -> pd.DataFrame:
        return FRAMES["parameters"](self._typed)

    @property
    def ranking(self) -> pd.DataFrame:
        return FRAMES["ranking"](self._typed)

    @property
    def notes(self) -> list[str]:
        """Failures, doubts and warnings, the gravest first."""
        return [f"{message.level}: {message.text}" for message in messages(self._typed)]

    @property
    def trustworthy(self) -> bool:
        """Whether no case failed or is doubtful. It does not say that a rule meets its target."""
        return all(case.status == "ok" for case in self._typed.cases)

    def __str__(self) -> str:
        return terminal.summary(self._typed)


def typed_record(results: Results) -> StudyRecord:
    """Return the results with named fields. This is for shearcal's own use; the public form is `Results.record`."""
    return results._typed


def stored_form(record: StudyRecord) -> dict[str, Any]:
    """Return the results as results.json holds them."""
    return as_json(record.model_dump(by_alias=True, exclude_unset=True))


def read_stored(path: Path, newest_format: int, if_missing: str) -> dict[str, Any]:
    """Return the keys in a file of results. One from a newer release is refused."""
    try:
        stored = json.loads(path.read_bytes())
    except (FileNotFoundError, NotADirectoryError):
        raise InputError(if_missing) from None
    except (OSError, ValueError) as error:
        raise InputError(f"{path} cannot be read: {error}") from None
    version = stored.get("format_version") if isinstance(stored, dict) else None
    if isinstance(version, int) and version > newest_format:
        raise InputError(f"{path} has format {version}, from a newer shearcal; upgrade to read it")
    return stored if isinstance(stored, dict) else {}


def load_results(folder: str | Path) -> Results:
    """Return the results that a run stored in a folder."""
    path = Path(folder) / "results.json"
    missing = f"{folder} holds no finished study (no results.json); `shearcal run` makes or resumes one"
    record = read_stored(path, RESULTS_FORMAT, missing)
    if record.get("format_version") != RESULTS_FORMAT or not {"cases", "fingerprint", "files", "study"} <= set(record):
        raise InputError(f"{path} is not a results file of shearcal")
    results = Results(record, Path(folder))
    try:
        typed_record(results)
    except ValidationError as error:
        first = error.errors()[0]
        place = ".".join(map(str, first["loc"]))
        raise InputError(f"{path} has been changed or damaged ({place}: {first['msg']}); run the study again") from None
    return results
