"""The error that a calibration raises for input that it cannot use."""


class CalibrationError(ValueError):
    """The statistics, loads or situations given cannot be used together."""
