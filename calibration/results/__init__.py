"""What a calibration finds. The field names are the keys of results.json.

A figure that does not exist is NaN here and null in the file. A field that was never set is left out of the file.
A field that a release adds must have a default, so that the results of earlier releases still open.
"""

from .analyses import (
    AxisProfile,
    Comparison,
    DesignPoint,
    Importance,
    SizeCurve,
    Skipped,
    SobolIndices,
    SobolShares,
    Spread,
    WeakMember,
)
from .base import AtSituation, ClassName, DepthProfile, Number, Result, Situation, Status
from .calibration import CalibrationResult, NoteDetails, StoredNote
from .checks import Disagreement, EngineCheck, SampledFactors, SamplingCheck, TroubledSituation
from .factors import (
    AnnexFactors,
    CalibratedRule,
    ClassFactors,
    FactorInterval,
    ParameterResult,
    Premises,
    Shortfall,
    VMinUse,
)
from .remedies import RemedyResult

__all__ = [
    "AnnexFactors",
    "AtSituation",
    "AxisProfile",
    "CalibratedRule",
    "CalibrationResult",
    "ClassFactors",
    "ClassName",
    "Comparison",
    "DepthProfile",
    "DesignPoint",
    "Disagreement",
    "EngineCheck",
    "FactorInterval",
    "Importance",
    "NoteDetails",
    "Number",
    "ParameterResult",
    "Premises",
    "RemedyResult",
    "Result",
    "SampledFactors",
    "SamplingCheck",
    "Shortfall",
    "Situation",
    "SizeCurve",
    "Skipped",
    "SobolIndices",
    "SobolShares",
    "Spread",
    "Status",
    "StoredNote",
    "TroubledSituation",
    "VMinUse",
    "WeakMember",
]
