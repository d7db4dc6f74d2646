"""The typed results of a whole study, from which every file and page is made."""

from __future__ import annotations

from typing import Annotated, Any, Literal

from pydantic import Field

from shearcal.calibration.results import CalibrationResult, Result


class CaseLabel(Result):
    """One model in one variant."""

    model: str
    variant: str  # empty without a sweep
    settings: dict[str, Any]  # the swept keys

    @property
    def title(self) -> str:
        return f"{self.model} ({self.variant})" if self.variant else self.model


class FinishedCase(CalibrationResult, CaseLabel):
    study: dict[str, Any]  # its keys, with the defaults


class FailedCase(CaseLabel):
    status: Literal["failed"]
    error: str


class RunFigures(Result):
    seconds: float
    chunks_computed: int
    chunks_reused: int


class Provenance(Result):
    """What it takes to make the same results again."""

    format_version: int
    name: str
    created: str
    command: str | None
    fingerprint: str
    study: dict[str, Any]
    seeds: list[int]
    input_hashes: dict[str, str]
    tables_read: dict[str, list[str]]  # how each was read
    versions: dict[str, str]


class StudyRecord(Provenance):
    run: RunFigures
    cases: list[Annotated[FinishedCase | FailedCase, Field(discriminator="status")]]
    files: list[str]

    @property
    def finished(self) -> list[FinishedCase]:
        return [case for case in self.cases if isinstance(case, FinishedCase)]

    @property
    def failed(self) -> list[FailedCase]:
        return [case for case in self.cases if isinstance(case, FailedCase)]

    @property
    def first_variant(self) -> list[FinishedCase]:
        """The cases that the report shows in full."""
        return [case for case in self.finished if case.variant == self.finished[0].variant]
