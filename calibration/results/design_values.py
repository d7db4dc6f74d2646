"""Steps: a series of calibrations, each of which differs from the one before by a single change."""

from math import nan

from .base import Number, Result, Status


class Step(Result):
    """The factors after one step, with an entry for each depth class. Its change is that from the step before."""

    label: str  # what this step changes
    gamma_m: list[Number]
    statuses: list[Status] = []  # empty if the factors needed no search
    beta_min: Number = nan  # of the rule that a verdict judges: today's, the checked one, or the one with constants
