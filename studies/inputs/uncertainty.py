"""The [uncertainty] table as a request for a model's statistics."""

from __future__ import annotations

from functools import partial

from shearcal.calibration.evidence.sources import OwnTests, TypedFigures, UncertaintyRequest, UsableTests
from shearcal.models import Model

from .named_files import NamedFiles
from .schema import OwnTestsSection, Study, TypedStatistics
from .tables.section import TestStatistics


def uncertainty_request(study: Study, reference: Model | None, files: NamedFiles) -> UncertaintyRequest:
    section, theta = study.uncertainty, study.variables.get("theta_R")
    source: str | TypedFigures | OwnTests
    if isinstance(section.statistics, OwnTestsSection):
        source = OwnTests(partial(_usable_tests, section.statistics, files), section.statistics.add_to_shipped)
    elif isinstance(section.statistics, TypedStatistics):
        source = TypedFigures(section.statistics.mean, section.statistics.cov)
    else:
        source = section.statistics
    return UncertaintyRequest(
        assumption=section.assumption,
        statistics=source,
        d_ref=section.d_ref,
        d0=section.d0,
        distribution=(theta and theta.distribution) or "lognormal",
        reference=reference,
    )


def _usable_tests(section: TestStatistics, files: NamedFiles, model: Model) -> UsableTests:
    selection = files.tests(section, model).select(model)
    notes = [f"{section.tests}: {note.removeprefix('warning: ')}." for note in selection.notes]
    notes += [f"{section.tests}: {len(rows)} row(s) left out: {why}." for why, rows in selection.excluded.items()]
    return UsableTests(selection.tests, notes, selection.out_of_scope_kept)
