"""One step of a series of calibrations."""

from ..solving.main_result import take_step

__all__ = ["take_step"]
