"""The typed results of a whole study, from which every file and page is made."""

from __future__ import annotations

from typing import Annotated, Any, Literal

import numpy as np
from pydantic import Field

from shearcal.calibration.results import CalibrationResult, Result
from shearcal.models import Model
from shearcal.models.model import REGISTRY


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

    @property
    def built_in(self) -> Model | None:
        """None for a user's formula, which may bear a built-in model's key."""
        model = REGISTRY.get(self.model)
        return model if model and model.source == self.premises.model_source else None

    @property
    def model_title(self) -> str:
        """Results of the first release hold neither this nor the factor's symbol."""
        return self.premises.model_title or (self.built_in.title if self.built_in else self.model)

    @property
    def factor_symbol(self) -> str:
        if "factor_symbol" not in self.premises.model_fields_set and self.built_in:
            return self.built_in.factor_symbol
        return self.premises.factor_symbol

    @property
    def name(self) -> str:
        """The model's name, with its key beside it."""
        return self.model if self.model_title == self.model else f"{self.model_title} ({self.model})"

    @property
    def full_name(self) -> str:
        return f"{self.name}; {self.variant}" if self.variant else self.name

    @property
    def beta_range(self) -> tuple[float, float]:
        """At the final factors. NaN if a class has no β, as the range would be that of the others alone."""
        lowest, highest = [row.beta_min for row in self.factors], [row.beta_max for row in self.factors]
        return float(np.min(lowest)), float(np.max(highest))

    @property
    def checked_as_it_stands(self) -> bool:
        return self.mode == "check" and all(row.gamma_m == self.code_gamma for row in self.factors)

    @property
    def untested_by_depth(self) -> list[float]:
        """The share of the situations. Results of the first release were judged by depth alone."""
        low, high = self.premises.tested["d"]
        return self.untested_share or [0.0 if low <= d <= high else 1.0 for d in self.today.d]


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
