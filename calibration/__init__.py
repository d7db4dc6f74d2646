"""Test statistics, loads, design situations, limit states and partial factors. No files, no printing.

A calibration is run through `shearcal.studies.run_study`.
"""

from .errors import CalibrationError
from .evidence.model_fit import Tests
from .evidence.shipped import fitted_statistics, published_statistics
from .evidence.statistics import Statistics
from .evidence.verification import verify

__all__ = ["CalibrationError", "Statistics", "Tests", "fitted_statistics", "published_statistics", "verify"]
