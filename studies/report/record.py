"""The typed results of a whole study, from which every file and page is made."""

from math import isfinite, nan
from typing import Annotated, Any, Literal

import numpy as np
from pydantic import Field, model_validator

from shearcal.calibration.design.criterion import Criterion, ProposalSettings
from shearcal.calibration.notes import Kind, Note
from shearcal.calibration.results import CalibrationResult, ClassFactors, Option, Result
from shearcal.models import Model
from shearcal.models.factor import Factor
from shearcal.models.model import REGISTRY

from . import stored_notes

_MOST_CHECKS = 4  # that fit side by side


class CaseLabel(Result):
    """One model in one variant."""

    model: str
    variant: str  # empty without a sweep
    settings: dict[str, Any]  # the swept keys

    @property
    def title(self) -> str:
        return f"{self.model} ({self.variant})" if self.variant else self.model

    def is_same_case(self, other: "CaseLabel") -> bool:
        return (self.model, self.variant) == (other.model, other.variant)


class FinishedCase(CalibrationResult, CaseLabel):
    """The results of one case. Its properties also fill in what results of earlier releases did not store."""

    study: dict[str, Any]  # its keys, with the defaults

    @model_validator(mode="after")
    def _classify_stored_sentences(self) -> "FinishedCase":
        """Give the sentences of an earlier release their kinds. What would be stored again stays as it was."""
        if "note_details" not in self.model_fields_set:
            self.notes[:] = map(stored_notes.classified_note, self.notes)
            self.doubts[:] = map(stored_notes.classified_doubt, self.doubts)
        return self

    def notes_of(self, *kinds: Kind) -> list[Note]:
        return [note for note in self.notes if note.kind in kinds]

    @property
    def built_in(self) -> Model | None:
        """The built-in model, or None for a user's formula, even one that has a built-in model's key."""
        model = REGISTRY.get(self.model)
        return model if model and model.source == self.premises.model_source else None

    @property
    def has_the_codes_factor(self) -> bool:
        """Whether the factor that the study calls today's is the one in the model's own code."""
        return self.built_in is not None and self.built_in.code_gamma == self.code_gamma

    @property
    def model_title(self) -> str:
        """The name that people use for the model."""
        return self.premises.model_title or (self.built_in.title if self.built_in else self.model)

    @property
    def single_factor(self) -> bool:
        """Whether the code has one factor for shear, so that no γ_Rd is printed beside it."""
        if "single_factor" not in self.premises.model_fields_set:
            return self.factor.symbol == "γ_V" or self.factor.multiplies
        return self.premises.single_factor or self.factor.multiplies

    @property
    def factor(self) -> Factor:
        """The code's own factor, as that code prints it."""
        if "factor_symbol" not in self.premises.model_fields_set and self.built_in:
            return self.built_in.factor
        return self.premises.factor

    @property
    def total(self) -> Factor:
        """The whole factor on the resistance, as people read it: the code's own if that is the only one, else γ_M."""
        return self.factor if self.single_factor else Factor("γ_M")

    @property
    def name(self) -> str:
        """The model's name, with its key beside it."""
        return self.model if self.model_title == self.model else f"{self.model_title} ({self.model})"

    @property
    def full_name(self) -> str:
        return f"{self.name}; {self.variant}" if self.variant else self.name

    @property
    def floor(self) -> float:
        """The lowest β that a single situation may have under a rule that holds.

        A model without a proposal is judged by the floor that its proposal would have, so that verdicts compare.
        """
        if self.proposal:
            return self.proposal.floor
        typed = self.study.get("proposal", {}).get("floor") if self.mode == "calibration" else None
        return ProposalSettings(floor=typed).floor_under(Criterion(self.target, floor=self.premises.floor))

    @property
    def recommended(self) -> Option | None:
        """The recommended option, which may be today's rule. None without a proposal, or if no option will do."""
        return self.proposal.recommended if self.proposal else None

    @property
    def new_rule(self) -> Option | None:
        """The recommended option, if it changes today's rule."""
        return self.recommended if self.recommended and not self.recommended.changes_nothing else None

    @property
    def exempt(self) -> list[str]:
        """The depth classes that keep today's rule under the proposal, whatever their β."""
        return self.proposal.scope.exempt if self.proposal and self.proposal.scope else []

    def misses_floor(self, beta: float) -> bool:
        """Return whether a β is below the floor by more than a search for a factor leaves."""
        return beta < self.floor - 1e-3

    @property
    def beta_range(self) -> tuple[float, float]:
        """The lowest and the highest β at the final factors, or NaN if some class has no β."""
        lowest, highest = [row.beta_min for row in self.factors], [row.beta_max for row in self.factors]
        return float(np.min(lowest)), float(np.max(highest))

    @property
    def lowest_today(self) -> float:
        """The lowest β under today's rule. A rule with free constants has none, only its start values."""
        known = [] if self.mode == "constants" else filter(isfinite, self.today.beta_min)
        return min(known, default=nan)

    @property
    def depth_range(self) -> tuple[float, float]:
        """The smallest and the largest depth studied, in mm."""
        return self.factors[0].d_min, self.factors[-1].d_max

    @property
    def depths_are_grouped(self) -> bool:
        """Whether so many depths were studied that each entry of a depth profile stands for several."""
        return self.today.binned or self.today.d[0] != self.depth_range[0]

    @property
    def checked_formula(self) -> str:
        """The formula that a check gives for its factor. It is empty where the check gives numbers."""
        typed = self.study.get("check", {})
        return next((typed[key] for key in ("gamma_m", "gamma_rd") if isinstance(typed.get(key), str)), "")

    @property
    def factor_is_a_formula(self) -> bool:
        """Whether a formula gives the factor. Its value at the studied depths is then not that of a whole class."""
        with_constants = self.mode == "constants" and self.study.get("calibration", {}).get("gamma_m")
        return bool(self.checked_formula or with_constants)

    @property
    def checked_as_it_stands(self) -> bool:
        """Whether this is a check of today's factor."""
        return self.mode == "check" and all(row.gamma_m == self.code_gamma for row in self.factors)

    @property
    def rounded_separately(self) -> bool:
        """Whether an earlier release made this calibration, so that its annex table has factors of its own."""
        return bool(self.annex) and "gamma_m_unrounded" not in self.factors[0].model_fields_set

    @property
    def governed_by_bending(self) -> int | None:
        """How many situations bending governs at today's factor, or None if the study designs for shear alone."""
        return sum(row.bending_governs or 0 for row in self.factors) if self.premises.bending else None

    def is_left_to_bending(self, row: ClassFactors) -> bool:
        """Return whether a class keeps today's factor only because bending governs all that would calibrate it."""
        nothing_counts = bool(row.bending_governs) and bool(np.isnan(row.beta_code_mean))
        return self.mode == "calibration" and nothing_counts and row.gamma_m == self.code_gamma

    @property
    def untested(self) -> int:
        """How many situations lie outside the tests. The first release did not count them."""
        return sum(row.untested or 0 for row in self.factors)

    @property
    def untested_by_depth(self) -> list[float]:
        """The share of untested situations at each depth. The first release judged them by depth alone."""
        low, high = self.premises.tested["d"]
        return self.untested_share or [0.0 if low <= d <= high else 1.0 for d in self.today.d]


class FailedCase(CaseLabel):
    """A case that gave no result, and the reason."""

    status: Literal["failed"]
    error: str


class RunFigures(Result):
    """How long a run took, and how much of it came from checkpoints."""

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
    """The contents of results.json."""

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
    def printed(self) -> list[FinishedCase]:
        """The finished cases with their factors rounded up for print, and β and the losses at those factors.

        Whatever people read is made from these, so that a factor is the same wherever it stands.
        """
        return [case.as_printed() for case in self.finished]

    @property
    def first_variant(self) -> list[FinishedCase]:
        """The cases that the report shows in full, at their printed factors."""
        cases = self.finished
        return [case.as_printed() for case in cases if case.variant == cases[0].variant]

    @property
    def checks_side_by_side(self) -> bool:
        """Whether the study checks a few rules, which page one compares in place of showing only the first."""
        cases = self.first_variant
        return 1 < len(cases) <= _MOST_CHECKS and all(case.mode == "check" for case in cases)

    def figure_name(self, subject: str, case: CaseLabel) -> str:
        """Return the name of a model's figure, without its ending.

        Windows and macOS ignore case in file names, so of the models `Rule` and `rule` the second becomes `rule~2`.
        """
        models = dict.fromkeys(other.model for other in self.cases)
        namesakes = [model for model in models if model.casefold() == case.model.casefold()]
        place = namesakes.index(case.model)
        return f"{subject}_{case.model}~{place + 1}" if place else f"{subject}_{case.model}"
