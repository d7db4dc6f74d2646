"""What a calibration finds. The field names are the keys of results.json.

A figure that does not exist is NaN here and null in the file. A field that was never set is left out of the file.
A field that a release adds must have a default, so that the results of earlier releases still open.
"""

from .analyses import (
    AxisProfile,
    Choice,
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
from .base import AtSituation, ClassName, DepthProfile, Number, Result, Situation, Status, worst_status
from .calibration import CalibrationResult, FinalFigures, NoteDetails, StoredNote
from .checks import Disagreement, EngineCheck, SampledFactors, SamplingCheck, TroubledSituation
from .design_values import Step
from .factors import (
    AnnexFactors,
    CalibratedRule,
    ChangedInput,
    CitedRecord,
    ClassFactors,
    FactorInterval,
    LimitCheck,
    ParameterResult,
    Premises,
    Shortfall,
    VMinUse,
)
from .proposal import FittedToTests, Option, OptionConstant, Proposal, Verdict
from .remedies import RemedyResult
from .structures import StructureResult
from .trials import Trial, TrialDesigns
