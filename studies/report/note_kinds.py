"""What a note is about, so that a short summary can tell the routine ones from those that it must give in full.

Notes are stored as plain text. Where it can be done, a note is known by making it again from the typed results.
One that is not known is OTHER, and so is never folded away.
"""

from __future__ import annotations

from enum import Enum

from shearcal.calibration.analyses.spread import spread_note
from shearcal.calibration.evidence.assumptions import FAR_FROM_SURFACE
from shearcal.calibration.evidence.shipped import mismatch_note
from shearcal.calibration.solving.v_min import v_min_note

from .record import FinishedCase


class Kind(Enum):
    EXTRAPOLATION = "extrapolation"
    FEW_DEEP_TESTS = "few deep tests"
    SPREAD = "β's spread"
    V_MIN = "v_min"
    CAUTION = "cautions"
    BELOW_ONE = "factors below 1"
    FAR_FROM_TESTS = "an assumption far from the tests"
    OTHER = "other"

    @property
    def routine(self) -> bool:
        """It comes with the model, whatever the user typed."""
        return self not in (Kind.FAR_FROM_TESTS, Kind.OTHER)


def kind_of(note: str, case: FinishedCase) -> Kind:
    premises, model = case.premises, case.built_in
    if case.spread and note == spread_note(case.spread, case.target):
        return Kind.SPREAD
    if case.v_min and note == v_min_note(case.v_min, case.situations):
        return Kind.V_MIN
    if model and note in (*model.cautions, mismatch_note(model.name)):
        return Kind.CAUTION
    if note.startswith(("Extrapolation:", "Extrapolation, in ")):
        return Kind.EXTRAPOLATION
    if premises.d_sparse and note.endswith(f"of the tests at hand are deeper than {premises.d_sparse:g} mm."):
        return Kind.FEW_DEEP_TESTS
    if any(row.gamma_m < 1 for row in case.factors) and note.startswith("γ_M is below 1"):
        return Kind.BELOW_ONE
    if abs(premises.median_over_surface - 1) > FAR_FROM_SURFACE and "deep public tests" in note:
        return Kind.FAR_FROM_TESTS
    return Kind.OTHER
