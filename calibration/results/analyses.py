"""What explains the answer: the spread of β, sensitivities and comparisons."""

# ruff: noqa: RUF012

from __future__ import annotations

from math import nan

from .base import ClassName, DepthProfile, Number, Result, Situation, Status


class AxisProfile(Result):
    """β against one axis, over all the others."""

    axis: str
    values: list[float | str]
    beta_min: list[Number]
    beta_mean: list[Number]
    beta_max: list[Number]
    beta_code_mean: list[Number]  # at today's factor
    share: Number  # of the variance of β, by this axis alone


class WeakMember(Result):
    name: str | None  # from a table of situations
    situation: Situation
    beta: Number
    untested: list[str]  # why, if it is


class Spread(Result):
    """Over all situations, at the final factors. The means are weighted."""

    beta_min: Number
    beta_mean: Number
    beta_max: Number
    beta_sd: Number
    design_stress: Number  # MPa, the mean design resistance on the family's area
    loss_mean: Number  # of design resistance, against today's rule
    loss_max: Number
    axes: list[AxisProfile]
    weakest: list[WeakMember]


class SizeCurve(Result):
    """The model's stress against depth for a typical member, over its value at d_ref."""

    d: list[float]
    d_ref: float
    ratio: list[Number]


class DesignPoint(Result):
    depth_class: ClassName
    situation: Situation
    beta: Number
    alpha: dict[str, Number]  # by variable
    x: dict[str, Number]


class Importance(Result):
    d: list[float]
    alpha_squared: dict[str, list[Number]]  # by variable, the mean at each depth
    design_points: list[DesignPoint]  # of each class's weakest situation
    situations: int | None = None  # behind the means


class SobolShares(Result):
    first: dict[str, list[Number]]  # by variable, at each depth
    total: dict[str, list[Number]]
    error: Number  # of the polynomial, as a share of the scatter


class SobolIndices(Result):
    d: list[float]
    member: Situation
    resistance: SobolShares
    margin: SobolShares


class Skipped(Result):
    skipped: str  # why


class Comparison(Result):
    """A calibration with one thing changed. Lists run over the depth classes."""

    group: str
    alternative: str
    studied: bool
    assumption: str
    statistics: str
    method: str
    situations: int
    gamma_m: list[Number]
    beta_code_mean: list[Number]
    profile: DepthProfile  # at today's factor
    statuses: list[Status] = []
    extrapolated: list[bool] = []
    median_over_surface: Number = nan  # as in Premises, but over the study's own surface if it has one
