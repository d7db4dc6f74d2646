"""The errors that a calibration raises for input that it cannot use."""


class CalibrationError(ValueError):
    """The statistics, loads or situations given cannot be used together."""


class KeyedError(ValueError):
    """An error in one key. `key` is its path in a study file, such as "situations.rho"; `cause` says what is wrong."""

    def __init__(self, key: str, cause: str) -> None:
        super().__init__(key, cause)
        self.key, self.cause = key, cause

    def __str__(self) -> str:
        return f"{self.key}: {self.cause}"
