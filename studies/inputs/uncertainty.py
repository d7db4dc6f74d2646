"""The [uncertainty] table: which statistics a model gets, and what the user must be told about them."""

from __future__ import annotations

from collections.abc import Callable
from dataclasses import dataclass, replace

from shearcal.calibration import CalibrationError, Statistics, fitted_statistics, published_statistics
from shearcal.calibration.evidence.assumptions import Uncertainty
from shearcal.calibration.evidence.model_fit import ModelFit
from shearcal.calibration.evidence.shipped import mismatch_note
from shearcal.calibration.evidence.statistics import ClassStatistics
from shearcal.models import Model

from ..errors import InputError
from .named_files import NamedFiles
from .schema import TestStatistics, TypedStatistics, UncertaintySection


@dataclass(frozen=True, eq=False)
class Choice:
    uncertainty: Uncertainty
    evidence: ModelFit | None  # where the user's tests are behind it
    notes: list[str]


@dataclass(frozen=True, eq=False)
class Chooser:
    model: Model
    limits: tuple[float, ...]
    distribution: str
    inputs: NamedFiles
    find_model: Callable[[str], Model]

    def choose(self, section: UncertaintySection) -> Choice:
        try:
            return self._choose(section)
        except CalibrationError as error:
            raise InputError(f"uncertainty: {error}") from None

    def _choose(self, section: UncertaintySection) -> Choice:
        reference, notes, evidence = None, [], None
        if section.assumption == "reference":
            if section.reference_model is None:
                raise CalibrationError('"reference" needs reference_model, the model taken as true, such as "csct"')
            reference = self.find_model(section.reference_model)
            if reference.family is not self.model.family:
                raise CalibrationError(f"reference_model must be a {self.model.family.name} model")
        model, given = reference or self.model, section.statistics
        d_ref = section.d_ref or model.family.kind.typical_depth
        if isinstance(given, TestStatistics):
            selection = self.inputs.tests(given, model).select(model)
            evidence = ModelFit(model, selection.tests, self.limits)
            statistics = evidence.statistics()
            notes += [f"{given.tests}: {note}." for note in selection.notes]
            notes += [f"{given.tests}: {len(rows)} row(s) left out: {why}." for why, rows in selection.excluded.items()]
            notes += _table_notes(statistics, section.assumption, d_ref)
        elif isinstance(given, TypedStatistics):
            statistics = self._typed(given, section.assumption)
        else:
            statistics = self._shipped(model, given, section.assumption, notes)
        if (
            self.distribution != "lognormal"
            and statistics.kind != "typed"
            and section.assumption in ("trend", "by-class")
        ):
            raise CalibrationError(f'"{section.assumption}" sets the distribution of θR; remove variables.theta_R')
        uncertainty = Uncertainty(section.assumption, statistics, d_ref, section.d0, self.distribution, reference)
        uncertainty.check()
        return Choice(uncertainty, evidence, notes)

    def _typed(self, given: TypedStatistics, assumption: str) -> Statistics:
        count = len(self.limits) + 1 if assumption == "by-class" else 1
        if len(given.mean) != count or len(given.cov) != count:
            raise CalibrationError(
                f"statistics needs {count} mean and {count} cov here: one for each depth class under "
                '"by-class", a single one under the other assumptions'
            )
        classes = tuple(map(ClassStatistics, given.mean, given.cov)) if assumption == "by-class" else ()
        typed = Statistics(given.mean[0], given.cov[0], "typed", "typed in the study", tested=self.model.family.tested)
        return replace(typed, classes=classes, class_limits=self.limits)

    def _shipped(self, model: Model, kind: str, assumption: str, notes: list[str]) -> Statistics:
        published, fitted = published_statistics(model.name), fitted_statistics(model.name)
        if fitted is None:
            raise CalibrationError(
                f'{model.name} has no {kind} statistics. Give statistics = {{ tests = "my_tests.xlsx" }} '
                "or { mean = 1.1, cov = 0.2 }"
            )
        notes += filter(None, [mismatch_note(model.name)])
        if kind == "published" and published and assumption not in ("trend", "by-class"):
            return published
        if kind == "published":
            why = f"{model.name} has no published statistics" if not published else "No paper gives statistics by depth"
            notes.append(f"{why}, so the fitted ones are used.")
        if assumption == "by-class" and fitted.class_limits != self.limits:
            raise CalibrationError('"by-class" at these limits needs { tests = "…" }, or { mean = [..], cov = [..] }')
        return fitted


def _table_notes(statistics: Statistics, assumption: str, d_ref: float) -> list[str]:
    notes = []
    if assumption not in ("trend", "by-class") and (statistics.n or 0) < 30:
        notes.append(
            f"Only {statistics.n:g} tests: their mean and CoV are taken as known, so see the bootstrap interval."
        )
    if assumption == "size-law" and statistics.d_median and not 0.75 < statistics.d_median / d_ref < 1.5:
        notes.append(
            f"The median tested depth is {statistics.d_median:g} mm, but the statistics are taken to hold up to "
            f"d_ref = {d_ref:g} mm; consider setting uncertainty.d_ref."
        )
    return notes
