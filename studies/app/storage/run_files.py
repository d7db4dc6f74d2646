"""The files of one run: a study with its results, or an assessment of real members.

All that is known of a run is read from its files, so one made by the command line or by another app is treated like
one made here.
"""

from abc import ABC, abstractmethod
from dataclasses import dataclass
from datetime import datetime
from functools import lru_cache
from pathlib import Path
from typing import Any, ClassVar, Literal, Self

from pydantic import TypeAdapter, ValidationError

from shearcal.studies.errors import InputError
from shearcal.studies.inputs.tables.questions.options import TableOptions
from shearcal.studies.inputs.text_files import read_toml
from shearcal.studies.members.record import AssessmentRecord
from shearcal.studies.members.results import RECORD, load_members
from shearcal.studies.report.findings.verdict import on_target_text, verdict
from shearcal.studies.report.record import FinishedCase, StudyRecord
from shearcal.studies.report.tables.wording import factors_text
from shearcal.studies.report.typeset import plain
from shearcal.studies.results import load_results, typed_record

from .folder import Stamp, stamp_of

RESULTS_ENDING = "-results"  # as the command line names a folder of results
REQUEST = "request.json"


@dataclass(frozen=True)
class Run(ABC):
    """What both kinds of run have."""

    record_name: ClassVar[str]  # of the file that marks finished results
    results: Path  # the folder, which does not exist before the first start
    study_file: Path | None = None

    @property
    def id(self) -> str:
        """The name by which the page refers to the run."""
        return self.results.name

    @property
    def has_results(self) -> bool:
        """Whether the run has finished."""
        return (self.results / self.record_name).exists()

    @property
    def title(self) -> str:
        """The name that the user gave the run, or else that of its files."""
        try:
            name = self.given_name()
        except InputError:
            name = None
        return name if isinstance(name, str) and name.strip() else self.id.removesuffix(RESULTS_ENDING)

    @abstractmethod
    def given_name(self) -> Any:
        """Return what the run's files hold as its name."""

    @property
    def changed(self) -> datetime:
        """When the run's files were last written."""
        stamps = [stamp_of(path) for path in (self.results / "status.json", self.results, self.study_file) if path]
        return datetime.fromtimestamp(next((stamp[0] for stamp in stamps if stamp), 0) / 1e9)


@dataclass(frozen=True)
class Summary:
    """What tells a finished study from the others. All but the outcomes are of its first case."""

    outcomes: list[str]  # of each case: the report's verdict on a rule of the user's, else "calibrated" if it is sound
    model: str = ""
    factors: str = ""
    on_target: str = ""  # the depths at which the mean β of today's rule reaches the target

    @classmethod
    def of(cls, record: StudyRecord) -> Self:
        outcomes = [*map(_outcome, record.printed), *("not-confirmed" for _ in record.failed)]
        if not record.printed:
            return cls(outcomes)
        case = record.printed[0]
        if case.mode == "constants":  # its rule is in no code
            return cls(outcomes, case.model_title, "free constants")
        formula = (
            case.checked_formula and f"{'γ_Rd' if case.given_is_gamma_rd else 'γ_M'} = {plain(case.checked_formula)}"
        )
        factors = formula or factors_text(case)
        if case.mode == "calibration":
            factors += ", calibrated" + (", but they miss the floor" if case.misses_floor(case.beta_range[0]) else "")
        return cls(outcomes, case.model_title, factors, on_target_text(case))


def _outcome(case: FinishedCase) -> str:
    if case.mode == "calibration":  # that today's rule falls short somewhere is why most are run
        return "calibrated" if case.status == "ok" else "not-confirmed"
    return verdict(case).outcome


class StudyRun(Run):
    """A study file with its folder of results. Either may be missing."""

    record_name = "results.json"

    @property
    def record(self) -> StudyRecord:
        """The stored results. Raises InputError if there are none, or if they are damaged."""
        return _stored_record(self.results, stamp_of(self.results / self.record_name))

    @property
    def summary(self) -> Summary:
        """What the list of runs shows of the stored results."""
        return _stored_summary(self.results, stamp_of(self.results / self.record_name))

    def keys(self) -> dict[str, Any]:
        """Return the keys of the study file, or those stored with the results if there is no such file."""
        return read_toml(self.study_file) if self.study_file else self.record.study

    def given_name(self) -> Any:
        return self.keys().get("name")


@dataclass(frozen=True)
class Request:
    """What an assessment was asked to do. It is stored in the folder of results, so that it can be started again."""

    name: str
    table: str
    options: TableOptions
    models: list[str]
    study: str  # the name of a study file in the workspace, or "" if `keys` stand in for one
    keys: dict[str, Any]
    load: str = ""  # the load type of the members for which the sheet names none
    format_version: Literal[1] = 1  # release 0.3 wrote none

    def write(self, folder: Path) -> None:
        (folder / REQUEST).write_bytes(TypeAdapter(Request).dump_json(self, indent=1))


class Assessment(Run):
    """A folder with the results of `shearcal assess`, or with a request for them."""

    record_name = RECORD

    @staticmethod
    def is_in(folder: Path) -> bool:
        return (folder / RECORD).exists() or (folder.name.endswith(RESULTS_ENDING) and (folder / REQUEST).exists())

    @property
    def record(self) -> AssessmentRecord:
        """The stored results. Raises InputError if there are none, or if they are damaged."""
        return _stored_assessment(self.results, stamp_of(self.results / RECORD))

    @property
    def request(self) -> Request:
        """Raises InputError if the assessment was made by the command line, which stores no request."""
        try:
            return TypeAdapter(Request).validate_json((self.results / REQUEST).read_bytes())
        except (OSError, ValidationError):
            raise InputError(
                f"{self.id} holds no settings of the app's; open its sheet on the Members screen"
            ) from None

    def given_name(self) -> Any:
        return self.request.name


# Each is keyed by the file's stamp too, so a file that has changed is read again.


@lru_cache(maxsize=4)
def _stored_record(results: Path, stamp: Stamp | None) -> StudyRecord:
    return typed_record(load_results(results))


@lru_cache(maxsize=4096)  # the list of runs needs them all, and they are small
def _stored_summary(results: Path, stamp: Stamp | None) -> Summary:
    return Summary.of(_stored_record(results, stamp))


@lru_cache(maxsize=64)
def _stored_assessment(results: Path, stamp: Stamp | None) -> AssessmentRecord:
    return load_members(results).record
