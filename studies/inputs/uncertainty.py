"""The [uncertainty] table as a request for a model's statistics."""

from __future__ import annotations

from functools import partial

from shearcal.calibration.evidence.sources import OwnTests, TypedFigures, UncertaintyRequest, UsableTests
from shearcal.models import Model

from .named_files import NamedFiles
from .schema import OwnTestsSection, Study, TypedStatistics


def uncertainty_request(study: Study, reference: Model | None, files: NamedFiles) -> UncertaintyRequest:
    """Return what the study asks θR to rest on. A table of tests is not read until a model needs it."""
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


def _usable_tests(section: OwnTestsSection, files: NamedFiles, model: Model) -> UsableTests:
    table = files.tests(section, model)
    # Beside the shipped tests even a single one counts.
    selection = table.select(model, fewest=1) if section.add_to_shipped else table.select(model)
    return UsableTests(selection.tests, selection.study_notes(section.tests), selection.out_of_scope_kept)
