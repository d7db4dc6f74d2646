"""Calibrating any constants of a design rule together, for any limit state. See docs/constants.md."""

from ..design.criterion import Criterion
from .limit_state import ConstantsWarning, calibrate_constants
from .parameters import Parameter
from .results import CalibratedConstants, Constant, ConstantStatus

__all__ = [
    "CalibratedConstants",
    "Constant",
    "ConstantStatus",
    "ConstantsWarning",
    "Criterion",
    "Parameter",
    "calibrate_constants",
]
